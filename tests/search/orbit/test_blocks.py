import numpy as np
import pytest

from kissing import SphericalCode, verify
from kissing.constructions.midpoint.recipes import NO_RAYS, Recipe, stored_recipe
from kissing.search.orbit import blocks as orbit_blocks
from kissing.search.orbit import pentad as orbit_pentad
from kissing.search.orbit.completion import Completer
from kissing.search.orbit.walk import Step

AXES = np.vstack([np.eye(5, dtype=int), -np.eye(5, dtype=int)])


@pytest.fixture(scope="module")
def pattern():
    return orbit_pentad.pentad(np.random.default_rng(3))


@pytest.mark.slow
def test_a_pentad_and_the_axes_are_a_kissing_configuration(pattern):
    verdict = verify(SphericalCode(np.vstack([pattern, AXES])), "1/2")
    assert verdict
    assert verdict.size == 36


@pytest.mark.parametrize(
    "rays", [[[1, 1, 1, 0, 0]], [[1, 1, 1, 1, 1], [1, 1, 1, 1, -1]], [[-2, 1, 1, 1, 1]]]
)
def test_crowded_rays_are_no_pentad(rays):
    assert not orbit_pentad._is_clear(np.array(rays))


def test_blocks_with_a_hasty_pentad_and_few_sites(few_sites, monkeypatch):
    monkeypatch.setattr(orbit_pentad, "_PATIENCE", 20)
    assert verify(checked_blocks(26, 32).subcode(slice(-20_000, None)), "1/2")


@pytest.mark.slow
@pytest.mark.parametrize(("dimension", "pieces"), [(26, 32), (26, 5), (27, 60)])
def test_blocks_count_what_the_construction_builds(dimension, pieces, pattern, monkeypatch):
    monkeypatch.setattr(orbit_blocks, "pentad", lambda random: pattern)
    assert verify(checked_blocks(dimension, pieces), "1/2")


def checked_blocks(dimension, pieces):
    stored = stored_recipe(dimension)
    bare = Recipe(stored.tails, stored.pieces[:pieces], stored.axes, NO_RAYS)
    completer = Completer(bare)
    layers = completer.layers
    state = completer.advance(layers.ends, Step("sides", 0, 5))
    before = layers.gain(state)
    random = np.random.default_rng(0)
    state, rays = orbit_blocks.block_layer(layers, completer.halves, state, 20, random)
    gain = layers.gain(state) + len(rays)
    code = Recipe(bare.tails, bare.pieces, bare.axes, layers.extra(state), flat_rays=rays).build()
    assert gain > before
    assert code.size == 196560 + 128 * pieces + 64 * len(bare.axes) + gain
    return code
