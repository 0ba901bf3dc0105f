"""Side games on subsets of the cosines."""

import pytest

from kissing import Problem
from kissing.cli.shell.common import parse_cosines
from kissing.search import Game, RunFolder
from kissing.search.game import subsets

ON = {"stop_at_bound": False, "keep": 1}


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(subsets, "_GRACE", 2000)
    monkeypatch.setattr(subsets, "_TRIAL", 10_000)
    monkeypatch.setattr(subsets, "_IDLE_SHARE", 0.8)


def test_every_subset_is_proper_and_the_pairs_come_first():
    cosines = parse_cosines("-1,+-1/4,+-1/6")
    found = subsets.subsets(cosines)
    assert len(set(found)) == len(found) == 8
    assert all({*subset} < {*cosines} - {-1} for subset in found)
    assert parse_cosines("-1/4,1/6") in found[:4]
    assert subsets.subsets(parse_cosines("-1,+-1/5")) == []


def test_a_rich_set_has_few_enough_subsets():
    assert len(subsets.subsets(parse_cosines(",".join(f"+-1/{k}" for k in range(2, 33))))) <= 400


@pytest.mark.parametrize("antipodal", [True, False])
def test_a_side_code_enters_the_full_game_with_its_opposite_points(antipodal):
    from kissing.search.game.episode import summarise
    from kissing.search.game.strategy import GameSearch

    problem = Problem(6, cosines=parse_cosines("-1,+-1/2,+-1/4"))
    search = GameSearch(Game(antipodal=antipodal), problem)
    full, side = search.arenas[0], search._add_side(parse_cosines("-1/2,1/4"))
    search.sides.games.append((side, 27, 2))
    schlafli = Game().run(Problem(6, cosines=["-1/2", "1/4"]), episodes=200).best
    found = summarise(side.space, side.space.unpack(side.space.adopt(schlafli)))
    arena, code = search.sides.feed(side, found, [full])
    assert arena is full and full.best == full.bank.best_size(6) == 54
    assert problem.accept(full.space.code(code.packed)).size == 54


@pytest.mark.slow
def test_side_games_resume_exactly_and_can_be_turned_off(tmp_path, at_once):
    problem, game = Problem(7, cosines=parse_cosines("-1,+-1/4,+-1/6")), Game()
    game.run(problem, episodes=50, out=tmp_path / "a", **ON)
    game.run(problem, episodes=25, out=tmp_path / "b", **ON)
    game.run(problem, episodes=50, out=tmp_path / "b", resume=True, **ON)
    Game(subsets=False).run(problem, episodes=9, out=tmp_path / "c", **ON)
    whole, resumed, plain = (
        [arena["work"] for arena in RunFolder(tmp_path / f).checkpoint()["search"]["arenas"]]
        for f in "abc"
    )
    assert whole == resumed and len(whole) > 2 and len(plain) == 1
