"""The positions of a batch as one padded tensor, and the choice of their cores."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from kissing.search.batched import chance
from kissing.search.batched.pools import SLACK, Pools
from kissing.search.game.positions import Position

FLAT = 2 * SLACK
"""A squared distance from a span that single precision cannot tell from zero."""

_PARALLEL = 3e-5
_FIELDS = "points", "sizes", "ranks", "keys"


@dataclass(frozen=True)
class States:
    """`points` is batch x rows x width. Episode b has `sizes[b]` rows, and zeros after them.

    The first `ranks[b]` rows are its core. `keys[b]` decides its next random numbers.
    """

    points: Tensor
    sizes: Tensor
    ranks: Tensor
    keys: Tensor

    @staticmethod
    def of(
        positions: Sequence[Position], seeds: Sequence[int], width: int, device: torch.device
    ) -> States:
        points = np.zeros((len(positions), max(width, *map(len, positions)), width), np.float32)
        for rows, position in zip(points, positions, strict=True):
            rows[: len(position), : position.points.shape[1]] = position.points
        counts = [list(map(len, positions)), [position.rank for position in positions], seeds]
        sizes, ranks, keys = torch.tensor(counts, device=device)
        return States(torch.tensor(points, device=device), sizes, ranks, chance.fork(keys, 0))

    @staticmethod
    def joined(parts: Sequence[States]) -> States:
        even = [part.resized(max(len(part.places) for part in parts)) for part in parts]
        return States(*(torch.cat([getattr(part, name) for part in even]) for name in _FIELDS))

    def positions(self) -> list[Position]:
        """A copy for the host, still in single precision and of the full width."""
        points, counts = self.points.cpu().numpy(), torch.stack([self.sizes, self.ranks], 1)
        return [
            Position(rows[:size], rank)
            for rows, (size, rank) in zip(points, counts.tolist(), strict=True)
        ]

    def __len__(self) -> int:
        return self.points.shape[0]

    def __getitem__(self, episodes: Tensor) -> States:
        parts = self.points, self.sizes, self.ranks, self.keys
        return States(*(part[episodes] for part in parts))

    @property
    def width(self) -> int:
        return self.points.shape[2]

    @cached_property
    def places(self) -> Tensor:
        """0, 1, ... for every row."""
        return torch.arange(self.points.shape[1], device=self.points.device)

    @cached_property
    def mask(self) -> Tensor:
        return self.places < self.sizes[:, None]

    @cached_property
    def in_core(self) -> Tensor:
        return self.places < self.ranks[:, None]

    @property
    def core(self) -> Tensor:
        """batch x width x width, with zero rows beyond the rank."""
        return self.points[:, : self.width] * self.in_core[:, : self.width, None]

    def key(self, tag: int) -> Tensor:
        return chance.fork(self.keys, tag)

    def advanced(self) -> States:
        """With new keys. Whatever draws from the keys ends with this."""
        return replace(self, keys=self.key(-2))

    def resized(self, rows: int) -> States:
        """With more padding, or less. There is always room for a core."""
        more = max(rows, self.width) - self.points.shape[1]
        return replace(self, points=functional.pad(self.points, (0, 0, 0, more))) if more else self

    def with_episodes(self, episodes: Tensor, others: States) -> States:
        """With `others` in the places `episodes`."""
        rows = max(self.points.shape[1], others.points.shape[1])
        old, new = self.resized(rows), others.resized(rows)
        return States(*(getattr(old, n).index_copy(0, episodes, getattr(new, n)) for n in _FIELDS))

    def where(self, mine: Tensor, others: States) -> States:
        """Each episode from here or from `others`, always with the key that it has here."""
        rows = max(self.points.shape[1], others.points.shape[1])
        points = self.resized(rows).points.where(mine[:, None, None], others.resized(rows).points)
        sizes, ranks = self.sizes.where(mine, others.sizes), self.ranks.where(mine, others.ranks)
        return States(points, sizes, ranks, self.keys)

    def with_rows(self, pools: Pools, taken: Tensor) -> States:
        """With the `taken` rows of the pools, which lie in the spans of the cores."""
        counts = pools.total(taken)
        sizes = self.sizes + counts
        longest = int(sizes.max())
        places = taken.cumsum(0) - 1 + (sizes - counts.cumsum(0))[pools.owners]
        spare = max(longest, self.width)
        points = self.resized(spare + 1).points.index_put(
            (pools.owners, places.where(taken, spare)), pools.vectors
        )
        return replace(self, points=points[:, :spare], sizes=sizes)

    def with_core_rows(self, rows: Tensor, raised: Tensor) -> States:
        """One more dimension, from its one of the `rows`, for each episode that is `raised`."""
        grown = self.resized(len(self.places) + 1)
        newest = (grown.places == self.sizes[:, None]) & raised[:, None]
        order = torch.where(newest, 2 * self.ranks[:, None] - 1, 2 * grown.places).argsort(dim=1)
        points = rows_of(rows[:, None].where(newest[:, :, None], grown.points), order)
        return States(points, self.sizes + raised, self.ranks + raised, self.keys)

    def keeping(self, keep: Tensor) -> States:
        """The rows in a mask, in their order. The ranks stand, so it should cover the cores."""
        keep = keep & self.mask
        order = (~keep).byte().argsort(dim=1, stable=True)
        points = rows_of(self.points * keep[:, :, None], order)
        return replace(self, points=points, sizes=keep.sum(dim=1))


def rows_of(points: Tensor, rows: Tensor) -> Tensor:
    """`points[b, rows[b, k]]`, as batch x k x width."""
    return points.gather(1, rows[:, :, None].expand(-1, -1, points.shape[2]))


class Flag(NamedTuple):
    """Row `core[b, d]` adds the direction `basis[b, d]`, which is zero from the rank on.

    `levels` has the depth at which each row enters the span.
    """

    core: Tensor
    basis: Tensor
    levels: Tensor
    ranks: Tensor


def flag(states: States, way: str, greed: float = 4.0) -> Flag:
    """Gram-Schmidt along the `leading` core, a well conditioned (`tall`) one, or a `dense` one.

    A dense core takes next the row whose span takes in the most points, with the odds of their
    number to the power `greed`: they are those whose residuals are parallel.
    """
    residuals, outside = states.points, states.mask
    levels = torch.zeros_like(outside, dtype=torch.int64)
    probe = chance.grid(states.key(0), states.width)[:, :, None] - 0.5
    noise = chance.gumbel(chance.grid(states.key(1), len(states.places)))
    core, basis = [], []
    heights = residuals.square().sum(dim=2)
    for depth in range(states.width):
        if way == "leading":
            scores = -states.places.float().expand_as(heights)
        elif way == "tall":
            scores = heights + 1e-2 * noise
        else:
            angles = ((residuals @ probe)[:, :, 0].abs() * heights.rsqrt()).where(outside, 9.0)
            ordered = angles.sort(dim=1).values
            group = torch.searchsorted(ordered, angles + _PARALLEL)
            group = group - torch.searchsorted(ordered, angles - _PARALLEL)
            scores = greed * group.log() + noise
            favourite = angles.gather(1, scores.where(outside, -torch.inf).argmax(1, keepdim=True))
            scores = (1e-3 * noise - heights).where((angles - favourite).abs() <= _PARALLEL, -9.0)
        chosen = scores.where(outside, -torch.inf).argmax(dim=1, keepdim=True)
        direction = functional.normalize(rows_of(residuals, chosen), dim=2)
        direction = direction * outside.any(dim=1)[:, None, None]
        residuals = torch.baddbmm(residuals, residuals @ direction.mT, direction, alpha=-1)
        heights = residuals.square().sum(dim=2)
        levels = levels.masked_fill(outside, depth)
        outside = outside & (heights > FLAT)
        core.append(chosen)
        basis.append(direction)
    directions = torch.cat(basis, dim=1)
    return Flag(torch.cat(core, dim=1), directions, levels, (directions != 0).any(dim=2).sum(dim=1))


def recored(states: States, way: str = "dense") -> States:
    """With a new core in front, of whatever rank the rows have: the paper's CanonicalSeedOrder."""
    found = flag(states, way)
    depths = states.places[: states.width].expand_as(found.core)
    turns = (states.places + states.width).repeat(len(states), 1)
    depths = depths.where(depths < found.ranks[:, None], len(states.places) + states.width)
    order = turns.scatter_reduce_(1, found.core, depths, "amin").argsort(dim=1)
    return replace(states.advanced(), points=rows_of(states.points, order), ranks=found.ranks)


def settled(states: States, entries: Tensor, way: str, turn: bool) -> States:
    """Shed the rounding errors: round the cosines with a core to the `entries`, and solve again.

    With `turn`, the span becomes that of the first coordinates, as raising the rank needs it.
    A row that was no true candidate is dropped.
    """
    present = states.in_core[:, : states.width]
    rows, basis, _, _ = flag(states, way)
    products = states.points @ rows_of(states.points, rows).mT
    columns = entries[torch.bucketize(products, (entries[1:] + entries[:-1]) / 2)]
    columns = columns * (states.mask[:, :, None] & present[:, None])
    gram = rows_of(columns, rows) * present[:, :, None] + torch.diag_embed(~present)
    factor, failed = torch.linalg.cholesky_ex(gram)
    points = torch.linalg.solve_triangular(factor.mT, columns, upper=True, left=False)
    points = points if turn else points @ basis
    points = points.where((failed == 0)[:, None, None], states.points)
    errors = ((products - columns) * present[:, None]).abs().amax(dim=2)
    errors = errors.maximum((points.square().sum(dim=2) - 1).abs())
    return replace(states, points=points).keeping((errors < 8 * SLACK) | states.in_core)
