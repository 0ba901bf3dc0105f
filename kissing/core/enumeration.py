"""The integer points of an ellipsoid, by the tree search of Fincke and Pohst in exact integers.

The Cholesky factor of the form is rounded to a triangle of integers. An exact test proves that the
triangle's own form lies within a small factor of the true one, on both sides. The search then lists
every point of the triangle's ellipsoid, widened by that factor. No rounding can lose a point.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from kissing.compiling import njit
from kissing.errors import InputError
from kissing.exact import integers, is_positive_definite
from kissing.exact.integers import Integers

_RADIUS = 1 << 30
_MARGINS = (20, 14, 8, 2)
_BATCH = 1 << 13
_STEPS_AT_ONCE = 1 << 22
_PAUSED, _FINISHED, _OUT_OF_RANGE = range(3)


def candidates(gram: Integers, low: int, high: int, most_steps: int) -> Iterator[NDArray[np.int64]]:
    """Batches that hold one of `x` and `-x` for every `x != 0` with `low <= x gram x <= high`.

    They may hold points just outside that range too. `gram` is positive definite, and should be
    LLL-reduced. A search of more than `most_steps` nodes is refused: at once if volumes predict
    it, and otherwise when it gets there.
    """
    rows = _eliminated(gram)
    minors = [1, *rows.diagonal()]
    # The last non-zero coordinate alone adds its Gram-Schmidt norm, so those above `high` are zero.
    size = len(gram)
    while size and minors[size] > high * minors[size - 1]:
        size -= 1
    if not size:
        return
    digits = _estimated_digits(minors[: size + 1], high)
    if digits > math.log10(most_steps):
        raise InputError(
            f"the search of this lattice would take about 10^{digits:.1f} steps, "
            f"and the limit is {most_steps}"
        )
    triangle = _rounded_factor(rows[:size, :size], minors, high)
    margin = _proved_margin(triangle, gram[:size, :size], high)
    outer = math.floor((1 + margin) * _RADIUS**2)
    inner = max(1, math.floor((1 - margin) * _RADIUS**2 * low / high))
    for points in _search(triangle, inner, outer, most_steps):
        yield np.pad(points, ((0, 0), (0, len(gram) - size)))


def _eliminated(gram: Integers) -> Integers:
    """Bareiss's rows. With their diagonal `d`, the form is `sum((row @ x)**2 / d[i] / d[i-1])`."""
    rows, previous = gram.astype(object), 1
    for i in range(len(rows)):
        pivot, rest = rows[i, i], slice(i + 1, None)
        rows[rest, rest] = (
            pivot * rows[rest, rest] - np.outer(rows[i, rest], rows[i, rest])
        ) // previous
        rows[rest, i], previous = 0, pivot
    return rows


def _estimated_digits(minors: list[int], high: int) -> float:
    """The decimal logarithm of the nodes expected: at depth k, half a k-ball over a covolume."""
    logs = [
        k / 2 * (math.log(math.pi) + math.log(high))
        - math.lgamma(k / 2 + 1)
        - (math.log(minors[-1]) - math.log(minors[-1 - k])) / 2
        for k in range(1, len(minors))
    ]
    return float(np.logaddexp.reduce(logs) - math.log(2)) / math.log(10)


def _rounded_factor(rows: Integers, minors: list[int], high: int) -> Integers:
    """The Cholesky factor in whole numbers, scaled so that the norm `high` has length `_RADIUS`."""
    squares = rows * rows * _RADIUS**2
    for i, row in enumerate(squares):
        row //= high * minors[i] * minors[i + 1]
    return np.sign(rows) * np.frompyfunc(math.isqrt, 1, 1)(squares)


def _proved_margin(triangle: Integers, gram: Integers, high: int) -> Fraction:
    """An `e` for which the triangle's form is between `1 - e` and `1 + e` times the scaled one."""
    true = gram.astype(object) * _RADIUS**2
    error = integers.matmul(triangle.T, triangle).astype(object) * high - true
    for bits in _MARGINS:
        if all(is_positive_definite(true + side * 2**bits * error) for side in (1, -1)):
            return Fraction(1, 2**bits)
    raise _too_uneven()


def _too_uneven() -> InputError:
    return InputError("the lengths in this lattice differ too much for a search in 64-bit integers")


def _search(
    triangle: Integers, inner: int, outer: int, most_steps: int
) -> Iterator[NDArray[np.int64]]:
    """Batches of the `x` with `inner <= |triangle @ x|**2 <= outer`, one of each opposite pair."""
    # While no coordinate passes `reach`, no sum in the kernel can overflow.
    reach = (1 << 60) // int(abs(triangle).sum(axis=1).max())
    if not reach:
        raise _too_uneven()
    size, factor = len(triangle), triangle.astype(np.int64)
    state = np.zeros((4, size + 1), np.int64)
    found = np.empty((_BATCH, size), np.int64)
    level, steps, status = 0, 0, _PAUSED
    while status == _PAUSED:
        if steps >= most_steps:
            raise InputError(f"the search of this lattice passed the limit of {most_steps} steps")
        allowed = min(_STEPS_AT_ONCE, most_steps - steps)
        status, level, count, taken = _walk(
            factor, inner, outer, reach, state, level, allowed, found
        )
        if status == _OUT_OF_RANGE:
            raise _too_uneven()
        steps += taken
        if count:
            yield found[:count].copy()


@njit(cache=True)
def _walk(
    factor: NDArray[np.int64],
    inner: int,
    outer: int,
    reach: int,
    state: NDArray[np.int64],
    level: int,
    allowed: int,
    found: NDArray[np.int64],
) -> tuple[int, int, int, int]:
    """Go on from `state`, which is zero at the start. Gives the status, level, points and steps.

    A level's coordinate zigzags away from its centre in the order of Schnorr and Euchner, so the
    first value that is too far ends the level. Under coordinates that are all zero it only rises.
    """
    size, count = len(factor), 0
    x, stride, offset, used = state[0], state[1], state[2], state[3]
    for step in range(allowed):
        if abs(x[level]) > reach:
            return _OUT_OF_RANGE, level, count, step
        height = min(abs(factor[level, level] * x[level] + offset[level]), 2 * _RADIUS)
        total = used[level + 1] + height * height
        if total > outer:
            level += 1
            if level == size:
                return _FINISHED, level, count, step
        elif level:
            used[level] = total
            level -= 1
            shift = 0
            for j in range(level + 1, size):
                shift += factor[level, j] * x[j]
            pivot = factor[level, level]
            offset[level] = shift
            x[level] = (pivot - 2 * shift) // (2 * pivot)
            stride[level] = -1 if pivot * x[level] + shift > 0 else 1
            continue
        elif total >= inner:
            for j in range(size):
                found[count, j] = x[j]
            count += 1
        if used[level + 1]:
            x[level] += stride[level]
            stride[level] = -stride[level] + (1 if stride[level] < 0 else -1)
        else:
            x[level] += 1
        if count == len(found):
            return _PAUSED, level, count, step + 1
    return _PAUSED, level, count, allowed
