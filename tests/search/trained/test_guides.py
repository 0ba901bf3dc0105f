"""The bandit and the trained Corrector in play."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from kissing import InputError, Problem
from kissing.constructions import root_system
from kissing.exact import number
from kissing.search import Game, RunFolder, load_weights
from kissing.search.game import openings, settings
from kissing.search.game.arena import News
from kissing.search.game.episode import Found, Report
from kissing.search.game.rules import Rules
from kissing.search.game.strategy import GameSearch
from kissing.search.trained.coach import Coach
from kissing.search.trained.experience import rewards, samples
from kissing.search.trained.gate import Gate
from kissing.search.trained.inputs import KNOWN_OPENINGS, OUTPUTS, PLAN, SIGHT
from kissing.search.trained.kin import Families
from kissing.search.trained.weights import Policy, Weights

THIRDS = Problem(8, cosines=["-1", "-1/3", "0", "1/3"])
ON = {"stop_at_bound": False, "keep": 1}


def play(game, episodes, weights=None, problem=THIRDS):
    search = GameSearch(game, problem, weights and Coach(game.settings, 0, weights))
    played = []
    for seed in range(episodes):
        task = search.task(np.random.default_rng(seed))
        played.append((task, search.player()(task)))
        search.absorb(*played[-1], np.inf)
    return search, played


def liking(**slopes):
    """Weights whose logarithm of every reward is linear in the named inputs."""
    matrix = np.zeros((len(PLAN) + len(SIGHT), len(OUTPUTS)), np.float32)
    for name, slope in slopes.items():
        matrix[(PLAN + SIGHT).index(name.replace("_", " ")), :-1] = slope
    return Weights(((matrix, np.zeros(len(OUTPUTS), np.float32)),), Policy())


def test_the_network_chooses_the_opening_its_dials_and_the_rank():
    _, played = play(Game(corrector="trained"), 20, liking(core=20, afresh=3, rank_0=20))
    tasks = [task for task, _ in played if task.plan]
    assert len(tasks) > 15 and {(task.opening, task.rank) for task in tasks} == {("core", 8)}
    assert np.mean([task.plan.dials["afresh"] for task in tasks]) > 2.3


def test_a_dial_decides_which_rows_are_kept():
    from kissing.search.game.filler import Filler

    search, _ = play(Game(corrector="none"), 1)
    arena = search.arenas[0]
    parent = arena.space.unpack(arena.bank.draw(7, np.random.default_rng(0)).packed)
    filler, seen = Filler(arena.space, arena.settings, np.random.default_rng(0)), []
    filler.watch = lambda _, sight: seen.append(sight)
    for depth in (1, 4):
        filler.dials, seen[:] = {"depth": depth}, []
        openings.Opener(filler).open("section", parent, 7)
        assert (seen[0].stage, seen[0].position.rank) == ("part", 7 - depth)


def test_a_hopeless_episode_is_dropped_before_its_fill_but_for_a_few():
    _, played = play(Game(corrector="trained"), 40, liking(work_so_far=60))  # Early is hopeless.
    reports = [report for task, report in played if task.plan]
    dropped = [report for report in reports if report.dropped]
    assert len(dropped) > 0.8 * len(reports) and all(r.final is None for r in dropped)
    _, played = play(Game(corrector="trained"), 20, Weights.untrained())
    assert not any(report.dropped for _, report in played)


def test_the_network_chooses_the_height_of_a_core_row():
    from kissing.search.game.filler import Filler

    search, played = play(Game(corrector="trained"), 6, Weights.untrained())
    arena, task = search.arenas[0], played[-1][0]
    task = replace(task, plan=replace(task.plan, floor=-np.inf))
    parent = arena.space.unpack(arena.bank.draw(7, np.random.default_rng(0)).packed)
    heights = []
    for slope in (-30, 30):
        filler = Filler(arena.space, arena.settings, np.random.default_rng(0))
        offered, filler.watch = filler.raisers(parent)[1], Gate(liking(row_height=slope), task)
        heights.append(filler.raise_densely(parent).core[-1, -1] ** 2)
    assert heights == pytest.approx([offered.min(), offered.max()]) and heights[0] < heights[1]


def test_the_gate_sees_the_family_of_the_code_that_results():
    _, played = play(Game(corrector="trained"), 40, Weights.untrained())
    column, checked = 2 + SIGHT.index("family of the parent"), set()
    for task, report in played:
        if task.plan and task.plan.parent and report.final:
            same = (report.final.rank, report.final.family) == (
                task.plan.parent[0],
                task.plan.family,
            )
            assert report.sights[-1, column] == same
            checked.add(same)
    assert checked == {False, True}


def test_a_family_is_remembered_beside_the_record():
    families = Families(Rules(8, *[(number("-1/3"), number("1/3"))] * 2, number("1/3")))
    codes = [Found(np.zeros(1), 8, size, 0, "", family=14) for size in (30, 50, 40, 40)]
    assert [families.enter(code) for code in codes] == [True, True, False, False]
    expected = np.log([5, 3]) / 2, [2 * 0.5**3, 2 * 0.4**2, np.log(7) / 2]
    assert families.inputs(8, 14, 100) == pytest.approx(np.concatenate(expected))
    assert families.inputs(7, 14, 100)[:4] == families.inputs(8, 2, 100)[:4] == (0, 0, 0, 0)
    for family in range(100, 2000):
        families.enter(replace(codes[0], family=family))
    assert len(families.state()) <= 400 and families.inputs(8, 14, 100)[0] == expected[0][0]


def test_the_ledger_follows_a_shelf_that_loses_a_code_to_a_known_one():
    search, _ = play(Game(corrector="trained"), 0)
    arena, ledger = search.arenas[0], search.arenas[0].guide.ledger(search.arenas[0])

    def deposit(size, family, room=0):
        code = Found(np.zeros(1), 8, size, 1.0, "", room, family)
        ledger.enter(arena.bank, arena._deposit(code), 0, 0)
        assert set(ledger.keys[8 - ledger.lowest]) == set(arena.bank.shelves[8])

    for size in range(1000, 969, -1):
        deposit(size, 1)
    deposit(900, 1, room=5)  # Only its place as the roomiest is kept,
    deposit(900, 2)  # until it comes again from another family.


def test_a_run_from_before_the_families_resumes():
    search, _ = play(Game(corrector="trained"), 10)
    state = search.state()
    ledger = state["arenas"][0]["guide"]["ledger"]
    del ledger["families"], ledger["family"]
    ledger["codes"] = ledger["codes"][:, 2:]
    search.restore(state)
    assert search.task(np.random.default_rng(0)).plan is not None


def test_an_opening_that_training_never_saw_is_played(monkeypatch):
    monkeypatch.setitem(settings.OPENINGS, "novel", 30)
    opened = openings.Opener.open
    monkeypatch.setattr(
        openings.Opener, "open", lambda s, name, *r: opened(s, name.replace("novel", "cap"), *r)
    )
    _, played = play(Game(corrector="trained", openings={"novel": 3, "ladder": 1}), 20)
    plans = [task.plan for task, _ in played if task.opening == "novel"]
    assert plans and not any(plan.inputs[: len(KNOWN_OPENINGS)].any() for plan in plans)


def test_the_bandit_turns_to_the_opening_that_gains_most_for_its_work():
    search, played = play(Game(corrector="bandit"), 1)
    arena, random = search.arenas[0], np.random.default_rng(0)
    arena.follow_ups, gain = [], [News(Found(np.zeros(1), 8, 2, 0, ""), 1, True, True)]
    for _ in range(20):
        for name in arena.guide.names:
            report = Report(work=100_000 if name == "core" else 1000)
            news = gain if name in ("cap", "core") else []
            arena.guide.absorb(arena, replace(played[0][0], opening=name), report, news)
    chosen = [arena.guide.choose(arena, random).opening for _ in range(100)]
    assert 65 < chosen.count("cap") < 100


@pytest.mark.parametrize("corrector", [pytest.param("bandit", marks=pytest.mark.slow), "trained"])
def test_a_run_resumes_exactly(tmp_path, corrector):
    game = Game(corrector=corrector, restart_after=4)
    game.run(THIRDS, episodes=120, out=tmp_path / "a", **ON)
    game.run(THIRDS, episodes=21, out=tmp_path / "b", **ON)
    for episodes in (90, 120):
        game.run(THIRDS, episodes=episodes, out=tmp_path / "b", resume=True, **ON)
    whole, resumed = (RunFolder(tmp_path / f).checkpoint()["search"]["arenas"][0] for f in "ab")
    assert whole["work"] == resumed["work"] > 0 and whole["era"] > 1


def test_a_run_keeps_its_weights(tmp_path):
    own, other = tmp_path / "own.json", tmp_path / "other.json"
    Weights.untrained(1).save(own)
    Weights.untrained(2).save(other)
    options, checksum = {"out": tmp_path / "run", "resume": True, **ON}, load_weights(own).checksum
    Game(weights=own).run(THIRDS, episodes=2, **options)
    with pytest.raises(InputError, match="began with other weights"):
        Game(weights=other).run(THIRDS, episodes=3, **options)
    own.unlink()
    Game(corrector="trained").run(THIRDS, episodes=3, **options)
    state = RunFolder(tmp_path / "run").checkpoint()["search"]["coach"]
    assert state["weights"]["sha256"] == checksum


@pytest.mark.parametrize(
    "changes",
    [
        {"inside": root_system("E8")},
        {"start": root_system("E6")},
        {"neighbouring_ranks": False},
        {"openings": {"down": 1}},
        {"strategy": "greedy"},
    ],
)
def test_the_trained_corrector_plays_every_kind_of_game(changes):
    problem = Problem(7, cosines=["-1", "-1/2", "0", "1/2"])
    assert Game(corrector="trained", **changes).run(problem, episodes=12, **ON).best.size >= 60


@pytest.mark.parametrize(("dimension", "size"), [(1, 2), (2, 6), (3, 12)])
def test_no_plan_aims_below_rank_one(dimension, size):
    problem = Problem(dimension, cosines=["-1", "-1/2", "0", "1/2"])
    search, played = play(Game(corrector="trained"), 25, liking(down=5), problem)
    assert search.arenas[0].best == size and min(task.rank for task, _ in played) == 1


def test_the_network_ends_an_era_that_promises_nothing():
    hopeless = liking()
    hopeless.layers[0][1][:-1] = -20
    game = Game(corrector="trained", restart_after=60)
    eras = [play(game, 45, weights)[0].arenas[0].era for weights in (hopeless, liking())]
    assert eras[0] > eras[1] == 1


def test_only_the_default_strategy_is_steered_and_a_resumed_run_keeps_its_corrector(tmp_path):
    games = Game(), Game("tabu"), Game("greedy"), Game("paper"), Game(library=True)
    correctors = [game.settings.corrector for game in games]
    assert correctors == ["trained", "none", "none", "learned", "none"]
    Game(corrector="none").run(THIRDS, episodes=3, out=tmp_path, **ON)
    Game().run(THIRDS, episodes=6, out=tmp_path, resume=True, **ON)
    assert RunFolder(tmp_path).checkpoint()["search"]["coach"] is None


def test_weights_need_their_corrector():
    with pytest.raises(InputError, match="weights is for the corrector trained, not bandit"):
        Game(corrector="bandit", weights="w.json")


def test_ancestors_share_a_record_and_a_stage_sees_only_what_is_still_at_stake():
    episodes = [(0, -1, 0), (1, -1, 0), (2, 0, -1)]  # The last opens the first's code of rank -1.
    experience = {
        "plans": np.zeros((3, len(PLAN)), np.float16),
        "episodes": np.array([(n, 1, 4000, 1000, 0, *parent) for n, *parent in episodes], float),
        "codes": np.array([(0, -1, 50, 100, 1, 0), (1, -1, 50, 100, 0, 0), (2, 0, 120, 90, 1, 1)]),
        "stages": np.array([(0, -1, 1000), (0, 0, 3000)], float),
        "sights": np.zeros((2, len(SIGHT)), np.float16),
    }
    assert np.allclose(rewards(experience), [(0.8, 0, 0), (0, 0, 0), (1, 1, 1)], atol=1e-3)
    targets = samples(experience, 1, np.random.default_rng(0)).targets
    assert np.allclose(targets[:, 0], [0.8, 0, 1, 0.8, 0])
    assert np.allclose(targets[:, -1], [4, 4, 4, 3, 1], atol=0.05)
    assert np.allclose(rewards(experience, goal=240)[:, 0], [0.28, 0, 0.35], atol=1e-3)


@pytest.mark.slow
def test_the_shipped_weights_need_no_torch():
    script = (
        "import sys; sys.modules['torch'] = None\n"
        "from kissing import Problem; from kissing.search import Game\n"
        "problem = Problem(12, cosines=['-1/2', '-1/8', '1/4'])\n"
        "print(Game().run(problem, episodes=2000).best.size)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "81"
