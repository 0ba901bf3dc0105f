"""Free heads in dimension 25, pushed clear of each other numerically. It only proposes.

Here the shell has norm 4 and a head has norm 3. A head needs products at most 2 with the
neighbours of its owner, and at most 1 with other heads. Arrays of points have one column a point,
so that loops vectorise without reordering any sum, and a seed repeats exactly.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kissing.compiling import njit

Floats = NDArray[np.float32]

MARGIN = np.float32(0.0006)  # a free head keeps this far inside every bound, to survive rounding
_WORKING = 768
_TURNS = 12
_SWEEPS = 40
_TRAVEL = 0.08


@njit(cache=True)
def _products(points: NDArray, count: int, x: Floats, out: Floats) -> None:
    out[:count] = 0
    for axis in range(24):
        line, weight = points[axis], x[axis]
        for k in range(count):
            out[k] += np.float32(line[k]) * weight


@njit(cache=True)
def _dot(x: Floats, y: Floats) -> np.float32:
    total = np.float32(0)
    for axis in range(24):
        total += x[axis] * y[axis]
    return total


@njit(cache=True)
def _descend(heads: Floats, slot: int, walls: NDArray[np.int8]) -> float:
    """Move one head to lessen its squared overlaps; return them, or 0 once it is clear."""
    x, count = heads[:, slot].copy(), heads.shape[1]
    heads[:, slot] = 0
    products = np.empty(count + walls.shape[1], np.float32)
    reach = np.float32(0.06)
    normals = np.empty((24, _WORKING), np.float32)
    rows = np.empty((_WORKING, 24), np.float32)
    scratch = np.empty((3, _WORKING), np.float32)
    values, bounds, slopes = scratch[0], scratch[1], scratch[2]
    unit = np.float32(8**-0.5)
    previous = np.inf
    for turn in range(_TURNS):
        _products(heads, count, x, products)
        _products(walls, walls.shape[1], x * unit, products[count:])
        size, energy, worst = 0, 0.0, -1.0
        for k in range(len(products)):
            bound = np.float32(1 if k < count else 2) - 2 * MARGIN
            over = products[k] - bound
            if over > 0:
                energy += over**2
                worst = max(worst, over)
            if over > -reach and size < _WORKING:
                for axis in range(24):
                    entry = heads[axis, k] if k < count else walls[axis, k - count] * unit
                    rows[size, axis] = normals[axis, size] = entry
                values[size], bounds[size] = products[k], bound
                size += 1
        if worst <= MARGIN or turn == _TURNS - 1 or (turn > 1 and energy > 0.85 * previous):
            break
        previous = energy
        _conjugate_gradients(x, normals, rows, values[:size], bounds, slopes)
    heads[:, slot] = x
    return 0.0 if worst <= MARGIN else energy


@njit(cache=True)
def _conjugate_gradients(
    x: Floats, normals: Floats, rows: Floats, values: Floats, bounds: Floats, slopes: Floats
) -> None:
    """Minimise the squared excess of `values` over `bounds`, with `x` kept on its sphere."""
    size = len(values)
    direction, gradient = np.zeros(24, np.float32), np.empty(24, np.float32)
    last, travel = np.float32(np.inf), _TRAVEL
    for step in range(16):
        gradient[:] = 0
        for k in range(size):
            over = values[k] - bounds[k]
            if over > 0:
                for axis in range(24):
                    gradient[axis] += over * rows[k, axis]
        radial = _dot(gradient, x) / 3
        for axis in range(24):
            gradient[axis] -= radial * x[axis]
        square = _dot(gradient, gradient)
        if square < 1e-10 or travel < 1e-3:
            return
        carry = min(square / last, 0.9) if step % 8 else 0.0
        for axis in range(24):
            direction[axis] = carry * direction[axis] - gradient[axis]
        last = square
        _products(normals, size, direction, slopes)
        curvature = 0.0
        for k in range(size):
            curvature += slopes[k] ** 2 if values[k] > bounds[k] else 0.0
        speed = np.sqrt(_dot(direction, direction))
        length = min(-_dot(gradient, direction) / (curvature + 1e-12), travel / speed)
        travel -= abs(length) * speed
        for axis in range(24):
            x[axis] += length * direction[axis]
        scale = np.float32(np.sqrt(3 / _dot(x, x)))
        x *= scale
        for k in range(size):
            values[k] = (values[k] + length * slopes[k]) * scale


def relax(
    fixed: Floats, owners: NDArray[np.int8], walls: Sequence[NDArray[np.int8]]
) -> tuple[Floats, Floats]:
    """Centre a head on each owner, and push them apart: their places, and the overlaps left.

    `walls` has each owner's neighbours in the shell of norm 32, and the `fixed` heads stay put.
    """
    # Entries that repeat would leave too few ways to round a head to an exact norm.
    starts = 100 * owners.T.astype(np.int64) + np.random.default_rng(0).integers(-5, 6, (24, 1))
    starts = starts * np.sqrt(3 / (starts * starts).sum(axis=0))
    heads = np.ascontiguousarray(np.hstack([fixed, starts]), np.float32)
    overlaps = np.zeros(len(owners), np.float32)
    for _ in range(_SWEEPS if len(owners) > 1 else 1):
        for place, neighbours in enumerate(walls):
            overlaps[place] = _descend(heads, fixed.shape[1] + place, neighbours)
        if not overlaps.any():
            break
    return heads[:, fixed.shape[1] :], overlaps
