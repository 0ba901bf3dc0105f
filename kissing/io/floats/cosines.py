"""A square matrix as cosines in floats, a block of rows at a time, as it may fill the memory."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from kissing.errors import InputError
from kissing.exact import Number, integers
from kissing.io import limits
from kissing.io.entries import Entries
from kissing.io.floats.precision import FLOAT64, Floats, Precision, blocks

_SPARE_AXES = 16


class Cosines:
    """The entries over the roots of the diagonal, and how far each may be from the true one."""

    def __init__(self, entries: Entries, precision: Precision | None) -> None:
        self.entries, self.precision = entries, precision
        self.values = _scaled_floats(entries)
        self.diagonal = self.values.diagonal()
        self.roots = np.sqrt(np.maximum(self.diagonal, 1e-300))
        self.blocks = list(blocks(self.values.shape))
        self._own = np.zeros(len(self.roots))  # what the norms' rounding does to a cosine of 1
        if precision is not None and precision.digits is not None and (self.diagonal != 1).any():
            halves = np.concatenate([self._halves(b)[:, b].diagonal() for b in self.blocks])
            self._own = halves / self.roots**2 / 2

    def __len__(self) -> int:
        return len(self.roots)

    def rows(self, span: slice, *, mirrored: bool = False) -> Floats:
        values = self.values[:, span].T if mirrored else self.values[span]
        with np.errstate(over="ignore"):
            return np.clip(values / self.roots[span, None] / self.roots, -1e100, 1e100)

    def off_diagonal(self, span: slice, filler: float) -> Floats:
        block = self.rows(span)
        np.fill_diagonal(block[:, span], filler)
        return block

    def tolerances(self, span: slice) -> Floats:
        """Each entry's own interval and those of its two norms, and the allowance."""
        if self.precision is None or self.precision.digits is None:
            return np.full((1, 1), FLOAT64 if self.precision is None else self.precision.relative)
        own = np.abs(self.rows(span)) * (self._own[span, None] + self._own)
        return (
            self._halves(span) / self.roots[span, None] / self.roots + own + self.precision.relative
        )

    def _halves(self, span: slice) -> Floats:
        assert self.precision is not None
        halves = self.precision.half_units(self.values, span)
        return halves if self.entries.fixed is None else halves * ~self.entries.fixed[span]

    def tolerance(self) -> float:
        return max(float(self.tolerances(span).max()) for span in self.blocks)

    def asymmetry(self, slack: float) -> tuple[int, str]:
        """How many entries are further than `slack` from their mirror images, and one in words."""
        count, first = 0, ""
        for span in self.blocks:
            unequal = np.abs(self.rows(span) - self.rows(span, mirrored=True)) > slack
            if not first and unequal.any():
                i, j = np.argwhere(unequal)[0] + (span.start, 0)
                first = asymmetry_at(self.entries, int(i), int(j))
            count += int(np.count_nonzero(unequal))
        return count, first

    def leading_eigenpairs(self, negligible: float) -> tuple[Floats, Floats]:
        """Eigenvalues, descending, and vectors: all above `negligible` in size, and some below."""

        def times(space: Floats) -> Floats:
            image = np.zeros_like(space)
            for span in self.blocks:
                block = self.rows(span)
                image[span] += block @ space
                image += block.T @ space[span]
            return image / 2

        count = 4 * _SPARE_AXES
        while 4 * count < len(self) and count <= limits.MAX_LARGE_GRAM_RANK + 2 * _SPARE_AXES:
            space = np.random.default_rng(0).standard_normal((len(self), count))
            for _ in range(3):
                space = np.linalg.qr(times(space))[0]
            values, vectors = np.linalg.eigh(space.T @ times(space))
            if np.count_nonzero(np.abs(values) <= negligible) >= _SPARE_AXES:
                return values[::-1], space @ vectors[:, ::-1]
            count *= 4
        if len(self) > limits.MAX_DIMENSION:
            raise InputError(
                f"a Gram matrix of more than {limits.MAX_DIMENSION:,} rows may have rank at most "
                f"{limits.MAX_LARGE_GRAM_RANK:,}; if its numbers are noisy, say --precision"
            )
        whole = self.rows(slice(None))
        values, vectors = np.linalg.eigh((whole + whole.T) / 2)
        return values[::-1], vectors[:, ::-1]


def asymmetry_at(entries: Entries, i: int, j: int) -> str:
    pair = entries.exact(np.array([i, j]))
    one, other = (shown(entries, value) for value in (pair[0, j], pair[1, i]))
    return (
        f"it is not symmetric: {entries.place(i, j)} is {one}, and {entries.place(j, i)} is {other}"
    )


def shown(entries: Entries, value: Number) -> str:
    return f"{value!s:.60}" if entries.precision is None else repr(float(value))


def _scaled_floats(entries: Entries) -> Floats:
    """The entries as floats; exact ones that floats cannot hold are scaled down first."""
    with suppress(OverflowError):
        return entries.floats
    exact = entries.exact()
    return (exact / (integers.magnitude(exact.numerators) // exact.denominator + 1)).to_float()
