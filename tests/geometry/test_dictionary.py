import itertools

import numpy as np
import pytest

from kissing import catalog
from kissing.combinatorics import cliques, exact_covers
from kissing.combinatorics.graphs import strongly_regular_parameters
from kissing.constructions import orthogonal_sum, root_system
from kissing.errors import HypothesisError, InputError
from kissing.geometry import BarnesWallDictionary, CubeDictionary, E6Decompositions, E7Dictionary
from kissing.groups import automorphism_group, isometry


def shuffled(name):
    code = catalog.get(name)
    return code.subcode(np.random.default_rng(1).permutation(code.size))


def cosines(code, points):
    return set(map(str, code.subcode(np.ravel(points)).cosines()))


def is_partition(blocks, size):
    return sorted(np.concatenate(list(blocks)).tolist()) == list(range(size))


@pytest.fixture(scope="module")
def e7():
    return E7Dictionary(shuffled("7d126k1"))


@pytest.fixture(scope="module")
def barnes_wall():
    return BarnesWallDictionary(shuffled("16d4320k1"))


def test_roots_are_orthogonal_exactly_when_their_points_are_collinear(e7):
    assert np.array_equal(
        e7.code.products().is_zero(), e7.space.collinear[np.ix_(e7.point_of, e7.point_of)]
    )
    tables = e7.root_lines, e7.orthogonal_triples, e7.cross_polytopes, e7.spreads
    assert [table.shape for table in tables] == [(63, 2), (315, 6), (135, 14), (960, 9)]
    assert all(is_partition(e7.decomposition(spread), 126) for spread in range(960))


def test_every_cross_polytope_of_e7_is_a_generator(e7):
    firsts = e7.root_lines[:, 0]
    frames = cliques(e7.code.products(firsts, firsts).is_zero(), 7)
    assert list(map(list, frames)) == e7.space.generators.tolist()


def test_closed_triples_are_those_in_three_cross_polytopes(e7):
    triples = cliques(e7.space.collinear, 3)
    closed = [list(t) for t in triples if e7.space.incidence[:, t].all(axis=1).sum() == 3]
    assert closed == e7.space.lines.tolist()


def test_every_spread_cuts_every_e6_into_nine_cross_polytopes(e7):
    assert (len(e7.e6_subsystems), len(e7.a7_subsystems)) == (28, 36)
    for roots in e7.e6_subsystems:
        assert e7.code.subcode(roots).dimension == 6
        assert (np.isin(e7.cross_polytopes, roots).sum(axis=1) == 8).all()
    blocks = e7.e6_decomposition(27, 500)
    assert blocks.shape == (9, 8)
    assert all(cosines(e7.code, block) == {"-1", "0"} for block in blocks)
    assert isometry(e7.code.subcode(blocks.ravel()), catalog.get("6d72k1"))


def test_e6_has_17920_partitions_into_orthogonal_triangles():
    e6 = E6Decompositions(shuffled("6d72k1"))
    partitions = e6.triangle_partitions()
    assert (len(e6.triangles), len(e6.triangle_blocks), len(partitions)) == (240, 320, 17920)
    blocks = e6.triangle_blocks[list(partitions[-1])]
    assert is_partition(blocks, 72)
    assert all(cosines(e6.code, block) == {"-1/2", "0"} for block in blocks)
    assert len(e6.cross_polytope_partitions()) == 960


def test_e7_is_twenty_hexagons_and_a_cross_polytope_and_not_twenty_one(e7):
    found = e7.hexagon_partition()
    assert found.hexagons.shape == (20, 6)
    assert is_partition([*found.hexagons, found.rest], 126)
    assert all(e7.code.subcode(hexagon).dimension == 2 for hexagon in found.hexagons)
    assert cosines(e7.code, found.rest) == {"-1", "0"}

    gram = e7.code.products()
    triangles = list(cliques((2 * gram + gram[0, 0]).is_zero(), 3))
    assert len(triangles) == 2 * len(e7.hexagons) == 672
    assert len(found.obstruction) == 2 * 28
    assert (np.isin(triangles, found.obstruction).sum(axis=1) % 2 == 1).all()


def test_the_cubes_of_the_56_point_code():
    found = CubeDictionary(shuffled("7d56k2"))
    code, space = found.code, found.space
    tables = found.edges, found.cubes, found.decompositions
    assert [table.shape for table in tables] == [(63, 12, 2), (315, 8), (135, 7)]

    gram = np.rint(3 * code.unit_vectors() @ code.unit_vectors().T)
    lines = np.argwhere(np.triu(gram == -3))
    fours = lines[np.array(list(itertools.combinations(range(28), 4)))]
    flat = abs(np.linalg.det(gram[fours[:, :, None, 0], fours[:, None, :, 0]])) < 0.5
    assert sorted(np.sort(fours[flat].reshape(-1, 8)).tolist()) == sorted(found.cubes.tolist())

    directions = code.rays[found.edges[:, 0, 0]] - code.rays[found.edges[:, 0, 1]]
    assert np.array_equal((directions @ code.form @ directions.T).is_zero(), space.collinear)
    for cube, line in zip(found.cubes, space.lines, strict=True):
        assert np.isin(found.edges[line], cube).all(axis=2).sum(axis=1).tolist() == [4, 4, 4]
    sevens = [np.unique(space.lines[cubes]).tolist() for cubes in found.decompositions]
    assert sevens == space.generators.tolist()
    assert all(is_partition(found.cubes[cubes], 56) for cubes in found.decompositions)
    assert sum(1 for _ in exact_covers(sevens)) == 960


