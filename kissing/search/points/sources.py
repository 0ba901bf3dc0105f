"""The codes that a campaign hops from, and the choice of one for a target."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from kissing.search.points.recipes import Recipe, Seed
from kissing.search.points.regions import BAND

_LONGEST_SECONDS = 18.0  # No recipe is extended beyond this, so that it rebuilds within a minute.
_PER_SECOND = 1e-4  # What a second of recipe counts for, as a cosine.
_PER_TRY = 3e-4
_NOISE = 5e-4
_CAUTION = 0.7, 12.0  # Distance counts for a random factor between these.


class Sources:
    """Codes with their gaps to the table. A code is expected to hand its gap on to a neighbour.

    What came of it in a region corrects that guess for the region. A target may be higher than
    its source by any of the `rises` in dimension.
    """

    def __init__(self, rises: range = range(-2, 100)) -> None:
        self._rises = rises
        self._seeds: list[Seed] = []
        self._places: dict[Recipe, int] = {}
        self._figures = np.zeros((64, 3))
        self._lessons: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)

    def add(self, seed: Seed, gap: float) -> None:
        if seed.recipe in self._places or seed.seconds >= _LONGEST_SECONDS:
            return
        if (place := len(self._seeds)) == len(self._figures):
            self._figures = np.vstack([self._figures, self._figures])
        self._figures[place] = seed.dimension, math.log(seed.size), gap + _PER_SECOND * seed.seconds
        self._places[seed.recipe] = place
        self._seeds.append(seed)

    def choose(self, dimension: int, size: int, random: np.random.Generator) -> Seed | None:
        """The code with the best hope, where distance counts for a random amount."""
        dimensions, sizes, gaps = self._figures[: len(self._seeds)].T
        rises, growths = dimension - dimensions, math.log(size) - sizes
        # A layer has fewer points than its code, and a higher dimension has room for more.
        least, most = 0.5 * np.minimum(rises, 0), np.maximum(rises, 0) / dimension
        distances = np.maximum(0.004 * rises, -0.008 * rises) + 0.005 * np.abs(growths)
        distances += 0.02 * np.maximum(least - growths, 0) + 0.04 * np.maximum(growths - most, 0)
        caution = _CAUTION[0] * (_CAUTION[1] / _CAUTION[0]) ** random.random()
        hopes = gaps + caution * distances - _NOISE * random.gumbel(size=len(gaps))
        lessons = self._lessons[dimension, size // BAND]
        hopes[list(lessons)] += list(lessons.values())
        outside = (rises < self._rises.start) | (rises >= self._rises.stop)
        hopes[outside | (distances > 0.05)] = math.inf
        return self._seeds[hopes.argmin()] if np.isfinite(hopes).any() else None

    def learn(self, source: Recipe, dimension: int, size: int, gap: float) -> None:
        """A hop from `source` ended, or was heading, this far above the table."""
        if (place := self._places.get(source)) is None:
            return
        lessons = self._lessons[dimension, size // BAND]
        miss, before = max(gap - self._figures[place, 2], 0), lessons.get(place)
        lessons[place] = _PER_TRY + (miss / 2 if before is None else (before + miss) / 2)

    def tire(self, source: Recipe, dimension: int, size: int, amount: float) -> None:
        """Make a source the less hopeful in a region, by this cosine."""
        place, lessons = self._places[source], self._lessons[dimension, size // BAND]
        lessons[place] = lessons.get(place, 0) + amount
