"""The root systems A, D and E, and their partitions into cross polytopes."""

from __future__ import annotations

import itertools
import re

import numpy as np

from kissing.constructions.rows import CUBE_ROOTS, Rows, pair_roots, signed_blocks
from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.geometry.binary import reed_muller_code

EISENSTEIN_FORM = (1, 3, 1, 3, 1, 3)
"""The form on three complex coordinates, where the pair (a, b) is (a + b sqrt(-3)) / 2."""

_TIMES_THETA = np.kron(np.eye(3, dtype=np.int64), [[0, 1], [-3, 0]])
_LARGEST_RANK = 200


def root_system(name: str) -> SphericalCode:
    """The roots of "A1", "A2", ..., "D2", "D3", ..., "E6", "E7" or "E8", with integer rays.

    - An: the n(n+1) vectors e_i - e_j, in n + 1 coordinates.
    - Dn: the 2n(n-1) vectors ±e_i ± e_j.
    - E6: 72 roots in three complex coordinates, with the form diag(1, 3, 1, 3, 1, 3).
    - E7: 126 roots of norm 4: ±2 e_i, and ±1 on the complement of a line of the Fano plane.
    - E8: 240 roots of norm 8: ±2 e_i ± 2 e_j, and (±1, ..., ±1) with an even number of minus signs.

    >>> code = root_system("E7")
    >>> code.size, code.dimension, code.max_cosine()
    (126, 7, 1/2)
    """
    family, rank = root_type(name)
    form = None
    if family == "A":
        axes = np.eye(rank + 1, dtype=np.int64)
        rays = np.array([a - b for a, b in itertools.permutations(axes, 2)])
    elif family == "D":
        rays = pair_roots(rank)
    elif rank == 6:
        rays, form = np.vstack(e6_triangle_blocks()), EISENSTEIN_FORM
    elif rank == 7:
        rays = np.vstack(e7_cross_polytopes())
    else:
        rays = np.vstack([2 * pair_roots(8), 1 - 2 * reed_muller_code(2, 3).astype(np.int64)])
    provenance = {"construction": "root_system", "type": f"{family}{rank}"}
    return SphericalCode(rays, form, name=f"{family}{rank}", claim="1/2", provenance=provenance)


def root_type(name: str) -> tuple[str, int]:
    """The letter and the rank in the name of a root system."""
    match = re.fullmatch(r"([ADE])_?([0-9]{1,9})", name.upper()) if isinstance(name, str) else None
    family, rank = (match[1], int(match[2])) if match else ("A", 0)
    if rank < {"A": 1, "D": 2, "E": 6}[family] or (family == "E" and rank > 8):
        raise InputError(f"a root system is An (n >= 1), Dn (n >= 2), E6, E7 or E8, not {name!r}")
    if rank > _LARGEST_RANK:
        raise InputError(f"the rank of a root system must be at most {_LARGEST_RANK}, not {rank}")
    return family, rank


def d_cross_polytopes(rank: int) -> list[Rows]:
    """Dn for even n as n - 1 cross polytopes, one for each round of a round-robin tournament."""
    rounds = rank - 1
    return [
        signed_blocks(
            [(turn, rounds)]
            + [((turn + step) % rounds, (turn - step) % rounds) for step in range(1, rank // 2)],
            rank,
        )
        for turn in range(rounds)
    ]


def e7_cross_polytopes() -> list[Rows]:
    """E7 as nine cross polytopes. Shifting the coordinates cycles the first seven.

    The cyclic shifts of (-1, 1, 1, 0, 1, 0, 0) are orthogonal, which gives block 7. Blocks 0 to 6
    are that block with the signs changed on a shift of {0, 1, 2, 5}. Block 8 is the axes.
    """
    frame = np.array([np.roll([-1, 1, 1, 0, 1, 0, 0], shift) for shift in range(7)])
    frames = [frame * np.roll([-1, -1, -1, 1, 1, -1, 1], shift) for shift in range(7)]
    return [np.vstack([rows, -rows]) for rows in (*frames, frame, 2 * np.eye(7, dtype=np.int64))]


def e6_triangle_blocks() -> list[Rows]:
    """E6 as eight blocks of nine roots, each block three mutually orthogonal triangles.

    With w a cube root of 1 and θ = sqrt(-3), the blocks are the θ w^a e_j, the (w^a, w^b, w^c)
    for each value of a + b + c modulo 3, and their negatives.
    """
    blocks = [np.kron(np.eye(3, dtype=np.int64), CUBE_ROOTS) @ _TIMES_THETA]
    for total in range(3):
        powers = [[a, b, (total - a - b) % 3] for a in range(3) for b in range(3)]
        blocks.append(CUBE_ROOTS[powers].reshape(9, 6))
    return [sign * block for block in blocks for sign in (1, -1)]


def e6_cross_polytopes() -> list[Rows]:
    """E6 as nine cross polytopes of dimension 4.

    One is spanned by (θ, 0, 0) and the three (1, w^a, w^2a). The map (x, y, z) -> (y, z, w x) has
    order 9, and carries it to the others.
    """
    frame = np.vstack([_TIMES_THETA[0] * 2, *(CUBE_ROOTS[[0, a, -a]].ravel() for a in range(3))])
    blocks = []
    for _ in range(9):
        blocks.append(np.vstack([frame, -frame]))
        turned = (frame @ _TIMES_THETA - frame) // 2
        frame = np.hstack([frame[:, 2:], turned[:, :2]])
    return blocks


def e6_turned_dual() -> Rows:
    """The 54 minimal vectors (w^a, -w^b, 0) of the dual of E6, turned by the factor sqrt(-3)."""
    places = np.kron(np.eye(3, dtype=np.int64), CUBE_ROOTS).reshape(3, 3, 6)
    dual = [
        x - y for first, second in itertools.permutations(places, 2) for x in first for y in second
    ]
    return np.array(dual) @ _TIMES_THETA
