"""Sections of the Leech shell: the codes on which the subgroups of Conway's groups act.

Every function returns small integer rays in the 24 coordinates of the shell, whose minimal
vectors have norm 32.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kissing.constructions.sporadic.chain import fischer_span
from kissing.core import SphericalCode
from kissing.core.operations import affine_section, antipodal_closure, link, subspace_section
from kissing.errors import InputError
from kissing.exact import ArrayLike, ExactArray, NumberLike, inverse, null_space, row_products, sqrt
from kissing.geometry.binary import octads
from kissing.geometry.leech import leech_vectors

MINIMAL = np.array([4, 4] + [0] * 22)
"""A minimal vector. Its stabiliser is Co2."""

TYPE_THREE = np.array([5] + [1] * 23)
"""A lattice vector of the next norm, 48. Its stabiliser is Co3."""


def leech_section(normals: ArrayLike, products: Sequence[NumberLike]) -> SphericalCode:
    """The minimal vectors with given inner products with the normals, projected away from them.

    `normals` are exact rows of length 24, and minimal vectors have norm 32.

    >>> code = leech_section([[5] + [1] * 23], [24])
    >>> code.size, code.dimension, code.max_cosine()
    (552, 23, 1/5)
    """
    rows, targets = ExactArray.of(normals), ExactArray.of(products)
    if rows.ndim != 2 or rows.shape[1] != 24 or targets.shape != rows.shape[:1]:
        raise InputError(
            "normals must be rows of length 24 with one product each, "
            f"not of shapes {rows.shape} and {targets.shape}"
        )
    if rows.is_zero().all(axis=1).any():
        raise InputError(f"normal {rows.is_zero().all(axis=1).argmax()} is zero")
    points = SphericalCode(_minimal_vectors(rows, targets), claim="1/2")
    cosines = [product / sqrt(32 * (row @ row)) for row, product in zip(rows, targets, strict=True)]
    provenance = {"construction": "leech_section", "products": [str(value) for value in targets]}
    return affine_section(points, rows, cosines).replace(provenance=provenance)


def _minimal_vectors(normals: ArrayLike, products: ArrayLike) -> NDArray[np.int8]:
    """The minimal vectors that have the given products with the normals."""
    vectors = leech_vectors()
    for row, product in zip(ExactArray.of(normals), ExactArray.of(products), strict=True):
        support = np.flatnonzero(~row.is_zero())
        found = (ExactArray.of(vectors[:, support]) @ row[support] - product).is_zero()
        if not found.any():
            listed = ", ".join(map(str, ExactArray.of(products)))
            raise InputError(f"no minimal vector has the products {listed} with the normals")
        vectors = vectors[found]
    return vectors


def leech_link(depth: int = 1) -> SphericalCode:
    """The points that touch `depth` mutually touching minimal vectors, of cosine 1/(depth + 2).

    Depths 1 to 4 give 23d4600k2, 22d891k3, 21d336k4 and 20d170k5.

    >>> leech_link(2).size
    891
    """
    if depth not in (1, 2, 3, 4):
        raise InputError(f"depth must be 1, 2, 3 or 4, not {depth!r}")
    normals = [np.array([4] + [4 * (i == j) for j in range(23)]) for i in range(depth)]
    return leech_section(normals, [16] * depth)


def minimal_section(product: int) -> SphericalCode:
    """The section by a minimal vector: 93150 points at product 0, and 47104 at product 8."""
    return leech_section([MINIMAL], [product])


def type_three_section(product: int) -> SphericalCode:
    """The section by a vector of norm 48: 552, 11178 and 48600 points at products 24, 16 and 8."""
    return leech_section([TYPE_THREE], [product])


def hexagon_section(first: int, second: int) -> SphericalCode:
    """The section by two touching minimal vectors, under U6(2).

    The products (16, 8) give 22d2816k2, and (8, 8) gives 20736 points.
    """
    return leech_section([MINIMAL, [4, 0, 4] + [0] * 21], [first, second])


def mclaughlin_section(first: int, second: int) -> SphericalCode:
    """The section by two minimal vectors at product 8, under the McLaughlin group.

    The products (16, 16) give 275 points, (16, 8) gives 2025, and (8, -8) gives 7128.
    """
    return leech_section([MINIMAL, MINIMAL - TYPE_THREE], [first, second])


def antipodal_mclaughlin() -> SphericalCode:
    """22d550k3: the 275-point McLaughlin code and its antipodes."""
    return antipodal_closure(mclaughlin_section(16, 16))


def mclaughlin_subconstituent(product: int) -> SphericalCode:
    """The 162 points at product 16, or the 112 at product 8, from a point of the 275-point code."""
    plane = [MINIMAL, MINIMAL - TYPE_THREE]
    return leech_section([*plane, _minimal_vectors(plane, [16, 16])[0]], [16, 16, product])


def unitary_1296() -> SphericalCode:
    """21d1296: the 2025-point code splits as 162 + 1296 + 567 along a point of the 275."""
    plane = [MINIMAL, MINIMAL - TYPE_THREE]
    return leech_section([*plane, _minimal_vectors(plane, [16, 16])[0]], [16, 8, 8])


def higman_sims_section(first: int, second: int) -> SphericalCode:
    """The section by two vectors of norm 48 that differ by a minimal vector, under HS.

    The products (24, 8) give 100 points, (24, 16) gives 22d352k4, and (16, 0) gives 1100 points.
    """
    return leech_section([TYPE_THREE, np.roll(TYPE_THREE, 1)], [first, second])


def equiangular_252() -> SphericalCode:
    """21d252k4, 126 equiangular lines: the equator of 22d352k4 for a point of its mirror copy."""
    plane = [TYPE_THREE, np.roll(TYPE_THREE, 1)]
    return leech_section([*plane, _minimal_vectors(plane, [16, 24])[0]], [24, 16, 8])


def unitary_750() -> SphericalCode:
    """21d750: the link of the 7128-point code, under U3(5)."""
    return link(mclaughlin_section(8, -8))


def octad_section(rank: int) -> SphericalCode:
    """The section of 23d4600k2 that adds a root system A_rank to the 16 dimensions off an octad.

    Its points are (2, 2) on two places of the octad, and sum to 0 on the next rank + 1 places,
    with 0 on the rest. Ranks 0 to 3 give 16d512k2, 17d576k2, 18d704k2 and 19d896k2.
    """
    axes = np.eye(24, dtype=np.int64)[octads()[0] == 1]
    code = leech_section([4 * (axes[0] + axes[1])], [16])
    normals = [axes[0] - axes[1], axes[2 : rank + 3].sum(axis=0), *axes[rank + 3 :]]
    return subspace_section(code, orthogonal_to=normals)


def eisenstein_1458() -> SphericalCode:
    """18d1458: the part of the 11178-point code in the span of an 18d243k3.

    The six dimensions orthogonal to that span hold 72 lattice vectors v of norm 48. The points
    are the minimal vectors whose component there is one v/3, of norm 16/3.
    """
    normals = null_space(fischer_span(leech_link(2), 18).rays)
    products = ExactArray.of(leech_vectors()) @ normals.T
    norms = row_products(products @ inverse(normals @ normals.T), products)
    return leech_section(normals, products[int((3 * norms - 16).is_zero().argmax())])
