"""Small random subgroups of a large permutation group.

Two random elements nearly always generate the whole group, so a subgroup H is grown instead, by one
element of its normaliser at a time. Those are found by the birthday paradox: among some thousands
of random a and b, two have a H a^-1 = b H b^-1, and then b^-1 a normalises H.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.kernels import random_below
from kissing.compiling import njit

Permutations = NDArray[np.int32]
Product = Callable[[Permutations, Permutations], Permutations]

_POWERS = 6  # How many powers of an element have their fixed points counted.


def compose(first: Permutations, second: Permutations) -> Permutations:
    """Return the permutation `first`, or each of its rows, followed by `second`."""
    return second[first]


@dataclass(frozen=True)
class Subgroup:
    """A group, as rows: its `generators` and all its `elements`, the identity first.

    The rows are permutations, unless the methods are given another `product`.
    """

    generators: Permutations
    elements: Permutations

    @classmethod
    def trivial(cls, degree: int) -> "Subgroup":
        identity = np.arange(degree, dtype=np.int32)[None]
        return cls(identity[:0], identity)

    def __len__(self) -> int:
        return len(self.elements)

    def joined(
        self, element: Permutations, product: Product = compose, most: float = math.inf
    ) -> "Subgroup":
        """Return the group that this one generates with `element`, coset by coset.

        If its order is above `most`, return this one.
        """
        known = {member.tobytes() for member in self.elements}
        if element.tobytes() in known:
            return self
        generators = np.vstack([self.generators, element])
        cosets = [self.elements]
        for coset in cosets:
            for generator in generators:
                if product(coset[0], generator).tobytes() not in known:
                    if (len(cosets) + 1) * len(self) > most:
                        return self
                    cosets.append(product(coset, generator))
                    known.update(member.tobytes() for member in cosets[-1])
        return Subgroup(generators, np.vstack(cosets))

    def shrunk(self, random: np.random.Generator, product: Product = compose) -> "Subgroup":
        """Return a random proper subgroup, usually a large one. The trivial group stays itself."""
        group = Subgroup(self.generators[:0], self.elements[:1])
        for index in random.integers(len(self), size=random.integers(3, 12)):
            if len(larger := group.joined(self.elements[index], product)) < len(self):
                group = larger
        return group


class Sampler(Protocol):
    """A large group whose elements are rows of `degree` numbers, the identity being 0, 1, 2..."""

    degree: int

    def product(self, first: Permutations, second: Permutations) -> Permutations:
        """Return the element `first`, or each of its rows, followed by `second`."""

    def enlargements(
        self, group: Subgroup, most: int, random: np.random.Generator
    ) -> Iterator[Subgroup]:
        """Yield random groups of order at most `most` that properly contain `group`."""


class SubgroupSampler:
    """Enlarges subgroups of a direct product of permutation groups.

    The factors act on consecutive ranges of one domain. Only subgroups that act faithfully on the
    first range are made.

    Args:
        factors: For each factor, its generators as the rows of an array.
        samples: How many random elements of each factor to keep. Normalisers are found reliably in
            factors whose order is up to about the square of this.
    """

    product = staticmethod(compose)

    def __init__(self, factors: Sequence[Permutations], samples: int = 16384) -> None:
        state = np.zeros(1, dtype=np.uint64)
        self._tables = []
        for generators in factors:
            slots = np.asarray(generators)[np.arange(max(12, len(generators))) % len(generators)]
            self._tables.append(_random_elements(slots.astype(np.int32), samples, state))
        self._starts = np.cumsum([0] + [table.shape[1] for table in self._tables])
        self.degree = int(self._starts[-1])

    def shapes(self, elements: Permutations) -> NDArray[np.int64]:
        """Hash the fixed points of each element's powers, by range: a conjugacy invariant."""
        hashes, power = np.zeros(len(elements), dtype=np.int64), elements
        for _ in range(_POWERS):
            fixed = np.add.reduceat(power == np.arange(self.degree), self._starts[:-1], axis=1)
            for counts in fixed.T:
                hashes = hashes * 1_000_003 + counts
            power = np.take_along_axis(elements, power, axis=1)
        return hashes

    def enlargements(
        self, group: Subgroup, most: int, random: np.random.Generator, attempts: int = 24
    ) -> Iterator[Subgroup]:
        """Yield random groups of order at most `most`, in which `group` is normal and proper."""
        if 2 * len(group) > most:
            return
        width = self._starts[1]
        members = {member[:width].tobytes(): member for member in group.elements}
        shapes = self.shapes(group.elements)
        marked = np.isin(shapes, self.shapes(group.generators))
        heads = np.ascontiguousarray(group.elements[marked, :width])
        normaliser = _conjugators(self._tables[0], heads, heads, shapes[marked], random)
        for _ in range(attempts if len(normaliser) else 0):
            head = np.arange(width, dtype=np.int32)
            for index in random.integers(len(normaliser), size=random.integers(1, 6)):
                head = head[normaliser[index]]
            conjugates = head[group.generators[:, np.argsort(head)]]
            images = [members.get(conjugate.tobytes()) for conjugate in conjugates]
            if any(image is None for image in images):
                continue
            targets = np.array(images, dtype=np.int32).reshape(group.generators.shape)
            element = self._completed(head, group.generators, targets, random)
            if element is not None:
                element = _faithful_power(element, members, width, most // len(group), random)
            if element is not None:
                yield group.joined(element)

    def _completed(
        self,
        head: Permutations,
        sources: Permutations,
        images: Permutations,
        random: np.random.Generator,
    ) -> Permutations | None:
        """Give `head` a part in each other factor that conjugates the sources to the images."""
        if not np.array_equal(self.shapes(sources), self.shapes(images)):
            return None
        parts = [head]
        for table, start in zip(self._tables[1:], self._starts[1:], strict=False):
            window = np.arange(start, start + table.shape[1], dtype=np.int32)
            before, after = (
                np.ascontiguousarray(rows[:, window] - window[0]) for rows in (sources, images)
            )
            if np.array_equal(before, after) and random.random() < 0.3:
                parts.append(window)
                continue
            found = _conjugators(table[:2048], before, after, np.arange(len(before)), random)
            if not len(found) or not np.array_equal(found[0][before], after[:, found[0]]):
                return None
            parts.append(window[found[0]])
        return np.concatenate(parts)


def _faithful_power(
    element: Permutations,
    members: dict[bytes, Permutations],
    width: int,
    room: int,
    random: np.random.Generator,
) -> Permutations | None:
    """Return a power of `element` that enlarges the group faithfully, at most `room` times.

    `members` holds the group's elements under the bytes of their first `width` entries.
    """
    powers: list[Permutations] = []
    head_order, power = 0, element
    while True:
        powers.append(power)
        member = members.get(power[:width].tobytes())
        if member is not None:
            head_order = head_order or len(powers)
            if np.array_equal(member, power):
                break
        power = element[power]
    order = len(powers)
    exponents = [
        exponent
        for exponent in range(1, order)
        if order % exponent == 0
        and order // exponent == head_order // math.gcd(head_order, exponent) <= room
    ]
    return powers[random.choice(exponents) - 1] if exponents else None


def _conjugators(
    table: Permutations,
    sources: Permutations,
    images: Permutations,
    marks: NDArray[np.int64],
    random: np.random.Generator,
) -> Permutations:
    """Return some n that, barring a clash of hashes, conjugate sources to images of equal mark."""
    first, second = random.integers(len(table), size=2)
    shift = table[first][table[second]]
    shifted = np.ascontiguousarray(shift[sources[:, np.argsort(shift)]])
    keys = random.integers(2**63, size=(2, table.shape[1]), dtype=np.uint64)
    left, right = np.zeros((2, 0), dtype=np.uint64)
    pairs = np.zeros((2, 0), dtype=np.int64)
    while len(left) < len(table) and pairs.shape[1] < 6:
        batch = table[len(left) : max(128, 2 * len(left))]
        left = np.r_[left, _conjugate_hashes(batch, shifted, marks, keys)]
        right = np.r_[right, _conjugate_hashes(batch, images, marks, keys)]
        order = np.argsort(right, kind="stable")
        match = order[np.searchsorted(right[order], left) % len(order)]
        hits = np.flatnonzero(right[match] == left)
        pairs = np.array([hits, match[hits]])
    found = [np.argsort(table[b])[table[a][shift]] for a, b in random.permutation(pairs.T)[:12]]
    return np.array(found, dtype=np.int32).reshape(-1, table.shape[1])


@njit(cache=True)
def _conjugate_hashes(
    table: Permutations,
    permutations: Permutations,
    marks: NDArray[np.int64],
    keys: NDArray[np.uint64],
) -> NDArray[np.uint64]:
    """Hash the set of marked `permutations`, conjugated by each row of the table."""
    hashes = np.zeros(len(table), np.uint64)
    sources, targets = np.empty((2, table.shape[1]), np.uint64)
    for row in range(len(table)):
        for point in range(len(sources)):
            image = np.uint32(table[row, point])
            sources[point], targets[point] = keys[0, image], keys[1, image]
        for index in range(len(permutations)):
            word = np.uint64(marks[index])
            for point in range(len(sources)):
                word += sources[point] * targets[np.uint32(permutations[index, point])]
            hashes[row] += (word ^ word >> np.uint64(29)) * (word | np.uint64(1))
    return hashes


@njit(cache=True)
def _random_elements(slots: Permutations, count: int, state: NDArray[np.uint64]) -> Permutations:
    """Draw elements by product replacement among the generators in `slots`, with an accumulator."""
    table = np.empty((count, slots.shape[1]), np.int32)
    running, product = slots[0].copy(), slots[0].copy()
    for step in range(-20 * len(slots), count):
        first = random_below(state, len(slots))
        second = (first + 1 + random_below(state, len(slots) - 1)) % len(slots)
        row = table[max(step, 0)]
        for point in range(len(row)):
            product[point] = slots[first, slots[second, point]]
            row[point] = running[product[point]]
        for point in range(len(row)):
            slots[first, point], running[point] = product[point], row[point]
    return table
