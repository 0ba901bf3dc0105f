"""What has come of each banked code, each rank, family and opening, in one era of one arena."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np

from kissing.search.game.arena import RANKS_BELOW, News
from kissing.search.game.rules import Rules
from kissing.search.game.seed_bank import PLACES, Key, SeedBank
from kissing.search.trained.inputs import FAMILY
from kissing.search.trained.kin import Families

SHELVES = RANKS_BELOW + 3
"""From the rank below the lowest that is played, to one above the dimension."""

NO_PARENT = SHELVES * PLACES
"""The row of `Ledger.codes` that stays empty."""

USES, REFOUND, NOVEL, COPIES, QUALITY, BORN, ORIGIN, MERIT, KIN_AHEAD, KIN_NEAR, FIXED = range(11)
_FIXED_COLUMNS = 9
SIZE = FIXED + _FIXED_COLUMNS - 1
TRIES = FIXED + _FIXED_COLUMNS

_MEMORY, _NEARNESS = 0.98, 0.03
_PREFERENCE, _AMONG_FAMILIES = 25, 5  # Powers of a size beside its family's best, and the record.


def novelty(size: Any, before: Any, nearness: float = _NEARNESS) -> Any:
    """The reward for a code new to the bank: 1 at the record, a third `nearness` below."""
    return np.exp(np.minimum(size / np.maximum(before, 1) - 1, 0) / nearness)


class Ledger:
    """`codes` has a row for each place of the bank, largest first, and `openings` one for each.

    From `FIXED` on, a code's row holds the inputs that change only with its shelf, its size, and
    how often each opening has been tried on it. `ORIGIN` is the number of its episode.
    """

    def __init__(self, rules: Rules, openings: int) -> None:
        self.lowest, self.copies = rules.dimension + 2 - SHELVES, rules.copies
        self.families = Families(rules)
        self.family = np.zeros(NO_PARENT + 1, np.int64)
        self.leader = np.full(NO_PARENT + 1, NO_PARENT)  # The row of the best of the same family.
        self.keys: list[list[Key]] = [[] for _ in range(SHELVES)]
        self.codes = np.zeros((NO_PARENT + 1, TRIES + openings))
        self.codes[:, ORIGIN] = -1
        self.openings = np.zeros((openings, 7))
        self.gained = np.zeros(SHELVES)
        self.tried = np.zeros(SHELVES)

    def row(self, rank: int, key: Key) -> int | None:
        shelf = rank - self.lowest
        if not 0 <= shelf < SHELVES or key not in self.keys[shelf]:
            return None
        return shelf * PLACES + self.keys[shelf].index(key)

    def follow(self, bank: SeedBank, rank: int, age: int, origin: int = -1) -> None:
        """Bring a shelf up to date with the bank. A code that is new there comes from `origin`."""
        shelf, held = rank - self.lowest, bank.shelves.get(rank, {})
        keys = sorted(held, reverse=True)[:PLACES]
        if not 0 <= shelf < SHELVES or not keys:
            return
        block = self.codes[shelf * PLACES : (shelf + 1) * PLACES]
        rooms = np.log1p([held[key][0].room for key in keys]) / 4
        earlier = dict(zip(self.keys[shelf], range(PLACES), strict=False))
        places = np.array([earlier.get(key, -1) for key in keys])
        size, moment, roomiest = np.array(keys).T
        fresh = (places < 0) | ((roomiest > 0) & (rooms > block[places, FIXED]))
        if keys[0][0] > block[0, SIZE]:
            self.gained[shelf], self.tried[shelf] = age, 0
        rows = block[places]
        rows[fresh] = 0
        rows[fresh, BORN], rows[fresh, ORIGIN] = age, origin
        ratio = size / size[0]
        excess = np.log(np.maximum(moment * rank * (self.copies / size) ** 2 - 1, 0) + 1e-3) / 2
        family = np.array([held[key][0].family for key in keys])
        alike = family[:, None] == family
        leading = ratio[leaders := alike.argmax(axis=1)]
        rows[:, MERIT] = (ratio / leading) ** _PREFERENCE * leading**_AMONG_FAMILIES
        rows[:, KIN_AHEAD] = np.log1p(alike.cumsum(axis=1).diagonal() - 1) / 2
        rows[:, KIN_NEAR] = 2 * (ratio / leading) ** 30
        rows[:, FIXED:TRIES].T[:] = (
            *(rooms, roomiest, excess + 2, 5 * (1 - ratio), 2 * ratio**60),
            *(np.log1p(np.arange(len(keys))) / 2, excess - excess[0], rooms - rooms[0], size),
        )
        block[: len(keys)], self.keys[shelf] = rows, keys
        self.family[shelf * PLACES :][: len(keys)] = family
        self.leader[shelf * PLACES :][: len(keys)] = shelf * PLACES + leaders

    def kin(self, rows: Any) -> Any:
        """The inputs `KIN` for some rows of `codes`."""
        leaders, sizes = self.leader[rows], self.codes[::PLACES, SIZE].tolist()
        figures = np.zeros((NO_PARENT + 1, len(FAMILY)))
        for row in set(leaders.tolist()) - {NO_PARENT}:
            shelf, family = row // PLACES, int(self.family[row])
            figures[row] = self.families.inputs(self.lowest + shelf, family, sizes[shelf])
        return np.hstack([self.codes[rows, KIN_AHEAD:FIXED], figures[leaders]])

    def enter(self, bank: SeedBank, news: News, age: int, origin: int) -> None:
        code = news.code
        held = bank.shelves[code.rank]
        places = [(code.size, code.moment, kind) for kind in (False, True)]
        shelf = code.rank - self.lowest
        changed = 0 <= shelf < SHELVES and held.keys() != {*self.keys[shelf]}
        if changed or (places[1] in held and held[places[1]][0] is code):
            self.follow(bank, code.rank, age, origin)
        for key in () if news.novel else places:
            if (row := self.row(code.rank, key)) is not None:
                self.codes[row, REFOUND] += 1

    def settle(self, opening: int, parent: int | None, outcome: list[float]) -> None:
        """`outcome` is the novelty, records, copying, quality, dropping and work of an episode."""
        self.openings[opening] = _MEMORY * self.openings[opening] + [1, *outcome]
        if parent is not None:
            self.codes[parent, NOVEL : QUALITY + 1] += outcome[0], outcome[2], outcome[3]

    def rises(self) -> list[float]:
        """How much more than usual the record grows into each shelf, and 0 beyond the last."""
        sizes = self.codes[:NO_PARENT:PLACES, SIZE].tolist()
        steps = [math.log(b / a) if a and b else None for a, b in pairwise(sizes)]
        known = [step for step in steps if step is not None]
        usual = sum(known) / max(1, len(known))
        return [0, *(0 if step is None else 6 * (step - usual) for step in steps), 0]

    _ARRAYS = "codes", "openings", "gained", "tried", "family", "leader"

    def state(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name) for name in self._ARRAYS}
        return {"keys": self.keys, "families": self.families.state()} | arrays

    def restore(self, state: dict[str, Any]) -> None:
        self.keys = [[tuple(key) for key in keys] for keys in state["keys"]]
        self.families.restore(state["families"])
        for name in self._ARRAYS:
            getattr(self, name)[:] = state[name]
