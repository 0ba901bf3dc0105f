import networkx as nx
import numpy as np
import pytest

from kissing import catalog
from kissing.constructions import root_system
from kissing.constructions.sporadic.fi22 import fi22_blocks, fi22_code
from kissing.errors import InputError
from kissing.genealogy import FischerGeometry, fischer_tower
from kissing.groups import isometry


@pytest.fixture(scope="module")
def tower():
    return fischer_tower()


@pytest.fixture(scope="module")
def geometry():
    order = np.random.default_rng(1).permutation(891)
    return FischerGeometry(catalog.get("22d891k3").subcode(order))


def some(rows, count=3):
    return rows[np.random.default_rng(0).integers(len(rows), size=count)]


@pytest.mark.slow
def test_the_tower_has_the_chain_and_its_side_branches(tower):
    named = {node.name: node for node in tower}
    chain = ["22d891", "21d567", "20d405", "18d243", "12d81", "6d27"]
    assert nx.is_path(tower, [named[name] for name in chain])
    assert nx.is_path(tower, [named[name] for name in ("20d405", "16d153", "12d81")])
    assert nx.has_path(tower, tower.code, named["15d135"])
    assert not nx.has_path(tower, named["18d243"], named["16d153"])
    regular = {n.name for n in tower if n.is_tight_frame() and len(n.first_statistic()) == 1}
    assert set(named) - regular == {"16d153"}
    for larger, smaller, points in tower.edges(data="points"):
        assert larger.products(points, points) == smaller.products()


def test_the_subcodes_are_the_points_of_the_fischer_graph(geometry):
    assert geometry.subcodes.shape == (693, 27)
    assert set(geometry.incidence.sum(axis=0)) == {21}
    rows = geometry.incidence.astype(float)
    assert set(np.unique(rows @ rows.T)) == {0, 3, 27}
    assert geometry.graph_parameters() == (693, 512, 376, 384)
    assert geometry.graph().number_of_edges() == 693 * 512 // 2
    for index in some(np.arange(693)):
        assert isometry(geometry.support([index]), catalog.get("6d27k3"))


@pytest.mark.parametrize(
    ("kind", "shape", "support", "lines"),
    [
        ("lines", (59136, 3), "12d81k3", 1),
        pytest.param("affine_planes", (197120, 9), "18d243k3", 12, marks=pytest.mark.slow),
        pytest.param("dual_affine_planes", (1995840, 6), "16d153k3", 4, marks=pytest.mark.slow),
    ],
)
def test_lines_and_planes(geometry, kind, shape, support, lines):
    rows = getattr(geometry, kind)
    assert rows.shape == shape
    weights = np.random.default_rng(0).integers(2**59, size=693)
    assert len(np.unique(weights[rows].sum(axis=1))) == len(rows)
    for row in some(rows):
        assert np.isin(geometry.lines, row).all(axis=1).sum() == lines
        assert isometry(geometry.support(row), catalog.get(support))


@pytest.mark.slow
def test_each_support_carries_two_affine_planes(geometry):
    weights = np.random.default_rng(0).integers(2**54, size=891)[geometry.subcodes].sum(axis=1)
    counts = np.unique(weights[geometry.affine_planes].sum(axis=1), return_counts=True)[1]
    assert (len(counts), set(counts)) == (98560, {2})


@pytest.mark.slow
def test_the_sunflower(geometry):
    flower = geometry.sunflower()
    assert sorted(np.concatenate([flower.core, *flower.petals])) == list(range(891))
    assert isometry(geometry.code.subcode(flower.core), catalog.get("20d405k3"))
    assert [len(petal) for petal in flower.petals] == [162] * 3
    for petal in flower.petals:
        assert isometry(geometry.code.subcode([*flower.core, *petal]), catalog.get("21d567k3"))


def test_other_codes_have_no_fischer_geometry(geometry):
    with pytest.raises(InputError, match="22d891k3"):
        FischerGeometry(root_system("E8"))
    with pytest.raises(InputError, match="22d891k3"):
        FischerGeometry(geometry.code.subcode([1, *range(1, 891)]))
    with pytest.raises(InputError, match="693"):
        geometry.support([693])


@pytest.mark.slow
def test_the_tower_lies_in_a_block_of_the_fi22_code(tower):
    places, code = tower.inside_fi22(block=7), fi22_code()
    assert sorted(places["22d891"]) == fi22_blocks()[7].tolist()
    for node in tower:
        assert code.subcode(places[node.name]).gram() == node.gram()
    with pytest.raises(InputError, match="3509"):
        tower.inside_fi22(3510)
