"""The values that a program spells out, in Python, Sage, Mathematica, GAP, Magma, PARI or MATLAB.

A value is a list in brackets, with whatever stands before and after it. All of that is either
understood or refused. Nothing is evaluated but arithmetic on numbers.
"""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from kissing.errors import InputError
from kissing.exact import parse_number
from kissing.exact.spelling import INNER_COMMA
from kissing.io import limits
from kissing.io.formats.brackets import Group, outline
from kissing.io.formats.comments import LineCounter
from kissing.io.formats.contents import Contents, shape_of
from kissing.io.formats.rows import Rows, plain_row, split_cells

_NAME = re.compile(r"(?:(?:np|numpy|sp|sympy|torch|jnp|flint)\.)?([A-Za-z]\w*+)\s*+$")
_CONTAINERS = {
    *("array", "asarray", "tensor", "Tensor", "list", "tuple", "List", "c", "rbind", "vstack"),
    *("matrix", "Matrix", "Mat", "ImmutableMatrix", "MutableDenseMatrix", "fmpz_mat", "fmpq_mat"),
    *("vector", "Vector", "N", "MatrixForm"),
}
_TRANSPOSES = {"Transpose", "TransposedMat", "transpose", "mattranspose"}
_DIAGONALS = {"diag", "DiagonalMatrix", "DiagonalMat", "diagonal_matrix", "matdiagonal"}
_MAPPINGS = {"dict", "rec"}
_RING = r"ZZ|QQ|RR|RDF|AA|SR|RealField\(\d*\)|(?:Rationals|Integers|RationalField|IntegerRing)\(\)"
_UNIVERSE = re.compile(rf"\s*+(?:{_RING})\s*+\|")
_TYPE = (
    r"(?:(?:np|numpy|torch|jnp)\.)?"
    r"(?:(u?int|long)(8|16|32|64|)|float(?:32|64|_)?|double|object)"
)
_SUFFIX = re.compile(
    rf"\s*+(?:(?P<transpose>\.T\b|\.transpose\(\)|'|~)|\.(?:tolist|copy)\(\)|\.astype\((?P<type>{_TYPE})\)"
    r"|\.reshape\(\(?(?P<shape>-?\d{1,9}, ?-?\d{1,9})\)?\))"
)
_KEY = re.compile(r"""\s*+("[^"]*+"|'[^']*+'|[-\w.]++|\([\d, ]*+\))\s*+(?::=|:|=|->)""")
_SHORT_VECTOR = re.compile(r"<\s*+(\([^<>()]*+\)),\s*+[\d/]++\s*+>")
_SIGN = re.compile(r"\s*+([-+\u00b1]?)\s*+(?:(.+?)\s*+\*?\s*+)?", re.DOTALL)
_SUM = re.compile(r"(?<=[^(*/^e])[-+]")
_WRAPPED_LINE = re.compile(r"[\d.)]\s*?\n\s*+[-+]?[\d.(s]")
_SUBDIVISION = re.compile(r"[-+]{3,}")
_COMMA = re.compile(r"\s*+,\s*+")


class Span(NamedTuple):
    """A stretch of the text, and the groups in it."""

    start: int
    end: int
    groups: Sequence[Group]

    def part(self, start: int, end: int) -> Span:
        first, last = (bisect_left(self.groups, (at,)) for at in (start, end))
        return Span(start, end, self.groups[first:last])


class Both(list[Rows]):
    """The two rows of a row with a plus-or-minus sign."""


