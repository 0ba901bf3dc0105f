"""The best known kissing configurations in dimensions 17 and 18.

At norm 8, the equator in R^16 is (2, 2) with any signs on any pair, and an odd number of minus
signs on each of the 30 octads of the Reed-Muller code RM(1, 4). The idea of odd signs is Cohn
and Li's (arXiv:2411.04916): it leaves room for the sign vectors of all words of RM(2, 4).

RM(2, 4) has 64 cosets of RM(1, 4). The 28 bent ones have sixteen words of weight 6 each. A tier
is those sixteen hexads, with odd signs, above a tail of norm 2. A sign vector with a tail fits
beside a tier if its word is even on the tier's hexads, and beside another with the same tail if
their words differ in 6 places. So each tail carries cosets whose differences are bent.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kissing.constructions.choices import stored_choices
from kissing.constructions.rows import Rows, pair_roots, signed_blocks, signs, supports, with_tails
from kissing.core import SphericalCode
from kissing.geometry.binary import reed_muller_code


def cohn_li_17() -> SphericalCode:
    """5730 = 4320 + 2 * (512 + 192 + 1) points (Cohn and Li, arXiv:2411.04916).

    On either side of the equator lie a tier, the sign vectors of six cosets, and a pole.
    """
    choice = stored_choices()["cohn_li_17"]
    parts = [_equator(1)]
    for side, cosets in zip((1, -1), choice["cosets"], strict=True):
        parts += [_tier(choice["tiers"][0], [side]), with_tails(_sign_vectors(cosets), [side])]
    form, provenance = [1] * 16 + [2], {"construction": "cohn_li_17"}
    return SphericalCode(np.vstack(parts), form, claim="1/2", provenance=provenance)


def kravatskiy_18() -> SphericalCode:
    """8358 = 4320 + 6 * (512 + 160 + 1) points (Kravatskiy, 2026).

    Tiers and poles lie above a hexagon. Opposite tiers share a coset, and the three cosets have
    bent differences and a non-zero sum. Between two tiers lie the sign vectors of five cosets.
    Their tails may have any norm from 2 to a little above 8/3; it is 8/3 here, which is rational.
    """
    choice = stored_choices()["kravatskiy_18"]
    hexagon = np.array([[2, 0], [1, 1], [-1, 1], [-2, 0], [-1, -1], [1, -1]])
    parts = [_equator(2)]
    for i, cosets in enumerate(choice["cosets"]):
        between = hexagon[i] + hexagon[(i + 1) % 6]
        parts.append(_tier(choice["tiers"][i % 3], hexagon[i].tolist()))
        parts.append(with_tails(3 * _sign_vectors(cosets), 2 * between))
    form, provenance = [2] * 16 + [1, 3], {"construction": "kravatskiy_18"}
    return SphericalCode(np.vstack(parts), form, claim="1/2", provenance=provenance)


def coset_words() -> Rows:
    """The cosets of RM(1, 4) in RM(2, 4), numbered so that their sum is the xor of the numbers."""
    return reed_muller_code(2, 4).astype(np.int64).reshape(64, 32, 16)


def _odd_blocks(coset: int, weight: int) -> Rows:
    words = coset_words()[coset]
    return signed_blocks(supports(words[words.sum(axis=1) == weight]), 16, parity=1)


def _equator(tail_length: int) -> Rows:
    return with_tails(np.vstack([2 * pair_roots(16), _odd_blocks(0, 8)]), [0] * tail_length)


def _tier(coset: int, tail: Sequence[int]) -> Rows:
    """The signed hexads of a bent coset above `tail`, and the pole in that direction."""
    pole = with_tails([0] * 16, 2 * np.array(tail))
    return np.vstack([with_tails(_odd_blocks(coset, 6), tail), pole])


def _sign_vectors(cosets: list[int]) -> Rows:
    return signs(coset_words()[cosets].reshape(-1, 16))
