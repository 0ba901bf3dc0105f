"""The job of finding the largest code: a `Search` proposes, and a `Collection` keeps."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from kissing.core import Problem, SphericalCode
from kissing.errors import InputError
from kissing.runs.budget import TimeUp
from kissing.runs.collection import Collection
from kissing.runs.job import Job, RunOptions, run_job
from kissing.runs.run_folder import RunFolder
from kissing.runs.workers import Player

DEFAULT_SECONDS = 60.0
_GRACE_SECONDS, _GRACE_SHARE = 2.5, 0.03
_COMPARING_SHARE, _PATIENCE_SECONDS, _LAST_PART = 0.1, 3.0, 0.2


@dataclass(frozen=True)
class Outcome:
    """What an episode gave. `build` makes the exact code of `size` points; the engine verifies it.

    `fingerprint` is any cheap invariant of the code. `metrics` go to `metrics.jsonl`.
    `on_new` is called if the code proves to be of the best size and of a kind not yet held.
    """

    size: int = 0
    build: Callable[[], SphericalCode] | None = None
    fingerprint: str = ""
    metrics: Mapping[str, float] = field(default_factory=dict)
    on_new: Callable[[], None] | None = None


class Search(Protocol):
    """The serialised side of a search: it hands out tasks and takes in their results.

    It may also have a `batch`, as a `Job` has.
    """

    @property
    def name(self) -> str: ...

    def settings(self) -> dict[str, Any]:
        """Plain JSON. A resumed run must have the same."""

    def inputs(self) -> dict[str, SphericalCode]:
        """The codes that the user passed, to be kept in the folder. `start` is the first best."""

    def upper_bound(self) -> int | None:
        """A proved bound on the size, at which the run stops."""

    def player(self) -> Player:
        """A picklable function from task to result. Return the same object until it changes."""

    def task(self, random: np.random.Generator) -> Any:
        """The next picklable task. `random` depends only on the seed and the episode's number."""

    def absorb(self, task: Any, result: Any, deadline: float) -> Outcome:
        """Learn from a result. Long work must end at `deadline`, a `time.monotonic` value."""

    def state(self) -> dict[str, Any]:
        """All that `absorb` has changed, as JSON values and numpy arrays."""

    def restore(self, state: dict[str, Any]) -> None: ...


@dataclass(frozen=True)
class SearchResult:
    """The verified best code, its inequivalent ties (itself among them), and how the run went.

    `stopped` is one of `bound`, `target`, `episodes`, `time` and `interrupt`. `episodes`,
    `seconds` and `lost`, the episodes whose worker died, add up over resumed runs.
    `uncompared` counts the codes of the best size for whose canonical forms there was no time.
    """

    best: SphericalCode
    codes: tuple[SphericalCode, ...]
    stopped: str
    episodes: int
    seconds: float
    upper_bound: int | None
    lost: int
    metrics: tuple[dict[str, Any], ...]
    uncompared: int = 0


def run_search(search: Search, problem: Problem, options: RunOptions | None = None) -> SearchResult:
    """Play episodes until the budget, the target or a proved bound is met, or Ctrl-C.

    With neither the problem's `seconds` nor `episodes`, the budget is a minute.
    """
    options = options or RunOptions()
    seconds = problem.seconds or (None if options.episodes else DEFAULT_SECONDS)
    folder = None if options.out is None else RunFolder(options.out)
    with closing(Collection(problem, folder, options.keep, apart=bool(seconds))) as collection:
        job = _Largest(search, problem, collection)
        run = run_job(job, options, seconds=seconds, seed=problem.seed)
        uncompared = collection.uncompared
    if (best := collection.best) is None:
        if run.stopped == "time":
            raise TimeUp  # Only the alarm comes before the first code.
        raise InputError("the start is no answer to the problem")
    ties = tuple(collection.codes[key] for key in sorted(collection.codes)) or (best,)
    counts = run.finished, run.seconds, job.bound, run.lost
    return SearchResult(best, ties, run.stopped, *counts, tuple(run.rows), uncompared)


