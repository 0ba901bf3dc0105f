"""The trained Corrector on the server: which banked code to open, how, and at which rank.

It draws many plans from a wide prior, and takes a few by their predicted reward for the work.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kissing.search.game.arena import FROM_THE_ROOT, Arena, Choice, News, source_rank
from kissing.search.game.episode import Episode, Report
from kissing.search.game.rules import Floats, Indices
from kissing.search.game.seed_bank import PLACES, Key
from kissing.search.trained import ledger as book
from kissing.search.trained.experience import Journal
from kissing.search.trained.inputs import DIALS, KNOWN_OPENINGS
from kissing.search.trained.kin import Families
from kissing.search.trained.ledger import NO_PARENT, SHELVES, Ledger
from kissing.search.trained.weights import Singles, Weights

_PROPOSALS, _DRAFTED, _FULL_RANK, _SPARED = 224, 9, 3.0, 0.05
_HOPE_MEMORY, _LEAST_WAIT = 30, 0.1
_MAIN = SHELVES - 2
_EYE = np.eye(SHELVES - 1)
_SPREAD, _CENTRE = [0.5, 0.5, 0.5, 0.5, 1, 0.5, 1], [-1, 1.5, 2, 1, 1, 1, 0]
_COUNTS = np.array([len(dial.values) for dial in DIALS])
_FIRST = np.cumsum(_COUNTS) - _COUNTS
_VALUES = [value for dial in DIALS for value in dial.values]
_SCALED = np.concatenate(
    [
        np.linspace(-1, 1, len({*d.values}))[np.unique(d.values, return_inverse=True)[1]]
        for d in DIALS
    ]
)


@dataclass(frozen=True)
class Plan:
    """The `dials` of an episode, and what its `Gate` needs.

    `floor` is the logarithm of the least rate that is played on. `pace` is the mean work of an
    episode. `parent` is a rank and a place in the bank, and has the `family` and the `origin`.
    `noted` asks for the sights.
    """

    dials: Mapping[str, float]
    inputs: Singles
    floor: float
    pace: float
    records: Mapping[int, int]
    families: Families
    parent: tuple[int, Key] | None
    family: int
    origin: int
    noted: bool

    @property
    def parent_size(self) -> int:
        return self.parent[1][0] if self.parent else 0


class _Draft(NamedTuple):
    """A plan that waits its turn. `usual` is the logarithm of the rate that a new one expects."""

    opening: int
    aim: int
    parent: tuple[int, Key] | None
    settings: list[int]
    inputs: Singles
    usual: float


class Planner:
    """A `Guide`. `weights` gives the present ones. A `journal` notes the episodes for training."""

    def __init__(self, arena: Arena, weights: Callable[[], Weights], noted: bool) -> None:
        self.weights, self.journal = weights, Journal() if noted else None
        odds = {name: weight for name, weight in arena.settings.openings.items() if weight}
        self.names = list(odds)
        self.era = self.played = 0
        self.pace = self.hope = 0.0
        self._ledger = Ledger(arena.space.rules, len(odds))
        self._known = np.array([[name == known for known in KNOWN_OPENINGS] for name in odds])
        self._dials = np.array([[n in d.openings or not d.openings for d in DIALS] for n in odds])
        self._turned = [[(i, DIALS[i].name) for i in np.flatnonzero(row)] for row in self._dials]
        self._queue: list[_Draft] = []
        self._rooted = np.array([name in FROM_THE_ROOT for name in odds])
        # For each opening and each shelf that it aims at: the prior, and the parent's shelf.
        aims = np.arange(SHELVES)
        sources = aims + np.array([[source_rank(name, 0)] for name in odds])
        played = (aims > max(0, -self._ledger.lowest)) & (
            arena.settings.neighbouring_ranks & ~self._rooted[:, None]
        )
        prior = np.where(aims == _MAIN, _FULL_RANK, played) * (sources >= 0) * (sources < SHELVES)
        self._prior = prior / prior.sum(axis=1)[:, None] * np.array([[*odds.values()]]).T
        self._sources = np.where(self._rooted[:, None], SHELVES, sources.clip(0, SHELVES - 1))

    def ledger(self, arena: Arena) -> Ledger:
        if self.era != arena.era:
            self.era, self._queue = arena.era, []
            self._ledger = Ledger(arena.space.rules, len(self.names))
            self.follow(arena)
        return self._ledger

    def follow(self, arena: Arena) -> None:
        ledger = self.ledger(arena)
        for rank in arena.bank.shelves:
            ledger.follow(arena.bank, rank, arena.age)

    def choose(self, arena: Arena, random: np.random.Generator) -> Choice:
        ledger = self.ledger(arena)
        self._queue = [draft for draft in self._queue if self._row(draft) is not None]
        if not self._queue and self.pace and ledger.keys[_MAIN]:
            self._queue = self._draft(arena, random)
        if not self._queue:
            return arena.choose(random)
        draft = self._queue.pop()
        row, found = self._row(draft), None
        ledger.tried[draft.aim] += 1
        if draft.parent is not None:
            ledger.codes[row, book.USES] += 1
            ledger.codes[row, book.TRIES + draft.opening] += 1
            found = arena.bank.shelves[draft.parent[0]][draft.parent[1]][0]
        self.hope += (math.exp(draft.usual) - self.hope) / min(arena.age + 1, _HOPE_MEMORY)
        bar = self.weights().policy.caution * math.sqrt(max(0, random.uniform(-_SPARED, 1)))
        plan = Plan(
            {name: _VALUES[draft.settings[place]] for place, name in self._turned[draft.opening]},
            draft.inputs,
            draft.usual + math.log(bar) if bar else -math.inf,
            self.pace,
            {ledger.lowest + shelf: keys[0][0] for shelf, keys in enumerate(ledger.keys) if keys},
            ledger.families,
            draft.parent,
            int(ledger.family[row]),
            int(ledger.codes[row, book.ORIGIN]),
            self.journal is not None,
        )
        return Choice(self.names[draft.opening], ledger.lowest + draft.aim, found, plan)

    def _row(self, draft: _Draft) -> int | None:
        return NO_PARENT if draft.parent is None else self._ledger.row(*draft.parent)

    def _draft(self, arena: Arena, random: np.random.Generator) -> list[_Draft]:
        """The next few plans, the first to be played last. One pass of the network serves all."""
        ledger, weights = self._ledger, self.weights()
        if (drawn := self._propose(random)) is None:
            return []
        openings, aims, parents, settings = drawn
        inputs = self._inputs(arena, *drawn)
        outputs = weights.predict(inputs).astype(np.float64).clip(-50, 50)
        rates = outputs @ weights.to_rate
        rates -= (top := rates.max())
        merits = weights.policy.sharpness * rates
        work = np.exp(merits + outputs[:, -1])
        usual = float(top + math.log(work @ np.exp(rates) / work.sum()))
        drafts = []
        for best in np.argsort(merits + random.gumbel(size=_PROPOSALS))[-_DRAFTED:].tolist():
            shelf, place = divmod(int(parents[best]), PLACES)
            parent = (ledger.lowest + shelf, ledger.keys[shelf][place]) if shelf < SHELVES else None
            choices = int(openings[best]), int(aims[best]), parent, settings[best].tolist()
            drafts.append(_Draft(*choices, inputs[best].copy(), usual))
        return drafts

    def _propose(self, random: np.random.Generator) -> tuple[Indices, ...] | None:
        """Openings, the shelves that they aim at, rows of the ledger, and places in `_VALUES`."""
        codes, uniform = self._ledger.codes[:NO_PARENT], random.random((2 + len(DIALS), _PROPOSALS))
        merits = (codes[:, book.MERIT] / (1 + codes[:, book.USES])).reshape(SHELVES, PLACES)
        stocked = np.append(merits[:, 0] > 0, True)
        prior = self._prior * stocked[self._sources]
        if not prior.any():
            return None
        openings, aims = np.divmod(_draw(prior.ravel(), uniform[0]), SHELVES)
        sources = self._sources[openings, aims]
        sums = merits.cumsum(axis=1).take(sources, axis=0, mode="clip")
        places = (sums < sums[:, -1:] * uniform[1, :, None]).sum(axis=1)
        parents = np.minimum(sources * PLACES + places, NO_PARENT)
        return openings, aims, parents, _FIRST + (uniform[2:].T * _COUNTS).astype(np.int64)

    def _inputs(
        self, arena: Arena, openings: Indices, aims: Indices, parents: Indices, settings: Indices
    ) -> Singles:
        """The columns of `PLAN`."""
        ledger, rules, age = self._ledger, arena.space.rules, arena.age
        sizes = ledger.codes[:NO_PARENT:PLACES, book.SIZE]
        stale, rises = age - ledger.gained, ledger.rises()
        game = [
            *(math.log1p(n) / 2 - 2 for n in (age, age - arena.last_gain, stale[_MAIN])),
            math.log(sizes[_MAIN] / rules.copies / arena.dimension) - 2,
            rules.folded,
            math.log(len(rules.windows)) - 1,
            math.log(self.pace / 8000),
        ]
        ranks = np.zeros((SHELVES, len(game) + 10))
        ranks[:, : len(game)] = game
        ranks[1:, len(game) : -5] = _EYE
        ranks[:, -5:].T[:] = sizes == 0, rises[:-1], rises[1:], stale, ledger.tried
        ranks[:, -2:] = np.log1p(ranks[:, -2:]) / 2 - 1.5

        codes = ledger.codes[parents]
        counts = np.empty((len(parents), 6))
        counts[:, :4], counts[:, 4] = codes[:, :4], age - codes[:, book.BORN]
        counts[:, 5] = ledger.codes[parents, book.TRIES + openings]
        size = codes[:, book.SIZE] + 1
        beside = 3 * np.log(size / np.where(sizes > 0, sizes + 1, 1 + sizes[_MAIN])[aims])
        quality = 2 * codes[:, book.QUALITY] / (1 + codes[:, book.USES])
        fixed = codes[:, book.FIXED : book.SIZE]
        parent = np.column_stack([np.log1p(counts) / 2, fixed, beside, quality])
        parent[parents == NO_PARENT] = 0

        plays = ledger.openings[:, :1]
        means = np.add(ledger.openings, [0, 0.1, 0.02, 0.2, 0.5, 0.2, self.pace]) / (plays + 1)
        means[:, -1] /= self.pace
        means[:, :1] = plays + 1
        record = np.log(means) * _SPREAD + _CENTRE
        dials = _SCALED[settings] * self._dials[openings]
        parts = self._known[openings], dials, ranks[aims], parent, record[openings]
        return np.concatenate([*parts, ledger.kin(parents)], axis=1, dtype=np.float32).clip(-4, 4)

    def absorb(self, arena: Arena, episode: Episode, report: Report, news: list[News]) -> None:
        ledger, plan = self.ledger(arena), episode.plan
        self.pace += (report.work - self.pace) / min(self.played + 1, 100)
        leads = [
            item.code.rank >= ledger.lowest and ledger.families.enter(item.code) for item in news
        ]
        if plan is not None:
            parent = ledger.row(*plan.parent) if plan.parent else None
            outcome = _outcome(ledger.lowest, plan, report, news)
            ledger.settle(self.names.index(episode.opening), parent, outcome)
            if self.journal is not None:
                self.journal.note(self.played, arena, plan, report, news, leads)
        if any(item.record and item.code.rank > ledger.lowest + 1 for item in news):
            self._queue = []
        for item in news:
            ledger.enter(arena.bank, item, arena.age, self.played)
        self.played += 1

    def gives_up(self, arena: Arena) -> bool:
        """Later eras hold out longer, in case the game needs long ones."""
        waited = arena.age - arena.last_gain > _LEAST_WAIT * arena.settings.restart_after
        despair = self.weights().policy.despair / math.sqrt(arena.era)
        return waited and 0 < self.hope * arena.age < despair

    def state(self) -> dict[str, Any]:
        counts = {"era": self.era, "played": self.played, "pace": self.pace, "hope": self.hope}
        journal = None if self.journal is None else self.journal.arrays()
        return counts | {"ledger": self._ledger.state(), "journal": journal, "queue": self._queue}

    def restore(self, state: dict[str, Any]) -> None:
        self.era, self.played = int(state["era"]), int(state["played"])
        self.pace, self.hope = float(state["pace"]), float(state["hope"])
        if "families" not in state["ledger"]:  # It is from before them, and is made anew.
            self.era = 0
            return
        self._ledger.restore(state["ledger"])
        self._queue = [
            _Draft(opening, aim, parent and (parent[0], tuple(parent[1])), *rest)
            for opening, aim, parent, *rest in state["queue"]
        ]
        if self.journal is not None:
            self.journal = Journal(state["journal"])


def _draw(odds: Floats, uniform: Any) -> Any:
    sums = odds.cumsum()
    return sums.searchsorted(uniform * sums[-1], side="right")


def _outcome(lowest: int, plan: Plan, report: Report, news: list[News]) -> list[float]:
    near = [item for item in news if item.code.rank > lowest]
    novelty = sum(float(book.novelty(item.code.size, item.before)) for item in near if item.novel)
    records = sum(item.code.size > item.before for item in near)
    copied = quality = 0.0
    if (final := report.final) is not None:
        quality = min(1, final.size / max(1, news[-1].before)) ** 4
        copied = plan.parent is not None and (final.size, final.moment) == plan.parent[1][:2]
    return [min(1, novelty), min(1, records), copied, quality, report.dropped, report.work]
