"""Episodes that are played together, as on a GPU."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from kissing.runs.workers import Finished, InlineWorker, Player, Workers


class _Abandoned(Exception):
    """The run is over, in the middle of a batch."""


class Batches:
    """Gives each of the `workers` up to `size()` tasks at once, as a list.

    No task is taken until all results of a batch are out, so the next batch profits from them.
    A player in this process also gets a `pause` to call between steps, which ends it if `is_over`.
    """

    def __init__(
        self, workers: Workers, size: Callable[[], int], is_over: Callable[[], bool]
    ) -> None:
        self._workers, self._size, self._is_over = workers, size, is_over
        self._queue: list[Any] = []
        self._ready: deque[Finished] = deque()
        self._busy = self._playing = 0

    @property
    def capacity(self) -> int:
        idle = self._workers.capacity - self._busy
        return 0 if self._ready else self._playing + idle * self._size()

    def submit(self, player: Player, task: Any) -> None:
        self._player: Callable[..., Any] = player
        self._queue.append(task)

    def _pause(self) -> None:
        if self._is_over():
            raise _Abandoned

    def wait(self, seconds: float) -> Finished | None:
        while self._queue:
            tasks, self._queue = self._queue[: self._size()], self._queue[self._size() :]
            here = isinstance(self._workers, InlineWorker)
            player = partial(self._player, pause=self._pause) if here else self._player
            self._workers.submit(player, tasks)
            self._busy, self._playing = self._busy + 1, self._playing + len(tasks)
        if not self._ready:
            try:
                done = self._workers.wait(seconds)
            except _Abandoned:
                done = None
            if done is None:
                return None
            self._busy, self._playing = self._busy - 1, self._playing - len(done.task)
            results = [None] * len(done.task) if done.lost else done.result
            for task, result in zip(done.task, results, strict=True):
                self._ready.append(Finished(task, result, done.lost))
        return self._ready.popleft()

    def close(self) -> None:
        self._workers.close()
