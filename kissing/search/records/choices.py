"""The exhaustive searches behind `stored_choices`. The catalogue verifies what they lead to."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from kissing.combinatorics import cliques, exact_cover, induced_permutations, orbits
from kissing.combinatorics.graphs import ColouredGraph
from kissing.constructions.best_known.bent_layers import coset_words
from kissing.constructions.best_known.odd_octads import golay_heads
from kissing.constructions.best_known.quadruples import Block, block_orbit
from kissing.constructions.binary.layers import barnes_wall_polytopes
from kissing.constructions.choices import VERSION
from kissing.constructions.classical.shells import barnes_wall
from kissing.constructions.rows import Rows
from kissing.constructions.sporadic.hall_janko import hall_janko_graph, unitary_symmetries
from kissing.geometry.binary import golay_code, linear_code, pivots


def find_choices(seed: int = 0) -> dict[str, Any]:
    """The first solution of each search. Only the order of the Steiner system's is random."""
    bent = [k for k, coset in enumerate(coset_words()) if (coset.sum(axis=1) == 6).any()]
    triangle = next(
        [a, b, c]
        for a, b, c in combinations(bent, 3)
        if a ^ b ^ c and {a ^ b, b ^ c, a ^ c} <= set(bent)
    )
    sides = [[triangle[i % 3], triangle[(i + 1) % 3]] for i in range(6)]
    words = golay_code()[:, :21].astype(np.int64)
    return {
        "version": VERSION,
        "seed": seed,
        "leech_sloane_15": _steiner_quadruples(seed),
        "cohn_li_17": {"tiers": bent[:1], "cosets": _disjoint_cosets([bent[:1]] * 2, 6, bent)},
        "kravatskiy_18": {"tiers": triangle, "cosets": _disjoint_cosets(sides, 5, bent)},
        "li_19": _marks_and_turns(),
        "li_21": next(_line_checks(words[words.sum(axis=1) == 5])).tolist(),
        "star": _disjoint_ovoids(),
        "hall_janko_code": _decads(),
    }


def _steiner_quadruples(seed: int) -> list[list[int]]:
    """Base blocks whose `block_orbit`s form an S(3, 4, 14)."""

    def triples(blocks: tuple[Block, ...]) -> list[Block]:
        return [triple for block in blocks for triple in combinations(block, 3)]

    options = sorted({block_orbit(block) for block in combinations(range(14), 4)})
    options = [blocks for blocks in options if len(set(triples(blocks))) == 4 * len(blocks)]
    chosen = exact_cover(map(triples, options), combinations(range(14), 3), seed=seed)
    assert chosen is not None
    return [list(options[index][0]) for index in chosen]


def _disjoint_cosets(tiers: list[list[int]], size: int, bent: list[int]) -> list[list[int]]:
    """For each list of tiers, `size` cosets that are even on them and differ by bent cosets."""
    leaders = coset_words()[:, 0]
    options = []
    for near in tiers:
        even = np.flatnonzero(~(leaders @ leaders[near].T % 2).any(axis=1))
        is_bent = np.isin(even[:, None] ^ even, bent)
        options.append([even[list(clique)].tolist() for clique in cliques(is_bent, size)])

    def extend(chosen: list[list[int]], used: set[int]) -> Iterator[list[list[int]]]:
        if len(chosen) == len(options):
            yield chosen
            return
        for clique in filter(used.isdisjoint, options[len(chosen)]):
            yield from extend([*chosen, clique], used | set(clique))

    return next(extend([], set()))


def _marks_and_turns() -> dict[str, list[int]]:
    """For each coset of `golay_heads`, its marked entry, and 1 if its tails are reversed.

    A mark and a sign for an axis coset dictate the signs of 16 diagonal cosets, and backtracking
    makes the 48 axis cosets agree.
    """
    heads, tails, cosets = golay_heads()
    is_axis, is_diagonal = (np.count_nonzero(tails, axis=1) == count for count in (1, 3))
    leaders = np.unique(cosets, return_index=True)[1]
    axis_cosets = np.flatnonzero(is_axis[leaders])
    options = []
    for leader in leaders[axis_cosets]:
        differs = heads != heads[leader]
        near = is_diagonal & (differs.sum(axis=1) == 4)
        is_acute = tails @ tails[leader] > 0
        demands = []
        for rivals in near & differs.T:
            watched, acute = _bits(cosets[rivals]), _bits(cosets[rivals & is_acute])
            demands += [(watched, acute), (watched, watched ^ acute)]
        options.append(demands)
    reversed_cosets, choices = next(_consistent(options))
    marks = np.zeros(len(leaders), dtype=np.int64)
    turns = np.array([reversed_cosets >> coset & 1 for coset in range(len(leaders))])
    marks[axis_cosets], turns[axis_cosets] = np.divmod(choices, 2)
    return {"marks": marks.tolist(), "turns": turns.tolist()}


def _bits(positions: Rows) -> int:
    return sum(1 << position for position in set(positions.tolist()))


def _consistent(
    options: Sequence[Sequence[tuple[int, int]]], known: int = 0, values: int = 0
) -> Iterator[tuple[int, list[int]]]:
    """Bit vectors that meet one demand (mask, values on it) of each list, and which ones."""
    fitting = [
        [i for i, (mask, wanted) in enumerate(demands) if not (wanted ^ values) & mask & known]
        for demands in options
    ]
    if not all(fitting):
        return
    unsettled = [
        (demands, indices)
        for demands, indices in zip(options, fitting, strict=True)
        if demands[indices[0]][0] & ~known
    ]
    if not unsettled:
        yield values, [indices[0] for indices in fitting]
        return
    demands, indices = min(unsettled, key=lambda pair: len(pair[1]))
    for mask, wanted in (demands[i] for i in indices):
        yield from _consistent(options, known | mask, values | wanted)


def _line_checks(lines: Rows) -> Iterator[Rows]:
    """Sets of four parity checks on which the lines take exactly the 15 non-zero values."""
    checks = linear_code(np.eye(21, dtype=int)[list(pivots(lines).values())]).astype(np.int64)
    bits = checks @ lines.T % 2

    def extend(chosen: list[int], tags: Rows) -> Iterator[Rows]:
        if len(chosen) == 4:
            yield checks[chosen]
            return
        # Each partial value needs as many lines as it has non-zero completions.
        finer, values = 2 * tags + bits, np.arange(2 ** (len(chosen) + 1))
        spare = (finer[:, :, None] == values).sum(axis=1) - (16 // len(values) - (values == 0))
        fits = (spare >= 0).all(axis=1) & ((spare[:, 0] == 0) | (len(chosen) < 3))
        for index in np.flatnonzero(fits):
            if not chosen or index > chosen[-1]:
                yield from extend([*chosen, int(index)], finer[index])

    return extend([], np.zeros(21, dtype=np.int64))


def _disjoint_ovoids() -> list[list[int]]:
    """Two disjoint sets of nine mutually unbiased `barnes_wall_polytopes`."""
    points = barnes_wall().rays.integers()[barnes_wall_polytopes()[:, 0]].astype(np.int64)
    ovoids = cliques(abs(points @ points.T) == 2, 9)
    first = next(ovoids)
    return [list(first), list(next(filter(set(first).isdisjoint, ovoids)))]


def _decads() -> list[list[int]]:
    """One largest independent set of the Hall-Janko graph from each orbit of U3(3)."""
    decads = ColouredGraph.of_matrix(~hall_janko_graph()).largest_cliques()
    moves = induced_permutations(unitary_symmetries(), decads)
    return [list(decads[members[0]]) for members in orbits(moves)]
