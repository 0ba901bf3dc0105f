"""A campaign against a table: hop from the most promising codes to their neighbours.

An episode draws a region that has paid, a size in it, and a code to come from.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from kissing.runs import Job, Player
from kissing.search.points.hops import Hop, Hopper, Landing, random_step, settling_step, start_step
from kissing.search.points.recipes import Builder, Library, Loader, Recipe, Seed
from kissing.search.points.regions import Outlook, Regions
from kissing.search.points.sources import Sources
from kissing.search.points.standings import ROUNDING, Standings, Table
from kissing.search.points.steps import STARTS, Step

RECIPES = "recipes.json"
_LEAST_GAIN = 2e-4  # A smaller one is not worth a longer recipe.
_BEHIND = 5e-4  # A code that is this much worse than our best can still be hopped from.
_HOPELESS = 0.03  # A hop that ends so far above the table is given up.
_KINDS = {"hop": Outlook(6, 6), "orbits": Outlook(0.1, 2), "random": Outlook(0.1, 4)}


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
        self._regions = {kind: Regions(self.standings, outlook) for kind, outlook in _KINDS.items()}
        self._sources = Sources()
        self._waiting: list[tuple[Recipe, Step]] = []

    def configuration(self) -> dict[str, dict[str, Any]]:
        return {"problem": {"seed": self.run.seed}, "settings": {}}

    def kept(self) -> Library:
        """What is worth storing: the origins, the codes that lead, and their ancestors."""
        seeds = self.library.seeds.values()
        return self.library.restricted(
            s.recipe for s in seeds if not s.recipe.steps or self.standings.leads(s)
        )

    def state(self) -> dict[str, Any]:
        with self._counted():
            kept = self.kept()
            if self.run.folder is not None:
                kept.save(self.run.folder.path / RECIPES)
            learned = {kind: regions.state() for kind, regions in self._regions.items()}
            return {"library": kept.to_json(), "learned": learned}

    def restore(self, state: dict[str, Any]) -> None:
        stored = Library.from_json(state["library"], "the checkpoint")
        for kind, regions in self._regions.items():
            regions.restore(state.get("learned", {}).get(kind))
        self.library.add(stored.seeds.values())
        self.library.notes |= stored.notes

    def begin(self) -> None:
        seeds = self.library.seeds.values()
        for seed in (*self._held, *(s for s in seeds if s.recipe.steps)):
            self.standings.enter(seed.dimension, seed.size, seed.cosine + ROUNDING)
        for seed in seeds:
            self._enrol(seed, seed.cosine)

    def welcome(self, origin: Seed, relaxed: float) -> None:
        """Take in a new origin, which a descent takes to the cosine `relaxed`."""
        self.library.add([origin])
        self._enrol(origin, relaxed)
        pair = origin.dimension, min(origin.size, self.standings.ours.shape[1] - 1)
        if self.standings.covers(*pair) and relaxed < self.standings.ours[pair] - _LEAST_GAIN:
            self._waiting.append((origin.recipe, settling_step(*pair)))

    def _enrol(self, seed: Seed, cosine: float) -> None:
        if (gap := self.standings.gap(seed._replace(cosine=cosine))) < _HOPELESS:
            inside = self.standings.covers(seed.dimension, seed.size)
            self._sources.add(seed, gap if inside else max(gap, 0))

    def player(self) -> Player:
        return self._hopper

    def task(self, random: np.random.Generator) -> Any:
        with self._counted():
            return self._next(random)

    def _next(self, random: np.random.Generator) -> Any:
        if self._waiting:
            return self._hop(*self._waiting.pop())
        weights = np.array([self._regions[kind].weights().sum() for kind in _KINDS])
        kind = str(random.choice(list(_KINDS), p=weights / weights.sum()))
        dimension, size = self._regions[kind].draw(random)
        if kind == "hop" and (seed := self._sources.choose(dimension, size, random)):
            effort = int(random.choice((60, 60, 100, 100, 200)))
            return self._hop(seed.recipe, random_step(seed, dimension, size, random, effort))
        way = "random" if kind == "hop" else kind
        return self._hop(Recipe(), start_step(dimension, size, way, random))

    def _hop(self, source: Recipe, step: Step) -> Hop:
        pair, standings = (step.dimension, step.size), self.standings
        give_up = min(standings.ours[pair] + _BEHIND, standings.published[pair] + _HOPELESS)
        return Hop(source, self._builder.held(source), (step,), float(give_up))

    def spend(self, seconds: float) -> None:
        """Add to the CPU time that the library has cost."""
        notes = self.library.notes
        notes["cpu_seconds"] = round(notes.get("cpu_seconds", 0) + seconds, 4)

    @contextmanager
    def _counted(self) -> Iterator[None]:
        began = time.process_time()
        yield
        self.spend(time.process_time() - began)

    def absorb(self, task: Hop, result: Landing) -> None:
        notes, step = self.library.notes, task.steps[0]
        notes["hops"] = notes.get("hops", 0) + 1
        self.spend(result.seconds + result.rebuilding)
        if result.source is not None:
            self._builder.hold(task.source, result.source)
        credit, parent = 0.0, self.library.seeds.get(task.source)
        if parent is not None:
            gap = result.estimate - self.standings.published[step.dimension, step.size]
            self._sources.learn(task.source, step.dimension, step.size, gap)
        seconds = result.seconds + (parent.seconds if parent else 0)
        seed = Seed(task.source.then(step), step.dimension, step.size, result.cosine, seconds)
        if result.points is not None and self._is_news(seed, parent):
            self.library.add([seed])
            self._builder.hold(seed.recipe, result.points)
            figures = seed.dimension, seed.size, seed.cosine + ROUNDING
            credit = self.standings.worth(*figures)
            self.standings.enter(*figures)
            self._regions["hop"].hear(seed.dimension, seed.size, credit)
            self._enrol(seed, seed.cosine)
        regions = self._regions[
            "hop" if step.way not in STARTS else "orbits" if step.way == "orbits" else "random"
        ]
        regions.record(step.dimension, step.size, result.seconds, credit)

    def _is_news(self, seed: Seed, parent: Seed | None) -> bool:
        """Whether a code is near our best, and more than a part of its parent."""
        if seed.cosine > self.standings.ours[seed.dimension, seed.size] + _BEHIND:
            return False
        if parent is None or seed.dimension < parent.dimension or seed.size > parent.size:
            return True
        counted = parent.cosine >= self.standings.ours[seed.dimension, seed.size] - 2 * ROUNDING
        return not counted or seed.cosine < parent.cosine - _LEAST_GAIN

    def best(self) -> float:
        return int(np.count_nonzero(self.standings.beaten))
