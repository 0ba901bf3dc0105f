"""Generative power: the largest code of a higher dimension that a code is found to grow to."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kissing.core import Problem, SphericalCode
from kissing.core.cosines import estimated_cosines
from kissing.errors import InputError, VerificationError
from kissing.exact import Number, NumberLike
from kissing.groups.gram_graph import MOST_POINTS
from kissing.groups.linear import preserves_cosines, require_code, spanning_points
from kissing.io.native import write_npz
from kissing.runs import Job, Player, RunOptions, run_job
from kissing.runs.budget import check_count
from kissing.runs.run_folder import make_folder
from kissing.spaces.kinds import MOST_COSINES, Kind, playable
from kissing.spaces.space import ConfigurationSpace

if TYPE_CHECKING:
    from kissing.search.game.filler import Filler
    from kissing.search.game.positions import Position

TRIES = 16


def grow(
    code: SphericalCode,
    dimension: int | None = None,
    *,
    cosines: Iterable[NumberLike] | None = None,
    tries: int = TRIES,
    seed: int = 0,
) -> SphericalCode:
    """The largest verified code found in `dimension`, by default one more, that holds this one.

    Its first points are those of `code`, in order, up to an isometry that is checked exactly. All
    its cosines are among `cosines`, by default those of `code`. Each try adds one dimension at a
    time and fills the result, as the game does. That is a search: a larger code may exist.

    Example: `grow(root_system("E7"))` is E8.
    """
    from kissing.search.game.positions import Position, locate
    from kissing.spaces.moves import filler_for

    dimension = dimension_to_reach(require_code(code), dimension)
    check_count("tries", tries)
    problem = Problem(dimension, cosines=_cosines(code, cosines), seed=seed)
    try:
        problem.accept(code)
    except VerificationError as error:
        raise InputError(f"the code does not have the cosines to grow with: {error}") from None
    assert problem.cosines is not None
    random = np.random.default_rng(seed)
    filler = filler_for(dimension, problem.cosines, False, random)
    points = code.unit_vectors()
    core = filler.flag(points, 4.0)[0]
    order = np.concatenate([core, np.setdiff1d(np.arange(code.size), core)])
    root = filler.space.settle(Position(points[order], len(core)))
    best = _climbed(filler, root, dimension, tries)

    probe = random.normal(size=best.rank)
    old = locate(best.points @ probe, root.points @ probe[: root.rank], 1e-8)[np.argsort(order)]
    rows = np.concatenate([old, np.setdiff1d(np.arange(len(best)), old)])
    grown = problem.accept(filler.space.code(filler.space.pack(best)).subcode(rows))
    part, same = grown.subcode(slice(code.size)), np.arange(code.size)
    if not preserves_cosines(code, part, same, spanning_points(code)):
        raise VerificationError("the grown code does not hold the code that it grew from")
    origin = {"construction": "grow", "from": code.name or f"{code.size} points", "seed": seed}
    return grown.replace(provenance=origin)


def dimension_to_reach(source: SphericalCode | ConfigurationSpace, dimension: int | None) -> int:
    """The dimension, by default the next, once it is seen that the source can grow to it."""
    if source.size > MOST_POINTS:
        raise InputError(f"only a code of at most {MOST_POINTS} points can grow, not {source.size}")
    dimension = source.dimension + 1 if dimension is None else dimension
    check_count("the dimension to grow to", dimension, source.dimension)
    return dimension


def _cosines(code: SphericalCode, given: Iterable[NumberLike] | None) -> Iterable[NumberLike]:
    listed = None
    if estimated_cosines(code) <= MOST_COSINES:
        listed = playable(tuple(map(str, code.cosines() if given is None else given)))
    if listed is None:
        raise InputError(f"growing takes 1 to {MOST_COSINES} different cosines, in a small field")
    return listed


def _climbed(filler: Filler, root: Position, dimension: int, tries: int) -> Position:
    """A try climbs from the root or from the best code of some rank, and then refills the best.

    Half of them fill every rank on the way. That finds laminated codes, but can block the way up.
    """
    shelves, random = {root.rank: root}, filler.random
    best = filler.fill(root)
    for _ in range(tries):
        ranks = [rank for rank in shelves if rank < dimension] or [root.rank]
        position = root if random.random() < 0.5 else shelves[random.choice(ranks)]
        laminated = random.random() < 0.5
        while position.rank < dimension and (higher := filler.raise_densely(position)) is not None:
            position = filler.fill(higher) if laminated else higher
            shelves[position.rank] = max(position, shelves.get(position.rank, root), key=len)
        position = position if laminated else filler.fill(position)
        best = max(position, best, key=len)
        best = max(filler.fill(_stripped(best, root, random)), best, key=len)
    return best


def _stripped(position: Position, root: Position, random: np.random.Generator) -> Position:
    """The root with a few rows of a code that grew from it, drawn to reach its whole rank."""
    from kissing.search.game.positions import Position

    rows, rank = position.points, position.rank
    kept = np.pad(root.points, ((0, 0), (0, rank - root.rank)))
    residuals, raisers = rows[:, root.rank :].copy(), []
    for _ in range(rank - root.rank):
        heights = np.linalg.norm(residuals, axis=1)
        raisers.append(row := random.choice(np.flatnonzero(heights > 1e-3)))
        direction = residuals[row] / heights[row]
        residuals -= np.outer(residuals @ direction, direction)
    return Position(np.vstack([kept[: root.rank], rows[raisers], kept[root.rank :]]), rank)


def generative_power(
    space: ConfigurationSpace,
    dimension: int | None = None,
    *,
    cosines: Iterable[NumberLike] | None = None,
    tries: int = TRIES,
    seconds: float | None = None,
    seed: int = 0,
    folder: str | Path | None = None,
    **options: Any,
) -> dict[Kind, int]:
    """For each kind, stars first, the size of what `grow` makes of it. Time may leave some out.

    Every kind gets the same `tries`, and by default the cosines of the whole space. The codes are
    written to `folder`, named as the kinds are. The `options` are those of `RunOptions`.
    """
    dimension = dimension_to_reach(space, dimension)
    check_count("tries", tries)
    if not len(space):
        return {}
    if cosines is None:
        cosines = sorted({cosine for kind in space for cosine in kind.cosines or ()})
    listed = tuple(_cosines(space[0].unverified(), cosines))
    Problem(dimension, space.max_cosine, listed)
    first = _Growth(space[0], dimension, listed, tries, seed)
    job = _Growing([replace(first, kind=kind) for kind in space], folder)
    run_job(job, RunOptions(**options), seconds=seconds, seed=seed)
    if job.run.stopped == "interrupt":
        raise KeyboardInterrupt
    return {kind: job.sizes[kind.number] for kind in space if kind.number in job.sizes}


@dataclass(frozen=True)
class _Growth:
    kind: Kind
    dimension: int
    cosines: tuple[Number, ...]
    tries: int
    seed: int


def _play(task: _Growth) -> SphericalCode:
    code = task.kind.unverified()
    return grow(code, task.dimension, cosines=task.cosines, tries=task.tries, seed=task.seed)


class _Growing(Job):
    name = "growth"

    def __init__(self, tasks: list[_Growth], folder: str | Path | None) -> None:
        self.tasks, self.folder = iter(tasks), folder
        self.sizes: dict[int, int] = {}

    def configuration(self) -> dict[str, dict[str, Any]]:
        raise InputError("growth keeps no run folder: give `folder` for its codes, and no `out`")

    def state(self) -> dict[str, Any]:
        return {}

    def restore(self, state: dict[str, Any]) -> None:
        return

    def player(self) -> Player:
        return _play

    def task(self, random: np.random.Generator) -> _Growth | None:
        return next(self.tasks, None)

    def absorb(self, task: _Growth, result: SphericalCode) -> None:
        self.sizes[task.kind.number] = result.size
        if self.folder is not None:
            make_folder(Path(self.folder))
            write_npz(result, Path(self.folder, f"{task.kind.number:05}.npz"))

    def best(self) -> int:
        return max(self.sizes.values(), default=0)
