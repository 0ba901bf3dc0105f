"""Choosing the points and their form among the values of a file."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kissing.errors import InputError, printable
from kissing.exact import ExactArray
from kissing.io import entries, limits
from kissing.io.formats.arrays import StoredArray
from kissing.io.formats.contents import (
    Contents,
    Series,
    Unread,
    checked_index,
    shape_of,
)
from kissing.io.formats.objects import Matrix, as_matrix, as_rows
from kissing.io.formats.rows import Rows
from kissing.io.limits import listing
from kissing.io.options import NO_FORM, Options


@dataclass(frozen=True)
class Choice:
    """The points of a file, and the rest of its values.

    Attributes:
        beside: The other values that may speak of these points.
        rivals: The shapes of the other matrices, and of the stack that the points are from.
    """

    name: str
    matrix: Matrix
    form: ExactArray | None
    beside: dict[str, Any]
    rivals: list[tuple[int, ...]]


def choose(contents: Contents, options: Options) -> Choice:
    """The one matrix that the file or the options single out. A doubt is an error."""
    values = dict(contents.values)
    shapes = {name: shape_of(value) for name, value in values.items()}
    loose = {n for n, value in values.items() if isinstance(value, Series) and len(shapes[n]) == 1}
    names = _names_of_points({n: shapes[n] for n in shapes if n not in loose}, options)
    _require_unchanged(contents, names, options)
    name = names[0] if len(names) == 1 else ""
    value = values[name] if len(names) == 1 else _named_rows(names, values, contents, options)
    shape = shape_of(value)
    is_pairs = options.pairs and len(shape) == 3 and shape[2] == 2
    index = None if contents.is_indexed else options.index
    if len(shape) == 3 and not is_pairs:
        hint = "; if each coordinate is a pair p, q for p + q*sqrt(2), say --pairs 2"
        value = _loaded(value)
        index = checked_index(index, shape[0], hint * (shape[2] == 2))
        records = value.records if isinstance(value, Series) else None
        for other, series in values.items():
            if isinstance(series, Series) and series.records == records:
                values[other] = series[index]
        matrix = _matrix(value[index])
    else:
        checked_index(index, 1)
        matrix = _flattened(_loaded(value)) if is_pairs else _matrix(value)

    matrices = [other for other in values if len(shapes[other]) > 1 and other not in names]
    # A scope with points of its own speaks of those.
    apart = {
        scope_of(other)
        for other in matrices
        if not is_within(name, scope_of(other)) and shapes[other][-1] != shapes[other][-2]
    }
    form_name = _name_of_form(name, values, options)
    form = None
    if form_name is not None:
        _require_unchanged(contents, [form_name], options)
        stacked = len(shape_of(values[form_name])) == 3 == len(shape)
        form = _form(_loaded(values[form_name])[index or 0] if stacked else values[form_name])
    others = [other for other in values if other not in names and other != form_name]
    beside = {
        other: values[other]
        for other in others
        if not any(is_within(other, scope) for scope in apart)
    }
    if arrays := [other for other in others if other not in beside]:
        contents.note(f"did not read {listing(arrays)}")
    rivals = [shapes[other] for other in matrices if other != form_name]
    return Choice(name, matrix, form, beside, rivals + [shape] * (len(shape) == 3))


def scope_of(path: str) -> str:
    return path.rpartition(".")[0]


def leaf_of(path: str) -> str:
    return path.rpartition(".")[2]


def is_within(path: str, scope: str) -> bool:
    return not scope or path.startswith(f"{scope}.")


def _named(key: str, names: list[str]) -> str:
    """The path that is `key`, or the only one that ends in it."""
    found = [key] if key in names else [name for name in names if name.endswith(f".{key}")]
    if len(found) != 1:
        shown = listing(filter(None, found or names))
        there = f"there are {shown}" if shown else "it has no named arrays"
        raise InputError(f"there is no array {limits.quoted(key)}; {there}")
    return found[0]


def _names_of_points(shapes: dict[str, tuple[int, ...]], options: Options) -> list[str]:
    """The name of the matrix, or else the names of the rows."""
    arrays = [name for name, shape in shapes.items() if shape]
    if options.key is not None:
        return [_named(options.key, arrays)]
    forms = ("form", "shape", options.form)
    names = [name for name in arrays if name not in forms and leaf_of(name) not in forms]
    matrices = [name for name in names if len(shapes[name]) > 1]
    if not matrices:
        if not names and "" not in shapes:
            raise InputError("there are no rows of numbers")
        return names or [""]
    if len(matrices) == 1:  # a row of the same length may be one more point
        *_, size, width = shapes[matrices[0]]
        matrices += [name for name in names if shapes[name] == (width,) and width not in (size, 0)]
    if len(matrices) > 1:
        shown = listing(name or "(no name)" for name in matrices)
        raise InputError(f"it holds {len(matrices)} arrays ({shown}): choose one with --key")
    return matrices


def _require_unchanged(contents: Contents, names: list[str], options: Options) -> None:
    roots = [name.partition(".")[0] for name in names] + [""] * (len(names) > 1)
    for root in roots:
        change = contents.changes.get(root)
        if change is None or (options.key is not None and not change.is_certain):
            continue
        what = f"changes {limits.quoted(root)}" if root else "stands among the rows"
        if not change.is_certain:
            what = f"builds something from {limits.quoted(root)}"
        advice = f"; --key {printable(names[0][:60])} reads it as it is written"
        raise InputError(
            f"line {change.line}: {limits.quoted(change.text)} {what}, and no code is run"
            + advice * (len(names) == 1 and not change.is_certain)
        )


def _named_rows(
    names: list[str], values: dict[str, Any], contents: Contents, options: Options
) -> Rows:
    """Rows that each have a name of their own, such as `v1 = ...`, are one matrix."""
    if {leaf_of(name).lower() for name in names} <= set("xyzw") and not (
        options.transpose or options.dimension
    ):
        raise InputError(
            f"{listing(names)} may be points or columns: say --transpose if they are columns, "
            "or else give the dimension with --dim"
        )
    rows = [_row(values[name]) for name in names]
    contents.note(f"read the lists {listing(names, 3)} as the rows of one matrix")
    lines = [row.lines[0] for row in rows if row.lines]
    return Rows([row.cells[0] for row in rows], lines if len(lines) == len(rows) else None)


def _row(value: Any) -> Rows:
    value = _loaded(value)
    return value if isinstance(value, Rows) else as_rows([value])


def _loaded(value: Any) -> Any:
    if isinstance(value, Unread):
        raise InputError(value.error)
    return value.read() if isinstance(value, StoredArray) else value


def _matrix(value: Any) -> Matrix:
    value = _loaded(value)
    shape = shape_of(value)
    if isinstance(value, Rows) or len(shape) == 2:
        return as_matrix(value)
    if 0 in shape:
        raise InputError("the matrix is empty")
    raise InputError(
        f"a matrix with one point a row is needed, not {type(value).__name__} with shape {shape}"
    )


def _flattened(stack: Any) -> Matrix:
    """Rows of pairs, as rows of twice the length."""
    if isinstance(stack, np.ndarray):
        return as_matrix(stack.reshape(len(stack), -1))
    points = [as_rows(point) for point in stack]
    if any(point.width() != 2 for point in points):
        raise InputError("each coordinate must be a pair")
    return Rows([",".join(point.cells) for point in points])


def _name_of_form(name: str, values: dict[str, Any], options: Options) -> str | None:
    if options.form is not None:
        return None if options.form == NO_FORM else _named(options.form, list(values))
    beside = f"{scope_of(name)}.form".removeprefix(".")
    return beside if beside != name and shape_of(values.get(beside)) else None


def _form(value: Any) -> ExactArray:
    """A matrix, or its diagonal."""
    try:
        form = matrix_of(value).exact()
    except InputError as error:
        raise InputError(f"the form: {error}") from None
    if len(form) == 1 and (form[0].signs() <= 0).any():
        weight = form[0, int((form[0].signs() <= 0).argmax())]
        raise InputError(f"the inner product coefficient {limits.quoted(weight)} is not positive")
    return form[0] if len(form) == 1 else form


def matrix_of(value: Any) -> entries.Entries:
    """The entries of a matrix, or of one row."""
    value = _loaded(value)
    axes = len(shape_of(value))
    if axes not in (1, 2):
        raise InputError("a matrix or its diagonal is needed")
    if axes == 1 and not isinstance(value, Rows):
        value = value[None] if isinstance(value, np.ndarray | ExactArray) else [value]
    return entries.of_matrix(as_matrix(value))


def floats_of(value: Any) -> np.ndarray | None:
    """A number, a row or a matrix as a matrix of floats; None if it is anything else."""
    with suppress(InputError, OverflowError):
        value = _loaded(value)
        value = value.item() if isinstance(value, np.ndarray) and not value.ndim else value
        return matrix_of(value if shape_of(value) else [value]).floats
    return None


def arranged(choice: Choice, contents: Contents, options: Options) -> Matrix:
    """The matrix with one point a row."""
    matrix = choice.matrix
    if not isinstance(matrix, Rows):
        return matrix.T if options.transpose else matrix
    if options.transpose:
        return matrix.transposed()
    count, width = len(matrix.cells) * matrix.width(), options.dimension
    is_column = not choice.name and len(matrix.cells) > 2 and matrix.width() == 1
    if contents.is_literal or not (is_column or (matrix.is_flat and count > (width or count))):
        return replace(matrix, is_flat=False) if matrix.is_flat else matrix
    if width is None:
        raise InputError(
            f"it has {count} numbers, one a line: say how many make a point with --dim"
        )
    if count % width:
        raise InputError(f"its {count} numbers make no whole points of {width}")
    contents.note(
        f"read the numbers in order as real coordinates, {width} to a point; "
        "the real and imaginary parts of complex vectors are not told from those"
    )
    return matrix.regrouped(width)


def calls_it_gram(name: str) -> bool | None:
    """What the name of a matrix says that it is."""
    word = leaf_of(name).lower()
    if re.search(r"(?<![a-z])gram", word):
        return True
    coordinates = ("rays", "points", "vectors", "coordinates", "coords", "centers", "centres")
    return False if word in coordinates else None
