"""Player 1 for a batch. `game.filler` plays one position by the same rules, with numba."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from kissing.search.batched import chance
from kissing.search.batched.candidates import Board
from kissing.search.batched.independent import best_rollouts, tabu
from kissing.search.batched.pools import SLACK, CosineTable, Pools, places_of
from kissing.search.batched.states import States, settled
from kissing.search.game.positions import Space
from kissing.search.game.settings import GameSettings

_NODES_A_BRANCH = 64
_UNIFORM_BEAM, _DENSE_BEAM, _WIDENING = 32, 2048, 16
_THINNING_CHOICES, _HEIGHTS = 12, 4099


class BatchFiller:
    """`pause` is called between steps."""

    def __init__(self, space: Space, settings: GameSettings) -> None:
        self.settings = settings
        self.pause: Callable[[], None] = lambda: None
        self.board = Board(space, torch.device(settings.device or "cpu"))
        self.beam = max(1, settings.nodes // _NODES_A_BRANCH)
        high = float(space.rules.cap) - 3 * SLACK
        low = -high if space.rules.folded else -2.0
        self._apart = CosineTable(np.array([[high + low, high - low]]) / 2, self.board.device)

    def settle(self, states: States, turn: bool = False) -> States:
        """Rows of a shell are copies, and gather no errors."""
        if self.board.shell is not None:
            return states
        way = "tall" if self.board.rules.any_core else "leading"
        return settled(states, self.board.entries, way, turn)

    def raise_once(self, states: States, densely: bool) -> States:
        """One more core row, where there is one: uniform, or as `Filler.raise_densely` draws it.

        A narrow beam mostly finds one. Where it dies out, a wider one is tried.
        """
        beam = min(self.beam, _DENSE_BEAM if densely else _UNIFORM_BEAM)
        episodes, trying = torch.arange(len(states), device=self.board.device), states
        while len(trying):
            self.pause()
            (pools, shares), heights = self.board.raisers(trying, beam)
            scores = pools.uniform(trying.key(3))
            if densely:
                scores = scores.where(_at_a_rich_height(pools, heights, trying.key(4)), -1.0)
            raised = trying.with_core_rows(pools.at(pools.best(scores)), pools.counts > 0)
            states = states.with_episodes(episodes, self.settle(raised).advanced())
            episodes = episodes[places_of((pools.counts == 0) & (shares < 1) & (beam < self.beam))]
            trying, beam = states[episodes], min(self.beam, beam * _WIDENING)
        return states

    def raise_to(self, states: States, ranks: Tensor) -> States:
        """Add uniformly random core rows up to these ranks, or until there is none."""
        episodes = places_of(states.ranks < ranks)
        while len(episodes):
            raised = self.raise_once(states[episodes], densely=False)
            going = (raised.ranks > states.ranks[episodes]) & (raised.ranks < ranks[episodes])
            states, episodes = states.with_episodes(episodes, raised), episodes[places_of(going)]
        return states

    def fill(self, states: States) -> States:
        """Complete within the spans: by the best of some rollouts, and as set by tabu search."""
        settings, table = self.settings, self.board.table
        states, pools = self._pools(states)
        taken = best_rollouts(pools, table, states.key(5), settings.rollouts)
        if settings.filler == "tabu":
            taken = tabu(pools, table, taken, states.key(6), settings.patience, self.pause)
        return self.settle(states.with_rows(pools, taken)).advanced()

    def _pools(self, states: States) -> tuple[States, Pools]:
        """Play single rows until each episode has all its candidates, and at most `pool`."""
        episodes = torch.arange(len(states), device=self.board.device)
        parts: list[Pools] = []
        while len(episodes):
            self.pause()
            part = self.settle(states[episodes]) if parts else states
            pools, shares = self.board.closers(part, self.beam)
            again = (shares < 1) & (pools.counts > 0)
            enough = (self.settings.pool * shares).minimum(pools.counts - again.long())
            if not parts and not (pools.counts > enough).any():
                return part.advanced(), pools
            part, pools = self._thinned(part, pools, enough)
            states = states.with_episodes(episodes, part.advanced())
            pools = pools.where(~again[pools.owners])
            parts.append(Pools(pools.vectors, episodes[pools.owners], len(states)))
            episodes = episodes[places_of(again)]
        joined = Pools.joined(parts)
        return states, joined[joined.owners.argsort(stable=True)]

    def _thinned(self, states: States, pools: Pools, enough: Tensor) -> tuple[States, Pools]:
        """A row is uniform; or for tabu search, it spares the most, or has the most contacts."""
        guided, table = self.settings.filler == "tabu", self.board.table
        merits, sparing = pools.uniform(states.key(7)), chance.uniform(states.keys, 8) < 0.5
        if guided and (pools.counts > enough).any():
            merits = merits + pools.refusals(states.points, states.mask, self._apart)
        chosen = pools[pools.range(0)]
        while (crowded := pools.counts > enough).any():
            rows = pools.best(merits)
            if guided:
                keys = chance.fork(states.key(9), pools.counts)
                rows = rows.where(~sparing, _sparing(pools, table, keys))
            chosen = Pools.joined([chosen, _chosen(pools, rows, crowded)])
            points, mask = pools.at(rows)[:, None], crowded[:, None]
            if guided:
                merits = merits + pools.refusals(points, mask, self._apart)
            left = places_of(pools.verdicts(points, mask, table)[:, 0])
            pools, merits = pools[left], merits[left]
        chosen = chosen[chosen.owners.argsort(stable=True)]
        return states.with_rows(chosen, torch.ones_like(chosen.owners, dtype=torch.bool)), pools


def _chosen(pools: Pools, rows: Tensor, mask: Tensor) -> Pools:
    """One row for each episode in the mask."""
    owners = places_of(mask)
    return Pools(pools.at(rows[owners]), owners, pools.batch)


def _sparing(pools: Pools, table: CosineTable, keys: Tensor) -> Tensor:
    """Of a few rows of each pool, the one that rules out the fewest others."""
    places = (chance.grid(keys, _THINNING_CHOICES) * pools.counts[:, None]).long()
    rows = pools.starts[:-1, None] + places
    verdicts = pools.verdicts(pools.at(rows), torch.ones_like(rows, dtype=torch.bool), table)
    spared = torch.zeros_like(rows).index_add_(0, pools.owners, verdicts.long())
    return rows.gather(1, spared.argmax(dim=1, keepdim=True))[:, 0]


def _at_a_rich_height(pools: Pools, heights: Tensor, keys: Tensor) -> Tensor:
    """The rows at one height of each pool, drawn with odds by their number or by its lowness."""
    levels = (heights * _HEIGHTS).long()
    classes = pools.owners * 2 * _HEIGHTS + levels
    ordered = classes.sort().values
    counts = torch.searchsorted(ordered, classes + 1) - torch.searchsorted(ordered, classes)
    way = (chance.integers(keys, -2) % 3)[pools.owners]
    merits = torch.where(way == 2, (levels + 1.0) ** -3, counts ** (way + 1))
    merits = merits * chance.uniform(keys[pools.owners], levels)
    return merits == pools.largest(merits)[pools.owners]
