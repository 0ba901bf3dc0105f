"""The best known kissing configurations in dimensions 9, 11, 13 and 15.

Each starts from quadruples of coordinates that share at most two of them. At norm 4, where
products may be at most 2, the sixteen patterns of 1 and -1 on each quadruple fit together.
"""

from __future__ import annotations

from itertools import combinations, product

import numpy as np

from kissing.constructions.choices import stored_choices
from kissing.constructions.rows import axes, pair_roots, signed_blocks, signs, with_tails
from kissing.core import SphericalCode
from kissing.exact import ExactArray, concatenate, sqrt
from kissing.geometry.binary import golay_code, octads, reed_muller_code, shortened

Block = tuple[int, ...]


def leech_sloane_9() -> SphericalCode:
    """306 = 18 * 16 + 18 points (Leech and Sloane, 1971).

    The quadruples are the 18 circles of the plane over the field of three elements. The
    coordinate axes complete them.
    """
    plane = list(product(range(3), repeat=2))
    circles = [
        [i for i, (x, y) in enumerate(plane) if ((x - a) ** 2 + (y - b) ** 2) % 3 == radius]
        for a, b in plane
        for radius in (1, 2)
    ]
    rays = np.vstack([signed_blocks(circles, 9), 2 * axes(9)])
    return SphericalCode(rays, claim="1/2", provenance={"construction": "leech_sloane_9"})


def bianchi_11() -> SphericalCode:
    """604 = 30 * 16 + 16 + 96 + 12 points over Q(sqrt 2) (Bianchi et al., arXiv:2606.10402).

    The coordinates are four pairs and a tail of three. Six quadruples are unions of two pairs.
    Each tail coordinate joins eight triples: a row of a signed weighing matrix W(4, 3), or its
    negative, picks one member from each of three pairs. The eight axes outside the tail fit too.

    No quadruple holds a pair together with a tail coordinate. So (1, 1) on a pair, with any
    signs, may be followed by a vertex of an octahedron of norm 2, if that is turned so that no
    coordinate is above 1. The sums of two vertices of the octahedron are the last 12 points.
    """
    pairs = [(2 * i, 2 * i + 1) for i in range(4)]
    weighing = np.array([[0, 1, 1, 1], [-1, 0, 1, -1], [-1, -1, 0, 1], [-1, 1, -1, 0]])
    blocks: list[tuple[int, ...]] = [first + second for first, second in combinations(pairs, 2)]
    for tail, flips in enumerate([(1, 1, 1, 1), (1, 1, -1, -1), (1, -1, 1, -1)], start=8):
        for row in np.vstack([weighing, -weighing]) * flips:
            blocks.append((*(pairs[i][int(row[i] > 0)] for i in np.flatnonzero(row)), tail))
    core = np.vstack([signed_blocks(blocks, 11), with_tails(2 * axes(8), [0, 0, 0])])

    frame = 2 - 3 * np.eye(3, dtype=np.int64)  # three orthogonal rows of length 3
    cuboctahedron = pair_roots(3) @ frame
    extension = np.vstack(
        [
            with_tails(3 * signed_blocks(pairs, 8), axes(3) @ frame),
            with_tails([0] * 8, cuboctahedron),
        ]
    )
    stretch = ExactArray.of([1] * 8 + [sqrt(2)] * 3)
    rays = concatenate([ExactArray.of(3 * core), ExactArray.of(extension) * stretch], 0)
    return SphericalCode(rays, claim="1/2", provenance={"construction": "bianchi_11"})


def zinoviev_ericson_13() -> SphericalCode:
    """1154 = 51 * 16 + 2 * (144 + 24 + 1) points over Q(sqrt 3) (Zinoviev and Ericson, 1999).

    At norm 16, the equator has 51 quadruples of 2s. At heights 2 and -2 lie the 144 sign vectors
    of a code of length 12 and distance 4, and the axes scaled by 2 sqrt 3. The poles complete it.
    """
    rounds = [[(r, 5), *(((r + s) % 5, (r - s) % 5) for s in (1, 2))] for r in range(5)]
    blocks = [(a, b, 6 + c, 6 + d) for m in rounds for (a, b), (c, d) in product(m, m)]
    halves = [first + second for first, second in combinations(rounds[0], 2)]
    quadruples = [*blocks, *halves, *(tuple(6 + i for i in block) for block in halves)]

    # The 132 hexads of S(5, 6, 12), six disjoint pairs, and the complements of those pairs.
    dodecad = next(word for word in golay_code() if word.sum() == 12)
    traces = octads()[:, dodecad == 1]
    pairs = np.repeat(np.eye(6, dtype=np.int64), 2, axis=1)
    words = np.vstack([traces[traces.sum(axis=1) == 6], pairs, 1 - pairs])

    heights = [[2], [-2]]
    rational = np.vstack(
        [
            2 * signed_blocks(quadruples, 13),
            with_tails(signs(words), heights),
            with_tails([0] * 12, [[4], [-4]]),
        ]
    )
    stretch = ExactArray.of([sqrt(3)] * 12 + [1])
    slanted = ExactArray.of(with_tails(2 * axes(12), heights)) * stretch
    rays = concatenate([ExactArray.of(rational), slanted], 0)
    return SphericalCode(rays, claim="1/2", provenance={"construction": "zinoviev_ericson_13"})


def leech_sloane_15() -> SphericalCode:
    """2564 = 91 * 16 + 28 + 2 * (512 + 28) points (Leech and Sloane, 1971).

    At norm 16, the equator has the 91 quadruples of a Steiner system S(3, 4, 14), and the axes.
    At heights sqrt 2 and -sqrt 2 lie two even cosets of the [14, 9, 4] code, as sign vectors. At
    twice those heights lie (2, 2), with any signs, on seven disjoint pairs.
    """
    upper = shortened(reed_muller_code(2, 4), [14, 15])
    lower = upper ^ (np.arange(14) < 2)
    pairs = [(2 * i, 2 * i + 1) for i in range(7)]
    system = [block for base in stored_choices()["leech_sloane_15"] for block in block_orbit(base)]
    rays = np.vstack(
        [
            2 * signed_blocks(system, 15),
            with_tails(4 * axes(14), [0]),
            with_tails(signs(upper), [1]),
            with_tails(signs(lower), [-1]),
            with_tails(2 * signed_blocks(pairs, 14), [[2], [-2]]),
        ]
    )
    provenance = {"construction": "leech_sloane_15"}
    return SphericalCode(rays, [1] * 14 + [2], claim="1/2", provenance=provenance)


def block_orbit(block: Block) -> tuple[Block, ...]:
    """The images of a block under the maps x -> 2^k x + b on two copies of Z/7."""
    maps = product((1, 2, 4), range(7))
    images = {tuple(sorted(7 * (i // 7) + (a * i + b) % 7 for i in block)) for a, b in maps}
    return tuple(sorted(images))
