"""The candidates of a whole batch in one tensor, and the test of their cosines.

Pools differ in size a thousandfold, so they are not padded to the largest. They lie end to end,
and for a product each is padded to whole tiles of 64 rows.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from kissing.search.batched import chance
from kissing.search.game.rules import Floats, within

SLACK = 2.0**-13
"""How far single precision may put a cosine or a squared norm from its true value."""

TILE = 64
_CELLS, _REACH = 2 / SLACK, 1.01


def entries_at_once(device: torch.device) -> int:
    """The size of a temporary: within a CPU's cache, but enough to keep an accelerator busy."""
    return 1 << (20 if device.type == "cpu" else 26)


def places_of(mask: Tensor) -> Tensor:
    """Where a mask is true. The host has to wait for the count."""
    return mask.nonzero()[:, 0]


class CosineTable:
    """Whether a cosine lies in a window, by look-up: the cost is the same for any set."""

    def __init__(self, windows: Floats, device: torch.device) -> None:
        middles = (np.arange(int(2 * _REACH * _CELLS)) + 0.5) / _CELLS - _REACH
        allowed = within(middles, windows + np.array([0, SLACK])) & (middles < 1 - 2 * SLACK)
        self._allowed = torch.tensor(np.append(allowed, True), device=device)

    def allows(self, rows: Tensor, points: Tensor, mask: Tensor) -> Tensor:
        """For b x k rows and b x m points, b x k x m verdicts. A point outside the mask allows."""
        shifts = torch.where(mask, _REACH * _CELLS, 8 * _CELLS)[:, None]
        cells = torch.baddbmm(shifts, rows, points.mT, alpha=_CELLS).int()
        cells = cells.clamp_(0, len(self._allowed) - 1)
        return self._allowed.index_select(0, cells.view(-1)).view(cells.shape)


@dataclass(frozen=True)
class Tiles:
    """`vectors` is tiles x 64 x width, and a pool's rows are in the `slots` of its flat form."""

    vectors: Tensor
    owners: Tensor
    slots: Tensor

    def spread(self, values: Tensor) -> Tensor:
        """One value a row, in the shape of the tiles, with zeros for the padding."""
        padded = values.new_zeros(len(self.owners) * TILE)
        return padded.index_copy_(0, self.slots, values).view(-1, TILE)


