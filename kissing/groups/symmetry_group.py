"""Groups of symmetries of a spherical code."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kissing import exact
from kissing.combinatorics import PermutationGroup
from kissing.combinatorics.orbits import as_permutations
from kissing.combinatorics.patterns import Pattern
from kissing.core import SphericalCode
from kissing.core.operations.rays import direction_keys
from kissing.errors import InputError
from kissing.exact import ExactArray
from kissing.groups.backtrack import Allowance, search_symmetries
from kissing.groups.gram_graph import MOST_POINTS, GramGraph, OutOfReach, cosine_labels
from kissing.groups.hashing import Colours
from kissing.groups.linear import (
    induced_permutation,
    linear_map,
    preserves_cosines,
    require_code,
    spanning_points,
)

DEAD_ENDS_BEFORE_BLISS = 100
_SMALL_GROUP = 10_000


class SymmetryGroup(PermutationGroup):
    """A group of isometries of `code`, as permutations of its points.

    `automorphism_group` gives the whole group. Each of the `generators` is checked against the
    Gram matrix. Orders, orbits, patterns and stabilisers are those of `PermutationGroup`.
    """

    def __init__(self, code: SphericalCode, generators: ArrayLike) -> None:
        super().__init__(generators, require_code(code).size)
        require_distinct_points(code)
        self.code = code
        self._basis = spanning_points(code)
        self._whole_order: int | None = None
        for index, generator in enumerate(self.generators):
            if not preserves_cosines(code, code, generator, self._basis):
                raise InputError(f"generator {index} does not keep the cosines of the code")

    @classmethod
    def from_matrices(cls, code: SphericalCode, matrices: Iterable[exact.ArrayLike]) -> Self:
        """The group of exact orthogonal matrices, each taking a ray `x` to `x @ matrix`."""
        group = cls(code, [])
        return group._subgroup([induced_permutation(code, matrix) for matrix in matrices])

    def _witnesses(self) -> Sequence[int]:
        return self._basis.tolist()

    def matrix(self, permutation: ArrayLike) -> ExactArray:
        """The exact matrix of a symmetry, acting on rows in the coordinates of `code.rays`.

        It keeps `code.form`, and is the identity on the vectors orthogonal to the whole code.
        """
        code, basis = self.code, self._basis
        [images] = as_permutations(np.asarray(permutation)[None], self.degree)
        if not preserves_cosines(code, code, images, basis):
            raise InputError("the permutation does not keep the cosines of the code")
        matrix = linear_map(code, code, images, basis)
        if code.dimension == code.ambient_dimension:
            return matrix
        projection = linear_map(code, code, np.arange(code.size), basis)
        return matrix + ExactArray.identity(code.ambient_dimension) - projection

    def matrices(self) -> list[ExactArray]:
        """The `matrix` of each generator."""
        return [self.matrix(generator) for generator in self.generators]

    def _pattern_stabiliser(self, pattern: Pattern) -> Self:
        """Search for the symmetries that keep the pattern, so that its orbit is never listed."""
        if self.order <= _SMALL_GROUP:
            return super()._pattern_stabiliser(pattern)
        keeping = self._subgroup(*symmetries(self.code, pattern, None))
        if self.order == self._whole_order:
            return keeping
        if keeping.order > self.order:
            return self.intersection(keeping)
        return keeping.intersection(self)


def require_distinct_points(code: SphericalCode) -> None:
    """Refuse a repeated point, whose copies no isometry can tell apart."""
    first: dict[object, int] = {}
    for index, key in enumerate(direction_keys(code.rays)):
        if first.setdefault(key, index) != index:
            raise InputError(f"points {first[key]} and {index} of the code are the same")


def symmetries(
    code: SphericalCode,
    pattern: Pattern | None,
    seconds: float | None,
    known: Colours | None = None,
) -> tuple[NDArray[np.int32], int]:
    """Generators and order: by our search, or by bliss where the colours tell too little."""
    small = code.size <= MOST_POINTS
    allowance = Allowance(seconds, DEAD_ENDS_BEFORE_BLISS if small else None)
    try:
        generators, order = search_symmetries(code, pattern, allowance, known)
    except OutOfReach:
        if not small:
            raise
        allowance.check_time()
        graph = GramGraph(cosine_labels(code), pattern)
        return graph.generators, graph.order()
    return np.array(generators, dtype=np.int32), order


def automorphism_group(code: SphericalCode, *, seconds: float | None = None) -> SymmetryGroup:
    """All isometries of a code, with the exact order of their group.

    A search still running after `seconds` raises `OutOfReach`, unless it has passed to bliss,
    which has no clock.

    >>> from kissing.constructions import root_system
    >>> group = automorphism_group(root_system("D4"))
    >>> group.order, len(group.orbits())
    (1152, 1)
    """
    trivial = SymmetryGroup(code, [])
    group = trivial._subgroup(*symmetries(code, None, seconds))
    group._whole_order = group.order
    return group
