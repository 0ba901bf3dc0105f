"""Whole games, on episode budgets so that they repeat on any machine."""

import subprocess
import sys

import numpy as np
import pytest

from kissing import InputError, Problem, SphericalCode, Strategy, catalog, verify
from kissing.cli.shell.common import parse_cosines
from kissing.constructions import root_system
from kissing.exact import concatenate, number
from kissing.groups import canonical_form
from kissing.search import Game, RunFolder, decompose, discover_cosines
from kissing.search.game import discovery, episode
from kissing.search.game import strategy as game_module
from kissing.search.game.labels import label_of_core

ROOTS, QUARTER, THIRDS = "-1,0,+-1/2", "-1/2,-1/8,1/4", "-1,0,+-1/3"
QUARTERS = "-1,0,+-1/4,+-1/2"
slow = pytest.mark.slow


def problem(dimension, cosines, seed=0):
    return Problem(dimension, cosines=parse_cosines(cosines), seed=seed)


@pytest.mark.parametrize(
    ("dimension", "cosines", "size"),
    [
        (1, "-1,0", 2),
        (3, "-1", 2),
        (5, "0", 5),
        (5, "-1/2", 3),
        (7, "+-1/3", 28),
        (3, "-1,+-1/sqrt(5)", 12),
        (4, "-1,0,+-1/2,+-(1+sqrt(5))/4,+-(sqrt(5)-1)/4", 120),
        (8, ROOTS, 240),
        (12, QUARTER, 81),
        (16, THIRDS, 512),
        pytest.param(14, THIRDS, 252, marks=slow),
        pytest.param(22, "-1,+-1/5", 352, marks=slow),
        pytest.param(20, QUARTER, 405, marks=slow),
        pytest.param(18, THIRDS, 704, marks=slow),
        pytest.param(12, QUARTERS, 840, marks=slow),
    ],
)
def test_known_codes_from_nothing(dimension, cosines, size):
    task = problem(dimension, cosines)
    result = Game().run(task, episodes=20_000, target=size, keep=1)
    assert task.accept(result.best).size == size
    assert result.best.provenance["strategy"] == "game"


@pytest.mark.parametrize(
    "game", [Game("greedy"), Game("tabu"), Game("paper", corrector="random"), Game(antipodal=False)]
)
def test_the_plain_strategies_find_e6(game):
    assert isinstance(game, Strategy)
    result = game.run(problem(6, ROOTS), episodes=200, target=72)
    assert canonical_form(result.best) == canonical_form(root_system("E6"))


def test_it_stops_at_a_proved_bound_unless_told_to_go_on():
    result = Game().run(problem(8, ROOTS), episodes=20)
    assert (result.stopped, result.upper_bound) == ("bound", 240) and result.episodes < 20
    assert Game().run(problem(4, ROOTS), episodes=20, stop_at_bound=False).episodes == 20


def test_a_start_of_lower_dimension_grows():
    assert Game(start=root_system("E7")).run(problem(8, ROOTS), episodes=30).best.size == 240


def test_the_result_is_never_smaller_than_the_start():
    start = catalog.get("14d252k2")
    assert Game("greedy", start=start).run(problem(14, THIRDS), episodes=1).best.size == 252


def test_1146_from_its_1008_point_part():
    code = catalog.get("13d1146k1")
    parts = decompose(code)
    start = SphericalCode(concatenate([part.rays for part in parts[:3]]), code.form)
    result = Game(start=start).run(problem(13, QUARTERS), episodes=30, target=1146, keep=1)
    assert (start.size, result.best.size) == (1008, 1146)


def test_a_cap_for_the_other_pairs_admits_more_than_the_core_cosines():
    core = ["-1/2", "1/2"]
    strict = Game().run(Problem(3, cosines=core), episodes=40).best
    loose = Game(core_cosines=core).run(Problem(3, "1/2"), episodes=40).best
    assert loose.size > strict.size
    assert not {str(cosine) for cosine in loose.cosines()} <= set(core)


@pytest.mark.parametrize(
    ("dimension", "cap", "size"), [(8, "0", 16), (7, "1/2", 126), (9, "0", 16)]
)
def test_inside_a_code(dimension, cap, size):
    e8 = root_system("E8")
    best = Game(inside=e8).run(Problem(dimension, cap), episodes=80, target=size).best
    assert best.size == size
    assert {*map(tuple, best.rays.tolist())} <= {*map(tuple, e8.rays.tolist())}


def test_inside_a_code_that_is_not_antipodal_from_a_start():
    schlafli = catalog.get("schlafli")
    game = Game(inside=schlafli, start=schlafli.subcode([5]))
    assert game.run(Problem(6, "1/4"), episodes=10).best.size == 27


