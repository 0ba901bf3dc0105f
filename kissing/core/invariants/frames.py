"""The frame operator: a matrix as small as the dimension, with the Gram matrix's eigenvalues."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from kissing.combinatorics.orbits import classes_of
from kissing.core.angle import Cosine
from kissing.core.code import SphericalCode
from kissing.core.embedding import UNIT_VECTOR_ERROR
from kissing.core.operations.rays import distinct
from kissing.exact import ExactArray, Number, integers, number
from kissing.exact.field import midpoint, real_root_balls


def spectrum(code: SphericalCode) -> dict[Any, int]:
    """The non-zero eigenvalues of the matrix of cosines, ascending, with their multiplicities.

    They are sympy numbers, and `CRootOf` where the degree is above 2. Zero has the multiplicity
    `size - dimension`.

    >>> spectrum(SphericalCode([[1, 0], [1, 1]]))
    {1 - sqrt(2)/2: 1, sqrt(2)/2 + 1: 1}
    """
    operator = _frame_operator(code)
    factors = [
        (tuple(int(c) for c in factor.coeffs()), power)
        for factor, power in _rational_polynomial(operator).factor()[1]
    ]
    roots = _separated_roots([factor for factor, _ in factors])
    if operator.is_rational:
        counts = [factors[which][1] for which, _, _ in roots]
    else:
        # The roots include the eigenvalues of the operator's conjugates, which count zero here.
        polynomial = _characteristic_coefficients(operator)
        above = [len(operator)] + [_roots_above(polynomial, cut) for _, _, cut in roots]
        counts = [before - after for before, after in pairwise(above)]
    return {
        _root(factors[which][0], index): count
        for (which, index, _), count in zip(roots, counts, strict=True)
        if count
    }


def _root(polynomial: tuple[int, ...], index: int) -> Any:
    """A real root of an irreducible polynomial. sympy would factor a long discriminant."""
    import sympy

    if len(polynomial) != 3:
        return sympy.rootof(sympy.Poly(polynomial[::-1], sympy.Symbol("x")), index, radicals=True)
    constant, linear, lead = polynomial
    centre = Fraction(-linear, 2 * lead)
    offset = Cosine(number(centre**2 - Fraction(constant, lead)) * (2 * index - 1))
    return sympy.Add(centre, offset.to_sympy(), evaluate=offset.simple() is not None)


def is_tight_frame(code: SphericalCode) -> bool:
    """Whether all non-zero eigenvalues of the matrix of cosines are equal."""
    vectors = code.unit_vectors()
    deviation = vectors.T @ vectors / code.size - np.eye(code.dimension) / code.dimension
    if np.abs(deviation).max() > 4 * UNIT_VECTOR_ERROR + code.size * 2.0**-50:
        return False
    scalar = ExactArray.identity(code.dimension) * Fraction(code.size, code.dimension)
    return _frame_operator(code) == scalar


def _frame_operator(code: SphericalCode) -> ExactArray:
    """The sum of the projections onto the points, on the span of the code."""
    reduced = code.reduced()
    norms, norm_of = distinct(reduced.norms())
    terms = [
        reduced.rays[group].T @ reduced.rays[group] * (1 / norm)
        for group, norm in zip(classes_of(norm_of), norms, strict=True)
    ]
    while len(terms) > 1:  # in pairs, so that the denominators stay small for longest
        terms = [sum(terms[k + 1 : k + 2], terms[k]) for k in range(0, len(terms), 2)]
    return terms[0] @ reduced.form


def _rational_polynomial(operator: ExactArray) -> Any:
    """The characteristic polynomial of the map, on the space seen as one over the rationals."""
    import flint

    blocks = operator.field.times_basis(operator.numerators).transpose(0, 2, 1, 3)
    matrix = integers.to_flint(blocks.reshape(len(blocks) * len(operator), -1))
    return (flint.fmpq_mat(matrix) / operator.denominator).charpoly().numer()


def _characteristic_coefficients(operator: ExactArray) -> list[Number]:
    """The characteristic polynomial, from the leading 1 down, by Faddeev and LeVerrier."""
    identity = ExactArray.identity(len(operator))
    coefficients, product = [number(1)], ExactArray.zeros(operator.shape)
    for step in range(1, len(operator) + 1):
        product = operator @ (product + identity * coefficients[-1])
        coefficients.append(-product.diagonal().sum() / step)
    return coefficients


def _roots_above(coefficients: list[Number], cut: Fraction) -> int:
    """Descartes's count of the roots above `cut`, which is exact as all roots are real."""
    shifted = list(coefficients)
    for stop in range(len(shifted), 1, -1):
        for index in range(1, stop):
            shifted[index] += shifted[index - 1] * cut
    signs = [value.sign() for value in shifted if value]
    return sum(a != b for a, b in pairwise(signs))


def _separated_roots(factors: list[tuple[int, ...]]) -> list[tuple[int, int, Fraction]]:
    """The real roots, ascending: the factor, the place in it, and a rational below the next."""

    bits = 64
    while True:
        spans = sorted(
            (midpoint(ball), midpoint(ball.rad()), which, index)
            for which, factor in enumerate(factors)
            for index, ball in enumerate(real_root_balls(factor, bits))
        )
        if all(a[0] + a[1] < b[0] - b[1] for a, b in pairwise(spans)):
            return [(which, index, middle + radius) for middle, radius, which, index in spans]
        bits *= 2
