"""The Fischer tower of 22d891k3, and the geometry of its Schläfli subcodes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike, NDArray

from kissing.combinatorics.graphs import networkx_graph, strongly_regular_parameters
from kissing.constructions import leech_link
from kissing.constructions.sporadic.chain import schlafli_subcodes
from kissing.constructions.sporadic.fi22 import fi22_blocks, fi22_code
from kissing.core import SphericalCode, verify
from kissing.core.operations.sections import points_in_span
from kissing.errors import InputError, VerificationError
from kissing.genealogy.flats import Indices
from kissing.genealogy.graph import genealogy
from kissing.groups import isometry
from kissing.groups.linear import require_code

Table = NDArray[np.int16]


@dataclass(frozen=True, eq=False)
class Sunflower:
    """A partition of the code's indices: the `core` is a 20d405, and with a petal a 21d567."""

    core: Indices
    petals: tuple[Indices, ...]


class FischerGeometry:
    """The Fischer space of U6(2) inside a copy of 22d891k3 (Ma et al., arXiv:2511.13391).

    Its points are the 693 Schläfli subcodes 6d27k3, numbered by their rows in `subcodes`. Two are
    collinear when they are disjoint. Lines and planes are ascending rows of those numbers. All of
    it is read off the exact table of cosines.
    """

    def __init__(self, code: SphericalCode) -> None:
        require_code(code)
        if (code.dimension, code.size) != (22, 891) or not verify(code, "1/4").valid:
            raise InputError(f"the Fischer geometry needs a copy of 22d891k3, not {code!r}")
        self.code = code
        labels = code.cosine_table().labels
        self._opposed = labels == 0  # cosine -1/2: such a pair lies in one triangle that sums to 0
        self._touching = labels == 2  # cosine 1/4

    @cached_property
    def subcodes(self) -> Indices:
        """693 x 27: the indices of the points of each Schläfli subcode."""
        return np.array([np.flatnonzero(members) for members in self.incidence])

    @cached_property
    def incidence(self) -> NDArray[np.bool_]:
        """693 x 891: which points each subcode holds."""
        return schlafli_subcodes(self._opposed, self._touching)

    @cached_property
    def collinear(self) -> NDArray[np.bool_]:
        """693 x 693: which subcodes are disjoint. The others share three points."""
        rows = self.incidence.astype(np.float32)
        return rows @ rows.T == 0

    def graph(self) -> nx.Graph:
        """The Fischer graph, which joins disjoint subcodes."""
        return networkx_graph(self.collinear)

    def graph_parameters(self) -> tuple[int, int, int, int]:
        """The parameters (v, k, lambda, mu) of that strongly regular graph, by counting."""
        parameters = strongly_regular_parameters(self.collinear)
        if parameters is None:
            raise VerificationError("the graph of disjoint subcodes is not strongly regular")
        return parameters

    @cached_property
    def third(self) -> Table:
        """693 x 693: the third point on the line through two collinear ones, and otherwise -1.

        Each point of one subcode has cosine -1/2 with one point of the other, and the points that
        complete these triangles are the third subcode. Two of them are enough to name it.
        """
        holder = np.zeros(self._touching.shape, dtype=np.int16)
        for index, members in enumerate(self.subcodes):
            holder[np.ix_(members, members)] = index
        apex = np.zeros(self._opposed.shape, dtype=np.intp)
        left, right = np.nonzero(self._opposed)
        apex[left, right] = (self._opposed[left] & self._opposed[right]).argmax(axis=1)
        everyone = np.arange(len(self.subcodes))
        mate = self.subcodes[everyone, self._opposed[:, self.subcodes].argmax(axis=2)]
        first = self.subcodes[:, 0]
        second = (self._touching[first] & self.incidence).argmax(axis=1)
        corners = [apex[points[:, None], mate[points]] for points in (first, second)]
        return np.where(self.collinear, holder[corners[0], corners[1]], np.int16(-1))

    @cached_property
    def lines(self) -> Table:
        """59136 x 3: triples of disjoint subcodes whose union is a 12d81k3."""
        first, second = np.nonzero(np.triu(self.collinear))
        triples = np.column_stack([first, second, self.third[first, second]])
        return triples[triples[:, 2] > second].astype(np.int16)

    @cached_property
    def _planes(self) -> tuple[Table, Table]:
        """The planes of both kinds, each from two lines through its least point."""
        affine, dual = [], []
        for least in np.unique(self.lines[:, 0]):
            pencil = self.lines[self.lines[:, 0] == least]
            one, other = np.triu_indices(len(pencil), 1)
            across = self.third[pencil[one, 1:, None], pencil[other, None, 1:]].reshape(-1, 4)
            known = np.hstack([pencil[one], pencil[other, 1:]])
            # An affine plane has four lines through the point: count it for the first two.
            affine.append(np.hstack([known, across])[across.min(axis=1) > known[:, 3]])
            sixth = across.max(axis=1)
            dual.append(np.column_stack([known, sixth])[(across.min(axis=1) < 0) & (sixth > least)])
        return np.sort(np.vstack(affine), axis=1), np.sort(np.vstack(dual), axis=1)

    @property
    def affine_planes(self) -> Table:
        """197120 x 9: the planes AG(2, 3). They share their supports, 18d243k3, in pairs."""
        return self._planes[0]

    @property
    def dual_affine_planes(self) -> Table:
        """1995840 x 6: the planes of six points and four lines. Their supports are 16d153k3."""
        return self._planes[1]

    def support(self, members: ArrayLike) -> SphericalCode:
        """The union of some subcodes, such as a line or a plane, as a code."""
        try:
            return self.code.subcode(np.unique(self.subcodes[np.asarray(members)]))
        except IndexError:
            raise InputError(f"subcodes are numbered 0 to 692, not {members!r:.60}") from None

    def sunflower(self) -> Sunflower:
        """891 = 405 + 3 x 162, about the span of two affine planes that share a line."""
        planes = self.affine_planes
        sharing = planes[np.isin(planes, self.lines[0]).sum(axis=1) == 3]
        unions = (self.support([sharing[0], plane]) for plane in sharing[1:])
        core = points_in_span(
            self.code, next(union.rays for union in unions if union.dimension == 20)
        )
        rest, petals = np.setdiff1d(np.arange(self.code.size), core), []
        while len(rest):
            completion = points_in_span(self.code, self.code.rays[np.append(core, rest[0])])
            petals.append(np.setdiff1d(completion, core))
            rest = np.setdiff1d(rest, petals[-1])
        return Sunflower(core, tuple(petals))


