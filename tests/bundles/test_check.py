"""The standalone checker, held against our verifier and against corrupted files."""

import ast
import io
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kissing import SphericalCode, catalog, verify
from kissing.bundles import check
from kissing.exact import ExactArray, number
from kissing.io.writers import write


def text_of(code):
    stream = io.BytesIO()
    write(code, stream, "cohn")
    return stream.getvalue().decode()


def by_hand(rows, weights):
    head = f"Dimension: {len(weights)}\nNumber of points: {len(rows)}\n"
    lines = [",".join(map(str, row)).replace(" ", "") for row in [weights, *rows]]
    return head + f"Inner product coefficients: {lines[0]}\nPoints:\n" + "\n".join(lines[1:])


def refusal(text, dimension, size, bound):
    bottom = ExactArray.of([bound]).denominator
    top = str(number(bound) * bottom).replace(" ", "")
    claim = {"cosine_numerator": top, "cosine_denominator": bottom}
    try:
        check.prove(text, claim | {"dimension": dimension, "size": size})
    except ValueError as reason:
        return str(reason)
    return None


def test_it_is_short_and_imports_only_numpy_and_python():
    source = Path(check.__file__).read_text()
    nodes = list(ast.walk(ast.parse(source, feature_version=(3, 8))))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    standard = {"hashlib", "json", "re", "sys", "fractions", "functools", "itertools", "math"}
    assert modules <= standard | {"pathlib", "numpy"}
    assert len(source.splitlines()) < 150
    assert not any(isinstance(node, ast.Assert) for node in nodes)  # python -O would drop them


@pytest.fixture(scope="module")
def roots():
    return [[int(x) for x in row] for row in catalog.get("e8").rays.integers()]


def test_it_proves_e8_and_no_more(roots):
    text = by_hand(roots, [1] * 8)
    assert refusal(text, 8, 240, "1/2") is None
    assert "too close" in refusal(text, 8, 240, "1/2 - 1/10^30")
    assert "not below 1" in refusal(text, 8, 240, "1")


@pytest.mark.parametrize("block", [768, 50])
@pytest.mark.parametrize(("row", "source", "factor"), [(1, 0, 1), (239, 0, 1), (100, 239, 3)])
def test_a_repeated_point(roots, monkeypatch, block, row, source, factor):
    monkeypatch.setattr(check, "BLOCK", block)
    rows = [*roots[:row], [factor * x for x in roots[source]], *roots[row + 1 :]]
    reason = refusal(by_hand(rows, [1] * 8), 8, 240, "1/2")
    assert {str(row + 5), str(source + 5)} <= set(reason.split())


@pytest.mark.parametrize("scale", [1, 10**3, 10**7, 10**40])
def test_a_point_moved_by_one_unit(roots, scale):
    rows = [[x * scale for x in row] for row in roots[:60]]
    assert refusal(by_hand(rows, [1] * 8), 8, 60, "1/2") is None
    rows[0][rows[0].index(0)] += 1
    assert not verify(SphericalCode(rows))
    assert "too close" in refusal(by_hand(rows, [1] * 8), 8, 60, "1/2")


@pytest.mark.parametrize("size", [2**11, 2**12, 2**25, 2**26, 2**27])
def test_one_norm_on_each_side_of_the_limits_of_floats(size):
    """The inner product of the closest pairs is odd, and one less than the norm."""
    rows = np.array([np.roll([size, size + 1] + [0] * 14, 2 * k) for k in range(8)])
    rows = np.vstack([rows, rows[:, ::-1]]).tolist()
    norm = size**2 + (size + 1) ** 2
    text = by_hand([[*row, 1] for row in rows], [1] * 17)
    assert refusal(text, 17, 16, Fraction(norm, norm + 1)) is None
    assert "too close" in refusal(text, 17, 16, Fraction(2 * norm - 1, 2 * norm + 2))


