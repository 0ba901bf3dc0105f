"""The checker says no when it must, and names the condition."""

import ast
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import sympy
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing.bounds import Certificate, check, check_certificate, load_certificate
from kissing.exact import number, sqrt

DATA = Path(__file__).parent / "data"
KNOWN_SIZES = {"cosines": 81, "interval": 24, "three-point": 336, "neighbours": 142155}
small = st.fractions(-1, 1, max_denominator=4)


def stored(name):
    return load_certificate(DATA / f"v1-{name}.json")


def numbers(*texts):
    return tuple(map(number, texts))


def test_the_checker_imports_no_solver():
    for module in ("check", "certificate", "storage"):
        tree = ast.parse(Path(check.__file__).with_name(f"{module}.py").read_text())
        imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
        assert {name for name in imported if "bounds" in name} <= {"kissing.bounds.certificate"}


def test_the_papers_fischer_polynomial():
    polynomial = numbers(1, "85572/7175", 0, "1071312/1075", 0, "1294336/41", 0, "559153152/1505")
    proof = replace(stored("neighbours"), polynomial=polynomial)
    assert check_certificate(proof) is None
    assert "claimed bound" in check_certificate(replace(proof, neighbours=()))


def test_each_condition_is_named():
    finite, interval, triple = stored("cosines"), stored("interval"), stored("three-point")
    f, zeros = finite.polynomial, tuple(numbers(0, 0, 0, 0) for _ in range(4))
    first, *rest = triple.matrices
    negated = tuple(tuple(-x for x in row) for row in first)
    lopsided = (numbers(1, 0, 0, 0), numbers(1, 1, 0, 0), *zeros[2:])
    cases = {
        "f_0": replace(finite, polynomial=(number(0), *f[1:])),
        "f_1": replace(finite, polynomial=(f[0], number(-1), *f[2:])),
        "two-point condition fails at cosine 1/3": replace(finite, cosines=numbers("1/3")),
        "claimed bound": replace(finite, bound=number("80.999")),
        "positive somewhere": replace(interval, max_cosine=number("0.5001")),
        "M_0": replace(triple, matrices=(negated, *rest)),
        "M_1": replace(triple, matrices=(first, lopsided)),
        "three-point condition": Certificate(
            3,
            number(10),
            numbers(1, 100),
            numbers("-1/2"),
            matrices=((numbers(1, 0), numbers(0, 0)),),
        ),
    }
    for message, proof in cases.items():
        assert message in check_certificate(proof)


def test_an_exclusion_does_not_carry_over_to_a_dimension_with_a_code():
    for dimension in (2, 6, 22, 78, 86):
        assert check_certificate(replace(stored("triangulated"), dimension=dimension))


@settings(max_examples=80)
@given(st.sampled_from(sorted(KNOWN_SIZES)), st.data())
def test_no_change_makes_a_false_claim_pass(name, data):
    proof = stored(name)
    factors = st.sampled_from([1, 1, 1, 1, 0, -1, 2, Fraction(999, 1000), Fraction(1001, 1000)])
    polynomial = tuple(f * data.draw(factors) for f in proof.polynomial)
    scales = [data.draw(factors) for _ in proof.matrices]
    matrices = tuple(
        tuple(tuple(x * scale for x in row) for row in matrix)
        for matrix, scale in zip(proof.matrices, scales, strict=True)
    )
    claim = number(KNOWN_SIZES[name] - Fraction(1, 10 ** data.draw(st.integers(0, 30))))
    assert check_certificate(replace(proof, bound=claim))
    assert check_certificate(replace(proof, bound=claim, polynomial=polynomial, matrices=matrices))


@settings(max_examples=150)
@given(st.lists(small, max_size=4), st.lists(small, max_size=3), small, small, st.booleans())
def test_the_sign_on_an_interval(simple, double, low, high, is_negated):
    t, roots = sympy.Symbol("t"), simple + double + double
    product = sympy.Poly(sympy.prod([t - r for r in roots]) * (-1) ** is_negated, t)
    marks = [x for x in [low, high, *roots] if low <= x <= high]
    expected = all(product((a + b) / 2) <= 0 for a in marks for b in marks)
    for kind in (number, lambda c: fmpq(c.p, c.q)):
        coefficients = [kind(c) for c in reversed(product.all_coeffs())]
        assert check._is_nowhere_positive(coefficients, number(low), number(high)) == expected


def test_a_bump_too_small_for_floats_is_seen():
    for lift, expected in ((0, True), (Fraction(1, 10**60), False)):
        square = [lift - number("1/2"), sqrt(2), number(-1)]
        assert check._is_nowhere_positive(square, number(-1), number(1)) == expected


@settings(max_examples=100)
@given(st.lists(st.integers(-1, 2), min_size=6, max_size=6))
def test_positive_semidefinite(entries):
    a, b, c, d, e, f = entries
    rows = [[a, b, c], [b, d, e], [c, e, f]]
    signs = sympy.Matrix(rows).charpoly().all_coeffs()
    expected = all((-1) ** k * x >= 0 for k, x in enumerate(signs))
    assert check._is_positive_semidefinite([list(numbers(*row)) for row in rows]) == expected
