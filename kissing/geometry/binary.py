"""Binary codes, each an array of 0s and 1s with one word a row.

The Golay code's coordinates are the projective line over the field of 23 elements: 0 to 22, and
infinity at index 23. The Leech lattice and the groups M24 and Co0 use the same coordinates.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kissing.errors import InputError

Words = NDArray[np.uint8]

_LARGEST_SPAN = 26


def as_words(words: ArrayLike) -> Words:
    """Check that `words` is a table of 0s and 1s, and return it as bytes."""
    try:
        table = np.asarray(words)
    except ValueError as error:
        raise InputError("binary words must all have the same length") from error
    if table.ndim != 2 or table.size == 0:
        raise InputError(f"binary words must be the rows of a table, not of shape {table.shape}")
    wrong = np.argwhere((table != 0) & (table != 1))
    if len(wrong):
        row, column = wrong[0]
        raise InputError(f"word {row} has {table[row, column]} at position {column}, not 0 or 1")
    return table.astype(np.uint8)


def linear_code(generators: ArrayLike) -> Words:
    """Every sum of the rows of `generators`, once each, starting with the zero word.

    >>> linear_code([[1, 1, 0], [0, 1, 1], [1, 0, 1]]).tolist()
    [[0, 0, 0], [1, 1, 0], [0, 1, 1], [1, 0, 1]]
    """
    rows = as_words(generators)
    basis = rows[list(pivots(rows))]
    if len(basis) > _LARGEST_SPAN:
        raise InputError(f"the code has 2^{len(basis)} words; at most 2^{_LARGEST_SPAN} are listed")
    words = np.zeros((1, rows.shape[1]), dtype=np.uint8)
    for row in basis:
        words = np.vstack([words, words ^ row])
    return words


def pivots(words: NDArray[np.integer]) -> dict[int, int]:
    """For each row that is no sum of the rows before it, the column that it clears in them all."""
    rest, columns = words.copy(), {}
    for place, row in enumerate(rest):
        if row.any():
            columns[place] = int(row.argmax())
            rest[rest[:, columns[place]] == 1] ^= row.copy()
    return columns


def golay_generators() -> Words:
    """A 12 x 24 generator matrix of the Golay code.

    The rows are eleven cyclic shifts of the non-squares modulo 23, each with infinity added,
    and the word of all 1s.
    """
    word = np.ones(23, dtype=np.uint8)
    word[np.arange(23) ** 2 % 23] = 0
    rows = np.ones((12, 24), dtype=np.uint8)
    rows[:11, :23] = [np.roll(word, shift) for shift in range(11)]
    return rows


def golay_code() -> Words:
    """The 4096 words of the [24, 12, 8] Golay code: the extended quadratic residue code.

    >>> weight_distribution(golay_code())
    {0: 1, 8: 759, 12: 2576, 16: 759, 24: 1}
    """
    return linear_code(golay_generators())


def octads() -> Words:
    """The 759 Golay words of weight 8: the blocks of the Steiner system S(5, 8, 24)."""
    words = golay_code()
    return words[words.sum(axis=1) == 8]


def reed_muller_code(order: int, variables: int) -> Words:
    """The value tables of the polynomials of degree at most `order` over the field of 2 elements.

    Position i is the point whose coordinates are the binary digits of i.

    >>> weight_distribution(reed_muller_code(1, 4))
    {0: 1, 8: 30, 16: 1}
    """
    if not 0 <= order <= variables:
        raise InputError(f"order must be between 0 and the {variables} variables, not {order}")
    digits = (np.arange(2**variables) >> np.arange(variables)[:, None]) & 1
    return linear_code(
        [
            digits[list(monomial)].all(axis=0)
            for degree in range(order + 1)
            for monomial in itertools.combinations(range(variables), degree)
        ]
    )


def nordstrom_robinson_code() -> Words:
    """The 256 words of length 16 at distance at least 6 (Nordstrom and Robinson, 1967).

    Fix an octad and a point of it. Take the Golay words that meet the octad in nothing, or in
    that point and one more, and delete the octad.

    >>> weight_distribution(nordstrom_robinson_code())
    {0: 1, 6: 112, 8: 30, 10: 112, 16: 1}
    """
    words, octad = golay_code(), octads()[0] == 1
    inside = words[:, octad]
    return words[inside.sum(axis=1) == 2 * inside[:, 0]][:, ~octad]


def punctured(words: ArrayLike, positions: Sequence[int]) -> Words:
    """Delete `positions` from every word. Words that become equal are kept once."""
    table = as_words(words)
    return np.unique(np.delete(table, _positions(positions, table), axis=1), axis=0)


def shortened(words: ArrayLike, positions: Sequence[int]) -> Words:
    """Keep the words that vanish on `positions`, and delete those positions."""
    table = as_words(words)
    columns = _positions(positions, table)
    return np.delete(table[~table[:, columns].any(axis=1)], columns, axis=1)


def weight_distribution(words: ArrayLike) -> dict[int, int]:
    """How many words have each weight."""
    weights, counts = np.unique(as_words(words).sum(axis=1), return_counts=True)
    return dict(zip(weights.tolist(), counts.tolist(), strict=True))


def _positions(positions: Sequence[int], words: Words) -> list[int]:
    for position in positions:
        if not 0 <= position < words.shape[1]:
            raise InputError(f"position {position} is outside a word of length {words.shape[1]}")
    return list(positions)
