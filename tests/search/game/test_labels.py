from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from kissing import InputError, catalog
from kissing.constructions import root_system
from kissing.search import algebraic_label, decompose, spectral_partition
from kissing.search.game.labels import congruence_pivots, label_of_core, label_of_form

matrices = arrays(np.int64, (4, 4), elements=st.integers(-4, 4), fill=st.nothing())


def label(matrix, scale=1):
    return label_of_form([[Fraction(int(entry), scale) for entry in row] for row in matrix])


@pytest.mark.parametrize(
    ("diagonal", "expected"),
    [
        ([1, 4, 9], ((), ())),
        ([3], (((3, 2),), (3,))),
        ([6], (((3, 6),), (2, 3))),  # 2 is no square mod 3, which adds 4.
        ([3, 3], (((3, 4),), ())),  # The determinant alone cannot tell this from the identity.
        ([5, 5], ((), ())),  # 5 = 1 + 4, so this is the identity in another basis.
    ],
)
def test_worked_labels(diagonal, expected):
    assert label(np.diag(diagonal)) == expected


def test_pivots():
    assert congruence_pivots([[2], [1, 2], [0, 1, 2]], 2) == [1, Fraction(3, 4), Fraction(2, 3)]
    with pytest.raises(InputError, match="positive definite"):
        congruence_pivots([[1], [2, 1]])


@given(matrices, matrices, st.integers(1, 6), st.integers(1, 5))
def test_a_rational_change_of_basis_keeps_the_label(root, basis, scale, denominator):
    assume(abs(np.linalg.det(basis)) > 0.5)
    form = root @ root.T + np.diag([1, 2, 3, 7])
    assert label(basis @ form @ basis.T, scale * denominator**2) == label(form, scale)


def test_every_core_of_a_code_has_its_label():
    code = catalog.get("12d81k3")
    points, random = code.unit_vectors(), np.random.default_rng(0)
    cores = [points[random.permutation(81)[:12]] for _ in range(30)]
    labels = {label_of_core(core) for core in cores if np.linalg.matrix_rank(core, 1e-8) == 12}
    assert labels == {str(algebraic_label(code))}


def test_labels_separate_root_systems():
    assert len({algebraic_label(root_system(name)) for name in ("A6", "D6", "E6")}) == 3


def test_irrational_cosines_have_no_label():
    with pytest.raises(InputError, match="rational"):
        algebraic_label(catalog.get("icosahedron"))
    assert label_of_core(catalog.get("icosahedron").unit_vectors()[:3]) == ""


def reference_partition(gram, rows):
    classes = {}
    for a in rows:
        classes.setdefault(tuple(sorted(gram[a, b] for b in rows if b != a)), []).append(a)
    if len(classes) == 1:
        return {frozenset(rows)}
    return {part for members in classes.values() for part in reference_partition(gram, members)}


@given(arrays(np.int64, (9, 9), elements=st.integers(-1, 1)), st.permutations(range(9)))
def test_the_spectral_partition_is_the_papers_and_is_equivariant(entries, order):
    gram = (np.triu(entries, 1) + np.triu(entries, 1).T) / 3 + np.eye(9)
    labels = spectral_partition(gram)
    parts = {frozenset(np.flatnonzero(labels == label).tolist()) for label in labels}
    assert parts == reference_partition(gram, list(range(9)))
    assert (spectral_partition(gram[np.ix_(order, order)]) == labels[list(order)]).all()


def test_the_1146_points_decompose_as_in_the_paper():
    """Its first statistic has classes of 896, 112, 84 and 54, and the recursion splits the 896."""
    assert [part.size for part in decompose(catalog.get("13d1146k1"))] == [672, 224, 112, 84, 54]


def test_a_gram_matrix_must_be_square():
    with pytest.raises(InputError, match="square"):
        spectral_partition([[1, 0, 0]])
