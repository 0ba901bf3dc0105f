"""Published lower bounds on the size of a spherical code, and how a code compares with them."""

from __future__ import annotations

import csv
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from math import inf
from pathlib import Path
from typing import Any

from kissing.core.angle import as_bound
from kissing.errors import InputError, printable
from kissing.exact import Number, NumberLike
from kissing.files import read_limited

_SHIPPED = Path(__file__).parent / "data" / "published.csv"
_REQUIRED = ("dimension", "max_cosine", "size")
_VERSION_LINE = "# version:"
_LARGEST_FILE = 20_000_000
# A spreadsheet's error value, such as #N/A, starts a damaged row and not a comment.
_COMMENT = re.compile(r'[ \t,;"]*(#(?!N/A|[A-Z/0]+[!?])|```)')
_COUNT = re.compile(r"([1-9][0-9]*|[1-9][0-9]{0,2}(?:[,\s][0-9]{3})+)(?:[.,]00?)?")
_DECIMAL = re.compile(r"[-+]?[0-9]*\.([0-9]{1,100})")
_ROUNDED_UP_LINE = "# rounded: up"
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")

_COHN = "Cohn, Table of spherical codes (spherical-codes.org)"
_COHN_LARGEST_SIZE = 1024
_COHN_PLACES = 12
_COHN_COLUMNS = ("dimension", "size", "max_cosine", "credit")
_COHN_ROW = re.compile(r"\s*[0-9]+\s+[0-9]+\s+[-+.0-9]")
_COHN_NAMES = {
    **dict.fromkeys(("d", "dim"), "dimension"),
    **dict.fromkeys(("n", "points", "number_of_points"), "size"),
    **dict.fromkeys(("cos", "cosine"), "max_cosine"),
}


@dataclass(frozen=True)
class PublishedBound:
    """`source` gives `size` points in `dimension` with cosines of at most `max_cosine`.

    Attributes:
        rounding: A cosine that was printed as a long decimal is less than this from the true one.
        rounded_up: The true cosine is known not to be above the printed one.
        least_size: Set if the source is a table with a cosine for each size. The row is then the
            table's value for the sizes from `least_size` to `size`, and for no others.
    """

    dimension: int
    max_cosine: Number
    size: int
    source: str = ""
    date: str = ""
    rounding: Fraction = Fraction(0)
    rounded_up: bool = False
    least_size: int | None = None


@dataclass(frozen=True)
class Comparison:
    """The `verdict` is "beats", "matches", "below" or "no entry"; `row` is the row it rests on."""

    verdict: str
    row: PublishedBound | None = None


def published_bounds(path: str | os.PathLike[str] | None = None) -> tuple[PublishedBound, ...]:
    """The table that comes with the library, or the one in a file.

    The file is a CSV with the columns `dimension`, `max_cosine` and `size`, and maybe `source` and
    `date`. Lines that start with # are comments. A cosine with four or more decimals is taken
    as rounded, so that 5/13 does not beat 0.3847.

    It may also be a saved copy of Cohn's table of spherical codes: tab-separated lines of
    dimension, size, cosine and credit, or a CSV with the column `needs_more_optimization`.

    >>> max(row.size for row in published_bounds() if row.dimension == 22)
    1068
    """
    file = _SHIPPED if path is None else Path(path)
    lines = _read_lines(file)
    comments = [line.strip(" \t,;\n") for line in lines if _COMMENT.match(line)]
    for line in comments:
        version = line.removeprefix(_VERSION_LINE).strip()
        if line.startswith(_VERSION_LINE) and version != "1":
            shown = printable(version[:20])
            raise InputError(f"{file} has format version {shown}, and only 1 can be read")
    lines = ["\n" if _COMMENT.match(line) else line for line in lines]
    try:
        is_cohns, records = _records(lines, file)
    except csv.Error as error:
        raise InputError(f"{file} is not a CSV table: {error}") from None
    rows = []
    for place, cells in records:
        try:
            rows.append(_row(cells, is_cohns, is_cohns or _ROUNDED_UP_LINE in comments))
        except ValueError as error:
            raise InputError(f"{file}, line {place}: {error}") from None
    if not is_cohns:
        return tuple(rows)
    date = _DATE.search(" ".join([*comments, file.name]))
    return _by_size(rows, date[0] if date else "")


