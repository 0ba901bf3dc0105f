"""What has come of each family of codes, in one era. It travels to the workers with a plan."""

from __future__ import annotations

import math
from typing import Any

from kissing.search.game.episode import Found
from kissing.search.game.families import UNKNOWN
from kissing.search.game.rules import Rules

_MOST = 400


class Families:
    """By rank and family: the codes, those since the last gain, the best and the total size."""

    def __init__(self, rules: Rules) -> None:
        self._usual = 6 * math.prod(rules.grid or ())  # These primes say nothing against a family.
        self._table: dict[tuple[int, int], tuple[int, ...]] = {}

    def enter(self, code: Found) -> bool:
        """Whether the code is the largest of its family so far."""
        visits, stale, best, total = self._table.get(key := (code.rank, code.family), (0, 0, 0, 0))
        gain = code.size > best
        self._table[key] = (
            visits + 1,
            0 if gain else stale + 1,
            max(best, code.size),
            total + code.size,
        )
        if len(self._table) > _MOST:
            self._forget()
        return gain

    def _forget(self) -> None:
        """Keep the half that has been visited most, and of equals the larger at their rank."""
        records: dict[int, int] = {}
        for (rank, _), row in self._table.items():
            records[rank] = max(records.get(rank, 1), row[2])
        worths = {key: row[0] * (row[2] / records[key[0]]) ** 4 for key, row in self._table.items()}
        kept = sorted(worths, key=worths.__getitem__)[-_MOST // 2 :]
        self._table = {key: self._table[key] for key in kept}

    def inputs(self, rank: int, family: int, record: float) -> tuple[float, ...]:
        """The inputs `FAMILY`, with sizes beside the `record` of the rank."""
        primes = -1 if family == UNKNOWN else math.log(family // math.gcd(family, self._usual)) / 2
        if (row := self._table.get((rank, family))) is None:
            return 0, 0, 0, 0, primes
        visits, stale, best, total = row
        record = max(record, best)
        shares = 2 * (best / record) ** 3, 2 * (total / visits / record) ** 2
        return math.log1p(visits) / 2, math.log1p(stale) / 2, *shares, primes

    def state(self) -> Any:
        return [[*key, *row] for key, row in self._table.items()]

    def restore(self, rows: Any) -> None:
        self._table = {(rank, family): tuple(rest) for rank, family, *rest in rows}
