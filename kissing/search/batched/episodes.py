"""The paper's WorkerEpisode for a batch. The host picks the seeds, and checks the results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import torch
from torch import Tensor

from kissing.search.batched import correcting
from kissing.search.batched.filler import BatchFiller
from kissing.search.batched.pools import places_of
from kissing.search.batched.states import States, recored
from kissing.search.game.correctors import Corrector
from kissing.search.game.episode import FROZEN, TRIAL, Episode, Report, appraise, reach_leaf
from kissing.search.game.filler import Filler
from kissing.search.game.labels import SingularCore, label_of_core
from kissing.search.game.openings import Opener
from kissing.search.game.positions import FLAT, Position, Space
from kissing.search.game.rules import within
from kissing.search.game.settings import GameSettings
from kissing.search.learning.network import LearnedCorrector

_FLAT_CORE = np.linalg.LinAlgError, SingularCore
_WORK_A_ROW, _ROWS_AT_ONCE = 100.0, 512


class _Seeding(Filler):
    """Raises no rank, but notes how the opening asked for that."""

    rank, densely, layers = 0, False, False

    def raise_uniformly(self, position: Position, rank: int) -> Position:
        self.rank = rank
        return position


class _SeedOpener(Opener):
    filler: _Seeding

    def climb(self, position: Position, rank: int, fill: bool) -> Position:
        self.filler.rank, self.filler.densely, self.filler.layers = rank, True, fill
        return position


@dataclass
class _Play:
    """The host's side of one episode."""

    episode: Episode
    filler: _Seeding
    report: Report = field(default_factory=Report)

    def seed(self) -> Position:
        episode, filler = self.episode, self.filler
        filler.dials = episode.plan.dials if episode.plan else {}
        position, opener = filler.space.unpack(episode.parent), _SeedOpener(filler)
        if episode.opening != "tree":
            return opener.open(episode.opening, position, episode.rank)
        position = reach_leaf(episode, position, filler, self.report)
        if filler.settings.filler == "tabu":
            return opener.climb(position, episode.rank, fill=False)
        return filler.raise_uniformly(position, episode.rank)


