"""What a Python user expects to work without reading the manual."""

import inspect
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import kissing
from kissing import InputError, SphericalCode, verify
from kissing.bounds import lp_bound

HEXAGON = SphericalCode([[2, 0], [1, 1], [-1, 1], [-2, 0], [-1, -1], [1, -1]], form=[1, 3])


def test_to_numpy_a_code_is_its_unit_vectors():
    vectors = np.asarray(HEXAGON)
    assert vectors.shape == (6, 2)
    assert vectors @ vectors[0] == pytest.approx([1, 0.5, -0.5, -1, -0.5, 0.5])
    assert np.asarray(HEXAGON, np.float32).dtype == np.float32
    with pytest.raises(ValueError, match="copy"):
        np.asarray(HEXAGON, copy=False)
    with pytest.raises(InputError):
        SphericalCode(HEXAGON)  # floats never turn into exact rays unasked


def test_a_code_iterates_and_indexes_as_that_array():
    vectors = np.asarray(HEXAGON)
    assert np.array_equal(list(HEXAGON), vectors)
    assert np.array_equal(HEXAGON[-1], vectors[5]) and HEXAGON[1, 0] == vectors[1, 0]
    HEXAGON[0][:] = 7
    assert np.array_equal(HEXAGON[np.int64(0)], vectors[0])
    with pytest.raises(IndexError):
        HEXAGON[6]


@pytest.mark.parametrize("index", [slice(0, 6, 2), [0, 2, 4], np.arange(6) % 2 == 0])
def test_several_points_are_an_exact_code(index):
    assert str(HEXAGON[index].cosines()) == "(-1/2,)"


def test_subpackages_need_no_import():
    script = "import kissing; print(kissing.constructions.simplex(2).size, kissing.bounds.__name__)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["3", "kissing.bounds"]
    assert "groups" in dir(kissing)
    assert not hasattr(kissing, "nothing") and not hasattr(kissing, "a.b")


def test_load_takes_a_name_unless_a_file_has_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "icosahedron").mkdir()
    assert (kissing.load("e8").size, kissing.load("icosahedron").size) == (240, 12)
    (tmp_path / "e8").write_text("1 0 0\n0 1 0\n0 0 1\n1 1 1\n")
    assert (kissing.load("e8").size, kissing.load("e8", transpose=True).size) == (4, 3)
    with pytest.raises(InputError, match=r"no such file.*did you mean"):
        kissing.load("icosahedrun")
    assert inspect.signature(kissing.load) == inspect.signature(kissing.io.load)
    assert inspect.getdoc(kissing.io.load) in kissing.load.__doc__


@pytest.mark.parametrize(
    ("make", "wanted"),
    [
        (lambda: HEXAGON.replace(name="<script>&\x1b"), "<script>&\\x1b"),
        (lambda: verify(HEXAGON), "least angle 60 degrees"),
        (lambda: lp_bound(8, max_cosine="1/2"), "at most 240 points"),
        (lambda: lp_bound(8, ["1/2"], degree=2), "no finite bound"),
    ],
)
def test_a_notebook_gets_an_escaped_table(make, wanted):
    table = ElementTree.fromstring(make()._repr_html_())
    assert wanted in "".join(table.itertext())
    assert {node.tag for node in table.iter()} == {"table", "caption", "tr", "th", "td"}
