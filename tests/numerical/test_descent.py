import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kissing.errors import InputError
from kissing.numerical import close_pairs, descend, energy, largest_cosine, unit_rows
from kissing.numerical.descent import soft_code
from kissing.numerical.orbits import Orbits
from kissing.numerical.points import noise, repeatable_products
from kissing.search.points.steps import WAYS

TURN = np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]])
THIRDS = np.array([np.eye(3), TURN, TURN @ TURN])


def plain_energy(rows, level, orbits, depth, power, pressure):
    units = orbits.points(rows)
    overlaps = np.maximum((units @ units.T)[np.triu_indices(len(units), 1)] - level, 0)
    work = (overlaps * (overlaps / depth) ** power).sum() / (power + 1)
    return pressure * level + work / np.bincount(orbits.sources).max()


def check_gradient(rows, orbits, level, squarings, kind, tiled):
    system, variables = soft_code(rows, orbits, level, 0.7, squarings, 0.01, kind)
    system.notes[energy.WAIT] = 9 * tiled
    energy.minimise(system, 3.0, variables, 1)
    figures, rough = (orbits, 0.7, 2**squarings, 3.0), 1e-4 if kind is np.float32 else 1e-6
    assert system.notes[energy.VALUE] == pytest.approx(
        plain_energy(rows, level, *figures), rough, rough
    )
    step = system.pairs.points.shape[1]
    gradient = system.gradient[: len(rows) * step].reshape(-1, step)[:, : rows.shape[1]]
    move = 1e-6 * noise(1, *rows.shape)
    ahead, behind = (plain_energy(rows + s * move, level + s * 1e-6, *figures) for s in (1, -1))
    slope = (gradient * move).sum() / 1e-6 + system.gradient[len(rows) * step] / system.unit
    size = 1 + float(np.abs(system.gradient).max())
    assert slope == pytest.approx((ahead - behind) / 2e-6, abs=10 * rough * size)
    return system.notes[energy.TILED] > 0


@given(
    st.integers(2, 150),
    st.integers(2, 27),
    st.sampled_from([-0.3, 0.1, 0.5]),
    st.sampled_from([0, 3]),
    st.sampled_from([np.float32, np.float64]),
    st.booleans(),
)
def test_gradients_agree_with_differences(size, dimension, level, squarings, kind, tiled):
    rows = unit_rows(noise(size, size, dimension))
    check_gradient(rows, Orbits.trivial(size, dimension), level, squarings, kind, tiled)


@pytest.mark.parametrize("tiled", [False, True])
def test_gradients_of_representatives_agree_with_differences(tiled):
    rows = unit_rows(np.vstack([noise(0, 70, 3), [[1, 1, 1]]]))
    orbits = Orbits.of(rows, THIRDS)
    assert len(orbits.sources) == 211
    assert check_gradient(rows, orbits, 0.8, 0, np.float64, tiled) == tiled


@pytest.mark.parametrize(
    ("size", "dimension", "cosine"),
    [(2, 3, -1), (7, 6, -1 / 6), (12, 3, 5**-0.5), (9, 2, 0.766044)],
)
def test_it_finds_known_optima(size, dimension, cosine):
    found = descend(noise(0, size, dimension))
    assert found.cosine == pytest.approx(cosine, abs=1e-5)
    assert found.estimate <= found.cosine + 1e-9


def test_a_group_is_kept():
    found = descend([[1, 1, 1], [-1, -1, -1], *noise(3, 6, 3)], group=THIRDS)
    assert len(found.points) == 20
    assert (found.points @ TURN @ found.points.T).max(axis=1).min() > 1 - 1e-12
    assert found.cosine < 0.7


def test_a_goal_or_a_hopeless_estimate_ends_the_descent():
    start = noise(0, 60, 5)
    whole = descend(start)
    reached, hopeless = descend(start, goal=whole.cosine + 0.02), descend(start, give_up=0.3)
    assert reached.cosine < whole.cosine + 0.02 and reached.work < whole.work / 2
    assert hopeless.estimate > 0.3 and hopeless.work < whole.work / 2


def test_repeated_points_come_apart():
    start = noise(0, 12, 3)
    start[1] = start[0] + 1e-6
    assert descend(start).cosine < 0.46


def test_memory_does_not_grow_with_the_pairs():
    descend(noise(0, 9, 3), final=0.2)
    tracemalloc.start()
    descend(noise(0, 6000, 3), final=0.2, steps=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000**2 / 2  # A byte for each pair.


@given(st.integers(1, 700), st.floats(-1, 1))
def test_close_pairs_agree_with_the_whole_matrix(size, least):
    units = unit_rows(noise(size, size, 4))
    cosines = np.where(np.tri(size, dtype=bool), -2, units @ units.T)
    first, second, _ = close_pairs(units, least)
    assert np.array_equal(np.sort(first * size + second), np.flatnonzero(cosines >= least))
    assert largest_cosine(units) == pytest.approx(max(cosines.max(), -1), abs=1e-15)


def test_repeatable_products_are_exact():
    units = unit_rows(noise(0, 20, 33))
    whole = np.rint(units * 2**26).astype(np.int64)
    assert np.array_equal(repeatable_products(units, units) * 2**52, whole @ whole.T)


@pytest.mark.parametrize(
    ("points", "options", "cause"),
    [
        ([[1, 0], [0, 0]], {}, "row 1 is zero"),
        ([[1, np.nan]], {}, "row 0 is not finite"),
        ([1, 2], {}, "shape"),
        ([[1j, 1]], {}, "complex"),
        (np.eye(3), {"softness": 0}, "softness"),
        (np.eye(3), {"steps": 0}, "steps"),
        (np.eye(3), {"group": THIRDS[:2]}, "not all the elements"),
        (np.eye(3), {"group": 2 * THIRDS}, "not orthogonal"),
        (np.eye(4), {"group": THIRDS}, "dimension 4"),
    ],
)
def test_bad_input_is_refused(points, options, cause):
    with pytest.raises(InputError, match=cause):
        descend(points, **options)


@pytest.mark.slow
def test_another_processor_and_blas_give_the_same_bits(tmp_path):
    program = (
        "import hashlib; from kissing.search.points.steps import WAYS, Step, as_seed\n"
        "from kissing.catalog.optimised import load\n"
        "start = as_seed(load('code 12d81k3'))\n"
        "for place, way in enumerate(WAYS * 2):\n"
        "    found = Step(11 + place % 3, 60 + 3 * place, way, place, 0.04, 20).take(start)\n"
        "    print(hashlib.sha256(found.points.tobytes()).hexdigest())\n"
        "from kissing.catalog.optimised.listing import stored_library\n"
        "routes = sorted({r.origin for r in stored_library().seeds if ' via ' in r.origin})\n"
        "for origin in routes[:: len(routes) // 5][:5]:\n"
        "    print(hashlib.sha256(load(origin).tobytes()).hexdigest())"
    )
    older = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    if os.uname().machine == "x86_64":
        older |= {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": "X86_V3"}
    first, second = (
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | changes)
        for changes in ({}, older)
    )
    assert first == second and len(set(first.split())) == 2 * len(WAYS) + 5
