"""Choosing a hop, and playing it in a worker. Nothing here is pinned by stored recipes."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from kissing.numerical import descend, largest_cosine, polish
from kissing.numerical.points import Floats
from kissing.search.points.recipes import Builder, Loader, Recipe, Seed
from kissing.search.points.steps import CUTS, Step, growth

_WORK_OF_A_REFUSAL = 150
_SLOW_STARTS, _SLOW_HOPS = 0.5, 0.05  # Slow cooling finds deeper basins, and at times a crystal.


class Hop(NamedTuple):
    """`steps` from the code of `source`, whose `points` the worker rebuilds if they are None.

    The last step is given up once it is heading above `give_up`. If it ends with an estimate below
    `refine`, the descent is carried on, and the result is no longer that of a recipe.
    """

    source: Recipe
    points: Floats | None
    steps: tuple[Step, ...]
    give_up: float = math.inf
    refine: float = -math.inf


class Landing(NamedTuple):
    """Where a hop ended, with no `points` if it was given up, and the `work` and CPU it took."""

    points: Floats | None
    cosine: float
    estimate: float
    work: int = 0
    seconds: float = 0.0
    source: Floats | None = None
    """The points of the source, if they had to be rebuilt, which took `rebuilding` seconds."""
    rebuilding: float = 0.0


class Polish(NamedTuple):
    points: Floats
    seconds: float


class Hopper:
    """The player of hops, and of polishing."""

    def __init__(self, load: Loader | None) -> None:
        self.builder = Builder(load)

    def __call__(self, task: Hop | Polish) -> Landing:
        if isinstance(task, Polish):
            polished = polish(task.points, seconds=task.seconds)
            return Landing(polished.points, polished.cosine, polished.cosine)
        asked = time.process_time()
        rebuilt = self._rebuilt(task) if task.points is None else None
        began = time.process_time()
        landing = _land(task, task.points if rebuilt is None else rebuilt)
        seconds = time.process_time() - began
        return landing._replace(seconds=seconds, source=rebuilt, rebuilding=began - asked)

    def _rebuilt(self, hop: Hop) -> Floats | None:
        if not (hop.steps or hop.source.steps) and self.builder.load is not None:
            return self.builder.load(hop.source.origin)  # A copy is not rounded as a seed is.
        return self.builder(hop.source)


def _land(hop: Hop, points: Floats | None) -> Landing:
    if not hop.steps:
        assert points is not None
        return Landing(points, cosine := largest_cosine(points), cosine)
    work = 0
    for place, step in enumerate(hop.steps, 1 - len(hop.steps)):
        if (found := step.take(points, math.inf if place else hop.give_up)) is None:
            return Landing(None, 1.0, 1.0, _WORK_OF_A_REFUSAL)
        points, work = found.points, work + found.work
    assert found is not None
    if found.estimate > hop.give_up:
        return Landing(None, 1.0, found.estimate, work)
    if found.estimate < hop.refine:
        steps = min(1500, 150 + 300_000 // found.points.size)
        final = 1e-10 if steps > 500 else 1e-5
        softness = max(final, min(3e-4, hop.steps[-1].softness / 10))
        found = descend(found.points, softness=softness, final=final, steps=steps, ratio=6)
    return Landing(found.points, found.cosine, found.estimate, work)


def expected_cosine(seed: Seed, dimension: int, size: int, luck: float = 0.0) -> float:
    """A guess at what fitting a seed gives. With a `luck` of 1 it is as good for its new figures.

    A good code seldom is: it gains less from room than the best codes do, and loses more without.
    """
    changes = (
        growth(seed.dimension, seed.cosine) * math.log(size / seed.size),
        1.3 * min(max(seed.cosine, 0.05), 1.1 - seed.cosine) * math.log(seed.dimension / dimension),
    )
    return seed.cosine + sum(c * (1.5 - 0.5 * luck if c > 0 else 0.3 + 0.7 * luck) for c in changes)


def random_step(
    source: Seed, dimension: int, size: int, random: np.random.Generator, effort: int = 100
) -> Step:
    """A way from `source` to these figures, and a softness, drawn by how often they succeed."""
    ways = [*CUTS, "stress", "side"] if size < source.size else ["cap", "cap", "swap"]
    softnesses = [0.1, 0.04, 0.04, 0.015]
    if dimension > source.dimension:
        ways += ["lift"] * (len(ways) // 2) + ["stack"] * len(ways) * (size > 1.3 * source.size)
    if (dimension, size) == (source.dimension, source.size):
        ways, softnesses = ["swap", "swap", "shake"], [0.2, 0.1, 0.04, 0.015, 0.005]
    if random.random() < _SLOW_HOPS:
        ways, softnesses = ["melt"], [0.15, 0.15, 0.3, 0.6]
    way, softness = (options[random.integers(len(options))] for options in (ways, softnesses))
    return Step(dimension, size, str(way), int(random.integers(10**6)), float(softness), effort)


def nudge(dimension: int, size: int, random: np.random.Generator) -> Step:
    """A firm step. A soft one erases the differences between close variants of one structure."""
    way = str(random.choice(["shake", "shake", "jog", "jog", "swap"]))
    softness = float(4e-3 * 100 ** -random.random())
    return Step(dimension, size, way, int(random.integers(10**6)), softness, 400)


def settling_step(dimension: int, size: int) -> Step:
    """The first descent of a code with structure, which is seldom rigid."""
    return Step(dimension, size, "side", 0, 0.02, 60)


def start_step(dimension: int, size: int, way: str, random: np.random.Generator) -> Step:
    if way == "random" and random.random() < _SLOW_STARTS:
        softness = float(random.choice((0.3, 0.6, 0.9)))
        return Step(dimension, size, "crystal", int(random.integers(10**9)), softness, 300)
    softness = 0.2 if way == "random" else 0.01
    return Step(dimension, size, way, int(random.integers(10**9)), softness, 150)
