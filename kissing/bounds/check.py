"""The referee's checker. It uses exact arithmetic and the certificate, and nothing of the solvers.

Let X be a code of N points in R^n, Q_k the Gegenbauer polynomials with Q_k(1) = 1, and
F = sum_k f_k Q_k with f_0 > 0 and the other f_k >= 0. Then (Delsarte, Goethals and Seidel)

    sum of F(x.y) over all pairs of X  >=  f_0 N^2.

Let M_k be positive semidefinite matrices indexed by the cosines and 1, and let H be the mean,
over the six orders of (u, v, t), of sum_k M_k[u, v] K_k(u, v, t), with K_k as in `_kernels`.
Then (Bachoc and Vallentin)

    sum of H(x.y, x.z, y.z) over all triples of X  >=  0.

Add the two. If H <= 0 for three distinct points, and G(u) = F(u) + 3 H(u, u, 1) <= 0 for two,
then f_0 N <= F(1) + H(1, 1, 1) + sum_u m_u G(u), where every point has at least m_u points at
cosine u. Where the problem says that the k-th moment of X vanishes, f_k may have either sign.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise, permutations
from typing import Any

from flint import fmpq, fmpq_poly

from kissing.bounds.certificate import Certificate
from kissing.exact import number, sqrt

Real = Any  # an fmpq, or a Number if some number of the certificate is irrational
Polynomial = list[Real]  # coefficients of 1, t, t^2, ...


def check_certificate(certificate: Certificate) -> str | None:
    """The first condition that fails, in words, or None if the certificate proves its bound."""
    return next(_failures(certificate), None)


def _failures(proof: Certificate) -> Iterator[str]:
    n, free = proof.dimension, set(proof.vanishing_moments)
    cosines, counts = list(proof.cosines or ()), dict(proof.neighbours)
    interval = [] if proof.max_cosine is None else [number(-1), proof.max_cosine]
    if proof.triangulated:
        # Ma et al., arXiv:2511.13391: exactly 2d points are at cosine -1/2, the others are in
        # this interval, and the code is a 3-design if d > 1.
        d = n - 1
        counts = {number(Fraction(-1, 2)): 2 * d}
        interval = [(3 * sqrt(d + 4) - d) / (2 * d + 6), number(Fraction(1, 4))]
        free = {1, 2, 3} if d > 1 else set()
    if n == 1:  # The sphere is two opposite points.
        cosines, interval = [u for u in cosines + interval[:1] if u == -1], []

    entries = [x for matrix in proof.matrices for row in matrix for x in row]
    is_rational = all(x.is_rational for x in [*proof.polynomial, *cosines, *counts, *entries])

    def real(x: Any) -> Real:
        return fmpq(*number(x).to_fraction().as_integer_ratio()) if is_rational else number(x)

    f, one = [real(x) for x in proof.polynomial], real(1)
    if f[0] <= 0:
        yield "the constant coefficient f_0 is not positive"
    for k in range(1, len(f)):
        if f[k] < 0 and k not in free:
            yield f"the Gegenbauer coefficient f_{k} is negative"
    polynomial = [0 * one] * len(f)
    for k, coefficient in enumerate(f):
        for power, term in enumerate(_gegenbauer(n, k, one)):
            polynomial[power] += coefficient * term

    matrices = [[[real(x) for x in row] for row in matrix] for matrix in proof.matrices]
    for k, matrix in enumerate(matrices):
        if not _is_positive_semidefinite(matrix):
            yield f"the matrix M_{k} is not symmetric and positive semidefinite"
    support = [real(u) for u in cosines]
    index = {u: i for i, u in enumerate([*support, one])}
    lower = [_gegenbauer(n - 1, k, one) for k in range(len(matrices))]

    def three_point(*triple: Real) -> Real:
        total = 0 * one
        for u, v, t in permutations(triple):
            for matrix, kernel in zip(matrices, _kernels(lower, u, v, t), strict=True):
                total += matrix[index[u]][index[v]] * kernel
        return total / 6

    def two_point(u: Real) -> Real:
        return _evaluate(polynomial, u) + 3 * three_point(u, u, one)

    for u in support:
        if two_point(u) > 0:
            yield f"the two-point condition fails at cosine {u}"
    for u, v, t in combinations_with_replacement(support if matrices else (), 3):
        if 1 + 2 * u * v * t >= u * u + v * v + t * t and three_point(u, v, t) > 0:
            yield f"the three-point condition fails at cosines {u}, {v}, {t}"
    if interval and not _is_nowhere_positive(polynomial, *interval):
        yield f"the polynomial is positive somewhere on [{interval[0]}, {interval[1]}]"

    total = sum(f) + three_point(one, one, one)
    total += sum(count * two_point(real(u)) for u, count in counts.items())
    if max(number(total / f[0]), number(0)) > proof.bound:
        yield "the claimed bound is below the one that the certificate proves"


def _gegenbauer(n: int, k: int, one: Real) -> Polynomial:
    """Q_k from its differential equation (1 - t^2) y'' - (n - 1) t y' + k (k + n - 2) y = 0."""
    terms = [0 * one] * k + [one]
    for j in range(k - 2, -1, -2):
        terms[j] = -terms[j + 2] * (j + 1) * (j + 2) / ((k - j) * (k + j + n - 2))
    at_one = sum(terms)
    return [term / at_one for term in terms]