def test_the_cross_polytopes_of_barnes_wall(barnes_wall):
    code, blocks, quadric = barnes_wall.code, barnes_wall.cross_polytopes, barnes_wall.quadric
    assert blocks.shape == (135, 32)
    assert is_partition(blocks, 4320)
    assert np.array_equal(barnes_wall.point_of[blocks[:, 5]], np.arange(135))
    for other in range(1, 135):
        between = {"-1/2", "1/2"} if quadric.collinear[0, other] else {"-1/4", "1/4"}
        assert cosines(code, blocks[[0, other]]) == {"-1", "0"} | between
    assert len(barnes_wall.nordstrom_robinson_codes) == 960
    assert isometry(code.subcode(barnes_wall.nordstrom_robinson_codes[7]), catalog.get("16d288k3"))


def test_one_family_of_generators_gives_d16_and_the_other_two_e8(barnes_wall):
    systems, holds = barnes_wall.root_systems, barnes_wall.quadric.incidence
    like_first = np.isin((holds & holds[0]).sum(axis=1), (0, 3, 15))
    assert (len(systems), like_first.sum()) == (270, 135)

    def is_connected(roots):
        touching = ~barnes_wall.code.products(roots, roots).is_zero()
        return bool(touching[touching[0]].any(axis=0).all())

    connected = np.array([is_connected(roots) for roots in systems])
    assert np.array_equal(connected, like_first == connected[0])
    e8 = root_system("E8")
    assert isometry(barnes_wall.code.subcode(systems[connected][0]), root_system("D16"))
    assert isometry(barnes_wall.code.subcode(systems[~connected][0]), orthogonal_sum(e8, e8))


def test_the_stabiliser_of_a_point_singles_out_its_cross_polytope(barnes_wall):
    upright = barnes_wall.code.products(0).is_zero()
    orbits = automorphism_group(barnes_wall.code).stabiliser(0).orbits()
    small, large = sorted((orbit for orbit in orbits if upright[orbit[0]]), key=len)
    assert (len(small), len(large)) == (30, 1680)
    assert set(barnes_wall.point_of[small]) == {barnes_wall.point_of[0]}


@pytest.mark.slow
def test_twelve_nordstrom_robinson_codes_fit_and_fifteen_do_not(barnes_wall):
    packing, code = barnes_wall.largest_packing(), barnes_wall.code
    assert (packing.codes.shape, packing.residue.shape) == ((12, 288), (27, 32))
    assert is_partition([*packing.codes, *packing.residue], 4320)
    assert all(cosines(code, points) == {"-1", "-1/4", "0", "1/4"} for points in packing.codes)
    gram = code.products(packing.residue[:, 0], packing.residue[:, 0])
    quarter = (16 * gram * gram - gram[0, 0] ** 2).is_zero()
    assert strongly_regular_parameters(quarter) == (27, 16, 10, 8)


@pytest.mark.parametrize(
    "dictionary", [E7Dictionary, E6Decompositions, CubeDictionary, BarnesWallDictionary]
)
def test_another_code_is_refused(dictionary):
    with pytest.raises(InputError, match="not 240 points in dimension 8"):
        dictionary(catalog.get("8d240k1"))
    with pytest.raises(InputError, match="as a SphericalCode"):
        dictionary("e8")


def test_near_misses_are_refused(e7):
    with pytest.raises(InputError, match="not a code with cosines"):
        CubeDictionary(e7.code.subcode(e7.a7_subsystems[0]))
    with pytest.raises(InputError, match="repeats a point"):
        E7Dictionary(e7.code.subcode([0, *range(125)]))
    with pytest.raises(InputError, match="spread must be from 0 to 959"):
        e7.decomposition(960)


def test_42_triangles_cover_the_projective_space_twice(e7):
    cover = e7.triangle_cover(seed=1)
    assert sorted(cover.triangles.ravel()) == list(range(126))
    assert all(str(e7.code.subcode(row).cosines()) == "(-1/2,)" for row in cover.triangles)
    x, y, z = e7.space.vectors[cover.lines.T]
    assert (x ^ y == z).all() and not e7.space.collinear[cover.lines[:, 0], cover.lines[:, 1]].any()
    assert np.bincount(cover.lines.ravel()).tolist() == [2] * 63
    assert cover.hexagons == 0 and len(set(map(frozenset, cover.lines.tolist()))) == 42

    wrong = cover.triangles.copy()
    wrong[[0, 1], 0] = wrong[[1, 0], 0]
    with pytest.raises(HypothesisError, match="equilateral"):
        e7.triangle_cover(wrong)
    for other in wrong[1:], wrong // 2, wrong + 0.0, [[1], [2, 3]]:
        with pytest.raises(InputError, match="42 rows"):
            e7.triangle_cover(other)
