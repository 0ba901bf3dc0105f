"""A graph with exactly the symmetries of a table of cosines, for bliss to work on.

The graph of a few rare cosines is small, but can have more symmetry than the code. So each of its
generators is checked against the whole table, and if one fails, a graph that encodes every cosine
takes its place. Each choice here depends only on the isometry type, as a canonical form needs.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.graphs import ColouredGraph
from kissing.combinatorics.patterns import Pattern, pattern_graph
from kissing.core import SphericalCode
from kissing.core.invariants import cosine_ranks
from kissing.errors import InputError, VerificationError
from kissing.groups.hashing import Colours, count_colours, mix

Labels = NDArray[np.integer]

MOST_POINTS = 6000
_CHUNK_ENTRIES = 1 << 18


class OutOfReach(InputError):
    """The code is too large, or too hard, for the limits given. Nothing is known of the answer."""


def cosine_labels(code: SphericalCode) -> Labels:
    """The rank of each cosine among the code's distinct cosines, for a code of distinct points."""
    if code.size > MOST_POINTS:
        raise OutOfReach(f"this takes codes of at most {MOST_POINTS} points, not {code.size}")
    labels = cosine_ranks(code)[1]
    repeated = np.argwhere(np.triu(labels == labels[0, 0], 1))
    if len(repeated):
        raise InputError(f"points {repeated[0][0]} and {repeated[0][1]} of the code are the same")
    return labels


def _row_sums(labels: Labels, weights: Colours, colours: Colours) -> Colours:
    """For each point, the sum over all points of their colour times the weight of the cosine."""
    step = max(1, _CHUNK_ENTRIES // len(labels))
    starts = range(0, len(labels), step)
    return np.concatenate([weights[labels[start : start + step]] @ colours for start in starts])


def refined_colours(labels: Labels, kinds: int) -> Colours:
    """Colour each point by the cosines at which it sees each colour, until no colour splits."""
    weights, colours, count = mix(np.arange(kinds)), mix(np.zeros(len(labels))), 1
    while True:
        colours = mix(colours + _row_sums(labels, mix(weights), colours | np.uint64(1)))
        before, count = count, count_colours(colours)
        if count <= before or count == len(labels):
            return colours


def _is_promising(adjacent: NDArray[np.bool_]) -> bool:
    """Whether a graph is connected, and no two vertices have the same neighbours."""
    reached = frontier = np.arange(len(adjacent)) == 0
    while frontier.any():
        frontier = adjacent[frontier].any(axis=0) & ~reached
        reached = reached | frontier
    return bool(reached.all()) and all(
        len({row.tobytes() for row in np.packbits(matrix, axis=1)}) == len(matrix)
        for matrix in (adjacent, adjacent | np.eye(len(adjacent), dtype=bool))
    )


def _encodings(labels: Labels, counts: NDArray[np.intp]) -> Iterator[list[NDArray[np.bool_]]]:
    """Layers of adjacency: first one of rare cosines, then the binary digits of every cosine."""
    by_rarity = np.lexsort((-np.arange(len(counts) - 1), counts[:-1]))
    totals = np.cumsum(counts[by_rarity])
    last = 0
    while last < len(by_rarity) - 1:
        adjacent = np.isin(np.arange(len(counts)), by_rarity[: last + 1])[labels]
        if _is_promising(adjacent):
            yield [adjacent]
            break
        last = int(np.searchsorted(totals, 1.5 * totals[last]))
    numbers = np.zeros(len(counts), dtype=np.intp)
    numbers[by_rarity[::-1]] = np.arange(len(by_rarity))
    digits = range(max(1, int(numbers.max()).bit_length()))
    yield [(numbers >> digit & 1).astype(bool)[labels] for digit in digits]


def _layered_graph(
    layers: list[NDArray[np.bool_]], colours: Colours, pattern: Pattern | None
) -> ColouredGraph:
    """One copy of the points a layer, each joined to its next copy; then the pattern's sets."""
    size, total = len(colours), len(colours) * len(layers)
    edges = [np.argwhere(np.triu(layer, 1)) + size * depth for depth, layer in enumerate(layers)]
    edges.append(np.arange(total - size)[:, None] + np.array([0, size]))
    shades = (
        np.unique(colours, return_inverse=True)[1] + np.arange(0, total, size)[:, None]
    ).ravel()
    if pattern is not None:
        heights, links = pattern_graph(pattern, total)
        shades = np.concatenate([shades, total + np.array(heights, dtype=np.intp)])
        edges.append(np.array(links, dtype=np.intp).reshape(-1, 2))
    return ColouredGraph(shades, np.concatenate(edges))


class GramGraph:
    """The permutations that keep `labels`, and `pattern` if there is one."""

    def __init__(self, labels: Labels, pattern: Pattern | None = None) -> None:
        self.size = len(labels)
        counts = np.bincount(labels.ravel())
        self._colours = refined_colours(labels, len(counts))
        self._graph: ColouredGraph | None = None
        self.generators = np.zeros((0, self.size), dtype=np.int32)
        if count_colours(self._colours) == self.size:
            return
        for layers in _encodings(labels, counts):
            self._graph = _layered_graph(layers, self._colours, pattern)
            self.generators = self._graph.automorphisms()[:, : self.size]
            if all(np.array_equal(labels[g].take(g, axis=1), labels) for g in self.generators):
                return
        raise VerificationError("bliss returned a permutation that does not keep the Gram matrix")

    def order(self) -> int:
        """The order of the group."""
        if self._graph is None or not len(self.generators):
            return 1
        return self._graph.automorphism_count()

    def canonical_order(self) -> NDArray[np.intp]:
        """The points in an order that gives isometric codes the same table."""
        if self._graph is None:
            return np.argsort(self._colours)
        vertices = self._graph.canonical_order()
        return vertices[vertices < self.size]
