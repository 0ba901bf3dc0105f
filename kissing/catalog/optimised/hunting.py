"""New origins for the campaign: the layers of a parent, and their stacks, filled with shadows."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kissing.catalog.optimised.origins import (
    binary_seeds,
    catalogue_seeds,
    cut_from,
    load,
    parent_code,
)
from kissing.genealogy.holes import Frame
from kissing.genealogy.layers import Layer, LayerBeam
from kissing.runs import Player
from kissing.search.points.campaign import NEAR_MISS, Campaign, Standings, Table
from kissing.search.points.recipes import Library, Recipe, Seed
from kissing.search.points.steps import growth

_REACH = 0.06  # A frame is filled up to this far above its own cosine,
_LEVELS = 6  # at this many depths of its holes at most.
_LEAST_SHARE = 0.5  # It must have this share of the table's size at its own cosine.
_LARGEST = 1.5  # It may have this many times the table's largest size.
_STEPS = 1500
_LONGEST_BINARY = 36


class Fill(NamedTuple):
    """The task of filling a layer of the origin `parent`, and its stack."""

    parent: str
    layer: Layer
    seed: int


class HuntingCampaign(Campaign):
    """A campaign that spends a `share` of its time on the layers of each of `parents` in turn.

    The beam has this `width`, and a new seed in each round.
    """

    def __init__(
        self, table: Table, library: Library, parents: Sequence[str], width: int, share: float
    ) -> None:
        super().__init__(table, library, load, catalogue_seeds())
        self._parents, self._width, self._share = parents, width, share
        self._filler = _Filler(Standings(table), super().player())
        self._fills = self._layers()
        self._seen: set[int] = set()
        self._known: set[tuple[int, int, int]] = set()
        self._hunting = self._hopping = 0.0

    def state(self) -> dict[str, Any]:
        return super().state() | {"seen": np.array(sorted(self._seen), np.int64)}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._seen = set(state["seen"].tolist()) if "seen" in state else set()

    def begin(self) -> None:
        self.library.add(binary_seeds(range(3, min(len(self.standings.ours) + 3, _LONGEST_BINARY))))
        self._known = {_figures(seed) for seed in self.library.seeds.values()}
        super().begin()

    def _layers(self) -> Iterator[Fill | None]:
        """The layers that are new and worth filling, and None after each dimension."""
        lowest = int(np.argmax(~np.isnan(self.standings.published).all(axis=1)))
        largest = _LARGEST * self.standings.published.shape[1]
        for parent in itertools.cycle(self._parents):
            notes = self.library.notes
            notes["rounds"] = notes.get("rounds", 0) + 1
            seed = self.run.seed + notes["rounds"]
            beam = LayerBeam(parent_code(parent)[1], seed, self.run.is_over)
            for dimension, layers in beam.levels(self._width):
                if dimension < lowest - 1:
                    break
                for layer in layers if dimension < len(self.standings.ours) + 2 else ():
                    mark = hash((*layer.signature, *parent.encode()))
                    if mark not in self._seen and 2 * dimension < len(layer.points) <= largest:
                        self._seen.add(mark)
                        yield Fill(parent, layer, seed)
                yield None
            yield None

    def player(self) -> Player:
        return self._filler

    def task(self, random: np.random.Generator) -> Any:
        if self._hunting < self._share * (self._hunting + self._hopping):
            began = time.process_time()
            fill = next(self._fills, None)
            self._hunted(time.process_time() - began)
            if fill is not None:
                return fill
        return super().task(random)

    def _hunted(self, seconds: float) -> None:
        self._hunting += seconds
        self.spend(seconds)

    def absorb(self, task: Any, result: Any) -> None:
        if not isinstance(task, Fill):
            self._hopping += result.seconds + result.rebuilding
            super().absorb(task, result)
            return
        found, seconds = result
        self._hunted(seconds)
        for seed in found:
            if _figures(seed) not in self._known:
                self._known.add(_figures(seed))
                self.welcome(seed)


def _figures(seed: Seed) -> tuple[int, int, int]:
    return seed.dimension, seed.size, round(seed.cosine * 1e4 * math.pi)


@dataclass(frozen=True, eq=False)
class _Filler:
    standings: Standings
    hopper: Player

    def __call__(self, task: Any) -> Any:
        if not isinstance(task, Fill):
            return self.hopper(task)
        began, found = time.process_time(), list[Seed]()
        frame = Frame.of(parent_code(task.parent)[1], task.layer)
        if self._promises(frame.dimension, frame.size, frame.cosine):
            found += _fillings(task.parent, frame, self.standings, task.seed)
        if self._promises(frame.dimension + 1, 2 * frame.size, frame.cosine + 0.02):
            stack = frame.stacked(np.random.default_rng(task.seed))
            if stack and self._promises(stack.dimension, stack.size, stack.cosine):
                found += _fillings(task.parent, stack, self.standings, task.seed)
        return found, time.process_time() - began

    def _promises(self, dimension: int, size: int, cosine: float) -> bool:
        gap = self.standings.gap(Seed(Recipe(), dimension, size, cosine))
        small = size <= _LARGEST * self.standings.published.shape[1]
        return small and gap < -growth(dimension, cosine) * math.log(_LEAST_SHARE)


def _fillings(parent: str, frame: Frame, standings: Standings, seed: int) -> Iterator[Seed]:
    """The frame with as many holes as fit under each of a few bounds, where that has a chance."""
    holes, last = frame.shadow_holes(frame.cosine + _REACH), -1
    bounds = np.unique(np.append(np.maximum(holes.depths, frame.cosine), frame.cosine).round(9))
    for bound in bounds[np.unique(np.linspace(0, len(bounds) - 1, _LEVELS).astype(int))] + 1e-9:

        def found(count: int, bound: float = float(bound)) -> Seed:
            return Seed(Recipe(), frame.dimension, frame.size + count, bound)

        if standings.gap(found(holes.count(bound))) > NEAR_MISS:
            continue
        chosen = holes.compatible(bound, _STEPS, seed)
        if len(chosen) > last and standings.gap(found(len(chosen))) < NEAR_MISS:
            last, cut = len(chosen), frame.recipe([holes.sources[index] for index in chosen])
            yield found(last)._replace(recipe=Recipe(cut_from(parent, cut)))
