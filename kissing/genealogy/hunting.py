"""The hunt for lower bounds: layers of a parent code, filled, verified and saved as it goes."""

from __future__ import annotations

import hashlib
import itertools
import json
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from kissing.core import Problem, SphericalCode
from kissing.core.angle import as_bound
from kissing.errors import InputError, KissingError, VerificationError
from kissing.exact import Number, NumberLike, number
from kissing.genealogy.filling import Filler, Proposal, Sizes, Step
from kissing.genealogy.flats import probe, stable_key
from kissing.genealogy.layers import LayerBeam
from kissing.genealogy.published import PublishedBound, published_bounds
from kissing.genealogy.recipe import Recipe
from kissing.groups.linear import require_code
from kissing.runs import Job, RunFolder, RunOptions, run_job
from kissing.runs.budget import check_count, deadline_after

Cosines = Iterable[NumberLike] | Mapping[int, Iterable[NumberLike]]

_VERSION_1 = "hunt.json"
_LARGEST_DENOMINATOR = 13
_LARGEST_RELAXED = 450
_STEPS_BETWEEN_CHECKS = 100
_LAST_PART = 0.25


@dataclass(frozen=True)
class Find:
    """A verified `code` with cosines of at most `max_cosine`, and the `round` that found it."""

    code: SphericalCode
    max_cosine: Number
    recipe: Recipe
    round: int

    @property
    def dimension(self) -> int:
        return self.code.dimension

    @property
    def size(self) -> int:
        return self.code.size

    def to_json(self) -> dict[str, Any]:
        return {
            "dimension": self.dimension,
            "size": self.size,
            "max_cosine": str(self.max_cosine),
            "round": self.round,
            "recipe": self.recipe.to_json(),
        }


class Finds(list[Find]):
    """What a hunt found. It is not `complete` if the time ran out or a worker died."""

    complete = False


def hunt(
    parent: SphericalCode,
    dimensions: Iterable[int] | None = None,
    cosines: Cosines | None = None,
    *,
    seed: int = 0,
    rounds: int | None = 1,
    seconds: float | None = None,
    width: int = 16,
    largest_frame: int = 5000,
    largest_relaxed: int = _LARGEST_RELAXED,
    table: Iterable[PublishedBound] | None = None,
    folder: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Callable[[str, int, int], None] | None = None,
    workers: int | None = 1,
    cluster: str | None = None,
    on_change: Callable[[list[Find]], object] | None = None,
) -> Finds:
    """Search the layers of `parent` for large codes, by ascending dimension and cosine.

    Each bound has passed the exact verifier, and none is outdone by another of its dimension.

    Args:
        parent: The code whose layers are cut, stacked and filled.
        dimensions: Where to look. The default is from 3 to the parent's dimension.
        cosines: The bounds to aim at. The default is those of `table`, and all the fractions
            between 0 and 1 with a denominator of at most 13. A mapping gives each dimension its
            own, and its keys are then the default `dimensions`.
        seed: With equal arguments, one worker and no time limit, equal seeds give equal results.
        rounds: A round goes down the dimensions once, with twice the width of the one before.
            With None they go on until the time is up or no new layer is found.
        seconds: Stop after this long, the exact checks included.
        width: How many layers of each dimension the first round slices.
        largest_frame: Layers and stacks of more points are sliced further, but not filled.
        largest_relaxed: Codes of up to this many points are optimised numerically too.
        table: Published bounds to aim at; the default is `published_bounds()`.
        folder: The run folder, where the state is saved as the hunt goes.
        resume: Go on from the state in `folder`, whose codes are built and verified afresh.
        progress: Called with a label, the layers done and the layers in all, of one dimension.
        workers: How many layers are filled at once; None is one a core.
        cluster: The address of a Ray cluster to fill them on.
        on_change: Called with all the verified bounds, whenever they change.

    >>> from kissing.constructions import root_system
    >>> [bound.size for bound in hunt(root_system("E8"), [6], ["1/4"])]
    [27]
    """
    deadline = deadline_after(seconds)
    require_code(parent, "the parent")
    options = RunOptions(folder, bool(resume), workers=workers, cluster=cluster, deadline=deadline)
    check_count("seed", seed, 0)
    check_count("width", width)
    check_count("largest_frame", largest_frame)
    check_count("largest_relaxed", largest_relaxed, 0)
    if rounds is not None:
        check_count("rounds", rounds)
    elif seconds is None:
        raise InputError("a hunt needs a number of rounds or a time limit")
    goals = _goals(parent, dimensions, cosines, table)
    limits = int(largest_frame), int(largest_relaxed)
    filler = Filler(parent.unit_vectors(), goals, int(seed), *limits)
    job = _Hunt(parent, filler, int(width), rounds, progress, on_change or (lambda bounds: None))
    if folder is not None:
        _check_folder(job, Path(folder), resume)
    run = run_job(job, options, seconds=seconds)
    if run.stopped == "interrupt":
        raise KeyboardInterrupt
    found = Finds(sorted(job.bounds, key=lambda bound: (bound.dimension, bound.max_cosine)))
    found.complete = run.stopped == "done" and not (job.waiting or job.unfinished)
    return found


