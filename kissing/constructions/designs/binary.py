"""16d512k2 as signs on the blocks of a biplane, and 15d135k3 as signs on the Fano plane."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations, product

import numpy as np

from kissing.constructions.rows import axes, signed_blocks, signs, with_tails
from kissing.core import SphericalCode
from kissing.errors import InputError


def biplane_code(odd_blocks: Iterable[int] = ()) -> SphericalCode:
    """16d512k2: 32 sign vectors on each of the 16 blocks of a biplane.

    The coordinates are a 4 x 4 grid, and block i is the six other cells in the row and column of
    cell i. Two blocks share two cells. The number of minus signs is odd on `odd_blocks`, and even
    on the others. Any choice gives the cosines -1, 0 and ±1/3. With no odd block it is the code of
    Ericson and Zinoviev, which lies in 23d4600k2.

    >>> biplane_code(odd_blocks=[0]).cosines()
    (-1, -1/3, 0, 1/3)
    """
    odd = _integers(odd_blocks)
    if odd is None or not set(odd) <= set(range(16)):
        raise InputError(f"odd_blocks must be numbers from 0 to 15, not {odd_blocks!r:.80}")
    rows, columns = np.divmod(np.arange(16), 4)
    blocks = (rows[:, None] == rows) ^ (columns[:, None] == columns)
    rays = [
        signed_blocks([np.flatnonzero(block).tolist()], 16, parity=int(index in odd))
        for index, block in enumerate(blocks)
    ]
    provenance = {"construction": "biplane_code", "odd_blocks": sorted(set(odd))}
    return SphericalCode(np.vstack(rays), claim="1/3", provenance=provenance)


def twisted_biplane_code() -> SphericalCode:
    """`biplane_code` with one odd block."""
    return biplane_code([0])


def fano_code(order: Sequence[int] = range(8)) -> SphericalCode:
    """15d135k3 as 1 + 14 + 56 + 64 points, the layers round one of them.

    The coordinates are a height, the seven points of the Fano plane and its seven lines, with the
    weights 1, 3 and 6. A symmetric form B on F2^3 gives one of the 64: its signs are B(x, x) at
    the point x, and B(x, x) + B(x, y) + B(y, y) at the line through x and y. The forms fall into
    eight classes by their diagonal, and class i takes its point signs from class `order[i]`.

    Any order gives a code with the cosines -1/2, -1/8 and 1/4. The identity gives the star,
    `quarter_chain(15)`.

    >>> fano_code([1, 0, 2, 3, 4, 5, 6, 7]).cosines()
    (-1/2, -1/8, 1/4)
    """
    classes = _integers(order)
    if classes is None or sorted(classes) != list(range(8)):
        raise InputError(f"order must be a permutation of 0 to 7, not {order!r:.80}")
    vectors = np.array(list(product((0, 1), repeat=3)))
    lines = [(x, y, x ^ y) for x, y in combinations(range(1, 8), 2) if x ^ y > y]
    first, second = vectors[np.array(lines).T[:2]]
    blocks = [
        with_tails([-8], np.zeros(14, dtype=np.int64)),
        with_tails([4], np.pad(4 * axes(7), ((0, 0), (0, 7)))),
    ]
    for line, axis in zip(lines, np.eye(7, dtype=np.int64), strict=True):
        on_line = signed_blocks([[x - 1 for x in line]], 7, parity=0)
        blocks.append(-2 * with_tails([1], with_tails(on_line, [axis, -axis])))
    for diagonal, taken in zip(vectors, vectors[classes], strict=True):
        at_lines = vectors @ np.cross(first, second).T + (first | second) @ diagonal
        blocks.append(with_tails([1, *signs(vectors[1:] @ taken % 2)], signs(at_lines % 2)))
    provenance = {"construction": "fano_code", "order": classes}
    return SphericalCode(
        np.vstack(blocks), [1] + [3] * 7 + [6] * 7, claim="1/4", provenance=provenance
    )


def twisted_fano_code() -> SphericalCode:
    """`fano_code` with two classes exchanged."""
    return fano_code([1, 0, *range(2, 8)])


def _integers(values: Iterable[int]) -> list[int] | None:
    listed = list(values) if isinstance(values, Iterable) else [None]
    whole = [int(value) for value in listed if isinstance(value, int | np.integer)]
    return whole if len(whole) == len(listed) else None
