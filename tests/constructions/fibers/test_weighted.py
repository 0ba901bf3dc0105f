"""Fibre products at other cosines, and the pathway from 21d162k6 to 21d567k3."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import HypothesisError, InputError, SphericalCode, catalog, verify
from kissing import constructions as c
from kissing.combinatorics.graphs import strongly_regular_parameters
from kissing.geometry import BarnesWallDictionary
from kissing.groups import isometry


def test_891_is_27_plus_27_times_32():
    inputs = c.weighted_fiber_inputs("22d891k3")
    code = c.fiber_tensor_product(*inputs)
    assert (code.dimension, code.size, str(code.cosines())) == (22, 891, "(-1/2, -1/8, 1/4)")
    assert (inputs.cap.size, [fiber.size for fiber in inputs.other_fibers]) == (27, [32] * 27)

    fibers, (first, second, *rest), *others = inputs
    with pytest.raises(HypothesisError, match="between two fibres"):
        c.fiber_tensor_product(fibers, [second, first, *rest], *others)
    with pytest.raises(HypothesisError, match="inside a fibre"):
        c.fiber_tensor_product(*inputs._replace(weights=(1, 2)))


@pytest.mark.slow
def test_what_twelve_nordstrom_robinson_codes_leave_of_barnes_wall_gives_891():
    shell = c.barnes_wall()
    residue = BarnesWallDictionary(shell).largest_packing().residue
    products = shell.products(residue[:, 0], residue[:, 0]).integers()
    schlafli = c.graph_eigenspace(4 * abs(products) == products[0, 0], 4)
    points = [schlafli.subcode([i]) for i in range(27)]
    cap = SphericalCode(-schlafli.rays, schlafli.form)
    code = c.fiber_tensor_product(
        points, list(map(shell.subcode, residue)), cap, None, "1/4", (1, 3)
    )
    assert isometry(code, catalog.get("22d891k3")) is not None


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["12d81k3", "18d704k2", "21d567k3", "22d891k3", "22d891k3-sunflower", "23d4600k2"]
)
def test_the_examples_are_the_catalogues_codes(name):
    code = c.fiber_tensor_product(*c.weighted_fiber_inputs(name))
    assert verify(code).valid and isometry(code, catalog.get(name.partition("-")[0])) is not None


def test_the_pathway_from_21d162k6():
    path = c.block_pathway()
    stages = [path.source, *path.halves, path.block, path.code]
    assert [(code.dimension, code.size, str(code.cosines())) for code in stages] == [
        (21, 162, "(-2/7, 1/7)"),
        (20, 81, "(-7/20, 1/10)"),
        (20, 81, "(-7/20, 1/10)"),
        (21, 81, "(-1/8, 1/4)"),
        (21, 567, "(-1/2, -1/8, 1/4)"),
    ]
    assert path.code.subcode(slice(81)).gram() == path.block.gram()
    assert strongly_regular_parameters(path.halves[0].cosine_table().labels == 0) == (81, 20, 1, 6)


@pytest.mark.slow
def test_the_pathway_joins_the_catalogues_codes():
    path = c.block_pathway()
    assert isometry(path.source, catalog.get("21d162k6")) is not None
    assert isometry(path.code, catalog.get("21d567k3")) is not None
    assert isometry(path.code.subcode(slice(81, 162)), path.block) is not None


def test_two_neighbouring_layers_are_a_facet_of_891():
    code = c.fiber_tensor_product(*c.weighted_fiber_inputs("22d891k3-sunflower"))
    heights = (code.rays @ code.form @ (np.ones((1, 162), int) @ code.rays[:162]).T).integers()
    assert np.flatnonzero(heights == heights.max()).tolist() == list(range(162))
    assert code.subcode(slice(162)).dimension == 22


@settings(max_examples=10)
@given(st.integers(2, 5), st.fractions("1/9", "8/9", max_denominator=9))
def test_modulating_moves_each_cosine_along_one_line(dimension, bound):
    code = c.modulate(c.cross_polytope(dimension), bound)
    assert code.dimension == dimension + 1 and code.cosines() == (2 * bound - 1, bound)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: c.modulate(c.root_system("A2"), "1/3"), "from 1/2 up to, but not, 1; not 1/3"),
        (lambda: c.modulate([[1, 0]], "1/3"), "two points or more"),
        (lambda: c.weighted_fiber_inputs("8d240k1"), "22d891k3"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.slow
def test_the_example_script(capsys):
    runpy.run_path(str(Path(__file__).parents[3] / "examples" / "grow_the_chain.py"))
    printed = capsys.readouterr().out
    assert re.findall(r"(?m)^valid: (\d+) points", printed) == ["81", "405", "567", "891"]
    assert "hypothesis fails: cosines between the fibres and the cap" in printed
