"""Our dense layers: Cheng and Sloane's code up to dimension 35, and then cosets with heads.

Fix a word of weight 12 in the [48, 24, 12] quadratic residue code. The code is self-dual, so the
words that vanish on it are a [36, 13, 12] code, of twice the size that twelve other places leave.
Each even pattern on the twelve places gives a coset, and patterns at distance d give cosets at
distance at least 12 - d. An odd pattern, a *centre*, has twelve even neighbours, whose cosets are
therefore 10 apart. They all get the centre's head. docs/ers.md has the rest of the argument.
"""

from __future__ import annotations

import numpy as np

from kissing.constructions.ers.layers import DenseLayer
from kissing.errors import InputError
from kissing.geometry.binary import Words, linear_code

STORED_DIMENSIONS = range(32, 41)

# A generator of the [32, 17, 8] code of Cheng and Sloane, SIAM J. Discrete Math. 2 (1989), 28-37.
_CHENG_SLOANE = (
    "81030F72 41090524 21090612 110A0A78 090A0936 05030C5F 03000355 0081064B 004B067E "
    "0028061D 001B001B 00060633 00008778 00004D4D 00002E2E 00001B1B 000000FF"
)
# For each dimension from 37: the scale, and orthogonal heads of twice that length.
_FRAMES = {
    37: (1, [[2]]),
    38: (5, [[6, 8], [8, -6]]),
    39: (3, [[2, 4, 4], [4, 2, -4], [4, -4, 2]]),
    40: (1, [[-1, 1, 1, 1], [1, -1, 1, 1], [1, 1, -1, 1], [1, 1, 1, -1]]),
}


def dense_layer(dimension: int) -> DenseLayer:
    """Our largest dense layer in a dimension from 32 to 40.

    It has 131072 points up to dimension 35, 139264 in 36, and 65536 (2n - 71) in 37 to 40. In 37
    it needs supports that avoid the last place, and elsewhere it allows any.

    >>> layer = dense_layer(38)
    >>> layer.generators.shape, layer.cosets.shape, layer.heads.shape
    ((13, 36), (40, 36), (40, 2))
    """
    if dimension not in STORED_DIMENSIONS:
        raise InputError(f"dense layers are built for dimensions 32 to 40, not {dimension!r:.40}")
    if dimension < 36:
        rows = np.array([int(row, 16) for row in _CHENG_SLOANE.split()])
        return DenseLayer((rows[:, None] >> np.arange(31, -1, -1) & 1).astype(np.uint8))
    if dimension == 36:  # A thirteenth place joins the pattern, and makes room for a head.
        return _balls(13, 3, [([0], [5]), ([0, 12], [2]), ([1, 12], [-5])])
    scale, frame = _FRAMES[dimension]
    centres = []
    for place, head in enumerate(frame):
        opposite = [other for other in range(4) if other != place]
        centres += [([place], head), (opposite, [-entry for entry in head])]
    return _balls(12, scale, centres)


def _balls(width: int, scale: int, centres: list[tuple[list[int], list[int]]]) -> DenseLayer:
    """The cosets whose patterns on the first `width` places are next to a centre, each once."""
    basis = _residue_code()
    rank = width - 1
    for row, column in enumerate([*range(11), *range(12, width)]):
        pivot = row + int(basis[row:, column].argmax())
        basis[[row, pivot]] = basis[[pivot, row]]
        others = (basis[:, column] == 1) & (np.arange(len(basis)) != row)
        basis[others] ^= basis[row]
    words = {word[:width].tobytes(): word[width:] for word in linear_code(basis[:rank])}
    heads: dict[bytes, list[int]] = {}
    for places, head in centres:
        for flipped in range(12):
            pattern = np.isin(np.arange(width), places) ^ (np.arange(width) == flipped)
            heads.setdefault(pattern.tobytes(), head)
    cosets = np.array([words[pattern] for pattern in heads])
    return DenseLayer(basis[rank:, width:], cosets, np.array(list(heads.values())), scale)


def _residue_code() -> Words:
    """A basis of the [48, 24, 12] code, in an order of places that begins with a word."""
    word = np.ones(47, dtype=np.uint8)
    word[np.arange(47) ** 2 % 47] = 0
    rows = np.ones((24, 48), dtype=np.uint8)
    rows[:23, :47] = [np.roll(word, shift) for shift in range(23)]
    some = linear_code(rows[:14])
    dodecad = some[(some.sum(axis=1) == 12).argmax()]
    return rows[:, np.argsort(1 - dodecad, kind="stable")]
