import itertools
import json
import shutil
import signal
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing.constructions import cross_polytope, icosahedron, root_system, simplex
from kissing.core import Problem, SphericalCode, Strategy, verify
from kissing.errors import InputError, KissingError, VerificationError
from kissing.genealogy import BoundHunt, Recipe, hunt
from kissing.genealogy.holes import Frame
from kissing.genealogy.layers import layer_of
from kissing.genealogy.relax import relax
from kissing.runs import RunFolder

DATA = Path(__file__).parent / "data"
E6 = root_system("E6")


def summary(found):
    return [(find.dimension, str(find.max_cosine), find.size, find.recipe) for find in found]


def small_hunt(**options):
    return hunt(E6, [4, 5], ["1/5", "1/4", "1/3"], width=2, **options)


@pytest.mark.slow
@settings(max_examples=12)
@given(st.lists(st.integers(0, 79), min_size=8, max_size=30, unique=True), st.integers(0, 9))
def test_every_find_passes_a_plain_check_and_rebuilds(chosen, seed):
    rows = np.array([row for row in itertools.product((-1, 0, 1), repeat=4) if any(row)])
    parent = SphericalCode(rows[chosen])
    for find in hunt(parent, [3], ["1/2", "3/4"], seed=seed, width=2):
        products = find.code.products().tolist()
        for i, j in itertools.combinations(range(find.size), 2):
            limit = find.max_cosine**2 * products[i][i] * products[j][j]
            assert products[i][j] <= 0 or products[i][j] ** 2 <= limit
        recipe = Recipe.from_json(json.loads(json.dumps(find.recipe.to_json())))
        assert recipe.build(parent, find.max_cosine) == find.code


def test_the_links_of_e8_are_found():
    found = hunt(root_system("E8"), [5, 6, 7], ["1/5", "1/4", "1/3"])
    assert {(5, "1/5", 16), (6, "1/4", 27), (7, "1/3", 56)} <= {row[:3] for row in summary(found)}


def test_holes_that_no_parent_point_shows_are_filled():
    (find,) = hunt(cross_polytope(4), [4], ["1/2"], width=1)
    assert (find.size, len(find.recipe.facets)) == (24, 16)


def test_holes_are_exact_over_a_number_field():
    (find,) = hunt(icosahedron(), [3], ["sqrt((5 + 2*sqrt(5))/15)"], width=1)
    assert find.size == 32


def test_a_simplex_on_its_negative_is_the_cross_polytope():
    (find,) = hunt(simplex(4), [5], ["0"], width=1)
    assert (find.size, find.recipe.flipped) == (10, True)
    assert find.code.max_cosine() == 0


def test_a_stack_rebuilds_with_the_holes_that_floats_proposed():
    parent = root_system("D4")
    units = parent.unit_vectors()
    rng = np.random.default_rng(0)
    stack = Frame.of(units, layer_of(units, np.arange(24))).stacked(rng)
    holes = stack.shadow_holes(0.9) | stack.vertex_holes(0.9, rng)
    assert {kind for kind, _ in holes.sources} == {"poles", "shadows", "facets"}
    code = stack.recipe(holes.sources).build(parent, "99/100")
    exact, proposed = code.unit_vectors(), np.vstack([stack.vectors, holes.vectors])
    assert np.allclose(*(np.sort(v @ v.T, axis=None) for v in (exact, proposed)))


def test_relaxing_reaches_the_icosahedron_and_no_further():
    start = icosahedron().unit_vectors() + 0.1 * np.random.default_rng(0).normal(size=(12, 3))
    moved = relax(start, 0.448)
    assert np.triu(moved @ moved.T, 1).max() < 0.448
    assert relax(start, 0.4472) is None


def test_relaxing_gains_points_and_can_be_switched_off():
    relaxed, plain = (
        hunt(root_system("E7"), [6], ["1/2", "7/13"], width=4, largest_relaxed=limit)
        for limit in (450, 0)
    )
    assert relaxed[-1].recipe.relaxed and relaxed[-1].size > plain[-1].size
    assert not any(find.recipe.relaxed for find in plain)


def test_a_recipe_is_not_trusted():
    (find,) = hunt(cross_polytope(4), [4], ["1/2"], width=1)
    for recipe, cosine in [
        (find.recipe, "49/100"),
        (replace(find.recipe, shadows=(0,)), "1/2"),
        (replace(find.recipe, relaxed=True), "49/100"),
    ]:
        with pytest.raises(VerificationError):
            recipe.build(cross_polytope(4), cosine)
    for recipe in (Recipe((0, 99)), Recipe((0, 0)), replace(find.recipe, facets=((1, 2, 3, 50),))):
        with pytest.raises(InputError):
            recipe.build(cross_polytope(4), "1/2")
    for data in ([], {}, {"layer": [0.5]}, {"layer": [0, 1], "colour": 1}):
        with pytest.raises(InputError, match="not a recipe"):
            Recipe.from_json(data)


def test_one_dimension_does_not_depend_on_the_others():
    alone = hunt(E6, [4], ["1/5", "1/4", "1/3"], width=2, rounds=2)
    assert summary(alone) == [row for row in summary(small_hunt(rounds=2)) if row[0] == 4]


