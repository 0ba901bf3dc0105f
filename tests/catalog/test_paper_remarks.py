"""The remarks and hand calculations of Ma et al., arXiv:2511.13391, that no one function gives."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from sympy import Poly, Rational, gegenbauer, sqrt, symbols, sympify

from kissing import catalog, verify
from kissing.bounds import lp_bound
from kissing.constructions import (
    fiber_inputs,
    fiber_tensor_product,
    orthogonal_sum,
    subspace_section,
    union,
)
from kissing.exact import number
from kissing.genealogy import FischerGeometry
from kissing.geometry import BarnesWallDictionary
from kissing.groups import isometry

pytestmark = pytest.mark.slow
T, QUARTER, HALF = symbols("t"), Rational(1, 4), Rational(1, 2)


def coefficients(polynomial, dimension):
    """On the Gegenbauer polynomials with Q_k(1) = 1, from the top degree down."""
    rest, found = Poly(polynomial, T), {}
    for degree in range(rest.degree(), -1, -1):
        basis = Poly(gegenbauer(degree, Rational(dimension - 2, 2), T), T)
        factor = (rest.coeff_monomial(T**degree) / basis.LC()).expand()
        found[degree], rest = (factor * basis.eval(1)).expand(), rest - factor * basis
    return found


@pytest.mark.parametrize("n", [6, 12, 15, 18, 20, 21, 22])
def test_one_cubic_bounds_the_whole_chain(n):
    found = coefficients((T - QUARTER) * (T + Rational(1, 8)) * (T + HALF), n)
    printed = [(24 - n, 64 * n), (90 - 3 * n, 32 * n + 64), (3 * n - 3, 8 * n), (n - 1, n + 2)]
    assert found == {k: Rational(*pair) for k, pair in enumerate(printed)}
    assert lp_bound(n, ["-1/2", "-1/8", "1/4"]).value == Rational(81 * n, 24 - n)


@pytest.mark.parametrize(
    ("d", "upper", "lower"),
    [
        (5, "27", "27"),
        (9, "(1345 + 160*sqrt(13))/27", "(1225 + 760*sqrt(13))/43"),
        (13, "(4389 + 672*sqrt(17))/47", "(350595 + 93744*sqrt(17))/3001"),
        (17, "(91449 + 15552*sqrt(21))/499", "(124659 + 27864*sqrt(21))/457"),
        (21, "891", "891"),
    ],
)
def test_the_bounds_from_the_residual_moments(d, upper, lower):
    gap = (3 * sqrt(d + 4) - d) / (2 * d + 6)
    for power, size in (1, sympify(upper)), (2, sympify(lower)):
        moments = [size - 1 - 2 * d, d - 1, size / (d + 1) - 1 - d * HALF, d * QUARTER - 1]
        terms = Poly((QUARTER - T) * (T - gap) ** power, T).terms()
        assert sum(factor * moments[k] for (k,), factor in terms).expand() == 0
    assert (number(lower) > number(upper)) == (d in (9, 13, 17))


@pytest.mark.parametrize(
    ("d", "row"),
    [
        (25, "(645 - 195*sqrt(15))/784"),
        (29, "(198 - 153*sqrt(3))/256"),
        (33, "-17/48"),
        (37, "(33 - 24*sqrt(6))/64"),
        (41, "(639 - 783*sqrt(3))/1936"),
        (45, "-64503/163840"),
    ],
)
def test_the_polynomials_that_exclude_triangulated_codes(d, row):
    root = (sqrt(135 - 3 * d) - 12) / (d + 3)
    rest = (T - root) ** 2 if d < 45 else (T + Rational(7, 32)) ** 2 * (T + Rational(197, 20))
    polynomial = (T - QUARTER) * T**2 * rest
    found = coefficients(polynomial, d + 1)
    assert found[0] == 0 and all(value > 0 for degree, value in found.items() if degree > 3)
    total = polynomial.subs(T, 1) + 2 * d * polynomial.subs(T, -HALF)
    assert (total - sympify(row)).expand() == 0 and number(row) < 0


def test_two_18d243k3_on_one_fischer_line_have_351_or_387_points_and_not_405():
    """The group is transitive on lines, so one line stands for all."""
    geometry = FischerGeometry(catalog.get("22d891k3"))
    planes = geometry.affine_planes
    through = planes[np.isin(planes, geometry.lines[0]).sum(axis=1) == 3]
    unions = [geometry.support(pair) for pair in combinations(through, 2)]
    assert Counter((code.dimension, code.size) for code in unions) == {
        (20, 351): 240,
        (22, 387): 540,
    }
    flat = next(code for code in unions if code.dimension == 20)
    closure = subspace_section(geometry.code, spanned_by=flat.rays)
    assert isometry(closure, catalog.get("20d405k3")) is not None


def test_no_two_edges_of_891_at_minus_an_eighth_are_parallel():
    code = catalog.get("22d891k3")
    first, second = np.nonzero(code.cosine_table().labels == 1)
    rays = code.rays.integers().astype(np.int16)
    assert len(np.unique(rays[first] - rays[second], axis=0)) == len(first) == 2 * 228096


def test_the_core_of_13d1146k1_projects_onto_e6_and_e7():
    rays = catalog.get("13d1146k1").rays.integers()[:1008]
    for half, roots, repeats in (rays[:, :6], 72, 14), (rays[:, 6:], 126, 8):
        assert np.unique(half, axis=0, return_counts=True)[1].tolist() == [repeats] * roots


def test_the_cosines_of_32d146880k1_allow_196800_points():
    code = orthogonal_sum(catalog.get("leech"), catalog.get("e8"))
    assert (code.dimension, code.size) == (32, 196800) and verify(code).valid


@pytest.mark.parametrize(
    ("name", "donor"),
    [
        ("21d512", "cross-polytope-21"),
        ("22d2025", "22d275"),
        ("22d7128", "22d275"),
        ("22d20736", "22d891"),
    ],
)
def test_a_code_that_is_marked_as_not_optimal_has_room_for_a_point(name, donor):
    code, point = catalog.get(name), catalog.get(donor).rays[:1]
    larger = [union(code, sign * point) for sign in (1, -1)]
    assert {(one.dimension, one.size) for one in larger} == {(code.dimension, code.size + 1)}
    assert any(verify(one, code.claim).valid for one in larger)


def test_another_pairing_of_the_fibres_gives_another_16d4320k1():
    left, (first, second, *rest), *caps = fiber_inputs("16d4320k1")
    code = fiber_tensor_product(left, [second, first, *rest], *caps)
    assert verify(code).valid and code.size == 4320
    assert isometry(code, catalog.get("barnes-wall")) is None


def test_the_counts_in_the_lemma_on_barnes_wall():
    """The points at ±1/4 from two orthogonal ones in different classes, and from each next one."""
    shell = BarnesWallDictionary(catalog.get("barnes-wall"))
    odd = ~shell.quadric.collinear & ~np.eye(135, dtype=bool)
    pools, counts = odd[0] & odd[1:][~odd[0, 1:]], []
    while len(pools):
        counts.append(set(32 * pools.sum(axis=1)))
        pools = np.unique(np.vstack([pool & odd[pool] for pool in pools]), axis=0)
    assert counts == [{1024}, {384}, {128}, {64}, {0}]
