import itertools
import pkgutil

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import catalog
from kissing.constructions import icosahedron, root_system
from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.genealogy import genealogy
from kissing.groups import canonical_form
from kissing.runs import TimeUp


@st.composite
def small_codes(draw):
    """Different directions with entries -1, 0 and 1, stretched unequally, under a diagonal form."""
    width = draw(st.integers(1, 4))
    rows = [row for row in itertools.product((-1, 0, 1), repeat=width) if any(row)]
    chosen = draw(st.lists(st.sampled_from(rows), min_size=1, max_size=12, unique=True))
    rays = [np.multiply(row, draw(st.integers(1, 3))).tolist() for row in chosen]
    return SphericalCode(rays, draw(st.lists(st.integers(1, 2), min_size=width, max_size=width)))


def signed_squares(code):
    products = code.products().tolist()
    return [
        [p * abs(p) / (products[i][i] * products[j][j]) for j, p in enumerate(row)]
        for i, row in enumerate(products)
    ]


def assert_sound(graph, parent):
    rays = parent.rays.to_sympy()
    for node, facts in graph.nodes(data=True):
        points = facts["points"].tolist()
        normals = rays[points, :].nullspace(simplify=True)
        products = (rays * sympy.Matrix.hstack(sympy.zeros(rays.cols, 1), *normals)).expand()
        assert points == [i for i in range(parent.size) if products[i, :].is_zero_matrix]
        assert node == parent.subcode(points)
        assert (facts["dimension"], facts["size"]) == (rays.cols - len(normals), len(points))
        rows = {tuple(sorted(row)) for row in signed_squares(node)}
        assert facts["distance_invariant"] == (len(rows) == 1)
    for larger, smaller, points in graph.edges(data="points"):
        assert smaller.dimension < larger.dimension
        assert signed_squares(larger.subcode(points)) == signed_squares(smaller)
    assert len({canonical_form(node) for node in graph}) == len(graph)
    assert nx.descendants(graph, graph.graph["parent"]) == set(graph) - {graph.graph["parent"]}
    assert nx.transitive_reduction(graph).number_of_edges() == graph.number_of_edges()


@settings(max_examples=25)
@given(small_codes(), st.integers(0, 9))
def test_nodes_are_flats_and_edges_are_inclusions(parent, seed):
    assert_sound(genealogy(parent, seed=seed, width=3), parent)


@pytest.mark.parametrize("parent", [icosahedron(), root_system("D4")], ids=["irrational", "D4"])
def test_symmetric_parents_are_sound(parent):
    assert_sound(genealogy(parent, width=4), parent)


def test_a_point_that_floats_put_in_a_plane_is_left_out_of_it():
    big = 10**13
    rays = [[1, 0, 0], [0, 1, 0], [1, 1, 0], [big, -big, 1], [0, 0, 1], [1, 2, 3]]
    parent = SphericalCode(rays)
    graph = genealogy(parent)
    assert_sound(graph, parent)
    assert "2d4" not in {node.name for node in graph}


def test_the_parabolic_subsystems_of_e8_are_found():
    graph = genealogy(root_system("E8"), keep=1, width=4)
    largest = {node.dimension: node.size for node in reversed(list(graph))}
    assert [largest[d] for d in range(1, 9)] == [2, 6, 12, 24, 40, 72, 126, 240]


def test_filters_keep_what_they_say():
    parent = root_system("E6")
    assert not all(node.is_tight_frame() for node in genealogy(parent, keep=9, width=4))
    assert all(n.is_tight_frame() for n in genealogy(parent, keep=9, width=4, tight_frame=True))
    graph = genealogy(parent, keep=9, width=4, distance_invariant=True, include=["3d8"])
    assert [node.name for node in graph if len(node.first_statistic()) > 1] == ["3d8"]


def test_a_seed_repeats():
    first, second = (genealogy(root_system("D5"), seed=3, width=3) for _ in range(2))
    assert list(first.edges) == list(second.edges)


def test_a_spent_budget_still_gives_a_checked_graph():
    parent = root_system("D4")
    graph = genealogy(parent, seconds=1e-9)
    assert not graph.graph["complete"]
    assert_sound(graph, parent)


@pytest.mark.parametrize(
    ("stage", "calls"), [("Survey._expand", 9), ("points_in_span", 3), ("_inclusion", 1)]
)
def test_the_alarm_in_any_stage_leaves_a_checked_graph(monkeypatch, stage, calls):
    target = f"kissing.genealogy.graph.{stage}"
    original, count = pkgutil.resolve_name(target), itertools.count(1)

    def ringing(*arguments):
        if next(count) == calls:
            raise TimeUp
        return original(*arguments)

    monkeypatch.setattr(target, ringing)
    parent = root_system("D5")
    graph = genealogy(parent, width=3)
    assert not graph.graph["complete"] and (len(graph) > 2 or stage == "Survey._expand")
    assert_sound(graph, parent)


def test_a_large_parent_has_its_own_distances_counted_last(monkeypatch):
    monkeypatch.setattr("kissing.genealogy.graph._LARGE_PARENT", 10)
    for seconds, known in (None, True), (1e-9, None):
        graph = genealogy(root_system("A3"), seconds=seconds)
        assert graph.nodes[graph.graph["parent"]]["distance_invariant"] is known


@pytest.mark.parametrize(
    "options", [{"seed": -1}, {"seconds": 0}, {"width": 0}, {"keep": 1.5}, {"include": ["9d9"]}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        genealogy(root_system("A2"), **options)


@pytest.mark.parametrize("parent", ["e8", SphericalCode([[1, 0], [2, 0], [0, 1]])])
def test_bad_parents_are_refused(parent):
    with pytest.raises(InputError):
        genealogy(parent)


@pytest.mark.slow
def test_the_equiangular_code_has_its_published_descendants():
    graph = genealogy(catalog.get("23d552k4"), keep=1, width=6)
    assert {"21d252", "22d352"} <= {node.name for node in graph}
