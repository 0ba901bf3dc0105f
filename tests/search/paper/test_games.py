"""The games of the strategy `paper`: their trees, seeds and corrections."""

from dataclasses import replace

import numpy as np
import pytest

from kissing import InputError, Problem
from kissing.constructions import root_system
from kissing.search import Game
from kissing.search.game.episode import Episode, Found, Report, play_episode
from kissing.search.game.filler import Filler
from kissing.search.game.strategy import GameSearch
from kissing.search.game.tree import ClassStatistics

TRIPLE = ["-1/2", "-1/8", "1/4"]


def arena_of(dimension, cosines=TRIPLE, **settings):
    game = Game("paper", corrector="none", **settings)
    return GameSearch(game, Problem(dimension, cosines=cosines)).arenas[0]


def tasks(arena, count):
    return [arena.task(np.random.default_rng(seed)) for seed in range(count)]


def test_every_traversal_ends_at_a_new_node():
    """The root has three actions. Drawing one again must lead further down, and not stop there."""
    paths = [task.path for task in tasks(arena_of(8, game_episodes=0), 30)]
    assert len(set(paths)) == 30 and max(map(len, paths)) > 2


def test_a_pruned_core_is_backed_up_with_its_mean_and_never_played():
    arena = arena_of(2, game_episodes=0)
    arena.bank.put(Found(arena.root, 2, 100, 0.0, ""))
    arena.classes["3 [3:2]"] = ClassStatistics(visits=9, mean=2.0)
    played = tasks(arena, 12)
    [poor] = [n for n in arena.games[arena.game][1].root.children.values() if n.label == "3 [3:2]"]
    assert poor.visits == arena.early_backups > 0 and poor.total == 2 * poor.visits
    assert all(play_episode(task, arena.space, arena.settings, None).final for task in played)


def test_later_games_are_seeded_by_parts_of_the_best_code():
    arena = arena_of(6, game_episodes=1)
    [first] = tasks(arena, 1)
    report = play_episode(first, arena.space, arena.settings, None)
    arena.absorb(first, report)
    assert arena.games[first.game][1].root.total == report.final.size
    filler = Filler(arena.space, arena.settings, np.random.default_rng(0))
    points = arena.space.unpack(report.final.packed).points
    for _ in range(10):
        part = arena._fragment(points, filler.random)
        assert 4 <= len(part) < len(points) and np.allclose((part @ points.T).max(axis=1), 1)
    later = tasks(arena, 5)
    assert len({task.game for task in later}) == 5 and min(len(t.parent) for t in later) > 4


class Scripted:
    """Keeps all rows but those at the given places, and counts its rounds."""

    def __init__(self, removed):
        self.removed, self.rounds = removed, 0

    def remove(self, position, random):
        keep, self.rounds = np.ones(len(position), bool), self.rounds + 1
        keep[self.removed] = False
        return keep, None


def corrected(corrector, floor=0, **settings):
    arena = arena_of(8, **settings)
    episode = replace(Episode(0, 0, 0, 1, "fresh", 8, arena.root), floor=floor)
    return arena, play_episode(episode, arena.space, arena.settings, corrector)


@pytest.mark.parametrize(
    ("changes", "rounds"),
    [({}, 4), ({"stall": 3}, 3), ({"stall": 0, "corrections": 9}, 9), ({"floor": 99}, 2)],
)
def test_corrections_end_when_nothing_more_is_to_be_had(changes, rounds):
    corrected(idle := Scripted([]), **changes)
    assert idle.rounds == rounds


@pytest.mark.parametrize("removed", [slice(0, 8), slice(3, None), slice(None)])
def test_a_core_may_be_removed(removed):
    arena, report = corrected(Scripted(removed), corrections=2, rollouts=1)
    code = Problem(8, cosines=TRIPLE).accept(arena.space.code(report.final.packed))
    assert (code.dimension, code.size) == (8, report.final.size)


def test_an_episode_that_proposes_nothing_is_a_return_of_zero():
    arena = arena_of(6)
    [task] = tasks(arena, 1)
    assert arena.absorb(task, Report()) is None
    root = arena.games[task.game][1].root
    assert (root.visits, root.total) == (1, 0)


@pytest.mark.parametrize("settings", [{"protected": "all"}, {"stall": -1}, {"batch": 0}])
def test_bad_settings(settings):
    with pytest.raises(InputError, match=f"{next(iter(settings))} must be"):
        Game("paper", **settings)


@pytest.mark.parametrize("given", ["start", "inside"])
def test_from_a_start_and_inside_a_code(given):
    code = root_system("A5" if given == "start" else "E7")
    game = Game("paper", corrector="random", stall=2, **{given: code})
    problem = Problem(6, cosines=["-1", "-1/2", "0", "1/2"])
    assert game.run(problem, episodes=60, keep=1).best.size == 72


@pytest.mark.slow
def test_it_reaches_81():
    pytest.importorskip("torch")
    result = Game("paper").run(Problem(12, cosines=TRIPLE), episodes=400, keep=1)
    assert (result.best.size, result.stopped) == (81, "bound")
