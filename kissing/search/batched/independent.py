"""Large compatible subsets of the pools of a batch: greedy rollouts, and tabu search."""

from __future__ import annotations

from collections.abc import Callable

import torch
from torch import Tensor

from kissing.search.batched import chance
from kissing.search.batched.pools import TILE, CosineTable, Pools, entries_at_once, places_of

_EVICTIONS, _STEPS_UNPAUSED = 3, 64
_SHORTEST_BAN, _BAN_SPREAD, _RANDOM_STEP = 3, 10, 500
_CLOSED = 1 << 30


def greedy(pools: Pools, table: CosineTable) -> Tensor:
    """Which rows a pass through each pool takes, if it takes each that fits those before.

    A row that conflicts with no earlier row still in play is certain to be taken. So a round
    takes all such rows among the first few, and strikes out what they rule out.
    """
    taken = torch.zeros_like(pools.owners, dtype=torch.bool)
    rows, count = pools.range(len(pools)), 1
    while len(pools):
        count = min(TILE, max(2 * count, entries_at_once(rows.device) // len(pools)))
        heads, present = pools.first(count)
        chosen = present & ~(~table.allows(heads, heads, present)).tril(-1).any(dim=2)
        now = chosen[pools.owners, pools.places.clamp(max=count - 1)] & (pools.places < count)
        taken[rows] = now
        left = places_of(pools.verdicts(heads, chosen, table).all(dim=1) & ~now)
        pools, rows = pools[left], rows[left]
    return taken


def best_rollouts(pools: Pools, table: CosineTable, keys: Tensor, count: int) -> Tensor:
    """Which rows are in each pool's largest of `count` uniformly random rollouts."""
    best, sizes = torch.zeros_like(pools.owners, dtype=torch.bool), torch.zeros_like(pools.counts)
    if not len(pools):
        return best
    step = max(1, entries_at_once(keys.device) // 8 // len(pools))
    for copies in pools.range(count).split(step):
        turns = chance.integers(chance.fork(keys, copies[:, None])[:, pools.owners], pools.places)
        orders = ((pools.owners << chance.BITS) + turns).argsort(dim=1, stable=True)
        owners = (pools.owners + pools.batch * (copies - copies[:1])[:, None]).flatten()
        batch = pools.batch * len(copies)
        taken = greedy(Pools(pools.vectors[orders.flatten()], owners, batch), table)
        totals = owners.new_zeros(batch).index_add_(0, owners, taken.long())
        totals = totals.view(len(copies), -1) * count + (count - 1 - copies[:, None])
        most, winners = totals.max(dim=0)
        taken = taken.view_as(orders)
        taken = torch.zeros_like(taken).scatter_(1, orders, taken)
        taken = taken.gather(0, winners[None, pools.owners])[0]
        best, sizes = taken.where((most > sizes)[pools.owners], best), sizes.maximum(most)
    return best


def tabu(
    pools: Pools,
    table: CosineTable,
    start: Tensor,
    keys: Tensor,
    patience: int,
    pause: Callable[[], None] = lambda: None,
) -> Tensor:
    """Each pool's largest set, before `patience` steps in a row bring no larger one.

    The host looks only when most rows' pools would have ended without a gain, and drops those
    that have. `pause` is called every 64 steps.
    """
    if not len(pools):
        return start
    walk = _Tabu(pools, table, start, keys, patience)
    best, step = walk.best, 0
    while until := walk.drop_ended(step):
        while step < until:
            pause()
            for _ in range(min(_STEPS_UNPAUSED, until - step)):
                walk.move(step := step + 1)
        best = best.index_copy(0, walk.tiles, walk.best)
    return best.view(-1)[pools.tiles.slots]


class _Tabu:
    """Aim at an open row of least loss, evict its conflicts, ban those for some steps, insert it.

    A step evicts three rows at most, so that its shapes are fixed; the aim then stands until the
    next step. All is kept in the shape of the tiles.
    """

    _BY_TILE = "tiles", "vectors", "owners", "losses", "inside", "best", "aim", "salts", "bans"

    def __init__(
        self, pools: Pools, table: CosineTable, start: Tensor, keys: Tensor, patience: int
    ) -> None:
        tiles, sizes = pools.tiles, pools.total(start)
        total, most = torch.stack([sizes.sum(), sizes.max()]).tolist()
        chosen = pools[(~start).byte().argsort(stable=True)[:total]]
        self.table, self.vectors, self.owners = table, tiles.vectors, tiles.owners
        self.tiles = pools.range(len(tiles.owners))
        losses = pools.refusals(*chosen.first(max(1, most)), table)
        self.losses = tiles.spread(losses.int())
        self.inside = self.best = tiles.spread(start)
        self.aim = torch.zeros_like(self.inside)
        self.salts = tiles.spread(chance.integers(keys[pools.owners], pools.places).int())
        self.bans = (~tiles.spread(torch.ones_like(start))).int() * _CLOSED
        self.sizes = self.best_sizes = chosen.counts
        self.patience = (2 * pools.counts).clamp(max=patience) * (chosen.counts < pools.counts)
        self.ends = self.patience
        self.aimed = self.vectors.new_zeros(pools.batch, 1, self.vectors.shape[2])
        self.waiting = torch.zeros_like(self.sizes, dtype=torch.bool)
        self.columns, self.evictions = pools.range(TILE), pools.range(_EVICTIONS)

    def drop_ended(self, step: int) -> int:
        """Returns the step at which to look again, or 0 if all have ended."""
        ends = self.ends[self.owners]
        ended = ends <= step
        late = ends.sort().values[(3 * len(ends) + ended.sum(dim=0, keepdim=True)) // 4 - 1]
        count, until = torch.cat([(~ended).sum(dim=0, keepdim=True), late]).tolist()
        going = ended.byte().argsort(stable=True)[:count]
        for name in self._BY_TILE:
            setattr(self, name, getattr(self, name)[going])
        self.slots = torch.arange(len(going), device=going.device) * TILE
        episodes = torch.arange(len(self.sizes) + 1, device=going.device)
        self.bounds = torch.searchsorted(self.owners, episodes) * TILE
        return max(until, step + _STEPS_UNPAUSED) if count else 0

    def _conflicts(self, points: Tensor, mask: Tensor) -> Tensor:
        return ~self.table.allows(self.vectors, points[self.owners], mask[self.owners])

    def move(self, step: int) -> None:
        owners, flat = self.owners, self.vectors.flatten(0, 1)
        noise = (self.salts * (step * 0x9E3779B1 % (1 << 30) | 1) >> 12) & 0xFFF
        scores = noise.add(self.losses, alpha=1 << 12) if step % _RANDOM_STEP else noise
        least, columns = scores.masked_fill(self.inside | (self.bans > step), _CLOSED).min(dim=1)
        bids = (least.long() << 32) + self.slots + columns
        bids = torch.full_like(self.sizes, _CLOSED << 32).scatter_reduce_(0, owners, bids, "amin")
        slots, moving = bids & 0xFFFFFFFF, self.waiting | (bids < _CLOSED << 32)
        aim = (slots[owners] - self.slots)[:, None] == self.columns
        self.aim = self.aim.where(self.waiting[owners, None], aim)
        self.aimed = self.aimed.where(self.waiting[:, None, None], flat[slots, None])

        conflicts = self._conflicts(self.aimed, moving[:, None])[:, :, 0]
        blocking = conflicts & self.inside
        running = torch.cat([self.sizes.new_zeros(1), blocking.view(-1).cumsum(0)])
        before = running[self.bounds]
        counts, before = before.diff(), before[:-1, None]
        rows = torch.searchsorted(running, before + self.evictions + 1).clamp_(max=len(flat)) - 1
        evicted = blocking & (running[1:].view_as(blocking) <= before[owners] + _EVICTIONS)
        freed = self._conflicts(flat[rows], self.evictions < counts[:, None])

        self.waiting = counts > _EVICTIONS
        inserts = moving & ~self.waiting
        inserting = inserts[owners, None]
        self.losses += (conflicts & inserting).int() - freed.sum(dim=2, dtype=torch.int32)
        self.inside = (self.inside ^ evicted) | (self.aim & inserting)
        self.bans = (noise % _BAN_SPREAD + (step + 1 + _SHORTEST_BAN)).where(evicted, self.bans)
        self.sizes = self.sizes + inserts - counts.clamp(max=_EVICTIONS)
        gains = (self.sizes > self.best_sizes) & (self.ends >= step)
        self.best = self.inside.where(gains[owners, None], self.best)
        self.best_sizes = self.sizes.where(gains, self.best_sizes)
        self.ends = (self.patience + step).where(gains, self.ends)
