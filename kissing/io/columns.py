"""Columns that are no coordinates: row numbers, ones, squared lengths, and halves of pairs.

A column is dropped only on evidence, and with a note. Where there is a real doubt the file is
refused, and where a column merely looks derived it is kept, with a note.
"""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np

from kissing.errors import InputError
from kissing.exact import ExactArray, sqrt
from kissing.io import limits
from kissing.io.entries import Entries, ExactEntries, of_matrix
from kissing.io.floats.precision import Floats
from kissing.io.formats.objects import Matrix
from kissing.io.formats.rows import Rows, is_numeric
from kissing.io.statements import Statements

_SAMPLE = 16
_PLACES = {"first": 0, "last": -1}
_NUMBERS, _ONES, _NORMS = "numbers the rows", "is all ones", "holds the squared lengths"
_LENGTHS, _CONSTANT = "holds the lengths", "is constant"
_EVIDENCE = {
    _NUMBERS: r"\b(?:index|idx|id|numbered)\b",
    _ONES: r"homogen|\.ext\b|V-representation",
    _NORMS: r"\bnorms?\b|length|squared",
    _LENGTHS: r"\bnorms?\b|length|radius",
}
_COORDINATE = re.compile(r"[a-z]|\w*?[ _.\[]?\d++\]?|[a-z]\W*\(.*\)|[xyzw][ _-]?coord\w*|coord\w*")
_DERIVED = re.compile(
    r"index|idx|id|no\.?|nr|num|number|row|point|label|name|unnamed: 0|ones?"
    r"|(?:sq\w*[ _]?)?(?:norm|len|length|radius)(?:[ _^]?(?:2|sq\w*))?"
)
_ANGLES = {"theta", "phi", "lat", "lon", "latitude", "longitude", "azimuth", "elevation", "polar"}


def coordinates(matrix: Matrix, statements: Statements) -> Entries:
    """The entries of a matrix, less any column that is no coordinate, and with pairs joined."""
    options, entries = statements.options, None
    side = options.skip_column
    if (
        side is None
        and statements.contents.labels is None
        and not (options.pairs or options.lattice)
    ):
        side = _named_column(matrix, statements)
        if side is None:
            entries = of_matrix(matrix)
            side = _derived_column(entries, statements)
    if side in _PLACES:
        entries = of_matrix(_without_column(matrix, _PLACES[side]))
    entries = entries or of_matrix(matrix)
    return _joined_pairs(entries, options.pairs) if options.pairs else entries


def _without_column(matrix: Matrix, place: int) -> Matrix:
    if (matrix.width() if isinstance(matrix, Rows) else matrix.shape[1]) < 2:
        raise InputError("it has one column, so none can be skipped")
    if isinstance(matrix, Rows):
        cut = (row.rpartition(",")[0] if place else row.partition(",")[2] for row in matrix.cells)
        return Rows(list(cut), matrix.lines)
    return matrix[:, :-1] if place else matrix[:, 1:]


def _named_column(matrix: Matrix, statements: Statements) -> str | None:
    """A column whose name in the header shows that it is no coordinate."""
    if not isinstance(matrix, Rows) or len(matrix.names) != matrix.width():
        return None
    names = [name.strip().lower() for name in matrix.names]
    if len(_ANGLES.intersection(names)) > 1:
        raise InputError(
            f"the columns {limits.quoted(', '.join(matrix.names))} are angles, "
            "and Cartesian coordinates are needed"
        )
    odd = [
        at for at, n in enumerate(names) if _DERIVED.fullmatch(n) or not _COORDINATE.fullmatch(n)
    ]
    if not odd or len(names) - len(odd) < max(len(odd), 2):
        return None
    name, side = matrix.names[odd[-1]], {0: "first", len(names) - 1: "last"}.get(odd[-1])
    is_words = not any(is_numeric(row.split(",")[odd[-1]]) for row in matrix.cells)
    if len(odd) == 1 and side and (not name or is_words or _DERIVED.fullmatch(names[odd[0]])):
        called = f"is called {limits.quoted(name)}" if name else "has no name"
        statements.contents.note(f"skipped the {side} column, which {called}")
        return side
    advice = (
        f"say --skip-column {side} if it is none, or"
        if side and len(odd) == 1
        else "remove it, or say"
    )
    raise InputError(
        f"the column {limits.quoted(name)} may be no coordinate: {advice} "
        "--skip-column none if every column is one"
    )


