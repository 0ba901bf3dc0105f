"""The packings that a walk among subgroups has met, and the choice of its next step."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from kissing.search.orbit.groups import Product, Subgroup, compose
from kissing.search.orbit.walk import Packing, Step

_CAPACITY = 400
_FIRST_STEPS = 24  # So many subgroups are drawn afresh before any is varied.


@dataclass
class _Held:
    packing: Packing
    visits: int = 0


class Archive:
    """The best packing under each subgroup, as far as order and orbit count tell them apart.

    Parents are drawn by weight. Large subgroups get a bonus, because their orbits are few and quick
    to pack, and each visit costs a little, so that the walk moves on.
    """

    def __init__(self, origin: Packing, effort: int) -> None:
        self.origin, self.effort = origin, effort
        self.best = origin
        self._held: dict[tuple[int, int], _Held] = {}
        self._steps = 0

    def add(self, packing: Packing) -> None:
        """Keep the packing, if it is the best under its subgroup."""
        self._steps += 1
        key = len(packing.group), packing.orbits
        if packing.weight > (self._held[key].packing.weight if key in self._held else 0):
            self._held[key] = _Held(packing)
        if len(self._held) > _CAPACITY:
            del self._held[min(self._held, key=lambda other: self._held[other].packing.weight)]
        if packing.weight > self.best.weight:
            self.best = packing

    def choose(self, random: np.random.Generator) -> tuple[Packing, Step]:
        """Return a parent, and the step to take from it."""
        seed, chance = int(random.integers(10**6)), random.random()
        if chance < 0.06 and (self.best.weight or (not self._held and self._steps > _FIRST_STEPS)):
            kinds = ["polish", "refine" if len(self.best.group) > 1 else "kick"]
            return self.best, Step(kinds[random.integers(2)], seed, max(1, self.effort // 2))
        held = [entry for entry in self._held.values() if len(entry.packing.group) > 1]
        if chance < 0.09 or not held or self._steps < _FIRST_STEPS:
            return self.origin, Step("fresh", seed, self.effort)
        scores = [
            entry.packing.weight
            * (1 - 0.008 * entry.visits + 0.045 * math.log2(min(len(entry.packing.group), 72) / 12))
            for entry in held
        ]
        entry = held[np.argmax(scores + 0.015 * self.best.weight * random.gumbel(size=len(held)))]
        entry.visits += 1
        if chance < 0.25:
            kind = "refine"
        elif chance < 0.35:
            kind = "grow"
        else:
            kind = "leap" if len(entry.packing.group) < 36 or chance < 0.6 else "swap"
        return entry.packing, Step(kind, seed, self.effort)

    def rival(self, share: float, random: np.random.Generator) -> Packing:
        """Return a random packing with at least this share of the best weight."""
        packings = [self.best, *(entry.packing for entry in self._held.values())]
        rivals = [packing for packing in packings if packing.weight >= share * self.best.weight]
        return rivals[random.integers(len(rivals))]

    def state(self) -> dict[str, Any]:
        """Return what has been added, as JSON values and arrays."""
        held = [[packing_fields(entry.packing), entry.visits] for entry in self._held.values()]
        return {"steps": self._steps, "best": packing_fields(self.best), "held": held}

    def restore(self, state: dict[str, Any], product: Product = compose) -> None:
        """Take up what `state` returned."""
        self._steps, self.best = int(state["steps"]), restored_packing(state["best"], product)
        entries = [
            _Held(restored_packing(fields, product), int(visits))
            for fields, visits in state["held"]
        ]
        self._held = {(len(held.packing.group), held.packing.orbits): held for held in entries}


def packing_fields(packing: Packing) -> list[Any]:
    """Return a packing as JSON values and arrays."""
    generators = packing.group.generators
    return [generators, packing.vertices, packing.weight, packing.orbits, packing.lineage]


def restored_packing(fields: list[Any], product: Product = compose) -> Packing:
    """Take up what `packing_fields` returned."""
    generators, vertices, weight, orbits, lineage = fields
    group = Subgroup.trivial(generators.shape[1])
    for generator in generators:
        group = group.joined(generator, product)
    return Packing(group, vertices, weight, orbits, tuple(Step(*step) for step in lineage))
