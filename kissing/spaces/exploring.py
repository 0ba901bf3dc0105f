"""Sampling a configuration space, as a job of the shared engine.

An episode either makes a move and verifies its result, or settles whether such a result is new.
So all that can take long is done by the workers, whom a deadline can stop.
"""

from __future__ import annotations

import os
from bisect import insort
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from kissing.core import SphericalCode, verify
from kissing.errors import InputError, InvalidError
from kissing.exact import NumberLike
from kissing.groups.gram_graph import MOST_POINTS
from kissing.io.native import read_npz, write_npz
from kissing.runs import Job, Player, RunFolder, RunOptions, run_job
from kissing.runs.budget import check_count
from kissing.runs.largest import DEFAULT_SECONDS
from kissing.spaces import storage
from kissing.spaces.kinds import Candidate, Kind, describe, examine, first_match, playable
from kissing.spaces.space import PATIENCE, ConfigurationSpace, parameters_of

if TYPE_CHECKING:
    from kissing.spaces.moves import Parent

Source = SphericalCode | ConfigurationSpace

MOVES = "pairing", "partition", "mirror", "cap", "switch", "symmetry", "core", "section", "regrow"
LARGER = "larger.npz"
_LINEAR_MOVES, _LINEAR_FAVOUR = MOVES[:3], 4  # These enumerate nothing, and so are far cheaper.
_MEMORY, _LEAST_ODDS, _KNOWN_CREDIT = 0.99, 0.02, 0.1
_STAR_SHARE, _DRAWN, _STREAK = 0.3, 8, 6
_COUNTS = "tries", "codes", "new"


class Arrival(NamedTuple):
    """After `seconds` the moves had given this many valid `codes`, and there were these `kinds`."""

    seconds: float
    codes: int
    kinds: int


@dataclass(frozen=True)
class Exploration:
    """The `space` after a run, and how the run went. The counts add up over resumed runs.

    Attributes:
        stopped: `time`, `episodes`, `kinds`, `interrupt`, or `done` if no move suits the code.
        added: For each source, the number of new kinds that it brought.
        arrivals: The growth of the space, in order of time.
        moves: For each move its `tries`, the valid `codes` that it gave, and how many were `new`.
        larger: The largest verified code above the space's size that a move came upon.
    """

    space: ConfigurationSpace
    stopped: str
    episodes: int
    seconds: float
    added: tuple[int, ...]
    arrivals: tuple[Arrival, ...]
    moves: Mapping[str, Mapping[str, int]]
    larger: SphericalCode | None = None

    def at(self, seconds: float) -> Arrival:
        """The state at that time."""
        earlier = [row for row in self.arrivals if row.seconds <= seconds] or self.arrivals[:1]
        return earlier[-1]._replace(seconds=seconds)

    @property
    def rate(self) -> float:
        """New kinds a minute, over the last quarter of the time."""
        gained = self.arrivals[-1].kinds - self.at(0.75 * self.seconds).kinds
        return 60 * gained / (0.25 * self.seconds) if self.seconds else 0.0

    @property
    def share_new(self) -> float | None:
        """The share of that quarter's codes that were new; None if it had none."""
        before, after = self.at(0.75 * self.seconds), self.arrivals[-1]
        codes = after.codes - before.codes
        return min(1.0, (after.kinds - before.kinds) / codes) if codes > 0 else None


def explore(
    sources: Source | Iterable[Source] = (),
    *,
    max_cosine: NumberLike | None = None,
    seconds: float | None = None,
    kinds: int | None = None,
    moves: Sequence[str] | None = None,
    seed: int = 0,
    patience: float = PATIENCE,
    **options: Any,
) -> Exploration:
    """Sample the space of some codes and spaces, until there are this many `kinds` or time is up.

    The `options` are those of `RunOptions`, such as `out`, `resume`, `episodes` and `workers`. With
    neither `seconds` nor `episodes` the budget is a minute. The sources are always taken in whole,
    and are not changed. A resumed run needs none. With `moves=()` nothing is sampled.

    >>> from kissing.constructions import root_system
    >>> len(explore(root_system("A3"), episodes=10, moves=["pairing"]).space)
    1
    """
    run_options = RunOptions(**options)
    check_count("seed", seed, 0)
    if kinds is not None:
        check_count("kinds", kinds)
    moves = MOVES if moves is None else (moves,) if isinstance(moves, str) else tuple(moves)
    for name in set(moves) - set(MOVES):
        raise InputError(f"the moves are {', '.join(MOVES)}, and not {name!r:.40}")
    listed = [sources] if isinstance(sources, Source) else list(sources)
    if run_options.resume and RunFolder(run_options.out or "").holds_run():
        space = _resumed(Path(run_options.out or ""), listed, max_cosine, patience)
        added = []
    else:
        space = ConfigurationSpace(*parameters_of(listed, max_cosine), patience=patience)
        _require_free(run_options.out)
        added, listed = [_take(space, source) for source in listed], []
    if seconds is None and run_options.episodes is None:
        seconds = DEFAULT_SECONDS
    job = _Sampling(space, listed, tuple(dict.fromkeys(moves)), kinds)
    run = run_job(job, run_options, seconds=seconds, seed=seed)
    space._folder = None
    rows = [Arrival(row["seconds"], row.get("codes", 0), row["best"]) for row in run.rows]
    first, last = Arrival(0.0, 0, job.given), Arrival(run.seconds, job.codes, len(space))
    counts = {
        name: dict(zip(_COUNTS, row, strict=True)) for name, row in job.counts.items() if row[0]
    }
    figures = run.finished, last.seconds, (*added, *job.added), (first, *rows, last), counts
    return Exploration(space, run.stopped, *figures, job.larger)


