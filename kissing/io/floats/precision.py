"""How far the true numbers may be from those in a file: the file's own precision."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Places = NDArray[np.int16]

# What a short computation in each type loses, as a share of a row's length.
FLOAT16, FLOAT32, FLOAT64, EXTENDED = 2.0**-9, 2.0**-21, 2.0**-44, 2.0**-55
FEWEST_DIGITS = 3
MOST_DOUBLE_DIGITS = 21
_BLOCK_ENTRIES = 1 << 20
_FINEST = 250  # decimal places; finer ones still count in the numbers, but not in the precision


@dataclass(frozen=True)
class Precision:
    """The rounding of a file.

    Attributes:
        name: The float type or the printed digits, in words.
        relative: What arithmetic may have lost, as a share of a row's length.
        digits: The most significant digits printed in any entry, if the file is text.
        last_place: The power of ten of the finest digit printed in any entry.
        places: The power of ten of each entry's own last digit.
        is_own: Whether each entry is as wide as `places` says, and not as fine as the longest.
    """

    name: str
    relative: float
    digits: int | None = None
    last_place: int = 0
    places: Places | None = field(default=None, compare=False, repr=False)
    is_own: bool = False

    def half_units(self, values: Floats, rows: slice = slice(None)) -> Floats:
        """Half the width of the interval of each entry in some rows: never more than its own."""
        if self.digits is None or self.places is None:
            return np.zeros((1, 1))
        places = self.places[rows]
        if not self.is_own:
            places = np.minimum(places, _printed_place(values[rows], self.digits, self.last_place))
        return _HALF_UNITS[np.clip(places, -300, 300) + 300]

    def entry_by_entry(self, values: Floats, fixed: NDArray[np.bool_] | None) -> Precision | None:
        """Each entry with its own last place; None if that widens none by much.

        An entry of under three digits, such as 0.5, has lost its zeros. It is as fine as the
        longest in its row, or in the file if its row has only such entries.
        """
        if self.digits is None or self.places is None:
            return None
        places, is_wider = self.places.copy(), False
        own = replace(self, places=places, is_own=True)
        for rows in blocks(values.shape):
            block, given = values[rows], self.places[rows]
            digits = _printed_place(block, 1, -1000) - given + 1
            long = digits >= FEWEST_DIGITS
            if fixed is not None:
                long &= ~fixed[rows]
            has_long = long.any(axis=1, keepdims=True)
            most = np.where(has_long, (digits * long).max(axis=1, keepdims=True), self.digits)
            last = np.where(long, given, 1000).min(axis=1, keepdims=True)
            guessed = _printed_place(block, most, np.where(has_long, last, self.last_place))
            places[rows] = np.where(long, given, np.minimum(given, guessed))
            lengths = np.abs(block).max(axis=1, keepdims=True)
            gained = own.half_units(values, rows) - self.half_units(values, rows)
            if fixed is not None:
                gained[fixed[rows]] = 0
            is_wider = is_wider or bool((gained > self.relative * lengths / 4).any())
        return own if is_wider else None

    @property
    def is_finer_than_floats(self) -> bool:
        return self.relative < FLOAT64


_HALF_UNITS = 0.5 * 10.0 ** np.arange(-300, 301)


def blocks(shape: tuple[int, ...]) -> Iterator[slice]:
    """The rows of a matrix, a few megabytes at a time."""
    step = max(1, _BLOCK_ENTRIES // shape[1])
    return (slice(start, min(start + step, shape[0])) for start in range(0, shape[0], step))


def _printed_place(values: Floats, digits: Any, last_place: Any) -> Places:
    """Where each value would end with so many significant digits, but no finer than a place."""
    with np.errstate(divide="ignore"):
        first = np.floor(np.log10(np.abs(values)) + 1e-15)
    return np.maximum(first - (digits - 1), last_place).astype(np.int16)


def whole_rows(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Which rows have only whole numbers."""
    rows = np.flatnonzero(values[:, 0] == np.rint(values[:, 0]))
    whole = np.zeros(len(values), dtype=bool)
    for span in blocks((len(rows), values.shape[1])):
        block = values[rows[span]]
        whole[rows[span]] = (block == np.rint(block)).all(axis=1)
    return whole


def of_float_type(values: NDArray[Any]) -> Precision | None:
    """The precision of a binary array; None if its numbers show no sign of rounding."""
    size = values.dtype.itemsize
    if size == 2:
        return Precision("float16", FLOAT16)
    if _are_round(values):
        return None
    if size > 8:
        return Precision("extended floats", EXTENDED)
    if size == 4 or _are_widened_singles(values):
        return Precision("float32", FLOAT32)
    return Precision("float64", FLOAT64)


def of_printed_digits(
    values: Floats, digits: int, last_place: int, places: Places, doubles: bool
) -> Precision | None:
    """The precision of decimal text; None if it is too short to be a rounding of anything else.

    `doubles` says that the entries are float64 numbers, however many of their digits are printed.
    """
    if digits < FEWEST_DIGITS or _are_round(values):
        return None
    if digits > MOST_DOUBLE_DIGITS and not doubles:
        digits = min(digits, _FINEST)
        return Precision(f"{digits} digits", 10.0 ** (3 - digits), digits, last_place, places)
    printed = Precision(f"{digits} digits", FLOAT64, digits, last_place, places)
    singles = _are_widened_singles(values, printed)
    if singles or (digits in (8, 9) and _are_printed_singles(values)):
        return Precision(f"float32 in {digits} digits", FLOAT32, digits, last_place, places)
    return printed


def _are_round(values: NDArray[Any]) -> bool:
    """Whether all are multiples of 1/1024 that are small enough to be exact in float32."""
    size = max(values.max(), -values.min())
    unit = 1 if size >= 2**10 else 2.0**-10
    return bool(size < 2**20) and not any(
        np.fmod(values[rows], unit).any() for rows in (slice(8), *blocks(values.shape))
    )


def _are_widened_singles(values: Floats, printed: Precision | None = None) -> bool:
    """Whether all are float32 numbers, to their `printed` digits, and many rows show its rounding.

    A row shows it by needing nearly all of float32's bits, or by noise in place of a zero.
    """
    full = noisy = 0
    for rows in (slice(8), *blocks(values.shape)):
        block = values[rows]
        with np.errstate(over="ignore"):
            singles = block.astype(np.float32)
        if (np.abs(singles - block) > (printed.half_units(values, rows) if printed else 0)).any():
            return False
        if rows.start is None:
            continue
        sizes = np.abs(block)
        noise = (sizes > 0) & (sizes < FLOAT32 * sizes.max(axis=1, keepdims=True))
        full += ((singles.view(np.uint32) & 0xFF > 0) & ~noise & (block % 1 != 0)).any(axis=1).sum()
        # Float32 cannot leave noise as faint as float64's.
        noisy += (noise & (sizes > FLOAT64 * sizes.max(axis=1, keepdims=True))).any(axis=1).sum()
    if printed is not None and (printed.digits or 0) <= 8:  # nearly any such number is a float32's
        full = 0
    return bool(2 * full > len(values) or noisy > max(4, len(values) // 10))


def _are_printed_singles(values: Floats) -> bool:
    """Whether all are the shortest texts of float32 numbers, as numpy and pandas print them."""
    sample = np.unique(np.abs(values[:: max(1, len(values) // 2000)]))[-20_000:]
    with np.errstate(over="ignore"):
        return all(float(str(np.float32(value))) == value for value in sample)
