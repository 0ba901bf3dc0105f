"""What every text reader produces: rows of cells, with the places that they came from."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from kissing.errors import InputError
from kissing.io import limits

_NUMERIC_START = re.compile(r"[-+(\u00b1\u2213]*(?:\.?\d|(?:sqrt|root|cos|sin|tan)\(|E\(\d)")
_SPACED_OPERATOR = re.compile(r" ([-+]) | ?([*/^]) ?|(\() | (\))")
_PLAIN_WITH_SPACES = re.compile(r"[-+0-9.eE \t]++")
_PLAIN_WITH_COMMAS = re.compile(r" *+[-+0-9.eE]++(?:, *+[-+0-9.eE]++)*+ *+")
_IMPLIED_PRODUCT = re.compile(r"(?<=[\d)]) (?=sqrt\()")
_NO_VALUE = re.compile(
    r"[-+]?(?:nan|inf|infinity|indeterminate)|na|n/a|null|none|#.*|\?|\.\.\.|\u2026", re.IGNORECASE
)


@dataclass(frozen=True)
class Rows:
    """A matrix as text.

    Attributes:
        cells: One string a row, its cells joined by commas.
        lines: The line of the file on which each row starts, where that is known.
        names: What a header calls the columns.
        is_flat: Whether it is one list of numbers, and not a list of rows.
    """

    cells: list[str]
    lines: Sequence[int] | None = None
    names: tuple[str, ...] = ()
    is_flat: bool = False

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or a cell is, in words."""
        if self.lines is None:
            return f"row {row}" + ("" if column is None else f", column {column}")
        return f"line {self.lines[row]}" + ("" if column is None else f", entry {column + 1}")

    def width(self) -> int:
        """The number of cells in a row. Rows of unequal lengths are refused."""
        return self._width

    @cached_property
    def _width(self) -> int:
        if not self.cells:
            raise InputError("there are no rows of numbers")
        limits.require_at_most("rows", len(self.cells), limits.MAX_ROWS)
        widths = [row.count(",") + 1 if row else 0 for row in self.cells]
        width = sorted(widths[:99])[min(len(widths), 99) // 2]
        if widths.count(width) != len(widths):
            row = next(index for index, other in enumerate(widths) if other != width)
            count = "1 entry" if widths[row] == 1 else f"{widths[row]} entries"
            raise InputError(
                f"{self.place(row)} has {count}, but "
                f"{self.place(widths.index(width))} has {width}: {limits.quoted(self.cells[row])}"
            )
        limits.require_shape(len(widths), width)
        return width

    def transposed(self) -> Rows:
        self.width()
        return Rows(list(map(",".join, zip(*(row.split(",") for row in self.cells), strict=True))))

    def regrouped(self, width: int) -> Rows:
        """The same cells in order, `width` to a row."""
        cells = ",".join(self.cells).split(",")
        return Rows([",".join(cells[at : at + width]) for at in range(0, len(cells), width)])


def plain_row(row: str, separator: str | None) -> str | None:
    """A short cut for a row of bare numerals: its cells joined by commas. None for any other."""
    if separator is None and _PLAIN_WITH_SPACES.fullmatch(row):
        return ",".join(row.split())
    if separator == "," and _PLAIN_WITH_COMMAS.fullmatch(row):
        return row.replace(" ", "")
    return None


def split_cells(row: str, separator: str | None) -> list[str]:
    """The cells of a row, cut at `separator` or else at the spaces that are not in a formula."""
    if "(" in row or "/" in row:
        row = _SPACED_OPERATOR.sub(lambda match: match[match.lastindex or 0], " ".join(row.split()))
        if separator is not None:
            row = _IMPLIED_PRODUCT.sub("*", row)
    if separator is None:
        return row.split()
    return [cell.strip() for cell in row.split(separator)]


def is_numeric(cell: str) -> bool:
    """Whether a cell starts as a number does, or stands in for a missing one."""
    if cell.endswith(":"):
        return False
    return _NUMERIC_START.match(cell) is not None or is_missing(cell)


def is_missing(cell: str) -> bool:
    """Whether a cell is NaN, infinite, or a program's word for no value."""
    return _NO_VALUE.fullmatch(cell) is not None
