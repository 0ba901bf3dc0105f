import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kissing import Problem
from kissing.search import Game
from kissing.search.game.episode import Found, play_episode
from kissing.search.game.seed_bank import SeedBank
from kissing.search.game.strategy import GameSearch
from kissing.search.game.tree import ClassStatistics, Node, Tree


@given(st.lists(st.integers(0, 1000), min_size=2, max_size=30))
def test_class_statistics_are_the_mean_and_the_sample_variance(values):
    entry = ClassStatistics()
    for value in values:
        entry.update(value)
    assert entry.mean == pytest.approx(statistics.mean(values))
    assert entry.variance == pytest.approx(statistics.variance(values), abs=1e-6)


def test_pruning_needs_all_three_conditions():
    entry = ClassStatistics(visits=10, mean=50, variance=4)
    assert entry.settled_below(10, 51, 4)
    assert not any(entry.settled_below(*rule) for rule in [(11, 51, 4), (10, 50, 4), (10, 51, 3)])


@pytest.mark.parametrize(("exploration", "chosen"), [(0.1, (0,)), (4, (1,)), (12, None)])
def test_selection_by_worked_scores(exploration, chosen):
    """With L = sqrt(log 10) = 1.517 the scores are 6 + tau L / 3, 5 + tau L / sqrt 2 and tau L."""
    node = Node(9, 64, children={(0,): Node(8, 54), (1,): Node(1, 10)})
    assert node.select_child(exploration) == chosen


def test_backpropagation_pruning_and_storage():
    tree = Tree()
    tree.backpropagate([(1,), (2, 3)], 10).label = "poor"
    tree.backpropagate([(1,)], 4)
    assert (tree.root.visits, tree.root.total, len(tree.root.children)) == (2, 14, 1)
    assert tree.traverse(0.1, frozenset()) == ([(1,), (2, 3)], "")
    assert tree.traverse(0.1, frozenset({"poor"})) == ([(1,), (2, 3)], "poor")
    assert Tree.from_json(tree.to_json()).root == tree.root


ONLY_THE_TREE = {"openings": {"tree": 1}, "neighbouring_ranks": False, "game_episodes": 400}


def played(episodes, **settings):
    game = Game(filler="rollout", corrector="none", **ONLY_THE_TREE | settings)
    search = GameSearch(game, Problem(4, cosines=["-1", "0", "1/4", "-1/4", "1/2", "-1/2"]))
    tasks = []
    for episode in range(episodes):
        tasks.append(search.task(np.random.default_rng(episode)))
        search.absorb(tasks[-1], search.player()(tasks[-1]), np.inf)
    return search.arenas[0], tasks


def test_a_poor_class_is_backed_up_without_a_rollout():
    arena, tasks = played(150, prune_visits=3, prune_mean=0.9, prune_deviation=1, exploration=1)
    assert arena.pruned() and arena.early_backups > 0
    assert all(arena.classes[label].mean < 0.9 * arena.best for label in arena.pruned())
    assert played(40, prune_mean=0)[0].early_backups == 0
    reports = [play_episode(task, arena.space, arena.settings, None) for task in tasks[-40:]]
    for task, report in zip(tasks[-40:], reports, strict=True):
        assert (report.final is None) == (report.label in task.pruned)


def test_later_games_start_from_fragments_of_earlier_ones():
    arena, tasks = played(120, game_episodes=3)
    assert arena.game > 10
    assert any(task.rows is not None and len(task.rows) < len(task.parent) for task in tasks)


def test_the_bank_is_bounded_and_wears_out_its_favourite():
    bank, random = SeedBank(3), np.random.default_rng(0)
    for size in range(1, 101):
        assert bank.put(Found(np.zeros(1), 3, size, 0.0, ""))
    assert len(bank.shelves[3]) < 100
    drawn = [bank.draw(3, random).size for _ in range(200)]
    assert drawn[0] > 90 and len(set(drawn)) > 5


def test_the_bank_keeps_the_newest_and_the_roomiest_of_ties():
    bank = SeedBank(3)
    records = [bank.put(Found(np.zeros(1), 3, 10, 0.0, "", room)) for room in (5, 9, 9, 2)]
    assert records == [True, True, False, False]
    assert sorted(found.room for found, _ in bank.shelves[3].values()) == [2, 9]
