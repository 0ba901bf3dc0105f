"""The Filler-Corrector search of Ma et al. (arXiv:2511.13391), as a `Strategy`."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from kissing.core import Problem, SphericalCode
from kissing.errors import InputError, VerificationError
from kissing.exact import Number, number
from kissing.runs import Outcome, RunFolder, RunOptions, Search, SearchResult, run_search
from kissing.search.game.arena import Arena
from kissing.search.game.correctors import Corrector, RandomCorrector
from kissing.search.game.discovery import frequent_cosines, observed_cosines, progressions
from kissing.search.game.episode import Episode, Report, play_episode
from kissing.search.game.positions import GramSpace, Packed, ShellSpace, Space
from kissing.search.game.rules import Rules
from kissing.search.game.settings import GameSettings, game_settings, resumed_settings
from kissing.search.game.subsets import SideGames
from kissing.search.paper.games import SeededArena
from kissing.search.trained.coach import Coach
from kissing.search.trained.gate import Gate
from kissing.search.trained.weights import Weights

if TYPE_CHECKING:
    from kissing.runs.workers import Player
    from kissing.search.batched.episodes import BatchPlayer
    from kissing.search.learning.training import Learner

_MOST_COSINES = 64
_TRIAL_EPISODES = 12


class Game:
    """A search by Gram matrix completion. `strategy` names a preset, and `settings` change it.

    The presets are `game`, `paper`, `tabu` and `greedy`. `start` is a code to grow. `inside`
    confines the search to the subsets of a code.

    >>> Game().solve(Problem(4, cosines=["-1", "-1/2", "0", "1/2"], seconds=600)).size
    24
    """

    def __init__(
        self,
        strategy: str = "game",
        *,
        start: SphericalCode | None = None,
        inside: SphericalCode | None = None,
        **settings: Any,
    ) -> None:
        self.name, self.settings = strategy, game_settings(strategy, settings)
        self._changes = settings
        given = {"start": start, "inside": inside}
        self.inputs = {name: code for name, code in given.items() if code is not None}
        for name, code in self.inputs.items():
            if not isinstance(code, SphericalCode):
                raise InputError(f"{name} must be a SphericalCode, not {code!r:.60}")

    def search(self, problem: Problem) -> Search:
        """The episodes of this strategy for a problem, as `run_search` takes them."""
        game = GameSearch(self, problem)
        if game.batch or self.settings.core_cosines:  # What plays beside a game knows of neither.
            return game
        if (inside := self.inputs.get("inside")) is not None:
            if not self.settings.orbits or inside.dimension > problem.dimension:
                return game
            from kissing.search.orbit.inside import WithOrbits

            return WithOrbits(game, problem)
        if not self.settings.blocks:
            return game
        from kissing.search.blocks.strategy import WithBlocks

        return WithBlocks(game)

    def run(self, problem: Problem, **options: Any) -> SearchResult:
        """Search, with the fields of `RunOptions` as options.

        A resumed run keeps its own value of every setting that this game does not name.
        """
        game, how = self, RunOptions(**options)
        if how.resume and how.out is not None and (folder := RunFolder(how.out)).holds_run():
            stored = folder.configuration()
            if stored["strategy"] == self.name:
                settings = resumed_settings(stored["settings"], self._changes)
                game = Game(self.name, **self.inputs, **settings)
        return run_search(game.search(problem), problem, how)

    def solve(self, problem: Problem) -> SphericalCode:
        """The best code that one worker finds in the problem's time."""
        return self.run(problem).best


def discover_cosines(problem: Problem, **options: Any) -> tuple[Number, ...]:
    """The cosines of the best code that a game finds when it is told only the largest one."""
    bare = Problem(problem.dimension, problem.max_cosine, None, problem.seconds, problem.seed)
    return tuple(map(number, Game().run(bare, **options).best.cosines()))


@dataclass(frozen=True)
class Exploration:
    """The task of looking for cosines in coordinates."""

    dimension: int
    cap: float
    seed: int


@dataclass(frozen=True)
class GamePlayer:
    """What is broadcast to the workers: for each arena, its space and its Corrector."""

    settings: GameSettings
    spaces: tuple[Space, ...]
    correctors: tuple[Corrector | None, ...]
    weights: Weights | None = None

    def __call__(self, task: Episode | Exploration) -> Any:
        if isinstance(task, Exploration):
            return observed_cosines(task.dimension, task.cap, task.seed)
        return self.play(task, self.spaces[task.arena], self.correctors[task.arena])

    def play(self, task: Episode, space: Space, corrector: Corrector | None = None) -> Report:
        if task.plan is None or self.weights is None:
            return play_episode(task, space, self.settings, corrector)
        gate = Gate(self.weights, task)
        report = play_episode(task, space, self.settings, corrector, gate)
        report.sights = gate.sights()
        return report


