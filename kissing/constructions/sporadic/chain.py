"""The chain of codes with cosines -1/2, -1/8 and 1/4, from 6d27k3 up to 22d891k3."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from kissing.constructions.classical.polytopes import simplex
from kissing.constructions.sporadic.hermitian import CONJUGATE, coordinate_places, hermitian_code
from kissing.core import SphericalCode
from kissing.core.operations import subspace_section, tensor_product
from kissing.core.operations.rays import with_one_norm
from kissing.errors import InputError
from kissing.exact import null_space


def quarter_chain(dimension: int) -> SphericalCode:
    """The section of 22d891k3 of one dimension (Ma et al., arXiv:2511.13391).

    Dimensions 6, 12, 15, 16, 18, 20, 21 and 22 give 27, 81, 135, 153, 243, 405, 567 and 891
    points. All but the 153 meet the linear programming bound 81 n / (24 - n) for these cosines.

    - 6 is the Schläfli code, and 12 is its tensor product with a triangle.
    - 16 and 18 are spans of three Schläfli subcodes.
    - The others are cut from `hermitian_code(3)`, whose coordinates are 0 and the points of the
      projective plane of order 4. For 15, take what conjugation fixes. For 21, take what is
      orthogonal to a hyperoval with one sign changed, and for 20 to two that share a triangle.

    >>> quarter_chain(20).size
    405
    """
    if dimension not in (6, 12, 15, 16, 18, 20, 21, 22):
        raise InputError(f"dimension must be 6, 12, 15, 16, 18, 20, 21 or 22, not {dimension!r}")
    code = hermitian_code(2 if dimension <= 12 else 3)
    axes = {point: np.eye(22, dtype=np.int64)[i] for point, i in coordinate_places(3).items()}
    if dimension == 12:
        code = tensor_product(code, simplex(2).reduced())
    elif dimension == 15:
        sums = [axis + axes[tuple(CONJUGATE[list(point)])] for point, axis in axes.items()]
        code = subspace_section(code, spanned_by=[code.rays[0], *sums])
    elif dimension in (16, 18):
        code = fischer_span(code, dimension)
    elif dimension in (20, 21):
        triangle = axes[0, 0, 1] + axes[0, 1, 0] - axes[1, 0, 0]
        hyperovals = [
            triangle + axes[1, 1, 1] + axes[1, 2, 3] + axes[1, 3, 2],
            triangle + axes[1, 1, 2] + axes[1, 2, 1] + axes[1, 3, 3],
        ]
        code = subspace_section(code, orthogonal_to=hyperovals[: 22 - dimension])
    provenance = {"construction": "quarter_chain", "dimension": int(dimension)}
    return code.replace(claim="1/4", provenance=provenance)


def fischer_span(code: SphericalCode, dimension: int) -> SphericalCode:
    """The section of a copy of 22d891k3 by a Fischer plane.

    Two disjoint Schläfli subcodes span a third: a Fischer line, 12d81k3. One more that misses the
    line spans an affine plane with it (`dimension` 18), and one that meets it in three points
    spans a dual affine plane (`dimension` 16).
    """
    rays, norm = with_one_norm(code)
    cosines = rays @ code.form @ rays.T / norm
    subcodes = schlafli_subcodes((2 * cosines + 1).is_zero(), (4 * cosines - 1).is_zero())
    pair = subcodes[0] | subcodes[~subcodes[:, subcodes[0]].any(axis=1)][0]
    line = (code.rays @ null_space(code.rays[pair]).T).is_zero().all(axis=1)
    third = subcodes[subcodes[:, line].sum(axis=1) == {18: 0, 16: 3}[dimension]][0]
    return subspace_section(code, spanned_by=np.flatnonzero(line | third))


def schlafli_subcodes(opposed: NDArray[np.bool_], touching: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The 693 copies of 6d27k3 as masks, from the pairs at the cosines -1/2 and 1/4.

    Two points at cosine 1/4 lie in exactly one. It holds the points at cosine -1/2 to two or more
    of: those two, and the five at -1/2 to both.
    """
    waiting, subcodes = touching.copy(), []
    for point, partners in enumerate(waiting):
        while partners[partner := partners.argmax()]:
            base = [point, partner, *np.flatnonzero(opposed[point] & opposed[partner])]
            subcodes.append(opposed[base].sum(axis=0) >= 2)
            waiting[np.ix_(subcodes[-1], subcodes[-1])] = False
    return np.array(subcodes)
