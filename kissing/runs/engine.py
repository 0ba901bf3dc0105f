"""The loop that every search runs in: budgets, workers, the run folder, and resuming."""

from __future__ import annotations

import numbers
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from kissing.core import Problem, SphericalCode
from kissing.errors import InputError, KissingError
from kissing.runs.cluster import RayWorkers, endpoint
from kissing.runs.collection import Collection
from kissing.runs.run_folder import RunFolder
from kissing.runs.workers import InlineWorker, LocalWorkers, Player, Workers, available_cores

DEFAULT_SECONDS = 60.0
_POLL_SECONDS = 0.2
_CHECKPOINT_SECONDS = 3.0
_GRACE_SECONDS = 2.5
_COMPARING_SHARE, _PATIENCE_SECONDS, _LAST_PART = 0.1, 3.0, 0.2
_MOST_LOST_IN_A_ROW = 8
_DENSE_ROWS, _ROW_EVERY = 200, 20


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
    """The serialised side of a search: it hands out tasks and takes in their results."""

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
class RunOptions:
    """How a search is run. None of this changes what an episode is.

    `episodes` counts from the start of the run, and the problem's `seconds` from the start of
    this call; with neither, the budget is a minute. `workers=None` takes every core. `cluster` is
    the address of a Ray cluster, where each episode reserves `gpus` GPUs. `keep` is the most
    inequivalent best codes to hold. `progress` is given each row of metrics.
    """

    out: str | os.PathLike[str] | None = None
    resume: bool = False
    episodes: int | None = None
    target: int | None = None
    workers: int | None = 1
    cluster: str | None = None
    gpus: float = 0.0
    stop_at_bound: bool = True
    keep: int = 1000
    progress: Callable[[Mapping[str, Any]], None] | None = None

    def __post_init__(self) -> None:
        for name in ("episodes", "target", "workers", "keep"):
            value = getattr(self, name)
            whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
            if (value is not None or name == "keep") and not (whole and value >= 1):
                raise InputError(f"{name} must be a positive integer, not {value!r}")
        if not isinstance(self.gpus, int | float) or not self.gpus >= 0:
            raise InputError(f"gpus must be a number that is not negative, not {self.gpus!r}")
        if self.resume and self.out is None:
            raise InputError("there is no run to resume without its folder")
        if self.cluster is not None:
            endpoint(str(self.cluster))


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
    """Play episodes until the budget, the target or a proved bound is met, or Ctrl-C."""
    options = options or RunOptions()
    folder = None if options.out is None else RunFolder(options.out)
    with folder.locked() if folder else nullcontext():
        return _Run(search, problem, options, folder).play()


