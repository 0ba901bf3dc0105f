"""The symmetries of many points, each held as the images of a basis among them.

A permutation of the Leech shell has 196560 entries, and this has 24. Unlike a float matrix, it
gathers no rounding error: every product is looked up among the points again.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr

from kissing.search.orbit.groups import Permutations

Floats = NDArray[np.float64]

_PROBES = 4


class Isometries:
    """Arithmetic with the isometries that permute `points`, unit vectors that span their space.

    A point is known by its `key`, its product with a generic direction. The points are numbered
    afresh with a basis first, so that the identity is 0, 1, 2...; `rows` has their old numbers.
    """

    def __init__(self, points: Floats, basis: NDArray[np.integer]) -> None:
        self.degree = len(basis)
        self.rows = np.r_[basis, np.delete(np.arange(len(points)), basis)].astype(np.int32)
        self.numbers = np.argsort(self.rows).astype(np.int32)
        self.points = points[self.rows]
        self._dual = np.linalg.inv(self.points[: self.degree])
        probes = np.random.default_rng(0).normal(size=(_PROBES, self.degree))
        gaps = [np.diff(np.sort(self.points @ probe)).min(initial=1) for probe in probes]
        self._probe = probes[np.argmax(gaps)]
        self.keys = self.points @ self._probe
        self.gap = float(max(gaps))
        self._order = np.argsort(self.keys).astype(np.int32)
        ascending = self.keys[self._order]
        self._borders = (ascending[1:] + ascending[:-1]) / 2

    def locate(self, keys: Floats) -> Permutations:
        """Return the points with the nearest keys."""
        return self._order.take(self._borders.searchsorted(keys))

    def probes(self, elements: Permutations) -> Floats:
        """Return for each element the direction that gives the keys of the points' images."""
        return self.keys[elements] @ self._dual.T

    def matrices(self, elements: Permutations) -> Floats:
        """Return the matrix of each element, which acts on rows from the right."""
        return self._dual @ self.points[elements]

    def product(self, first: Permutations, second: Permutations) -> Permutations:
        """Return the images of the points `first`; if they are an element, that is the product."""
        return self.locate(self.points.take(first, axis=0) @ self._dual.dot(self.keys.take(second)))

    def inverse(self, element: Permutations) -> Permutations:
        return self.locate(self.points[: self.degree] @ (self._probe @ self.matrices(element)))


def steady_basis(points: Floats) -> NDArray[np.intp]:
    """Return rows that form a well conditioned basis of the space, which the points must span."""
    return qr(points.T, mode="r", pivoting=True)[1][: points.shape[1]].astype(np.intp)
