"""The code of the Fischer group Fi22, and the copies of 22d891k3 inside it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from kissing.core import SphericalCode
from kissing.groups.fischer import fischer_bases, fischer_vectors


def fi22_code() -> SphericalCode:
    """78d142155k3: 142155 points in dimension 78, with cosines -1/2, -5/16, -1/8, 1/16 and 1/4.

    The points are the maximal sets of 22 commuting transpositions of Fi22. Join two that share
    six: the code is the eigenspace of that graph, of valency 154, for -77. The rays are integers
    from -8 to 16, of norm 256 in the form diag(1, 3, ..., 3). From Ma et al., arXiv:2511.13391.
    """
    vectors = fischer_vectors()
    form = [1] + [3] * (vectors.shape[1] - 1)
    return SphericalCode(vectors, form, claim="1/4", provenance={"construction": "fi22_code"})


def fi22_blocks() -> NDArray[np.intp]:
    """The 3510 copies of 22d891k3 in `fi22_code`, as ascending rows of indices of points.

    Block t holds the points whose set has transposition t, so each point lies in 22 blocks. Two
    blocks share a 6d27k3 if their transpositions commute, and are disjoint otherwise.
    """
    members = fischer_bases().members
    places = np.argsort(members.ravel(), kind="stable")
    return places.reshape(members.max() + 1, -1) // members.shape[1]
