"""Telling words from rows. A line that could be a row with a slip in it is never skipped."""

from __future__ import annotations

import re

from kissing.errors import InputError
from kissing.io import limits
from kissing.io.formats.rows import is_numeric

_NUMBER_NAMES = (
    r"(?i:phi|tau|pi|sqrt\d*|cos|sin|tan|root|alpha|beta|gamma|omega|[\u03c6\u03d5\u03c4])"
)
_WORD = re.compile(rf"(?<![^\W\d])(?!{_NUMBER_NAMES}\b)[^\W\d_]{{3}}")
_LABEL = re.compile(rf"(?!{_NUMBER_NAMES}$)(?:[^\W\d][\w .#]*+[:=]?|\w++(?:-\w++)+|\d++[:)])")
_NAME = r"[^\W\d][\w .]{0,40}?"
_SETTINGS = re.compile(rf'(?:[\s,;"]*+{_NAME}\s*+[:=][\s,;"]*+[^\s,;:=]++)++[\s,;"]*+')
_COUNT = re.compile(r'[\s"]*+\d++ (?:points|vectors|spheres)\b\D*+(?:\d++\D*+)?', re.IGNORECASE)
_NUMERAL = re.compile(r"[-+]?[\d.]++(?:[eE][-+]?\d++|/\d++)?|.*sqrt\(.*")
_SIGNED = re.compile(r"[-+\u00b1]\w")
_SYMBOLS = re.compile(r"""[\w\s,;|&"'.\[\]()\\$#%{}]*+""")


def is_label(cell: str) -> bool:
    """Whether a cell can only be the name of its row: it has no sign, and names no number."""
    return (not is_numeric(cell) or cell[-1] in ":)") and _LABEL.fullmatch(cell) is not None


def is_title(line: str, cells: list[str], width: int) -> bool:
    """Whether a line is words, and neither a row with a slip in it nor a row with a label."""
    numeric = [is_numeric(cell) for cell in cells if cell]
    words = numeric.count(False)
    if not words or (len(cells) == width and any(map(_SIGNED.match, cells))):
        return False
    if width > 1 and len(line) < 1000 and (_SETTINGS.fullmatch(line) or _COUNT.fullmatch(line)):
        return True
    if words == len(numeric):
        return len(cells) != width or bool(_WORD.search(line)) or _are_names(cells)
    numerals = "".join("1" if _NUMERAL.fullmatch(cell) else "0" for cell in cells)
    holds_row = "1" * max(2, width - 1) in numerals or (
        width > 1 and len(numeric) > width and all(numeric[-width:])
    )
    mostly_row = 2 * (len(numeric) - words) >= width and words <= max(1, width // 4)
    return not (holds_row or mostly_row) and bool(_WORD.search(line) or len(cells) != width)


def _are_names(cells: list[str]) -> bool:
    """Whether the cells could head the columns."""
    return len(set(cells)) == len(cells) and not all(re.fullmatch(_NUMBER_NAMES, c) for c in cells)


def is_footer(line: str, cells: list[str], width: int) -> bool:
    """Whether a last line is words. One that has a row's length must not look like symbols."""
    symbols = len(set(cells)) < len(cells) or not _WORD.search(line)
    return is_title(line, cells, width) and not (len(cells) == width and symbols)


def require_words(line: str, number: int) -> None:
    """Refuse to skip a line of operators, which may act on the rows."""
    if not (_WORD.search(line) or _SYMBOLS.fullmatch(line) or _SETTINGS.fullmatch(line[:1000])):
        raise InputError(f"line {number}: {limits.quoted(line.strip())} is neither words nor a row")
