"""The paper's tree server for one set of rules: the tree, the class statistics and the seeds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import astuple, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from kissing.search.game.episode import Episode, Found, Report, summarise
from kissing.search.game.positions import Packed, Space
from kissing.search.game.rules import Indices
from kissing.search.game.seed_bank import SeedBank
from kissing.search.game.settings import GameSettings
from kissing.search.game.spectral import fragments
from kissing.search.game.tree import ClassStatistics, Tree

if TYPE_CHECKING:
    from kissing.search.trained.planner import Plan

_FRAGMENTS_A_GAME, _LARGEST_DECOMPOSED, _MOST_CLASSES = 3, 3000, 4000
RANKS_BELOW, _LONGEST_QUEUE, _PLAIN_STARTS = 3, 8, 4
_FOLLOW_UP, _VARYING, _REMEMBERED_WORK = 0.5, 0.85, 5e6
_VARIATIONS = ("symmetry", "symmetry", "symmetry", "symmetry", "core", "cap")
_FOLLOW_UPS = ("up", "up", "up", "down", "core", "section")
FROM_THE_ROOT = ("tree", "fresh", "ladder")
"""The openings that need no banked code."""


class Choice(NamedTuple):
    """How to open an episode, and at which rank it ends."""

    opening: str
    rank: int
    parent: Found | None = None
    plan: Plan | None = None


class News(NamedTuple):
    """What a code meant to the bank, whose largest of that rank had the size `before`.

    A `novel` code took a new place. A `record` is the largest, or the roomiest of the largest.
    """

    code: Found
    before: int
    novel: bool
    record: bool


class Guide(Protocol):
    """Chooses the episodes of one arena in place of the fixed odds."""

    def choose(self, arena: Arena, random: np.random.Generator) -> Choice: ...

    def absorb(self, arena: Arena, episode: Episode, report: Report, news: list[News]) -> None: ...

    def follow(self, arena: Arena) -> None:
        """The bank has changed, and not by an episode."""

    def gives_up(self, arena: Arena) -> bool:
        """Whether to empty the bank before `restart_after` says so."""

    def state(self) -> dict[str, Any]: ...

    def restore(self, state: dict[str, Any]) -> None: ...


class Arena:
    """Hands out the episodes of one game, and learns from their reports.

    A *game* is the life of one tree; its best code is then cut into the seeds of later games. An
    *era* is the life of the bank, which is emptied when it has stopped improving.
    `cut_short` is the share of the recent `work` in episodes with too many candidates.
    """

    def __init__(self, index: int, space: Space, settings: GameSettings, start: Packed | None):
        self.index, self.space, self.settings, self.start = index, space, settings, start
        self.dimension = space.rules.dimension
        self.root = space.origin() if start is None else start
        self.best = self.issued = self.era = self.game = self.early_backups = 0
        self.kinds: list[tuple[Found, int]] = []
        self.guide: Guide | None = None
        self.work, self.cut_short = 0, 0.0
        self._begin_era()

    def _begin_era(self) -> None:
        self.era += 1
        self.age = self.last_gain = 0
        self.bank = SeedBank(self.dimension, varied=self.settings.corrector == "trained")
        if self.start is not None:
            self.bank.put(summarise(self.space, self.space.unpack(self.start)))
        self.classes: dict[str, ClassStatistics] = {}
        self.follow_ups: list[tuple[str, int]] = []
        self.seeds: list[tuple[Packed, Indices | None]] = []
        self._begin_game()

    def _begin_game(self) -> None:
        self.game += 1
        self.tree = Tree()
        self.tree_seed = self.seeds.pop(0) if self.seeds else (self.root, None)
        self.game_best: Found | None = None

    def pruned(self) -> frozenset[str]:
        """The labels that meet the paper's pruning rule, with thresholds relative to the best."""
        settings, best = self.settings, self.bank.best_size(self.dimension)
        mean, variance = settings.prune_mean * best, (settings.prune_deviation * best) ** 2
        return frozenset(
            label
            for label, statistics in self.classes.items()
            if statistics.settled_below(settings.prune_visits, mean, variance)
        )

    def task(self, random: np.random.Generator) -> Episode:
        self.issued += 1
        if self.kinds and (variation := self._vary_a_kind(random)) is not None:
            return variation
        guide = None if self._completing_the_start() else self.guide
        opening, rank, parent, plan = guide.choose(self, random) if guide else self.choose(random)
        seed = int(random.integers(1 << 62))
        episode = Episode(
            self.index, self.era, self.game, seed, opening, rank, self.root, plan=plan
        )
        if self.settings.neighbouring_ranks:
            ranks = range(max(1, self.dimension - RANKS_BELOW), self.dimension + 1)
            episode = replace(episode, records={r: self.bank.best_size(r) for r in ranks})
        if opening == "tree":
            return self._traverse(episode)
        if opening in FROM_THE_ROOT:
            return replace(episode, pruned=self.pruned())
        parent = parent or self.bank.draw(source_rank(opening, rank), random)
        return replace(episode, parent=parent.packed, pruned=self.pruned())

    def add_kind(self, found: Found) -> None:
        """Take note of a new kind of optimal code. All that is left to do is to find more kinds."""
        self.kinds.append((found, 0))

    def _vary_a_kind(self, random: np.random.Generator) -> Episode | None:
        """Mostly, refill the kind that has been used least: rare kinds lie next to rare kinds."""
        openings = [name for name in _VARIATIONS if self.settings.openings.get(name)]
        if not openings or random.random() > _VARYING:
            return None
        place = min(range(len(self.kinds)), key=lambda place: self.kinds[place][1])
        found, uses = self.kinds[place]
        self.kinds[place] = found, uses + 1
        opening, seed = openings[random.integers(len(openings))], int(random.integers(1 << 62))
        return Episode(self.index, self.era, self.game, seed, opening, found.rank, found.packed)

    @property
    def _from_root(self) -> str:
        return "ladder" if self.settings.openings.get("ladder") else "fresh"

    def _completing_the_start(self) -> bool:
        """A user's start is first completed whole, before it is taken apart."""
        early = self.start is not None and self.age < _PLAIN_STARTS
        return early and bool(self.settings.openings.get(self._from_root))

    def choose(
        self, random: np.random.Generator, odds: Mapping[str, float] | None = None
    ) -> Choice:
        """An opening and a rank. What has no parent in the bank yet starts from the root."""
        if self._completing_the_start():
            return Choice(self._from_root, self.dimension)
        if self.follow_ups and random.random() < _FOLLOW_UP:
            return Choice(*self.follow_ups.pop())
        odds = odds or self.settings.openings
        names, weights = list(odds), np.array([*odds.values()])
        opening = names[random.choice(len(names), p=weights / weights.sum())]
        rank = self.dimension
        if opening in FROM_THE_ROOT:
            return Choice(opening, rank)
        if rank not in self.bank.shelves:
            return Choice(self._from_root, rank)
        if self.settings.neighbouring_ranks and random.random() < 0.5:
            rank = int(random.integers(max(1, rank - RANKS_BELOW), rank + 2))
        if source_rank(opening, rank) in self.bank.shelves:
            return Choice(opening, rank)
        return Choice("core", self.dimension)

    def _traverse(self, episode: Episode) -> Episode:
        """The paper's Traverse. A path into a pruned class is backed up at once, with its mean."""
        pruned, exploration = self.pruned(), self.settings.exploration * max(1, self.best)
        for _ in range(self.settings.prune_visits):
            path, label = self.tree.traverse(exploration, pruned)
            if not label:
                break
            self.tree.backpropagate(path, self.classes[label].mean)
            self.early_backups += 1
        else:
            path = []
        parent, rows = self.tree_seed
        return replace(episode, parent=parent, rows=rows, path=tuple(path), pruned=pruned)

    def absorb(self, episode: Episode, report: Report) -> Found | None:
        """Update everything. Returns the episode's largest code that fits in the dimension."""
        final = report.final
        found = report.on_the_way if final is None else [*report.on_the_way, final]
        answers = [code for code in found if code.rank <= self.dimension]
        answer = max(reversed(answers), key=lambda code: code.size, default=None)
        self.best = max(self.best, answer.size if answer else 0)
        self.work += round(report.work)
        weight = min(1, report.work / min(self.work + 1, _REMEMBERED_WORK))
        self.cut_short += weight * (report.cut_short - self.cut_short)
        if episode.era != self.era:
            return answer
        self.age += 1
        news = [self._deposit(code) for code in found]
        if self.guide is not None:
            self.guide.absorb(self, episode, report, news)
        if final is not None and report.label:
            self._update_class(report.label, final.size)
        elif report.label:
            self.early_backups += 1
        if episode.opening == "tree" and episode.game == self.game:
            self._backpropagate(episode, report)
        stale = self.age - self.last_gain
        over = stale > max(self.settings.restart_after, self.last_gain)
        if self.settings.restart_after and (over or (self.guide and self.guide.gives_up(self))):
            self._begin_era()
        return answer

    def adopt(self, code: Found) -> None:
        """Bank a code that no episode of this arena has found."""
        self.best = max(self.best, code.size if code.rank <= self.dimension else 0)
        self._deposit(code)
        if self.guide is not None:
            self.guide.follow(self)

    def _deposit(self, code: Found) -> News:
        before, known = self.bank.best_size(code.rank), self.bank.holds(code)
        record = self.bank.put(code)
        if record and code.rank >= self.dimension - 2:
            self._follow_up(code.rank)
        return News(code, before, not known and self.bank.holds(code), record)

    def _follow_up(self, rank: int) -> None:
        """A new record is soon tried one dimension up, one down, and with new cores."""
        self.last_gain = self.age
        if self.settings.neighbouring_ranks:
            self.follow_ups = [(o, r) for o, r in self.follow_ups if source_rank(o, r) != rank]
            for opening in _FOLLOW_UPS:
                target = 2 * rank - source_rank(opening, rank)
                if self.settings.openings.get(opening) and 1 <= target <= self.dimension + 1:
                    self.follow_ups.append((opening, target))

    def _update_class(self, label: str, size: int) -> None:
        self.classes.setdefault(label, ClassStatistics()).update(size)
        if len(self.classes) > _MOST_CLASSES:
            busiest = sorted(self.classes.items(), key=lambda item: -item[1].visits)
            self.classes = dict(busiest[: _MOST_CLASSES // 2])

    def _backpropagate(self, episode: Episode, report: Report) -> None:
        final = report.final
        value = final.size if final else self.classes.get(report.label, ClassStatistics()).mean
        path = episode.path if report.action is None else (*episode.path, report.action)
        leaf = self.tree.backpropagate(path, value)
        if report.completes_core:
            leaf.label = report.label
        if final is not None and (self.game_best is None or final.size > self.game_best.size):
            self.game_best = final
        if 0 < self.settings.game_episodes <= self.tree.root.visits:
            self._decompose()
            self._begin_game()

    def _decompose(self) -> None:
        """The loop of DecompositionSeededPackingStar. The root rejoins the queue in its turn."""
        best = self.game_best
        if best and best.size <= _LARGEST_DECOMPOSED and len(self.seeds) < _LONGEST_QUEUE:
            position = self.space.unpack(best.packed)
            parts = fragments(position.points, self.space.rules.folded)[:_FRAGMENTS_A_GAME]
            self.seeds += [(best.packed, rows) for rows in parts if 1 < len(rows) < len(position)]
        if self.tree_seed[1] is None:
            self.seeds.append(self.tree_seed)

    _COUNTERS = "best", "issued", "era", "game", "early_backups", "age", "last_gain"

    def state(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._COUNTERS} | {
            "rules": self.space.rules.to_json(),
            "work": self.work,
            "cut_short": self.cut_short,
            "guide": None if self.guide is None else self.guide.state(),
            "bank": self.bank.to_json(),
            "classes": {label: astuple(entry) for label, entry in self.classes.items()},
            "follow_ups": self.follow_ups,
            "kinds": [(astuple(found), uses) for found, uses in self.kinds],
            "seeds": self.seeds,
            "tree": self.tree.to_json(),
            "tree_seed": self.tree_seed,
            "game_best": None if self.game_best is None else astuple(self.game_best),
        }

    def restore(self, state: dict[str, Any]) -> None:
        for name in self._COUNTERS:
            setattr(self, name, int(state[name]))
        self.bank.restore(state["bank"])
        self.work, self.cut_short = int(state.get("work", 0)), float(state.get("cut_short", 0))
        if self.guide is not None and state["guide"] is not None:
            self.guide.restore(state["guide"])
        self.classes = {label: ClassStatistics(*row) for label, row in state["classes"].items()}
        self.follow_ups = [(opening, rank) for opening, rank in state["follow_ups"]]
        self.kinds = [(Found(*fields), uses) for fields, uses in state["kinds"]]
        self.seeds = [(packed, rows) for packed, rows in state["seeds"]]
        self.tree, self.tree_seed = Tree.from_json(state["tree"]), tuple(state["tree_seed"])
        self.game_best = None if state["game_best"] is None else Found(*state["game_best"])


def source_rank(opening: str, rank: int) -> int:
    """The rank of the parent that an opening needs, to end at `rank`."""
    return rank + {"up": -1, "down": 1}.get(opening, 0)
