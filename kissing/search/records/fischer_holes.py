"""The search behind `fi22_holes`: directions that a few transpositions of Fi22 all reverse."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from kissing.constructions.sporadic.fi22 import VERSION, fi22_blocks, measured, normals
from kissing.errors import KissingError
from kissing.exact import number
from kissing.groups.fischer import fischer_vectors

_DRAWS = 2000
_TRANSPOSITIONS = 5


def find_holes(seed: int = 0) -> dict[str, Any]:
    """The first two strict holes of different depths where a point fits, the deeper one first.

    Five transpositions that commute with transposition 0 often leave one direction orthogonal to
    all six blocks, and five at random a plane. In a plane, the normal of each point is tried.
    """
    generator = np.random.default_rng(seed)
    blocks = fi22_blocks()
    commuting = np.flatnonzero(np.isin(blocks, blocks[0]).any(axis=1))
    found: dict[Any, dict[str, list[int]]] = {}
    for _ in range(_DRAWS):
        if found:
            drawn = generator.choice(len(blocks), _TRANSPOSITIONS).tolist()
        else:
            drawn = [0, *generator.choice(commuting, _TRANSPOSITIONS).tolist()]
        for points in _cuts(normals(drawn)):
            hole = measured(normals(drawn, points)[0])
            if hole.is_strict and hole.covering_cosine <= number("1/4"):
                found.setdefault(hole.covering_cosine, {"blocks": drawn, "points": points})
        if len(found) == 2:
            return {"version": VERSION, "seed": seed, "holes": [found[c] for c in sorted(found)]}
    raise KissingError(f"seed {seed} found {len(found)} of two holes in {_DRAWS} draws")


def _cuts(space: np.ndarray) -> Iterator[list[int]]:
    """Lists of points whose normals in a line or a plane are one direction."""
    if len(space) == 1:
        yield []
    if len(space) == 2:
        dual = space * ([1] + [3] * 77)
        shadows = np.einsum("ij,kj->ik", fischer_vectors(), dual)
        keys = shadows @ [1 << 32, 1]
        firsts = np.unique(keys, return_index=True)[1]
        if len(firsts) < 30:  # the more symmetry a hole has, the fewer the shadows
            yield from ([int(point)] for point in firsts if keys[point] > 0)
