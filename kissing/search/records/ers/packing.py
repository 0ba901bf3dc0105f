"""Unions of orbits of eight-sets, no two of which share five places.

A set is the bits of an integer. There are up to 77 million, so only two kinds are ever listed: the
sets that some element of the group fixes, of which good codes mostly consist, and the sets that few
words of a given code stand in the way of. Two orbits conflict if they cover one orbit of five-sets.
"""

from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics import orbits
from kissing.combinatorics.bit_graph import _popcount as popcount
from kissing.combinatorics.independent_set import independent_set
from kissing.combinatorics.kernels import inner, random_below
from kissing.compiling import njit
from kissing.search.orbit.groups import Subgroup
from kissing.search.records.ers.actions import prime_classes

Sets = NDArray[np.int64]

NO_SETS: Sets = np.zeros(0, dtype=np.int64)
_BINOMIALS = np.array([[comb(n, k) for n in range(64)] for k in range(6)], dtype=np.int64)
_FIVES = np.array(list(combinations(range(8), 5)))
# The four-subsets of 0..6 in colexicographic order: those of 0..k-1 come first.
_FOURS = np.array(sorted(combinations(range(7), 4), key=lambda four: four[::-1]))
_LARGE_ORDER = 600
_BLOCK = 16  # So many images of a set are computed at once.
_NOISE = 64  # Weights are disturbed by up to one part in this, so that a search drifts on plateaus.


def pack_afresh(group: Subgroup, most: int, steps: int, random: np.random.Generator) -> Sets:
    """Pack at most `most` orbits, the shortest first. Regular ones need a large group."""
    found, classes = [NO_SETS], prime_classes(group)
    if len(group) >= _LARGE_ORDER:
        classes, most = [(group.elements[0], np.ones(len(group), dtype=bool))], 2 * most
    for element, commutes in classes:
        cycles = sorted((sum(1 << int(p) for p in c) for c in orbits(element[None])), reverse=True)
        order = np.argsort(~commutes, kind="stable")
        found.append(_invariant_sets(np.array(cycles), _columns(group, order), commutes.sum()))
    columns = _columns(group)
    leaders, sizes = _leaders(np.concatenate(found), columns, len(group))
    leaders, places = np.unique(leaders, return_index=True)
    taken = np.lexsort((random.random(len(places)), sizes[places]))[:most]
    return _packed(group, leaders[taken], sizes[places][taken], 0, steps, random)


def pack_near(
    group: Subgroup,
    words: Sets,
    points: list[int],
    blockers: int,
    most: int,
    steps: int,
    random: np.random.Generator,
) -> Sets:
    """Improve a code that the group preserves, with sets that meet `points`.

    Of the orbits whose sets conflict with at most `blockers` words, it uses the `most` best.
    """
    columns, state = _columns(group), random.integers(2**63, size=1, dtype=np.uint64)
    order = np.array([*points, *(p for p in range(len(columns)) if p not in points)])
    moved = (words[:, None] >> order & 1) @ (1 << np.arange(len(order)))
    near = _near_sets(moved, order, len(points), blockers, columns, 4 * most, state)
    own, own_sizes = _leaders(words, columns, len(group))
    own, places = np.unique(own, return_index=True)
    leaders, sizes = _leaders(near, columns, len(group))
    firsts = np.sort(np.unique(leaders, return_index=True)[1])
    taken = firsts[~np.isin(leaders[firsts], own)][:most]
    leaders, sizes = np.r_[own, leaders[taken]], np.r_[own_sizes[places], sizes[taken]]
    found = _packed(group, leaders, sizes, len(own), steps, random)
    return found if len(found) >= len(words) else words


def near_sets(words: Sets, length: int, blockers: int, most: int) -> Sets:
    """The eight-sets that conflict with at most `blockers` words: the `most` with the fewest."""
    columns, state = _columns(Subgroup.trivial(length)), np.zeros(1, dtype=np.uint64)
    return _near_sets(words, np.arange(length), length - 7, blockers, columns, most, state)


def orbit_leaders(group: Subgroup, words: Sets) -> Sets:
    """The least set of each orbit that these sets meet."""
    return np.unique(_leaders(words, _columns(group), len(group))[0])


