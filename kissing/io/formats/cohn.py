"""The format of Henry Cohn's tables: four header lines, then one point a line.

The header may be in any order and spacing, but has each of its keys once, and no other.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from kissing.errors import InputError
from kissing.io import limits
from kissing.io.formats.comments import LineCounter, Text
from kissing.io.formats.contents import Contents, Remark, checked_index
from kissing.io.formats.rows import Rows
from kissing.io.formats.tables import Lines
from kissing.io.formats.words import require_words
from kissing.io.keys import require_keys
from kissing.io.options import Options

_DIMENSION, _SIZE, _WEIGHTS, _POINTS = _KEYS = (
    "dimension",
    "number of points",
    "inner product coefficients",
    "points",
)
_PADDING = ' \t",;'
_TIDY = re.compile(r"""[\w\s]++:\s*+(?:[^,;"'](?:[^"']*[^,;"'\s])?)?\s*+""")
_COLON = re.compile(":")
_NUMBERS = re.compile(r"[-+\d\s.,;/\"()]*\d[-+\d\s.,;/\"()]*|.*sqrt.*")


@dataclass(frozen=True)
class _Field:
    key: str
    value: str
    line: int
    start: int
    stop: int


def read_cohn(text: Text, options: Options) -> Contents | None:
    """In a file of several blocks, a dimension chooses as well as an index does."""
    plain = text.plain
    if ":" not in plain or "[" in plain or "{" in plain:
        return None
    fields = _fields(plain)
    keys = {field.key for field in fields if field.key != _POINTS or not field.value}
    if _WEIGHTS not in keys and not (_POINTS in keys and keys & {_DIMENSION, _SIZE}):
        return None
    options.refuse_layout("Cohn's format", but=("--index",))
    contents = text.contents()
    headers = _headers(plain, fields, contents)
    shapes = [(_whole(header[_DIMENSION]), _whole(header[_SIZE])) for header in headers]
    index = options.index
    if index is None and len(headers) > 1:
        matches = [at for at, shape in enumerate(shapes) if shape[0] == options.dimension]
        if len(matches) != 1:
            shown = [f"{k}: {n} points in dimension {d}" for k, (d, n) in enumerate(shapes)]
            raise InputError(
                f"it holds {len(headers)} codes ({', '.join(shown[:12])}"
                f"{', ...' * (len(shown) > 12)}): choose with --index or --dim"
            )
        index = matches[0]
    index = checked_index(index, len(headers)) % len(headers)
    if len(headers) > 1:  # comments may speak of any of the codes
        contents.remarks = [remark for remark in contents.remarks if remark.kind != "comment"]
    following = [field.start for header in headers[index + 1 :][:1] for field in header.values()]
    body = plain[headers[index][_POINTS].stop : min(following, default=len(plain))]
    contents.values = _block(headers[index], body, contents)
    contents.dimension, contents.gram = shapes[index][0], False
    contents.is_literal = contents.is_indexed = True
    return contents


def _fields(text: str) -> list[_Field]:
    """The lines that have a colon."""
    fields: list[_Field] = []
    lines, stop = LineCounter(text), 0
    while (colon := _COLON.search(text, stop)) and len(fields) < 4 * limits.MAX_CODES:
        start, stop = text.rfind("\n", 0, colon.start()) + 1, text.find("\n", colon.start())
        stop = len(text) if stop < 0 else stop
        key = " ".join(text[start : colon.start()].strip(_PADDING).lower().split())
        value = text[colon.end() : stop].strip(_PADDING)
        fields.append(_Field(key, value, lines.at(start), start, stop))
    return fields


def _headers(text: str, fields: list[_Field], contents: Contents) -> list[dict[str, _Field]]:
    """Each block's header. Before the first may stand a title, and after the last a footer."""
    is_key = [field.key in _KEYS or bool(_NUMBERS.fullmatch(field.value)) for field in fields]
    first = is_key.index(True)
    title = Lines(text[: fields[first].start], contents)
    for line, number in zip(title.lines, title.numbers, strict=True):
        if _NUMBERS.fullmatch(line):
            raise InputError(f"line {number}: {limits.quoted(line)} stands before the header")
        require_words(line, number)
        contents.remarks.append(Remark("title", number, line))
    headers: list[dict[str, _Field]] = []
    header: dict[str, _Field] = {}
    for field, counts in zip(fields[first:], is_key[first:], strict=True):
        if not header and not counts:
            continue
        if field.key not in _KEYS:
            raise InputError(
                f"line {field.line}: Cohn's format has no key {limits.quoted(field.key)}; "
                f"its keys are {', '.join(map(repr, _KEYS))}"
            )
        if field.key in header:
            raise InputError(f"line {field.line}: the key {field.key!r} appears twice in a header")
        if header:
            last = list(header.values())[-1]
            between = Lines(text[last.stop : field.start], contents, last.line)
            if between.lines:
                raise InputError(
                    f"line {between.numbers[0]}: {limits.quoted(between.lines[0])} "
                    "stands before 'Points:'"
                )
        if not _TIDY.fullmatch(text, field.start, field.stop):
            contents.note("skipped separators or quotes round the header's keys and values")
        header[field.key] = field
        if field.key == _POINTS:
            if field.value:
                raise InputError(
                    f"line {field.line}: {limits.quoted(field.value)} follows 'Points:'"
                )
            headers.append(header)
            header = {}
    for each in [*headers, header] if header else headers:
        limits.require_shape(*(_whole(each[k]) if k in each else 1 for k in (_SIZE, _DIMENSION)))
        require_keys(f"line {next(iter(each.values())).line}: Cohn's format", each, _KEYS)
    return headers


def _whole(field: _Field) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", field.value):
        raise InputError(
            f"line {field.line}: the header's {field.key!r} must be a whole number, "
            f"not {limits.quoted(field.value)}"
        )
    return int(field.value)


def _block(header: dict[str, _Field], body: str, contents: Contents) -> dict[str, Rows]:
    """The points and the inner product coefficients, checked against the header's counts."""
    lines = Lines(body, contents, header[_POINTS].line)
    lines.skip_footer()
    points, size, weights = lines.rows(), header[_SIZE], header[_WEIGHTS]
    if len(points.cells) != _whole(size):
        raise InputError(
            f"line {size.line}: the header says {size.value} points, and {len(points.cells)} follow"
        )
    width, dimension = points.width(), _whole(header[_DIMENSION])
    if width < dimension:
        raise InputError(
            f"{points.place(0)} has {width} entries, and the header says dimension {dimension}"
        )
    if width > dimension:
        contents.note(f"the header says dimension {dimension}, and a row has {width} entries")
    if not weights.value:
        raise InputError(f"line {weights.line}: there are no inner product coefficients")
    form = Lines(weights.value.replace('"', ""), contents, weights.line).rows()
    if form.width() != width:
        raise InputError(
            f"line {weights.line}: the header has {form.width()} inner product coefficients, "
            f"and {points.place(0)} has {width} entries"
        )
    return {"points": points, "form": Rows(form.cells, form.lines, is_flat=True)}
