"""A small parser for exact real numbers. It evaluates arithmetic and nothing else."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from kissing.errors import InputError
from kissing.exact.cyclotomic import cosine_of_turn, parse_cyclotomic
from kissing.exact.integers import from_text
from kissing.exact.scalar import Number, number, real_roots, sqrt
from kissing.exact.spelling import INNER_COMMA, plain_number

MAX_DIGITS = 100_000
MAX_EXPONENT = 10_000
MAX_NESTING = 50
MAX_TOKENS = 10_000
_MAX_BITS = 8 * MAX_DIGITS
_MAX_RADICAND_BITS = 2_000

_DECIMAL = r"(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:(?:[eEdD]|\*\^)([+-]?[0-9]+))?"
_TOKEN = re.compile(rf"{_DECIMAL}|[A-Za-z]+|\*\*|\S")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_HALF_TURNS = {"pi": Fraction(1), "degree": Fraction(1, 180), "\u00b0": Fraction(1, 180)}
_CIRCULAR = ("cos", "sin", "tan")
_ROOT_SIGN = "\u221a"
_NO_ANGLE = "an angle must be a rational multiple of pi, as in cos(2*pi/7)"


def parse_number(text: str) -> Number:
    """Read integers, decimals, `+ - * / ^`, brackets, `sqrt(x)` and `root(k, c0, ..., cn)`.

    A decimal is the rational that it spells. `root` is real root number `k`, counted from 0
    upwards, of the polynomial `c0 + ... + cn x^n`. `cos`, `sin` and `tan` take a rational multiple
    of `pi`. The spellings of Mathematica, GAP, Python and LaTeX are read too.

    >>> print(parse_number("-sqrt(8/19)"), parse_number("2 Sqrt[2]^3"), parse_number("2.5e-1"))
    -2*sqrt(38)/19 4*sqrt(2) 1/4
    >>> parse_number("cos(2*pi/7)") == parse_number("Root[-1 - 4 # + 4 #^2 + 8 #^3 &, 3]")
    True
    """
    try:
        plain = plain_number(text).replace(INNER_COMMA, ",")
        if "E(" in plain:
            return parse_cyclotomic(plain)
        parser = _Parser(plain)
        value = parser.sum(0)
        if parser.peek():
            raise InputError(f"unexpected {parser.peek()!r:.20}")
        return value
    except (InputError, ZeroDivisionError) as error:
        cause = error if isinstance(error, InputError) else "division by zero"
        shown = text if len(text) <= 60 else text[:57] + "..."
        raise InputError(f"cannot read {shown!r} as a number: {cause}") from None


def _bits(value: Number) -> int:
    return max(c.numerator.bit_length() + c.denominator.bit_length() for c in value.coefficients)


def _bounded(value: Number) -> Number:
    if _bits(value) > _MAX_BITS:
        raise InputError(f"it has more than {MAX_DIGITS} digits")
    return value


def _root(value: Number) -> Number:
    if not value.is_rational and _bits(value) > _MAX_RADICAND_BITS:
        raise InputError(f"a nested radicand has more than {_MAX_RADICAND_BITS} bits")
    return sqrt(value)


class _Parser:
    """Recursive descent; `depth` counts the open brackets and powers."""

    def __init__(self, text: str) -> None:
        self.tokens = _TOKEN.finditer(text)
        self.current = next(self.tokens, None)
        self.taken = 0
        self.units: int | None = None  # within an angle, how often pi was a factor

    def peek(self) -> str:
        return self.current.group() if self.current else ""

    def take(self) -> re.Match[str]:
        token = self.current
        if token is None:
            raise InputError("it ends too early")
        self.taken += 1
        if self.taken > MAX_TOKENS:
            raise InputError(f"it has more than {MAX_TOKENS} parts")
        self.current = next(self.tokens, None)
        return token

    def sum(self, depth: int) -> Number:
        """Within an angle, pi counts as 1, and each term must have as many factors of it."""
        before, value = self.units, self.product(depth)
        while self.peek() in ("+", "-"):
            after, self.units = self.units, before
            value = _bounded(value + self.product(depth))
            if self.units != after:
                raise InputError(_NO_ANGLE)
        return value

    def product(self, depth: int) -> Number:
        value = self.power(depth)
        while True:
            if self.peek() in ("*", "/"):
                divide = self.take().group() == "/"
            elif self.peek().lower() in ("sqrt", _ROOT_SIGN, "(", *_CIRCULAR, *_HALF_TURNS):
                divide = False
            else:
                return value
            factor = self.unitless(self.power, depth) if divide else self.power(depth)
            value = _bounded(value / factor if divide else value * factor)

    def power(self, depth: int) -> Number:
        sign = 1
        while self.peek() in ("+", "-"):
            sign *= -1 if self.take().group() == "-" else 1
        before, value = self.units, self.atom(depth + 1)
        if self.peek() in ("^", "**"):
            self.take()
            exponent = self.power(depth + 1).to_fraction()
            if self.units != before:
                raise InputError(_NO_ANGLE)
            if exponent.denominator > 2 or abs(exponent) > MAX_EXPONENT:
                raise InputError(f"an exponent must be a multiple of 1/2 within {MAX_EXPONENT}")
            value = _root(value) if exponent.denominator == 2 else value
            growth = _bits(value) + max(value.field.conjugate_bounds).bit_length()
            if growth * abs(exponent.numerator) > _MAX_BITS:
                raise InputError(f"it has more than {MAX_DIGITS} digits")
            value = value**exponent.numerator
        return value if sign > 0 else -value

    def atom(self, depth: int) -> Number:
        if depth > MAX_NESTING:
            raise InputError(f"it is nested more than {MAX_NESTING} deep")
        if self.peek() in _CLOSERS:
            return self.arguments(depth, most=1)[0]
        token = self.take()
        word = token.group().lower()
        if token.group(1) is not None:
            return _decimal(token.group(1), token.group(2) or "", token.group(3) or "0")
        if word in ("sqrt", _ROOT_SIGN):
            return _root(self.unitless(self.atom, depth + 1))
        if word in _CIRCULAR and self.peek() in _CLOSERS:
            return self.circular(word, depth)
        if word in _HALF_TURNS:
            if self.units is None:
                raise InputError("pi and degrees may stand only inside cos, sin or tan")
            self.units += 1
            return number(_HALF_TURNS[word])
        if word == "root" and self.peek() in _CLOSERS:
            listed = self.unitless(lambda at: self.arguments(at, most=MAX_TOKENS), depth)
            arguments = [value.to_fraction() for value in listed]
            if any(c.denominator != 1 or abs(c) > 2**_MAX_RADICAND_BITS for c in arguments):
                raise InputError(f"root() takes integers of at most {_MAX_RADICAND_BITS} bits")
            index, *coefficients = map(int, arguments)
            roots = real_roots(coefficients)
            if not 0 <= index < len(roots):
                raise InputError(f"the polynomial has no real root number {index}")
            return roots[index]
        raise InputError(f"unexpected {token.group()!r:.20}")

    def unitless(self, part: Callable[[int], Any], depth: int) -> Any:
        """A part in which pi may not stand."""
        before, value = self.units, part(depth)
        if self.units != before:
            raise InputError(_NO_ANGLE)
        return value

    def circular(self, name: str, depth: int) -> Number:
        outer, self.units = self.units, 0
        angle = self.arguments(depth, most=1)[0]
        if not angle.is_rational or self.units != bool(angle or self.units):
            raise InputError(_NO_ANGLE)
        self.units, turn = outer, angle.to_fraction() / 2
        if name == "cos":
            return cosine_of_turn(turn)
        sine = cosine_of_turn(Fraction(1, 4) - turn)
        return sine if name == "sin" else sine / cosine_of_turn(turn)

    def arguments(self, depth: int, most: int) -> list[Number]:
        closer = _CLOSERS[self.take().group()]
        values = [self.sum(depth)]
        while self.peek() == "," and len(values) < most:
            self.take()
            values.append(self.sum(depth))
        if self.peek() != closer:
            raise InputError(f"{closer!r} is missing")
        self.take()
        return values


def _decimal(whole: str, fraction: str, exponent: str) -> Number:
    if len(whole) + len(fraction) > MAX_DIGITS:
        raise InputError(f"it has more than {MAX_DIGITS} digits")
    if len(exponent) > 12 or abs(int(exponent)) > MAX_EXPONENT:
        raise InputError(f"its exponent is beyond {MAX_EXPONENT}")
    return number(from_text(whole + fraction) * Fraction(10) ** (int(exponent) - len(fraction)))
