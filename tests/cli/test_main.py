import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from kissing.cli.main import main
from kissing.cli.shell.common import parse_cosines
from kissing.errors import InputError

ROOT = Path(__file__).parents[2]
PAPER = {25: 197056, 26: 198550, 27: 200044, 28: 204520, 29: 209496, 30: 220440, 31: 238350}


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as caught:
        main(list(map(str, arguments)))
    return caught.value.code, *capsys.readouterr()


@pytest.mark.parametrize("dimensions", [(25,), pytest.param((), marks=pytest.mark.slow)])
def test_reproduce_proves_the_papers_table(capsys, dimensions):
    status, out, _ = run(capsys, "reproduce", *dimensions, "--json")
    rows = [(row["dimension"], row["size"], row["verdict"]) for row in json.loads(out)]
    assert (status, rows) == (0, [(n, PAPER[n], "valid") for n in dimensions or PAPER])


def test_reproduce_does_not_trust_its_builder(capsys, monkeypatch):
    from kissing import SphericalCode
    from kissing.constructions.lifting import records as lifting_records

    false = SphericalCode([[1, 0], [1, 1]], claim="3/4")
    monkeypatch.setattr(lifting_records, "lifted_configuration", lambda _: false)
    status, out, _ = run(capsys, "reproduce", 25)
    assert status == 1
    assert "invalid" in out


@pytest.mark.slow
def test_the_largest_lifting_fails_just_below_a_half(capsys, tmp_path):
    from kissing import load

    path = tmp_path / "code.npz"
    assert run(capsys, "build", "31d238350k1", "-o", path)[0] == 0
    status, out, _ = run(capsys, "verify", path, "--max-cos", "499999999/1000000000", "--json")
    assert status == 1
    assert str(load(path).cosine(*json.loads(out)["witness"])) == "1/2"


@pytest.mark.parametrize("arguments", [("reproduce", 24), ("find", "lift", "x"), ("nonsense",)])
def test_a_mistake_exits_2(capsys, arguments):
    status, out, err = run(capsys, *arguments)
    assert (status, out) == (2, "")
    assert err


def test_find_says_whether_it_found_the_stored_data(capsys):
    assert "is the stored" in run(capsys, "find", "lift", "partitions")[2]
    assert "is not the stored" in run(capsys, "find", "lift", "partitions", "--seed", 1)[2]


def test_cosine_lists():
    assert [str(c) for c in parse_cosines("{0, +-1/2, -1, 0}")] == ["-1", "-1/2", "0", "1/2"]
    with pytest.raises(InputError, match="empty item"):
        parse_cosines("0,,1/2")


@pytest.mark.parametrize(
    ("statement", "absent"),
    [
        (
            "from kissing.constructions import fiber_tensor_product, leech_lift\n"
            "from kissing import SphericalCode, GramMatrix, load, save, verify, catalog",
            {"torch", "galois", "ray", "matplotlib"},
        ),
        ("from kissing.cli.main import build_app; build_app()", {"numpy", "sympy", "flint"}),
    ],
)
def test_heavy_packages_are_not_loaded(statement, absent):
    command = [sys.executable, "-c", f"{statement}\nimport sys; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert absent.isdisjoint(loaded)


@pytest.mark.slow
def test_the_example_script(capsys):
    runpy.run_path(str(ROOT / "examples" / "records_25_31.py"))
    lines = capsys.readouterr().out.splitlines()
    for line, (dimension, size) in zip(lines, PAPER.items(), strict=True):
        assert f" valid: {size} points in dimension {dimension}," in line


@pytest.mark.parametrize(("angle", "fits"), [("63.4349", True), ("63.43494882292201065", False)])
def test_list_decides_an_angle_exactly(capsys, angle, fits):
    out = run(capsys, "list", "--dim", 3, "--min-angle", angle, "--json")[1]
    assert (12 in [entry["size"] for entry in json.loads(out)]) == fits


@pytest.mark.parametrize("program", ["lp", "levenshtein"])
def test_an_upper_bound_for_an_angle_allows_the_code_that_ties(capsys, program):
    out = run(capsys, "bound", program, "--dim", 2, "--min-angle", "360/7", "--json")[1]
    assert json.loads(out)["integer_bound"] == 7
