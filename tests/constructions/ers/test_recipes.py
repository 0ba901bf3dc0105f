"""The stored recipes of dimensions 32 to 40, and their format."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from kissing import catalog, verify
from kissing.constructions import ers_configuration
from kissing.constructions.ers.recipes import STORED_DIMENSIONS, EightSets, Recipe, stored_recipe
from kissing.errors import InputError

DATA = Path(__file__).parent / "data"
# The rays that `kissing records 32 ... 40` verified as a whole. Verify again before changing one.
VERIFIED = json.loads((DATA / "verified.json").read_text())


def version_1():
    return json.loads((DATA / "recipe_version_1.json").read_text())


def digest(code):
    return hashlib.sha256(code.rays.numerators.astype(np.int8).tobytes()).hexdigest()[:16]


@pytest.mark.slow
@pytest.mark.parametrize("dimension", STORED_DIMENSIONS)
def test_the_recipe_builds_the_rays_that_were_verified(dimension):
    code, entry = ers_configuration(dimension), catalog.entry(f"ers-{dimension}")
    assert (code.size, digest(code)) == (entry.size, VERIFIED[entry.name])
    # The roots and the traded points come last, and no hypothesis covers the trades.
    assert verify(code.subcode(np.r_[0 : code.size - 6000 : 40, code.size - 6000 : code.size]))


@pytest.mark.slow
@pytest.mark.parametrize("dimension", [33, 36])
def test_every_pair(dimension):
    code = catalog.get(f"ers-{dimension}")
    assert code.dimension == dimension and str(code.claim) == "1/2"


@pytest.mark.parametrize("dimension", STORED_DIMENSIONS)
def test_the_entry_counts_the_eight_sets_of_its_recipe(dimension):
    sets, entry = stored_recipe(dimension).supports.sets(), catalog.entry(f"ers-{dimension}")
    assert f" {len(np.unique(sets))} " in entry.summary and entry.name in VERIFIED


def test_a_file_of_version_1_comes_back_whole():
    recipe = Recipe.from_json(version_1())
    assert recipe.to_json() == version_1() and version_1()["size"] == 492952


def test_orbits_give_way_to_added_sets_and_to_deleted_places():
    turn = np.array([[*range(4, 12), *range(4)]])
    whole = EightSets(12, turn, np.array([0xFF]))
    assert whole.sets().tolist() == [0xFF, 0xF0F, 0xFF0]
    assert EightSets(11, turn, np.array([0xFF])).sets().tolist() == [0xFF]
    assert EightSets(16, turn, np.array([0xFF]), np.array([0x703E])).sets().tolist() == [
        0xF0F,
        0xFF0,
        0x703E,
    ]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "version is 2"),
        ({"dimension": 41}, "dimension is 41"),
        ({"dropped": "7f"}, "7f is no set of 8"),
        ({"sixes": "3f000000000"}, "no set of 6 places among 35"),
        ({"extra": {"11": "1"}}, "no ray of norm 8"),
        ({"extra": {"22" + "." * 34: "10"}}, "has no signs 10"),
        ({"supports": {}}, "no 'length'"),
    ],
)
def test_a_damaged_recipe_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        Recipe.from_json(version_1() | change)


def test_other_dimensions_are_refused():
    with pytest.raises(InputError, match="32 to 40, not 31"):
        ers_configuration(31)
