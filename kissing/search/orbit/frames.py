"""Fills frames of E8 with whole orthogonal bases of axes.

Pieces come in pairs of halves, so in R^7 a frame holds six halves, but it can hold seven axes. An
annealer that moves one axis at a time does not find such bases. Here a basis is one vertex.
"""

from functools import cache

import numpy as np

from kissing.combinatorics import cliques
from kissing.combinatorics.annealing import SiteGraph, anneal, single_vertices, site_graph
from kissing.constructions.midpoint.geometry import Integers, frame_geometry, scaled, tail_system

_TEMPERATURES = 8


def whole_bases(tails: str, held: Integers, effort: float, random: np.random.Generator) -> Integers:
    """Return compatible axes (frame, direction) that fill the frames in which they lie.

    `held` is the number of halves that each frame has now, and would lose.
    """
    bases, graph = _basis_graph(tails)
    gains = bases.shape[1] - held
    if not len(bases) or gains.max() <= 0:
        return np.zeros((0, 2), dtype=np.int64)
    barred = np.repeat(gains <= 0, len(bases))
    graph = graph._replace(weight=np.clip(gains, 1, 2).astype(np.int32), barred=barred)
    orbits, heats = single_vertices(graph), np.geomspace(0.3, 0.15, _TEMPERATURES)
    steps = int(effort * len(orbits.moves))
    found = anneal(graph, orbits, np.arange(0), len(held), heats, steps, random)[:, 0]
    return np.c_[np.repeat(orbits.site[found], bases.shape[1]), bases[orbits.label[found]].ravel()]


@cache
def _basis_graph(tails: str) -> tuple[Integers, SiteGraph]:
    """The bases among the axes, and their conflicts. The coordinate axes fit beside pieces."""
    system, reach = tail_system(tails), frame_geometry().reach
    axes = scaled(system.axes, 16)
    across = np.abs(axes @ axes.T).round(3)
    is_spread = np.count_nonzero(system.axes, axis=1) > 1
    found = list(cliques((across == 0) & is_spread & is_spread[:, None], system.rank))
    bases = np.array(found, dtype=np.int64).reshape(-1, system.rank)
    largest = across[bases].max(axis=1)[:, bases].max(axis=2)
    clash = largest > np.array([16, 12, 8, 16, -1])[:, None, None]
    labels = np.tile([0, len(bases)], (len(reach), 1))
    return bases, site_graph(labels, (reach // 4).astype(np.uint8), clash, np.ones_like(reach[0]))
