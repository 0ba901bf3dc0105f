"""Invariants within a tolerance, against the exact ones and against plain linear programmes."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from kissing import InputError, SphericalCode, catalog
from kissing.groups import approximate_symmetries, automorphism_group
from kissing.numerical import NumericalInvariants, unit_rows
from kissing.numerical.tolerance import choose_tolerance, is_numerical

NAMES = ["3d8k2", "3d12", "3d12k1", "3d20", "4d10k5", "5d16k4", "6d27k3", "6d60k1", "8d36c5_14"]


def shaken(units, noise, seed=0):
    random = np.random.default_rng(seed)
    turn = np.linalg.qr(random.standard_normal((units.shape[1],) * 2))[0]
    return random.permutation(units @ turn) + noise * random.uniform(-1, 1, units.shape)


def rigid_by_linear_programmes(units):
    """No motion that brings no contact closer has a part along any direction but the rotations."""
    (size, d), gram = units.shape, units @ units.T - 3 * np.eye(len(units))
    pairs = np.argwhere(np.triu(gram > gram.max() - 1e-9, 1))
    closer = np.zeros((len(pairs), size, d))
    for row, (i, j) in zip(closer, pairs, strict=True):
        row[i], row[j] = units[j], units[i]
    fixed = [np.outer(np.eye(size)[i], units[i]) for i in range(size)]
    axes = np.eye(d)
    planes = [np.outer(axes[a], axes[b]) for a in range(d) for b in range(a)]
    fixed = np.array(fixed + [units @ (plane - plane.T) for plane in planes]).reshape(-1, size * d)
    aim, closer = np.random.default_rng(0).standard_normal(size * d), closer.reshape(len(pairs), -1)
    limits = closer, np.zeros(len(closer)), fixed, np.zeros(len(fixed)), (-1, 1)
    return all(linprog(sign * aim, *limits).fun > -1e-6 for sign in (1, -1))


@given(st.sampled_from(NAMES), st.integers(5, 16), st.integers(0, 99), st.booleans())
@settings(max_examples=25)
def test_a_shaken_code_gets_its_exact_invariants_back(name, digits, seed, less_one):
    code = catalog.get(name).subcode(slice(int(less_one), None))
    seen = NumericalInvariants(shaken(code.unit_vectors(), 10.0**-digits, seed))
    exact = code.distance_distribution()
    assert list(seen.distance_distribution()) == pytest.approx([*map(float, exact)], abs=1e-4)
    assert list(seen.distance_distribution().values()) == pytest.approx(
        [*map(float, exact.values())]
    )
    assert len(seen.cosines()) == len(code.cosines())
    assert Counter(seen.contact_degrees()) == Counter(dict(code.contact_graph().degree).values())
    assert [size for _, size in seen.first_statistic()] == list(code.first_statistic().sizes)
    assert list(seen.spectrum().values()) == list(code.spectrum().values())
    for method in ("design_strength", "is_antipodal", "is_tight_frame", "is_balanced"):
        assert getattr(seen, method)() == getattr(code, method)(), method
    assert approximate_symmetries(seen).order == automorphism_group(code).order


@given(st.sampled_from(NAMES), st.sets(st.integers(0, 7), max_size=3))
@settings(max_examples=25)
def test_rigidity_agrees_with_linear_programmes(name, gone):
    units = np.delete(catalog.get(name).unit_vectors(), list(gone), axis=0)
    assert NumericalInvariants(shaken(units, 1e-9)).is_rigid() == rigid_by_linear_programmes(units)


@pytest.mark.parametrize(
    ("name", "rigid"),
    [("3d6c0", True), ("3d12", True), ("3d12k1", False), ("3d20", False), ("12d81k3", False)],
)
def test_known_rigidity(name, rigid):
    seen = NumericalInvariants(catalog.get(name))
    assert (len(seen.rattlers), seen.is_rigid()) == (0, rigid)


def test_rattlers_go_one_after_another():
    chain = np.arange(5) * 1.1
    assert len(NumericalInvariants(np.column_stack([np.cos(chain), np.sin(chain)])).rattlers) == 5
    code = catalog.get("13d240c7_19")
    seen = NumericalInvariants(code)
    assert seen.rattlers.tolist() == list(range(216, 240))
    assert not seen.is_rigid()


def test_generic_points_show_no_structure_however_coarse():
    points = unit_rows(np.random.default_rng(1).standard_normal((60, 3)))
    seen = NumericalInvariants(points)
    assert (seen.tolerance, len(seen.contacts), seen.design_strength()) == (1e-12, 1, 0)
    assert (len(seen.cosines()), seen.is_balanced(), seen.is_antipodal()) == (1770, False, False)
    assert approximate_symmetries(points, 0.005).order == 1
    # At this tolerance the cosines are one long chain, and only the backtrack search can tell.
    turned = np.vstack([np.roll(points[:20], k, axis=1) for k in range(3)])
    coarse = NumericalInvariants(np.vstack([turned, -turned]).round(3), 0.005)
    assert coarse.clusters.width > 0.01
    assert approximate_symmetries(coarse).order == 6


def test_one_point_out_of_place_is_not_taken_for_noise():
    units = catalog.get("icosahedron").unit_vectors()
    units[0] += 1e-3 * np.array([0.3, 0.5, -0.7])
    assert approximate_symmetries(units).order == 1
    assert approximate_symmetries(units, 0.01).order == 120


def test_noise_adds_no_dimension():
    roots = catalog.get("a3").rays.to_float()
    rows = np.pad(roots, ((0, 0), (0, 2)))
    seen = NumericalInvariants(shaken(rows, 1e-9))
    assert (seen.dimension, seen.design_strength()) == (3, 3)


def test_the_precision_of_a_file_is_the_least_tolerance():
    points = unit_rows(np.random.default_rng(0).standard_normal((9, 4)))
    assert choose_tolerance(points, 1e-6) == 4e-6
    rays = np.rint(points * 10**6).astype(int)
    floats = SphericalCode(rays, provenance={"floats": {"allowed": 1e-6, "exact": False}})
    assert NumericalInvariants(floats).tolerance == 4e-6
    assert not is_numerical(floats.replace(provenance={"floats": {"allowed": 1e-6, "exact": True}}))


def test_energies_of_the_octahedron():
    seen = NumericalInvariants(catalog.get("3d6c0"))
    energies = [seen.energy(exponent) for exponent in (0, 1, 2)]
    assert energies == pytest.approx([-9 * math.log(2), 12 / math.sqrt(2) + 1.5, 6.75])
    assert NumericalInvariants([[1, 0], [1, 1e-9]]).energy() == pytest.approx(1e9)


@pytest.mark.parametrize("tolerance", [0, -1e-6, 1, math.nan, "1e-6"])
def test_an_impossible_tolerance_is_refused(tolerance):
    with pytest.raises(InputError, match="tolerance"):
        NumericalInvariants(np.eye(3), tolerance)
