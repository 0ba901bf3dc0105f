import json
from pathlib import Path

import numpy as np
import pytest

from kissing import catalog, load, save, verify
from kissing.constructions.midpoint.recipes import STORED_DIMENSIONS, Recipe, stored_recipe
from kissing.errors import HypothesisError, InputError

FLOORS = dict(zip(STORED_DIMENSIONS, (201108, 209532, 222312, 226520, 238808, 246638), strict=True))
VERSION_1 = json.loads((Path(__file__).parent / "data" / "recipe-v1.json").read_text())
VERSION_2 = json.loads((Path(__file__).parent / "data" / "recipe-v2.json").read_text())


def test_a_file_of_the_first_version_still_builds():
    recipe = Recipe.from_json(VERSION_1)
    assert recipe.extra[:, 24:].tolist() == [[-1, -1], [1, 1], [1, -1]]
    assert recipe.build().size == 196560 + 128 + 64 + 4


def test_a_file_of_the_second_version_has_a_tilt_of_each_sort():
    recipe = Recipe.from_json(VERSION_2)
    code = recipe.build()
    assert code.size == 196560 + 64 + 4 + 4 and verify(code.subcode(slice(-20_000, None)), "1/2")
    assert recipe.to_json() == VERSION_2
    assert Recipe.from_json(VERSION_1).to_json()["version"] == 1
    with pytest.raises(InputError, match="no room"):
        Recipe.from_json(VERSION_2 | {"version": 1})


def test_tilts_on_one_head_need_orthogonal_tails():
    head, fibre, _ = VERSION_2["extra"][0].split(" ")
    with pytest.raises(HypothesisError):
        Recipe.from_json(
            VERSION_2 | {"extra": [f"{head} {fibre} BB", f"{head} {fibre} B."]}
        ).build()


def test_tilts_pass_the_published_size_and_the_plain_recipes_stay():
    assert catalog.get("tilts-26").size > catalog.entry("midpoints-26").size == 201212
    assert catalog.entry("tilts-28").size > catalog.entry("midpoints-28").size == 224064
    with pytest.raises(InputError, match="not 29"):
        stored_recipe(29, tilts=True)


@pytest.mark.parametrize(
    "dimension", [26, *(pytest.param(n, marks=pytest.mark.slow) for n in STORED_DIMENSIONS[1:])]
)
def test_a_stored_recipe_survives_json_and_beats_the_plain_formula(dimension):
    recipe = stored_recipe(dimension)
    again = Recipe.from_json(json.loads(json.dumps(recipe.to_json())))
    for name in ("pieces", "axes", "extra", "flat_rays"):
        assert np.array_equal(getattr(again, name), getattr(recipe, name))
    assert catalog.entry(f"midpoints-{dimension}").size >= FLOORS[dimension]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "version is 3"),
        ({"tails": "A9"}, "A9"),
        ({"pieces": [[0, 0, 120, 0]]}, "row numbers below"),
        ({"pieces": [[0, 0, 1.5, 0]]}, "row numbers below"),
        ({"axes": [[0]]}, "row numbers below"),
        ({"extra": ["  A?"]}, "no point"),
        ({"extra": ["DD......  A."]}, "no room"),
        ({"extra": ["  .."]}, "no point"),
        ({"extra": ["  AAA"]}, "no midpoint recipe"),
        ({"extra": [3]}, "no midpoint recipe"),
        ({"flat_rays": [[1] * 9]}, "must be 10 integers"),
        ({"flat_rays": [[0] * 10]}, "not all zero"),
        ({"flat_rays": [[0.5] * 10]}, "must be 10 integers"),
        ({"flat_rays": [[10**30] * 10]}, "must be 10 integers"),
    ],
)
def test_a_damaged_recipe_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        Recipe.from_json(VERSION_1 | change)


@pytest.mark.parametrize(
    ("key", "row"), [("pieces", VERSION_1["pieces"][0]), ("flat_rays", [0] * 8 + [1, 0])]
)
def test_a_tampered_recipe_does_not_build(key, row):
    document = stored_recipe(26).to_json()
    document[key].append(row)
    with pytest.raises(HypothesisError):
        Recipe.from_json(document).build()


@pytest.mark.slow
@pytest.mark.parametrize("dimension", STORED_DIMENSIONS)
def test_a_record_survives_cohns_format(dimension, tmp_path):
    save(stored_recipe(dimension).build(), tmp_path / "code.txt")
    verdict = verify(load(tmp_path / "code.txt"), "1/2", dimension=dimension)
    assert verdict
    assert verdict.size == catalog.entry(f"midpoints-{dimension}").size
