"""Bachoc and Vallentin's three-point program for a finite cosine set.

The solver's unknowns are the mean numbers of pairs and triples at a point. Its multipliers are
the proof. They are found with a margin, rounded to decimals, and then judged by the checker.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement, permutations

import numpy as np
from numpy.typing import NDArray

from kissing.bounds import gegenbauer
from kissing.bounds.arithmetic import scalars
from kissing.bounds.certificate import Certificate
from kissing.bounds.check import check_certificate
from kissing.bounds.interval import PLACES
from kissing.bounds.result import Bound
from kissing.exact import Number, number

Floats = NDArray[np.float64]

_MARGINS = (1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3)


def three_point_bound(
    dimension: int, cosines: Sequence[Number], degrees: tuple[int, int], linear: Bound
) -> Bound:
    """The better of the rounded three-point certificate and `linear`, the two-point bound."""
    if linear.certificate is None:
        return linear
    program = _Program(dimension, cosines, degrees, linear)
    estimate = None
    for margin in _MARGINS:
        value, coefficients, matrices = program.solve(margin)
        if not math.isfinite(value):
            continue
        estimate = estimate or value
        certificate = program.rounded(coefficients, matrices)
        if certificate is None:
            continue
        if certificate.bound >= linear.certificate.bound:
            break
        if check_certificate(certificate) is None:
            reason = f"the three-point program at degrees {degrees}; higher ones may give less"
            return Bound(certificate, 2 * degrees[0], reason, estimate=estimate)
    reason = f"the linear program's bound; at degrees {degrees} three points proved no less"
    return replace(linear, reason=reason, limit=None, estimate=estimate)


class _Program:
    """Column j of every table is a triple of indices into the cosines followed by 1.

    The columns are the point itself, then its pairs (u, u, 1), then its proper triples.
    """

    def __init__(
        self, dimension: int, cosines: Sequence[Number], degrees: tuple[int, int], linear: Bound
    ) -> None:
        self.dimension, self.cosines = dimension, tuple(cosines)
        size = len(cosines)
        self.nodes = np.array([*map(float, cosines), 1.0])
        exact = scalars(cosines)
        self.triples = [(size, size, size)] + [(i, i, size) for i in range(size)]
        for triple in combinations_with_replacement(range(size), 3):
            u, v, t = (exact[i] for i in triple)
            if 1 + 2 * u * v * t >= u * u + v * v + t * t:
                self.triples.append((triple[0], triple[1], triple[2]))
        self.pairs = slice(1, size + 1)

        # The expected counts scale the unknowns and the matrices, which span many powers of ten.
        self.size = float(linear.value or 1)
        expected = [float(linear.distribution.get(u, 0)) for u in cosines]
        self.counts = np.array([*np.maximum(expected, max(1, self.size / 1000)), 1.0])
        self.scales = np.array([self._expected(triple) for triple in self.triples])

        self.moments = np.zeros((2 * degrees[0], len(self.triples)))
        self.moments[:, 0] = 1
        values = gegenbauer.table(dimension, self.nodes[:-1], 2 * degrees[0])
        self.moments[:, self.pairs] = values[1:]
        blocks = range(min(degrees[1], 1 if dimension == 2 else degrees[1]) + 1)
        self.kernels = [self._kernel(k) for k in blocks]
        self.bases = [self._basis(k, degrees[1] - k) for k in blocks]

    def _expected(self, triple: tuple[int, int, int]) -> float:
        i, j, k = sorted(self.counts[list(triple)])
        return self.counts[triple[0]] if triple[2] == len(self.cosines) else i * j * k / self.size

    def _kernel(self, k: int) -> Floats:
        """What each column adds to the k-th matrix: shape (columns, nodes, nodes)."""
        table = np.zeros((len(self.triples), len(self.nodes), len(self.nodes)))
        columns, triples = np.arange(len(self.triples)), np.array(self.triples)
        for order in permutations(range(3)):
            i, j, _ = indices = triples[:, order].T
            u, v, t = self.nodes[indices]
            root = np.sqrt((1 - u * u) * (1 - v * v))
            angle = np.divide(t - u * v, root, out=np.zeros_like(root), where=root > 0)
            table[columns, i, j] += root**k * gegenbauer.table(self.dimension - 1, angle, k)[k] / 6
        table[self.pairs] *= 3
        return table

    def _basis(self, k: int, degree: int) -> Floats:
        """Well scaled columns that span the polynomials up to `degree` on the nodes that count."""
        weights = self.counts**2 if k == 0 else self.counts * (1 - self.nodes**2) ** k
        live = weights > 0
        roots = np.sqrt(weights[live])[:, None]
        spanning = np.eye(live.sum())
        if degree + 1 < live.sum():
            powers = np.polynomial.chebyshev.chebvander(self.nodes[live], degree)
            spanning = np.linalg.qr(roots * powers)[0]
        basis = np.zeros((len(self.nodes), spanning.shape[1]))
        basis[live] = spanning / roots
        return basis

    def solve(self, margin: float) -> tuple[float, Floats, list[Floats]]:
        """The solver's value and multipliers, when each triple's inequality has this margin."""
        import clarabel
        from scipy.sparse import csc_matrix

        unknowns = len(self.triples) - 1
        moments = self.moments * self.scales
        lengths = np.abs(moments).max(axis=1)
        rows = [np.eye(unknowns + 1)[1:], moments / lengths[:, None]]
        cones = [clarabel.NonnegativeConeT(unknowns + len(moments))]
        for kernel, basis in zip(self.kernels, self.bases, strict=True):
            i, j = np.tril_indices(basis.shape[1])
            packed = (basis.T @ kernel @ basis)[:, i, j] * np.where(i == j, 1, math.sqrt(2))
            rows.append(packed.T * self.scales)
            cones += [clarabel.PSDTriangleConeT(basis.shape[1])] if basis.size else []
        table = np.vstack(rows)
        gains = np.full(unknowns + 1, margin)
        gains[self.pairs] = self.scales[self.pairs] / self.size

        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
        quadratic, linear = csc_matrix((unknowns, unknowns)), csc_matrix(-table[:, 1:])
        solver = clarabel.DefaultSolver(quadratic, -gains[1:], linear, table[:, 0], cones, settings)
        solution = solver.solve()
        multipliers = np.array(solution.z) * self.size
        _, coefficients, *blocks = np.split(multipliers, np.cumsum([len(r) for r in rows])[:-1])
        value = 1 + float(multipliers @ table[:, 0])
        if not np.isfinite(multipliers).all():
            return math.nan, coefficients, []
        matrices = [
            _unpacked(block, basis) for block, basis in zip(blocks, self.bases, strict=True)
        ]
        return value, np.maximum(coefficients / lengths, 0), matrices

    def rounded(self, coefficients: Floats, matrices: list[Floats]) -> Certificate | None:
        """The certificate in decimals, or None if floats already show that it must fail."""
        coefficients = _shortened(coefficients)
        matrices = [_shortened(m + np.diag(np.diag(m)) * len(m) * 1e-13) for m in matrices]
        totals = coefficients @ self.moments
        for kernel, matrix in zip(self.kernels, matrices, strict=True):
            totals += np.tensordot(kernel, matrix)
        constant = float(_shortened(-totals[self.pairs].max() * (1 - 1e-10)))
        if constant <= 0 or (totals[self.pairs.stop :] > 0).any():
            return None
        scale = 10**PLACES
        bound = Fraction(math.ceil((1 + totals[0] / constant) * (1 + 1e-11) * scale), scale)
        return Certificate(
            self.dimension,
            number(bound),
            _decimals([constant, *coefficients]),
            cosines=self.cosines,
            matrices=tuple(tuple(map(_decimals, matrix)) for matrix in matrices),
        )


def _unpacked(packed: Floats, basis: Floats) -> Floats:
    """The matrix on the nodes, with its negative eigenvalues set to zero."""
    i, j = np.tril_indices(basis.shape[1])
    lower = np.zeros((basis.shape[1],) * 2)
    lower[i, j] = packed / np.where(i == j, 1, math.sqrt(2))
    eigenvalues, vectors = np.linalg.eigh(lower, UPLO="L")
    factor = basis @ vectors * np.sqrt(np.maximum(eigenvalues, 0))
    matrix = factor @ factor.T
    return (matrix + matrix.T) / 2


def _shortened(values: Floats) -> Floats:
    return np.vectorize(lambda value: float(f"{value:.13e}"), otypes=[float])(values)


def _decimals(values: Sequence[float]) -> tuple[Number, ...]:
    return tuple(number(Fraction(f"{value:.13e}")) for value in values)
