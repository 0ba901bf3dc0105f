"""The candidates, rollouts and tabu search, against slow exact references."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import Problem, verify
from kissing.cli.shell.common import parse_cosines
from kissing.combinatorics.bit_graph import BitGraph
from kissing.constructions import root_system
from kissing.exact import ExactArray, inverse, number, row_products
from kissing.search.game.filler import Filler
from kissing.search.game.openings import Opener
from kissing.search.game.positions import GramSpace, Position, ShellSpace
from kissing.search.game.rules import Rules, point_windows, within
from kissing.search.game.settings import OPENINGS, GameSettings
from kissing.search.game.symmetry import orbits_of_rows, symmetries

SETS = ["-1,0,+-1/2", "-1/2,-1/8,1/4", "-1,0,+-1/3", "-1,-3/4,0,+-1/4,+-1/2"]
seeds = st.integers(0, 10**6)


def filler_for(dimension, text, seed=0, capped=False, **changes):
    cosines = parse_cosines(text)
    rules = Rules(dimension, cosines, None if capped else cosines, cosines[-1])
    return Filler(GramSpace(rules), GameSettings(**changes), np.random.default_rng(seed))


def random_position(filler, rank, extra):
    position = filler.raise_uniformly(filler.space.unpack(filler.space.origin()), rank)
    for _ in range(extra):
        if (row := filler.sample_action(position, position.rank)) is not None:
            position = position.with_rows(row[None])
    return position


def exact_actions(filler, position):
    """The paper's action sets, by trying every member of C1^rank in exact arithmetic."""
    rules = filler.rules
    actions = np.array(list(itertools.product(range(len(rules.core)), repeat=position.rank)))
    entries = ExactArray.of(list(rules.entries))
    rows = entries[filler.space.pack(position).astype(int)]
    trials = entries[actions]
    solved = trials @ inverse(rows[: position.rank])
    signs = (row_products(solved, trials) - 1).signs()
    closed, raising = set(), set()
    for index in np.flatnonzero(signs <= 0):
        others = (rows @ solved[index]).tolist()[position.rank :]
        if all(c <= rules.cap if rules.rest is None else c in rules.rest for c in others):
            (raising if signs[index] else closed).add(tuple(actions[index].tolist()))
    return closed, raising


@settings(max_examples=25)
@given(st.sampled_from(SETS), st.integers(1, 4), st.integers(0, 3), st.booleans(), seeds)
def test_candidates_are_the_papers_in_both_regimes(text, rank, extra, capped, seed):
    filler = filler_for(5, text, seed, capped)
    position = random_position(filler, rank, extra)
    closed, raising = exact_actions(filler, position)
    pool, complete = filler.candidates(position)
    assert complete
    assert sorted(filler.space.action(position, row) for row in pool) == sorted(closed)
    rows, heights = filler.raisers(position)
    assert sorted(filler.space.action(position, row) for row in rows) == sorted(raising)
    assert np.allclose(rows[:, -1] ** 2, heights)


def test_folding_keeps_one_candidate_of_each_opposite_pair():
    filler = filler_for(8, SETS[0])
    lines = Filler(GramSpace(filler.rules.fold()), filler.settings, filler.random)
    core = filler.position(root_system("E8").unit_vectors(), greed=50).core
    position = Position(core, 8)
    assert len(filler.candidates(position)[0]) == 240 - 8
    assert len(lines.candidates(position)[0]) == 120 - 8


def test_a_cut_enumeration_says_so():
    filler = filler_for(8, SETS[0], nodes=40)
    position = Position(filler.position(root_system("E8").unit_vectors()).core, 8)
    assert not filler.candidates(position)[1]


@pytest.mark.parametrize(
    ("text", "folds"),
    [("-1,0,+-1/2", [2]), ("0,+-1/3", [1]), ("-1/2,-1/8,1/4", [0]), (SETS[3], [2, 0])],
)
def test_only_symmetric_sets_are_played_on_lines_alone(text, folds):
    variants = filler_for(4, text).rules.variants()
    assert [rules.folded * rules.copies for rules in variants] == folds