def _take(space: ConfigurationSpace, source: Source) -> int:
    return space.merge(source) if isinstance(source, ConfigurationSpace) else int(space.add(source))


def _require_free(out: str | os.PathLike[str] | None) -> None:
    """Refuse before the sources are examined, which can take minutes."""
    if out is None:
        return
    if RunFolder(out).holds_run():
        raise InputError(f"{os.fspath(out)} already holds a run: resume it, or name another folder")
    if storage.holds_space(out) or any(Path(out, storage.KINDS).glob("*")):
        raise InputError(
            f"{os.fspath(out)} already holds a space: give it as the CODE of a new run"
        )


def _resumed(
    folder: Path, sources: list[Source], max_cosine: NumberLike | None, patience: float
) -> ConfigurationSpace:
    """An empty space with the parameters of the run. The run fills it once it has the lock."""
    stored = RunFolder(folder).configuration()
    problem = stored["problem"]
    if stored["strategy"] != _Sampling.name:
        raise InputError(f"cannot resume {folder}: it holds a search, so give it as the CODE")
    bound = problem.get("max_cosine") if max_cosine is None else max_cosine
    space = ConfigurationSpace(
        problem.get("dimension"), problem.get("size"), bound, patience=patience
    )
    if sources and parameters_of(sources, bound)[1] != space.size:
        raise InputError(
            f"cannot resume {folder}: its codes have {space.size} points, not {sources[0].size}"
        )
    return space


@dataclass(frozen=True)
class _Move:
    parent: Kind
    name: str
    seed: int


@dataclass(frozen=True)
class _Settle:
    candidate: Candidate
    rivals: list[Kind]
    patience: float
    held: int


class _Player:
    """Keeps its last parent, since several moves in a row start from one."""

    def __init__(self) -> None:
        self._parent: Parent | None = None

    def __call__(self, task: _Move | _Settle) -> Any:
        if isinstance(task, _Move):
            return self._moved(task)
        is_new = first_match(task.candidate, task.rivals, task.patience) is None
        return describe(task.candidate, task.patience) if is_new else None

    def _moved(self, task: _Move) -> tuple[Candidate | None, SphericalCode | None]:
        """A verified code of the parent's size, and any larger one that it was cut from."""
        from kissing.spaces.moves import Mover, Parent

        if self._parent is None or self._parent.kind.number != task.parent.number:
            self._parent = Parent(task.parent)
        code, bound, larger = self._parent.code, task.parent.max_cosine, None
        random = np.random.default_rng(task.seed)
        found = Mover(self._parent, random).move(task.name)
        if found is not None and found.size > code.size and verify(found, bound):
            larger = found.replace(claim=bound)
            found = found.subcode(np.sort(random.permutation(found.size)[: code.size]))
        if found is None or (found.size, found.dimension) != (code.size, code.dimension):
            return None, larger
        origin = {"construction": "explore", "move": task.name, "parent": task.parent.number}
        try:
            return examine(found.replace(provenance=origin), bound, task.name), larger
        except InvalidError:
            return None, larger


