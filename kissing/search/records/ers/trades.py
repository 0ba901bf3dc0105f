"""Trading points of the sparse layers for more, in the three ways that the records use.

The ideas are those of Kravatskiy and of Yang et al., arXiv:2609.35051. All points have norm 8 here,
so products may be at most 4, and each new point is flat enough for the dense layer.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.independent_set import independent_set, orbit_conflicts
from kissing.constructions.ers.layers import Integers, roots, signings
from kissing.constructions.ers.recipes import NOTHING, EightSets, Recipe, places_of
from kissing.geometry.binary import linear_code
from kissing.search.records.ers import actions
from kissing.search.records.ers.packing import Sets, near_sets

_MOST_ORBITS = 2500
_REFILLS = 400
_SUBGROUPS = 24


def trade(dimension: int, supports: EightSets, seed: int = 0) -> Recipe:
    """The recipe for these supports, with the trades that a seeded search finds.

    If the supports of dimension 37 avoid its last place, six-sets fill that.
    """
    random, words = np.random.default_rng(seed), supports.sets()
    recipe, length = Recipe(dimension, supports, seed=seed), supports.length
    if dimension == length + 1 == 37:
        recipe = replace(recipe, sixes=six_sets(supports, random))
    dropped, refills = refill(words, recipe.sixes, length, random)
    taken = np.r_[np.setdiff1d(words, dropped), recipe.sixes, _supports_of(refills)]
    extra = np.vstack([refills, stars(taken, length, random)])
    return replace(recipe, dropped=dropped, extra=np.pad(extra, ((0, 0), (0, dimension - length))))


def six_sets(supports: EightSets, random: np.random.Generator) -> Sets:
    """Six-sets that share at most two places with each other, and four with any support."""
    length, fives = supports.length, _subsets(supports.sets(), 8, 5)
    bits, free = 1 << np.arange(length), np.zeros(1, dtype=np.int64)
    for size in range(1, 7):
        free = np.concatenate([free[free < bit] | bit for bit in bits])
        free = free[~np.isin(free, fives)] if size == 5 else free
    free = free[~np.isin(_subsets(free, 6, 5), fives).any(axis=1)]
    whole = actions.generated(supports.generators.astype(np.int32))
    best = NOTHING
    for _ in range(_SUBGROUPS if len(free) else 0):
        assert whole is not None
        group = actions.shrunk(whole, random, 2 ** int(random.integers(3, 7)))
        columns = 1 << group.elements.T.astype(np.int64)
        some = random.permutation(free)[: 16 * _MOST_ORBITS]
        images = columns[places_of(some, 6)].sum(axis=1)
        shared = np.bitwise_count(images & some[:, None])
        images = images[((shared <= 2) | (shared == 6)).all(axis=1)]
        images = images[np.unique(images.min(axis=1), return_index=True)[1]]
        images = random.permutation(images[np.isin(images, free).all(axis=1)])[:_MOST_ORBITS]
        conflicts = np.zeros((len(images), len(images)), dtype=bool)
        for column in images.T:
            conflicts |= np.bitwise_count(column[:, None] & images[:, 0]) > 2
        sizes = len(group) // (images == images[:, :1]).sum(axis=1)
        found = independent_set(conflicts, sizes, steps=30_000, seed=int(random.integers(2**63)))
        best = max(best, np.unique(images[found.vertices]), key=len)
    for word in free[_meets(free, best) <= 2]:
        if _meets(np.array([word]), best)[0] <= 2:
            best = np.r_[best, word]
    return best


def refill(
    words: Sets, others: Sets, length: int, random: np.random.Generator
) -> tuple[Sets, Integers]:
    """Words to drop, and more signings than they had, spread over the eight-sets that they blocked.

    Each try clears a few words that block the same sets, draws a group of sign changes, and packs
    its orbits. No new support shares five places with a word that stays, or with one of `others`.
    """
    near = near_sets(words, length, 3, 6000)
    near = near[_meets(near, others) <= 4]
    blocks = np.bitwise_count(near[:, None] & words) > 4
    dropped, rays = NOTHING, NOTHING.reshape(0, length)
    gains: list[tuple[int, Sets, Integers]] = []
    worth = np.flatnonzero(~np.isin(near, words))
    for _ in range(_REFILLS if len(worth) else 0):
        is_again = bool(gains) and random.random() < 0.4
        if is_again:
            cleared = np.isin(words, gains[random.integers(len(gains))][1])
        else:
            cleared = blocks[random.choice(worth)].copy()
        for _ in range(0 if is_again and random.random() < 0.5 else random.integers(6)):
            cleared |= blocks[random.choice(np.flatnonzero(blocks[:, cleared].any(axis=1)))]
        sets = near[blocks[:, cleared].sum(axis=1) == np.count_nonzero(blocks, axis=1)]
        found = _pack_signings(sets, length, random)
        if (gain := len(found) - 128 * int(cleared.sum())) > 0:
            gains.append((gain, words[cleared], found))
    for _, cleared_words, found in sorted(gains, key=lambda gain: -gain[0]):
        is_apart = _meets(_supports_of(found), _supports_of(rays)).max() <= 4
        if is_apart and not np.isin(cleared_words, dropped).any():
            dropped, rays = np.r_[dropped, cleared_words], np.vstack([rays, found])
    return dropped, rays


def _pack_signings(sets: Sets, length: int, random: np.random.Generator) -> Integers:
    """A large union of orbits of the signings of some sets, under random changes of sign."""
    places = np.flatnonzero(np.bitwise_or.reduce(sets) >> np.arange(length) & 1)
    flips = random.integers(2, size=(random.integers(2, 7), len(places)))
    if random.random() < 0.5:  # Changes of two signs, which keep the parity on many sets at once.
        pairs = random.permutation(len(places)) // 2
        flips = np.vstack([flips[:2], pairs == np.arange(pairs.max() + 1)[:, None]])
        kept = np.array([np.ptp(sets[:, None] >> places[pairs == p] & 1, axis=1) for p in pairs])
        sets = (
            sets[~kept.any(axis=0)]
            if random.random() < 0.5 and not kept.any(axis=0).all()
            else sets
        )
    changes = linear_code(flips[:9]).astype(np.int64) @ (1 << places)
    members, labels, count = [], [], 0
    for word in random.permutation(sets):
        moves = np.unique(changes & word)
        if (np.bitwise_count(moves) == 1).any():
            continue
        row = places_of(np.array([word]), 8)
        points = np.vstack([signings(row, length, parity) for parity in (0, 1)])
        minuses = (points < 0) @ (1 << np.arange(length))
        own = np.unique((minuses[:, None] ^ moves).min(axis=1), return_inverse=True)[1]
        members.append(points[:, places])
        labels.append(count + own)
        count += int(own.max()) + 1
        if count > _MOST_ORBITS // 4 or len(members) > 60:
            break
    rays = np.zeros((0, length), dtype=np.int64)
    if members:
        found = _heavy_union(np.vstack(members), np.concatenate(labels), 0, random)
        rays = np.zeros((len(found), length), dtype=np.int64)
        rays[:, places] = found
    return rays


def stars(supports: Sets, length: int, random: np.random.Generator) -> Integers:
    """Points (+-2; 1, 1, 1, 1) with an even or odd number of minuses, worth more than their roots.

    A star's 16 points cost the 16 roots between its centre and its leaves, so the gain comes from
    stars that share a pair. A support through the centre may hold at most two leaves.
    """
    found = []
    for centre in range(length):
        is_free = np.ones((length,) * 3, dtype=bool)
        is_free[centre] = is_free[:, centre] = is_free[:, :, centre] = False
        for word in supports[supports >> centre & 1 == 1]:
            is_free[np.ix_(*[np.flatnonzero(word >> np.arange(length) & 1)] * 3)] = False
        for a, b, c in np.argwhere(is_free):
            if a < b < c:
                last = np.flatnonzero(is_free[a, b] & is_free[a, c] & is_free[b, c])
                found += [(centre, a, b, c, d) for d in last[last > c]]
    if not found:
        return NOTHING.reshape(0, length)
    chosen = random.permutation(np.array(found))[: _MOST_ORBITS // 2]
    halves = []
    for parity in (0, 1):
        leaves = signings(chosen[:, 1:], length, parity).reshape(len(chosen), 8, length)
        tips = 2 * (np.arange(length) == chosen[:, :1])[:, None]
        halves.append(np.concatenate([leaves + tips, leaves - tips], axis=1).reshape(-1, length))
    plain = roots(length)
    pairs = np.unique(_masks(plain), return_inverse=True)[1]
    labels = np.r_[pairs, pairs.max() + 1 + np.arange(32 * len(chosen)) // 16]
    points = _heavy_union(np.vstack([plain, *halves]), labels, int(pairs.max()) + 1, random)
    is_star = np.count_nonzero(points, axis=1) == 5
    return points[is_star & (len(points) > len(plain))].astype(np.int64)


def _heavy_union(
    points: NDArray[np.integer], labels: NDArray[np.integer], held: int, random: np.random.Generator
) -> NDArray[np.integer]:
    """The points of compatible orbits of sign changes. The search starts from the first `held`."""
    sizes = np.bincount(labels)
    conflicts = orbit_conflicts(
        points.astype(np.float32), labels, np.arange(len(sizes)), lambda products: products > 4.5
    )
    matrix = np.unpackbits(conflicts.view(np.uint8), axis=1, count=len(sizes), bitorder="little")
    found = independent_set(
        matrix | matrix.T,  # Each star has its own group, so one of two may not see their conflict.
        sizes,
        steps=200_000 if held else 3000,
        seed=int(random.integers(2**63)),
        restart_after=20_000 if held else 300,
        start=np.arange(held),
    )
    return points[np.isin(labels, found.vertices)]


def _masks(rays: NDArray[np.integer]) -> Sets:
    return (rays != 0) @ (1 << np.arange(rays.shape[1]))


def _supports_of(rays: Integers) -> Sets:
    return np.unique(_masks(rays))


def _meets(sets: Sets, others: Sets) -> NDArray[np.uint8]:
    """The most places that each set shares with one of the others."""
    return np.bitwise_count(sets[:, None] & others).max(axis=1, initial=0)


def _subsets(sets: Sets, size: int, smaller: int) -> Sets:
    """A row for each set, of all its subsets with `smaller` places."""
    bits = 1 << places_of(sets, size)
    return np.column_stack(
        [bits[:, some].sum(axis=1) for some in combinations(range(size), smaller)]
    )
