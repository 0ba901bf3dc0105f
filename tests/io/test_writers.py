"""What we write, we read back equal."""

import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import InputError, SphericalCode, catalog, load, save
from kissing.io.writers import write

DATA = Path(__file__).parent / "data"
STORED = SphericalCode(
    [[2, 0], ["1/2", "sqrt(2)"], [-(10**30), "1 - sqrt(5)"]],
    [[2, 1], [1, "7/3"]],
    name="stored",
    claim="9/10",
    provenance={"seed": 1, "share": 0.25},
)
SMALL = [0, 1, -1, 2, 3]
KINDS_OF_ENTRY = [
    [],
    ["-2/7", 10**40 + 1, "1/100000000000000000000"],
    ["sqrt(2)", "-sqrt(8/19)", "1/2 - sqrt(2)"],
    ["(1 + sqrt(5))/2", "-sqrt(3)"],
]


@st.composite
def codes(draw, more=()):
    width = draw(st.integers(1, 4))
    entry = st.sampled_from(SMALL + draw(st.sampled_from([*KINDS_OF_ENTRY, *more])))
    row = st.lists(entry, min_size=width, max_size=width).filter(any)
    forms = [None, [3, "1/2", "sqrt(2)", 1][:width], np.eye(width, dtype=int) + 1]
    return SphericalCode(
        draw(st.lists(row, min_size=1, max_size=6)),
        draw(st.sampled_from(forms)),
        claim=draw(st.sampled_from([None, "-1/3", "sqrt(5)/5"])),
    )


def written(code, format):
    stream = io.BytesIO()
    write(code, stream, format)
    return stream.getvalue()


def signed_squares(code):
    products, norms = code.products(), code.norms()
    inverses = type(norms).of([1 / norm for norm in norms.tolist()])
    return products * products * products.signs() * inverses[:, None] * inverses


@given(codes(more=[["root(0, -1, -1, 0, 1)"]]), st.sampled_from(["json", "mathematica"]))
def test_json_and_mathematica_keep_rays_form_and_claim(code, format):
    again = load(written(code, format))
    assert (again, again.claim) == (code, code.claim)


@given(codes())
def test_gap_keeps_rays_form_and_claim(code):
    again = load(written(code, "gap"))
    assert (again, again.claim) == (code, code.claim)


@settings(max_examples=80)
@given(codes())
def test_cohns_format_keeps_every_cosine(code):
    again = load(written(code, "cohn"))
    assert again.ambient_dimension == code.dimension
    assert signed_squares(again) == signed_squares(code)


@pytest.mark.parametrize("name", ["hexagon", "icosahedron", "schlafli", "e7"])
@pytest.mark.parametrize("suffix", ["npz", "txt", "json.gz", "g", "m", "npy", "csv", "csv.gz"])
def test_known_codes_come_back_through_every_suffix(tmp_path, name, suffix):
    code, path = catalog.get(name), tmp_path / f"code.{suffix}"
    save(code, path)
    assert load(path).gram() == code.gram()


def test_cohns_format_to_the_letter():
    code = SphericalCode([[2, 0], [1, 1], ["-sqrt(8/19)", 0]], [1, 3])
    assert written(code, "cohn").decode().splitlines() == [
        "Dimension: 2",
        "Number of points: 3",
        "Inner product coefficients: 1,3",
        "Points:",
        "2,0",
        "1,1",
        "-2*sqrt(38)/19,0",
    ]


def test_json_keeps_the_labels():
    again = load(written(STORED, "json"))
    assert (again.name, again.provenance) == (STORED.name, STORED.provenance)


@pytest.mark.parametrize("suffix", ["json", "g", "m"])
def test_version_1_is_still_read_and_a_later_one_refused(suffix):
    data = (DATA / f"code-version-1.{suffix}").read_bytes()
    assert (load(data), load(data).claim) == (STORED, STORED.claim)
    with pytest.raises(InputError, match="format version is '2'"):
        load(data.replace(b"version 1", b"version 2").replace(b'"version": 1', b'"version": 2'))


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.txt", "no way to write"), ("a.xyz", "suffix"), ("a.npz.gz", "packed already")],
)
def test_a_refused_write_leaves_the_old_file(tmp_path, name, message):
    path = tmp_path / name
    path.write_text("old")
    with pytest.raises(InputError, match=message):
        save(SphericalCode([[1, "root(0, -1, -1, 0, 1)"]]), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("entry", "is_read"),
    [
        ("sqrt(999961)", True),
        ("sqrt(1000033)", False),
        ("sqrt(249982)", True),
        ("sqrt(250007)", False),
        ("sqrt(1009) + sqrt(1013)", False),
    ],
)
def test_gap_gets_only_the_radicands_that_it_reads(entry, is_read):
    """Each case was tried in GAP 4.12."""
    code = SphericalCode([[1, entry], [1, 0]])
    if is_read:
        assert b"GAP's < is not the real order" in written(code, "gap")
    else:
        with pytest.raises(InputError, match="GAP cannot read"):
            written(code, "gap")


def test_gap_is_told_what_its_limit_leaves_out():
    code = SphericalCode([[1, "sqrt(1009)"], ["sqrt(1013)", 0]], claim="1/sqrt(250007)")
    text = written(code, "gap").decode()
    assert "SetCyclotomicsLimit(1022117)" in text
    assert "is left out" in text and "maxCosine" not in text
