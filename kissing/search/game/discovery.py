"""Cosine set discovery: proposals for C1 when only the largest cosine is known.

The proposals come from the paper's search in coordinates, and from arithmetic progressions. The
game then plays them against each other.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from kissing.exact import Number, number, sqrt
from kissing.search.game.rules import TOLERANCE, Floats

_SUBSETS_A_STEP, _MOST_POINTS, _WORK = 48, 400, 2500
_MOST_COSINES, _LARGEST_DENOMINATOR, _MOST_STEPS = 9, 64, 4


def tangent_points(subsets: Floats, cap: float) -> Floats:
    """For each n - 1 independent rows (k x n - 1 x n), the unit vectors at cosine `cap` to all."""
    basis, triangle = np.linalg.qr(subsets.transpose(0, 2, 1), mode="complete")
    triangle = triangle[:, :-1]
    independent = np.abs(triangle.diagonal(axis1=1, axis2=2)).min(axis=1) > 1e-4
    basis, triangle = basis[independent], triangle[independent]
    inner = np.linalg.solve(triangle.transpose(0, 2, 1), np.full((*triangle.shape[:2], 1), cap))
    heights = 1 - (inner**2).sum(axis=(1, 2))
    real = heights > -1e-10
    feet = (basis[real, :, :-1] @ inner[real])[:, :, 0]
    offsets = basis[real, :, -1] * np.sqrt(heights[real] * (heights[real] > 1e-10))[:, None]
    return np.vstack([feet + offsets, feet - offsets])


@dataclass
class _Node:
    point: Floats
    visits: int = 0
    total: float = 0.0
    children: list[_Node] = field(default_factory=list)


class CoordinateSearch:
    """Monte Carlo tree search over spheres that touch n - 1 earlier ones, from `start`.

    There are too many subsets to try them all. Each new point brings some, drawn from itself and
    its nearest neighbours, and the feasible points of all earlier subsets stay on offer.
    """

    def __init__(self, start: Floats, cap: float, random: np.random.Generator) -> None:
        self.dimension, self.cap, self.random = start.shape[1], cap, random
        self.start = self.best = start
        self.root = _Node(start[-1])

    def _offers(self, points: Floats, offers: Floats) -> Floats:
        """The candidates after the last of `points` has been placed."""
        spread = self.random.uniform(0, 0.3, (_SUBSETS_A_STEP, 1))
        noise = spread * self.random.gumbel(size=(_SUBSETS_A_STEP, len(points)))
        nearest = np.argsort(-(points @ points[-1]) - noise, axis=1)[:, : self.dimension - 1]
        fresh = tangent_points(points[nearest], self.cap)
        fresh = fresh[(fresh @ points.T).max(axis=1) < self.cap + TOLERANCE]
        return np.vstack([offers[offers @ points[-1] < self.cap + TOLERANCE], fresh])

    def simulate(self) -> int:
        """Descend by the upper confidence bound, expand, roll out, and back the size up."""
        points = self.start
        offers = self._offers(points, points[:0])
        path, in_tree = [self.root], True
        while len(offers) and len(points) < _MOST_POINTS:
            node = path[-1]
            if in_tree and node.children and len(node.children) ** 2 > node.visits:
                reach = len(self.best) * math.sqrt(math.log(node.visits)) / 4
                path.append(
                    max(node.children, key=lambda c: c.total / c.visits + reach / c.visits**0.5)
                )
                point = path[-1].point
            else:
                contacts = (offers @ points.T > self.cap - TOLERANCE).sum(axis=1)
                point = offers[(contacts + self.random.gumbel(size=len(offers))).argmax()]
                if in_tree:
                    node.children.append(_Node(point))
                    path.append(node.children[-1])
                    in_tree = False
            points = np.vstack([points, point])
            offers = self._offers(points, offers)
        for node in path:
            node.visits += 1
            node.total += len(points)
        self.best = max(self.best, points, key=len)
        return len(points)


def first_spheres(dimension: int, cap: float) -> list[Floats]:
    """Touching spheres to start from: a regular simplex, and a cross polytope if there is one.

    From a simplex, the paper's rule only ever mirrors a vertex in a face, and that leaves E8.
    """
    sides = np.eye(dimension - 1)
    simplex = np.linalg.cholesky(cap + (1 - cap) * sides)
    starts = [np.column_stack([simplex, np.zeros(dimension - 1)])]
    if cap > 0 and dimension > 2:
        cross = math.sqrt(1 - cap) * np.vstack([sides, -sides])
        starts.append(np.column_stack([cross, np.full(len(cross), math.sqrt(cap))]))
    return starts


def observed_cosines(dimension: int, cap: float, seed: int) -> list[tuple[float, int]]:
    """The cosines in the largest configuration found in coordinates, the most frequent first."""
    if dimension < 2 or 1 + (dimension - 2) * cap <= 1e-9:
        return []
    random, work = np.random.default_rng(seed), 0
    searches = [CoordinateSearch(start, cap, random) for start in first_spheres(dimension, cap)]
    while work < _WORK * min(1, 8 / dimension):
        work += sum(search.simulate() + 10 for search in searches)
    best = max((search.best for search in searches), key=len)
    pairs = (best @ best.T)[np.triu_indices(len(best), 1)]
    return Counter((pairs.round(8) + 0.0).tolist()).most_common(4 * _MOST_COSINES)


def recognise(value: float, cap: Number) -> Number | None:
    """A simple number near `value`: a + b * cap with small fractions, or a root of a fraction."""
    halves = sorted({Fraction(p, q) for p in range(-4, 5) for q in (1, 2, 3, 4)}, key=abs)
    for multiple in [Fraction(0)] if cap.is_rational else halves:
        if (rest := _fraction(value - multiple * float(cap))) is not None:
            return cap * multiple + rest
    if not cap.is_rational and (square := _fraction(value * value)) is not None:
        root = sqrt(square) * (1 if value > 0 else -1)
        return root if root.field == cap.field else None
    return None


def _fraction(value: float) -> Fraction | None:
    near = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    return near if abs(near - value) < 3e-8 else None


def frequent_cosines(observed: list[tuple[float, int]], cap: Number) -> tuple[Number, ...]:
    """The paper's empirical cosine set, cut down to the commonest values that are simple."""
    known = (recognise(value, cap) for value, _ in observed)
    fitting = (cosine for cosine in known if cosine is not None and -1 <= cosine <= cap)
    return tuple(sorted({cap, *itertools.islice(fitting, _MOST_COSINES)}))


def progressions(dimension: int, cap: Number) -> list[tuple[Number, ...]]:
    """Sets in which all squared distances are multiples of one unit, as in a lattice's coset.

    The least distance is 1 to 4 units. Beside each set stands its part from `-cap` up, with the
    negatives and -1, for antipodal codes. Last come the cosines of a simplex.

    >>> [str(cosine) for cosine in progressions(12, number("1/4"))[2]]
    ['-7/8', '-1/2', '-1/8', '1/4']
    """
    sets = []
    for steps in range(1, _MOST_STEPS + 1):
        unit = (1 - cap) / steps
        count = math.floor((1 + cap) / unit) + 1
        if count > 2 * _MOST_COSINES:
            break
        ladder = [cap - unit * k for k in range(count)]
        mirrored = {sign * c for c in ladder if c >= 0 for sign in (1, -1)} | {number(-1)}
        sets += [tuple(sorted(ladder)), tuple(sorted(mirrored))]
    if cap >= 0:
        sets.append(tuple(sorted({number(-1), -cap, number(0), cap})))
    rank = dimension if cap >= 0 else min(dimension, math.floor(-1 / cap))
    sets.append((number(Fraction(-1, max(1, rank))),))
    return list(dict.fromkeys(sets))
