"""A campaign against a table: hop from the most promising codes to their neighbours.

Each pair of a dimension and a size has our best cosine, counting deletion and embedding. A hop is
worth the credit that its expected result would earn over all pairs, for each second that it costs.
"""

from __future__ import annotations

import bisect
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.errors import InputError
from kissing.numerical.points import Floats
from kissing.runs import Job, Player
from kissing.search.points.hops import (
    Hop,
    Hopper,
    Landing,
    expected_cosine,
    random_step,
    start_step,
)
from kissing.search.points.recipes import Builder, Library, Loader, Recipe, Seed
from kissing.search.points.steps import Step, growth

MARGIN = 0.001
"""A published cosine counts as beaten from this much below it."""
NEAR_MISS = 0.025
"""An origin that is this far above the table is still worth one descent."""
RECIPES = "recipes.json"
_LEAST_GAIN = 2e-4  # A smaller one is not worth a longer recipe.
_LONGEST_SECONDS = 15.0  # No recipe is extended beyond this, so that it rebuilds within a minute.
ROUNDING = 2e-5
"""A claim is at most this far above its cosine."""
_NEAR = 0.004  # The credit for a pair falls by e for each such distance from being beaten.
_HOPELESS = 0.015  # A hop that ends so far above the table is given up.
_SLACK = 0.012  # A descent seldom takes more than this off the cosine of an origin.
_CANDIDATES, _SETTLING, _LEAPS = 40, 0.6, 0.15
# A hop changes the dimension by the first number, and the size by a factor between the others.
_CLOSE = (
    (0, 1, 1),
    (0, 0.97, 1),
    (0, 0.88, 1),
    (0, 1, 1.02),
    (0, 1, 1.08),
    (1, 1, 1.3),
    (-1, 0.6, 1),
)
_FAR = *[(-1, 0.5, 1)] * 4, (-2, 0.3, 0.9), (0, 1, 1.1), (0, 1, 1.4), (0, 0.6, 0.9), (1, 1, 1.6)
_LARGEST_TABLE = 20_000_000

Table = Mapping[tuple[int, int], float]
"""The published cosine for each dimension and size."""


