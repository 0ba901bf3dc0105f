import json
import sys
import time

import numpy as np
import pytest

from kissing import load, verify
from kissing.cli.main import main
from kissing.plot.learning import plot_learning
from kissing.search import RunFolder

QUICK = ["--workers=1", "--episodes=30"]


@pytest.fixture
def search(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as leaving:
            main(["search", *arguments])
        return leaving.value.code, *capsys.readouterr()

    return call


def test_it_leaves_a_verified_code(search):
    status, out, progress = search("--dim=8", "--cosines=-1,0,+-1/2", "--out=a", "--json", *QUICK)
    assert (status, json.loads(out)["size"], json.loads(out)["stopped"]) == (0, 240, "bound")
    assert "best 240" in progress
    assert verify(load("a/best.npz"), "1/2").size == 240
    assert search("--dim=8", "--cosines=0", "--out=a", *QUICK)[0] == 2


def test_resume_needs_only_the_folder(search):
    assert search("--dim=7", "--start=d5", "--strategy=tabu", "--workers=1", "--episodes=3")[0] == 0
    status, out, _ = search("--resume", "--out=runs/7d-1", "--episodes=9", "--json")
    assert (status, json.loads(out)["episodes"]) == (0, 9)
    assert "dimension is 7, not 6" in search("--resume", "--out=runs/7d-1", "--dim=6")[2]


def test_an_angle_stands_for_a_cosine(search, tmp_path):
    (tmp_path / "c.toml").write_text("dim = 3\nmin_angle = 90\ncosines = [-1, 0]")
    for out, flags, cosine in [
        ("a", [], "0"),
        ("b", ["--max-cos=1/4"], "1/4"),
        ("c", ["--min-angle=60"], "1/2"),
    ]:
        assert "6 points" in search("--config=c.toml", f"--out={out}", *flags, *QUICK)[1]
        assert RunFolder(out).configuration()["problem"]["max_cosine"] == cosine


def test_a_start_is_read_with_the_readers_options(search):
    np.savez("two.npz", other=np.ones((1, 3)), axes=np.eye(3))
    status, out, _ = search("--start=two.npz", "--key=axes", "--cosines=-1,0", *QUICK)
    assert status == 0 and "6 points" in out


def test_a_search_that_had_no_time_to_play_is_no_success(search):
    status, out, error = search("--dim=8", "--cosines=-1,0,+-1/2", "--time=0.05", "--workers=1")
    assert (status, out) == (2, "") and "--time 0.05 ran out" in error


@pytest.mark.skipif(sys.platform == "win32", reason="needs an alarm")
@pytest.mark.parametrize("slow", ["cli.search.resolve_code", "bounds.levenshtein_bound"])
def test_the_time_covers_the_start_up(search, monkeypatch, slow):
    monkeypatch.setattr(f"kissing.{slow}", lambda *_, **__: time.sleep(3600))
    status, out, error = search("--start=d4", "--time=0.3", "--workers=1")
    assert (status, out) == (2, "") and "ran out" in error


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_flags_override_the_configuration_file(search, tmp_path, encoding):
    text = 'dim = 3\ncosines = ["-1", 0]\ncorrector = "random"\n[settings]\nrollouts = 2\n'
    (tmp_path / "c.toml").write_text("\ufeff" + text.replace("\n", "\r\n"), encoding=encoding)
    assert "10 points" in search("--config=c.toml", "--dim=5", "--out=a", *QUICK)[1]
    settings = RunFolder("a").configuration()["settings"]
    assert (settings["rollouts"], settings["corrector"]) == (2, "random")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "--dim"),
        (["--dim=0"], "dimension"),
        (["--dim=3", "--cosines=0,1"], "below 1"),
        (["--dim=3", "--time=-1"], "time budget"),
        (["--dim=3", "--strategy=luck"], "orbit"),
        (["--dim=3", "--corrector=luck"], "learned"),
        (["--dim=3", "--workers=0"], "workers"),
        (["--dim=3", "--start=e8"], "does not fit"),
        (["--dim=3", "--max-cos=0", "--min-angle=90"], "not both"),
        (["--resume"], "--out"),
        (["--resume", "--out=nowhere"], "holds no run"),
        (["--config=absent.toml"], "cannot read"),
    ],
)
def test_bad_input(search, tmp_path, arguments, message):
    status, out, error = search(*arguments)
    assert (status, out) == (2, "") and message in error
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dim = [", "TOML"),
        ("size = 3", "'size'"),
        ('dim = "3"', "type int"),
        ("dim = 3\nmax_cos = 0.3333", "1/3"),
    ],
)
def test_bad_configuration_files(search, tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    status, _, error = search("--config=c.toml")
    assert status == 2 and message in error


def test_the_learning_curves_are_the_runs_metrics(search):
    search("--dim=9", "--cosines=-1/2,-1/8,1/4", "--out=a", "--workers=1", "--episodes=6")
    folder = RunFolder("a")
    assert len(plot_learning("a").axes) == 2
    folder.append_metrics({"episode": 7, "seconds": 9, "best": 99, "entropy": 0.25})
    by_episode, _, entropy = plot_learning(["a"]).axes
    assert list(by_episode.lines[1].get_ydata()) == [row["best"] for row in folder.metrics()]
    assert list(entropy.lines[0].get_ydata()) == [0.25]
