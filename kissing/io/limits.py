"""How much a file may hold. Each limit is checked before the memory that it guards is taken."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import islice

from kissing.errors import InputError

MAX_BYTES = 2**31
MAX_UNPACKED_BYTES = 2**31
MAX_ROWS = 4_000_000
MAX_LINES = 2 * MAX_ROWS + 1000
MAX_ROW_BYTES = 2**26
MAX_DIMENSION = 4096
MAX_GRAM_SIZE = 16_384
MAX_TEXT_GRAM_SIZE = 8192
MAX_LARGE_GRAM_RANK = 1000
MAX_ENTRIES = MAX_GRAM_SIZE**2
MAX_CODES = 100_000
MAX_DIGITS = 100_000
MAX_EXPONENT = 1000
MAX_NESTING = 32
MAX_EXPRESSION_NESTING = 50


def require_at_most(what: str, value: int, limit: int) -> None:
    """Refuse a `value` that is past its `limit`."""
    if value > limit:
        raise InputError(f"too many {what}: {value:,}, and the limit is {limit:,}")


def require_few_matches(
    what: str, pattern: re.Pattern[str], text: str, at_most: int, spare: int = 0
) -> None:
    """Refuse a text with over `MAX_ROWS + spare` matches, given a quick bound on their number."""
    most = MAX_ROWS + spare
    if at_most > most and next(islice(pattern.finditer(text), most, None), None):
        raise InputError(f"too many {what}: the limit is {MAX_ROWS:,}")


def require_shape(rows: int, columns: int) -> None:
    """Refuse a matrix that is empty, or too large whichever way round it is read."""
    if rows == 0 or columns == 0:
        raise InputError(f"the matrix is empty: {rows} rows of {columns} entries")
    require_at_most("rows", rows, MAX_ROWS)
    require_at_most("entries in a row", columns, MAX_ROWS)
    require_at_most("entries", rows * columns, MAX_ENTRIES)


def require_dimension(columns: int) -> None:
    """Refuse points with too many coordinates."""
    if columns > MAX_DIMENSION:
        raise InputError(
            f"too many coordinates: {columns:,}, and the limit is {MAX_DIMENSION:,}; "
            "if the points are the columns, say --transpose"
        )


def quoted(text: object, width: int = 60) -> str:
    """Text from a file, cut short and escaped so that it is safe to show in a message."""
    shown = str(text)
    return repr(shown if len(shown) <= width else shown[: width - 3] + "...")


def listing(items: Iterable[object], most: int = 12) -> str:
    """Names from a file, quoted, and cut short if they are many."""
    shown = list(items)
    return ", ".join(map(quoted, shown[:most])) + ", ..." * (len(shown) > most)
