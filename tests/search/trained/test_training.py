"""Fitting, `kissing train`, and training during a run."""

import json

import numpy as np
import pytest

from kissing import InputError, Problem
from kissing.cli.main import main
from kissing.runs.job import Run
from kissing.runs.workers import Finished
from kissing.search import Game, RunFolder, load_weights, train
from kissing.search.trained import coach, training
from kissing.search.trained.experience import Samples
from kissing.search.trained.inputs import PLAN, SIGHT
from kissing.search.trained.weights import Weights

pytest.importorskip("torch")

GAMES = [
    Problem(9, cosines=["-1", "-1/3", "0", "1/3"]),
    Problem(8, cosines=["-1/2", "-1/8", "1/4"]),
]
QUICK = {"bout": 0.3, "seed": 3}
slow = pytest.mark.slow


def command(capsys, line):
    with pytest.raises(SystemExit) as exit:
        main(line.split())
    return exit.value.code or 0, *capsys.readouterr()


def planted(random, sign):
    inputs = random.normal(size=(20_000, len(PLAN) + len(SIGHT))).astype(np.float16)
    chances = np.where(sign * inputs[:, 30] > 0, 0.4, 0.02)
    targets = np.column_stack([*(random.random((3, len(inputs))) < chances), np.ones(len(inputs))])
    return Samples(inputs, targets.astype(np.float32), np.ones(len(inputs), np.float32))


@slow
def test_a_fit_finds_a_planted_rule_and_trust_keeps_it():
    from kissing.search.trained.fitting import fit, losses

    random = np.random.default_rng(0)
    weights, unseen = fit(Weights.untrained(), planted(random, 1), random), planted(random, 1)
    assert losses(weights, unseen)["explained_record"] > 0.15
    kept, lost = (fit(weights, planted(random, -1), random, trust) for trust in (20, 0))
    assert losses(kept, unseen)["explained_record"] > 0.1
    assert losses(lost, unseen)["explained_record"] < 0
    assert fit(weights, unseen, random, deadline=0) is weights


@slow
def test_training_resumes_to_the_same_weights_and_is_drawn(tmp_path, monkeypatch):
    from kissing.plot import plot_learning

    monkeypatch.setattr(training, "_FIRST_FIT", 1)
    monkeypatch.setattr(training, "_GROWTH", 0)
    whole = train(GAMES, episodes=4, **QUICK)
    train(GAMES, episodes=2, out=tmp_path, **QUICK)
    resumed = train(GAMES, episodes=4, out=tmp_path, resume=True, **QUICK)
    assert whole.weights.to_json()["layers"] == resumed.weights.to_json()["layers"]
    assert whole.weights.layers[-1][0].any()
    assert load_weights(tmp_path).checksum == resumed.weights.checksum
    assert any("explained" in axes.get_title() for axes in plot_learning(tmp_path).axes)


@pytest.mark.parametrize("lost", [(), (3,)])
def test_training_does_not_depend_on_which_worker_is_faster(monkeypatch, lost):
    """Two workers, of which the earlier task always ends first, or always last."""

    class Pair:
        capacity = 2

        def __init__(self, first):
            self.first, self.playing = first, []

        def submit(self, player, task):
            self.playing.append((player, task))

        def wait(self, seconds):
            player, task = self.playing.pop(self.first)
            ended.append(task.number)
            return (
                Finished(task, lost=True) if task.number in lost else Finished(task, player(task))
            )

        def close(self):
            assert not self.playing

    for name, value in (("_FIRST_FIT", 1), ("_GROWTH", 1), ("_LAG", 2)):
        monkeypatch.setattr(training, name, value)
    results, ended = [], []
    for first in (0, -1):
        monkeypatch.setattr(Run, "_workers", lambda run, first=first: Pair(first))
        results.append(train(GAMES, episodes=7, bout=0.08, seed=3).weights)
    assert ended[:7] == sorted(ended[7:]) != ended[7:]
    assert results[0].to_json()["layers"] == results[1].to_json()["layers"]
    assert results[0].episodes == results[1].episodes and results[0].layers[-1][0].any()


@slow
def test_the_command_goes_on_from_the_shipped_weights(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    start = "train --game 9:-1,0,+-1/3 --bout 0.3 --weights shipped --workers 1 --out t --json"
    assert command(capsys, f"{start} --bouts 1")[0] == 0
    status, output, _ = command(capsys, "train --resume --out t --bouts 2 --workers 1 --json")
    result, shipped, weights = json.loads(output), load_weights(), load_weights("t/weights.json")
    assert (status, result["bouts"], weights.history[:-1]) == (0, 2, shipped.history)
    assert result["cpu_seconds"] > shipped.cpu_seconds and result["episodes"] > shipped.episodes
    assert weights.history[-1]["games"] == ["9:-1,-1/3,0,1/3"]
    line = "search --dim 7 --cosines=-1,+-1/3 --weights t/weights.json --episodes 50 --workers 1"
    assert json.loads(command(capsys, f"{line} --json")[1])["size"] == 56


@slow
def test_training_goes_on_during_a_run_and_resumes(tmp_path):
    game, options = Game(refit_after=20), {"stop_at_bound": False, "keep": 1}
    whole = game.run(GAMES[0], episodes=50, out=tmp_path / "a", **options)
    game.run(GAMES[0], episodes=30, out=tmp_path / "b", **options)
    game.run(GAMES[0], episodes=50, out=tmp_path / "b", resume=True, **options)
    first, second = (RunFolder(tmp_path / f).checkpoint()["search"]["coach"] for f in "ab")
    assert first == second and first["weights"]["layers"] != load_weights().to_json()["layers"]
    assert sum("explained_work" in row for row in whole.metrics) == 2


def test_training_without_torch_names_the_extra(monkeypatch):
    monkeypatch.setattr(coach, "find_spec", lambda name: None)
    for attempt in (train, lambda: Game(refit_after=5).run(GAMES[0], episodes=1)):
        with pytest.raises(InputError, match=r"kissing\[search\]"):
            attempt()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("train --game 9", "DIM:COSINES"),
        ("train --game 9:0 --bout 0", "positive"),
        ("train --resume", "needs --out"),
        ("train --game 9:0 --weights none.json", "cannot read the weights"),
        ("search --dim 4 --cosines=0 --episodes 1 --weights none.json", "cannot read the weights"),
    ],
)
def test_bad_input(tmp_path, monkeypatch, capsys, line, message):
    monkeypatch.chdir(tmp_path)
    status, _, errors = command(capsys, line)
    assert status == 2 and message in errors and not list(tmp_path.iterdir())
