import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import HypothesisError, InputError, verify
from kissing.constructions import leaning_heads, lens_configuration, lens_lift
from kissing.constructions.lifting.stored import stored
from kissing.exact import ExactArray, sqrt
from kissing.geometry.leech import leech_vectors

LEAN = np.array([5] + [1] * 23)
SHELL = leech_vectors()


def centred(rows):
    return ExactArray.of(SHELL[rows]) * (sqrt(3) / 2)


def test_a_block_is_552_compatible_heads():
    heads = leaning_heads(LEAN)
    products = heads @ heads.T
    assert heads.shape == (552, 24)
    assert all(products[i, i] == 24 for i in range(552))
    assert ((products - 8).signs() > 0).sum() == 552


@pytest.mark.slow
def test_one_block_gives_the_size_of_cohn_kravatskiy_and_lindow():
    verdict = verify(lens_lift(leaning_heads(LEAN), [-LEAN]))
    assert (verdict.valid, verdict.dimension, verdict.size) == (True, 25, 197115)


@pytest.mark.slow
@settings(max_examples=2)
@given(st.randoms(use_true_random=True))
def test_any_of_the_stored_heads_gain_one_point_each(random):
    found = stored("heads")
    found["owners"][1:] = [
        random.sample(rows, random.randint(0, 9)) for rows in found["owners"][1:]
    ]
    found["free"] = random.sample(found["free"], random.randint(0, 9))
    verdict = verify(lens_configuration(found))
    assert verdict.valid
    assert verdict.size == 196563 + sum(map(len, found["owners"])) + len(found["free"])


def test_heads_that_are_too_long_or_too_close_are_refused():
    with pytest.raises(HypothesisError, match="norm 24") as caught:
        lens_lift([[4, 2, 2] + [0] * 21, [4, 4] + [0] * 22])
    assert caught.value.witness == 1
    touching = int((SHELL @ SHELL[0] == 16).argmax())
    with pytest.raises(HypothesisError, match="products at most 8") as caught:
        lens_lift(centred([98280, 0, touching]))
    assert caught.value.witness == (1, 2)


@pytest.mark.slow
def test_the_opposite_lean_needs_the_whole_block():
    with pytest.raises(HypothesisError, match="the equator"):
        lens_lift(leaning_heads(LEAN)[:3], [-LEAN])


def test_bad_leans_owners_and_shapes():
    with pytest.raises(HypothesisError, match="norm 48"):
        leaning_heads(SHELL[0])
    with pytest.raises(HypothesisError, match="product -24") as caught:
        leaning_heads(LEAN, [0])
    assert caught.value.witness == 0
    with pytest.raises(InputError, match="24 entries"):
        lens_lift([[2, 2, 4]])