def _goals(
    parent: SphericalCode,
    dimensions: Iterable[int] | None,
    cosines: Cosines | None,
    table: Iterable[PublishedBound] | None,
) -> dict[int, list[Number]]:
    top = parent.dimension
    if dimensions is None:
        dimensions = cosines if isinstance(cosines, Mapping) else range(min(3, top), top + 1)
    wanted = list(dimensions)
    for dimension in wanted:
        check_count("a dimension", dimension)
        if top < 2 or not 2 <= dimension <= top + 1:
            reach = f"dimensions 2 to {top + 1}" if top > 1 else "no dimension"
            raise InputError(f"a parent of dimension {top} reaches {reach}, not {dimension}")
    aims: Mapping[int, Iterable[NumberLike]]
    if cosines is None:
        parts = range(1, _LARGEST_DENOMINATOR + 1)
        simple = [number(Fraction(*pair)) for pair in itertools.combinations(parts, 2)]
        rows = published_bounds() if table is None else tuple(table)
        aims = {d: simple + [row.max_cosine for row in rows if row.dimension == d] for d in wanted}
    elif isinstance(cosines, Mapping):
        aims = cosines
    else:
        aims = dict.fromkeys(wanted, _listed(cosines))
    goals = {int(d): sorted(set(map(as_bound, _listed(aims.get(d, ()))))) for d in sorted(wanted)}
    if not goals or not all(goals.values()):
        raise InputError("a hunt needs at least one dimension, and a cosine in each")
    return goals


def _listed(cosines: Iterable[NumberLike]) -> list[NumberLike]:
    if isinstance(cosines, str) or not isinstance(cosines, Iterable):
        raise InputError(f"the cosines must be a list, such as ['1/3'], not {cosines!r:.60}")
    return list(cosines)


