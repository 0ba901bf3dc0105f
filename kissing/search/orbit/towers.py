"""Small subgroups of a group that is too large for the birthday paradox, such as Co0.

A 2-group has a tower of normal subgroups, each of index 2 in the next. So what normalises the whole
tower is reached one floor at a time, as the centraliser of an involution modulo the floor below.
Bray's method (Arch. Math. 74, 2000) gives such a centraliser from a few random elements, however
large the group is. Every 2-subgroup can be reached like this, and elements of odd order may top it.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from kissing.search.orbit.groups import Permutations, Subgroup
from kissing.search.orbit.isometries import Isometries

_SLOTS, _WARM_UP = 10, 40  # Of product replacement.
_DRAWS = 48  # The most random elements for one centraliser.
_LONGEST_POWER = 2000


class TowerSampler:
    """Enlarges subgroups of the group that `generators` generate, as elements of `isometries`."""

    def __init__(self, isometries: Isometries, generators: Permutations) -> None:
        self.isometries, self.degree = isometries, isometries.degree
        self.product = isometries.product
        identity = np.arange(self.degree, dtype=np.int32)
        self._generators = [*generators] or [identity]
        stream = self._stream(self._generators, np.random.default_rng(0))
        for _ in range(10 * len(self._generators)):
            next(stream)
        self._generators += [next(stream) for _ in range(_SLOTS)]

    def enlargements(
        self, group: Subgroup, most: int, random: np.random.Generator, attempts: int = 24
    ) -> Iterator[Subgroup]:
        """Yield random groups of order at most `most` that properly contain `group`."""
        if 2 * len(group) > most:
            return
        stream, members = self.normalisers(group, random), _members(group)
        for _ in range(attempts):
            powers = self._powers(next(stream), members)
            primes = [p for p in (2, 3, 5, 7) if len(powers) % p == 0]
            if primes:
                prime = primes[0] if random.random() < 0.8 else random.choice(primes)
                larger = group.joined(powers[len(powers) // prime - 1], self.product, most)
                if len(larger) > len(group):
                    yield larger

    def normalisers(self, group: Subgroup, random: np.random.Generator) -> Iterator[Permutations]:
        """Random elements that normalise a random tower of 2-groups that are normal in `group`."""
        floor = Subgroup.trivial(self.degree)
        stream = self._stream(self._generators, random)
        for involution in self._tower(group, random):
            found = self._centralisers(involution, floor, stream)
            stream = self._stream([*found, *group.generators], random)
            floor = floor.joined(involution, self.product)
        return stream

    def _tower(self, group: Subgroup, random: np.random.Generator) -> Iterator[Permutations]:
        """Elements of the group, each central and of order 2 modulo those before it."""
        isometries, elements = self.isometries, group.elements
        numbers = {element.tobytes(): number for number, element in enumerate(elements)}

        def numbered(rows: Permutations) -> NDArray[np.intp]:
            return np.array([numbers[row.tobytes()] for row in rows])

        def times_all(first: Permutations) -> NDArray[np.intp]:
            keys = isometries.points[first] @ isometries.probes(elements)[:, :, None]
            return numbered(isometries.locate(keys[:, :, 0]))

        sides = [(times_all(g), numbered(self.product(elements, g))) for g in group.generators]
        squares, cosets = times_all(elements), np.arange(len(group))
        while True:
            fits = (cosets != 0) & (cosets[squares] == 0)
            for left, right in sides:
                fits &= cosets[left] == cosets[right]
            if not fits.any():
                return
            yield (involution := elements[random.choice(np.flatnonzero(fits))])
            cosets = np.minimum(cosets, cosets[times_all(involution)])

    def _centralisers(
        self, involution: Permutations, floor: Subgroup, stream: Iterator[Permutations]
    ) -> list[Permutations]:
        """Elements that commute with the involution modulo the floor, which the stream normalises.

        A commutator of odd order gives a uniform one, and so do two elements with the same
        commutator. One of even order gives only an involution.
        """
        members, product, inverse = _members(floor), self.product, self.isometries.inverse
        uniform: list[Permutations] = []
        involutions: list[Permutations] = []
        seen: dict[bytes, Permutations] = {}
        for _ in range(_DRAWS):
            element = next(stream)
            commutator = product(
                inverse(product(element, involution)), product(involution, element)
            )
            powers = self._powers(commutator, members)
            half = len(powers) // 2
            if len(powers) % 2:
                uniform.append(product(element, powers[half - 1]) if half else element)
            elif powers:
                involutions.append(powers[half - 1])
                coset = min(row.tobytes() for row in product(floor.elements, commutator))
                if (twin := seen.setdefault(coset, element)) is not element:
                    uniform.append(product(element, inverse(twin)))
            if len(uniform) >= _SLOTS // 2:
                break
        return [*uniform, *involutions[: _SLOTS - len(uniform)]]

    def _powers(self, element: Permutations, members: set[bytes]) -> list[Permutations]:
        """The element's powers up to the first among the members; none if that is too far."""
        powers = [element]
        while powers[-1].tobytes() not in members:
            if len(powers) == _LONGEST_POWER:
                return []
            powers.append(self.product(powers[-1], element))
        return powers

    def _stream(
        self, generators: list[Permutations], random: np.random.Generator
    ) -> Iterator[Permutations]:
        """Nearly uniform elements, by product replacement with an accumulator."""
        slots = [generators[i % len(generators)] for i in range(max(_SLOTS, len(generators)))]
        running, waiting = slots[0], _WARM_UP
        while True:
            for first, step in random.integers((0, 1), len(slots), size=(32, 2)).tolist():
                slots[first] = self.product(slots[first], slots[(first + step) % len(slots)])
                running = self.product(running, slots[first])
                if (waiting := waiting - 1) < 0:
                    yield running


def _members(group: Subgroup) -> set[bytes]:
    return {member.tobytes() for member in group.elements}
