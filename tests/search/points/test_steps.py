import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kissing.errors import InputError
from kissing.numerical import exact_code, largest_cosine
from kissing.numerical.orbits import Orbits
from kissing.search.points.dice import Dice
from kissing.search.points.recipes import Builder, Library, Recipe
from kissing.search.points.steps import WAYS, Step
from kissing.search.points.symmetric import closure, symmetric_start

FIRST_VERSION = Path(__file__).parent / "data" / "recipes-1.json"


@given(st.integers(2, 7), st.integers(2, 40), st.sampled_from(WAYS), st.integers(0, 999))
def test_a_step_gives_the_figures_asked_for_and_repeats(dimension, size, way, seed):
    start, step = Dice(seed).directions(20, 4), Step(dimension, size, way, seed, 0.04, 8)
    points = step.take(start).points
    assert points.shape == (size, dimension)
    assert np.allclose(np.linalg.norm(points, axis=1), 1)
    assert np.array_equal(points, step.take(start).points)
    assert exact_code(points).size == size


@given(st.integers(2, 20), st.integers(5, 80), st.integers(0, 999))
def test_a_symmetric_start_is_a_union_of_orbits(dimension, size, seed):
    group, rows = symmetric_start(dimension, size, Dice(seed))
    points = Orbits.of(rows, group).points(rows)
    assert len(points) <= size + 4 and largest_cosine(points) < 1
    assert (points @ group[-1] @ points.T).max(axis=1).min() > 1 - 1e-6


def test_a_file_of_the_first_version_rebuilds_and_is_written_alike(tmp_path):
    from kissing.catalog.optimised import load

    library, builder = Library.read(FIRST_VERSION), Builder(load)
    assert {recipe.steps[-1].way for recipe in library.seeds if recipe.steps} == set(WAYS)
    for recipe, seed in library.seeds.items():
        if recipe.steps or " via " in recipe.origin:
            assert largest_cosine(builder(recipe)) == pytest.approx(seed.cosine, abs=2e-7)
    library.save(tmp_path / "copy.json")
    assert Library.read(tmp_path / "copy.json") == library


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ([], "not a file of recipes"),
        ({"version": 2, "codes": []}, "version 2"),
        ({"version": 1, "codes": [[2, [3, 9, "cap", 0, 0.1, 9], 0.5, 0]]}, "its parent"),
        ({"version": 1, "codes": [[1, [3, 9, "boil", 0, 0.1, 9], 0.5, 0]]}, "cannot be taken"),
        ({"version": 1, "codes": [[1, [3, 9], 0.5, 0]]}, "a step is"),
        ({"version": 1, "codes": [[0, "code e8", 8, 240, 7]]}, "no code has"),
        ({"version": 1, "codes": [[]]}, "code 0"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, content, cause):
    (tmp_path / "recipes.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=cause):
        Library.read(tmp_path / "recipes.json")


def test_an_origin_needs_a_loader():
    with pytest.raises(InputError, match="loads the seed"):
        Builder(None)(Recipe("code e8"))


def test_the_closure_tells_apart_two_elements_that_one_probe_confuses():
    left, right = np.cos(np.arange(1.0, 7) ** 2).reshape(2, -1)
    normal = np.cross(right, [1, 0, 0]) / np.linalg.norm(right[1:])
    mirror = np.eye(3) - 2 * np.outer(normal, normal)
    assert left @ mirror @ right == pytest.approx(left @ right)
    assert len(closure([mirror], 10)) == 2
