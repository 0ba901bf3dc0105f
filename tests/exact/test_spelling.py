"""A number has one value however it is spelled, in a flag as in a file."""

import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kissing import InputError
from kissing.exact import parse_number


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("cos(2*pi/7)", "root(2, -1, -4, 4, 8)"),
        ("Cos[(2*Pi)/7]", "Root[-1 - 4*#1 + 4*#1^2 + 8*#1^3 & , 3, 0]"),
        ("Cos[72 Degree]", "(sqrt(5) - 1)/4"),
        ("sin(30\u00b0)", "\u00bd"),
        ("2 cos(pi/2 - \u03c0/4)", "E(8)-E(8)^3"),
        ("np.tan(np.pi/3)", "\u221a3"),
        ("cos(0)", "1"),
        ("\\frac{1}{2}^2", "1/4"),
        ("1/\\frac{1}{\\sqrt{\\frac{1}{2}}}", "sqrt(2)/2"),
        ("\\left(1+\\sqrt{5}\\right)/2", "GoldenRatio"),
        ("1/Fraction(1, 2)**2", "4"),
    ],
)
def test_spellings(text, same):
    assert parse_number(text) == parse_number(same)


@given(st.sampled_from(["cos", "sin"]), st.integers(-30, 30), st.integers(1, 12))
def test_circular_functions_agree_with_floats(name, top, bottom):
    value = parse_number(f"{name}({top}*pi/{bottom})")
    assert float(value) == pytest.approx(getattr(math, name)(top * math.pi / bottom), abs=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pi/4", "only inside cos"),
        *(
            (f"cos({angle})", "multiple of pi")
            for angle in ("1", "pi*pi", "1/pi", "pi + 1", "pi^2")
        ),
        ("cos(sqrt(pi))", "multiple of pi"),
        ("cos(sqrt(2)*pi)", "multiple of pi"),
        ("tan(pi/2)", "division by zero"),
        ("cos(pi/499)", "degree"),
        ("cos(pi/10^9)", "too many roots of unity"),
        ("Integer(1.5)", "unexpected"),
        ("Root[1 2 - #^2 &, 1]", "a space stands between"),
    ],
)
def test_what_is_no_exact_number(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_number(text)