@pytest.mark.parametrize("last_step", [1, 4])
def test_an_interrupted_hunt_resumes_to_the_same_end(tmp_path, last_step):
    steps = itertools.count(1)

    def interrupt(*_):
        if next(steps) == last_step:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        small_hunt(rounds=2, folder=tmp_path, progress=interrupt)
    resumed = small_hunt(rounds=2, folder=tmp_path, resume=True)
    assert summary(resumed) == summary(small_hunt(rounds=2))


def test_a_folder_of_version_1_opens(tmp_path):
    shutil.copy(DATA / "hunt-v1.json", tmp_path / "hunt.json")
    found = small_hunt(folder=tmp_path, resume=True, seconds=1e-9)
    assert (5, "1/3", 20) in {row[:3] for row in summary(found)}


def test_a_folder_of_version_1_goes_on_as_a_run(tmp_path):
    shutil.copy(DATA / "hunt-v1.json", tmp_path / "hunt.json")
    labels = []
    found = small_hunt(rounds=2, folder=tmp_path, resume=True, progress=lambda *a: labels.append(a))
    stored = json.loads((DATA / "hunt-v1.json").read_text())["bounds"]
    assert Recipe.from_json(stored[0]["recipe"]) in [find.recipe for find in found]
    assert labels and all(label.startswith("round 2") for label, *_ in labels)
    assert RunFolder(tmp_path).configuration()["strategy"] == "hunt"
    again = small_hunt(rounds=2, folder=tmp_path, resume=True, progress=pytest.fail)
    assert summary(again) == summary(found)


def test_a_folder_of_version_1_is_neither_overwritten_nor_trusted(tmp_path):
    file = shutil.copy(DATA / "hunt-v1.json", tmp_path / "hunt.json")
    with pytest.raises(InputError, match="holds a hunt already"):
        small_hunt(folder=tmp_path)
    with pytest.raises(InputError, match="seed is 0, not 1"):
        small_hunt(folder=tmp_path, resume=True, seed=1)
    state = json.loads(file.read_text())
    newer = json.dumps(state | {"version": 2})
    state["bounds"][0]["max_cosine"] = "-1/10"
    for text in (json.dumps(state), newer, "[]", "{"):
        file.write_text(text)
        with pytest.raises(InputError, match="cannot resume"):
            small_hunt(folder=tmp_path, resume=True)
    assert list(tmp_path.iterdir()) == [file]


def test_a_folder_is_neither_overwritten_nor_shared_nor_trusted(tmp_path):
    folder = RunFolder(tmp_path)
    with pytest.raises(InputError, match="cannot resume"):
        small_hunt(folder=tmp_path, resume=True)
    small_hunt(folder=tmp_path)
    with pytest.raises(InputError, match="holds a hunt already"):
        small_hunt(folder=tmp_path)
    with pytest.raises(InputError, match="seed"):
        small_hunt(folder=tmp_path, resume=True, seed=1)
    with folder.locked(), pytest.raises(InputError, match="is running"):
        small_hunt(folder=tmp_path, resume=True)
    state = folder.checkpoint()
    state["bounds"][0]["max_cosine"] = "-1/10"
    folder.save_checkpoint(state)
    with pytest.raises(InputError, match="does not keep its bound"):
        small_hunt(folder=tmp_path, resume=True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_loses_no_layer_and_no_unverified_proposal(tmp_path):
    def press(label, done, total):
        if done == total - 1 and label.endswith("5"):
            signal.raise_signal(signal.SIGINT)

    folder = RunFolder(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        small_hunt(folder=tmp_path, progress=press)
    assert folder.checkpoint()["waiting"]
    assert summary(small_hunt(folder=tmp_path, resume=True)) == summary(small_hunt())


def test_a_hunt_says_whether_its_time_was_enough():
    assert small_hunt().complete
    assert not small_hunt(seconds=1e-9).complete


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"workers": 2}, {"seconds": 600}])
def test_worker_processes_find_the_same_sizes(options):
    found = small_hunt(**options)
    assert found.complete
    assert [row[:3] for row in summary(found)] == [row[:3] for row in summary(small_hunt())]


@pytest.mark.parametrize(
    "options",
    [
        {"dimensions": [8]},
        {"dimensions": []},
        {"cosines": [0.3333]},
        {"cosines": "1/3"},
        {"dimensions": [4], "cosines": {5: ["1/3"]}},
        {"largest_relaxed": -1},
        {"rounds": None},
        {"resume": 1},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        hunt(E6, **options)


def test_the_hunt_is_a_strategy():
    strategy = BoundHunt(E6)
    assert isinstance(strategy, Strategy)
    code = strategy.solve(Problem(5, "1/5"))
    assert code.size == 16
    assert verify(code, "1/5").valid
    assert code.provenance["strategy"] == "hunt"
    with pytest.raises(InputError, match="cosine set"):
        strategy.solve(Problem(5, cosines=["1/5", "-3/5"]))
    with pytest.raises(KissingError, match="found no layer"):
        strategy.solve(Problem(5, "-1/2"))


@pytest.mark.slow
def test_the_default_strategy_meets_a_published_bound():
    assert BoundHunt().solve(Problem(20, "4/13")).size >= 1002
