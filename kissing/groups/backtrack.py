"""Symmetries and isometries by individualisation and refinement, for codes of any size.

Give one point a colour of its own, refine, and repeat until all colours differ. Every isometry
takes this path to another with the same colours, and an exhaustive search of such paths finds
them all. The scheme is McKay's, with cosines in place of a graph. Every map found is checked.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics import orbit_labels
from kissing.combinatorics.patterns import Pattern, move_pattern
from kissing.combinatorics.stabiliser_chain import Permutation
from kissing.core import SphericalCode
from kissing.groups.colourings import Colouring, colourings
from kissing.groups.gram_graph import OutOfReach
from kissing.groups.hashing import Colours, count_colours
from kissing.groups.linear import preserves_cosines, spanning_points


class Allowance:
    """Stops a search after some `seconds`, or after some dead ends; None is no limit."""

    def __init__(self, seconds: float | None = None, dead_ends: int | None = None) -> None:
        self._seconds, self._dead_ends = seconds, dead_ends
        self._started = time.monotonic()

    def check_time(self) -> None:
        if self._seconds is not None and time.monotonic() - self._started > self._seconds:
            raise OutOfReach(f"the search for symmetries did not end in {self._seconds:g} seconds")

    def dead_end(self) -> None:
        if self._dead_ends is not None:
            self._dead_ends -= 1
            if self._dead_ends < 0:
                raise OutOfReach("the search for symmetries met too many dead ends")


@dataclass(frozen=True, eq=False)
class _Step:
    """A colouring on the first path, and what any image of it has in common with it."""

    colours: Colours
    checksums: list[int]
    """The sum of the colours after each round of refinement that led here."""
    target: int | None
    """The colour of the point to individualise next; None once all points differ."""


class _Tree:
    """The colourings of one code that individualising points leads to."""

    def __init__(self, colouring: Colouring, allowance: Allowance, known: Colours | None) -> None:
        self.colouring, self.allowance, self.size = colouring, allowance, colouring.size
        self.start = colouring.start.copy()
        if known is not None:
            self.start[: self.size] += known

    def _refined(self, colours: Colours) -> Colours:
        self.allowance.check_time()
        return self.colouring.refined(colours)

    def cell(self, colours: Colours, target: int | None) -> NDArray[np.intp]:
        return np.flatnonzero(colours[: self.size] == target)

    def first_path(self) -> list[_Step]:
        """Refine until nothing splits, individualise a point of the rarest colour, and repeat."""
        path: list[_Step] = []
        colours = self.start
        while True:
            checksums, count = [], count_colours(colours)
            while (finer_count := count_colours(finer := self._refined(colours))) > count:
                colours, count = finer, finer_count
                checksums.append(int(colours.sum()))
            values, sizes = np.unique(colours[: self.size], return_counts=True)
            if sizes.max() == 1:
                return [*path, _Step(colours, checksums, None)]
            target = int(values[sizes > 1][sizes[sizes > 1].argmin()])
            path.append(_Step(colours, checksums, target))
            colours = _individualised(colours, self.cell(colours, target)[0])

    def _follow(self, colours: Colours, step: _Step) -> Colours | None:
        """Refine as the first path did, or return None at the first sign of a difference."""
        for checksum in step.checksums:
            colours = self._refined(colours)
            if int(colours.sum()) != checksum:
                return None
        return colours

    def match(
        self, start: Colours, path: list[_Step], accept: Callable[[Permutation], bool]
    ) -> Permutation | None:
        """An accepted map from the end of `path` to a leaf below `start`, the unrefined image
        of its beginning."""
        stack = [iter([start])]
        while stack:
            step = path[len(stack) - 1]
            if (unrefined := next(stack[-1], None)) is None:
                stack.pop()
            elif (colours := self._follow(unrefined, step)) is None:
                self.allowance.dead_end()
            elif step.target is not None:
                stack.append(
                    map(partial(_individualised, colours), self.cell(colours, step.target))
                )
            else:
                permutation = np.empty(self.size, dtype=np.int32)
                permutation[np.argsort(step.colours[: self.size])] = np.argsort(
                    colours[: self.size]
                )
                if accept(permutation):
                    return permutation
                self.allowance.dead_end()
        return None


def _individualised(colours: Colours, point: int) -> Colours:
    """The colours, with `point` in the least colour that is not in use."""
    changed = colours.copy()
    small = colours[colours <= len(colours)].astype(np.intp)
    changed[point] = np.bincount(small, minlength=len(colours) + 1).argmin()
    return changed


def search_symmetries(
    code: SphericalCode, pattern: Pattern | None, allowance: Allowance, known: Colours | None = None
) -> tuple[list[Permutation], int]:
    """Generators of the group that keeps the code and the pattern, and its order.

    `known` colours, which every symmetry must keep, shorten the search.
    """
    tree = _Tree(colourings([code], pattern)[0], allowance, known)
    basis = spanning_points(code)

    path = tree.first_path()
    base = [tree.cell(step.colours, step.target)[0] for step in path[:-1]]

    def accept(images: list[int], permutation: Permutation) -> bool:
        # The order rests on where the base goes, so that is checked and not left to the hash.
        return (
            np.array_equal(permutation[base[: len(images)]], images)
            and (pattern is None or move_pattern(pattern, permutation.tolist()) == pattern)
            and preserves_cosines(code, code, permutation, basis)
        )

    generators: list[Permutation] = []
    labels, order = np.arange(code.size), 1
    for depth in reversed(range(len(path) - 1)):
        colours = path[depth].colours
        cell = tree.cell(colours, path[depth].target)
        settled = [cell[0]]
        # Candidates in a scattered order give generators that soon merge the orbits.
        waiting = np.random.default_rng(depth).permutation(cell)
        while len(waiting := waiting[~np.isin(labels[waiting], labels[settled])]):
            wanted = partial(accept, [*base[:depth], waiting[0]])
            found = tree.match(_individualised(colours, waiting[0]), path[depth + 1 :], wanted)
            if found is None:
                settled.append(waiting[0])
            else:
                generators.append(found)
                labels = orbit_labels(generators)
        order *= int(np.count_nonzero(labels == labels[cell[0]]))
    return generators, order


def search_isometry(
    source: SphericalCode,
    target: SphericalCode,
    allowance: Allowance,
    known: Sequence[Colours | None] = (None, None),
) -> Permutation | None:
    """Where some isometry sends each point of `source`, or None if there is no isometry."""
    pairs = zip(colourings([source, target]), known, strict=True)
    first, second = (_Tree(colouring, allowance, colours) for colouring, colours in pairs)
    basis = spanning_points(source)
    return second.match(
        second.start,
        first.first_path(),
        lambda permutation: preserves_cosines(source, target, permutation, basis),
    )
