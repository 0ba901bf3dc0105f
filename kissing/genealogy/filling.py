"""One step of the hunt: fill a layer, and its best stack, under each bound within their reach."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kissing.exact import Number
from kissing.genealogy.flats import TOLERANCE, Floats
from kissing.genealogy.holes import Frame, Holes
from kissing.genealogy.layers import Layer
from kissing.genealogy.recipe import Recipe
from kissing.genealogy.relax import relax

Proposal = tuple[int, Number, int, Recipe]
"""A dimension, a bound on the cosines, and the size that a recipe should reach there."""
Sizes = dict[int, list[tuple[float, int]]]
"""For each dimension, the bounds and sizes to beat."""

_SLACK = 0.012  # How far above a bound a code may be filled, to be relaxed down to it.
_REACH = 0.05  # A frame is filled under the bounds up to this far above its own cosine.
_LEAST_SHARE = 0.55  # A frame is filled only if it has this share of the size to beat.
_QUICK_STEPS, _LONG_STEPS = 1000, 30_000


@dataclass(frozen=True, eq=False)
class Step:
    """A task: the `layer` at a `place` among the `total` of its dimension in one `round`."""

    number: int
    round: int
    place: int
    total: int
    layer: Layer
    sizes: Sizes


class Filler:
    """The hunt's player. It fills frames of the parent with unit vectors `units`.

    `goals` are the ascending bounds to try in each dimension.
    """

    def __init__(
        self,
        units: Floats,
        goals: Mapping[int, Sequence[Number]],
        seed: int,
        largest_frame: int,
        largest_relaxed: int,
    ) -> None:
        self.units, self.seed = units, seed
        self.largest_frame, self.largest_relaxed = largest_frame, largest_relaxed
        self.goals = {d: [(goal, float(goal)) for goal in bounds] for d, bounds in goals.items()}

    def __call__(self, step: Step) -> list[Proposal]:
        """The improvements that come from one layer. Each raises the size to beat for the next."""
        self._sizes, found = step.sizes, []
        seed = self.seed, step.round, step.layer.dimension, step.place
        for dimension, goal, size, recipe in self._proposals(step.layer, seed):
            self._sizes[dimension].append((float(goal), size))
            found.append((dimension, goal, size, recipe))
        return found

    def best(self, dimension: int, bound: float) -> int:
        return max((size for at, size in self._sizes[dimension] if at <= bound), default=0)

    def _proposals(self, layer: Layer, seed: Sequence[int]) -> Iterator[Proposal]:
        wanted = [layer.dimension + lift in self.goals for lift in (0, 1)]
        if len(layer.points) > self.largest_frame or not any(wanted):
            return
        frame = Frame.of(self.units, layer)
        if wanted[0]:
            yield from self._fill(frame, np.random.default_rng([*seed, 0]))
        if wanted[1] and self._worth_stacking(frame):
            rng = np.random.default_rng([*seed, 1])
            if stack := frame.stacked(rng):
                yield from self._fill(stack, rng)

    def _worth_stacking(self, frame: Frame) -> bool:
        """A stack has about twice the points of its layer, and a larger cosine."""
        return 2 * frame.size <= self.largest_frame and any(
            frame.cosine < bound + _SLACK
            and 2 * frame.size >= _LEAST_SHARE * self.best(frame.dimension + 1, bound)
            for _, bound in self.goals[frame.dimension + 1]
        )

    def _worthwhile(self, frame: Frame) -> list[tuple[Number, float]]:
        goals = self.goals[frame.dimension]
        slack = _SLACK if frame.size <= self.largest_relaxed else TOLERANCE
        above = [bound for _, bound in goals if bound > frame.cosine - TOLERANCE]
        reach = max(frame.cosine + _REACH, *above[:1], -1)
        return [
            (goal, bound)
            for goal, bound in goals
            if frame.cosine - slack <= bound <= reach
            and frame.size >= _LEAST_SHARE * self.best(frame.dimension, bound)
        ]

    def _fill(self, frame: Frame, rng: np.random.Generator) -> Iterator[Proposal]:
        if not (goals := self._worthwhile(frame)):
            return
        deepest = goals[-1][1] + _SLACK * (frame.size <= self.largest_relaxed)
        holes, searched = frame.shadow_holes(deepest), False
        seed = int(rng.integers(2**31))
        for goal, bound in goals:
            wanted = self.best(frame.dimension, bound) + 1 - frame.size
            if frame.cosine < bound + TOLERANCE / 100:
                # A quick look decides whether the frame deserves more holes and a long search.
                near = wanted - 0.02 * frame.size
                if holes.count(bound) >= near and near <= len(
                    holes.compatible(bound, _QUICK_STEPS, seed)
                ):
                    if not searched:
                        holes, searched = holes | frame.vertex_holes(deepest, rng), True
                    if holes.count(bound) >= wanted:
                        chosen = holes.compatible(bound, _LONG_STEPS, seed)
                        if len(chosen) >= wanted:
                            recipe = frame.recipe([holes.sources[i] for i in chosen])
                            yield frame.dimension, goal, frame.size + len(chosen), recipe
            yield from self._relax(frame, holes, goal, seed)

    def _relax(self, frame: Frame, holes: Holes, goal: Number, seed: int) -> Iterator[Proposal]:
        """Fill the frame a little too full, and try to move all the points apart."""
        bound = float(goal)
        best = self.best(frame.dimension, bound)
        if not 0 < best < min(self.largest_relaxed, frame.size + holes.count(bound + _SLACK)):
            return
        chosen = holes.compatible(bound + _SLACK, _QUICK_STEPS, seed)
        size = frame.size + len(chosen)
        hopeful = best < size <= min(self.largest_relaxed, 1.15 * best)
        if hopeful and relax(np.vstack([frame.vectors, holes.vectors[chosen]]), bound) is not None:
            sources = [holes.sources[i] for i in chosen]
            yield frame.dimension, goal, size, frame.recipe(sources, relaxed=True)
