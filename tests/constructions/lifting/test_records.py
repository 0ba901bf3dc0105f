"""The table of cosine sets of Ma et al., arXiv:2511.13391, in dimensions 25 to 30."""

import numpy as np
import pytest
from sympy import Rational, sympify

from kissing import InputError, catalog
from kissing.constructions import leech_subset, lifted_configuration, lifting_tails

LINE = "1/6 sqrt(6)/12 1/4 1/3 sqrt(6)/6 1/2"
OCTAGON = "(2*sqrt(3)-sqrt(6))/12 (2*sqrt(3)+sqrt(6))/12"
SYMMETRIC = {27: f"{LINE} {OCTAGON}", 29: f"{LINE} {OCTAGON} sqrt(3)/6"}


def tabulated(dimension):
    pairs = [sympify(text).expand() for text in SYMMETRIC.get(dimension, LINE).split()]
    others = [Rational(-5, 6), Rational(-2, 3)] * (dimension > 25)
    return {-1, 0, *pairs, *(-value for value in pairs), *others}


@pytest.mark.parametrize("dimension", range(26, 31))
def test_the_turned_copy_brings_only_tabulated_cosines(dimension):
    auxiliary, _, extra = lifting_tails(dimension, tabulated=True)
    products = extra.rays @ extra.form @ auxiliary.rays.T
    scale = sympify(f"sqrt(3 * ({extra.norms()[0] * auxiliary.norms()[0]}))")
    values = {(sympify(str(p)) / scale).expand() for p in set(products.reshape(-1).tolist())}
    assert tabulated(dimension) - tabulated(26) <= values <= tabulated(dimension)


@pytest.mark.slow
@pytest.mark.parametrize("dimension", range(25, 31))
def test_the_cosines_are_the_tables(dimension):
    """A part of the code has them all, and the rest of the equator can bring no other.

    Its points are Leech vectors, and each is opposite to another of them. So it has the cosines 0,
    ±1/4 and ±1/2 with a lifted point's head, which the lifting multiplies by sqrt(2/3).
    """
    code = lifted_configuration(dimension, tabulated=True)
    name = f"{dimension}d{code.size}k1" + "-paper" * (dimension > 26)
    assert catalog.get(name) == code and leech_subset().is_antipodal()
    is_flat = code.rays[:, 24:].is_zero().all(axis=1)
    assert code.subcode(is_flat).is_antipodal()
    part = code.subcode(~is_flat | (np.arange(code.size) % 200 == 0))
    assert {cosine.expand() for cosine in part.cosines()} == tabulated(dimension)


def test_the_table_ends_at_dimension_30():
    with pytest.raises(InputError, match="dimension 31"):
        lifting_tails(31, tabulated=True)
