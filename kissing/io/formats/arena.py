"""Whole vectors for EinsteinArena, which asks that no distance be less than the greatest length.

Its inner product is the dot product. Two vectors at 60 degrees pass only if both have the greatest
length, so rays are stretched to one length, or nearly so where the code has room to spare.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from kissing.core import SphericalCode, verify
from kissing.core.operations.rays import distinct, primitive, simplest
from kissing.errors import InputError
from kissing.exact import ExactArray, Number


def arena_vectors(code: SphericalCode) -> ExactArray:
    """Vectors with exactly the cosines of a code whose form is diagonal, that pass the test."""
    rays, weights = code.rays, code.form.diagonal()
    stretches = [_rational_root(weight / weights[0]) for weight in weights.tolist()]
    if None in stretches:
        other = weights[stretches.index(None)]
        raise _refusal(
            f"its inner product has the coefficients {weights[0]!s:.40} and {other!s:.40}, "
            "whose ratio is not the square of a rational"
        )
    if not rays.is_rational:
        leading, labels = distinct(rays[np.arange(len(rays)), rays.is_zero().argmin(axis=1)])
        rays = rays * ExactArray.of([1 / abs(value) for value in leading])[labels][:, None]
    if not rays.is_rational:
        raise _refusal("some point is not a multiple of a rational vector")
    whole = SphericalCode(primitive(rays * ExactArray.of(stretches)[None, :]))
    verdict = verify(whole, "1/2")
    if not verdict:
        raise _refusal(f"it is no kissing configuration, since {verdict.reason}")
    norms, labels = distinct(whole.norms())
    factors = [_rational_root(norms[0] / norm) for norm in norms]
    if None not in factors:
        return simplest(whole.rays * ExactArray.of(factors)[labels][:, None])
    assert verdict.largest is not None  # there are two norms, so two points
    square = max(verdict.largest.signed_square.to_fraction(), Fraction(0))
    if square == Fraction(1, 4):
        raise _refusal(
            f"it has pairs at 60 degrees, and rays of squared lengths {norms[0]!s:.40} and "
            f"{norms[factors.index(None)]!s:.40}, which no rational factor makes equal"
        )
    # Lengths from (1 - e) L to L at cosines up to c give squared distances of at least
    # 2 (1 - c) (1 - e)^2 L^2. With e <= (1/4 - c^2) / 2 <= (1/2 - c) / 2, that is at least L^2.
    squares = [int(norm.to_fraction()) for norm in norms]
    length = math.ceil(2 * (math.isqrt(max(squares)) + 1) / (Fraction(1, 4) - square))
    multiples = [math.isqrt(length**2 // each) for each in squares]
    return whole.rays * ExactArray.of(multiples)[labels][:, None]


def _rational_root(value: Number) -> Fraction | None:
    if not value.is_rational:
        return None
    root = Fraction(*map(math.isqrt, value.to_fraction().as_integer_ratio()))
    return root if root**2 == value.to_fraction() else None


def _refusal(reason: str) -> InputError:
    return InputError(
        f"this code cannot be written exactly for EinsteinArena in its own axes: {reason}"
    )
