"""Proposing exact codes for float unit vectors.

The points are described by their cosines with a frame: the coordinate axes, or a basis drawn from
the points themselves, which makes a rotation harmless. That is an array of `size * dimension`
numbers with few different values, and no Gram matrix is needed. The values are snapped to exact
ones, the square roots are scaled out of the rows and columns, and the frame gives the form.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from kissing.core import SphericalCode
from kissing.core.operations.rays import primitive, simplest
from kissing.core.square_classes import SquareClasses, root_in_field
from kissing.errors import InputError
from kissing.exact import ExactArray, Number, NumberField, concatenate, inverse, number, sqrt
from kissing.exact.extension import join
from kissing.io import scaling
from kissing.io.floats.lattices import in_short_basis
from kissing.io.floats.precision import Floats
from kissing.io.floats.snapping import Snap, radicand_of, rational_direction, snap

Indices = NDArray[np.intp]

_BASES = 3
_TRIAL_ROWS = 16
_MOST_VALUES = 6000
_MOST_CLASSES = 24
_MOST_DEGREE = 8
_MOST_STRAYS = 5000
_USUAL_RADICANDS = (2, 3, 5)


@dataclass(frozen=True)
class Proposal:
    """An exact code that may be near the floats.

    Attributes:
        strays: The rows whose cosines were not recognised.
        loose: Those of them with no small integer direction either. They keep their floats.
    """

    code: SphericalCode
    strays: Indices
    loose: Indices


class Frame:
    """The cosines of all points with the axes, or with the points `basis`."""

    def __init__(self, cosines: Floats, tolerance: float, basis: Indices | None = None) -> None:
        self.cosines, self.tolerance, self.basis = cosines, tolerance, basis
        self.step = tolerance / 2
        spread = np.random.default_rng(0).permutation(len(cosines))[:_TRIAL_ROWS]
        self.trial = spread if basis is None else np.union1d(basis, spread)
        self._snaps: dict[tuple[int, int], Snap | None] = {}

    def binned(self, rows: Indices | slice) -> tuple[NDArray[np.int64], NDArray[np.int64], Indices]:
        """The bins that the sizes of some rows' cosines fall in, their counts, and each one's."""
        bins = np.rint(np.abs(self.cosines[rows]) / self.step).astype(np.int64)
        ordered = np.sort(bins, axis=None)
        starts = np.flatnonzero(np.diff(ordered, prepend=-1))
        met = ordered[starts]
        return met, np.diff(starts, append=ordered.size), np.searchsorted(met, bins)

    def radicands(self) -> list[int]:
        """The quadratic fields worth trying: none if the cosines never repeat."""
        met, counts, _ = self.binned(self.trial)
        values = np.count_nonzero(np.diff(met) > 4) + 1
        if values > 60 and 3 * values > counts.sum():
            return []
        met, counts, _ = self.binned(slice(None))
        centres = (met[np.argsort(-counts, kind="stable")[:200]] * self.step).tolist()
        odd = [centre for centre in centres if snap(centre, 1.25 * self.tolerance) is None]
        votes = Counter(radicand_of(c, self.tolerance) for c in odd[:40] + centres[:10])
        voted = [radicand for radicand, _ in votes.most_common(4) if radicand]
        return list(dict.fromkeys([*voted, *_USUAL_RADICANDS]))

    def snapped(
        self, rows: Indices, radicand: int
    ) -> tuple[Indices, list[Number], NDArray[np.bool_]]:
        """Labels of the cosines of `rows`, their exact squares, and the rows that fit them.

        A row fits if its snapped cosines are those of a unit vector, which chance seldom allows.
        """
        met, counts, places = self.binned(rows)
        labels, sizes = np.zeros(len(met), np.intp), np.full(len(met), np.nan)
        squares = {number(0): 0}
        for place in np.argsort(-counts, kind="stable")[:_MOST_VALUES].tolist():
            key = (int(met[place]), radicand)
            if key not in self._snaps:
                self._snaps[key] = snap(key[0] * self.step, 1.25 * self.tolerance, radicand)
            if found := self._snaps[key]:
                labels[place] = squares.setdefault(found.square, len(squares))
                sizes[place] = found.value
        vectors = np.copysign(sizes[places], self.cosines[rows])
        if self.basis is not None:
            gram = vectors[np.searchsorted(rows, self.basis)]
            try:
                vectors = vectors @ np.linalg.inv(np.linalg.cholesky(gram)).T
            except np.linalg.LinAlgError:
                vectors[:] = np.nan
        fits = np.abs(np.einsum("ij,ij->i", vectors, vectors) - 1) < 1e-10
        return labels[places], list(squares), fits


def proposals(
    vectors: Floats, axes: Frame | None, frame_of: Callable[[Indices], Frame], rank: int
) -> Iterator[Proposal]:
    """Exact codes for some unit vectors of a numerical rank, the most fully recognised first."""

    @cache
    def frame(which: int) -> Frame | None:
        return axes if which < 0 else frame_of(choose_basis(vectors, rank, which))

    def attempts() -> Iterator[tuple[Frame, int]]:
        for group in ((-1, 0), *((seed,) for seed in range(1, _BASES))):
            yield from ((chosen, 1) for chosen in map(frame, group) if chosen)
            for chosen in filter(None, map(frame, group)):
                yield from ((chosen, radicand) for radicand in chosen.radicands())

    partial: list[Proposal] = []
    for chosen, radicand in attempts():
        fewest = min((len(proposal.strays) for proposal in partial), default=len(vectors) + 1)
        proposal = None
        with suppress(InputError):  # a form that is not definite, or a field that is too large
            proposal = _propose(chosen, radicand, fewest)
        if proposal and not proposal.strays.size:
            yield proposal
        elif proposal:
            partial.append(proposal)
    yield from sorted(partial, key=lambda proposal: (len(proposal.loose), len(proposal.strays)))


def choose_basis(vectors: Floats, rank: int, seed: int) -> Indices:
    """Points that span well. They are typical ones: each is the first good one in a shuffle."""
    order = np.random.default_rng(seed).permutation(len(vectors))
    rest = np.einsum("ij,ij->i", vectors, vectors)
    directions = np.zeros((0, vectors.shape[1]))
    basis = []
    for _ in range(rank):
        point = order[(rest[order] >= rest.max() / 4).argmax()]
        direction = vectors[point] - (directions @ vectors[point]) @ directions
        direction /= np.linalg.norm(direction) or 1
        directions = np.vstack([directions, direction])
        rest -= (vectors @ direction) ** 2
        basis.append(point)
    return np.unique(basis)


def _propose(frame: Frame, radicand: int, fewest_strays: int) -> Proposal | None:
    everything = np.arange(len(frame.cosines))
    fits = frame.snapped(frame.trial, radicand)[2]
    if 2 * fits.sum() <= len(fits) + (
        0 if frame.basis is None else min(len(frame.basis), len(fits) - 1)
    ):
        return _by_directions(frame) if frame.basis is None and radicand == 1 else None
    labels, squares, fits = frame.snapped(everything, radicand)
    if np.count_nonzero(~fits) >= fewest_strays:
        return None
    rows = np.flatnonzero(fits)
    signs = np.sign(frame.cosines[rows]).astype(np.int8)
    field: NumberField = NumberField.of_square_roots(radicand)
    while True:
        labelled, values, weights, missing = _rescaled(labels[rows], signs, squares, field)
        rational = [square for square in missing if square.is_rational]
        if not rational or 2 * field.degree > _MOST_DEGREE:
            break
        field = join(field, sqrt(rational[0]).field)[0]
    whole = np.array([value is not None for value in values])[labelled].all(axis=1)
    rows, labelled = rows[whole], labelled[whole]
    if not rows.size or (frame.basis is not None and not np.isin(frame.basis, rows).all()):
        return None
    entries = [number(0) if value is None else value for value in values]
    if frame.basis is None:
        form = ExactArray.diagonal_matrix([1 / weight for weight in weights])
    else:
        gram = labelled[np.searchsorted(rows, frame.basis)]
        form = inverse([[entries[label] for label in row] for row in gram.tolist()])
    rays = scaling.without_denominators(labelled, entries)
    scales = np.sqrt([float(weight) for weight in weights])
    return _completed(frame, rows, rays, simplest(form), scales)


def _rescaled(
    labels: Indices, signs: NDArray[np.int8], squares: list[Number], field: NumberField
) -> tuple[Indices, list[Number | None], list[Number], list[Number]]:
    """The cosines times a root for each row and each column, chosen to bring them into `field`.

    Returns new labels, their values (None outside the field), the square of each column's root,
    and the squares of the values that are outside, the most frequent first.
    """
    classes = SquareClasses(field)
    representatives = classes.representatives
    counts = np.bincount(labels.ravel(), minlength=len(squares))
    class_of = np.full(len(squares), scaling.NO_CLASS, np.int32)
    for label in np.argsort(-counts, kind="stable").tolist():
        if counts[label] and squares[label] and len(representatives) < _MOST_CLASSES:
            class_of[label] = classes.split(squares[label])[0]

    @cache
    def product(one: int, other: int) -> int:
        return classes.split(representatives[one] * representatives[other])[0]

    rows, columns = scaling.balancing_classes(class_of[labels], product)
    labelled, triples = scaling.scaled_labels(2 * labels + (signs < 0), rows, columns)
    scaled = [squares[k // 2] * representatives[t] * representatives[s] for k, t, s in triples]
    roots = {square: root_in_field(square, field) if square else square for square in set(scaled)}
    values: list[Number | None] = []
    for square, (label, _, _) in zip(scaled, triples, strict=True):
        root = roots[square]
        values.append(-root if root is not None and label % 2 else root)
    frequent = np.argsort(-np.bincount(labelled.ravel()), kind="stable").tolist()
    missing = [scaled[label] for label in frequent if values[label] is None]
    return labelled, values, [representatives[column] for column in columns], missing


def _by_directions(frame: Frame) -> Proposal | None:
    """Integer rows of many different lengths have ugly unit vectors, but small directions."""
    width = frame.cosines.shape[1]
    trial = frame.cosines[frame.trial[:4]]
    if len(frame.cosines) > _MOST_STRAYS or not all(_direction(r, frame.tolerance) for r in trial):
        return None
    nothing = ExactArray.zeros((0, width))
    return _completed(
        frame, np.zeros(0, np.intp), nothing, ExactArray.identity(width), np.ones(width)
    )


def _direction(row: Floats, tolerance: float) -> list[int] | None:
    return rational_direction(row, 2 * tolerance / np.abs(row).max()) if len(row) <= 64 else None


def _completed(
    frame: Frame, rows: Indices, rays: ExactArray, form: ExactArray, scales: Floats
) -> Proposal | None:
    """The code of the recognised `rows` and of the strays, each in its place."""
    strays = np.setdiff1d(np.arange(len(frame.cosines)), rows, assume_unique=True)
    if len(strays) > _MOST_STRAYS:
        return None
    loose, extra = [], []
    for row in strays.tolist():
        floats = frame.cosines[row] * scales
        direction = _direction(floats, frame.tolerance * scales.max())
        if direction is None:
            loose.append(row)
            direction = [
                round(Fraction(x) * 2**60) for x in (floats / np.abs(floats).max()).tolist()
            ]
        extra.append(direction)
    if 2 * len(loose) > len(frame.cosines):
        return None
    change = None
    if frame.basis is not None and rays.is_rational and form.is_rational:
        change, form = in_short_basis(rays, form)
    if extra:
        rays = concatenate([rays, ExactArray.of(extra)])[np.argsort(np.concatenate([rows, strays]))]
    rays = primitive(rays if change is None else rays @ change)
    rays, form = scaling.without_column_factors(rays, form)
    return Proposal(SphericalCode(rays, simplest(form)), strays, np.array(loose, np.intp))
