"""Real algebraic numbers, with exact arithmetic and exact signs."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import total_ordering
from itertools import pairwise
from typing import Any

from kissing.errors import InputError
from kissing.exact.extension import Embedding, adjoin_square_root, clear_denominators, join
from kissing.exact.field import (
    RATIONALS,
    NumberField,
    SquareRootField,
    irreducible_factors,
    real_root_balls,
    root_of,
    split_square,
    square_root_field,
)
from kissing.exact.integers import to_text

NumberLike = Any
"""A `Number`, an integer, a `Fraction`, text, or an exact sympy or flint number."""


@total_ordering
class Number:
    """An immutable element of a real number field. Make one with `number` or `sqrt`.

    >>> golden = (1 + sqrt(5)) / 2
    >>> golden**2 - golden == 1 and sqrt(2) < golden
    True
    >>> print(1 / golden)
    -1/2 + sqrt(5)/2
    """

    __slots__ = ("_coefficients", "_field")

    def __init__(self, coefficients: Iterable[Fraction | int], field: NumberField = RATIONALS):
        values = tuple(c if type(c) is Fraction else Fraction(c) for c in coefficients)
        if len(values) != field.degree:
            raise InputError(f"{field} needs {field.degree} coefficients, not {len(values)}")
        if not any(values[1:]):
            values, field = values[:1], RATIONALS
        elif isinstance(field, SquareRootField) and not all(values[1:]):
            used = {r: c for r, c in zip(field.radicands, values, strict=True) if c}
            field = square_root_field(frozenset(used))
            values = tuple(used.get(r, Fraction(0)) for r in field.radicands)
        self._coefficients: tuple[Fraction, ...] = values
        self._field: NumberField = field

    @property
    def field(self) -> NumberField:
        """A field that holds the number: the smallest one, if square roots generate it."""
        return self._field

    @property
    def coefficients(self) -> tuple[Fraction, ...]:
        """The coordinates on the basis of `field`."""
        return self._coefficients

    @property
    def is_rational(self) -> bool:
        return len(self._coefficients) == 1

    def bit_length(self) -> int:
        """The most bits in the numerator and the denominator of one coefficient."""
        return max(
            c.numerator.bit_length() + c.denominator.bit_length() for c in self._coefficients
        )

    def to_fraction(self) -> Fraction:
        """The value of a rational number."""
        if not self.is_rational:
            raise InputError(f"a rational number is needed, not {self}")
        return self._coefficients[0]

    def to_sympy(self) -> Any:
        import sympy

        return sympy.Add(
            *(
                sympy.Rational(c.numerator, c.denominator) * self._field.basis_sympy(index)
                for index, c in enumerate(self._coefficients)
            )
        )

    _sympy_ = to_sympy

    def approximate(self, bits: int) -> Fraction:
        """A rational whose relative error is proved to be at most `2**-bits`."""
        if self.is_rational:
            return self._coefficients[0]
        numerators, denominator = clear_denominators(self._coefficients)
        error = sum(map(abs, numerators))
        precision = 64 * (bits // 64 + 1)
        while True:
            basis = self._field.fixed_point_basis(precision)
            total = sum(c * b for c, b in zip(numerators, basis, strict=True))
            if abs(total) > error << (bits + 1):
                return Fraction(total, denominator << precision)
            precision *= 2

    def sign(self) -> int:
        """Exactly -1, 0 or 1."""
        numerator = self.approximate(1).numerator
        return (numerator > 0) - (numerator < 0)

    def __float__(self) -> float:
        return float(self.approximate(80))

    def __floor__(self) -> int:
        size = abs(int(self.approximate(1))).bit_length()
        guess = math.floor(self.approximate(size + 4))
        return next(whole for whole in (guess + 1, guess, guess - 1) if self >= whole)

    def __ceil__(self) -> int:
        return -math.floor(-self)

    def __bool__(self) -> bool:
        return any(self._coefficients)

    def __neg__(self) -> Number:
        return Number((-c for c in self._coefficients), self._field)

    def __abs__(self) -> Number:
        return -self if self.sign() < 0 else self

    def __add__(self, other: NumberLike) -> Number:
        if not _is_scalar(other):
            return NotImplemented
        field, x, y = _align(self, number(other))
        return Number((a + b for a, b in zip(x, y, strict=True)), field)

    __radd__ = __add__

    def __sub__(self, other: NumberLike) -> Number:
        return self + -number(other) if _is_scalar(other) else NotImplemented

    def __rsub__(self, other: NumberLike) -> Number:
        return -self + other

    def __mul__(self, other: NumberLike) -> Number:
        if not _is_scalar(other):
            return NotImplemented
        other = number(other)
        if other.is_rational:
            return Number((c * other.coefficients[0] for c in self._coefficients), self._field)
        field, x, y = _align(self, other)
        return Number(field.multiply(x, y), field)

    __rmul__ = __mul__

    def __truediv__(self, other: NumberLike) -> Number:
        return self * number(other)._inverse() if _is_scalar(other) else NotImplemented

    def __rtruediv__(self, other: NumberLike) -> Number:
        return self._inverse() * other

    def __pow__(self, exponent: int) -> Number:
        if self.is_rational and isinstance(exponent, int):
            return Number([self._coefficients[0] ** exponent])
        if exponent < 0:
            return self._inverse() ** -exponent
        result = number(1)
        for bit in bin(exponent)[2:]:
            result = result * result * (self if bit == "1" else 1)
        return result

    def _inverse(self) -> Number:
        if self.is_rational:
            return Number([1 / self._coefficients[0]])
        import flint

        numerators, denominator = clear_denominators(self._coefficients)
        size = len(numerators)
        units = [[int(a == b) for b in range(size)] for a in range(size)]
        matrix = flint.fmpz_mat([self._field.multiply(numerators, unit) for unit in units])
        solution = matrix.transpose().solve(flint.fmpz_mat(size, 1, units[0])) * denominator
        return Number((Fraction(int(c.p), int(c.q)) for c in solution.entries()), self._field)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Number | numbers.Rational):
            return NotImplemented
        _, x, y = _align(self, number(other))
        return tuple(x) == tuple(y)

    def __lt__(self, other: NumberLike) -> bool:
        if not (_is_scalar(other) or isinstance(other, str)):
            return NotImplemented
        other = number(other)
        if self.is_rational and other.is_rational:
            return self._coefficients[0] < other.coefficients[0]
        return (self - other).sign() < 0

    def __hash__(self) -> int:
        if self.is_rational:
            return hash(self._coefficients[0])
        return hash(((self * self)._mean_conjugate(), self._mean_conjugate(), self.sign()))

    def _mean_conjugate(self) -> Fraction:
        """The trace over the degree, which is the same in every field that holds the number."""
        traces = (
            sum(t for b, terms in enumerate(row) for c, t in terms if c == b)
            for row in self._field.table
        )
        total = sum(c * trace for c, trace in zip(self._coefficients, traces, strict=True))
        return Fraction(total, self._field.degree)

    def __str__(self) -> str:
        text = ""
        for index, c in enumerate(self._coefficients):
            if c:
                factors = [to_text(abs(c.numerator))] if index == 0 or abs(c.numerator) != 1 else []
                factors += [self._field.basis_text(index)] if index else []
                text += (" - " if c < 0 else " + ") if text else "-" * (c < 0)
                text += "*".join(factors) + f"/{to_text(c.denominator)}" * (c.denominator != 1)
        return text or "0"

    def __repr__(self) -> str:
        return f"number('{self}')"


def number(value: NumberLike) -> Number:
    """The exact number that `value` stands for. A float is refused: it is rarely what is meant.

    >>> number("1/3") + number(Fraction(1, 6))
    number('1/2')
    """
    if isinstance(value, Number):
        return value
    if isinstance(value, numbers.Rational):
        return Number([Fraction(int(value.numerator), int(value.denominator))])
    if isinstance(value, str):
        from kissing.exact.parser import parse_number  # the one import from above

        return parse_number(value)
    if isinstance(value, numbers.Real):
        near = Fraction(float(value)).limit_denominator(1000) if math.isfinite(value) else "1/3"
        raise InputError(
            f"{value} is a float, and floats are not exact: "
            f'give text such as "{near}", a Fraction or a sympy number'
        )
    if type(value).__name__ in ("fmpz", "fmpq"):
        return Number([Fraction(int(value.numerator), int(value.denominator))])
    if _is_sympy(value):
        return _from_sympy(value)
    raise InputError(f"not an exact real number: {value!r:.80}")


def sqrt(value: NumberLike) -> Number:
    """The exact square root of a number that is not negative.

    >>> print(sqrt("8/19"), "and", sqrt(3 + 2 * sqrt(2)))
    2*sqrt(38)/19 and 1 + sqrt(2)
    """
    radicand = number(value)
    if radicand.sign() < 0:
        raise InputError(f"the square root of a negative number is not real: {radicand!s:.80}")
    root = flat_sqrt(radicand)
    if root is not None:
        return root
    numerators, denominator = clear_denominators(radicand.coefficients)
    field, coefficients = adjoin_square_root(radicand.field, [c * denominator for c in numerators])
    return Number(coefficients, field) / denominator


def flat_sqrt(value: Number) -> Number | None:
    """The square root as a sum of roots of rationals, or None if it is no such sum."""
    field = value.field
    if value.sign() < 0 or not isinstance(field, SquareRootField):
        return None
    if value.is_rational:
        fraction = value.to_fraction()
        if not fraction:
            return value
        (top, r), (bottom, s) = split_square(fraction.numerator), split_square(fraction.denominator)
        field = square_root_field(frozenset([r * s]))
        return Number([0] * (field.degree - 1) + [Fraction(top, bottom * s)], field)
    # Split value = a + b, where an automorphism fixes a and negates b. Then the root is
    # u + b / 2u with 2 u**2 = a + sqrt(a**2 - b**2), and that inner root is fixed too.
    factor = field.radicands[1]
    for radicand in field.radicands:
        factor = math.gcd(factor, radicand) if math.gcd(factor, radicand) > 1 else factor
    fixed = [r for r in field.radicands if r % factor]
    pairs = zip(field.radicands, value.coefficients, strict=True)
    a = Number((c if r in fixed else 0 for r, c in pairs), field)
    b = value - a
    inner = flat_sqrt(a * a - b * b)
    if inner is None or not set(inner.field.to_json()["square_roots"]) <= set(fixed):
        return None
    u = flat_sqrt((a + inner) / 2)
    return abs(u + b / (2 * u)) if u else None


def real_roots(coefficients: Sequence[int]) -> list[Number]:
    """The distinct real roots, ascending, of an integer polynomial given from the constant up."""
    roots = [
        Number(*root_of(factor, index))
        for factor in irreducible_factors(coefficients)
        for index in range(len(real_root_balls(factor, 64)))
    ]
    bits = 64
    while True:
        near = [root.approximate(bits) for root in roots]
        order = sorted(range(len(roots)), key=near.__getitem__)
        gaps = pairwise(order)
        if all((near[j] - near[i]) * 2**bits > 2 * (abs(near[i]) + abs(near[j])) for i, j in gaps):
            return [roots[index] for index in order]
        bits *= 2


def _align(x: Number, y: Number) -> tuple[NumberField, Sequence[Fraction], Sequence[Fraction]]:
    if x.field is y.field:
        return x.field, x.coefficients, y.coefficients
    field, first, second = join(x.field, y.field)
    return field, _image(x, first), _image(y, second)


def _image(value: Number, embedding: Embedding) -> list[Fraction]:
    image = [Fraction(0)] * len(embedding[0])
    for c, row in zip(value.coefficients, embedding, strict=True):
        for index, entry in enumerate(row):
            if c and entry:
                image[index] += c * entry
    return image


def _is_sympy(value: object) -> bool:
    return type(value).__module__.startswith("sympy.") and hasattr(value, "is_number")


def _is_scalar(value: object) -> bool:
    return (
        isinstance(value, Number | numbers.Real)
        or type(value).__name__ in ("fmpz", "fmpq")
        or _is_sympy(value)
    )


def _from_sympy(value: Any) -> Number:
    import sympy

    if value.is_Add:
        return sum(map(number, value.args), number(0))
    if value.is_Mul:
        return math.prod(map(number, value.args), start=number(1))
    if value.is_Pow and value.exp.is_Rational and value.exp.q <= 2:
        base = number(value.base)
        return (sqrt(base) if value.exp.q == 2 else base) ** int(value.exp.p)
    if not (value.is_number and value.is_real) or value.has(sympy.Float):
        raise InputError(f"not an exact real number: {value!s:.80}")
    try:
        polynomial = sympy.minimal_polynomial(value, polys=True)
    except (sympy.polys.polyerrors.BasePolynomialError, NotImplementedError) as error:
        raise InputError(f"not an algebraic number: {value!s:.80}") from error
    roots = real_roots(polynomial.all_coeffs()[::-1])
    near = sympy.Rational(value.evalf(200))
    return min(roots, key=lambda root: abs(root.approximate(700) - Fraction(near.p, near.q)))
