"""Pushing points of the sphere in R^12 apart, until no cosine is above a bound.

The energy is the sum of (cosine - bound)^2 over the pairs above the bound. L-BFGS lowers it, and
looks only at a list of near pairs, which is made anew when a point has moved far. Nothing here uses
BLAS or fast math: a search that chains many descents would otherwise differ between processors.
The stored code is found again only with this very arithmetic, so `kissing.numerical` is not used.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.compiling import njit
from kissing.errors import InputError
from kissing.search.records.row_arithmetic import WIDTH, row_add, row_dot

Points = NDArray[np.floating[Any]]

_SKIN = 0.02
"""Pairs this far under the bound are listed, and a move of this length renews the list."""
_MEMORY = 5
_WINDOW = 50

_compiled: Any = njit(cache=True, error_model="numpy")


def descend(
    points: Points, bound: float, iterations: int, tolerance: float = 0.0
) -> tuple[Points, float]:
    """Unit vectors of lower energy, in the precision of `points`, and their energy over all pairs.

    It stops early when 50 iterations take less than the fraction `tolerance` off the energy.
    """
    if points.shape[1:] != (WIDTH,) or points.dtype not in (np.float32, np.float64):
        raise InputError(f"expected rows of {WIDTH} floats, not {points.dtype} {points.shape}")
    return _descend(np.array(points, order="C"), float(bound), iterations, float(tolerance))


@_compiled
def _list_pairs(units: Points, least: float, starts: Any, partners: Any) -> None:
    count = np.uint64(0)
    for i in range(len(units)):
        starts[i] = count
        for j in range(i + 1, len(units)):
            partners[count] = j
            count += np.uint64(row_dot(units, i, units, j) > least)
    starts[len(units)] = count


@_compiled
def _energy(points: Points, bound: float, gradient: Points, work: Any) -> float:
    """The energy of the listed pairs. It fills in `gradient`, and the unit vectors in `work`."""
    units, listed_at, starts, partners, touching, overlaps, scales = work
    units[:] = 0
    gradient[:] = 0
    drift = 0.0
    for i in range(len(points)):
        scales[i] = 1 / np.sqrt(row_dot(points, i, points, i))
        row_add(units, i, scales[i], points, i)
        drift = max(drift, 2 - 2 * row_dot(units, i, listed_at, i))
    if drift > _SKIN * _SKIN:
        _list_pairs(units, bound - _SKIN, starts, partners)
        _combine(listed_at, units, 0.0, units)  # a copy
    energy, level = 0.0, points.dtype.type(bound)
    for i in range(len(points)):
        count = np.uint64(0)
        for place in range(starts[i], starts[i + 1]):
            overlap = row_dot(units, i, units, partners[place]) - level
            touching[count], overlaps[count] = partners[place], overlap
            count += np.uint64(overlap > 0)
        for place in range(count):
            j, overlap = touching[place], overlaps[place]
            energy += overlap * overlap
            row_add(gradient, i, overlap, units, j)
            row_add(gradient, j, overlap, units, i)
    for i in range(len(points)):
        row_add(gradient, i, -row_dot(gradient, i, units, i), units, i)
        row_add(gradient, i, 2 * scales[i] - 1, gradient, i)
    return energy


@_compiled
def _dot(a: Points, b: Points) -> float:
    total = 0.0
    for i in range(len(a)):
        total += row_dot(a, i, b, i)
    return total


@_compiled
def _combine(out: Points, a: Points, factor: float, b: Points) -> None:
    """Set `out` to `a + factor * b`."""
    flat, first, second = out.ravel(), a.ravel(), b.ravel()
    scale = out.dtype.type(factor)
    for i in range(len(flat)):
        flat[i] = first[i] + scale * second[i]


@_compiled
def _add(a: Points, factor: float, b: Points) -> None:
    for i in range(len(a)):
        row_add(a, i, factor, b, i)


@_compiled
def _direction(gradient: Points, moves: Any, changes: Any, curvatures: Any, known: int) -> Points:
    """The two-loop recursion, over the last of the `known` moves and their changes of gradient."""
    direction = -gradient
    weights = np.zeros(_MEMORY)
    oldest = max(known - _MEMORY, 0)
    for age in range(known - 1, oldest - 1, -1):
        k = age % _MEMORY
        weights[k] = _dot(moves[k], direction) / curvatures[k]
        _add(direction, -weights[k], changes[k])
    last = (known - 1) % _MEMORY
    scale = curvatures[last] / _dot(changes[last], changes[last]) if known else 0.05
    _add(direction, scale - 1, direction)
    for age in range(oldest, known):
        k = age % _MEMORY
        _add(direction, weights[k] - _dot(changes[k], direction) / curvatures[k], moves[k])
    return direction


@_compiled
def _descend(
    points: Points, bound: float, iterations: int, tolerance: float
) -> tuple[Points, float]:
    size, kind = len(points), points.dtype
    units, listed_at = np.zeros_like(points), np.zeros_like(points)
    pairs = np.empty(size + 1, np.uint64), np.empty(size * size // 2 + 1, np.uint32)
    rows = np.empty(size, np.uint32), np.empty(size, kind), np.empty(size, kind)
    work = (units, listed_at, *pairs, *rows)
    trial, gradient, trial_gradient = points.copy(), points.copy(), points.copy()
    moves, changes = np.zeros((_MEMORY, size, WIDTH), kind), np.zeros((_MEMORY, size, WIDTH), kind)
    curvatures, known = np.zeros(_MEMORY), int(np.int64(0))  # a plain 0 compiles twice
    energy = earlier = _energy(points, bound, gradient, work)
    for iteration in range(1, iterations + 1):
        direction = _direction(gradient, moves, changes, curvatures, known)
        slope = _dot(direction, gradient)
        if not slope < 0:
            break
        step = min(1.0, 0.5 / np.sqrt(_dot(direction, direction)))
        for _ in range(12):
            _combine(trial, points, step, direction)
            lower = _energy(trial, bound, trial_gradient, work)
            if lower <= energy + 1e-4 * step * slope:
                break
            step *= 0.4
        if not lower < energy:
            break
        k = known % _MEMORY
        _combine(moves[k], trial, -1.0, points)
        _combine(changes[k], trial_gradient, -1.0, gradient)
        curvatures[k] = _dot(moves[k], changes[k])
        known = known + 1 if curvatures[k] > 0 else 0
        points, trial, gradient, trial_gradient = trial, points, trial_gradient, gradient
        energy = lower
        if iteration % _WINDOW == 0:
            if earlier - energy < tolerance * energy:
                break
            earlier = energy
    listed_at[:] = 0  # a list can miss a pair whose two points both moved, so make a new one
    return units, _energy(points, bound, gradient, work)
