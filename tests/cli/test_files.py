"""`kissing verify`, `build`, `info` and `plot`, as a user runs them."""

import gzip
import json
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from kissing import SphericalCode, catalog, load, save
from kissing.cli.main import main
from kissing.cli.shell.report import Report

HEXAGON = "".join(f"{np.cos(a):.8f},{np.sin(a):.8f}\n" for a in 1 + np.pi * np.arange(6) / 3)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hexagon.csv").write_text("x,y\n" + HEXAGON)

    def command(*arguments):
        with pytest.raises(SystemExit) as caught:
            main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        return caught.value.code, json.loads(out) if "--json" in arguments else out, err

    return command


def test_verify_recognises_floats_and_keeps_notes_off_the_result(run):
    status, result, err = run("verify", "hexagon.csv", "--json")
    keys = "dimension", "size", "max_cosine", "verdict", "recognised", "witness"
    assert (status, [result[key] for key in keys]) == (0, [2, 6, "1/2", "valid", True, None])
    assert 0 < result["moved"] < 1e-8
    assert err == "note: skipped line 1: 'x,y'\n"


def test_verify_says_no(run):
    status, result, _ = run("verify", "hexagon.csv", "--max-cos", "0.49", "--json")
    assert (status, result["verdict"], result["excess"]) == (1, "invalid", "0.0100")
    assert str(load("hexagon.csv").cosine(*result["witness"])) == "1/2"
    status, out, _ = run("verify", "e8", "--dim", 7)
    assert status == 1
    assert "do not fit in dimension 7" in out


@pytest.mark.parametrize("suffix", ["npz", "json", "g", "m"])
def test_a_files_claim_is_the_default_bound_and_is_not_trusted(run, suffix):
    save(catalog.get("hexagon").replace(claim="1/3"), f"false.{suffix}")
    assert run("verify", f"false.{suffix}")[0] == 1
    assert run("verify", f"false.{suffix}", "--max-cos", "1/2")[0] == 0


def test_build_saves_the_recognised_code(run):
    assert run("build", "hexagon.csv", "-o", "exact.txt")[0] == 0
    status, result, _ = run("verify", "exact.txt", "--json")
    assert (status, result["recognised"], result["max_cosine"]) == (0, False, "1/2")


def test_build_stores_only_a_claim_that_holds(run, tmp_path):
    assert run("build", "hexagon.csv", "-o", "a.npz", "--max-cos", "1/3")[0] == 1
    assert not (tmp_path / "a.npz").exists()
    assert run("build", "hexagon.csv", "-o", "a.npz", "--max-cos", "2/3")[0] == 0
    assert str(load("a.npz").claim) == "2/3"


def test_build_saves_floats_that_are_valid_only_as_written(run, tmp_path):
    (tmp_path / "pair.txt").write_text("1 0\n0.4999999 0.8660254\n-1 0\n")
    assert str(load("pair.txt", precision=1e-6).max_cosine()) == "1/2"
    flags = "--max-cos", "0.49999995", "--precision", "1e-6"
    assert run("build", "pair.txt", "-o", "a.npz", *flags)[0] == 0
    assert run("verify", "a.npz", "--json")[1]["bound"] == "9999999/20000000"


