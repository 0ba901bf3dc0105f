"""Flats of a code in floating point: their invariants, and the moves one dimension up and down.

A flat is the set of all points of the parent in some linear subspace. Everything here only
proposes; `graph` rebuilds and checks what is kept in exact arithmetic.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kissing.numerical.points import Floats, Indices

TOLERANCE = 1e-8
_FULL_STATISTIC = 600  # A larger flat has the first statistic of a sample of its points taken.
_NORMALS = 200


@dataclass(frozen=True, eq=False)
class Flat:
    """The ascending indices of a flat's `points`, and what guides the search through it."""

    points: Indices
    dimension: int
    axes: Floats
    """Orthonormal columns; the last `dimension` of them span the flat."""
    eigenvalues: int
    """How many different values its spectrum has: 1 for a tight frame."""
    statistics: int
    """How many different distance distributions its points have: 1 if it is distance-invariant."""
    signature: float
    """A number that isometric flats share."""

    @property
    def size(self) -> int:
        return len(self.points)

    @property
    def is_regular(self) -> bool:
        return self.eigenvalues == self.statistics == 1

    @property
    def span(self) -> Floats:
        return self.axes[:, len(self.axes) - self.dimension :]

    @property
    def complement(self) -> Floats:
        return self.axes[:, : len(self.axes) - self.dimension]

    def resembles(self, other: Flat) -> bool:
        """Whether the invariants agree, as they do for isometric flats."""
        same_counts = (self.dimension, self.size) == (other.dimension, other.size)
        return same_counts and abs(self.signature - other.signature) < 1e-11


def normalised(rows: Floats) -> Floats:
    return rows / np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]


def stable_key(values: Floats) -> NDArray[np.int64]:
    """Integers that order like `values` and ignore rounding noise.

    The scale is irrational, so that no simple fraction falls on a boundary between two keys.
    """
    return np.rint(values * (np.pi * 1e6)).astype(np.int64)


def runs(values: Floats) -> tuple[Indices, Indices]:
    """Group equal values: an order that sorts them, and the bounds of each run in that order."""
    order = np.argsort(values)
    breaks = np.flatnonzero(np.diff(values[order]) > TOLERANCE / 100) + 1
    return order, np.concatenate([[0], breaks, [len(values)]])


def firsts(values: Floats) -> Indices:
    """The first position of each different value, ascending."""
    if not len(values):
        return np.arange(0)
    order, bounds = runs(values)
    return np.sort(np.minimum.reduceat(order, bounds[:-1]))


def probe(length: int) -> Floats:
    """A fixed direction in general position. Products with it tell different vectors apart."""
    return np.cos(np.arange(1.0, length + 1) ** 2)


def principal_axes(rows: Floats) -> tuple[Floats, Floats]:
    """The ascending non-zero eigenvalues of `rows.T @ rows`, and all its eigenvectors."""
    values, axes = np.linalg.eigh(rows.T @ rows)
    return values[values > 1e-11 * len(rows)], axes


def _count_values(values: Floats) -> int:
    return 1 + int((np.diff(np.sort(values)) > TOLERANCE).sum())


