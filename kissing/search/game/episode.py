"""The worker's side of a game: from a seed, through filling and correcting, to a code."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kissing.search.game.correctors import Corrector, Trajectory, judge
from kissing.search.game.families import UNKNOWN, family, volume
from kissing.search.game.labels import SingularCore, label_of_core
from kissing.search.game.positions import Action, Packed, Position, Space
from kissing.search.game.rules import Indices
from kissing.search.game.settings import GameSettings

if TYPE_CHECKING:
    from kissing.search.game.filler import Filler, Watch
    from kissing.search.trained.planner import Plan

FROZEN, TRIAL = 4, 2
"""With `stall`, an episode also ends when its size has not changed for `FROZEN` rounds."""


@dataclass(frozen=True)
class Episode:
    """A task: open `parent` in this way, and play it out at this `rank`.

    The opening `tree` takes the `rows` of the parent (None: all), and then follows `path`.
    `era` and `game` tell the server whether its bank and its tree are still the same.
    `records` holds the bank's best size for each rank.
    `compile_ahead` shares the first compilation among the workers, and changes no result.
    `plan` is what the trained Corrector has decided beforehand.
    Corrections end after two rounds that leave fewer rows than the `floor`.
    """

    arena: int
    era: int
    game: int
    seed: int
    opening: str
    rank: int
    parent: Packed
    pruned: frozenset[str] = frozenset()
    rows: Indices | None = None
    path: tuple[Action, ...] = ()
    records: Mapping[int, int] = field(default_factory=dict)
    compile_ahead: bool = False
    plan: Plan | None = None
    floor: float = 0.0


@dataclass(frozen=True)
class Found:
    """A saturated position. `size` counts points; `moment` is the sum of the squared cosines.

    `room` is the number of ways to raise its rank, or 0 if they were not counted.
    `family` is that of `families.family`.
    """

    packed: Packed
    rank: int
    size: int
    moment: float
    label: str
    room: int = 0
    family: int = UNKNOWN


@dataclass
class Report:
    """A result. `final` is None if the label was pruned, or the episode `dropped`.

    `action` is the tree's new edge. `work` is the Filler's count of what the episode cost.
    `cut_short` says that there were too many candidates to enumerate.
    `sights` are those of the trained Corrector, kept for training.
    """

    label: str = ""
    final: Found | None = None
    on_the_way: list[Found] = field(default_factory=list)
    action: Action | None = None
    completes_core: bool = False
    trajectory: Trajectory = field(default_factory=list)
    work: float = 0.0
    dropped: bool = False
    cut_short: bool = False
    sights: Any = None


def summarise(space: Space, position: Position, label: str = "") -> Found:
    moment = round(float(((position.points.T @ position.points) ** 2).sum()), 4)
    size = len(position) * space.rules.copies
    kin = family(space.rules, volume(space.rules, position.core))
    return Found(space.pack(position), position.rank, size, moment, label, family=kin)


def play_episode(
    episode: Episode,
    space: Space,
    settings: GameSettings,
    corrector: Corrector | None,
    watch: Watch | None = None,
) -> Report:
    """The paper's WorkerEpisode. It depends on nothing but its arguments."""
    from kissing.combinatorics.bit_graph import compile_tabu
    from kissing.search.game.filler import Dropped, Filler
    from kissing.search.game.openings import Opener

    if episode.compile_ahead and settings.filler == "tabu":
        compile_tabu()
    filler = Filler(space, settings, np.random.default_rng(episode.seed))
    filler.spend("episode")
    filler.dials, filler.watch = episode.plan.dials if episode.plan else {}, watch
    opener, report = Opener(filler), Report()
    try:
        position = space.unpack(episode.parent)
        if episode.opening != "tree":
            position = opener.open(episode.opening, position, episode.rank)
        else:
            position = reach_leaf(episode, position, filler, report)
            if settings.filler == "tabu":
                position = opener.climb(position, episode.rank, fill=False)
            elif position.rank < episode.rank:
                position = filler.best_rollout(position, episode.rank, settings.rollouts)
        report.on_the_way = [appraise(episode, filler, lower, "") for lower in opener.on_the_way]
        if position.rank == space.rules.dimension:
            report.label = label_of_core(position.core)
        if report.label not in episode.pruned and position.rank:
            position = filler.fill(position)
            if corrector is not None:
                position = _correct(position, filler, corrector, report.trajectory, episode.floor)
            report.final = appraise(episode, filler, position, report.label)
    except Dropped:
        report.dropped, report.label = True, ""
        report.on_the_way = report.on_the_way or [
            appraise(episode, filler, lower, "") for lower in opener.on_the_way
        ]
    except (np.linalg.LinAlgError, SingularCore):
        report = Report()  # A core that is flat, in floats or exactly, proposes nothing.
    report.work, report.cut_short = filler.work, filler.cut_short
    return report


def appraise(episode: Episode, filler: Filler, position: Position, label: str) -> Found:
    """Codes of one size differ in how well they grow, so a record or a tie has its room counted."""
    found = summarise(filler.space, position, label)
    if found.size >= episode.records.get(found.rank, found.size + 1):
        return replace(found, room=filler.room(position))
    return found


def reach_leaf(episode: Episode, position: Position, filler: Filler, report: Report) -> Position:
    """Replay the path from the seed, and sample the action that expands the tree."""
    space = filler.space
    if episode.rows is not None:
        steady = type(filler)(space, filler.settings, np.random.default_rng(0))
        position = steady.position(position.points[episode.rows])
    for action in episode.path:
        position = filler.extend(position, space.row(position, action), episode.rank)
    row = filler.sample_action(position, episode.rank)
    if row is None:
        return position
    report.action = space.action(position, row)
    report.completes_core = position.rank == episode.rank - 1
    return filler.extend(position, row, episode.rank)


def _correct(
    position: Position, filler: Filler, corrector: Corrector, trajectory: Trajectory, floor: float
) -> Position:
    """T steps of remove and repack. Returns the largest state on the way, the latest of equals.

    With `undo`, a step that loses rows is taken back, and so its reward is zero.
    """
    settings, best, last_gain, last_change = filler.settings, position, 0, 0
    stall = settings.stall
    for done in range(settings.corrections):
        if stall and (done - last_gain >= stall or done - last_change >= FROZEN):
            break
        if done >= TRIAL and len(best) < floor:
            break
        keep, decision = corrector.remove(position, filler.random)
        repacked = filler.fill(_kept(position, keep, filler))
        step = judge(decision, position, repacked, filler.rules.folded, filler.settings.undo)
        if step is not None:
            trajectory.append(step)
        if filler.settings.undo and len(repacked) < len(position):
            continue
        last_change = done + 1 if len(repacked) != len(position) else last_change
        last_gain = done + 1 if len(repacked) > len(best) else last_gain
        position, best = repacked, max(repacked, best, key=len)
    return best


def _kept(position: Position, keep: NDArray[np.bool_], filler: Filler) -> Position:
    """The rows that are kept. If that breaks the core, they get a new one of the same rank."""
    if keep[: position.rank].all():
        return position.keeping(keep)
    rows = position.points[keep] if keep.any() else position.points[:1]
    return filler.raise_uniformly(filler.position(rows), position.rank)
