"""How many ovoids of a polar space can be disjoint, by exhaustive search up to symmetry."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics import PermutationGroup, induced_permutations
from kissing.combinatorics.graphs import ColouredGraph
from kissing.geometry.finite_geometry import FiniteGeometry
from kissing.geometry.relations import incidence


@dataclass(frozen=True, eq=False)
class PackingCase:
    """One orbit of ordered pairs of disjoint ovoids, and the largest families through one pair."""

    partners: int
    """How many second ovoids of this orbit go with one first ovoid."""
    families: NDArray[np.intp]
    """One family a row, as indices into the ovoids. Each row starts with the pair."""


@dataclass(frozen=True, eq=False)
class OvoidPackings:
    """The outcome of `disjoint_ovoids`."""

    geometry: FiniteGeometry
    ovoids: list[tuple[int, ...]]
    cases: tuple[PackingCase, ...]

    @property
    def maximum(self) -> int:
        """The largest number of pairwise disjoint ovoids."""
        return max(
            (case.families.shape[1] for case in self.cases), default=min(1, len(self.ovoids))
        )

    @property
    def families(self) -> list[tuple[int, ...]]:
        """Families of `maximum` disjoint ovoids. A symmetry takes any other to one of these."""
        if not self.cases:
            return [(index,) for index in range(len(self.ovoids))]
        rows = (tuple(family) for case in self.cases for family in case.families.tolist())
        return [family for family in rows if len(family) == self.maximum]

    def residue(self, family: tuple[int, ...]) -> NDArray[np.intp]:
        """The points that no ovoid of `family` holds."""
        return np.setdiff1d(np.arange(self.geometry.size), [self.ovoids[i] for i in family])

    def residue_graph(self, family: tuple[int, ...]) -> NDArray[np.bool_]:
        """The adjacency matrix of non-collinearity on the residue."""
        points = self.residue(family)
        return ~self.geometry.collinear[np.ix_(points, points)] & (points[:, None] != points)


def disjoint_ovoids(geometry: FiniteGeometry) -> OvoidPackings:
    """Find the largest families of pairwise disjoint ovoids.

    One pair is fixed from each orbit of the geometry's group on disjoint pairs, and an exact
    clique search lists its largest completions. For Q+(7,2) the maximum is 12, and every residue
    is the Schlafli graph (Ma et al., arXiv:2511.13391).

    >>> disjoint_ovoids(FiniteGeometry.hyperbolic(3, 2)).maximum
    3
    """
    ovoids = geometry.ovoids()
    if not ovoids:
        return OvoidPackings(geometry, ovoids, ())
    holds = incidence(np.array(ovoids), geometry.size).astype(np.float32)
    disjoint = holds @ holds.T == 0
    symmetries = induced_permutations(geometry.automorphism_group().generators, ovoids)
    group = PermutationGroup(symmetries)
    cases = []
    for first, *_ in group.orbits():
        for partners in group.stabiliser(first).orbits():
            second = partners[0]
            if disjoint[first, second]:
                rest = np.flatnonzero(disjoint[first] & disjoint[second])
                graph = ColouredGraph.of_matrix(disjoint[np.ix_(rest, rest)])
                completions = graph.largest_cliques() if len(rest) else [()]
                families = [[first, second, *rest[list(clique)]] for clique in completions]
                cases.append(PackingCase(len(partners), np.array(families)))
    return OvoidPackings(geometry, ovoids, tuple(cases))
