"""Finding a fibre product in a code from its cosines alone, and building its relatives exactly.

An orthogonal sum U + U' cuts each point into two halves. The points with a zero half are the caps.
Among the others, the left halves that are joined to one same set of right halves make a fibre.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kissing.combinatorics import exact_covers
from kissing.combinatorics.bit_graph import BitGraph
from kissing.combinatorics.orbits import classes_of
from kissing.core import SphericalCode
from kissing.core.operations.rays import with_one_norm
from kissing.exact import ExactArray, concatenate, independent_rows, solve
from kissing.numerical.points import Floats, Indices, normalised

_FLAT = 1e-7
_MOST_WEIGHTS = 6
_QUADRIC_ENTRIES, _QUADRIC_TRIES, _MOST_CLASSES = 3_000_000, 3, 30
_MOST_PARTITIONED, _BLOCK_TRIES = 256, 200

Fiber = tuple[Indices, Indices]
"""Points that have each of the fibre's left halves, and points that have each right half."""


@dataclass(frozen=True)
class Splitting:
    """A code as a fibre product. `weights` has the squared length of each point's left half."""

    code: SphericalCode
    halves: tuple[Floats, Floats]
    weights: Floats
    fibers: list[Fiber]

    def cap(self, side: int) -> Indices:
        """The points that lie in U, or for side 1 in U'."""
        return np.flatnonzero(np.abs(self.weights - 1 + side) < _FLAT)

    def repaired(self, random: np.random.Generator) -> SphericalCode | None:
        """The code with some fibres of one side exchanged among themselves."""
        side = int(random.integers(2))
        if (chosen := self._alike(side, random, len(self.weights))) is None:
            return None
        moved = random.permutation(chosen) if len(chosen) > 2 else np.roll(chosen, 1)
        if np.array_equal(moved, chosen):
            moved = np.roll(chosen, 1)
        return self._with(side, chosen, [self.fibers[index][side] for index in moved])

    def repartitioned(self, random: np.random.Generator) -> SphericalCode | None:
        """The code with the union of some fibres of one side cut into fibres anew."""
        side = int(random.integers(2))
        if (chosen := self._alike(side, random, _MOST_PARTITIONED)) is None:
            return None
        parts = np.array([self.fibers[index][side] for index in chosen])
        points = parts.ravel()
        new = _partition(normalised(self.halves[side][points]), parts.shape[1], random)
        return None if new is None else self._with(side, chosen, [points[part] for part in new])

    def _alike(self, side: int, random: np.random.Generator, most_points: int) -> Indices | None:
        """Two or more fibres that have one weight, and on this side one size."""
        sorts = [(round(self.weights[f[side][0]], 6), len(f[side])) for f in self.fibers]
        sort = sorts[random.integers(len(sorts))]
        alike = random.permutation([index for index, other in enumerate(sorts) if other == sort])
        most = min(len(alike), most_points // sort[1])
        if most < 2:
            return None
        return alike[: most if random.random() < 0.5 else random.integers(2, most + 1)]

    def _with(self, side: int, chosen: Indices, parts: list[Indices]) -> SphericalCode:
        fibers = [list(fiber) for fiber in self.fibers]
        for index, part in zip(chosen, parts, strict=True):
            fibers[index][side] = part
        left = np.concatenate([np.repeat(ours, len(theirs)) for ours, theirs in fibers])
        right = np.concatenate([np.tile(theirs, len(ours)) for ours, theirs in fibers])
        mixed = self._exact_halves[0][left] + self._exact_halves[1][right]
        caps = self.code.rays[np.append(self.cap(0), self.cap(1))]
        return SphericalCode(concatenate([mixed, caps]), self.code.form)

    @cached_property
    def _exact_halves(self) -> tuple[ExactArray, ExactArray]:
        """The two halves of every ray, at one norm, for a guess of U that the verifier will judge.

        U is spanned by its cap, and by the differences of points that share their right half.
        """
        rays, form = with_one_norm(self.code)[0], self.code.form
        labels = _labels(self.halves[1])
        first = np.unique(labels, return_index=True)[1][labels]
        spanning = concatenate([rays[self.cap(0)], rays - rays[first]])
        sample = np.random.default_rng(0).permutation(np.flatnonzero(~spanning.is_zero().all(1)))
        if not len(sample):
            return rays * 0, rays
        basis = spanning[sample[independent_rows(spanning[sample[:5000]])]]
        duals = basis @ form
        left = rays @ (solve(duals @ basis.T, duals).T @ basis)
        return left, rays - left


def _partition(rows: Floats, size: int, random: np.random.Generator) -> list[Indices] | None:
    """Cut rows that come in fibres of this size anew, with no larger cosine inside a fibre.

    Short tabu searches propose the fibres. Listing them all, as `find_fibers` does, can take hours.
    """
    cosines, fiber_of = rows @ rows.T, np.arange(len(rows)) // size
    inside = (fiber_of[:, None] == fiber_of) & ~np.eye(len(rows), dtype=bool)
    if not inside.any():
        return None
    high, low = cosines[inside].max(), -1.0
    atoms = np.arange(len(rows))[:, None]
    if len(lines := np.argwhere(np.triu(inside & (cosines < _FLAT - 1)))) == len(rows) / 2:
        atoms, low = lines, -high
    graph = BitGraph(rows[atoms[:, 0]], np.array([[(high + low) / 2, (high - low) / 2]]))
    old = {tuple(part.tolist()) for part in classes_of(fiber_of[atoms[:, 0]])}
    blocks, wanted = set(old), size // atoms.shape[1]
    for _ in range(_BLOCK_TRIES):
        found = graph.rollout(random.permutation(len(atoms)))
        if len(found) < wanted:
            found = graph.tabu(found, 4 * wanted, int(random.integers(1 << 62)))
        if len(found) >= wanted:
            blocks.add(tuple(sorted(found[:wanted].tolist())))
    listed = sorted(sorted(blocks), key=lambda block: random.random())
    covers = exact_covers(listed, len(atoms))
    cover = next((c for c in covers if {listed[block] for block in c} != old), None)
    if cover is None:
        return None
    return [atoms[list(listed[block])].ravel() for block in random.permutation(cover)]


def find_splitting(
    code: SphericalCode, points: Floats, random: np.random.Generator
) -> Splitting | None:
    """The code, whose unit vectors are `points`, as a product of two or more fibres."""
    for basis in _subspaces(points, random):
        if not 0 < basis.shape[1] < points.shape[1]:
            continue
        left = points @ basis @ basis.T
        weights = np.einsum("ij,ij->i", left, left)
        if np.count_nonzero(np.diff(np.sort(weights)) > _FLAT) >= _MOST_WEIGHTS:
            continue
        mixed = np.flatnonzero(np.abs(weights - 0.5) < 0.5 - _FLAT)
        halves = left, points - left
        fibers = _fibers(mixed, *(_labels(half[mixed]) for half in halves)) if len(mixed) else []
        if 2 <= len(fibers) <= len(mixed) // 2:
            return Splitting(code, halves, weights, fibers)
    return None


def _labels(rows: Floats) -> Indices:
    """Equal rows get equal numbers."""
    keys = rows @ np.random.default_rng(0).normal(size=rows.shape[1])
    order = np.argsort(keys)
    labels = np.empty(len(rows), np.intp)
    labels[order] = np.cumsum(np.diff(keys[order], prepend=keys.min()) > 1e-11)
    return labels


def _fibers(points: Indices, left: Indices, right: Indices) -> list[Fiber]:
    found: dict[bytes, tuple[list[int], Indices]] = {}
    for members in classes_of(left):
        fiber = found.setdefault(np.sort(right[members]).tobytes(), ([], points[members]))
        fiber[0].append(points[members[0]])
    return [(np.array(ours), theirs) for ours, theirs in found.values()]


def _subspaces(points: Floats, random: np.random.Generator) -> Iterator[Floats]:
    """Orthonormal columns for some guesses of U."""
    values, vectors = np.linalg.eigh(points.T @ points)
    if len(values) > 1 and np.diff(values).max() > _FLAT * len(points):
        lower = vectors[:, : np.diff(values).argmax() + 1]
        yield lower
        nearness = ((points @ lower) ** 2).sum(axis=1)
        for near in (points[nearness < 0.01], points[nearness > 0.99]):
            values, vectors = np.linalg.eigh(near.T @ near)
            yield vectors[:, values > _FLAT]
    if points.size * points.shape[1] <= 2 * _QUADRIC_ENTRIES:
        yield from _cones(points, random)


def _cones(points: Floats, random: np.random.Generator) -> Iterator[Floats]:
    """The points whose left half has the weight w lie on the quadric x P x = w x x.

    So take classes of points with one fourth moment, the large ones first, for as long as some
    quadric holds them all. Its positive eigenvectors span U.
    """
    rows, columns = np.triu_indices(points.shape[1])
    scale = np.where(rows == columns, 1, np.sqrt(2))
    squares = points[:, rows] * points[:, columns] * scale
    moments = np.einsum("ij,ij->i", squares @ (squares.T @ squares), squares)
    classes = classes_of(np.unique(moments.round(6), return_inverse=True)[1])
    sizes = np.log([len(members) for members in classes])
    for attempt in range(_QUADRIC_TRIES if len(classes) > 1 else 0):
        quadrics = np.eye(len(rows))
        order = np.argsort(-sizes - attempt * random.gumbel(size=len(sizes)))
        for index in order[:_MOST_CLASSES]:
            images = squares[classes[index]] @ quadrics
            values, vectors = np.linalg.eigh(images.T @ images)
            if values[0] < _FLAT:
                quadrics = quadrics @ vectors[:, values < _FLAT]
        if quadrics.shape[1] < len(rows):
            matrix = np.zeros((points.shape[1],) * 2)
            matrix[columns, rows] = quadrics @ random.normal(size=quadrics.shape[1]) / scale
            values, vectors = np.linalg.eigh(matrix)
            yield vectors[:, values > 0]
