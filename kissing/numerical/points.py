"""Points as rows of floats: checking them, and their close pairs, one BLAS tile at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_TILE = 512
_GRID = 2.0**26


def normalised(rows: Floats) -> Floats:
    return rows / np.sqrt((rows * rows).sum(axis=-1, keepdims=True))


def unit_rows(points: Any) -> Floats:
    """The unit vectors of a `SphericalCode`, or of the rows of an array, as a new array.

    >>> unit_rows([[3, 4], [0, -2]]).tolist()
    [[0.6, 0.8], [0.0, -1.0]]
    """
    if hasattr(points, "unit_vectors"):
        points = points.unit_vectors()
    try:
        if np.iscomplexobj(points):
            raise TypeError("they are complex")
        rows = np.array(points, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"points must be a matrix of real numbers: {error}") from None
    if rows.ndim != 2 or 0 in rows.shape:
        raise InputError(
            f"points must be a matrix with at least one row, not of shape {rows.shape}"
        )
    largest = np.abs(rows).max(axis=1)
    for fault, rule in (("not finite", ~np.isfinite(largest)), ("zero", largest == 0)):
        if rule.any():
            raise InputError(f"row {rule.argmax()} is {fault}, so it is no point of a sphere")
    return normalised(np.ldexp(rows, -np.frexp(largest)[1][:, None]))


def noise(seed: int, rows: int, dimension: int) -> Floats:
    """Nearly Gaussian rows of about unit length, which no version of numpy can change."""
    words = np.random.PCG64(seed).random_raw((rows, dimension))
    parts = [(words >> np.uint64(shift)) & np.uint64(0xFFFF) for shift in (0, 16, 32, 48)]
    sums = (parts[0] + parts[1] + parts[2] + parts[3]).astype(np.float64)
    return (sums - (2**17 - 1.5)) * (np.sqrt(3 / dimension) / 2**16)


def on_grid(rows: Floats) -> Floats:
    """Rows no longer than 1, cut to 26 bits: no product or partial sum of two is then rounded."""
    return np.rint(rows * _GRID) / _GRID


def repeatable_products(first: Floats, second: Floats) -> Floats:
    """`first @ second.T` for rows no longer than 1, to 1e-7, and the same with every BLAS."""
    return on_grid(first) @ on_grid(second).T


def _tiles(units: Floats) -> Iterator[tuple[int, int, Floats]]:
    """The cosines above the diagonal, with the first row and column of each tile; -2 elsewhere."""
    for top in range(0, len(units), _TILE):
        for left in range(top, len(units), _TILE):
            tile = units[top : top + _TILE] @ units[left : left + _TILE].T
            if left == top:
                tile[np.tri(len(tile), dtype=bool)] = -2
            yield top, left, tile


def largest_cosine(units: Floats) -> float:
    """The largest product of two different unit rows; -1 if there is only one."""
    return max(-1.0, *(float(tile.max()) for _, _, tile in _tiles(units)))


def close_pairs(units: Floats, least: float) -> tuple[Indices, Indices, Floats]:
    """The pairs `i < j` of unit rows with a cosine of at least `least`: `i`, `j` and the cosines.

    >>> first, second, cosines = close_pairs(unit_rows([[1, 0], [3, 4], [-1, 0]]), 0.5)
    >>> first.tolist(), second.tolist(), cosines.tolist()
    ([0], [1], [0.6])
    """
    found = []
    for top, left, tile in _tiles(units):
        rows, columns = np.nonzero(tile >= max(least, -1.5))
        found.append((rows + top, columns + left, tile[rows, columns]))
    first, second, cosines = (np.concatenate(part) for part in zip(*found, strict=True))
    return first, second, cosines
