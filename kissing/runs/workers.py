"""Where episodes are played: in this process, or in local worker processes.

A player is a picklable function from a task to a result. A worker keeps its player until it is
given another, which is how new weights are broadcast. Pickles travel only on pipes between a run
and the processes that it started.
"""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Protocol

from kissing.errors import InputError, KissingError

Player = Callable[[Any], Any]

# Unlike threadpoolctl, these also reach the libraries that a worker loads later.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
# The pipe is set aside before any import, since what one printed would be taken for a reply.
_SERVE = "import os; p = os.dup(1); os.dup2(2, 1); from kissing.runs.workers import serve; serve(p)"


@dataclass(frozen=True)
class Finished:
    """The result of a task; or `lost`, if its worker died."""

    task: Any
    result: Any = None
    lost: bool = False


class Workers(Protocol):
    """`capacity` tasks can be in play at once."""

    @property
    def capacity(self) -> int: ...

    def submit(self, player: Player, task: Any) -> None: ...

    def wait(self, seconds: float) -> Finished | None:
        """The next task to finish, or None if none does in this time."""

    def close(self) -> None:
        """Abandon the tasks in play."""


class InlineWorker:
    """Plays each task in this process, so it cannot be stopped at a deadline."""

    capacity = 1

    def submit(self, player: Player, task: Any) -> None:
        self._player, self._task = player, task

    def wait(self, seconds: float) -> Finished | None:
        return Finished(self._task, self._player(self._task))

    def close(self) -> None:
        return


class _Process:
    """One worker process, and the thread that talks to it so that the run never blocks."""

    def __init__(self, replies: queue.SimpleQueue[Any]) -> None:
        search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **ONE_THREAD, "PYTHONPATH": search_path},
            process_group=None if sys.platform == "win32" else 0,
        )
        self.player: Player | None = None
        self.requests: queue.SimpleQueue[tuple[bytes, Any] | None] = queue.SimpleQueue()
        self.thread = threading.Thread(target=self._talk, args=(replies,), daemon=True)
        self.thread.start()

    def _talk(self, replies: queue.SimpleQueue[Any]) -> None:
        source, sink = self.process.stdout, self.process.stdin
        assert source is not None and sink is not None
        with suppress(OSError), source, sink:
            for message, task in iter(self.requests.get, None):
                try:
                    sink.write(message)
                    sink.flush()
                    reply = pickle.load(source)
                except Exception:  # A dying worker can break off anywhere in a pickle.
                    reply = None
                replies.put((self, task, reply))

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.requests.put(None)
        self.thread.join()


class LocalWorkers:
    """Worker processes on this machine. One that dies is replaced, and costs only its task."""

    def __init__(self, count: int) -> None:
        self.capacity = count
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._all = [_Process(self._replies) for _ in range(count)]
        self._idle = list(self._all)

    def submit(self, player: Player, task: Any) -> None:
        worker = self._idle.pop()
        fresh = None if worker.player is player else player
        worker.player = player
        # Wrapped twice, so that what a worker cannot unpickle is an error and not a broken pipe.
        worker.requests.put((pickle.dumps(pickle.dumps((fresh, task))), task))

    def wait(self, seconds: float) -> Finished | None:
        try:
            worker, task, reply = self._replies.get(timeout=seconds)
        except queue.Empty:
            return None
        if reply is None:
            worker.stop()
            self._all.remove(worker)
            self._all.append(_Process(self._replies))
            self._idle.append(self._all[-1])
            return Finished(task, lost=True)
        self._idle.append(worker)
        return Finished(task, unwrap(reply))

    def close(self) -> None:
        for worker in self._all:
            worker.stop()


def attempt(player: Player, task: Any) -> tuple[Any, Exception | None]:
    """Play a task. An error is returned, with its traceback, to be raised in the run."""
    try:
        return player(task), None
    except KissingError as error:
        return None, error
    except Exception as error:
        return None, failure(error, traceback.format_exc())


def failure(error: BaseException, trace: str) -> Exception:
    """What a run raises for an error in a worker. A missing package is for the user to mend."""
    kind = InputError if isinstance(error, ImportError) else RuntimeError
    raised = kind(f"a worker failed with {type(error).__name__}: {error}")
    raised.add_note(trace)
    return raised


def unwrap(reply: tuple[Any, Exception | None]) -> Any:
    """The result in a reply of `attempt`."""
    result, error = reply
    if error is not None:
        raise error
    return result


def serve(pipe: int) -> None:
    """The life of a worker process. It ends with its input, even in the middle of an episode."""
    sink = os.fdopen(pipe, "wb")
    sys.modules["matplotlib"] = None  # type: ignore[assignment]  # igraph would load it: 1 s.
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    player: Any = None

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    def play(message: bytes) -> Any:
        nonlocal player
        fresh, task = pickle.loads(message)
        player = player if fresh is None else fresh
        return player(task)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        reply = pickle.dumps(attempt(play, requests.get()))
        try:
            sink.write(reply)
            sink.flush()
        except OSError:
            os._exit(0)