def _kernels(lower: Sequence[Polynomial], u: Real, v: Real, t: Real) -> Iterator[Real]:
    """K_k = s^k Q_k((t - u v) / s) with s^2 = (1 - u^2)(1 - v^2), and Q_k that of R^(n-1)."""
    square = (1 - u * u) * (1 - v * v)
    for k, terms in enumerate(lower):
        powers = range(k, -1, -2)
        yield sum(terms[j] * (t - u * v) ** j * square ** ((k - j) // 2) for j in powers)


def _evaluate(polynomial: Polynomial, t: Real) -> Real:
    total = 0 * t
    for coefficient in reversed(polynomial):
        total = total * t + coefficient
    return total


def _is_positive_semidefinite(matrix: list[list[Real]]) -> bool:
    """By Schur complements: no pivot is negative, and a zero pivot has a zero row."""
    if matrix != [list(column) for column in zip(*matrix, strict=True)]:
        return False
    while matrix:
        top, *rest = matrix
        if top[0] < 0 or (top[0] == 0 and any(x != 0 for x in top)):
            return False
        pivot = top[0] if top[0] > 0 else 1
        matrix = [[x - r[0] * y / pivot for x, y in zip(r, top, strict=True)][1:] for r in rest]
    return True


def _is_nowhere_positive(polynomial: Polynomial, low: Real, high: Real) -> bool:
    """Whether it starts out negative and has no root of odd multiplicity, by Sturm's theorem.

    A root of multiplicity m is a root of the first m of p, gcd(p, p'), the gcd of that with its
    derivative, and so on. So the alternating sum of their numbers of roots counts the odd ones.
    """
    p = _scaled(polynomial)
    if low >= high or not p:
        return low > high or _evaluate([number(x) for x in p], low) <= 0
    p = _without_squares(p)
    starts_negative, odd_roots, sign = _sign_beside(p, low, 1) < 0, 0, 1
    while len(p) > 1:
        chain = [p, _derivative(p)]
        while remainder := _remainder(chain[-2], chain[-1]):
            chain.append(_scaled([-x for x in remainder]))
        for end, side in ((low, 1), (high, -1)):
            signs = [_sign_beside(q, end, side) for q in chain]
            odd_roots += sign * side * sum(a != b for a, b in pairwise(signs))
        p, sign = chain[-1], -sign
    return starts_negative and odd_roots == 0


def _without_squares(p: Polynomial) -> Polynomial:
    """A rational p over its largest square factor, which has its signs and a far shorter chain."""
    if not all(isinstance(x, fmpq) for x in p):
        return p
    unit, factors = fmpq_poly(p).factor_squarefree()
    odd = math.prod((factor for factor, power in factors if power % 2), start=fmpq_poly([unit]))
    return _scaled(odd.coeffs())


def _sign_beside(p: Polynomial, t: Real, side: int) -> int:
    """The sign of p just above t (side 1) or just below it (side -1)."""
    value = _evaluate([number(x) for x in p], t)
    return value.sign() or side * _sign_beside(_derivative(p), t, side)


def _derivative(p: Polynomial) -> Polynomial:
    return [power * x for power, x in enumerate(p)][1:]


def _remainder(p: Polynomial, divisor: Polynomial) -> Polynomial:
    p = list(p)
    while len(p) >= len(divisor):
        factor = p.pop() / divisor[-1]
        for offset, x in enumerate(divisor[:-1], start=len(p) + 1 - len(divisor)):
            p[offset] -= factor * x
    return _scaled(p)


def _scaled(p: Polynomial) -> Polynomial:
    """The positive multiple of p with leading coefficient 1 or -1; empty for zero."""
    length = max((power + 1 for power, x in enumerate(p) if x != 0), default=0)
    return [x / abs(p[length - 1]) for x in p[:length]]
