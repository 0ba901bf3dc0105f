"""The invariants of points that are known only as floats. Nothing here is a proof."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kissing.errors import InputError
from kissing.numerical import rigidity
from kissing.numerical.points import Floats, Indices, close_pairs, largest_cosine, unit_rows
from kissing.numerical.tolerance import checked_tolerance, choose_tolerance, precision_of

MOST_LABELLED_POINTS = 6000
MOST_CONTACTS = 5_000_000
_BLOCK_ENTRIES = 1 << 16


class Clusters(NamedTuple):
    """Numbers in chains with no step above a tolerance: each chain's ends, mean and count."""

    lows: Floats
    highs: Floats
    means: Floats
    counts: Indices

    @staticmethod
    def of(values: Floats, tolerance: float) -> Clusters:
        ordered = np.sort(values, axis=None)
        starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > tolerance)
        counts = np.diff(starts, append=len(ordered))
        means = np.add.reduceat(ordered, starts) / counts
        return Clusters(ordered[starts], ordered[starts + counts - 1], means, counts)

    @property
    def width(self) -> float:
        """The length of the longest chain. Above the tolerance, unequal numbers have merged."""
        return float((self.highs - self.lows).max())

    def labels(self, values: Floats) -> NDArray[np.int32]:
        """The chain of each number, counted from the lowest."""
        middles = (self.highs[:-1] + self.lows[1:]) / 2
        return np.searchsorted(middles, values).astype(np.int32)


