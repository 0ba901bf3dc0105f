"""The best known kissing configurations in dimensions 19, 20 and 21.

Delete 24 - n coordinates of the Golay code. The base in R^n is (2, 2) with any signs on any
pair, and an odd number of minus signs on each octad that avoids the deleted coordinates (Cohn
and Li, arXiv:2411.04916). A Golay word is even on every octad, so its sign vector has a product
of at most 6 with the base, not 8. The three constructions add such vectors.
"""

from __future__ import annotations

import numpy as np

from kissing.constructions.choices import stored_choices
from kissing.constructions.rows import Rows, pair_roots, signed_blocks, signs, supports
from kissing.core import SphericalCode
from kissing.geometry.binary import golay_code, octads, shortened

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
    checks = np.array(stored_choices()["li_21"])
    places = 2 ** np.arange(4)
    line_of = np.zeros((16, 21), dtype=np.int64)
    line_of[lines @ checks.T % 2 @ places] = lines
    tags = words @ checks.T % 2 @ places
    added = (signs(words) * (3 - line_of[tags]))[tags > 0]
    rays = np.vstack([_base(21), added])
    return SphericalCode(rays, claim="1/2", provenance={"construction": "li_21"})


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
    head, tail = _head_and_tail()
    base = _base(20)
    base = base[base[:, tail].sum(axis=1) == 0]
    section = np.hstack([base[:, head], base[:, tail] @ _HADAMARD.T // 2])

    heads, tails, cosets = golay_heads()
    choice = stored_choices()["li_19"]
    marks, tails = np.array(choice["marks"])[cosets], tails * signs(choice["turns"])[cosets, None]
    is_axis, is_diagonal = (np.count_nonzero(tails, axis=1) == count for count in (1, 3))
    diagonal = np.hstack([11 * heads, 9 * tails])
    axis = np.hstack([np.where(np.arange(16) == marks[:, None], 47, 63) * heads, 63 * tails])
    rays = np.vstack([section, diagonal[is_diagonal], axis[is_axis]])
    return SphericalCode(rays, claim="1/2", provenance={"construction": "li_19"})


def golay_heads() -> tuple[Rows, Rows, Rows]:
    """The heads of `li_19`, one tail of each, and its coset of the 16 unions of tetrads.

    Of the two words with one head, this is the one with a 0 in the last coordinate. These tails are
    already opposite across every tetrad, so a mark and a turn are chosen once for each coset.
    """
    head, tail = _head_and_tail()
    vectors = signs(shortened(golay_code(), [23]))
    in_tetrads = vectors[:, head].reshape(-1, 4, 4)
    shapes = (in_tetrads * in_tetrads[:, :, :1]).reshape(-1, 16)
    cosets = np.unique(shapes, axis=0, return_inverse=True)[1].ravel()
    return vectors[:, head], vectors[:, tail] @ _HADAMARD.T // 2, cosets


def _head_and_tail() -> tuple[list[int], list[int]]:
    blocks = octads()
    tetrads = [block[:4] for block in supports(blocks[blocks[:, 20:].all(axis=1)])]
    return [i for tetrad in tetrads[1:] for i in tetrad], tetrads[0]


def _base(dimension: int) -> Rows:
    blocks = supports(shortened(octads(), range(dimension, 24)))
    return np.vstack([2 * pair_roots(dimension), signed_blocks(blocks, dimension, parity=1)])
