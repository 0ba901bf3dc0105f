"""The rival of the trained Corrector: a bandit over the openings, which starts from nothing."""

from __future__ import annotations

from typing import Any

import numpy as np

from kissing.search.game.arena import RANKS_BELOW, Arena, Choice, News
from kissing.search.game.episode import Episode, Report
from kissing.search.trained.ledger import novelty

_MEMORY, _FIXED_SHARE, _NOVELTY = 0.998, 0.2, 0.1


class Bandit:
    """A `Guide` by Thompson sampling, on reward for work, which slowly forgets.

    A record earns 1, and a good code that is new to the bank up to a tenth. The rank and the
    parent are drawn as without a guide, and so is one opening in five.
    """

    def __init__(self, arena: Arena) -> None:
        self.names = [name for name, weight in arena.settings.openings.items() if weight]
        self.sums = np.zeros((2, len(self.names)))

    def choose(self, arena: Arena, random: np.random.Generator) -> Choice:
        reward, work = self.sums
        if random.random() < _FIXED_SHARE or not reward.any():
            return arena.choose(random)
        rates = random.gamma(1 + reward) / (work + work.sum() / reward.sum())
        return arena.choose(random, {self.names[int(rates.argmax())]: 1})

    def absorb(self, arena: Arena, episode: Episode, report: Report, news: list[News]) -> None:
        if episode.opening not in self.names:
            return
        near = (item for item in news if item.code.rank >= arena.dimension - RANKS_BELOW)
        earned = (
            max(code.size > before, _NOVELTY * novel * novelty(code.size, before))
            for code, before, novel, _ in near
        )
        self.sums *= _MEMORY
        self.sums[:, self.names.index(episode.opening)] += max(earned, default=0), report.work + 1

    def follow(self, arena: Arena) -> None:
        return

    def gives_up(self, arena: Arena) -> bool:
        return False

    def state(self) -> dict[str, Any]:
        return {"sums": self.sums}

    def restore(self, state: dict[str, Any]) -> None:
        self.sums[:] = state["sums"]
