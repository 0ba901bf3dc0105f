"""The holes of a code: the places on the sphere that are locally farthest from its points."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from kissing.errors import InputError
from kissing.numerical.kernels import TILE, add_product, aligned, entry_point
from kissing.numerical.lanes import (
    add,
    add_multiple,
    dot,
    fill,
    filled,
    larger,
    load,
    scale,
    store,
    times,
)
from kissing.numerical.points import Floats, noise, normalised, repeatable_products, unit_rows

_STEPS = 40
_TIGHT = 1e-10


@dataclass(frozen=True, eq=False)
class Holes:
    """Different unit `points`, deepest first. The `cosines` are their largest with the code."""

    points: Floats
    cosines: Floats

    def __len__(self) -> int:
        return len(self.points)


def deepest_holes(points: Any, count: int = 32, *, starts: int = 1024, seed: int = 0) -> Holes:
    """The deepest `count` of the holes that are reached from `starts` random places.

    Each is a local optimum to rounding error. A deeper hole may have been missed.

    >>> holes = deepest_holes(np.vstack([np.eye(3), -np.eye(3)]))
    >>> len(holes), round(float(holes.cosines[0] ** -2), 12)
    (8, 3.0)
    """
    for name, value, least in (("count", count, 1), ("starts", starts, 1), ("seed", seed, 0)):
        if not isinstance(value, numbers.Integral) or value < least:
            raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")
    units = unit_rows(points)
    rough = rough_holes(units, max(int(starts), 2 * int(count)), int(seed))
    found = np.array([_settled(units, hole) for hole in rough.points[: 2 * count + 16]])
    depths = np.array([(units @ hole).max() for hole in found])
    order = np.argsort(depths.round(12), kind="stable")
    kept = order[apart(found[order], 1 - 1e-7, count)]
    return Holes(found[kept], depths[kept])


def rough_holes(units: Floats, starts: int, seed: int) -> Holes:
    """Places near holes, within about a hundredth of their depth. Every machine finds the same."""
    size, dimension = units.shape
    step, blocks = -(-dimension // 8) * 8, -(-size // TILE)
    rows = aligned((blocks * TILE, step), np.float32)
    rows[:size, :dimension] = units
    probes = aligned((-(-starts // TILE) * TILE, step), np.float32)
    probes[:, :dimension] = normalised(noise(seed, len(probes), dimension))
    shapes = (step, TILE), (len(rows), TILE), (TILE, step), (3, TILE)
    _sink(rows, size, dimension, probes, tuple(aligned(shape, np.float32) for shape in shapes))
    places = normalised(probes[:, :dimension].astype(np.float64))
    parts = np.split(places, len(places) // TILE)
    depths = np.concatenate([repeatable_products(part, units).max(axis=1) for part in parts])
    order = np.argsort(depths, kind="stable")
    limit = 1 - 0.01 * (1 - max(float(depths.min()), 0))
    kept = order[apart(places[order], limit, len(order))]
    return Holes(places[kept], depths[kept])


def apart(units: Floats, cosine: float, most: int) -> list[int]:
    """The first row, and each later one that has at most this cosine with those taken."""
    taken: list[int] = []
    free = np.ones(len(units), bool)
    for top in range(0, len(units), TILE):
        close = repeatable_products(units[top : top + TILE], units) > cosine
        for index, row in enumerate(close, top):
            if free[index]:
                taken.append(index)
                free &= ~row
            if len(taken) >= most:
                return taken
    return taken


@entry_point
def _sink(rows: Any, size: int, dimension: int, probes: Any, room: Any) -> None:
    """Push each probe away from its nearest points, with ever shorter steps and fewer points."""
    columns, cosines, pushes, figures = room
    step, o, one, wide = rows.shape[1], np.intp(0), np.intp(1), np.intp(TILE)
    zero, unit = filled(rows, 0.0), filled(rows, 1.0)
    for top in range(0, len(probes), TILE):
        reach = 0.6
        for _ in range(_STEPS):
            for i in range(TILE):
                for k in range(dimension):
                    columns[k, i] = probes[top + i, k]
            fill(cosines, cosines.size, 0.0)
            add_product(
                cosines, o, rows, o, (step, one, wide), columns, o, (len(rows), dimension, wide)
            )
            for j in range(0, TILE, 8):
                nearest = filled(rows, -1.0)
                for i in range(size):
                    nearest = larger(load(cosines, i * TILE + j), nearest)
                store(figures, j, nearest)
            for j in range(TILE):
                gap = max(1 - figures[0, j] * np.float64(figures[0, j]), 1e-7)
                figures[1, j] = 1 / (4 * reach * gap / math.sqrt(dimension))
                figures[2, j], figures[0, j] = reach * math.sqrt(gap), -figures[0, j]
            for j in range(0, TILE, 8):
                for i in range(size):
                    below = add(load(cosines, i * TILE + j), load(figures, j))
                    force = larger(add(times(below, load(figures, TILE + j)), unit), zero)
                    force = times(force, force)
                    store(cosines, i * TILE + j, times(force, force))
            fill(pushes, pushes.size, 0.0)
            add_product(pushes, o, cosines, o, (one, wide, step), rows, o, (wide, size, step))
            for i in range(TILE):
                a, b = (top + i) * step, i * step
                add_multiple(pushes, b, -dot(pushes, b, probes, a, step), probes, a, step)
                length = math.sqrt(dot(pushes, b, pushes, b, step)) + 1e-6
                add_multiple(probes, a, -figures[2, i] / length, pushes, b, step)
                scale(probes, a, 1 / math.sqrt(dot(probes, a, probes, a, step)), probes, a, step)
            reach *= 0.9


def _settled(units: Floats, place: Floats) -> Floats:
    """The hole near `place`: a vertex of the polytope `units @ y <= 1` that is locally farthest.

    Each move is the projection of y on the cone of feasible directions. If it meets no wall, the
    code lies in a hemisphere.
    """
    from scipy.optimize import nnls

    for _ in range(50 * len(place)):
        cosines = units @ place
        if (depth := cosines.max()) < _TIGHT:
            return _opposite(units, place)
        tight = cosines > depth - _TIGHT
        move = place - units[tight].T @ nnls(units[tight].T, place, maxiter=100 * len(units))[0]
        if np.linalg.norm(move) < _TIGHT:
            break
        rates = units @ move
        walls = ~tight & (rates > 1e-14)
        if not walls.any():
            return _opposite(units, normalised(move))
        place = normalised(place + move * ((depth - cosines[walls]) / rates[walls]).min())
    return place


def _opposite(units: Floats, place: Floats) -> Floats:
    """Away from the point of the convex hull nearest the origin; `place` if that is the origin."""
    from scipy.optimize import nnls

    matrix = np.vstack([units.T, np.ones(len(units))])
    nearest = nnls(matrix, np.eye(len(matrix))[-1], maxiter=100 * len(units))[0] @ units
    return -normalised(nearest) if np.linalg.norm(nearest) > 1e-8 else place
