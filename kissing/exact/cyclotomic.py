"""Real numbers from roots of unity: cosines of angles, and GAP's `E(8)-E(8)^3` for sqrt(2)."""

from __future__ import annotations

import math
import re
from fractions import Fraction

from kissing.errors import InputError
from kissing.exact.field import check_degree, split_square
from kissing.exact.scalar import Number, number, real_roots, sqrt

MAX_ORDER = 1000

_TERM = re.compile(
    r"([-+]|^)(?:(\d{1,600})(?:/([1-9]\d{0,600}))?\*)?E\(([1-9]\d{0,8})\)(?:\^(\d{1,9}))?"
)


def cosine_of_turn(turn: Fraction) -> Number:
    """The cosine of a fraction of the full circle.

    >>> print(cosine_of_turn(Fraction(2, 5)))
    -1/4 - sqrt(5)/4
    """
    import flint

    _require_order(turn.denominator)
    polynomial = flint.fmpz_poly.cos_minpoly(turn.denominator)
    check_degree(polynomial.degree())
    step = real_roots([int(c) for c in polynomial.coeffs()])[-1]
    twice, following = number(2), step
    for _ in range(turn.numerator % turn.denominator):
        twice, following = following, step * following - twice
    return twice / 2


def _require_order(order: int) -> None:
    if order > MAX_ORDER:
        raise InputError(f"too many roots of unity: the order may be at most {MAX_ORDER:,}")


def parse_cyclotomic(text: str) -> Number:
    """The sum of square roots that equals a rational combination of roots of unity.

    The square root of a discriminant is its Gauss sum, so this is a linear system modulo the
    cyclotomic polynomial.

    >>> print(parse_cyclotomic("-1/2*E(5)^2-1/2*E(5)^3"))
    1/4 + sqrt(5)/4
    """
    import flint

    text = re.sub(r"(?<!\d) | (?!\d)", "", text)
    terms = list(_TERM.finditer(text))
    if sum(len(term[0]) for term in terms) != len(text):
        raise InputError("it is no sum of rational multiples of roots of unity")
    order = 1
    for term in terms:
        order = math.lcm(order, int(term[4]))
        _require_order(order)
    coefficients = [flint.fmpq(0)] * order
    for sign, top, bottom, n, power in (term.groups() for term in terms):
        place = int(power or 1) * (order // int(n)) % order
        coefficients[place] += flint.fmpq(int(sign + (top or "1")), int(bottom or 1))

    modulus = flint.fmpq_poly(flint.fmpz_poly.cyclotomic(order))
    roots = {1: flint.fmpq_poly([1])}
    for discriminant in filter(
        _is_discriminant, (d for d in range(5, order + 1) if order % d == 0)
    ):
        gauss = [0] * order
        for residue in range(1, discriminant):
            gauss[residue * (order // discriminant)] = _kronecker(discriminant, residue)
        roots[discriminant] = flint.fmpq_poly(gauss) % modulus
    columns = [*roots.values(), flint.fmpq_poly(coefficients) % modulus]
    system = flint.fmpq_mat([[column[k] for column in columns] for k in range(modulus.degree())])
    reduced, rank = system.rref()
    if rank > len(roots):
        raise InputError("it is not a sum of real square roots")
    weights = (reduced[row, len(roots)] for row in range(len(roots)))
    return sum(
        (sqrt(d) * Fraction(int(w.p), int(w.q)) for d, w in zip(roots, weights, strict=True)),
        number(0),
    )


def _is_discriminant(value: int) -> bool:
    """Whether a number is the discriminant of a real quadratic field."""
    free = split_square(value)[1]
    return free > 1 and value == (free if free % 4 == 1 else 4 * free)


def _kronecker(discriminant: int, value: int) -> int:
    import flint

    twos = (value & -value).bit_length() - 1
    at_two = {1: 1, 5: -1}.get(discriminant % 8, 0)
    return at_two**twos * int(flint.fmpz(discriminant).jacobi(value >> twos))