def _packed(
    group: Subgroup, leaders: Sets, sizes: Sets, held: int, steps: int, random: np.random.Generator
) -> Sets:
    """The sets of a heavy union of these orbits. The search starts from the first `held`."""
    if not len(leaders):
        return NO_SETS
    columns = _columns(group)
    weights = sizes
    if held and sizes.sum() < 1 << 21:
        weights = _NOISE * sizes + random.integers(2, size=len(sizes))
    found = independent_set(
        _conflicts(leaders, columns, len(group)),
        weights,
        steps=steps,
        seed=int(random.integers(2**63)),
        start=np.arange(held),
        restart_after=steps if held else 150,
        tenure=(3, 10),
    )
    digits = leaders[found.vertices, None] >> np.arange(len(columns)) & 1
    return np.unique(digits @ columns)


def _columns(group: Subgroup, order: NDArray[np.intp] | None = None) -> Sets:
    """For each point, its images as bits. The identity pads the rows to whole blocks."""
    elements = group.elements if order is None else group.elements[order]
    padded = np.vstack([elements, group.elements[[0] * (-len(group) % _BLOCK)]])
    return np.ascontiguousarray(1 << padded.T.astype(np.int64))


@inner
def _list_points(word: int, points: Sets) -> None:
    for place in range(len(points)):
        points[place] = popcount(np.uint64((word & -word) - 1))
        word &= word - 1


@inner
def _rank(word: int) -> int:
    """The number of a five-set, in colexicographic order."""
    rank = 0
    for place in range(1, 6):
        rank += _BINOMIALS[place, popcount(np.uint64((word & -word) - 1))]
        word &= word - 1
    return rank


@inner
def _block_images(points: Sets, columns: Sets, low: int, images: Sets) -> None:
    for lane in range(len(images)):
        images[lane] = 0
    for point in points:
        row = columns[point, low : low + len(images)]
        for lane in range(len(images)):
            images[lane] |= row[lane]


@inner
def _is_free(word: int, columns: Sets, greatest_among: int, points: Sets, images: Sets) -> bool:
    """Whether none of the first images is above the set, and an eight-set's orbit is free."""
    _list_points(word, points)
    shared = 4 if len(points) == 8 else 8
    for low in range(0, columns.shape[1] if len(points) == 8 else greatest_among, _BLOCK):
        _block_images(points, columns, low, images)
        wrong = False
        for lane in range(len(images)):
            image = images[lane]
            wrong |= (popcount(np.uint64(image & word)) > shared) & (image != word)
            wrong |= (image > word) & (low + lane < greatest_among)
        if wrong:
            return False
    return True


@njit(cache=True)
def _invariant_sets(cycles: Sets, columns: Sets, commuting: int) -> Sets:
    """The unions of cycles with free orbits, up to the first `commuting` elements.

    The cycles descend, so the greatest set of an orbit is still so without its last cycle.
    """
    points, images = np.empty(8, np.int64), np.empty(_BLOCK, np.int64)
    found, stack = [0][:0], [(0, 0)]
    while stack:
        word, first = stack.pop()
        for index in range(first, len(cycles)):
            union = word | cycles[index]
            size = popcount(np.uint64(union))
            if size > 8 or not _is_free(union, columns, commuting, points[:size], images):
                continue
            if size == 8:
                found.append(union)
            else:
                stack.append((union, index + 1))
    return np.array(found)


@njit(cache=True)
def _leaders(words: Sets, columns: Sets, order: int) -> tuple[Sets, Sets]:
    """The least set in the orbit of each word, and the orbit's length."""
    points, images = np.empty(8, np.int64), np.empty(order, np.int64)
    leaders, sizes = words.copy(), words.copy()
    for index, word in enumerate(words):
        _list_points(word, points)
        _block_images(points, columns, 0, images)
        least, fixing = word, 0
        for lane in range(order):
            least, fixing = min(least, images[lane]), fixing + (images[lane] == word)
        leaders[index], sizes[index] = least, order // fixing
    return leaders, sizes


