"""The best known kissing configurations in dimensions 19, 20 and 21.

Delete 24 - n coordinates of the Golay code. The base in R^n is (2, 2) with any signs on any
pair, and an odd number of minus signs on each octad that avoids the deleted coordinates (Cohn
and Li, arXiv:2411.04916). A Golay word is even on every octad, so its sign vector has a product
of at most 6 with the base, not 8. The three constructions add such vectors.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from kissing.constructions.best_known.signed_blocks import Rows, signed_blocks, signs, supports
from kissing.core import SphericalCode
from kissing.geometry.binary import golay_code, linear_code, octads, shortened

Mask = NDArray[np.bool_]

_HADAMARD = np.array([[1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])


def cohn_li_20() -> SphericalCode:
    """19448 = 760 + 130 * 128 + 2048 points (Cohn and Li, arXiv:2411.04916).

    The added words are those with a 0 in one deleted coordinate. They differ in 5 places.
    """
    words = shortened(golay_code(), [23])[:, :20]
    rays = np.vstack([_base(20), signs(words)])
    return SphericalCode(rays, claim="1/2", provenance={"construction": "cohn_li_20"})


def li_21() -> SphericalCode:
    """31560 = 840 + 210 * 128 + 3840 points (Kevin Li, 2026).

    The words of weight 5 are the 21 lines of the plane of order 4, and only words that differ
    by a line are too close. A linear map onto 4 bits takes the lines onto the 15 non-zero values.
    The 256 words of its kernel are left out, so every other word is one line away from a word
    that is left out. Its sign vector has magnitude 2 on that line, and 3 elsewhere.
    """
    words = golay_code()[:, :21].astype(np.int64)
    lines = words[words.sum(axis=1) == 5]
    checks = next(_line_checks(lines))
    places = 2 ** np.arange(4)
    line_of = np.zeros((16, 21), dtype=np.int64)
    line_of[lines @ checks.T % 2 @ places] = lines
    tags = words @ checks.T % 2 @ places
    added = (signs(words) * (3 - line_of[tags]))[tags > 0]
    rays = np.vstack([_base(21), added])
    return SphericalCode(rays, claim="1/2", provenance={"construction": "li_21"})


def _line_checks(lines: Rows) -> Iterator[Rows]:
    """Sets of four parity checks on which the lines take exactly the 15 non-zero values."""
    checks = linear_code(np.eye(21, dtype=np.uint8)[_independent_columns(lines)]).astype(np.int64)
    bits = checks @ lines.T % 2

    def extend(chosen: list[int], tags: Rows) -> Iterator[Rows]:
        if len(chosen) == 4:
            yield checks[chosen]
            return
        # Each partial value needs as many lines as it has non-zero completions.
        finer, values = 2 * tags + bits, np.arange(2 ** (len(chosen) + 1))
        spare = (finer[:, :, None] == values).sum(axis=1) - (16 // len(values) - (values == 0))
        fits = (spare >= 0).all(axis=1) & ((spare[:, 0] == 0) | (len(chosen) < 3))
        for index in np.flatnonzero(fits):
            if not chosen or index > chosen[-1]:
                yield from extend([*chosen, int(index)], finer[index])

    return extend([], np.zeros(21, dtype=np.int64))


def _independent_columns(words: Rows) -> list[int]:
    """The pivot columns of a binary matrix."""
    rest, pivots = words.copy(), []
    for row in rest:
        if row.any():
            pivots.append(int(row.argmax()))
            rest[rest[:, pivots[-1]] == 1] ^= row.copy()
    return pivots


def li_19() -> SphericalCode:
    """12460 = 10668 + 1024 + 768 points (Kevin Li, 2026).

    The deleted coordinates are a tetrad of a sextet. Cut the base in R^20 by the hyperplane on
    which a second tetrad sums to 0. What is left of that tetrad is a tail in R^3, and the other
    16 coordinates are the head. Each head is shared by two Golay words, with opposite tails.

    A head whose tails are diagonals (1, 1, 1) takes 9/11 of one of them. A head whose tails are
    axes (2, 0, 0) takes one of them, and has one marked entry lowered to 47/63. Both fractions
    have very little slack. Heads that differ by a tetrad need opposite tails. A diagonal and an
    axis point whose heads differ in 4 places, the mark among them, need tails at an obtuse angle.
    """
    blocks = octads()
    tetrads = [block[:4] for block in supports(blocks[blocks[:, 20:].all(axis=1)])]
    tail, head = tetrads[0], [i for tetrad in tetrads[1:] for i in tetrad]
    base = _base(20)
    base = base[base[:, tail].sum(axis=1) == 0]
    section = np.hstack([base[:, head], base[:, tail] @ _HADAMARD.T // 2])

    # Of the two words with one head, start from the one with a 0 in the last coordinate.
    vectors = signs(shortened(golay_code(), [23]))
    heads, tails = vectors[:, head], vectors[:, tail] @ _HADAMARD.T // 2
    is_axis, is_diagonal = (np.count_nonzero(tails, axis=1) == count for count in (1, 3))
    marks, turns = _marks_and_turns(heads, tails, is_axis, is_diagonal)
    tails = tails * turns[:, None]
    diagonal = np.hstack([11 * heads, 9 * tails])
    axis = np.hstack([np.where(np.arange(16) == marks[:, None], 47, 63) * heads, 63 * tails])
    rays = np.vstack([section, diagonal[is_diagonal], axis[is_axis]])
    return SphericalCode(rays, claim="1/2", provenance={"construction": "li_19"})


def _marks_and_turns(
    heads: Rows, tails: Rows, is_axis: Mask, is_diagonal: Mask
) -> tuple[Rows, Rows]:
    """For each head, its marked entry and the sign to give its tail.

    The tails are already opposite across every tetrad, so both choices are made once for each
    coset of the 16 unions of tetrads. A mark and a sign for an axis coset dictate the signs of
    16 diagonal cosets, and backtracking makes the 48 axis cosets agree.
    """
    in_tetrads = heads.reshape(-1, 4, 4)
    shapes = (in_tetrads * in_tetrads[:, :, :1]).reshape(-1, 16)
    _, leaders, cosets = np.unique(shapes, axis=0, return_index=True, return_inverse=True)
    cosets, axis_cosets = cosets.ravel(), np.flatnonzero(is_axis[leaders])
    options = []
    for leader in leaders[axis_cosets]:
        differs = heads != heads[leader]
        near = is_diagonal & (differs.sum(axis=1) == 4)
        is_acute = tails @ tails[leader] > 0
        demands = []
        for rivals in near & differs.T:
            watched, acute = _bits(cosets[rivals]), _bits(cosets[rivals & is_acute])
            demands += [(watched, acute), (watched, watched ^ acute)]
        options.append(demands)
    reversed_cosets, choices = next(_consistent(options))
    marks = np.zeros(len(leaders), dtype=np.int64)
    turns = np.array([reversed_cosets >> coset & 1 for coset in range(len(leaders))])
    marks[axis_cosets], turns[axis_cosets] = np.divmod(choices, 2)
    return marks[cosets], signs(turns[cosets])


def _bits(positions: Rows) -> int:
    return sum(1 << position for position in set(positions.tolist()))


def _consistent(
    options: Sequence[Sequence[tuple[int, int]]], known: int = 0, values: int = 0
) -> Iterator[tuple[int, list[int]]]:
    """Bit vectors that meet one demand (mask, values on it) of each list, and which ones."""
    fitting = [
        [i for i, (mask, wanted) in enumerate(demands) if not (wanted ^ values) & mask & known]
        for demands in options
    ]
    if not all(fitting):
        return
    unsettled = [
        (demands, indices)
        for demands, indices in zip(options, fitting, strict=True)
        if demands[indices[0]][0] & ~known
    ]
    if not unsettled:
        yield values, [indices[0] for indices in fitting]
        return
    demands, indices = min(unsettled, key=lambda pair: len(pair[1]))
    for mask, wanted in (demands[i] for i in indices):
        yield from _consistent(options, known | mask, values | wanted)


def _base(dimension: int) -> Rows:
    blocks = supports(shortened(octads(), range(dimension, 24)))
    roots = 2 * signed_blocks(combinations(range(dimension), 2), dimension)
    return np.vstack([roots, signed_blocks(blocks, dimension, parity=1)])
