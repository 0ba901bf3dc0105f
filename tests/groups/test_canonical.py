import itertools
from functools import cache

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import SphericalCode, catalog
from kissing.constructions import graph_eigenspace, hypercube
from kissing.errors import InputError
from kissing.exact import ExactArray, solve
from kissing.groups import OutOfReach, canonical, canonical_form, isometry

THREE = ["14d252k2", "14d252k2-b", "14d252k2-c"]
DIRECTIONS = [row for row in itertools.product((-1, 0, 1), repeat=3) if any(row)]
seeds = st.integers(0, 2**32)


@cache
def code_and_form(name):
    code = catalog.get(name)
    return code, canonical_form(code)


def disguised(code, seed):
    """The code shuffled, its rays stretched, and turned by a random Cayley transform."""
    rng, width = np.random.default_rng(seed), code.ambient_dimension
    upper = np.triu(rng.integers(-1, 2, size=(width, width)), 1)
    skew = ExactArray.of(upper - upper.T)
    rotation = solve(code.form + skew, code.form - skew).T
    assert rotation @ code.form @ rotation.T == code.form
    lengths = ExactArray.of(rng.integers(1, 4, size=(code.size, 1)))
    return SphericalCode(code.rays[rng.permutation(code.size)] @ rotation * lengths, code.form)


def assert_is_isometry(found):
    source, target = found.source, found.target
    images = SphericalCode(source.rays @ found.matrix(), target.form)
    assert images.products() == source.products()
    wanted = target.subcode(found.permutation)
    products = (images.rays @ target.form * wanted.rays).sum(axis=1)
    assert products * products * products.signs() == images.norms() * wanted.norms()


@given(st.sampled_from(["icosahedron", "schlafli", "simplex-6", "e7", "12d81k3"]), seeds)
def test_the_form_ignores_order_lengths_and_rotation(name, seed):
    code, form = code_and_form(name)
    other = disguised(code, seed)
    other_form = canonical_form(other)
    assert (other_form, other_form.key, hash(other_form)) == (form, form.key, hash(form))
    assert np.array_equal(other.subcode(other_form.order).cosine_table().labels, form.labels)
    assert_is_isometry(isometry(code, other))


@pytest.mark.slow
@settings(max_examples=6)
@given(st.sampled_from(THREE), seeds)
def test_a_disguised_14d252k2_matches_its_own_kind_only(name, seed):
    other = disguised(code_and_form(name)[0], seed)
    form = canonical_form(other)
    assert [kind for kind in THREE if code_and_form(kind)[1] == form] == [name]
    assert [kind for kind in THREE if code_and_form(kind)[1].key == form.key] == [name]
    assert [kind for kind in THREE if isometry(code_and_form(kind)[0], other)] == [name]


def least_table(rows):
    products = np.array(rows) @ np.array(rows).T
    table = 36 * products * abs(products) // np.outer(products.diagonal(), products.diagonal())
    return min(table[np.ix_(p, p)].tolist() for p in itertools.permutations(range(len(rows))))


@settings(max_examples=15)
@given(st.lists(st.sampled_from(DIRECTIONS), min_size=5, max_size=5, unique=True))
def test_forms_and_isometries_match_trying_every_permutation(rows):
    parts = list(itertools.combinations(rows, 3)) + list(itertools.combinations(rows, 4))
    tables = [least_table(part) for part in parts]
    codes = [SphericalCode(part) for part in parts]
    forms = [canonical_form(code) for code in codes]
    for i, j in itertools.combinations(range(len(parts)), 2):
        assert (forms[i] == forms[j]) == (tables[i] == tables[j])
    for i in range(1, 10):
        assert (isometry(codes[0], codes[i]) is not None) == (tables[0] == tables[i])


def test_the_form_ignores_the_coordinates_and_the_field():
    hexagon = [[2, 0], [1, 1], [-1, 1], [-2, 0], [-1, -1], [1, -1]]
    with_roots = SphericalCode([[x, f"{y}*sqrt(3)"] for x, y in hexagon])
    codes = [SphericalCode(hexagon, [1, 3]), with_roots, catalog.get("a2")]
    assert len({canonical_form(code).key for code in codes}) == 1
    assert_is_isometry(isometry(codes[2], with_roots))

    eighths = SphericalCode([[1, 0], [1, 1]]), SphericalCode([[1, 0], ["sqrt(3)", "sqrt(3)"]])
    assert canonical_form(eighths[0]) == canonical_form(eighths[1])


def test_the_values_of_the_cosines_count_and_not_only_their_pattern():
    acute, obtuse = SphericalCode([[1, 0], [1, 1]]), SphericalCode([[1, 0], [-1, 1]])
    assert canonical_form(acute).key != canonical_form(obtuse).key
    assert isometry(acute, obtuse) is None


@pytest.mark.parametrize("dead_ends", [0, 100])
def test_two_strongly_regular_graphs_with_the_same_parameters(dead_ends, monkeypatch):
    monkeypatch.setattr(canonical, "DEAD_ENDS_BEFORE_BLISS", dead_ends)

    def torus(steps):
        cells = itertools.product(range(4), repeat=2)
        edges = [((x, y), ((x + a) % 4, (y + b) % 4)) for x, y in cells for a, b in steps]
        return graph_eigenspace(networkx.Graph(edges), 2)

    rook, shrikhande = torus([(1, 0), (2, 0), (0, 1), (0, 2)]), torus([(1, 0), (0, 1), (1, 1)])
    assert rook.distance_distribution() == shrikhande.distance_distribution()
    assert canonical_form(rook) != canonical_form(shrikhande)
    assert isometry(rook, shrikhande) is None
    assert_is_isometry(isometry(shrikhande, disguised(shrikhande, 1)))


def test_codes_whose_unit_vectors_have_no_small_field():
    code = SphericalCode(np.random.default_rng(0).integers(-99, 99, size=(20, 3)))
    assert_is_isometry(isometry(code, disguised(code, 0)))


def test_keys_of_version_1_stay_as_they_are():
    assert code_and_form("12d81k3")[1].key.startswith("1-7ef0ef9b")
    assert canonical_form(catalog.get("600-cell")).key.startswith("1-3f275ca4")


def test_a_code_too_large_for_a_form_still_has_isometries():
    cube = hypercube(13)
    with pytest.raises(OutOfReach, match="at most 6000 points, not 8192"):
        canonical_form(cube)
    assert isometry(cube, cube.subcode(np.random.default_rng(0).permutation(cube.size)))


def test_bad_input_is_refused():
    repeated = SphericalCode([[1, 0], [0, 1], [0, 3]])
    with pytest.raises(InputError, match="points 1 and 2"):
        canonical_form(repeated)
    with pytest.raises(InputError, match="points 1 and 2"):
        isometry(catalog.get("triangle"), repeated)
    with pytest.raises(InputError, match="target must be a SphericalCode"):
        isometry(catalog.get("triangle"), [[1, 0]])
