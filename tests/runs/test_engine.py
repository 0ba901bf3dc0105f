"""Run folders, resuming and workers."""

import functools
import importlib
import json
import operator
import os
import shutil
import signal
import subprocess
import sys
import time
import types
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from kissing import InputError, KissingError, Problem, SphericalCode, verify
from kissing.constructions import root_system
from kissing.groups import canonical_form
from kissing.runs import Job, Outcome, TimeUp, run_job, time_limit
from kissing.runs.checkpoint import read_checkpoint, write_checkpoint
from kissing.runs.cluster import RayWorkers, endpoint
from kissing.runs.collection import Collection
from kissing.runs.workers import LocalWorkers
from kissing.search import Game, RunFolder, RunOptions, run_search

PROBLEM = Problem(9, cosines=["-1/2", "-1/8", "1/4"], seed=3)
STORED = Path(__file__).parent / "run_version_1"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and locks")


def untimed(rows):
    return [row | {"seconds": 0} for row in rows]


def test_a_run_repeats_exactly_and_so_does_a_resumed_one(tmp_path):
    game = Game(corrector="random", restart_after=15, game_episodes=2)
    whole = game.run(PROBLEM, episodes=60, out=tmp_path / "whole")
    game.run(PROBLEM, episodes=25, out=tmp_path / "parts")
    resumed = game.run(PROBLEM, episodes=60, out=tmp_path / "parts", resume=True)
    assert untimed(whole.metrics) == untimed(resumed.metrics)
    assert untimed(RunFolder(tmp_path / "parts").metrics()) == untimed(whole.metrics)
    assert (tmp_path / "whole/best.npz").read_bytes() == (tmp_path / "parts/best.npz").read_bytes()
    assert whole.codes == resumed.codes
    other = game.run(Problem(9, cosines=PROBLEM.cosines, seed=4), episodes=10)
    assert untimed(other.metrics) != untimed(whole.metrics[:10])


