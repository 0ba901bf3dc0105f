"""Proposing exact numbers for floats. A proposal proves nothing: the code built on it is checked.

A candidate is taken only if it is so simple that a random number would seldom be as close to one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from kissing.exact import Number, number, sqrt
from kissing.exact.field import split_square
from kissing.io.floats.precision import Floats

_LARGEST_RADICAND = 1000
_CHANCE_OF_A_DIRECTION = 1e-4


@dataclass(frozen=True)
class Snap:
    """A number that is not negative, by its exact `square` and its float `value`."""

    square: Number
    value: float


def snap(value: float, tolerance: float, radicand: int = 1) -> Snap | None:
    """The simplest number near `value` that, or whose square, is `a + b sqrt(radicand)`.

    >>> print(snap(0.408248, 1e-6).square, snap(0.809017, 1e-6, 5).square, snap(math.pi / 4, 1e-12))
    1/6 3/8 + sqrt(5)/8 None
    """
    if value <= tolerance:
        return Snap(number(0), 0.0)
    best, least = None, min(0.5, 30 * tolerance ** (1 / 3))
    for squared in (False, True):
        target, width = (
            (value**2, (2 * value + tolerance) * tolerance) if squared else (value, tolerance)
        )
        for (a, b, c), rivals in _candidates(target, width, radicand):
            chance = rivals * 2 * width * (1 + squared)
            if chance < least and (a + b * math.sqrt(radicand)) * c > 0:
                best, least = (a, b, c, squared), chance
    return None if best is None else _snap(*best, radicand)


@lru_cache(maxsize=4096)
def _snap(a: int, b: int, c: int, is_square: bool, radicand: int) -> Snap | None:
    value = (a + b * sqrt(radicand)) / c if b else number(Fraction(a, c))
    square = value if is_square else value * value
    return Snap(square, math.sqrt(square)) if value > 0 else None


def _candidates(
    target: float, width: float, radicand: int
) -> Iterator[tuple[tuple[int, int, int], float]]:
    """Numbers `(a + b sqrt(radicand)) / c` within `width`, each with about how many in a unit
    interval are as simple."""
    top, bottom = simplest_fraction(max(target - width, 0.0), target + width).as_integer_ratio()
    yield (top, 0, bottom), 0.3 * bottom**2
    if radicand > 1:
        root = math.sqrt(radicand)
        for a, b, c in _relations([1.0, root, -target], width):
            if b and c and abs((a + b * root) / c - target) <= width:
                yield (a, b, c), 2 * max(abs(a), abs(b) * root, abs(c)) ** 3 / root


def simplest_fraction(low: float, high: float) -> Fraction:
    """The fraction with the least denominator between two bounds that are not negative."""
    (a, b), (c, d) = low.as_integer_ratio(), high.as_integer_ratio()
    p, q, previous_p, previous_q = 1, 0, 0, 1
    while True:
        whole, rest = divmod(a, b)
        if rest == 0 or (whole + 1) * d <= c:
            whole += rest != 0
            return Fraction(whole * p + previous_p, whole * q + previous_q)
        p, q, previous_p, previous_q = whole * p + previous_p, whole * q + previous_q, p, q
        a, b, c, d = d, c - whole * d, b, rest


def _relations(values: list[float], width: float) -> list[list[int]]:
    """Short integer vectors that are nearly orthogonal to `values`, by lattice reduction."""
    import flint

    unit, size = 1 << 10, len(values)
    rows = [
        [unit * (i == j) for j in range(size)] + [round(value / width * unit)]
        for i, value in enumerate(values)
    ]
    return [[int(x) // unit for x in row[:-1]] for row in flint.fmpz_mat(rows).lll().tolist()]


def radicand_of(value: float, tolerance: float) -> int | None:
    """The `m` for which `value` or its square seems to lie in Q(sqrt m), and not in Q."""
    for target in (value, value**2):
        c, b, a = _relations([1.0, target, target**2], 4 * tolerance)[0]
        height, discriminant = max(abs(a), abs(b), abs(c)), b * b - 4 * a * c
        if a and b and discriminant > 0 and height**3 * tolerance < 0.05:
            free = split_square(discriminant)[1]
            if 1 < free <= _LARGEST_RADICAND:
                return free
    return None


def rational_direction(row: Floats, tolerance: float) -> list[int] | None:
    """An integer vector along `row`, to within `tolerance` times its largest entry.

    Approximating all ratios at once finds integers far larger than one ratio alone could.

    >>> rational_direction(np.array([123456789, -98765432, 0, 55555553]) / 2e8, 1e-14)
    [123456789, -98765432, 0, 55555553]
    """
    import flint

    ratios = row / np.abs(row).max()
    sizes = np.sort(np.abs(ratios))
    sizes = sizes[np.diff(sizes, prepend=0) > 2 * tolerance]
    free = [Fraction(size) for size in sizes[sizes < 1 - 2 * tolerance].tolist()]
    for width in (tolerance / 64, tolerance):
        unit = 1 << 10
        scale = round(unit / width)
        rows = [[unit] + [round(size * scale) for size in free]]
        rows += [[scale * (i == j) for j in range(-1, len(free))] for i in range(len(free))]
        multiple = abs(int(flint.fmpz_mat(rows).lll()[0, 0])) // unit
        exact = [Fraction(ratio) * multiple for ratio in ratios.tolist()]
        miss = float(max(abs(entry - round(entry)) for entry in exact))
        if multiple and miss <= tolerance * multiple < 0.05:  # or any row of decimals would do
            chance = multiple * (2 * max(miss, multiple * 2.0**-53)) ** len(free)
            if not free or chance < _CHANCE_OF_A_DIRECTION:
                return [round(entry) for entry in exact]
    return None
