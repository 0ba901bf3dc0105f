"""The families with free choices: every choice is valid, and the choices give different kinds."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import InputError, catalog, verify
from kissing.constructions import (
    biplane_code,
    duad_code,
    fano_code,
    hexagon_code,
    quarter_chain,
    spread_code,
)
from kissing.groups import automorphism_group, canonical_form, isometry


def cosines_times(code, scale):
    """The different cosines of rays of one norm, the obvious way."""
    rays, form = code.rays.integers().astype(float), code.form.integers().astype(float)
    gram = (rays @ form @ rays.T).astype(int)
    assert (gram.diagonal() == gram[0, 0]).all() and not (scale * gram % gram[0, 0]).any()
    assert np.count_nonzero(gram == gram[0, 0]) == code.size
    return set(np.flatnonzero(np.bincount(scale + scale * gram.ravel() // gram[0, 0])) - scale)


@settings(max_examples=8)
@given(
    st.lists(st.integers(-3, 3), min_size=15, max_size=15),
    st.permutations(range(8)),
    st.sets(st.integers(0, 15)),
)
def test_every_choice_gives_the_size_and_the_cosines(twists, order, odd_blocks):
    codes = (
        duad_code(12, twists[:3]),
        fano_code(order),
        duad_code(18, twists[:9]),
        duad_code(20, twists),
    )
    assert [(code.dimension, code.size) for code in codes] == [
        (12, 81),
        (15, 135),
        (18, 243),
        (20, 405),
    ]
    assert all(cosines_times(code, 8) == {-4, -1, 2, 8} for code in codes)
    code = biplane_code(odd_blocks)
    assert (code.dimension, code.size, cosines_times(code, 3)) == (16, 512, {-3, -1, 0, 1, 3})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("build", "name", "orders"),
    [
        (fano_code, "15d135k3", [1451520, 384]),
        (biplane_code, "16d512k2", [743178240, 737280]),
        (lambda: duad_code(18), "18d243k3", [559872, 1944]),
        (duad_code, "20d405k3", [349920, 11664]),
        (hexagon_code, "18d704k2", [4423680, 294912]),
    ],
)
def test_no_choice_is_the_star_and_the_second_kind_differs(build, name, orders):
    star, other = catalog.get(name), catalog.get(f"{name}-b")
    assert isometry(build(), star) is not None
    assert [automorphism_group(code).order for code in (star, other)] == orders
    assert other.cosines() == star.cosines()
    if name != "18d704k2":
        assert other.is_balanced()
        assert other.first_statistic() == star.first_statistic()
        assert other.design_strength() == star.design_strength()


def test_a_second_kind_is_not_the_star():
    assert isometry(catalog.get("15d135k3-b"), catalog.get("15d135k3")) is None


@pytest.mark.slow
@pytest.mark.parametrize("dimension", [18, 20])
def test_each_run_of_81_points_is_the_star_of_12d81k3(dimension):
    code, star = duad_code(dimension), quarter_chain(12)
    assert isometry(duad_code(12), star) is not None and isometry(duad_code(12, [1]), star) is None
    for start in range(0, code.size, 81):
        assert isometry(code.subcode(slice(start, start + 81)), star) is not None


@pytest.mark.parametrize("kind", [4, 5])
def test_14d252k2_need_not_be_antipodal(kind):
    code = spread_code(kind)
    assert str(code.cosines()) == "(-1, -2/3, -1/3, 0, 1/3)" and not code.is_antipodal()
    assert (code.dimension, code.size, code.subcode(slice(56)).dimension) == (14, 252, 7)


@pytest.mark.slow
def test_the_kinds_of_14d252k2_and_18d704k2_differ():
    assert len({canonical_form(spread_code(kind)) for kind in range(1, 6)}) == 5
    last = hexagon_code(2)
    assert verify(last).valid and not last.is_antipodal()
    orders = [automorphism_group(code).order for code in (last, spread_code(4), spread_code(5))]
    assert orders == [6144, 384, 64]
    assert str(last.cosines()) == "(-1, -1/2, -1/3, -1/6, 0, 1/3)"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: duad_code(19), "not 19"),
        (lambda: duad_code(18, [0] * 10), "up to 9 integers"),
        (lambda: duad_code(20, 1), "not 1"),
        (lambda: duad_code(20, [0.5]), r"\[0.5\]"),
        (lambda: biplane_code([16]), r"\[16\]"),
        (lambda: biplane_code(3), "not 3"),
        (lambda: fano_code([0] * 8), "permutation"),
        (lambda: hexagon_code(3), "not 3"),
        (lambda: spread_code(6), "not 6"),
    ],
)
def test_bad_choices_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
