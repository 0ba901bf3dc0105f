"""One hop between basins: fit a code to a new dimension and size, and descend.

A step gives the same points on every machine, so a list of steps is a recipe. Stored recipes
therefore pin the arithmetic here: add a new way rather than change an old one.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kissing.errors import InputError
from kissing.numerical import Descent, descend
from kissing.numerical.holes import apart, rough_holes
from kissing.numerical.points import Floats, normalised, repeatable_products
from kissing.search.points.dice import Dice
from kissing.search.points.symmetric import symmetric_start

STARTS = "random", "orbits", "crystal"
"""The ways that need no code to start from."""
CUTS = "cap", "side", "hole", "band", "stress", "scatter"
"""The ways to choose the points that are left out."""
WAYS = (*STARTS, *CUTS, "swap", "shake", "stack", "lift", "melt", "jog")
FINAL_SOFTNESS = 2e-5
_SEED_GRID = 2.0**16
_FROZEN = 0.03  # The slow ways cool by small ratios down to this softness.


class Step(NamedTuple):
    """Make `size` points in `dimension` in one of the `WAYS`, then descend from `softness`."""

    dimension: int
    size: int
    way: str
    seed: int
    softness: float
    effort: int
    """The evaluations of the energy in each stage of the descent."""

    @staticmethod
    def from_json(data: Any) -> Step:
        kinds = [int, int, str, int, float, int]
        if not isinstance(data, list | tuple) or [type(value) for value in data] != kinds:
            raise InputError(f"a step is [{', '.join(Step._fields)}], not {data!r:.80}")
        step = Step(*data)
        if step.way not in WAYS or min(step.dimension, step.size) < 2 or step.seed < 0:
            raise InputError(f"the step {data!r:.80} cannot be taken")
        return step

    def take(self, points: Floats | None, give_up: float = math.inf) -> Descent | None:
        """The code that results; the descent is cut short once it is heading above `give_up`.

        It is None for a symmetric start that is not even worth fitting.
        """
        dice = Dice(self.seed)
        if self.way == "orbits":
            points = self._orbits(dice, give_up)
        elif self.way in STARTS:
            points = dice.directions(self.size, self.dimension)
        elif points is None:
            raise InputError(f"the step {self.way!r} needs a code to start from")
        if points is None:
            return None
        points = self._fitted(points, dice)
        shake = (
            dice.pick((0.1, 0.2, 0.35, 0.5)) * _spacing(points) if self.way == "shake" else 0.004
        )
        shakes = np.full((len(points), 1), shake)
        if self.way == "jog":
            jogged = dice.many_below(len(points), dice.pick((1, 2, 4, 8)))
            shakes[jogged] = dice.pick((0.2, 0.4, 0.6)) * _spacing(points)
        points = points + shakes * dice.directions(*points.shape)
        softness, work = self.softness, 0
        if self.way in ("crystal", "melt") and softness > _FROZEN:
            slow = descend(points, softness=softness, final=_FROZEN, steps=self.effort, ratio=1.4)
            points, softness, work = slow.points, _FROZEN / 3, slow.work
        final = min(softness, FINAL_SOFTNESS)
        found = descend(
            points, softness=softness, final=final, steps=self.effort, ratio=4, give_up=give_up
        )
        return replace(found, work=found.work + work)

    def _orbits(self, dice: Dice, give_up: float) -> Floats | None:
        group, rows = symmetric_start(self.dimension, self.size, dice)
        found = descend(rows, group=group, softness=0.2, final=2e-3, steps=80, ratio=4.7)
        spare = growth(self.dimension, found.estimate) * math.log(len(found.points) / self.size)
        hopeless = found.estimate - max(spare, 0) > give_up + 0.01 * (1 - found.estimate)
        return None if hopeless else found.points

    def _fitted(self, points: Floats, dice: Dice) -> Floats:
        way = self.way if self.way in CUTS else "stress"
        while (extra := points.shape[1] - self.dimension) > 0:
            kept = len(points) - max(0, len(points) - self.size) // extra
            points = _flattened(points, kept, dice)
        if self.way == "stack" and points.shape[1] < self.dimension:
            points = _stacked(points, dice)
        if (added := self.dimension - points.shape[1]) > 0:
            heights = dice.directions(len(points), added)
            heights *= dice.pick((0.1, 0.2, 0.3)) if self.way == "lift" else 0.01
            points = normalised(np.hstack([points, heights]))
        if self.way == "swap":
            moved = 1 + dice.below(1 + dice.pick((0, 2, self.size // 30, self.size // 10)))
            cut = dice.pick(("stress", "stress", "scatter", "cap"))
            held = _cut(points, max(1, min(len(points), self.size) - moved), cut, dice)
            # The holes are sought before the points leave, or they would go straight back.
            around = points if dice.below(3) else held
            return np.vstack([held, _filled(around, self.size - len(held), dice)[len(around) :]])
        if len(points) > self.size:
            return _cut(points, self.size, way, dice)
        return _filled(points, self.size - len(points), dice)


def as_seed(units: Floats) -> Floats:
    """Unit vectors from elsewhere, rounded so that their last bits no longer matter."""
    return normalised(np.rint(units * _SEED_GRID))


def growth(dimension: int, cosine: float) -> float:
    """About how much the cosine of the best codes rises when the log of their size rises by 1."""
    return 2 * (1 - cosine) / (dimension - 1) * min(1.0, 0.55 + dimension * max(cosine, 0) / 8)


def _rows_of_cosines(points: Floats) -> Any:
    """The cosines in bands of rows, with -1 for a point with itself."""
    for top in range(0, len(points), 256):
        band = repeatable_products(points[top : top + 256], points)
        band[np.arange(len(band)), top + np.arange(len(band))] = -1
        yield band


def _nearest(points: Floats) -> float:
    """The median over the points of the largest cosine."""
    return float(np.median(np.concatenate([b.max(axis=1) for b in _rows_of_cosines(points)])))


def _spacing(points: Floats) -> float:
    return math.sqrt(2 * max(1 - _nearest(points), 1e-8))


def _axes(points: Floats, count: int, dice: Dice) -> Floats:
    """Directions along which a code with structure has layers: points, sums and differences."""
    first, second = (points[dice.many_below(len(points), count)] for _ in range(2))
    signs = dice.many_below(3, count)[:, None] - 1
    return normalised(first + signs * second + 1e-3 * dice.directions(*first.shape))


def _thinnest_axis(points: Floats, dice: Dice) -> Floats:
    """The direction in which the points spread least, by the power method."""
    centred = (points - points.sum(axis=0) / len(points)).T / math.sqrt(4 * len(points))
    matrix = np.eye(len(centred)) - repeatable_products(centred, centred) * min(4, len(centred))
    for _ in range(14):
        matrix /= math.sqrt((matrix * matrix).sum()) + 1e-300
        matrix = repeatable_products(matrix, matrix)
    start = dice.directions(1, len(matrix))
    return normalised(repeatable_products(start, matrix) + 1e-6 * start)


def _slab(points: Floats, size: int, dice: Dice) -> tuple[Floats, Floats]:
    """The `size` points in the thinnest slab that is found, and the slab's normal."""
    axes = np.vstack([_axes(points, dice.pick((1, 8, 200)), dice), _thinnest_axis(points, dice)])
    heights = repeatable_products(axes, points)
    rising = np.sort(heights, axis=1)
    zeros = np.zeros((len(axes), 1))
    sums, squares = (np.hstack([zeros, np.cumsum(x, axis=1)]) for x in (rising, rising * rising))
    sums, squares = (x[:, size:] - x[:, :-size] for x in (sums, squares))
    spreads = (squares - sums * sums / size) / (1.001 - sums * sums / (size * size))
    axis, start = np.unravel_index(spreads.argmin(), spreads.shape)
    kept = np.argsort(heights[axis], kind="stable")[start : start + size]
    return points[np.sort(kept)], axes[axis]