class FischerTower(nx.DiGraph):
    """The graph that `genealogy` gives for the tower, with the geometry that goes with it."""

    @property
    def code(self) -> SphericalCode:
        """The 22d891k3 at the top."""
        return self.graph["parent"]

    @cached_property
    def geometry(self) -> FischerGeometry:
        return FischerGeometry(self.code)

    def inside_fi22(self, block: int = 0) -> dict[str, Indices]:
        """For each name in the tower, the points of 78d142155k3 that have that code's Gram matrix.

        They lie in one of the 3510 blocks of `fi22_blocks`, each of which is a 22d891k3.
        """
        blocks = fi22_blocks()
        if not isinstance(block, int | np.integer) or not 0 <= block < len(blocks):
            raise InputError(f"block must be from 0 to {len(blocks) - 1}, not {block!r}")
        found = isometry(self.code, fi22_code().subcode(blocks[block]))
        if found is None:
            raise VerificationError(f"block {block} of the Fi22 code is no copy of 22d891k3")
        places = blocks[block][found.permutation]
        return {node.name: places[points] for node, points in self.nodes(data="points")}


def fischer_tower(seed: int = 0) -> FischerTower:
    """The distance-invariant tight frames under 22d891k3, and 16d153, found by `genealogy`.

    That last code is the support of a dual affine plane. Ma et al., arXiv:2511.13391, add it to
    the tower although it has two kinds of points.
    """
    graph = genealogy(
        leech_link(2),
        seed=seed,
        seconds=None,
        distance_invariant=True,
        tight_frame=True,
        include=["16d153"],
    )
    return FischerTower(graph)
