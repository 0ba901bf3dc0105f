"""Settling, in bulk, the pairs that float32 cannot tell from the closest one.

Two sieves alternate. Residues modulo primes drop the pairs that tie exactly, and fixed-point
cosines at doubling precision drop the smaller ones. The few that are left get exact cosines.
"""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from kissing.core.angle import Cosine
from kissing.core.embedding import fixed_point_unit_vectors
from kissing.core.verifier.rows import Indices, Rows
from kissing.core.verifier.state import Scan
from kissing.exact import ExactArray, integers
from kissing.exact.array import in_one_field
from kissing.exact.extension import join
from kissing.exact.field import NumberField
from kissing.exact.integers import Integers

DIRECT_BUDGET = 20_000
_FEW = 16
_LIMB_COUNTS = (4, 8, 16, 32, 64)
_CHUNK = 1 << 14


class CloseCalls:
    """Offers a scan the closest of any batch of pairs."""

    def __init__(self, rows: Rows, scan: Scan) -> None:
        self.rows, self.scan = rows, scan
        self.budget = DIRECT_BUDGET
        self.limbs: dict[int, NDArray[np.int32]] = {}
        self.ties: TieSieve | None = None
        is_rational = rows.rays.is_rational and rows.form.is_rational
        self.is_long = is_rational and integers.is_long(rows.rays.numerators)

    def settle(self, pairs: Indices) -> None:
        # A small code never pays for compiling the sieves.
        self.budget -= pairs.shape[1]
        if self.is_long:  # a tie would take thousands of primes to prove
            if pairs.shape[1] > _FEW**2:
                pairs = self._without_smaller(pairs, _LIMB_COUNTS[1])
            pairs = self.rows.closest(pairs)
        elif self.budget < 0:
            pairs = self._without_ties(pairs)
            for count in _LIMB_COUNTS:
                if pairs.shape[1] > _FEW and not self.scan.finished:
                    pairs = self._without_smaller(pairs, count)
                if pairs.shape[1] > _FEW and not self.scan.finished:
                    pairs = self._without_ties(pairs)
        self._exactly(pairs)

    def _exactly(self, pairs: Indices) -> None:
        for start in range(0, pairs.shape[1], 1024):
            if not self.scan.finished:
                for cosine, pair in self.rows.cosines(pairs[:, start : start + 1024]).items():
                    self.scan.offer(cosine, *pair)

    def _without_smaller(self, pairs: Indices, count: int) -> Indices:
        from kissing.core.kernels import excesses

        assert self.scan.best is not None
        size, dimension = self.rows.rays.shape
        # Sums of `count * dimension` products of limbs stay below 2**52, exact in float64.
        width = (51 - (count * dimension).bit_length()) // 2
        bits = count * width
        if count not in self.limbs:
            self.limbs[count] = np.empty((size, count, dimension), np.int32)
            for start in range(0, size, _CHUNK):
                rays = self.rows.rays[start : start + _CHUNK]
                digits = integers.limbs(
                    fixed_point_unit_vectors(rays, self.rows.form, bits), width, count
                )
                self.limbs[count][start : start + _CHUNK] = np.stack(digits[::-1], axis=1)
        best = np.array([self.scan.best.fixed_point(bits)], dtype=object)
        target = np.concatenate(integers.limbs(best, width, count)[::-1]) << width
        excess = excesses(pairs, self.limbs[count], target, 2.0**width)
        # In units of 2**-bits: the dropped products of low limbs, the two vectors, and the target.
        error = 2 * count * dimension + 5 * dimension + 4
        top = int(excess.argmax())
        if excess[top] < -2 * error:
            return pairs[:, :0]
        self._exactly(pairs[:, top : top + 1])
        if not math.isfinite(excess[top]):
            return pairs
        return pairs[:, excess >= max(excess[top] * (1 - 2.0**-30), 0) - 4 * error]

    def _without_ties(self, pairs: Indices) -> Indices:
        assert self.scan.best is not None
        if self.scan.best.signed_square < 0:
            return pairs
        self.ties = self.ties or TieSieve(self.rows, self.scan.best)
        return pairs[:, ~self.ties.tied(pairs, self.scan.best)]


class TieSieve:
    """Proves in bulk that pairs have the same squared cosine as a given one.

    With that square written `p / q`, a tie means that `z = q s^2 - p a b` is zero, for the product
    `s` and the norms `a` and `b`. If a ring homomorphism onto the integers modulo a prime kills
    `z`, the prime divides the field norm of `z`. So once the product of such primes is above a
    bound on that norm, `z` is zero.
    """

    def __init__(self, rows: Rows, first: Cosine) -> None:
        # Later cosines come from the rows, so this field holds their squares too.
        field = join(join(rows.rays.field, rows.form.field)[0], first.signed_square.field)[0]
        self.generic = ExactArray(np.ones((field.degree, 1), np.int64), field=field)
        moved, self.field = in_one_field(self.generic, rows.rays, rows.form)
        self.rays, self.form = moved[1][0], moved[2][0]
        dimension = rows.rays.shape[1]
        rays, form = (_conjugate_bound(data, self.field) for data in (self.rays, self.form))
        entries = int(self.form.any(axis=0).sum())
        self.product_bound = rays * rays * form * entries
        self.homomorphisms = self.field.homomorphisms(
            1 << min(30, (62 - dimension.bit_length()) // 2)
        )
        self.primes: list[int] = []
        self.bases: list[list[int]] = []
        self.residues: list[tuple[NDArray[np.int32], NDArray[np.int32], Integers]] = []

    def tied(self, pairs: Indices, cosine: Cosine) -> NDArray[np.bool_]:
        from kissing.core.kernels import keep_ties

        square = ExactArray.of([cosine.signed_square])
        top, bottom = in_one_field(self.generic, square)[0][1]
        bound = self.product_bound**2 * (bottom + _conjugate_bound(top, self.field))
        unproved = bound**self.field.degree
        tied = np.ones(pairs.shape[1], dtype=bool)
        for channel in itertools.count():
            if not unproved or not tied.any():
                break
            if channel == len(self.primes):
                self._add_channel()
            prime = self.primes[channel]
            image = int(integers.residues(top, self.bases[channel], prime)[0])
            keep_ties(pairs, *self.residues[channel], image, bottom % prime, prime, tied)
            unproved //= prime
        return tied

    def _add_channel(self) -> None:
        prime, basis = next(self.homomorphisms)
        rays = integers.residues(self.rays, basis, prime)
        images = integers.matmul(rays, integers.residues(self.form, basis, prime)) % prime
        norms = np.einsum("ij,ij->i", rays, images) % prime
        self.primes.append(prime)
        self.bases.append(basis)
        self.residues.append((rays.astype(np.int32), images.astype(np.int32), norms))


def _conjugate_bound(numerators: Integers, field: NumberField) -> int:
    """A bound on every conjugate of every entry."""
    parts = zip(numerators, field.conjugate_bounds, strict=True)
    return sum(integers.magnitude(part) * bound for part, bound in parts)
