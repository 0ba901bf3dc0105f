"""The constructions with a parameter, and second routes to the same codes."""

import ast
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from kissing import catalog, verify
from kissing import constructions as c
from kissing.combinatorics.graphs import strongly_regular_parameters
from kissing.constructions.classical import roots
from kissing.constructions.sporadic.hall_janko import hall_janko_graph
from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.exact import number
from kissing.groups import isometry

ROOTS = {"A1": 2, "A2": 6, "A7": 56, "D2": 4, "D3": 12, "D9": 144, "E6": 72, "e_7": 126, "E8": 240}


@pytest.mark.parametrize(("name", "size"), ROOTS.items())
def test_root_systems_are_closed_under_their_reflections(name, size):
    code = c.root_system(name)
    assert (code.size, code.dimension) == (size, int(name[-1]))
    assert verify(code).valid
    rays, products = code.rays.integers(), code.products().integers()
    cartan, remainder = np.divmod(2 * products, products[0, 0])
    assert not remainder.any()
    images = (rays[:, None] - cartan[:, :, None] * rays).reshape(-1, rays.shape[1])
    assert np.array_equal(np.unique(images, axis=0), np.unique(rays, axis=0))


@pytest.mark.parametrize(
    ("name", "blocks", "count"),
    [
        ("D8", lambda: roots.d_cross_polytopes(8), 7),
        ("E6", roots.e6_cross_polytopes, 9),
        ("E6", roots.e6_triangle_blocks, 8),
        ("E7", roots.e7_cross_polytopes, 9),
    ],
)
def test_the_written_partitions_are_partitions(name, blocks, count):
    code = c.root_system(name)
    assert len(blocks()) == count
    assert sorted(np.vstack(blocks()).tolist()) == sorted(code.rays.integers().tolist())
    assert all(verify(SphericalCode(block, code.form), 0).valid for block in blocks())


@pytest.mark.parametrize("family", [c.simplex, c.cross_polytope, c.hypercube, c.simplex_midpoints])
@pytest.mark.parametrize("dimension", [2, 3, 7])
def test_polytopes_attain_their_claims(family, dimension):
    code = family(dimension)
    assert code.dimension == dimension
    assert number(code.max_cosine()) == code.claim


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lambda: c.hermitian_code(1), "triangle"),
        (lambda: c.link(c.link(c.root_system("E8"))), "schlafli"),
        (lambda: c.hermitian_code(3), "22d891k3"),
        (lambda: c.link(catalog.get("23d4600k2"), 77), "22d891k3"),
        (lambda: c.link(c.root_system("E8")), "7d56k2"),
        (lambda: c.barnes_wall(4), "d4"),
        (lambda: c.barnes_wall(8), "e8"),
        (lambda: catalog.get("6d72k1-fiber"), "e6"),
        (lambda: catalog.get("8d240k1-fiber"), "e8"),
        (lambda: catalog.get("16d4320k1-fiber"), "barnes-wall"),
    ],
)
def test_two_routes_give_one_code(first, second):
    assert isometry(first(), catalog.get(second)) is not None


def test_the_hermitian_code_is_the_last_eigenspace_of_its_graph():
    code = c.hermitian_code(2)
    graph = (2 * code.products() + code.norms()[0]).is_zero()
    assert isometry(c.graph_eigenspace(graph, -5), code) is not None


@pytest.mark.parametrize("rank", [1, 2, 3, 4])
def test_hermitian_codes_are_fully_triangulated(rank):
    code = c.hermitian_code(rank)
    opposed = (2 * code.products(slice(None, None, code.size // 3)) + code.norms()[0]).is_zero()
    assert opposed.sum(axis=1).tolist() == [2 * (4**rank - 1) // 3] * 3


def test_the_hall_janko_graph_is_strongly_regular():
    assert strongly_regular_parameters(hall_janko_graph()) == (100, 36, 14, 12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: c.root_system("E9"), "not 'E9'"),
        (lambda: c.root_system("B3"), "not 'B3'"),
        (lambda: c.root_system("D1"), "not 'D1'"),
        (lambda: c.root_system(8), "not 8"),
        (lambda: c.root_system("A100000"), "at most 200"),
        (lambda: c.barnes_wall(64), "not 64"),
        (lambda: c.hermitian_code(5), "not 5"),
        (lambda: c.quarter_chain(19), "not 19"),
        (lambda: c.spread_code(0), "not 0"),
        (lambda: c.layered_code(5), "not 5"),
        (lambda: c.leech_link(0), "not 0"),
        (lambda: c.leech_section([[1] * 23], [0]), "length 24"),
        (lambda: c.leech_section([[0] * 24], [0]), "normal 0 is zero"),
        (lambda: c.leech_section([[1] * 24], [1]), "no minimal vector"),
        (lambda: c.simplex(0), "not 0"),
        (lambda: c.hypercube(40), "not 40"),
        (lambda: c.cross_polytope(2.5), "not 2.5"),
    ],
)
def test_bad_parameters_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_package_imports_nothing_heavy():
    heavy = {"galois", "igraph", "matplotlib", "networkx", "numba", "ray", "sympy", "torch"}
    script = "import sys; from kissing.constructions import *; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "kissing.constructions.fibers.product" in loaded.split()
    assert heavy & set(loaded.split()) == set()


def test_no_builder_imports_a_search():
    folder = Path(c.__file__).parent
    allowed = {
        "kissing.combinatorics": {"orbit", "set_orbit"},
        "kissing.combinatorics.orbits": {"as_permutations"},
    }
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and "combinatorics" in node.module:
                assert {name.name for name in node.names} <= allowed.get(node.module, set()), path
            if isinstance(node, ast.Import):
                assert not {name.name for name in node.names} & {"igraph", "networkx", "random"}
