"""Workers on a Ray cluster that is already running. The library never starts one."""

from __future__ import annotations

import os
import socket
from importlib.util import find_spec
from typing import Any
from urllib.parse import urlsplit

from kissing.errors import InputError
from kissing.runs.workers import ONE_THREAD, Finished, Player, attempt, unwrap

_CONNECT_SECONDS = 4
_DEATHS = (
    "LocalRayletDiedError",
    "NodeDiedError",
    "ObjectLostError",
    "OutOfMemoryError",
    "TaskCancelledError",
    "WorkerCrashedError",
)
_held: dict[Any, Player] = {}


def _play(boxed: list[Any], task: Any) -> tuple[Any, Exception | None]:
    """Runs on the cluster. A player is fetched once, and kept until the next one comes."""
    import ray

    key = boxed[0].hex()
    if key not in _held:
        _held.clear()
        _held[key] = ray.get(boxed[0])
    return attempt(_held[key], task)


def endpoint(address: str) -> tuple[str, int] | None:
    """The host and port of an address; None for `auto`, the cluster that this machine is in."""
    if address == "auto":
        return None
    try:
        parts = urlsplit(address if "://" in address else f"ray://{address}")
        if parts.scheme == "ray" and parts.hostname and parts.port:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise InputError(f"a Ray address is HOST:PORT, ray://HOST:PORT or auto, not {address!r}")


def _join(ray: Any, address: str) -> None:
    """Ray retries a dead address for minutes, so knock first."""
    place = endpoint(address)
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    try:
        if place is not None:
            socket.create_connection(place, _CONNECT_SECONDS).close()
        ray.init(address=address, log_to_driver=False, logging_level="ERROR")
    except Exception as error:
        raise InputError(f"cannot join the Ray cluster at {address}: {error}") from None


def _refusal(error: Exception) -> InputError:
    """A node could not even begin an episode. The cause ends Ray's traceback."""
    cause = str(error).strip().rpartition("\n")[2]
    refusal = InputError(f"the Ray cluster cannot play an episode: {cause}")
    refusal.add_note(str(error))
    return refusal


class RayWorkers:
    """Plays each episode as a Ray task; by default as many at once as the cluster has CPUs."""

    def __init__(self, address: str, count: int | None = None, gpus: float = 0) -> None:
        try:
            import ray
        except ImportError:
            raise InputError("a cluster needs Ray: pip install 'kissing[cluster]'") from None
        if address.startswith("ray://") and find_spec("grpc") is None:
            raise InputError(f"{address} needs Ray's client: pip install 'ray[client]'")
        self._ray = ray
        self._joined = not ray.is_initialized()
        if self._joined:
            _join(ray, address)
        self.capacity = count or max(1, int(ray.cluster_resources().get("CPU", 1)))
        self._remote = ray.remote(
            num_cpus=1,
            num_gpus=gpus,
            max_calls=0,
            max_retries=0,
            scheduling_strategy="SPREAD",
            runtime_env={"env_vars": ONE_THREAD},
        )(_play)
        self._player: Player | None = None
        self._pending: dict[Any, Any] = {}

    def submit(self, player: Player, task: Any) -> None:
        if player is not self._player:
            self._player, self._stored = player, self._ray.put(player)
        self._pending[self._remote.remote([self._stored], task)] = task

    def wait(self, seconds: float) -> Finished | None:
        ready, _ = self._ray.wait(list(self._pending), timeout=seconds)
        if not ready:
            return None
        task = self._pending.pop(ready[0])
        try:
            reply = self._ray.get(ready[0])
        except self._ray.exceptions.RayError as error:
            if type(error).__name__ in _DEATHS:
                return Finished(task, lost=True)
            raise _refusal(error) from None
        return Finished(task, unwrap(reply))

    def close(self) -> None:
        if self._joined:
            self._ray.shutdown()
        else:
            for reference in self._pending:
                self._ray.cancel(reference, force=True)
