import hashlib
import json
import subprocess
import sys

import numpy as np
import pytest

from kissing import InputError, SphericalCode, catalog, load
from kissing.bundles import check, record_entries, write_bundle
from kissing.bundles.standing import comparison
from kissing.catalog import optimised
from kissing.cli.main import main
from kissing.errors import InvalidError
from kissing.exact import number
from kissing.io import judge

HEXAGON = SphericalCode([[1, 0], [0, 1], [-1, 1], [-1, 0], [0, -1], [1, -1]], [[2, 1], [1, 2]])


def script(folder, *flags):
    command = [sys.executable, "-I", folder / "check.py", *flags]
    return subprocess.run(command, capture_output=True, text=True, cwd="/")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return run


def test_the_script_proves_and_refuses(run, tmp_path):
    status, out, _ = run("bundle e8 -o new/e8 --json")
    folder = tmp_path / "new" / "e8"
    assert (status, json.loads(out)["size"], json.loads(out)["bound"]) == (0, 240, "1/2")
    sums = [line.split("  ") for line in (folder / "SHA256SUMS").read_text().splitlines()]
    assert {name for _, name in sums} | {"SHA256SUMS"} == {path.name for path in folder.iterdir()}
    assert all(hashlib.sha256((folder / name).read_bytes()).hexdigest() == h for h, name in sums)
    account = " ".join((folder / "README.md").read_text().split())
    assert catalog.entry("e8").credit in account and "as of 2026-11-28" in account

    done = script(folder, "--controls")
    *refused, last = done.stdout.splitlines()
    assert (done.returncode, last) == (0, "PROVED: 240 points in dimension 8, cosines <= 1/2")
    names = ["a repeated point", "a point moved by one unit", "a changed form", "a wrong count"]
    assert [line.partition(":")[0] for line in refused] == [f"control refused ({n})" for n in names]

    points = folder / "points.txt"  # twice the form is as valid, and only the hash tells
    points.write_text(points.read_text().replace(": 1,1,1,1,1,1,1,1", ": 2,2,2,2,2,2,2,2"))
    done = script(folder)
    assert (done.returncode, done.stdout) == (1, "") and "another hash" in done.stderr


@pytest.mark.parametrize(
    ("code", "bound"),
    [
        (HEXAGON, "1/2"),
        ("icosahedron", "sqrt(5)/5"),
        ("simplex-4", "-1/4"),
        ("simplex-1", "-1"),
        (SphericalCode([[1, 0], [0, 1], [-1, 0]]), "0"),
        (SphericalCode([["1/3", "sqrt(2)/7"]]), "1/2"),
        (SphericalCode([[1, 1, 0], [1, -1, 0], [-1, 0, 0]], ["sqrt(3)/2", "1/3", 1]), "0.9"),
        (SphericalCode([[1, 0], [0, 1]], [[1, "sqrt(2)/2"], ["sqrt(2)/2", 1]]), "sqrt(2)/2"),
    ],
)
def test_the_points_are_the_same_code_and_every_control_fails(tmp_path, capsys, code, bound):
    code = catalog.get(code) if isinstance(code, str) else code
    bundle = write_bundle(code, tmp_path, bound)
    assert (bundle.dimension, bundle.size) == (code.dimension, code.size)
    assert bundle.bound == number(bound) and judge(tmp_path / "points.txt", bound)
    back, pairs = load(tmp_path / "points.txt"), np.transpose(np.triu_indices(code.size, 1))
    assert all(float(back.cosine(i, j) - code.cosine(i, j)) == 0 for i, j in pairs[:12].tolist())
    text = (tmp_path / "points.txt").read_text()
    claim = json.loads((tmp_path / "claim.json").read_text())
    check.prove(text, claim)
    check.controls(text, claim)
    assert capsys.readouterr().out.count("control refused") == (4 if code.size > 1 else 2)
    harmless = {"name": "nothing", "line": 4, "text": "Points:"}
    with pytest.raises(ValueError, match="a control was accepted"):
        check.controls(text, claim | {"controls": [harmless]})


