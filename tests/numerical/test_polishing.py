import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from kissing import catalog, verify
from kissing.errors import InputError, VerificationError
from kissing.numerical import (
    deepest_holes,
    descend,
    exact_code,
    largest_cosine,
    polish,
    polishing,
    unit_rows,
)
from kissing.numerical.points import noise


@settings(max_examples=12)
@given(st.integers(2, 22), st.integers(2, 5), st.integers(0, 99))
def test_polishing_never_raises_the_cosine_and_rounding_loses_little(size, dimension, seed):
    start = unit_rows(noise(seed, size, dimension))
    polished = polish(start)
    assert polished.cosine == largest_cosine(polished.points) <= largest_cosine(start)
    assert polish(polished.points).cosine <= polished.cosine + 1e-15
    code = exact_code(polished.points)
    assert verify(code).valid and code.size == size
    assert -1e-15 < float(code.claim) - polished.cosine < 1e-12


@pytest.mark.parametrize("name", ["3d12", "5d16k4", "6d27k3", "4d120"])
def test_a_shaken_code_gets_its_cosines_back(name):
    units = catalog.get(name).unit_vectors()
    polished = polish(units + 0.01 * noise(0, *units.shape))
    assert polished.converged
    assert abs(polished.cosine - largest_cosine(units)) < 1e-13
    assert np.abs(polished.points @ polished.points.T - units @ units.T).max() < 1e-11


def test_it_leaves_a_saddle():
    polished = polish(list(itertools.product((1, -1), repeat=3)))
    assert polished.cosine == pytest.approx(1 / (1 + 8**0.5), abs=1e-13)


def test_the_three_solvers_agree(monkeypatch):
    start = descend(noise(0, 24, 3)).points
    cosines = [polish(start).cosine]
    for name in ("_LEAST_SPARSE", "_MOST_SPARSE"):
        monkeypatch.setattr(polishing, "_MOST_DENSE", 0)
        monkeypatch.setattr(polishing, name, 0)
        cosines.append(polish(start).cosine)
    assert max(cosines) - min(cosines) < 1e-13


def test_no_time_is_no_convergence():
    start = unit_rows(noise(0, 60, 6))
    hurried = polish(start, seconds=1e-6)
    assert not hurried.converged and hurried.cosine <= largest_cosine(start)
    with pytest.raises(InputError, match="positive"):
        polish(start, seconds=0)


def test_rounding_refuses_what_is_false():
    with pytest.raises(VerificationError):
        exact_code([[1, 0], [0.5 + 1e-13, 0.75**0.5]], Fraction(1, 2))
    with pytest.raises(InputError, match="same direction"):
        exact_code([[1, 1], [2, 2]])


@settings(max_examples=15)
@given(st.integers(12, 40), st.integers(2, 4))
def test_holes_are_the_nearest_facets_of_the_hull(size, dimension):
    units = unit_rows(noise(size, size, dimension))
    facets, holes = ConvexHull(units).equations, deepest_holes(units, 5)
    assert holes.cosines[0] == pytest.approx((-facets[:, -1]).min(), abs=1e-9)
    assert np.allclose((holes.points @ units.T).max(axis=1), holes.cosines)
    assert ((holes.points @ facets[:, :-1].T).max(axis=1) > 1 - 1e-9).all()
    assert (np.diff(holes.cosines) > -1e-12).all()


def test_holes_of_special_codes():
    assert deepest_holes(catalog.get("8d240k1"), 20).cosines == pytest.approx([0.5**0.5] * 20)
    assert deepest_holes(np.eye(3)).cosines[0] == pytest.approx(-(3**-0.5))
    assert deepest_holes([[1, 0, 0], [-1, 0, 0]], 1).cosines[0] == pytest.approx(0, abs=1e-9)
    with pytest.raises(InputError, match="count"):
        deepest_holes(np.eye(3), 0)
