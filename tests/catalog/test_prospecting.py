"""The campaign's hunt for new origins: layers, and walks among symmetric codes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing.catalog.optimised import origins
from kissing.catalog.optimised.prospecting import Beam, Branch, Fill, Prospector
from kissing.catalog.optimised.walking import Walk
from kissing.errors import InputError
from kissing.genealogy.layers import layer_of, layer_through, widened
from kissing.numerical import exact_code
from kissing.search.points.hops import settling_step
from kissing.search.points.orbit_walk import rounds_safely
from kissing.search.points.standings import Standings
from kissing.search.points.symmetric import GRID

SIZES = 61
PROSPECTOR = Prospector(Standings({(d, n): 0.6 for d in (5, 6) for n in range(13, 61)}), None)


def bars(cosine):
    return np.where(np.arange(SIZES) < 13, np.nan, cosine)


def check(found, bar):
    """Each origin rebuilds with its figures, and relaxes to a code that is proved below the bar."""
    for seed, _ in found:
        units = origins.load(seed.recipe.origin)
        assert units.shape == (seed.size, seed.dimension)
        relaxed = settling_step(seed.dimension, min(seed.size, SIZES - 1)).take(units)
        assert float(exact_code(relaxed.points).claim) < bar + 1e-3


@pytest.mark.parametrize(
    ("origin", "shape"),
    [("shell E6* 4/3", (54, 6)), ("shell L3 8", (6, 3)), ("shell K12 4", (756, 12))],
)
def test_a_lattice_shell_is_an_origin(origin, shape):
    assert origins.load(origin).shape == shape


@given(st.lists(st.integers(0, 125), min_size=2, max_size=6, unique=True), st.integers(0, 99))
def test_a_widened_layer_is_all_of_an_affine_space_one_dimension_up(anchors, seed):
    units = origins.load("code 7d126k1")
    layer = layer_through(units, np.array(anchors))
    wider = widened(units, layer, np.random.default_rng(seed))
    offsets = units - units[anchors[0]]

    def rank(points):
        return np.linalg.matrix_rank(offsets[points], tol=1e-8)

    assert set(layer.points) < set(wider.points) and rank(wider.points) == layer.dimension + 1
    inside = [at for at in range(126) if rank([*wider.points, at]) == wider.dimension]
    assert inside == wider.points.tolist()


def test_layers_are_found_filled_and_branched_from():
    parent, both = "code 7d126k1", np.array([bars(0.52)] * 2)
    layers = PROSPECTOR(Beam(parent, 2, 0))[0]
    found = [f for x in layers for f in PROSPECTOR(Fill(parent, x, 0, both, Beam))[0]]
    assert found
    check(found[:3], 0.52)
    assert not any(PROSPECTOR(Fill(parent, x, 0, both - 0.5, Beam))[0] for x in layers)
    near = PROSPECTOR(Branch(found[0][0].recipe.origin, 1))[0]
    assert near and all(4 <= layer.dimension <= 6 for layer in near)


def test_a_layer_that_lacks_a_point_gives_no_origin_that_cannot_be_rebuilt():
    parent, both = "code 7d126k1", np.array([bars(0.52)] * 2)
    units = origins.load(parent)
    for whole in PROSPECTOR(Beam(parent, 2, 0))[0]:
        lacking = layer_of(units, whole.points[1:])
        check(PROSPECTOR(Fill(parent, lacking, 0, both, Beam))[0], 0.52)


@settings(max_examples=2)
@given(st.integers(0, 99))
def test_a_walk_is_replayed_from_its_route_and_carried_on(seed):
    found = PROSPECTOR(Walk("code 4d24k1", 5, 30, seed, bars(0.6)))[0]
    further = PROSPECTOR(Walk(found[0][0].recipe.origin, 5, 30, seed, bars(0.6)))[0]
    check([found[0], further[-1]], 0.6)
    start, route = origins.start_and_route(found[0][0].recipe.origin)
    code = route.take(origins.load(start))
    assert len(code.group) >= 8
    assert (code.points @ code.group @ code.points.T).max(axis=2).min() > 1 - 1e-6


def test_a_walk_finds_nothing_below_an_impossible_bar():
    assert not PROSPECTOR(Walk("code 4d24k1", 4, 20, 0, bars(0.0)))[0]


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ("[", "not the origin"),
        ("[[0,1]]", "a route is"),
        ("[[0,1,2],[[0,1,2]],12,[]]", "cannot be taken"),
        ("[[0,1,2],[[0,1]],12,[0]]", "cannot be taken"),
        ("[[0,1,2],[[0,1,2.5]],12,[0]]", "cannot be taken"),
        ("[[0,1,2],[[0,1,99]],12,[0]]", "no symmetry"),
        ("[[0,1,2],[[0,0,1]],12,[0]]", "no symmetry"),
        ("[[0,1,2],[[0,1,2,2]],12,[0]]", "no symmetry"),
    ],
)
def test_a_false_route_is_refused(route, cause):
    with pytest.raises(InputError, match=cause):
        origins.load(f"code 3d12k1 via {route}")


def test_a_group_that_machines_may_round_differently_is_noticed():
    assert rounds_safely(np.eye(3)[None] / 3)
    assert not rounds_safely(np.full((1, 1, 1), 0.5 + 0.5 / GRID))
