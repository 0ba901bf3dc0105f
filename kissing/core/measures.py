"""A cosine as people read it: in decimals, as an angle, and as a distance.

Nothing here rounds across a bound. What is within it is shown within it, and what is beyond it
is shown beyond it, however narrowly.
"""

from __future__ import annotations

import html
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import MIN_EMIN, Context, Decimal
from fractions import Fraction

from kissing.core.angle import AngleBound, Bound, Cosine
from kissing.errors import printable
from kissing.exact import NumberLike, number
from kissing.exact.field import midpoint

LONGEST_EXACT = 40
_COSINE_DIGITS, _ANGLE_DIGITS = 16, 8


def html_table(title: str, rows: dict[str, object]) -> str:
    """A table for a notebook, without the rows that hold None. All text is escaped."""

    def cell(tag: str, value: object) -> str:
        text = str(value)
        text = html.escape(printable(text[:1000])) + "..." * (len(text) > 1000)
        return f'<{tag} style="text-align: left">{text}</{tag}>'

    body = [f"<tr>{cell('th', k)}{cell('td', v)}</tr>" for k, v in rows.items() if v is not None]
    return f"<table>{cell('caption', title)}{''.join(body)}</table>"


@contextmanager
def long_integers() -> Iterator[None]:
    """Lift the interpreter's limit on the digits of an integer, so that sympy prints any."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def number_text(value: NumberLike) -> str:
    """A number as a decimal if it was one: if that is exact, and the fraction is not simple."""
    exact = number(value)
    if exact.is_rational and exact.to_fraction().denominator > 1000:
        scaled = abs(exact.to_fraction()) * 10**30
        if scaled.denominator == 1 and scaled < 10**30:
            return f"{'-' * (exact < 0)}0.{scaled.numerator:030d}".rstrip("0")
    return str(exact)


def cosine_text(cosine: Cosine, bound: Bound | None = None) -> str:
    """The exact cosine if that is short, and otherwise decimals on its own side of `bound`.

    >>> cosine_text(Cosine.of(number("1/2 + 10^-50")), number("1/2"))
    'about 0.5000000000000001'
    """
    if cosine.signed_square.bit_length() <= 100 * LONGEST_EXACT:
        text = str(cosine)
        if len(text) <= LONGEST_EXACT:
            return text
    square = abs(cosine.signed_square).approximate(128)
    bits = 128 + max(0, square.denominator.bit_length() - square.numerator.bit_length())
    context = _context(_COSINE_DIGITS)
    shown = _decimal(Fraction(cosine.fixed_point(bits), 1 << bits), context)
    if bound is not None:
        beyond = cosine > Cosine.of(bound)
        while (Cosine.of(number(Fraction(shown))) > Cosine.of(bound)) != beyond:
            shown = context.next_plus(shown) if beyond else context.next_minus(shown)
    return f"about {shown:g}"


def angle_and_distance(cosine: Cosine, bound: Bound | None = None) -> tuple[float, float] | None:
    """The angle in degrees, and the distance between unit vectors; None if it is no cosine.

    >>> angle_and_distance(Cosine.of(number("1/2")))
    (60.0, 1.0)
    """
    measured = _measured(cosine)
    if measured is None:
        return None
    angle, distance = map(float, measured)
    if bound is not None:
        beyond = cosine > Cosine.of(bound)
        while (_at(angle) > Cosine.of(bound)) != beyond:
            angle = math.nextafter(angle, 0 if beyond else 180)
    return angle, distance


def separation_text(cosine: Cosine, bound: Bound | None = None) -> str | None:
    """The angle and the distance in words; None if it is no cosine.

    The angle is rounded down, so that it can serve as a bound, unless that would cross `bound`.

    >>> separation_text(Cosine.of(number("sqrt(5)/5")))
    'least angle 63.434948 degrees, least distance 1.0514622'
    """
    measured = _measured(cosine)
    if measured is None:
        return None
    context = _context(_ANGLE_DIGITS)
    shown, distance = (_decimal(value, context) for value in measured)
    if _at(shown) < cosine:
        shown = context.next_minus(shown)
    # Under a bound that was given as this very cosine, there is no angle to be seen to cross.
    visible = isinstance(bound, AngleBound) or (bound is not None and cosine != Cosine.of(bound))
    if bound is not None and visible and cosine <= Cosine.of(bound) < _at(shown):
        shown = context.next_plus(shown)
    angle = f"{shown:g}" if _at(shown) != cosine else _at(shown).angle
    if cosine.signed_square in (1, number("1/4"), -1):
        distance = distance.normalize()
    return f"least angle {angle} degrees, least distance {distance:g}"


def _at(degrees: float | Decimal) -> AngleBound:
    return AngleBound(number(Fraction(degrees)))


def _context(digits: int) -> Context:
    return Context(prec=digits, Emin=MIN_EMIN)


def _decimal(value: Fraction, context: Context) -> Decimal:
    return context.divide(value.numerator, value.denominator)


def _measured(cosine: Cosine) -> tuple[Fraction, Fraction] | None:
    """The degrees and the distance, each to 100 bits however small it is."""
    import flint

    square = abs(cosine.signed_square)
    if square > 1:
        return None
    with flint.ctx.workprec(128):
        parts = (value.approximate(128) for value in (1 - square, square))
        sine, size = ((flint.arb(part.numerator) / part.denominator).sqrt() for part in parts)
        angle = flint.arb.atan2(sine, size * cosine.signed_square.sign())
        return midpoint(angle * 180 / flint.arb.pi()), midpoint(2 * (angle / 2).sin())
