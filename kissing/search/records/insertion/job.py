"""The insertion as a resumable job. Floats make room, and the verifier judges the whole code."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from kissing.core import SphericalCode, certified
from kissing.core.angle import as_bound
from kissing.core.embedding import unit_vectors
from kissing.errors import InputError, InvalidError, VerificationError
from kissing.exact import NumberLike, concatenate
from kissing.numerical.points import Floats
from kissing.runs import Job, Player, RunOptions, run_job
from kissing.runs.budget import check_count
from kissing.runs.largest import DEFAULT_SECONDS
from kissing.search.records.insertion.hopping import SOLVED, Attempt, attempt
from kissing.search.records.insertion.sections import Section, likely_sections, section

_BITS = 24  # A moved point becomes a ray of integers this long.
_SMALL = 60  # A point with no room to spare must be a ray of integers up to this.
_PATIENCE = 4  # An attempt is given up after so many episodes that do not improve it.


@dataclass(frozen=True)
class Insertion:
    """The verified `code`, which has `added` points more than the one given.

    Attributes:
        energy: The least overlap that an attempt at one point more was left with, if there was one.
        cpu_seconds: The processor time of the finished episodes and of the exact checks. It and
            `episodes` add up over workers and over resumed runs.
        stopped: `target`, `episodes`, `time` or `interrupt`.
    """

    code: SphericalCode
    added: int
    energy: float | None
    cpu_seconds: float
    episodes: int
    stopped: str


def insert_points(
    code: SphericalCode,
    max_cos: NumberLike | None = None,
    *,
    columns: Sequence[int] | None = None,
    free: int = 1200,
    seconds: float | None = None,
    seed: int = 0,
    options: RunOptions | None = None,
) -> Insertion:
    """Add points to a valid code, one at a time, by moving at most `free` points round a hole.

    The points that stay keep their exact rays, and the others become rays of integers. The bound
    is `max_cos`, or else the code's claim, or else 1/2. Points move within the coordinates
    `columns`; by default, several likely sections and the whole space share the time. With neither
    `seconds` nor `options.episodes`, the budget is a minute.
    """
    options = options or RunOptions()
    check_count("free", free)
    bound = as_bound(next(x for x in (max_cos, code.claim, "1/2") if x is not None))
    if not 0 <= float(bound) < 1:
        raise InputError(f"points are inserted under a cosine from 0 to below 1, not {bound}")
    width = code.ambient_dimension
    if code.dimension < width:
        code, width = code.reduced(), code.dimension
    if width < 2:
        raise InputError("in dimension 1 no point can move")
    if columns is not None:
        if not (set(columns) <= set(range(width)) and len(set(columns)) > 1):
            raise InputError(f"the columns must be two or more of 0 to {width - 1}, not {columns}")
        columns = sorted(set(columns))
        if np.delete(code.rays.numerators, columns, axis=2).any(axis=(0, 2)).all():
            raise InputError(f"no point of the code is zero outside the columns {columns}")
    job = _Inserting(code, bound, columns, free, seed)
    if seconds is None and not options.episodes:
        seconds = DEFAULT_SECONDS
    run = run_job(job, options, seconds=seconds, seed=seed)
    if job.code is None:
        raise InputError(f"{seconds} seconds are too few to verify the code that was given")
    energy = min(job.least.values(), default=None)
    added = job.code.size - code.size
    return Insertion(job.code, added, energy, job.cpu_seconds, run.finished, run.stopped)


class _Player:
    """Plays an episode on one code. It cuts each section when it first needs it."""

    def __init__(self, code: SphericalCode, level: float, most: int) -> None:
        self.rays, self.form, self.level, self.most = code.rays, code.form, level, most
        self._sections: dict[tuple[int, ...], Section] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("rays", "form", "level", "most")} | {
            "_sections": {}
        }

    @cached_property
    def units(self) -> Floats:
        return unit_vectors(self.rays, self.form)

    def section(self, columns: tuple[int, ...]) -> Section:
        if columns not in self._sections:
            code = SphericalCode(self.rays, self.form)
            self._sections[columns] = section(code, self.units, columns, self.level)
        return self._sections[columns]

    def __call__(self, task: tuple[int, tuple[int, ...], Attempt | None, int]) -> Any:
        _, columns, start, seed = task
        began, random = time.process_time(), np.random.default_rng(seed)
        found = attempt(self.section(columns), self.level, self.most, start, random)
        return found, time.process_time() - began


class _Inserting(Job):
    name = "insertion"

    def __init__(
        self, code: SphericalCode, bound: Any, columns: Sequence[int] | None, free: int, seed: int
    ) -> None:
        self.start, self.bound, self.given, self.free, self.seed = code, bound, columns, free, seed
        self.code: SphericalCode | None = None
        self.cpu_seconds, self.size = 0.0, 0
        # For each section: its least energy, and the attempt in hand with its idle episodes.
        self.least: dict[tuple[int, ...], float] = {}
        self.held: dict[tuple[int, ...], tuple[Attempt, int]] = {}

    def configuration(self) -> dict[str, dict[str, Any]]:
        problem = {"dimension": self.start.dimension, "max_cosine": str(self.bound)}
        settings = {"columns": self.given, "free": self.free}
        return {"problem": problem | {"seed": self.seed}, "settings": settings}

    def inputs(self) -> dict[str, SphericalCode]:
        return {"start": self.start}

    def state(self) -> dict[str, Any]:
        held = [[key, a.free, a.points, a.energy, idle] for key, (a, idle) in self.held.items()]
        least = list(self.least.items())
        return {"cpu_seconds": self.cpu_seconds, "size": self.size, "least": least, "held": held}

    def restore(self, state: dict[str, Any]) -> None:
        self.cpu_seconds, self.size = float(state["cpu_seconds"]), int(state["size"])
        self.least = {tuple(key): float(energy) for key, energy in state["least"]}
        self.held = {tuple(key): (Attempt(*rest), idle) for key, *rest, idle in state["held"]}

    def begin(self) -> None:
        stored = self.run.folder.best() if self.run.folder else None
        began = time.process_time()
        try:
            self._adopt(stored or self.start)
        except VerificationError as error:
            raise InvalidError(str(error)) from None
        assert self.code is not None
        given = [tuple(self.given)] if self.given else []
        start = self.start  # Not the code in hand, which a resumed run may have enlarged.
        self.sections = given or likely_sections(start, unit_vectors(start.rays, start.form))
        self.cpu_seconds += time.process_time() - began

    def _adopt(self, code: SphericalCode) -> None:
        self.code = certified(code, self.bound)
        self._player = _Player(self.code, float(self.bound), self.free)
        if self.size != code.size:
            self.size, self.least, self.held = code.size, {}, {}
        if self.run.folder is not None:
            self.run.folder.save_best(self.code)

    def player(self) -> Player:
        return self._player

    def task(self, random: np.random.Generator) -> Any:
        # Each section is tried, and then those with little overlap left get most of the time.
        ranked = sorted(self.sections, key=lambda key: self.least.get(key, -(len(key) ** -1.0)))
        place = int(random.geometric(0.75)) - 1 if ranked[0] in self.least else 0
        columns = ranked[place % len(ranked)]
        start = self.held[columns][0] if columns in self.held else None
        return self.size, columns, start, int(random.integers(2**63))

    def absorb(self, task: Any, result: Any) -> Mapping[str, float] | None:
        (size, columns, *_), (found, seconds) = task, result
        self.cpu_seconds += seconds
        if size != self.size or (found.is_solved and self._insert(columns, found)):
            return None
        if found.energy < SOLVED:  # Room in floats, but no exact code: begin afresh.
            self.least.setdefault(columns, 1.0)
            self.held.pop(columns, None)
            return {"energy": found.energy, "columns": len(columns), "unrounded": 1}
        self.least[columns] = min(found.energy, self.least.get(columns, np.inf))
        before, idle = self.held.pop(columns, (replace(found, energy=np.inf), 0))
        idle = 0 if found.energy < 0.97 * before.energy else idle + 1
        if idle < _PATIENCE:
            self.held[columns] = min(found, before, key=lambda held: held.energy), idle
        return {"energy": found.energy, "columns": len(columns)}

    def _insert(self, columns: tuple[int, ...], found: Attempt) -> bool:
        assert self.code is not None
        began, cut = time.process_time(), self._player.section(columns)
        rows = found.points @ cut.to_columns
        rays = np.zeros((len(rows), self.code.ambient_dimension), dtype=np.int64)
        rows = rows / np.abs(rows).max(axis=1)[:, None]
        scales = np.full((len(rows), 1), 2**_BITS)
        if found.is_tight:
            multiples = rows[:, None] * np.arange(1, _SMALL + 1)[:, None]
            is_whole = np.abs(multiples - np.rint(multiples)).max(axis=2) < 1e-4
            if not is_whole.any(axis=1).all():
                return False
            scales = 1 + is_whole.argmax(axis=1)[:, None]
        rays[:, columns] = np.rint(rows * scales)
        kept = np.delete(np.arange(self.code.size), cut.members[found.free])
        origin = {"strategy": self.name, "seed": self.seed, "episode": self.run.finished}
        origin["start"] = self.start.name or self.start.provenance
        exact = concatenate([self.code.rays[kept], rays])
        try:
            self._adopt(SphericalCode(exact, self.code.form, provenance=origin))
        except VerificationError:
            return False
        finally:
            self.cpu_seconds += time.process_time() - began
        return True

    def best(self) -> int:
        return self.size

    def columns(self) -> dict[str, Any]:
        return {"cpu_seconds": round(self.cpu_seconds, 2)}

    def reason_to_stop(self) -> str:
        return "target" if self.size >= (self.run.options.target or np.inf) else ""
