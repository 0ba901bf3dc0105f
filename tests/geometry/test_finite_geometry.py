import itertools

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kissing.combinatorics.graphs import strongly_regular_parameters
from kissing.errors import InputError
from kissing.geometry import FiniteGeometry, disjoint_ovoids, spin_map

W52, Q72 = FiniteGeometry.symplectic(5, 2), FiniteGeometry.hyperbolic(7, 2)


@pytest.mark.parametrize(
    ("kind", "n", "q", "per_hyperplane"),
    [
        ("symplectic", 1, 5, 5),
        ("symplectic", 3, 4, 4),
        ("symplectic", 5, 2, 2),
        ("symplectic", 5, 3, 3),
        ("hyperbolic", 3, 3, 1),
        ("hyperbolic", 5, 4, 1),
        ("hyperbolic", 7, 2, 1),
        pytest.param("elliptic", 3, 9, 81, marks=pytest.mark.slow),
        ("elliptic", 5, 3, 9),
        ("elliptic", 7, 2, 4),
        ("parabolic", 4, 5, 5),
        ("parabolic", 6, 2, 2),
        pytest.param("hermitian", 3, 9, 3, marks=pytest.mark.slow),
        ("hermitian", 4, 4, 8),
    ],
)
def test_counts_follow_the_formulas_for_polar_spaces(kind, n, q, per_hyperplane):
    space = getattr(FiniteGeometry, kind)(n, q)
    expected = 1
    for k in range(space.rank):
        expected *= (q ** (space.rank - k) - 1) * (per_hyperplane * q ** (space.rank - k - 1) + 1)
        expected //= q ** (k + 1) - 1
        found = space.subspaces(k)
        assert found.shape == (expected, (q ** (k + 1) - 1) // (q - 1))
        assert np.array_equal(found, np.unique(np.sort(found), axis=0))
    assert len(space.subspaces(space.rank)) == 0


def test_lines_are_those_that_galois_finds():
    space = FiniteGeometry.symplectic(3, 4)
    points, expected = space.points, set()
    products = points[:, :2] @ points[:, 2:].T - points[:, 2:] @ points[:, :2].T
    for i, j in np.argwhere(np.triu(np.array(products) == 0, 1)):
        span = points[j] + space.field.elements[:, None] * points[i]
        expected.add(tuple(sorted([i, *map(space.index, np.array(span))])))
    assert set(map(tuple, space.lines.tolist())) == expected


@pytest.mark.parametrize(
    ("space", "spreads", "ovoids"),
    [
        (FiniteGeometry.symplectic(3, 2), 6, 6),
        (FiniteGeometry.symplectic(3, 3), 36, 0),
        (FiniteGeometry.elliptic(5, 2), 200, 0),
        (FiniteGeometry.hyperbolic(5, 2), 0, 56),
        (W52, 960, 0),
        (Q72, 1920, 960),
    ],
    ids=repr,
)
def test_spreads_and_ovoids(space, spreads, ovoids):
    found = space.spreads(), space.ovoids()
    assert (len(set(found[0])), len(set(found[1]))) == (spreads, ovoids)
    assert all((space.incidence[list(spread)].sum(axis=0) == 1).all() for spread in found[0])
    assert all((space.incidence[:, ovoid].sum(axis=1) == 1).all() for ovoid in found[1])
    assert len(space.spreads(limit=2)) == min(2, spreads)


def test_graphs_and_groups():
    assert strongly_regular_parameters(W52.collinearity_graph()) == (63, 30, 13, 15)
    complement = networkx.complement(Q72.collinearity_graph())
    assert strongly_regular_parameters(complement) == (135, 64, 28, 32)
    assert networkx.intersection_array(W52.dual_polar_graph()) == ([14, 12, 8], [1, 3, 7])
    assert networkx.girth(FiniteGeometry.symplectic(3, 2).incidence_graph()) == 8
    assert W52.automorphism_group().order == 1451520


@given(st.sampled_from([W52, Q72]), st.integers(0, 999))
def test_identify_undoes_a_shuffle_and_refuses_a_changed_relation(space, seed):
    rng = np.random.default_rng(seed)
    order = rng.permutation(space.size)
    relation = space.collinear[np.ix_(order, order)]
    points = space.identify(relation)
    assert np.array_equal(space.collinear[np.ix_(points, points)], relation)
    i, j = rng.choice(space.size, 2, replace=False)
    relation[i, j] = relation[j, i] = not relation[i, j]
    with pytest.raises(InputError, match="not the collinearity"):
        space.identify(relation)


def test_the_spin_map_takes_spreads_to_ovoids():
    assert sorted(map(tuple, np.sort(spin_map()[np.array(W52.spreads())]).tolist())) == Q72.ovoids()


def test_at_most_twelve_ovoids_are_disjoint_and_they_leave_the_schlafli_graph():
    packings = disjoint_ovoids(Q72)
    assert packings.maximum == 12
    assert [(case.partners, len(case.families)) for case in packings.cases] == [(560, 1760)]
    graphs = map(packings.residue_graph, packings.families)
    assert set(map(strongly_regular_parameters, graphs)) == {(27, 16, 10, 8)}


def test_the_symplectic_group_splits_the_disjoint_spreads_into_504_and_56():
    from kissing.combinatorics import PermutationGroup, induced_permutations

    spreads = W52.spreads()
    on_generators = induced_permutations(W52.automorphism_group().generators, W52.generators)
    stabiliser = PermutationGroup(induced_permutations(on_generators, spreads)).stabiliser(0)
    disjoint = [len(o) for o in stabiliser.orbits() if not {*spreads[o[0]]} & {*spreads[0]}]
    assert (stabiliser.order, sorted(disjoint)) == (1512, [56, 504])


@pytest.mark.parametrize("name", ["symplectic 3 2", "hyperbolic 3 3", "hyperbolic 5 2"])
def test_disjoint_ovoids_match_a_search_without_symmetry(name):
    kind, *numbers = name.split()
    space = FiniteGeometry(kind, *map(int, numbers))
    graph = networkx.empty_graph(space.ovoids())
    graph.add_edges_from(p for p in itertools.combinations(graph, 2) if not {*p[0]} & {*p[1]})
    assert disjoint_ovoids(space).maximum == max(map(len, networkx.find_cliques(graph)))


def test_a_space_without_ovoids_packs_none():
    assert disjoint_ovoids(W52).maximum == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FiniteGeometry("round", 3, 2), "kind must be"),
        (lambda: FiniteGeometry.symplectic(4, 2), "odd projective dimension"),
        (lambda: FiniteGeometry.parabolic(3, 2), "even projective dimension"),
        (lambda: FiniteGeometry.symplectic(3, 6), "prime power, not 6"),
        (lambda: FiniteGeometry.symplectic(3, 2.0), "integers"),
        (lambda: FiniteGeometry.elliptic(1, 2), "no points"),
        (lambda: FiniteGeometry.hermitian(3, 2), "square q"),
        (lambda: FiniteGeometry.symplectic(99, 2), "too large"),
        (lambda: FiniteGeometry.symplectic(13, 2), "16383 points"),
        (lambda: Q72.index([1, 0, 0, 0, 1, 0, 0, 0]), "not a point"),
        (lambda: Q72.index([1, 0]), "expected 8 integers"),
        (lambda: FiniteGeometry.elliptic(5, 2).identify([]), "identify works in"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
