import itertools
import json

import networkx
import numpy as np
import pytest

from kissing import SphericalCode, catalog, load, verify
from kissing.cli.main import main
from kissing.combinatorics import PermutationGroup, orbits
from kissing.constructions import root_system
from kissing.core import Problem
from kissing.groups import automorphism_group
from kissing.runs import RunOptions, run_search
from kissing.search import Game, OrbitSearch
from kissing.search.orbit.groups import Subgroup
from kissing.search.orbit.inside import Symmetries, TowerSearch
from kissing.search.orbit.isometries import Isometries
from kissing.search.orbit.points import PointPool
from kissing.search.orbit.short_orbits import ShortOrbitPool, windows_of
from kissing.search.orbit.strategy import SubsetSearch
from kissing.search.orbit.walk import NOTHING


def symmetries_of(code):
    return Symmetries.of(code, automorphism_group(code).generators)


def pool_of(code, problem):
    basis, images = symmetries_of(code)
    isometries = Isometries(code.unit_vectors(), basis)
    return ShortOrbitPool(isometries, isometries.numbers[images], windows_of(problem))


def permutations(pool, elements):
    everything = np.arange(len(pool.isometries.points))
    return np.array([pool.isometries.product(everything, element) for element in elements])


def climb(pool, seed, most=64):
    random, group = np.random.default_rng(seed), Subgroup.trivial(pool.sampler.degree)
    while (group := next(pool.sampler.enlargements(group, most, random), None)) is not None:
        yield group


@pytest.fixture(scope="module")
def e7():
    return pool_of(root_system("E7"), Problem(7, 0))


def test_images_of_a_basis_multiply_as_permutations_do(e7):
    isometries, random = e7.isometries, np.random.default_rng(0)
    first, second = itertools.islice(e7.sampler.normalisers(Subgroup.trivial(7), random), 2)
    a, b, ab, back = permutations(
        e7, [first, second, isometries.product(first, second), isometries.inverse(first)]
    )
    assert np.array_equal(ab, b[a]) and not np.array_equal(ab, a[b])
    assert np.array_equal(back[a], np.arange(126))
    assert np.allclose(isometries.points @ isometries.matrices(first), isometries.points[a])


def test_towers_are_groups_and_their_normalisers_normalise(e7):
    gram, orders = e7.isometries.points @ e7.isometries.points.T, []
    for group in itertools.chain(climb(e7, 0), climb(e7, 1)):
        moves = permutations(e7, group.generators)
        assert all(np.allclose(gram[move][:, move], gram) for move in moves)
        assert PermutationGroup(moves).order == len(np.unique(group.elements, axis=0)) == len(group)
        orders.append(len(group))
        if len(group).bit_count() == 1:
            members = {move.tobytes() for move in permutations(e7, group.elements)}
            stream = e7.sampler.normalisers(group, np.random.default_rng(0))
            for n in permutations(e7, itertools.islice(stream, 3)):
                assert all(n[move[np.argsort(n)]].tobytes() in members for move in moves)
    assert {2, 4, 8} < set(orders) and max(orders) <= 64


def test_free_orbits_are_those_of_the_slow_way(e7):
    clash = e7.isometries.points @ e7.isometries.points.T > 0.1
    np.fill_diagonal(clash, False)
    for group in itertools.chain(climb(e7, 2), climb(e7, 3, 128)):
        every = orbits(permutations(e7, group.generators))
        free = [orbit for orbit in every if not clash[orbit][:, orbit].any()]
        expected = {int(o[e7.isometries.keys[o].argmax()]): len(o) for o in free}
        assert dict(zip(*(a.tolist() for a in e7.free_orbits(group)), strict=True)) == expected


def test_a_packing_is_the_largest_where_all_can_be_tried():
    rays = np.random.default_rng(0).integers(-9, 10, size=(14, 3))
    pool, random = pool_of(SphericalCode(rays), Problem(3, 0)), np.random.default_rng(0)
    packing = pool.pack(Subgroup.trivial(3), NOTHING, 4, random)
    assert verify(SphericalCode(rays[packing.vertices]), 0)
    fits = networkx.from_numpy_array(rays @ rays.T <= 0)
    assert packing.weight == max(map(len, networkx.find_cliques(fits)))


