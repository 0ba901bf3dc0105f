"""A search for large Leech subsets at cosine 1/4 that are not antipodal.

It evolves small groups of signed permutations in Co0 that do not hold -1. Each group's short orbits
are the vertices of an independent set problem, and a good union of orbits is then completed point
by point, without the group.
"""

from __future__ import annotations

import random

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics import orbit, orbit_labels
from kissing.combinatorics.independent_set import independent_set, orbit_conflicts
from kissing.errors import InputError
from kissing.geometry.binary import golay_code
from kissing.geometry.leech import leech_rows, leech_vectors
from kissing.groups.conway import mathieu_generators

Rows = NDArray[np.intp]
Element = bytes  # a permutation of the 48 vectors +-e_i; byte i + 24 is the negative of byte i

_QUARTER = 8
_IDENTITY = bytes(range(48))
_MINUS_ONE = _IDENTITY[24:] + _IDENTITY[:24]
_MOST_PRODUCTS = 80_000_000
_POPULATION = 60


class SubsetSearch:
    """The population of groups, and the largest subset that they have given so far."""

    def __init__(self, seed: int = 0) -> None:
        self.seed, self.trials = seed, 0
        self.groups = _Groups(seed)
        self.population: dict[tuple[int, int], list[Element]] = {}
        self.best: Rows = np.arange(0)

    def advance(self) -> None:
        """Try one more group: a new one, or an offspring of one of the best."""
        groups, population = self.groups, self.population
        leaders = sorted(population, reverse=True)[:_POPULATION]
        inherits = len(leaders) > _POPULATION // 2 and groups.random.random() < 0.6
        generators = groups.draw(population[groups.random.choice(leaders)] if inherits else None)
        rows = _union_of_orbits(generators, np.random.default_rng([self.seed, self.trials]))
        key = len(rows), len(_closure(generators))
        if key not in population and 8 * len(rows) > 7 * len(self.best):
            self.best = max(self.best, _completed(rows), key=len)
        population.setdefault(key, generators)
        self.trials += 1

    def result(self) -> dict[str, list[int]]:
        """The subset, as rows of the Leech shell."""
        return {"rows": self.best.tolist()}


def _product(first: Element, second: Element) -> Element:
    return first.translate(second.ljust(256))


def _closure(generators: list[Element], limit: int = 1000) -> list[Element]:
    """The group's elements, or none past `limit`. For one generator they are its powers in turn."""
    try:
        return orbit(_IDENTITY, [g.ljust(256) for g in generators], bytes.translate, limit=limit)
    except InputError:
        return []


class _Groups:
    """Random small subgroups of 2^12:M24."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        moves = [*mathieu_generators(), *(np.arange(24) + 24 * golay_code()[[1, 77, 1000]])]
        self.pool = 2 * [bytes([*move.tolist(), *((move + 24) % 48).tolist()]) for move in moves]
        for _ in range(200):
            self.element()

    def element(self) -> Element:
        """A random element, by product replacement."""
        i, j = self.random.sample(range(len(self.pool)), 2)
        self.pool[i] = _product(self.pool[i], self.pool[j])
        return self.pool[i]

    def power(self, element: Element) -> Element:
        """A generator of a random subgroup of the element's own."""
        powers = _closure([element])
        divisors = [d for d in range(1, len(powers)) if len(powers) % d == 0]
        return powers[self.random.choice(divisors or [0])]

    def draw(self, parent: list[Element] | None) -> list[Element]:
        """Generators of a subgroup of `parent`, or of a cyclic group, and then a few more."""
        if parent is not None:
            generators = self.random.choices(_closure(parent)[1:], k=self.random.randint(1, 4))
        else:
            generators = [_MINUS_ONE]
            while _MINUS_ONE in _closure(generators) or generators == [_IDENTITY]:
                generators = [self.power(self.element())]
        target = self.random.choice([8, 16, 24, 32, 48, 64])
        for step in range(5):
            order = len(_closure(generators))
            if order >= target and (step or self.random.random() < 0.3):
                break
            generators = self._extended(generators, min(600, max(4 * order, 2 * target)))
        return generators

    def _extended(self, generators: list[Element], limit: int) -> list[Element]:
        members = _closure(generators)
        for _ in range(300):
            element = self.element()
            # Bray's step: for an involution `member`, the result commutes with it.
            for member in self.random.choices(members[1:], k=self.random.randrange(5)):
                conjugate = _product(_product(_closure([element])[-1], member), element)
                powers = _closure([_product(member, conjugate)])
                half = powers[(len(powers) + 1) // 2 % len(powers)]
                element = _product(element, half) if len(powers) % 2 else half
            element = self.power(element)
            larger = _closure([*generators, element], limit)
            if len(larger) > len(members) and _MINUS_ONE not in larger:
                return [*generators, element]
        return generators


def _union_of_orbits(generators: list[Element], generator: np.random.Generator) -> Rows:
    """A heavy union of compatible orbits, among the shortest orbits that are codes themselves."""
    shell = leech_vectors()
    signed = np.hstack([shell, -shell])
    labels = orbit_labels([leech_rows(signed[:, list(move[:24])]) for move in generators])
    _, leaders, sizes = np.unique(labels, return_index=True, return_counts=True)
    touching = np.einsum("ij,ij->i", shell, shell[leaders][labels]) == 2 * _QUARTER
    good = np.setdiff1d(np.arange(len(sizes)), labels[touching])
    good = good[np.lexsort((generator.random(len(good)), sizes[good]))]
    good = good[np.arange(len(good)) * np.cumsum(sizes[good]) < _MOST_PRODUCTS]
    if not good.size:
        return good
    conflicts = orbit_conflicts(shell.astype(np.float32), labels, good, lambda x: x > _QUARTER)
    chosen = independent_set(conflicts, sizes[good], steps=5000, restart_after=1000).vertices
    return np.flatnonzero(np.isin(labels, good[chosen]))


def _completed(rows: Rows) -> Rows:
    """The best set found from `rows` among the vectors that conflict with the fewest of them."""
    shell = leech_vectors().astype(np.float32)
    chunks = np.array_split(shell, 48)
    conflicts = np.concatenate([(chunk @ shell[rows].T > _QUARTER).sum(axis=1) for chunk in chunks])
    conflicts[rows] = -1
    pool = np.argsort(conflicts, kind="stable")[:2000]
    graph = shell[pool] @ shell[pool].T > _QUARTER
    found = independent_set(graph, steps=20_000, start=range(len(rows)), restart_after=5000)
    return np.sort(pool[found.vertices])