def random_graph(seed, size):
    """Points of a sphere, which conflict when their cosine is above 0.4."""
    points = np.random.default_rng(seed).normal(size=(size, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points, np.array([[-0.3, 0.7]]), points @ points.T > 0.4


@given(seeds, st.integers(1, 600))
def test_a_rollout_is_the_greedy_pass(seed, size):
    points, windows, clash = random_graph(seed, size)
    order = np.random.default_rng(seed).permutation(size)
    expected = []
    for vertex in order:
        if not clash[vertex, expected].any():
            expected.append(vertex)
    assert BitGraph(points, windows).rollout(order).tolist() == expected


@given(seeds, st.lists(st.integers(1, 5), min_size=1, max_size=10))
def test_tabu_finds_the_heaviest_independent_set(seed, weights):
    points, windows, clash = random_graph(seed, len(weights))
    np.fill_diagonal(clash, False)
    graph = BitGraph(np.repeat(points, weights, axis=0), windows, np.cumsum([0, *weights]))
    chosen = graph.tabu(graph.guided_rollout(2, seed), 5000, seed)
    masks = np.array(list(itertools.product([0, 1], repeat=len(weights))))
    free = ((masks @ clash) * masks).sum(axis=1) == 0
    assert not clash[np.ix_(chosen, chosen)].any()
    assert np.array(weights)[chosen].sum() == (masks[free] @ weights).max()


def test_near_misses_of_single_precision_are_dropped():
    filler = filler_for(2, "-1,+-1/2")
    position = filler.space.unpack(np.array([[3, 2], [2, 3]], np.uint8))
    angles = np.array([np.pi, 4 * np.pi / 3 + 3e-6])
    rows = np.column_stack([np.cos(angles), np.sin(angles)])
    assert len(BitGraph(rows, filler.rules.windows).rollout(np.arange(2))) == 2
    assert len(filler.with_checked(position, rows)) == 3


@settings(max_examples=12)
@given(st.sampled_from(SETS), st.sampled_from(["tabu", "rollout"]), st.booleans(), seeds)
def test_a_filled_position_is_valid_and_saturated(text, way, capped, seed):
    filler = filler_for(5, text, seed, capped, filler=way, pool=20)
    full = filler.fill(random_position(filler, 5, 0))
    rules = filler.rules
    Problem(5, rules.cap, rules.rest).accept(filler.space.code(filler.space.pack(full)))
    assert len(filler.candidates(full)[0]) == 0


def test_the_best_of_many_rollouts_beats_one():
    filler = filler_for(7, SETS[3])
    position = filler.space.settle(Position(np.eye(7), 7))
    single, best = (
        np.mean([len(filler.best_rollout(position, 7, count)) for _ in range(10)])
        for count in (1, 30)
    )
    assert best > single


@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize("opening", sorted({*OPENINGS, "fresh"} - {"tree"}))
def test_every_opening_gives_a_legal_position_of_the_rank_asked(opening, capped):
    filler = filler_for(6, SETS[0], capped=capped)
    source = {"up": "D5", "ladder": "A2", "fresh": "A1", "down": "E7"}.get(opening, "E6")
    position = Opener(filler).open(opening, filler.position(root_system(source).unit_vectors()), 6)
    code = filler.space.code(filler.space.pack(position))
    assert code.dimension == 6
    assert verify(code, "1/2").valid


def test_a_section_of_e8_is_e7():
    filler = filler_for(8, SETS[0])
    e8 = filler.position(root_system("E8").unit_vectors())
    assert len(Opener(filler).section(e8, 7, tries=10)) == 126


def test_candidates_inside_a_shell_are_its_compatible_rows():
    e8 = root_system("E8")
    space = ShellSpace(Rules(8, (), None, number(0)), e8)
    filler = Filler(space, GameSettings(), np.random.default_rng(0))
    position = random_position(filler, 8, 1)
    rows = space.pack(position)[1:].astype(int)
    expected = np.flatnonzero((e8.products(None, rows).signs() <= 0).all(axis=1))
    found = [space.action(position, row)[0] for row in filler.candidates(position)[0]]
    assert sorted(found) == expected.tolist()


def test_orbits_under_symmetries():
    points = root_system("D4").unit_vectors()
    random = np.random.default_rng(0)
    group = [*symmetries(points, False, random), *symmetries(points, False, random)]
    assert len(set(orbits_of_rows(points, group, False, random))) == 1
    labels = orbits_of_rows(points[1:], [-np.eye(4)], False, random)
    assert (labels == -1).sum() == 1
    assert len(set(labels)) == 12


def test_symmetries_permute_the_rows_and_a_generic_code_has_none():
    random = np.random.default_rng(0)
    points = root_system("E6").unit_vectors()
    found = list(symmetries(points, False, random))
    assert found
    assert all(np.allclose((points @ matrix @ points.T).max(axis=1), 1) for matrix in found)
    generic = random.normal(size=(20, 4))
    generic /= np.linalg.norm(generic, axis=1, keepdims=True)
    assert not [*symmetries(generic, False, random), *symmetries(generic, True, random)]


def test_windows_refuse_what_lies_between():
    assert within(np.array([0.5, 0.49999, 0.0]), point_windows([0.5])).tolist() == [1, 0, 0]
