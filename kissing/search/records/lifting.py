"""Seeded searches for the inputs of `leech_lift`. They only propose: `leech_lift` checks."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics import cliques, exact_cover, orbit_labels
from kissing.combinatorics.independent_set import independent_set
from kissing.core import SphericalCode
from kissing.errors import InputError, KissingError
from kissing.geometry.binary import octads
from kissing.geometry.leech import leech_rows, leech_vectors
from kissing.groups.canonical import CanonicalForm, canonical_form
from kissing.groups.conway import apply_word, conway_permutations

Rows = NDArray[np.intp]

_LINES = 98280
_QUARTER = 8  # the product of two minimal vectors at cosine 1/4
_WALKERS = 512


def find_trio_subset(seed: int = 0, steps: int = 400_000) -> Rows:
    """Rows of the Leech shell with cosines at most 1/4, closed under the sign changes of a trio.

    The pool is the vectors that vanish on one of three disjoint octads. Its orbits under the eight
    sign changes are the vertices of a weighted independent set problem.
    """
    shell, blocks = leech_vectors(), octads()
    second = blocks[(blocks @ blocks[0] == 0).argmax()]
    trio = np.array([blocks[0], second, 1 - blocks[0] - second], dtype=np.int8)
    pool = shell[((shell != 0) @ trio.T == 0).any(axis=1)]
    changes = 1 - 2 * np.array(list(itertools.product((0, 1), repeat=3)), dtype=np.int8) @ trio
    images = leech_rows(pool[:, None] * changes)
    images = images[images[:, 0] == images.min(axis=1)]
    points = shell[images].astype(np.float32)
    inside = np.einsum("ok,ogk->og", points[:, 0], points)
    good = ((inside <= _QUARTER) | (images == images[:, :1])).all(axis=1)
    images, points = images[good], points[good]
    conflicts = np.zeros((len(images),) * 2, dtype=bool)
    for change in range(len(changes)):
        conflicts |= points[:, 0] @ points[:, change].T > _QUARTER
    sizes = [len(set(orbit)) for orbit in images.tolist()]
    return np.unique(images[independent_set(conflicts, sizes, steps=steps, seed=seed).vertices])


class KindSearch:
    """The inequivalent largest subsets that `find_trio_subset` gives, with one seed a round."""

    def __init__(self, seed: int = 0) -> None:
        self.seeds = itertools.count(seed)
        self.kinds: dict[CanonicalForm, Rows] = {}

    def advance(self) -> None:
        rows = find_trio_subset(next(self.seeds))
        self.kinds.setdefault(canonical_form(SphericalCode(leech_vectors()[rows])), rows)

    def result(self) -> dict[str, list[list[int]]]:
        """Each kind in the order of discovery, as one row of the shell for each antipodal pair."""
        size = max(map(len, self.kinds.values()))
        return {
            "lines": [
                rows[rows < _LINES].tolist() for rows in self.kinds.values() if len(rows) == size
            ]
        }


def find_disjoint_images(
    subset: Rows | Sequence[int], count: int, seed: int = 0, steps: int = 20_000
) -> tuple[Rows, list[int]]:
    """An image of `subset` under Co0, and a word g whose first `count` powers move it off itself.

    Random images would overlap. So g is drawn until all its orbits on the 98280 lines have length
    `count`, and then the subset walks at random until its lines lie in different orbits.
    """
    generator = np.random.default_rng(seed)
    permutations = conway_permutations()
    word, labels = _free_element(count, generator)
    subset = np.asarray(subset)
    lines = np.unique(subset % _LINES, return_index=True)[1]
    walkers = np.tile(subset[lines].astype(np.int32), (_WALKERS, 1))
    labels = np.tile(labels, 2).astype(np.int32)
    letters = generator.integers(len(permutations), size=(steps, _WALKERS), dtype=np.int8)
    for step, moves in enumerate(letters):
        walkers = permutations.take(walkers + moves[:, None].astype(np.int32) * 2 * _LINES)
        spread = (np.diff(np.sort(labels.take(walkers), axis=1), axis=1) != 0).all(axis=1)
        if spread.any():
            for letter in letters[: step + 1, spread.argmax()]:
                subset = permutations[letter][subset]
            return np.sort(subset), word
    raise KissingError(f"no {count} disjoint images were found in {steps} steps with seed {seed}")


def find_spread_images(subset: Rows | Sequence[int], count: int, seed: int = 0) -> list[list[int]]:
    """Words that each move the last image of `subset` to one that meets few of those before it."""
    generator = np.random.default_rng(seed)
    permutations = conway_permutations()
    image = np.asarray(subset, dtype=np.int32)
    used = np.zeros(2 * _LINES, dtype=bool)
    words = []
    for _ in range(count - 1):
        used[image] = True
        walkers = np.tile(image, (_WALKERS, 1))
        letters = generator.integers(len(permutations), size=(80, _WALKERS), dtype=np.int32)
        least, word = len(image) + 1, letters[:0, 0]
        for step, moves in enumerate(letters):
            walkers = permutations.take(walkers + moves[:, None] * 2 * _LINES)
            overlaps = used.take(walkers).sum(axis=1)
            if overlaps[best := overlaps.argmin()] < least:
                least, image, word = overlaps[best], walkers[best], letters[: step + 1, best]
        words.append(word.tolist())
    return words


def _free_element(order: int, generator: np.random.Generator) -> tuple[list[int], Rows]:
    """A word whose orbits on lines all have length `order`, and the orbit of each line."""
    permutations = conway_permutations()
    for _ in range(5000):
        word = generator.integers(len(permutations), size=40).tolist()
        matrix = apply_word(8 * np.eye(24, dtype=int), word) / 8
        if abs(np.trace(np.linalg.matrix_power(matrix, order))) > 23.5:
            permutation = np.arange(_LINES)
            for letter in word:
                permutation = permutations[letter][permutation]
            labels = orbit_labels([permutation % _LINES])
            if (np.bincount(labels) == order).all():
                return word, labels
    raise InputError(f"no element of Co0 was found whose orbits on lines all have length {order}")


def find_partition(code: SphericalCode, pairs: int = 0, seed: int = 0) -> list[list[int]]:
    """Split a code into equilateral triangles on great circles and `pairs` antipodal pairs."""
    products = code.products()
    scale = code.norms()[:, None] * code.norms()
    negative, squares = products.signs() < 0, products * products
    third = negative & (4 * squares - scale).is_zero()
    opposite = np.argwhere(np.triu(negative & (squares - scale).is_zero())).tolist()
    triangles = list(map(list, cliques(third, 3)))
    generator = np.random.default_rng(seed)
    for _ in range(100 if 0 < pairs <= len(opposite) else int(pairs == 0)):
        chosen = [opposite[at] for at in generator.choice(len(opposite), pairs, replace=False)]
        rest = set(range(code.size)).difference(*chosen)
        blocks = [triangle for triangle in triangles if rest.issuperset(triangle)]
        cover = None if len(rest) % 3 else exact_cover(blocks, sorted(rest), seed=seed)
        if cover is not None:
            return sorted(blocks[at] for at in cover) + sorted(chosen)
    raise KissingError(f"no partition of {code.size} points into triangles and {pairs} pairs found")


def find_turn(
    code: SphericalCode, seed: int = 0, steps: int = 20_000
) -> tuple[list[list[int]], int]:
    """Arguments for `turned` that keep the copy below cosine sqrt(3)/2 from the code.

    Annealing moves one entry of the skew matrix by 1. The denominator starts at 2 and grows only
    on failure, which keeps the copy's integers short.
    """
    generator = np.random.default_rng(seed)
    form, rays = code.form.to_float(), code.rays.to_float()
    rays /= np.sqrt(code.norms().to_float())[:, None]
    size = len(form)

    def overlap(skew: NDArray[np.int64], denominator: int) -> float:
        scaled = denominator * np.eye(size)
        turn = np.linalg.solve(scaled + skew @ form, scaled - skew @ form)
        return round(float(np.maximum(rays @ turn @ form @ rays.T - 0.865, 0).sum()), 9)

    for denominator in range(2, 12 if size > 1 else 0):
        skew = np.zeros((size, size), dtype=np.int64)
        cost = overlap(skew, denominator)
        for _ in range(steps):
            i, j = generator.choice(size, 2, replace=False)
            trial = skew.copy()
            trial[i, j], trial[j, i] = skew[i, j] + 1, skew[j, i] - 1
            value = overlap(trial, denominator)
            allowed = cost + 0.03 * generator.exponential()
            if abs(trial[i, j]) <= denominator and value <= allowed:
                skew, cost = trial, value
            if cost == 0:
                return skew.tolist(), denominator
    raise KissingError(f"no turn of the {code.size} points stays below cosine sqrt(3)/2")
