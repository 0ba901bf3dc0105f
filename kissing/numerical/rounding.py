"""From floats to an exact code, which the verifier then judges."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from kissing.core import SphericalCode, certified
from kissing.errors import InputError
from kissing.exact import NumberLike
from kissing.numerical.points import largest_cosine, normalised, unit_rows


def exact_code(
    points: Any,
    claim: NumberLike | None = None,
    *,
    provenance: Mapping[str, Any] | None = None,
    bits: int = 50,
) -> SphericalCode:
    """The points as integer rays of `bits` bits, proved to have no cosine above `claim`.

    The default claim is the largest cosine rounded up to 13 places, which is less than 1e-12 above
    that of the floats. A claim that does not hold is a `VerificationError`.

    >>> exact_code([[1, 0], [-0.5, 0.75**0.5], [-0.5, -(0.75**0.5)]]).claim
    number('-4999999999999/10000000000000')
    """
    if not 8 <= bits <= 52:
        raise InputError(f"bits must be from 8 to 52, not {bits!r}")
    rays = np.rint(unit_rows(points) * 2.0**bits)
    if claim is None:
        slack = (rays.shape[1] + 8) * 2.0**-53  # More than the floats can be wrong by.
        claim = Fraction(math.ceil((largest_cosine(normalised(rays)) + slack) * 10**13), 10**13)
        if claim >= 1:
            raise InputError("two of the points have the same direction, within rounding")
    origin = {**(provenance or {}), "floats": {"allowed": max(1e-13, 2.0 ** (2 - bits))}}
    return certified(SphericalCode(rays.astype(np.int64), provenance=origin), claim)
