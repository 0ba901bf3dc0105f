"""Matrices that arrive as Python objects, from a caller or from a parsed file."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.errors import InputError
from kissing.exact import ExactArray, number
from kissing.exact.integers import to_text
from kissing.exact.spelling import INNER_COMMA, plain_number
from kissing.io import limits
from kissing.io.formats.arrays import require_real
from kissing.io.formats.contents import Contents, Records
from kissing.io.formats.rows import Rows

Matrix = Rows | ExactArray | NDArray[Any]
"""A matrix whose entries have not been examined."""

_DOUBLE_PLACES = 16


class Printed(str):
    """A number as the text that a file has for it."""

    __slots__ = ()


def read_object(source: Any) -> Contents:
    """A caller's matrix, or mapping of them. Its columns are taken as they come."""
    contents = Contents(is_literal=True)
    if isinstance(source, Mapping):
        contents.add_tree(source)
    elif hasattr(source, "__array__") and hasattr(source, "ndim") and not hasattr(source, "mask"):
        contents.values[""] = np.asarray(source)
    else:
        contents.values[""] = source
    return contents


def as_matrix(value: Any) -> Matrix:
    """An array, nested lists, or a sympy or flint matrix, in a form whose entries can be read."""
    if isinstance(value, Rows | ExactArray):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind not in "OU":
        require_real(value.dtype)
        if np.ma.is_masked(value):
            raise InputError("the array has masked entries")
        return np.asarray(value)
    if isinstance(value, Records):
        return Rows(as_rows(value).cells, names=value.names)
    rows = [_listed(row) for row in _listed(value)]
    limits.require_at_most("rows", len(rows), limits.MAX_ROWS)
    kinds = set(map(type, chain.from_iterable(rows)))
    if len({len(row) for row in rows}) == 1 and rows[0]:
        if kinds == {int}:
            with suppress(OverflowError):
                return np.array(rows, np.int64)
        if all(issubclass(kind, int | np.integer) and kind is not bool for kind in kinds):
            return ExactArray.of(np.array([list(map(int, row)) for row in rows], dtype=object))
        if all(issubclass(kind, float | np.floating) for kind in kinds):
            return np.array(rows)
    return as_rows(rows)


def as_rows(value: Any) -> Rows:
    """A matrix as text."""
    if isinstance(value, Rows):
        return value
    return Rows([_row_text(_listed(row), index) for index, row in enumerate(_listed(value))])


def _listed(value: Any) -> list[Any]:
    if type(value) is list:
        return value
    if isinstance(value, Rows) and value.is_flat:
        return list(map(Printed, value.cells[0].split(",")))
    if isinstance(value, np.ndarray) and value.ndim:
        return list(value)
    listed = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(listed, list | tuple):
        raise InputError(
            f"a list of rows of numbers is needed, and {limits.quoted(value)} is no list"
        )
    return list(listed)


def _row_text(row: list[Any], index: int) -> str:
    try:
        return ",".join(map(cell_text, row))
    except InputError as error:
        raise InputError(f"row {index}: {error}") from None


def cell_text(value: Any) -> str:
    """One number as a file would spell it."""
    if type(value) is Printed:
        return value
    if type(value) is int:
        return to_text(value)
    if isinstance(value, str):
        cell = plain_number(value).strip()
        if "," in cell or "\n" in cell:
            raise InputError(f"{limits.quoted(value)} is not one number; use a decimal point")
        return cell
    if isinstance(value, float | np.floating):
        exact = Decimal(float(value))  # every digit, so that it is the same rational
        return f"{exact:.{max(len(exact.as_tuple().digits) - 1, _DOUBLE_PLACES)}e}"
    if isinstance(value, Decimal) or type(value).__name__ in ("Float", "mpf"):
        return str(value)
    if value is None or isinstance(value, bool | list | tuple | dict | Rows):
        raise InputError(f"{limits.quoted(value)} is not a number")
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        raise InputError(f"{value} is not a real number")
    return str(number(value)).replace(" ", "").replace(",", INNER_COMMA)
