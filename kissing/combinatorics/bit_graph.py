"""The conflicts within a pool of candidates as bit sets, with rollouts and tabu search on them.

A search visits few of the candidates, so a row of the graph is computed when it is first needed.
That is why this is not `independent_set`, which takes the whole matrix.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from kissing.combinatorics.kernels import inner, kernel, random_below

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Words = NDArray[np.uint64]

_BLOCK = 512
_SLACK = 1e-5
_ONE = np.uint64(1)
_GATHER = np.uint64(0x0102040810204080)
_SHORTEST_BAN, _BAN_SPREAD, _RING, _RANDOM_STEP = 3, 10, 16, 500


class BitGraph:
    """Vertices are the rows of `pool`, or the groups `pool[starts[v]:starts[v + 1]]`.

    Two rows conflict unless their product lies in one of the `windows`, each (centre, radius).
    Groups must be orbits of one symmetry group, with no conflict inside. The test is made in
    single precision with some slack, so the caller checks what is chosen.
    """

    def __init__(self, pool: Floats, windows: Floats, starts: Indices | None = None) -> None:
        starts = np.arange(len(pool) + 1) if starts is None else starts
        self.weights = np.diff(starts)
        count = len(self.weights)
        padded = -(-count // _BLOCK) * _BLOCK
        columns = np.zeros((pool.shape[1], padded), np.float32)
        columns[:, :count] = pool[starts[:-1]].T
        self._everyone = _pack(np.arange(padded) < count)
        self._graph = (
            columns,
            np.ascontiguousarray(pool, np.float32),
            starts.astype(np.int64),
            (windows + np.array([0, _SLACK])).astype(np.float32),
            np.empty((count, padded // 64), np.uint64),
            np.zeros(count + 1, np.int64),
            np.zeros((2, _BLOCK), np.float32),
            flags := np.zeros(_BLOCK, np.uint8),
            flags.view(np.uint64),
        )

    def rollout(self, order: Indices) -> Indices:
        """Take each vertex in `order` that conflicts with none taken before."""
        order = np.array(order, dtype=np.int64)
        return order[: _rollout(self._graph, order, self._everyone.copy())]

    def guided_rollout(self, samples: int, seed: int) -> Indices:
        """Take, of `samples` random free vertices, the one that leaves the most free; repeat."""
        chosen = np.empty(len(self.weights), np.int64)
        state = np.array([seed], np.uint64)
        return chosen[: _guided(self._graph, self._everyone.copy(), samples, state, chosen)]

    def tabu(self, start: Indices, patience: int, seed: int) -> Indices:
        """The heaviest set met before `patience` steps in a row bring no heavier one."""
        count, top = len(self.weights), int(self.weights.max())
        losses = np.zeros(64 * len(self._everyone), np.int64)
        losses[:count] = top - self.weights
        depth = (int(self.weights.sum()) + top).bit_length()
        planes = np.array([_pack(losses >> plane & 1) for plane in range(depth)])
        sets = np.zeros((5 + _RING, len(self._everyone)), np.uint64)
        sets[0] = self._everyone
        state = np.array([seed], np.uint64)
        _tabu(self._graph, self.weights, start, patience, state, planes, sets)
        return np.flatnonzero(np.unpackbits(sets[2].view(np.uint8), bitorder="little"))


def compile_tabu() -> None:
    """An episode needs this kernel last, so a second worker can compile it in the meantime."""
    BitGraph(np.eye(1), np.zeros((1, 2))).tabu(np.zeros(1, np.int64), 0, 0)


def _pack(bits: NDArray[Any]) -> Words:
    return np.packbits(bits, bitorder="little").view(np.uint64)


@intrinsic
def _popcount(context: Any, word: Any) -> Any:
    from numba import int64

    return int64(word), lambda context, builder, signature, values: builder.ctpop(values[0])


@inner
def _conflicts(graph: Any, vertex: int) -> int:
    """The place of a vertex's row. `slots` holds one more than each place, and last the count."""
    columns, members, starts, windows, rows, slots, work, flags, flag_words = graph
    if slots[vertex]:
        return slots[vertex] - 1
    row = rows[slots[-1]]
    slots[-1] += 1
    slots[vertex] = slots[-1]
    products, gaps = work[0], work[1]
    for first in range(0, columns.shape[1], _BLOCK):
        for i in range(_BLOCK):
            flags[i] = 0
        for member in range(starts[vertex], starts[vertex + 1]):
            for i in range(_BLOCK):
                products[i], gaps[i] = 0, 1
            for j in range(len(columns)):
                factor, column = members[member, j], columns[j, first:]
                for i in range(_BLOCK):
                    products[i] += factor * column[i]
            for w in range(len(windows)):
                centre, radius = windows[w, 0], windows[w, 1]
                for i in range(_BLOCK):
                    gap = abs(products[i] - centre) - radius
                    gaps[i] = gap if gap < gaps[i] else gaps[i]
            for i in range(_BLOCK):
                flags[i] |= np.uint8(gaps[i] > 0)
        for w in range(_BLOCK // 64):
            word = np.uint64(0)
            for byte in range(8):
                word |= (flag_words[8 * w + byte] * _GATHER >> np.uint64(56)) << np.uint64(8 * byte)
            row[first // 64 + w] = word
    row[vertex >> 6] |= _ONE << np.uint64(vertex & 63)
    return slots[vertex] - 1


@inner
def _pick(bits: Words, state: Words) -> int:
    """A uniformly random member, or -1."""
    total = np.int64(0)
    for i in range(len(bits)):
        total += _popcount(bits[i])
    if total == 0:
        return -1
    skip = random_below(state, total)
    i = 0
    while skip >= _popcount(bits[i]):
        skip -= _popcount(bits[i])
        i += 1
    word = bits[i]
    for _ in range(skip):
        word &= word - _ONE
    return 64 * i + _popcount(~word & (word - _ONE))


@kernel
def _rollout(graph: Any, order: Indices, free: Words) -> int:
    rows, count = graph[4], 0
    for place in range(len(order)):
        vertex = order[place]
        if free[vertex >> 6] >> np.uint64(vertex & 63) & _ONE:
            row = rows[_conflicts(graph, vertex)]
            for i in range(len(free)):
                free[i] &= ~row[i]
            order[count] = vertex
            count += 1
    return count


@kernel
def _guided(graph: Any, free: Words, samples: int, state: Words, chosen: Indices) -> int:
    rows, count = graph[4], 0
    while True:
        most = -1
        for _ in range(samples):
            vertex = _pick(free, state)
            if vertex < 0:
                return count
            row = rows[_conflicts(graph, vertex)]
            left = 0
            for i in range(len(free)):
                left += _popcount(free[i] & ~row[i])
            if left > most:
                most, chosen[count] = left, vertex
        row = rows[_conflicts(graph, chosen[count])]
        for i in range(len(free)):
            free[i] &= ~row[i]
        count += 1


@inner
def _count(planes: Words, row: Words, amount: int, carry: Words) -> None:
    """Add `amount` to the counter of each member of `row`. Plane p holds bit p of all counters."""
    borrow = ~np.uint64(0) if amount < 0 else np.uint64(0)
    amount, lowest = abs(amount), 0
    while amount:
        if amount & 1:
            for i in range(len(row)):
                carry[i] = row[i]
            for p in range(lowest, len(planes)):
                plane = planes[p]
                for i in range(len(row)):
                    old = plane[i]
                    plane[i] = old ^ carry[i]
                    carry[i] &= old ^ borrow
        amount >>= 1
        lowest += 1


@kernel
def _tabu(
    graph: Any,
    weights: Indices,
    start: Indices,
    patience: int,
    state: Words,
    planes: Words,
    sets: Words,
) -> None:
    """Insert an open vertex of least loss, evict its conflicts, and ban those for some steps."""
    is_open, inside, best, choice, carry = sets[0], sets[1], sets[2], sets[3], sets[4]
    rows, words = graph[4], len(is_open)
    weight = best_weight = step = last_gain = 0
    while step < len(start) or step - last_gain <= patience:
        released = sets[5 + step % _RING]
        for i in range(words):
            is_open[i] |= released[i]
            released[i], choice[i] = 0, is_open[i]
        if step >= len(start) and random_below(state, np.int64(_RANDOM_STEP)):
            for p in range(len(planes) - 1, -1, -1):
                plane, some = planes[p], np.uint64(0)
                for i in range(words):
                    some |= choice[i] & ~plane[i]
                if some:
                    for i in range(words):
                        choice[i] &= ~plane[i]
        vertex = start[step] if step < len(start) else _pick(choice, state)
        step += 1
        if vertex < 0:
            continue
        row = rows[_conflicts(graph, vertex)]
        for i in range(words):
            while row[i] & inside[i]:
                word = row[i] & inside[i]
                bit = word & ~(word - _ONE)
                evicted = 64 * i + _popcount(bit - _ONE)
                inside[i] ^= bit
                weight -= weights[evicted]
                _count(planes, rows[_conflicts(graph, evicted)], -weights[evicted], carry)
                ban = _SHORTEST_BAN + random_below(state, np.int64(_BAN_SPREAD))
                sets[5 + (step + ban) % _RING, i] |= bit
        bit = _ONE << np.uint64(vertex & 63)
        inside[vertex >> 6] |= bit
        is_open[vertex >> 6] &= ~bit
        weight += weights[vertex]
        _count(planes, row, weights[vertex], carry)
        if weight > best_weight:
            best_weight, last_gain = weight, step
            for i in range(words):
                best[i] = inside[i]
