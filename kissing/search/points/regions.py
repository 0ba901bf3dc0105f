"""Where a campaign spends its time: in the regions that have room, and in those that have paid."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.search.points.standings import Standings

BAND = 64
"""A region is one dimension, and this many sizes."""
_SPILL = 0.15  # The share of a gain that is expected in each neighbouring region.
_GREED = 1.5
_LEVEL = 2e-4


class Regions:
    """A bandit over the regions of a table, for one kind of episode.

    A region with all its pairs to win is expected to earn `hope` in its first `memory` seconds.
    Credit is forgotten over that many seconds of play in the region.
    """

    def __init__(self, standings: Standings, hope: float, memory: float) -> None:
        self._standings, self._hope, self._memory = standings, hope, memory
        self._wanted = ~np.isnan(standings.published)
        self._wanted[:2] = self._wanted[:, :2] = False
        self._pairs = _by_region(self._wanted)
        dimensions = np.maximum(np.arange(len(self._pairs)), standings.dimensions[0])
        self._ease = standings.dimensions[0] / dimensions[:, None]
        self._credit, self._seconds, self._plays = np.zeros((3, *self._pairs.shape))

    def rates(self) -> Any:
        """The credit that a second is expected to earn in each region."""
        # A pair where we equal the table lies as a rule on the plateau of a rigid code.
        behind = _by_region(self._standings.ours - self._standings.published > _LEVEL)
        room = (0.12 * self._pairs + 0.88 * behind) / BAND * self._ease
        hopes = self._hope * room / (self._memory + self._seconds)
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
