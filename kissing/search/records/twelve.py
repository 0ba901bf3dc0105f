"""Basin hopping for 841 points in dimension 12.

Takhanov (arXiv:2609.09179) describes 840 points in H^3: a 24-cell in each of the three factors, and
768 points that mix them. The published 841 are close to these, but with 25 points about the third
factor in place of its 24-cell. So a chain starts from the other 816 and from 25 random points
there, and hops between the minima of their overlap energy.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kissing.core import SphericalCode, verify
from kissing.search.records.overlap import Points, descend

CORE, LOOSE = 816, 25

_BOUND = 0.4995
"""Chains press a little harder than they must, since descents at 1/2 itself are very slow."""
_STARTS = 12
_TEMPERATURE = 0.2
_PATIENCE = ((1.4e-3, 40), (1.1e-3, 70), (0.0, 120))
"""Above each energy, how many hops without progress end a chain."""
_PROMISING = 1e-3
_MARGIN = 5e-7
_SCALE = 10**7
"""Rounding to this many parts moves a cosine by less than `_MARGIN`."""


@dataclass(frozen=True)
class Chain:
    """The lowest `energy` of a chain of `hops`, and its verified `code`, if it reached one."""

    hops: int
    energy: float
    code: SphericalCode | None


def quaternionic_core(shares: tuple[float, ...] = (0.25, 0.25, 0.25)) -> Points:
    """Takhanov's points without the third 24-cell, as floats.

    Each of six cells has 128 points: from a frame in each factor it takes the vectors numbered u, v
    and u xor v xor the cell's shift, with all signs. The last three cells put the `shares` of their
    norm in the third factor, and the points kiss for any shares from 1/4 to 1/2.
    """
    frames: list[Points] = [np.eye(4)]
    for _ in range(2):
        frames.append(_product(np.array([-0.5, 0.5, 0.5, 0.5]), frames[-1]))
    duals = [_product(np.array([1.0, 1, 0, 0]), frame) / math.sqrt(2) for frame in frames]
    cells = [(d / math.sqrt(2), c / 2, c / 2) for c, d in zip(frames, duals, strict=True)]
    for c, d, share in zip(frames, duals, shares, strict=True):
        cells.append((c / 2, d * math.sqrt(0.75 - share), d * math.sqrt(share)))
    mixed = [
        np.concatenate([a * first[u], b * second[v], c * third[u ^ v ^ shift]])
        for (first, second, third), shift in zip(cells, (0, 0, 0, 2, 3, 1), strict=True)
        for u, v in itertools.product(range(4), repeat=2)
        for a, b, c in itertools.product((1, -1), repeat=3)
    ]
    cell = np.vstack([*frames, *(-frame for frame in frames)])
    return np.vstack([mixed, np.pad(cell, ((0, 0), (0, 8))), np.pad(cell, ((0, 0), (4, 4)))])


def run_chain(
    seed: int, hops: int | None = None, progress: Callable[[int, float], None] | None = None
) -> Chain:
    """Hop until a code is verified, progress stops, or `hops` are made. Most chains fail.

    `progress` is called with the hops so far and the lowest energy.
    """
    rng = np.random.default_rng(seed)
    points, energy = _settle(*_start(rng), math.inf)
    lowest = milestone = energy
    hop = idle = 0
    while hop != hops and idle < next(most for above, most in _PATIENCE if lowest >= above):
        hop, idle = hop + 1, idle + 1
        if hop < _STARTS:
            idle, bar = 0, lowest
            moved, lower = _settle(*_start(rng), bar)
        else:
            bar = min(energy * (1 + _TEMPERATURE * rng.exponential()), 2 * lowest)
            moved, lower = _settle(*_move(points, rng), bar)
        if lower < bar:
            points, energy, lowest = moved, lower, min(lowest, lower)
        if lowest < 0.98 * milestone:
            idle, milestone = 0, lowest
            if lowest < _PROMISING and (code := finish(points)):
                return Chain(hop, lowest, code)
        if progress is not None:
            progress(hop, lowest)
    return Chain(hop, lowest, None)


def finish(points: Points) -> SphericalCode | None:
    """Press the points just under cosine 1/2, round them to integers, and verify those."""
    points, _ = descend(points.astype(np.float64), 0.4999, 1500, 1e-3)
    points, _ = descend(points, 0.5 - _MARGIN, 40_000, 1e-3)
    code = SphericalCode(np.rint(points * _SCALE).astype(np.int64))
    return code if verify(code, "1/2").valid else None


def _product(p: Points, q: Points) -> Points:
    """The products of quaternions, which lie along the last axis."""
    (a, b, c, d), (w, x, y, z) = p.T, q.T
    parts = (
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    )
    return np.stack(parts, axis=-1)


def _unit(points: Points) -> Points:
    return points / np.sqrt((points * points).sum(axis=-1, keepdims=True))


def _loosened_core(rng: np.random.Generator) -> Points:
    core = quaternionic_core(tuple(rng.uniform(0.25, 0.33, 3)))
    return core + rng.normal(0, 0.003, core.shape)


def _start(rng: np.random.Generator) -> tuple[Points, tuple[float, ...]]:
    """Fresh points, and the softer bounds at which to settle them first."""
    loose = rng.normal(0, [0.05] * 8 + [1.0] * 4, (LOOSE, 12))
    return np.vstack([_loosened_core(rng), loose]), (0.48, 0.492, 0.497)


def _move(points: Points, rng: np.random.Generator) -> tuple[Points, tuple[float, ...]]:
    """A disturbed copy, and the softer bounds at which to settle it first."""
    points = points.astype(np.float64)
    loose = points[CORE:]
    match rng.integers(10):
        case 0 | 1 | 2:  # shake the loose points inside their factor
            loose[:, 8:] += rng.normal(0, rng.uniform(0.05, 0.25), (LOOSE, 4))
        case 3:  # turn them together
            left, right = _unit(np.eye(4)[0] + rng.normal(0, rng.uniform(0.02, 0.2), (2, 4)))
            loose[:, 8:] = _product(_product(left, loose[:, 8:]), right)
            loose[:, :8] *= 0.3
        case 4:  # let some lean another way out of their factor
            chosen = rng.random(LOOSE) < rng.uniform(0.1, 1)
            loose[chosen, :8] = rng.normal(0, 0.06, (chosen.sum(), 8))
            return points, ()
        case 5:  # shake one with its neighbours
            chosen = (loose * loose[rng.integers(LOOSE)]).sum(axis=1) > 0.3
            loose[chosen] += rng.normal(0, rng.uniform(0.05, 0.2), (chosen.sum(), 12))
            return points, ()
        case 6:
            points[:CORE] = _loosened_core(rng)
        case 7:
            return points + rng.normal(0, rng.uniform(0.02, 0.08), points.shape), (0.497,)
        case _:
            return points + rng.normal(0, 0.01, points.shape), (rng.uniform(0.475, 0.495), 0.497)
    return points, (0.496,)


def _settle(points: Points, softer: tuple[float, ...], bar: float) -> tuple[Points, float]:
    """Descend to a minimum, or until the energy is plainly going to stay above `bar`."""
    points = _unit(points).astype(np.float32)
    for bound in softer:
        points, _ = descend(points, bound, 200, 1e-3)
    points, energy = descend(points, _BOUND, 100)
    for _ in range(14):
        points, lower = descend(points, _BOUND, 150)
        gain, energy = energy - lower, lower
        if gain < 1e-3 * energy or energy - 5 * gain > bar:
            break
    return points, energy
