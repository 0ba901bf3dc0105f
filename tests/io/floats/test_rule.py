"""The rule for floats: as written, or else an exact code within the precision, or else invalid."""

import io
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import InputError, catalog, load, verify
from kissing.io import judge

# No point of these can move without coming nearer to a neighbour.
JAMMED = ["hexagon", "icosahedron", "d4", "petersen", "schlafli", "e6", "600-cell"]
# Each way of rounding, and a distance that is well beyond it.
ROUNDINGS = {"float64": 1e-11, "float32": 2e-5, "%.7f": 2e-5, "%.12e": 1e-10}


def rounded(array, rounding):
    if rounding.startswith("float"):
        return array.astype(rounding)
    stream = io.BytesIO()
    np.savetxt(stream, array, rounding)
    return stream.getvalue()


def turned(code, generator, spare=0):
    """The unit vectors under a random isometry into `spare` more dimensions."""
    width = code.dimension + spare
    return code.unit_vectors() @ np.linalg.qr(generator.standard_normal((width, width)))[0][spare:]


def exact_signed_square(rows, i, j):
    x, y = ([Fraction(float(entry)) for entry in rows[k]] for k in (i, j))
    product = sum(a * b for a, b in zip(x, y, strict=True))
    return product * abs(product) / (sum(a * a for a in x) * sum(b * b for b in y))


disguises = st.tuples(
    st.sampled_from(JAMMED).map(catalog.get),
    st.integers(0, 2**32).map(np.random.default_rng),
    st.sampled_from(list(ROUNDINGS)),
    st.booleans(),
)


@given(disguises, st.integers(0, 2))
def test_a_rotated_scaled_and_shuffled_code_is_recognised(disguise, spare):
    code, generator, rounding, as_gram = disguise
    order = generator.permutation(code.size)
    rows = (turned(code, generator, spare) * generator.uniform(0.7, 3, (code.size, 1)))[order]
    source = rounded(rows @ rows.T if as_gram else rows, rounding)
    verdict = judge(source, code.claim)
    assert verdict.valid
    assert verdict.recognised
    assert verdict.moved <= verdict.allowed < ROUNDINGS[rounding]
    assert (verdict.size, verdict.dimension) == (code.size, code.dimension)
    assert verdict.code.gram() == code.subcode(order).gram() == load(source).gram()


@given(disguises, st.sampled_from([1, 10, 1000]))
def test_a_point_moved_beyond_the_precision_is_never_valid(disguise, factor):
    code, generator, rounding, as_gram = disguise
    rows, point = turned(code, generator), int(generator.integers(code.size))
    step = generator.standard_normal(code.dimension)
    step -= (step @ rows[point]) * rows[point]
    rows[point] += step * (factor * ROUNDINGS[rounding] / np.linalg.norm(step))
    verdict = judge(rounded(rows @ rows.T if as_gram else rows, rounding), code.claim)
    assert not verdict.valid
    assert point in verdict.witness
    assert 0 < float(verdict.excess) < 1.1 * factor * ROUNDINGS[rounding]


@settings(max_examples=12)
@given(st.integers(0, 2**32), st.sampled_from([np.float32, np.float64]))
def test_generic_floats_are_the_rationals_that_they_are(seed, kind):
    rows = np.random.default_rng(seed).standard_normal((7, 4)).astype(kind)
    largest = max(exact_signed_square(rows, i, j) for i in range(7) for j in range(i))
    verdict = judge(rows, "9/10")
    assert not verdict.recognised
    assert verdict.largest.signed_square == largest
    assert verdict.valid == (largest <= Fraction(81, 100))


def test_a_cosine_that_a_tolerance_of_a_millionth_lets_through():
    rows = np.array([[1, 0], [0.5000009, np.sqrt(1 - 0.5000009**2)], [-1, 0]])
    for source in (rows, rows @ rows.T):
        verdict = judge(source)
        assert (verdict.valid, verdict.witness, verdict.excess) == (False, (0, 1), "9.00e-7")


@pytest.mark.parametrize("row", ["500000000000001 866025403784438", "1/2 866025403784438/10^15"])
def test_integers_and_fractions_are_never_rounded(row):
    assert not judge(f"1 0\n{row}\n-1 0\n".encode(), precision=1e-3)
    assert not judge(f"1 0\n{row}\n-0.9999999 0.0004472\n".encode())
    assert judge(b"1 0\n0.5 0.866025403784438\n-1 0\n").recognised