def test_a_run_is_never_overwritten_or_resumed_as_another(tmp_path):
    Game().run(PROBLEM, episodes=2, out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(InputError, match="already holds a run"):
        Game().run(PROBLEM, episodes=2, out=tmp_path)
    for game, problem, name in [
        (Game(), Problem(8, cosines=PROBLEM.cosines, seed=3), "dimension is 9, not 8"),
        (Game(rollouts=9), PROBLEM, "rollouts"),
        (Game("tabu"), PROBLEM, "strategy"),
        (Game(start=SphericalCode([[1]])), PROBLEM, "start"),
    ]:
        with pytest.raises(InputError, match=name):
            game.run(problem, episodes=4, out=tmp_path, resume=True)
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*.*")}


@posix
def test_two_runs_cannot_share_a_folder(tmp_path):
    with RunFolder(tmp_path).locked(), pytest.raises(InputError, match="another search"):
        Game().run(PROBLEM, episodes=1, out=tmp_path)


@pytest.mark.parametrize("deaths", range(1, 8))
def test_resuming_after_death_before_each_write(tmp_path, monkeypatch, deaths):
    replace, sizes = os.replace, [0]

    def dying(source, target):
        if len(sizes) == deaths:
            raise SystemExit
        replace(source, target)
        best = RunFolder(tmp_path).best()
        sizes.append(best.size if best else 0)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(os, "replace", dying)
        Game().run(PROBLEM, episodes=12, out=tmp_path)
    assert Game().run(PROBLEM, episodes=1, out=tmp_path, resume=True).best.size >= max(sizes)


def test_a_torn_line_of_metrics_is_dropped_and_a_damaged_checkpoint_is_named(tmp_path):
    first = Game().run(PROBLEM, episodes=3, out=tmp_path)
    with open(tmp_path / "metrics.jsonl", "a") as stream:
        stream.write('  \n{"episode": 4, "sec')
    resumed = Game().run(PROBLEM, episodes=5, out=tmp_path, resume=True)
    assert [row["episode"] for row in resumed.metrics] == [1, 2, 3, 4, 5]
    (tmp_path / "checkpoint.npz").write_bytes(b"PK\x03\x04 torn")
    with pytest.raises(InputError, match="delete it"):
        Game().run(PROBLEM, episodes=6, out=tmp_path, resume=True)
    (tmp_path / "checkpoint.npz").unlink()
    assert Game().run(PROBLEM, episodes=1, out=tmp_path, resume=True).best.size >= first.best.size


def test_a_stored_best_code_is_not_trusted(tmp_path):
    Game().run(PROBLEM, episodes=1, out=tmp_path)
    RunFolder(tmp_path).save_best(root_system("E8"))
    with pytest.raises(InputError, match="cannot resume"):
        Game().run(PROBLEM, episodes=2, out=tmp_path, resume=True)


def test_a_folder_of_version_1_resumes(tmp_path):
    folder = RunFolder(shutil.copytree(STORED, tmp_path / "run"))
    stored = folder.configuration()
    problem = Problem(**stored["problem"])
    result = Game(**stored["settings"]).run(problem, episodes=8, out=folder.path, resume=True)
    assert (result.episodes, result.best.size) == (8, 40)
    (folder.path / "run.json").write_text(json.dumps(stored | {"version": 2}))
    with pytest.raises(InputError, match="version 2"):
        folder.configuration()


def test_checkpoints_hold_arrays_and_no_objects(tmp_path):
    write_checkpoint(tmp_path / "c", {"a": [np.eye(2), np.float32(2), np.array(3), np.ones(0)]})
    matrix, scalar, point, empty = read_checkpoint(tmp_path / "c")["a"]
    assert (matrix.tolist(), scalar, point.shape, len(empty)) == ([[1, 0], [0, 1]], 2, (), 0)
    with pytest.raises(TypeError):
        write_checkpoint(tmp_path / "c", {"a": np.array([{}])})


def test_the_collection_keeps_inequivalent_ties_and_refuses_invalid_codes(tmp_path):
    collection = Collection(Problem(3, "1/2"), RunFolder(tmp_path), most=10)
    square, tilted = [[1, 0, 0], [0, 1, 0]], [[1, 1, 0], [0, 1, 1]]
    for rays in (square, [[0, 2, 0], [0, 0, 5]], tilted, [[1, 0, 0], [3, 1, 0], [0, 0, 1]]):
        collection.offer(len(rays), functools.partial(SphericalCode, rays), {})
    collection.finish(lambda: False)
    assert (collection.uncompared, collection.codes) == (3, {})
    collection.finish()
    stored = RunFolder(tmp_path).codes(2).values()
    assert {*map(canonical_form, stored)} == {
        canonical_form(SphericalCode(rays)) for rays in (square, tilted)
    }
    assert (collection.size, collection.refused, len(stored)) == (2, 1, 2)
    assert collection.offer(12, lambda: root_system("A3"), {})
    assert not RunFolder(tmp_path).codes(2)


def test_ties_can_be_compared_in_another_process():
    with closing(Collection(Problem(3, "1/2"), None, most=10, apart=True)) as collection:
        for name in ("A3", "D3"):
            collection.offer(12, functools.partial(root_system, name), {})
        collection.finish()
        assert (len(collection.codes), collection.uncompared) == (1, 0)


class Scripted:
    """A search whose tasks are calls, which the workers make."""

    name = "scripted"
    settings = inputs = state = staticmethod(dict)

    def __init__(self, calls):
        self.calls, self.results = iter(calls), []

    def upper_bound(self):
        return None

    def player(self):
        return operator.call

    def task(self, random):
        return next(self.calls)

    def absorb(self, task, result, deadline):
        self.results.append(result)
        return Outcome()


def test_a_lost_worker_costs_only_its_episode():
    calls = [functools.partial(abs, -k) for k in range(8)]
    calls[3] = functools.partial(os._exit, 9)
    search = Scripted(calls)
    result = run_search(search, Problem(2), RunOptions(episodes=8, workers=2))
    assert (sorted(search.results), result.lost) == ([0, 1, 2, 4, 5, 6, 7], 1)


def test_an_error_in_a_worker_reaches_the_run():
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        run_search(Scripted([functools.partial(divmod, 1, 0)]), Problem(2, seconds=600))


class NeedsAPackage:
    def __reduce__(self):
        return importlib.import_module, ("no_such_package",)


def test_what_an_import_prints_in_a_worker_is_not_taken_for_a_reply(tmp_path, monkeypatch):
    (tmp_path / "filelock.py").write_text("FileLock = Timeout = print('code', flush=True)")
    monkeypatch.syspath_prepend(tmp_path)
    with closing(LocalWorkers(1)) as workers:
        workers.submit(abs, -3)
        assert workers.wait(30).result == 3


def test_a_package_that_a_worker_lacks_is_named():
    with pytest.raises(InputError, match="No module named 'no_such_package'"):
        run_search(Scripted([NeedsAPackage()]), Problem(2, seconds=600))


class Lowest(Job):
    """The least of some numbers, of which one at a time is played."""

    name, objective = "lowest", "value"

    def __init__(self, values):
        self.values, self.seen = values, []

    def configuration(self):
        return {"problem": {"values": self.values}, "settings": {}}

    def state(self):
        return {"seen": self.seen}

    def restore(self, state):
        self.seen = state["seen"]

    def player(self):
        return float

    def task(self, random):
        return self.values[len(self.seen)] if len(self.seen) < len(self.values) else None

    def absorb(self, task, result):
        self.seen.append(result)
        if result < 0:
            raise TimeUp

    def best(self):
        return min(self.seen, default=9)


def test_any_job_resumes_and_ends_when_it_has_no_task(tmp_path):
    assert run_job(Lowest([3, 1, 2]), RunOptions(tmp_path, episodes=1)).stopped == "episodes"
    run = run_job(Lowest([3, 1, 2]), RunOptions(tmp_path, resume=True))
    assert (run.stopped, [row["best"] for row in run.rows]) == ("done", [3, 1, 1])
    with pytest.raises(InputError, match="its values"):
        run_job(Lowest([3]), RunOptions(tmp_path, resume=True))


def test_a_job_that_the_alarm_broke_off_keeps_its_last_checkpoint(tmp_path):
    run_job(Lowest([3, -1]), RunOptions(tmp_path, episodes=1))
    assert run_job(Lowest([3, -1]), RunOptions(tmp_path, resume=True)).stopped == "time"
    assert RunFolder(tmp_path).checkpoint()["seen"] == [3]


@posix
def test_the_alarm_breaks_off_a_wait_and_is_put_away():
    with pytest.raises(TimeUp), time_limit(0.02):
        time.sleep(3600)
    with time_limit(100, began=time.monotonic() - 50) as deadline:
        assert deadline - time.monotonic() < 50
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)
    assert signal.getsignal(signal.SIGALRM) is signal.SIG_DFL


