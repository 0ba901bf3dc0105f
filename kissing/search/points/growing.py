"""The most points under a cosine, by the optimiser: alone, or beside another search."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from kissing.core import Problem, SphericalCode
from kissing.errors import InputError
from kissing.numerical import exact_code
from kissing.numerical.points import Floats
from kissing.runs import Outcome, Player, Search
from kissing.search.points.climb import Attempt, Climb
from kissing.search.points.hops import Hopper, Landing
from kissing.search.points.recipes import Loader, Recipe, Seed
from kissing.search.points.steps import growth

_ROOM = 1e-12  # Rounding to an exact code loses less than this.
_LAST = Recipe("the last code")
_LEAST_GAP, _MOST_GAP = 8, 4096  # Episodes of the other search between two hopeless turns.
_LONG_TURN = 60
# Work is counted in about microseconds, as the game counts it, so that a run repeats.
_HEAD_START, _UNCOUNTED, _PER_HOP, _PER_COORDINATE = 2e6, 1e5, 2e3, 0.05


class Trial(NamedTuple):
    """An attempt at `size` points."""

    size: int
    attempt: Attempt


@dataclass(frozen=True)
class Players:
    """Plays a trial, and hands any other task to `other`."""

    hopper: Hopper
    other: Player | None = None

    def __call__(self, task: Any) -> Any:
        if isinstance(task, Trial) or self.other is None:
            return self.hopper(task.attempt.hop)
        return self.other(task)


class Growing:
    """A `Search` that climbs at one size until the cosine fits, and then aims higher.

    Floats cannot prove a code whose optimum is the bound itself, such as a kissing configuration.
    """

    name = "points"

    def __init__(
        self,
        problem: Problem,
        seeds: Sequence[Seed] = (),
        load: Loader | None = None,
        start: SphericalCode | None = None,
    ) -> None:
        if problem.cosines is not None:
            raise InputError("the optimiser cannot keep to a set of cosines")
        if problem.dimension < 2:
            raise InputError("the optimiser needs a dimension of at least 2, not 1")
        self.problem, self.seeds, self.start = problem, seeds, start
        self.cap, self._player = float(problem.max_cosine) - _ROOM, Players(Hopper(load))
        self.points: Floats | None = None if start is None else start.unit_vectors()
        self.size = 1 if start is None else start.size
        self._aim(max(self.size + 1, 2 * problem.dimension if self.cap > 0 else 2))

    def _aim(self, size: int) -> None:
        given = {} if self.points is None else {_LAST: self.points}
        last = [Seed(_LAST, points.shape[1], len(points), self.cap) for points in given.values()]
        self.climb = Climb(self.problem.dimension, size, [*last, *self.seeds], given)
        self.failures = 0

    def reach(self) -> float:
        """The size that would probably fit, going by the best cosine at the size in hand."""
        if (best := self.climb.best) is None:
            return self.climb.size * (1.0 if self.failures else 2.0)
        rise = (self.cap - best.estimate) / growth(self.problem.dimension, best.estimate)
        return max(self.size, self.climb.size * math.exp(min(rise, 20)))

    def settings(self) -> dict[str, Any]:
        return {"seeded": bool(self.seeds)}

    def inputs(self) -> dict[str, SphericalCode]:
        return {} if self.start is None else {"start": self.start}

    def upper_bound(self) -> int | None:
        return None

    def player(self) -> Players:
        return self._player

    def task(self, random: np.random.Generator) -> Trial:
        return Trial(self.climb.size, self.climb.attempt(random, self.cap))

    def absorb(self, task: Trial, result: Landing, deadline: float) -> Outcome:
        current = task.size == self.climb.size
        if current:
            self.climb.absorb(task.attempt, result)
        if result.points is None or result.cosine > self.cap or task.size <= self.size:
            self.failures += current
            if self.failures >= 2 and self.climb.size > self.size + 1:
                guess = min(self.reach(), (self.climb.size + self.size) / 2 + self.climb.size / 8)
                self._aim(int(max(self.size + 1, min(guess, self.climb.size - 1))))
            return Outcome()
        self.points, self.size = result.points[: task.size], task.size
        rise = (self.cap - result.cosine) / growth(self.problem.dimension, result.cosine)
        self._aim(max(self.size + 1, int(self.size * math.exp(min(0.8 * rise, 1)))))
        origin = {"optimised from": task.attempt.origin}
        return Outcome(
            self.size, partial(exact_code, self.points, self.problem.max_cosine, provenance=origin)
        )

    def state(self) -> dict[str, Any]:
        return {"points": self.points, "aim": self.climb.size, "climb": self.climb.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self.points = state["points"]
        self.size = 1 if self.points is None else len(self.points)
        self._aim(int(state["aim"]))
        self.climb.restore(state["climb"])


class Beside:
    """Another search, with the optimiser taking some of its episodes.

    While the optimiser can hope to pass the other's size, it has up to half of the work. Otherwise
    its turns come ever more seldom, so a problem that suits the other search is hardly slowed.
    """

    def __init__(self, other: Search, problem: Problem) -> None:
        self.name, self.other, self.growing = other.name, other, Growing(problem)
        self.settings, self.inputs, self.upper_bound = (
            other.settings,
            other.inputs,
            other.upper_bound,
        )
        self._players = self.growing.player()
        self._size, self._wait, self._gap, self._streak = 0, 1, _LEAST_GAP, 0
        self._credit = _HEAD_START

    def player(self) -> Players:
        if (other := self.other.player()) is not self._players.other:
            self._players = Players(self._players.hopper, other)
        return self._players

    def task(self, random: np.random.Generator) -> Any:
        if self._wait > 0 or self._credit < 0:
            self._wait = max(self._wait - 1, 0)
            return self.other.task(random)
        if (reach := self.growing.reach()) > 0.97 * self._size:
            turn = _LONG_TURN if reach > 1.03 * self._size else 2
            self._streak, self._gap = (self._streak + 1) % turn, _LEAST_GAP
            self._wait = 0 if self._streak else 1
        else:
            self._wait = self._gap = min(2 * self._gap, _MOST_GAP)
        return self.growing.task(random)

    def absorb(self, task: Any, result: Any, deadline: float) -> Outcome:
        if not isinstance(task, Trial):
            outcome = self.other.absorb(task, result, deadline)
            self._size = max(self._size, outcome.size)
            work = getattr(result, "work", _UNCOUNTED)
            self._credit = min(self._credit + work, max(_HEAD_START, work))
            return outcome
        coordinates = task.size * self.growing.problem.dimension
        self._credit -= _PER_HOP + _PER_COORDINATE * coordinates * result.work
        outcome = self.growing.absorb(task, result, deadline)
        return outcome if outcome.size > self._size else Outcome()

    def state(self) -> dict[str, Any]:
        turns = [self._size, self._wait, self._gap, self._streak]
        own = {"turns": turns, "credit": self._credit}
        return self.other.state() | {"optimiser": self.growing.state() | own}

    def restore(self, state: dict[str, Any]) -> None:
        self.other.restore(state)
        if "optimiser" in state:
            self.growing.restore(state["optimiser"])
            self._size, self._wait, self._gap, self._streak = state["optimiser"]["turns"]
            self._credit = float(state["optimiser"]["credit"])
