"""Pushing a few points of a large code apart, among walls that stand still.

The energy is half the sum of (product - level)^2 over the pairs above the level. The walls are the
other points, projected on the space in which the free ones move, so they may be short.
`kissing.numerical.descend` moves every point and has no fixed level, so it does not serve here.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.kernels import kernel
from kissing.numerical.points import Floats, normalised

_SKIN = 0.03  # Pairs this far under the level are listed, and a longer move renews the list.
_MEMORY = 8
_WINDOW = 25
_ROWS = 64


@dataclass(frozen=True, eq=False)
class Relaxed:
    """Unit `points`, their `energy`, and each one's largest overlap with anything."""

    points: Floats
    energy: float
    overlaps: Floats


def relax(
    points: Floats, walls: Floats, level: float, steps: int, *, patience: float = 0.05
) -> Relaxed:
    """Lower the energy by L-BFGS, until 25 steps take less than the share `patience` off it."""
    field = _Field(points, walls, level)
    place = normalised(points)
    energy, slope = field(place)
    history: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
    earlier = energy
    for step in range(1, steps + 1):
        if energy < 1e-24:
            break
        move = _direction(slope, history)
        move *= min(1.0, 0.2 / max(float(np.abs(move).max()), 1e-300))
        for _ in range(12):
            lower, new_slope = field(place + move)
            if lower <= energy + 1e-4 * np.vdot(move, slope):
                break
            move *= 0.4
        else:
            break
        if (curvature := float(np.vdot(move, new_slope - slope))) > 0:
            history.append((move, new_slope - slope, curvature))
        place, energy, slope = place + move, lower, new_slope
        if step % _WINDOW == 0:
            if energy > (1 - patience) * earlier:
                break
            earlier = energy
    field.listed_at[:] = np.inf  # A list can miss a pair whose two points both moved.
    return Relaxed(normalised(place), field(place)[0], field.overlaps)


def _direction(slope: Floats, history: deque[tuple[Floats, Floats, float]]) -> Floats:
    move, weights = -slope, []
    for step, change, curvature in reversed(history):
        weights.append(np.vdot(step, move) / curvature)
        move -= weights[-1] * change
    move *= history[-1][2] / np.vdot(history[-1][1], history[-1][1]) if history else 0.1
    for step, change, curvature in history:
        move += (weights.pop() - np.vdot(change, move) / curvature) * step
    return move


class _Field:
    """The energy and its gradient, over a list of near pairs for each free point."""

    def __init__(self, points: Floats, walls: Floats, level: float) -> None:
        self.level, self.rows = level, np.vstack([points, walls])
        self.rough = self.rows.astype(np.float32)
        self.listed_at = np.full(points.shape, np.inf)
        self.partners: list[NDArray[np.uint32]] = [np.zeros(0, np.uint32)] * len(points)
        self.overlaps = np.zeros(len(points))

    def __call__(self, place: Floats) -> tuple[float, Floats]:
        lengths = np.sqrt(np.einsum("ij,ij->i", place, place))[:, None]
        units = self.rows[: len(place)] = place / lengths
        drift = units - self.listed_at
        if len(moved := np.flatnonzero(np.einsum("ij,ij->i", drift, drift) > _SKIN**2)):
            self._list(moved)
        slope = np.zeros_like(place)
        energy = _forces(self.rows, self.starts, self.flat, self.level, slope, self.overlaps)
        return energy, slope / lengths

    def _list(self, moved: NDArray[np.intp]) -> None:
        self.rough[: len(self.listed_at)] = self.rows[: len(self.listed_at)]
        self.listed_at[moved] = self.rows[moved]
        for top in range(0, len(moved), _ROWS):
            some = moved[top : top + _ROWS]
            near = self.rough[some] @ self.rough.T > self.level - _SKIN
            for index, row in zip(some, near, strict=True):
                self.partners[index] = np.flatnonzero(row).astype(np.uint32)
        self.starts = np.cumsum([0, *map(len, self.partners)])
        self.flat = np.concatenate(self.partners)


@kernel
def _forces(
    rows: Floats,
    starts: NDArray[np.int64],
    partners: NDArray[np.uint32],
    level: float,
    slope: Floats,
    overlaps: Floats,
) -> float:
    """Return the energy. Two free points each list the other, and each bears half of the pair."""
    energy, free, width = 0.0, len(slope), rows.shape[1]
    overlaps[:] = 0
    for i in range(free):
        for j in partners[starts[i] : starts[i + 1]]:
            overlap = -level
            for k in range(width):
                overlap += rows[i, k] * rows[j, k]
            if overlap <= 0 or i == j:
                continue
            share = overlap / 2 if j < free else overlap
            energy += share * overlap / 2
            overlaps[i] = max(overlaps[i], overlap)
            for k in range(width):
                slope[i, k] += share * rows[j, k]
            if j < free:
                overlaps[j] = max(overlaps[j], overlap)
                for k in range(width):
                    slope[j, k] += share * rows[i, k]
    for i in range(free):
        along = 0.0
        for k in range(width):
            along += slope[i, k] * rows[i, k]
        for k in range(width):
            slope[i, k] -= along * rows[i, k]
    return energy
