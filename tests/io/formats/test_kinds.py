"""Each kind of file that people bring is understood whole, or refused with its cause."""

import io
import json
import re
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import InputError, SphericalCode, load, save
from kissing.io import judge

ROWS = [[1, 1, 0], [1, -1, 0], [0, 1, 1], [0, -1, 1], [-1, 0, -1]]
CODE = SphericalCode(ROWS)
BRACES = str(ROWS).replace("[", "{").replace("]", "}")
COHN = "Dimension: 3\nNumber of points: 5\nInner product coefficients: 1,1,1\nPoints:\n"
HEADING = "# kissing code, format version 1\n"
OURS = {"format": "kissing", "version": 1, "name": None, "claim": "1/2", "provenance": {}}
OURS |= {"form": [1, 1, 1], "rays": ROWS}


def table(pattern="{} {} {}", rows=ROWS):
    return "".join(pattern.format(*row, k=k) + "\n" for k, row in enumerate(rows))


def named(**values):
    return json.dumps(values)


def notebook(*sources):
    cells = [{"cell_type": "code", "source": text.splitlines(True)} for text in sources]
    return json.dumps({"cells": cells, "nbformat": 4})


def packed(write, *arguments, **keywords):
    stream = io.BytesIO()
    write(stream, *arguments, **keywords)
    return stream.getvalue()


def mat(**variables):
    return packed(scipy.io.savemat, variables, do_compression=True)


def as_bytes(source):
    return source.encode() if isinstance(source, str) else source


