"""The numbers of a matrix exactly as they are written, and their precision if they are rounded."""

from __future__ import annotations

import numbers
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kissing.core import SphericalCode
from kissing.core.operations.rays import primitive, simplest
from kissing.errors import InputError
from kissing.exact import ExactArray, Number, concatenate, parse_number
from kissing.exact.integers import from_text
from kissing.io import limits, scaling
from kissing.io.floats import precision
from kissing.io.floats.precision import Floats, Places, Precision
from kissing.io.formats.objects import Matrix
from kissing.io.formats.rows import Rows, is_missing
from kissing.io.scaling import Labels, Value

Selection = NDArray[np.intp] | None

_CHUNK_ENTRIES = 1 << 17
_PLAIN_NUMBER = re.compile(
    r"([-+]?)(?=\.?\d)(\d*+)(?:/(\d++)|(\.\d*+)?(?:[eE]([-+]?\d++))?)", re.ASCII
)
_LONG_EXPONENT = re.compile(rb"e[-+]?0?[1-9]\d\d|e[-+]?\d{4}")
# Entries that people mean in two ways, and what the other way is.
_DOUBTFUL = [
    (re.compile(pattern), cause)
    for pattern, cause in (
        (r"^\([\d.]+(?:[eE][-+]?\d+)?\)$", "may be a spreadsheet's negative number"),
        (r"[-+] *[-+]|\u00b1", "has two signs: list each point"),
        (r"^[-+]?\d*\.\d*[-+][\d.]+$", "may be two numbers with no space between them"),
        (r"^\(?[-+]?[01]\)?\^\d+$", "may be a repeated entry: list each coordinate"),
        (r"\.\d+\(\d+\)", "may be a product or an uncertainty"),
        (r"/\d+(?:sqrt|\u221a)", "may have the root above or below the line: add brackets"),
    )
]
_LONG_BITS = 4096
_EXACT_DIGITS = 15
_KEPT_DEGREE = 8
_KEPT_DENOMINATOR_BITS = 4096


class Entries(ABC):
    """A matrix of real numbers.

    Attributes:
        precision: How the entries are rounded; None if they are exact.
        fixed: Which entries of a rounded matrix are exact numbers, if any are.
        has_floats: Whether some entry is a float or a decimal that is not whole.
    """

    shape: tuple[int, int]
    precision: Precision | None = None
    fixed: NDArray[np.bool_] | None = None
    has_floats = False

    @property
    @abstractmethod
    def floats(self) -> Floats:
        """The entries in float64."""

    @abstractmethod
    def exact(self, rows: Selection = None) -> ExactArray:
        """Some rows, or all, as the numbers that they are."""

    def first_floats(self, count: int) -> Floats:
        """The first rows in float64, without the work on the others if that can be spared."""
        return self.floats[:count]

    def directions(self, rows: Selection = None) -> tuple[ExactArray, list[Number] | None]:
        """Simpler rays for the same points, and the factor by which each column was scaled."""
        return primitive(self.exact(rows)), None

    def verbatim(self) -> ExactArray | None:
        """The whole matrix unscaled; None if that would be costly to compute with."""
        return self.exact()

    def place(self, row: int, column: int | None = None) -> str:
        return Rows([]).place(row, column)

    def code(self, form: ExactArray | None, rows: Selection = None) -> SphericalCode:
        """The code whose rays are the rows, scaled for the verifier."""
        rays, factors = self.directions(rows)
        if factors is not None and any(factor != 1 for factor in factors):
            if form is None or form.ndim == 1:
                weights = ExactArray.of([1 / factor**2 for factor in factors])
                form = simplest(weights if form is None else weights * form)
            else:
                inverses = ExactArray.of([1 / factor for factor in factors])
                form = form * inverses[:, None] * inverses[None, :]
        return self.checked_code(rays, form)

    def checked_code(self, rays: ExactArray, form: ExactArray | None) -> SphericalCode:
        self.require_points(rays.numerators.any(axis=(0, 2)).astype(bool))
        return SphericalCode(rays, form)

    def require_points(self, nonzero: NDArray[np.bool_]) -> None:
        if not nonzero.all():
            place = self.place(int(nonzero.argmin()))
            raise InputError(f"{place} is all zeros, so it is no point of a sphere")


