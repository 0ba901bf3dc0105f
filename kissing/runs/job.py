"""The loop that every long job runs in: budgets, workers, the run folder, and resuming."""

from __future__ import annotations

import math
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import closing, nullcontext
from dataclasses import dataclass
from threading import Event
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from kissing.core import SphericalCode
from kissing.core.verifier.simd import available_cores
from kissing.errors import InputError, KissingError
from kissing.runs.batches import Batches
from kissing.runs.budget import TimeUp, check_count, deadline_after, deferred_interrupt, end_alarm
from kissing.runs.cluster import RayWorkers, endpoint
from kissing.runs.run_folder import RunFolder
from kissing.runs.workers import InlineWorker, LocalWorkers, Player, Workers

_POLL_SECONDS = 0.2
_CHECKPOINT_SECONDS = 3.0
_MOST_LOST_IN_A_ROW, _FIRST_BATCH = 8, 4
_DENSE_ROWS, _ROW_EVERY = 200, 20


class Job(ABC):
    """Work in episodes. The job hands out tasks and takes in results, and workers play them.

    `run` is set before any method is called. `objective` says what `best` in the metrics is.
    With a `batch`, the player takes a list of up to that many tasks, and returns their results. It
    then plays in this process, which owns the device, unless there is a cluster.
    """

    name: str
    objective = "size"
    batch = 0
    run: Run

    @abstractmethod
    def configuration(self) -> dict[str, dict[str, Any]]:
        """A `problem` and `settings`, as plain JSON. A resumed run must have the same."""

    def inputs(self) -> dict[str, SphericalCode]:
        """The codes that the user passed, to be kept in the folder and compared on resuming."""
        return {}

    @abstractmethod
    def state(self) -> dict[str, Any]:
        """All that `absorb` has changed, as JSON values and numpy arrays.

        The keys `issued`, `finished`, `lost` and `seconds` are the engine's.
        """

    @abstractmethod
    def restore(self, state: dict[str, Any]) -> None:
        """Take up a checkpoint. The tasks that were in play at that time are gone."""

    def begin(self) -> None:
        """The folder is open and any checkpoint restored: load and verify what else it holds."""
        return

    @abstractmethod
    def player(self) -> Player:
        """A picklable function from task to result. Return the same object until it changes."""

    @abstractmethod
    def task(self, random: np.random.Generator) -> Any:
        """The next picklable task. `random` depends only on the seed and the episode's number.

        None waits for a result. If none is to come, the job is `done`.
        """

    @abstractmethod
    def absorb(self, task: Any, result: Any) -> Mapping[str, float] | None:
        """Take in a result. Any metrics that are returned get a row."""

    def lose(self, task: Any) -> None:
        """The worker that had this task died."""
        return

    @abstractmethod
    def best(self) -> float:
        """The figure that the job improves. Each change gets a row of metrics."""

    def columns(self) -> dict[str, Any]:
        """Further figures for the row of metrics that is being written."""
        return {}

    def reason_to_stop(self) -> str:
        """A word such as `target`, or nothing to go on."""
        return ""

    def tend(self) -> None:
        """Do a little work beside the episodes. It is called several times a second."""
        return

    def finish(self) -> None:
        """The workers are gone and a checkpoint is saved: use what time is left to tidy up."""
        return


