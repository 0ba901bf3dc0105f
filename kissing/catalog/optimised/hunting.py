"""A campaign that also hunts for new origins: filled layers, and the ends of walks among orbits."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kissing.catalog.optimised.origins import binary_seeds, catalogue_seeds, load, starts_of
from kissing.catalog.optimised.prospecting import Beam, Branch, Fill, Prospector
from kissing.catalog.optimised.walking import Walk
from kissing.genealogy.layers import Layer
from kissing.numerical.points import Floats
from kissing.runs import Player
from kissing.search.points.campaign import Campaign
from kissing.search.points.hops import Hop
from kissing.search.points.recipes import Library, Seed
from kissing.search.points.regions import Outlook, Regions
from kissing.search.points.sources import Sources
from kissing.search.points.standings import Standings, Table

_LONGEST_BINARY = 36
_BEHIND, _ABOVE = 0.003, 0.01  # An origin may relax to this far above our best, and the table.
_PLATEAU = 1.08  # It must do better than our best code of this many times its size.
_SHARES = {Beam: 0.08, Branch: 0.04, Walk: 0.88}
_WALKS = Outlook(15, 15, level=0.6, power=3)
_LARGEST_WALKED = 2600
_MOST_ADDED = 3  # A walk has at most this many dimensions more than its code.
_CARRYING_ON = 0.7  # The odds of going on from the end of a route, not from its start.
_WEAR = 0.004  # What a walk or a branch adds to the gap of its origin, in that region.


class HuntingCampaign(Campaign):
    """A campaign that spends a `share` of its time on new origins.

    A beam of this `width` goes down each of `parents` in turn. Branches and walks set out from the
    origins that it has, in the regions where walks have paid.
    """

    def __init__(
        self, table: Table, library: Library, parents: Sequence[str], width: int, share: float
    ) -> None:
        super().__init__(table, library, load, catalogue_seeds())
        self._parents, self._width, self._share = itertools.cycle(parents), width, share
        self._prospector = Prospector(Standings(table), super().player())
        self._layers: dict[type, list[tuple[str, Layer]]] = {Beam: [], Branch: []}
        self._seconds: dict[type, float] = dict.fromkeys((Hop, *_SHARES), 0.0)
        self._beaming = False
        self._seen: set[int] = set()
        self._known: set[tuple[int, int, int]] = set()
        self._stems = Sources(range(_MOST_ADDED + 1))
        self._walks = self._regions["walk"] = Regions(self.standings, _WALKS)

    def state(self) -> dict[str, Any]:
        return super().state() | {"seen": np.array(sorted(self._seen), np.int64)}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._seen = set(state["seen"].tolist()) if "seen" in state else set()

    def begin(self) -> None:
        self.library.add(binary_seeds(range(3, min(len(self.standings.ours) + 3, _LONGEST_BINARY))))
        super().begin()
        self._known = {_figures(seed, seed.cosine) for seed in self.library.seeds.values()}

    def _enrol(self, seed: Seed, cosine: float) -> None:
        super()._enrol(seed, cosine)
        if not seed.recipe.steps and seed.size <= _LARGEST_WALKED:
            self._stems.add(seed, max(self.standings.gap(seed._replace(cosine=cosine)), -0.002))

    def player(self) -> Player:
        return self._prospector

    def _next(self, random: np.random.Generator) -> Any:
        hunted = sum(self._seconds[kind] for kind in _SHARES)
        if not self._waiting and hunted < self._share * (hunted + self._seconds[Hop]):
            for kind in sorted(_SHARES, key=lambda kind: self._seconds[kind] / _SHARES[kind]):
                if (task := self._hunt(kind, random)) is not None:
                    return task
        return super()._next(random)

    def _hunt(self, kind: type, random: np.random.Generator) -> Any:
        """The next task of one kind, or the filling of a layer that it found; or None."""
        seed = int(random.integers(10**6))
        if layers := self._layers.get(kind):
            parent, layer = layers.pop()
            return Fill(parent, layer, seed, self._bars()[layer.dimension :][:2], kind)
        if kind is Beam:
            busy, self._beaming = self._beaming, True
            return None if busy else Beam(next(self._parents), self._width, seed)
        dimension, size = self._walks.draw(random)
        if (stem := self._stems.choose(dimension, size, random)) is None:
            return None
        self._stems.tire(stem.recipe, dimension, size, _WEAR)
        starts = starts_of(stem.recipe.origin)
        if kind is Branch:
            return Branch(starts[1], seed) if len(starts) > 1 else None
        origin = stem.recipe.origin
        if origin in starts or stem.dimension < dimension or random.random() > _CARRYING_ON:
            origin = starts[random.integers(len(starts))]
        return Walk(origin, dimension, size, seed, self._bars()[dimension])

    def _bars(self) -> Floats:
        """What an origin must relax to, by dimension and size. It is NaN off the table."""
        published, ours = self.standings.published, self.standings.ours
        larger = np.arange(ours.shape[1]) * _PLATEAU
        further = ours[:, np.minimum(larger, ours.shape[1] - 1).astype(int)] - 2e-4
        further[:, larger >= ours.shape[1]] += _BEHIND
        bars = np.minimum(np.minimum(ours + _BEHIND, further), published + _ABOVE)
        return np.pad(bars, ((0, 1), (0, 0)), constant_values=np.nan)

    def absorb(self, task: Any, result: Any) -> None:
        if isinstance(task, Hop):
            self._seconds[Hop] += result.seconds + result.rebuilding
            super().absorb(task, result)
            return
        found, seconds = result
        self.spend(seconds)
        self._seconds[task.finder if isinstance(task, Fill) else type(task)] += seconds
        if isinstance(task, Beam | Branch):
            self._take_layers(task, found)
            return
        if isinstance(task, Walk):
            # Catching up with the table earns a walk nothing, as hops do that for less.
            ahead = [s._replace(cosine=relaxed) for s, relaxed in found]
            worths = (self.standings.worth(*s[1:4]) for s in ahead if self.standings.gap(s) < -1e-4)
            credit = max(worths, default=0.0)
            self._walks.record(task.dimension, task.size, seconds, credit)
            self._walks.hear(task.dimension, task.size, credit)
        for seed, relaxed in found:
            if _figures(seed, relaxed) not in self._known:
                self._known.add(_figures(seed, relaxed))
                self.welcome(seed, relaxed)

    def _take_layers(self, task: Beam | Branch, layers: list[Layer]) -> None:
        self._beaming &= not isinstance(task, Beam)
        parent = task.parent
        for layer in layers:
            if (mark := hash((*layer.signature, *parent.encode()))) not in self._seen:
                self._seen.add(mark)
                self._layers[type(task)].append((parent, layer))

    def lose(self, task: Any) -> None:
        self._beaming &= not isinstance(task, Beam)


def _figures(seed: Seed, cosine: float) -> tuple[int, int, int]:
    return seed.dimension, seed.size, round(cosine * 1e3 * math.pi)
