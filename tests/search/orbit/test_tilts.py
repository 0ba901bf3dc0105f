"""Tilts: the tables of the search against the points that they stand for."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import SphericalCode, verify
from kissing.constructions.midpoint.geometry import tail_system
from kissing.constructions.midpoint.recipes import NO_RAYS, _scaled, shrunk, stored_recipe, unsigned
from kissing.core import first_violation
from kissing.search.orbit.completion import Completer
from kissing.search.orbit.layers import Halves, LayerGraph, flat_bodies, tilt_bodies
from kissing.search.orbit.walk import Step


@pytest.fixture(scope="module")
def layers():
    """The tilts that fit beside the pieces of dimension 26, among that record's other layers."""
    stored, system = stored_recipe(26), tail_system("D2")
    halves = Halves(system, stored.pieces, stored.axes)
    bodies = np.vstack([*tilt_bodies(halves), stored.extra[:, :24], flat_bodies()[::16]])
    return LayerGraph(system, np.unique(unsigned(bodies), axis=0), halves)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.data())
def test_two_vertices_conflict_if_their_exact_points_do(layers, data):
    added = np.flatnonzero(layers.label > 0)
    tilts = added[shrunk(layers.bodies).any(axis=1)[layers.site[added]]]
    one = data.draw(st.sampled_from(tilts.tolist()))
    related = layers.graph.relation[layers.site[one], layers.site[added]] > 0
    pair = np.array([one, data.draw(st.sampled_from(added[related & (added != one)].tolist()))])
    code = SphericalCode(_scaled(layers.extra(pair), 1))
    clashes = layers.graph.clash[layers.graph.relation[*layers.site[pair]], *layers.label[pair]]
    assert clashes == (first_violation(code, "1/2") is not None)


def test_tilts_gain_together_what_the_construction_builds(few_sites):
    bare = replace(stored_recipe(26), flat_rays=NO_RAYS)
    completer = Completer(bare, tilted=True)
    state = completer.advance(completer.layers.ends, Step("tilt", 0, 16))
    extra = completer.layers.extra(state)
    code = replace(bare, extra=extra).build()
    assert shrunk(extra).any()
    assert code.size == 196560 + 64 * 66 + completer.layers.gain(state)
    assert verify(code.subcode(slice(-20_000, None)), "1/2")


def test_without_tilts_their_step_changes_nothing(few_sites):
    completer = Completer(stored_recipe(26))
    ends = completer.layers.ends
    assert np.array_equal(completer.advance(ends, Step("tilt", 0, 16)), ends)
