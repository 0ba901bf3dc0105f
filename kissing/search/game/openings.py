"""Ways to get the seed of an episode: keep a dense part of a good code, and raise its rank."""

from __future__ import annotations

import numpy as np

from kissing.search.game.filler import Filler
from kissing.search.game.positions import Position
from kissing.search.game.spectral import fragments
from kissing.search.game.symmetry import symmetric_refill

_LARGEST_GRAM = 3000


class Opener:
    """`on_the_way` collects the saturated codes of lower rank that an opening passes through."""

    def __init__(self, filler: Filler) -> None:
        self.filler, self.random = filler, filler.random
        self.on_the_way: list[Position] = []

    def open(self, opening: str, parent: Position, rank: int) -> Position:
        """A position of the given rank, unless the rules allow none, ready to be filled."""
        if opening == "fresh":
            return self.filler.raise_uniformly(parent, rank)
        if opening in ("ladder", "up"):
            return self.climb(parent, rank, fill=True)
        if opening == "down":
            return self.section(parent, rank, tries=10)
        if opening == "section":
            lower = max(1, rank - int(self.random.geometric(0.35)))
            kept = self.section(parent, lower, tries=2)
            return self.climb(kept, rank, fill=self.random.random() < 0.7)
        if opening == "core":
            return self.new_core(parent, rank)
        if opening == "symmetry" and (found := symmetric_refill(self.filler, parent)) is not None:
            return found
        if opening == "fragment" and len(parent) <= _LARGEST_GRAM:
            rows = self._fragment(parent)
        elif opening == "cap":
            rows = self._cap(parent)
        else:
            count = int(rank * self.random.uniform(1, 2.5))
            rows = self.random.permutation(len(parent))[:count]
        return self.climb(self.filler.position(parent.points[rows]), rank, fill=False)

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
        return position

    def section(self, parent: Position, rank: int, tries: int) -> Position:
        """The rows in a subspace of this rank, the fullest of several greedy ones."""
        greeds = self.random.choice([2.0, 6.0, 20.0], tries)
        masks = [self.filler.flag(parent.points, greed)[1] < rank for greed in greeds]
        return self.filler.position(parent.points[max(masks, key=np.count_nonzero)])

    def new_core(self, parent: Position, rank: int) -> Position:
        """A core drawn from the code, with up to two of its rows drawn afresh."""
        core, _ = self.filler.flag(parent.points, float(self.random.choice([0, 1, 4])))
        kept = self.random.permutation(core)[: max(1, rank - self.random.integers(3))]
        position = self.filler.space.settle(Position(parent.points[kept], len(kept)))
        if self.random.random() < 0.5:
            return self.filler.raise_uniformly(position, rank)
        return self.climb(position, rank, fill=False)

    def _cap(self, parent: Position) -> np.ndarray:
        """The rows nearest to the sum of a few; for lines, the nearest or the farthest."""
        chosen = self.random.integers(len(parent), size=self.random.integers(1, 4))
        nearness = parent.points @ parent.points[chosen].sum(axis=0)
        if self.filler.rules.folded:
            nearness = np.abs(nearness) * self.random.choice([1, -1])
        order = np.argsort(1e-6 * self.random.random(len(parent)) - nearness)
        return order[: max(parent.rank, int(len(parent) * self.random.uniform(0.05, 0.5)))]

    def _fragment(self, parent: Position) -> np.ndarray:
        """A union of spectral classes, drawn with odds by size."""
        parts = fragments(parent.points, self.filler.rules.folded)
        odds = np.array([len(part) for part in parts]) / len(parent)
        drawn = self.random.choice(len(parts), 1 + len(parts) // 4, p=odds)
        return np.concatenate([parts[index] for index in np.unique(drawn)])