class GameSearch:
    """The server and the learner. It keeps an arena for each set of rules that is worth a try.

    After a short trial of each, the k-th best arena gets a share of the episodes of 1 / k^2.
    """

    def __init__(self, game: Game, problem: Problem, coach: Coach | None = None) -> None:
        self.name, self.game, self.problem = game.name, game, problem
        self.arenas: list[Arena] = []
        self.learners: dict[int, Learner] = {}
        self._player: Player | None = None
        self._on_device: dict[int, BatchPlayer] = {}
        self.batch = game.settings.batch if game.settings.device else 0
        _check_torch(game.settings)
        self.coach = coach or Coach(game.settings, problem.seed)
        self._check_start()
        core = game.settings.core_cosines
        self.unexplored = not (core or problem.cosines or "inside" in game.inputs)
        self._exploring = False
        narrowed = game.settings.subsets and not core and "inside" not in game.inputs
        cosines = problem.cosines if narrowed else None
        self.sides = SideGames(problem.dimension, tuple(cosines or ()), self._add_side)
        for rules in self._first_rules():
            self._add_arenas(rules)
        if not self.arenas:
            raise InputError("the start does not have the core cosines on any of its cores")

    def _check_start(self) -> None:
        if (start := self.game.inputs.get("start")) is not None:
            try:
                self.problem.accept(start)
            except VerificationError as error:
                raise InputError(f"the start does not fit the problem: {error}") from None

    def _rules(self, core: Iterable[Number], rest: Iterable[Number] | None) -> Rules:
        listed = tuple(sorted(set(core)))
        if len(listed) > _MOST_COSINES:
            raise InputError(f"a game can have {_MOST_COSINES} cosines, not {len(listed)}")
        others = None if rest is None else tuple(sorted(set(rest)))
        inside = self.game.inputs.get("inside")
        dimension = min(self.problem.dimension, inside.dimension if inside else math.inf)
        return Rules(int(dimension), listed, others, self.problem.max_cosine)

    def _start_cosines(self) -> set[Number]:
        start = self.game.inputs.get("start")
        if start is None:
            return set()
        points = start.unit_vectors()
        if len(np.unique((points @ points[:64].T).round(6) + 0.0)) > 2 * _MOST_COSINES:
            raise InputError(f"the start has more than the {_MOST_COSINES} cosines of a game")
        return set(map(number, start.cosines()))

    def _first_rules(self) -> list[Rules]:
        problem, given = self.problem, self.game.settings.core_cosines
        if given is not None:
            core = set(map(number, given))
            for cosine in sorted(core):
                listed = problem.cosines is None or cosine in problem.cosines
                if not (listed and -1 <= cosine <= problem.max_cosine):
                    raise InputError(f"the core cosine {cosine} is not allowed in the code")
            return [self._rules(core | self._start_cosines(), problem.cosines)]
        if problem.cosines is not None:
            return [self._rules(problem.cosines, problem.cosines)]
        if "inside" in self.game.inputs:
            return [self._rules((), None)]
        known = self._start_cosines()
        proposals = [(), *progressions(problem.dimension, problem.max_cosine)]
        sets = [known | set(cosines) for cosines in proposals]
        return [self._rules(cosines, cosines) for cosines in sets if cosines]

    def _add_arenas(self, rules: Rules) -> None:
        for variant in rules.variants() if self.game.settings.antipodal else [rules]:
            if all(arena.space.rules != variant for arena in self.arenas):
                self._add_arena(variant)

    def _add_arena(self, rules: Rules) -> None:
        start, inside = map(self.game.inputs.get, ("start", "inside"))
        space = GramSpace(rules) if inside is None else ShellSpace(rules, inside)
        if space.shell is not None and len(space.shell) * rules.copies < len(inside or ()):
            whole = self._rules(self.problem.cosines or (), self.problem.cosines)
            if all(arena.space.rules != whole for arena in self.arenas):
                self._add_arena(whole)  # Folding would lose the points that have no opposite.
            return
        packed = None if start is None else space.adopt(start)
        if start is None or packed is not None:
            self._open(space, packed)

    def _add_side(self, cosines: tuple[Number, ...]) -> Arena:
        rules = Rules(self.problem.dimension, cosines, cosines, max(cosines))
        return self._open(GramSpace(rules.variants()[0] if self.game.settings.antipodal else rules))

    def _open(self, space: Space, start: Packed | None = None) -> Arena:
        settings = self.game.settings
        guided = settings.corrector in ("bandit", "trained")
        kind = SeededArena if settings.library and not guided else Arena
        arena = kind(len(self.arenas), space, settings, start)
        arena.guide, self._player = self.coach.guide(arena), None
        self.arenas.append(arena)
        return arena

    def _full(self) -> list[Arena]:
        return [arena for arena in self.arenas if not self.sides.holds(arena)]

    def settings(self) -> dict[str, Any]:
        """A run can be resumed on another device, and its checkpoint holds the weights."""
        settings = asdict(self.game.settings)
        del settings["device"], settings["batch"], settings["weights"]
        return json.loads(json.dumps(settings))

    def inputs(self) -> dict[str, SphericalCode]:
        return self.game.inputs

    def upper_bound(self) -> int | None:
        return self._bound

    @cached_property
    def _bound(self) -> int | None:
        """The least of Levenshtein's bound, Delsarte's, and the size of the enclosing code."""
        from kissing.bounds import levenshtein_bound, lp_bound

        problem, inside = self.problem, self.game.inputs.get("inside")
        bounds = [None if inside is None else inside.size]
        with suppress(InputError):  # The bounds refuse problems that would take them too long.
            bounds.append(levenshtein_bound(problem.dimension, problem.max_cosine).integer_bound)
        if problem.cosines is not None:
            with suppress(InputError):
                bounds.append(lp_bound(problem.dimension, problem.cosines).integer_bound)
        return min((bound for bound in bounds if bound is not None), default=None)

    def _learner(self, arena: Arena) -> Learner:
        from kissing.search.learning.training import Learner

        if arena.index not in self.learners:
            seed = [self.problem.seed, arena.index]
            self.learners[arena.index] = Learner(arena.space.rules, self.game.settings, seed)
        return self.learners[arena.index]

    def _corrector(self, arena: Arena) -> Corrector | None:
        kind = self.game.settings.corrector
        if kind == "learned":
            return self._learner(arena).corrector
        return RandomCorrector(self.game.settings.protected == "core") if kind == "random" else None

    def player(self) -> Player:
        if self._player is None:
            spaces = tuple(arena.space for arena in self.arenas)
            correctors = tuple(map(self._corrector, self.arenas))
            host = GamePlayer(self.game.settings, spaces, correctors, self.coach.weights)
            self._player = host
            if self.batch:
                from kissing.search.batched.player import DevicePlayer

                self._player = DevicePlayer(host, self._on_device)
        return self._player

    def task(self, random: np.random.Generator) -> Episode | Exploration:
        if self.unexplored and not self._exploring:
            self._exploring = True
            cap = float(self.problem.max_cosine)
            return Exploration(self.problem.dimension, cap, int(random.integers(1 << 62)))
        full = self._full()
        if (side := self.sides.choose(full)) is not None:
            return side.task(random)
        arena = min(full, key=lambda arena: arena.issued)
        if arena.issued >= _TRIAL_EPISODES:
            ranked = sorted(full, key=lambda a: (-a.best, len(a.space.rules.core)))
            shares = 1 / np.arange(1, len(ranked) + 1) ** 2
            arena = ranked[random.choice(len(ranked), p=shares / shares.sum())]
        second = sum(other.issued for other in self.arenas) == 1
        return replace(arena.task(random), compile_ahead=second)

    def absorb(self, task: Episode | Exploration, result: Any, deadline: float) -> Outcome:
        if isinstance(task, Exploration):
            self.unexplored = False
            cosines = {*frequent_cosines(result, self.problem.max_cosine), *self._start_cosines()}
            self._add_arenas(self._rules(cosines, cosines))
            self._add_arenas(self._rules(cosines, None))
            return Outcome()
        arena = self.arenas[task.arena]
        found = arena.absorb(task, result)
        self.sides.account(arena, result.work, self._full())
        metrics = {}
        if result.trajectory and (metrics := self._learner(arena).add(result.trajectory, deadline)):
            self._player = None
        if refitted := self.coach.refit(deadline):
            metrics, self._player = refitted, None
        if found is None:
            return Outcome(metrics=metrics)
        if self.sides.holds(arena):
            arena, found = self.sides.feed(arena, found, self._full())
        fingerprint = f"{found.moment} {found.label}"
        on_new = partial(arena.add_kind, found) if found.size == self.upper_bound() else None
        build = partial(arena.space.code, found.packed)
        return Outcome(found.size, build, fingerprint, metrics, on_new)

    def state(self) -> dict[str, Any]:
        return {
            "unexplored": self.unexplored,
            "sides": self.sides.state(),
            "coach": self.coach.state(),
            "arenas": [arena.state() for arena in self.arenas],
            "learners": {str(index): learner.state() for index, learner in self.learners.items()},
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.unexplored, self.arenas = bool(state["unexplored"]), []
        self.coach.restore(state.get("coach"))
        sides = state.get("sides")
        for index, stored in enumerate(state["arenas"]):
            rules = Rules.from_json(stored["rules"])
            if sides and any(index == game[0] for game in sides["games"]):
                self._open(GramSpace(rules))
            else:
                self._add_arena(rules)
            self.arenas[-1].restore(stored)
        if sides:
            self.sides.restore(sides, self.arenas)
        for index, stored in state["learners"].items():
            self._learner(self.arenas[int(index)]).restore(stored)
        self._player = None


def _check_torch(settings: GameSettings) -> None:
    if settings.corrector != "learned" and settings.device is None:
        return
    if find_spec("torch") is None:
        what = "the learned Corrector" if settings.device is None else "a device"
        raise InputError(f"{what} needs torch: pip install 'kissing[search]'")
    if settings.device is not None:
        import torch

        try:
            torch.ones(1, device=settings.device).cpu()
        except Exception as error:  # Each kind of device fails in its own way.
            reason = str(error).splitlines()[0][:200]
            raise InputError(f"cannot use the device {settings.device!r}: {reason}") from None
