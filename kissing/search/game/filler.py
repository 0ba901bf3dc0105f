"""Player 1: the candidate actions of a position, and ways to play them until none is left."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, SupportsFloat

import numpy as np

from kissing.combinatorics.bit_graph import BitGraph
from kissing.search.game.backend import Frame, NumbaBackend
from kissing.search.game.enumeration import DROPPED, congruences, grow_flag
from kissing.search.game.positions import FLAT, Position, Space
from kissing.search.game.rules import Floats, Indices, point_windows
from kissing.search.game.settings import GameSettings

_LARGEST_ENUMERATION = 200_000
_PLAIN_NODES = 150_000  # A longer enumeration is worth a sieve.
_MOST_ENUMERATIONS = 6
_RAISER_SAMPLE = 20_000
_THINNING_CHOICES, _THINNING_SAMPLE, _ENUMERATE_AGAIN_BELOW = 12, 1500, 300
_CONTACT_BLOCK = 4096
_DENSE = 4.0
_HEIGHTS_OFFERED = 8

PRICES = {
    "episode": 1700.0,
    "enumeration": 250.0,
    "sieve": 2000.0,
    "step": 0.018,
    "candidate": 0.35,
    "flag": 0.004,
    "product": 0.012,
    "graph": 550.0,
    "edge": 0.0018,
    "move": 0.0015,
    "symmetry": 0.04,
}
"""What things cost, in about microseconds. Work is counted and not timed, so that runs repeat."""


class Sight(NamedTuple):
    """What is known at a `stage` of an episode, where it may be dropped.

    `number` is that of the candidates, of the rows of a rollout, or of the raisers; `pool` holds
    the candidates. At the stage `raised` a core row is about to be added to the position. It can
    have any of the squared `heights`, which `alike` raisers share. Left alone, the Filler takes
    the first, whose `odds` are the greatest.
    """

    stage: str
    position: Position
    number: int = 0
    pool: Floats | None = None
    complete: bool = True
    heights: Sequence[float] = ()
    alike: Sequence[int] = ()
    odds: Sequence[float] = ()


Watch = Callable[["Filler", Sight], int | None]
"""Sees each stage, and may raise `Dropped`. Where there are heights, it may name one by place."""


class Dropped(Exception):
    """A `Filler.watch` has judged the episode not to be worth the rest of its work."""


class Filler:
    """Plays in one space, with one stream of random numbers.

    A Corrector can fix some of the random choices in `dials`, and `watch` the stages of the play.
    """

    def __init__(self, space: Space, settings: GameSettings, random: np.random.Generator) -> None:
        self.space, self.rules, self.settings, self.random = space, space.rules, settings, random
        self._touching = float(self.rules.cap) - FLAT
        self.dials: Mapping[str, float] = {}
        self.watch: Watch | None = None
        self._spent, self.cut_short = 0.0, False
        self.backend = NumbaBackend()

    def seed(self) -> int:
        return int(self.random.integers(1 << 62))

    def dial(self, name: str, drawn: SupportsFloat) -> float:
        """The Corrector's choice, if it has made one, or else the one that was drawn."""
        return float(self.dials.get(name, drawn))

    def gate(self, sight: Sight) -> int:
        return 0 if self.watch is None else self.watch(self, sight) or 0

    def spend(self, item: str, amount: float = 1) -> None:
        self._spent += PRICES[item] * amount

    @property
    def work(self) -> float:
        """The cost so far, at `PRICES`."""
        return float(self._spent + PRICES["step"] * self.backend.steps)

    def flag(self, points: Floats, greed: float) -> tuple[Indices, Indices]:
        """A random core, the denser the greater `greed`; and when each row enters its span."""
        size, width = points.shape
        self.spend("flag", size * width * width)
        points = np.ascontiguousarray(points)
        core, levels = np.zeros(width, np.int64), np.full(size, -1)
        values = self.rules.values[: 0 if self.rules.any_core else None]
        table = np.zeros((2, 2 << size.bit_length()), np.int64)
        probe, noise = self.random.normal(size=width), self.random.gumbel(size=size)
        rank = grow_flag(
            points, points.copy(), probe, noise, greed, values, core, levels, table, levels.copy()
        )
        return core[:rank], levels

    def position(self, points: Floats, greed: float = _DENSE) -> Position:
        """Some rows of a code, with a new core in front: the paper's CanonicalSeedOrder.

        Where C1 is smaller than C2, the rows that do not fit the new core are left out.
        """
        core, levels = self.flag(points, greed)
        others = levels != DROPPED
        others[core] = False
        return self.space.settle(Position(np.vstack([points[core], points[others]]), len(core)))

    def candidates(self, position: Position, reach: int = 1) -> tuple[Floats, bool]:
        """The rows that can be added within the span, and whether they are all of them.

        `reach` multiplies the limits of the enumeration.
        """
        if self.space.shell is None:
            limit, budget = reach * _LARGEST_ENUMERATION, reach * self.settings.nodes
            return self._shadows(position, True, limit, budget)
        pool = self.space.shell[self._heights(position) < FLAT]
        return pool[self._fitting(pool, position)], True

    def raisers(self, position: Position, limit: int = _RAISER_SAMPLE) -> tuple[Floats, Floats]:
        """Rows that raise the rank, and their squared heights; a sample, if there are many."""
        if self.space.shell is not None:
            heights = self._heights(position)
            rows = self.random.permutation(np.flatnonzero(heights > FLAT))[:limit]
            rows = rows[self._fitting(self.space.shell[rows], position)]
            return self.space.shell[rows], heights[rows]
        shadows, _ = self._shadows(position, False, limit, self.settings.nodes // 10)
        heights = 1 - (shadows**2).sum(axis=1)
        shadows, heights = shadows[heights > FLAT], heights[heights > FLAT]
        return np.column_stack([shadows, np.sqrt(heights)]), heights

    def room(self, position: Position) -> int:
        """The number of rows that raise the rank; 0 if there are too many to count."""
        if self.space.shell is not None:
            return 0
        found, complete = self._shadows(position, False, _RAISER_SAMPLE, self.settings.nodes // 10)
        return len(found) if complete else 0

    def _heights(self, position: Position) -> Floats:
        assert self.space.shell is not None
        self.spend("product", len(self.space.shell) * position.rank)
        shadows = self.space.shell @ np.linalg.qr(position.core.T)[0]
        return 1 - np.einsum("ij,ij->i", shadows, shadows)

    def _fitting(self, pool: Floats, position: Position) -> Indices:
        """The rows of the pool that meet C1, if there is one, on the core, and C2 everywhere."""
        rows = np.arange(len(pool))
        if self.rules.core and not self.rules.any_core:
            on_core = self.backend.allowed(pool, position.core, point_windows(self.rules.values))
            rows = rows[on_core.all(axis=1)]
        first = 0
        while first < len(position) and len(rows):
            points = position.points[first : first + 16 + first]
            self.spend("product", len(rows) * len(points))
            rows = rows[self.backend.allowed(pool[rows], points, self.rules.windows).all(axis=1)]
            first += len(points)
        return rows

    def _shadows(
        self, position: Position, closed: bool, limit: int, budget: int
    ) -> tuple[Floats, bool]:
        """Enumerate along the densest core at hand, where most branches are cut early."""
        points, rank = position.points, position.rank
        core, levels = np.arange(rank), np.full(len(points), rank - 1)
        if self.rules.any_core:
            dense, dense_levels = self.flag(points, _DENSE)
            if len(dense) == rank:
                core, levels = dense, dense_levels
        basis, triangle = np.linalg.qr(points[core].T)
        basis *= np.sign(triangle.diagonal())
        local = points @ basis
        levels[core] = -1
        others = np.argsort(levels, kind="stable")[rank:]
        frame = Frame(local[core], local[others], np.searchsorted(levels[others], range(rank + 1)))
        progression = self.rules.progression if closed and len(others) else None
        walk = partial(self.backend.shadows, rules=self.rules, closed=closed, limit=limit)
        plain = min(budget, _PLAIN_NODES) if progression else budget
        found, complete = walk(frame, budget=plain, random=self.random)
        if progression and not complete:
            self.spend("sieve")
            frame = replace(frame, sieve=congruences(frame.factor, frame.checks, progression))
            found, complete = walk(frame, budget=budget, random=self.random)
        self.cut_short |= closed and not complete
        self.spend("enumeration")
        self.spend("candidate", len(found))
        return found @ basis.T, complete

    def sample_action(self, position: Position, rank: int) -> Floats | None:
        """A uniform row of the paper's CandidateActions: one that raises a rank below `rank`."""
        below = position.rank < rank
        rows = self.raisers(position, 2000)[0] if below else self.candidates(position)[0]
        return rows[self.random.integers(len(rows))] if len(rows) else None

    def extend(self, position: Position, row: Floats, rank: int) -> Position:
        """The paper's Extend, in the regime that `sample_action` drew the row for."""
        if position.rank < rank:
            return self.space.settle(position.with_core_row(row))
        return position.with_rows(row[None])

    def raise_uniformly(self, position: Position, rank: int) -> Position:
        """Add uniformly random core rows up to `rank`, or until there is none."""
        while position.rank < rank and (row := self.sample_action(position, rank)) is not None:
            position = self.extend(position, row, rank)
        return position

    def raise_densely(self, position: Position) -> Position | None:
        """Add a core row at a height that many candidates share, or that is low.

        The candidates at one height are the next layer of a laminated code.
        """
        rows, heights = self.raisers(position)
        if not len(rows):
            return None
        levels, firsts, level_of, counts = np.unique(
            heights.round(7), return_index=True, return_inverse=True, return_counts=True
        )
        merit = (counts, counts**2, levels**-3)[int(self.dial("height", self.random.integers(3)))]
        odds = merit * self.random.random(len(levels))
        best = np.argsort(-odds, kind="stable")[:_HEIGHTS_OFFERED]
        offer = (column[best].tolist() for column in (heights[firsts], counts, odds))
        level = best[self.gate(Sight("raised", position, len(rows), None, True, *offer))]
        row = rows[self.random.choice(np.flatnonzero(level_of == level))]
        return self.space.settle(position.with_core_row(row))

    def _sparing(self, pool: Floats) -> int:
        """Of a few candidates, the one that rules out the fewest others."""
        rows = self.random.integers(len(pool), size=_THINNING_CHOICES)
        sample = pool[self.random.integers(len(pool), size=_THINNING_SAMPLE)]
        self.spend("product", _THINNING_CHOICES * _THINNING_SAMPLE)
        spared = self.backend.allowed(sample, pool[rows], self.rules.windows).sum(axis=0)
        return int(rows[spared.argmax()])

    def _contacts(self, pool: Floats, points: Floats) -> Floats:
        self.spend("product", len(pool) * len(points))
        counts = np.zeros(len(pool))
        for first in range(0, len(pool), _CONTACT_BLOCK):
            products = pool[first : first + _CONTACT_BLOCK] @ points.T
            products = np.abs(products) if self.rules.folded else products
            counts[first : first + _CONTACT_BLOCK] = (products > self._touching).sum(axis=1)
        return counts

    def _pool(self, position: Position, way: str) -> tuple[Position, Floats]:
        """Play single rows until all the candidates that are left fit in a graph.

        A row is `uniform`, `sparing`, or `touching`: that with most contacts, as a crystal grows.
        A core that is still too rich after `_MOST_ENUMERATIONS` makes do with the last sample.
        """
        enumerations = 0
        while True:
            pool, complete = self.candidates(position)
            self.gate(Sight("pool", position, len(pool), pool, complete))
            enumerations += 1
            complete |= enumerations == _MOST_ENUMERATIONS
            enough = self.settings.pool if complete else min(_ENUMERATE_AGAIN_BELOW, len(pool) - 1)
            if len(pool) <= enough or not len(pool):
                return position, pool
            merits = self.random.random(len(pool))
            if way == "touching":
                merits += self._contacts(pool, position.points)
            while len(pool) > enough:
                row = pool[[self._sparing(pool) if way == "sparing" else int(merits.argmax())]]
                position = position.with_rows(row)
                self.spend("product", 8 * len(pool))
                fits = self.backend.allowed(pool, row, self.rules.windows)[:, 0]
                pool, merits = pool[fits], merits[fits]
                if way == "touching":
                    merits += self._contacts(pool, row)
            if complete:
                return position, pool

    def with_checked(self, position: Position, rows: Floats) -> Position:
        """Add rows that a bit graph chose, but for any that fail in double precision."""
        clash = ~self.backend.allowed(rows, rows, self.rules.windows)
        if np.count_nonzero(clash) > len(rows):
            rows = rows[~np.tril(clash, -1).any(axis=1)]
        return self.space.settle(position.with_rows(rows))

    def _orders(self, size: int, count: int) -> Indices:
        return np.array([self.random.permutation(size) for _ in range(count)])

    def best_rollout(self, position: Position, rank: int, count: int) -> Position:
        """The paper's BestRollout: the largest of `count` uniformly random completions."""
        if position.rank < rank:
            cores = [self.raise_uniformly(position, rank) for _ in range(count)]
            return max((self.best_rollout(core, core.rank, 1) for core in cores), key=len)
        position, pool = self._pool(position, "uniform")
        if not len(pool):
            return position
        ends = self.backend.rollouts(pool, self.rules.windows, self._orders(len(pool), count))
        return self.with_checked(position, pool[max(ends, key=len)])

    def tabu(self, position: Position) -> Position:
        """Complete within the span by a rollout, and improve that by tabu search."""
        way = "sparing" if self.dial("sparing", self.random.random() < 0.5) else "touching"
        position, pool = self._pool(position, way)
        if not len(pool):
            return position
        graph = BitGraph(pool, self.rules.windows)
        samples = int(self.dial("samples", self.random.choice([1, 4, 16])))
        start = graph.guided_rollout(samples, self.seed())
        self.spend("graph")
        self.spend("edge", len(pool) * min(len(pool), samples * len(start)))
        self.gate(Sight("rollout", position, len(start)))
        return self.with_checked(position, pool[self.improve(graph, start)])

    def improve(self, graph: BitGraph, start: Indices) -> Indices:
        """Tabu search, with a patience that suits the graph."""
        count = len(graph.weights)
        patience = int(min(self.settings.patience, 2 * count) * self.dial("patience", 1))
        self.spend("move", patience * (count + 512))
        return graph.tabu(start, patience, self.seed())

    def fill(self, position: Position) -> Position:
        """Complete within the span, in the way that the settings name."""
        self.gate(Sight("core", position))
        if self.settings.filler == "tabu":
            return self.tabu(position)
        return self.best_rollout(position, position.rank, self.settings.rollouts)