CHECKER = '''
"""Checks [a code]."""
import numpy as np
from math import *

def check(points: np.ndarray, n=2):
    points = points / np.linalg.norm(points, axis=1)[:, None]  # it's a copy
    points[0] = -points[0]
    size = 7
    for i, j in [(0, 1), (1, 2)]:
        print(f"rows {i} # {j}", *points[i])
    return (points @ points.T).max() <= 0.5
'''
READ = {
    "bars": (table("({},{} | {})"), {}),
    "sage blocks": ("[1 1|0]\n[1 -1|0]\n[----+-]\n[0 1|1]\n[0 -1|1]\n[-1 0|-1]", {}),
    "magma universe": (str(ROWS).replace("[1, 1", "[Rationals() | 1, 1"), {}),
    "latex in a line": (r"\begin{pmatrix}1&1&0\\1&-1&0\\0&1&1\\0&-1&1\\-1&0&-1\end{pmatrix}", {}),
    "a loop that only reads": (f"x = {ROWS}\nfor row in x:\n    print(row)", {}),
    "signs": (table("-({}, {}, {})", -np.array(ROWS)), {}),
    "signs in a list": (str(ROWS).replace("[-1, 0, -1]", "-[1, 0, 1]"), {}),
    "factors": (table("-1/2*({}, {}, {})", -np.array(ROWS)), {}),
    "a factor of all": (f"x = np.array({ROWS}) / np.sqrt(2)", {}),
    "a factor before all": (f"1/Sqrt[2] {BRACES}", {}),
    "transposed": (f"np.array({np.array(ROWS).T.tolist()}).T", {}),
    "Transpose": (f"Transpose[{np.array(ROWS).T.tolist()}]", {}),
    "matlab": ("X = [1 1 0 0 -1\n1 -1 1 -1 0\n0 0 1 1 -1]';", {}),
    "matlab commas": ("X = [" + table("{}, {}, {}") + "];", {}),
    "reshaped": (f"np.array({np.ravel(ROWS).tolist()}).reshape(-1, 3)", {}),
    "flat": (str(np.ravel(ROWS).tolist()), {"dimension": 3}),
    "c": (f"static const int points[5][3] = {BRACES};", {}),
    "r": ("m <- rbind(" + ", ".join(table("c({}, {}, {})").splitlines()) + ")", {}),
    "named rows": (table("v{k} = ({}, {}, {})"), {}),
    "numbered rows": (table("{k}. ({}, {}, {})"), {}),
    "prose": (f"The points are {ROWS}", {}),
    "pending name": ("M =\n" + table("[{} {} {}]"), {}),
    "gap record": (f"code := rec(n := 5, points := {ROWS});", {}),
    "python dict": (f'{{"n": 5, "ok": True, "points": np.array({ROWS}),}}', {}),
    "columns by name": (
        named(**dict(zip("xyz", np.array(ROWS).T.tolist(), strict=True))),
        {"transpose": True},
    ),
    "notebook": (
        notebook(
            "%matplotlib inline\n!pip list",
            CHECKER,
            f"points = np.array({ROWS})\ncheck(points)\nG = points @ points.T\nn = len(points)",
        ),
        {},
    ),
    "normalised": (f"p = np.array({ROWS})\np = p / np.linalg.norm(p, axis=1, keepdims=True)", {}),
    "half, by its key": (f"half = {ROWS}\nall = np.vstack([half, -half])", {"key": "half"}),
    "records with numbers": (
        json.dumps([{"id": k, "x": x, "y": y, "z": z} for k, (x, y, z) in enumerate(ROWS)]),
        {},
    ),
    "records with lists": (json.dumps([{"id": k, "at": row} for k, row in enumerate(ROWS)]), {}),
    "codes with counts": (
        json.dumps([{"n": 1, "points": [[1, 0]]}, {"n": 5, "points": ROWS}]),
        {"index": 1},
    ),
    "n is the dimension": (named(n=3, M=5, d=2, vectors=ROWS), {}),
    "another scope": (named(points=ROWS, optimiser={"size": 64}), {}),
    "no form": (named(points=ROWS, weights=[1, 2, 3]), {"key": "points", "form": "none"}),
    "cohn, spaced": (
        COHN.replace(":", " : ").replace("of", " of ").upper() + table("{} , {},{}"),
        {},
    ),
    "title with counts": ("A code of 5 points in dimension 3\n" + table(), {}),
    "comment on another": ("# 5 of the 12 vectors in dimension 3\n" + table(), {}),
    "summary": ("3 5 0.5 60\n" + table(), {}),
    "summary as long as a row": ("5 1.0 60.0\n" + table("{:.3f} {:.3f} {:.3f}"), {}),
    "any header": ("7 7 7\n" + table(), {"header": True}),
    "numbered": (table("{k} {} {} {}"), {}),
    "named column": ("x,y,z,norm\n" + table("{},{},{},2"), {}),
    "a column of words": ("x,y,z,Remarks\n-,-,-,-\n" + table("{},{},{},fine"), {}),
    "one quoted column": ('"OFF"\n"5 0 0"\n' + table('"{} {} {}"'), {}),
    "coloured": (table("\x1b[32m{}\x1b[0m {} {}"), {}),
    "ones": (table("1 {} {} {}"), {"skip_column": "first"}),
    "ones and a dimension": (named(dim=3, rows=[[1, *row] for row in ROWS]), {}),
    "lengths that vary": (
        table(
            " {} {} {} {}", [[2 * k * k, *(k * x for x in row)] for k, row in enumerate(ROWS, 1)]
        ),
        {},
    ),
    "xyz": ("5\n-49.17\n" + table("H {} {} {}"), {}),
    "xyz, no comment": ("5\n\n" + table("C1 {} {} {}"), {}),
    "xyz frames": ("1\nfirst\nH 1 0 0\n5\nsecond\n" + table("H {} {} {}"), {"index": 1}),
    "off": ("OFF 5 1 3\n" + table() + "3 0 1 2 255 0 0\n", {}),
    "noff": ("nOFF\n3\n5 0 0\n" + table(), {}),
    "coff": ("COFF\n5 0 0\n" + table("{} {} {} 1 0 0 1"), {}),
    "obj": ("mtllib a.mtl\n" + table("v {} {} {}") + "vn 0 0 1\nf 1//1 2//1 -1//1\n", {}),
    "cdd": (
        "cube\n* made by cdd\nV-representation\nbegin\n 5 4 rational\n"
        + table("1 {} {} {}")
        + "end\nhull\n",
        {},
    ),
    "lrs": ("V-representation\nbegin\n***** 4 rational\n" + table("0 {} {} {}") + "end\n", {}),
    "mat": (mat(X=np.array(ROWS, float), n=5, title="a code"), {}),
    "mat struct": (mat(code={"points": ROWS, "dim": 3}), {}),
    "mat sparse": (mat(X=scipy.sparse.csc_matrix(np.array(ROWS, float))), {}),
    "mat stack": (mat(X=np.dstack([np.ones((5, 3)), ROWS])), {"index": 1}),
    "latex frame": (
        "$\\left(\\begin{array}{rrr}\n" + table("{} & {} & {} \\\\") + "\\end{array}\\right)$",
        {},
    ),
}


@pytest.mark.parametrize("kind", READ)
def test_what_is_understood(kind):
    source, options = READ[kind]
    assert load(as_bytes(source), **options).gram() == CODE.gram()


