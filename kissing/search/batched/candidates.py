"""The paper's CandidateActions for a batch: breadth first along the cores, or within a shell."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import torch
from torch import Tensor

from kissing.search.batched import chance
from kissing.search.batched.pools import SLACK, CosineTable, Pools, entries_at_once, places_of
from kissing.search.batched.states import FLAT, States, flag, rows_of
from kissing.search.game.positions import Space
from kissing.search.game.rules import point_windows


class Found(NamedTuple):
    """Candidates, and the chance that each of an episode's had to be among them: 1 if all are."""

    pools: Pools
    shares: Tensor


class Board:
    """The rules of a space, on a device."""

    def __init__(self, space: Space, device: torch.device) -> None:
        self.rules, self.device = space.rules, device
        self.values = torch.tensor(self.rules.values, dtype=torch.float32, device=device)
        self.entries = torch.cat([self.values, self.values.new_ones(1)]).sort().values
        self.table = CosineTable(self.rules.windows, device)
        self.core_table = CosineTable(point_windows(self.rules.values), device)
        self.shell, self.width = None, self.rules.dimension + 1
        if space.shell is not None:
            self.shell = torch.tensor(space.shell, dtype=torch.float32, device=device)
            self.width = space.shell.shape[1]

    def closers(self, states: States, beam: int) -> Found:
        """The rows that can be added within the spans."""
        if self.shell is not None:
            return self._in_shell(states, True, beam)
        return _Walk(self, states, True, beam).found()

    def raisers(self, states: States, beam: int) -> tuple[Found, Tensor]:
        """The rows that raise the ranks, and their squared heights."""
        if self.shell is not None:
            found = self._in_shell(states, False, beam)
            shadows = found.pools.times(flag(states, "leading").basis.mT)
            return found, 1 - shadows.vectors.square().sum(dim=1)
        shadows, shares = _Walk(self, states, False, beam).found()
        heights = 1 - shadows.vectors.square().sum(dim=1, keepdim=True)
        rows = shadows.vectors.scatter(1, states.ranks[shadows.owners, None], heights.sqrt())
        return Found(Pools(rows, shadows.owners, len(states)), shares), heights[:, 0]

    def _in_shell(self, states: States, closed: bool, beam: int) -> Found:
        """Filter the shell. Raisers are sampled before that, and closers after."""
        assert self.shell is not None
        bases, parts = flag(states, "leading").basis, []
        shares, keys = self.values.new_ones(len(states)), states.key(2)
        step = max(1, 8 * entries_at_once(self.device) // self.shell.numel())
        for first in range(0, len(states), step):
            heights = 1 - (self.shell @ bases[first : first + step].mT).square().sum(dim=2)
            owners, rows = ((heights < FLAT) == closed).nonzero().unbind(1)
            pools = Pools(self.shell[rows], owners + first, len(states))
            alive = torch.ones_like(owners, dtype=torch.bool)
            if not closed:
                alive, share = pools.sample(alive, beam, keys)
            if self.rules.core and not self.rules.any_core:
                in_core = states.in_core[:, : self.width]
                pools, alive = pools.fitting(alive, states.core, in_core, self.core_table)
            pools, alive = pools.fitting(alive, states.points, states.mask, self.table)
            if closed:
                alive, share = pools.sample(alive, beam, keys)
            parts.append(pools.where(alive))
            shares = shares * share
        return Found(Pools.joined(parts), shares)


class _Walk:
    """At depth d, the cosine with core row d fixes coordinate d of a candidate's shadow.

    The rows that have entered the span by then cut the branches. Where more than `beam` of an
    episode's branches are left, each goes on with the same chance.
    """

    def __init__(self, board: Board, states: States, closed: bool, beam: int) -> None:
        self.board, self.closed, self.beam, self.keys = board, closed, beam, states.key(2)
        core, self.basis, levels, self.ranks = flag(
            states, "dense" if board.rules.any_core else "leading"
        )
        local = states.points @ self.basis.mT
        self.factor = rows_of(local, core)
        depths = states.places[: states.width]
        in_core = torch.zeros_like(levels).scatter_add_(
            1, core, (depths < self.ranks[:, None]).long()
        )
        levels, order = levels.where(states.mask & (in_core == 0), states.width).sort(stable=True)
        self.checks = rows_of(local, order)
        self.starts = torch.searchsorted(levels, depths.repeat(len(states), 1))
        self.counts = torch.searchsorted(levels, depths.repeat(len(states), 1) + 1) - self.starts
        self.depth, *self.most = torch.cat([self.ranks.max()[None], self.counts.amax(0)]).tolist()
        self.shares = local.new_ones(len(states))

    def found(self) -> Found:
        batch = len(self.ranks)
        owners = torch.arange(batch, device=self.ranks.device)
        roots = Pools(self.factor.new_zeros(batch, 0), owners, batch)
        ends = self._descend(roots, torch.ones_like(owners, dtype=torch.bool), 0)
        parts = [shadows.times(self.basis[:, : self.depth]) for shadows in ends]
        return Found(Pools.joined(parts), self.shares)

    def _descend(self, shadows: Pools, alive: Tensor, start: int) -> Iterator[Pools]:
        """If memory is short, the episodes go on in two halves."""
        room = max(2 * self.beam, entries_at_once(self.ranks.device) // 8)
        for depth in range(start, self.depth):
            if len(shadows) > room and (cut := _middle(shadows)):
                for half in (slice(cut), slice(cut, None)):
                    part = Pools(shadows.vectors[half], shadows.owners[half], shadows.batch)
                    yield from self._descend(part, alive[half], depth)
                return
            shadows, alive = self._extend(shadows, alive, depth)
            if self.most[depth]:
                places = shadows.range(self.most[depth])
                rows = (self.starts[:, depth, None] + places).clamp_(max=self.checks.shape[1] - 1)
                checks = rows_of(self.checks[:, :, : depth + 1], rows)
                mask = places < self.counts[:, depth, None]
                shadows, alive = shadows.fitting(alive, checks, mask, self.board.table)
            if len(shadows) > self.beam:
                limits = torch.where(depth < self.ranks, self.beam, 1 << 30)
                alive, shares = shadows.sample(alive, limits, chance.fork(self.keys, depth))
                self.shares = self.shares * shares
        yield shadows.where(alive)

    def _extend(self, shadows: Pools, alive: Tensor, depth: int) -> tuple[Pools, Tensor]:
        """Each shadow with each cosine that leaves it a possible norm. Past the rank, with 0.

        While they are few, the dead branches are carried along, and the host need not wait.
        """
        x, owners = shadows.vectors, shadows.owners
        core_rows = self.factor[:, depth, : depth + 1].index_select(0, owners)
        base = torch.linalg.vecdot(x, core_rows[:, :depth])[:, None]
        coordinates = (self.board.values - base) / core_rows[:, depth:]
        norms = torch.linalg.vecdot(x, x)[:, None]
        totals = torch.addcmul(norms, coordinates, coordinates)
        left = (self.ranks - depth)[owners, None]
        if self.closed:
            possible = (totals < 1 + SLACK) & ((totals > 1 - SLACK) | (left > 1))
        else:
            possible = totals < 1 - 2 * FLAT
        if self.board.rules.folded:
            possible &= (coordinates > -SLACK) | (norms > SLACK**2)
        possible = possible.where(left > 0, shadows.range(len(self.board.values)) == 0)
        possible, count = (possible & alive[:, None]).view(-1), len(self.board.values)
        many = len(possible) > entries_at_once(x.device) // 64
        places = places_of(possible) if many else shadows.range(len(possible))
        parents = places // count
        last = coordinates.where(left > 0, 0.0).view(-1)[places]
        longer = torch.cat([x.index_select(0, parents), last[:, None]], dim=1)
        return Pools(longer, owners[parents], shadows.batch), possible[places]


def _middle(pools: Pools) -> int:
    """A place between two episodes, near the middle; 0 if all rows are of one episode."""
    middle = pools.owners[len(pools) // 2 :][:1]
    begins, ends = pools.starts[torch.cat([middle, middle + 1])].tolist()
    return int(begins or ends % len(pools))