def describe(units: Floats, points: Indices) -> Flat:
    """The flat with these points, which must be all the parent's points in their span."""
    rows = units[points]
    spectrum, axes = principal_axes(rows)
    spectrum = spectrum * len(spectrum) / len(rows)
    leverage = ((rows @ axes[:, -len(spectrum) :]) ** 2) @ spectrum
    signature = np.sin(3 * spectrum).mean() + np.sin(5 * leverage + rows @ rows.mean(axis=0)).mean()
    complete = len(rows) <= _FULL_STATISTIC
    cosines = (rows if complete else rows[:: len(rows) // 48]) @ rows.T
    statistic = (1 / (1.3 - cosines)).mean(axis=1)
    if complete:
        signature += np.sin(40 * statistic).mean()
    counts = _count_values(spectrum), _count_values(statistic)
    return Flat(points, len(spectrum), axes, *counts, float(signature))


def _few_of_each(sizes: Indices, classes: int, each: int, rng: np.random.Generator) -> list[int]:
    """Positions of `each` random members in each of the largest `classes` sizes."""
    largest = np.unique(sizes)[::-1][:classes]
    return [int(i) for s in largest for i in rng.permutation(np.flatnonzero(sizes == s))[:each]]


def covers(
    units: Floats, flat: Flat, rng: np.random.Generator, size: int | None = None, each: int = 2
) -> list[Indices]:
    """The points of some flats one dimension above `flat`: the largest, or those of one `size`.

    Project the other points away from the flat. Those that fall on one line span a cover with it.
    """
    residues = units @ flat.complement
    lengths = np.sqrt(np.einsum("ij,ij->i", residues, residues))
    outside = np.flatnonzero(lengths > TOLERANCE)
    if not len(outside):
        return []
    direction = flat.complement.T @ probe(units.shape[1])
    order, bounds = runs(np.abs((residues @ direction)[outside] / lengths[outside]))
    sizes = flat.size + np.diff(bounds)
    # Groups are listed by their first point, which rounding noise cannot change.
    groups = np.argsort(np.minimum.reduceat(order, bounds[:-1]))
    if size is not None:
        groups = groups[sizes[groups] == size]
    chosen = groups[_few_of_each(sizes[groups], 4, each, rng)]
    return [np.union1d(flat.points, outside[order[bounds[g] : bounds[g + 1]]]) for g in chosen]


def _crowded_normals(rows: Floats, rng: np.random.Generator, count: int = 3) -> Floats:
    """Normals of hyperplanes through many rows, by reweighted least squares on sum |row . u|."""
    normals = normalised(rows[rng.integers(len(rows), size=count)] + 0.3 * probe(rows.shape[1]))
    for softness in np.geomspace(0.2, 1e-6, 10):
        weights = 1 / ((normals @ rows.T) ** 2 + softness**2)
        scatter = (rows.T * weights[:, None, :]) @ rows
        normals = normalised(np.linalg.solve(scatter, normals[:, :, None])[:, :, 0])
    return normals


def hyperplanes(units: Floats, flat: Flat, rng: np.random.Generator) -> list[Indices]:
    """The points of some large flats below `flat`, most of them one dimension below.

    The normals tried are the shortest shadows of the parent's points on the flat, differences of
    its own points, and local optima of the number of points on the hyperplane.
    """
    rows = units[flat.points] @ flat.span
    shadows = units @ flat.span
    lengths = stable_key(np.einsum("ij,ij->i", shadows, shadows))
    visible = rng.permutation(np.flatnonzero(lengths > 0))
    shortest = visible[np.argsort(lengths[visible], kind="stable")[:_NORMALS]]
    first, second = rng.integers(len(rows), size=(2, _NORMALS))
    differences = (rows[first] - rows[second])[first != second]
    sample = rows if len(rows) <= 5000 else rows[rng.integers(len(rows), size=5000)]
    tried = [shadows[shortest], shadows[visible[:_NORMALS]], differences]
    if len(principal_axes(sample)[0]) == flat.dimension:
        tried.append(_crowded_normals(sample, rng))
    normals = np.vstack(tried)
    normals = normalised(normals[np.abs(normals).max(axis=1) > TOLERANCE])
    counts = (np.abs(normals @ sample.T) < 100 * TOLERANCE).sum(axis=1)
    chosen = normals[_few_of_each(counts, 4, 2, rng)]
    below = [flat.points[np.abs(rows @ normal) < 100 * TOLERANCE] for normal in chosen]
    return [points for points in below if len(points)]


def join(units: Floats, first: Flat, second: Flat) -> Indices:
    """The points of the least flat that holds both."""
    spectrum, axes = principal_axes(np.vstack([first.span.T, second.span.T]))
    residues = units @ axes[:, : len(axes) - len(spectrum)]
    return np.flatnonzero(np.einsum("ij,ij->i", residues, residues) < TOLERANCE**2)