@dataclass(frozen=True)
class RunOptions:
    """How a job is run. None of this changes what an episode is.

    `episodes` counts from the start of the run, and the job's seconds from the start of this
    call. `deadline`, a `time.monotonic` value, can end it sooner. `workers=None` takes every core.
    `cluster` is the address of a Ray cluster, where each episode reserves `gpus` GPUs. `progress`
    is given each row of metrics. A search for a large code also stops at the size `target` or at a
    proved bound, and holds at most `keep` inequivalent best codes.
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
    deadline: float = math.inf

    def __post_init__(self) -> None:
        for name in ("episodes", "target", "workers", "keep"):
            if getattr(self, name) is not None or name == "keep":
                check_count(name, getattr(self, name))
        if not isinstance(self.gpus, int | float) or not self.gpus >= 0:
            raise InputError(f"gpus must be a number that is not negative, not {self.gpus!r}")
        if self.resume and self.out is None:
            raise InputError("there is no run to resume without its folder")
        if self.cluster is not None:
            endpoint(str(self.cluster))


def run_job(
    job: Job, options: RunOptions | None = None, *, seconds: float | None = None, seed: int = 0
) -> Run:
    """Play a job until it stops or is done, a budget is spent, or Ctrl-C."""
    run = job.run = Run(job, options or RunOptions(), seconds, seed)
    lock = run.folder.locked() if run.folder else nullcontext()
    # The cores are the workers'. Idle BLAS threads spin, which cripples a busy machine.
    with lock, threadpool_limits(1, "blas"), deferred_interrupt() as run.interrupted:
        try:
            run._play()
            end_alarm()
        except TimeUp:  # The job may be between two states, so its last checkpoint stands.
            run.stopped = run.stopped or "time"
    return run


class Run:
    """A job's `folder`, its clock and its counts, while it is played and afterwards.

    `stopped` is `done`, `episodes`, `time`, `interrupt` or the job's own word. `seconds`, the
    `finished` episodes, the `lost` ones whose worker died, and the `rows` of metrics add up over
    resumed runs. `began` and `deadline` are `time.monotonic` values. `capacity` tasks can be in
    play at once.
    """

    interrupted: Event

    def __init__(self, job: Job, options: RunOptions, seconds: float | None, seed: int) -> None:
        self.job, self.options, self.budget, self.seed = job, options, seconds, seed
        self.folder = None if options.out is None else RunFolder(options.out)
        self.began = time.monotonic()
        self.deadline = min(deadline_after(seconds), options.deadline)
        self.stopped = ""
        self.issued = self.finished = self.lost = self.capacity = 0
        self.rows: list[dict[str, Any]] = []
        self._earlier_seconds = 0.0

    @property
    def seconds(self) -> float:
        return self._earlier_seconds + time.monotonic() - self.began

    def is_over(self) -> bool:
        """Whether the time is up or Ctrl-C was pressed. A job's own long loops ask this."""
        return self.interrupted.is_set() or time.monotonic() >= self.deadline

    def _play(self) -> None:
        with closing(self._workers()) as workers:
            if self.folder is not None:
                self._open(self.folder)
            self.job.begin()
            self.stopped = self._loop(workers)
        if self.finished and (not self.rows or self.rows[-1]["episode"] < self.finished):
            self._record({})
        self._checkpoint()
        self.job.finish()
        self._checkpoint()

    def _batch_size(self) -> int:
        """Batches grow with the run, so that a short one has results and learns from them."""
        return min(self.job.batch, max(_FIRST_BATCH, self.finished // 2))

    def _workers(self) -> Workers:
        if self.options.cluster is not None:
            ray = RayWorkers(self.options.cluster, self.options.workers, self.options.gpus)
            return Batches(ray, self._batch_size, self.is_over) if self.job.batch else ray
        if self.job.batch:
            return Batches(InlineWorker(), self._batch_size, self.is_over)
        count = self.options.workers or available_cores()
        return LocalWorkers(count) if self.deadline < math.inf or count > 1 else InlineWorker()

    def _loop(self, workers: Workers) -> str:
        playing, lost_in_a_row, most = 0, 0, self.options.episodes or math.inf
        next_checkpoint = time.monotonic() + _CHECKPOINT_SECONDS
        while not (stopped := self._reason_to_stop()):
            self.job.tend()
            self.capacity = workers.capacity
            while playing < self.capacity and self.finished + playing < most:
                if (task := self.job.task(np.random.default_rng([self.seed, self.issued]))) is None:
                    break
                workers.submit(self.job.player(), task)
                self.issued, playing = self.issued + 1, playing + 1
            if not playing:
                return self._reason_to_stop() or "done"
            done = workers.wait(max(0, min(_POLL_SECONDS, self.deadline - time.monotonic())))
            if done is None:
                continue
            playing, self.finished = playing - 1, self.finished + 1
            if done.lost:
                self.lost, lost_in_a_row = self.lost + 1, lost_in_a_row + 1
                self.job.lose(done.task)
            else:
                lost_in_a_row = 0
                self._take(done.task, done.result)
            if lost_in_a_row >= _MOST_LOST_IN_A_ROW + 2 * max(workers.capacity, self.job.batch):
                self._checkpoint()
                raise KissingError(f"{lost_in_a_row} workers in a row died; the run is resumable")
            if (now := time.monotonic()) > next_checkpoint:
                self._checkpoint()
                next_checkpoint = now + max(_CHECKPOINT_SECONDS, 30 * (time.monotonic() - now))
        return stopped

    def _reason_to_stop(self) -> str:
        if reason := self.job.reason_to_stop():
            return reason
        if self.finished >= (self.options.episodes or math.inf):
            return "episodes"
        return "interrupt" if self.interrupted.is_set() else "time" if self.is_over() else ""

    def _take(self, task: Any, result: Any) -> None:
        before = self.job.best()
        metrics = self.job.absorb(task, result)
        regular = self.finished <= _DENSE_ROWS or self.finished % _ROW_EVERY == 0
        if metrics or regular or self.job.best() != before:
            self._record(metrics or {})

    def _record(self, metrics: Mapping[str, float]) -> None:
        row: dict[str, Any] = {"episode": self.finished, "seconds": round(self.seconds, 3)}
        row |= {"best": self.job.best(), "lost": self.lost, **self.job.columns()}
        row |= {key: float(value) for key, value in metrics.items()}
        self.rows.append(row)
        if self.folder is not None:
            self.folder.append_metrics(row)
        if self.options.progress is not None:
            self.options.progress(row)

    def _checkpoint(self) -> None:
        if self.folder is not None:
            counts = {name: getattr(self, name) for name in ("issued", "finished", "lost")}
            self.folder.save_checkpoint(self.job.state() | counts | {"seconds": self.seconds})

    def _open(self, folder: RunFolder) -> None:
        names = "episodes", "target", "workers", "stop_at_bound", "keep"
        configuration = {
            "strategy": self.job.name,
            "objective": self.job.objective,
            **self.job.configuration(),
            "run": {"seconds": self.budget} | {name: getattr(self.options, name) for name in names},
        }
        if not (self.options.resume and folder.holds_run()):
            folder.create(configuration, self.job.inputs())
            return
        folder.check(configuration, self.job.inputs())
        if (state := folder.checkpoint()) is not None:
            try:
                self.issued, self.finished = int(state["issued"]), int(state["finished"])
                self.lost, self._earlier_seconds = int(state["lost"]), float(state["seconds"])
                self.job.restore(state)
            except (KeyError, TypeError, ValueError) as error:
                raise InputError(
                    f"the checkpoint in {folder.path} does not fit its run ({error!r:.120})"
                ) from None
        folder.rewind(self.finished)
        self.rows = folder.metrics()
