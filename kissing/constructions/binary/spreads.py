"""The 56 minimal vectors of the dual of E7, and the 14d252k2 codes built on them."""

from __future__ import annotations

import numpy as np

from kissing.constructions.classical.roots import e7_cross_polytopes
from kissing.constructions.rows import signed_blocks, with_tails
from kissing.core import SphericalCode
from kissing.errors import InputError

# The cross polytopes of e_0, ..., e_6, and those of -e_0, ... where they differ.
_ASSIGNMENTS = {1: (0, 1, 2, 3, 4, 5, 6), 2: (1, 0, 2, 3, 4, 5, 6), 3: (2, 0, 1, 3, 4, 5, 6)}
_SPARES = {4: (7,), 5: (7, 8)}


def e7_dual() -> SphericalCode:
    """7d56k2: the vectors that are ±1 on a line of the Fano plane, in the coordinates of E7."""
    lines = [tuple((shift + point) % 7 for point in (3, 5, 6)) for shift in range(7)]
    return SphericalCode(
        signed_blocks(lines, 7), claim="1/3", provenance={"construction": "e7_dual"}
    )


def spread_code(kind: int = 1) -> SphericalCode:
    """14d252k2, by Cohn's construction (in Ma et al., arXiv:2511.13391).

    Take the points (a, 0) for a in 7d56k2. Split E7 into nine cross polytopes, give one to each
    coordinate i, and add the unit vectors (±sqrt(1/3) e_i, sqrt(2/3) x) for x in it.

    The assignments fall into three kinds. Kind 1 respects the symmetry of order 7 of both the
    Fano plane and the cross polytopes, and has 5376 automorphisms. Kinds 2 and 3 have 768.

    Two cross polytopes are left over. Kind 4 is kind 1 with one of them given to -e_0, and kind 5
    gives the other to -e_1 too. These are not antipodal, and have the cosine -2/3.

    >>> spread_code().cosines()
    (-1, -1/3, 0, 1/3)
    """
    if kind not in (1, 2, 3, 4, 5):
        raise InputError(f"kind must be from 1 to 5, not {kind!r}")
    polytopes = e7_cross_polytopes()
    blocks = [np.pad(e7_dual().rays.integers(), ((0, 0), (0, 7)))]
    above, spares = _ASSIGNMENTS[1 if kind in _SPARES else kind], _SPARES.get(kind, ())
    below = (*spares, *above[len(spares) :])
    for axis, upper, lower in zip(np.eye(7, dtype=np.int64), above, below, strict=True):
        blocks += [with_tails(axis, polytopes[upper]), with_tails(-axis, polytopes[lower])]
    provenance = {"construction": "spread_code", "kind": int(kind)}
    return SphericalCode(np.vstack(blocks), [2] * 7 + [1] * 7, claim="1/3", provenance=provenance)
