"""Train one Corrector over many games, as a job of the shared engine.

A task is a *bout*: a short search from nothing, with the present weights. Its episodes are kept,
and whenever they have grown by a good part the network is fitted to all of them anew.
"""

from __future__ import annotations

import math
import os
import time
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kissing.core import Problem
from kissing.errors import InputError
from kissing.runs import Job, RunOptions, run_job
from kissing.runs.budget import check_count, deadline_after
from kissing.runs.checkpoint import read_checkpoint, write_checkpoint
from kissing.runs.run_folder import make_folder
from kissing.search.game.strategy import Game, GameSearch
from kissing.search.trained.coach import Coach, require_torch
from kissing.search.trained.experience import Experience, Samples, joined, samples
from kissing.search.trained.games import training_games
from kissing.search.trained.weights import Policy, Weights, load_weights

DEFAULT_SECONDS, BOUT = 3600.0, 8.0
_FIRST_FIT, _GROWTH, _LONGEST_GAP, _MOST_ROWS = 5000, 0.5, 100_000, 3_000_000
_THINNING, _MOST_TRUST, _OPEN_ENDED, _LAG = 6, 20, 0.08, 12


class Bout(NamedTuple):
    """Play game number `game` until its size is `goal`, or `work` microseconds are counted.

    Each bout has a `policy` of its own, which varies the episodes and lets policies be compared.
    """

    number: int
    game: int
    problem: Problem
    goal: float
    work: float
    policy: Policy


class Played(NamedTuple):
    size: int
    work: float
    experience: list[Experience]
    cpu_seconds: float


@dataclass(frozen=True)
class BoutPlayer:
    weights: Weights

    def __call__(self, bout: Bout) -> Played:
        began, game = time.process_time(), Game(corrector="trained", subsets=False)
        coach = Coach(game.settings, bout.problem.seed, replace(self.weights, policy=bout.policy))
        search, random = GameSearch(game, bout.problem, coach), np.random.default_rng(coach.seed)
        size = work = 0
        while size < bout.goal and work < bout.work:
            task = search.task(random)
            size = max(size, search.absorb(task, search.player()(task), math.inf).size)
            work = sum(arena.work for arena in search.arenas)
        return Played(size, work, coach.experience(), time.process_time() - began)


@dataclass(frozen=True)
class TrainingResult:
    """The `weights`, and how the run went. `bouts` and `seconds` add up over resumed runs."""

    weights: Weights
    stopped: str
    bouts: int
    seconds: float
    metrics: tuple[dict[str, Any], ...]


def train(
    games: Iterable[Problem] | None = None,
    *,
    weights: Weights | str | os.PathLike[str] | None = None,
    seconds: float | None = None,
    seed: int = 0,
    bout: float = BOUT,
    **options: Any,
) -> TrainingResult:
    """Train a Corrector on `games`, by default ours, from nothing or on from `weights`.

    `options` are the fields of `RunOptions`, whose `episodes` here count bouts. A bout does at
    most about `bout` seconds of work. With `out`, the weights are left in `out/weights.json`.
    Without a budget, training takes an hour. It needs torch.
    """
    require_torch("training")
    run_options = RunOptions(**options)
    if not isinstance(weights, Weights | None):
        weights = load_weights(weights)
    job = Training(games, weights, seed, bout)
    seconds = DEFAULT_SECONDS if seconds is None and not run_options.episodes else seconds
    run = run_job(job, run_options, seconds=seconds, seed=seed)
    return TrainingResult(job.weights, run.stopped, run.finished, run.seconds, tuple(run.rows))


def game_name(game: Problem) -> str:
    """As `kissing train --game` takes it."""
    return f"{game.dimension}:{','.join(map(str, game.cosines or ()))}"


