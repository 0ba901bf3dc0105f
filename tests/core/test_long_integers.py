"""Entries of thousands of digits take paths of their own, which must agree with the plain ones."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

from kissing import SphericalCode, verify
from kissing.constructions import root_system
from kissing.core import first_violation
from kissing.core.embedding import fixed_point_unit_vectors
from kissing.core.measures import long_integers
from kissing.exact import ExactArray, integers, rank, sqrt

LONG = 1 << integers.LONG_BITS + 50


def drawn(seed, *shape, size=LONG):
    draw = random.Random(seed).randrange
    return np.array([draw(-size, size) for _ in range(np.prod(shape))], object).reshape(shape)


def codes():
    roots = root_system("D5").rays.integers().astype(object)
    yield drawn(0, 12, 3)
    yield roots * LONG + drawn(1, *roots.shape, size=9)
    yield roots * abs(drawn(2, len(roots), 1))
    yield LONG + drawn(3, 26, 2, size=10**9)
    yield np.vstack([drawn(4, 5, 3), 7 * drawn(4, 1, 3), [[1, 0, 0]]])


@pytest.mark.parametrize("rows", [*codes()], ids=["random", "near", "tied", "crowded", "repeated"])
def test_the_closest_pair_is_found(rows):
    weights = np.array([1] * (rows.shape[1] - 1) + [2])
    gram = rows * weights @ rows.T
    squares = {
        (i, j): Fraction(gram[i, j] * abs(gram[i, j]), gram[i, i] * gram[j, j])
        for i, j in itertools.combinations(range(len(rows)), 2)
    }
    code = SphericalCode(rows, weights)
    verdict = verify(code)
    assert verdict.largest.signed_square == max(squares.values()) == squares[verdict.closest_pair]
    assert verdict.size == len(rows) - list(squares.values()).count(1)
    assert (first_violation(code) is None) == verdict.valid
    assert len(verdict.report()) < 400


def test_unit_vectors_keep_their_error_bound_when_a_row_cancels():
    big = (1 + sqrt(2)) ** 1700
    rays = ExactArray.of([[1 / big, 2 / big], [big, 1]])
    vectors = fixed_point_unit_vectors(rays, ExactArray.identity(2), 100)
    wanted = ExactArray.of([[1 / sqrt(5), 2 / sqrt(5)], [1, 0]]) * 2**100
    assert np.abs((wanted - vectors).to_float()).max() < 2


@pytest.mark.parametrize(("left", "right"), [(5, 5), (5, LONG), (LONG, 5), (LONG, LONG)])
@pytest.mark.parametrize("inner", [2, 4])
def test_rank(left, right, inner):
    matrix = drawn(5, 9, inner, size=left) @ drawn(6, inner, 4, size=right) * LONG
    assert rank(matrix) == rank(ExactArray.of(matrix) * (1 + sqrt(2))) == inner


def test_rank_is_not_fooled_by_its_prime():
    prime = 2**31 - 1
    assert rank(np.array([[LONG, LONG], [LONG, LONG + prime]], object)) == 2
    assert rank(np.array([[LONG * prime, 0], [0, prime]], object)) == 2


def test_a_spectrum_is_given_and_printed_without_factoring(monkeypatch):
    code = SphericalCode(drawn(7, 140, 2, size=10**16))
    monkeypatch.setattr(sympy.Integer, "factors", None)
    eigenvalues = list(code.spectrum())
    with long_integers():
        assert len(str(eigenvalues[0])) > 8000
    vectors = code.unit_vectors()
    assert list(map(float, eigenvalues)) == pytest.approx(np.linalg.eigvalsh(vectors.T @ vectors))
