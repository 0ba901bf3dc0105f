"""The p-adic label of a rational Gram matrix (Ma et al., after Conway and Sloane, chapter 15)."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import fmpz

from kissing.core import GramMatrix, SphericalCode
from kissing.errors import InputError
from kissing.exact import independent_rows
from kissing.search.game.rules import Floats

_LARGEST_DENOMINATOR = 1000


class SingularCore(InputError):
    """A core that is not positive definite, though rounding may have made it look so."""


class AlgebraicLabel(NamedTuple):
    """The non-zero p-excesses `(p, excess mod 8)`, and the determinant's odd-power primes."""

    excesses: tuple[tuple[int, int], ...]
    odd_primes: tuple[int, ...]

    def __str__(self) -> str:
        excesses = " ".join(f"{prime}:{excess}" for prime, excess in self.excesses)
        return f"{math.prod(self.odd_primes)} [{excesses}]"


def algebraic_label(code: SphericalCode | GramMatrix) -> AlgebraicLabel:
    """The label of a code with rational cosines. Every core of the code gives the same.

    >>> from kissing.constructions import root_system
    >>> print(algebraic_label(root_system("E8")), "and", algebraic_label(root_system("E6")))
    1 [] and 3 [3:6]
    """
    if isinstance(code, GramMatrix):
        code = code.to_code()
    core = code.subcode(list(independent_rows(code.rays)))
    cosines = [[core.cosine(i, j) for j in range(i + 1)] for i in range(core.size)]
    if (odd := next((c for row in cosines for c in row if not c.is_Rational), None)) is not None:
        raise InputError(f"a p-adic label needs rational cosines, and {odd} is not")
    return label_of_form([[Fraction(c.p, c.q) for c in row] for row in cosines])


def label_of_form(form: Sequence[Sequence[Fraction]]) -> AlgebraicLabel:
    """The paper's ComputeAlgebraicLabel, from the lower triangle of a positive definite matrix."""
    scale = math.lcm(*(entry.denominator for row in form for entry in row))
    return _label([[int(entry * scale) for entry in row] for row in form], scale)


def label_of_core(core: Floats) -> str:
    """The label of float rows, as text; empty if their cosines are not simple fractions."""
    gram = core @ core.T
    scale = math.lcm(*map(_denominator, np.unique(gram.round(9)).tolist()))
    if not 0 < scale <= _LARGEST_DENOMINATOR:
        return ""
    return str(_label(np.rint(gram * scale).astype(np.int64).tolist(), scale))


@lru_cache(maxsize=1024)
def _denominator(value: float) -> int:
    near = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    return near.denominator if abs(near - value) < 1e-8 else 0


def _label(rows: list[list[int]], scale: int) -> AlgebraicLabel:
    signatures = [factor_signature(pivot) for pivot in congruence_pivots(rows, scale)]
    total = Counter(prime for signature in signatures for prime in signature)
    excesses = []
    for prime in sorted(total.keys() - {2}):
        excess = sum(prime - 1 + 4 * _antisquare(e, prime) for e in signatures if prime in e) % 8
        if excess:
            excesses.append((prime, excess))
    return AlgebraicLabel(tuple(excesses), tuple(sorted(p for p in total if total[p] % 2)))


def congruence_pivots(rows: list[list[int]], scale: int = 1) -> list[Fraction]:
    """The diagonal D of `rows / scale = L D L^T`, by fraction-free elimination."""
    pivots, previous = [], 1
    while rows:
        column = [row[0] for row in rows]
        minor = column[0]
        if minor <= 0:
            raise SingularCore(f"a core must be positive definite, but it has the minor {minor}")
        pivots.append(Fraction(minor, previous * scale))
        rows = [
            [(minor * rows[i][j] - column[i] * column[j]) // previous for j in range(1, i + 1)]
            for i in range(1, len(rows))
        ]
        previous = minor
    return pivots


@lru_cache(maxsize=4096)
def factor_signature(pivot: Fraction | int) -> frozenset[int]:
    """The primes of odd exponent. The others add nothing, as an odd square is 1 mod 8."""
    parts = fmpz(pivot.numerator).factor() + fmpz(pivot.denominator).factor()
    return frozenset(int(prime) for prime, exponent in parts if exponent % 2)


def _antisquare(signature: frozenset[int], prime: int) -> bool:
    return pow(math.prod(signature) // prime, (prime - 1) // 2, prime) != 1
