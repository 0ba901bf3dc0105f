"""Shells of lattices, against a search of a box and against theta series."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from kissing.core import GramMatrix, Lattice, enumeration, lattice_shell, minimal_vectors, verify
from kissing.errors import InputError
from kissing.exact import ExactArray, inverse, number, rank, row_products, sqrt
from kissing.geometry.leech import leech_rows, leech_vectors

E8 = np.vstack(
    [2 * (np.eye(8, dtype=int) + np.eye(8, k=1, dtype=int))[:7], [[1] * 8, [4] + [0] * 7]]
)


def scrambled(basis, rounds, seed=0):
    rows, rng = np.eye(len(basis), dtype=object), np.random.default_rng(seed)
    for _ in range(rounds if len(rows) > 1 else 0):
        i, j = rng.choice(len(rows), 2, replace=False)
        rows[i] += int(rng.integers(-3, 4)) * rows[j]
    return rows @ ExactArray.of(basis)


def vectors(rays):
    return sorted(tuple(map(str, row)) for row in rays.tolist())


def in_box(gram, bound):
    """Every non-zero x of norm at most the bound has x_i^2 <= bound * inverse(gram)_ii."""
    sides = [math.isqrt(math.floor(bound * entry)) for entry in inverse(gram).diagonal()]
    assume(math.prod(2 * side + 1 for side in sides) < 20_000)
    box = np.array(list(itertools.product(*(range(-side, side + 1) for side in sides))))
    points = ExactArray.of(box[box.any(axis=1)])
    norms = row_products(points, points @ gram)
    inside = (norms - bound).signs() <= 0
    return points[inside], norms[inside]


@st.composite
def small_lattices(draw):
    size = draw(st.integers(1, 5))
    width = size + draw(st.integers(0, 1))
    entries = arrays(np.int64, (size, width), elements=st.integers(-3, 3), fill=st.nothing())
    basis = ExactArray.of(draw(entries)) / draw(st.integers(1, 3))
    assume(rank(basis) == size)
    weights = st.sampled_from(draw(st.sampled_from([[1], [1, 2, "1/3"], [1, "sqrt(2)"]])))
    return basis, ExactArray.diagonal_matrix([draw(weights) for _ in range(width)])


def agrees_with_a_box(lattice, seed):
    basis, form = lattice
    gram = basis @ form @ basis.T
    norm = gram[0, 0]
    points, norms = in_box(gram, norm)
    shortest = points[(norms - min(norms.tolist())).is_zero()]
    generators = scrambled([*basis.tolist(), basis.sum(axis=0).tolist()], 12, seed)
    assert vectors(minimal_vectors(generators, form).rays) == vectors(shortest @ basis)
    shell = lattice_shell(gram=gram, norm=norm)
    assert vectors(shell.rays) == vectors(points[(norms - norm).is_zero()])


@settings(max_examples=15)
@given(small_lattices(), st.integers(0, 99))
def test_small_lattices_agree_with_a_search_of_a_box(lattice, seed):
    agrees_with_a_box(lattice, seed)


@pytest.mark.slow
@settings(max_examples=300)
@given(small_lattices(), st.integers(0, 99))
def test_many_small_lattices_agree_with_a_search_of_a_box(lattice, seed):
    agrees_with_a_box(lattice, seed)


def test_the_shells_of_e8_follow_its_eisenstein_series(monkeypatch):
    monkeypatch.setattr(enumeration, "_STEPS_AT_ONCE", 997)
    monkeypatch.setattr(enumeration, "_BATCH", 500)
    lattice = Lattice(scrambled(E8, 200), ["1/4"] * 8)
    assert lattice.determinant() == 1
    for n in (1, 2, 3):
        assert lattice.shell(2 * n).size == 240 * sum(d**3 for d in (1, 2, 3) if n % d == 0)
    second = lattice.shell(4)
    assert second.claim == number(second.max_cosine()) == number("3/4")
    assert lattice.minimal_vectors() == minimal_vectors(E8, ["1/4"] * 8)
    assert minimal_vectors(lattice.dual()) == minimal_vectors(lattice.reduced())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_leech_lattice_from_a_scrambled_basis(seed):
    basis = scrambled(Lattice(leech_vectors()[::97]).basis, 1000, seed)
    rows = leech_rows(minimal_vectors(basis).rays.integers())
    assert np.array_equal(np.sort(rows), np.arange(196560))
    with pytest.raises(InputError, match="more vectors of norm 48 than the limit of 1000000"):
        lattice_shell(basis, norm=48)


def test_a_vector_shorter_than_the_whole_reduced_basis_is_found():
    lattice = Lattice.from_gram([[1000, 499, 499], [499, 1000, -10], [499, -10, 1000]])
    assert min(lattice.reduced().gram().diagonal()) == 1000
    assert lattice.minimum() == 984
    assert lattice.minimal_vectors(most_vectors=2).size == 2


@pytest.mark.parametrize("tiny", [number(Fraction(1, 10**60)), (sqrt(2) - 1) ** 150])
def test_norms_that_no_float_tells_apart(tiny):
    gram = [[2, 1 - tiny], [1 - tiny, 2]]
    assert minimal_vectors(gram=gram).size == 4
    assert lattice_shell(gram=gram, norm=2 + 2 * tiny).size == 2
    assert minimal_vectors(gram=[[2, 1 + tiny], [1 + tiny, 2]]).size == 2
    assert minimal_vectors(gram=[[1, 1 - tiny], [1 - tiny, 1]]).provenance["norm"] == str(2 * tiny)


def test_lengths_of_very_different_sizes():
    basis = scrambled([[1, 0, 0], [0, 1, 0], [0, 0, 10**400]], 30)
    assert lattice_shell(basis, norm=65).size == 16
    assert minimal_vectors(basis / 10**900).size == 4


def test_dependent_generators():
    assert vectors(minimal_vectors([[6], [0], [10], [15]]).rays) == [("-1",), ("1",)]
    hexagon = minimal_vectors([[2, 0], [1, "sqrt(3)"], [-1, "sqrt(3)"]])
    assert hexagon.size == 6
    assert verify(hexagon)
    assert Lattice.from_gram([[4, 6, 0], [6, 9, 0], [0, 0, 0]]).minimum() == 1
    assert minimal_vectors(GramMatrix([[2, -1, -1], [-1, 2, -1], [-1, -1, 2]])).size == 6


def test_a_factor_that_is_not_close_gets_no_margin():
    gram = np.eye(2, dtype=object)
    for wrong in ([2, 1], [1, 0]):
        with pytest.raises(InputError, match="differ too much"):
            enumeration._proved_margin(np.diag(wrong).astype(object) * 2**30, gram, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: minimal_vectors(), "either by its basis"),
        (lambda: minimal_vectors([[1]], gram=[[1]]), "either by its basis"),
        (lambda: minimal_vectors(form=[1], gram=[[1]]), "a form goes with rows"),
        (lambda: minimal_vectors([1, 2]), "shape"),
        (lambda: minimal_vectors([[0, 0]]), "not zero"),
        (lambda: minimal_vectors([[0.5]]), "float"),
        (lambda: minimal_vectors([[1, 0]], [1, -1]), "positive definite"),
        (lambda: minimal_vectors([[1], ["sqrt(2)"]]), "no lattice"),
        (lambda: minimal_vectors(gram=[[1, "sqrt(2)"], ["sqrt(2)", 2]]), "no lattice"),
        (lambda: minimal_vectors(gram=[[1, 2], [2, 1]]), "semidefinite"),
        (lambda: minimal_vectors(gram=[[1, 0], [1, 1]]), "symmetric"),
        (lambda: minimal_vectors(np.eye(257)), "at most 256 dimensions"),
        (lambda: minimal_vectors(E8, most_vectors=239), "than the limit of 239"),
        (lambda: minimal_vectors(E8, most_vectors=0), "positive integer, not 0"),
        (lambda: minimal_vectors(np.eye(20), most_steps=100), "passed the limit of 100 steps"),
        (lambda: lattice_shell(E8, norm=16, most_vectors=2159), "than the limit of 2159"),
        (lambda: lattice_shell(E8, norm=10**500), "would take about 10"),
        (lambda: lattice_shell(E8, norm=12), "no vector of norm 12"),
        (lambda: lattice_shell(E8, norm="1/2"), "no vector of norm 1/2"),
        (lambda: lattice_shell(E8, norm=0), "must be positive"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
