"""The files of one run. Each is replaced atomically, or only ever appended to."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.files import write_json, write_text
from kissing.io.native import read_npz, write_npz
from kissing.io.runs import CONFIGURATION, METRICS, VERSION, read_configuration, read_metrics
from kissing.runs.checkpoint import read_checkpoint, write_checkpoint

_BEST, _CHECKPOINT, _CODES, _INPUTS = "best.npz", "checkpoint.npz", "codes", "inputs"


class RunFolder:
    """A folder with `run.json`, `metrics.jsonl`, `checkpoint.npz`, `best.npz` and `codes/`."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    def holds_run(self) -> bool:
        """Whether a new run here would overwrite something."""
        names = CONFIGURATION, METRICS, _BEST, _CHECKPOINT, _CODES
        return any(os.path.lexists(self.path / name) for name in names)

    def configuration(self) -> dict[str, Any]:
        """The problem, the strategy and its settings, as the run was started."""
        return read_configuration(self.path)

    def metrics(self) -> list[dict[str, Any]]:
        """The rows of `metrics.jsonl`."""
        return read_metrics(self.path)

    def best(self) -> SphericalCode | None:
        """The stored best code. Reading does not verify it."""
        return self._code(self.path / _BEST)

    def codes(self, size: int) -> dict[str, SphericalCode]:
        """The stored inequivalent codes of one size, by the key of their canonical form."""
        paths = sorted((self.path / _CODES).glob(f"{size}-*.npz"))
        return {path.stem.split("-", 1)[1]: read_npz(path) for path in paths}

    def input(self, name: str) -> SphericalCode | None:
        """A code that the user passed to the run, such as `start`."""
        listed = name in self.configuration()["inputs"]
        return read_npz(self.path / _INPUTS / f"{name}.npz") if listed else None

    @staticmethod
    def _code(path: Path) -> SphericalCode | None:
        return read_npz(path) if path.exists() else None

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Make the folder, and keep other runs out. The lock dies with its process."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {self.path}: {error.strerror}") from None
        if sys.platform == "win32":
            yield
            return
        import fcntl

        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"another search is running in {self.path}") from None
            except OSError:
                pass  # Some network file systems have no locks.
            yield
        finally:
            os.close(descriptor)

    def create(self, configuration: Mapping[str, Any], inputs: Mapping[str, SphericalCode]) -> None:
        """Start a run. `run.json` comes last, so a folder that has it is whole."""
        if self.holds_run():
            raise InputError(f"{self.path} already holds a run: resume it, or name another folder")
        for name, code in inputs.items():
            (self.path / _INPUTS).mkdir(exist_ok=True)
            write_npz(code, self.path / _INPUTS / f"{name}.npz")
        content = {"version": VERSION, **configuration, "inputs": sorted(inputs)}
        write_json(self.path / CONFIGURATION, content, indent=2)

    def save_best(self, code: SphericalCode) -> None:
        write_npz(code, self.path / _BEST)

    def save_code(self, key: str, code: SphericalCode) -> None:
        (self.path / _CODES).mkdir(exist_ok=True)
        write_npz(code, self.path / _CODES / f"{code.size}-{key}.npz")

    def drop_codes_below(self, size: int) -> None:
        for path in (self.path / _CODES).glob("*-*.npz"):
            count = path.name.split("-")[0]
            if count.isdecimal() and int(count) < size:
                path.unlink()

    def append_metrics(self, row: Mapping[str, Any]) -> None:
        with open(self.path / METRICS, "a", encoding="utf-8") as stream:
            stream.write(json.dumps(row) + "\n")

    def save_checkpoint(self, state: dict[str, Any]) -> None:
        write_checkpoint(self.path / _CHECKPOINT, state)

    def checkpoint(self) -> dict[str, Any] | None:
        path = self.path / _CHECKPOINT
        return read_checkpoint(path) if path.exists() else None

    def rewind(self, episode: int) -> None:
        """Forget the metrics after the checkpoint, and the half-written files of a killed run."""
        rows = [row for row in self.metrics() if row["episode"] <= episode]
        write_text(self.path / METRICS, "".join(json.dumps(row) + "\n" for row in rows))
        for folder in (self.path, self.path / _CODES):
            for path in folder.glob(".*.partial"):
                path.unlink()
