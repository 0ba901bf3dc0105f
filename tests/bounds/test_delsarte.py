"""The finite linear program, against the paper's tables and a search of all vertices."""

from fractions import Fraction
from itertools import combinations, islice

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from kissing.bounds import gegenbauer, lp_bound
from kissing.cli.shell.common import parse_cosines
from kissing.errors import InputError
from kissing.exact import number

QUARTER = "-1/2,-1/8,1/4"
TIGHT = [
    (6, 32, "-1,+-1/3"),
    (6, 72, "-1,0,+-1/2"),
    (7, 126, "-1,0,+-1/2"),
    (9, 36, "-3/5,+-1/5"),
    (12, 81, QUARTER),
    (14, 64, "-3/7,+-1/7"),
    (15, 128, "-1/3,-1/15,1/5"),
    (15, 135, QUARTER),
    (16, 512, "-1,0,+-1/3"),
    (16, 4320, "-1,0,+-1/4,+-1/2"),
    (18, 243, QUARTER),
    (18, 1458, "-1/2,-1/5,1/10,2/5"),
    (20, 256, "-3/5,+-1/5"),
    (20, 405, QUARTER),
    (21, 252, "-1,+-1/5"),
    (21, 336, "-3/5,+-1/5"),
    (21, 512, "-11/21,-1/7,5/21"),
    (21, 567, QUARTER),
    (21, 672, "-5/11,-1/11,3/11"),
    (21, 750, "-3/7,-1/14,2/7"),
    (21, 1296, "-13/35,-1/35,11/35"),
    (22, 352, "-1,+-1/5"),
    (22, 550, "-1,+-1/4,+-1/6"),
    (22, 1024, "-5/11,-1/11,3/11"),
    (22, 1100, "-3/7,-1/14,2/7"),
    (22, 2025, "-4/11,-1/44,7/22"),
    (22, 2816, "-1,0,+-1/3"),
    (22, 7128, "-1/2,-1/5,1/10,2/5"),
    (22, 20736, "-7/11,-4/11,-1/11,2/11,5/11"),
    (23, 2048, "-9/23,-1/23,7/23"),
    (23, 11178, "-1/2,-1/5,1/10,2/5"),
    (23, 47104, "-3/5,-1/3,-1/15,1/5,7/15"),
    (23, 48600, "-13/23,-7/23,-1/23,5/23,11/23"),
    (23, 93150, "-1,0,+-1/4,+-1/2"),
    (48, 52416000, "-1,0,+-1/2,+-1/3,+-1/6"),
    (63, 280, "+-1/9"),
    (3, 12, "-1,+-1/sqrt(5)"),
    (7, 14, "-1,0"),
    (2, 6, "-1,+-1/2"),
    (2, 5, "(sqrt(5)-1)/4,-(sqrt(5)+1)/4"),
    (1, 2, "-1,0"),
    (1, 1, "0"),
]
cosines = st.fractions(-1, Fraction(3, 4), max_denominator=8)


def reference(dimension, k, t):
    t = sympy.Rational(t)
    if dimension == 2:
        return sympy.chebyshevt(k, t)
    index = sympy.Rational(dimension - 2, 2)
    return sympy.gegenbauer(k, index, t) / sympy.gegenbauer(k, index, 1)


@pytest.mark.parametrize(("dimension", "size", "text"), TIGHT)
def test_tight_codes_attain_the_bound_in_every_degree(dimension, size, text):
    bound = lp_bound(dimension, parse_cosines(text))
    assert bound.value == bound.limit == size
    assert sum(bound.distribution.values()) == size - 1


def test_fractional_bounds():
    assert lp_bound(8, ["-2/7", "5/14"]).value == Fraction(34200, 929)
    assert lp_bound(22, ["-3/5", "-1/5", "1/5"]).integer_bound == 371


def test_the_dual_is_the_distance_distribution():
    bound = lp_bound(22, parse_cosines(QUARTER))
    assert list(bound.distribution.values()) == [42, 512, 336]