@dataclass(frozen=True)
class Pools:
    """`vectors[i]` is a candidate of episode `owners[i]`. The owners ascend, below `batch`."""

    vectors: Tensor
    owners: Tensor
    batch: int

    def __len__(self) -> int:
        return self.vectors.shape[0]

    def __getitem__(self, rows: Tensor) -> Pools:
        return Pools(self.vectors.index_select(0, rows), self.owners[rows], self.batch)

    @staticmethod
    def joined(parts: list[Pools]) -> Pools:
        """Of parts whose owners ascend from one to the next."""
        vectors, owners = [part.vectors for part in parts], [part.owners for part in parts]
        return Pools(torch.cat(vectors), torch.cat(owners), parts[0].batch)

    def range(self, count: int) -> Tensor:
        return torch.arange(count, device=self.owners.device)

    @cached_property
    def starts(self) -> Tensor:
        """Where each episode's rows begin, and last where all end."""
        return torch.searchsorted(self.owners, self.range(self.batch + 1))

    @cached_property
    def counts(self) -> Tensor:
        return self.starts.diff()

    @cached_property
    def places(self) -> Tensor:
        """Each row's place within its own pool."""
        return self.range(len(self)) - self.starts[self.owners]

    @cached_property
    def tiles(self) -> Tiles:
        needed = (self.counts + TILE - 1) // TILE
        ends, most = needed.cumsum(0), len(self) // TILE + min(self.batch, len(self))
        slots = (ends - needed)[self.owners] * TILE + self.places
        owners = torch.searchsorted(ends, self.range(most), right=True).clamp_(max=self.batch - 1)
        width = self.vectors.shape[1]
        vectors = self.vectors.new_zeros(most * TILE, width).index_copy_(0, slots, self.vectors)
        return Tiles(vectors.view(most, TILE, width), owners, slots)

    def where(self, mask: Tensor) -> Pools:
        return self[places_of(mask)]

    def times(self, matrices: Tensor) -> Pools:
        """Each row times its owner's matrix."""
        products = self.tiles.vectors @ matrices[self.tiles.owners]
        return Pools(products.flatten(0, 1)[self.tiles.slots], self.owners, self.batch)

    def uniform(self, keys: Tensor) -> Tensor:
        """A random number for each row, from its owner's key."""
        return chance.uniform(keys[self.owners], self.places)

    def total(self, values: Tensor) -> Tensor:
        """Each pool's sum of counts, or its number of rows in a mask."""
        return torch.zeros_like(self.counts).index_add_(0, self.owners, values.long())

    def sample(self, mask: Tensor, limit: Tensor | int, keys: Tensor) -> tuple[Tensor, Tensor]:
        """Thin a mask to about `limit` rows a pool. Also returns the chance that a row had."""
        counts = self.total(mask)
        places = mask.cumsum(0) - (counts.cumsum(0) - counts)[self.owners]
        shares = (limit / counts).clamp(max=1)
        return mask & (chance.uniform(keys[self.owners], places) < shares[self.owners]), shares

    def at(self, rows: Tensor) -> Tensor:
        """The vectors of these rows. One that is out of range gives any vector."""
        if not len(self):
            return self.vectors.new_zeros(*rows.shape, self.vectors.shape[1])
        return self.vectors[rows.clamp(0, len(self) - 1)]

    def first(self, count: int) -> tuple[Tensor, Tensor]:
        """The first rows of each pool, as batch x count x width, and which of them exist."""
        places = self.range(count)
        return self.at(self.starts[:-1, None] + places), places < self.counts[:, None]

    def largest(self, scores: Tensor) -> Tensor:
        """Each pool's largest score."""
        tops = scores.new_full((self.batch,), -torch.inf)
        return tops.scatter_reduce_(0, self.owners, scores, "amax")

    def best(self, scores: Tensor) -> Tensor:
        """Each pool's last row of the largest score, or -1."""
        rows = torch.where(scores == self.largest(scores)[self.owners], self.range(len(self)), -1)
        found = torch.full_like(self.counts, -1)
        return found.scatter_reduce_(0, self.owners, rows, "amax")

    def verdicts(self, points: Tensor, mask: Tensor, table: CosineTable) -> Tensor:
        """For each row, whether each of its owner's points allows it."""
        if not len(self):
            return mask.new_zeros(0, mask.shape[1])
        tiles = self.tiles
        step = max(1, entries_at_once(mask.device) // (TILE * mask.shape[1]))
        parts = [
            table.allows(vectors, points[owners], mask[owners])
            for vectors, owners in zip(
                tiles.vectors.split(step), tiles.owners.split(step), strict=True
            )
        ]
        return torch.cat(parts).flatten(0, 1).index_select(0, tiles.slots)

    def refusals(self, points: Tensor, mask: Tensor, table: CosineTable) -> Tensor:
        """For each row, how many of its owner's points do not allow it."""
        total = torch.zeros_like(self.owners)
        for block, present in zip(points.split(TILE, 1), mask.split(TILE, 1), strict=True):
            total += (~self.verdicts(block, present, table)).sum(dim=1)
        return total

    def fitting(
        self, alive: Tensor, points: Tensor, mask: Tensor, table: CosineTable
    ) -> tuple[Pools, Tensor]:
        """Strike out the rows that a point of their owner does not allow. Returns which are alive.

        Most fall to the first few points. Dropping them makes the host wait, so that is done only
        where it saves much work.
        """
        pools, first, room = self, 0, entries_at_once(mask.device)
        while first < mask.shape[1] and len(pools):
            if first:
                pools = pools.where(alive)
                alive = alive.new_ones(len(pools))
            block = slice(
                first,
                first := first + max(min(8 + 3 * first, 2 * TILE), room // max(1, len(pools))),
            )
            alive = alive & pools.verdicts(points[:, block], mask[:, block], table).all(dim=1)
        return pools, alive
