"""Heavy independent sets among the orbits of an implicit graph, with vertices that come in pairs.

A vertex is a label on a site. Whether two vertices conflict depends only on their labels and on the
relation between their sites, so a graph of half a million vertices is a few small tables. A site
may have a partner, and is then filled only together with it. The rows of the orbits' conflict
matrix are computed when first needed, and kept in a cache of bounded size.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.kernels import inner, random_below, spread
from kissing.compiling import njit

Indices = NDArray[np.int32]

_FIVE = np.uint32(5)
_COST = 0xFFFF  # The low half of a load is the blocking weight; the high half tags the blockers.


class SiteGraph(NamedTuple):
    """An implicit conflict graph. Label l on site s is vertex `base[s] + l`.

    Attributes:
        labels: sites x 2, the range of labels that each site takes.
        base: The offset of each site's vertices.
        partner: The site that must be filled with each site; itself if there is none.
        relation: sites x sites, an index into `clash`; 0 means that no labels conflict.
        clash: relations x labels x labels, true where two labels conflict.
        starts, clashing: The true places of each row of `clash`, in compressed sparse rows.
        weight: The weight of a vertex on each site. Partners have equal weights.
        barred: The vertices that may not be chosen. The group need not preserve them.
    """

    labels: Indices
    base: Indices
    partner: Indices
    relation: NDArray[np.uint8]
    clash: NDArray[np.bool_]
    starts: Indices
    clashing: Indices
    weight: Indices
    barred: NDArray[np.bool_]


def site_graph(
    labels: NDArray[np.integer],
    relation: NDArray[np.uint8],
    clash: NDArray[np.bool_],
    weight: NDArray[np.integer],
    partner: NDArray[np.integer] | None = None,
) -> SiteGraph:
    """Return the graph with these tables and nothing barred. `clash[0]` is ignored."""
    clash = clash & (np.arange(len(clash)) > 0)[:, None, None]
    kept = np.where(clash.any(axis=(1, 2)), np.arange(len(clash)), 0).astype(np.uint8)
    ends = np.cumsum(labels[:, 1] - labels[:, 0])
    return SiteGraph(
        np.ascontiguousarray(labels, dtype=np.int32),
        (ends - labels[:, 1]).astype(np.int32),
        (np.arange(len(labels)) if partner is None else partner).astype(np.int32),
        np.ascontiguousarray(kept[relation]),
        np.ascontiguousarray(clash),
        np.r_[0, np.cumsum(clash.sum(axis=2))].astype(np.int32),
        np.nonzero(clash)[2].astype(np.int32),
        weight.astype(np.int32),
        np.zeros(ends[-1], dtype=bool),
    )


def vertex_table(graph: SiteGraph) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the site and the label of each vertex."""
    sites = np.repeat(np.arange(len(graph.base)), graph.labels[:, 1] - graph.labels[:, 0])
    return sites, np.arange(len(sites)) - graph.base[sites]


class Orbits(NamedTuple):
    """The orbits of vertices that hold no conflict.

    Attributes:
        of_vertex: The orbit of each vertex; the number of orbits where it has none.
        site, label, size: A member of each orbit, and the weight of all members.
        moves: Rows (a, b, c, d): the orbits a to b - 1 lie over one orbit of sites, and c to d - 1
            over their partners. The two ranges are equal if those are the same sites.
        live: The sites that some move fills.
    """

    of_vertex: Indices
    site: Indices
    label: Indices
    size: Indices
    moves: Indices
    live: Indices


class RowCache(NamedTuple):
    """Rows of one conflict matrix, as bits. Line i holds the row of orbit `held[i]`, if any."""

    lines: NDArray[np.uint32]
    held: Indices


