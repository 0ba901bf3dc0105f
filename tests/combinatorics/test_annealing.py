import itertools

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing.combinatorics.annealing import anneal, free_orbits, row_cache, site_graph, vertex_table


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_annealing_finds_the_heaviest_union_of_orbits(seed):
    """Three labels on each of twelve sites in a ring, under a half turn."""
    random = np.random.default_rng(seed)
    gaps = np.abs(np.arange(12)[:, None] - np.arange(12))
    clash = random.random((8, 3, 3)) < 0.35
    clash |= clash.transpose(0, 2, 1)
    weights = np.tile(random.integers(1, 4, size=6), 2)
    relation = (1 + np.minimum(gaps, 12 - gaps)).astype(np.uint8)
    graph = site_graph(np.tile([0, 3], (12, 1)), relation, clash, weights)
    graph.barred[random.integers(36)] = True
    turns = np.array([np.arange(12), np.roll(np.arange(12), 6)], dtype=np.int32)
    orbits = free_orbits(graph, turns, np.tile(np.arange(3, dtype=np.int32), (2, 1)))
    heats, cache = np.geomspace(4, 0.5, 8), row_cache(orbits, most_bytes=16)
    found = anneal(graph, orbits, np.arange(0), 36, heats, 2000, random, cache)

    sites, labels = vertex_table(graph)
    conflicts = clash[relation[sites][:, sites], labels[:, None], labels] & ~np.eye(36, dtype=bool)
    chosen = np.flatnonzero(np.isin(orbits.of_vertex, found))
    assert not conflicts[np.ix_(chosen, chosen)].any()
    assert not graph.barred[chosen].any()
    fits = networkx.Graph()
    for v in range(18):
        if not conflicts[v, v + 18] and not graph.barred[[v, v + 18]].any():
            fits.add_node(v, weight=2 * int(weights[v // 3]))
    pairs = itertools.combinations(list(fits), 2)
    fits.add_edges_from((u, v) for u, v in pairs if not conflicts[u, [v, v + 18]].any())
    assert weights[sites[chosen]].sum() == networkx.max_weight_clique(fits)[1]