def test_a_proposal_that_is_no_code_is_refused():
    collection = Collection(Problem(2), None, most=1)
    assert not collection.offer(2, lambda: SphericalCode([[1, 0], [0, 1]], [[1, 1], [1, 1]]), {})
    assert collection.refused == 1


def test_a_client_address_needs_rays_client(monkeypatch):
    """Ray is replaced by an empty module, so nothing is contacted."""
    monkeypatch.setitem(sys.modules, "ray", types.ModuleType("ray"))
    monkeypatch.setattr("kissing.runs.cluster.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"ray\[client\]"):
        RayWorkers("ray://head:10001")


@pytest.mark.slow
def test_workers_that_keep_dying_end_the_run():
    with pytest.raises(KissingError, match="in a row"):
        run_search(Scripted([functools.partial(os._exit, 1)] * 99), Problem(2, seconds=600))


def test_the_deadline_does_not_wait_for_an_episode():
    search = Scripted([functools.partial(time.sleep, 3600)])
    result = run_search(search, Problem(2, seconds=0.2))
    assert (result.stopped, result.episodes, result.best.size) == ("time", 0, 1)


@posix
def test_ctrl_c_stops_between_episodes_and_saves(tmp_path):
    def press(row):
        if row["episode"] == 3:
            signal.raise_signal(signal.SIGINT)

    before = signal.getsignal(signal.SIGINT)
    result = Game().run(PROBLEM, episodes=50, out=tmp_path, progress=press)
    assert (result.stopped, RunFolder(tmp_path).checkpoint()["finished"]) == ("interrupt", 3)
    assert signal.getsignal(signal.SIGINT) is before


@posix
@pytest.mark.slow
@pytest.mark.parametrize("rows", [5, 260])
def test_kill_9_loses_no_best_code(tmp_path, rows):
    command = [sys.executable, "-m", "kissing", "search", "--dim=9", "--cosines=-1/2,-1/8,1/4"]
    options = ["--seed=3", "--workers=2", "--time=900", f"--out={tmp_path}"]
    folder = RunFolder(tmp_path)
    with subprocess.Popen(command + options, stderr=subprocess.DEVNULL) as process:
        try:
            while len(folder.metrics()) < rows and process.poll() is None:
                time.sleep(0.05)
        finally:
            process.kill()
    reported = folder.metrics()[-1]["best"]
    assert folder.best().size >= reported > 1
    resumed = Game().run(PROBLEM, episodes=2, out=tmp_path, resume=True)
    assert resumed.best.size >= reported and verify(resumed.best, "1/4").valid


@pytest.mark.parametrize(
    "options", [{"episodes": 0}, {"workers": -1}, {"keep": None}, {"target": 1.5}, {"resume": True}]
)
def test_bad_options(options):
    with pytest.raises(InputError):
        RunOptions(**options)


def test_only_the_address_of_a_running_cluster_is_taken():
    """This only parses. Ray would answer `local` or nothing by starting a cluster."""
    assert endpoint("ray://head:10001") == ("head", 10001)
    for address in ("local", "", "head", "head:port", "http://head:80"):
        with pytest.raises(InputError, match="Ray address"):
            endpoint(address)
