"""The three bulk operations of the Filler, for one position on the CPU."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.bit_graph import BitGraph
from kissing.search.game.enumeration import enumerate_shadows
from kissing.search.game.rules import Floats, Indices, Rules, within


@dataclass(frozen=True)
class Frame:
    """A position in the Cholesky frame of a core.

    `factor` (rank x rank, lower triangular) is the core. `checks` are the other rows, of which
    `starts[d]:starts[d + 1]` lie in the span of the first d + 1 core rows and in no shorter one.
    A `sieve` from `congruences` only makes the enumeration shorter.
    """

    factor: Floats
    checks: Floats
    starts: Indices
    sieve: Floats | None = None


class NumbaBackend:
    """numba kernels and BLAS. `steps` counts the products of all enumerations so far."""

    steps = 0.0

    def shadows(
        self,
        frame: Frame,
        rules: Rules,
        closed: bool,
        limit: int,
        budget: int,
        random: np.random.Generator,
    ) -> tuple[Floats, bool]:
        """Candidates' projections on the span (`closed`: those in it), and whether that is all."""
        rank = len(frame.factor)
        choices = np.ascontiguousarray(random.permuted(np.tile(rules.values, (rank, 1)), axis=1))
        found, work = np.empty((limit, rank)), np.zeros((3, rank))
        count, complete = enumerate_shadows(
            *(frame.factor, frame.checks, frame.starts, choices, rules.windows),
            *(closed, rules.folded, budget, found, work, np.zeros(rank, np.int64)),
            np.zeros((0, 0)) if frame.sieve is None else frame.sieve,
        )
        self.steps += work[2, 0]
        return found[:count], complete

    def allowed(self, pool: Floats, points: Floats, windows: Floats) -> NDArray[np.bool_]:
        """For each candidate and each point, whether their cosine is allowed."""
        return within(pool @ points.T, windows)

    def rollouts(self, pool: Floats, windows: Floats, orders: Indices) -> list[Indices]:
        """For each order of the pool, the candidates that a greedy pass in that order takes."""
        graph = BitGraph(pool, windows)
        return [graph.rollout(order) for order in orders]