class Literals:
    """Reads values: text for a number or a word, `Rows`, and lists and dicts of those."""

    def __init__(self, text: str, contents: Contents) -> None:
        self.text, self.contents, self.lines = text, contents, LineCounter(text)
        self._noted: set[str] = set()
        self._separators: set[str | None] = set()

    def refused(self, start: int, end: int, cause: str) -> InputError:
        stray = self.text[start:end]
        line = self.lines.at(start + len(stray) - len(stray.lstrip()))
        if stray.strip() in ("...", "\u2026"):
            return InputError(f"line {line}: '...' stands for rows that were not printed")
        return InputError(f"line {line}: {limits.quoted(stray.strip())} {cause}")

    def pieces(self, span: Span, marks: str = ",") -> Iterator[Span]:
        """The parts of a span between the marks that are outside its groups."""
        start = span.start
        for mark in re.finditer(f"[{marks}]", outline(self.text, *span)):
            yield span.part(start, span.start + mark.start())
            start = span.start + mark.end()
        yield span.part(start, span.end)

    def is_blank(self, span: Span) -> bool:
        return not span.groups and not self.text[span.start : span.end].strip()

    def values(self, span: Span) -> list[Any]:
        """One value, or several lists that stand side by side with only space between them."""
        lists = [group for group in span.groups if group.is_list]
        cuts = [span.start]
        for one, other in pairwise(lists):
            if self.text[one.end : other.start].strip():
                return [self.value(span)]
            cuts.append(other.start)
        ends = [*cuts[1:], span.end]
        if (
            len(cuts) > 1
            and (
                self.text[span.start : lists[0].start] + self.text[lists[-1].end : span.end]
            ).strip()
        ):
            raise self.refused(span.start, span.end, "is neither one list nor a run of rows")
        found = [self.value(span.part(*ends)) for ends in zip(cuts, ends, strict=True)]
        return [value for value in found if value != []] or found

    def value(self, span: Span) -> Any:
        group = next((group for group in span.groups if group.is_list), None)
        if group is None:
            return _unquoted(self.text[span.start : span.end].strip())
        if group.start == span.start and group.end == span.end:
            return self._list(group)
        before = self.text[span.start : group.start]
        name = _NAME.search(before[-80:]) if self.text[group.start] != "{" else None
        if name:
            before = before[: -len(name[0])]
            value = self._call(name[1], group, span.start + len(before))
        else:
            before = before.removesuffix("\\")  # Magma's mark of a list of integers
            value = self._list(group)
        at = group.end
        while suffix := _SUFFIX.match(self.text, at, span.end):
            value, at = self._after(value, suffix), suffix.end()
        if after := self.text[at : span.end].strip():
            if after[0] not in "*/" or after[1:2] in ("*", "/"):
                raise self.refused(at, span.end, "follows a list, and is not understood")
            value = self._scaled(value, f"1{after}", at, span.end)
        sign, factor = _SIGN.fullmatch(before).groups()  # type: ignore[union-attr]
        is_bare = not name and at == group.end and self.text[group.start] == "["
        if (
            is_bare
            and re.fullmatch(r"\d++|\*\s*+\d++", factor or after)
            and len(shape_of(value)) > 1
        ):
            raise self.refused(span.start, span.end, "may be scaled, or repeated as in Python")
        if factor:
            value = self._scaled(value, factor, span.start, group.start)
        if sign == "\u00b1":
            if not _is_row(value):
                raise self.refused(span.start, group.start, "may stand only before one row")
            return Both([value, _negated(value)])
        if sign and not isinstance(value, Rows):
            raise self.refused(span.start, group.start, "is read only before a row or a matrix")
        if sign == "+":
            self._note(span.start, "skipped a plus sign before a list")
        return _negated(value) if sign == "-" else value

    def _note(self, position: int, remark: str) -> None:
        """Note a habit of the file where it first shows."""
        if remark not in self._noted:
            self._noted.add(remark)
            self.contents.note(f"line {self.lines.at(position)}: {remark}")

    def _items(self, span: Span, marks: str = ",") -> list[Span]:
        pieces = list(self.pieces(span, marks))
        if len(pieces) > 1 and self.is_blank(pieces[-1]):
            self._note(pieces.pop().start, "skipped a separator at the end of a list")
        return pieces

    def _list(self, group: Group) -> Any:
        """What a pair of brackets holds."""
        start, end = group.start + 1, group.end - 1
        if self.text[start] == self.text[end - 1] == "@":
            start, end = start + 1, max(start + 1, end - 1)
        if universe := _UNIVERSE.match(self.text, start, end):
            start = universe.end()
        span = Span(start, end, group.children)
        if self.text[group.start] == "{" and _KEY.match(self.text, start, end):
            return self._mapping(span)
        if not any(child.is_list for child in group.children):
            return self._numbers(start, end, group)
        if rows := self._plain_rows(span):
            return rows
        if self.text[start:end].lstrip().startswith("<"):
            return self._short_vectors(span)
        pieces = self._items(span, ",;")
        if any(self.text[piece.end] == ";" for piece in pieces):
            self._note(start, "read a semicolon between rows as a comma")
        runs = [self.values(piece) for piece in pieces]
        for piece, run in zip(pieces, runs, strict=True):
            if isinstance(run[0], str):
                raise self.refused(piece.start, piece.end, "stands between rows, in none of them")
        if self.text[group.start] == "(" and len(runs) == len(runs[0]) == 1:
            return runs[0][0]
        if len(runs) == 1 or all(len(run) == 1 for run in runs):
            if len(runs[0]) > 1 and "," in self.text[start:end]:
                self._note(start, "no comma stands between rows")
            return self.joined([value for run in runs for value in run], start)
        # Magma puts commas between the matrices of a sequence, and none between their rows.
        if len({len(run) for run in runs}) > 1:
            odd = next(p for p, run in zip(pieces, runs, strict=True) if len(run) > 1)
            raise self.refused(odd.start, odd.end, "lacks a comma between two rows")
        return [self.joined(run, start) for run in runs]

    def _plain_rows(self, span: Span) -> Rows | None:
        """A short cut for rows of bare numerals with commas everywhere."""
        text, cells, lines = self.text, [], []
        at, is_first = span.start, True
        for start, end, is_list, _ in span.groups:
            gap = text[at:start]
            if gap.strip() if is_first else gap != ", " and not _COMMA.fullmatch(gap):
                return None
            if not is_list or not (row := plain_row(text[start + 1 : end - 1], ",")):
                return None
            cells.append(row)
            lines.append(self.lines.at(start))
            at, is_first = end, False
        is_grouping = len(cells) == 1 and text[span.start - 1] == "("
        return None if text[at : span.end].strip() or is_grouping else Rows(cells, lines)

    def _short_vectors(self, span: Span) -> Rows:
        """Magma's pairs of a vector and its norm."""
        body = self.text[span.start : span.end]
        found = list(_SHORT_VECTOR.finditer(body))
        if "".join(_SHORT_VECTOR.sub("0", body).split()) != ",".join("0" * len(found)):
            raise self.refused(span.start, span.end, "is no list of vectors with their norms")
        self.contents.note(f"skipped the norms beside {len(found)} vectors")
        lines = [self.lines.at(span.start + pair.start()) for pair in found]
        return Rows([self._row(pair[1][1:-1], span.start) for pair in found], lines)

    def joined(self, items: list[Any], start: int) -> Any:
        """Rows as a matrix, and anything else as a list."""
        items = [x for item in items for x in (item if isinstance(item, Both) else [item])]
        rows = [item for item in items if _is_row(item)]
        if len(rows) == len(items):
            return Rows([row.cells[0] for row in rows], [row.lines[0] for row in rows])
        if rows:
            raise InputError(f"{rows[0].place(0)}: a row stands beside a whole list of rows")
        return items

    def _numbers(self, start: int, end: int, group: Group) -> Any:
        """One row, or a matrix whose rows end in semicolons or, as in MATLAB, with their lines."""
        body = self.text[start:end]
        if _SUBDIVISION.fullmatch(body):
            return []
        parts = re.split(r"(?<=;)", body) if ";" in body else [body]
        if len(parts) == 1 and "\n" in body and _WRAPPED_LINE.search(body):
            lines = body.splitlines(keepends=True)
            widths = {self._row(line, start).count(",") for line in lines if line.strip()}
            if "," in body or (len(widths) == 1 and self._is_outermost(group)):
                parts = lines
        if len(parts) == 1:
            return Rows([self._row(body, start)], [self.lines.at(start)], is_flat=True)
        cells, lines_at = [], []
        for part in parts:
            if part.strip():
                cells.append(self._row(part.rstrip().removesuffix(";"), start))
                lines_at.append(self.lines.at(start + len(part) - len(part.lstrip())))
            start += len(part)
        if body.count(";") >= len(cells):
            self._note(group.start, "skipped a semicolon that stands between no two rows")
        return Rows(cells, lines_at)

    def _is_outermost(self, group: Group) -> bool:
        """Whether no bracket is next to a list. numpy wraps the long rows of a matrix."""
        before = self.text[max(0, group.start - 40) : group.start].rstrip()
        return not before.endswith(("[", "]"))

    def _row(self, body: str, at: int) -> str:
        separator = "," if "," in body else None
        if not (row := plain_row(body, separator)):
            parts = body.split("|")
            cells = [cell for part in parts for cell in split_cells(part, separator) or [""]]
            if len(parts) > 1:
                self._note(at, "read a bar in a row as a comma")
            if len(cells) > 1 and not cells[-1] and parts[-1].strip():
                self._note(at, "skipped a separator at the end of a list")
                cells.pop()
            row = ",".join(map(_unquoted, cells))
        if "," in row and separator not in self._separators:
            self._separators.add(separator)
            if len(self._separators) > 1:
                self._note(at, "some rows have commas, and some only spaces")
        return row

    def _mapping(self, span: Span) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for piece in self._items(span):
            key = _KEY.match(self.text, piece.start, piece.end)
            if key is None or (self.text[span.start - 1] == "{" and key[0].endswith("=")):
                raise self.refused(piece.start, piece.end, "is no key with a value")
            if (name := _unquoted(key[1])) in found:
                raise self.refused(key.start(), key.end(1), "appears twice as a key")
            found[name] = self.single(piece.part(key.end(), piece.end))
        return found

    def single(self, span: Span) -> Any:
        """The value of a span, in which rows side by side are one matrix."""
        values = self.values(span)
        is_one = len(values) == 1 and not isinstance(values[0], Both)
        return values[0] if is_one else self.joined(values, span.start)

    def _call(self, name: str, group: Group, at: int) -> Any:
        """The value of a function that only holds, transposes or lays out a list."""
        span = Span(group.start + 1, group.end - 1, group.children)
        if name in _MAPPINGS:
            return self._mapping(span)
        if name not in _CONTAINERS | _TRANSPOSES | _DIAGONALS:
            raise self.refused(at, group.start, "is applied to a list, and no function is run")
        if name in ("c", "rbind", "List") or not any(child.is_list for child in group.children):
            value = self._list(group)
            return _diagonal(value) if name in _DIAGONALS and _is_row(value) else value
        lists, shape, kinds = list[Any](), list[int](), list[re.Match[str]]()
        for piece in self._items(span):
            word = self.text[piece.start : piece.end].strip()
            if stated := re.fullmatch(r"(\d{1,9})|shape ?= ?\((\d{1,9}), ?(\d{1,9})\)", word):
                shape += [int(size) for size in stated.groups() if size]
            elif kind := re.fullmatch(rf"(?:dtype ?= ?)?{_TYPE}|{_RING}", _bare_type(word)):
                kinds.append(kind)
            elif any(child.is_list for child in piece.groups) and not lists:
                lists.append(self.single(piece))
            else:
                raise self.refused(piece.start, piece.end, f"is not understood in {name}(...)")
        if not lists or (name == "N" and shape):
            raise self.refused(at, group.end, "is not understood")
        value = self._shaped(lists[0], shape, at, group.start) if shape else lists[0]
        for kind in kinds:
            self._require_kept(value, kind[1], kind[2], at, group.start)
        if name in _DIAGONALS:
            if not _is_row(value):
                raise self.refused(at, group.start, "is read only on one list of numbers")
            return _diagonal(value)
        return self._transposed(value, at, group.start) if name in _TRANSPOSES else value

    def _after(self, value: Any, suffix: re.Match[str]) -> Any:
        if suffix["transpose"]:
            return self._transposed(value, *suffix.span())
        if suffix["shape"]:
            return self._shaped(value, [*map(int, suffix["shape"].split(","))], *suffix.span())
        if suffix["type"]:
            self._require_kept(value, suffix[3], suffix[4], *suffix.span())
        return value

    def _transposed(self, value: Any, start: int, end: int) -> Rows:
        if not isinstance(value, Rows):
            raise self.refused(start, end, "is read only on a matrix")
        if value.is_flat:
            self._note(start, "read a column vector as a point")
        return value if value.is_flat else value.transposed()

    def _shaped(self, value: Any, shape: list[int], start: int, end: int) -> Rows:
        """A flat list cut into rows, or a matrix whose stated shape is checked."""
        found = shape_of(value)
        if isinstance(value, Rows) and len(shape) <= 2 and (count := math.prod(found)):
            height, width = (*shape, -1)[:2]
            width = count // (height or 1) if width < 0 else width
            height = count // (width or 1) if height < 0 else height
            if value.is_flat and len(shape) == 1 and height == count:
                return value
            if height * width == count and width > 0 and (value.is_flat or found[1] == width):
                return value.regrouped(width) if value.is_flat else value
        sizes = (" x ".join(map(str, each)) for each in (shape, found))
        raise self.refused(
            start, end, "states the shape {}, and there are {} entries".format(*sizes)
        )

    def _require_kept(self, value: Any, kind: str | None, bits: str, start: int, end: int) -> None:
        """Refuse a type of integers that would not hold the entries."""
        if isinstance(value, list):
            for item in value:
                self._require_kept(item, kind, bits, start, end)
        elif kind and isinstance(value, Rows):
            top = 1 << int(bits or 64) - (kind != "uint")
            for cell in {cell for row in value.cells for cell in row.split(",")}:
                whole = re.fullmatch(r"([-+]?\d{1,30})(?:\.0*)?", cell)
                if not whole or not -top * (kind != "uint") <= int(whole[1]) < top:
                    cause = f"has the type {kind}{bits}, which changes {limits.quoted(cell)}"
                    raise self.refused(start, end, cause)

    def _scaled(self, value: Any, factor: str, start: int, end: int) -> Any:
        """A row or a matrix times a number. A whole matrix keeps its size, as no cosine changes."""
        try:
            scale = parse_number(factor)
        except InputError:
            raise self.refused(start, end, "stands beside a list, and is no number") from None
        outer = re.sub(r"\(.*\)", "1", factor.replace(" ", ""))
        if not scale or not isinstance(value, Rows) or _SUM.search(outer):
            raise self.refused(start, end, "is not read as a factor of this list")
        value = _negated(value) if scale < 0 else value
        if not value.is_flat or abs(scale) == 1:
            self.contents.note(
                f"line {self.lines.at(start)}: left out the factor {abs(scale)!s:.60}"
            )
            return value
        if re.search(r"\.|\de", value.cells[0]):
            raise self.refused(start, end, "scales a row of decimals, whose rounding would be lost")
        size = str(abs(scale)).replace(" ", "").replace(",", INNER_COMMA)
        return replace(
            value, cells=[",".join(f"({size})*({c})" for c in value.cells[0].split(","))]
        )


def _is_row(value: Any) -> bool:
    return isinstance(value, Rows) and value.is_flat


def _unquoted(cell: str) -> str:
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] in "\"'" else cell


def _bare_type(argument: str) -> str:
    return re.sub(r"""(['"])(\w+)\1$""", r"\2", argument)


def _negated(rows: Rows) -> Rows:
    def negated(cell: str) -> str:
        if not re.fullmatch(r"[-+]?[\d.]++(?:[eE][-+]?\d++|/\d++)?", cell):
            return f"-1*({cell})"
        return cell[1:] if cell[0] == "-" else f"-{cell.removeprefix('+')}"

    return replace(rows, cells=[",".join(map(negated, row.split(","))) for row in rows.cells])


def _diagonal(row: Rows) -> Rows:
    cells = row.cells[0].split(",")
    limits.require_dimension(len(cells))
    zeros = ["0"] * len(cells)
    return Rows([",".join([*zeros[:at], cell, *zeros[at + 1 :]]) for at, cell in enumerate(cells)])
