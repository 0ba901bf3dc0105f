"""Each entry has its own interval: a code within them is found, and one beyond never passes."""

import io
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import InputError, catalog, load
from kissing.io import grams, judge, limits
from kissing.io.floats import precision

JAMMED = ["hexagon", "icosahedron", "d4", "petersen", "e6"]
generators = st.integers(0, 2**32).map(np.random.default_rng)


def turned(code, generator):
    return code.unit_vectors() @ np.linalg.qr(generator.standard_normal((code.dimension,) * 2))[0]


def printed(rows, generator, places, padding=0):
    """Rows of many lengths, each with one of some numbers of decimal places, and zero columns."""
    scales = 10 ** generator.uniform(0, 3, len(rows))
    rows = np.hstack([rows * scales[:, None], np.zeros((len(rows), padding))])
    return [[f"{x:.{k}f}" for x in row] for row, k in zip(rows, places, strict=True)]


def text(cells):
    return "\n".join(map(" ".join, cells)).encode()


def least_cosine(one, other):
    """A bound from below on the cosine of two rows of text, throughout their intervals.

    It is the cosine, less the first-order effect of each entry, less the square of the whole move.
    """
    rows = np.array([one, other], dtype=float)
    halves = [[10.0 ** Decimal(x).as_tuple().exponent / 2 for x in row] for row in (one, other)]
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    units, halves = rows / lengths, halves / lengths
    cosine = units[0] @ units[1]
    moves = np.linalg.norm(halves, axis=1).sum()
    return cosine - (np.abs(units[::-1] - cosine * units) * halves).sum() - 2 * moves**2 - 1e-12


@settings(max_examples=20)
@given(st.sampled_from(JAMMED), generators, st.sampled_from([0, 0, 3]))
def test_rows_of_mixed_precision_and_length_are_recognised(name, generator, padding):
    code = catalog.get(name)
    places = generator.choice([6, 9, 15], code.size)
    verdict = judge(
        text(printed(turned(code, generator), generator, places, padding)), code.claim, gram=False
    )
    assert (verdict.valid, verdict.dimension) == (True, code.dimension)
    assert verdict.code.gram() == code.gram()


moves = st.tuples(
    st.sampled_from(JAMMED), generators, st.sampled_from([0, 0, 20]), st.floats(1.1, 3)
)


@settings(max_examples=10)
@given(moves)
def test_a_pair_beyond_its_intervals_is_never_valid(move):
    assert not verdict_after(*move)


@pytest.mark.slow
@settings(max_examples=100)
@given(moves)
def test_no_pair_beyond_its_intervals_is_valid(move):
    assert not verdict_after(*move)


def verdict_after(name, generator, padding, factor):
    code = catalog.get(name)
    rows, bound = turned(code, generator), float(code.claim)
    i, j = generator.permutation(np.argwhere(np.abs(rows @ rows.T - bound) < 1e-9))[0]
    places, seed = generator.choice([3, 4, 6, 9], code.size), generator.integers(2**32)
    step = 1e-11
    while True:  # the least move, within a factor, that puts the pair beyond its intervals
        moved = rows.copy()
        moved[i] += step * rows[j]
        cells = printed(moved, np.random.default_rng(seed), places, padding)
        if least_cosine(cells[i], cells[j]) > bound:
            break
        step *= factor
    return judge(text(cells), code.claim, gram=False)


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.float64, np.longdouble])
def test_whole_numbers_are_exact_in_any_type(kind):
    rows = [[1000, 0], [500, 866]] if kind is np.float16 else [[10**7, 0], [5000001, 8660254]]
    for last in ([-1, 0], [-0.3, 0.1]):
        assert not judge(np.array([*rows, last], kind))
        assert not judge(np.array([*rows, last], kind), precision=1e-3)
    assert not judge(b"1000.0 0.0\n500.0 866.0\n-1000.0 0.0")
    assert not judge(b"866.0 500.0\n866.0 -500.0\n-1.001 0.000".replace(b"500.0", b"499.0"))


