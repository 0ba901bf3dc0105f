"""Exact arrays modulo a prime, by a ring homomorphism, so that equal numbers stay equal.

Residues are below 2**19 + 4 in size, so float64 sums `LONGEST_SUM` of their products exactly.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from kissing.exact import RATIONALS, ExactArray, NumberField
from kissing.exact.extension import join

Residues = NDArray[np.float64]

LONGEST_SUM = 1 << 14


def reduced(values: Residues, prime: int) -> Residues:
    """Congruent integers of size about `prime` / 2 at most."""
    multiples = np.rint(values * (1 / prime))
    multiples *= prime
    return np.subtract(values, multiples, out=multiples)


def _residues(array: ExactArray, field: NumberField, basis: list[int], prime: int) -> Residues:
    """An array modulo `prime`, given the images of the basis of a field that holds it."""
    total = np.zeros(array.shape)
    for part, row in zip(array.numerators, join(field, array.field)[2], strict=True):
        image = sum(
            b * c.numerator * pow(c.denominator * array.denominator, -1, prime)
            for b, c in zip(basis, row, strict=True)
        )
        total += (part % prime).astype(np.float64) * (image % prime)
    return reduced(total, prime)


def homomorphic_images(
    lists: Sequence[Sequence[ExactArray]],
) -> Iterator[tuple[int, list[list[Residues]]]]:
    """Each prime that suits all the arrays, with their images under one homomorphism."""
    field: NumberField = RATIONALS
    for array in (array for arrays in lists for array in arrays):
        field = join(field, array.field)[0]
    for prime, basis in takewhile(lambda pair: pair[0] > 1 << 19, field.homomorphisms(1 << 20)):
        try:
            images = [[_residues(a, field, basis, prime) for a in arrays] for arrays in lists]
        except ValueError:  # the prime divides a denominator
            continue
        yield prime, images
