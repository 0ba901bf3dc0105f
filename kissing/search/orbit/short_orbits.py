"""The points of a large code as a pool, of which only the likeliest orbits take part."""

import numpy as np

from kissing.combinatorics.bit_graph import BitGraph
from kissing.core import Problem
from kissing.search.game.rules import Indices, point_windows, within
from kissing.search.orbit.groups import Permutations, Subgroup
from kissing.search.orbit.isometries import Floats, Isometries
from kissing.search.orbit.points import without_cap
from kissing.search.orbit.towers import TowerSampler
from kissing.search.orbit.walk import Packing, Vertices

MOST_ORBITS, _MOST_POINTS = 4000, 40_000
_RUNS_PER_EFFORT, _PATIENCE = 8, 300
_ROUNDING = 1e-12
_BLOCK = 1 << 16


def windows_of(problem: Problem) -> Floats:
    """Return the cosines that a problem allows, as rows (centre, radius)."""
    if problem.cosines is not None:
        return point_windows(map(float, problem.cosines))
    cap = float(problem.max_cosine)
    return np.array([[(cap - 1) / 2, (cap + 1) / 2]])


class ShortOrbitPool:
    """The subsets of some points whose cosines are allowed, under subgroups that `towers` reaches.

    A subgroup can have too many orbits for a graph. Then the shortest take part, as those are the
    points with most structure in common; or, beside a start, those that fit it best.

    Args:
        generators: Symmetries of the points, as elements of `isometries`.
        windows: The allowed cosines, as rows (centre, radius).
    """

    def __init__(self, isometries: Isometries, generators: Permutations, windows: Floats) -> None:
        self.isometries, self.sampler = isometries, TowerSampler(isometries, generators)
        self._windows, self._slack = windows, max(isometries.gap / 2, _ROUNDING)

    def pack(
        self, group: Subgroup, start: Vertices, effort: float, random: np.random.Generator
    ) -> Packing:
        """Search by tabu among the group's orbits, from `start`, which the group preserves."""
        isometries, points = self.isometries, self.isometries.points
        start_points = isometries.numbers[start]
        leaders, sizes = self.free_orbits(group)
        free, is_start = len(leaders), np.isin(leaders, start_points)
        if not free:
            return Packing(group, start, len(start), 0)
        costs = sizes + 0.0
        if len(start) and free > MOST_ORBITS:
            costs = self._conflicts(points[leaders], points[start_points])
        costs[is_start] = -1
        order = np.argsort(costs + 0.5 * random.random(free))[: MOST_ORBITS + is_start.sum()]
        order = order[np.cumsum(sizes[order]) <= _MOST_POINTS + len(start)]
        leaders = leaders[order]
        members, sizes = self._members(group, leaders)
        graph = BitGraph(points[members], self._windows, np.r_[0, np.cumsum(sizes)])
        chosen = np.zeros(len(leaders), dtype=bool)
        chosen[_heaviest(graph, np.flatnonzero(is_start[order]), effort, random)] = True
        # The graph is in single precision, which lets a near miss pass.
        taken, others = np.flatnonzero(chosen), members[np.repeat(chosen, sizes)]
        fits = within(points[leaders[taken]] @ points[others].T, self._windows)
        chosen[taken] = (fits | (leaders[taken, None] == others)).all(axis=1)
        vertices = np.sort(isometries.rows[members[np.repeat(chosen, sizes)]])
        return Packing(group, vertices, len(vertices), free)

    def kick(self, vertices: Vertices, effort: float, random: np.random.Generator) -> Vertices:
        return without_cap(
            vertices, self.isometries.points[self.isometries.numbers[vertices]], random
        )

    def free_orbits(self, group: Subgroup) -> tuple[Vertices, Vertices]:
        """Return the point of largest key, and the size, of each orbit that has no conflict."""
        isometries = self.isometries
        probes, slack = isometries.probes(group.elements), self._slack
        leaders = np.arange(len(isometries.points), dtype=np.int32)
        points, keys = isometries.points, isometries.keys
        fixing = np.ones(len(leaders), dtype=np.int32)
        for low, high in ((1, 8), (8, 64), (64, len(group))):
            if len(probes[low:high]):
                rises = probes[low:high] @ points.T - keys
                kept = np.flatnonzero(rises.max(axis=0) < slack)
                fixing = fixing[kept] + (rises[:, kept] > -slack).sum(axis=0, dtype=np.int32)
                leaders, points, keys = leaders[kept], points[kept], keys[kept]
        for matrix, probe in zip(isometries.matrices(group.elements[1:]), probes[1:], strict=True):
            cosines = np.einsum("ij,ij->i", points @ matrix, points)
            fits = within(cosines, self._windows) | (points @ probe - keys > -slack)
            if not fits.all():
                leaders, points, keys, fixing = (a[fits] for a in (leaders, points, keys, fixing))
        return leaders, len(group) // fixing

    def _members(self, group: Subgroup, leaders: Vertices) -> tuple[Vertices, Vertices]:
        """The orbits of the leaders, one after another, and their sizes."""
        isometries = self.isometries
        keys = np.sort(isometries.points[leaders] @ isometries.probes(group.elements).T, axis=1)
        new = np.diff(keys, axis=1, prepend=-np.inf) > self._slack
        return isometries.locate(keys[new]), new.sum(axis=1, dtype=np.int32)

    def _conflicts(self, points: Floats, chosen: Floats) -> Floats:
        """How many of the chosen points each of the points conflicts with."""
        parts = np.array_split(points, 1 + len(points) * len(chosen) // _BLOCK)
        fits = [within(part @ chosen.T, self._windows).sum(axis=1) for part in parts]
        return len(chosen) - np.concatenate(fits) + 0.0


def _heaviest(
    graph: BitGraph, start: Indices, effort: float, random: np.random.Generator
) -> Indices:
    """The best of many short tabu searches, every other one from `start` if there is one.

    Among orbits, these find the rare heavy sets several times as often as a few long ones.
    """
    best, count = start, len(graph.weights)
    for run in range(1 + min(int(effort * _RUNS_PER_EFFORT), count)):
        first = start if len(start) and run % 2 == 0 else random.integers(count, size=1)
        found = graph.tabu(first, min(_PATIENCE, 2 * count), int(random.integers(1 << 62)))
        if graph.weights[found].sum() > graph.weights[best].sum():
            best = found
    return best
