"""Ways to get the seed of an episode: keep a dense part of a good code, and raise its rank."""

from __future__ import annotations

import numpy as np

from kissing.search.game.filler import Filler, Sight
from kissing.search.game.positions import Position
from kissing.search.game.spectral import fragments
from kissing.search.game.symmetry import symmetric_refill

_LARGEST_GRAM = 3000


class Opener:
    """`on_the_way` collects the saturated codes of lower rank that an opening passes through."""

    def __init__(self, filler: Filler) -> None:
        self.filler, self.random = filler, filler.random
        self.dial = filler.dial
        self.on_the_way: list[Position] = []

    def open(self, opening: str, parent: Position, rank: int) -> Position:
        """A position of the given rank, unless the rules allow none, ready to be filled."""
        if opening == "fresh":
            return self.filler.raise_uniformly(parent, rank)
        if opening in ("ladder", "up"):
            return self.climb(parent, rank, fill=True)
        if opening == "down":
            return self.section(parent, rank, tries=int(self.dial("tries", 10)))
        if opening == "section":
            lower = max(1, rank - int(self.dial("depth", self.random.geometric(0.35))))
            kept = self.section(parent, lower, tries=int(self.dial("tries", 2)))
            return self.climb(
                kept, rank, fill=bool(self.dial("layers", self.random.random() < 0.7))
            )
        if opening == "core":
            return self.new_core(parent, rank)
        if opening == "symmetry" and (found := symmetric_refill(self.filler, parent)) is not None:
            return found
        if opening == "fragment" and len(parent) <= _LARGEST_GRAM:
            rows = self._fragment(parent)
        elif opening == "cap":
            rows = self._cap(parent)
        else:
            count = int(rank * self.dial("rows", self.random.uniform(1, 2.5)))
            rows = self.random.permutation(len(parent))[:count]
        return self.climb(self.part(self.filler.position(parent.points[rows])), rank, fill=False)

    def part(self, kept: Position) -> Position:
        """Show the Corrector what is kept of the parent, before any work is spent on it."""
        self.filler.gate(Sight("part", kept))
        return kept

    def climb(self, position: Position, rank: int, fill: bool) -> Position:
        """Add one dimension at a time; with `fill`, saturate each before the next."""
        while position.rank < rank:
            higher = self.filler.raise_densely(position)
            if higher is None:
                break
            position = higher
            if fill and position.rank < rank:
                position = self.filler.fill(position)
                self.on_the_way.append(position)
                self.filler.gate(Sight("layer", position))
        return position

    def section(self, parent: Position, rank: int, tries: int) -> Position:
        """The rows in a subspace of this rank, the fullest of several greedy ones."""
        greeds = self.random.choice([2.0, 6.0, 20.0], tries)
        masks = [self.filler.flag(parent.points, greed)[1] < rank for greed in greeds]
        return self.part(self.filler.position(parent.points[max(masks, key=np.count_nonzero)]))

    def new_core(self, parent: Position, rank: int) -> Position:
        """A core drawn from the code, with up to two of its rows drawn afresh."""
        greed = float(self.dial("greed", self.random.choice([0, 1, 4])))
        core = self.random.permutation(self.filler.flag(parent.points, greed)[0])
        kept = core[: max(1, rank - int(self.dial("afresh", self.random.integers(3))))]
        position = self.filler.space.settle(Position(parent.points[kept], len(kept)))
        if self.dial("uniform", self.random.random() < 0.5):
            return self.filler.raise_uniformly(position, rank)
        return self.climb(position, rank, fill=False)

    def _cap(self, parent: Position) -> np.ndarray:
        """The rows nearest to the sum of a few; for lines, the nearest or the farthest."""
        pivots = int(self.dial("pivots", self.random.integers(1, 4)))
        chosen = self.random.integers(len(parent), size=pivots)
        nearness = parent.points @ parent.points[chosen].sum(axis=0)
        if self.filler.rules.folded:
            nearness = np.abs(nearness) * self.dial("side", self.random.choice([1, -1]))
        order = np.argsort(1e-6 * self.random.random(len(parent)) - nearness)
        share = self.dial("share", self.random.uniform(0.05, 0.5))
        return order[: max(parent.rank, int(len(parent) * share))]

    def _fragment(self, parent: Position) -> np.ndarray:
        """A union of spectral classes, drawn with odds by size."""
        self.filler.spend("symmetry", len(parent) ** 2)
        parts = fragments(parent.points, self.filler.rules.folded)
        odds = np.array([len(part) for part in parts]) / len(parent)
        drawn = self.random.choice(len(parts), 1 + len(parts) // 4, p=odds)
        return np.concatenate([parts[index] for index in np.unique(drawn)])
