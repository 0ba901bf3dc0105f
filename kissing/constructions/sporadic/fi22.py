"""The code of the Fischer group Fi22, the copies of 22d891k3 inside it, and its holes."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.core import SphericalCode
from kissing.core.operations import group_orbit
from kissing.core.operations.rays import primitive
from kissing.exact import ExactArray, Number, concatenate, null_space, rank, sqrt
from kissing.groups.fischer import fischer_bases, fischer_vectors

VERSION = 1
_FORM = np.array([1] + [3] * 77)
_NORM = 256


def fi22_code() -> SphericalCode:
    """78d142155k3: 142155 points in dimension 78, with cosines -1/2, -5/16, -1/8, 1/16 and 1/4.

    The points are the maximal sets of 22 commuting transpositions of Fi22. Join two that share
    six: the code is the eigenspace of that graph, of valency 154, for -77. The rays are integers
    from -8 to 16, of norm 256 in the form diag(1, 3, ..., 3). From Ma et al., arXiv:2511.13391.
    """
    provenance = {"construction": "fi22_code"}
    return SphericalCode(fischer_vectors(), _FORM, claim="1/4", provenance=provenance)


def fi22_blocks() -> NDArray[np.intp]:
    """The 3510 copies of 22d891k3 in `fi22_code`, as ascending rows of indices of points.

    Block t holds the points whose set has transposition t, so each point lies in 22 blocks. Two
    blocks share a 6d27k3 if their transpositions commute, and are disjoint otherwise.
    """
    members = fischer_bases().members
    places = np.argsort(members.ravel(), kind="stable")
    return places.reshape(members.max() + 1, -1) // members.shape[1]


@dataclass(frozen=True, eq=False)
class Fi22Hole:
    """A direction in the space of `fi22_code`, and the points that are nearest to it."""

    ray: NDArray[np.int64]
    """Integer coordinates, in the code's form."""
    covering_cosine: Number
    """Its largest cosine with a point."""
    contacts: NDArray[np.intp]
    """The points at that cosine."""
    is_antipodal: bool
    """Whether the opposite direction has the same covering cosine."""
    is_strict: bool
    """Whether the contacts span the space and sum to a multiple of the ray. If so, every
    direction nearby has a larger covering cosine."""


def fi22_holes() -> list[Fi22Hole]:
    """The two holes that Ma et al. report, with covering cosines sqrt(3)/8 and 1/4.

    Each is the normal of a few stored blocks and points, which `kissing find fi22` finds again.
    Everything that is said of them is computed in integers.
    """
    return [measured(normals(**recipe)[0]) for recipe in stored_holes()["holes"]]


def fi22_with_holes() -> SphericalCode:
    """78d143499k3: `fi22_code` and 1344 of its holes at sqrt(3)/8, so K(78, 1/4) > 142155.

    They are an orbit of the centraliser 2.U6(2) of transposition 0: 672 lines with the cosines 0
    and ±1/4, in the 56 dimensions orthogonal to block 0. The code is not claimed to be saturated.
    """
    blocks = fi22_blocks()
    commuting = np.flatnonzero(np.isin(blocks, blocks[0]).any(axis=1))
    mirrors = [_transposition(blocks[index]) for index in commuting[::50]]
    holes = group_orbit(SphericalCode([fi22_holes()[0].ray], _FORM), mirrors)
    rays = concatenate([fischer_vectors(), primitive(holes.rays)])
    return SphericalCode(rays, _FORM, claim="1/4", provenance={"construction": "fi22_with_holes"})


def stored_holes() -> dict[str, Any]:
    """The `version`, the `seed`, and the arguments of `normals` for each of the `holes`."""
    return json.loads(files(__package__).joinpath("data", "fi22-holes.json").read_text())


def normals(blocks: Sequence[int], points: Sequence[int] = ()) -> NDArray[np.int64]:
    """An integer basis of the vectors that are orthogonal to some blocks and points."""
    inside = np.flatnonzero(np.isin(fischer_bases().members, blocks).any(axis=1))
    kernel = null_space(_moments(np.append(inside, points).astype(np.intp)) * _FORM)
    return primitive(kernel).integers().astype(np.int64)


def measured(ray: NDArray[np.int64]) -> Fi22Hole:
    """A short integer ray as a hole, whether or not it is one."""
    products = np.einsum("ij,j->i", fischer_vectors(), ray * _FORM)
    contacts = np.flatnonzero(products == products.max())
    centre = fischer_vectors()[contacts].sum(axis=0, dtype=np.int64)
    return Fi22Hole(
        ray,
        int(products.max()) / sqrt(_NORM * int(ray * _FORM @ ray)),
        contacts,
        is_antipodal=bool(products.min() == -products.max()),
        is_strict=rank([centre, ray]) == 1 and rank(_moments(contacts)) == len(ray),
    )


def _moments(points: NDArray[np.intp]) -> NDArray[np.int64]:
    """The sum of the points' outer squares. Every partial sum is an integer far below 2^53."""
    rows = fischer_vectors()[points].astype(np.float64)
    return (rows.T @ rows).astype(np.int64)


def _transposition(block: NDArray[np.intp]) -> ExactArray:
    """The map that fixes a block, a tight frame of 22 dimensions, and negates its complement."""
    projection = ExactArray.of(22 * _FORM[:, None] * _moments(block)) / (len(block) * _NORM)
    return 2 * projection - ExactArray.identity(len(_FORM))
