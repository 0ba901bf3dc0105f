"""Delsarte's linear program for an interval of cosines.

An exchange method in long decimals proposes the polynomial: it solves the program on finitely
many cosines, offers the polynomial's local maxima as new ones, and repeats. The constant term
is then lowered by what is left above zero, and the checker proves the sign exactly.
"""

from __future__ import annotations

import decimal
import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from flint import fmpq, fmpq_poly

from kissing.bounds import gegenbauer
from kissing.bounds.arithmetic import Scalar, numbers, rounded_down, rounded_up, scalars
from kissing.bounds.certificate import MAX_INTERVAL_DEGREE, Certificate
from kissing.bounds.delsarte import NO_CODE, Program, finite_bound, no_bound
from kissing.bounds.levenshtein import levenshtein_polynomial
from kissing.bounds.moments import Moments
from kissing.bounds.result import Bound
from kissing.exact import Number, number
from kissing.exact.field import midpoint, real_root_balls

PLACES = 6
"""Decimal places of a bound that comes from a numerical optimum."""

_ROUNDS = 200
_AUTOMATIC_DEGREE = 40


@dataclass(frozen=True)
class Proposal:
    """A polynomial that should be nowhere positive on the interval, and the bound it gives."""

    polynomial: tuple[Number, ...]
    value: Number
    distribution: Mapping[fmpq, fmpq]


def levenshtein(dimension: int, max_cosine: Number) -> Bound:
    """Levenshtein's bound, with the exact dual solution if the polynomial's roots are rational."""
    degree = MAX_INTERVAL_DEGREE
    monomials = levenshtein_polynomial(dimension, max_cosine, degree)
    if monomials is None:
        return Bound(None, degree, f"Levenshtein's polynomial has a degree above {degree}")
    coefficients = gegenbauer.expansion(dimension, monomials)
    polynomial = numbers(coefficient / coefficients[0] for coefficient in coefficients)
    value = sum(polynomial, number(0))
    certificate = Certificate(dimension, value, polynomial, max_cosine=max_cosine)
    if max_cosine.is_rational:
        factors = [factor for factor, _ in fmpq_poly(monomials).factor()[1]]
        if all(factor.degree() == 1 for factor in factors):
            roots = sorted(number(-factor[0] / factor[1]) for factor in factors)
            on_roots = finite_bound(dimension, roots)
            if on_roots.limit is not None and on_roots.limit == value:
                return replace(on_roots, certificate=certificate, degree=len(polynomial) - 1)
    reached = len(polynomial) - 1
    return Bound(certificate, reached, f"Levenshtein's polynomial, optimal up to degree {reached}")


def interval_bound(dimension: int, max_cosine: Number, degree: int | None = None) -> Bound:
    """The best bound for [-1, max_cosine]. Without a `degree`, it grows while that may help."""
    start = levenshtein(dimension, max_cosine)
    if start.certificate is None:
        return start
    candidates = [start.certificate] if start.degree <= (degree or start.degree) else []
    if candidates and start.limit is not None:
        return start
    reached = degree or min(start.degree + 8, MAX_INTERVAL_DEGREE)
    while True:
        proposal = propose(dimension, number(-1), max_cosine, reached, start.certificate.bound)
        if proposal is None:
            return start if candidates else no_bound(reached)
        distribution, limit, broken = _feasible_part(dimension, proposal.distribution)
        if degree or not reached < broken <= _AUTOMATIC_DEGREE:
            break
        reached = min(broken + 4, _AUTOMATIC_DEGREE)
    numerical = replace(start.certificate, bound=proposal.value, polynomial=proposal.polynomial)
    certificate = min([*candidates, numerical], key=lambda candidate: candidate.bound)
    reason = f"solved numerically up to degree {reached}"
    if limit is not None:
        least = Decimal(f"{limit * 10**PLACES}e-{PLACES}")
        reason += (
            f"; no degree gives less than {least:f}, since a distribution of that "
            "size meets all Delsarte inequalities"
        )
    return Bound(certificate, reached, reason, distribution, limit)


def conditional_bound(
    statement: Certificate,
    interval: tuple[Number, Number],
    degree: int,
    fixed: Mapping[Number, int],
    vanishing: Sequence[int],
) -> Bound:
    """The bound for the problem of `statement`, whose other cosines lie in `interval`."""
    proposal = propose(statement.dimension, *interval, degree, number(10**12), fixed, vanishing)
    if proposal is None:
        return no_bound(degree)
    certificate = replace(statement, bound=proposal.value, polynomial=proposal.polynomial)
    if proposal.value == 0:
        return Bound(certificate, degree, NO_CODE, limit=number(0))
    distribution = _displayed(proposal.distribution)
    return Bound(certificate, degree, f"solved numerically up to degree {degree}", distribution)


