"""The named lattices against Conway and Sloane, Sphere Packings, Lattices and Groups.

Chapter 4 has the root lattices, their duals and K12, and chapter 6 the laminated lattices.
"""

from fractions import Fraction

import pytest

from kissing import catalog
from kissing.constructions import coxeter_todd_lattice, laminated_lattice, root_lattice
from kissing.errors import InputError
from kissing.exact import number

# fmt: off
DETERMINANTS = [
    4, 12, 32, 64, 128, 192, 256, 256, 512, 768, 1024, 1024,
    1024, 768, 512, 256, 256, 192, 128, 64, 32, 12, 4, 1,
]
KISSING_NUMBERS = [
    2, 6, 12, 24, 40, 72, 126, 240, 272, 336, 438, 648,
    906, 1422, 2340, 4320, 5346, 7398, 10668, 17400, 27720, 49896, 93150, 196560,
]
# fmt: on


def figures(lattice):
    code = lattice.minimal_vectors()
    return lattice.determinant(), number(code.provenance["minimum"]), code.size


@pytest.mark.parametrize(
    "n", [pytest.param(n, marks=[pytest.mark.slow] * (n > 16)) for n in range(1, 25)]
)
def test_laminated_lattices(n):
    assert figures(laminated_lattice(n)) == (DETERMINANTS[n - 1], 4, KISSING_NUMBERS[n - 1])
    entry = catalog.entry(f"lambda{n}")
    assert (entry.dimension, entry.size) == (n, KISSING_NUMBERS[n - 1])


@pytest.mark.parametrize(
    ("n", "kind", "size"),
    [(11, "min", 432), (12, "min", 624), (12, "mid", 632), (13, "min", 888), (13, "mid", 890)],
)
def test_the_other_laminated_lattices(n, kind, size):
    assert figures(laminated_lattice(n, kind)) == (1024, 4, size)
    assert catalog.entry(f"lambda{n}-{kind}").size == size


def test_the_coxeter_todd_lattice_is_similar_to_its_dual():
    lattice = coxeter_todd_lattice()
    assert figures(lattice) == (729, 4, 756)
    assert [lattice.shell(norm).size for norm in (6, 8)] == [4032, 20412]
    assert figures(lattice.dual()) == (Fraction(1, 729), Fraction(4, 3), 756)
    assert catalog.entry("K12").size == 756


@pytest.mark.parametrize(
    ("name", "determinant", "roots", "dual_minimum", "dual_size"),
    [
        ("A1", 2, 2, "1/2", 2),
        *((f"A{n}", n + 1, n * (n + 1), Fraction(n, n + 1), 2 * n + 2) for n in (2, 3, 9)),
        ("D2", 4, 4, "1/2", 4),
        ("D3", 4, 12, "3/4", 8),
        ("D4", 4, 24, 1, 24),
        ("D5", 4, 40, 1, 10),
        ("E6", 3, 72, "4/3", 54),
        ("E7", 2, 126, "3/2", 56),
        ("E8", 1, 240, 2, 240),
    ],
)
def test_root_lattices_and_their_duals(name, determinant, roots, dual_minimum, dual_size):
    lattice = root_lattice(name)
    assert figures(lattice) == (determinant, 2, roots)
    assert figures(lattice.dual()) == (Fraction(1, determinant), number(dual_minimum), dual_size)
    code = catalog.get(f"{name}-dual")
    assert (code.size, code.claim) == (dual_size, number(code.max_cosine()))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: laminated_lattice(25), "1 to 24 here, not 25"),
        (lambda: laminated_lattice("9"), "not '9'"),
        (lambda: laminated_lattice(11, "mid"), "'min' or 'max', not 'mid'"),
        (lambda: root_lattice("E9"), "not 'E9'"),
        (lambda: catalog.get("d1-dual"), "no code named"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