def _read_lines(file: Path) -> list[str]:
    data = read_limited(file, "the table", _LARGEST_FILE)
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return [line + "\n" for line in text.splitlines()]


def _records(lines: list[str], file: Path) -> tuple[bool, list[tuple[int, dict[str, str]]]]:
    """Whether the table is Cohn's, and the line number and named cells of each row."""
    filled = [(place, line.strip()) for place, line in enumerate(lines, 1) if line.strip()]
    if filled and _COHN_ROW.match(filled[0][1]):
        return True, [
            (place, dict(zip(_COHN_COLUMNS, line.split(None, 3), strict=False)))
            for place, line in filled
        ]
    start, delimiter, written = _header(lines, file)
    header = _standard_names(written)
    is_cohns = "max_cosine" not in written or "needs_more_optimization" in written
    # A credit on the site may begin with a quotation mark that it never closes.
    quoting: Any = csv.QUOTE_NONE if is_cohns and delimiter == "\t" else csv.QUOTE_MINIMAL
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, quoting=quoting)
    records = []
    for record in reader:
        place, cells = start + reader.line_num, [cell.strip() for cell in record]
        if any(cells[len(header) :]):
            counts = f"it has {len(cells)} cells, and the header has {len(header)}"
            raise InputError(f"{file}, line {place}: {counts}")
        named = dict(zip(header, cells, strict=False))
        if delimiter != "," and "(" not in named.get("max_cosine", "("):
            named["max_cosine"] = named["max_cosine"].replace(",", ".")
        if any(cells):
            records.append((place, named))
    return is_cohns, records


def _standard_names(names: list[str]) -> list[str]:
    standard = [_COHN_NAMES.get(name, name) for name in names]
    return [old if new in names else new for old, new in zip(names, standard, strict=True)]


def _header(lines: list[str], file: Path) -> tuple[int, str, list[str]]:
    """The header's line number, the delimiter and the column names. Titles may stand above it."""
    missing = list(_REQUIRED)
    for place, line in enumerate(lines, 1):
        delimiter = max(",;\t", key=line.count)
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        names = ["_".join(cell.lower().split()) for cell in cells]
        present = _standard_names(names)
        missing = min(missing, [name for name in _REQUIRED if name not in present], key=len)
        if not missing:
            return place, delimiter, names
    raise InputError(f"{file} needs a header line with the column {missing[0]}")


def _count(cells: dict[str, str], name: str) -> int:
    """A positive integer, also as 1,026 or 1026.0. The ambiguous 1.026 is refused."""
    value = cells.get(name, "")
    if not (match := _COUNT.fullmatch(unicodedata.normalize("NFKC", value))):
        raise InputError(f"{name} must be a positive integer in plain digits, not {value!r:.40}")
    return int(re.sub(r"\D", "", match[1]))


def _row(cells: dict[str, str], is_cohns: bool, rounded_up: bool) -> PublishedBound:
    dimension, size = _count(cells, "dimension"), _count(cells, "size")
    if not (cosine := cells.get("max_cosine")):
        raise InputError("max_cosine is empty")
    decimal = _DECIMAL.fullmatch(cosine)
    places = len(decimal[1]) if decimal else 0
    rounding = Fraction(1, 10**places) if places >= (1 if is_cohns else 4) else Fraction(0)
    source = cells.get("source", "")
    if is_cohns:
        source = source or "; ".join(filter(None, [_COHN, cells.get("credit")]))
    bound = as_bound(Fraction(cosine) if decimal else cosine)
    labels = source, cells.get("date", "")
    return PublishedBound(dimension, bound, size, *labels, rounding, rounded_up and rounding > 0)


