"""The flat points (h, 0, t) as a pool of their own, under the symmetries of E8 and of the tails."""

import numpy as np

from kissing.constructions.midpoint.geometry import TailSystem, frame_geometry
from kissing.constructions.midpoint.recipes import unsigned
from kissing.search.orbit.annealing import Indices, anneal, free_orbits, row_cache
from kissing.search.orbit.groups import Subgroup, SubgroupSampler
from kissing.search.orbit.layers import LayerGraph, flat_bodies
from kissing.search.orbit.walk import Packing

_TEMPERATURES = 8
_MOST_CHOSEN = 4096


class FlatPool:
    """Kissing configurations in dimension 8 + k, with no regard to pieces.

    A packing's weight is half its number of points. Its vertices are also those of any
    `LayerGraph` whose bodies begin with the flat ones.

    Args:
        sampler: Its group permutes the root lines of E8, then the roots and axes of `system`.
    """

    def __init__(self, system: TailSystem, sampler: SubgroupSampler) -> None:
        self.sampler = sampler
        self.layers = LayerGraph(system, unsigned(flat_bodies()), None)
        # A line of E8 is known by the sizes of its products with the roots.
        self._profiles = (self.layers.bodies[:, :8] @ frame_geometry().roots.T).astype(float) ** 2
        self._keys = np.random.default_rng(0).integers(1 << 36, size=self._profiles.shape[1])
        self._order = np.argsort(self._profiles @ self._keys)
        directions = np.vstack([system.roots, system.axes])
        _, self._pole_source, self._pole_of = np.unique(
            directions, axis=0, return_index=True, return_inverse=True
        )

    def actions(self, elements: Indices) -> tuple[Indices, Indices]:
        """Turn permutations of the root lines and the tails into those of sites and labels."""
        roots = len(self._keys)
        hashes = self._keys[elements[:, :roots]].astype(float) @ self._profiles.T
        sites = self._order[np.searchsorted((self._profiles @ self._keys)[self._order], hashes)]
        tails = elements[:, roots:] - roots
        poles = self._pole_of.ravel()[tails[:, self._pole_source]] + tails.shape[1]
        labels = np.pad(1 + np.hstack([tails, poles]), ((0, 0), (1, 0)))
        return np.ascontiguousarray(sites, np.int32), np.ascontiguousarray(labels, np.int32)

    def pack(
        self, group: Subgroup, start: Indices, effort: float, random: np.random.Generator
    ) -> Packing:
        """Anneal among the group's orbits, from `start`, a packing that the group preserves."""
        graph = self.layers.graph
        orbits = free_orbits(graph, *self.actions(group.elements))
        heat = random.uniform(0.25, 0.45) if len(start) else 0.7
        found = anneal(
            graph,
            orbits,
            np.repeat(np.unique(orbits.of_vertex[start])[:, None], 2, axis=1),
            _MOST_CHOSEN,
            len(group) * np.geomspace(heat, 0.2, _TEMPERATURES),
            int(effort * len(orbits.moves)) + 1,
            random.integers(2**63, size=1, dtype=np.uint64),
            row_cache(orbits),
        )[:, 0]
        vertices = np.flatnonzero(np.isin(orbits.of_vertex, found)).astype(np.int32)
        return Packing(group, vertices, int(orbits.size[found].sum()), len(orbits.size))

    def kick(self, vertices: Indices, effort: float, random: np.random.Generator) -> Indices:
        """Drop a random fifth of the vertices."""
        return vertices[random.random(len(vertices)) > 0.2]
