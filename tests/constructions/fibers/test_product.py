"""The fibre tensor product: its size, its validity, and each hypothesis that can fail."""

import itertools
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from kissing import SphericalCode, verify
from kissing.constructions import fiber_inputs, fiber_tensor_product, find_fibers, icosahedron, link
from kissing.errors import HypothesisError, InputError
from kissing.groups import isometry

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


def signed_square(x, y, form):
    """c |c| for the cosine c, which orders as c does."""
    product = int(x @ form @ y)
    return Fraction(product * abs(product), int(x @ form @ x) * int(y @ form @ y))


def exact_cosine(x, y, form):
    return int(x @ form @ y) / sympy.sqrt(int(x @ form @ x) * int(y @ form @ y))


def broken_hypotheses(sides, bound, shares):
    """Each witness against the general hypotheses, with a word of its name. The obvious way."""
    broken, named = {}, []
    for (fibers, cap, form), prefix, w in zip(sides, ("", "other_"), shares, strict=True):
        parts = [
            [((f"{prefix}fibers[{i}]", row), x) for row, x in enumerate(fiber)]
            for i, fiber in enumerate(fibers)
        ]
        cap = [((f"{prefix}cap", row), x) for row, x in enumerate(cap)]
        named.append((parts, cap, form))
        inner = (bound - 1 + w) / w
        rules = [
            *(("inside", itertools.combinations(part, 2), inner * abs(inner)) for part in parts),
            ("the cap has", itertools.combinations(cap, 2), bound * abs(bound)),
            (
                "and the cap",
                itertools.product(itertools.chain(*parts), cap),
                bound * abs(bound) / w,
            ),
        ]
        for word, pairs, limit in rules:
            broken |= {
                (p, q): word for (p, x), (q, y) in pairs if signed_square(x, y, form) > limit
            }
    (parts, cap, form), (others, other_cap, other_form) = named
    if bound < 0:
        broken |= {(p, q): "two caps" for p, _ in cap for q, _ in other_cap}
    for i, j in itertools.combinations(range(len(parts)), 2):
        for (p, x), (q, y), (r, u), (s, v) in itertools.product(
            parts[i], parts[j], others[i], others[j]
        ):
            mean = shares[0] * exact_cosine(x, y, form) + shares[1] * exact_cosine(u, v, other_form)
            if mean > bound:
                broken[p, q, r, s] = "between two fibres"
    return broken


@st.composite
def any_side(draw, count):
    """Fibres and a cap of random rows, which may break any hypothesis."""
    form = np.diag([1, 1, draw(st.sampled_from([1, 2]))])
    row = st.sampled_from([x for x in itertools.product((-1, 0, 1), repeat=3) if any(x)])
    fibers = [draw(st.lists(row, min_size=1, max_size=2)) for _ in range(count)]
    return fibers, draw(st.lists(row, max_size=2)), form


@given(
    st.integers(1, 2).flatmap(lambda count: st.tuples(any_side(count), any_side(count))),
    st.sampled_from(["-1/3", "0", "1/4", "1/3", "1/2", "2/3", "3/4", "5/6", "9/10"]).map(Fraction),
    st.tuples(st.integers(1, 3), st.integers(1, 3)),
)
def test_the_general_product_is_valid_or_names_a_hypothesis_that_fails(both, bound, weights):
    """A point of each witness is dropped, until the hypotheses hold or a fibre would be empty."""
    while True:
        broken = broken_hypotheses(both, bound, [Fraction(w, sum(weights)) for w in weights])
        left, right = ([SphericalCode(fiber, form) for fiber in fibers] for fibers, _, form in both)
        caps = [cap for _, cap, _ in both]
        if not broken:
            break
        with pytest.raises(HypothesisError) as caught:
            fiber_tensor_product(left, right, *caps, bound, weights)
        assert broken[caught.value.witness] in caught.value.hypothesis
        part, row = caught.value.witness[-1]
        fibers, cap, _ = both[part.startswith("other_")]
        rows = cap if part.endswith("cap") else fibers[int(part[-2])]
        del rows[row]
        if not all(fibers):
            return
    code = fiber_tensor_product(left, right, *caps, bound, weights)
    products = sum(x.size * y.size for x, y in zip(left, right, strict=True))
    assert code.size == products + sum(map(len, caps))
    assert code.claim == bound and verify(code, bound).valid


@pytest.mark.parametrize(
    ("arguments", "hypothesis", "witness"),
    [
        ((PAIR, PAIR, None, None, "1/4", (1, 2)), "at most -5/4", ["fibers[0]", 0, "fibers[0]", 1]),
        (
            (PAIR, PAIR, None, None, "1/4", (2, 1)),
            "at most -5/4",
            ["other_fibers[0]", 0, "other_fibers[0]", 1],
        ),
        (
            ([[[1]]], [[[1]]], None, [[1]], "1/2", (1, 2)),
            "(1/2)/sqrt(2/3)",
            ["other_fibers[0]", 0, "other_cap", 0],
        ),
        (([[[1]]], [[[1]]], [[-1], [-2]], None, 0), "cap has cosines", ["cap", 0, "cap", 1]),
        (([[[1]]], [[[1]]], [[-1]], [[-1]], "-1/2"), "two caps", ["cap", 0, "other_cap", 0]),
        (
            ([[[1]], [[1]]], [[[1]], [[-1]]], None, None, "1/4", (2, 1)),
            "between two fibres",
            ["fibers[0]", 0, "fibers[1]", 0, "other_fibers[0]", 0, "other_fibers[1]", 0],
        ),
    ],
)
def test_each_general_hypothesis_can_fail(arguments, hypothesis, witness):
    with pytest.raises(HypothesisError) as caught:
        fiber_tensor_product(*arguments)
    assert hypothesis in caught.value.hypothesis
    assert list(itertools.chain(*caught.value.witness)) == witness


def test_the_defaults_written_out_give_the_same_code():
    inputs = fiber_inputs("13d1146k1")
    assert fiber_tensor_product(*inputs, "1/2", ("1/2", "1/2")) == fiber_tensor_product(*inputs)


def test_irrational_weights_and_bound():
    """The icosahedron's two rings and poles: a line times a pentagon and its opposite."""
    solid = icosahedron()
    ring = link(solid)
    rings = [ring, SphericalCode(-ring.rays, ring.form)]
    code = fiber_tensor_product([[[1]], [[-1]]], rings, PAIR[0], None, "sqrt(1/5)", (1, 4))
    assert isometry(code, solid) is not None
    golden = fiber_tensor_product(PAIR, PAIR, max_cosine="sqrt(1/5)", weights=(2, "3 + sqrt(5)"))
    assert golden.max_cosine() == solid.max_cosine()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": (1, 0)}, "two positive numbers"),
        ({"weights": "12"}, "two positive numbers"),
        ({"weights": 3}, "two positive numbers"),
        ({"weights": (1, 2, 3)}, "two positive numbers"),
        ({"weights": (0.3, 0.7)}, "float"),
        ({"max_cosine": 1}, "below 1"),
    ],
)
def test_bad_weights_and_bounds_are_named(options, message):
    with pytest.raises(InputError, match=message):
        fiber_tensor_product(PAIR, PAIR, **options)