@dataclass(eq=False)
class _Hunt(Job):
    """An episode fills one layer. Its proposals wait for the verifier, and then join `bounds`."""

    name, objective = "hunt", "number of bounds"
    parent: SphericalCode
    filler: Filler
    width: int
    rounds: int | None
    progress: Callable[[str, int, int], None] | None
    on_change: Callable[[list[Find]], object]

    def __post_init__(self) -> None:
        self.bounds: list[Find] = []
        self.waiting: list[tuple[int, Proposal]] = []
        self.unfinished: set[int] = set()
        self.steps = 0
        self._steps = self._new_steps()

    def configuration(self) -> dict[str, dict[str, Any]]:
        filler, units = self.filler, self.filler.units
        sample = stable_key(units[:: -(-len(units) // 2000)] @ probe(units.shape[1]))
        problem = {
            "parent": hashlib.sha256(sample.astype("<i8").tobytes()).hexdigest()[:16],
            "seed": filler.seed,
            "dimensions": list(filler.goals),
            "cosines": [[str(goal) for goal, _ in goals] for goals in filler.goals.values()],
        }
        limits = {name: getattr(filler, name) for name in ("largest_frame", "largest_relaxed")}
        return {"problem": problem, "settings": {"width": self.width, **limits}}

    def state(self) -> dict[str, Any]:
        return {
            "steps": self.steps,
            "unfinished": sorted(self.unfinished),
            "bounds": [bound.to_json() for bound in self.bounds],
            "waiting": [(n, d, str(c), s, r.to_json()) for n, (d, c, s, r) in self.waiting],
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.steps, self.unfinished = int(state["steps"]), set(state.get("unfinished", ()))
        for round_, dimension, goal, size, recipe in state.get("waiting", ()):
            proposal = dimension, as_bound(goal), size, Recipe.from_json(recipe)
            self.waiting.append((round_, proposal))
        for item in state["bounds"]:
            goal, recipe = as_bound(item["max_cosine"]), Recipe.from_json(item["recipe"])
            if (find := self._verified(recipe, goal, int(item["round"]))) is None:
                raise InputError(f"a stored code does not keep its bound of {goal}")
            self.bounds.append(find)

    def begin(self) -> None:
        self.on_change(self.bounds)

    def player(self) -> Filler:
        return self.filler

    def task(self, random: np.random.Generator) -> Step | None:
        return next(self._steps, None)

    def _new_steps(self) -> Iterator[Step]:
        """The layers come in a fixed order, so a resumed hunt passes over those that are done."""
        beam, goals = (
            LayerBeam(self.filler.units, self.filler.seed, self.run.is_over),
            self.filler.goals,
        )
        seen: set[tuple[int, ...]] = set()
        numbers = itertools.count(1)
        for round_ in itertools.islice(itertools.count(1), self.rounds):
            known = len(seen)
            for dimension, level in beam.levels(self.width << (round_ - 1)):
                if self.run.is_over():
                    return
                fresh = {layer.signature: layer for layer in level if layer.signature not in seen}
                seen.update(fresh)
                aims = goals.keys() & {dimension, dimension + 1}
                for place, layer in enumerate(fresh.values() if aims else ()):
                    if (step := next(numbers)) > self.steps or step in self.unfinished:
                        self.steps = max(self.steps, step)
                        self.unfinished.add(step)
                        yield Step(step, round_, place, len(fresh), layer, self._sizes(aims))
                if dimension < min(goals):
                    break
            if len(seen) == known:
                return

    def _sizes(self, dimensions: Iterable[int]) -> Sizes:
        known = [(b.dimension, b.max_cosine, b.size) for b in self.bounds]
        known += [proposal[:3] for _, proposal in self.waiting]
        return {d: [(float(c), size) for at, c, size in known if at == d] for d in dimensions}

    def absorb(self, task: Step, result: list[Proposal]) -> None:
        self.waiting += [(task.round, proposal) for proposal in result]
        self.unfinished.remove(task.number)
        if (done := task.place + 1) % _STEPS_BETWEEN_CHECKS == 0 or done == task.total:
            self.finish()
        if self.progress:
            self.progress(f"round {task.round}, dimension {task.layer.dimension}", done, task.total)

    def best(self) -> int:
        return len(self.bounds)

    def tend(self) -> None:
        """Near the deadline, no proposal waits to be outdone."""
        if self.run.deadline - time.monotonic() < _LAST_PART * (self.run.deadline - self.run.began):
            self.finish()

    def finish(self) -> None:
        """Verify the proposals that are still the best, and keep those that pass."""
        self.waiting.sort(key=lambda item: -item[1][2])
        while self.waiting and not self.run.is_over():
            round_, (dimension, goal, size, recipe) = self.waiting.pop(0)
            rivals = [bound for bound in self.bounds if bound.dimension == dimension]
            if any(bound.size >= size and bound.max_cosine <= goal for bound in rivals):
                continue
            find = self._verified(recipe, goal, round_)
            if find is not None and (find.dimension, find.size) == (dimension, size):
                outdone = {id(b) for b in rivals if b.size <= size and b.max_cosine >= goal}
                self.bounds = [*(b for b in self.bounds if id(b) not in outdone), find]
                self.on_change(self.bounds)

    def _verified(self, recipe: Recipe, goal: Number, round_: int) -> Find | None:
        try:
            return Find(recipe.build(self.parent, goal, self.filler.units), goal, recipe, round_)
        except VerificationError:
            return None  # the floats were wrong


def _check_folder(job: _Hunt, path: Path, resume: bool) -> None:
    """A folder of version 1 has only `hunt.json`, which serves until there is a checkpoint."""
    folder, file = RunFolder(path), path / _VERSION_1
    if resume != (folder.holds_run() or file.exists()):
        held = f"{path} holds a hunt already: resume it, or choose another folder"
        raise InputError(f"cannot resume {path}: it holds no hunt" if resume else held)
    if not file.exists() or folder.checkpoint() is not None:
        return
    try:
        saved = {"largest_relaxed": _LARGEST_RELAXED} | json.loads(file.read_bytes())
        for part in ({"version": 1}, *job.configuration().values()):
            for name, now in part.items():
                if saved[name] != now:
                    raise InputError(f"its {name} is {saved[name]!r:.60}, not {now!r:.60}")
        job.restore(saved)
    except (KeyError, TypeError, RecursionError, OverflowError) as error:
        raise InputError(f"cannot resume from {file}: it is damaged ({error!r})") from None
    except (ValueError, OSError) as error:
        raise InputError(f"cannot resume from {file}: {error}") from None


@dataclass(frozen=True)
class BoundHunt:
    """The hunt as a `Strategy`, in the layers of `parent`, which is by default the Leech shell.

    With `rounds` left None, it uses the problem's time budget, or one round if there is none.

    >>> from kissing.constructions import root_system
    >>> BoundHunt(root_system("E8")).solve(Problem(7, "1/3")).size
    56
    """

    parent: SphericalCode | None = None
    rounds: int | None = None
    name = "hunt"

    def solve(self, problem: Problem) -> SphericalCode:
        from kissing.constructions import leech_shell

        if problem.cosines is not None:
            raise InputError("the hunt takes a maximal cosine, and cannot keep to a cosine set")
        found = hunt(
            leech_shell() if self.parent is None else self.parent,
            [problem.dimension],
            [problem.max_cosine],
            seed=problem.seed,
            rounds=1 if self.rounds is None and problem.seconds is None else self.rounds,
            seconds=problem.seconds,
        )
        if not found:
            raise KissingError(
                f"within its budget, the hunt found no layer of dimension {problem.dimension} "
                f"with cosines of at most {problem.max_cosine}"
            )
        return problem.accept(found[0].code)
