"""A problem, a claimed bound and its proof, as one record."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from kissing.errors import InputError
from kissing.exact import Number

MAX_DIMENSION = 100_000
MAX_COSINES = 200
MAX_DEGREE = 200
MAX_INTERVAL_DEGREE = 80
MAX_MATRICES = 31

Matrix = tuple[tuple[Number, ...], ...]


@dataclass(frozen=True)
class Certificate:
    """The claim that no code of some kind has more than `bound` points, and the data of a proof.

    Only its shape is checked here. `check_certificate` decides whether it proves the claim.

    Attributes:
        dimension: the codes lie in the unit sphere of R^dimension.
        bound: the claimed bound.
        polynomial: the coefficients f_0, f_1, ... on the Gegenbauer polynomials.
        cosines: the cosines that may occur between distinct points, or None.
        max_cosine: the largest cosine that may occur, or None.
        triangulated: the codes are the fully triangulated ones. Exactly one of these three is set.
        neighbours: pairs (u, m): every point has at least m points at cosine u.
        vanishing_moments: degrees k in which the sum of Q_k(x.y) over all pairs is zero.
        matrices: the three-point part M_0, M_1, ..., indexed by `cosines` and then 1.
    """

    dimension: int
    bound: Number
    polynomial: tuple[Number, ...]
    cosines: tuple[Number, ...] | None = None
    max_cosine: Number | None = None
    triangulated: bool = False
    neighbours: tuple[tuple[Number, int], ...] = ()
    vanishing_moments: tuple[int, ...] = ()
    matrices: tuple[Matrix, ...] = ()

    def __post_init__(self) -> None:
        if fault := next(self._faults(), None):
            raise InputError(fault)

    @property
    def problem(self) -> str:
        """The codes that the claim is about, in words."""
        if self.triangulated:
            return f"fully triangulated codes in dimension {self.dimension}"
        allowed = f"at most {self.max_cosine}"
        if self.cosines is not None:
            allowed = "in {" + ", ".join(map(str, self.cosines)) + "}"
        parts = [f"codes in dimension {self.dimension} with cosines {allowed}"]
        parts += [f"at least {m} points at cosine {u} from each point" for u, m in self.neighbours]
        parts += [f"a vanishing moment of degree {k}" for k in self.vanishing_moments]
        return " and ".join(parts)

    @property
    def claim(self) -> str:
        """What is claimed, in words."""
        if (size := math.floor(self.bound)) == 0:
            return f"there are no {self.problem}"
        return f"{self.problem} have at most {size} point{'s' * (size != 1)}"

    @property
    def highest_degree(self) -> int:
        """The highest degree that a polynomial for this problem may have."""
        if self.dimension == 1:
            return 1
        return MAX_INTERVAL_DEGREE if self.cosines is None else MAX_DEGREE

    def _faults(self) -> Iterator[str]:
        n, cosines = self.dimension, self.cosines or ()
        if not is_count(n, 1 + self.triangulated, MAX_DIMENSION):
            least = 1 + self.triangulated
            yield f"dimension must be an integer from {least} to {MAX_DIMENSION}, not {n!r:.40}"
        if (self.cosines is not None) + (self.max_cosine is not None) + self.triangulated != 1:
            yield "exactly one of cosines, max_cosine and triangulated must be given"
        if len(cosines) > MAX_COSINES:
            yield f"there may be at most {MAX_COSINES} cosines, not {len(cosines)}"
        for u in [*cosines, self.max_cosine, *(u for u, _ in self.neighbours)]:
            if u is not None and not -1 <= u < 1:
                yield f"a cosine must be at least -1 and below 1, not {u!s:.60}"
        if len(set(cosines)) < len(cosines) or len(dict(self.neighbours)) < len(self.neighbours):
            yield "a cosine is listed twice"
        if self.triangulated and (self.neighbours or self.vanishing_moments):
            yield "a triangulated problem takes no neighbours and no vanishing moments"
        for u, count in self.neighbours:
            if u not in cosines if self.max_cosine is None else u > self.max_cosine:
                yield f"neighbours are demanded at {u!s:.60}, which is not an allowed cosine"
            if not is_count(count, 0, 10**30):
                yield f"a number of neighbours must be a whole number, not {count!r:.40}"
        highest = self.highest_degree
        for k in self.vanishing_moments:
            if not is_count(k, 1, highest):
                yield f"a vanishing moment must have a degree from 1 to {highest}, not {k!r:.40}"
        if not 1 <= (length := len(self.polynomial)) <= highest + 1:
            yield f"the polynomial must have from 1 to {highest + 1} coefficients, not {length}"
        most = 0 if self.cosines is None or n == 1 else 2 if n == 2 else MAX_MATRICES
        if len(self.matrices) > most:
            yield f"this problem takes at most {most} matrices, not {len(self.matrices)}"
        for k, matrix in enumerate(self.matrices):
            if {len(matrix), *map(len, matrix)} != {len(cosines) + 1}:
                yield f"matrix {k} must have {len(cosines) + 1} rows and columns"


def is_count(value: object, least: int, most: int) -> bool:
    """Whether `value` is a plain integer within these limits."""
    return type(value) is int and least <= value <= most
