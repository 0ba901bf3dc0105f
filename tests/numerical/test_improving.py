"""Polishing, minimal polynomials and holes. Published values are from Cohn's table."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import InputError, SphericalCode, catalog, verify
from kissing.core.angle import Cosine
from kissing.errors import InvalidError
from kissing.exact import number
from kissing.groups import approximate_symmetries
from kissing.numerical import (
    NumericalInvariants,
    algebraic,
    exact_code,
    fill_holes,
    find_holes,
    minimal_polynomial,
    polish_code,
)


def antiprism():
    cosine = (2 * 2**0.5 - 1) / 7
    turns, heights = np.arange(8) * np.pi / 4, cosine**0.5 * (-1.0) ** np.arange(8)
    return np.column_stack([*((1 - cosine) ** 0.5 * f(turns) for f in (np.cos, np.sin)), heights])


def polygon(size):
    turns = np.arange(size) * 2 * np.pi / size
    return np.column_stack([np.cos(turns), np.sin(turns)])


def test_a_polynomial_is_proved_by_an_exact_code():
    found = minimal_polynomial(antiprism())
    assert (str(found), found.coefficients, found.proved) == ("7*x^2 + 2*x - 1", (-1, 2, 7), True)
    assert (found.code.size, found.code.dimension) == (8, 3)
    assert verify(found.code).largest == Cosine.of(number("(2*sqrt(2) - 1)/7"))


def test_a_polynomial_is_only_guessed_without_an_exact_code(monkeypatch):
    monkeypatch.setattr(algebraic, "_LARGEST_FIELD", 2)
    found = minimal_polynomial(polygon(7))
    assert (found.coefficients, found.proved) == ((-1, -4, 4, 8), False)


def test_no_polynomial_is_made_up():
    assert minimal_polynomial(polygon(23), max_degree=10) is None
    assert minimal_polynomial(polygon(23), max_degree=11).degree == 11
    assert minimal_polynomial(np.random.default_rng(0).standard_normal((9, 3))) is None


def test_a_wrong_exact_code_proves_nothing():
    cosines = np.array([[1, 0], [0, 1], [-1, 0], [Fraction(3, 5), Fraction(-4, 5)]], dtype=object)
    assert algebraic._attaining(cosines, np.arange(2), number(0)) is None
    assert algebraic._attaining(cosines, np.arange(2), number("4/5")) is None
    assert algebraic._attaining(cosines, np.arange(2), number("3/5")).size == 4


def test_a_flexible_optimum_has_a_polynomial_too():
    # Between two poles, three points of the equator can slide.
    turns = np.array([0.1, 2.0, 4.3])
    points = np.vstack(
        [np.column_stack([np.cos(turns), np.sin(turns), [0] * 3]), [0, 0, 1], [0, 0, -1]]
    )
    found = minimal_polynomial(points)
    assert (str(found), found.proved) == ("x", False)


def test_a_cosine_that_is_only_stationary_is_solved_for_with_its_stresses():
    # A pentagonal prism with square sides can twist, which moves its cosine to second order only.
    squared = 2 / (3 - np.cos(0.4 * np.pi))
    twist = np.array([[1, 1e-8], [-1e-8, 1]])
    faces = [
        np.column_stack([face * squared**0.5, [sign * (1 - squared) ** 0.5] * 5])
        for face, sign in ((polygon(5), 1), (polygon(5) @ twist, -1))
    ]
    found = minimal_polynomial(np.vstack(faces))
    assert found.proved and found.code.claim == 4 / (3 - number("(sqrt(5) - 1)/4")) - 1


def test_polishing_the_dodecahedron_gives_the_best_twenty_points():
    result = polish_code(catalog.get("3d20"))
    assert (str(result.polynomial), result.polynomial.proved) == ("21*x^3 - 9*x^2 - 5*x + 1", True)
    assert result.converged and verify(result.code).valid
    assert float(result.largest) == pytest.approx(0.676477138130, abs=1e-12)
    seen = NumericalInvariants(result.code)
    assert (seen.contact_degrees()[seen.rattlers].tolist(), len(seen.contacts)) == ([0, 0], 39)
    assert seen.without_rattlers().is_rigid()
    assert approximate_symmetries(seen).order == 12
    assert polish_code(result.code, algebraic=True).code.field.degree == 3


def test_a_repeated_point_comes_apart():
    result = polish_code(SphericalCode([[1, 0], [2, 0], [0, 1], [-1, -1]]))
    assert (result.to_json()["max_cosine"], result.converged) == ("0", True)


def test_an_optimal_code_is_left_as_it_is():
    code = catalog.get("icosahedron")
    assert polish_code(code).code == code


@given(st.integers(2, 4), st.integers(2, 8), st.integers(0, 99))
@settings(max_examples=8)
def test_polishing_never_raises_the_cosine_and_its_result_is_valid(dimension, size, seed):
    code = exact_code(np.random.default_rng(seed).standard_normal((size, dimension)))
    result = polish_code(code, max_degree=4, seconds=1)
    verdict = verify(result.code, result.to_json()["max_cosine"])
    assert verdict.valid and verdict.size == size
    assert verdict.largest <= verify(code).largest


@pytest.mark.parametrize(("name", "gone"), [("e6", 4), ("icosahedron", 1), ("3d6c0", 1)])
def test_deleted_points_come_back_exactly(name, gone):
    code = catalog.get(name)
    part = code.subcode(slice(gone, None)).replace(claim=None)
    filled = fill_holes(part)
    assert filled.subcode(slice(part.size)) == part
    assert filled.distance_distribution() == code.distance_distribution()


def test_deleted_points_come_back_among_floats():
    units = catalog.get("icosahedron").unit_vectors()
    filled = fill_holes(exact_code(units[1:]))
    assert filled.size == 12 and verify(filled, "0.4472135956").valid


def test_a_hole_that_misses_by_a_hair_does_not_fit():
    triangle = SphericalCode([[2, 0], [-1, 1], [-1, -1]], [1, 3])
    assert fill_holes(triangle, "1/2").size == 6
    assert fill_holes(triangle, "1/2 - 10^-30").size == 3
    holes = find_holes(triangle, "1/2 - 10^-30")
    assert holes.rays == (None,) * 3 and holes.cosines == pytest.approx([0.5] * 3)


@given(st.integers(2, 4), st.integers(2, 9), st.integers(0, 99))
@settings(max_examples=8)
def test_filled_codes_keep_their_cosine(dimension, size, seed):
    code = exact_code(np.random.default_rng(seed).standard_normal((size, dimension)))
    bound = max(code.claim, number("0.6"))
    if bound < number("0.9"):
        code = fill_holes(code, bound, starts=64)
        assert code.size >= size and verify(code, bound).valid
    holes = find_holes(code, bound, starts=64)
    assert (holes.points @ code.unit_vectors().T).max(axis=1) == pytest.approx(holes.cosines)


def test_impossible_requests():
    with pytest.raises(InputError, match="single point"):
        polish_code(SphericalCode([[1, 0]]))
    with pytest.raises(InputError, match="degree"):
        polish_code(catalog.get("hexagon"), max_degree=-1)
    with pytest.raises(InvalidError, match="the code itself"):
        fill_holes(catalog.get("hexagon"), "1/3")