class BatchPlayer:
    """Plays the episodes of one space on the device of the settings.

    But for rounding, a report depends only on its own episode, and not on the others in the batch.
    """

    def __init__(self, space: Space, settings: GameSettings) -> None:
        self.space, self.settings = space, settings
        self.filler = BatchFiller(space, settings)
        self.device, shell = self.filler.board.device, space.shell
        rows = () if shell is None else shell.astype(np.float32)
        self._shell_rows = {row.tobytes(): place for place, row in enumerate(rows)}

    @torch.inference_mode()
    def play(
        self,
        episodes: Sequence[Episode],
        corrector: Corrector | None,
        pause: Callable[[], None] = lambda: None,
    ) -> list[Report]:
        """`pause` is called between steps. It may raise, to abandon the batch."""
        self.filler.pause = pause
        everyone = [
            _Play(episode, _Seeding(self.space, self.settings, np.random.default_rng(episode.seed)))
            for episode in episodes
        ]
        plays, seeds = self._seeds(everyone)
        if plays:
            keys = [play.episode.seed for play in plays]
            states = self._raised(
                States.of(seeds, keys, self.filler.board.width, self.device), plays
            )
            places = self._unpruned(states, plays)
            if places:
                self._complete(states[self._tensor(places)], [plays[p] for p in places], corrector)
        for play in everyone:
            found = [*play.report.on_the_way, *filter(None, [play.report.final])]
            play.report.work = play.filler.work + _WORK_A_ROW * sum(len(f.packed) for f in found)
        return [play.report for play in everyone]

    def _tensor(self, values: Sequence[object]) -> Tensor:
        return torch.tensor(values, device=self.device)

    def _seeds(self, everyone: list[_Play]) -> tuple[list[_Play], list[Position]]:
        plays, seeds = [], []
        for play in everyone:
            self.filler.pause()
            try:
                seeds.append(self.space.settle(play.seed()))
                plays.append(play)
            except _FLAT_CORE:
                play.report = Report()
        return plays, seeds

    def _raised(self, states: States, plays: list[_Play]) -> States:
        """Bring each seed to its rank. The saturated layers on the way go into the reports."""
        fillers = [play.filler for play in plays]
        ranks, densely, layers = self._tensor([(f.rank, f.densely, f.layers) for f in fillers]).T
        states = self.filler.raise_to(states, ranks * (1 - densely))
        going = places_of((states.ranks < ranks) & (densely > 0))
        passed: list[tuple[Tensor, States]] = []
        while len(going):
            raised = self.filler.raise_once(states[going], densely=True)
            short = (raised.ranks > states.ranks[going]) & (raised.ranks < ranks[going])
            states, going = states.with_episodes(going, raised), going[places_of(short)]
            if len(filling := going[places_of(layers[going])]):
                filled = self.filler.fill(states[filling])
                states = states.with_episodes(filling, filled)
                passed.append((filling, filled))
        if passed:
            places = torch.cat([filling for filling, _ in passed]).tolist()
            layered = States.joined([filled for _, filled in passed]).positions()
            for place, position in zip(places, layered, strict=True):
                play = plays[place]
                if (lower := self._checked(position)) is not None:
                    play.report.on_the_way.append(appraise(play.episode, play.filler, lower, ""))
        return states

    def _unpruned(self, states: States, plays: list[_Play]) -> list[int]:
        """Labels are exact, so the cores visit the host."""
        cores, places = replace(states.resized(0), sizes=states.ranks).positions(), []
        for place, (play, rounded) in enumerate(zip(plays, cores, strict=True)):
            try:
                if rounded.rank and (core := self._checked(rounded)) is not None:
                    if core.rank == self.space.rules.dimension:
                        play.report.label = label_of_core(core.core)
                    places += [place] * (play.report.label not in play.episode.pruned)
            except SingularCore:
                play.report = Report()
        return places

    def _complete(self, states: States, plays: list[_Play], corrector: Corrector | None) -> None:
        states = self.filler.fill(states)
        if corrector is not None:
            states = self._corrected(states, plays, corrector)
        for play, rounded in zip(plays, states.positions(), strict=True):
            if (position := self._checked(rounded)) is None:
                play.report = Report()
            else:
                play.report.final = appraise(play.episode, play.filler, position, play.report.label)

    def _corrected(self, states: States, plays: list[_Play], corrector: Corrector) -> States:
        """Remove and repack, as `game.episode` does. Returns each episode's largest state."""
        settings, best = self.settings, states
        going = torch.arange(len(states), device=self.device)
        floors = self._tensor([play.episode.floor for play in plays])
        last_gains = last_changes = torch.zeros_like(going)
        for done in range(1, settings.corrections + 1):
            keep, passes = correcting.remove(states, corrector)
            repacked = self._repacked(states, keep)
            if isinstance(corrector, LearnedCorrector):
                places = going.tolist()
                for one in passes:
                    for place, step in correcting.judge(one, repacked, corrector, settings.undo):
                        plays[places[place]].report.trajectory.append(step)
            if settings.undo:
                repacked = repacked.where(repacked.sizes >= states.sizes, states)
            last_changes = last_changes.masked_fill(repacked.sizes != states.sizes, done)
            states, before = repacked, best[going]
            best = best.with_episodes(going, states.where(states.sizes >= before.sizes, before))
            last_gains = last_gains.masked_fill(states.sizes > before.sizes, done)
            alive = (best.sizes[going] >= floors[going]) | (done < TRIAL)
            if settings.stall:
                alive &= (done - last_gains < settings.stall) & (done - last_changes < FROZEN)
            if not len(left := places_of(alive)):
                break
            states, going = states[left], going[left]
            last_gains, last_changes = last_gains[left], last_changes[left]
        return best

    def _repacked(self, states: States, keep: Tensor) -> States:
        """Fill what is kept. Where the core is broken, there is first a new one of its rank."""
        keep = keep | ((states.places == 0) & ~keep.any(dim=1, keepdim=True))
        kept = states.keeping(keep).advanced()
        if self.settings.protected == "none" and len(
            broken := places_of((states.in_core & ~keep).any(dim=1))
        ):
            mended = self.filler.settle(recored(kept[broken]), turn=True)
            kept = kept.with_episodes(broken, self.filler.raise_to(mended, states.ranks[broken]))
        return self.filler.fill(kept)

    def _checked(self, rounded: Position) -> Position | None:
        """In double precision, and without any row that only single precision let in."""
        space = self.space
        if space.shell is not None:
            rows = [self._shell_rows[row.tobytes()] for row in rounded.points]
            position = Position(space.shell[rows], rounded.rank)
        else:
            try:
                position = space.settle(rounded)
            except np.linalg.LinAlgError:
                return None
        points = position.points
        keep = np.abs(np.einsum("ij,ij->i", points, points) - 1) < FLAT
        for first in range(0, len(points), _ROWS_AT_ONCE):
            end = first + _ROWS_AT_ONCE
            clashes = ~within(points[first:end] @ points[:end].T, space.rules.windows) & keep[:end]
            keep[first:end] &= ~np.tril(clashes, first - 1).any(axis=1)
        return position.keeping(keep) if keep[: position.rank].all() else None
