"""`kissing genealogy`, `kissing hunt` and `kissing find hunted`."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from kissing import catalog, load, verify
from kissing.catalog.families import hunted
from kissing.cli.main import main
from kissing.genealogy import hunt

SMALL_HUNT = ("hunt", "e6", "--dim", "4-5", "--max-cos", "1/5,1/3", "--width", 4)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return call


def shuffled_floats(name):
    """The name of a file that holds this code in floats, turned and in another order."""
    rng = np.random.default_rng(0)
    units = rng.permutation(catalog.get(name).unit_vectors())
    np.save("parent.npy", units @ np.linalg.qr(rng.normal(size=(units.shape[1],) * 2))[0])
    return "parent.npy"


def test_the_table_and_the_json_tell_of_one_graph(run):
    status, out, _ = run("genealogy", shuffled_floats("d4"), "--width", 4, "--json")
    report = json.loads(out)
    assert status == 0 and report["complete"]
    assert {(4, 24), (3, 12), (2, 6)} <= {(n["dimension"], n["size"]) for n in report["nodes"]}
    assert ["4d24", "3d12"] in report["edges"]
    rows = [line.split() for line in run("genealogy", "parent.npy", "--width", 4)[1].splitlines()]
    edges = [[row[0], part] for row in rows if row and row[0][0].isdigit() for part in row[5:]]
    assert edges == report["edges"]


def test_the_folder_holds_each_code_in_both_formats_and_the_drawing(run, tmp_path):
    options = "--tight-frame", "--width", 3, "-o", "out", "--draw", "out/diagram.svg"
    assert run("genealogy", "schlafli", *options)[0] == 0
    report = json.loads((tmp_path / "out" / "genealogy.json").read_text())
    drawing = (tmp_path / "out" / "diagram.svg").read_text()
    assert {"6d27", "5d15", "4d9"} <= {node["name"] for node in report["nodes"]}
    for node in report["nodes"]:
        expected = catalog.get("schlafli").subcode(node["points"]).gram()
        for suffix in ("npz", "txt"):
            assert load(f"out/{node['name']}.{suffix}").gram() == expected
        assert node["tight_frame"] and f"<!-- {node['name']} -->" in drawing


def test_a_spent_budget_is_reported(run):
    status, out, err = run("genealogy", "d4", "--time", "1e-9", "--json")
    assert status == 0 and not json.loads(out)["complete"]
    assert "--time" in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs an alarm")
@pytest.mark.parametrize("command", ["genealogy", "hunt"])
def test_the_time_covers_the_reading(run, monkeypatch, command):
    monkeypatch.setattr("kissing.cli.genealogy.resolve_code", lambda *_, **__: time.sleep(3600))
    status, out, _ = run(command, "d4", "--time", 0.05)
    assert status == 0 and out.startswith("Cut short: --time 0.05")
    assert json.loads(run(command, "d4", "--time", 0.05, "--json")[1])["complete"] is False


@pytest.mark.parametrize("command", [("genealogy", "d4", "--width", 2), SMALL_HUNT])
def test_the_codes_are_saved_before_anything_is_printed(run, tmp_path, monkeypatch, command):
    saved = []
    monkeypatch.setattr(
        "kissing.cli.genealogy.print_json", lambda _: saved.extend(tmp_path.glob("out/*.txt"))
    )
    assert run(*command, "-o", "out", "--json")[0] == 0
    assert saved and sorted(saved) == sorted(tmp_path.glob("out/*.txt"))


def test_a_parent_is_read_with_the_readers_options(run):
    np.savez("two.npz", other=np.eye(3), columns=catalog.get("d4").unit_vectors().T)
    reading = "two.npz", "--key", "columns", "--transpose", "--width", 2, "--json"
    _, out, err = run("genealogy", *reading)
    assert json.loads(out)["nodes"][0]["name"] == "4d24" and "note:" in err
    _, out, err = run("hunt", *reading, "--dim", 3, "--min-angle", "90,60")
    found = {bound["max_cosine"]: bound["size"] for bound in json.loads(out)["bounds"]}
    assert found == {"0": 6, "1/2": 12} and "note:" in err


@pytest.mark.slow
def test_e8_is_found_in_floats_of_barnes_wall_within_the_default_time(run):
    report = json.loads(run("genealogy", shuffled_floats("16d4320k1"), "--json")[1])
    assert "8d240" in {node["name"] for node in report["nodes"]}


@pytest.mark.slow
@pytest.mark.parametrize("as_floats", [False, True])
@pytest.mark.parametrize(
    ("parent", "descendants"),
    [
        ("22d891k3", "6d27 12d81 15d135 16d153 18d243 20d405 21d567"),
        ("23d4600k2", "16d512 18d704 22d2816"),
        ("23d552k4", "21d252 22d352"),
    ],
)
def test_the_published_descendants_are_found(run, parent, descendants, as_floats):
    spec = shuffled_floats(parent) if as_floats else parent
    report = json.loads(run("genealogy", spec, "--time", 1000, "--json")[1])
    assert set(descendants.split()) <= {node["name"] for node in report["nodes"]}


def test_a_hunt_is_compared_with_the_users_table(run, tmp_path):
    def verdicts(*rows):
        (tmp_path / "mine.csv").write_text("\n".join(["dimension,max_cosine,size", *rows]))
        bounds = json.loads(run(*SMALL_HUNT, "--table", "mine.csv", "--json")[1])["bounds"]
        return {bound["name"]: bound["comparison"] for bound in bounds}

    assert set(verdicts().values()) == {"no entry"}
    found = [verdicts(f"5,1/5,{size}")["5d16k4"] for size in (15, 16, 17)]
    assert found == ["beats", "matches", "below"]
    out = run(*SMALL_HUNT, "--table", "mine.csv")[1]
    assert "17 at 1/5 in dimension 5" in out and "record" not in out


def test_a_hunt_tells_the_cosine_that_it_attained(run):
    options = "hunt", "e6", "--dim", 5, "--max-cos", "0.21", "--width", 4
    (bound,) = json.loads(run(*options, "--json")[1])["bounds"]
    assert (bound["size"], bound["max_cosine"], bound["attained"]) == (16, "21/100", "1/5")
    assert "0.200000" in run(*options)[1]


def test_a_hunt_can_keep_to_the_rows_of_a_table(run, tmp_path):
    (tmp_path / "mine.csv").write_text("dimension,max_cosine,size\n5,1/5,16\n4,1/3,14\n9,1/2,306")
    options = "hunt", "e6", "--table", "mine.csv", "--table-only", "--width", 4, "--json"
    bounds = json.loads(run(*options)[1])["bounds"]
    assert [(b["dimension"], b["max_cosine"]) for b in bounds] == [(4, "1/3"), (5, "1/5")]
    assert [b["name"] for b in json.loads(run(*options, "--dim", 5)[1])["bounds"]] == ["5d16k4"]


def test_a_hunt_saves_its_codes_and_resumes(run):
    status, _, err = run(*SMALL_HUNT, "-o", "out")
    assert status == 0 and "round 1, dimension 5" in err
    for suffix in ("npz", "txt"):
        verdict = verify(load(f"out/5d16k4.{suffix}"), "1/5")
        assert (verdict.valid, verdict.size, verdict.dimension) == (True, 16, 5)
    assert run(*SMALL_HUNT, "-o", "out")[0] == 2
    _, out, err = run(*SMALL_HUNT, "-o", "out", "--resume", "--rounds", 2, "--json")
    assert "round 1" not in err
    assert out == run(*SMALL_HUNT, "--rounds", 2, "--json")[1]
    names = {bound["name"] for bound in json.loads(out)["bounds"]}
    assert {path.stem for path in Path("out").glob("*.txt")} == names


def test_find_hunted_tells_a_found_recipe_from_another(run, monkeypatch):
    settings = {"seed": 3, "width": 4}
    (find,) = hunt(catalog.get("e6"), [5], ["1/5"], **settings)
    bound = json.loads(json.dumps(find.to_json()))
    stored = {"parent": "e6", "cosines": {"5": ["1/5"]}, "settings": settings, "bounds": [bound]}
    catalog.entries()  # read from the real file, before that is replaced
    monkeypatch.setattr(hunted, "stored_hunts", lambda: [stored])
    status, out, _ = run("find", "hunted")
    assert (status, out.split()[-1]) == (0, "yes")
    bound["recipe"]["shadows"] = [0]
    status, out, _ = run("find", "hunted", 5)
    assert (status, out.split()[-1]) == (3, "no")


@pytest.mark.slow
def test_the_catalogues_recipes_in_dimension_22_are_found_again(run):
    status, out, _ = run("find", "hunted", 22)
    assert status == 0 and "1068" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("genealogy e9", "no code named"),
        ("genealogy absent.npy", "absent.npy"),
        ("genealogy d4 --time 0", "time budget"),
        ("genealogy d4 --width 0", "width"),
        ("genealogy d4 --include 9d9", "9d9"),
        ("genealogy d4 --draw diagram.doc", "suffix"),
        ("genealogy d4 --draw absent/diagram.png", "absent"),
        ("hunt d4 --dim 9", "not 9"),
        ("hunt d4 --dim 4-3", "ranges"),
        ("hunt d4 --max-cos half", "half"),
        ("hunt d4 --max-cos 2", "2"),
        ("hunt d4 --resume", "folder"),
        ("hunt d4 --table absent.csv", "absent.csv"),
        ("hunt d4 --table-only", "no row"),
        ("hunt d4 --table-only --max-cos 1/2", "--max-cos"),
        ("hunt d4 --max-cos 1/2 --min-angle 60", "--min-angle"),
        ("hunt d4 --workers 0", "workers"),
        ("hunt d4 --cluster head", "Ray address"),
        ("find hunted 3", "dimension 3"),
    ],
)
def test_bad_input_exits_2(run, arguments, message):
    status, out, err = run(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err and "Traceback" not in err
