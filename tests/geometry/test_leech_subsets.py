"""The skeleton of the 496-point subsets, and what Ma et al., arXiv:2511.13391, say of its parts."""

import flint
import igraph
import numpy as np
import pytest

from kissing import HypothesisError, InputError, SphericalCode, catalog
from kissing.constructions import leech_subset
from kissing.exact import ExactArray, independent_rows, solve
from kissing.geometry import leech_subset_decompositions, leech_vectors
from kissing.geometry.leech import leech_rows
from kissing.groups import automorphism_group, canonical_form, isometry

KINDS = range(8)


def is_cross_polytope(rays):
    gram = rays @ rays.T
    return (np.sort(gram) == [-32, *[0] * (len(rays) - 2), 32]).all()


def is_conway_cross(squares):
    """Whether the squares' edges, of norm 64, are all equal modulo twice the lattice."""
    edges = np.array([x[0] + y for x in squares for y in x if y @ x[0] == 0])
    sums = edges[0] + edges[1:]
    return not (sums % 2).any() and (leech_rows(sums // 2) >= 0).all()


@pytest.mark.parametrize(
    "kind", [pytest.param(k, marks=[pytest.mark.slow] * (k != 1)) for k in KINDS]
)
def test_a_shuffled_copy_is_28_x8_and_a_conway_curtis_cross(kind):
    code = leech_subset(kind=kind).subcode(np.random.default_rng(kind).permutation(496))
    rays = code.rays.integers().astype(np.int64)
    decompositions = leech_subset_decompositions(code)
    assert len(decompositions) in (3, 4)
    for found in decompositions:
        assert found.sizes == (128, 128, 192, 48) and found.cross_polytopes.shape == (28, 16)
        assert sorted([*found.cross_polytopes.ravel(), *found.cross.ravel()]) == list(range(496))
        assert all(is_cross_polytope(rays[part]) for part in found.cross_polytopes)
        assert is_cross_polytope(rays[found.cross.ravel()])
        assert [code.subcode(piece.ravel()).dimension for piece in found.pieces] == [16] * 3
    assert sum(is_conway_cross(rays[found.cross]) for found in decompositions) == 3


def fitting(rays):
    """The Leech vectors on the same 16 coordinates that have no cosine 1/2 with the rays."""
    shell = leech_vectors()
    pool = shell[~shell[:, ~rays.any(axis=0)].any(axis=1)].astype(np.int64)
    assert len(pool) == 4320
    return pool[(pool @ rays.T != 16).all(axis=1)]


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_two_twisted_pieces_and_one_that_extends_to_nordstrom_robinson(kind):
    code = leech_subset(kind=kind)
    rays, twins = code.rays.integers().astype(np.int64), 0
    for found in leech_subset_decompositions(code):
        first, second, third = (rays[piece.ravel()] for piece in found.pieces)
        assert isometry(SphericalCode(fitting(third)), catalog.get("16d288k3")) is not None
        for pool in fitting(first), fitting(second):
            conflicts = igraph.Graph.Adjacency((pool @ pool.T == 16).tolist(), mode="undirected")
            assert sum(part.independence_number() for part in conflicts.decompose()) == 160
        if isometry(SphericalCode(first), SphericalCode(second)) is not None:
            twins += 1
            assert is_conway_cross(rays[found.cross])
    assert twins == 1


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_group_is_2_to_the_6_and_an_eighth_of_it_keeps_the_shell(kind):
    code = leech_subset(kind=kind)
    group, elements = automorphism_group(code), np.arange(496)[None]
    for generator in group.generators:
        elements = np.unique(np.vstack([elements, generator[elements]]), axis=0)
    assert group.order == len(elements) == 64
    assert all((element[element] == np.arange(496)).all() for element in elements)
    # A map keeps the shell if it keeps the lattice, which these vectors generate.
    spanning = ExactArray.of(leech_vectors()[::1009])
    assert (
        abs(flint.fmpz_mat(flint.fmpz_mat(spanning.integers().tolist()).hnf().tolist()[:24]).det())
        == 8**12
    )
    basis, kept = independent_rows(code.rays), 0
    for element in elements:
        images = spanning @ solve(code.rays[basis], code.rays[element[basis]])
        kept += images.denominator == 1 and (leech_rows(images.integers()) >= 0).all()
    assert kept == 8


@pytest.mark.slow
def test_the_eight_kinds_differ():
    assert len({canonical_form(leech_subset(kind=kind)) for kind in KINDS}) == 8


def test_other_codes_are_refused():
    with pytest.raises(InputError, match="dimension 24"):
        leech_subset_decompositions(catalog.get("e8"))
    for arguments, message in ((False, 8), "0 to 7, not 8"), ((True, 1), "0 for the large"):
        with pytest.raises(InputError, match=message):
            leech_subset(*arguments)


def test_what_a_part_lacks_of_the_skeleton_is_named():
    code = leech_subset()
    found = leech_subset_decompositions(code)
    for dropped, hypothesis in [
        (found[0].cross[0, :1], "come in squares"),
        (found[0].pieces[0].ravel().tolist() + found[0].cross.ravel().tolist(), "three spaces"),
        (found[0].cross[0], "union of X8"),
        (np.concatenate([one.cross.ravel() for one in found]), "make up an X24"),
    ]:
        with pytest.raises(HypothesisError, match=hypothesis):
            leech_subset_decompositions(code.subcode(np.setdiff1d(np.arange(496), dropped)))