@pytest.mark.parametrize(
    ("dimension", "cap", "size", "cosines"),
    [
        pytest.param(8, "1/2", 240, ROOTS, marks=slow),
        pytest.param(12, "1/4", 81, QUARTER, marks=slow),
        (3, "1/sqrt(5)", 12, "-1,+-1/sqrt(5)"),
    ],
)
def test_discovery(dimension, cap, size, cosines):
    found = discover_cosines(Problem(dimension, cap), episodes=2000, target=size, keep=1)
    assert found == parse_cosines(cosines)


@slow
def test_the_search_in_coordinates_alone_finds_the_cosines_of_e8():
    observed = discovery.observed_cosines(8, 0.5, seed=0)
    assert set(parse_cosines(ROOTS)) <= set(discovery.frequent_cosines(observed, number("1/2")))


def test_a_core_that_only_rounding_makes_definite_costs_one_episode(monkeypatch):
    """Three unit vectors at cosine -1/2 are dependent, which floats can miss."""
    angles = 2 * np.pi / 3 * np.arange(3)
    flat = np.column_stack([np.cos(angles), np.sin(angles), [0, 0, 1e-8]])
    assert np.linalg.det(flat) != 0
    cores = [flat]
    monkeypatch.setattr(
        episode, "label_of_core", lambda core: label_of_core(cores.pop() if cores else core)
    )
    result = Game().run(problem(4, ROOTS), episodes=30)
    assert not cores and result.best.size == 24 and "mean_size" not in result.metrics[0]


def test_tangent_points():
    pair = np.array([[[1, 0, 0], [0, 1, 0]], [[1, 0, 0], [-1, 0, 0]]], dtype=float)
    found = sorted(discovery.tangent_points(pair, 0.5).tolist(), key=lambda point: point[2])
    assert np.allclose(found, [[0.5, 0.5, -(0.5**0.5)], [0.5, 0.5, 0.5**0.5]])
    assert len(discovery.tangent_points(pair, 0.8)) == 0
    assert discovery.recognise(0.123456789, number("1/2")) is None


@slow
def test_sampling_finds_31_codes_of_81_points_and_the_tensor_product():
    result = Game().run(problem(12, QUARTER), episodes=1200, stop_at_bound=False)
    forms = {canonical_form(code) for code in result.codes}
    assert len(forms) == len(result.codes) >= 31
    assert canonical_form(catalog.get("12d81k3")) in forms
    assert all(verify(code, "1/4").valid and code.size == 81 for code in result.codes)


@slow
def test_the_default_search_loads_no_catalogue_no_torch_and_no_ray():
    script = (
        "import sys; from kissing import Problem; from kissing.search import Game\n"
        "Game().run(Problem(4, cosines=['-1/2', '0', '1/2']), episodes=5)\n"
        "print({'kissing.catalog', 'kissing.constructions', 'torch', 'ray'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_learning_without_torch_names_the_extra(monkeypatch):
    monkeypatch.setattr(game_module, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"kissing\[search\]"):
        Game(corrector="learned").run(problem(4, ROOTS), episodes=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"strategy": "luck"}, "strategy must be one of"),
        ({"rollouts": 0}, "rollouts must be a positive integer, not 0"),
        ({"rollouts": 2.5}, "rollouts must be"),
        ({"colour": 1}, "no 'colour'"),
        ({"network": {"width": 30, "heads": 4}}, "no multiple"),
        ({"training": {"discount": 2}}, "at most 1"),
        ({"openings": {"tree": 0}}, "positive weight"),
        ({"core_cosines": ["3/4"]}, "not allowed"),
        ({"start": "e8"}, "must be a SphericalCode"),
        ({"start": root_system("D5")}, "does not fit"),
        ({"start": SphericalCode([[1, 0], [1, 3]])}, "does not fit"),
        ({"start": SphericalCode([[1, 0]]), "inside": root_system("D4")}, "same coordinates"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        Game(**settings).run(problem(4, ROOTS), episodes=1)


@slow
def test_sampling_at_the_bound_varies_each_kind_and_resumes_exactly(tmp_path):
    task, options = problem(12, QUARTER), {"stop_at_bound": False}
    whole = Game().run(task, episodes=60, out=tmp_path / "a", **options)
    Game().run(task, episodes=40, out=tmp_path / "b", **options)
    resumed = Game().run(task, episodes=60, out=tmp_path / "b", resume=True, **options)
    assert whole.best.size == 81 and whole.codes == resumed.codes
    kinds = RunFolder(tmp_path / "a").checkpoint()["search"]["arenas"][0]["kinds"]
    assert len(kinds) == len(whole.codes) > 1 and kinds[0][1] > 0