class _Sampling(Job):
    """A move is drawn by how often it has lately led to a new kind, or at least to a code."""

    name = "space"
    objective = "kinds"

    def __init__(
        self,
        space: ConfigurationSpace,
        sources: list[Source],
        moves: tuple[str, ...],
        target: int | None,
    ) -> None:
        self.space, self.sources, self.moves, self.target = space, sources, moves, target
        self.counts = {name: [0, 0, 0] for name in MOVES}
        self.recent = {name: [1.0, 1.0] for name in MOVES}
        self.uses: list[int] = []
        self.larger: SphericalCode | None = None
        self.given = 0
        self.added: list[int] = []
        self._parents: list[tuple[Kind, tuple[str, ...]]] = []
        self._player, self._streak = _Player(), 0
        self._waiting: deque[Candidate] = deque()

    @property
    def codes(self) -> int:
        return sum(row[1] for row in self.counts.values())

    def configuration(self) -> dict[str, dict[str, Any]]:
        dimension, size, bound = self.space.parameters
        problem = {"dimension": dimension, "size": size, "max_cosine": str(bound)}
        sampling = {"seed": self.run.seed, "moves": self.moves, "kinds": self.target}
        return {"problem": problem, "settings": {}, "sampling": sampling}

    def state(self) -> dict[str, Any]:
        return {"counts": self.counts, "recent": self.recent, "uses": np.array(self.uses, int)}

    def restore(self, state: dict[str, Any]) -> None:
        self.counts |= {name: list(map(int, row)) for name, row in state["counts"].items()}
        self.recent |= {name: list(map(float, row)) for name, row in state["recent"].items()}
        self.uses = list(map(int, state["uses"]))

    def begin(self) -> None:
        if self.run.folder is not None:
            self._attach(self.run.folder.path)
        self.added = [_take(self.space, source) for source in self.sources]
        if not len(self.space):
            raise InputError("the run was stopped before it held a code: give its CODE again")
        self.given = min([len(self.space), *(row["best"] for row in self.run.rows[:1])])
        for kind in self.space.by_arrival():
            self._enlist(kind)

    def _attach(self, folder: Path) -> None:
        """From here on each new kind is written at once. Codes without a line are taken in."""
        space, given, unindexed = self.space, self.space.by_arrival(), []
        if storage.holds_space(folder):
            stored = storage.read(folder)
            if stored[:3] != space.parameters:
                raise InputError(f"cannot resume {folder}: {storage.HEADER} is not that of its run")
            unindexed = stored.unindexed
            for kind in stored.kinds:
                space._admit(kind)
        elif not given:
            unindexed = storage.code_files(folder)
        storage.begin_folder(folder, space.parameters, [] if given else space.by_arrival())
        for kind in given:
            storage.append(folder, kind)
        space._folder = folder
        for path in unindexed:
            code = read_npz(path)
            space.add(code)
            if int(path.stem) >= len(space):
                path.unlink()
        if os.path.exists(folder / LARGER):
            self.larger = read_npz(folder / LARGER)
            if not verify(self.larger, space.max_cosine, dimension=space.dimension):
                raise InputError(f"cannot resume {folder}: {LARGER} is not a valid code")

    def _enlist(self, kind: Kind) -> None:
        self.uses += [0] * (kind.number + 1 - len(self.uses))
        moves = self.moves
        if self.space.size > MOST_POINTS or playable(kind.cosines) is None:
            moves = tuple(name for name in moves if name in _LINEAR_MOVES)
        if moves and kind.cosines:
            insort(self._parents, (kind, moves), key=lambda p: -(p[0].automorphism_order or 0))

    def player(self) -> Player:
        return self._player

    def task(self, random: np.random.Generator) -> _Move | _Settle | None:
        if self._waiting:
            candidate, space = self._waiting.popleft(), self.space
            return _Settle(candidate, space._rivals(candidate.mark.key), space.patience, len(space))
        if not self._parents:
            return None
        if self._streak % _STREAK == 0:
            self._current = self._parent(random)
        (parent, names), self._streak = self._current, self._streak + 1
        odds = np.array([new / tries for new, tries in map(self.recent.__getitem__, names)])
        odds += _LEAST_ODDS * odds.max()
        odds *= [_LINEAR_FAVOUR if name in _LINEAR_MOVES else 1 for name in names]
        name = names[random.choice(len(names), p=odds / odds.sum())]
        return _Move(parent, name, int(random.integers(1 << 62)))

    def _parent(self, random: np.random.Generator) -> tuple[Kind, tuple[str, ...]]:
        """The least used of a few kinds, or else one of the stars: rare kinds lie near those."""
        count = len(self._parents)
        if random.random() < _STAR_SHARE:
            chosen = self._parents[int((count + 1) ** random.random()) - 1]
        else:
            drawn = (self._parents[place] for place in random.integers(count, size=_DRAWN))
            chosen = min(drawn, key=lambda pair: self.uses[pair[0].number])
        self.uses[chosen[0].number] += 1
        return chosen

    def absorb(self, task: _Move | _Settle, result: Any) -> None:
        if isinstance(task, _Move):
            self._absorb_move(task.name, *result)
            return
        name, rivals = task.candidate.origin, self.space._rivals(task.candidate.mark.key)
        if result is not None and any(rival.number >= task.held for rival in rivals):
            self._waiting.append(task.candidate)  # Another worker was quicker with this key.
            return
        self.counts[name][1] += 1
        self.recent[name][0] += _KNOWN_CREDIT if result is None else 1
        if result is not None:
            self.counts[name][2] += 1
            self._enlist(self.space._admit(result))

    def _absorb_move(
        self, name: str, candidate: Candidate | None, larger: SphericalCode | None
    ) -> None:
        self.counts[name][0] += 1
        new, tries = self.recent[name]
        self.recent[name] = [_MEMORY * new + (1 - _MEMORY) * 0.1, _MEMORY * tries + 1]
        if candidate is not None:
            self._waiting.append(candidate)
        if larger is not None and larger.size > len(self.larger or ()):
            self.larger = larger
            if self.run.folder is not None:
                write_npz(larger, self.run.folder.path / LARGER)

    def best(self) -> int:
        return len(self.space)

    def columns(self) -> dict[str, Any]:
        return {"codes": self.codes}

    def reason_to_stop(self) -> str:
        return "kinds" if self.target is not None and len(self.space) >= self.target else ""
