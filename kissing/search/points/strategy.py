"""The least cosine for a number of points, as a `Strategy` and as a job of the engine."""

from __future__ import annotations

import math
import numbers
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kissing.core import Problem, SphericalCode, certified
from kissing.errors import InputError
from kissing.numerical import exact_code, largest_cosine, polish, unit_rows
from kissing.runs import Job, Player, RunOptions, TimeUp, run_job, run_search
from kissing.runs.largest import DEFAULT_SECONDS
from kissing.search.points.climb import Attempt, Climb, Member
from kissing.search.points.growing import Growing
from kissing.search.points.hops import Hopper, Landing, Polish
from kissing.search.points.recipes import Loader, Recipe, Seed

MOST_COORDINATES = 50_000_000
_START = Recipe("start")
_SMALL = 600  # Up to so many coordinates each new best is polished at once.
_LAST_PART, _UNTIMED_POLISH = 0.15, 60.0


@dataclass(frozen=True)
class PointsResult:
    """The verified `best` code, whose claim is its cosine rounded up, and how the run went.

    `stopped` is `bound` if the cosine is provably the least, or `episodes`, `time` or `interrupt`.
    """

    best: SphericalCode
    stopped: str
    episodes: int
    seconds: float
    lost: int
    metrics: tuple[dict[str, Any], ...]


class Points:
    """Basin hopping in floats, from random points, symmetric starts, `start` and `seeds`.

    With a `size`, it seeks the least cosine for so many points, and the problem's own cosine plays
    no part. Without, it seeks the most points under that cosine. `load` gives the points of the
    seeds' origins; `kissing.catalog.optimised` has both.

    >>> best = Points(12).run(Problem(3), episodes=8).best
    >>> best.size, round(float(best.claim) ** -2, 9)
    (12, 5.0)
    """

    name = "points"

    def __init__(
        self,
        size: int | None = None,
        *,
        start: SphericalCode | None = None,
        seeds: Iterable[Seed] = (),
        load: Loader | None = None,
    ) -> None:
        if size is not None and not (isinstance(size, numbers.Integral) and size >= 2):
            raise InputError(f"the number of points must be an integer from 2 up, not {size!r}")
        if start is not None and not isinstance(start, SphericalCode):
            raise InputError(f"start must be a SphericalCode, not {start!r:.60}")
        self.size, self.start, self.seeds, self.load = size, start, list(seeds), load

    def run(self, problem: Problem, **options: Any) -> Any:
        """Search, with the fields of `RunOptions`: a `PointsResult`, or else a `SearchResult`."""
        running = RunOptions(**options)
        if self.size is None:
            return run_search(Growing(problem, self.seeds, self.load, self.start), problem, running)
        if problem.cosines is not None or running.target is not None:
            raise InputError("a search for the best points takes no set of cosines and no target")
        job = _LeastCosine(self, problem, int(self.size))
        seconds = problem.seconds or (None if running.episodes else DEFAULT_SECONDS)
        run = run_job(job, running, seconds=seconds, seed=problem.seed)
        if job.code is None:
            if running.deadline < math.inf and run.stopped == "time":
                raise TimeUp
            raise InputError(f"the search stopped before its first code: {run.stopped}")
        return PointsResult(
            job.code, run.stopped, run.finished, run.seconds, run.lost, (*run.rows,)
        )

    def solve(self, problem: Problem) -> SphericalCode:
        """The best code that one worker finds in the problem's time."""
        return self.run(problem).best


@dataclass(frozen=True)
class _Player:
    hopper: Hopper

    def __call__(self, task: Attempt | Polish) -> Landing:
        return self.hopper(task if isinstance(task, Polish) else task.hop)