def row_cache(orbits: Orbits, most_bytes: int = 1 << 27) -> RowCache:
    """Return an empty cache for the conflicts among these orbits."""
    words = len(orbits.size) // 32 + 1
    count = max(1, min(len(orbits.size), most_bytes // (4 * words)))
    return RowCache(np.empty((count, words), np.uint32), np.full(count, -1, np.int32))


def single_vertices(graph: SiteGraph) -> Orbits:
    """The orbits of the trivial group: each vertex that is not barred."""
    counts = len(graph.base), graph.clash.shape[1]
    return free_orbits(graph, *(np.arange(count, dtype=np.int32)[None] for count in counts))


@njit(cache=True)
def free_orbits(graph: SiteGraph, sites: Indices, labels: Indices) -> Orbits:
    """Find the orbits of a group, given each element's permutation of `sites` and of `labels`."""
    total = graph.base[-1] + graph.labels[-1, 1]
    of_vertex = np.full(total, -2, np.int32)
    members = np.empty((3, total), np.int32)
    span = np.zeros((len(graph.base), 2), np.int32)
    leader = np.full(len(graph.base), -1, np.int32)
    count = 0
    for site in range(len(graph.base)):
        if leader[site] >= 0:
            continue
        images = sites[:, site].copy()
        leader[images] = site
        relations = graph.relation[site][images]
        span[site, 0] = count
        for label in range(graph.labels[site, 0], graph.labels[site, 1]):
            if of_vertex[graph.base[site] + label] != -2:
                continue
            fixing, free = 0, True
            for element in range(len(images)):
                image = labels[element, label]
                free &= not graph.barred[graph.base[images[element]] + image]
                if images[element] == site and image == label:
                    fixing += 1
                elif graph.clash[relations[element], label, image]:
                    free = False
            for element in range(len(images)):
                of_vertex[graph.base[images[element]] + labels[element, label]] = (
                    count if free else -1
                )
            members[0, count], members[1, count] = site, label
            members[2, count] = len(images) // fixing * graph.weight[site]
            count += free
        span[site, 1] = count
    of_vertex[of_vertex < 0] = count
    moves = np.empty((len(span), 4), np.int32)
    filled = np.zeros(len(span), np.bool_)
    used = 0
    for site in range(len(span)):
        other = leader[graph.partner[site]]
        if site <= other and span[site, 0] < span[site, 1] and span[other, 0] < span[other, 1]:
            for end in range(2):
                moves[used, end], moves[used, 2 + end] = span[site, end], span[other, end]
            filled[site] = filled[other] = True
            used += 1
    site_of, label_of, size_of = members[0, :count], members[1, :count], members[2, :count]
    live = np.flatnonzero(filled[leader]).astype(np.int32)
    return Orbits(
        of_vertex, site_of.copy(), label_of.copy(), size_of.copy(), moves[:used].copy(), live
    )


@njit(cache=True)
def _fill_row(
    graph: SiteGraph, orbits: Orbits, orbit: int, live: Indices, row: NDArray[np.uint32]
) -> None:
    """Write the orbits that conflict with `orbit`, itself included, as bits."""
    row[:] = 0
    row[orbit >> 5] = 1 << (orbit & 31)
    relations = graph.relation[orbits.site[orbit]]
    starts, clashing, base = graph.starts, graph.clashing, graph.base
    of_vertex, label, width = orbits.of_vertex, orbits.label[orbit], graph.clash.shape[1]
    related, count = np.empty(len(live) + 1, np.uint32), 0
    for site in live:
        related[count] = site
        count += relations[np.uint32(site)] != 0
    for site in related[:count]:
        entry, offset = np.uint32(relations[site] * width + label), base[site]
        for place in range(starts[entry], starts[entry + np.uint32(1)]):
            other = np.uint32(of_vertex[np.uint32(offset + clashing[np.uint32(place)])])
            row[other >> np.uint32(5)] |= 1 << (other & 31)


@inner
def _merge(row: NDArray[np.uint32], other: NDArray[np.uint32], keeps: bool) -> None:
    """Copy `other` into `row`, on top of what is there if it `keeps` that."""
    if keeps:
        for index in range(len(row)):
            row[index] |= other[index]
    else:
        for index in range(len(row)):
            row[index] = other[index]


@njit(cache=True, inline="always")
def _least_cost(loads: NDArray[np.uint32], low: int, high: int) -> int:
    least = np.uint16(_COST)
    for index in range(np.uint32(low), np.uint32(high)):
        least = min(least, np.uint16(loads[np.uint32(index)]))
    return int(np.int64(least))


def anneal(
    graph: SiteGraph,
    orbits: Orbits,
    start: NDArray[np.integer],
    most: int,
    temperatures: NDArray[np.float64],
    steps: int,
    random: np.random.Generator,
    known: RowCache | None = None,
) -> Indices:
    """Return the heaviest independent set met, as rows of two partner orbits (or one, twice).

    A step picks an orbit of sites, finds its best labels, and inserts them by the Metropolis rule,
    evicting what they conflict with. There are `steps` steps at each temperature. The walk begins
    at `start`: such rows, or a plain list of orbits. No independent set may have over
    `most` < 2^16 vertices. `known` keeps the rows of conflicts from one call to the next.
    """
    pairs = np.ascontiguousarray(np.c_[start, start][:, :2], dtype=np.int32)
    state = random.integers(2**63, size=1, dtype=np.uint64)
    return _anneal(
        graph, orbits, pairs, most, temperatures, steps, state, known or row_cache(orbits)
    )


@njit(cache=True, nogil=True)
def _anneal(
    graph: SiteGraph,
    orbits: Orbits,
    start: Indices,
    most: int,
    temperatures: NDArray[np.float64],
    steps: int,
    state: NDArray[np.uint64],
    known: RowCache,
) -> Indices:
    size, moves, live = orbits.size, orbits.moves, orbits.live
    cache, held = known
    words = cache.shape[1]
    loads = np.zeros(32 * words, np.uint32)
    taken = np.zeros(len(size), np.bool_)
    rows = np.empty((min(len(size), most) + 1, words), np.uint32)
    slots = np.empty((len(rows), 4), np.int64)  # Two orbits, their load, and their place in rows.
    for slot in range(len(rows)):
        slots[slot, 3] = slot
    losses = np.empty(4096)
    for level in range(4096):
        losses[level] = -np.log((level + 0.5) / 4096)
    best = start.copy()
    filled = weight = best_weight = 0
    for step in range(-len(start), steps * len(temperatures) if len(moves) else 0):
        if step < 0:
            first, second = int(np.int64(start[step, 0])), int(np.int64(start[step, 1]))
        else:
            draw = random_below(state, 1 << 62)
            move = (draw >> 12 & 0xFFFFFF) * len(moves) >> 24
            low, high, other_low, other_high = moves[move]
            paired = low != other_low
            gain = -np.int64(temperatures[step // steps] * losses[draw & 4095])
            first = second = -1
            floor = 0
            if paired:
                worth = 2 * size[low]
                floor = _least_cost(loads, other_low, other_high)
                if floor > worth - gain or _least_cost(loads, low, high) > worth - gain:
                    continue
            draw = random_below(state, 1 << 62)
            one = low + ((draw & 0xFFFFFF) * (high - low) >> 24)
            two = other_low + ((draw >> 24 & 0xFFFFFF) * (other_high - other_low) >> 24)
            for _ in range(high - low):
                one = one + 1 if one + 1 < high else low
                worth = 2 * size[one] if paired else size[one]
                cost = np.int64(loads[one] & _COST)
                if worth - max(cost, floor) < gain:
                    continue
                if not paired:
                    if not taken[one]:
                        first, second, gain = one, one, worth - cost + 1
                    continue
                line = one % len(cache)
                for _ in range(other_high - other_low):
                    two = two + 1 if two + 1 < other_high else other_low
                    both = cost if loads[two] == loads[one] else cost + (loads[two] & _COST)
                    if worth - both < gain or (taken[one] and taken[two]):
                        continue
                    if held[line] != one:
                        held[line] = one
                        _fill_row(graph, orbits, one, live, cache[line])
                    if not cache[line, two >> 5] >> (two & 31) & 1:
                        first, second, gain = one, two, worth - both + 1
            if first < 0:
                continue
        place = slots[filled, 3]
        row = rows[place]
        for turn in range(1 + (first != second)):
            orbit = second if turn else first
            line = orbit % len(cache)
            if held[line] != orbit:
                held[line] = orbit
                _fill_row(graph, orbits, orbit, live, cache[line])
            _merge(row, cache[line], turn == 1)
        spare = filled
        for slot in range(filled - 1, -1, -1):
            one, two = np.uint32(slots[slot, 0]), np.uint32(slots[slot, 1])
            if (row[one >> _FIVE] >> (one & 31) | row[two >> _FIVE] >> (two & 31)) & 1:
                spread(loads, rows[slots[slot, 3]], -slots[slot, 2])
                weight -= slots[slot, 2] & _COST
                taken[one] = taken[two] = False
                filled -= 1
                for column in range(4):
                    slots[slot, column], slots[filled, column] = (
                        slots[filled, column],
                        slots[slot, column],
                    )
        slots[spare, 3], slots[filled, 3] = slots[filled, 3], place
        worth = size[first] if first == second else size[first] + size[second]
        slots[filled, 0], slots[filled, 1] = first, second
        slots[filled, 2] = worth + (random_below(state, 1 << 16) << 16)
        spread(loads, row, slots[filled, 2])
        taken[first] = taken[second] = True
        filled += 1
        weight += worth
        if weight > best_weight:
            best, best_weight = slots[:filled, :2].astype(np.int32), weight
    return best