REFUSED = [
    (f"Reverse[{BRACES}]", "'Reverse' is applied"),
    (f"{BRACES} // Inverse", "may be a comment or an operation"),
    (f"np.array({ROWS}) // 2", "may be a comment or an operation"),
    (f"np.array({ROWS}) % 2", "follows a list"),
    (f"np.array({ROWS}) + 1", "follows a list"),
    (f"1 - np.array({ROWS})", "stands beside a list"),
    (f"1 + 2*np.array({ROWS})", "not read as a factor"),
    (f"np.array({ROWS}) * [1, 2, 3]", "stands beside a list"),
    (f"x = {ROWS}[1:]", "more than one matrix"),
    (f"{BRACES}^-1", "follows a list"),
    (f"{BRACES}\n . {{1, 2, 3}}", "stands beside a list"),
    (f"np.array({ROWS}, dtype=np.uint8)", "changes '-1'"),
    ("np.array([[1, 0], [0.5, 0.9]], dtype=int)", "which changes '0."),
    (f"Matrix(GF(2), {ROWS})", "'GF(2)' is not understood"),
    (f"matrix(ZZ, 4, 3, {ROWS})", "states the shape 4 x 3"),
    (f"int points[6][3] = {BRACES};", "is '6', but there are 5 rows"),
    ("(1, 0)\n-\n(0, 1)", "line 2: '-' may act"),
    ("(1, 0)\nminus (0, 1)\n(-1, 0)", "'minus' is applied"),
    ("(1, 0) + (0, 1)\n(-1, 0)", "follows a list"),
    (table("({}, {}, {})") + "and their negatives", "points that may not be listed"),
    ("All permutations of\n" + table(), "points that may not be listed"),
    (f"p = {ROWS}\np[0] = [1, 2, 3]", "line 2: 'p[0] = [1, 2, 3]' changes 'p'"),
    (f"p = {ROWS}\np[0][1] *= 2", "changes 'p'"),
    (f"p = {ROWS}\np.append([1, 1, 0])", "changes 'p'"),
    (f"p = {ROWS}\np = p + q", "changes 'p'"),
    (f"p := {ROWS};; Add(p, v);", "changes 'p'"),
    (f"p = {BRACES}; AppendTo[p, {{1, 1, 0}}]", "changes 'p'"),
    (notebook(f"p = np.array({ROWS})", "code = np.vstack([p, -p])"), "builds something from 'p'"),
    (table("v{k} = ({}, {}, {})") + "w = v1 + v2", "builds something from 'v1'"),
    (f"p = {ROWS}\nq = [1, 1, 0]", "2 arrays ('p', 'q')"),
    (f"{{'a': {ROWS}, 'a': {ROWS}}}", "appears twice"),
    (f"form = IdentityMatrix[3]; rays = {BRACES}", "'IdentityMatrix' is applied"),
    (f"form = G; rays = {BRACES}", "may be the inner product"),
    (f"maxCosin := 1/4;; rays := {ROWS};;", "misspelt claim"),
    (HEADING + f"rays := {ROWS};;", "needs the key 'form'"),
    (HEADING + f"form := [1, 1, 1];; rays := {ROWS};; scale := 2;;", "has no key 'scale'"),
    (
        HEADING + f"maxCosine := 1/4;; maxCosine := 1/2;; form := [1, 1, 1];; rays := {ROWS};;",
        "more than once",
    ),
    (HEADING + f"form := [1, 1, 1];; rays := {ROWS};; Sort(rays);", "no place in our format"),
    *(
        (json.dumps({k: v for k, v in OURS.items() if k != key}), f"needs the key '{key}'")
        for key in list(OURS)[1:]
    ),
    (COHN.replace("Inner product coefficients: 1,1,1\n", "") + table(), "needs the key 'inner"),
    (COHN.replace("Points:\n", "") + table(), "needs the key 'points'"),
    ("Dimension: 3\n" + COHN + table(), "appears twice"),
    ("Scale: 2\n" + COHN + table(), "has no key 'scale'"),
    (COHN + table() + "Inner product coefficients: 9,1,1\n", "needs the key"),
    ("metric = 9\n" + table(), "cannot give the form"),
    (named(points=ROWS, Form=[[9, 0, 0], [0, 1, 0], [0, 0, 1]]), "choose one with --key"),
    (named(points=ROWS, metric="minkowski"), "may be the inner product"),
    (named(points=ROWS, signs=[1, -1, 1, 1, 1]), "may change the points"),
    (named(points=ROWS, antipodal=True), "may change the points"),
    ("-\\begin{pmatrix}1&0\\\\\n1&0\\end{pmatrix}", "line 1: '-' may act on the matrix"),
    ("\\begin{pmatrix}\n1&0\\\\\n1&3\n\\end{pmatrix}^T", "line 4: '^T' may act on the matrix"),
    (named(points=ROWS, add_negatives=True), "may change the points"),
    (f"x = {ROWS}\nfor row in x:\n    row[0] = 1", "changes 'x'"),
    (f"x = np.array({ROWS})\nfor i, row in enumerate(x):\n    row += i", "changes 'x'"),
    (named(points=ROWS, shape=[6, 3]), "not the shape"),
    (named(points=ROWS, dimension=4), "'dimension' is '4', but"),
    (named(points=ROWS, dimension=2), "the points span 3 dimensions"),
    (named(points=ROWS, meta={"num_points": 6}), "'meta.num_points' is '6', but"),
    (named(points=ROWS, n=3, dim=5), "say --transpose"),
    (named(points=[[1, 0, 0, 1], [0, 1, 1, 0]], note="entries a + b*sqrt(5)"), "say --pairs 5"),
    (named(x=[1, 0, -1], y=[0, 1, 0]), "may be points or columns"),
    (packed(np.savez, points=ROWS, n=6), "'n' is '6'"),
    (mat(points=ROWS, N=6), "'N' is '6'"),
    (mat(X=np.eye(3) * 1j), "complex128"),
    (mat(X=np.array(ROWS * 2).T), "say --transpose"),
    (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "'-v7'"),
    (b"\x80\x02\x8a\nl\xfc\x9cF\xf9 j\xa8P\x19.", "a torch file"),
    ("# 6 points in dimension 3\n" + table(), "line 1 says '6 points in dimension 3'"),
    ("# dim 4\n" + table(), "'dim = 4'"),
    ("(2^2, 0^6)\n(0^6, 2^2)", "may be a repeated entry"),
    (f"p = {ROWS} * 2", "or repeated as in Python"),
    ("N = 5, d = 4\n" + table(), "'d = 4'"),
    ("6\n" + table(), "nor does it state their shape"),
    ("5 4\n" + table(), "nor does it state their shape"),
    ("6 1.0 60.0\n" + table("{:.3f} {:.3f} {:.3f}"), "may be a point, or a summary"),
    ("3 2\n1 0\n0 1\n-1 0\n", "--no-header"),
    ("1 0 0 is the first point\n" + table(), "line 1"),
    ("a b 0\n" + table(), "line 1, entry 1"),
    (table("- {} {} {}"), "line 1, entry 1"),
    (table("phi {} {} {}"), "line 1, entry 1"),
    (table() + "^T\n", "line 6"),
    (table() + "+-1 0 0\n", "has two signs"),
    (table() + "1/2\u221a2 0 1\n", "above or below the line"),
    (table("1 {} {} {}"), "--skip-column first"),
    (table("2 {} {} {}"), "holds the squared lengths"),
    ("x,y,z,energy\n" + table("{},{},{},{k}"), "--skip-column last"),
    ("x,y,z,w\n" + table("{},{},{},"), "the header names the columns 'x, y, z, w'"),
    ("theta,phi\n0.5,1.5\n2.5,0.25\n1.5,3.5\n", "are angles"),
    ("4\ntitle\n" + table("H {} {} {}"), "follows the 4 points"),
    ("4\n" + table("H {} {} {}"), "counts fewer points"),
    ("6\ntitle\n" + table("H {} {} {}"), "counts the points, and 5 follow"),
    ("OFF\n4 1 0\n" + table(), "is no face"),
    ("OFF\n6 0 0\n" + table(), "counts 6 lines, and 5 follow"),
    (table("v {} {} {}") + "f 1 2 6\n", "not among the 5"),
    (table("v {} {} {}") + "f 1 2 3\nw 1 0 0\n", "no keyword of OBJ"),
    ("H-representation\nbegin\n5 4 integer\n" + table("1 {} {} {}") + "end\n", "inequalities"),
    (
        "V-representation\nlinearity 1 1\nbegin\n5 4 integer\n" + table("0 {} {} {}") + "end\n",
        "changes what",
    ),
    ("V-representation\nbegin\n6 4 integer\n" + table("1 {} {} {}") + "end\n", "5 by 4"),
]


