"""Integer arrays that never overflow: int64 where a computed bound allows, else Python integers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[Any]

INT64_LIMIT = 1 << 63
FLOAT32_LIMIT = 1 << 24
FLOAT64_LIMIT = 1 << 53
LONG_BITS = 2000  # from here on, flint's arithmetic is worth the conversion from Python's
_CHUNK_ENTRIES = 1 << 19
_MOST_LIMB_PRODUCTS = 64


def magnitude(array: Integers) -> int:
    """The largest absolute value of an entry, or 0 for an empty array."""
    return max(int(array.max()), -int(array.min())) if array.size else 0


def is_long(array: Integers) -> bool:
    """Whether an entry has more than `LONG_BITS` bits."""
    return array.dtype == object and magnitude(array).bit_length() > LONG_BITS


def widened(array: Integers, bound: int) -> Integers:
    """The array in a type that holds every integer of absolute value up to `bound`."""
    return array.astype(np.int64 if bound < INT64_LIMIT else object, copy=False)


def compact(array: Integers) -> Integers:
    """The array as int64 if every entry and its negative fit, else as Python integers."""
    if array.dtype != object and array.dtype.itemsize < 8:
        return array.astype(np.int64)
    return widened(array, magnitude(array))


def narrowest(array: Integers) -> Integers:
    """The array in the smallest signed type that holds every entry and its negative."""
    bound = magnitude(array)
    for kind in (np.int8, np.int16, np.int32):
        if bound <= np.iinfo(kind).max:
            return array.astype(kind, copy=False)
    return widened(array, bound)


def add(a: Integers, b: Integers) -> Integers:
    """The exact sum, with broadcasting."""
    bound = magnitude(a) + magnitude(b)
    return np.asarray(widened(a, bound) + widened(b, bound))


def multiply(a: Integers, b: Integers | int) -> Integers:
    """The exact entrywise product, with broadcasting."""
    if isinstance(b, int):
        if b == 1:
            return a
        b = np.array(b, dtype=object)
    bound = max(magnitude(a), 1) * max(magnitude(b), 1)
    kind = np.int64 if bound < INT64_LIMIT else object
    return np.asarray(widened(a, bound) * widened(b, bound), dtype=kind)


def row_products(a: Integers, b: Integers) -> Integers:
    """The exact dot product of each row of `a` with the same row of `b`."""
    bound = max(magnitude(a), 1) * max(magnitude(b), 1) * a.shape[-1]
    if bound < INT64_LIMIT:
        return np.einsum("ij,ij->i", a, b, dtype=np.int64, casting="unsafe")
    return (a.astype(object) * b.astype(object)).sum(axis=-1)


def common_divisor(array: Integers, start: int = 0) -> int:
    """The greatest common divisor of `start` and every entry."""
    flat = array.reshape(-1)
    step = 64
    while flat.size and start != 1:
        start = math.gcd(start, int(np.gcd.reduce(flat[:step])))
        flat, step = flat[step:], step * 8
    return start


def primitive(data: Integers) -> Integers:
    """Divide each slice `data[:, i, :]` by the greatest common divisor of its entries."""
    if not is_long(data):
        divisors = np.gcd.reduce(np.gcd.reduce(np.abs(data), axis=2), axis=0)
        return data // np.maximum(divisors, 1)[:, None]
    import flint

    result = data.copy()
    for row in np.moveaxis(result, 1, 0):
        divisor = flint.fmpz_poly(row.ravel().tolist()).content()
        if divisor > 1:
            row[...] = np.frompyfunc(int, 1, 1)(np.frompyfunc(flint.fmpz, 1, 1)(row) // divisor)
    return result


def residues(numerators: Integers, basis: list[int], prime: int) -> Any:
    """`sum(numerators[k] * basis[k])` modulo a prime below `2**31`."""
    parts = zip(numerators, basis, strict=True)
    return sum((part % prime).astype(np.int64) * image % prime for part, image in parts) % prime


def exact_float_type(bound: int) -> type[np.floating[Any]] | None:
    """A float type that adds integers exactly while all partial sums are within `bound`."""
    if bound <= FLOAT32_LIMIT:
        return np.float32
    return np.float64 if bound <= FLOAT64_LIMIT else None


def matmul(a: Integers, b: Integers) -> Integers:
    """The exact product of two integer matrices, for entries of any size.

    BLAS does the work, on pieces so small that every partial sum is an integer which the float
    type holds exactly, in whatever order the terms are added.

    >>> matmul(np.array([[2**62, 1]]), np.array([[4], [1]]))[0, 0] == 2**64 + 1
    True
    """
    size_a, size_b = magnitude(a), magnitude(b)
    bound = size_a * size_b * a.shape[1]
    result = np.zeros((a.shape[0], b.shape[1]), np.int64 if bound < INT64_LIMIT else object)
    if bound == 0:
        return result
    step = max(1, _CHUNK_ENTRIES // max(b.shape))
    kind = exact_float_type(bound)
    if kind is not None:
        right = b.astype(kind)
        for start in range(0, len(a), step):
            result[start : start + step] = a[start : start + step].astype(kind) @ right
        return result

    room = 53 - a.shape[1].bit_length()
    bits_a, bits_b = size_a.bit_length(), size_b.bit_length()
    width_a = min(bits_a, max(room // 2, room - bits_b))
    width_b = room - width_a
    count_a, count_b = -(-bits_a // width_a), -(-bits_b // width_b)
    if count_a * count_b > _MOST_LIMB_PRODUCTS or result.size * a.shape[1] < 2000:
        return widened(from_flint(to_flint(a) * to_flint(b)), bound)
    limbs_b = [limb.astype(np.float64) for limb in limbs(b, width_b, count_b)]
    for start in range(0, len(a), step):
        by_shift: dict[int, Integers] = {}
        for i, limb in enumerate(limbs(a[start : start + step], width_a, count_a)):
            left = limb.astype(np.float64)
            for j, right in enumerate(limbs_b):
                shift = i * width_a + j * width_b
                by_shift[shift] = by_shift.get(shift, 0) + (left @ right).astype(np.int64)
        for shift, part in by_shift.items():
            # In int64 a term may wrap, but the total fits and so is right modulo 2**64.
            result[start : start + step] += widened(part, bound) << shift
    return result


def limbs(array: Integers, width: int, count: int) -> list[Integers]:
    """Digits in base `2**width`, lowest first. The last keeps the sign and whatever is left."""
    rest = array if array.dtype == object else array.astype(np.int64, copy=False)
    digits = []
    for _ in range(count - 1):
        digits.append((rest & ((1 << width) - 1)).astype(np.int64))
        rest = rest >> width
    return [*digits, rest.astype(np.int64)]


def to_flint(matrix: Integers) -> Any:
    """The matrix as a `flint.fmpz_mat`."""
    import flint

    return flint.fmpz_mat(*matrix.shape, matrix.ravel().tolist())


def from_flint(matrix: Any) -> Integers:
    """A `flint.fmpz_mat` as an array."""
    entries = np.array([int(entry) for entry in matrix.entries()], dtype=object)
    return compact(entries.reshape(matrix.nrows(), matrix.ncols()))


def to_text(value: int) -> str:
    """Decimal digits, free of the interpreter's limit on their number."""
    if value.bit_length() < LONG_BITS:
        return str(value)
    import flint

    return str(flint.fmpz(value))


def from_text(digits: str) -> int:
    """The integer with these decimal digits, free of the interpreter's limit on their number."""
    if len(digits) < 600:
        return int(digits)
    import flint

    return int(flint.fmpz(digits))
