"""Unit vectors for rays and a form, in the form's Cholesky frame, with proved error bounds."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from kissing.exact import ExactArray, Number, concatenate, diagonalize, integers
from kissing.exact.integers import Integers

UNIT_VECTOR_ERROR = 2.0**-30
"""A proved bound on the distance to the true unit vector. The usual error is near `2**-52`."""

_CHUNK = 1 << 14


def unit_vectors(rays: ExactArray, form: ExactArray) -> NDArray[np.float64]:
    """Float unit vectors, each within `UNIT_VECTOR_ERROR` of the true one.

    The factor of the form is split into whole numbers below `2**28` and a fraction, so that the
    larger part of the product is exact for a short row. A row whose coordinates cancel too much
    for the bound to follow is done in integers.
    """
    rows = _flat(rays)
    vectors = np.zeros(rays.shape)
    sure = np.zeros(len(rays), dtype=bool)
    if integers.magnitude(rows) < 1 << 400 and rows.shape[1] <= 1 << 16:
        bits = 128
        while integers.magnitude(factor := _factor(rays, form, bits)).bit_length() < 128:
            bits *= 2
        shift = integers.magnitude(factor).bit_length() - 28
        whole = (factor + (1 << (shift - 1))) >> shift
        high = whole.astype(np.float64)
        low = ((factor - (whole << shift)) / (1 << shift)).astype(np.float64)
        for start in range(0, len(rows), _CHUNK):
            chunk = rows[start : start + _CHUNK].astype(np.float64)
            image = chunk @ high + chunk @ low
            chunk = np.abs(chunk)
            # The error of each coordinate is at most (columns + 4) * 2**-53 * slack, and then one
            # rounding. With slack <= 4 * length, the direction moves by less than 2**-33.
            slack = chunk @ (np.abs(low) + 2.0**-40)
            rounded = chunk.sum(axis=1) > 2.0**24
            slack[rounded] += chunk[rounded] @ np.abs(high)
            length = np.linalg.norm(image, axis=1)
            good = np.linalg.norm(slack, axis=1) <= 4 * length
            vectors[start : start + _CHUNK] = image / np.where(good, length, 1)[:, None]
            sure[start : start + _CHUNK] = good
    if not sure.all():
        vectors[~sure] = fixed_point_unit_vectors(rays[~sure], form, 80) / (1 << 80)
    return vectors


def fixed_point_unit_vectors(rays: ExactArray, form: ExactArray, bits: int) -> Integers:
    """Python integers that are each within 2 of `2**bits` times a unit vector's coordinate."""
    rows = _flat(rays)
    result = np.empty(rays.shape, dtype=object)
    waiting = np.arange(len(rows))
    guard = 32
    while waiting.size:
        factor = _factor(rays, form, bits + guard)
        failed = []
        for chunk in np.array_split(waiting, -(-len(waiting) // _CHUNK)):
            leading, cut = _leading_bits(rows[chunk], bits + guard)
            image = integers.matmul(leading, factor).astype(object)
            length = np.frompyfunc(math.isqrt, 1, 1)((image * image).sum(axis=1))
            # The image is off by at most `error` in length, and so its direction by at most
            # 2 * error / length <= 2**-(bits + 2). The two roundings below add less than 1.5.
            error = 2 * rays.shape[1] * np.abs(leading).astype(object).sum(axis=1)
            error[cut] += int(np.abs(factor).sum()) + 2 * factor.size
            good = length >= error << (bits + 3)
            result[chunk[good]] = (image[good] << bits) // length[good, None]
            failed.append(chunk[~good])
        waiting, guard = np.concatenate(failed), 4 * guard
    return result


def _leading_bits(rows: Integers, bits: int) -> tuple[Integers, NDArray[np.bool_]]:
    """Long rows divided by powers of 2, to `bits` bits and within 1; and which rows those are."""
    if not integers.is_long(rows):
        return rows, np.zeros(len(rows), dtype=bool)
    shifts = np.array([max(0, integers.magnitude(row).bit_length() - bits) for row in rows])
    return rows >> shifts.astype(object)[:, None], shifts > 0


def _flat(rays: ExactArray) -> Integers:
    """One integer row a ray: its coordinates for each basis element of the field in turn."""
    return np.moveaxis(rays.numerators, 0, 1).reshape(len(rays), -1)


def _factor(rays: ExactArray, form: ExactArray, bits: int) -> Integers:
    """The matrix that takes `_flat(rays)` to `2**bits` times orthonormal coordinates, within 2.

    The coordinates are for the form without its denominator, which has the same cosines.
    """
    decomposition = diagonalize(form * form.denominator)
    assert decomposition is not None
    lower, weights = decomposition
    units = np.eye(rays.field.degree, dtype=int).tolist()
    stacked = concatenate([lower * Number(unit, rays.field) for unit in units])
    largest = max(integers.magnitude(stacked.fixed_point(0)) + 2, *map(math.ceil, weights))
    precision = bits + largest.bit_length() + 4
    roots = [math.isqrt(math.floor(weight * 4**precision)) for weight in weights]
    product = stacked.fixed_point(precision) * np.array(roots, dtype=object)
    return product >> (2 * precision - bits)