def _by_size(rows: list[PublishedBound], date: str) -> tuple[PublishedBound, ...]:
    """The rows of Cohn's table, each with the sizes that it stands for.

    The table leaves out a size whose code is a part of the next. A copy may leave out more, so that
    is assumed only of a dimension that runs from the first open case to the table's last size.
    """
    sizes: dict[int, set[int]] = {}
    for row in rows:
        sizes.setdefault(row.dimension, set()).add(row.size)
    least: dict[tuple[int, int], int] = {}
    for dimension, listed in sizes.items():
        if _COHN_LARGEST_SIZE in listed and min(listed) <= 2 * dimension + 2:
            steps = sorted(n for n in listed | {2 * dimension} if n <= _COHN_LARGEST_SIZE)
            least |= {(dimension, size): before + 1 for before, size in pairwise(steps)}
    # Trailing zeros may have been dropped, so the longest cosine shows where all were rounded.
    finest = min((row.rounding for row in rows if row.rounding), default=Fraction(0))
    rounding = finest if finest < Fraction(1, 1000) else Fraction(1, 10**_COHN_PLACES)
    return tuple(
        replace(
            row,
            date=row.date or date,
            rounding=min(row.rounding, rounding),
            least_size=least.get((row.dimension, row.size), row.size),
        )
        for row in rows
    )


def table_values(table: Iterable[PublishedBound]) -> dict[tuple[int, int], PublishedBound]:
    """The row that is a table's own value at each pair (dimension, size), listed or implied."""
    values: dict[tuple[int, int], PublishedBound] = {}
    for row in table:
        for size in range(row.least_size or row.size, row.size + 1):
            known = values.setdefault((row.dimension, size), row)
            if known is not row and row.max_cosine < known.max_cosine:
                values[row.dimension, size] = row
    return values


def compare(
    dimension: int,
    size: int,
    max_cosine: NumberLike,
    table: Iterable[PublishedBound] | None = None,
) -> Comparison:
    """Set a code's figures against a table, by default `published_bounds()`.

    It is "below" if a row of no larger dimension or cosine has more points, or as many under a
    smaller cosine. Otherwise it "beats" or "matches" the strongest row of its dimension that it
    implies. With no such row the table says nothing about it: "no entry". Rounding never counts
    in the code's favour: a cosine above the printed one beats nothing.

    >>> [compare(22, size, "3/11").verdict for size in (1050, 1068, 1069)]
    ['below', 'matches', 'beats']
    >>> compare(9, 306, "1/2").verdict
    'no entry'
    """
    cosine = as_bound(max_cosine)
    # Each row after the cosine that it is compared by.
    rows = [
        (cosine if may_equal(row, cosine, size) else row.max_cosine, row)
        for row in (published_bounds() if table is None else table)
        if row.dimension == dimension or (row.dimension < dimension and row.size >= size)
    ]

    def strongest(pairs: list[tuple[Number, PublishedBound]]) -> tuple[Number, PublishedBound]:
        return max(pairs, key=lambda pair: (pair[1].size, -pair[0]))

    harder = [(c, row) for c, row in rows if c <= cosine]
    if better := [(c, row) for c, row in harder if (row.size, -c) > (size, -cosine)]:
        return Comparison("below", strongest(better)[1])
    easier = [(c, row) for c, row in rows if row.dimension == dimension and c >= cosine]
    implied = [(c, row) for c, row in easier if (row.least_size or inf) <= size <= row.size]
    # A row that is itself outdone by a larger code than this one is no measure of anything.
    ceiling = min((c for c, row in easier if row.size > size), default=1)
    implied += [(c, row) for c, row in easier if row.least_size is None and c < ceiling]
    if not implied:
        return Comparison("no entry")
    theirs, row = strongest(implied)
    return Comparison("matches" if theirs == cosine and row.size >= size else "beats", row)


def may_equal(row: PublishedBound, cosine: Number, size: int) -> bool:
    """Whether a rounded row is taken to have this cosine, for a code of this size."""
    if not row.rounding or abs(row.max_cosine - cosine) >= row.rounding:
        return False
    return cosine <= row.max_cosine or (size <= row.size and not row.rounded_up)
