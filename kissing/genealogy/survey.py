"""The search over flats: a beam that sweeps up and down the dimensions, in floating point."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator

import networkx as nx
import numpy as np

from kissing.genealogy.flats import Flat, Floats, Indices, covers, describe, hyperplanes, join

Progress = Callable[[int, int], None]

_SWEEPS = 5
_LARGEST_INNER = 1000
_PATIENCE = 30


class Survey:
    """One flat for each set of invariants met so far, and which were seen inside which.

    `units` are the parent's unit vectors. `inclusions` has an edge from each flat to those that
    hold a flat like it.
    """

    def __init__(self, units: Floats, seed: int, width: int) -> None:
        self.units = units
        self.width = width
        self.rng = np.random.default_rng(seed)
        self.inclusions = nx.DiGraph()
        self.levels: dict[int, list[Flat]] = defaultdict(list)
        self._by_counts: dict[tuple[int, int], list[Flat]] = defaultdict(list)
        self._expanded: set[tuple[Flat, bool]] = set()
        self._inside: dict[tuple[Flat, Flat], Indices] = {}
        self._routes: dict[Flat, set[Flat]] = {}
        self.root = self.add(np.arange(len(units)))

    def add(self, points: Indices) -> Flat:
        """The known flat that resembles this one, which becomes known if none does."""
        flat = describe(self.units, points)
        rivals = self._by_counts[flat.dimension, flat.size]
        for known in rivals:
            if known.resembles(flat):
                return known
        rivals.append(flat)
        self.levels[flat.dimension].append(flat)
        self.inclusions.add_node(flat)
        return flat

    def beam(self, dimension: int) -> list[Flat]:
        """The largest flats of a dimension, then those with fewest statistics and eigenvalues."""
        flats = sorted(self.levels[dimension], key=lambda flat: -flat.size)
        regular = sorted(flats[self.width :], key=lambda flat: flat.statistics + flat.eigenvalues)
        return flats[: self.width] + regular[: self.width]

    def run(
        self, stop: Callable[[], bool], progress: Progress | None = None, *, inner: bool = False
    ) -> None:
        """Sweep, and if `inner` search each regular flat too. It ends early once `stop()` holds."""
        levels = self.root.dimension - 1
        for done in itertools.chain(self.sweeps(), self._inner_sweeps() if inner else ()):
            if stop():
                return
            if progress:
                progress(done, (_SWEEPS + inner) * levels)

    def sweeps(self, count: int = _SWEEPS) -> Iterator[int]:
        """Go up and down by turns. Before each expansion, yield how many levels are done."""
        for start in self.rng.permutation(len(self.units))[: self.width]:
            line = np.abs(self.units @ self.units[start]) > 1 - 1e-14
            self.add(np.flatnonzero(line | (np.arange(len(line)) == start)))
        top = self.root.dimension
        for sweep in range(count):
            upward = sweep % 2 == 0
            for step, dimension in enumerate(range(1, top) if upward else range(top, 1, -1)):
                for flat in self.beam(dimension):
                    if (flat, upward) not in self._expanded:
                        yield sweep * (top - 1) + step
                        self._expanded.add((flat, upward))
                        self._expand(flat, upward)

    def _inner_sweeps(self) -> Iterator[int]:
        """Survey the regular flats in their own right, to learn what lies inside each."""
        top = self.root.dimension
        for dimension in range(top - 1, 2, -1):
            regular = [flat for flat in self.levels[dimension] if flat.is_regular]
            for flat in [flat for flat in regular if flat.size <= _LARGEST_INNER][: self.width]:
                units = self.units[flat.points] @ flat.span
                inner = Survey(units, int(self.rng.integers(2**31)), -(-self.width // 2))
                for _ in inner.sweeps(3):
                    yield _SWEEPS * (top - 1) + top - dimension
                for level in range(1, dimension):
                    for part in inner.beam(level):
                        points = flat.points[part.points]
                        self._inside.setdefault((self.add(points), flat), points)

    def _expand(self, flat: Flat, upward: bool) -> None:
        for points in (covers if upward else hyperplanes)(self.units, flat, self.rng):
            other = self.add(points)
            if abs(other.dimension - flat.dimension) == 1:
                self.inclusions.add_edge(*((flat, other) if upward else (other, flat)))
        if upward and flat.eigenvalues == 1:
            self._cross(flat)

    def _cross(self, flat: Flat) -> None:
        """Join and meet a tight frame with the others, which reaches over many dimensions."""
        tight = [other for other in self.inclusions if other.eigenvalues == 1]
        for index in self.rng.permutation(len(tight))[: self.width]:
            self.add(join(self.units, flat, tight[index]))
            if len(common := np.intersect1d(flat.points, tight[index].points)):
                self.add(common)

    def nestings(self, smaller: Flat, larger: Flat) -> Iterator[tuple[Indices, Indices]]:
        """The points of two nested flats that resemble these two."""
        if (smaller, larger) in self._inside:
            yield self._inside[smaller, larger], larger.points
        if larger not in self._routes:
            self._routes[larger] = nx.ancestors(self.inclusions, larger) | {larger}
        route = self._routes[larger]
        # Climb from the smaller one, depth first, through flats known to lead to the larger.
        waiting = [(smaller, smaller)] if smaller in route else []
        for _ in range(_PATIENCE):
            if not waiting:
                return
            flat, kind = waiting.pop()
            if kind is larger:
                yield smaller.points, flat.points
            onward = [above for above in self.inclusions.successors(kind) if above in route]
            for size in sorted({above.size for above in onward})[-3:]:
                for points in covers(self.units, flat, self.rng, size, each=3):
                    cover = describe(self.units, points)
                    waiting += [(cover, above) for above in onward if above.resembles(cover)]
