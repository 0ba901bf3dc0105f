import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import SphericalCode, catalog, verify
from kissing.constructions import layers, modulate, root_system
from kissing.errors import InputError
from kissing.exact import number


def gram(code):
    return code.unit_vectors() @ code.unit_vectors().T


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sets(st.integers(0, 39), min_size=2, max_size=8), st.sampled_from(["1/2", "2/3", "9/10"]))
def test_every_cosine_moves_by_one_affine_map(rows, target):
    block = root_system("D5").subcode(sorted(rows))
    moved, largest = modulate(block, target), float(block.max_cosine())
    t = (float(number(target)) - largest) / (1 - largest)
    assert number(moved.max_cosine()) == number(target) and verify(moved)
    assert np.allclose(gram(moved), t + (1 - t) * gram(block))
    assert np.allclose(gram(modulate(moved)), gram(modulate(block)))


def test_rays_of_several_lengths_under_a_form():
    block = SphericalCode([[1, 0], [0, 3], [-2, -2]], [[2, -1], [-1, 2]])
    assert modulate(block, 0).cosines() == (0,) and modulate(block, 0).dimension == 3
    assert modulate(block).dimension == 2


def test_the_layers_of_578_points_are_288_points_at_a_quarter():
    code = catalog.get("17d578k2")
    upper, lower, pole = layers(code, 576)
    assert (upper.size, lower.size, pole.size) == (288, 288, 1)
    block = modulate(upper)
    assert (block.dimension, str(block.cosines())) == (16, "(-1, -1/4, 0, 1/4)")
    assert modulate(block, "1/3").cosines() == upper.cosines()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: modulate(root_system("A2"), "1/3"), "from 1/2 up to"),
        (lambda: modulate(root_system("A2"), 1), "not 1"),
        (lambda: modulate([[1, 0]], "1/2"), "two points"),
        (lambda: modulate([[1, 0], [2, 0]]), "all different"),
        (lambda: layers(root_system("A2"), 6), "below 6, not 6"),
        (lambda: layers(root_system("A2"), "0"), "not '0'"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