def test_a_near_miss_is_not_packed():
    code = SphericalCode([[1, 0], [1, 10**6]])
    pool, random = pool_of(code, Problem(2, 0)), np.random.default_rng(0)
    assert pool.pack(Subgroup.trivial(2), NOTHING, 4, random).weight < 2


def test_a_checkpoint_of_whole_permutations_resumes_with_its_best(tmp_path):
    code, problem = root_system("D4"), Problem(4, 0)
    earlier = SubsetSearch(PointPool(code, problem), problem, None, 2)
    run_search(earlier, problem, RunOptions(out=tmp_path, episodes=5))
    later = TowerSearch(code, symmetries_of(code), problem, effort=2)
    result = run_search(later, problem, RunOptions(out=tmp_path, episodes=8, resume=True))
    assert (result.episodes, result.best.size) == (8, 8)


def test_the_default_walks_among_orbits_and_resumes_as_if_unbroken(tmp_path):
    game, problem = Game(inside=root_system("D5")), Problem(5, cosines=["-1/2", "0"], seed=1)
    options = {"stop_at_bound": False, "keep": 1}
    game.run(problem, episodes=12, out=tmp_path, **options)
    parts = game.run(problem, episodes=15, out=tmp_path, resume=True, **options)
    search = game.search(problem)
    whole = run_search(search, problem, RunOptions(episodes=15, **options))
    sizes = [[row.get("mean_size") for row in run.metrics] for run in (parts, whole)]
    assert sizes[0] == sizes[1]
    assert search.orbits.state()["steps"] == 6


def test_orbits_can_be_turned_off_and_are_left_out_of_a_section():
    roots = root_system("D4")
    assert not hasattr(Game(inside=roots, orbits=False).search(Problem(4, 0)), "orbits")
    assert not hasattr(Game("tabu", inside=roots).search(Problem(4, 0)), "orbits")
    assert Game(inside=roots).run(Problem(3, 0), episodes=30).best.size == 6


@pytest.mark.parametrize(
    "extra", [[[2, 0]], [[10**20, 1], [10**20, -1], [-(10**20), 1], [-(10**20), -1]]]
)
def test_points_that_floats_cannot_tell_apart_leave_the_game_alone(extra):
    code, problem = SphericalCode([[1, 0], [0, 1], [-1, 0], [0, -1], *extra]), Problem(2, 0)
    search = Game(inside=code).search(problem)
    run_search(search, problem, RunOptions(episodes=12, stop_at_bound=False, keep=1))
    assert search.orbits is None and search.state()["orbits"]["surveyed"]


@pytest.mark.slow
def test_the_orbit_strategy_takes_towers_in_a_huge_group():
    search = OrbitSearch(inside=catalog.get("16d4320k1")).search(problem := Problem(16, "1/4"))
    assert isinstance(search, TowerSearch)
    assert run_search(search, problem, RunOptions(episodes=60, target=288)).best.size >= 288


@pytest.mark.slow
def test_the_default_finds_496_in_a_shuffled_and_turned_leech_shell(tmp_path, capsys):
    random = np.random.default_rng(0)
    turn = np.linalg.qr(random.normal(size=(24, 24)))[0]
    np.save(tmp_path / "shell.npy", random.permutation(catalog.get("leech").unit_vectors()) @ turn)
    given = [f"--inside={tmp_path / 'shell.npy'}", "--max-cos=1/4", f"--out={tmp_path / 'run'}"]
    with pytest.raises(SystemExit) as leaving:
        main(["search", *given, "--target=496", "--time=1800", "--workers=1", "--json"])
    assert leaving.value.code == 0 and json.loads(capsys.readouterr().out)["size"] >= 496
    assert verify(load(tmp_path / "run" / "best.npz"), "1/4")
