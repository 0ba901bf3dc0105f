"""Our best cosine for each dimension and size, beside a published table."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from kissing.errors import InputError
from kissing.numerical.points import Floats
from kissing.search.points.hops import expected_cosine
from kissing.search.points.recipes import Seed

MARGIN = 0.001
"""A published cosine counts as beaten from this much below it."""
ROUNDING = 2e-5
"""A claim is at most this far above its cosine."""
_NEAR, _FAR = 0.002, 0.02  # The distances over which a pair's credit falls, until it is beaten.
_LARGEST_TABLE = 20_000_000

Table = Mapping[tuple[int, int], float]
"""The published cosine for each dimension and size."""


class Standings:
    """The `published` cosines and `ours`, by dimension and size. NaN is no published figure.

    A code counts for all smaller sizes and higher dimensions too.
    """

    def __init__(self, table: Table) -> None:
        if not table:
            raise InputError("the table has no row in the dimensions and sizes of the campaign")
        shape = max(d for d, _ in table) + 1, max(n for _, n in table) + 1
        if math.prod(shape) > _LARGEST_TABLE:
            raise InputError(f"dimensions below {shape[0]} and sizes below {shape[1]} are too many")
        self.published, self.ours = np.full(shape, np.nan), np.ones(shape)
        self.published[tuple(np.array(list(table)).T)] = list(table.values())
        self._known = ~np.isnan(self.published)
        self.beaten: NDArray[np.bool_] = np.zeros(shape, bool)
        self.dimensions = np.flatnonzero(self._known.any(axis=1))

    def covers(self, dimension: int, size: int) -> bool:
        inside = 1 < dimension < len(self.ours) and 1 < size < self.ours.shape[1]
        return inside and bool(self._known[dimension, size])

    def worth(self, dimension: int, size: int, cosine: float) -> float:
        """The credit that such a code would earn: about 1 for each new pair that it beats."""
        block = slice(dimension, None), slice(size + 1)
        changed = self.ours[block] > cosine
        published, before = self.published[block][changed], self.ours[block][changed]
        return float((_credit(published, cosine) - _credit(published, before)).sum())

    def enter(self, dimension: int, size: int, cosine: float) -> None:
        block = slice(dimension, None), slice(size + 1)
        self.ours[block] = np.minimum(self.ours[block], cosine)
        self.beaten[block] = self.published[block] - self.ours[block] >= MARGIN

    def gap(self, seed: Seed) -> float:
        """How far above the table a code is, with the table carried on past its edges."""
        dimension = int(self.dimensions[np.abs(self.dimensions - seed.dimension).argmin()])
        sizes = np.flatnonzero(self._known[dimension])
        size = int(sizes[np.abs(sizes - seed.size).argmin()])
        return expected_cosine(seed, dimension, size, 0.5) - float(self.published[dimension, size])

    def leads(self, seed: Seed) -> bool:
        """Whether no code of ours in as few dimensions is as large and better."""
        dimension, size = (
            min(seed.dimension, len(self.ours) - 1),
            min(seed.size, self.ours.shape[1] - 1),
        )
        return bool(seed.cosine + ROUNDING <= self.ours[dimension, size] + 1e-6)


def _credit(published: Floats, ours: Floats | float) -> Floats:
    gain = np.nan_to_num(published - MARGIN - ours, nan=-1)
    short = np.minimum(gain, 0)
    return np.where(
        gain >= 0, 1 + 5 * gain, 0.4 * np.exp(short / _NEAR) + 0.2 * np.exp(short / _FAR)
    )
