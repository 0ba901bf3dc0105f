"""Lines of numbers above a table that are no points: counts, a summary, or the columns' numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import takewhile

from kissing.errors import InputError
from kissing.io import limits
from kissing.io.formats.contents import Contents
from kissing.io.formats.rows import Rows
from kissing.io.options import Options

_SAMPLE = 1000
_FLAGS = "say --header if it is no point, or --no-header if it is one"


def below_summaries(heads: list[Rows], rows: Rows, contents: Contents, options: Options) -> Rows:
    """The points. `heads` are the lines above them that have another number of entries."""
    if options.header and not heads and len(rows.cells) < 2:
        raise InputError("it has one row, so no header")
    if options.header or options.header is None:
        is_header = bool(options.header and not heads) or _is_header(rows, heads, contents)
        if is_header:
            heads, rows = [*heads, _part(rows, slice(1))], _part(rows, slice(1, None))
    names: tuple[str, ...] = ()
    for head in heads:
        cells = head.cells[0].split(",")
        if options.header is False:
            raise _ragged(head, rows)
        if len(cells) > 1 and counts_up(cells) and len(cells) in (rows.width(), rows.width() - 1):
            is_short = len(cells) < rows.width()
            if is_short and not counts_up([row.partition(",")[0] for row in rows.cells]):
                raise _ragged(head, rows)
            kind, names = "column numbers", ("",) * is_short + tuple(cells)
        elif options.header:
            kind = "a header"
        else:
            kind = _state(head, rows, contents)
        contents.note(f"skipped {head.place(0)} as {kind}: {limits.quoted(head.cells[0])}")
    return Rows(rows.cells, rows.lines, names) if names else rows


def counts_up(cells: Sequence[str]) -> bool:
    return cells[0] in ("0", "1") and all(
        cell == str(value) for value, cell in enumerate(cells, int(cells[0]))
    )


def _part(rows: Rows, span: slice) -> Rows:
    return Rows(rows.cells[span], (rows.lines or [])[span])


def _state(head: Rows, rows: Rows, contents: Contents) -> str:
    """Check a line's count and dimension, and say what it is. After a decimal come measurements."""
    cells, size, width = head.cells[0].split(","), len(rows.cells), rows.width()
    whole = [*map(int, takewhile(lambda cell: cell.isdecimal() and len(cell) < 19, cells))]
    if not cells[0].isdecimal() or not all(_is_plain(cell) for cell in cells):
        raise _ragged(head, rows)
    if width == 1 and len(whole) == 2 and math.prod(whole) == size:
        raise InputError(
            f"{head.place(0)}: {limits.quoted(head.cells[0])} may be the shape of the {size} "
            "numbers below it; say --header, and give the dimension with --dim"
        )
    if size in whole[:2]:
        whole.remove(size)
        if not whole or whole[0] == width:
            return "the counts" if all(map(str.isdecimal, cells)) else "a summary"
        if whole[0] == width - 1 and (len(whole) == 1 or len(cells) != width - 1):
            contents.values[f"dimension ({head.place(0)})"] = whole[0]
            return "the counts"
    raise _ragged(head, rows, f"; nor does it state their shape, which is {size} by {width}")


def _is_plain(cell: str) -> bool:
    try:
        return math.isfinite(float(cell))
    except ValueError:
        return False


def _ragged(head: Rows, rows: Rows, more: str = "") -> InputError:
    count = head.width()
    return InputError(
        f"{head.place(0)} has {count} entr{'y' if count == 1 else 'ies'}, but {rows.place(0)} has "
        f"{rows.width()}: {limits.quoted(head.cells[0])}{more} (--header skips it)"
    )


def _is_header(rows: Rows, heads: list[Rows], contents: Contents) -> bool:
    """Whether the first row is no point, though it is as long as one. A real doubt is an error."""
    first, others = rows.cells[0].split(","), rows.cells[1:_SAMPLE]
    size, width = len(rows.cells) - 1, len(first)
    if not others or width < 2 or not first[0].isdecimal() or len(first[0]) > 18:
        return False
    are_decimals = all("." in row for row in others)
    if width > 2 and counts_up(first):
        # A point (0, 1, 2, ...) would be alone in reaching its last entry, or in being whole.
        small = {str(value) for value in range(1 - int(first[-1]), int(first[-1]))}
        if size >= width and (
            are_decimals or (width > 4 and all(small.issuperset(r.split(",")) for r in others))
        ):
            return True
        shown = limits.quoted(rows.cells[0])
        contents.note(f"the first row, {shown}, is read as a point and not as a header")
        return False
    if any(str(size + 1) in head.cells[0].split(",")[:2] for head in heads):
        return False
    is_shape = width == 2 and first in ([str(size), "2"], ["2", str(size)])
    is_count = str(size) == first[0] or first[:2] == [str(width), str(size)]
    common = _common_length(others) if size > 2 else None
    stands_out = common is not None and _length(rows.cells[0]) > 1.5 * common
    if (is_shape or (is_count and stands_out)) and are_decimals:
        return True
    if is_shape or (stands_out and (is_count or (are_decimals and int(first[0]) > 2))):
        raise InputError(
            f"{rows.place(0)}: {limits.quoted(rows.cells[0])} may be a point, or a summary of the "
            f"{size} rows below it: {_FLAGS}"
        )
    return False


def _length(row: str) -> float:
    try:
        return math.hypot(*map(float, row.split(",")))
    except ValueError:
        return math.nan


def _common_length(rows: list[str]) -> float | None:
    """The length of the rows, if they have about the same. A column that counts is left out."""
    if counts_up([row.partition(",")[0] for row in rows]):
        rows = [row.partition(",")[2] for row in rows]
    first = _length(rows[0])
    return first if all(abs(_length(row) - first) < first / 50 for row in rows) else None