@pytest.mark.parametrize(("source", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_what_is_refused(source, message):
    for reader in (load, judge):
        with pytest.raises(InputError, match=re.escape(message)):
            reader(as_bytes(source))


@pytest.mark.parametrize(
    ("source", "valid", "bound"),
    [
        (named(points=ROWS, max_cos="1/4"), False, "1/4"),
        (named(points=ROWS, maxCosine=0.75), True, "3/4"),
        (named(points=ROWS, min_angle=90), False, "0"),
        (named(points=ROWS, max_cosine=0.5000031), True, "1/2"),
        (named(points=[[1, 0], [3, 5]], max_cosine=0.514496), False, "1/2"),
        (f"maxCosine=1/4;rays={BRACES}", False, "1/4"),
        (
            f"#kissing  code,format version 1\nmaxCosine\n:=\n1/4;;form:=[1,1,1];;rays:={ROWS};;",
            False,
            "1/4",
        ),
        ("max cos = 1/3\n" + table(), False, "1/3"),
    ],
)
def test_a_claim_is_tested_in_any_format(source, valid, bound):
    verdict = judge(source.encode())
    assert (verdict.valid, str(verdict.bound)) == (valid, bound)


@pytest.mark.parametrize("suffix", ["npz", "json", "g", "m", "txt"])
def test_what_we_write_needs_no_note(tmp_path, suffix):
    save(CODE.replace(claim="1/2"), tmp_path / f"a.{suffix}")
    assert judge(tmp_path / f"a.{suffix}").notes == ()


def test_a_rounded_claim_holds_to_its_last_digit():
    assert judge(named(points=[[1, 0], [1, 2]], max_cos=0.44721).encode())
    assert not judge(named(points=[[1, 0], [1, 2]], max_cos=0.44719).encode())
    assert judge(named(points=[[1, 0], [1, 2]], min_angle=1.10715).encode())
    assert not judge(named(points=[[1, 0], [1, 2]], min_angle=1.10716).encode())


def test_a_matrix_beside_the_points_may_be_their_form():
    data = named(gram=[[2, 1], [1, 2]], vectors=[[1, 0], [0, 1], [-1, 1]]).encode()
    with pytest.raises(InputError, match="--form gram"):
        load(data, key="vectors")
    assert str(load(data, form="gram").cosines()) == "(-1/2, 1/2)"
    assert str(load(data, key="vectors", form="none").max_cosine()) == "sqrt(2)/2"


def test_pairs_may_be_nested():
    pairs = [[[1, 1], [0, 0]], [[0, 0], [3, -2]], [[-1, 0], [0, 1]]]
    code = SphericalCode([["1 + sqrt(3)", 0], [0, "3 - 2*sqrt(3)"], [-1, "sqrt(3)"]])
    for source in (pairs, np.array(pairs), str(pairs).encode(), named(a=pairs).encode()):
        assert load(source, pairs=3) == code
        with pytest.raises(InputError, match="--pairs"):
            load(source)


def test_a_lattice_gives_its_minimal_vectors():
    cartan = b"2 -1 0\n-1 2 -1\n0 -1 2\n"
    assert judge(cartan, lattice=True).size == 12
    assert load(cartan, lattice=True, gram=False).size == 2  # as a basis: the sum of the rows
    assert load(b"1 -1 0\n1 0 -1\n", lattice=True).size == 6
    assert not judge(cartan, "1/3", lattice=True)
    with pytest.raises(InputError, match="a lattice needs exact numbers"):
        load(b"1 0\n0.5 0.866025\n", lattice=True)


def test_long_decimals_are_exact():
    digits = "12345" * 400
    code = load(f"0.{digits} 1\n1 0\n-1 -{digits}/{digits}5\n".encode(), as_written=True)
    assert code.rays[0, 0] * 10**2000 == code.rays[0, 1] * int(digits)
    assert code.rays[2, 1] * int(digits + "5") == code.rays[2, 0] * int(digits)


def test_an_array_in_memory_is_taken_as_it_comes():
    verdict = judge([[1, *row] for row in ROWS])
    assert verdict.dimension == 4
    assert "the first column is all ones" in verdict.notes[0]


def test_our_archive_has_no_other_member(tmp_path):
    save(CODE, tmp_path / "a.npz")
    with zipfile.ZipFile(tmp_path / "a.npz", "a") as archive:
        archive.writestr("more.npy", packed(np.save, ROWS))
    with pytest.raises(InputError, match=r"has no key 'more\.npy'"):
        load(tmp_path / "a.npz")


PLAIN_MAT = packed(
    scipy.io.savemat, {"a": {"X": ROWS, "s": "text", "c": np.array([[1.5]], object)}}
)


@settings(max_examples=150)
@given(st.integers(124, len(PLAIN_MAT) - 1), st.integers(0, 255))
def test_a_damaged_matlab_file_is_read_or_refused(place, byte):
    try:
        assert load(PLAIN_MAT[:place] + bytes([byte]) + PLAIN_MAT[place + 1 :]).size
    except InputError as error:
        assert str(error).isprintable()
