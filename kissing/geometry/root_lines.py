"""The E7 roots as the symplectic space W(5,2), and the decompositions of E6 and E7.

The dictionary and its theorems follow Ma et al., arXiv:2511.13391.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kissing.combinatorics import cliques, exact_cover, exact_covers
from kissing.core import SphericalCode
from kissing.errors import HypothesisError, InputError, VerificationError
from kissing.geometry.finite_geometry import FiniteGeometry
from kissing.geometry.relations import CosineRelations, Indices, incidence, unions

_ROOT_COSINES = ("-1", "-1/2", "0", "1/2")


@dataclass(frozen=True, eq=False)
class HexagonPartition:
    """A partition of E7 with as many hexagons A2 as there can be, and the proof of that."""

    hexagons: Indices
    """The roots of each hexagon."""
    rest: Indices
    """The other roots, which form a cross polytope X3."""
    obstruction: Indices
    """An even number of root lines, an odd number of them in every hexagon of E7. So the 63 root
    lines are not the disjoint union of an odd number of hexagons, such as 21."""


@dataclass(frozen=True, eq=False)
class TriangleCover:
    """A partition of E7 into 42 triangles, and its shadow: lines that cover PG(5,2) twice."""

    triangles: Indices
    """42 x 3: the roots of each triangle."""
    lines: Indices
    """42 x 3: the points under those roots. No line is isotropic, and each point is on two."""

    @property
    def hexagons(self) -> int:
        """How many lines occur twice, under a triangle and its opposite."""
        return len(self.lines) - len(np.unique(np.sort(self.lines), axis=0))


class E7Dictionary:
    """Any copy of the E7 roots, with its 63 root lines labelled by the points of W(5,2).

    Root lines are orthogonal exactly when their points are collinear. The arrays hold indices of
    roots, and their rows are in the order of the matching objects of `space`.

    >>> from kissing.constructions import root_system
    >>> e7 = E7Dictionary(root_system("E7"))
    >>> e7.root_lines.shape, e7.cross_polytopes.shape, e7.decomposition(959).shape
    ((63, 2), (135, 14), (9, 14))
    """

    def __init__(self, code: SphericalCode) -> None:
        relations = CosineRelations(code, "the E7 roots", 7, 126, _ROOT_COSINES)
        self.code = code
        self.space = FiniteGeometry.symplectic(5, 2)
        self._at_120_degrees = relations.at("-1/2")
        firsts = relations.lines[:, 0]
        points = self.space.identify(relations.at("0")[np.ix_(firsts, firsts)])
        self.root_lines: Indices = relations.lines[np.argsort(points)]
        """63 x 2: the two roots of each point."""
        self.point_of: Indices = np.argsort(self.root_lines.ravel()) // 2
        """The point of each of the 126 roots."""
        self.orthogonal_triples = unions(self.root_lines, self.space.lines)
        """315 x 6: the cross polytope X3 of each line."""
        self.cross_polytopes = unions(self.root_lines, self.space.generators)
        """135 x 14: the cross polytope X7 of each generator."""

    @cached_property
    def spreads(self) -> Indices:
        """960 x 9: the partitions of the roots into nine X7, as rows of `cross_polytopes`."""
        return np.array(self.space.spreads())

    def decomposition(self, spread: int = 0) -> Indices:
        """9 x 14: the roots, split into the cross polytopes of one of the `spreads`."""
        return self.cross_polytopes[_row(self.spreads, spread, "spread")]

    @cached_property
    def hexagons(self) -> Indices:
        """336 x 6: the subsystems A2. They are the lines of PG(5,2) that are not isotropic."""
        vectors, pairs = self.space.vectors, np.argwhere(np.triu(~self.space.collinear, 1))
        triples = np.array([(x, y, self.space.index(vectors[x] ^ vectors[y])) for x, y in pairs])
        return unions(self.root_lines, triples[triples[:, 2] > triples[:, 1]])

    def _anisotropic(self, count: int) -> Indices:
        """The roots with q = 1, for each quadratic refinement q that is 1 on `count` points."""
        vectors = self.space.vectors.astype(int)
        linear_parts = np.array(list(itertools.product((0, 1), repeat=6)))
        values = ((vectors[:, :3] * vectors[:, 3:]).sum(axis=1) + linear_parts @ vectors.T) % 2
        return unions(self.root_lines, [np.flatnonzero(q) for q in values if q.sum() == count])

    @cached_property
    def e6_subsystems(self) -> Indices:
        """28 x 72: the subsystems E6, one for each elliptic quadric."""
        return self._anisotropic(36)

    @cached_property
    def a7_subsystems(self) -> Indices:
        """36 x 56: the subsystems A7, one for each hyperbolic quadric."""
        return self._anisotropic(28)

    def e6_decomposition(self, subsystem: int = 0, spread: int = 0) -> Indices:
        """9 x 8: one of the `e6_subsystems`, which any spread cuts into nine X4."""
        roots = _row(self.e6_subsystems, subsystem, "subsystem")
        return np.array([np.intersect1d(block, roots) for block in self.decomposition(spread)])

    def hexagon_partition(self, seed: int = 0) -> HexagonPartition:
        """E7 as 20 A2 + X3, with the parity certificate that rules out 21 A2."""
        obstruction = self.a7_subsystems[0]
        lines_met = np.isin(self.hexagons, obstruction).sum(axis=1) // 2
        if len(obstruction) // 2 % 2 or not (lines_met % 2).all():
            raise VerificationError("a subsystem A7 fails as a parity certificate")
        rest = self.orthogonal_triples[0]
        others = self.hexagons[~np.isin(self.hexagons, rest).any(axis=1)]
        left = np.setdiff1d(np.arange(self.code.size), rest)
        cover = exact_cover(others.tolist(), left.tolist(), seed=seed)
        if cover is None:
            raise VerificationError("hexagons do not partition the roots outside an X3")
        return HexagonPartition(others[list(cover)], rest, obstruction)

    def triangle_cover(self, triangles: ArrayLike | None = None, seed: int = 0) -> TriangleCover:
        """E7 as 42 triangles, and the double cover of PG(5,2) that lies under them.

        `triangles` is a partition to check, as 42 rows of three indices of roots. Without it, an
        exact cover finds one that holds no triangle with its opposite, as the paper's example does.

        >>> from kissing.constructions import root_system
        >>> cover = E7Dictionary(root_system("E7")).triangle_cover()
        >>> cover.lines.shape, cover.hexagons
        ((42, 3), 0)
        """
        if triangles is None:
            blocks = np.array(list(cliques(self._at_120_degrees, 3)))
            shadows = np.sort(self.point_of[blocks])
            apart = (shadows[:, None] != shadows).any(axis=2)
            cover = exact_cover(blocks.tolist(), self.code.size, compatible=apart, seed=seed)
            if cover is None:
                raise VerificationError("triangles on different lines do not partition the roots")
            triangles = blocks[list(cover)]
        rows = np.array(triangles, dtype=object)
        is_whole = all(isinstance(root, int | np.integer) for root in rows.flat)
        if rows.shape != (42, 3) or not is_whole or sorted(rows.flat) != list(range(126)):
            raise InputError(f"triangles must be 0 to 125 in 42 rows of 3, not {triangles!r:.60}")
        rows = rows.astype(np.intp)
        for row in rows[~self._at_120_degrees[rows, np.roll(rows, 1, axis=1)].all(axis=1)]:
            raise HypothesisError("each part is an equilateral triangle", tuple(row.tolist()))
        return TriangleCover(rows, self.point_of[rows])


class E6Decompositions:
    """The partitions of any copy of the E6 roots into 9 X4 and into 8 Y3.

    X4 is a cross polytope of 8 points, and Y3 is three triangles in orthogonal planes.

    >>> from kissing.constructions import root_system
    >>> e6 = E6Decompositions(root_system("E6"))
    >>> len(e6.triangles), len(e6.triangle_blocks), len(e6.cross_polytopes)
    (240, 320, 135)
    """

    def __init__(self, code: SphericalCode) -> None:
        relations = CosineRelations(code, "the E6 roots", 6, 72, _ROOT_COSINES)
        self.code = code
        orthogonal, lines = relations.at("0"), relations.lines
        self.triangles = relations.simplices("-1/2", 3)
        """240 x 3: the equilateral triangles."""
        holds = incidence(self.triangles, code.size)
        apart = holds @ ~orthogonal @ holds.T == 0
        self.triangle_blocks = unions(self.triangles, list(cliques(apart, 3)))
        """320 x 9: the copies of Y3."""
        frames = cliques(orthogonal[np.ix_(lines[:, 0], lines[:, 0])], 4)
        self.cross_polytopes = unions(lines, list(frames))
        """135 x 8: the copies of X4."""

    def triangle_partitions(self) -> list[tuple[int, ...]]:
        """Every partition into eight Y3, as rows of `triangle_blocks`."""
        return sorted(exact_covers(self.triangle_blocks.tolist(), self.code.size))

    def cross_polytope_partitions(self) -> list[tuple[int, ...]]:
        """Every partition into nine X4, as rows of `cross_polytopes`."""
        return sorted(exact_covers(self.cross_polytopes.tolist(), self.code.size))


def _row(table: Indices, index: int, argument: str) -> Indices:
    if not isinstance(index, int | np.integer) or not 0 <= index < len(table):
        raise InputError(f"{argument} must be from 0 to {len(table) - 1}, not {index!r}")
    return table[index]
