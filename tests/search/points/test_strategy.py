import json

import pytest

from kissing import catalog, load, verify
from kissing.catalog import optimised
from kissing.cli.main import main
from kissing.core import Problem, Strategy
from kissing.search import Points


@pytest.fixture
def search(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(arguments):
        with pytest.raises(SystemExit) as leaving:
            main(["search", "--workers=1", *arguments.split()])
        return leaving.value.code, *capsys.readouterr()

    return call


@pytest.mark.parametrize(("size", "cosine"), [(13, 0.5426364868296), (24, 0.7230784683335)])
def test_it_solves_tammes_problems(size, cosine):
    strategy = Points(size)
    best = strategy.run(Problem(3), episodes=40).best
    assert isinstance(strategy, Strategy) and verify(best).valid and best.size == size
    assert float(best.claim) == pytest.approx(cosine, abs=1e-12)


@pytest.mark.parametrize(
    ("dimension", "size", "cosine"), [(1, 2, -1), (9, 5, -0.25), (30, 50, 0), (2, 6, 0.5)]
)
def test_a_proved_optimum_ends_the_run(dimension, size, cosine):
    result = Points(size).run(Problem(dimension), episodes=9)
    assert (result.stopped, result.episodes, result.best.size) == ("bound", 0, size)
    assert float(result.best.claim) == pytest.approx(cosine, abs=1e-12)


def test_a_seed_is_used_and_named():
    strategy = Points(50, seeds=optimised.seeds(), load=optimised.load)
    best = strategy.run(Problem(7), episodes=1).best
    assert float(best.claim) < 1 / 3 + 1e-12 and best.provenance["optimised from"] == "code 7d56k2"


@pytest.mark.parametrize(("dimension", "size"), [(6, 26), (5, 16), (7, 30)])
def test_a_start_is_fitted(dimension, size):
    best = Points(size, start=catalog.get("6d27k3")).run(Problem(dimension), episodes=3).best
    assert best.size == size and best.dimension <= dimension and float(best.claim) < 0.2500001


def test_the_command_saves_and_resumes(search):
    status, out, _ = search("--dim=4 --points=21 --from-nothing --episodes=4 --out=a --json")
    first = json.loads(out)
    assert (status, first["size"]) == (0, 21)
    assert verify(load("a/best.npz"), first["max_cosine"]).valid
    later = json.loads(search("--resume --out=a --episodes=12 --json")[1])
    assert later["episodes"] == 12 and float(later["max_cosine"]) <= float(first["max_cosine"])
    assert "points is 21, not 22" in search("--resume --out=a --points=22")[2]


def test_it_says_when_the_library_has_better(search, monkeypatch):
    monkeypatch.delattr("kissing.catalog.best.levenshtein_bound")  # The note waits for no bound.
    status, out, notes = search("--dim=12 --points=81 --from-nothing --episodes=1")
    assert status == 0 and "no cosine above" in out
    assert "`kissing best --dim 12 --points 81` already has the cosine 1/4" in notes


def test_the_optimiser_alone_finds_the_most_points():
    assert Points().run(Problem(3, "0.7231"), episodes=60).best.size == 24


def test_a_loose_angle_gets_the_optimiser_beside_the_game(search):
    status, out, _ = search("--dim=3 --max-cos=0.55 --episodes=30 --out=a --json")
    assert (status, json.loads(out)["size"]) == (0, 13)
    assert verify(load("a/best.npz"), "0.55").valid
    assert json.loads(search("--resume --out=a --episodes=34 --json")[1])["size"] == 13


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--dim=3 --points=0", "not 0"),
        ("--dim=0 --points=5", "not 0"),
        ("--dim=1 --points=3", "2 directions"),
        ("--dim=30 --points=99999999", "too many"),
        ("--dim=3 --min-angle=200", "200"),
        ("--dim=3 --points=9 --max-cos=1/2", "--max-cos"),
        ("--dim=3 --points=9 --corrector=none", "--corrector"),
        ("--dim=3 --points=9 --strategy=tabu", "tabu"),
        ("--dim=3 --strategy=points --cosines=0", "set of cosines"),
        ("--points=9", "--dim"),
    ],
)
def test_impossible_requests_exit_2(search, arguments, cause):
    status, _, message = search(arguments)
    assert status == 2 and cause in message


@pytest.mark.slow
def test_workers_share_a_timed_run():
    best = Points(50).run(Problem(4, seconds=20), workers=2).best
    assert verify(best).valid and float(best.claim) < 0.7
