"""Heavy independent sets in a graph, by tabu search.

A step inserts the vertex with the best gain (its weight less that of its chosen neighbours), evicts
those neighbours, and bans them for a few steps. The search starts afresh when it has gone
`restart_after` steps without beating the best set since the last start. It uses integers only and
its own random numbers, so a seed and a step budget give the same set on every machine.

Two other searches serve where the whole matrix is not at hand: `bit_graph`, for many short searches
that each meet few of the vertices, and `annealing`, for graphs too large to hold and for vertices
that come in pairs. `benchmarks/independent_sets.py` runs each on the others' ground.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kissing.combinatorics.kernels import inner, random_below, spread
from kissing.compiling import njit
from kissing.errors import InputError

_BARRED = 1 << 29  # Taken off the gain of a vertex that is chosen or banned.
_BATCH_PRODUCTS = 1 << 20
_BLOCK = 256  # Vertices to a block, in the scan for the best gain.


@dataclass(frozen=True)
class IndependentSet:
    """The ascending `vertices` of an independent set, their `weight`, and the step that won it."""

    vertices: NDArray[np.int64]
    weight: int
    step: int


def pack_conflicts(conflicts: ArrayLike) -> NDArray[np.uint32]:
    """Pack rows of booleans: column j becomes bit j % 32 of word j // 32.

    A large graph can be packed a few rows at a time, and the results stacked.
    """
    rows = np.asarray(conflicts, dtype=bool)
    packed = np.zeros((len(rows), 4 * -(-rows.shape[1] // 32)), dtype=np.uint8)
    packed[:, : -(-rows.shape[1] // 8)] = np.packbits(rows, axis=1, bitorder="little")
    return packed.view("<u4")


def orbit_conflicts(
    vectors: NDArray[np.floating],
    labels: NDArray[np.integer],
    chosen: NDArray[np.integer],
    clash: Callable[[NDArray[np.floating]], NDArray[np.bool_]],
) -> NDArray[np.uint32]:
    """The packed conflicts among the `chosen` orbits of a group that keeps inner products.

    `labels` has the orbit of each row of `vectors`, and `clash` says which products are conflicts.
    One member of an orbit is compared with all members of the others.
    """
    members = np.flatnonzero(np.isin(labels, chosen))
    members = members[np.argsort(labels[members], kind="stable")]
    starts, ends = (np.searchsorted(labels[members], chosen, side) for side in ("left", "right"))
    leaders, height = vectors[members[starts]].T, max(1, _BATCH_PRODUCTS // len(chosen))
    blocks = []
    for low in range(0, len(chosen), height):
        first, sizes = starts[low : low + height], (ends - starts)[low : low + height]
        conflicts = np.zeros((len(first), len(chosen)), dtype=bool)
        for place in range(sizes.max()):
            conflicts[sizes > place] |= clash(
                vectors[members[first[sizes > place] + place]] @ leaders
            )
        blocks.append(pack_conflicts(conflicts))
    return np.vstack(blocks)


def independent_set(
    conflicts: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    steps: int = 100_000,
    seed: int = 0,
    restart_after: int = 2000,
    tenure: tuple[int, int] = (5, 15),
    start: Sequence[int] | NDArray[np.integer] = (),
    target: int | None = None,
) -> IndependentSet:
    """Search for an independent set of large weight. It need not be the heaviest.

    Args:
        conflicts: A symmetric boolean matrix, or the uint32 rows that `pack_conflicts` makes of
            one. The diagonal is ignored.
        weights: A non-negative integer for each vertex, 1 by default.
        steps: The budget. A step takes time linear in the number of vertices.
        seed: Decides ties, tenures and restarts.
        restart_after: Steps without a gain after which the search starts afresh.
        tenure: The least and the most steps for which an evicted vertex is banned.
        start: An independent set to begin from, also after each restart.
        target: Stop as soon as this weight is reached.

    >>> path = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], dtype=bool)
    >>> independent_set(path, steps=50).vertices.tolist()
    [0, 2]
    >>> independent_set(path, [1, 3, 1], steps=50).weight
    3
    """
    packed = _packed(conflicts)
    count = len(packed)
    values = np.ones(count, dtype=np.int64) if weights is None else np.asarray(weights)
    if values.shape != (count,) or (count and values.dtype.kind not in "iu"):
        raise InputError(
            f"weights must be {count} integers, got shape {values.shape} of {values.dtype}"
        )
    if count and (values.min() < 0 or values.sum(dtype=float) >= _BARRED // 2):
        raise InputError(
            f"weights must be non-negative with a sum below {_BARRED // 2}, "
            f"got a least weight of {values.min()} and a sum of {values.sum(dtype=float):.0f}"
        )
    if steps < 0 or restart_after < 1 or not 1 <= tenure[0] <= tenure[1]:
        raise InputError(
            "need steps >= 0, restart_after >= 1 and 1 <= tenure[0] <= tenure[1], "
            f"got {steps}, {restart_after} and {tenure}"
        )
    first = np.unique(np.asarray(start, dtype=np.int64))
    if len(first) and (first[0] < 0 or first[-1] >= count):
        raise InputError(f"start must hold vertices from 0 to {count - 1}, got {first.tolist()}")
    if (edge := _edge_among(packed, first))[0] >= 0:
        raise InputError(f"start is not independent: vertices {edge[0]} and {edge[1]} conflict")
    state = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    goal = _BARRED if target is None else target
    vertices, step = _search(
        packed, values.astype(np.int32), first, steps, restart_after, *tenure, goal, state
    )
    vertices.sort()
    if (edge := _edge_among(packed, vertices))[0] >= 0:
        raise InputError(f"conflicts must be symmetric, but is not at {edge}")
    return IndependentSet(vertices, int(values[vertices].sum()), step)


def _packed(conflicts: ArrayLike) -> NDArray[np.uint32]:
    matrix = np.asarray(conflicts)
    if matrix.ndim == 2:
        count, width = matrix.shape
        if matrix.dtype == np.uint32 and width == -(-count // 32):
            return np.ascontiguousarray(matrix)
        if count == width:
            return pack_conflicts(matrix)
    raise InputError(f"conflicts must be a square matrix or packed rows, got shape {matrix.shape}")


@njit(cache=True)
def _edge_among(packed: NDArray[np.uint32], vertices: NDArray[np.int64]) -> tuple[int, int]:
    for u in vertices:
        for v in vertices:
            if u != v and packed[u, v >> 5] >> (v & 31) & 1:
                return u, v
    return -1, -1


@inner
def _spread(gains: NDArray[np.int32], row: NDArray[np.uint32], vertex: int, change: int) -> None:
    """Add `change` to the gain of every neighbour of `vertex`."""
    own = gains[vertex]
    spread(gains, row, change)
    gains[vertex] = own


@inner
def _best_index(
    gains: NDArray[np.int32], tops: NDArray[np.int32], state: NDArray[np.uint64]
) -> int:
    """Return the place of a largest gain, at random among ties.

    `tops` is scratch space, one entry for each of the equal blocks that `gains` is cut into.
    """
    width = len(gains) // len(tops)
    best, ties = np.int32(-(2**31)), 0
    for block in range(len(tops)):
        lanes = gains[block * width : (block + 1) * width]
        top = lanes[0]
        for lane in range(len(lanes)):
            top = max(top, lanes[lane])
        tops[block] = top
        if top > best:
            best, ties = top, 0
        ties += top == best
    skip, block = random_below(state, ties), 0
    while skip or tops[block] != best:
        skip -= tops[block] == best
        block += 1
    lanes = gains[block * width : (block + 1) * width]
    ties = 0
    for lane in range(len(lanes)):
        ties += lanes[lane] == best
    skip, lane = random_below(state, ties), 0
    while skip or lanes[lane] != best:
        skip -= lanes[lane] == best
        lane += 1
    return block * width + lane


@njit(cache=True, nogil=True)
def _search(
    packed: NDArray[np.uint32],
    weights: NDArray[np.int32],
    start: NDArray[np.int64],
    steps: int,
    restart_after: int,
    shortest: int,
    longest: int,
    target: int,
    state: NDArray[np.uint64],
) -> tuple[NDArray[np.int64], int]:
    count = len(weights)
    tops = np.empty(count // _BLOCK + 1, np.int32)
    gains = np.full(len(tops) * _BLOCK, -2 * _BARRED, np.int32)
    chosen = np.empty(count + 1, np.int64)
    banned = np.empty(count + 1, np.int64)
    release = np.empty(count + 1, np.int64)
    best, best_weight, best_step = start.copy(), 0, 0
    for vertex in start:
        best_weight += weights[vertex]
    size = bans = weight = peak = 0
    idle = restart_after
    for step in range(1, steps + 1 if count else 0):
        if best_weight >= target:
            break
        if idle >= restart_after:
            for vertex in range(count):
                gains[vertex] = weights[vertex]
            size = bans = weight = 0
            for vertex in start:
                chosen[size] = vertex
                size += 1
                weight += weights[vertex]
                gains[vertex] -= _BARRED
                _spread(gains, packed[vertex], vertex, -weights[vertex])
            peak, idle = weight, 0
            vertex = random_below(state, count)
        else:
            for index in range(bans - 1, -1, -1):
                if release[index] <= step:
                    gains[banned[index]] += _BARRED
                    bans -= 1
                    banned[index], release[index] = banned[bans], release[bans]
            vertex = _best_index(gains, tops, state)
        idle += 1
        if gains[vertex] < -_BARRED // 2:
            continue
        for index in range(size - 1, -1, -1):
            other = chosen[index]
            if packed[vertex, other >> 5] >> (other & 31) & 1:
                size -= 1
                chosen[index] = chosen[size]
                weight -= weights[other]
                _spread(gains, packed[other], other, np.int64(weights[other]))
                banned[bans] = other
                release[bans] = step + 1 + shortest + random_below(state, longest - shortest + 1)
                bans += 1
        chosen[size] = vertex
        size += 1
        weight += weights[vertex]
        gains[vertex] -= _BARRED
        _spread(gains, packed[vertex], vertex, -weights[vertex])
        if weight > peak:
            peak, idle = weight, 0
        if weight > best_weight:
            best, best_weight, best_step = chosen[:size].copy(), weight, step
    return best, best_step
