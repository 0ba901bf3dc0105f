"""The codes of the Hermitian dual polar graphs over the field of four elements."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.geometry.binary import linear_code

# The field is 0, 1, w = 2 and w^2 = 3, and addition is exclusive or.
_TIMES = np.array([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]])
CONJUGATE = np.array([0, 1, 3, 2])


def hermitian_code(rank: int) -> SphericalCode:
    """The dual polar graph of H(2 rank - 1, 4), with cosine (-1/2)^i between points at distance i.

    Ranks 1 to 4 give 2d3, 6d27k3, 22d891k3 and 86d114939k3: the product of the 2^(2i-1) + 1
    points, in dimension (4^rank + 2)/3 (Ma et al., arXiv:2511.13391).

    The points are written down in the Weil representation, with no eigenvalue problem. A point is
    a function on F4^rank that scalars leave alone, so its coordinates are its value at 0 and, with
    weight 3, its values on `projective_points(rank)`. For a subspace W of codimension j and a
    Hermitian form H on W, the function is (-2)^j (-1)^H(x, x) on W and 0 off it.

    >>> hermitian_code(2).cosines()
    (-1/2, 1/4)
    """
    if rank not in (1, 2, 3, 4):
        raise InputError(f"rank must be 1, 2, 3 or 4 (5 gives 58963707 points), not {rank!r}")
    places = coordinate_places(rank)
    blocks = []
    for dimension in range(rank + 1):
        coefficients = projective_points(dimension)
        signs = 1 - 2 * _hermitian_values(coefficients).astype(np.int8)
        for basis in _echelon_bases(dimension, rank):
            points = np.bitwise_xor.reduce(_TIMES[coefficients[:, :, None], basis], axis=1)
            block = np.zeros((len(signs), len(places) + 1), dtype=np.int8)
            block[:, 0] = 1
            block[:, [places[tuple(point)] for point in points.tolist()]] = signs
            blocks.append(block * (-2) ** (rank - dimension))
    return SphericalCode(
        np.vstack(blocks),
        [1] + [3] * len(places),
        claim="1/4" if rank > 1 else "-1/2",
        provenance={"construction": "hermitian_code", "rank": int(rank)},
    )


def projective_points(dimension: int) -> NDArray[np.int64]:
    """The vectors of F4^dimension whose first non-zero entry is 1."""
    vectors = itertools.product(range(4), repeat=dimension)
    points = [vector for vector in vectors if next(filter(None, vector), 0) == 1]
    return np.array(points, dtype=np.int64).reshape(len(points), dimension)


def coordinate_places(rank: int) -> dict[tuple[int, ...], int]:
    """The coordinate of `hermitian_code(rank)` that belongs to each projective point."""
    return {tuple(point): 1 + i for i, point in enumerate(projective_points(rank).tolist())}


def _hermitian_values(points: NDArray[np.int64]) -> NDArray[np.uint8]:
    """One row of values H(x, x) for each Hermitian form H."""
    if not points.size:
        return np.zeros((1, 0), dtype=np.uint8)
    products = (
        _TIMES[first, CONJUGATE[second]]
        for first, second in itertools.combinations_with_replacement(points.T, 2)
    )
    return linear_code([bits for product in products for bits in (product & 1, product >> 1)])


def _echelon_bases(dimension: int, width: int) -> Iterator[NDArray[np.int64]]:
    """The reduced echelon basis of each subspace of F4^width of one dimension."""
    for pivots in itertools.combinations(range(width), dimension):
        free = np.zeros((dimension, width), dtype=bool)
        for row, pivot in enumerate(pivots):
            free[row, pivot:] = True
        free[:, list(pivots)] = False
        for entries in itertools.product(range(4), repeat=int(free.sum())):
            basis = np.eye(width, dtype=np.int64)[list(pivots)]
            basis[free] = entries
            yield basis
