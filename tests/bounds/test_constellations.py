"""Bounds beside real codes: tightness, regularity, optimality, and no code above a bound."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import catalog
from kissing.bounds import (
    annihilator,
    check_certificate,
    constellation,
    levenshtein_bound,
    lp_bound,
    optimality,
    sdp_bound,
)
from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.exact import number

BUILT = [entry for entry in catalog.entries() if entry.builder is not None]
QUICK = [entry for entry in BUILT if not entry.slow and entry.dimension <= 15]
SMALL = [entry.name for entry in QUICK if entry.size <= 300]
LARGER = [entry.name for entry in BUILT if entry.name not in SMALL and entry.size <= 5000]
get = cache(catalog.get)


def edge_midpoints():
    pairs = combinations(range(9), 2)
    return SphericalCode([[9 * (i in pair) - 2 for i in range(9)] for pair in pairs])


def assert_within_bounds(code):
    cosines = code.cosines()
    bounds = [levenshtein_bound(code.dimension, cosines[-1])]
    if len(cosines) <= 4 or all(cosine.is_Rational for cosine in cosines):
        bounds.append(lp_bound(code.dimension, cosines, degree=min(20, code.dimension**5)))
        bounds += [sdp_bound(code.dimension, cosines)] if len(cosines) <= 8 else []
    for bound in bounds:
        if bound.value is not None:
            assert bound.value >= code.size
            false = replace(bound.certificate, bound=number(code.size - Fraction(1, 10**20)))
            assert check_certificate(false)


@pytest.mark.parametrize(
    "name", SMALL + [pytest.param(name, marks=pytest.mark.slow) for name in LARGER]
)
def test_no_catalogue_code_exceeds_a_bound(name):
    assert_within_bounds(get(name))


def test_no_catalogue_claim_exceeds_levenshtein():
    for entry in catalog.entries():
        bound = levenshtein_bound(entry.dimension, entry.max_cosine)
        assert bound.value >= entry.size, entry.name


@settings(max_examples=30)
@given(st.sampled_from(SMALL), st.data())
def test_no_random_subcode_exceeds_a_bound(name, data):
    code = get(name)
    order = np.random.default_rng(data.draw(st.integers(0, 999))).permutation(code.size)
    assert_within_bounds(code.subcode(order[: data.draw(st.integers(2, min(code.size, 40)))]))


def test_a_tight_regular_code():
    found = constellation(get("12d81k3"))
    assert found.is_tight and found.is_optimal and found.is_regular
    assert found.annihilator_is_proof
    assert not constellation(get("12d81k3"), dimension=13).is_optimal


def test_an_orthonormal_basis_is_tight_but_not_regular():
    found = constellation(SphericalCode(np.eye(5, dtype=int)))
    assert found.is_tight
    assert not found.is_regular
    assert not found.annihilator_is_proof


@pytest.mark.parametrize("sign", [1, -1])
def test_a_signed_simplex_is_tight_but_not_regular(sign):
    rays = 6 * np.eye(6, dtype=int) - 1
    rays[0] *= sign
    found = constellation(SphericalCode(rays), ["-1/5", "1/5"])
    assert found.annihilator == (Fraction(1, 6), 0, Fraction(5, 6))
    assert found.is_tight
    assert not found.is_regular


def test_edge_midpoints_are_regular_and_optimal_but_not_tight():
    found = constellation(edge_midpoints())
    assert found.is_regular and found.is_optimal
    assert not found.is_tight
    with pytest.raises(InputError, match="5/14"):
        constellation(edge_midpoints(), ["-2/7"])


def test_the_papers_annihilators():
    shell = annihilator(32, ["-1", "-1/2", "-1/4", "0", "1/4", "1/2"])
    assert list(map(str, shell[:4])) == ["1/146880", "1/4590", "-403/164160", "-31/969"]
    assert annihilator(63, ["-1/9", "1/9"]) == (Fraction(1, 280), 0, Fraction(279, 280))


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("e8", "proved optimal for its largest cosine"),
        ("schlafli", "proved optimal for its largest cosine"),
        ("12d81k3", "proved optimal for its cosine set"),
        ("e7", "proved optimal for its cosine set"),
        ("14d252k2", "not proved optimal"),
    ],
)
def test_optimality(name, verdict):
    assert str(optimality(get(name))) == verdict


def test_optimality_is_not_claimed_for_lesser_codes():
    assert not optimality(get("e8").subcode(range(239)))
    assert not optimality(SphericalCode([[1, 0], [2, 0]]))
    assert not optimality(SphericalCode([[1, 0]]))
    assert not optimality(SphericalCode(np.random.default_rng(0).integers(-999, 999, (9, 3))))
