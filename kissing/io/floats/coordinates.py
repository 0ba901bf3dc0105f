"""Rounded coordinates, and how far an exact code is from them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from kissing.core import SphericalCode, Verdict, first_violation, verify
from kissing.core.angle import Bound
from kissing.core.embedding import fixed_point_unit_vectors
from kissing.core.verifier.state import Progress
from kissing.exact import ExactArray, independent_rows, integers, solve
from kissing.io.entries import Entries
from kissing.io.floats.intervals import Intervals, fitted_gaps, least_squares_gaps
from kissing.io.floats.precision import FLOAT64, Floats, Precision, blocks
from kissing.io.floats.recognition import Frame, Indices, Proposal, proposals
from kissing.io.floats.rounded import FAINT_AXES, Rounded

_SCREENED_ROWS = 128
_SCREENED_PAIRS = 120
_EXACT_SHARE = 1 / 16  # of the allowance: what the float arithmetic of turning an exact row needs
_PROJECTIONS = 50


class RoundedCoordinates(Rounded):
    """One point a row. `radii` holds the farthest that each unit vector may move."""

    def __init__(self, entries: Entries, form: ExactArray | None, precision: Precision) -> None:
        self.entries, self.form, self.precision = entries, form, precision
        floats = entries.floats
        sizes = np.abs(floats).max(axis=1, keepdims=True)
        entries.require_points(sizes[:, 0] > 0)
        factor = None if form is None else _float_factor(form, floats.shape[1])
        self.vectors = floats / sizes if factor is None else floats / sizes @ factor
        lengths = np.linalg.norm(self.vectors, axis=1, keepdims=True)
        self.vectors /= lengths
        halves = None
        if precision.digits is not None:
            halves = np.concatenate([precision.half_units(floats, b) for b in blocks(floats.shape)])
            if entries.fixed is not None:
                halves[entries.fixed] = 0
            halves /= sizes * lengths
        self.exact_rows = np.flatnonzero([] if entries.fixed is None else entries.fixed.all(axis=1))
        allowances = np.full(len(floats), precision.relative)
        allowances[self.exact_rows] = min(precision.relative, FLOAT64) * _EXACT_SHARE
        self.intervals = Intervals(self.vectors, halves, allowances, factor)
        self.radii = self.intervals.radii()
        self.allowed = float(self.radii.max())
        self.rank, self._axes = _numerical_span(self.vectors, self.radii)
        self._suspects = np.zeros(0, np.intp)

    @cached_property
    def _written(self) -> SphericalCode:
        return self.entries.code(self.form)

    def as_written(self, dimension: int | None = None) -> SphericalCode | None:
        if dimension is not None and dimension < min(self.vectors.shape):
            sample = np.random.default_rng(0).permutation(len(self.vectors))[: 4 * dimension + 8]
            if self.entries.code(self.form, sample).dimension > dimension:
                return None
            if self._written.dimension > dimension:
                return None
        return self._written

    def is_refuted(self, bound: Bound) -> bool:
        generator = np.random.default_rng(0)
        rows = generator.permutation(len(self.vectors))[:_SCREENED_ROWS]
        columns = generator.permutation(len(self.vectors))[:20_000]
        cosines = np.where(
            rows[:, None] == columns, -2, self.vectors[rows] @ self.vectors[columns].T
        )
        near = np.flatnonzero(cosines > float(bound) - FLOAT64)
        if not near.size:
            return False
        largest = near[np.argsort(-cosines.ravel()[near])[: _SCREENED_PAIRS // 2]]
        i, j = np.divmod(
            np.append(largest, generator.choice(near, _SCREENED_PAIRS // 2)), len(columns)
        )
        points = np.union1d(rows[i], columns[j])
        return first_violation(self.entries.code(self.form, points), bound) is not None

    def written_verdict(
        self, bound: Bound, dimension: int | None, progress: Progress | None
    ) -> Verdict:
        """Rows that defied recognition go first, as an early far pair spares the close calls."""
        code = self._written
        order = np.concatenate([self._suspects, np.setdiff1d(np.arange(code.size), self._suspects)])
        if not self._suspects.size:
            return verify(code, bound, dimension=dimension, progress=progress)
        verdict = verify(code.subcode(order), bound, dimension=dimension, progress=progress)
        assert verdict.closest_pair is not None
        i, j = sorted(order[list(verdict.closest_pair)].tolist())
        reason = verdict.reason and re.sub(r"\d+ and \d+", f"{i} and {j}", verdict.reason, count=1)
        return replace(verdict, closest_pair=(i, j), reason=reason)

    def reach(self, i: int, j: int) -> float:
        pair = self.vectors[[i, j]]
        towards = pair[::-1] - (pair[0] @ pair[1]) * pair
        sine = float(np.linalg.norm(towards[0]))
        return sine * float(self.intervals.widths(np.array([i, j]), towards / (sine or 1)).sum())

    def _proposals(self) -> Iterator[Proposal]:
        """A few coarse rows may hide what the others show, so those are then left as strays."""
        typical = 2 * float(np.median(self.radii))
        for reach in (self.allowed, *[typical] * (4 * FLOAT64 < self.allowed > 4 * typical)):
            tolerance = max(reach, FLOAT64)
            frame_of = partial(self._frame, 2 * tolerance)
            for found in proposals(
                self.vectors, Frame(self.vectors, tolerance), frame_of, self.rank
            ):
                self._suspects = found.strays
                yield found

    def _frame(self, tolerance: float, basis: Indices) -> Frame:
        return Frame(self.vectors @ self.vectors[basis].T, tolerance, basis)

    def _flattenings(self, dimension: int | None) -> Iterator[Floats]:
        """The nearest point of a subspace may miss a box that the subspace meets, so points that
        are outside step into their boxes and back."""
        for rank in range(self.rank, min(self.rank + FAINT_AXES + 1, *self.vectors.shape)):
            axes = self._axes[:, :rank]
            flat = self.vectors @ axes
            for _ in range(_PROJECTIONS if self.intervals.halves is not None else 0):
                flat /= np.maximum(np.linalg.norm(flat, axis=1, keepdims=True), 1e-300)
                rows, normals, depths = self.intervals.outside(flat @ axes.T - self.vectors)
                if not rows.size or 2 * rows.size > len(flat) + 8:
                    break
                along = normals @ axes
                steps = depths + self.intervals.widths(rows, normals) / 20
                flat[rows] -= along * (steps / np.maximum((along**2).sum(axis=1), 0.1))[:, None]
            yield flat

    def _moved(self, code: SphericalCode, slack: float) -> float | None:
        gaps = least_squares_gaps(code.unit_vectors(), self.intervals)
        if gaps is not None and self.precision.is_finer_than_floats:
            bits = 60 - math.floor(math.log2(self.precision.relative))
            gaps = _fine_gaps(code.reduced(), self._written, bits)
        if gaps is None or not self._keeps_exact_rows(code):
            return None
        gaps = fitted_gaps(gaps, self.intervals)
        return None if gaps is None else math.sqrt(np.einsum("ij,ij->i", gaps, gaps).max())

    def _keeps_exact_rows(self, code: SphericalCode) -> bool:
        """Whether the rows of integers and fractions have exactly their cosines in `code` too."""
        if not self.exact_rows.size:
            return True
        one, other = self.entries.code(self.form, self.exact_rows), code.subcode(self.exact_rows)
        basis = independent_rows(one.rays)
        sides = []
        for first, second in ((one, other), (other, one)):
            products, norms = first.products(None, basis), second.norms()
            sides.append(products * products * products.signs() * norms[:, None] * norms[basis])
        return sides[0] == sides[1] and other.dimension == len(basis)


def _float_factor(form: ExactArray, width: int) -> Floats:
    """A matrix that takes rows to orthonormal coordinates, up to one factor."""
    axes = SphericalCode(ExactArray.identity(width), form)
    matrix = axes.form
    lengths = np.sqrt((matrix.diagonal() / max(matrix.diagonal().tolist())).to_float())
    return axes.unit_vectors() * np.maximum(lengths, 1e-150)[:, None]


def _numerical_span(vectors: Floats, radii: Floats) -> tuple[int, Floats]:
    """How many principal axes have a span with each point within its radius, and all the axes."""
    radii = np.maximum(radii, FLOAT64)
    weighted = vectors if np.ptp(radii) <= radii.min() else vectors * (radii.min() / radii)[:, None]
    axes = np.linalg.svd(np.linalg.qr(weighted, mode="r"), full_matrices=False)[2].T
    tails = np.cumsum((vectors @ axes[:, ::-1]) ** 2, axis=1)
    return max(1, int((tails > (radii**2)[:, None]).any(axis=0).sum())), axes


def _fine_gaps(exact: SphericalCode, given: SphericalCode, bits: int) -> Floats:
    """The gaps after least squares in fixed point, for codes that already agree as floats."""
    u, x = (fixed_point_unit_vectors(code.rays, code.form, bits) for code in (exact, given))
    fit = solve(integers.matmul(u.T, u), integers.matmul(u.T, x)).fixed_point(bits)
    for _ in range(max(1, bits.bit_length() - 4)):  # Newton's steps to the nearest isometry
        fit = (3 * fit - ((fit @ fit.T >> bits) @ fit >> bits)) >> 1
    gaps = (integers.matmul(u, fit).astype(object) >> bits) - x
    return (gaps / (1 << bits)).astype(np.float64)
