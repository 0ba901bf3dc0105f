import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from kissing import ConfigurationSpace, load, verify
from kissing.cli.main import main
from kissing.groups import automorphism_group, canonical_form


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as leaving:
            main(list(arguments))
        return leaving.value.code, *capsys.readouterr()

    return call


def test_codes_and_spaces_are_merged_and_listed(run):
    Path("square.txt").write_text("1 0\n0 1\n-1 0\n0 -1\n")
    Path("kite.txt").write_text("1 0 0\n0 1 0\n0 0 1\n0 0 -1\n")
    assert run("space", "square.txt", "--time=0", "--out=a", "--save=a.space")[0] == 0
    status, out, _ = run("space", "a.space", "kite.txt", "a", "--time=0", "--out=b", "--json")
    found = json.loads(out)
    assert (status, found["added"]) == (0, {"a.space": 1, "kite.txt": 1, "a": 0})
    assert [kind["automorphism_order"] for kind in found["kinds"]] == [8, 4]
    assert run("build", found["kinds"][0]["file"], "-o", "star.txt")[0] == 0
    assert load("star.txt").is_antipodal()
    status, out, _ = run("space", "b", "--time=0", "--by=spectrum")
    assert status == 0 and "2 kinds of 4 points in dimension 3" in out and "2 (x2)" in out


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "give a CODE"),
        (["--resume"], 2, "needs --out"),
        (["--resume", "--out=nowhere"], 2, "holds no run"),
        (["d4", "--by=colour"], 2, "colour"),
        (["d4", "--time=inf"], 2, "inf"),
        (["d4", "--moves=leap"], 2, "leap"),
        (["d4", "d5"], 2, "[24, 40]"),
        (["d4", "--grow-to=3"], 2, "at least 4"),
        (["d4", "--max-cos=1/3"], 1, "invalid"),
    ],
)
def test_bad_input_leaves_no_folder(run, arguments, status, message):
    found = run("space", *arguments)
    assert found[0] == status and message in found[2] and not list(Path().iterdir())


@pytest.mark.slow
def test_from_the_folder_of_a_search_to_a_gallery_and_growth(run):
    search = "search", "--dim=4", "--cosines=-1,0,+-1/2", "--workers=1", "--episodes=30"
    assert run(*search, "--out=found")[0] == 0
    options = "--episodes=20", "--workers=1", "--grow", "--json"
    status, out, _ = run("space", "found", "--out=a", *options)
    found = json.loads(out)
    [kind] = found["kinds"]
    assert (status, kind["automorphism_order"], kind["grows_to"]) == (0, 1152, 40)
    assert verify(load(kind["grown_file"])).size == 40 and found["new_per_minute"] == 0
    assert Path("a/gallery.png").read_bytes().startswith(b"\x89PNG")
    assert "holds a search" in run("space", "--resume", "--out=found")[2]


@pytest.mark.slow
def test_after_a_kill_no_kind_is_lost_or_doubled(run):
    command = [sys.executable, "-m", "kissing", "space", "12d81k3", "--time=600", "--out=a"]
    with subprocess.Popen([*command, "--workers=2"], stderr=subprocess.DEVNULL) as process:
        while len(list(Path("a/kinds").glob("[0-9]*"))) < 8 and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    before = {canonical_form(load(path)) for path in Path("a/kinds").glob("[0-9]*")}
    more = f"--kinds={len(before) + 3}", "--time=600", "--workers=2", "--no-gallery"
    status, out, _ = run("space", "--resume", "--out=a", "--json", *more)
    kinds = json.loads(out)["kinds"]
    codes = [load(kind["file"]) for kind in kinds]
    after = set(map(canonical_form, codes))
    assert status == 0 and before < after and len(before) >= 8
    assert len(after) == len(kinds) == len(ConfigurationSpace.load("a"))
    assert len(kinds) == len(list(Path("a/kinds").iterdir()))
    for kind, code in zip(kinds, codes, strict=True):
        assert verify(code, "1/4", dimension=12) and code.size == 81
        assert automorphism_group(code).order == kind["automorphism_order"]
