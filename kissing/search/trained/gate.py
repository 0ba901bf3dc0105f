"""The trained Corrector in a worker: at each stage of an episode, go on or drop it.

Where a core row is to be added, it also chooses the height, and with that the family of the code.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from kissing.search.game.families import family, volume
from kissing.search.game.rules import Rules, within
from kissing.search.trained.inputs import FAMILY, PLAN, SIGHT, STAGES
from kissing.search.trained.weights import Singles, Weights

if TYPE_CHECKING:
    from kissing.search.game.episode import Episode
    from kissing.search.game.filler import Filler, Sight

_PLACE = {name: len(PLAN) + place for place, name in enumerate(SIGHT)}
_STAGES = np.array([_PLACE[name] for name in STAGES])
_CORE = slice(_PLACE["volume"], _PLACE[FAMILY[-1]] + 1)
_HEIGHT = slice(_PLACE["row height"], _PLACE["layer size"] + 1)
_RANKS_WATCHED, _SAMPLE, _PRIOR, _RICH = 4, 32, 0.5, 400


class Gate:
    """A `Watch`. It drops the episode if the rest has a rate below the plan's `floor`."""

    def __init__(self, weights: Weights, episode: Episode) -> None:
        assert episode.plan is not None
        self.weights, self.plan, self.rank = weights, episode.plan, episode.rank
        self.inputs = np.zeros(len(PLAN) + len(SIGHT), np.float32)
        self.inputs[: len(PLAN)] = self.plan.inputs
        self._passed: list[list[float]] = []
        self._volume = -1, 1.0  # Of the latest core, after its rank.
        self._rich = False

    def __call__(self, filler: Filler, sight: Sight) -> int:
        from kissing.search.game.filler import Dropped

        stage, rank = sight.stage, sight.position.rank + (sight.stage == "raised")
        if not self._is_worth_a_look(sight, rank):
            return 0
        self.inputs[_STAGES] = 0
        for name, value in self._read(filler, sight, rank).items():
            self.inputs[_PLACE[name]] = max(-4, min(4, value))
        if stage == "part" or self._volume[0] != sight.position.rank:
            self._volume = sight.position.rank, volume(filler.rules, sight.position.core)
            self.inputs[_CORE] = self._core(filler.rules, *self._volume)
        if stage == "raised":
            place, rate = self._choose(filler.rules, sight)
        else:
            place, rate = 0, float(self.weights.predict(self.inputs) @ self.weights.to_rate)
        if rate < self.plan.floor:
            raise Dropped
        if self.plan.noted:
            at_stake = rank + (stage == "layer")
            self._passed.append([at_stake, filler.work, *self.inputs[len(PLAN) :].tolist()])
        return place

    def _is_worth_a_look(self, sight: Sight, rank: int) -> bool:
        """Not far below the aim, nor at a core just judged, nor where little work is left."""
        if sight.stage == "pool":
            self._rich = sight.number >= _RICH or not sight.complete
        if sight.stage == "core" and self._volume[0] == rank:
            return False
        if sight.stage in ("pool", "rollout") and not self._rich:
            return False
        return sight.stage == "part" or rank >= self.rank - _RANKS_WATCHED

    def _core(self, rules: Rules, rank: int, size: float) -> list[float]:
        """The inputs for a core with the volume `size`."""
        kin, plan = family(rules, size), self.plan
        inherited = plan.parent is not None and (plan.parent[0], plan.family) == (rank, kin)
        figures = plan.families.inputs(rank, kin, plan.records.get(rank, 0))
        return [min(4, math.log(max(size, 0.01)) / 4 - 2), inherited, *figures]

    def _choose(self, rules: Rules, sight: Sight) -> tuple[int, float]:
        """The place of a height, by its odds and its rate; and that rate."""
        rank, sizes = (
            self._volume[0] + 1,
            [self._volume[1] * rules.fineness * h for h in sight.heights],
        )
        record = self.plan.records.get(rank, 0) / rules.copies or len(sight.position) + 1
        options = self.inputs[None].repeat(len(sizes), axis=0)
        options[:, _CORE] = [self._core(rules, rank, size) for size in sizes]
        options[:, _HEIGHT] = [
            (3 * height, min(4, math.log1p(8 * alike / record) / 2))
            for height, alike in zip(sight.heights, sight.alike, strict=True)
        ]
        rates = self.weights.predict(options) @ self.weights.to_rate
        merits = self.weights.policy.sharpness * rates + _PRIOR * np.log(sight.odds)
        place = int(merits.argmax())
        self.inputs, self._volume = options[place], (rank, sizes[place])
        return place, float(rates[place])

    def sights(self) -> Singles | None:
        """For each stage passed: the least rank still at stake, the work so far, and its inputs."""
        if not self.plan.noted:
            return None
        return np.array(self._passed, np.float32).reshape(-1, 2 + len(SIGHT))

    def _read(self, filler: Filler, sight: Sight, rank: int) -> dict[str, float]:
        stage, position, count, copies = *sight[:3], filler.rules.copies
        rows = max(1, len(position) + (count if stage == "rollout" else stage == "raised"))
        record = max(1, self.plan.records.get(rank, 0) / copies or rows)
        parent = self.plan.parent_size / copies or record
        seen = {
            stage: 1,
            "ranks to go": math.log1p(max(0, self.rank - rank)),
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
