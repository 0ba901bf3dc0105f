"""Other packings of pieces and axes, as heavy as a record's, each with its own extra points."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kissing.constructions.midpoint.recipes import stored_recipe
from kissing.runs import Outcome
from kissing.search.orbit.archive import packing_fields, restored_packing
from kissing.search.orbit.midpoints import Completion, MidpointSearch, Walk, piece_graph
from kissing.search.orbit.walk import Packing, Step

_CAPACITY = 200
_DOUBLINGS = 2  # Each further completion of a kind has twice the effort, so many times.
_WALL_FACTOR = 12  # Walls settle slowly, and with less a kind that allows many would look poor.
_PATIENCE = 8  # In points: what a try costs a kind in the draw, and the scale of the noise.


@dataclass
class _Kind:
    """`tries` counts the completions handed out, and `size` is the best that came back."""

    packing: Packing
    tries: int = 0
    size: int = 0


def _drawn(kinds: list[_Kind], scores: list[float], random: np.random.Generator) -> _Kind:
    """Draw a kind with odds of e to its score, shared among the kinds of its size."""
    crowds = Counter(kind.size for kind in kinds)
    shared = scores - np.log([crowds[kind.size] for kind in kinds])
    return kinds[np.argmax(shared + random.gumbel(size=len(kinds)))]


class RivalSearch(MidpointSearch):
    """A `MidpointSearch` that completes every kind of packing that is as heavy as the stored one.

    They come from the walk among subgroups, and by drifting from one that is known. Kinds are told
    apart by a fingerprint, so two may be taken for one, but never one for two. Kinds that complete
    to one size count as one in each draw, so that hundreds of them do not crowd out a rare one.
    """

    def __init__(self, dimension: int, effort: int) -> None:
        stored = stored_recipe(dimension)
        super().__init__([stored.tails], False, effort)
        self._begin([stored.tails], stored)
        self._settings, self._tails = {"rivals": True, "effort": effort}, stored.tails
        self._record = self._archives[stored.tails].origin
        self._kinds: dict[str, _Kind] = {}
        self._seen: set[str] = set()
        self._enter(self._record)

    def task(self, random: np.random.Generator) -> Walk | Completion:
        kinds, chance = list(self._kinds.values()), random.random()
        if chance < 0.03 and self._completed is not None:
            return self._amendment(self._completed, random)
        if chance < 0.15:
            scores = [kind.size / _PATIENCE - kind.tries for kind in kinds]
            return self._try(_drawn(kinds, scores, random), random)
        if untried := [kind for kind in kinds if not kind.tries]:
            return self._try(untried[0], random)
        if chance < 0.55:
            parent = _drawn(kinds, [0.0] * len(kinds), random).packing
            step = Step("drift", int(random.integers(10**6)), max(1, self._effort // 2))
            return Walk(self._tails, False, parent, step)
        is_flat = chance > 0.9
        archive = (self._flats if is_flat else self._archives)[self._tails]
        return Walk(self._tails, is_flat, *archive.choose(random))

    def _try(self, kind: _Kind, random: np.random.Generator) -> Completion:
        effort = self._effort << min(kind.tries, _DOUBLINGS)
        kind.tries += 1
        task = self._completion(self._tails, kind.packing, effort, random)
        walls, *others = task.steps
        return replace(task, steps=[walls._replace(effort=_WALL_FACTOR * walls.effort), *others])

    def absorb(self, task: Walk | Completion, result: Any, deadline: float) -> Outcome:
        outcome, graph = super().absorb(task, result, deadline), piece_graph(self._tails)
        if isinstance(task, Completion):
            if kind := self._kinds.get(graph.fingerprint(graph.vertices_of(task.recipe))):
                kind.size = max(kind.size, result.size)
        elif not task.is_flat and result.weight >= self._record.weight:
            self._enter(result)
        return replace(outcome, metrics={"kinds": len(self._seen)})

    def _enter(self, packing: Packing) -> None:
        fingerprint = piece_graph(self._tails).fingerprint(packing.vertices)
        if fingerprint in self._seen:
            return
        self._seen.add(fingerprint)
        self._kinds[fingerprint] = _Kind(packing)
        done = {key: kind.size for key, kind in self._kinds.items() if kind.size}
        if len(done) > _CAPACITY:
            crowds = Counter(done.values())
            del self._kinds[min(done, key=lambda key: (-crowds[done[key]], done[key]))]

    def state(self) -> dict[str, Any]:
        kinds = [
            [fingerprint, packing_fields(kind.packing), kind.tries, kind.size]
            for fingerprint, kind in self._kinds.items()
        ]
        return super().state() | {"kinds": kinds, "seen": sorted(self._seen)}

    def restore(self, state: dict[str, Any]) -> None:
        """A completion that was under way when the run stopped is handed out again."""
        super().restore(state)
        self._seen = set(state["seen"])
        self._kinds = {
            fingerprint: _Kind(restored_packing(fields), int(tries) if size else 0, int(size))
            for fingerprint, fields, tries, size in state["kinds"]
        }
