"""Whether an exact code can be turned so that every entry lies in its own rounding interval.

A row stands for the directions of the box of its intervals, and for those within its allowance of
them. That set is convex, and so to first order is the set of rotations that take a point into it.
Least squares gives a first rotation. Each point that is still outside gives a half-space that
cuts this rotation off, and the nearest rotation that meets all the cuts so far comes next.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kissing.io.floats.precision import Floats

Indices = NDArray[np.intp]

_ROUNDS = 60
_CHUNK_ENTRIES = 1 << 17
_MOST_SYSTEM_ENTRIES = 1 << 25
_PINNED = 30  # a row that is so many times finer than another is held along every axis


@dataclass(frozen=True)
class Intervals:
    """Where some points may lie.

    Attributes:
        centres: The rows as unit vectors, in orthonormal coordinates.
        halves: The half-widths of the entries, in the scale of `centres`; None if all are 0.
        allowances: How far from its box each unit vector may be.
        factor: The matrix from the file's coordinates to orthonormal ones, unless they are those.
    """

    centres: Floats
    halves: Floats | None
    allowances: Floats
    factor: Floats | None = None

    def radii(self) -> Floats:
        """The distance from each centre that no point of its set passes."""
        if self.halves is None:
            return self.allowances
        halves = self.halves if self.factor is None else self.halves @ np.abs(self.factor)
        return np.sqrt(np.einsum("ij,ij->i", halves, halves)) + self.allowances

    def widths(self, rows: Indices, normals: Floats) -> Floats:
        """How far the sets of some rows reach along unit vectors."""
        if self.halves is None:
            return self.allowances[rows]
        along = normals if self.factor is None else normals @ self.factor.T
        return np.einsum("ij,ij->i", np.abs(along), self.halves[rows]) + self.allowances[rows]

    def outside(self, gaps: Floats) -> tuple[Indices, Floats, Floats]:
        """The rows whose `centres + gaps` are outside, each with an outward normal and a depth."""
        step = max(1, _CHUNK_ENTRIES // gaps.shape[1])
        parts = [self._outside(slice(at, at + step), gaps) for at in range(0, len(gaps), step)]
        rows, normals, depths = map(np.concatenate, zip(*parts, strict=True))
        return rows, normals, depths

    def _outside(self, span: slice, gaps: Floats) -> tuple[Indices, Floats, Floats]:
        rows, gaps = np.arange(len(gaps))[span], gaps[span]
        halves = np.zeros((1, 1)) if self.halves is None else self.halves[span]
        back = None if self.factor is None else np.linalg.inv(self.factor)
        local = gaps if back is None else gaps @ back

        def sizes(excess: Floats) -> Floats:
            return np.linalg.norm(excess if self.factor is None else excess @ self.factor, axis=1)

        excess = local - np.clip(local, -halves, halves)
        far = sizes(excess) > self.allowances[rows]
        if self.halves is not None and far.any():
            points = (self.centres[span] + gaps)[far]
            points = points if back is None else points @ back
            excess[far] = _least_excess(local[far], points, halves[far])
        size = sizes(excess)
        far = size > self.allowances[rows]
        rows, excess, size = rows[far], excess[far], size[far]
        normals = excess if back is None else excess @ back.T
        lengths = np.linalg.norm(normals, axis=1)
        depths = (
            np.einsum("ij,ij->i", excess, excess) / lengths * (1 - self.allowances[rows] / size)
        )
        return rows, normals / lengths[:, None], depths


def _least_excess(gaps: Floats, points: Floats, halves: Floats) -> Floats:
    """What is left outside each box when its point is stretched as well as it can be."""

    def excess(rows: Indices | slice, stretch: Floats) -> Floats:
        moved = gaps[rows] + stretch[:, None] * points[rows]
        return moved - np.clip(moved, -halves[rows], halves[rows])

    reach = (np.abs(gaps) + halves).sum(axis=1) / np.linalg.norm(points, axis=1)
    reach = np.minimum(2 * reach, 0.9)
    # Each entry is inside for an interval of stretches. The best lies between the two last ends.
    with np.errstate(all="ignore"):
        middles, spreads = -gaps / points, halves / np.abs(points)
        firsts = np.clip(np.fmax.reduce(middles - spreads, axis=1), -reach, reach)
        lasts = np.clip(np.fmin.reduce(middles + spreads, axis=1), -reach, reach)
    result = excess(slice(None), (firsts + lasts) / 2)
    rows = np.flatnonzero(firsts > lasts)
    low, high = lasts[rows], firsts[rows]
    for _ in range(50 if rows.size else 0):
        middle = (low + high) / 2
        result[rows] = left = excess(rows, middle)
        rises = np.einsum("ij,ij->i", left, points[rows]) > 0
        low, high = np.where(rises, low, middle), np.where(rises, middle, high)
    return result


def least_squares_gaps(exact: Floats, intervals: Intervals) -> Floats | None:
    """The exact unit vectors less the centres, after an isometry; None if none can do."""
    if exact.shape[1] > intervals.centres.shape[1]:
        return None
    radii = np.maximum(intervals.radii(), 2.0**-48)
    weights = np.minimum((radii.max() / radii) ** 2, 1e4)
    left, _, right = np.linalg.svd((exact.T * weights) @ intervals.centres, full_matrices=False)
    gaps = exact @ (left @ right)
    gaps -= intervals.centres
    # The weighted sum of squares is the least possible, so no isometry has all within their radii.
    is_near = weights @ np.einsum("ij,ij->i", gaps, gaps) <= weights @ (1.5 * radii) ** 2
    return gaps if is_near else None


def fitted_gaps(gaps: Floats, intervals: Intervals) -> Floats | None:
    """The gaps after a further rotation that puts every point in its set; None if none is found."""
    width, radii = gaps.shape[1], intervals.radii()
    most = max(8, min(_MOST_SYSTEM_ENTRIES // width**2 * 2, 2 * width**2 + 400))
    rows, normals, limits = _pins(intervals, radii, most // 2)
    pins, inward = len(rows), 0.25
    for _ in range(_ROUNDS):
        new, outward, depths = intervals.outside(gaps)
        if not new.size:
            return gaps
        worst = np.argsort(-depths / radii[new])[: most // 2]
        new, outward, depths = new[worst], outward[worst], depths[worst]
        reached = np.einsum("ij,ij->i", outward, gaps[new]) - depths
        rows, normals = np.append(rows, new), np.vstack([normals, outward])
        limits = np.append(limits, reached)
        room = limits - np.einsum("ij,ij->i", normals, gaps[rows])
        kept = np.argsort(np.where(np.arange(len(rows)) < pins, -np.inf, room / radii[rows]))
        kept = np.sort(kept[: pins + most])
        rows, normals, limits, room = rows[kept], normals[kept], limits[kept], room[kept]
        points, widths = intervals.centres[rows] + gaps[rows], intervals.widths(rows, normals)
        # Aiming a little inside ends the search soon, where there is room for it.
        while (turn := _least_turn(points, normals, room - inward * widths, radii.max())) is None:
            inward /= 8
            if inward < 1e-7:
                return None
        change = np.linalg.solve(np.eye(width) - turn / 2, turn)  # Cayley's rotation, less 1
        gaps = gaps + (intervals.centres + gaps) @ change
    return None


def _pins(intervals: Intervals, radii: Floats, most: int) -> tuple[Indices, Floats, Floats]:
    """Cuts on both sides of each axis, for the finest rows that are independent."""
    width = intervals.centres.shape[1]
    fine = np.flatnonzero(radii < radii.max() / _PINNED)
    fine = fine[np.argsort(radii[fine], kind="stable")][:10_000]
    rest, chosen = intervals.centres[fine], list[int]()
    while 2 * width * (len(chosen) + 1) <= most:
        lengths = np.linalg.norm(rest, axis=1)
        if not (lengths > 0.1).any():
            break
        first = int((lengths > 0.1).argmax())
        chosen.append(fine[first])
        rest = rest - np.outer(rest @ rest[first], rest[first]) / lengths[first] ** 2
    normals = np.zeros((0, width))
    for centre in intervals.centres[chosen]:
        across = np.linalg.svd(centre[None])[2][1:]
        normals = np.vstack([normals, across, -across])
    rows = np.repeat(np.array(chosen, np.intp), 2 * (width - 1))
    return rows, normals, intervals.widths(rows, normals)


def _least_turn(points: Floats, normals: Floats, room: Floats, most: float) -> Floats | None:
    """The least skew matrix `a` with `(point @ a) . normal <= room` for all, if it is small.

    Lawson and Hanson reduce such a least distance to non-negative least squares.
    """
    from scipy.optimize import nnls

    i, j = np.triu_indices(points.shape[1], 1)
    scale = -room.min()
    if scale <= 0 or not i.size:
        return None
    system = -np.column_stack(
        [points[:, i] * normals[:, j] - points[:, j] * normals[:, i], room / scale]
    ).T
    system /= np.maximum(np.linalg.norm(system, axis=0), 1e-300)
    goal = np.zeros(len(system))
    goal[-1] = 1
    try:
        residual = system @ nnls(system, goal, maxiter=10 * system.shape[1] + 100)[0] - goal
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    if residual[-1] > -1e-9:
        return None
    turn = np.zeros((points.shape[1],) * 2)
    turn[i, j] = -residual[:-1] / residual[-1] * scale
    return turn - turn.T if np.abs(turn).max() <= 1000 * most else None
