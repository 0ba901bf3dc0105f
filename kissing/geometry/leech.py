"""The minimal vectors of the Leech lattice, as plain integers on the Golay coordinates."""

from __future__ import annotations

import itertools
from functools import cache

import numpy as np
from numpy.typing import NDArray

from kissing.geometry.binary import golay_code, octads, reed_muller_code


@cache
def leech_vectors() -> NDArray[np.int8]:
    """The 196560 x 24 minimal vectors, of norm 32. The array is shared, so it is read-only.

    There are 1104 of shape (4, 4, 0, ...), 97152 with 2s on an octad and an even number of minus
    signs, and 98304 that are (-3, 1, ..., 1) with the signs changed on a Golay word. The first
    98280 rows have a positive first non-zero entry, and row i + 98280 is minus row i.

    Entries are int8: widen them before taking products of anything but minimal vectors.

    >>> vectors = leech_vectors()
    >>> vectors.shape, int((vectors @ vectors[0] == 16).sum())
    ((196560, 24), 4600)
    """
    axes = np.eye(24, dtype=np.int8)
    fours = [
        4 * (axes[i] + sign * axes[j])
        for i, j in itertools.combinations(range(24), 2)
        for sign in (1, -1)
    ]

    even_signs = 1 - 2 * reed_muller_code(2, 3).astype(np.int8)
    even_signs = even_signs[even_signs[:, 0] > 0]
    twos = np.zeros((759, len(even_signs), 24), dtype=np.int8)
    for block, octad in zip(twos, octads(), strict=True):
        block[:, octad == 1] = 2 * even_signs

    golay_signs = 1 - 2 * golay_code().astype(np.int8)
    odd = (golay_signs[:, None, :] * (1 - 4 * axes)).reshape(-1, 24)

    half = np.vstack([fours, twos.reshape(-1, 24), odd[odd[:, 0] > 0]]).astype(np.int8)
    vectors = np.vstack([half, -half])
    vectors.flags.writeable = False
    return vectors


def leech_rows(vectors: NDArray[np.integer]) -> NDArray[np.intp]:
    """The row of `leech_vectors()` that equals each integer vector, or -1 if none does."""
    shell = leech_vectors()
    order, keys = _sorted_keys()
    rows = order[np.searchsorted(keys, _keys(vectors)) % len(order)]
    return np.where((shell[rows] == vectors).all(axis=-1), rows, -1)


def _keys(vectors: NDArray[np.integer]) -> NDArray[np.int64]:
    """A hash that differs on all minimal vectors; it wraps modulo 2**64."""
    weights = np.random.default_rng(0).integers(1 << 63, size=24)
    return np.einsum("...i,i->...", vectors, weights, dtype=np.int64)


@cache
def _sorted_keys() -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    keys = _keys(leech_vectors())
    order = np.argsort(keys)
    return order, keys[order]
