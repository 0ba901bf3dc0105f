"""Second layers through a given frame, however little symmetry they have.

In the coordinates of one of its frames, the other 128 lines of 16d288k3 are sign vectors: eight
cosets of a first-order Reed-Muller code, at distance 6 from each other. A line is held here as a
word of 15 bits, with its last sign made positive.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics import cliques, orbit
from kissing.constructions.binary.codes import nordstrom_robinson
from kissing.constructions.rows import Rows
from kissing.core.operations import antipodal_closure, union
from kissing.groups import automorphism_group
from kissing.groups.hashing import mix

Words = NDArray[np.intp]

_WORDS = np.arange(1 << 15)
_DISTANCE = 8 - abs(8 - np.bitwise_count(_WORDS).astype(np.int8))
_LINES = 128


def layers_through(frame: Rows, lines: Rows) -> Iterator[Rows]:
    """Up to symmetry, every set of 144 of the candidate `lines` that is a layer and holds `frame`.

    All rows have norm 16. The Reed-Muller code grows a word at a time, and at each size one copy
    from each orbit goes on, if enough of its cosets lie among the lines.
    """
    products = lines @ frame.T
    unbiased = np.flatnonzero((abs(products) == 4).all(axis=1))
    words = _words(products[unbiased])
    line_of = np.full(len(_WORDS), -1)
    line_of[words] = unbiased
    repeats = np.bincount((words[:, None] ^ words).ravel(), minlength=len(_WORDS))
    steps = np.r_[0, _WORDS[(repeats >= _LINES) & (_DISTANCE == 8)]]
    orders = _frame_permutations(frame)
    images = np.array([_words((step >> np.arange(16) & 1)[orders]) for step in steps], np.int16)

    def cosets(kernel: Words) -> tuple[Words, NDArray[np.bool_]]:
        """The cosets among the lines, and which two are at distance 6 throughout."""
        members = words[:, None] ^ kernel
        leaders = words[(line_of[members] >= 0).all(axis=1) & (members.min(axis=1) == words)]
        apart = (_DISTANCE[_WORDS[:, None] ^ kernel] == 6).all(axis=1)
        return leaders, apart[leaders[:, None] ^ leaders]

    def has_room(kernel: Words) -> bool:
        neighbours = cosets(kernel)[1].sum(axis=1) * len(kernel)
        return bool((neighbours >= _LINES - 16).sum() * len(kernel) >= _LINES)

    kernels, hashes = [steps[:1]], mix(_WORDS)
    for _ in range(4):
        larger: dict[bytes, Words] = {}
        for kernel in kernels:
            added = steps[:, None] ^ kernel
            fitting = (_DISTANCE[added] == 8) & np.isin(added, steps) & (added >= steps[:, None])
            for coset in added[fitting.all(axis=1)]:
                copies = images[np.searchsorted(steps, np.r_[kernel, coset])]
                least = copies[:, hashes[copies].sum(axis=0).argmin()]
                larger.setdefault(np.sort(least).tobytes(), np.r_[kernel, coset])
        kernels = list(filter(has_room, larger.values()))
    for kernel in kernels:
        leaders, apart = cosets(kernel)
        for clique in cliques(apart, 8):
            yield np.vstack([frame, lines[line_of[leaders[list(clique), None] ^ kernel].ravel()]])


def _words(rows: Rows) -> Words:
    """For rows of 16 entries with two values, the places that differ from the last."""
    return (rows[:, :15] != rows[:, 15:]) @ (1 << np.arange(15))


def _frame_permutations(frame: Rows) -> NDArray[np.intp]:
    """Every way in which a symmetry of the first layer that keeps the frame permutes its lines."""
    first = nordstrom_robinson()
    both = union(first, antipodal_closure(frame))
    group = automorphism_group(both).stabiliser(range(first.size))
    line = abs(both.rays.integers()[first.size :] @ frame.T).argmax(axis=1)
    points = first.size + np.unique(line, return_index=True)[1]
    moves = line[group.generators[:, points] - first.size].tolist()
    return np.array(
        orbit(tuple(range(16)), moves, lambda order, move: tuple(move[i] for i in order))
    )
