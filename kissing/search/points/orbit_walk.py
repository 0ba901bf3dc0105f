"""A walk among the codes that a finite group keeps: whole orbits leave, and others fill holes.

Each move changes a good share of the code at once, and its descent moves only representatives.
Stored recipes pin the arithmetic here, as they do that of a step.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag

from kissing.errors import InputError
from kissing.numerical import descend
from kissing.numerical.holes import apart, rough_holes
from kissing.numerical.orbits import Orbits
from kissing.numerical.points import Floats, normalised, repeatable_products
from kissing.search.points.dice import Dice
from kissing.search.points.steps import as_seed, growth
from kissing.search.points.symmetric import GRID, LARGEST_ORDER, closure

_HOLES = 24
_FIXED = 5e-7  # An element that moves no coordinate by this much fixes a point.
_DOUBT = 1e-13  # Two machines may differ by this much in an entry of an element.


class Route(NamedTuple):
    """A group of symmetries of a code, and the seeds of the `moves` from it, the first a start.

    A row of `generators` has the images of the points `basis`. It goes on with those of any added
    axes, counted from 1 and with signs. The start has about `size` points at most. A later move of
    -k leaves the points, and keeps only the first k generators.
    """

    basis: tuple[int, ...]
    generators: tuple[tuple[int, ...], ...]
    size: int
    moves: tuple[int, ...]

    @staticmethod
    def from_json(data: Any) -> Route:
        try:
            basis, generators, size, moves = data
            route = Route(tuple(basis), tuple(map(tuple, generators)), size, tuple(moves))
        except (TypeError, ValueError):
            raise InputError(f"a route is [{', '.join(Route._fields)}], not {data!r:.80}") from None
        numbers = [*basis, size, *moves, *(x for row in generators for x in row)]
        lengths = {len(row) for row in generators}
        whole = all(type(x) is int for x in numbers) and len(lengths) == 1
        if not (whole and moves and min(size - 1, moves[0], lengths.pop() - len(basis)) >= 0):
            raise InputError(f"the route {data!r:.80} cannot be taken")
        return route

    def take(self, units: Floats) -> SymmetricCode:
        """The code at its end, from the unit vectors of the code with the symmetries."""
        code = SymmetricCode.start(on_grid(self.group(units)), units, self.size, self.moves[0])
        for seed in self.moves[1:]:
            code = self.after(code, seed, units)
        return code

    def after(self, code: SymmetricCode, move: int, units: Floats) -> SymmetricCode:
        if move >= 0:
            return code.moved(move)
        group = self._replace(generators=self.generators[:-move]).group(units)
        return SymmetricCode.start(on_grid(group), code.points, len(code.points), 0)

    def group(self, units: Floats) -> Floats:
        matrices = [generator(units, self.basis, row) for row in self.generators]
        if (group := closure(matrices, LARGEST_ORDER)) is None:
            raise InputError(f"the group of a route has more than {LARGEST_ORDER} elements")
        return group


def generator(units: Floats, basis: Sequence[int], row: Sequence[int]) -> Floats:
    """The matrix for a row of a `Route`. It is fitted to all the points, to lessen its errors."""
    images, axes = np.array(row[: len(basis)]), np.array(row[len(basis) :], np.intp)
    inside = all(0 <= place < len(units) for place in (*basis, *images))
    if inside and len(basis) == units.shape[1] and sorted(abs(axes)) == [*range(1, len(axes) + 1)]:
        moved = units @ np.linalg.lstsq(units[list(basis)], units[images])[0]
        matrix = np.linalg.lstsq(units, units[(moved @ units.T).argmax(axis=1)])[0]
        if np.abs(units @ matrix - moved).max() < 1e-7:
            return block_diag(matrix, np.eye(len(axes))[abs(axes) - 1] * np.sign(axes)[:, None])
    raise InputError(f"{list(row)!r:.80} is no symmetry of the code")


def on_grid(group: Floats) -> Floats:
    return np.rint(group * GRID) / GRID


def rounds_safely(group: Floats) -> bool:
    """Whether every machine will round these elements alike."""
    return bool(np.abs(group - on_grid(group)).max() < 0.5 / GRID - _DOUBT)


@dataclass(frozen=True, eq=False)
class SymmetricCode:
    """The `points` of the orbits of the first `count` of them, and the cosine they are near."""

    group: Floats
    points: Floats
    count: int
    cosine: float

    @staticmethod
    def start(group: Floats, units: Floats, size: int, seed: int) -> SymmetricCode:
        """Orbits of a code that the group keeps. Each is lifted at random along any added axes."""
        dice, dimension, units = Dice(seed), units.shape[1], as_seed(units)
        added = group.shape[1] - dimension
        rows, left, height = list[Floats](), size, dice.pick((0, 0.1, 0.25, 0.4))
        while len(units) and left > 0:
            row = units[dice.below(len(units))][None]
            images = _images(group[:, :dimension, :dimension], row)[0]
            units = units[repeatable_products(units, images).max(axis=1) < 0.9999]
            if added:
                row = normalised(np.hstack([row, height * dice.directions(1, added)]))
            row, _, lengths = _snapped(group, row, np.array([0.95 - 2 * height * height]))
            rows, left = [*rows, *row], left - int(lengths.sum())
        if not rows:
            rows = [*dice.directions(1, group.shape[1])]
        return SymmetricCode._settled(group, np.array(rows))

    @staticmethod
    def _settled(group: Floats, rows: Floats, give_up: float = math.inf) -> SymmetricCode:
        found = descend(
            rows, group=group, softness=0.05, final=2e-3, steps=40, ratio=5, give_up=give_up
        )
        cosine = found.estimate + 1e-3 * (1 - found.estimate)
        return SymmetricCode(group, found.points, len(rows), cosine)

    def moved(self, seed: int, limit: Callable[[int], float] = lambda _: math.inf) -> SymmetricCode:
        """Take out a few orbits, or add a few, or both, and descend.

        The descent is given up once it is heading above the `limit` for its number of points.
        """
        dice, rows = Dice(seed), self.points[: self.count]
        leaving, coming = dice.pick(((1, 0), (1, 1), (1, 1), (1, 1), (0, 1), (0, 1), (0, 1)))
        for _ in range(min(leaving * dice.pick((1, 1, 1, 2, 3)), len(rows) - 1)):
            rows = np.delete(rows, dice.below(len(rows)), axis=0)
        points = Orbits.of(rows, self.group).points(rows) if leaving else self.points
        # If the holes are sought before the orbits leave, those do not come straight back.
        around = self.points if dice.below(3) else points
        for _ in range(coming * dice.pick((1, 1, 1, 2, 3))):
            if len(orbit := self._best_orbit(around, points, dice)):
                rows, points = np.vstack([rows, orbit[:1]]), np.vstack([points, orbit])
            around = points
        return self._settled(self.group, rows, limit(len(points)))

    def _best_orbit(self, around: Floats, points: Floats, dice: Dice) -> Floats:
        """An orbit near holes of `around` that is long, and overlaps little. It may be empty."""
        holes, cosine = rough_holes(around, 64, dice.word()).points[:_HOLES], self.cosine
        reaches = np.array([0.1, 0.25, 0.5])[dice.many_below(3, len(holes))]
        rows, inner, lengths = _snapped(self.group, holes, cosine + (1 - cosine) * reaches)
        depths = repeatable_products(rows, points).max(axis=1)
        overlaps = np.maximum(np.maximum(depths - cosine, 0.6 * (inner - cosine)), 0)
        gains = 3 * growth(points.shape[1], cosine) * np.minimum(lengths / len(points), 0.5)
        costs = overlaps - gains + 1.5e-5 * dice.many_below(1000, len(rows))
        if not len(rows) or costs.min() > 0.2:
            return rows[:0]
        images = _images(self.group, rows[costs.argmin()][None])[0]
        return images[apart(images, 0.999, len(images))]


def _images(group: Floats, rows: Floats) -> Floats:
    """For each row, its image under each element."""
    columns = group.transpose(0, 2, 1).reshape(-1, group.shape[1])
    return repeatable_products(rows, columns).reshape(len(rows), *group.shape[:2])


def _snapped(group: Floats, rows: Floats, reaches: Floats) -> tuple[Floats, Floats, Any]:
    """Move each row to the mean of its images with a cosine above its reach, until these merge.

    Return the rows for which that works, the largest cosine in each one's orbit, and its length.
    """
    for reach in [reaches] * 5 + [np.full(len(rows), 0.95)] * 2:
        images = _images(group, rows)
        near = (images * rows[:, None]).sum(axis=2) > reach[:, None]
        means = (images * near[:, :, None]).sum(axis=1) / np.maximum(near.sum(axis=1), 1)[:, None]
        rows = normalised(np.where((means * means).sum(axis=1, keepdims=True) > 1e-4, means, rows))
    images = _images(group, rows)
    fixing = np.abs(images - rows[:, None]).max(axis=2) < _FIXED
    inner = np.where(fixing, -1, (images * rows[:, None]).sum(axis=2)).max(axis=1)
    good = inner < 0.95
    return rows[good], inner[good], len(group) // np.maximum(fixing[good].sum(axis=1), 1)