def _derived_column(entries: Entries, statements: Statements) -> str | None:
    size, width = entries.shape
    if width < 3 or size < 3 or width > limits.MAX_DIMENSION:
        return None
    contents, note = statements.contents, statements.contents.note
    stated = {*statements.dimensions, statements.options.dimension, contents.dimension}
    for side, place in _PLACES.items():
        kind, is_on_sphere = _looks(entries, place)
        if kind is None or contents.gram or (size == width and kind != _NUMBERS):
            continue
        flags = f"--skip-column {side} drops it"
        if contents.is_literal or width in stated or statements.choice.form is not None:
            if kind != _CONSTANT or width - 1 in stated:
                note(f"the {side} column {kind}, and is read as a coordinate; {flags}")
            continue
        words = f"{statements.words} {contents.hints}"
        is_told = width - 1 in statements.dimensions or (
            kind in _EVIDENCE and re.search(_EVIDENCE[kind], words, re.IGNORECASE)
        )
        if kind != _CONSTANT and (is_told or _is_no_accident(entries, place, kind, is_on_sphere)):
            note(f"skipped the {side} column, which {kind}; --skip-column none keeps it")
            return side
        if side == "first" and kind in (_ONES, _NORMS) and size > width:
            raise InputError(
                f"the first column {kind}, so it may be no coordinate: say --skip-column first "
                "to drop it, or --skip-column none to keep it"
            )
        if kind != _NUMBERS or size > 3:
            note(f"the {side} column {kind}, and is read as a coordinate; {flags}")
    return None


def _is_no_accident(entries: Entries, place: int, kind: str, is_on_sphere: bool) -> bool:
    """Whether a column varies just as the other columns say, in too many rows for chance."""
    if entries.shape[0] < 5:
        return False
    if kind == _NUMBERS:
        is_whole = entries.fixed is not None and entries.fixed[:, place].all()
        return is_on_sphere or bool(is_whole and entries.precision and entries.fixed.mean() < 0.6)  # type: ignore[union-attr]
    return kind in (_NORMS, _LENGTHS) and not is_on_sphere


def _looks(entries: Entries, place: int) -> tuple[str | None, bool]:
    """What a column seems to be, and whether the other columns lie on one sphere."""
    with suppress(OverflowError), np.errstate(all="ignore"):
        if _kind(entries.first_floats(_SAMPLE), place, entries)[0]:
            return _kind(entries.floats, place, entries)
    return None, False


def _kind(rows: Floats, place: int, entries: Entries) -> tuple[str | None, bool]:
    column, rest = rows[:, place], np.delete(rows, place, axis=1)
    norms = np.einsum("ij,ij->i", rest, rest)
    slack = 2e-3 if entries.precision else 1e-12
    is_on_sphere = bool(np.ptp(norms) <= 2 * slack * norms.max())
    if column[0] in (0, 1) and (np.diff(column) == 1).all():
        return _NUMBERS, is_on_sphere
    if not norms.all():
        return None, False
    kinds = {
        _ONES: (column == 1).all(),
        _NORMS: (np.abs(column - norms) <= slack * norms).all(),
        _LENGTHS: (column > 0).all() and (np.abs(column**2 - norms) <= slack * norms).all(),
        _CONSTANT: column[0] != 0 and (column == column[0]).all(),
    }
    return next((kind for kind, fits in kinds.items() if fits), None), is_on_sphere


def _joined_pairs(entries: Entries, radicand: int) -> Entries:
    """Neighbours p, q in a row as the one coordinate p + q sqrt(radicand)."""
    if entries.shape[1] % 2:
        raise InputError(f"a row has {entries.shape[1]} entries, which make no whole pairs")
    if entries.precision is not None:
        raise InputError("--pairs reads integers and fractions, and these numbers are rounded")
    halves: ExactArray = entries.exact()
    return ExactEntries(halves[:, 0::2] + halves[:, 1::2] * sqrt(radicand), entries.place)
