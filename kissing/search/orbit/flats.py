"""The flat points (h, 0, t): a pool under the symmetries of E8 and the tails, and a good start."""

from functools import cache
from itertools import combinations, product

import numpy as np

from kissing.combinatorics.annealing import Indices, anneal, free_orbits
from kissing.combinatorics.independent_set import independent_set
from kissing.constructions.midpoint.geometry import (
    Integers,
    TailSystem,
    frame_geometry,
    signed_patterns,
)
from kissing.constructions.midpoint.recipes import unsigned, with_signs
from kissing.errors import InputError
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
        heats = len(group) * np.geomspace(heat, 0.2, _TEMPERATURES)
        chosen, steps = np.unique(orbits.of_vertex[start]), int(effort * len(orbits.moves)) + 1
        found = anneal(graph, orbits, chosen, _MOST_CHOSEN, heats, steps, random)[:, 0]
        vertices = np.flatnonzero(np.isin(orbits.of_vertex, found)).astype(np.int32)
        return Packing(group, vertices, int(orbits.size[found].sum()), len(orbits.size))

    def kick(self, vertices: Indices, effort: float, random: np.random.Generator) -> Indices:
        """Drop a random fifth of the vertices."""
        return vertices[random.random(len(vertices)) > 0.2]


def flat_layer(rank: int) -> Integers:
    """Return rays (h, 0, t) that complete E8 to a kissing configuration in dimension 8 + k.

    Each has h = 0, or |h|^2 = |t|^2 = 16 with h in E8 and t in the lattice of D_k. The pattern is
    that of Leech and Sloane's 2564 points, in the position that Kravatskiy gave them. Here it is
    closed under t -> -t, and its quadruples are chosen anew for each `rank` k.

    >>> [len(flat_layer(rank)) for rank in (2, 6, 7)]
    [68, 1212, 2164]
    """
    if rank not in range(2, 8):
        raise InputError(f"the rank must be from 2 to 7, not {rank!r:.40}")
    rows = _rows(rank)
    return with_signs(rows[~rows[:, 24 + rank :].any(axis=1), : 24 + rank])


@cache
def _rows(rank: int) -> Integers:
    heads, tails = np.eye(31, dtype=np.int64)[:8], np.eye(31, dtype=np.int64)[24:]
    signs = signed_patterns(2, 2, 2, 2)
    rows = [signed_patterns(4, 4, 0, 0, 0, 0, 0) @ tails]
    rows += [4 * (head + tails) for head in heads]
    for support, twist in _twists(rank):
        rows.append(signs @ heads[support] + signs * twist @ tails[support])
    for shift in range(7):
        line = [(shift + step) % 7 for step in (0, 1, 3)]
        first, second = np.nonzero(np.outer(signs.prod(axis=1), signs.prod(axis=1)) > 0)
        rows.append(signs[first] @ heads[[*line, 7]] + signs[second] @ np.delete(tails, line, 0))
    return np.vstack(rows)


def _twists(rank: int) -> list[tuple[list[int], Integers]]:
    """Signs on many sets of four places, no two of which are equal or opposite on three."""
    options = list(product(combinations(range(rank), 4), signed_patterns(1, 1, 1, 1)))
    spread = np.zeros((len(options), rank), dtype=np.int64)
    for row, (support, twist) in zip(spread, options, strict=True):
        row[list(support)] = twist
    overlaps = np.abs(spread) @ np.abs(spread).T
    chosen = independent_set(overlaps + np.abs(spread @ spread.T) > 4, steps=20_000).vertices
    return [(list(options[index][0]), options[index][1]) for index in chosen]
