"""Text and CSV with one row a line, as programs, people and spreadsheets save it."""

from __future__ import annotations

import csv
import re
from collections import Counter
from functools import cached_property

from kissing.errors import InputError
from kissing.io import limits
from kissing.io.formats import summaries
from kissing.io.formats.comments import Text
from kissing.io.formats.contents import Contents, Remark
from kissing.io.formats.rows import Rows, is_numeric, plain_row, split_cells
from kissing.io.formats.words import is_footer, is_label, is_title, require_words
from kissing.io.options import Options

_SPACE = " \t\f\v"
_PADDING = _SPACE + ",;|&\\"
_FILLER = _PADDING + "\"'=-_:+*"
_RULE = re.compile(r"[=_*]{3}|(?:-[^-]*+){3}|^[^-+*=:]*$")
_SAMPLE = 64
_LINE_WITH_DIGIT = re.compile(r"\d.*")
_CELL = re.compile(r"\d[^ \t,;|&]*+")
_QUOTED = re.compile(r'"[^"]*"')
_QUOTED_LINE = re.compile(r'^"([^"\n, ]*+ [^"\n,]*+)"$', re.MULTILINE)  # a sheet of one column
_WORD = re.compile(r"[^\W\d]{2}")
_FUNCTION = re.compile(r"sqrt|root|cos|sin|tan|pi")
_GAP_BETWEEN_NUMBERS = re.compile(r"[\d.)][ \t]++[-+]?[\d.s(]")
_DECIMAL_COMMA = re.compile(r"[^,]*\d,\d[^,]*")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_POINT_IN_THOUSANDS = re.compile(r"(?<![\d,])[1-9]\d{0,2}\.\d{3}(?![\deE])")


def read_table(text: Text, options: Options) -> Contents:
    """Titles, then summary lines and a header, then the rows, then a footer."""
    contents = text.contents()
    lines = Lines(text.plain, contents)
    heads, names = lines.skip_head()
    lines.skip_footer()
    rows = summaries.below_summaries(heads, lines.rows(labels=True), contents, options)
    if not rows.names:
        names = names[1:] if lines.is_labelled and len(names) > rows.width() else names
        rows = Rows(rows.cells, rows.lines, names)
    contents.values[""] = rows
    return contents


