"""Exact cosines, and bounds on them that are given as cosines or as angles in degrees."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import total_ordering
from typing import Any, overload

from kissing.errors import InputError
from kissing.exact import Number, NumberLike, number, real_roots
from kissing.exact.field import MAX_DEGREE, midpoint
from kissing.exact.integers import to_text
from kissing.exact.scalar import flat_sqrt

_BITS_WORTH_FACTORING = 80
_DEGREE_WORTH_KEEPING = 12


@dataclass(frozen=True, order=True)
class Cosine:
    """The number `c` with `c * abs(c) == signed_square`. The two are ordered alike.

    The signed square stays in the field of the code, which the cosine itself may leave.

    >>> print(Cosine.between(number(-1), number(2), number(3)))
    -sqrt(6)/6
    """

    signed_square: Number

    @overload
    @staticmethod
    def of(value: Number) -> Cosine: ...

    @overload
    @staticmethod
    def of(value: AngleBound) -> AngleBound: ...

    @staticmethod
    def of(value: Bound) -> Cosine | AngleBound:
        """A number or a bound, in the form that compares with a `Cosine`."""
        return value if isinstance(value, AngleBound) else Cosine(value * abs(value))

    @staticmethod
    def between(product: Number, norm: Number, other_norm: Number) -> Cosine:
        """The cosine between two rays, from their inner product and their norms."""
        return Cosine(product * abs(product) / (norm * other_norm))

    def fixed_point(self, bits: int) -> int:
        """An integer within 2 of `2**bits` times the cosine."""
        square = abs(self.signed_square).approximate(bits + 8)
        return self.signed_square.sign() * math.isqrt(int(square * 4**bits))

    def __float__(self) -> float:
        return self.fixed_point(1100) / (1 << 1100)

    def simple(self) -> Number | None:
        """The cosine as a sum of square roots of rationals, if it is cheaply seen to be one."""
        if self.signed_square.is_rational:
            size = abs(math.prod(self.signed_square.to_fraction().as_integer_ratio()))
            if size.bit_length() > _BITS_WORTH_FACTORING and math.isqrt(size) ** 2 != size:
                return None
        with suppress(InputError):
            root = flat_sqrt(abs(self.signed_square))
            return None if root is None else root * self.signed_square.sign()
        return None

    def to_sympy(self) -> Any:
        import sympy

        simple = self.simple()
        if simple is not None:
            return simple.to_sympy()
        # Left to itself sympy factors the radicand, which is slow and in version 1.14 can raise.
        root = sympy.sqrt(abs(self.signed_square).to_sympy(), evaluate=False)
        return root if self.signed_square.sign() > 0 else sympy.Mul(-1, root, evaluate=False)

    def __str__(self) -> str:
        simple = self.simple()
        if simple is not None:
            return str(simple)
        return f"{'-' * (self.signed_square.sign() < 0)}sqrt({abs(self.signed_square)})"


@total_ordering
@dataclass(frozen=True, eq=False)
class AngleBound:
    """The cosine of an angle of 0 to 180 `degrees`. It compares exactly, as that cosine.

    >>> AngleBound(number("63.4349")) > number("sqrt(5)/5") > AngleBound(number("63.435"))
    True
    """

    degrees: Number

    def fixed_point(self, bits: int) -> int:
        """An integer within 2 of `2**bits` times the cosine."""
        import flint

        turn = (self.degrees / 180).approximate(bits + 8)  # this moves the cosine by under 1/64
        precision = bits + 32
        while True:
            with flint.ctx.workprec(precision):
                ball = (flint.arb(turn.numerator) / turn.denominator).cos_pi() * (1 << bits)
                if 4 * ball.rad() < 1:
                    return round(midpoint(ball))
            precision *= 2

    def __float__(self) -> float:
        return self.fixed_point(1100) / (1 << 1100)

    def exact(self, most: int = MAX_DEGREE) -> Number | None:
        """The cosine, if it is an algebraic number of degree at most `most`."""
        polynomial = _cosine_polynomial(self.degrees, most)
        if polynomial is None:
            return None
        twice = 2 * float(self)  # the roots are more than 1e-5 apart
        return min(real_roots(polynomial), key=lambda root: abs(float(root) - twice)) / 2

    def rounded(self, *, up: bool, digits: int = 15) -> Number:
        """A decimal just above the cosine, or just below it.

        Rounding down loses the codes that tie, so a cosine of small degree is then kept exact.
        """
        exact = self.exact(2 if up else _DEGREE_WORTH_KEEPING)
        if exact is not None:
            return exact
        bits = 4 * digits + 8
        edge = Fraction((self.fixed_point(bits) + (2 if up else -2)) * 10**digits, 1 << bits)
        value = Fraction(math.ceil(edge) if up else math.floor(edge), 10**digits)
        return self.rounded(up=up, digits=2 * digits) if abs(value) >= 1 else number(value)

    def _compare(self, other: Any) -> int:
        """The sign of the difference. Balls of rising precision decide all but a tie."""
        if isinstance(other, AngleBound):
            return (other.degrees - self.degrees).sign()
        cosine = other if isinstance(other, Cosine) else Cosine.of(number(other))
        bits = 128
        while abs(gap := self.fixed_point(bits) - cosine.fixed_point(bits)) <= 4:
            if bits == 128 and self._is_conjugate(cosine):
                return 0
            bits *= 2
        return 1 if gap > 0 else -1

    def _is_conjugate(self, cosine: Cosine) -> bool:
        """Whether twice the cosine of the doubled angle has the same polynomial on both sides.

        Those numbers are then cosines of multiples of one small fraction of a turn, and so are
        the cosines themselves: they are equal or far apart.
        """
        doubled = 4 * abs(cosine.signed_square) - 2
        polynomial = _cosine_polynomial(2 * self.degrees, doubled.field.degree)
        value = number(0)
        for coefficient in reversed(polynomial or [1]):
            value = value * doubled + coefficient
        return not value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AngleBound | Cosine | Number) and self._compare(other) == 0

    def __lt__(self, other: Any) -> bool:
        return self._compare(other) < 0

    def __hash__(self) -> int:
        return hash(self.degrees)

    @property
    def angle(self) -> str:
        """The degrees as exact text: a decimal if there is one."""
        if self.degrees.is_rational:
            value = self.degrees.to_fraction()
            places = value.denominator.bit_length()
            if 10**places % value.denominator == 0:
                digits = to_text(int(value * 10**places)).zfill(places + 1)
                return f"{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")
        return str(self.degrees)

    def __str__(self) -> str:
        return f"cos({self.angle if self.degrees.is_rational else f'({self.angle})'}*pi/180)"


Bound = Number | AngleBound
"""The largest cosine allowed."""


def _cosine_polynomial(degrees: Number, most: int) -> list[int] | None:
    """The minimal polynomial of twice the cosine, if it has one of degree at most `most`.

    For an irrational angle the cosine is transcendental, by the Gelfond-Schneider theorem. For `k`
    turns in `n` its degree is half of Euler's `phi(n)`, and `phi(n)` is at least `sqrt(n / 2)`.
    """
    import flint

    if not degrees.is_rational:
        return None
    order = (degrees.to_fraction() / 360).denominator
    if order > 8 * most**2 or flint.fmpz(order).euler_phi() > 2 * most:
        return None
    return [int(c) for c in flint.fmpz_poly.cos_minpoly(order).coeffs()]


def as_bound(value: NumberLike) -> Number:
    """A maximal cosine. It must be below 1, so that a repeated direction can never pass."""
    bound = number(value)
    if not -1 <= bound < 1:
        raise InputError(f"a cosine must be at least -1 and below 1, not {bound}")
    return bound


def given_bound(max_cos: NumberLike | None, min_angle: NumberLike | None = None) -> Bound | None:
    """The bound that is given as a cosine or as an angle in degrees; None if neither is.

    An angle may be a float, which stands for the decimal that it prints as. An angle whose cosine
    is rational or quadratic becomes that number.

    >>> print(given_bound(None, 36), "and", given_bound(None, 63.4349))
    1/4 + sqrt(5)/4 and cos(63.4349*pi/180)
    """
    if min_angle is None:
        return max_cos if max_cos is None or isinstance(max_cos, AngleBound) else as_bound(max_cos)
    if max_cos is not None:
        raise InputError("give the largest cosine or the least angle, not both")
    if isinstance(min_angle, float | str):
        min_angle = re.sub(r"(\u00b0|deg|degrees)\s*$", "", str(min_angle))
    degrees = number(min_angle)
    if not 0 < degrees <= 180:
        raise InputError(f"an angle must be above 0 and at most 180 degrees, not {degrees!s:.80}")
    bound = AngleBound(degrees)
    exact = bound.exact(2)
    return bound if exact is None else exact


def rounded_bound(bound: Bound, *, up: bool) -> Number:
    """A bound as a number. Round `up` to prove an upper bound, and down to look for a code."""
    return bound.rounded(up=up) if isinstance(bound, AngleBound) else bound