def propose(
    dimension: int,
    low: Number,
    high: Number,
    degree: int,
    scale: Number,
    fixed: Mapping[Number, int] | None = None,
    vanishing: Sequence[int] = (),
) -> Proposal | None:
    """Solve on [low, high] for a bound of about `scale`; None if the program is unbounded."""
    digits = PLACES + 6 + math.ceil(math.log10(math.ceil(scale)))
    ends = _rational(rounded_down(low, digits)), _rational(rounded_up(high, digits))
    atoms = dict(zip(scalars(fixed or {}), (fixed or {}).values(), strict=True))
    basis = gegenbauer.table(dimension, fmpq_poly([0, 1]), max([degree, *vanishing]))
    unit = fmpq(1, 10**digits)
    with decimal.localcontext(prec=4 * digits + 2 * degree + 20):
        program = Program(
            dimension,
            range(1, degree + 1),
            vanishing,
            {_decimal(t): count for t, count in atoms.items()},
            Decimal(1),
            tolerance=Decimal(10) ** (-2 * digits),
        )
        simplex = program.simplex
        grid = _grid(*ends, 4 * degree) if low <= high else []
        for cosine in grid:
            program.offer(_decimal(cosine))
        for _ in range(_ROUNDS):
            simplex.solve()
            if simplex.ray is not None:
                return None
            coefficients = [_rounded(_rational(f), digits) for f in program.polynomial]
            polynomial = sum(map(operator.mul, coefficients, basis), fmpq_poly())
            peaks = [*ends, *_critical_points(polynomial, *ends, digits)] if grid else []
            overshoot = max([polynomial(t) for t in peaks] + [fmpq(0)])
            lowered = (_rounded(overshoot, digits) + 2 * unit) if overshoot > 0 else 10 * unit
            total = polynomial(1) - lowered
            total += sum(count * (polynomial(t) - lowered) for t, count in atoms.items())
            if total < 0 and lowered < 1:
                break
            if lowered * max(abs(total), 1) > fmpq(1, 10 ** (PLACES + 2)):
                simplex.forget(len(grid))
                for t in peaks:
                    program.offer(_decimal(t))
            elif simplex.excess > Decimal(10) ** -digits:
                simplex.penalty *= 1000
            else:
                break
        weights = {_rational(t): _rational(w) for t, w in program.distribution.items()}
    if lowered >= 1:
        return None
    coefficients[0] -= lowered
    while coefficients[-1] == 0:
        coefficients.pop()
    value = max(rounded_up(number(total / coefficients[0]), PLACES), Fraction(0))
    inside = _rational(rounded_down(high, digits))
    return Proposal(numbers(coefficients), number(value), _merged(weights, inside, digits))


def _grid(low: fmpq, high: fmpq, steps: int) -> list[fmpq]:
    """Chebyshev points of the interval, with both ends."""
    shares = {round(10**6 * math.sin(math.pi * i / (2 * steps)) ** 2) for i in range(steps + 1)}
    return sorted({low + (high - low) * share / 10**6 for share in shares})


def _critical_points(polynomial: fmpq_poly, low: fmpq, high: fmpq, digits: int) -> list[fmpq]:
    """The local maxima inside the interval, rounded."""
    slope = polynomial.derivative()
    if slope.degree() < 1:
        return []
    roots = real_root_balls(slope.numer().coeffs(), 4 * digits)
    points = [_rounded(_rational(midpoint(root)), digits) for root in roots]
    return [t for t in points if low < t < high and slope.derivative()(t) <= 0]


def _merged(weights: Mapping[fmpq, fmpq], high: fmpq, digits: int) -> dict[fmpq, fmpq]:
    """Join the close pairs of cosines by which the exchange method brackets a double root."""
    clusters: list[list[fmpq]] = []
    for t in sorted(weights):
        if clusters and t - clusters[-1][-1] < fmpq(1, 10**4):
            clusters[-1].append(t)
        else:
            clusters.append([t])
    merged = {}
    for cluster in clusters:
        weight = sum(weights[t] for t in cluster)
        centre = _rounded(sum(weights[t] * t for t in cluster) / weight, digits)
        merged[min(centre, high)] = _rounded(weight, digits)
    return merged


def _feasible_part(
    dimension: int, distribution: Mapping[fmpq, fmpq]
) -> tuple[dict[Number, Number], Number | None, int]:
    """Shrink a numerical distribution until it meets Delsarte's inequalities in every degree.

    Returns it for display, its size (None if the high degrees are not settled), and the first
    degree that failed by more than rounding (0 if none did).
    """
    lowest, broken = fmpq(-1), 0
    moments = Moments(dimension, distribution)
    for k, moment in moments:
        lowest = min(lowest, moment)
        if not broken and moment < fmpq(-100_001, 100_000):
            broken = k
        if k > 300:
            break
    size = number(1 - sum(distribution.values()) / lowest)
    limit = number(rounded_down(size, PLACES)) if moments.reason else None
    return _displayed(distribution), limit, broken


def _displayed(distribution: Mapping[fmpq, fmpq]) -> dict[Number, Number]:
    rounded = [(_rounded(t, PLACES), _rounded(w, PLACES)) for t, w in distribution.items()]
    return {number(t): number(weight) for t, weight in rounded if weight > 0}


def _rounded(value: fmpq, digits: int) -> fmpq:
    return fmpq((value * 10**digits + fmpq(1, 2)).floor(), 10**digits)


def _rational(value: Scalar) -> fmpq:
    return fmpq(*value.as_integer_ratio())


def _decimal(value: fmpq) -> Decimal:
    return Decimal(int(value.p)) / Decimal(int(value.q))
