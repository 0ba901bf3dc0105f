"""Random permutation groups of a given degree, and the moves that lead from one to the next.

A group begins inside M24, an affine group or a projective group, and then leaves it: it acts anew
on the cosets of random subgroups, and grows by elements of its normaliser in the symmetric group.
That group is too large for the birthday search of `kissing.search.orbit.groups`, so a normalising
element is built instead, from random images of the generators.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics import orbits
from kissing.combinatorics.kernels import random_below
from kissing.compiling import njit
from kissing.groups.conway import mathieu_generators
from kissing.search.orbit.groups import Permutations, Subgroup

MOST_ORDER = 4096
MOST_FIXED = 16  # An element that fixes more points has too many invariant sets to list.

_KEYS = np.array([2 * pow(3, 41 + i * i, 2**61 - 1) for i in range(64)], dtype=np.int64)


def generated(generators: Permutations, most: int = MOST_ORDER) -> Subgroup | None:
    """The group that these rows generate, or None if its order is above `most`."""
    rows = np.ascontiguousarray(generators, dtype=np.int32)
    elements = _closure(rows, most)
    return Subgroup(rows, elements) if len(elements) else None


def fresh(degree: int, random: np.random.Generator) -> Subgroup | None:
    """A random subgroup of a well-known group, in a random action."""
    ambients = _ambient_groups()
    table, least = ambients[random.integers(len(ambients))], 2 ** random.integers(3, 8)
    for _ in range(200):
        picks = table[random.integers(len(table), size=2)]
        group = generated(np.array([_power(x, random.choice([1, 2, 3, 4, 5, 6])) for x in picks]))
        if group is not None and len(group) >= least:
            return acting(group, degree, random, keep=0)
    return None


def shrunk(group: Subgroup, random: np.random.Generator, most: int | None = None) -> Subgroup:
    """A random subgroup of order at most `most`; by default a proper one, and usually large."""
    most = len(group) // 2 if most is None else most
    smaller = Subgroup.trivial(group.elements.shape[1])
    for element in group.elements[random.integers(len(group), size=12)]:
        element = _power(element, random.choice([1, 1, 2, 3]))
        larger = generated(np.vstack([smaller.generators, element]), most)
        if larger is not None and len(larger) > len(smaller):
            smaller = larger
    return smaller


def grown(group: Subgroup, random: np.random.Generator) -> Subgroup | None:
    """A random group of the same degree in which `group` is normal, with prime index."""
    state = random.integers(2**63, size=1, dtype=np.uint64)
    known = set((group.elements @ _KEYS[: group.elements.shape[1]]).tolist())
    for _ in range(40):
        element = _normalising(group.generators, group.elements, state)
        if not len(element):
            continue
        order, power = 1, element
        while int(power @ _KEYS[: len(power)]) not in known and order < 500:
            order, power = order + 1, element[power]
        primes = [p for p in (2, 3, 5, 7, 11) if order % p == 0 and p * len(group) <= MOST_ORDER]
        if order == 500 or not primes:
            continue
        element = _power(element, order // random.choice(primes))
        if (element[group.elements] == np.arange(len(element))).sum(axis=1).max() > MOST_FIXED:
            continue
        larger = generated(np.vstack([group.generators, element]))
        if larger is not None and _is_spread(larger):
            return larger
    return None


def acting(
    group: Subgroup, degree: int, random: np.random.Generator, keep: float = 0.7
) -> Subgroup | None:
    """The group in another action. Each orbit stays with the chance `keep`, and cosets fill up.

    With `keep=1` the old points keep their numbers, and the new ones may all be fixed.
    """
    own = [restricted(group.generators, points) for points in orbits(group.generators)]
    actions = [*own, np.zeros((len(group.generators), 1), dtype=np.int32)]
    for _ in range(6):
        subgroup = Subgroup.trivial(group.elements.shape[1])
        for element in group.elements[random.integers(len(group), size=10)]:
            if len(group) <= degree * len(subgroup) and random.random() < 0.5:
                break
            element = _power(element, random.choice([1, 1, 2, 3]))
            larger = generated(np.vstack([subgroup.generators, element]), len(group) // 2)
            if larger is not None and len(larger) > len(subgroup):
                subgroup = larger
        if len(group) <= degree * len(subgroup):
            actions.append(_on_cosets(group.generators, subgroup.elements, len(group)))
    sizes = np.array([action.shape[1] for action in actions])
    for _ in range(20):
        parts = [group.generators] * (keep == 1)
        room = degree - sum(part.shape[1] for part in parts)
        for index in random.permutation(len(own) * (keep < 1)):
            if sizes[index] <= room and random.random() < keep:
                parts.append(own[index] + (degree - room))
                room -= sizes[index]
        while room:
            chances = np.where(sizes <= room, sizes**1.5, 0)
            index = random.choice(len(sizes), p=chances / chances.sum())
            parts.append(actions[index] + (degree - room))
            room -= sizes[index]
        image = generated(np.hstack(parts))
        if image is not None and (keep == 1 or (len(image) > 1 and _is_spread(image))):
            return image
    return None


def restricted(generators: Permutations, points: NDArray[np.integer]) -> Permutations:
    """The action on `points`, which the generators preserve, numbered in the order given."""
    numbers = np.zeros(generators.shape[1], dtype=np.int32)
    numbers[points] = np.arange(len(points))
    return numbers[generators[:, points]]


def prime_classes(group: Subgroup) -> list[tuple[Permutations, NDArray[np.bool_]]]:
    """For each class of subgroups of order 2, 3, 5 or 7: a generator, and its centraliser."""
    elements, keys = group.elements, _KEYS[: group.elements.shape[1]]
    hashes, classes = elements @ keys, []
    weights, power = keys[elements], elements
    for exponent in range(2, 8):
        power = np.take_along_axis(elements, power, axis=1)
        if exponent in (4, 6):
            continue
        left = power @ keys == hashes[0]
        left[0] = False
        while left.any():
            element = elements[left.argmax()]
            for times in range(exponent - 1, 0, -1):
                conjugates = (elements[:, _power(element, times)] * weights).sum(axis=1)
                left &= ~np.isin(hashes, conjugates)
            classes.append((element, conjugates == conjugates[0]))
    return classes


def _is_spread(group: Subgroup) -> bool:
    fixed = (group.elements[1:] == group.elements[0]).sum(axis=1)
    return bool(fixed.max(initial=0) <= MOST_FIXED)


def _power(element: Permutations, exponent: int) -> Permutations:
    power = element
    for _ in range(exponent - 1):
        power = element[power]
    return power


@cache
def _ambient_groups() -> list[Permutations]:
    """Random elements of M24, of AGL(m, 2) for m = 3, 4, 5, and of PGL(2, p) for small primes."""
    groups = [mathieu_generators()] * 3
    for m in (3, 4, 4, 4, 5):
        x = np.arange(2**m)
        groups.append(np.array([x ^ 1, x ^ (x >> 1 & 1), (x << 1 | x >> m - 1) % 2**m]))
    for p in (5, 7, 11, 13, 17, 19):
        inversion = [p, *(pow(t, -1, p) for t in range(1, p)), 0]
        maps = [[*((a * t + 1) % p for t in range(p)), p] for a in range(1, p)]
        groups.append(np.array([inversion, *maps]))
    random, tables = np.random.default_rng(0), []
    for generators in groups:
        table = generators[random.integers(len(generators), size=512)].astype(np.int32)
        for _ in range(12):
            table = np.take_along_axis(table, random.permutation(table), axis=1)
        tables.append(table)
    return tables


@njit(cache=True)
def _closure(generators: Permutations, most: int) -> Permutations:
    """All the elements, the identity first; none if there are more than `most`."""
    degree = generators.shape[1]
    elements, count = np.empty((most + 2, degree), np.int32), 1
    slots = np.zeros(4 * most + 3, np.int64)
    key = 0
    for point in range(degree):
        elements[0, point] = point
        key += _KEYS[point] * point
    slots[(key | 1) % len(slots)] = key | 1
    done = 0
    while done < count:
        for generator in generators:
            key = 0
            for point in range(degree):
                elements[count, point] = generator[elements[done, point]]
                key += _KEYS[point] * elements[count, point]
            slot = (key | 1) % len(slots)
            while slots[slot] != 0 and slots[slot] != key | 1:
                slot = (slot + 1) % len(slots)
            if slots[slot] == 0:
                slots[slot] = key | 1
                count += 1
                if count > most:
                    return elements[:0].copy()
        done += 1
    return elements[:count].copy()


def _on_cosets(generators: Permutations, subgroup: Permutations, order: int) -> Permutations:
    """The action on the left cosets of a subgroup, each named by the least hash of its members."""
    keys = _KEYS[: subgroup.shape[1]]
    leaders, numbers = [subgroup[0]], {(subgroup @ keys).min(): 0}
    images = np.empty((len(generators), order // len(subgroup)), dtype=np.int32)
    for place, leader in enumerate(leaders):
        for row, moved in enumerate(generators[:, leader]):
            images[row, place] = numbers.setdefault((moved[subgroup] @ keys).min(), len(numbers))
            if len(numbers) > len(leaders):
                leaders.append(moved)
    return images


@njit(cache=True)
def _normalising(
    generators: Permutations, elements: Permutations, state: NDArray[np.uint64]
) -> Permutations:
    """A random permutation that conjugates each generator into the group; empty at a dead end."""
    degree = elements.shape[1]
    images = np.zeros(len(generators), np.int64)
    found = np.empty(degree, np.int32)
    for level in range(len(generators)):
        first, fits = random_below(state, len(elements)), False
        for offset in range(len(elements)):
            images[level] = (first + 7919 * offset) % len(elements)
            fits = _conjugates(generators, elements, images[: level + 1], found, state)
            if fits:
                break
        if not fits:
            return found[:0]
    return found


@njit(cache=True)
def _conjugates(
    generators: Permutations,
    elements: Permutations,
    images: NDArray[np.int64],
    found: Permutations,
    state: NDArray[np.uint64],
) -> bool:
    """Whether a permutation takes the first generators to these elements. It is left in `found`."""
    degree, used, surplus = len(found), 0, 0
    for point in range(degree):
        found[point] = -1
        surplus += int(generators[len(images) - 1, point] == point)
        surplus -= int(elements[images[-1], point] == point)
    if surplus:
        return False
    queue = np.empty(degree, np.int32)
    for start in range(degree):
        first = random_below(state, degree)
        for offset in range(degree):
            target = (first + offset) % degree
            if found[start] >= 0 or used >> target & 1:
                continue
            found[start], queue[0], count, taken = target, start, 1, used | 1 << target
            done, fits = 0, True
            while fits and done < count:
                for row in range(len(images)):
                    point = generators[row, queue[done]]
                    image = elements[images[row], found[queue[done]]]
                    if found[point] < 0 and not taken >> image & 1:
                        found[point], queue[count] = image, point
                        count, taken = count + 1, taken | 1 << image
                    fits &= found[point] == image
                done += 1
            if fits:
                used = taken
            else:
                for point in queue[:count]:
                    found[point] = -1
        if found[start] < 0:
            return False
    return True
