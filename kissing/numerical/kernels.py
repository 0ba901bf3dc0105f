"""The compiled pieces of the descent: products of tiles, and sums over pairs of points.

Points are rows, padded with zeros to whole vectors, and their number to a multiple of eight.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from kissing.compiling import njit
from kissing.numerical.lanes import (
    above,
    add,
    add_multiple,
    dot,
    fill,
    filled,
    fma,
    larger,
    load,
    spread,
    store,
    times,
    total,
    width,
)

TILE = 64  # A tile of float32 fills half of a first-level cache.

# Nothing here allocates. Without reference counts and wrappers it compiles three times as fast.
_PLAIN = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
kernel = njit(no_cpython_wrapper=True, **_PLAIN)
entry_point = njit(cache=True, **_PLAIN)


class Pairs(NamedTuple):
    """The room in which the pairs of `size` points are summed. The first `moving` get forces.

    If those are not all, each stands for an orbit, and counts with its `weights`.
    """

    size: int
    moving: int
    dimension: int
    squarings: int
    depth: float
    """The force between two points is their overlap over `depth`, squared `squarings` times."""
    points: Any
    columns: Any
    """The points again, as a block of shape `(dimension, TILE)` for each tile."""
    forces: Any
    weights: Any
    tile: Any
    starts: Any
    """The neighbours of point `i` are `neighbours[starts[i]:starts[i + 1]]`."""
    neighbours: Any
    masks: Any
    touching: Any
    overlaps: Any


def aligned(shape: tuple[int, ...], kind: Any) -> Any:
    """Zeros that begin on a cache line, so that no vector lies across two."""
    length = math.prod(shape) * np.dtype(kind).itemsize
    block = np.zeros(length + 64, np.uint8)
    start = -block.ctypes.data % 64
    return block[start : start + length].view(kind).reshape(shape)


@kernel
def add_product(
    out: Any, o: int, left: Any, a: int, steps: Any, right: Any, b: int, shape: Any
) -> None:
    """Add a matrix product to `out`. The matrices begin at the offsets `o`, `a` and `b`.

    `shape` is (rows, inner, columns). `steps` are those of `left` down and across, and the one
    down `right` and `out`. Eight rows of the result stay in registers.
    """
    rows, inner, columns = shape
    down, across, step = steps
    for i in range(0, rows, 8):
        for j in range(0, columns, width(out)):
            p = o + i * step + j
            s0, s1 = load(out, p), load(out, p + step)
            s2, s3 = load(out, p + 2 * step), load(out, p + 3 * step)
            s4, s5 = load(out, p + 4 * step), load(out, p + 5 * step)
            s6, s7 = load(out, p + 6 * step), load(out, p + 7 * step)
            for k in range(inner):
                row, q = load(right, b + k * step + j), a + i * down + k * across
                s0 = fma(spread(left, q), row, s0)
                s1 = fma(spread(left, q + down), row, s1)
                s2 = fma(spread(left, q + 2 * down), row, s2)
                s3 = fma(spread(left, q + 3 * down), row, s3)
                s4 = fma(spread(left, q + 4 * down), row, s4)
                s5 = fma(spread(left, q + 5 * down), row, s5)
                s6 = fma(spread(left, q + 6 * down), row, s6)
                s7 = fma(spread(left, q + 7 * down), row, s7)
            store(out, p, s0)
            store(out, p + step, s1)
            store(out, p + 2 * step, s2)
            store(out, p + 3 * step, s3)
            store(out, p + 4 * step, s4)
            store(out, p + 5 * step, s5)
            store(out, p + 6 * step, s6)
            store(out, p + 7 * step, s7)


@kernel
def _transpose(points: Any, columns: Any) -> None:
    for i in range(len(points)):
        for k in range(columns.shape[1]):
            columns[i // TILE, k, i % TILE] = points[i, k]


@kernel
def _cosines(pairs: Pairs, top: int, rows: int, left: int, level: float) -> int:
    """Put the cosines less `level` in the tile, with -1 where no pair is; return its width."""
    points, tile, dimension = pairs.points, pairs.tile, pairs.dimension
    step, count = points.shape[1], min(TILE, len(points) - left)
    fill(tile, rows * TILE, -level)
    steps, shape = (step, np.intp(1), np.intp(TILE)), (rows, dimension, count)
    add_product(tile, np.intp(0), points, top * step, steps, pairs.columns, left * dimension, shape)
    for i in range(rows):
        for j in range(0 if top + i >= pairs.moving else pairs.size - left, count):
            tile[i, j] = -1
        if 0 <= top + i - left < count:
            tile[i, top + i - left] = -1
    return count


@kernel
def _force(overlap: Any, stiffness: Any, squarings: int, zero: Any) -> Any:
    force = larger(times(overlap, stiffness), zero)
    if squarings > 0:
        force = times(force, force)
    if squarings > 1:
        force = times(force, force)
    if squarings > 2:
        force = times(force, force)
    if squarings > 3:
        force = times(force, force)
    return force


@kernel
def sum_tiles(pairs: Pairs, level: float) -> tuple[float, float]:
    """Add up the forces of all pairs. Return their sum, and that of force times overlap."""
    points, forces, tile = pairs.points, pairs.forces, pairs.tile
    step, whole = points.shape[1], pairs.moving == pairs.size
    zero, origin, first, second = filled(tile, 0.0), np.intp(0), 0.0, 0.0
    stiffness, one, wide = filled(tile, 1 / pairs.depth), np.intp(1), np.intp(TILE)
    _transpose(points, pairs.columns)
    for top in range(0, pairs.moving, TILE):
        rows = min(TILE, (pairs.moving - top + 7) // 8 * 8)
        for left in range(top if whole else 0, pairs.size, TILE):
            count = _cosines(pairs, top, rows, left, level)
            mirrored = whole and left != top
            sums, works = zero, zero
            for i in range(rows):
                row_sums, row_works = zero, zero
                for at in range(i * TILE, i * TILE + count, width(tile)):
                    overlap = load(tile, at)
                    force = _force(overlap, stiffness, pairs.squarings, zero)
                    store(tile, at, force)
                    row_sums = add(row_sums, force)
                    row_works = fma(force, overlap, row_works)
                weight = spread(pairs.weights, top + i)
                sums, works = fma(weight, row_sums, sums), fma(weight, row_works, works)
            if total(sums) == 0:
                continue
            first += total(sums) * (1.0 if mirrored else 0.5)
            second += total(works) * (1.0 if mirrored else 0.5)
            a, b = top * step, left * step
            add_product(forces, a, tile, origin, (wide, one, step), points, b, (rows, count, step))
            if mirrored:
                shape = (count, rows, step)
                add_product(forces, b, tile, origin, (one, wide, step), points, a, shape)
    return first, second


@kernel
def list_neighbours(pairs: Pairs, level: float) -> int:
    """List the pairs with a cosine above `level`. Return their number, or -1 if too many."""
    tile, neighbours, whole = pairs.tile, pairs.neighbours, pairs.moving == pairs.size
    zero, count = filled(tile, 0.0), 0
    masks = pairs.masks
    _transpose(pairs.points, pairs.columns)
    for top in range(0, pairs.moving, TILE):
        rows, begin = min(TILE, (pairs.moving - top + 7) // 8 * 8), top if whole else 0
        for left in range(begin, pairs.size, TILE):
            columns = _cosines(pairs, top, rows, left, level)
            for i in range(rows):
                mask = 0
                for j in range(0, columns, width(tile)):
                    mask |= above(load(tile, i * TILE + j), zero) << j
                masks[i, left // TILE] = mask & (-1 << i) if whole and left == top else mask
        for i in range(min(rows, pairs.moving - top)):
            pairs.starts[top + i] = count
            for left in range(begin, pairs.size, TILE):
                mask = masks[i, left // TILE]
                while mask:
                    if count == len(neighbours):
                        return -1
                    neighbours[count] = left + trailing_zeros(mask)
                    count += 1
                    mask &= mask - 1
    pairs.starts[pairs.moving] = count
    return count


@kernel
def sum_listed(pairs: Pairs, level: float) -> tuple[float, float]:
    """As `sum_tiles`, over the listed pairs."""
    points, forces, touching, overlaps = pairs.points, pairs.forces, pairs.touching, pairs.overlaps
    starts, neighbours, whole = pairs.starts, pairs.neighbours, pairs.moving == pairs.size
    step, first, second = points.shape[1], 0.0, 0.0
    zero, stiffness = filled(points, 0.0), filled(points, 1 / pairs.depth)
    for i in range(pairs.moving):
        count, a = np.uint64(0), i * step
        for at in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            b = neighbours[at] * step
            overlap = dot(points, a, points, b, step) - level
            touching[count], overlaps[count] = b, overlap
            count += np.uint64(overlap > 0)  # A branch here would be mispredicted half the time.
        store(overlaps, count, zero)
        sums, works = zero, zero
        for at in range(0, np.intp(count), width(points)):
            vector = load(overlaps, at)
            strengths = _force(vector, stiffness, pairs.squarings, zero)
            store(overlaps, at, strengths)
            sums, works = add(sums, strengths), fma(strengths, vector, works)
        for at in range(count):
            b, force = touching[at], overlaps[at]
            add_multiple(forces, a, force, points, b, step)
            if whole:
                add_multiple(forces, b, force, points, a, step)
        weight = pairs.weights[i] * (1.0 if whole else 0.5)
        first, second = first + weight * total(sums), second + weight * total(works)
    return first, second
