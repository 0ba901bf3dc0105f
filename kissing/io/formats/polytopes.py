"""The formats of polytopes, meshes and molecules: cdd's, OFF, OBJ, XYZ, and lists of matrices."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from kissing.errors import InputError
from kissing.io import limits
from kissing.io.formats.comments import Text
from kissing.io.formats.contents import Contents, Remark
from kissing.io.formats.rows import Rows, is_numeric
from kissing.io.formats.tables import Lines
from kissing.io.formats.words import is_label, is_title, require_words
from kissing.io.limits import listing
from kissing.io.options import Options

_HEAD = 1 << 14
_EDGE = r'[ \t,;"]*+'
_BEGIN = re.compile(rf"^{_EDGE}begin{_EDGE}$", re.MULTILINE)
_OFF = re.compile(
    rf"^{_EDGE}(ST)?(C)?(N)?(4)?(n)?OFF(?=[\s,;\"]|$)(?![ \t]*[A-Za-z])", re.MULTILINE
)
_VERTEX = re.compile(rf'^{_EDGE}v[ \t,;"]++[-+(]*+(?:[\d.]|sqrt)', re.MULTILINE)
_COUNT = re.compile(rf'[\s,;"]*+\d{{1,9}}{_EDGE}\n')
_OBJ_KEYWORDS = {"f", "l", "p", "vn", "vt", "vp", "o", "g", "s", "mtllib", "usemtl"}
_CDD_NUMBERS = ("integer", "rational", "real")
_CDD_OPTIONS = re.compile(r"linearity|equality|partial_enum|project|preprojection")


class _Line(NamedTuple):
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return re.sub(r'[,;"]', " ", self.text).split()

    def refused(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {limits.quoted(self.text.strip())} {cause}")

    def counts(self) -> list[int] | None:
        words = self.words
        return [*map(int, words)] if all(re.fullmatch("[0-9]{1,9}", w) for w in words) else None


def _lines(text: Text, contents: Contents) -> list[_Line]:
    lines = Lines(text.plain, contents)
    return list(map(_Line, lines.numbers, lines.lines))


def _rows(lines: list[_Line], contents: Contents, *, labels: bool = False) -> Rows:
    table = Lines("", contents)
    table.numbers, table.lines = [line.number for line in lines], [line.text for line in lines]
    return table.rows(labels=labels)


def _titles(lines: list[_Line], contents: Contents) -> None:
    for line in lines:
        if not is_title(line.text, line.words, 3):
            raise line.refused("stands outside the list of points")
        require_words(line.text, line.number)
        contents.remarks.append(Remark("title", line.number, line.text.strip()))


def _points(rows: Rows | list[Rows], contents: Contents) -> Contents:
    contents.values[""], contents.gram, contents.is_literal = rows, False, True
    return contents


def _columns(rows: Rows, span: slice) -> Rows:
    return Rows([",".join(row.split(",")[span]) for row in rows.cells], rows.lines)


def read_cdd(text: Text, options: Options) -> Contents | None:
    """A V-representation of cdd or lrs. A row starts with 1 for a vertex, or with 0 for a ray."""
    if "begin" not in text.plain[:_HEAD] or not _BEGIN.search(text.plain[:_HEAD]):
        return None
    contents = text.contents()
    lines = [
        line for line in _lines(text, contents) if not re.match(r"\s*+\*(?!\*+ \d)", line.text)
    ]
    marks = [at for at, line in enumerate(lines) if line.words in (["begin"], ["end"])]
    if [lines[at].words[0] for at in marks] != ["begin", "end"] or marks[1] < marks[0] + 3:
        raise InputError(
            "cdd's format needs one 'begin', a line of counts, the rows, and one 'end'"
        )
    shape, *body = lines[marks[0] + 1 : marks[1]]
    outside = lines[: marks[0]] + lines[marks[1] + 1 :]
    for line in outside:
        if line.words[0] == "H-representation":
            raise line.refused("lists inequalities, and a code needs a V-representation")
        if _CDD_OPTIONS.match(line.words[0]):
            raise line.refused("changes what the rows mean, and is not read")
    if not any(line.words == ["V-representation"] for line in outside):
        if text.suffix != ".ext":
            raise InputError("without the line 'V-representation', cdd's rows are inequalities")
        contents.note("read the rows as vertices, though no line says 'V-representation'")
    _titles([line for line in outside if line.words != ["V-representation"]], contents)
    rows, stated = _rows(body, contents), shape.words
    if len(stated) != 3 or stated[2] not in _CDD_NUMBERS:
        raise shape.refused(f"must be two counts and one of {listing(_CDD_NUMBERS)}")
    if stated[0] not in ("*****", str(len(body))) or stated[1] != str(rows.width()):
        raise shape.refused(f"does not state the shape of the rows, {len(body)} by {rows.width()}")
    kinds = Counter[str]()
    for line, row in zip(body, rows.cells, strict=True):
        kind = re.fullmatch(r"([01])(?:\.0*(?:[eE][-+]?0+)?)?", row.partition(",")[0])
        if kind is None or "," not in row:
            raise line.refused("must be 1 for a vertex or 0 for a ray, and then coordinates")
        kinds[kind[1]] += 1
    contents.note(f"skipped cdd's first column: {kinds['1']} vertices and {kinds['0']} rays")
    return _points(_columns(rows, slice(1, None)), contents)


def read_off(text: Text, options: Options) -> Contents | None:
    """Geomview's OFF in any dimension, and Stella's 4OFF, which has a fourth count."""
    keyword = _OFF.search(text.plain[:_HEAD]) if "OFF" in text.plain[:_HEAD] else None
    if keyword is None:
        return None
    contents = text.contents()
    lines = _lines(text, contents)
    first = next((at for at, line in enumerate(lines) if _OFF.match(line.text)), 0)
    _titles(lines[:first], contents)
    head, *lines = lines[first:]
    if len(head.words) > 1:
        lines.insert(0, _Line(head.number, " ".join(head.words[1:])))
    counts: list[int] = []
    while lines and len(counts) < 2 + bool(keyword[5]):
        head = lines.pop(0)
        counts += head.counts() or [0] * 9
    dimension = counts.pop(0) if keyword[5] and counts else 4 if keyword[4] else 3
    if len(counts) not in ((4,) if keyword[4] else (2, 3)):
        raise head.refused("must count the vertices, faces and edges, and in 4OFF the cells too")
    size, faces, cells = counts[0], counts[1], sum(counts[3:])
    if len(lines) != size + faces + cells:
        raise head.refused(f"counts {size + faces + cells} lines, and {len(lines)} follow")
    rows = _rows(lines[:size], contents)
    extra = rows.width() - dimension
    expected = 2 * bool(keyword[1]) + 3 * bool(keyword[3])
    if extra - expected not in ((1, 3, 4) if keyword[2] else (0,)):
        raise lines[0].refused(f"is no vertex in dimension {dimension}")
    for at, line in enumerate(lines[size:]):
        corners = line.words[1 : 1 + int(line.words[0])] if line.words[0].isdecimal() else []
        numbers = _Line(0, " ".join([line.words[0][:10], *corners])).counts()
        if not numbers or len(numbers) != numbers[0] + 1 or not corners:
            raise line.refused("is no face")
        if max(numbers[1:]) >= (size if at < faces else faces):
            raise line.refused("names a vertex or a face that is not there")
    contents.note(
        f"read {size} vertices{', but not their colours and normals' * bool(extra)}; "
        f"skipped {faces} faces, and the counts {', '.join(map(str, counts[2:])) or 'of edges'}"
    )
    return _points(_columns(rows, slice(dimension)), contents)


def read_obj(text: Text, options: Options) -> Contents | None:
    """Wavefront's OBJ. With no other keyword, lines that start with `v` are a table's rows."""
    if not _VERTEX.search(text.plain[:_HEAD]):
        return None
    contents = text.contents()
    lines = _lines(text, contents)
    keywords = Counter(line.words[0] for line in lines)
    if text.suffix != ".obj" and (keywords["v"] < 2 or not keywords.keys() & _OBJ_KEYWORDS):
        return None
    first = next(at for at, line in enumerate(lines) if line.words[0] in {"v", *_OBJ_KEYWORDS})
    for line in lines[:first]:
        if len(line.words) > 2 and all(map(is_numeric, line.words[1:])):
            raise line.refused("starts with no keyword of OBJ")
    _titles(lines[:first], contents)
    for line in lines[first:]:
        keyword, *words = line.words
        if keyword != "v" and keyword not in _OBJ_KEYWORDS:
            raise line.refused("starts with no keyword of OBJ")
        corners = [word.partition("/")[0].removeprefix("-") for word in words]
        if keyword in "flp" and not all(
            re.fullmatch("[0-9]{1,9}", c) and 0 < int(c) <= keywords["v"] for c in corners
        ):
            raise line.refused(f"names a vertex that is not among the {keywords['v']}")
    vertices = [line for line in lines if line.words[0] == "v"]
    rows = _rows(vertices, contents, labels=True)
    weights = {row.rpartition(",")[2].rstrip("0").rstrip(".") for row in rows.cells}
    if rows.width() not in (3, 6) and (rows.width() != 4 or weights != {"1"}):
        raise vertices[0].refused("must be three coordinates, and then at most a 1 or a colour")
    skipped = [f"{n} {word!r}" for word, n in keywords.items() if word in _OBJ_KEYWORDS]
    contents.note(
        f"read x, y and z of {len(vertices)} vertices"
        + f"; skipped {', '.join(skipped)} lines" * bool(skipped)
    )
    return _points(_columns(rows, slice(3)), contents)


def read_xyz(text: Text, options: Options) -> Contents | None:
    """Frames of a count, a line of comment, and an atom a line. Without atoms it is a table."""
    if not _COUNT.match(text.plain):
        return None
    start = [_Line(0, line).words for line in text.plain[:_HEAD].split("\n") if line.strip()][1:5]
    if text.suffix != ".xyz" and not any(len(w) > 3 and _is_atom(w) for w in start):
        return None
    contents = text.contents()
    lines, frames, at = _lines(text, contents), list[Rows](), 0
    while at < len(lines):
        count, *rest = lines[at : at + 2]
        size = count.counts()
        if not size or len(size) > 1 or not rest:
            if frames and _is_atom(count.words):
                raise count.refused(f"follows the {len(frames[-1].cells)} points that were counted")
            if not frames:
                return None
            _titles(lines[at:], contents)
            break
        has_comment = rest[0].number == count.number + 1 or not _is_atom(rest[0].words)
        following = lines[at + 1 + size[0] : at + 2 + size[0]]
        if _is_atom(rest[0].words) and (not following or len(following[0].words) == 1):
            has_comment = False  # the count leaves no room for one
        elif _is_atom(rest[0].words) and len(rest[0].words) > 3:
            raise count.refused("counts fewer points than follow, unless the next is a comment")
        if has_comment:
            contents.remarks.append(Remark("title", rest[0].number, rest[0].text.strip()))
        at += 1 + has_comment
        body = lines[at : at + size[0]]
        if len(body) < size[0]:
            raise count.refused(f"counts the points, and {len(body)} follow")
        rows = _rows(body, contents, labels=True)
        if not is_label(body[0].words[0]):
            if rows.width() != 4 or len({row.partition(",")[0] for row in rows.cells}) > 1:
                return None
            contents.note("skipped the first column, which holds an atomic number")
            rows = _columns(rows, slice(1, None))
        if rows.width() > 3 and "Properties=" in rest[0].text:
            raise rest[0].refused("declares further columns; save the positions alone")
        frames.append(rows)
        at += size[0]
    contents.note(f"read {len(frames)} frame(s) of XYZ")
    if len(frames) > 1:
        contents.remarks = [Remark("code", line, words) for _, line, words in contents.remarks]
    return _points(frames[0] if len(frames) == 1 else frames, contents)


def _is_atom(words: list[str]) -> bool:
    return len(words) > 2 and is_label(words[0]) and all(map(is_numeric, words[1:]))


def read_matrix_list(text: Text, options: Options) -> Contents | None:
    """A count of matrices, and each after its shape, as programs for lattices keep their forms."""
    count = _COUNT.match(text.plain)
    if count is None or len(text.plain[count.end() : _HEAD].lstrip().split("\n")[0].split()) > 2:
        return None
    contents = text.contents()
    lines, matrices, at = _lines(text, contents), [], 1
    while at < len(lines):
        shape = lines[at].counts()
        if not shape or len(shape) != 2 or not 0 < shape[0] < len(lines) - at:
            return None
        matrices.append((shape, lines[at + 1 : at + 1 + shape[0]]))
        at += 1 + shape[0]
    if [len(matrices)] != lines[0].counts() or not matrices:
        return None
    stack = [_rows(body, contents) for _, body in matrices]
    for (shape, body), rows in zip(matrices, stack, strict=True):
        if rows.width() != shape[1]:
            raise body[0].refused(f"has {rows.width()} entries, and its shape says {shape[1]}")
    contents.note(f"skipped the count of matrices, {len(stack)}, and the shape of each")
    if options.gram is None and all(rows.transposed().cells == rows.cells for rows in stack):
        contents.gram = True
        contents.note("read a symmetric matrix as a Gram matrix; --coordinates reads it as points")
    contents.values[""] = stack
    return contents
