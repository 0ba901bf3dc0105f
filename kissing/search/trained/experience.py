"""Episodes as they were played, and the rewards that they turn out to have earned."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kissing.search.game.arena import RANKS_BELOW, Arena, News
from kissing.search.trained.inputs import OUTPUTS, PLAN, SIGHT
from kissing.search.trained.ledger import novelty
from kissing.search.trained.weights import Singles

if TYPE_CHECKING:
    from kissing.search.game.episode import Report
    from kissing.search.trained.planner import Plan

Experience = Mapping[str, NDArray[Any]]

_TABLES = {
    "plans": (len(PLAN), np.float16),
    "episodes": (7, np.float64),  # number, era, work, pace, dropped; the parent's origin and rank
    "sights": (len(SIGHT), np.float16),
    "stages": (3, np.float64),  # episode, least rank at stake, work so far
    "codes": (7, np.int32),  # episode, rank, size, the record before, novel, record, leads
}
_INHERITED, _NEAR_THE_END, _ROOMIER, _NEAR_THE_RECORD = 0.8, 0.1, 0.3, 0.08
_TRAPPED, _NEAR_THE_GOAL = 0.35, 0.05
_YOUNG, _LEAST_COUNT = 120, 0.15


class Journal:
    """The tables of `_TABLES`, for one arena. Ranks count from its dimension."""

    def __init__(self, earlier: Experience | None = None) -> None:
        self._rows: dict[str, list[Any]] = {name: [] for name in _TABLES}
        for name, rows in self._rows.items():
            rows.extend(() if earlier is None else earlier[name])

    def __len__(self) -> int:
        return len(self._rows["plans"])

    def note(
        self,
        number: int,
        arena: Arena,
        plan: Plan,
        report: Report,
        news: list[News],
        leads: list[bool],
    ) -> None:
        """`leads` says of each item of `news` whether it is the largest of its family."""
        rows, place, full = self._rows, len(self), arena.dimension
        source = plan.parent[0] - full if plan.parent else 0
        rows["plans"].append(plan.inputs)
        rows["episodes"].append(
            (number, arena.era, report.work, plan.pace, report.dropped, plan.origin, source)
        )
        for sight in () if report.sights is None else report.sights:
            rows["stages"].append((place, sight[0] - full, sight[1]))
            rows["sights"].append(sight[2:])
        for (code, *facts), lead in zip(news, leads, strict=True):
            if code.rank >= full - RANKS_BELOW - 1:
                rows["codes"].append((place, code.rank - full, code.size, *facts, lead))

    def arrays(self) -> Experience:
        return {
            name: np.array(self._rows[name], kind).reshape(-1, width)
            for name, (width, kind) in _TABLES.items()
        }


class Samples(NamedTuple):
    """Rows of inputs with their `OUTPUTS`, not as logarithms, and how many rows each stands for."""

    inputs: NDArray[np.float16]
    targets: Singles
    counts: Singles


def _widened(experience: Experience) -> Experience:
    """With zeros for the columns that have been added since it was stored."""
    return {
        name: np.pad(experience[name], ((0, 0), (0, width - experience[name].shape[1])))
        for name, (width, _) in _TABLES.items()
    }


def rewards(experience: Experience, goal: int = 0) -> Singles:
    """The lineage, record and novelty of each code.

    A record at full rank has a lineage of 1 if it is the era's last, and less the further it is
    below that. Its ancestors inherit most of it, whatever their own size or rank. An era that
    ends short of the `goal` earns less. A code is a novelty if it is new to the bank and close to
    the record, or the largest of its family and not too far from it.
    """
    episode, rank, size, before, novel, record, leads = _widened(experience)["codes"].T
    number, era, *_, origin, source = experience["episodes"].T.astype(np.int64)
    gain = (size > before) & (before > 0)
    last = np.ones(era.max(initial=0) + 1)
    np.maximum.at(last, era[episode[rank == 0]], np.maximum(size, before)[rank == 0])
    shortfall = np.maximum(1 - size / last[era[episode]], 0)
    lineage = gain * (rank == 0) * np.exp(-shortfall / _NEAR_THE_END)
    missed = np.maximum(1 - last[era[episode]] / max(goal, 1), 0)
    lineage *= _TRAPPED + (1 - _TRAPPED) * np.exp(-missed / _NEAR_THE_GOAL)
    made = {key: row for row, key in enumerate(zip(number[episode], rank, strict=True))}
    for row in reversed(range(len(lineage))):
        key = origin[episode[row]], source[episode[row]]
        if lineage[row] and (parent := made.get(key)) is not None:
            lineage[parent] = max(lineage[parent], _INHERITED * lineage[row])
    played = rank >= -RANKS_BELOW
    rival = leads * novelty(size, before, _NEAR_THE_RECORD)
    records = np.maximum(gain, _ROOMIER * record)
    novelties = np.maximum(novel * novelty(size, before), rival)
    return np.column_stack([lineage, played * records, played * novelties]).astype(np.float32)


def samples(
    experience: Experience, thinning: int, random: np.random.Generator, goal: int = 0
) -> Samples:
    """A row for each plan and each stage passed, with the rewards and the work that came after.

    Of the episodes that earned next to nothing, one in `thinning` stands for all. The first
    episodes of an era count for less: they have most of the gains, and take little of the time.
    """
    experience = _widened(experience)
    work, pace = experience["episodes"][:, 2:4].T
    stages, codes, count = experience["stages"], experience["codes"], len(work)
    lowest, ranks = -RANKS_BELOW - 1, RANKS_BELOW + 4
    earned = np.zeros((count, ranks, len(OUTPUTS) - 1), np.float32)
    np.maximum.at(earned, (codes[:, 0], codes[:, 1] - lowest), rewards(experience, goal))
    earned = np.maximum.accumulate(earned[:, ::-1], axis=1)[:, ::-1]
    dull = (earned[:, 0] < (0.01, 0.01, 0.3)).all(axis=1)
    counts = np.where(dull, thinning * (random.random(count) * thinning < 1), 1)
    eras = experience["episodes"][:, 1]
    counts = counts * ((np.arange(count) - eras.searchsorted(eras)) / _YOUNG).clip(_LEAST_COUNT, 1)

    episode = np.concatenate([np.arange(count), stages[:, 0].astype(np.int64)])
    at_stake = np.concatenate([np.zeros(count), stages[:, 1] - lowest]).clip(0, ranks - 1)
    left = (work[episode] - np.concatenate([np.zeros(count), stages[:, 2]])) / pace[episode]
    targets = np.column_stack([earned[episode, at_stake.astype(np.int64)], left.clip(0) + 0.03])
    sights = np.vstack([np.zeros((count, len(SIGHT)), np.float16), experience["sights"]])
    kept = counts[episode] > 0
    inputs = np.hstack([experience["plans"][episode[kept]], sights[kept]])
    return Samples(inputs, targets[kept].astype(np.float32), counts[episode[kept]].astype("f4"))


def joined(parts: list[Samples]) -> Samples:
    return Samples(*(np.concatenate(column) for column in zip(*parts, strict=True)))
