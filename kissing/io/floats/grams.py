"""Rounded Gram matrices, and how far an exact code is from them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from kissing.core import SphericalCode, Verdict, verify
from kissing.core.angle import Bound
from kissing.core.embedding import fixed_point_unit_vectors
from kissing.core.verifier.state import Progress
from kissing.core.verifier.verdict import breach
from kissing.errors import InputError
from kissing.exact import ExactArray, concatenate, integers, rank
from kissing.io.entries import Entries
from kissing.io.floats.cosines import Cosines
from kissing.io.floats.precision import FLOAT64, Floats, Precision
from kissing.io.floats.recognition import Frame, Indices, Proposal, choose_basis, proposals
from kissing.io.floats.rounded import FAINT_AXES, Rounded
from kissing.io.grams import exact_gram_code, indefinite_verdict


class RoundedGram(Rounded):
    """Inner products, each of whose cosines may move by its own tolerance."""

    flattening_slack = 2  # an entry moves by its own error, and by the projection of the others'

    def __init__(self, entries: Entries, precision: Precision) -> None:
        self.entries, self.precision = entries, precision
        self.cosines = Cosines(entries, precision)
        self.allowed = self.cosines.tolerance()
        self._noise = max(self.allowed, FLOAT64)
        if example := self.cosines.asymmetry(2 * self._noise)[1]:
            raise InputError(f"this is no Gram matrix, as {example}")
        negligible = len(self.cosines) * self._noise  # no matrix of such errors has a larger norm
        values, vectors = self.cosines.leading_eigenpairs(negligible)
        self.rank = max(1, int(np.count_nonzero(values > negligible)))
        self._axes = vectors[:, values > 0] * np.sqrt(values[values > 0])
        self.vectors = self._axes[:, : self.rank]
        self._is_semidefinite = values.min() >= -negligible

    @cached_property
    def _written(self) -> SphericalCode | None:
        try:
            return exact_gram_code(self.entries)
        except InputError as error:
            if "not symmetric" not in str(error):
                raise
            return None

    def as_written(self, dimension: int | None = None) -> SphericalCode | None:
        most = max(self.rank, dimension or 0)
        if not self._is_semidefinite or (self.entries.floats != self.entries.floats.T).any():
            return None
        if most < len(self.cosines):
            sample = np.random.default_rng(0).permutation(len(self.cosines))[: most + 16]
            rows = np.union1d(choose_basis(self.vectors, self.rank, 0), sample)
            if rank(self.entries.exact(rows)[:, :: max(1, len(self.cosines) // 2000)]) > most:
                return None
        code = self._written
        return code if code is not None and code.dimension <= most else None

    def is_refuted(self, bound: Bound) -> bool:
        return False  # `as_written` is quick to say no, and a Gram matrix is quick to verify

    def reach(self, i: int, j: int) -> float:
        return float(np.resize(self.cosines.tolerances(slice(i, i + 1)), len(self.cosines))[j])

    def excludes(self, bound: Bound) -> bool:
        if self.precision.is_finer_than_floats:
            return False  # no projection is made, as floats could not hold it
        return any(
            (self.cosines.off_diagonal(span, -1) - self.cosines.tolerances(span)).max()
            > float(bound)
            for span in self.cosines.blocks
        )

    def written_verdict(
        self, bound: Bound, dimension: int | None, progress: Progress | None
    ) -> Verdict:
        code = self.as_written(dimension)
        if code is not None:
            return verify(code, bound, dimension=dimension, progress=progress)
        verdict = indefinite_verdict(self.entries, bound, self.rank)
        if not self._is_semidefinite:
            return verdict
        reason = f"no points with these products were found in dimension {dimension or self.rank}"
        if verdict.witness is not None:
            reason = "rows {} and {} are {}".format(*verdict.witness, breach(bound))
        return replace(verdict, reason=reason)

    def _proposals(self) -> Iterator[Proposal]:
        def frame_of(basis: Indices) -> Frame:
            roots = self.cosines.roots
            columns = self.cosines.values[:, basis] / roots[:, None] / roots[basis]
            return Frame(columns, self._noise, basis)

        if self._is_semidefinite:
            yield from proposals(self.vectors, None, frame_of, self.rank)

    def _flattenings(self, dimension: int | None) -> Iterator[Floats]:
        """A faint axis can have an eigenvalue that rounding might have made, so more are tried."""
        if not self._is_semidefinite or self.precision.is_finer_than_floats:
            return
        most = dimension or self.rank + FAINT_AXES
        yield self.vectors
        for count in range(self.rank + 1, min(most, self._axes.shape[1]) + 1):
            yield self._axes[:, :count]

    def _moved(self, code: SphericalCode, slack: float) -> float | None:
        vectors, moved = code.unit_vectors(), 0.0
        for span in self.cosines.blocks:
            gaps = np.abs(vectors[span] @ vectors.T - self.cosines.rows(span))
            if self.precision.is_finer_than_floats and gaps.max() <= 2 * self._noise:
                gaps = self._fine_gaps(code, span)
            if (gaps > slack * self.cosines.tolerances(span)).any():
                return None
            moved = max(moved, float(gaps.max()))
        return moved if self._keeps_exact_entries(code) else None

    @cached_property
    def _norms(self) -> ExactArray:
        rows = np.arange(len(self.cosines))
        return concatenate(
            [self.entries.exact(rows[b])[:, b].diagonal() for b in self.cosines.blocks]
        )

    def _fine_gaps(self, code: SphericalCode, span: slice) -> Floats:
        bits = 40 - math.floor(math.log2(self.precision.relative))
        vectors = fixed_point_unit_vectors(code.rays, code.form, bits)
        least = min(self._norms.tolist())
        given = (self.entries.exact(np.arange(code.size)[span]) / least).fixed_point(bits)
        norms = (self._norms / least).fixed_point(bits)
        roots = np.array([math.isqrt(int(norm) << bits) for norm in norms], dtype=object)
        cosines = (given.astype(object) << 3 * bits) // (roots[span, None] * roots)
        gaps = abs(integers.matmul(vectors[span], vectors.T).astype(object) - cosines)
        return (gaps / 4**bits).astype(np.float64)

    def _keeps_exact_entries(self, code: SphericalCode) -> bool:
        """Whether every cosine that is written in exact numbers is exactly the code's."""
        fixed = self.entries.fixed
        if fixed is None:
            return True
        for span in self.cosines.blocks:
            i, j = np.nonzero(fixed[span] & fixed.diagonal() & fixed.diagonal()[span, None])
            rows = np.arange(code.size)[span]
            if (rows[i] == j).all():
                continue
            given, found = self.entries.exact(rows)[i, j], code.products(rows)[i, j]
            one, other = (
                product * product * product.signs() * norms[rows[i]] * norms[j]
                for product, norms in ((given, code.norms()), (found, self._norms))
            )
            if one != other:
                return False
        return True
