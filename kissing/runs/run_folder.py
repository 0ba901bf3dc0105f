"""The files of one run. Each is replaced atomically, or only ever appended to."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.files import write_json, write_text
from kissing.io.native import read_npz, write_npz
from kissing.runs.checkpoint import read_checkpoint, write_checkpoint

VERSION = 1
CONFIGURATION, METRICS = "run.json", "metrics.jsonl"
_SHAPE = {"strategy": str, "problem": dict, "settings": dict, "run": dict, "inputs": list}
_COLUMNS = "episode", "seconds", "best"
_BEST, _CHECKPOINT, _CODES, _INPUTS = "best.npz", "checkpoint.npz", "codes", "inputs"


def make_folder(path: Path) -> None:
    """Make a folder and its parents, unless it is there."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from None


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
        path = self.path / CONFIGURATION
        if not path.is_file():
            raise InputError(f"{self.path} holds no run: it has no {CONFIGURATION}")
        try:
            content = json.loads(path.read_bytes())
        except (ValueError, RecursionError) as error:
            raise InputError(f"cannot read {path}: {error}") from None
        version = content.get("version") if isinstance(content, dict) else None
        if version != VERSION:
            raise InputError(f"{path} has the format version {version!r:.20}, not {VERSION}")
        for key, kind in _SHAPE.items():
            if not isinstance(content.get(key), kind):
                raise InputError(f"cannot read {path}: its {key!r} is missing or damaged")
        return content

    def metrics(self) -> list[dict[str, Any]]:
        """The rows of `metrics.jsonl`, but for a last line that a killed run left unfinished."""
        path = self.path / METRICS
        lines = path.read_bytes().rstrip().splitlines() if path.exists() else []
        rows = []
        for count, line in enumerate(lines, 1):
            try:
                row = json.loads(line)
            except (ValueError, RecursionError):
                row = None
            if isinstance(row, dict) and all(type(row.get(k)) in (int, float) for k in _COLUMNS):
                rows.append(row)
            elif count < len(lines) and line.strip():
                raise InputError(f"line {count} of {path} is no row of metrics: {line!r:.60}")
        return rows

    def best(self) -> SphericalCode | None:
        """The stored best code. Reading does not verify it."""
        return read_npz(self.path / _BEST) if (self.path / _BEST).exists() else None

    def codes(self, size: int) -> dict[str, SphericalCode]:
        """The stored inequivalent codes of one size, by the key of their canonical form."""
        paths = sorted((self.path / _CODES).glob(f"{size}-*.npz"))
        return {path.stem.split("-", 1)[1]: read_npz(path) for path in paths}

    def input(self, name: str) -> SphericalCode | None:
        """A code that the user passed to the run, such as `start`."""
        listed = name in self.configuration()["inputs"]
        return read_npz(self.path / _INPUTS / f"{name}.npz") if listed else None

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Make the folder, and keep other runs out. The lock dies with its process."""
        make_folder(self.path)
        with ExitStack() as held:
            try:
                held.enter_context(FileLock(self.path / ".lock", blocking=False))
            except Timeout:
                raise InputError(f"another search is running in {self.path}") from None
            except NotImplementedError:
                pass  # Some network file systems have no locks.
            yield

    def create(self, configuration: Mapping[str, Any], inputs: Mapping[str, SphericalCode]) -> None:
        """Start a run. `run.json` comes last, so a folder that has it is whole."""
        if self.holds_run():
            raise InputError(f"{self.path} already holds a run: resume it, or name another folder")
        for name, code in inputs.items():
            (self.path / _INPUTS).mkdir(exist_ok=True)
            write_npz(code, self.path / _INPUTS / f"{name}.npz")
        content = {"version": VERSION, **configuration, "inputs": sorted(inputs)}
        write_json(self.path / CONFIGURATION, content, indent=2)

    def check(self, configuration: Mapping[str, Any], inputs: Mapping[str, SphericalCode]) -> None:
        """Refuse to resume the run as another."""
        stored = self.configuration()
        pairs = [("strategy", stored["strategy"], configuration["strategy"])]
        for part in ("problem", "settings"):
            pairs += [(k, stored[part].get(k, now), now) for k, now in configuration[part].items()]
        pairs += [(k, self.input(k), inputs.get(k)) for k in sorted({*stored["inputs"], *inputs})]
        for name, before, now in pairs:
            if before != now:
                difference = f"its {name} is {before!s:.200}, not {now!s:.200}"
                raise InputError(f"cannot resume {self.path}: {difference}")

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