@pytest.mark.parametrize(
    ("weights", "reason"),
    [
        ([2] + [1] * 7, "too close"),
        ([10**30 + 1] + [10**30] * 7, "too close"),
        ([0] + [1] * 7, "not positive definite"),
        (["1-sqrt(2)"] + [1] * 7, "not positive definite"),
        ([-1] * 8, "not positive definite"),
    ],
)
def test_a_changed_form(roots, weights, reason):
    assert reason in refusal(by_hand(roots, weights), 8, 240, "1/2")


@pytest.mark.parametrize(
    ("change", "dimension", "size", "reason"),
    [
        (lambda text: text, 8, 241, "header"),
        (lambda text: text, 7, 240, "header"),
        (lambda text: text.replace("240", "241"), 8, 241, "there are 240 points"),
        (lambda text: text.rpartition("\n")[0], 8, 240, "there are 239 points"),
        (lambda text: text.replace(": 8", ": 7"), 7, 240, "row length"),
        (lambda text: text + ",0", 8, 240, "row length"),
        (lambda text: text + ".0", 8, 240, "not a number"),
        (lambda text: text + "+sqrt(-1)", 8, 240, "not a number"),
        (lambda text: text.rpartition("\n")[0] + "\n0" + ",0" * 7, 8, 240, "zero"),
    ],
)
def test_a_wrong_count_or_shape(roots, change, dimension, size, reason):
    assert reason in refusal(change(by_hand(roots, [1] * 8)), dimension, size, "1/2")


def test_an_irrational_tie_and_heavy_cancellation():
    code = catalog.get("icosahedron")
    tiny = number("(sqrt(5) - 2)^60")
    for scaled in (code, SphericalCode(code.rays * tiny)):
        assert refusal(text_of(scaled), 3, 12, "sqrt(5)/5") is None
        assert "too close" in refusal(text_of(scaled), 3, 12, code.claim - tiny)


ENTRIES = ["0", "1", "-1", "2", "-3", "10^20", "sqrt(2)", "1-sqrt(2)", "-sqrt(3)", "2*sqrt(6)-5"]


@st.composite
def small_codes(draw):
    width, kinds = draw(st.integers(1, 4)), draw(st.sampled_from([5, 6, 8, 10]))
    row = st.lists(st.sampled_from(ENTRIES[:kinds]), min_size=width, max_size=width)
    rows = draw(st.lists(row.filter(lambda r: set(r) != {"0"}), min_size=2, max_size=6))
    weight = st.sampled_from(["1", "2", "3", "2-sqrt(2)"][: kinds - 3])
    return rows, draw(st.lists(weight, min_size=width, max_size=width))


@given(small_codes())
def test_it_agrees_with_our_verifier_at_the_largest_cosine(drawn):
    rows, weights = drawn
    code = SphericalCode(rows, weights)
    text = by_hand(code.rays.tolist(), code.form.diagonal().tolist())
    largest = verify(code).largest
    near = [number(Fraction(largest.fixed_point(100) + k, 2**100)) for k in (-3, 3)]
    tie = largest.simple() if largest.signed_square.is_rational else None
    for bound in [*near, number(0), *([] if tie is None else [tie])]:
        if -1 <= bound < 1:
            proved = refusal(text, len(weights), len(rows), bound) is None
            assert proved == verify(code, bound).valid


@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_our_verifier_across_blocks(monkeypatch, seed):
    """Signed permutations of three rows: two norms that fill blocks, and one that does not."""
    monkeypatch.setattr(check, "BLOCK", 16)
    random = np.random.default_rng(seed)
    shapes = np.repeat(random.integers(1, 9, (3, 12)), [40, 20, 5], axis=0)
    rows = random.permutation(random.permuted(shapes, axis=1) * random.choice([-1, 1], (65, 12)))
    verdict = verify(SphericalCode(rows))
    text, largest = by_hand(rows.tolist(), [1] * 12), verdict.largest.simple()
    assert refusal(text, 12, 65, largest) is None
    assert "too close" in refusal(text, 12, 65, largest - number("1/10^20"))