class Lines:
    """The lines of a text that are not blank, and their numbers. Each is skipped or read."""

    def __init__(self, text: str, contents: Contents, first_line: int = 1) -> None:
        limits.require_few_matches("rows", _LINE_WITH_DIGIT, text, text.count("\n"), _SAMPLE)
        self.contents = contents
        lines = (_QUOTED_LINE.sub(r"\1", text) if '"' in text else text).split("\n")
        self.numbers = [at for at, line in enumerate(lines, first_line) if line.strip(_FILLER)]
        self.lines = [lines[number - first_line] for number in self.numbers]
        if len(self.lines) == 1 and "&" in text:  # LaTeX may have all its rows on one line.
            self.lines = self.lines[0].strip().removesuffix("\\\\").split("\\\\")
            self.numbers *= len(self.lines)
        if len(self.lines) < len(lines):
            for number in sorted(set(range(first_line, first_line + len(lines))) - {*self.numbers}):
                self._skip_rule(lines[number - first_line].strip(_SPACE), number)
        longest = max(self.lines, key=len, default="")
        limits.require_few_matches("entries in a row", _CELL, longest, len(longest) // 2)

    def _skip_rule(self, line: str, number: int) -> None:
        if not _RULE.search(line):
            raise InputError(f"line {number}: {limits.quoted(line)} stands alone")
        if line and not any(note.startswith("skipped lines of") for note in self.contents.notes):
            self.contents.note(f"skipped lines of separators, from line {number}")

    def keep(self, span: slice) -> None:
        self.lines, self.numbers = self.lines[span], self.numbers[span]

    @cached_property
    def _sample(self) -> list[str]:
        if not self.lines:
            raise InputError("there are no rows of numbers")
        start = max(0, (len(self.lines) - _SAMPLE) // 2)
        return self.lines[start : start + _SAMPLE] + self.lines[start + _SAMPLE :][-3:]

    @cached_property
    def _separator(self) -> str | None:
        """The separator that most rows of numbers use; None for spaces and tabs."""
        sample = [_QUOTED.sub("0", line[:10_000]).strip(_PADDING) for line in self._sample]
        sample = [line for line in sample if not _WORD.search(_FUNCTION.sub("", line))] or sample
        sample = [line for line in sample if not line.isdigit()] or sample
        for separator in ";|&":
            if 2 * sum(separator in line for line in sample) > len(sample):
                return separator
        with_commas = [line for line in sample if "," in line]
        if all(_GAP_BETWEEN_NUMBERS.search(line) for line in with_commas[-_SAMPLE // 2 :]):
            return None
        return "," if 2 * len(with_commas) >= len(sample) else None

    @cached_property
    def _typical(self) -> tuple[int, bool]:
        """How many numbers most rows have, and whether a label stands before them."""
        kinds: Counter[tuple[int, bool]] = Counter()
        for cells in map(self.cells, self._sample):
            numeric = list(map(is_numeric, cells))
            if len(cells) > 1 and is_label(cells[0]) and all(numeric[1:]):
                kinds[len(cells) - 1, True] += len(cells) - 1
            elif 2 * sum(numeric) > len(cells):
                kinds[len(cells), False] += len(cells)
        return max(reversed(kinds), key=kinds.__getitem__, default=(1, False))

    @property
    def is_labelled(self) -> bool:
        return self._typical[1]

    def cells(self, line: str) -> list[str]:
        separator = self._separator
        line = line.strip().removesuffix("\\\\").rstrip(" \t,;")
        cells = None
        if '"' in line and line.count('"') % 2 == 0:
            spaced = line.replace("\t", " ")
            try:
                cells = next(
                    csv.reader([spaced], delimiter=separator or " ", skipinitialspace=True)
                )
            except csv.Error:
                line = line.replace('"', "")
        cells = [cell.strip() for cell in cells] if cells else split_cells(line, separator)
        if "'" in line:
            cells = [cell.strip("'") or cell for cell in cells]
        if all(cells):
            return cells
        filled = [index for index, cell in enumerate(cells) if cell]
        return cells[filled[0] : filled[-1] + 1] if filled else []

    def skip_head(self) -> tuple[list[Rows], tuple[str, ...]]:
        """Pass the titles. Returns the odd lines of numbers among them, and the columns' names."""
        (width, labelled), heads, names = self._typical, list[Rows](), tuple[str, ...]()
        for start, (line, number) in enumerate(zip(self.lines, self.numbers, strict=True)):
            cells = self.cells(line)
            bare = line.replace('"', " ").replace(self._separator or " ", " ").split()
            if is_title(line, cells, width):
                self._skip_words(line, number)
                has_corner = line.lstrip(' "').startswith(self._separator or "\t")
                names = ("",) * (has_corner and not labelled and len(cells) < width) + tuple(cells)
            elif len(heads) < 2 and len(cells) != width + labelled and all(map(is_numeric, bare)):
                cells = bare if len(cells) == 1 else cells
                heads.append(Rows([",".join(c.replace(",", ".") for c in cells)], [number]))
            else:
                self.keep(slice(start, None))
                return heads, names
        shown = limits.quoted(self.lines[0])
        raise InputError(f"there are no rows of numbers; line {self.numbers[0]} is {shown}")

    def skip_footer(self) -> None:
        width, stop = self._typical[0], len(self.lines)
        while stop > 1 and is_footer(self.lines[stop - 1], self.cells(self.lines[stop - 1]), width):
            stop -= 1
            self._skip_words(self.lines[stop], self.numbers[stop])
        if stop < len(self.lines):
            self.keep(slice(stop))

    def _skip_words(self, line: str, number: int) -> None:
        require_words(line, number)
        self.contents.remarks.append(Remark("title", number, line.strip(_SPACE)))

    def rows(self, *, labels: bool = False) -> Rows:
        """Each line as cells joined by commas, with decimal points for decimal commas."""
        separator, labelled = self._separator, labels and self.is_labelled
        if len(self.lines) > _SAMPLE:  # a bound from below, before the work on every line
            least = (len(self.lines) - _SAMPLE) * (self._typical[0] - 1)
            limits.require_at_most("entries", least, limits.MAX_ENTRIES)
        if labelled:
            self.contents.note("skipped the first column, which holds labels")
        rows: list[str] = []
        commas: list[str] = []
        margins: dict[tuple[str, str, int], int] = {}
        comma_line = point_line = 0
        for line, number in zip(self.lines, self.numbers, strict=True):
            if labelled or not (row := plain_row(line, separator)):
                cells = self.cells(line)
                margins.setdefault(_margins(line), number)
                if labelled and cells and is_label(cells[0]):
                    cells = cells[1:]
                elif labelled:
                    self.contents.note(f"line {number} has no label")
                row = ",".join(cells)
                if cells and row.count(",") >= len(cells):
                    comma_line, point_line = number, number if "." in row else point_line
                    rows.append(",".join(self._with_point(cell, number, commas) for cell in cells))
                    continue
            elif _PLAIN_MARGINS not in margins:
                margins[_PLAIN_MARGINS] = number
            rows.append(row)
            point_line = number if "." in row else point_line
        if len(margins) > 1:
            first, other, *_ = margins.values()
            self.contents.note(f"lines {first} and {other} differ in stray separators or quotes")
        if comma_line:
            self._require_one_reading(rows, not commas, comma_line, point_line)
        if rows and ",," in rows[0]:
            rows = _without_empty_columns(rows, self.contents)
        return Rows(rows, self.numbers)

    def _with_point(self, cell: str, number: int, decimals: list[str]) -> str:
        """`decimals` gets a cell whose comma cannot be one between thousands."""
        if "," in cell and not _DECIMAL_COMMA.fullmatch(cell):
            raise InputError(f"line {number}: {limits.quoted(cell)} has a stray comma")
        if "," in cell and not decimals and not _THOUSANDS.fullmatch(cell):
            decimals.append(cell)
        return cell.replace(",", ".")

    def _require_one_reading(
        self, rows: list[str], only_thousands: bool, comma_line: int, point_line: int
    ) -> None:
        if point_line and (
            only_thousands
            or self._separator is None
            or any(map(_POINT_IN_THOUSANDS.search, self.lines))
        ):
            raise InputError(
                f"line {comma_line} has a comma inside a number and line {point_line} has a point: "
                "use one decimal mark, and no thousands separators"
            )
        if only_thousands and any("." not in cell for row in rows for cell in row.split(",")):
            shown = limits.quoted(self.lines[self.numbers.index(comma_line)])
            raise InputError(
                f"line {comma_line}: the commas in {shown} may mark decimals or thousands; "
                "save the file with decimal points and no thousands separators"
            )
        if point_line:
            self.contents.note(
                f"line {comma_line} has decimal commas, and line {point_line} points"
            )


_PLAIN_MARGINS = ("", "", 0)


def _margins(line: str) -> tuple[str, str, int]:
    """The separators round a row, and its odd quotes: no entries, but rows should agree in them."""
    marks = _PADDING
    before, after = line[: len(line) - len(line.lstrip(marks))], line[len(line.rstrip(marks)) :]
    return "".join(before.split()), "".join(after.split()), line.count("'")


def _without_empty_columns(rows: list[str], contents: Contents) -> list[str]:
    filled = list(map(bool, rows[0].split(",")))
    if any(list(map(bool, row.split(","))) != filled for row in rows):
        return rows
    contents.note(f"skipped {filled.count(False)} empty column(s)")
    return [",".join(filter(None, row.split(","))) for row in rows]
