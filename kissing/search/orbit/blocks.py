"""A flat layer made of blocks, in a basis of orthogonal roots of E8 and of the tails.

The layer has the basis's own half-axes, 16 points (+-1, +-1, +-1, +-1)/2 on each of some sets of
four coordinates, and a `pentad` on each of some sets of five. No coordinate of a block's unit
vector exceeds 1/2, so blocks fit together if they share at most two coordinates.
"""

from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics import cliques
from kissing.combinatorics.annealing import Indices
from kissing.combinatorics.independent_set import independent_set
from kissing.constructions.midpoint.geometry import Integers, frame_geometry, scaled
from kissing.constructions.midpoint.recipes import shrunk
from kissing.search.orbit.layers import SLACK, Floats, Halves, LayerGraph, products
from kissing.search.orbit.pentad import pentad

_STEPS = 5000
_SIGNS = 1 - 2 * np.indices((2,) * 4).reshape(4, -1).T


def block_layer(
    layers: LayerGraph, halves: Halves, state: Indices, effort: int, random: np.random.Generator
) -> tuple[Indices, Integers]:
    """Replace the flat points of `state` by blocks, giving up the rows of a head where that pays.

    Of `effort` random bases, one of each kind is packed. Returns the new state, whose flat points
    are all Leech vectors, and the other flat points as rays (h, t).
    """
    pattern, geometry = pentad(random), frame_geometry()
    tails = _orthogonal(random.permutation(halves.system.roots))
    supports = _supports(8 + len(tails))
    sizes = np.where(supports.sum(axis=1) == 4, len(_SIGNS), len(pattern))

    heads, tail = layers.places[layers.site, :8], layers.tails[layers.label]
    has_fibre = np.count_nonzero(layers.bodies[:, 8:], axis=1)[layers.site] > 0
    is_row = has_fibre & (np.count_nonzero(heads, axis=1) > 0)
    leech_heads = np.where(shrunk(layers.bodies), layers.bodies // 2, layers.bodies)[:, :8]
    head_of = np.unique(leech_heads, axis=0, return_inverse=True)[1].ravel()[layers.site]
    rows, ends = state[is_row[state]], layers.ends[is_row[layers.ends]]
    walls = state[has_fibre[state] & ~is_row[state]]
    weights = 2 * layers.graph.weight[layers.site]
    gains = np.zeros(len(heads), dtype=np.int64)
    np.add.at(gains, head_of[np.r_[rows, ends]], np.r_[weights[rows], -weights[ends]])
    gaining = np.flatnonzero(gains > 0)
    added = rows[layers.label[rows] > 0]
    owns = head_of[added] == gaining[:, None]

    shell = np.pad(geometry.frames.reshape(-1, 8), ((0, 0), (0, halves.system.rank)))
    fixed = np.vstack([shell, np.c_[halves.heads, halves.tails], np.c_[heads, tail][walls]])
    fixed, movable = np.unique(fixed, axis=0), np.c_[heads, tail][added]
    best, seen = (-1, np.zeros((0, 0), dtype=np.int64), supports, gaining), set()
    for roots in random.permutation(_root_bases())[:effort]:
        basis = np.vstack([np.pad(geometry.roots[roots], ((0, 0), (0, halves.system.rank))), tails])
        barring, blocking = (_too_near(points, basis, supports) for points in (fixed, movable))
        free = np.flatnonzero(~barring.any(axis=0))
        costs = owns @ blocking[:, free]
        if (kind := tuple(sorted(zip(sizes[free], costs.sum(axis=0), strict=True)))) in seen:
            continue
        seen.add(kind)
        overlaps = products(supports[free], supports[free]) > 2
        conflicts = np.block([[overlaps, costs.T], [costs, np.eye(len(costs), dtype=bool)]])
        found = independent_set(
            conflicts, np.r_[sizes[free], gains[gaining]], steps=_STEPS, restart_after=_STEPS // 10
        )
        if found.weight > best[0]:
            blocks, kept = np.split(found.vertices, [np.searchsorted(found.vertices, len(free))])
            best = found.weight, basis, supports[free[blocks]], gaining[kept - len(free)]

    _, basis, chosen, kept = best
    rays = np.vstack([basis, -basis, *(_block(basis[on > 0], pattern) for on in chosen)])
    rays = rays[rays[:, 8:].any(axis=1)]
    points = scaled(np.c_[rays[:, :8], rays[:, 8:] * halves.system.weight**0.5], 32)
    spent = products(points[:, :8], fixed[:, :8]) + products(points[:, 8:], fixed[:, 8:])
    fits = spent.max(axis=1) < 16 + SLACK
    flat = layers.ends[~has_fibre[layers.ends]]
    flat = flat[products(heads[flat], points[fits, :8]).max(axis=1, initial=0) < 16 + SLACK]
    stays = np.isin(head_of, kept)
    return np.sort(np.r_[flat, walls, rows[stays[rows]], ends[~stays[ends]]]), rays[fits]


def _block(basis: Integers, pattern: Integers) -> Integers:
    return (_SIGNS if len(basis) == 4 else pattern) @ basis


def _too_near(points: NDArray[Any], basis: Integers, supports: Floats) -> NDArray[np.bool_]:
    """Say which points (+-h, +-t) may be too near some point of each block."""
    return products(points, scaled(basis, 8)) @ supports.T > 16 + SLACK


def _orthogonal(roots: Integers) -> Integers:
    """Return orthogonal tails, chosen greedily, as rows (0, t)."""
    chosen = roots[:0]
    for root in roots:
        if not (chosen @ root).any():
            chosen = np.vstack([chosen, root])
    return np.pad(chosen, ((0, 0), (8, 0)))


def _supports(width: int) -> Floats:
    places = [chosen for size in (4, 5) for chosen in combinations(range(width), size)]
    return np.array([[axis in chosen for axis in range(width)] for chosen in places], np.float32)


@cache
def _root_bases() -> Integers:
    """The 2025 sets of eight orthogonal root lines of E8."""
    roots = frame_geometry().roots
    return np.array(list(cliques(roots @ roots.T == 0, 8)))