@njit(cache=True)
def _conflicts(leaders: Sets, columns: Sets, order: int) -> NDArray[np.uint32]:
    """The packed conflicts among the orbits of these sets."""
    points, five, images = np.empty(8, np.int64), np.empty(5, np.int64), np.empty(order, np.int64)
    label = np.full(_BINOMIALS[5, len(columns)], -1, np.int32)
    covered, count = np.empty((len(leaders), len(_FIVES)), np.int32), 0
    for index, word in enumerate(leaders):
        _list_points(word, points)
        for subset in range(len(_FIVES)):
            rank = 0
            for place in range(5):
                five[place] = points[_FIVES[subset, place]]
                rank += _BINOMIALS[place + 1, five[place]]
            if label[rank] < 0:
                _block_images(five, columns, 0, images)
                for image in images:
                    label[_rank(image)] = count
                count += 1
            covered[index, subset] = label[rank]
    ends = np.zeros(count + 2, np.int64)
    for number in covered.ravel():
        ends[number + 2] += 1
    ends = np.cumsum(ends)
    holders = np.empty(covered.size, np.uint32)
    for index in range(len(leaders)):
        for number in covered[index]:
            holders[ends[number + 1]] = index
            ends[number + 1] += 1
    width = (len(leaders) + 31) // 32
    rows = np.zeros((len(leaders), width), np.uint32)
    shared = np.zeros(width, np.uint32)
    for number in range(count):  # type: ignore[assignment]
        members = holders[ends[number] : ends[number + 1]]
        if 12 * len(members) < width:
            for one in members:
                for other in members:
                    rows[one, other >> np.uint32(5)] |= 1 << (other & 31)
            continue
        shared[:] = 0
        for one in members:
            shared[one >> np.uint32(5)] |= 1 << (one & 31)
        for one in members:
            row = rows[one]
            for place in range(width):
                row[place] |= shared[place]
    return rows


@njit(cache=True)
def _near_sets(
    words: Sets,
    order: Sets,
    firsts: int,
    blockers: int,
    columns: Sets,
    most: int,
    state: NDArray[np.uint64],
) -> Sets:
    """At most `most` sets with free orbits, those with the fewest blockers first.

    Bit i of a word is the point `order[i]`, and each set has one of the first `firsts` points.
    """
    degree = len(order)
    points, images = np.empty(8, np.int64), np.empty(_BLOCK, np.int64)
    # The word that holds a four-set and a later point.
    owner = np.zeros((_BINOMIALS[4, degree], degree), np.int16)
    for index, word in enumerate(words):
        _list_points(word, points)
        for five in _FIVES:
            rank = 0
            for place in range(4):
                rank += _BINOMIALS[place + 1, points[five[place]]]
            owner[rank, points[five[4]]] = index + 1
    found, keys, count = np.empty(2 * most, np.int64), np.empty(2 * most, np.int64), 0
    ceiling = (blockers + 1) << 30
    chosen, prefix = np.full(8, -1, np.int64), np.zeros(9, np.int64)
    load, ranks, depth = np.zeros(9, np.int64), np.zeros(len(_FOURS), np.int64), 0
    while depth >= 0:
        chosen[depth] += 1
        point = chosen[depth]
        if point > (degree - 8 + depth if depth else firsts - 1):
            depth -= 1
            continue
        # A new blocker holds the point, and meets the prefix in just four.
        blocked, allowed = load[depth], ceiling >> 30
        for subset in range(_BINOMIALS[4, depth]):
            index = owner[ranks[subset], point]
            blocked += (index > 0) & (popcount(np.uint64(words[index - 1] & prefix[depth])) == 4)
            if blocked > allowed:
                break
        if blocked << 30 >= ceiling:
            continue
        if depth < 7:
            for subset in range(_BINOMIALS[4, depth], _BINOMIALS[4, depth + 1]):
                ranks[subset] = 0
                for place in range(4):
                    ranks[subset] += _BINOMIALS[place + 1, chosen[_FOURS[subset, place]]]
            depth += 1
            chosen[depth], load[depth], prefix[depth] = (
                point,
                blocked,
                prefix[depth - 1] | 1 << point,
            )
            continue
        key, word = blocked << 30 | random_below(state, 1 << 30), 0
        for place in chosen:  # type: ignore[assignment]
            word |= 1 << order[place]
        if key < ceiling and _is_free(word, columns, 0, points, images):
            found[count], keys[count] = word, key
            count += 1
            if count == len(found):
                ceiling, count = np.sort(keys)[most], 0
                for index in range(len(keys)):
                    found[count], keys[count] = found[index], keys[index]
                    count += keys[index] < ceiling
    return found[:count][np.argsort(keys[:count])][:most]
