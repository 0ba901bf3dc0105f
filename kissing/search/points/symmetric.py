"""Random finite orthogonal groups, and random unions of their orbits to start from."""

from __future__ import annotations

import math

import numpy as np

from kissing.numerical.points import Floats, normalised
from kissing.search.points.dice import Dice

LARGEST_ORDER = 400
GRID = 2.0**24  # Elements are rounded to this, so that no library's last bits matter.


def symmetric_start(dimension: int, size: int, dice: Dice) -> tuple[Floats, Floats]:
    """The matrices of a group, and representatives of orbits with about `size` points in all."""
    group = random_group(dimension, min(LARGEST_ORDER, 2 * size), dice)
    rows, left = list[Floats](), size + dice.pick((0, 0, 0, 1, 2)) * -(-size // 40)
    short = dice.pick((0, 0, 1, 4))
    for _ in range(size + 30):
        row = dice.directions(1, dimension)[0]
        if left < len(group) or dice.below(4) < short:
            row = _averaged(row, group[dice.below(len(group))])
        if (row * row).sum() < 1e-4:
            continue
        row = normalised(row)
        images = row @ group
        length = len(group) // int((np.abs(images - row).max(axis=1) < 1e-6).sum())
        if length <= left and (not rows or (images @ np.array(rows).T).max() < 1 - 1e-5):
            rows.append(row)
            left -= length
        if not left:
            break
    if not rows:
        return np.eye(dimension)[None], dice.directions(size, dimension)
    return group, np.array(rows)


def _averaged(row: Floats, element: Floats) -> Floats:
    """The mean of a row's images under the powers of an element, which therefore fixes it."""
    images = [row]
    for _ in range(LARGEST_ORDER):
        image = (images[-1][:, None] * element).sum(axis=0)
        if np.abs(image - row).max() < 1e-4:
            break
        images.append(image)
    return np.sum(images, axis=0) / len(images)


def random_group(dimension: int, most: int, dice: Dice) -> Floats:
    """All elements of a group of order at most `most`, the identity first."""
    for _ in range(20):
        family = dice.pick((_metacyclic, _metacyclic, _signed_translations))
        generators = family(dimension, most, dice)
        if not dice.below(5):
            generators.append(-np.eye(dimension))
        if (group := closure(generators, most)) is not None:
            return np.rint(group * GRID) / GRID
    return np.eye(dimension)[None]


def closure(generators: list[Floats], most: int) -> Floats | None:
    """All elements of the group, the identity first; or None if they are more than `most`."""
    dimension = len(generators[0])
    probes = np.cos(np.arange(1.0, 3 * dimension + 1) ** 2).reshape(3, -1)
    left, right = probes[0], probes[1:].T * 1e7

    def mark(element: Floats) -> tuple[int, ...]:
        """Two numbers, since one alone is shared by two elements in a few groups of 10,000."""
        return tuple(map(round, (left @ element @ right).tolist()))

    elements, seen = [np.eye(dimension)], {mark(np.eye(dimension))}
    for element in elements:
        for generator in generators:
            if (key := mark(product := element @ generator)) not in seen:
                seen.add(key)
                elements.append(product)
        if len(elements) > most:
            return None
    return np.array(elements)


def _rotation(turns: float) -> Floats:
    cosine, sine = math.cos(math.tau * turns), math.sin(math.tau * turns)
    return np.array([[cosine, sine], [-sine, cosine]])


def _metacyclic(dimension: int, most: int, dice: Dice) -> list[Floats]:
    """A rotation by whole frequencies modulo m, and a multiplier that permutes the frequencies."""
    modulus = 2 + dice.below(max(1, min(most, dice.pick((6, 16, 3 * dimension, most))) - 1))
    units = [a for a in range(1, modulus) if math.gcd(a, modulus) == 1]
    multiplier = dice.pick(units) if dice.below(4) else 1
    order = next(k for k in range(1, modulus) if pow(multiplier, k, modulus) == 1)
    classes = sorted(
        {
            tuple(
                sorted({min(g := f * multiplier**k % modulus, modulus - g) for k in range(order)})
            )
            for f in range(modulus // 2 + 1)
        }
    )
    turn, mix, at = np.eye(dimension), np.eye(dimension), 0
    unused: list[tuple[int, ...]] = []
    for _ in range(8 * dimension):
        unused = unused or classes[:]
        frequencies = unused.pop(dice.below(len(unused)))
        sign, first = dice.pick((1, -1)) if order % 2 == 0 else 1, frequencies[0]
        if first == 0 and order > 2 and at + 2 <= dimension:
            mix[at : at + 2, at : at + 2] = _rotation(dice.below(order) / order)
            at += 2
        elif 2 * first % modulus == 0 and at < dimension:
            turn[at, at], mix[at, at] = -1 if first else 1, sign
            at += 1
        elif at + 2 * len(frequencies) <= dimension:
            places = {f: at + 2 * index for index, f in enumerate(frequencies)}
            for f, a in places.items():
                turn[a : a + 2, a : a + 2] = _rotation(f / modulus)
                image = f * multiplier % modulus
                b = places[min(image, modulus - image)]
                mix[a, a] = mix[a + 1, a + 1] = 0
                mix[a, b], mix[a + 1, b + 1] = sign, sign if image in places else -sign
            at += 2 * len(frequencies)
    return [turn, mix]


def _signed_translations(dimension: int, most: int, dice: Dice) -> list[Floats]:
    """A 2-group: on blocks of 2^k axes, it adds a word to the index and changes signs linearly."""
    block, blocks = 1 << dice.below(dimension.bit_length()), list[int]()
    while sum(blocks) < dimension:
        blocks += [block] * ((dimension - sum(blocks)) // block)
        block //= 2
    generators = []
    for _ in range(1 + dice.below(max(1, most.bit_length() - 2))):
        matrix, at = np.zeros((dimension, dimension)), 0
        shift, mask = dice.word(), dice.word()
        for block in blocks:
            sign = dice.below(2)
            for i in range(block):
                matrix[at + i, at + (i ^ shift % block)] = (-1) ** (sign + (i & mask).bit_count())
            at += block
        generators.append(matrix)
    return generators
