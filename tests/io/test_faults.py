"""Small files, each shaped like a real file or a real slip, and what the commands must say."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

from kissing.cli.main import main

FOLDER = Path(__file__).parent / "data" / "faults"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FOLDER, tmp_path / "files"))

    def command(line):
        with pytest.raises(SystemExit) as caught:
            main(shlex.split(line))
        return caught.value.code, *capsys.readouterr()

    return command


@pytest.mark.parametrize(
    ("arguments", "status", "size", "dimension", "cosine"),
    [
        ("bar.txt", 1, 3, 3, "8/9"),
        ("bar_sage.txt", 1, 3, 3, "8/9"),
        ("minus.txt", 1, 2, 2, "1"),
        ("plusminus.txt", 1, 4, 2, "sqrt(2)/2"),
        ("cohn_order.txt", 1, 2, 2, "5*sqrt(26)/26"),
        ("claim.g", 1, 2, 2, "sqrt(5)/5"),
        ("exact_row.txt", 1, 3, 2, None),
        ("median.txt", 1, 5, 2, None),
        ("padded24.txt", 1, 2, 2, "503*sqrt(999505)/999505"),
        ("whole_float64.npy", 1, 3, 2, None),
        ("overlap_17_digits.txt --precision 1e-16", 1, 6, 2, None),
        ("overlap_17_digits.txt --as-written", 1, 6, 2, None),
        ("overlap_17_digits.txt --precision 1e-14", 0, 6, 2, "1/2"),
        ("pairs_false_valid.json --pairs 2", 1, 2, 1, "1"),
        ("pairs_false_invalid.json --pairs 2", 0, 2, 2, "-2*sqrt(2)/3"),
        ("norm_column.txt", 0, 12, 3, "1/2"),
        ("homogeneous.ext", 0, 12, 3, "1/2"),
        ("homogeneous.ext --skip-column none", 1, 12, 4, "2/3"),
        ("octahedron.obj", 0, 6, 3, "0"),
        ("octahedron.off", 0, 6, 3, "0"),
        ("octahedron.mat", 0, 6, 3, "0"),
        ("icosahedron.xyz --max-cos sqrt(5)/5", 0, 12, 3, "sqrt(5)/5"),
        ("icosahedron.xyz --min-angle 63.4349", 0, 12, 3, None),
        ("icosahedron.xyz --min-angle 63.435", 1, 12, 3, "sqrt(5)/5"),
        ("summary_line.txt", 0, 6, 3, "0"),
        ("square.ipynb.json", 0, 4, 2, "0"),
        ("by_size.py.txt --key 4", 0, 4, 2, "0"),
        ("by_size.py.txt --key best.2", 0, 2, 1, "-1"),
        ("lattice_gram.txt", 0, 2, 2, "-1/2"),
        ("lattice_gram.txt --lattice", 0, 6, 2, "1/2"),
        ("overflow.txt --gram", 1, 2, 2, None),
        ("heptagon.txt --max-cos cos(pi/4)", 0, 7, 2, None),
        ("heptagon.txt --max-cos cos(2*pi/7)", 1, 7, 2, None),
        ("heptagon.txt --max-cos 'Root[8 #^3 + 4 #^2 - 4 # - 1 &, 3]'", 1, 7, 2, None),
        ("heptagon.txt --min-angle 360/7", 1, 7, 2, None),
        ("heptagon.txt --min-angle 51.428571 --as-written", 0, 7, 2, None),
    ],
)
def test_verdicts(run, arguments, status, size, dimension, cosine):
    found, out, _ = run(f"verify {arguments} --json")
    result = json.loads(out)
    assert (found, result["size"], result["dimension"]) == (status, size, dimension)
    assert cosine in (None, result["max_cosine"])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("inverse.m", "line 1: 'Inverse'"),
        ("cohn_typo.txt", "line 3: Cohn's format has no key 'inner product coefficient'"),
        ("no_rays.json", "no key 'points', and needs the key 'rays'"),
        ("form_typo.json", "no key 'Form'"),
        ("pairs_false_valid.json", "'dim' is '2', but there are 4 rows of 4 entries"),
        ("pairs_false_invalid.json", "--pairs 2"),
        ("count_ignored.json", "'n' is '13', but there are 12 rows"),
        ("by_size.py.txt", "2 arrays ('best.2', 'best.4'): choose one with --key"),
        ("octahedron.pt", "a torch file"),
    ],
)
def test_refusals(run, name, message):
    status, out, err = run(f"verify {name}")
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("verify norm_column.txt", "skipped the first column, which holds the squared lengths"),
        ("verify homogeneous.ext", "skipped the first column, which is all ones"),
        ("verify homogeneous.ext --skip-column none --max-cos 2/3 --dim 3", "one too many"),
        ("verify complex_lines.txt --dim 4", "parts of complex vectors are not told"),
        ("bound constellation silent_notes.txt", "recognised from floats"),
        ("verify lattice_gram.txt", "if it is a lattice's, --lattice gives its code"),
        ("build heptagon.txt -o a.npz", "recognised nothing"),
    ],
)
def test_notes(run, line, note):
    assert note in run(line)[2]


@pytest.mark.parametrize("name", ["exact_row.txt", "median.txt", "padded24.txt"])
def test_rounding_is_not_blamed_for_what_it_cannot_explain(run, name):
    assert "could explain" not in run(f"verify {name}")[1]


def test_generic_floats_have_their_table(run):
    status, out, _ = run("info mirror_300.txt --json")
    assert (status, json.loads(out)["size"]) == (0, 300)


def test_a_name_cannot_steer_the_terminal(run):
    status, out, err = run("build name.json --max-cos=-1/2 -o x.npz")
    assert status == 1
    assert "\\x1b[31m" in err
    assert "\x1b" not in out + err


@pytest.mark.parametrize("output", ["minus.txt", "./minus.txt", "link.txt"])
def test_build_does_not_overwrite_its_input(run, output):
    Path("link.txt").symlink_to("minus.txt")
    status, _, err = run(f"build minus.txt -o {output}")
    assert (status, "is the input" in err) == (2, True)
    assert Path("minus.txt").read_bytes() == (FOLDER / "minus.txt").read_bytes()
