"""The descent of the overlap energy, against that energy summed over the whole Gram matrix."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing.errors import InputError
from kissing.search.records.overlap import descend


def overlap(points, bound):
    units = points / np.linalg.norm(points, axis=1, keepdims=True)
    return (np.triu(units @ units.T - bound, 1).clip(0) ** 2).sum()


def scattered(seed, size, dimension):
    points = np.random.default_rng(seed).normal(size=(size, dimension))
    return np.pad(points, ((0, 0), (0, 12 - dimension)))


@pytest.mark.slow
@settings(max_examples=40, deadline=None)
@given(
    seed=st.integers(0, 1000),
    size=st.integers(1, 60),
    dimension=st.integers(2, 12),
    bound=st.floats(-0.2, 0.7),
    iterations=st.integers(0, 80),
)
def test_the_energy_is_that_of_all_pairs(seed, size, dimension, bound, iterations):
    start = scattered(seed, size, dimension)
    points, energy = descend(start, bound, iterations)
    assert np.array_equal(start, scattered(seed, size, dimension))
    assert np.allclose(np.linalg.norm(points, axis=1), 1)
    assert energy == pytest.approx(overlap(points, bound), rel=1e-12, abs=1e-12)
    assert energy <= overlap(start, bound) + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_twelve_spheres_fit_in_three_dimensions_and_thirteen_do_not(kind):
    fitted, energy = descend(scattered(0, 12, 3).astype(kind), 0.5, 500)
    assert fitted.dtype == kind and energy < 1e-10
    assert descend(scattered(0, 13, 3).astype(kind), 0.5, 500)[1] > 1e-3


@pytest.mark.parametrize("points", [np.ones((3, 11)), np.ones(12), np.ones((3, 12), int)])
def test_other_arrays_are_refused(points):
    with pytest.raises(InputError, match="rows of 12 floats"):
        descend(points, 0.5, 1)


@pytest.mark.slow
def test_a_chain_is_the_same_without_this_processors_instructions(tmp_path):
    command = [
        sys.executable,
        "-c",
        "from kissing.search.records.twelve import *; print(run_chain(0, 14))",
    ]
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    ours = subprocess.check_output(command)
    assert b"hops=14" in ours and subprocess.check_output(command, env=plain) == ours
