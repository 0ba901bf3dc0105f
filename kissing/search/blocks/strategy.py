"""The game with the step through blocks: decompose, modulate, assemble."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from kissing.exact import number
from kissing.runs import Outcome, Player
from kissing.search.blocks.latitudes import Latitude, latitudes
from kissing.search.game.arena import Arena
from kissing.search.game.episode import Episode, Found, summarise
from kissing.search.game.labels import SingularCore
from kissing.search.game.positions import FLAT, GramSpace, Space
from kissing.search.game.rules import Floats, within
from kissing.search.game.spectral import fragments
from kissing.search.game.strategy import GamePlayer, GameSearch

_SECOND = 1e6  # Of counted work.
_STALL, _DROWNING_STALL, _FIRST_PLAY = 40 * _SECOND, 5 * _SECOND, 1.5 * _SECOND
_SHARE, _DROWNING_SHARE = 0.15, 0.6
_LARGEST_DECOMPOSED = 3000


class _Layer(NamedTuple):
    """An episode of the game at a latitude."""

    episode: Episode
    space: Space


class _Assembly(NamedTuple):
    """The task of completing a block from a `source`, in the space of a `target` arena."""

    source: int
    target: int
    space: Space
    points: Floats
    seed: int


@dataclass(frozen=True)
class _Players:
    other: GamePlayer

    def __call__(self, task: Any) -> Any:
        if isinstance(task, _Layer):
            return self.other.play(task.episode, task.space)
        return self._assemble(task) if isinstance(task, _Assembly) else self.other(task)

    def _assemble(self, task: _Assembly) -> tuple[Found | None, float]:
        from kissing.search.blocks.assembly import assemble
        from kissing.search.game.filler import Filler
        from kissing.search.game.openings import Opener

        filler = Filler(task.space, self.other.settings, np.random.default_rng(task.seed))
        filler.spend("episode")
        try:
            block = filler.position(task.points)
            block = Opener(filler).climb(block, task.space.rules.dimension, fill=False)
            return summarise(task.space, assemble(filler, block)), filler.work
        except (np.linalg.LinAlgError, SingularCore):
            return None, filler.work


@dataclass
class _Source:
    """Where blocks come from: the `arena` at a `latitude`, or else the game's own best codes.

    `work` went into assembling them, and `best` is the largest code that came of it.
    """

    latitude: Latitude | None = None
    arena: Arena | None = None
    work: float = 0.0
    best: int = 0

    @property
    def played(self) -> float:
        return 0.0 if self.arena is None else self.arena.work


class WithBlocks:
    """A game that turns to blocks once it has stalled, and sooner if it drowns in candidates.

    Its layers are then played as games one dimension down. Their best codes are lifted, and its
    own best codes are cut up. Each such block is assembled, and the result goes to the bank.
    The source with the k-th best result has a share of the work of 1 / k.
    """

    def __init__(self, game: GameSearch) -> None:
        self.name, self.game = game.name, game
        self.settings, self.inputs, self.upper_bound = game.settings, game.inputs, game.upper_bound
        self._players: _Players | None = None
        self.cosines: list[str] = []
        self.sources: list[_Source] = []
        self._best, self._gained_at, self._credit = 0, 0.0, 0.0

    def player(self) -> Player:
        other = self.game.player()
        if self._players is None or self._players.other is not other:
            assert isinstance(other, GamePlayer)
            self._players = _Players(other)
        return self._players

    def _targets(self) -> list[Arena]:
        """The arenas of the whole game that can take any block, the best first."""
        arenas = (arena for arena in self.game.arenas if not self.game.sides.holds(arena))
        return sorted((a for a in arenas if a.space.rules.any_core), key=lambda a: -a.best)

    def _work(self) -> float:
        return float(sum(arena.work for arena in self.game.arenas))

    def _begin(self, cosines: list[str]) -> None:
        self.cosines, self.sources, settings = cosines, [], self.game.game.settings
        for latitude in latitudes(self.game.problem.dimension, [*map(number, cosines)]):
            arena = Arena(len(self.sources), GramSpace(latitude.rules), settings, None)
            arena.guide = self.game.coach.guide(arena)
            self.sources.append(_Source(latitude, arena))
        self.sources.append(_Source())

    def task(self, random: np.random.Generator) -> Any:
        if not self.sources or self._credit <= 0:
            return self.game.task(random)
        ranked = sorted(enumerate(self.sources), key=lambda item: -(item[1].best or math.inf))
        costs = [(k + 1) * (source.work + source.played) for k, (_, source) in enumerate(ranked)]
        index, source = ranked[int(np.argmin(costs))]
        if source.arena is None:
            points = self._fragment(random)
        elif source.played < max(_FIRST_PLAY, source.work) or not source.arena.bank.shelves:
            return _Layer(source.arena.task(random), source.arena.space)
        else:
            points = _lifted(source, random)
        fitting = [a for a in self._targets() if points is not None and _fits(points, a)]
        if points is None or not fitting:
            source.work, source.best = source.work + _SECOND / 4, max(source.best, 1)
            return self.game.task(random)
        target = fitting[random.integers(len(fitting))]
        return _Assembly(index, target.index, target.space, points, int(random.integers(1 << 62)))

    def _fragment(self, random: np.random.Generator) -> Floats | None:
        """Of a good code, a point with one of its layers, or a large spectral class."""
        arena = self._targets()[0]
        if (points := _drawn(arena, random)) is None or len(points) > _LARGEST_DECOMPOSED:
            return None
        folded = arena.space.rules.folded
        if random.random() < 0.5 and len(parts := fragments(points, folded)) > 1:
            return points[parts[min(random.geometric(0.6), len(parts)) - 1]]
        pole, other = points[random.integers(len(points), size=2)]
        heights, height = points @ pole, other @ pole
        heights, height = (np.abs(heights), abs(height)) if folded else (heights, height)
        return points[(np.abs(heights - height) < FLAT) | (heights > 1 - FLAT)]

    def absorb(self, task: Any, result: Any, deadline: float) -> Outcome:
        outcome = Outcome()
        if isinstance(task, _Layer):
            arena = self.sources[task.episode.arena].arena
            assert arena is not None
            arena.absorb(task.episode, result)
            self._credit -= result.work
        elif isinstance(task, _Assembly):
            outcome = self._bank(task, *result)
        else:
            before = self._work()
            outcome = self.game.absorb(task, result, deadline)
            self._earn(self._work() - before)
        if outcome.size > self._best:
            self._best, self._gained_at = outcome.size, self._work()
        return outcome

    def _bank(self, task: _Assembly, found: Found | None, work: float) -> Outcome:
        source, arena = self.sources[task.source], self.game.arenas[task.target]
        source.work += work
        self._credit -= work
        if found is None:
            return Outcome()
        source.best = max(source.best, found.size)
        arena.adopt(found)
        build = partial(arena.space.code, found.packed)
        return Outcome(found.size, build, f"{found.moment} {found.label}")

    def _earn(self, work: float) -> None:
        """Work in the game earns the blocks their share, once the game has stalled."""
        if not (targets := self._targets()):
            return
        drowning = all(arena.cut_short > 0.5 for arena in targets)
        if self.sources:
            share = _DROWNING_SHARE if drowning else _SHARE
            self._credit = min(self._credit + work * share / (1 - share), max(_STALL, 4 * work))
        elif self._work() - self._gained_at > (_DROWNING_STALL if drowning else _STALL):
            rules = targets[0].space.rules
            cosines = self.game.problem.cosines or (*[number(-1)] * (rules.copies - 1), *rules.core)
            self._begin([*map(str, cosines)])

    def state(self) -> dict[str, Any]:
        sources = [[s.work, s.best, s.arena and s.arena.state()] for s in self.sources]
        counts = [self._best, self._gained_at, self._credit]
        own = {"cosines": self.cosines, "sources": sources, "counts": counts}
        return self.game.state() | {"blocks": own}

    def restore(self, state: dict[str, Any]) -> None:
        self.game.restore(state)
        if (own := state.get("blocks")) is None:
            return
        self._best, self._gained_at, self._credit = own["counts"]
        if own["sources"]:
            self._begin(own["cosines"])
        for source, (work, best, arena) in zip(self.sources, own["sources"], strict=True):
            source.work, source.best = float(work), int(best)
            if source.arena is not None:
                source.arena.restore(arena)


def _drawn(arena: Arena, random: np.random.Generator) -> Floats | None:
    """The rows of a large banked code that fits in the arena's dimension."""
    ranks = [rank for rank in arena.bank.shelves if rank <= arena.dimension]
    if not ranks:
        return None
    return arena.space.unpack(
        arena.bank.draw(max(ranks, key=arena.bank.best_size), random).packed
    ).points


def _lifted(source: _Source, random: np.random.Generator) -> Floats | None:
    assert source.arena is not None and source.latitude is not None
    if (points := _drawn(source.arena, random)) is None:
        return None
    both = source.latitude.rules.copies == 2
    return source.latitude.lift(np.vstack([points, -points]) if both else points)


def _fits(points: Floats, arena: Arena) -> bool:
    """Whether the points can be rows in the arena, and are enough to be worth assembling."""
    if len(points) < arena.dimension:
        return False
    return np.count_nonzero(~within(points @ points.T, arena.space.rules.windows)) == len(points)
