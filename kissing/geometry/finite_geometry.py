"""Finite polar spaces: their points, subspaces, spreads, ovoids and graphs."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kissing.combinatorics import PermutationGroup, exact_covers
from kissing.combinatorics.graphs import ColouredGraph, networkx_graph
from kissing.errors import InputError
from kissing.geometry.forms import SYMBOLS, Arithmetic, PolarForm, galois_field
from kissing.geometry.relations import Indices

if TYPE_CHECKING:
    import networkx


_MOST_VECTORS = 1 << 17
_MOST_POINTS = 6000
_MOST_SUBSPACES = 500_000


class FiniteGeometry:
    """A polar space in the projective space of dimension `n` over the field of `q` elements.

    `kind` is "symplectic" for W(n, q), "hyperbolic" for Q+(n, q), "elliptic" for Q-(n, q),
    "parabolic" for Q(n, q) or "hermitian" for H(n, q). Subspaces are ascending rows of indices
    into `points`, and everything is computed when it is first asked for.

    >>> space = FiniteGeometry.symplectic(5, 2)
    >>> space.size, len(space.lines), len(space.generators), len(space.spreads())
    (63, 315, 135, 960)
    """

    def __init__(self, kind: str, n: int, q: int) -> None:
        if kind not in SYMBOLS:
            raise InputError(f"kind must be one of {', '.join(SYMBOLS)}, not {kind!r}")
        if not all(isinstance(value, int | np.integer) for value in (n, q)):
            raise InputError(f"n and q must be integers, not {n!r} and {q!r}")
        self.kind, self.n, self.q = kind, int(n), int(q)
        self.name = f"{SYMBOLS[kind]}({n},{q})"
        self.rank: int = (self.n + 1) // 2 - (kind == "elliptic")
        if kind != "hermitian" and (n % 2 == 0) != (kind == "parabolic"):
            parity = "even" if kind == "parabolic" else "odd"
            raise InputError(f"a {kind} space needs an {parity} projective dimension n, not {n}")
        if self.rank < 1:
            raise InputError(f"{self.name} has no points: n is too small")
        self._arithmetic = Arithmetic(self.q)
        if self.n > 20 or self.q ** (self.n + 1) > _MOST_VECTORS:
            raise InputError(f"{self.name} is too large: q^(n+1) must be at most {_MOST_VECTORS}")
        self._form = PolarForm(kind, self.n + 1, self._arithmetic)
        vectors = self._arithmetic.projective_points(self.n + 1)
        self.vectors = _frozen(vectors[self._form.vanishes_on(vectors)])
        self.size = len(self.vectors)
        if self.size > _MOST_POINTS:
            raise InputError(f"{self.name} has {self.size} points; the limit is {_MOST_POINTS}")
        self._place_values = self.q ** np.arange(self.n, -1, -1)
        self._point_of = np.full(self.q ** (self.n + 1), -1)
        multiples = self._arithmetic.times[1:, self.vectors]
        self._point_of[multiples @ self._place_values] = np.arange(self.size)
        self._subspaces = [_frozen(np.arange(self.size)[:, None])]

    @classmethod
    def symplectic(cls, n: int, q: int) -> FiniteGeometry:
        """W(n, q): all points of PG(n, q), with the isotropic subspaces of an alternating form."""
        return cls("symplectic", n, q)

    @classmethod
    def hyperbolic(cls, n: int, q: int) -> FiniteGeometry:
        """The hyperbolic quadric Q+(n, q), for odd n."""
        return cls("hyperbolic", n, q)

    @classmethod
    def elliptic(cls, n: int, q: int) -> FiniteGeometry:
        """The elliptic quadric Q-(n, q), for odd n."""
        return cls("elliptic", n, q)

    @classmethod
    def parabolic(cls, n: int, q: int) -> FiniteGeometry:
        """The parabolic quadric Q(n, q), for even n."""
        return cls("parabolic", n, q)

    @classmethod
    def hermitian(cls, n: int, q: int) -> FiniteGeometry:
        """The Hermitian variety H(n, q), where q, the order of the field, is a square."""
        return cls("hermitian", n, q)

    def __repr__(self) -> str:
        return f"<FiniteGeometry {self.name} with {self.size} points>"

    @property
    def field(self) -> Any:
        """The field, as a galois class."""
        return galois_field(self.q)

    @property
    def points(self) -> Any:
        """The points as rows of a galois array; `vectors` has the same rows as plain integers."""
        return self.field(self.vectors)

    def index(self, vector: ArrayLike) -> int:
        """The point that a vector of field elements spans."""
        entries = np.asarray(vector)
        if entries.shape != (self.n + 1,) or not np.isin(entries, np.arange(self.q)).all():
            raise InputError(f"expected {self.n + 1} integers below {self.q}, not {vector!r:.80}")
        point = int(self._point_of[entries.astype(int) @ self._place_values])
        if point < 0:
            raise InputError(f"{entries.tolist()} is not a point of {self.name}")
        return point

    @cached_property
    def collinear(self) -> NDArray[np.bool_]:
        """The matrix that says which two distinct points lie on a line."""
        return _frozen(self._form.orthogonality(self.vectors) & ~np.eye(self.size, dtype=bool))

    def subspaces(self, dimension: int) -> Indices:
        """The subspaces of a projective dimension, in lexicographic order."""
        if dimension < 0:
            raise InputError(f"dimension must not be negative, but is {dimension}")
        if dimension >= self.rank:
            return np.zeros((0, (self.q ** (dimension + 1) - 1) // (self.q - 1)), dtype=np.intp)
        while len(self._subspaces) <= dimension:
            self._subspaces.append(_frozen(self._one_dimension_up(self._subspaces[-1])))
        return self._subspaces[dimension]

    def _one_dimension_up(self, subspaces: Indices) -> Indices:
        """Join each subspace to each point beyond it that is the least of the points added.

        With points in lexicographic order, the first points of a subspace form a hyperplane of
        it. So every subspace arises once, from that hyperplane and the next point.
        """
        field, found, count = self._arithmetic, [], 0
        for subspace in subspaces:
            beyond = np.flatnonzero(self.collinear[subspace].all(axis=0))
            beyond = beyond[beyond > subspace[-1]]
            inside = field.times[1:, self.vectors[subspace]].reshape(-1, self.n + 1)
            sums = field.plus[self.vectors[beyond, None], inside]
            added = np.sort(self._point_of[sums @ self._place_values], axis=1)
            rows = np.hstack([np.tile(subspace, (len(beyond), 1)), beyond[:, None], added])
            found.append(rows[beyond < added[:, 0]])
            if (count := count + len(found[-1])) > _MOST_SUBSPACES:
                raise InputError(f"{self.name} has over {_MOST_SUBSPACES} subspaces of a dimension")
        return np.concatenate(found)

    @property
    def lines(self) -> Indices:
        """The lines, each with q + 1 points."""
        return self.subspaces(1)

    @property
    def generators(self) -> Indices:
        """The maximal subspaces."""
        return self.subspaces(self.rank - 1)

    @cached_property
    def incidence(self) -> NDArray[np.bool_]:
        """The matrix, generators by points, that says which generator holds which point."""
        matrix = np.zeros((len(self.generators), self.size), dtype=bool)
        np.put_along_axis(matrix, self.generators, True, axis=1)
        return _frozen(matrix)

    def spreads(self, limit: int | None = None) -> list[tuple[int, ...]]:
        """The partitions of the points into generators, as indices into `generators`.

        The search is exhaustive. In a larger space, ask for the first `limit` only.
        """
        return _first(exact_covers(self.generators.tolist(), self.size), limit)

    def ovoids(self, limit: int | None = None) -> list[tuple[int, ...]]:
        """The sets of points that meet every generator once; `limit` is as for `spreads`."""
        through = [np.flatnonzero(column).tolist() for column in self.incidence.T]
        return _first(exact_covers(through, len(self.generators)), limit)

    def collinearity_graph(self) -> networkx.Graph:
        """The points, joined when they lie on a line."""
        return networkx_graph(self.collinear)

    def dual_polar_graph(self) -> networkx.Graph:
        """The generators, joined when they meet in a hyperplane of each."""
        if len(self.generators) > _MOST_POINTS:
            raise InputError(f"{self.name} has over {_MOST_POINTS} generators to join in a graph")
        incidence = self.incidence.astype(np.float32)  # its products are small counts, so exact
        return networkx_graph(incidence @ incidence.T == self.generators.shape[1] // self.q)

    def incidence_graph(self) -> networkx.Graph:
        """The bipartite graph of the nodes ("point", i) and ("line", j)."""
        import networkx

        graph = networkx.Graph()
        graph.add_nodes_from((("point", i) for i in range(self.size)), bipartite=0)
        for j, line in enumerate(self.lines.tolist()):
            graph.add_node(("line", j), bipartite=1)
            graph.add_edges_from((("point", i), ("line", j)) for i in line)
        return graph

    def automorphism_group(self) -> PermutationGroup:
        """The permutations of the points that take lines to lines."""
        return PermutationGroup(ColouredGraph.of_matrix(self.collinear).automorphisms(), self.size)

    def identify(self, collinear: ArrayLike) -> Indices:
        """Label some objects with points so that the given relation becomes collinearity.

        `collinear` is a boolean matrix over as many objects as there are points; its diagonal is
        ignored. Object i becomes point `result[i]`. This works in W(n, 2) and Q+(n, 2): pick
        hyperbolic pairs, each collinear with the pairs before it, and read an object's
        coordinates from which of them it is not collinear with.
        """
        if self.q != 2 or self.kind not in ("symplectic", "hyperbolic"):
            raise InputError(f"identify works in W(n,2) and Q+(n,2), not in {self.name}")
        relation = np.array(collinear, dtype=bool)
        if relation.shape != (self.size, self.size):
            raise InputError(f"{self.name} has {self.size} points, not shape {relation.shape}")
        np.fill_diagonal(relation, False)
        opposite = ~relation & ~np.eye(self.size, dtype=bool)
        free, pairs = np.ones(self.size, dtype=bool), []
        for _ in range(self.rank):
            first = free.argmax()
            second = (free & opposite[first]).argmax()
            pairs.append((first, second))
            free &= relation[first] & relation[second]
        points = self._point_of[opposite[:, np.array(pairs).T.ravel()] @ self._place_values]
        if not np.array_equal(np.sort(points), np.arange(self.size)) or not np.array_equal(
            self.collinear[np.ix_(points, points)], relation
        ):
            raise InputError(f"the relation is not the collinearity of {self.name}")
        return points


def _frozen(array: NDArray) -> NDArray:
    array.flags.writeable = False
    return array


def _first(covers: Iterator[tuple[int, ...]], limit: int | None) -> list[tuple[int, ...]]:
    if limit is not None and limit < 0:
        raise InputError(f"limit must not be negative, but is {limit}")
    return sorted(itertools.islice(covers, limit))