def describe(problem: Problem) -> dict[str, Any]:
    """The part of a problem that a resumed run must share, as JSON."""
    return {
        "dimension": problem.dimension,
        "max_cosine": str(problem.max_cosine),
        "cosines": None if problem.cosines is None else [str(c) for c in problem.cosines],
        "seed": problem.seed,
    }


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets the event, so the run stops between episodes and saves."""
    asked = threading.Event()
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous is None:
        yield asked
        return

    def note(number: int, frame: object) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()

    signal.signal(signal.SIGINT, note)
    try:
        yield asked
    finally:
        signal.signal(signal.SIGINT, previous)


class _Run:
    def __init__(
        self, search: Search, problem: Problem, options: RunOptions, folder: RunFolder | None
    ) -> None:
        self.search, self.problem, self.options, self.folder = search, problem, options, folder
        self.began = time.monotonic()
        seconds = problem.seconds or (None if options.episodes else DEFAULT_SECONDS)
        self.deadline = self.began + seconds if seconds else float("inf")
        self.collection = Collection(problem, folder, options.keep, apart=bool(seconds))
        self.last_gain = self.began
        self.issued = self.finished = self.lost = self.lost_in_a_row = 0
        self.earlier_seconds = 0.0
        self.recent: list[int] = []
        self.rows: list[dict[str, Any]] = []
        self.bound: int | None = None

    @property
    def seconds(self) -> float:
        return self.earlier_seconds + time.monotonic() - self.began

    def play(self) -> SearchResult:
        with _deferred_interrupt() as interrupted, closing(self.collection):
            with closing(self._workers()) as workers:
                self._open_folder()
                start = self.search.inputs().get("start") or SphericalCode([[1]])
                if start.size > self.collection.size:
                    self.collection.offer(start.size, lambda: start, self._provenance())
                self.bound = self.search.upper_bound()
                stopped = self._loop(workers, interrupted)
            if self.finished and (not self.rows or self.rows[-1]["episode"] < self.finished):
                self._record({})
            self._checkpoint()
            self._finish_comparing(interrupted)
            self._checkpoint()
            uncompared = self.collection.uncompared
        best, codes = self.collection.best, self.collection.codes
        if best is None:
            raise InputError("the start is no answer to the problem")
        ties = tuple(codes[key] for key in sorted(codes)) or (best,)
        counts = self.finished, self.seconds, self.bound, self.lost
        return SearchResult(best, ties, stopped, *counts, (*self.rows,), uncompared)

    def _ties_are_due(self) -> bool:
        """Ties get a small share of the time, unless no larger code is likely to replace them."""
        collection, now = self.collection, time.monotonic()
        if collection.size == self.bound or collection.crowded:
            return True
        if self.deadline - now < _LAST_PART * (self.deadline - self.began):
            return True
        lasted = now - self.last_gain > _PATIENCE_SECONDS
        return lasted and collection.seconds < _COMPARING_SHARE * (now - self.began)

    def _finish_comparing(self, interrupted: threading.Event) -> None:
        """Go on until shortly after the deadline or Ctrl-C."""

        def go_on() -> bool:
            if interrupted.is_set():
                self.deadline = min(self.deadline, time.monotonic())
            return time.monotonic() < self.deadline + _GRACE_SECONDS

        self.collection.finish(go_on)

    def _workers(self) -> Workers:
        if self.options.cluster is not None:
            return RayWorkers(self.options.cluster, self.options.workers, self.options.gpus)
        count = self.options.workers or available_cores()
        timed = self.deadline < float("inf")
        return LocalWorkers(count) if timed or count > 1 else InlineWorker()

    def _loop(self, workers: Workers, interrupted: threading.Event) -> str:
        playing, budget = 0, self.options.episodes or float("inf")
        next_checkpoint = time.monotonic() + _CHECKPOINT_SECONDS
        while not (stopped := self._reason_to_stop(interrupted)):
            self.collection.compare(begin=self._ties_are_due())
            while playing < workers.capacity and self.finished + playing < budget:
                random = np.random.default_rng([self.problem.seed, self.issued])
                task = self.search.task(random)
                workers.submit(self.search.player(), task)
                self.issued, playing = self.issued + 1, playing + 1
            done = workers.wait(max(0, min(_POLL_SECONDS, self.deadline - time.monotonic())))
            if done is None:
                continue
            playing -= 1
            self.finished += 1
            if done.lost:
                self._lose(workers.capacity)
                continue
            self.lost_in_a_row = 0
            self._take(self.search.absorb(done.task, done.result, self.deadline))
            if (now := time.monotonic()) > next_checkpoint:
                self._checkpoint()
                spent = time.monotonic() - now
                next_checkpoint = now + max(_CHECKPOINT_SECONDS, 30 * spent)
        return stopped

    def _reason_to_stop(self, interrupted: threading.Event) -> str:
        size, options = self.collection.size, self.options
        reasons = {
            "bound": options.stop_at_bound and self.bound is not None and size >= self.bound,
            "target": options.target is not None and size >= options.target,
            "episodes": options.episodes is not None and self.finished >= options.episodes,
            "interrupt": interrupted.is_set(),
            "time": time.monotonic() >= self.deadline,
        }
        return next((reason for reason, holds in reasons.items() if holds), "")

    def _lose(self, capacity: int) -> None:
        self.lost += 1
        self.lost_in_a_row += 1
        if self.lost_in_a_row >= _MOST_LOST_IN_A_ROW + 2 * capacity:
            self._checkpoint()
            raise KissingError(f"{self.lost_in_a_row} workers in a row died; the run is resumable")

    def _provenance(self) -> dict[str, Any]:
        return {"strategy": self.search.name, "seed": self.problem.seed, "episode": self.finished}

    def _take(self, outcome: Outcome) -> None:
        improved = False
        if outcome.build is not None:
            self.recent.append(outcome.size)
            improved = self.collection.offer(
                outcome.size, outcome.build, self._provenance(), outcome.fingerprint, outcome.on_new
            )
        if improved:
            self.last_gain = time.monotonic()
        regular = self.finished <= _DENSE_ROWS or self.finished % _ROW_EVERY == 0
        if improved or regular or outcome.metrics:
            self._record(outcome.metrics)

    def _record(self, metrics: Mapping[str, float]) -> None:
        row: dict[str, Any] = {
            "episode": self.finished,
            "seconds": round(self.seconds, 3),
            "best": self.collection.size,
            "lost": self.lost,
            "refused": self.collection.refused,
        }
        if self.recent:
            row["mean_size"] = round(sum(self.recent) / len(self.recent), 2)
        row |= {key: float(value) for key, value in metrics.items()}
        self.recent = []
        self.rows.append(row)
        if self.folder is not None:
            self.folder.append_metrics(row)
        if self.options.progress is not None:
            self.options.progress(row)

    def _checkpoint(self) -> None:
        if self.folder is not None:
            counts = {"issued": self.issued, "finished": self.finished, "lost": self.lost}
            collection = {"refused": self.collection.refused, "repeats": self.collection.repeats}
            rest = {"seconds": self.seconds, "search": self.search.state()}
            self.folder.save_checkpoint(counts | collection | rest)

    def _open_folder(self) -> None:
        if self.folder is None:
            return
        options = self.options
        configuration = {
            "strategy": self.search.name,
            "problem": describe(self.problem),
            "settings": self.search.settings(),
            "run": {"seconds": self.problem.seconds}
            | {
                name: getattr(options, name)
                for name in ("episodes", "target", "workers", "stop_at_bound", "keep")
            },
        }
        if options.resume and self.folder.holds_run():
            self._resume(self.folder, configuration)
        else:
            self.folder.create(configuration, self.search.inputs())

    def _resume(self, folder: RunFolder, configuration: dict[str, Any]) -> None:
        stored = folder.configuration()
        pairs = [("strategy", stored["strategy"], configuration["strategy"])]
        for part in ("problem", "settings"):
            pairs += [(k, stored[part].get(k, now), now) for k, now in configuration[part].items()]
        inputs = self.search.inputs()
        pairs += [(k, folder.input(k), inputs.get(k)) for k in sorted({*stored["inputs"], *inputs})]
        for name, before, now in pairs:
            if before != now:
                raise InputError(f"cannot resume {folder.path}: its {name} is {before}, not {now}")
        self.collection.reload()
        if (state := folder.checkpoint()) is not None:
            try:
                self.issued, self.finished = int(state["issued"]), int(state["finished"])
                self.lost, self.earlier_seconds = int(state["lost"]), float(state["seconds"])
                self.collection.refused = int(state["refused"])
                self.collection.repeats = dict(state["repeats"])
                self.search.restore(state["search"])
            except (KeyError, TypeError, ValueError) as error:
                raise InputError(
                    f"the checkpoint in {folder.path} does not fit its run ({error!r:.120})"
                ) from None
        folder.rewind(self.finished)
        self.rows = folder.metrics()