def describe(problem: Problem) -> dict[str, Any]:
    """The part of a problem that a resumed run must share, as JSON."""
    return {
        "dimension": problem.dimension,
        "max_cosine": str(problem.max_cosine),
        "cosines": None if problem.cosines is None else [str(c) for c in problem.cosines],
        "seed": problem.seed,
    }


class _Largest(Job):
    def __init__(self, search: Search, problem: Problem, collection: Collection) -> None:
        self.name, self.search, self.problem = search.name, search, problem
        self.collection, self.batch = collection, getattr(search, "batch", 0)
        self.bound: int | None = None
        self._last_gain = time.monotonic()
        self._recent: list[int] = []

    def configuration(self) -> dict[str, dict[str, Any]]:
        return {"problem": describe(self.problem), "settings": self.search.settings()}

    def inputs(self) -> dict[str, SphericalCode]:
        return self.search.inputs()

    def state(self) -> dict[str, Any]:
        counts = {"refused": self.collection.refused, "repeats": self.collection.repeats}
        return counts | {"search": self.search.state()}

    def restore(self, state: dict[str, Any]) -> None:
        self.collection.refused = int(state["refused"])
        self.collection.repeats = dict(state["repeats"])
        self.search.restore(state["search"])

    def begin(self) -> None:
        self.collection.reload()
        start = self.inputs().get("start") or SphericalCode([[1]])
        if start.size > self.collection.size:
            self._offer(Outcome(start.size, lambda: start))
        self.bound = self.search.upper_bound()

    def player(self) -> Player:
        return self.search.player()

    def task(self, random: np.random.Generator) -> Any:
        return self.search.task(random)

    def absorb(self, task: Any, result: Any) -> Mapping[str, float]:
        outcome = self.search.absorb(task, result, self.run.deadline)
        if outcome.build is not None:
            self._recent.append(outcome.size)
            self._offer(outcome)
        return outcome.metrics

    def _offer(self, outcome: Outcome) -> None:
        assert outcome.build is not None
        origin = {"strategy": self.name, "seed": self.problem.seed, "episode": self.run.finished}
        size, build = outcome.size, outcome.build
        if self.collection.offer(size, build, origin, outcome.fingerprint, outcome.on_new):
            self._last_gain = time.monotonic()

    def best(self) -> int:
        return self.collection.size

    def columns(self) -> dict[str, Any]:
        recent, self._recent = self._recent, []
        mean = {"mean_size": round(sum(recent) / len(recent), 2)} if recent else {}
        return {"refused": self.collection.refused, **mean}

    def reason_to_stop(self) -> str:
        size, options = self.collection.size, self.run.options
        if options.stop_at_bound and self.bound is not None and size >= self.bound:
            return "bound"
        return "target" if size >= (options.target or math.inf) else ""

    def tend(self) -> None:
        self.collection.compare(begin=self._ties_are_due())

    def _ties_are_due(self) -> bool:
        """Ties get a small share of the time, unless no larger code is likely to replace them."""
        collection, run, now = self.collection, self.run, time.monotonic()
        if collection.size == self.bound or collection.crowded:
            return True
        if run.deadline - now < _LAST_PART * (run.deadline - run.began):
            return True
        lasted = now - self._last_gain > _PATIENCE_SECONDS
        return lasted and collection.seconds < _COMPARING_SHARE * (now - run.began)

    def finish(self) -> None:
        """Compare the waiting ties until shortly after the deadline or Ctrl-C."""
        run = self.run
        end = run.deadline + min(_GRACE_SECONDS, _GRACE_SHARE * (run.deadline - run.began))

        def go_on() -> bool:
            nonlocal end
            if run.interrupted.is_set():
                end = min(end, time.monotonic() + _GRACE_SECONDS)
            return time.monotonic() < end

        self.collection.finish(go_on)
