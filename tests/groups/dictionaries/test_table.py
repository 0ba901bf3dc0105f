"""The patterns and counts of Ma et al., arXiv:2511.13391, on shuffled copies of the codes."""

import itertools
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from kissing import SphericalCode, catalog
from kissing.combinatorics import PermutationGroup, cliques, induced_permutations, orbit_labels
from kissing.constructions import group_orbit
from kissing.constructions.binary.spreads import e7_dual
from kissing.constructions.classical.roots import e7_cross_polytopes
from kissing.errors import InputError
from kissing.exact import null_space
from kissing.geometry import E7Dictionary
from kissing.geometry.relations import CosineRelations
from kissing.groups import automorphism_group, canonical_form, euclidean_dictionary, isometry
from kissing.groups.dictionaries.flats import flat
from kissing.groups.dictionaries.small import three_seven_sections
from kissing.groups.dictionaries.unitary import is_mathieu_facet, is_special_simplex

# The order of the simple group; then the index of each row, with its classes if there are several.
TABLES = {
    "icosahedron": (60, [(5, 2), 6, 10]),
    "6d27k3": (25920, [27, 36, 40, 40, 45]),
    "7d126k1": (1451520, [28, 36, 63, 120, 135, 315, 336, 960]),
    "22d891k3": (
        9196830720,
        [
            *(672, 693, 891, (1408, 3), 6237, (6336, 3), (20736, 3)),
            *(59136, 98560, 157696, 228096, 6082560),
        ],
    ),
}
NAMES = [pytest.param(name, marks=[pytest.mark.slow] * (name == "22d891k3")) for name in TABLES]


@cache
def dictionary(name):
    code = catalog.get(name)
    return euclidean_dictionary(code.subcode(np.random.default_rng(1).permutation(code.size)))


def pattern(name, description):
    [row] = [row for row in dictionary(name).rows if row.description == description]
    return row.pattern


@pytest.mark.parametrize("name", TABLES)
def test_the_indices_are_the_papers_and_the_manual_shows_them(name):
    found = dictionary(name)
    indices = [row.index if row.classes == 1 else (row.index, row.classes) for row in found.rows]
    assert (found.group.order, indices) == TABLES[name]
    assert str(found) in (Path(__file__).parents[3] / "docs" / "groups.md").read_text("utf-8")


@pytest.mark.parametrize("name", NAMES)
def test_stabilisers_fix_their_patterns_and_short_orbits_have_their_index(name):
    found = dictionary(name)
    for row in found.rows:
        assert row.full_stabiliser.orbit(row.pattern) == [row.pattern]
        assert all(generator in found.group for generator in row.stabiliser.generators)
        if row.index <= 1000:
            assert len(found.group.orbit(row.pattern)) == row.index


def test_the_two_subgroups_of_index_40_are_not_conjugate():
    rows = [row for row in dictionary("6d27k3").rows if row.index == 40]
    assert [row.stabiliser.derived_subgroup().order for row in rows] == [324, 216]


def test_the_edges_and_squares_of_the_schlafli_code():
    group = dictionary("6d27k3").full_group
    code, edges = group.code, group.orbit(min(pattern("6d27k3", "parallel class of 1/4-edges")))
    square = min(pattern("6d27k3", "partition into three 4d9k3"))
    assert (len(edges), group.orbit_size(square)) == (216, 120)
    triangles = cliques(code.cosine_table().labels == 0, 3)
    spans = {tuple(flat(code, *pair)) for pair in itertools.combinations(triangles, 2)}
    assert sum(len(span) == 9 for span in spans) == 120

    one, other = edges[0]
    roots = group_orbit(
        SphericalCode(code.rays[[one]] - code.rays[[other]], code.form), group.matrices()
    )
    assert isometry(roots, catalog.get("6d72k1"))


def test_each_three_or_seven_blocks_of_a_spread_lie_in_one_section():
    e7 = E7Dictionary(catalog.get("7d126k1"))
    sections = three_seven_sections(e7)
    assert set(map(len, sections)) == {63}
    traces = {frozenset(section) & frozenset(e7.spreads[500].tolist()) for section in sections}
    assert (len(sections), Counter(map(len, traces))) == (120, {3: 84, 7: 36})