class NumericalInvariants:
    """What a code, or the rows of an array, looks like when cosines within `tolerance` are equal.

    By default the tolerance comes from the gaps among the cosines, and from the digits of the
    code's file. `units` are the unit vectors, with as many coordinates as their numerical rank.

    >>> turns = np.arange(7) * 2 * np.pi / 7
    >>> heptagon = NumericalInvariants(np.column_stack([np.cos(turns), np.sin(turns)]).round(9))
    >>> len(heptagon.contacts), heptagon.design_strength(), heptagon.is_rigid()
    (7, 6, True)
    """

    def __init__(self, points: Any, tolerance: float | None = None) -> None:
        units = unit_rows(points)
        if tolerance is None:
            tolerance = choose_tolerance(units, precision_of(points))
        self.tolerance = checked_tolerance(tolerance)
        axes = np.linalg.svd(units, full_matrices=False)[2]
        rank = 1 + int(np.flatnonzero(np.abs(units @ axes.T).max(axis=0) > self.tolerance)[-1])
        self.units = units if rank == units.shape[1] else unit_rows(units @ axes[:rank].T)
        self.size, self.dimension = self.units.shape

    def __repr__(self) -> str:
        points = f"{self.size} points in dimension {self.dimension}"
        return f"<NumericalInvariants of {points}, within {self.tolerance:g}>"

    @cached_property
    def max_cosine(self) -> float | None:
        """The largest cosine; None for a single point."""
        return min(largest_cosine(self.units), 1.0) if self.size > 1 else None

    @cached_property
    def contacts(self) -> Indices:
        """The pairs within the tolerance of the largest cosine, one a row."""
        least = (self.max_cosine or 0) - self.tolerance
        sample = self.units[:: max(1, self.size // 64)]
        if (
            (sample @ self.units.T >= least).sum(axis=1).mean() - 1
        ) * self.size > 2 * MOST_CONTACTS:
            raise InputError(f"there are more than {MOST_CONTACTS} contacts")
        return np.column_stack(close_pairs(self.units, least)[:2])

    def contact_degrees(self) -> Indices:
        return np.bincount(self.contacts.ravel(), minlength=self.size)

    @cached_property
    def rattlers(self) -> Indices:
        """The points that can be freed of all contacts, one after another, by moving each alone."""
        return rigidity.rattlers(self.units, self.contacts, self.tolerance)

    def without_rattlers(self) -> NumericalInvariants | None:
        """The other points, if there are any."""
        held = np.delete(self.units, self.rattlers, axis=0)
        return NumericalInvariants(held, self.tolerance) if len(held) else None

    def is_rigid(self, *, seconds: float | None = None) -> bool:
        """Whether only rotations bring no contact closer, to first order.

        A code with a rattler is not rigid. `seconds` limits the linear programme, if one is needed.
        """
        if len(self.rattlers):
            return False
        return rigidity.is_rigid(self.units, self.contacts, self.tolerance, seconds)

    def gram(self) -> Floats:
        if self.size > MOST_LABELLED_POINTS:
            raise InputError(f"this takes at most {MOST_LABELLED_POINTS} points, not {self.size}")
        return self.units @ self.units.T

    @cached_property
    def clusters(self) -> Clusters:
        """The entries of the Gram matrix, the diagonal included, in chains."""
        return Clusters.of(self.gram(), self.tolerance)

    @cached_property
    def labels(self) -> NDArray[np.int32]:
        """For each pair of points, the place of its cosine in `clusters`."""
        return self.clusters.labels(self.gram())

    def cosines(self) -> Floats:
        """The cosines between different points, ascending."""
        return self.clusters.means[: -1 if self.clusters.counts[-1] == self.size else None]

    def distance_distribution(self) -> dict[float, float]:
        """The mean number of points at each cosine from a point, itself included."""
        means = self.clusters.counts / self.size
        return dict(zip(self.clusters.means.tolist(), means.tolist(), strict=True))

    def first_statistic(self) -> list[tuple[dict[float, int], int]]:
        """For each class of points, larger ones first: how often it sees each cosine; its size."""
        classes: dict[bytes, list[Any]] = {}
        for row in self.labels:
            seen = np.array(np.unique(row, return_counts=True))
            classes.setdefault(seen.tobytes(), [seen, 0])[1] += 1
        return [
            (dict(zip(self.clusters.means[seen[0]].tolist(), seen[1].tolist(), strict=True)), size)
            for seen, size in sorted(classes.values(), key=lambda pair: -pair[1])
        ]

    def spectrum(self) -> dict[float, int]:
        """The non-zero eigenvalues of the Gram matrix, ascending, with their multiplicities."""
        values = np.linalg.svd(self.units, compute_uv=False) ** 2
        found = Clusters.of(values, self.tolerance * self.size / self.dimension)
        return dict(zip(found.means.tolist(), found.counts.tolist(), strict=True))

    def is_tight_frame(self) -> bool:
        values = np.linalg.svd(self.units, compute_uv=False) ** 2
        return bool(np.ptp(values) <= self.tolerance * self.size / self.dimension)

    def is_antipodal(self) -> bool:
        """Whether the opposite of each point is a point, judged by distance."""
        reach = self.tolerance * math.sqrt(self.dimension)
        if np.linalg.norm(self.units.mean(axis=0)) > reach:
            return False
        return all(
            np.linalg.norm(self.units[rows] + self.units[block.argmin(axis=1)], axis=1).max()
            <= reach
            for rows, block in self._blocks()
        )

    def _blocks(self) -> Iterator[tuple[slice, Floats]]:
        step = max(8, _BLOCK_ENTRIES // self.size)
        for start in range(0, self.size, step):
            rows = slice(start, start + step)
            yield rows, self.units[rows] @ self.units.T

    def design_strength(self) -> int | float:
        """The largest `t` such that moves within the tolerance explain the moments up to `t`.

        The mean of the Gegenbauer polynomial of degree `k` over all pairs is the squared length of
        the code's `k`-th moment. Moving points by `e` changes that length by at most
        `e * sqrt(k (k + d - 2) / (d - 1))`.
        """
        if np.linalg.norm(self.units.mean(axis=0)) > self.tolerance:
            return 0
        d, top = self.dimension, 8
        if d == 1:
            return math.inf
        while True:
            k = np.arange(top + 1)
            allowed = self.tolerance**2 * k * (k + d - 2) / (d - 1) + 1e-15 * k**2
            failed = np.flatnonzero(self._gegenbauer_means(top)[1:] > allowed[1:])
            if len(failed) or top >= self.size:
                return int(min([*failed, self.size - 1]))
            top *= 4

    def _gegenbauer_means(self, top: int) -> Floats:
        d, sums = self.dimension, np.zeros(top + 1)
        for _, block in self._blocks():
            before, current = np.ones_like(block), block
            for k in range(1, top + 1):
                sums[k] += current.sum()
                following = ((2 * k + d - 2) * block * current - k * before) / (k + d - 2)
                before, current = current, following
        return sums / self.size**2

    def is_balanced(self) -> bool:
        """Whether the points at any one cosine from a point sum to a multiple of it."""
        reach = self.tolerance * math.sqrt(self.dimension)
        for point in self.units:
            cosines = self.units @ point
            found = Clusters.of(cosines, self.tolerance)
            starts = np.cumsum(found.counts) - found.counts
            means = np.add.reduceat(self.units[cosines.argsort()], starts) / found.counts[:, None]
            if np.linalg.norm(means - np.outer(means @ point, point), axis=1).max() > reach:
                return False
        return True

    def energy(self, exponent: float = 1.0) -> float:
        """The sum over all pairs of `distance ** -exponent`; of `-log(distance)` for 0.

        >>> NumericalInvariants([[1, 0], [-1, 0]]).energy()
        0.5
        """
        if not 0 <= exponent < math.inf:
            raise InputError(f"the exponent of an energy must be 0 or more, not {exponent!r:.40}")
        total = 0.0
        for rows, block in self._blocks():
            later = np.arange(self.size) > np.arange(self.size)[rows, None]
            squares = 2 - 2 * block
            first, second = np.nonzero(later & (squares < 1e-4))  # here the subtraction cancels
            squares[first, second] = ((self.units[rows][first] - self.units[second]) ** 2).sum(1)
            with np.errstate(divide="ignore", over="ignore"):
                apart = squares[later]
                total += float((apart ** (-exponent / 2) if exponent else -np.log(apart) / 2).sum())
        return total
