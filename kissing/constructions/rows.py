"""The integer rows that many builders start from: signs on blocks, axes, and heads with tails."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations, product

import numpy as np
from numpy.typing import ArrayLike, NDArray

Rows = NDArray[np.int64]

CUBE_ROOTS = np.array([[2, 0], [-1, 1], [-1, -1]])
"""The powers of a cube root of 1, where the pair (a, b) is (a + b sqrt(-3)) / 2."""


def signed_blocks(blocks: Iterable[Sequence[int]], length: int, parity: int | None = None) -> Rows:
    """The rows with entries 1 and -1 on a block and 0 elsewhere.

    With `parity` 0 or 1, the number of minus signs is even or odd.

    >>> signed_blocks([(0, 2)], 3, parity=1).tolist()
    [[1, 0, -1], [-1, 0, 1]]
    """
    parts = []
    for block in blocks:
        bits = np.array(list(product((0, 1), repeat=len(block))))
        bits = bits if parity is None else bits[bits.sum(axis=1) % 2 == parity]
        part = np.zeros((len(bits), length), dtype=np.int64)
        part[:, list(block)] = 1 - 2 * bits
        parts.append(part)
    return np.vstack(parts)


def axes(length: int) -> Rows:
    """The unit vectors and their opposites."""
    return signed_blocks([(i,) for i in range(length)], length)


def pair_roots(length: int) -> Rows:
    """The roots ±e_i ± e_j of Dn."""
    return signed_blocks(combinations(range(length), 2), length)


def supports(words: ArrayLike) -> list[list[int]]:
    """The positions of the 1s of each binary word."""
    return [np.flatnonzero(word).tolist() for word in np.asarray(words)]


def signs(words: ArrayLike) -> Rows:
    """Binary words with 1 for 0, and -1 for 1."""
    return 1 - 2 * np.asarray(words, dtype=np.int64)


def with_tails(heads: ArrayLike, tails: ArrayLike) -> Rows:
    """Every head followed by every tail."""
    first, second = np.atleast_2d(heads), np.atleast_2d(tails)
    return np.hstack([np.repeat(first, len(second), axis=0), np.tile(second, (len(first), 1))])
