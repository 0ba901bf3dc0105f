"""A ready-made layer of points (h, 0, t), which fits beside any pieces with tails in D_k."""

from __future__ import annotations

from functools import cache
from itertools import combinations, product

import numpy as np

from kissing.combinatorics.independent_set import independent_set
from kissing.constructions.midpoint.geometry import Integers, signed_patterns
from kissing.constructions.midpoint.recipes import with_signs
from kissing.errors import InputError


def flat_layer(rank: int) -> Integers:
    """Return rays (h, 0, t) that complete E8 to a kissing configuration in dimension 8 + k.

    Each has h = 0, or |h|^2 = |t|^2 = 16 with h in E8 and t in the lattice of D_k. The pattern is
    that of Leech and Sloane's 2564 points, in the position that Kravatskiy gave them. Here it is
    closed under t -> -t, and its quadruples are chosen anew for each `rank` k.

    >>> [len(flat_layer(rank)) for rank in (2, 6, 7)]
    [68, 1212, 2164]
    """
    if rank not in range(2, 8):
        raise InputError(f"the rank must be from 2 to 7, not {rank!r:.40}")
    rows = _rows(rank)
    return with_signs(rows[~rows[:, 24 + rank :].any(axis=1), : 24 + rank])


@cache
def _rows(rank: int) -> Integers:
    heads, tails = np.eye(31, dtype=np.int64)[:8], np.eye(31, dtype=np.int64)[24:]
    signs = signed_patterns(2, 2, 2, 2)
    rows = [signed_patterns(4, 4, 0, 0, 0, 0, 0) @ tails]
    rows += [4 * (head + tails) for head in heads]
    for support, twist in _twists(rank):
        rows.append(signs @ heads[support] + signs * twist @ tails[support])
    for shift in range(7):
        line = [(shift + step) % 7 for step in (0, 1, 3)]
        first, second = np.nonzero(np.outer(signs.prod(axis=1), signs.prod(axis=1)) > 0)
        rows.append(signs[first] @ heads[[*line, 7]] + signs[second] @ np.delete(tails, line, 0))
    return np.vstack(rows)


def _twists(rank: int) -> list[tuple[list[int], Integers]]:
    """Signs on many sets of four places, no two of which are equal or opposite on three."""
    options = list(product(combinations(range(rank), 4), signed_patterns(1, 1, 1, 1)))
    spread = np.zeros((len(options), rank), dtype=np.int64)
    for row, (support, twist) in zip(spread, options, strict=True):
        row[list(support)] = twist
    overlaps = np.abs(spread) @ np.abs(spread).T
    chosen = independent_set(overlaps + np.abs(spread @ spread.T) > 4, steps=20_000).vertices
    return [(list(options[index][0]), options[index][1]) for index in chosen]
