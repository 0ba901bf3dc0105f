"""Generators of M24 and Co0, on the coordinates of the Golay code and the Leech shell.

The formulas are those of Conway's three lectures on exceptional groups (1971).
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from kissing.geometry.binary import octads
from kissing.geometry.leech import leech_rows, leech_vectors

CONWAY_DENOMINATOR = 2
_INFINITY = 23


def mathieu_generators() -> NDArray[np.int32]:
    """Three permutations of the 24 coordinates that generate M24, the Golay code's group.

    On the projective line modulo 23 they are t + 1, -1/t, and the map that sends a square t to
    t^3/9 and any other t to 9 t^3.
    """
    squares = {t * t % 23 for t in range(23)}
    shift = [*range(1, 23), 0, _INFINITY]
    inversion = [_INFINITY, *(-pow(t, -1, 23) % 23 for t in range(1, 23)), 0]
    cube = [t**3 * pow(9, -1 if t in squares else 1, 23) % 23 for t in range(23)]
    return np.array([shift, inversion, [*cube, _INFINITY]], dtype=np.int32)


def conway_generators() -> NDArray[np.int64]:
    """Five 24 x 24 integer matrices that, divided by 2, generate Co0.

    A Leech vector `x` goes to `x @ matrix // 2`. The first three matrices are those of
    `mathieu_generators`, and the fourth changes the signs on an octad. The fifth acts as I - J/2
    on each tetrad of a sextet, with one tetrad negated.
    """
    identity = CONWAY_DENOMINATOR * np.eye(24, dtype=np.int64)
    blocks = octads().astype(np.int64)
    through_tetrad = blocks[blocks[:, :4].all(axis=1)]
    first = through_tetrad.prod(axis=0)
    tetrads = np.vstack([first, through_tetrad - first])
    sextet_map = (identity - tetrads.T @ tetrads) * (1 - 2 * first)
    signs = identity * (1 - 2 * blocks[0])
    return np.array([*identity[mathieu_generators()], signs, sextet_map])


def apply_word(vectors: NDArray[np.integer], word: Sequence[int]) -> NDArray[np.int64]:
    """The images of Leech vectors under a product of `conway_generators`, read from the left."""
    generators = conway_generators()
    images = vectors.astype(np.int64)
    for letter in word:
        images = images @ generators[letter] // CONWAY_DENOMINATOR
    return images


@cache
def conway_permutations() -> NDArray[np.int32]:
    """The generators of Co0 as permutations of the rows of the Leech shell."""
    shell = leech_vectors().astype(np.float32)
    images = (shell @ matrix.astype(np.float32) for matrix in conway_generators())
    return np.array([leech_rows(x.astype(np.int8) // CONWAY_DENOMINATOR) for x in images], np.int32)