class _LeastCosine(Job):
    name, objective = "points", "largest cosine"

    def __init__(self, strategy: Points, problem: Problem, size: int) -> None:
        dimension = problem.dimension
        if dimension == 1 and size > 2:
            raise InputError(f"dimension 1 has 2 directions, not {size}")
        if size * dimension > MOST_COORDINATES:
            raise InputError(f"{size} points in dimension {dimension} are too many to optimise")
        self.strategy, self.problem, self.size = strategy, problem, size
        seeds, given = list(strategy.seeds), {}
        if strategy.start is not None:
            units = given[_START] = unit_rows(strategy.start)
            seeds.append(Seed(_START, units.shape[1], len(units), largest_cosine(units)))
        self.climb = Climb(dimension, size, seeds, given)
        self.code: SphericalCode | None = None
        self._player = _Player(Hopper(strategy.load))
        self._polished, self._polishing, self._next_save = math.inf, False, 0.0
        self._origin = ""
        self._optimum = _optimal_points(dimension, size)

    def configuration(self) -> dict[str, dict[str, Any]]:
        problem = {
            "dimension": self.problem.dimension,
            "points": self.size,
            "seed": self.problem.seed,
        }
        return {"problem": problem, "settings": {"seeded": bool(self.strategy.seeds)}}

    def inputs(self) -> dict[str, SphericalCode]:
        return {} if self.strategy.start is None else {"start": self.strategy.start}

    def state(self) -> dict[str, Any]:
        return {"climb": self.climb.state(), "polished": self._polished}

    def restore(self, state: dict[str, Any]) -> None:
        self.climb.restore(state["climb"])
        self._polished = float(state["polished"])

    def begin(self) -> None:
        if self.run.folder is not None and (stored := self.run.folder.best()) is not None:
            if stored.size != self.size or stored.claim is None:
                raise InputError(f"the best code in {self.run.folder.path} is not of this run")
            self.code = certified(stored, dimension=self.problem.dimension)
            self._offer(stored.unit_vectors(), stored.provenance.get("optimised from", ""))
        if self._optimum is not None:
            self._offer(self._optimum, "a proved optimum")
            self._polished = -1.0
        self._save()

    def _offer(self, units: Any, origin: str) -> None:
        points = np.pad(units, ((0, 0), (0, self.problem.dimension - units.shape[1])))
        cosine = largest_cosine(points)
        self.climb.offer(Member(points, cosine, cosine, origin))

    def reason_to_stop(self) -> str:
        proved = self._optimum is not None
        return (
            "bound"
            if proved and (self.run.options.stop_at_bound or self.problem.dimension == 1)
            else ""
        )

    def player(self) -> Player:
        return self._player

    def _is_rough(self) -> bool:
        return self.climb.best is not None and self.climb.best.cosine < self._polished - 1e-12

    def task(self, random: np.random.Generator) -> Attempt | Polish:
        run, best = self.run, self.climb.best
        left, whole = run.deadline - time.monotonic(), run.deadline - run.began
        small = self.size * self.problem.dimension <= _SMALL
        if (
            best
            and self._is_rough()
            and not self._polishing
            and (small or left < _LAST_PART * whole)
        ):
            self._polishing, self._origin = True, best.origin
            return Polish(best.points, max(min(0.7 * left, 0.1 * whole), 0.01))
        return self.climb.attempt(random)

    def absorb(self, task: Attempt | Polish, result: Landing) -> None:
        if isinstance(task, Polish):
            assert result.points is not None
            self._polishing, self._polished = False, result.cosine
            self._offer(result.points, self._origin)
        else:
            self.climb.absorb(task, result)
        self.tend()

    def lose(self, task: Attempt | Polish) -> None:
        self._polishing &= not isinstance(task, Polish)

    def tend(self) -> None:
        if time.monotonic() > self._next_save:
            self._save()

    def _save(self) -> None:
        """Round and verify the best points if they are better. This has a tenth of the time."""
        best, began = self.climb.best, time.monotonic()
        if best is None or best.cosine > self.best() - 2e-13:
            return
        origin = {"strategy": self.name, "seed": self.problem.seed, "episode": self.run.finished}
        self.code = exact_code(best.points, provenance=origin | {"optimised from": best.origin})
        if self.run.folder is not None:
            self.run.folder.save_best(self.code)
        self._next_save = began + 10 * (time.monotonic() - began)

    def best(self) -> float:
        return 1.0 if self.code is None or self.code.claim is None else float(self.code.claim)

    def finish(self) -> None:
        self._save()
        if (best := self.climb.best) and self._is_rough() and not self.run.is_over():
            seconds = min(_UNTIMED_POLISH, 0.7 * (self.run.deadline - time.monotonic()))
            polished = polish(best.points, seconds=max(seconds, 0.01))
            self._polished = polished.cosine
            self._offer(polished.points, best.origin)
            self._save()


def _optimal_points(dimension: int, size: int) -> Any:
    """A polygon, or by Rankin's bounds a simplex or part of a cross-polytope; otherwise None."""
    if size <= dimension + 1:
        centred = np.eye(size) - 1 / size
        return unit_rows(centred @ np.linalg.svd(centred)[0][:, : size - 1])
    if size <= 2 * dimension:
        return np.vstack([np.eye(dimension), -np.eye(dimension)])[:size]
    if dimension == 2:
        angles = np.arange(size) * math.tau / size
        return np.column_stack([np.cos(angles), np.sin(angles)])
    return None