class Training(Job):
    """The games take turns. A bout ends at its game's best size so far, so hard games get the time.

    Earlier weights count for as much as the episodes that they were trained on.

    Bouts are taken in as they were issued, and each is played with the goals and the weights of a
    fixed number of bouts before. So it does not matter which worker is the faster.
    """

    name, objective = "train", "episodes played"

    def __init__(
        self, games: Iterable[Problem] | None, start: Weights | None, seed: int, bout: float
    ) -> None:
        check_count("the seed", seed, 0)
        deadline_after(bout)
        self.games = training_games() if games is None else list(games)
        self._own_games = games is None
        if not self.games:
            raise InputError("training needs at least one game")
        for game in self.games:
            if not isinstance(game, Problem) or game.cosines is None:
                raise InputError(f"a game to train on must list its cosines: {game!r:.80}")
            GameSearch(Game(corrector="none"), game)
        self.seed, self.bout, self._given = seed, bout, start is not None
        self.start = self.weights = start or Weights.untrained(seed)
        self.goals = [0] * len(self.games)
        self.bouts = self.episodes = self.fitted = self.fitted_bouts = 0
        self.cpu_seconds, self.fit_seconds = 0.0, 0.0
        self._samples: list[Samples] = []
        self._unseen: list[Samples] = []
        self._early: dict[int, tuple[Bout, Played] | None] = {}

    def configuration(self) -> dict[str, dict[str, Any]]:
        problem = {"games": list(map(game_name, self.games)), "seed": self.seed}
        return {"problem": problem, "settings": {"bout": self.bout}}

    _COUNTS = "bouts", "episodes", "fitted", "fitted_bouts", "cpu_seconds", "fit_seconds", "goals"

    def state(self) -> dict[str, Any]:
        weights = {"start": self.start.to_json(), "weights": self.weights.to_json()}
        return weights | {name: getattr(self, name) for name in self._COUNTS}

    def restore(self, state: dict[str, Any]) -> None:
        start = Weights.from_json(state["start"], "the checkpoint")
        if self._given and start.checksum != self.start.checksum:
            raise InputError("the run began with other weights")
        self.start, self.weights = start, Weights.from_json(state["weights"], "the checkpoint")
        for name in self._COUNTS:
            setattr(self, name, type(getattr(self, name))(state[name]))
        for number in range(self.bouts):
            if (path := self._file(number)) is not None and path.exists():
                stored = read_checkpoint(path)
                self._keep(number, stored["arenas"], stored.get("goal", 0))

    def begin(self) -> None:
        self._player = BoutPlayer(self.weights)
        self._due = self._first = self.run.issued
        self._stands = {self._due: (self.weights, tuple(self.goals))}
        self._save()

    def _file(self, number: int) -> Path | None:
        folder = self.run.folder
        return None if folder is None else folder.path / "experience" / f"{number:06}.npz"

    def _keep(self, number: int, experience: list[Experience], goal: int) -> None:
        random = np.random.default_rng([self.seed, number, 1])
        parts = [samples(part, _THINNING, random, goal) for part in experience]
        self._samples += parts
        self._unseen += parts if number >= self.fitted_bouts else []
        while sum(len(part.counts) for part in self._samples[1:]) > _MOST_ROWS:
            del self._samples[0]

    def player(self) -> BoutPlayer:
        return self._player

    def task(self, random: np.random.Generator) -> Bout | None:
        self._first = max(self._first, self.run.issued - _LAG * (self.run.capacity - 1))
        if self._first > self._due:
            return None
        self._stands = {n: stand for n, stand in self._stands.items() if n >= self._first}
        weights, goals = self._stands[self._first]
        if weights is not self._player.weights:
            self._player = BoutPlayer(weights)
        turn, place = divmod(self.run.issued, len(self.games))
        number = int(
            np.random.default_rng([self.seed, turn, 2]).permutation(len(self.games))[place]
        )
        game, goal = self.games[number], goals[number]
        problem = Problem(
            game.dimension, game.max_cosine, game.cosines, None, int(random.integers(1 << 31))
        )
        work = 1e6 * self.bout * (1 if goal else 0.5)
        open_ended = not goal or random.random() < max(_OPEN_ENDED, 1 / (1 + turn))
        mix = tuple(random.dirichlet((3, 2, 1)).round(2).tolist())
        sharpness, caution = random.uniform((1, 0.1), (4, 1)).round(2).tolist()
        policy = Policy(mix, sharpness, caution, despair=0)
        until = math.inf if open_ended else goal
        return Bout(self.run.issued, number, problem, until, work, policy)

    def absorb(self, task: Bout, result: Played) -> Mapping[str, float]:
        self._early[task.number] = task, result
        fitted = self._catch_up()
        dropped = np.concatenate([[], *(part["episodes"][:, 4] for part in result.experience)])
        metrics = {"game": task.game, "cpu_seconds": round(self.cpu_seconds, 2)}
        metrics |= {"size": result.size, "work": round(result.work / 1e6, 2)}
        return metrics | {"dropped": round(dropped.sum() / max(1, len(dropped)), 3)} | fitted

    def lose(self, task: Bout) -> None:
        self._early[task.number] = None
        self._catch_up()

    def _catch_up(self) -> dict[str, float]:
        """Take in the bouts whose turn has come, and return the metrics of any fit."""
        metrics: dict[str, float] = {}
        while self._due in self._early:
            if (played := self._early.pop(self._due)) is not None:
                self._enter(*played)
                gap = min(max(_FIRST_FIT, _GROWTH * self.fitted), _LONGEST_GAP)
                metrics |= self._fit() if self.episodes >= self.fitted + gap else {}
            self._due += 1
            self._stands[self._due] = self.weights, tuple(self.goals)
        return metrics

    def _enter(self, task: Bout, result: Played) -> None:
        goal = self.goals[task.game] = max(self.goals[task.game], result.size)
        if (path := self._file(self.bouts)) is not None:
            make_folder(path.parent)
            facts = {"game": task.game, "goal": goal, "policy": asdict(task.policy)}
            write_checkpoint(path, facts | {"arenas": result.experience})
        self._keep(self.bouts, result.experience, goal)
        self.bouts, self.cpu_seconds = self.bouts + 1, self.cpu_seconds + result.cpu_seconds
        self.episodes += sum(len(part["episodes"]) for part in result.experience)

    def _fit(self) -> dict[str, float]:
        """The metrics judge the weights on the bouts that they have not been fitted to."""
        began, clock = time.monotonic(), time.process_time()
        from kissing.search.trained.fitting import fit, losses

        metrics = losses(self.weights, joined(self._unseen)) if self._unseen else {}
        trust = min(self.start.episodes / self.episodes, _MOST_TRUST)
        random = np.random.default_rng([self.seed, self.bouts, 3])
        fitted = fit(self.start, joined(self._samples), random, trust, self.run.deadline)
        self.cpu_seconds += time.process_time() - clock
        self.fit_seconds = time.monotonic() - began
        if fitted is not self.start:
            self.weights = replace(fitted, history=(*self.start.history, self._record()))
            self.fitted, self.fitted_bouts, self._unseen = self.episodes, self.bouts, []
            self._save()
        return metrics

    def _record(self) -> dict[str, Any]:
        names = list(map(game_name, self.games))
        words = [f"kissing train --seed {self.seed} --bouts {self.bouts} --bout {self.bout:g}"]
        words += [f"--workers {self.run.options.workers}"] if self.run.options.workers else []
        words += ["--weights EARLIER"] if self.start.history else []
        words += [] if self._own_games else [f"--game='{name}'" for name in names]
        counts = {"episodes": self.episodes, "cpu_seconds": round(self.cpu_seconds, 1)}
        return {"command": " ".join(words), **counts, "games": names}

    def _save(self) -> None:
        if self.run.folder is not None:
            self.weights.save(self.run.folder.path / "weights.json")

    def best(self) -> int:
        return self.episodes

    def reason_to_stop(self) -> str:
        """Leave the time for a last fit."""
        left, whole = self.run.deadline - time.monotonic(), self.run.deadline - self.run.began
        return "time" if left < min(5 + 2 * self.fit_seconds, whole / 2) else ""

    def finish(self) -> None:
        for _, played in sorted(self._early.items()):
            if played is not None:
                self._enter(*played)
        if self.episodes > self.fitted and self._samples and not self.run.is_over():
            self._fit()
