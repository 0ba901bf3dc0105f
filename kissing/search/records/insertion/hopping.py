"""Making room for one more point in a section, in floats.

A point goes into a hole, and the points round it give way. While overlaps remain, a point that
overlaps much hops to another hole, or its surroundings are shaken. Once none remain, the points
that need not move go back, and the others are pushed clear by a margin that survives rounding.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kissing.numerical.points import Floats, normalised
from kissing.search.records.insertion.relaxing import Relaxed, relax
from kissing.search.records.insertion.sections import Indices, Section

MARGIN = 1e-5

_HOPS = 8
_MOST_PAIRS = 120_000  # Near pairs of the free points, which is what a step of descent costs.
SOLVED = 1e-7
_PROBES = 48
_FEW_ROWS = 12_000  # Among more rows than this, holes are sought only near one place.


@dataclass(frozen=True, eq=False)
class Attempt:
    """New `points` for the `free` points of a section, and last the one that is inserted.

    If `is_solved`, nothing overlaps. Each point then keeps half of `MARGIN` under the level with
    every other, unless it `is_tight`: then only an exact guess at its coordinates can do.
    """

    free: Indices
    points: Floats
    energy: float
    is_solved: bool = False
    is_tight: bool = False


def attempt(
    section: Section, level: float, most: int, start: Attempt | None, random: np.random.Generator
) -> Attempt:
    """Go on from `start`, or begin at a new hole and free at most `most` points round it."""
    if start is None:
        rows = np.vstack([section.points, section.walls])
        hole = _hole(rows, section.points[random.integers(len(section.points))], level, random)
        free = _freed(section.points, rows, hole, level, most)
        points = np.vstack([section.points[free], hole])
    else:
        free, points = start.free, start.points
    walls = np.vstack([np.delete(section.points, free, axis=0), section.walls])
    best = present = relax(points, walls, level, 400)
    for _ in range(_HOPS):
        if best.energy < SOLVED:
            break
        tried = relax(_hopped(present, walls, level, random), walls, level, 400)
        if tried.energy < present.energy * np.exp(0.2 * random.exponential()):
            present = tried
        best = min(best, tried, key=lambda relaxed: relaxed.energy)
    if best.energy < SOLVED and (clear := _cleared(section, free, best.points, level)):
        return clear
    return Attempt(free, best.points, best.energy)


def _hole(rows: Floats, near: Floats, level: float, random: np.random.Generator) -> Floats:
    """One of the places of least overlap that some probes sink to."""
    probes = normalised(random.normal(size=(_PROBES, len(near))))
    if len(rows) > _FEW_ROWS:
        probes = normalised(near + 0.6 * probes)
    probes, rough, reach = probes.astype(np.float32), rows.astype(np.float32), 0.3
    close = rough
    for step in range(32):
        if len(rows) > _FEW_ROWS and step % 8 == 0:
            if step:  # Only the best probes are worth their many neighbours.
                probes = probes[np.argsort((probes @ close.T).max(axis=1))[: len(probes) // 3 + 1]]
            close = rough[(probes @ rough.T).max(axis=0) > level - reach]
            close = close if len(close) else rough
        products = probes @ close.T
        forces = np.maximum(products - (products.max(axis=1)[:, None] - 0.6 * reach), 0)
        push = (forces * forces) @ close
        push -= (push * probes).sum(axis=1)[:, None] * probes
        probes = normalised(probes - reach * push / (np.linalg.norm(push, axis=1)[:, None] + 1e-20))
        reach *= 0.9
    overlaps = (np.maximum(probes @ rough.T - level, 0) ** 2).sum(axis=1)
    return probes[np.argmin(overlaps * np.exp(0.3 * random.gumbel(size=len(probes))))].astype(float)


def _freed(points: Floats, rows: Floats, hole: Floats, level: float, most: int) -> Indices:
    """Of the points nearest the hole, those with the fewest neighbours, within the budget."""
    nearest = np.argsort(-(points @ hole))[:most]
    rough = rows.astype(np.float32)
    parts = np.array_split(nearest, -(-len(nearest) // 64))
    counts = np.concatenate([(rough[part] @ rough.T > level - 0.03).sum(axis=1) for part in parts])
    order = np.argsort(counts * np.where(points[nearest] @ hole > level, 1, 2), kind="stable")
    return np.sort(nearest[order[np.cumsum(counts[order]) <= _MOST_PAIRS]])


def _hopped(state: Relaxed, walls: Floats, level: float, random: np.random.Generator) -> Floats:
    points = state.points.copy()
    worst = int(np.argmax(state.overlaps * np.exp(0.3 * random.gumbel(size=len(points)))))
    if random.random() < 0.5:
        points[worst] = _hole(np.vstack([points, walls]), points[worst], level, random)
    else:
        shaken = state.overlaps > random.uniform(0.02, 0.3) * state.overlaps.max()
        jolts = normalised(random.normal(size=(int(shaken.sum()), points.shape[1])))
        points[shaken] += random.uniform(0.1, 0.5) * jolts
    return normalised(points)


def _cleared(section: Section, free: Indices, points: Floats, level: float) -> Attempt | None:
    """Put back the points that hardly moved, or stay wedged, and give the rest their margin."""
    rows, tight = np.arange(len(points)), None
    products = points @ section.points[free].T if len(free) else np.zeros((len(points), 1))
    homes, distances = products.argmax(axis=1), np.sqrt(np.abs(2 - 2 * products.max(axis=1)))
    is_home, is_wedged = np.zeros(len(points), bool), np.ones(len(points), bool)
    for reach in (3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1, 0.1, 0.2):
        is_home |= is_wedged & (distances < reach)
        moving, left = rows[~is_home], np.delete(free, homes[is_home])
        if len(moving) != len(left) + 1:
            break
        walls = np.vstack([np.delete(section.points, left, axis=0), section.walls])
        state = relax(points[moving], walls, level - MARGIN, 3000, patience=0.002)
        if state.overlaps.max() < MARGIN / 2:
            return Attempt(left, state.points, 0.0, is_solved=True)
        is_wedged[moving] = state.overlaps > MARGIN / 20
        tight = left, points[moving], walls
    if tight is None or (state := relax(*tight[1:], level, 3000, patience=0.002)).energy > 1e-16:
        return None
    return Attempt(tight[0], state.points, 0.0, is_solved=True, is_tight=True)