def test_a_pipe():
    command = [sys.executable, "-m", "kissing"]
    built = subprocess.run([*command, "build", "d4", "-o", "-"], capture_output=True, check=True)
    packed = gzip.compress(built.stdout)
    done = subprocess.run([*command, "verify", "-"], input=packed, capture_output=True, check=True)
    assert done.stdout.startswith(b"valid: 24 points in dimension 4, largest cosine 1/2\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("verify missing.txt", "missing.txt: cannot be read"),
        ("verify .", "cannot be read"),
        ("verify e8 --max-cos 1", "below 1"),
        ("verify e8 --max-cos half", "'half'"),
        ("verify e8 --key a", "do not apply"),
        ("verify hexagon.csv --gram", "must be square"),
        ("verify hexagon.csv --precision nan", "precision"),
        ("build e8 -o a.xyz", "suffix"),
        ("build e8 -o nowhere/a.txt", "cannot write"),
        ("info hexagon.csv --index 3", "no code number 3"),
        ("plot e8 -o a.xyz", "suffix"),
        ("plot . -o a.png", "error: "),
    ],
)
def test_a_mistake_exits_2(run, arguments, message):
    status, out, err = run(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err


def test_info_of_e8(run):
    status, result, _ = run("info", "e8", "--json")
    expected = {
        "dimension": 8,
        "size": 240,
        "cosines": ["-1", "-1/2", "0", "1/2"],
        "distance_distribution": {"-1": "1", "-1/2": "56", "0": "126", "1/2": "56", "1": "1"},
        "contacts": 6720,
        "spectrum": {"30": 8},
        "antipodal": True,
        "tight_frame": True,
        "design_strength": 7,
        "balanced": True,
        "automorphism_order": 696729600,
        "orbit_sizes": [240],
        "proved_optimal": {"for_cosines": True, "for_max_cosine": True},
        "skipped": {},
    }
    assert (status, {key: result[key] for key in expected}) == (0, expected)


def test_info_of_e8_without_a_point(run):
    save(catalog.get("e8").subcode(range(1, 240)), "less.npz")
    result = run("info", "less.npz", "--json")[1]
    assert result["automorphism_order"] == 696729600 // 240
    assert result["orbit_sizes"] == [126, 56, 56, 1]
    assert result["proved_optimal"] == {"for_cosines": False, "for_max_cosine": False}
    assert not any(result[key] for key in ("antipodal", "tight_frame", "balanced"))


def test_info_recognises_first_and_says_what_is_proved(run):
    assert "proved optimal for its largest cosine" in run("info", "hexagon.csv")[1]
    assert "proved optimal for its cosine set" in run("info", "12d81k3")[1]


@pytest.mark.parametrize("rows", [[[1, 2]], [[1], [-2]], [[1, 0], [2, 0], [0, 1]]], ids=str)
def test_degenerate_codes_are_described_and_drawn(run, rows):
    save(SphericalCode(rows), "small.npz")
    status, result, _ = run("info", "small.npz", "--json")
    assert (status, result["size"]) == (0, len(rows))
    assert (
        run("info", "small.npz")[0] == run("plot", "small.npz", "-o", "a.png", "--dpi", 30)[0] == 0
    )


def test_info_skips_with_a_word_and_a_flag(run, monkeypatch):
    monkeypatch.setattr("kissing.cli.info._MOST_COSINES", 2)
    result = run("info", "d4", "--json")[1]
    assert result["cosines"] is None
    assert "different ones" in result["skipped"]["cosines"]
    assert "--all" in run("info", "d4")[1]
    assert run("info", "d4", "--json", "--all")[1]["skipped"] == {}


@pytest.mark.skipif(sys.platform == "win32", reason="there is no interval timer")
def test_work_that_never_reports_is_interrupted():
    report = Report(seconds=0)
    with report.attempt("found", "endless"):
        report.add("found", 1)
        while True:
            pass
    assert (report.json, list(report.skipped)) == ({"found": 1, "endless": None}, ["endless"])


def test_a_slow_pace_is_given_up_early(monkeypatch):
    clock = [0.0]
    fake = SimpleNamespace(monotonic=lambda: clock[0], process_time=lambda: clock[0])
    monkeypatch.setattr("kissing.cli.shell.report.time", fake)
    report = Report(seconds=30)
    for key, setup, step in (("quick", 20, 0.01), ("slow", 0, 1)):
        with report.attempt(key) as progress:
            clock[0] += setup
            for done in range(1, 1001):
                clock[0] += step
                progress(done, 1000)
    assert report.skipped == {"slow": "it would take about 1000 s"}
    assert clock[0] < 45


def test_text_from_a_file_stays_text(run, tmp_path):
    save(catalog.get("hexagon").replace(name="[/bold] $\\bad{$ \x1b[2J <b>"), "named.json")
    out = run("info", "named.json")[1]
    assert "[/bold] $\\bad{$ \\x1b[2J <b>" in out
    assert run("plot", "named.json", "-o", "a.svg", "--kind", "histogram")[0] == 0
    assert "<b>" not in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_plot_writes_the_format_of_the_suffix(run, tmp_path, name, start):
    assert run("plot", "hexagon.csv", "-o", name, "--kind", "gram", "--dpi", 30)[0] == 0
    assert (tmp_path / name).read_bytes().startswith(start)