def _flattened(points: Floats, size: int, dice: Dice) -> Floats:
    """The points of a slab, projected along its normal."""
    points, normal = _slab(points, size, dice)
    mirror = normal.copy()
    mirror[-1] += math.copysign(1, normal[-1])
    mirror = normalised(mirror)
    flat = (points - 2 * (points * mirror).sum(axis=1, keepdims=True) * mirror)[:, :-1]
    return normalised(flat + 1e-3 * dice.directions(*flat.shape))


def _stacked(points: Floats, dice: Dice) -> Floats:
    """The code above a second layer: its negative, or its holes."""
    lower = -points if dice.below(2) else _filled(points, len(points), dice)[len(points) :]
    height = dice.pick((0.15, 0.25, 0.35))
    heights = np.repeat([height, -height], len(points))
    return normalised(np.column_stack([np.vstack([points, lower]), heights]))


def _cut(points: Floats, size: int, way: str, dice: Dice) -> Floats:
    """`size` of the points."""
    if way == "band":
        return _slab(points, size, dice)[0]
    if way == "stress":
        return _relieved(points, size, dice)
    if way == "scatter":
        order = dice.many_below(1 << 40, len(points)).astype(np.float64)
    else:
        if way == "cap":
            axis = _axes(points, 1, dice)
        elif way == "hole":
            axis = rough_holes(points, 64, dice.word()).points[:1] * dice.pick((1, 1, -1))
        else:  # Widen the side on which points are already missing.
            centre = points.sum(axis=0, keepdims=True)
            axis = normalised(1e-3 * dice.directions(1, points.shape[1]) - centre)
        order = repeatable_products(axis, points)[0]
    return points[np.sort(np.argsort(order, kind="stable")[:size])]


def _relieved(points: Floats, size: int, dice: Dice) -> Floats:
    """Take out the most crowded point, again and again."""
    top = _nearest(points)
    reach = dice.pick((0.01, 0.1, 0.4)) * (1 - top) + 1e-7

    def crowding(cosines: Floats) -> Floats:
        overlaps = np.maximum(cosines - top + reach, 0)
        return overlaps * overlaps

    loads = np.concatenate([crowding(band).sum(axis=1) for band in _rows_of_cosines(points)])
    loads *= 1 + dice.many_below(1000, len(loads)) * dice.pick((1e-6, 2e-4))
    for _ in range(len(points) - size):
        worst = int(loads.argmax())
        loads -= crowding(repeatable_products(points[worst : worst + 1], points)[0])
        loads[worst] = -math.inf
    return points[loads > -math.inf]


def _filled(points: Floats, count: int, dice: Dice) -> Floats:
    """The points and `count` more, in their deepest holes, a batch at a time."""
    size = len(points) + count
    while (missing := size - len(points)) > 0:
        holes = rough_holes(points, min(512, max(len(points) // 4, 6 * missing)), dice.word())
        depth = max(float(holes.cosines[0]), -0.5)
        limit = depth + 0.06 * (1 - depth)
        deep = holes.points[: max(int((holes.cosines <= limit).sum()), -(-missing // 6))]
        points = np.vstack([points, deep[apart(deep, limit, missing)]])
    return points
