"""One spelling for the numbers of Python, Mathematica, GAP, Magma, PARI, LaTeX and print.

It serves one number and a whole file alike. No rewrite changes a value or the number of lines.
"""

from __future__ import annotations

import re
import unicodedata

from kissing.errors import InputError

INNER_COMMA = "\x03"
"""Stands for a comma between the arguments of `root(...)`, so that it cuts no cell in two."""

_NESTING = 32
_PLAIN = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63", "-"),
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", ""),
    **dict.fromkeys("\u00d7\u00b7\u22c5", "*"),
    **dict.fromkeys("\u201c\u201d", '"'),
    **dict.fromkeys("\u2018\u2019", "'"),
    **dict.fromkeys("\u0085\u2028\u2029", "\n"),
    "\u2044": "/",
    "\u03c0": "pi",
    **{chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)},  # full-width forms
}
_DECORATED = re.compile("[" + "".join(_PLAIN) + "]")
_VULGAR = re.compile(r"(?<![\d.)])[\u00bc-\u00be\u2150-\u215e](?![\d.])")
# 1/2 followed by a radical sign has two readings, so there the sign stays, and a file refuses it.
_RADICAL_SIGN = re.compile(r"(/\d++\u221a)|\u221a ?(?:(\d+(?:\.\d+)?)|(?=\())")
_NUMERAL = r"""\( ?["']?([-+]?[\d.]++(?:[eE][-+]?\d++)?)["']? ?\)"""
_FUNCTIONS = "sqrt|cos|sin|tan"

# (a piece of text without which the pattern cannot match, the pattern, its replacement)
_SPELLINGS = [
    (hint, re.compile(pattern), replacement)
    for hint, pattern, replacement in (
        ("`", r"(?<=[\d.])``?[\d.]*", ""),
        ("*^", r"\*\^", "e"),
        ("**", r"(?<!\*)\*\*(?!\*)", "^"),
        ("//", r"(?<=\d)//(?=\d)", "/"),
        ("GoldenRatio", r"\bGoldenRatio\b", "((1+sqrt(5))/2)"),
        ("\\", r"\\(?:left|right)(?=[()\[\]])|\\(?=sqrt|cos|sin|tan|pi\b)", ""),
        ("\\", r"\\(?:cdot|times)\b", "*"),
        (" E", r"(?<=[\d.]) E(?=-?\d)", "E"),
        ("D", r"D(?<=[\d.]D)(?=[-+]\d)", "e"),
        ("d", r"d(?<=[\d.]d)(?=[-+]\d)", "e"),
        ("(", rf"\b(?:np|numpy|math|sympy|sp)\.(?=(?:{_FUNCTIONS}|pi|Rational)\b)", ""),
        ("(", r"\b(?:Sqrt|SQRT|ER|SquareRoot)\(", "sqrt("),
        ("(", rf"\b(?:(?:np|numpy)\.float(?:32|64)|mpf|Decimal){_NUMERAL}(?! ?\^)", r"\1"),
        ("(", r"\b(?:(?:np|numpy)\.int(?:8|16|32|64)|Integer)\((-?\d++)\)(?! ?\^)", r"\1"),
        ("(", r"\b(?:np|numpy)\.uint(?:8|16|32|64)\((\d++)\)", r"\1"),
        ("(", r"\b(?:Fraction|Rational|fmpq|mpq)\( ?(-?\d+), ?(\d+) ?\)", r"(\1/\2)"),
        ("Rational[", r"\bRational\[(-?\d+), ?(\d+)\]", r"(\1/\2)"),
    )
]
# These nest, so they are applied from the inside out.
_NESTED = [
    (re.compile(r"sqrt\{([^{}]*+)\}"), r"sqrt(\1)"),
    (re.compile(r"\\[dt]?frac\{([^{}]*+)\}\{([^{}]*+)\}"), r"((\1)/(\2))"),
    (
        re.compile(r"\b(Sqrt|Cos|Sin|Tan)\[([^\[\]]*+)\]"),
        lambda call: f"{call[1].lower()}({call[2]})",
    ),
]
_NESTED_HINTS = ("sqrt{", "frac{", "Sqrt[", "Cos[", "Sin[", "Tan[")
_ROOT_OBJECT = re.compile(r"Root\[([-+*^#\d\s]*+)&\s*+,\s*+(\d{1,3})(?:, ?0)?\]")
_MONOMIAL = re.compile(r"([-+]|^)(\d{0,600})(?:(?<=\d)\*(?=#))?(#1?(?:\^(\d\d?))?)?")
_ROOT_CALL = re.compile(r"root\([-\d, ]*+\)")


def has_any(text: str, *pieces: str) -> bool:
    """Whether a text has one of some pieces. A missing character is far quicker to see."""
    return any(all(mark in text for mark in piece) and piece in text for piece in pieces)


def plain_characters(text: str) -> str:
    """The text with ASCII for typographic signs, spaces, quotes, fractions and radical signs."""
    if text.isascii():
        return text
    text = _VULGAR.sub(lambda sign: f"({unicodedata.normalize('NFKC', sign[0])})", text)
    return _RADICAL_SIGN.sub(_spell_root, _DECORATED.sub(lambda sign: _PLAIN[sign[0]], text))


def _spell_root(match: re.Match[str]) -> str:
    before = match.string[match.start() - 1 : match.start()]
    times = "*" if before.isdigit() or before == ")" else ""
    return match[1] or (f"{times}sqrt({match[2]})" if match[2] else f"{times}sqrt")


def with_whole_roots(text: str) -> str:
    """The text with each root of a polynomial as one word, free of commas and comment marks."""
    if has_any(text, "Root["):
        text = _ROOT_OBJECT.sub(_as_root_call, text)
    if has_any(text, "root("):
        text = _ROOT_CALL.sub(
            lambda call: call[0].replace(", ", ",").replace(",", INNER_COMMA), text
        )
    return text


def _as_root_call(match: re.Match[str]) -> str:
    polynomial = "".join(match[1].split())
    terms = [term for term in _MONOMIAL.finditer(polynomial) if term[2] or term[3]]
    if not terms or sum(len(term[0]) for term in terms) != len(polynomial):
        raise InputError(f"cannot read the polynomial of {match[0][:60]!r}")
    if re.search(r"\d\s++\d", match[1]):
        raise InputError(f"a space stands between two numbers in {match[0][:60]!r}")
    powers = [int(term[4] or bool(term[3])) for term in terms]
    coefficients = [0] * (max(powers) + 1)
    for term, power in zip(terms, powers, strict=True):
        coefficients[power] += int(term[1] + (term[2] or "1"))
    arguments = ",".join(map(str, [int(match[2]) - 1, *coefficients]))
    return f"root({arguments})" + "\n" * match[0].count("\n")


def respelled(text: str) -> str:
    """The text with every number in the parser's own spelling. Roots must be whole already."""
    for hint, pattern, replacement in _SPELLINGS:
        if has_any(text, hint):
            text = pattern.sub(replacement, text)
    for _ in range(_NESTING):
        before = text
        if has_any(text, *_NESTED_HINTS):
            for pattern, nested in _NESTED:
                text = pattern.sub(nested, text)  # type: ignore[call-overload]
        if text == before:
            break
    return text


def plain_number(text: str) -> str:
    """One number in the parser's own spelling."""
    return respelled(with_whole_roots(plain_characters(text)))
