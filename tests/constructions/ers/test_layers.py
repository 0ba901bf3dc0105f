"""The three layers: the checks of their hypotheses against the verifier, and the dense layers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import SphericalCode, verify
from kissing.constructions import DenseLayer, dense_layer, edel_rains_sloane
from kissing.constructions.ers.layers import roots, signings
from kissing.errors import HypothesisError, InputError

ONES = [[1] * 32]


def word(weight, length=32):
    return [1] * weight + [0] * (length - weight)


@given(st.integers(0, 10**6))
@settings(max_examples=25)
def test_the_hypotheses_hold_just_when_the_verifier_says_so(seed):
    """The checks allow for any signs, so the last support is tried with both parities."""
    random = np.random.default_rng(seed)
    cosets = np.array([word(0, 36), word(random.integers(6, 11), 36)])
    heads = random.integers(-2, 3, size=(2, 2)) * 2
    supports = np.array([range(8), np.arange(8) + random.integers(3, 7), [*range(29, 36), 36]])
    signs = 3 * (1 - 2 * np.vstack([cosets, 1 - cosets]))
    dense = np.hstack([signs, np.vstack([heads, heads])])
    sparse = [signings(supports, 38), signings(supports[2:], 38, 1)]
    is_valid = all(verify(SphericalCode(np.vstack([dense, rows]))) for rows in sparse)
    try:
        code = edel_rains_sloane(DenseLayer([[1] * 36], cosets, heads, 3), supports)
    except HypothesisError:
        assert not is_valid
    else:
        expected = np.vstack([dense, sparse[0], roots(38)])
        assert is_valid and set(map(bytes, code.rays.integers())) == set(map(bytes, expected))


def test_the_count_and_the_verdict():
    code = edel_rains_sloane([word(8), word(32)], [range(8), range(4, 12), range(25, 33)])
    verdict = verify(code)
    assert (verdict.valid, verdict.dimension, verdict.size) == (True, 33, 4 + 3 * 128 + 2 * 33 * 32)


@pytest.mark.parametrize(
    ("dense", "supports", "witness"),
    [
        (ONES, [range(8), range(9, 17), range(3, 11)], (("support", 0), ("support", 2))),
        (ONES, [range(8), range(8)], (("support", 0), ("support", 1))),
        ([word(7)], [], (("coset", 0), ("coset", 0))),
        ([word(8, 33)], [], (("coset", 0), ("coset", 0))),
        (DenseLayer(ONES, [word(0), word(32)]), [], (("coset", 0), ("coset", 1))),
        (DenseLayer(ONES, [word(0), word(8), word(25)]), [], (("coset", 0), ("coset", 2))),
        ([word(31, 31)], [range(8)], (("coset", 0), ("support", 0))),
        (DenseLayer(ONES, heads=[[5]]), [], ("coset", 0)),
        (dense_layer(37), [range(8), range(29, 37)], (("coset", 12), ("support", 1))),
    ],
)
def test_a_broken_hypothesis_has_a_witness(dense, supports, witness):
    with pytest.raises(HypothesisError) as caught:
        edel_rains_sloane(dense, supports)
    assert caught.value.witness == witness


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((ONES, [range(7)]), "eight places, not of 7"),
        ((ONES, [[0, 0, 1, 2, 3, 4, 5, 6]]), "eight different places"),
        ((ONES, [range(-1, 7)]), "eight different places"),
        ((ONES, [range(8), range(7)]), "rows of one length"),
        ((ONES, [np.arange(8.0)]), "rows of integers"),
        ((ONES, [range(30, 38)], 36), "at least 38"),
        ((ONES, [], 63), "at most 62"),
        (([[2] * 32], []), "not 0 or 1"),
        ((DenseLayer(ONES, [word(0, 33)]), []), "length 33"),
        ((DenseLayer(ONES, heads=[[1], [2]]), []), "as many heads"),
        ((DenseLayer(ONES, scale=0), []), "scale"),
        ((np.eye(32, dtype=int)[:24], []), "too many"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        edel_rains_sloane(*arguments)


@pytest.mark.parametrize(
    ("dimension", "size"),
    [(32, 2**17), (36, 139264), (37, 196608), (38, 327680), (39, 458752), (40, 589824)],
)
def test_the_dense_layers_meet_the_hypotheses(dimension, size):
    last = 36 if dimension == 37 else dimension
    code = edel_rains_sloane(dense_layer(dimension), [range(last - 8, last)])
    assert (code.provenance["dense"], code.ambient_dimension) == (size, dimension)


def test_other_dense_layers_are_refused():
    with pytest.raises(InputError, match="32 to 40, not 41"):
        dense_layer(41)