def test_a_precision_is_obeyed_to_the_letter():
    """Two points share a move evenly, so the least precision that will do is half the overlap."""
    for overlap in (1e-3, 1e-8, 1e-15):
        angles = np.array([1, 1 + np.pi / np.longdouble(3), 4], np.longdouble)
        angles[1] = 1 + np.arccos(np.longdouble(0.5)) - overlap
        angles[2] = 1 + np.arccos(np.longdouble(-1)) - overlap / 2
        cells = [
            [np.format_float_positional(f(a), 19, unique=False) for f in (np.cos, np.sin)]
            for a in angles
        ]
        assert not judge(text(cells), precision=0.49 * overlap)
        if overlap > 1e-12 or np.finfo(np.longdouble).eps < 1e-17:
            verdict = judge(text(cells), precision=0.55 * overlap)
            assert verdict.valid
            assert verdict.moved <= verdict.allowed == 0.55 * overlap


def test_a_precision_applies_to_short_decimals_too():
    assert not judge(b"1 0\n0.5 0.86\n-1 0")
    assert judge(b"1 0\n0.5 0.86\n-1 0", precision=0.005).recognised


def test_as_written_recognises_nothing():
    data = b"1.000000 0.000000\n0.500000 0.866025\n-1 0"
    assert judge(data).recognised
    verdict = judge(data, as_written=True)
    assert (verdict.valid, verdict.recognised, verdict.code) == (
        False,
        False,
        load(data, as_written=True),
    )
    assert verdict.code.provenance["floats"]["exact"] is False
    with pytest.raises(InputError, match="does not apply"):
        judge(data, as_written=True, precision=1e-3)


def test_a_projection_does_not_carry_an_entry_across_the_bound():
    rows = np.random.default_rng(3).standard_normal((9, 5))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    gram = (rows @ rows.T).round(6)
    stream = io.BytesIO()
    np.savetxt(stream, gram, "%.6f")
    largest = round(np.triu(gram, 1).max() * 10**8)
    for entry in range(36):  # each entry in turn is the witness, raised by one unit
        i, j = (axis[entry] for axis in np.triu_indices(9, 1))
        if round(gram[i, j] * 10**8) == largest:
            gram[i, j] = gram[j, i] = gram[i, j] + 1e-6
    raised = text([[f"{x:.6f}" for x in row] for row in gram])
    assert judge(stream.getvalue(), f"{largest + 100}/10^8")
    assert judge(raised, f"{largest + 150}/10^8").dimension == 5
    assert not judge(raised, f"{largest + 49}/10^8")


@pytest.mark.parametrize("kind", [np.int8, np.float32, np.float64])
def test_a_large_gram_matrix_is_read_in_blocks(monkeypatch, kind):
    monkeypatch.setattr(grams, "_HELD_WHOLE", 16)
    monkeypatch.setattr(grams, "_MOST_TIES", 3)
    monkeypatch.setattr(precision, "_BLOCK_ENTRIES", 500)
    code = catalog.get("e6")
    vectors = turned(code, np.random.default_rng(0))
    gram = 2 * vectors @ vectors.T
    gram = (gram if kind is np.float64 else np.rint(gram)).astype(kind)
    assert load(gram).gram() == code.gram()
    i, j = np.argwhere(np.rint(gram) == 0)[-1]
    gram[i, j] = 1
    with pytest.raises(InputError, match="not symmetric"):
        judge(gram, gram=True)
    gram[j, i] = 1
    assert "not positive semidefinite" in judge(gram, gram=True).reason


def test_the_limits_of_large_gram_matrices_are_stated(monkeypatch):
    monkeypatch.setattr(limits, "MAX_DIMENSION", 20)
    monkeypatch.setattr(limits, "MAX_TEXT_GRAM_SIZE", 25)
    gram = np.eye(30) + 0.001
    with pytest.raises(InputError, match="may have rank at most"):
        load(gram)
    with pytest.raises(InputError, match="too many rows in a Gram matrix as text"):
        load(text(gram.astype(str)))