class ExactEntries(Entries):
    """A matrix that is exact already."""

    def __init__(self, matrix: ExactArray, place: Callable[..., str] | None = None) -> None:
        self.shape = (matrix.shape[0], matrix.shape[1])
        self._matrix, self._place = matrix, place or super().place

    @cached_property
    def floats(self) -> Floats:
        return self._matrix.to_float()

    def first_floats(self, count: int) -> Floats:
        return self._matrix[:count].to_float()

    def exact(self, rows: Selection = None) -> ExactArray:
        return self._matrix if rows is None else self._matrix[rows]

    def place(self, row: int, column: int | None = None) -> str:
        return self._place(row, column)


class BinaryEntries(Entries):
    """An array of floats."""

    def __init__(self, values: NDArray[Any]) -> None:
        for rows in precision.blocks(values.shape):
            if not (finite := abs(values[rows]) <= np.float64(np.finfo(float).max)).all():
                row, column = np.argwhere(~finite)[0] + (rows.start, 0)
                place = self.place(int(row), int(column))
                raise InputError(f"{place}: {values[row, column]} is not a finite float")
        self.shape = (values.shape[0], values.shape[1])
        self._values, whole = values, precision.whole_rows(values)
        if not whole.all():
            self.has_floats, self.precision = True, precision.of_float_type(values)
            self.fixed = np.broadcast_to(whole[:, None], self.shape) if whole.any() else None

    @cached_property
    def floats(self) -> Floats:
        return self._values.astype(np.float64, copy=False)

    def exact(self, rows: Selection = None) -> ExactArray:
        values = self._values if rows is None else self._values[rows]
        if values.dtype.itemsize <= 8:
            return scaling.dyadic_rows(values, each_row=False)
        return ExactArray.of([[Fraction(*x.as_integer_ratio()) for x in row] for row in values])

    def directions(self, rows: Selection = None) -> tuple[ExactArray, None]:
        values = self._values if rows is None else self._values[rows]
        if values.dtype.itemsize > 8:
            return primitive(self.exact(rows)), None
        chunks = np.array_split(values, min(len(values), -(-values.size // _CHUNK_ENTRIES)))
        return concatenate([primitive(scaling.dyadic_rows(c, each_row=True)) for c in chunks]), None


class TextEntries(Entries):
    """Cells of text. Each different cell is parsed once, and only when it is needed exactly."""

    def __init__(self, rows: Rows, width: int, floats: Floats | None = None) -> None:
        self.shape = (len(rows.cells), width)
        self._rows, self._floats = rows, floats

    def place(self, row: int, column: int | None = None) -> str:
        return self._rows.place(row, column)

    @property
    def floats(self) -> Floats:
        if self._floats is None:
            labels, values, _ = self.parsed
            self._floats = np.array([float(value) for value in values])[labels]
        return self._floats

    @cached_property
    def parsed(self) -> tuple[Labels, list[Value], list[str]]:
        """The label of each cell, and the value and the text of each label."""
        return self._parse(np.arange(self.shape[0]))

    def _parse(self, rows: NDArray[np.intp]) -> tuple[Labels, list[Value], list[str]]:
        known = _Numbering()
        cells = (cell for row in rows.tolist() for cell in self._rows.cells[row].split(","))
        labels = np.fromiter(map(known.__getitem__, cells), np.int32).reshape(len(rows), -1)
        values = []
        for label, cell in enumerate(known):
            try:
                values.append(parse_entry(cell))
            except InputError as error:
                row, column = np.argwhere(labels == label)[0]
                raise InputError(f"{self.place(rows[row], column)}: {error}") from None
        return labels, values, list(known)

    def _selected(self, rows: Selection) -> tuple[Labels, list[Value]]:
        if rows is None:
            return self.parsed[:2]
        if "parsed" not in vars(self):
            return self._parse(rows)[:2]
        used, labels = np.unique(self.parsed[0][rows], return_inverse=True)
        return labels.reshape(len(rows), -1), [self.parsed[1][label] for label in used.tolist()]

    def exact(self, rows: Selection = None) -> ExactArray:
        most_bits = max(4 * limits.MAX_DIGITS * 64 // (self.shape[0] * self.shape[1]), 8192)
        matrix = scaling.as_matrix(*self._selected(rows), most_bits)
        if matrix is None:
            raise InputError(f"the entries' common denominator has more than {most_bits:,} bits")
        return matrix

    def directions(self, rows: Selection = None) -> tuple[ExactArray, list[Number] | None]:
        if rows is None and "parsed" not in vars(self):  # plain decimals, perhaps all different
            count = min(self.shape[0], -(-self.shape[0] * self.shape[1] // _CHUNK_ENTRIES))
            chunks = np.array_split(np.arange(self.shape[0]), count)
            return concatenate([self.directions(chunk)[0] for chunk in chunks]), None
        return scaling.without_radicals(*self._selected(rows))

    def verbatim(self) -> ExactArray | None:
        labels, values, _ = self.parsed
        try:
            if scaling.common_field(values).degree > _KEPT_DEGREE:
                return None
        except InputError:
            return None
        return scaling.as_matrix(labels, values, _KEPT_DENOMINATOR_BITS)


class _Numbering(dict[str, int]):
    def __missing__(self, cell: str) -> int:
        self[cell] = len(self)
        return self[cell]


def parse_entry(cell: str) -> Value:
    """The number in a cell. Integers, fractions and decimals take a short cut past the parser."""
    plain = _PLAIN_NUMBER.fullmatch(cell)
    if plain is None:
        if not cell:
            raise InputError("the entry is empty")
        if cell in ("...", "\u2026"):
            raise InputError("'...' stands for entries that were not printed")
        if re.search(r"[\d.] +[\d.]", cell) and "(" not in cell:
            raise InputError(f"{limits.quoted(cell)} is more than one number")
        for pattern, cause in _DOUBTFUL:
            if pattern.search(cell):
                raise InputError(f"{limits.quoted(cell)} {cause}")
        if is_missing(cell):
            raise InputError(f"{limits.quoted(cell)} is not a finite number")
        return parse_number(cell)
    sign, whole, bottom, point, exponent = plain.groups("")
    limits.require_at_most("digits", max(len(whole + point[1:]), len(bottom)), limits.MAX_DIGITS)
    top = from_text(whole + point[1:]) * (-1 if sign == "-" else 1)
    if bottom:
        if not bottom.strip("0"):
            raise InputError(f"{limits.quoted(cell)} divides by zero")
        return _fraction(top, from_text(bottom))
    if len(exponent) > 12 or abs(int(exponent or 0)) > limits.MAX_EXPONENT:
        raise InputError(f"the exponent of {limits.quoted(cell)} is beyond {limits.MAX_EXPONENT}")
    shift = int(exponent or 0) - len(point[1:])
    return Fraction(top * 10**shift) if shift >= 0 else _fraction(top, 10**-shift)


@numbers.Rational.register
class _Reduced(NamedTuple):
    """A fraction in its lowest terms, which `Fraction` copies as it is."""

    numerator: int
    denominator: int


def _fraction(top: int, bottom: int) -> Fraction:
    """Python's own greatest common divisor takes quadratic time, so long ones are FLINT's."""
    if bottom.bit_length() < _LONG_BITS:
        return Fraction(top, bottom)
    import flint

    value = flint.fmpq(top, bottom)
    return Fraction(_Reduced(int(value.p), int(value.q)))  # type: ignore[call-overload]


def of_matrix(matrix: Matrix) -> Entries:
    """The entries of a matrix, once its shape is known to be within the limits."""
    size, width = (len(matrix.cells), matrix.width()) if isinstance(matrix, Rows) else matrix.shape
    limits.require_shape(size, width)
    if abs(size - width) > 1:  # or else it may be a Gram matrix, perhaps with numbered rows
        limits.require_dimension(width)
    if isinstance(matrix, Rows):
        if width > limits.MAX_DIMENSION:
            limits.require_at_most("rows in a Gram matrix as text", size, limits.MAX_TEXT_GRAM_SIZE)
        return _of_rows(matrix)
    if isinstance(matrix, np.ndarray) and matrix.dtype.kind == "f":
        return BinaryEntries(matrix)
    return ExactEntries(ExactArray.of(matrix))


def _of_rows(rows: Rows) -> Entries:
    """The entries of text. Short integers and plain decimals are read in bulk."""
    width = rows.width()
    whole = _in_bulk(rows, width, b"-+", np.int64)
    if whole is not None:
        return ExactEntries(ExactArray.of(whole), rows.place)
    floats = _in_bulk(rows, width, b"-+.eE", np.float64)
    entries = TextEntries(rows, width, floats)
    if floats is not None:
        pieces = [_digits(text, floats[span].ravel()) for span, text in _chunks(rows, width)]
        decimal, places = (
            np.concatenate([p[k] for p in pieces]).reshape(-1, width) for k in (0, 1)
        )
        digits, last_place = max(piece[2] for piece in pieces), min(piece[3] for piece in pieces)
    else:
        labels, values, cells = entries.parsed
        marks = np.array([_is_decimal(cell) for cell in cells])
        if not marks.any() or not all(not v or 1e-300 < abs(_size(v)) < 1e300 for v in values):
            return entries
        chosen = np.flatnonzero(marks).tolist()
        text = ",".join(cells[k] for k in chosen).encode()
        by_label = np.zeros(len(cells), np.int16)
        sizes = np.array([float(values[k]) for k in chosen])
        _, by_label[chosen], digits, last_place = _digits(text, sizes)
        decimal, places = marks[labels], by_label[labels]
    floats = entries.floats
    whole = precision.whole_rows(floats)
    if digits > _EXACT_DIGITS:  # a float cannot tell
        for row in np.flatnonzero(whole).tolist():
            whole[row] = all(_is_whole(cell) for cell in rows.cells[row].split(","))
    if not (decimal.any(axis=1) & ~whole).any():
        return entries
    # Rounding leaves a point near an axis whole, but hardly any other.
    decimal[whole] &= (np.count_nonzero(floats[whole], axis=1) < 2)[:, None]
    doubles = digits > precision.MOST_DOUBLE_DIGITS and _are_doubles(rows, floats)
    entries.precision = precision.of_printed_digits(floats, digits, last_place, places, doubles)
    entries.has_floats, entries.fixed = True, None if decimal.all() else ~decimal
    return entries


@lru_cache(maxsize=1024)
def _is_whole(cell: str) -> bool:
    value = parse_entry(cell)
    return isinstance(value, Fraction) and value.denominator == 1


def _size(value: Value) -> Fraction:
    return value if isinstance(value, Fraction) else value.approximate(1)


def _is_decimal(cell: str) -> bool:
    plain = _PLAIN_NUMBER.fullmatch(cell)
    return plain is not None and bool(plain[4] or plain[5])


def _chunks(rows: Rows, width: int) -> Iterator[tuple[slice, bytes]]:
    step = max(1, _CHUNK_ENTRIES // width)
    for start in range(0, len(rows.cells), step):
        span = slice(start, start + step)
        yield span, ",".join(rows.cells[span]).encode(errors="replace")


def _in_bulk(rows: Rows, width: int, marks: bytes, kind: type[Any]) -> NDArray[Any] | None:
    """All cells in one numpy type; None unless each is of digits and `marks` and surely fits."""
    longest = 18 if kind is np.int64 else 190
    parts = []
    for span, text in _chunks(rows, width):
        if text.translate(None, b"0123456789," + marks) or _LONG_EXPONENT.search(text.lower()):
            return None
        ends = np.flatnonzero(np.frombuffer(b"," + text + b",", np.uint8) == ord(","))
        if not 1 < np.diff(ends).min() <= np.diff(ends).max() <= longest + 1:
            return None
        try:
            parts.append(np.loadtxt(rows.cells[span], kind, delimiter=",", comments=None, ndmin=2))
        except ValueError:
            return None
    return np.concatenate(parts)


def _digits(text: bytes, values: Floats) -> tuple[NDArray[np.bool_], Places, int, int]:
    """Which cells are decimals, their last places, their most digits, and their finest place."""
    text = text.lower() + b","
    codes = np.frombuffer(text, np.uint8)
    ends = np.flatnonzero(codes == ord(","))
    marks, points = np.flatnonzero(codes == ord("e")), np.flatnonzero(codes == ord("."))
    with_mark, with_point = np.searchsorted(ends, marks), np.searchsorted(ends, points)
    places = np.zeros(len(ends), np.int64)
    places[with_mark] = list(map(int, re.findall(rb"e([^,]*)", text)))
    ends[with_mark] = marks
    places[with_point] -= ends[with_point] - points - 1
    decimal = np.zeros(len(ends), dtype=bool)
    decimal[with_mark] = decimal[with_point] = True
    counted = decimal & (values != 0)
    digits = np.floor(np.log10(np.abs(values[counted])) + 1e-15) - places[counted] + 1
    own = np.clip(places, -1000, 1000).astype(np.int16)
    return decimal, own, int(digits.max(initial=0)), int(own[counted].min(initial=300))


def _are_doubles(rows: Rows, floats: Floats) -> bool:
    """Whether the long decimals are float64 numbers to every printed digit, and not all round."""
    for cell in {cell for row in rows.cells[:2000] for cell in row.split(",")}:
        if (plain := _PLAIN_NUMBER.fullmatch(cell)) and plain[4] and len(cell) > 20:
            value = _size(parse_entry(cell))
            unit = Fraction(10) ** (int(plain[5] or 0) - len(plain[4]) + 1)
            if abs(value - Fraction(float(value))) > unit:
                return False
    return bool((np.fmod(floats[:2000], 2.0**-10) != 0).any())