def test_an_angle_becomes_a_cosine_that_implies_it(tmp_path):
    bundle = write_bundle(catalog.get("icosahedron"), tmp_path, min_angle=63, credit="Plato")
    assert 0 <= np.cos(np.radians(63)) - float(bundle.bound) < 2e-15
    assert "Credit: Plato." in (tmp_path / "README.md").read_text()


def test_nothing_is_written_for_a_code_that_is_refused(tmp_path):
    folder = tmp_path / "bundle"
    with pytest.raises(InvalidError, match="above 1/3"):
        write_bundle(HEXAGON.replace(claim="1/3"), folder)
    with pytest.raises(InvalidError, match="dimension 1"):
        write_bundle(HEXAGON, folder, dimension=1)
    with pytest.raises(InputError, match="square roots"):
        write_bundle(catalog.get("polygon-7"), folder)
    with pytest.raises(InputError, match=r"such as 38268343236509\d/10\^15"):
        write_bundle(SphericalCode([[1, 0], [1, "1+sqrt(2)"]]), folder, min_angle="135/2")
    assert not folder.exists()


@pytest.mark.parametrize("name", ["README.md", "points.txt", "SHA256SUMS"])
def test_no_file_is_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} exists"):
        write_bundle(HEXAGON, tmp_path)
    with pytest.raises(InputError, match="not a folder"):
        write_bundle(HEXAGON, tmp_path / name)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_a_second_run_completes_the_first(tmp_path):
    first = write_bundle(HEXAGON, tmp_path)
    (tmp_path / "check.py").unlink()
    assert write_bundle(HEXAGON, tmp_path) == first and (tmp_path / "check.py").exists()


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ((29, 232308, "1/2"), "has 78 more. A size of 232236 has been claimed since"),
        ((26, 201212, "1/2"), "has as many"),
        ((12, 840, "1/2"), "has 1 fewer"),
        ((12, 842, "0.4999"), "has 1 more"),
        ((19, 520, "2/7"), "improves on"),
        ((12, 81, "1/4"), "Date: 2026-11-02"),
        ((8, 300, "0.6"), "no comparison"),
    ],
)
def test_the_comparison(figures, words):
    assert words in comparison(*figures[:2], number(figures[2]), None)


def test_an_optimised_code_is_compared_with_the_cosine_that_it_beats():
    item = optimised.entries()[0]
    text = comparison(item.dimension, item.size, number(item.max_cosine), None)
    assert f"improves on {item.size} points" in text and "Date: 20" in text


def test_the_records_are_ours_and_not_the_papers():
    names = {item.name for item in record_entries()}
    assert "20d426k3" in names and not names & {"31d238350k1", "12d81k3", "3d12", "8d240k1"}


def test_all_writes_a_folder_for_each(run, tmp_path, monkeypatch):
    chosen = [catalog.entry("e8"), catalog.entry("icosahedron")]
    monkeypatch.setattr("kissing.bundles.record_entries", lambda: chosen)
    status, out, _ = run("bundle --all -o all --json")
    assert status == 0 and [each["size"] for each in json.loads(out)] == [240, 12]
    assert {path.parent.name for path in tmp_path.glob("all/*/check.py")} == {"8d240k1", "3d12"}


def test_a_file_of_floats_with_the_users_table(run, tmp_path):
    np.savetxt("six.txt", HEXAGON.unit_vectors(), fmt="%.8f")
    (tmp_path / "t.csv").write_text("dimension,max_cosine,size,source,date\n2,1/2,5,Me,2001\n")
    status, out, _ = run("bundle six.txt -o six --table t.csv")
    assert status == 0 and "improves on 5 points" in out and "Date: 2001" in out
    assert run("verify six/points.txt")[0] == 0


@pytest.mark.parametrize(
    ("line", "status"),
    [("e8 --max-cos 1/3", 1), ("", 2), ("e8 --all", 2), ("--all --max-cos 1/2", 2)],
)
def test_exit_statuses(run, tmp_path, line, status):
    assert run(f"bundle {line} -o out")[0] == status and not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_record_over_a_square_root(tmp_path):
    record = catalog.kissing_record(25)
    write_bundle(catalog.get(record.name), tmp_path)
    proved = f"PROVED: {record.size} points in dimension 25, cosines <= 1/2\n"
    assert script(tmp_path).stdout == proved
