"""Symmetries and largest cliques of graphs. This is the only module that uses igraph.

igraph runs bliss (Junttila and Kaski) and Cliquer (Niskanen and Ostergard). It is under the GPL,
and is imported only when one of these functions is called.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kissing.errors import InputError

_SPLITTING = "fsm"


class ColouredGraph:
    """An undirected graph with a colour on each vertex; `edges` has one row an edge."""

    def __init__(self, colours: ArrayLike, edges: ArrayLike) -> None:
        import igraph

        self._colours = np.unique(colours, return_inverse=True)[1].tolist()
        self._graph: Any = igraph.Graph(n=len(self._colours))
        ends = np.asarray(edges, dtype=np.int64).reshape(-1, 2)
        self._graph.add_edges(zip(ends[:, 0].tolist(), ends[:, 1].tolist(), strict=True))

    @classmethod
    def of_matrix(cls, adjacency: ArrayLike) -> ColouredGraph:
        """The graph of a symmetric boolean matrix, in one colour. The diagonal is ignored."""
        matrix = np.asarray(adjacency, dtype=bool)
        return cls(np.zeros(len(matrix)), np.argwhere(np.triu(matrix, 1)))

    def automorphisms(self) -> NDArray[np.int32]:
        """Generators of the group of colour-preserving automorphisms, one a row."""
        rows = self._graph.automorphism_group(sh=_SPLITTING, color=self._colours)
        return np.array(rows, dtype=np.int32).reshape(len(rows), len(self._colours))

    def automorphism_count(self) -> int:
        """The exact order of that group."""
        return int(self._graph.count_automorphisms(sh=_SPLITTING, color=self._colours))

    def canonical_order(self) -> NDArray[np.intp]:
        """The vertices in an order in which isomorphic graphs have equal adjacency matrices."""
        order = self._graph.canonical_permutation(sh=_SPLITTING, color=self._colours)
        return np.array(order, dtype=np.intp)

    def largest_cliques(self) -> list[tuple[int, ...]]:
        """Every clique of the largest size, each ascending, in lexicographic order."""
        size = 1  # Cliquer, asked size by size, is far quicker than igraph's clique_number
        while self._graph.cliques(min=size + 1, max=size + 1, max_results=1):
            size += 1
        return sorted(tuple(sorted(found)) for found in self._graph.cliques(min=size, max=size))


def networkx_graph(adjacency: NDArray[np.bool_]) -> Any:
    """The graph of a symmetric boolean matrix, on its row numbers. The diagonal is ignored."""
    import networkx

    graph = networkx.empty_graph(len(adjacency))
    graph.add_edges_from(np.argwhere(np.triu(adjacency, 1)).tolist())
    return graph


def strongly_regular_parameters(graph: Any) -> tuple[int, int, int, int] | None:
    """(v, k, lambda, mu) of a networkx graph or an adjacency matrix; None if it has none.

    Complete and empty graphs, which leave lambda or mu undefined, give None.

    >>> strongly_regular_parameters([[abs(i - j) in (1, 4) for j in range(5)] for i in range(5)])
    (5, 2, 0, 1)
    """
    if hasattr(graph, "has_edge"):
        import networkx

        graph = networkx.to_numpy_array(graph, weight=None)
    adjacent = np.asarray(graph, dtype=bool)
    if adjacent.ndim != 2 or not np.array_equal(adjacent, adjacent.T) or adjacent.trace():
        raise InputError("an adjacency matrix must be symmetric, with an empty diagonal")
    common = adjacent.astype(float) @ adjacent.astype(float)  # counts, so exact
    same = np.eye(len(adjacent), dtype=bool)
    counts = [np.unique(common[pairs]) for pairs in (same, adjacent, ~adjacent & ~same)]
    if any(len(values) != 1 for values in counts):
        return None
    return len(adjacent), int(counts[0][0]), int(counts[1][0]), int(counts[2][0])
