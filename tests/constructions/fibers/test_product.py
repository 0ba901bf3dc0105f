"""The fibre tensor product: its size, its validity, and each hypothesis that can fail."""

import itertools
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kissing import SphericalCode, verify
from kissing.constructions import fiber_inputs, fiber_tensor_product, find_fibers, icosahedron
from kissing.errors import HypothesisError, InputError

PAIR = [[[1], [-1]]]


def at_most(x, y, form, square):
    """Whether the cosine is at most the square root of `square`, a pair (top, bottom)."""
    product = int(x @ form @ y)
    return product <= 0 or square[1] * product**2 <= square[0] * int(x @ form @ x) * int(
        y @ form @ y
    )


@st.composite
def sides(draw, count):
    """Valid fibres and a cap, grown greedily from random rows of mixed norms."""
    width = draw(st.integers(3, 4))
    form = np.diag([1, 1, 1, draw(st.sampled_from([1, 3]))][:width])
    row = st.lists(st.integers(-1, 1), min_size=width, max_size=width).filter(any).map(np.array)
    fibers, cap = [[axis] for axis in np.eye(width, dtype=int)[:count]], []
    for x, place in draw(st.lists(st.tuples(row, st.integers(0, count)), max_size=40)):
        base = list(itertools.chain(*fibers))
        own, other = (cap, base) if place == count else (base, cap)
        part = cap if place == count else fibers[place]
        if (
            all(at_most(x, y, form, (1, 4)) for y in own)
            and all(at_most(x, y, form, (1, 2)) for y in other)
            and (part is cap or all(at_most(x, y, form, (0, 1)) for y in part))
        ):
            part.append(x)
    return [SphericalCode(fiber, form) for fiber in fibers], cap


@given(st.integers(1, 3).flatmap(lambda count: st.tuples(sides(count), sides(count))))
def test_random_valid_inputs_give_a_valid_code_of_the_predicted_size(both):
    (fibers, cap), (other_fibers, other_cap) = both
    code = fiber_tensor_product(fibers, other_fibers, cap, other_cap)
    products = sum(x.size * y.size for x, y in zip(fibers, other_fibers, strict=True))
    assert code.size == products + len(cap) + len(other_cap)
    assert verify(code, "1/2").valid


@given(st.sampled_from(["6d72", "8d240", "13d1146-b"]), st.integers(0, 2**32))
def test_shuffled_parts_of_the_examples_stay_valid(name, seed):
    rng = np.random.default_rng(seed)
    fibers, other_fibers, _, other_cap = cache(fiber_inputs)(name)

    def thinned(code):
        return code.subcode(rng.permutation(code.size)[: rng.integers(1, code.size + 1)])

    left = [thinned(fiber) for fiber in fibers]
    right = [thinned(other_fibers[index]) for index in rng.permutation(len(fibers))]
    cap = thinned(other_cap)
    code = fiber_tensor_product(left, right, other_cap=cap)
    assert code.size == sum(x.size * y.size for x, y in zip(left, right, strict=True)) + cap.size
    assert verify(code).valid


def test_the_two_sides_weigh_the_same_whatever_the_lengths_of_the_rays():
    code = fiber_tensor_product([[[5, 0], [-1, 1]]], [[[7], [-1]]], other_cap=[])
    assert [str(code.cosine(0, j)) for j in (1, 2, 3)] == [
        "0",
        "1/2 - sqrt(2)/4",
        "-1/2 - sqrt(2)/4",
    ]


def test_irrational_fibres():
    fibers = find_fibers(icosahedron(), 3)
    code = fiber_tensor_product(fibers, fibers)
    assert (code.size, code.dimension) == (36, 6)
    assert verify(code).valid


@pytest.mark.parametrize("prefix", ["", "other_"])
@pytest.mark.parametrize(
    ("fibers", "cap", "hypothesis", "witness"),
    [
        ([[[1, 0], [-1, 0], [1, 9]]], None, "inside a fibre", (("fibers[0]", 0), ("fibers[0]", 2))),
        ([[[1, 0]], [[0, 1], [2, 0]]], None, "disjoint", (("fibers[0]", 0), ("fibers[1]", 1))),
        ([[[1, 0]], [[1, 1]]], None, "fibres form a kissing", (("fibers[0]", 0), ("fibers[1]", 0))),
        ([[[1, 0]]], [[-1, 0], [0, 1], [-1, -1]], "cap is a kissing", (("cap", 0), ("cap", 2))),
        ([[[1, 0]]], [[-1, 0], [10**20 + 1, 10**20]], "sqrt", (("fibers[0]", 0), ("cap", 1))),
        ([[[1, 0], [-1, 0]]], [[-1, 0]], "sqrt", (("fibers[0]", 1), ("cap", 0))),
    ],
)
def test_the_failing_hypothesis_is_named_with_a_witness(prefix, fibers, cap, hypothesis, witness):
    good = [[[1]], [[-1]]][: len(fibers)]
    arguments = {"fibers": good, "other_fibers": good, f"{prefix}fibers": fibers}
    with pytest.raises(HypothesisError) as caught:
        fiber_tensor_product(**arguments, **{f"{prefix}cap": cap})
    assert hypothesis in caught.value.hypothesis
    assert caught.value.witness == tuple((prefix + part, row) for part, row in witness)


def test_a_cap_at_exactly_45_degrees_is_allowed():
    assert verify(fiber_tensor_product([[[1, 0]]], PAIR, [[10**20, 10**20]])).valid


def test_the_fibres_themselves_are_no_cap():
    fibers, *_ = fiber_inputs("8d240k1")
    with pytest.raises(HypothesisError, match="their cosine is 1"):
        fiber_tensor_product(fibers, fibers, np.vstack([x.rays.integers() for x in fibers]))


def test_unequal_numbers_of_fibres():
    with pytest.raises(HypothesisError) as caught:
        fiber_tensor_product(PAIR, [[[1]], [[-1]]])
    assert caught.value.witness == (1, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fiber_tensor_product([], []), "at least one fibre"),
        (lambda: fiber_tensor_product(icosahedron(), PAIR), "list of fibres"),
        (lambda: fiber_tensor_product(PAIR, PAIR, [[1, 1]]), "cap has 2 coordinates"),
        (lambda: fiber_tensor_product(PAIR, [[[0.5]]]), r"other_fibers\[0\]: 0.5 is a float"),
        (lambda: fiber_inputs("9d306"), "12d840k1"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
