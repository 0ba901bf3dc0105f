"""Where a campaign spends its time: in the regions that have room, and in those that have paid."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kissing.search.points.standings import Standings

BAND = 64
"""A region is one dimension, and this many sizes."""
_SPILL = 0.15  # The share of a gain that is expected in each neighbouring region.
_GREED = 1.5
_LEVEL = 2e-4
_WON = 0.1  # The share of the hope that is left where the table is beaten.


class Outlook(NamedTuple):
    """What is expected of a kind of episode before it is played.

    Where we are behind the table, a region should earn `hope` in its first `memory` seconds, and
    credit is forgotten over that many. A pair where we equal the table lies as a rule on the
    plateau of a rigid code, and has only the share `level` of the hope. All hope falls as this
    `power` of the dimension.
    """

    hope: float
    memory: float
    level: float = 0.1
    power: float = 1.5


class Regions:
    """A bandit over the regions of a table, for one kind of episode."""

    def __init__(self, standings: Standings, outlook: Outlook) -> None:
        self._standings, self._memory, self._level = standings, outlook.memory, outlook.level
        self._wanted = ~np.isnan(standings.published)
        self._wanted[:2] = self._wanted[:, :2] = False
        self._pairs = _by_region(self._wanted)
        dimensions = np.maximum(np.arange(len(self._pairs)), standings.dimensions[0])
        self._hopes = (
            outlook.hope * (standings.dimensions[0] / dimensions[:, None]) ** outlook.power
        )
        self._credit, self._seconds, self._plays = np.zeros((3, *self._pairs.shape))

    def rates(self) -> Any:
        """The credit that a second is expected to earn in each region."""
        gaps = self._standings.ours - self._standings.published
        level = _by_region(~self._standings.beaten & (gaps <= _LEVEL))
        room = _by_region(gaps > _LEVEL) + self._level * level + _WON * self._pairs
        hopes = self._hopes * room / BAND / (self._memory + self._seconds)
        return (self._credit / self._memory + hopes) * (self._pairs > 0)

    def weights(self) -> Any:
        """The odds of each region, such that its share of the time grows with its rate."""
        return self.rates() ** _GREED * (1 + self._plays) / (self._memory / 30 + self._seconds)

    def draw(self, random: np.random.Generator) -> tuple[int, int]:
        """A dimension and a size."""
        weights = self.weights()
        place = random.choice(weights.size, p=weights.ravel() / weights.sum())
        dimension, band = divmod(int(place), weights.shape[1])
        sizes = np.flatnonzero(self._wanted[dimension, band * BAND :][:BAND])
        return dimension, band * BAND + int(random.choice(sizes))

    def record(self, dimension: int, size: int, seconds: float, credit: float) -> None:
        region = dimension, size // BAND
        self._plays[region] += 1
        self._seconds[region] += seconds
        self._credit[region] = self._credit[region] * np.exp(-seconds / self._memory) + credit

    def hear(self, dimension: int, size: int, credit: float) -> None:
        """A gain was made here, by any kind of episode."""
        around = (slice(max(0, place - 1), place + 2) for place in (dimension, size // BAND))
        self._credit[*around] += _SPILL * credit

    def state(self) -> Any:
        return np.array([self._credit, self._seconds, self._plays])

    def restore(self, state: Any) -> None:
        """A run that is resumed on a table of another shape learns afresh."""
        if np.shape(state) == (3, *self._credit.shape):
            self._credit, self._seconds, self._plays = np.array(state, np.float64)


def _by_region(pairs: NDArray[np.bool_]) -> NDArray[np.intp]:
    return np.add.reduceat(pairs, np.arange(0, pairs.shape[1], BAND), axis=1)
