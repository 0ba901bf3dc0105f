import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kissing.combinatorics.independent_set import independent_set, orbit_conflicts, pack_conflicts
from kissing.errors import InputError


def random_graph(count, density, seed):
    upper = np.triu(np.random.default_rng(seed).random((count, count)) < density, 1)
    return upper | upper.T


@given(st.lists(st.integers(0, 9), min_size=1, max_size=9), st.floats(0, 1), st.integers(0, 999))
def test_small_graphs_give_the_optimum(weights, density, seed):
    graph = random_graph(len(weights), density, seed)
    subsets = (np.flatnonzero(mask) for mask in itertools.product((0, 1), repeat=len(weights)))
    best = max(sum(weights[v] for v in s) for s in subsets if not graph[np.ix_(s, s)].any())
    found = independent_set(graph, weights, steps=3000, restart_after=30, seed=seed)
    assert not graph[np.ix_(found.vertices, found.vertices)].any()
    assert found.weight == sum(weights[v] for v in found.vertices) == best


def test_a_planted_set_is_found_and_the_target_stops_the_search():
    graph = random_graph(300, 0.5, 1)
    planted = np.arange(0, 300, 12)
    graph[np.ix_(planted, planted)] = False
    found = independent_set(graph, steps=10**9, target=25)
    assert found.vertices.tolist() == planted.tolist()


def test_packed_rows_and_a_diagonal_change_nothing():
    graph = random_graph(333, 0.1, 2)
    plain = independent_set(graph, steps=500, seed=3)
    packed = independent_set(pack_conflicts(graph | np.eye(333, dtype=bool)), steps=500, seed=3)
    assert plain.vertices.tolist() == packed.vertices.tolist()
    assert plain.vertices.tolist() != independent_set(graph, steps=500, seed=4).vertices.tolist()


def test_orbits_conflict_if_any_two_of_their_members_do():
    """The orbits of a cyclic shift of the coordinates, of lengths 1, 2 and 4, in any order."""
    vectors = np.array(list(itertools.product((-1, 0, 1), repeat=4)))
    labels = np.min([np.roll(vectors, k, axis=1) @ 3 ** np.arange(4) for k in range(4)], axis=0)
    chosen = np.random.default_rng(0).permutation(np.unique(labels))[:20]
    members = [vectors[labels == label] for label in chosen]
    expected = [[(first @ second.T > 1).any() for second in members] for first in members]
    found = orbit_conflicts(vectors.astype(float), labels, chosen, lambda products: products > 1)
    assert np.array_equal(found, pack_conflicts(expected))


def test_the_result_is_never_lighter_than_the_start():
    graph = random_graph(200, 0.1, 5)
    good = independent_set(graph, steps=5000)
    assert independent_set(graph, steps=3, start=good.vertices).weight >= good.weight


def test_the_empty_graph():
    assert independent_set(np.zeros((0, 0), dtype=bool)).weight == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, 2]}, "3 integers"),
        ({"weights": [1.5, 1, 1]}, "3 integers"),
        ({"weights": [1, -1, 1]}, "non-negative"),
        ({"weights": [2**40, 1, 1]}, "sum below"),
        ({"start": [0, 1]}, "0 and 1 conflict"),
        ({"start": [3]}, "from 0 to 2"),
        ({"tenure": (3, 2)}, "tenure"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        independent_set(np.ones((3, 3), dtype=bool), **options)


def test_a_matrix_that_is_not_square_is_refused():
    with pytest.raises(InputError, match="square"):
        independent_set(np.ones((3, 2), dtype=bool))
