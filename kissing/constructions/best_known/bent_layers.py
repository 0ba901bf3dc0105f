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
from itertools import combinations

import numpy as np

from kissing.combinatorics import cliques
from kissing.constructions.best_known.signed_blocks import (
    Rows,
    signed_blocks,
    signs,
    supports,
    with_tails,
)
from kissing.core import SphericalCode
from kissing.geometry.binary import reed_muller_code


def cohn_li_17() -> SphericalCode:
    """5730 = 4320 + 2 * (512 + 192 + 1) points (Cohn and Li, arXiv:2411.04916).

    On either side of the equator lie a tier, the sign vectors of six cosets, and a pole.
    """
    space = _Cosets()
    bent = space.bent[0]
    chosen = space.disjoint_cliques([[bent], [bent]], 6)
    parts = [space.equator(1)]
    for side, cosets in zip((1, -1), chosen, strict=True):
        parts += [space.tier(bent, [side]), with_tails(space.sign_vectors(cosets), [side])]
    form, provenance = [1] * 16 + [2], {"construction": "cohn_li_17"}
    return SphericalCode(np.vstack(parts), form, claim="1/2", provenance=provenance)


def kravatskiy_18() -> SphericalCode:
    """8358 = 4320 + 6 * (512 + 160 + 1) points (Kravatskiy, 2026).

    Tiers and poles lie above a hexagon. Opposite tiers share a coset, and the three cosets have
    bent differences and a non-zero sum. Between two tiers lie the sign vectors of five cosets.
    Their tails may have any norm from 2 to a little above 8/3; it is 8/3 here, which is rational.
    """
    space = _Cosets()
    triangle = next(
        (a, b, c)
        for a, b, c in combinations(space.bent, 3)
        if a ^ b ^ c and {a ^ b, b ^ c, a ^ c} <= set(space.bent)
    )
    hexagon = np.array([[2, 0], [1, 1], [-1, 1], [-2, 0], [-1, -1], [1, -1]])
    chosen = space.disjoint_cliques([[triangle[i % 3], triangle[(i + 1) % 3]] for i in range(6)], 5)
    parts = [space.equator(2)]
    for i, cosets in enumerate(chosen):
        between = hexagon[i] + hexagon[(i + 1) % 6]
        parts.append(space.tier(triangle[i % 3], hexagon[i].tolist()))
        parts.append(with_tails(3 * space.sign_vectors(cosets), 2 * between))
    form, provenance = [2] * 16 + [1, 3], {"construction": "kravatskiy_18"}
    return SphericalCode(np.vstack(parts), form, claim="1/2", provenance=provenance)


class _Cosets:
    """The cosets of RM(1, 4) in RM(2, 4), numbered so that their sum is the xor of the numbers."""

    def __init__(self) -> None:
        self.words = reed_muller_code(2, 4).astype(np.int64).reshape(64, 32, 16)
        self.bent = [k for k, coset in enumerate(self.words) if (coset.sum(axis=1) == 6).any()]

    def _blocks(self, coset: int, weight: int) -> list[list[int]]:
        return supports(self.words[coset][self.words[coset].sum(axis=1) == weight])

    def equator(self, tail_length: int) -> Rows:
        roots = 2 * signed_blocks(combinations(range(16), 2), 16)
        heads = np.vstack([roots, signed_blocks(self._blocks(0, 8), 16, parity=1)])
        return with_tails(heads, [0] * tail_length)

    def tier(self, coset: int, tail: Sequence[int]) -> Rows:
        """The signed hexads of a bent coset above `tail`, and the pole in that direction."""
        hexads = with_tails(signed_blocks(self._blocks(coset, 6), 16, parity=1), tail)
        return np.vstack([hexads, with_tails([0] * 16, 2 * np.array(tail))])

    def sign_vectors(self, cosets: Sequence[int]) -> Rows:
        return signs(self.words[list(cosets)].reshape(-1, 16))

    def disjoint_cliques(self, tiers: Sequence[Sequence[int]], size: int) -> list[list[int]]:
        """For each list of tiers, `size` cosets that are even on them and differ by bent cosets."""
        leaders = self.words[:, 0]
        options = []
        for near in tiers:
            even = np.flatnonzero(~(leaders @ leaders[list(near)].T % 2).any(axis=1))
            is_bent = np.isin(even[:, None] ^ even, self.bent)
            options.append([even[list(clique)].tolist() for clique in cliques(is_bent, size)])

        def extend(chosen: list[list[int]], used: set[int]) -> list[list[int]] | None:
            if len(chosen) == len(options):
                return chosen
            free = (clique for clique in options[len(chosen)] if used.isdisjoint(clique))
            return next(filter(None, (extend([*chosen, c], used | set(c)) for c in free)), None)

        found = extend([], set())
        assert found is not None
        return found