@pytest.mark.parametrize("name", ["6d27k3", "12d81k3", "15d135k3", "18d243k3", "20d405k3"])
def test_the_flats_of_22d891k3_are_the_codes_of_the_chain(name):
    code = dictionary("22d891k3").group.code
    assert isometry(code.subcode(sorted(pattern("22d891k3", name))), catalog.get(name))


def test_the_normals_of_one_class_of_21d567k3_are_22d2816k2():
    group = dictionary("22d891k3").group
    code, points = group.code, sorted(pattern("22d891k3", "21d567k3"))
    assert isometry(code.subcode(points), catalog.get("21d567k3"))
    outside = null_space(code.rays)
    normal = null_space(np.vstack([(code.rays[points] @ code.form).integers(), outside.integers()]))
    sides = Counter((code.rays @ code.form @ normal.T).signs().ravel().tolist())
    assert sides == {-1: 162, 0: 567, 1: 162}
    normals = group_orbit(SphericalCode(normal, code.form), group.matrices())
    assert isometry(normals, catalog.get("22d2816k2"))


def test_the_metric_conditions_in_22d891k3_can_fail():
    code = dictionary("22d891k3").group.code
    gram = CosineRelations(code, "22d891k3", 22, 891, ("-1/2", "-1/8", "1/4")).scaled(8)
    facet = np.array(sorted(pattern("22d891k3", "facet of 77 points")))
    assert is_mathieu_facet(gram, facet)
    assert not is_mathieu_facet(gram, np.r_[facet[1:], np.setdiff1d(range(891), facet)[0]])
    simplices = itertools.islice(cliques(gram == -1, 9), 5)
    assert not all(is_special_simplex(gram, np.array(simplex)) for simplex in simplices)

    spread = np.array([sorted(block) for block in pattern("22d891k3", "isoclinic Y-spread")])
    assert (spread.shape, len(np.unique(spread))) == ((297, 3), 891)
    between = (gram == -4)[spread[:, None, :, None], spread[None, :, None, :]].sum(axis=3)
    assert set(map(tuple, between[~np.eye(297, dtype=bool)].tolist())) == {(0, 0, 0), (1, 1, 1)}


def test_cohns_construction_has_three_orbits_of_assignments():
    polytopes, dual = e7_cross_polytopes(), e7_dual().rays.integers()
    blocks = np.arange(126).reshape(9, 14)
    spread_group = automorphism_group(SphericalCode(np.vstack(polytopes))).stabiliser(blocks)
    on_blocks = induced_permutations(spread_group.generators, blocks)
    assert PermutationGroup(on_blocks).order == 1512
    lines = {frozenset(np.flatnonzero(row).tolist()) for row in dual}
    fano = [
        order
        for order in itertools.permutations(range(7))
        if {frozenset(order[point] for point in line) for line in lines} == lines
    ]
    assert len(fano) == 168

    assignments, digits = (
        np.array(list(itertools.permutations(range(9), 7))),
        9 ** np.arange(7)[::-1],
    )
    images = [move[assignments] for move in on_blocks] + [assignments[:, p] for p in fano[1::20]]
    labels = orbit_labels([np.searchsorted(assignments @ digits, i @ digits) for i in images])
    _, firsts, sizes = np.unique(labels, return_index=True, return_counts=True)

    def code(assignment):
        layers = [
            np.hstack([np.tile(sign * axis, (14, 1)), polytopes[block]])
            for axis, block in zip(np.eye(7, dtype=int), assignment, strict=True)
            for sign in (1, -1)
        ]
        return SphericalCode(np.vstack([np.hstack([dual, 0 * dual]), *layers]), [2] * 7 + [1] * 7)

    found = dict(zip((canonical_form(code(a)) for a in assignments[firsts]), sizes, strict=True))
    kinds = [canonical_form(catalog.get(f"14d252k2{kind}")) for kind in ("", "-b", "-c")]
    assert found == dict(zip(kinds, (12096, 84672, 84672), strict=True))


def test_other_codes_are_refused():
    with pytest.raises(InputError, match="not for 240 points in dimension 8"):
        euclidean_dictionary(catalog.get("e8"))
    with pytest.raises(InputError, match="expected the icosahedron"):
        euclidean_dictionary(catalog.get("cuboctahedron"))
