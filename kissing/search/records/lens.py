"""The seeded search for the heads of `lens_lift`. It only proposes.

First come the largest compatible parts of the blocks of three leans. They leave one gap, for free
heads. Two heads there fit if their owners do not touch; and a head can also dodge one touching
neighbour, if the pair is of a kind that has room. So annealing looks for a large set of owners in
which the touching pairs are disjoint and of those kinds, and then the heads are pushed apart.

Every choice rests on integers or on float sums in a fixed order, so a seed repeats on any machine.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.independent_set import independent_set
from kissing.combinatorics.kernels import random_below
from kissing.compiling import njit
from kissing.errors import KissingError
from kissing.geometry.leech import leech_vectors
from kissing.search.records.relaxation import Floats, relax

Rows = NDArray[np.intp]

SCALE = 16384  # a free head is stored as integers, this many times too long
_LEAN = (3 - 3**0.5) / 6
_UNIT = 8**-0.5  # takes the shell to norm 4
_POOL = 1500
_STEPS = 100_000_000
_DODGE, _CLASH = 1, 256
_FUGACITY = 300


class HeadSearch:
    """Heads over three leans whose products at norm 6 are `products`, and the best free heads."""

    def __init__(self, products: Sequence[int], seed: int = 0) -> None:
        self.seed, self.state = seed, np.random.SeedSequence(seed).generate_state(1, np.uint64)
        self.leans = _draw_leans(products, np.random.default_rng(seed))
        self.owners, self.kinds = _block_heads(self.leans, seed)
        shell = leech_vectors()
        leaning = shell[self.owners] + _LEAN * self.leans[self.kinds]
        self.fixed: Floats = (leaning.T * _UNIT).astype(np.float32)
        self.pool = shell[_promising(self.fixed, self.owners)]
        self.walls = _walls(self.pool.astype(np.float32))
        fitting = [place for place in range(len(self.pool)) if self._fits([place])]
        self.pool, self.walls = self.pool[fitting], self.walls[fitting]
        self.costs = self._pair_costs()
        self.free = self.fixed[:, :0]

    def _relaxed(self, places: Sequence[int]) -> tuple[Floats, Floats]:
        return relax(self.fixed, self.pool[places], [self.walls[place] for place in places])

    def _fits(self, places: Sequence[int]) -> bool:
        return not self._relaxed(places)[1].any()

    def _pair_costs(self) -> NDArray[np.int16]:
        """0, `_DODGE` or `_CLASH` for each two owners. One pair stands for all of its kind.

        A kind is a hash of the pair's products with the owners of the fixed heads.
        """
        pool = self.pool.astype(np.int64)
        weights = np.random.default_rng(self.seed).integers(1000, size=(len(self.leans), 9))
        profiles = weights[self.kinds, pool @ leech_vectors()[self.owners].T // 8].astype(float)
        ends = np.nonzero(np.triu(pool @ pool.T == 16))
        hashes = (profiles @ profiles.T)[ends]
        _, samples, kinds = np.unique(hashes, return_index=True, return_inverse=True)
        has_room = np.array([self._fits(pair.tolist()) for pair in np.transpose(ends)[samples]])
        costs = np.zeros((len(pool),) * 2, np.int16)
        costs[ends] = np.where(has_room[kinds], _DODGE, _CLASH)
        return costs + costs.T

    def advance(self) -> None:
        """Anneal one set of owners, and drop the worst of its heads until the others are clear."""
        places = _anneal(self.costs, _STEPS, self.state).tolist() if len(self.pool) else []
        while len(places) > self.free.shape[1]:
            heads, overlaps = self._relaxed(places)
            if overlaps.any():
                del places[overlaps.argmax()]
            else:
                self.free = heads

    def result(self) -> dict[str, Any]:
        """The leans, the owners that lean on each, and the free heads as integers."""
        generator = np.random.default_rng(self.seed)
        return {
            "leans": self.leans.tolist(),
            "owners": [self.owners[self.kinds == kind].tolist() for kind in range(len(self.leans))],
            "scale": SCALE,
            "free": [_rounded(head, generator) for head in self.free.T],
        }


@njit(cache=True)
def _anneal(costs: NDArray[np.int16], steps: int, state: NDArray[np.uint64]) -> Rows:
    """The largest set met in which no member's costs with the others add up to more than a dodge.

    A step adds an owner, at the price of at most one member, or now and then removes one.
    """
    loads = np.zeros(len(costs), np.int16)
    is_member = np.zeros(len(costs), np.bool_)
    members = np.empty(len(costs), np.intp)
    size, best = 0, members[:0].copy()
    for _ in range(steps):
        owner = leaver = random_below(state, len(costs))
        if is_member[owner]:
            if random_below(state, _FUGACITY):
                continue
        elif loads[owner] % _CLASH + loads[owner] // _CLASH > 2 or loads[owner] >= 2 * _CLASH:
            continue
        else:
            leaver = partner = -1
            for member in members[:size]:
                if costs[owner, member]:
                    leaver, partner = member, leaver
            if partner >= 0:
                tie = costs[owner, leaver] == _DODGE and random_below(state, 2)
                if costs[owner, partner] == _CLASH or tie:
                    leaver, partner = partner, leaver
                if loads[partner] > costs[leaver, partner]:
                    continue
            elif leaver >= 0 and loads[owner] == _DODGE and not loads[leaver]:
                leaver = -1
        if leaver >= 0:
            size -= 1
            members[np.argmax(members[: size + 1] == leaver)] = members[size]
            is_member[leaver] = False
            loads -= costs[leaver]
        if leaver != owner:
            members[size], is_member[owner] = owner, True
            size += 1
            loads += costs[owner]
            if size > len(best):
                best = members[:size].copy()
    return best


def _draw_leans(products: Sequence[int], generator: np.random.Generator) -> NDArray[np.int64]:
    """Three lattice vectors of norm 48, with the products 01, 02 and 12 as given (over 8)."""
    shell = leech_vectors()
    first, second = (shell[generator.integers(len(shell), size=2_000_000)] for _ in range(2))
    sample = (first + second)[np.einsum("ij,ij->i", first, second) == -8].astype(np.int64)
    leans = [sample[0]]
    for wanted in (products[:1], products[1:]):
        fitting = sample[(sample @ np.transpose(leans) == 8 * np.array(wanted)).all(axis=1)]
        if not len(fitting):
            raise KissingError(f"no leans with the products {list(products)} were drawn")
        leans.append(fitting[0])
    return np.array(leans)


def _block_heads(leans: NDArray[np.int64], seed: int) -> tuple[Rows, Rows]:
    """The owners and leans of the whole first block, and of the most other heads that fit."""
    shell = leech_vectors()
    kinds, owners = np.nonzero(leans @ shell.T == -24)
    heads = shell[owners] + _LEAN * leans[kinds]
    conflicts = heads @ heads.T > 8.001
    rest = np.flatnonzero(~conflicts[kinds == 0].any(axis=0))
    found = independent_set(conflicts[np.ix_(rest, rest)], steps=20_000, seed=seed)
    chosen = np.concatenate([np.flatnonzero(kinds == 0), rest[found.vertices]])
    return owners[chosen], kinds[chosen]


def _promising(heads: Floats, owners: Rows) -> Rows:
    """The shell vectors in use by no head whose own centred head would overlap the least."""
    coarse = np.rint(heads * 32)
    scores = []
    for chunk in np.array_split(leech_vectors(), 400):
        over = np.maximum(chunk.astype(np.float32) @ coarse - 112, 0)
        scores.append(np.einsum("ij,ij->i", over, over))
    overlap = np.concatenate(scores)
    overlap[owners] = np.inf
    return np.argsort(overlap, kind="stable")[:_POOL]


def _walls(centres: Floats) -> NDArray[np.int8]:
    """For each owner, its 4600 neighbours in the shell as columns."""
    shell = leech_vectors()
    floats = shell.T.astype(np.float32)
    chunks = np.array_split(centres, len(centres) // 32)
    return np.array([shell[row].T for chunk in chunks for row in chunk @ floats == 16], order="C")


def _rounded(head: Floats, generator: np.random.Generator) -> list[int]:
    """Integers near the scaled head, with exactly the right norm: two random halves that add up."""
    nearest = np.rint(head.astype(np.float64) * (SCALE / _UNIT)).astype(np.int64)
    for spread in range(1, 16):
        trials = nearest + generator.integers(-spread, spread + 1, size=(20_000, 24))
        front, back = (trials * trials).reshape(-1, 2, 12).sum(axis=2).T
        _, firsts, seconds = np.intersect1d(front, 24 * SCALE**2 - back, return_indices=True)
        if len(firsts):
            return [*trials[firsts[0], :12].tolist(), *trials[seconds[0], 12:].tolist()]
    raise KissingError(f"no integer vector of the right norm lies near {nearest.tolist()}")