def test_printed_digits_set_the_precision():
    assert judge(b"1 0\n0.5 0.866\n-1 0").recognised
    assert not judge(b"1 0\n0.5 0.866000\n-1 0")
    assert not judge(b"1 0\n0.5 0.86\n-1 0")
    assert judge(b"1 0\n0.5 0.866000\n-1 0", precision=1e-4).recognised
    with pytest.raises(InputError, match=r"at most 0.01, not 0.5"):
        judge(b"1 0\n0.5 0.866\n-1 0", precision=0.5)


def test_float32_noise_printed_in_full_is_not_taken_for_precision():
    vectors = catalog.get("d4").unit_vectors()
    text = rounded((vectors @ vectors.T).round(9) + 0.0, "%.1f").decode()
    assert judge(text.replace("0.0", "-7.450581e-09").encode()).recognised
    assert not judge(text.replace("0.0", "-7.450581e-06").encode())


@pytest.mark.parametrize("rounding", ["float64", "%.18e", "%.9g", "%.12f"])
def test_float32_is_seen_through_a_wider_type(rounding):
    code = catalog.get("d4")
    rotated = turned(code, np.random.default_rng(0)).astype(np.float32)
    gram = code.gram().to_float()
    noisy = np.where(gram == 0, 2.0**-27, gram)
    for singles in (rotated, noisy):
        verdict = judge(rounded(singles.astype(float), rounding))
        assert (verdict.valid, verdict.precision[:7]) == (True, "float32")
    i, j = np.argwhere(gram == 0)[0]
    gram[i, j] = gram[j, i] = 2.0**-27  # one pair is no sign of rounding
    refused = judge(rounded(gram, rounding))
    assert "--precision" in str(refused)
    assert not refused


@pytest.mark.parametrize(("error", "valid"), [(0, True), (1e-40, False)])
def test_digits_beyond_float64_count(error, valid):
    with mpmath.workdps(80):
        angles = [1 + mpmath.pi * k / 3 + error * (k == 2) for k in range(6)]
        rows = [[mpmath.nstr(f(a), 60) for f in (mpmath.cos, mpmath.sin)] for a in angles]
    assert judge(rows).valid is valid


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_rounding_does_not_inflate_the_dimension(rounding):
    rows = np.random.default_rng(1).standard_normal((30, 5))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    gram = rounded(rows @ rows.T, rounding)
    verdict = judge(gram, "99/100")
    assert (verdict.valid, verdict.dimension, load(gram).dimension) == (True, 5, 5)
    assert judge(gram, "99/100", dimension=5)
    assert not judge(gram, "99/100", dimension=4)


def test_a_gram_matrix_with_faint_axes_is_judged_at_the_dimension_given():
    generator = np.random.default_rng(1)
    rows = generator.standard_normal((200, 9))
    rows[:, 6:] = np.eye(200, 3) * 0.015
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    gram = rounded(rows @ rows.T, "%.6f")
    verdict = judge(gram, "999/1000", dimension=9)
    assert (verdict.valid, verdict.dimension) == (True, 9)
    assert "found in dimension 8" in judge(gram, "999/1000", dimension=8).reason


def test_a_recognised_code_is_still_checked():
    verdict = judge(turned(catalog.get("e6"), np.random.default_rng(0)), "49/100")
    assert (verdict.valid, verdict.recognised, verdict.excess) == (False, True, "0.0100")


def test_a_rattler_keeps_its_floats():
    generator = np.random.default_rng(0)
    rows = turned(catalog.get("e6"), generator)
    rattler = rows[0] + 0.02 * generator.standard_normal(6)
    rows = np.vstack([rows[rows @ rows[0] < 0.1], rattler])
    verdict = judge(rows)
    assert (verdict.valid, verdict.recognised, verdict.size) == (True, True, 52)
    assert verify(verdict.code)


def test_a_failure_within_the_precision_is_told_from_a_clear_one():
    heptagon = np.array([[np.cos(a), np.sin(a)] for a in 1 + 2 * np.pi * np.arange(7) / 7])
    close = judge(heptagon, "root(2, -1, -4, 4, 8)")  # a cubic cosine is not recognised
    assert not close
    assert "may stand for a valid code" in str(close)
    assert "may stand for a valid code" not in str(judge(heptagon, "3/5"))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "kind"), [("leech", np.float32), ("31d238350k1", np.float64)])
def test_leech_sized_codes_are_recognised_after_a_rotation(name, kind):
    code = catalog.get(name)
    verdict = judge(turned(code, np.random.default_rng(0)).astype(kind))
    assert (verdict.valid, verdict.recognised) == (True, True)
    assert (verdict.size, verdict.dimension) == (code.size, code.dimension)
