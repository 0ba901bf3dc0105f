"""The trained Corrector in a worker: at each stage of an episode, go on or drop it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from kissing.search.game.rules import within
from kissing.search.trained.inputs import PLAN, SIGHT, STAGES
from kissing.search.trained.weights import Singles, Weights

if TYPE_CHECKING:
    from kissing.search.game.episode import Episode
    from kissing.search.game.filler import Filler, Sight

_PLACE = {name: len(PLAN) + place for place, name in enumerate(SIGHT)}
_RANKS_WATCHED, _SAMPLE = 4, 32


class Gate:
    """A `Filler.watch`. It drops the episode if the rest has a rate below the plan's `floor`."""

    def __init__(self, weights: Weights, episode: Episode) -> None:
        assert episode.plan is not None
        self.weights, self.plan, self.rank = weights, episode.plan, episode.rank
        self.inputs = np.zeros(len(PLAN) + len(SIGHT), np.float32)
        self.inputs[: len(PLAN)] = self.plan.inputs
        self._passed: list[list[float]] = []

    def __call__(self, filler: Filler, sight: Sight) -> None:
        from kissing.search.game.filler import Dropped

        rank = sight.position.rank
        if rank < self.rank - _RANKS_WATCHED and sight.stage != "part":
            return
        self.inputs[len(PLAN) : len(PLAN) + len(STAGES)] = 0
        for name, value in self._read(filler, sight).items():
            self.inputs[_PLACE[name]] = max(-4, min(4, value))
        if self.weights.predict(self.inputs) @ self.weights.to_rate < self.plan.floor:
            raise Dropped
        if self.plan.noted:
            at_stake = rank + (sight.stage == "layer")
            self._passed.append([at_stake, filler.work, *self.inputs[len(PLAN) :].tolist()])

    def sights(self) -> Singles | None:
        """For each stage passed: the least rank still at stake, the work so far, and its inputs."""
        if not self.plan.noted:
            return None
        return np.array(self._passed, np.float32).reshape(-1, 2 + len(SIGHT))

    def _read(self, filler: Filler, sight: Sight) -> dict[str, float]:
        stage, position, count, copies = *sight[:3], filler.rules.copies
        rows = max(1, len(position) + (count if stage == "rollout" else 0))
        record = max(1, self.plan.records.get(position.rank, 0) / copies or rows)
        parent = self.plan.parent_size / copies or record
        seen = {
            stage: 1,
            "ranks to go": math.log1p(max(0, self.rank - position.rank)),
            "work so far": math.log(filler.work / self.plan.pace) / 2,
            "rows": math.log(rows / record),
            "rows near the record": min(1.1, rows / record) ** 12,
            "rows of the parent": min(1.1, rows / parent) ** 12,
        }
        if stage == "part":
            seen |= {"kept": 2 * rows / parent, "kept beside the record": 2 * rows / record}
        elif stage == "layer":
            seen["last layer"] = 2 * (rows / record) ** 4
        elif stage == "raised":
            seen["raisers"] = math.log1p(count) / 4
            seen["row height"] = 3 * sight.height
            seen["layer size"] = math.log1p(8 * sight.alike / record) / 2
        elif sight.pool is not None:
            step = 1 + count // _SAMPLE
            products = sight.pool[::step] @ sight.pool[step // 2 :: step].T
            fitting = int(np.count_nonzero(within(products, filler.rules.windows)))
            allowed = (fitting + 0.5) / (products.size - (count if step == 1 else 0) + 1)
            estimate = min(count, 2 * math.log1p(count) / -math.log(min(allowed, 0.9999)))
            seen["candidates"] = math.log1p(count) / 4
            seen["complete"] = 1 if sight.complete else -1
            seen["reach"] = math.log((rows + count) / record)
            seen["can gain"] = math.tanh(8 * ((rows + count) / record - 1))
            seen["can change"] = math.tanh(8 * abs((rows + count) / parent - 1))
            seen["conflicts"] = 1 + math.log(1.001 - allowed) / 2
            seen["estimate"] = math.log((rows + estimate) / record)
        return seen