class Standings:
    """The `published` cosines and `ours`, by dimension and size. NaN is no published figure."""

    def __init__(self, table: Table) -> None:
        if not table:
            raise InputError("the table has no row in the dimensions and sizes of the campaign")
        shape = max(d for d, _ in table) + 1, max(n for _, n in table) + 1
        if math.prod(shape) > _LARGEST_TABLE:
            raise InputError(f"dimensions below {shape[0]} and sizes below {shape[1]} are too many")
        self.published, self.ours = np.full(shape, np.nan), np.ones(shape)
        self.published[tuple(np.array(list(table)).T)] = list(table.values())
        self._credits = _credit(self.published, self.ours)

    def covers(self, dimension: int, size: int) -> bool:
        inside = 1 < dimension < len(self.ours) and 1 < size < self.ours.shape[1]
        return inside and not np.isnan(self.published[dimension, size])

    def _implied(self, dimension: int, size: int) -> tuple[slice, slice]:
        return slice(dimension, None), slice(size + 1)

    def enter(self, dimension: int, size: int, cosine: float) -> None:
        block = self._implied(dimension, size)
        changed = self.ours[block] > cosine
        self.ours[block][changed] = cosine
        self._credits[block][changed] = _credit(self.published[block][changed], cosine)

    def worth(self, dimension: int, size: int, cosine: float) -> float:
        """The credit that such a code would add, here and one dimension up."""
        block = slice(dimension, dimension + 2), slice(size // 2, size + 1)
        changed = self.ours[block] > cosine
        return float(
            (_credit(self.published[block][changed], cosine) - self._credits[block][changed]).sum()
        )

    def beaten(self) -> NDArray[np.bool_]:
        return self.published - self.ours >= MARGIN

    def gap(self, seed: Seed) -> float:
        """How far above the table a code is, with the table carried on past its edges."""
        known = np.flatnonzero(~np.isnan(self.published).all(axis=1))
        dimension = int(known[np.abs(known - seed.dimension).argmin()])
        sizes = np.flatnonzero(~np.isnan(self.published[dimension]))
        size = int(sizes[np.abs(sizes - seed.size).argmin()])
        return expected_cosine(seed, dimension, size, 0.5) - float(self.published[dimension, size])

    def leads(self, seed: Seed) -> bool:
        """Whether no code of ours in as few dimensions is as large and better."""
        dimension, size = (
            min(seed.dimension, len(self.ours) - 1),
            min(seed.size, self.ours.shape[1] - 1),
        )
        return bool(seed.cosine + ROUNDING <= self.ours[dimension, size] + 1e-6)


def _credit(published: Floats, ours: Floats | float) -> Floats:
    gain = np.nan_to_num(published - MARGIN - ours, nan=-1)
    return np.where(gain >= 0, 1 + 10 * gain, 0.6 * np.exp(np.minimum(gain, 0) / _NEAR))


class Campaign(Job):
    """Improves a `library` against `table`. The run folder's `recipes.json` follows it.

    The origins in `held` count as they are. Any other counts only through the steps taken from it.
    """

    name, objective = "campaign", "pairs beaten"

    def __init__(
        self, table: Table, library: Library, load: Loader, held: Sequence[Seed] = ()
    ) -> None:
        self._held = held
        library.add(held)
        self.standings, self.library = Standings(table), library
        self._hopper, self._builder = Hopper(load), Builder(load)
        self._tries: Counter[tuple[Recipe, int, int]] = Counter()
        self._sources: list[Seed] = []
        self._weights: list[list[float]] = []  # For short hops, and for leaps.
        self._gaps: dict[Recipe, float] = {}
        self._waiting: list[Seed] = []
        self._places: dict[Recipe, int] = {}

    def configuration(self) -> dict[str, dict[str, Any]]:
        return {"problem": {"seed": self.run.seed}, "settings": {}}

    def kept(self) -> Library:
        """What is worth storing: the good origins, the codes that lead, and their ancestors."""
        seeds = self.library.seeds.values()
        return self.library.restricted(s.recipe for s in seeds if self._is_source(s))

    def _is_source(self, seed: Seed) -> bool:
        if seed.recipe.steps:
            return self.standings.leads(seed)
        if seed.recipe not in self._gaps:
            self._gaps[seed.recipe] = self.standings.gap(seed)
        return self._gaps[seed.recipe] < (
            _HOPELESS if self._tries[seed.recipe, 0, 0] else NEAR_MISS
        )

    def state(self) -> dict[str, Any]:
        kept = self.kept()
        places = {recipe: place for place, recipe in enumerate(sorted(kept.seeds))}
        tries = [(places[r], *way, n) for (r, *way), n in self._tries.items() if r in places]
        if self.run.folder is not None:
            kept.save(self.run.folder.path / RECIPES)
        return {"library": kept.to_json(), "tries": np.array(tries, np.int64)}

    def restore(self, state: dict[str, Any]) -> None:
        stored = Library.from_json(state["library"], "the checkpoint")
        recipes = sorted(stored.seeds)
        self._tries.update({(recipes[at], d, n): k for at, d, n, k in state["tries"].tolist()})
        self.library.add(stored.seeds.values())
        self.library.notes |= stored.notes

    def begin(self) -> None:
        for seed in (*self._held, *(s for s in self.library.seeds.values() if s.recipe.steps)):
            self.standings.enter(seed.dimension, seed.size, seed.cosine + ROUNDING)
        for seed in self.library.seeds.values():
            self._enrol(seed)
        for (recipe, _, _), count in self._tries.items():
            self._tire(recipe, count)
        origins = [seed for seed in self._sources if not seed.recipe.steps]
        waiting = [seed for seed in origins if not self._tries[seed.recipe, 0, 0]]
        self._waiting = sorted(waiting, key=lambda seed: -self._gaps[seed.recipe])

    def welcome(self, origin: Seed) -> None:
        """Take in a new origin. The next hop lets it settle."""
        self.library.add([origin])
        self._enrol(origin)
        if origin.recipe in self._gaps:
            bisect.insort(self._waiting, origin, key=lambda seed: -self._gaps[seed.recipe])

    def _enrol(self, seed: Seed) -> None:
        if self._is_source(seed) and seed.seconds < _LONGEST_SECONDS:
            gap = self.standings.gap(seed)
            self._places[seed.recipe] = len(self._sources)
            self._sources.append(seed)
            promise = 1 / (1 + (max(gap, 0) / (2 * _NEAR)) ** 3)
            # The table has long had the neighbours of a famous code, and most such are rigid.
            fresh = bool(seed.recipe.steps) or gap < -MARGIN
            far = promise * (0.15 if seed.recipe.steps else 3 if self.standings.leads(seed) else 1)
            self._weights.append(
                [promise * fresh * (3 if gap < 0 else 1), far / (1 + seed.size / 500)]
            )

    def _tire(self, recipe: Recipe, count: int) -> None:
        if recipe in self._places:
            weights = self._weights[self._places[recipe]]
            weights[:] = (weight * 0.9**count for weight in weights)

    def player(self) -> Player:
        return self._hopper

    def task(self, random: np.random.Generator) -> Hop:
        """Mostly the most valuable of many short hops; else a leap, which no guess can value."""
        if random.random() < _SETTLING and (hop := self._settling()) is not None:
            return hop
        leap, best = random.random() < _LEAPS, None
        weights = np.array(self._weights).reshape(-1, 2)[:, int(leap)]
        if weights.sum() > 0 and random.random() > 0.01:
            picks = random.choice(len(weights), _CANDIDATES, p=weights / weights.sum())
            offers = filter(None, (self._offer(self._sources[at], leap, random) for at in picks))
            best = next(offers, None) if leap else max(offers, key=lambda o: o[0], default=None)
        if best is None:
            pairs = np.argwhere(~np.isnan(self.standings.published[2:, 2:])) + 2
            dimension, size = min(random.choice(pairs, 3).tolist(), key=lambda pair: pair[1])
            source, step = Recipe(), start_step(dimension, size, "orbits", random)
        else:
            _, seed, dimension, size = best
            source, step = seed.recipe, random_step(seed, dimension, size, random)
            self._tries[source, *_direction(seed, dimension, size)] += 1
            self._tire(source, 1)
        return self._hop(source, step)

    def _settling(self) -> Hop | None:
        """The first descent of the best new origin. A filled layer is seldom rigid."""
        while self._waiting:
            seed = self._waiting.pop()
            self._tries[seed.recipe, 0, 0] += 1
            pair = seed.dimension, min(seed.size, self.standings.ours.shape[1] - 1)
            if self.standings.covers(*pair) and seed.cosine < self.standings.ours[pair] + _SLACK:
                return self._hop(seed.recipe, Step(*pair, "side", 0, 0.02, 100))
        return None

    def _hop(self, source: Recipe, step: Step) -> Hop:
        pair, standings = (step.dimension, step.size), self.standings
        give_up = min(standings.ours[pair] - _LEAST_GAIN, standings.published[pair] + _HOPELESS)
        return Hop(source, self._builder.held(source), (step,), float(give_up))

    def _offer(
        self, seed: Seed, leap: bool, random: np.random.Generator
    ) -> tuple[float, Seed, int, int] | None:
        """A random neighbour of a code, and what a hop to it is worth."""
        standings = self.standings
        if not self._is_source(seed):
            self._weights[self._places[seed.recipe]] = [0, 0]
            return None
        moves = _FAR if leap else _CLOSE
        rise, least, most = moves[random.integers(len(moves))]
        dimension, sizes = seed.dimension + rise, standings.ours.shape[1]
        size = min(round(seed.size * (least + (most - least) * random.random())), sizes - 1)
        if not standings.covers(dimension, size):
            return None
        tries = self._tries[seed.recipe, *_direction(seed, dimension, size)]
        if leap:
            reach = min(
                standings.ours[dimension, size], standings.published[dimension, size] + _NEAR
            )
            hopeful = (
                size >= least * seed.size and expected_cosine(seed, dimension, size, 1.2) < reach
            )
            return (0, seed, dimension, size) if hopeful else None
        hope = expected_cosine(seed, dimension, size, 0.8 * random.random())
        hope -= 0.01 * growth(dimension, hope) * random.random()
        cost = (200 + size) ** 1.5 * (1 + seed.seconds / 3) * (1 + tries) ** 2
        return standings.worth(dimension, size, hope) / cost, seed, dimension, size

    def spend(self, seconds: float) -> None:
        """Add to the CPU time that the library has cost."""
        notes = self.library.notes
        notes["cpu_seconds"] = round(notes.get("cpu_seconds", 0) + seconds, 2)

    def absorb(self, task: Hop, result: Landing) -> None:
        notes, step = self.library.notes, task.steps[0]
        notes["hops"] = notes.get("hops", 0) + 1
        self.spend(result.seconds + result.rebuilding)
        if result.source is not None:
            self._builder.hold(task.source, result.source)
        ours = self.standings.ours[step.dimension, step.size]
        if result.points is None or result.cosine > ours - _LEAST_GAIN:
            return
        parent = self.library.seeds.get(task.source)
        seconds = result.seconds + (parent.seconds if parent else 0)
        seed = Seed(task.source.then(step), step.dimension, step.size, result.cosine, seconds)
        self.library.add([seed])
        self._builder.hold(seed.recipe, result.points)
        self.standings.enter(seed.dimension, seed.size, seed.cosine + ROUNDING)
        self._enrol(seed)

    def best(self) -> float:
        return int(self.standings.beaten().sum())


def _direction(seed: Seed, dimension: int, size: int) -> tuple[int, int]:
    return dimension - seed.dimension, int(np.sign(size - seed.size))