def test_extra_conditions():
    fischer = parse_cosines("-1/2,-5/16,-1/8,1/16,1/4")
    assert lp_bound(78, fischer).value > 142155
    bound = lp_bound(78, fischer, neighbours={"-1/2": 154})
    assert bound.value == 142155
    assert list(bound.distribution.values()) == [154, 1024, 53504, 78848, 8624]
    hermitian = parse_cosines("-1/2,-1/8,1/16,1/4")
    assert lp_bound(86, hermitian, neighbours={"-1/2": 170}).value == 114939
    nebe = parse_cosines("-1,0,+-1/8,+-1/4,+-3/8,+-1/2")
    assert lp_bound(72, nebe, vanishing_moments=[2, 6]).value == 6218175600
    assert lp_bound(72, nebe, vanishing_moments=[6]).limit > 2 * 10**10
    assert lp_bound(5, ["-1", "1/3"], neighbours={-1: 2}).value == 0


def test_no_finite_bound_is_an_answer():
    bound = lp_bound(8, ["1/2"], degree=2)
    assert (bound.value, bound.integer_bound, bound.certificate) == (None, None, None)
    assert "degree at most 2" in bound.reason
    assert lp_bound(3, ["0.99999"]).value is None


def test_a_capped_degree_is_not_called_final():
    capped = lp_bound(8, ["-2/7", "5/14"], degree=3)
    assert capped.value > Fraction(34200, 929)
    assert not capped.is_final
    assert "degree 4 may give less" in capped.reason


@given(st.integers(2, 12), st.sets(cosines, min_size=1, max_size=2), st.integers(1, 6))
def test_the_optimum_is_the_best_vertex(dimension, support, degree):
    support = sorted(support)
    rows = [[reference(dimension, k, t) for t in support] for k in range(1, degree + 1)]
    walls = [(row, -1) for row in rows] + [(row, 0) for row in sympy.eye(len(support)).tolist()]
    far = -(10**12)
    walls.append(([-1] * len(support), far))
    best = 0
    for chosen in combinations(walls, len(support)):
        matrix = sympy.Matrix([row for row, _ in chosen])
        if matrix.det() != 0:
            vertex = matrix.solve(sympy.Matrix([limit for _, limit in chosen]))
            if all(vertex.dot(row) >= limit for row, limit in walls):
                best = max(best, sum(vertex))
    expected = None if best == -far else number(best + 1)
    assert lp_bound(dimension, support, degree=degree).value == expected


@given(st.integers(2, 9), st.sets(cosines, min_size=1, max_size=5))
def test_a_final_distribution_meets_the_inequalities_of_high_degree(dimension, support):
    bound = lp_bound(dimension, support)
    weights = {t.to_fraction(): w.to_fraction() for t, w in bound.distribution.items()}
    tables = {t: gegenbauer.table(dimension, t, 150) for t in weights}
    lowest = min(sum(w * tables[t][k] for t, w in weights.items()) for k in range(151))
    assert lowest >= -1 or bound.limit is None


@given(st.integers(2, 30), cosines)
def test_gegenbauer_values_and_their_envelope(dimension, t):
    values = gegenbauer.table(dimension, t, 40)
    assert values[7] == reference(dimension, 7, t)
    for m, size in enumerate(islice(gegenbauer.envelope(dimension, t), 20)):
        assert max(map(abs, values[2 * m :])) <= size


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((0, [0]), {}, "dimension"),
        ((2.5, [0]), {}, "dimension"),
        ((3, [1]), {}, "below 1"),
        ((3, ["-3/2"]), {}, "at least -1"),
        ((3, [0.3333]), {}, "float"),
        ((3, "1/2"), {}, "list"),
        ((3,), {}, "either"),
        ((3, [0]), {"max_cosine": 0}, "either"),
        ((3, [0]), {"degree": 0}, "degree"),
        ((3, [0]), {"neighbours": {-1: 1}}, "not an allowed cosine"),
        ((3, [0]), {"neighbours": {0: -1}}, "whole number"),
        ((3, [0]), {"vanishing_moments": [0]}, "moment"),
    ],
)
def test_bad_problems_are_named(arguments, options, message):
    with pytest.raises(InputError, match=message):
        lp_bound(*arguments, **options)
