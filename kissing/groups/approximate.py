"""Symmetries and isometries of points that are known only as floats. Nothing here is a proof.

A matching of points counts if it changes no cosine by more than the tolerance. Where the cosines
fall into clusters no wider than that, this is a question about their labels, and bliss answers it.
Otherwise a backtrack search works on the floats themselves.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from kissing.combinatorics import PermutationGroup
from kissing.combinatorics.orbits import orbit_labels
from kissing.errors import InputError
from kissing.groups.backtrack import Allowance
from kissing.groups.gram_graph import GramGraph
from kissing.numerical.invariants import Clusters, NumericalInvariants
from kissing.numerical.points import Floats, Indices

Pairs = tuple[Indices, Indices]
"""Points of one code, each beside a point of the other that it may still go to."""

_FINGERPRINT = 24


def approximate_symmetries(
    points: Any, tolerance: float | None = None, *, seconds: float | None = None
) -> PermutationGroup:
    """The group that the matchings of a code with itself generate, within a tolerance.

    `points` is a code, an array of rows or a `NumericalInvariants`, which brings its tolerance.

    >>> approximate_symmetries([[1, 1e-9], [0, 1], [-1, 0], [0, -1]], 1e-6).order
    8
    """
    seen = points
    if not isinstance(points, NumericalInvariants):
        seen = NumericalInvariants(points, tolerance)
    gram = _gram_of_distinct_points(seen)
    if seen.clusters.width <= seen.tolerance:
        graph = GramGraph(seen.labels)
        return PermutationGroup([], seen.size)._subgroup(graph.generators, graph.order())
    search = _Backtrack(gram, gram, seen.tolerance, seconds)
    chain, pairs = [], search.start()
    while (point := search.undecided(pairs)) is not None:
        chain.append((point, pairs))
        pairs = search.fixed(pairs, point, point)
    generators = [np.arange(seen.size)]
    for point, pairs in reversed(chain):
        orbit_of = orbit_labels(np.array(generators))
        for image in pairs[1][pairs[0] == point]:
            if orbit_of[image] != orbit_of[point]:
                found = search.complete(search.fixed(pairs, point, image))
                if found is not None:
                    generators.append(found)
                    orbit_of = orbit_labels(np.array(generators))
    return PermutationGroup(generators[1:], seen.size)


def approximate_match(
    source: NumericalInvariants, target: NumericalInvariants, *, seconds: float | None = None
) -> Indices | None:
    """The image of each point under a matching within the source's tolerance, or None."""
    if source.size != target.size:
        return None
    grams = np.array([_gram_of_distinct_points(source), _gram_of_distinct_points(target)])
    clusters = Clusters.of(grams, source.tolerance)
    if clusters.width > source.tolerance:
        search = _Backtrack(grams[0], grams[1], source.tolerance, seconds)
        return search.complete(search.start())
    first, second = clusters.labels(grams)
    if not np.array_equal(np.bincount(first.ravel()), np.bincount(second.ravel())):
        return None
    match = GramGraph(second).canonical_order()[np.argsort(GramGraph(first).canonical_order())]
    return match if np.array_equal(first, second[match].take(match, axis=1)) else None


def _gram_of_distinct_points(seen: NumericalInvariants) -> Floats:
    gram = seen.gram()
    for first, second in np.argwhere(np.triu(gram >= 1 - seen.tolerance, 1)):
        # A cosine near 1 hides distance, and other points may still tell the two apart.
        if np.abs(gram[first] - gram[second]).max() <= seen.tolerance:
            raise InputError(f"points {first} and {second} are the same within {seen.tolerance:g}")
    return gram


class _Backtrack:
    """Matchings of two Gram matrices. Each choice strikes out the pairs that disagree with it."""

    def __init__(self, first: Floats, second: Floats, tolerance: float, seconds: float | None):
        self.first, self.second, self.tolerance = first, second, tolerance
        self.size = len(first)
        self.allowance = Allowance(seconds, None)

    def start(self) -> Pairs:
        """The pairs whose sorted rows agree in some places. Sorting never widens a difference."""
        ours, theirs = np.sort(self.first), np.sort(self.second)
        possible = np.ones((self.size, self.size), dtype=bool)
        for place in np.unique(np.linspace(0, max(self.size - 2, 0), _FINGERPRINT).astype(int)):
            possible &= np.abs(ours[:, place, None] - theirs[:, place]) <= self.tolerance
        points, images = np.nonzero(possible)
        return points, images

    def fixed(self, pairs: Pairs, point: int, image: int) -> Pairs:
        points, images = pairs
        kept = np.abs(self.first[point][points] - self.second[image][images]) <= self.tolerance
        kept &= (points == point) == (images == image)
        return points[kept], images[kept]

    def undecided(self, pairs: Pairs) -> int | None:
        """A point with the most images left, if it has more than one: fixing it tells most."""
        counts = np.bincount(pairs[0], minlength=self.size)
        return int(counts.argmax()) if counts.max() > 1 else None

    def complete(self, pairs: Pairs) -> Indices | None:
        self.allowance.check_time()
        if any(np.bincount(side, minlength=self.size).min() == 0 for side in pairs):
            return None
        point = self.undecided(pairs)
        if point is None:
            match = pairs[1]
            change = np.abs(self.first - self.second[match].take(match, axis=1)).max()
            return match if change <= self.tolerance else None
        for image in pairs[1][pairs[0] == point]:
            if (found := self.complete(self.fixed(pairs, point, image))) is not None:
                return found
        return None
