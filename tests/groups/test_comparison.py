"""Comparing two codes: a checked map, or an invariant that differs, or no answer at all."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kissing import InputError, SphericalCode, catalog
from kissing.groups import OutOfReach, compare_codes, comparison
from kissing.numerical import exact_code, unit_rows

POOL = [row for row in itertools.product((-1, 0, 1), repeat=3) if any(row)]
subsets = st.lists(st.sampled_from(POOL), min_size=4, max_size=4, unique=True)


def circle(*steps, whole):
    turns = 2 * np.pi * np.array(steps) / whole
    return exact_code(np.column_stack([np.cos(turns), np.sin(turns)]))


def moved(units, noise, seed=0):
    random = np.random.default_rng(seed)
    turn = np.linalg.qr(random.standard_normal((units.shape[1],) * 2))[0]
    return random.permutation(units @ turn) + noise * random.uniform(-1, 1, units.shape)


@given(subsets, subsets, st.booleans())
def test_the_answer_agrees_with_trying_every_matching(first, second, is_copy):
    second = [(2 * z, -2 * x, 2 * y) for x, y, z in reversed(first)] if is_copy else second
    grams = [unit_rows(rows) @ unit_rows(rows).T for rows in (first, second)]
    orders = [
        list(order)
        for order in itertools.permutations(range(4))
        if np.allclose(grams[0], grams[1][np.ix_(order, order)])
    ]
    for numerical in (False, True):
        result = compare_codes(SphericalCode(first), SphericalCode(second), numerical=numerical)
        assert result.isometric == bool(orders) == (result.difference is None)
        if orders:
            assert result.permutation.tolist() in orders
        else:
            assert result.difference.first != result.difference.second


def test_the_exact_matrix_takes_one_code_onto_the_other():
    first, second = catalog.get("6d72k1"), catalog.get("6d72k1-fiber")
    result = compare_codes(first, second)
    images = second.rays[result.permutation]
    assert np.allclose(
        unit_rows((first.rays @ result.matrix).to_float()), unit_rows(images.to_float())
    )


def test_a_flaw_below_float_precision_tells_exact_codes_apart():
    square = SphericalCode([[1, 0], [0, 1], [-1, 0], [0, -1]])
    bent = SphericalCode([[10**30, 1], [0, 1], [-1, 0], [0, -1]])
    assert compare_codes(square, bent).difference.invariant == "largest cosine"
    assert compare_codes(square, bent, tolerance=1e-9).isometric


def test_codes_with_the_same_cosines_differ_by_their_groups():
    result = compare_codes(catalog.get("14d252k2"), catalog.get("14d252k2-b"))
    assert str(result) == "not isometric (exact); automorphism order: 5376 against 768"


def test_homometric_floats_are_told_apart():
    result = compare_codes(circle(0, 1, 4, 6, whole=12), circle(0, 1, 3, 7, whole=12))
    assert (result.isometric, result.difference.invariant) == (False, "Gram matrix")


@pytest.mark.parametrize(("noise", "tolerance"), [(0, None), (1e-10, None), (1e-3, 0.01)])
def test_generic_floats_are_matched_within_the_tolerance(noise, tolerance):
    units = unit_rows(np.random.default_rng(1).standard_normal((50, 4)))
    first, second = exact_code(units), exact_code(moved(units, noise))
    result = compare_codes(first, second, tolerance=tolerance)
    assert result.deviation <= result.tolerance and "numerical" in str(result)
    images = second.unit_vectors()[result.permutation]
    assert np.abs(first.unit_vectors() @ result.matrix - images).max() < result.tolerance
    assert not compare_codes(first, exact_code(moved(units, 1e-5)))


def test_a_shaken_copy_matches_its_exact_code():
    code = catalog.get("e6")
    assert compare_codes(code, exact_code(moved(code.unit_vectors(), 1e-6))).isometric


def test_an_unfinished_search_is_no_answer(monkeypatch):
    def give_up(*_, **__):
        raise OutOfReach("out of time")

    monkeypatch.setattr(comparison, "isometry", give_up)
    with pytest.raises(OutOfReach, match="undecided"):
        compare_codes(catalog.get("a3"), catalog.get("d3"))
    assert compare_codes(catalog.get("a3"), catalog.get("3d12")).difference is not None


def test_exact_work_takes_no_tolerance():
    with pytest.raises(InputError, match="no tolerance"):
        compare_codes(catalog.get("a3"), catalog.get("a3"), tolerance=1e-6, numerical=False)
