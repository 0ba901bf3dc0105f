import math
import re
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import InputError, Problem, SphericalCode, Verdict, VerificationError, verify
from kissing.cli.shell.common import parse_bound, parse_cosines
from kissing.core import certified, first_violation
from kissing.core.angle import AngleBound, Cosine, given_bound
from kissing.exact import number, sqrt

TINY = Fraction(1, 10**70)
HEPTAGON = number("root(2, -1, -4, 4, 8)")


def pair(cosine):
    return SphericalCode([[1, 0], [0, 1]], [[1, cosine], [cosine, 1]])


def shown(pattern, verdict):
    return Fraction(re.search(pattern + r" (-?[\d.e+-]+\d|\d)", verdict.report())[1])


@pytest.mark.parametrize(
    ("degrees", "cosine"),
    [
        ("60", number("1/2")),
        ("90", number(0)),
        ("36", (1 + sqrt(5)) / 4),
        ("15", (sqrt(2) + sqrt(6)) / 4),
        ("22.5", sqrt(2 + sqrt(2)) / 2),
        ("360/7", HEPTAGON),
        ("900/7", -HEPTAGON),
        ("20", number("root(2, -1, -6, 0, 8)")),
    ],
)
def test_a_tie_with_an_angle_is_valid_and_any_excess_is_not(degrees, cosine):
    for change, valid in ((0, True), (-TINY, True), (TINY, False)):
        code = pair(cosine + change)
        assert verify(code, min_angle=degrees).valid == valid
        assert (first_violation(code, min_angle=degrees) is None) == valid
        assert verify(pair(cosine), min_angle=number(degrees) + change).valid == valid
    assert certified(pair(cosine), min_angle=degrees).claim == cosine


def test_a_conjugate_of_the_cosine_is_no_tie():
    assert AngleBound(number("720/7")) < Cosine.of(HEPTAGON) < AngleBound(number("180/7"))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(1, 1_799_999), st.sampled_from([8, 17, 45, 120]), st.sampled_from([-1, 2]))
def test_near_ties_are_decided_and_shown_on_their_own_side(steps, digits, offset):
    degrees = Fraction(steps, 10_000)
    with mpmath.workdps(200):
        near = int(mpmath.floor(mpmath.cospi(mpmath.mpf(steps) / 1_800_000) * 10**digits))
        cosine = Fraction(near + offset, 10**digits)
    if abs(cosine) >= 1:
        return
    code, valid = pair(cosine), offset < 0
    verdict = verify(code, min_angle=degrees)
    assert verdict.valid == valid == (first_violation(code, min_angle=degrees) is None)
    assert (shown("least angle", verdict) >= degrees) == valid
    assert (Fraction(verdict.min_angle) >= degrees) == valid
    assert verdict.min_angle == pytest.approx(math.degrees(math.acos(cosine)), abs=1e-7)
    assert verdict.min_distance == pytest.approx(math.sqrt(2 - 2 * cosine))
    if valid:
        assert cosine <= certified(code, min_angle=degrees).claim <= AngleBound(number(degrees))


@pytest.mark.parametrize("bound", ["1/2", "1/3", "2/3", "-2/3", "0", "sqrt(5)/5"])
@pytest.mark.parametrize("change", [-TINY, TINY])
def test_a_long_cosine_is_never_rounded_across_the_bound(bound, change):
    verdict = verify(pair(number(bound) + change), bound)
    decimals = shown("largest cosine about", verdict)
    assert (decimals <= number(bound)) == verdict.valid == (change < 0)
    assert abs(decimals - number(bound)) < Fraction(1, 10**15)


def test_the_icosahedron_lies_between_two_decimal_angles():
    code = pair(sqrt(5) / 5)
    for angle in (63.4349, "63.4349", "63.4349\u00b0", "sqrt(4000)"):
        assert verify(code, min_angle=angle)
    verdict = verify(code, min_angle=63.435)
    assert verdict.reason == "rows 0 and 1 are closer than 63.435 degrees"
    assert verdict.to_json()["bound"] == "cos(63.435*pi/180)"
    with pytest.raises(VerificationError):
        certified(code, min_angle=63.435)


def test_the_report_gives_the_angle_and_says_when_the_bound_was_assumed():
    code = pair("1/2")
    assert verify(code, "1/2").report().splitlines() == [
        "valid: 2 points in dimension 2, largest cosine 1/2",
        "least angle 60 degrees, least distance 1",
    ]
    assert "1/2 (60 degrees) was assumed" in verify(code).report()
    assert "assumed" not in verify(code.replace(claim="1/2")).report()
    facts = verify(code).to_json()
    assert (facts["min_angle"], facts["min_distance"], facts["bound_assumed"]) == (60, 1, True)
    assert verify(SphericalCode([[1]])).min_angle is None
    assert "5.7295779e-399 degrees" in verify(SphericalCode([[10**400, 1], [1, 0]])).report()


def test_searches_and_upper_bounds_round_an_angle_to_their_safe_side():
    bound = given_bound(None, "63.4349")
    low, high = (parse_bound(None, "63.4349", side) for side in ("down", "up"))
    assert low < bound < high and high - low < Fraction(1, 10**14)
    assert Problem(3, min_angle=63.4349).max_cosine == low
    assert Problem(2, min_angle="360/7").max_cosine == HEPTAGON
    assert Problem(3, cosines=[0, low + TINY], min_angle=63.4349).max_cosine == low + TINY
    assert parse_bound(None, "1e-12", "up") < 1
    assert parse_bound(None, None) is None
    with pytest.raises(InputError, match="above the maximal"):
        Problem(3, cosines=["1/2"], min_angle=63.4349)


@pytest.mark.parametrize("angle", [0, -5, 181, "wide", math.nan])
def test_a_bad_angle_is_refused(angle):
    with pytest.raises(InputError):
        verify(pair(0), min_angle=angle)


def test_a_bound_is_given_one_way_only():
    with pytest.raises(InputError, match="not both"):
        verify(pair(0), "1/2", min_angle=60)
    with pytest.raises(InputError, match="--min-angle"):
        parse_bound("1/2", "60")


def test_a_list_of_cosines_splits_only_outside_brackets():
    assert parse_cosines("{0, +-root(2, -1, -4, 4, 8)}") == (-HEPTAGON, 0, HEPTAGON)
    assert parse_cosines("0,sqrt{1/4}") == (0, number("1/2"))


@pytest.mark.parametrize("entry", [10**350, -3])
def test_an_entry_that_is_no_cosine_has_no_angle(entry):
    largest = Cosine.of(number(entry))
    verdict = Verdict(False, 2, 2, number("1/2"), largest, (0, 1), "no points have it", ())
    assert verdict.to_json()["min_angle"] is verdict.min_distance is None
    assert verdict.report() == str(verdict) and len(verdict.report()) < 200
