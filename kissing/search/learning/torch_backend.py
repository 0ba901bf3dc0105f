"""Batched candidate filtering and rollouts in torch, on any device.

The three functions at the top have shapes that do not depend on the data, and never read a
tensor back, so they also run on the meta device.
"""

from __future__ import annotations

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from kissing.search.game.backend import Frame, NumbaBackend
from kissing.search.game.rules import TOLERANCE, Floats, Indices, Rules

_ENTRIES_AT_ONCE = 1 << 22
_STEPS_AT_ONCE = 16


def allowed_products(products: Tensor, windows: Tensor) -> Tensor:
    """Which products lie in one of the `windows`, rows of centre and radius."""
    inside = torch.zeros_like(products, dtype=torch.bool)
    for window in windows:
        inside |= (products - window[0]).abs() < window[1] + TOLERANCE
    return inside


def extend_shadows(
    shadows: Tensor, core_row: Tensor, values: Tensor, closed: bool, folded: bool
) -> tuple[Tensor, Tensor]:
    """Give each of k shadows of length d each cosine with the next core row, of length d + 1.

    Returns the k * len(values) longer shadows, and which of them have a possible norm.
    """
    coordinates = (values - (shadows @ core_row[:-1])[:, None]) / core_row[-1]
    norms = shadows.square().sum(dim=1, keepdim=True)
    totals = norms + coordinates.square()
    possible = totals <= 1 + TOLERANCE
    if closed:
        possible &= totals >= 1 - TOLERANCE
    if folded:
        possible &= (coordinates >= -TOLERANCE) | (norms >= 1e-12)
    longer = torch.cat([shadows.repeat_interleave(len(values), 0), coordinates.reshape(-1, 1)], 1)
    return longer, possible.reshape(-1)


def advance_rollouts(
    pool: Tensor, windows: Tensor, turns: Tensor, steps: int
) -> tuple[Tensor, Tensor]:
    """Play `steps` moves of every rollout at once.

    `turns[r, v]` is the place of candidate v in rollout r's order, or len(pool) once it is ruled
    out. Returns the new turns, and the moves (rollouts x steps), with -1 after a rollout's end.
    """
    moves = []
    for _ in range(steps):
        turn, vertex = turns.min(dim=1)
        moves.append(torch.where(turn < len(pool), vertex, -1))
        turns = torch.where(allowed_products(pool[vertex] @ pool.T, windows), turns, len(pool))
    return turns, torch.stack(moves, dim=1)


class TorchBackend(NumbaBackend):
    """Works in double precision. The enumeration is breadth first, one core row at a time."""

    def __init__(self, device: str) -> None:
        self.device = torch.device(device)

    def _tensor(self, array: NDArray[np.generic]) -> Tensor:
        return torch.tensor(array, device=self.device)

    def shadows(
        self,
        frame: Frame,
        rules: Rules,
        closed: bool,
        limit: int,
        budget: int,
        random: np.random.Generator,
    ) -> tuple[Floats, bool]:
        factor, checks = self._tensor(frame.factor), self._tensor(frame.checks)
        values, windows = self._tensor(rules.values), self._tensor(rules.windows)
        shadows, complete = factor.new_zeros((1, 0)), True
        for depth in range(len(factor)):
            last = depth == len(factor) - 1
            shadows, possible = extend_shadows(
                shadows, factor[depth, : depth + 1], values, closed and last, rules.folded
            )
            shadows = shadows[possible]
            first, end = int(frame.starts[depth]), int(frame.starts[depth + 1])
            while first < end and len(shadows):
                stop = min(end, first + max(1, _ENTRIES_AT_ONCE // 16 // len(shadows)))
                products = shadows @ checks[first:stop, : depth + 1].T
                shadows, first = shadows[allowed_products(products, windows).all(dim=1)], stop
            room = limit if last else max(1, budget // 16)
            if len(shadows) > room:
                sample = np.sort(random.choice(len(shadows), room, replace=False))
                shadows, complete = shadows[self._tensor(sample)], False
        return shadows.cpu().numpy(), complete

    def allowed(self, pool: Floats, points: Floats, windows: Floats) -> NDArray[np.bool_]:
        products = self._tensor(pool) @ self._tensor(points).T
        return allowed_products(products, self._tensor(windows)).cpu().numpy()

    def rollouts(self, pool: Floats, windows: Floats, orders: Indices) -> list[Indices]:
        vectors, limits = self._tensor(pool), self._tensor(windows)
        turns = self._tensor(np.argsort(orders, axis=1))
        blocks: list[Indices] = []
        while not blocks or (blocks[-1][:, -1] >= 0).any():
            turns, moves = advance_rollouts(vectors, limits, turns, _STEPS_AT_ONCE)
            blocks.append(moves.cpu().numpy())
        return [moves[moves >= 0] for moves in np.hstack(blocks)]
