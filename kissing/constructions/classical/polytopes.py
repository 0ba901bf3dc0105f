"""Regular polytopes and their relatives."""

from __future__ import annotations

import itertools
from fractions import Fraction

import numpy as np

from kissing.constructions.rows import axes, signed_blocks
from kissing.core import SphericalCode
from kissing.core.operations import binary_embedding, group_orbit
from kissing.errors import InputError
from kissing.exact import sqrt

LARGEST_DIMENSION = 1000
LARGEST_CUBE = 18


def _checked(dimension: int, least: int, most: int = LARGEST_DIMENSION) -> int:
    if not isinstance(dimension, int | np.integer) or not least <= dimension <= most:
        raise InputError(f"dimension must be an integer from {least} to {most}, not {dimension!r}")
    return int(dimension)


def _labelled(code: SphericalCode, construction: str, claim: object) -> SphericalCode:
    return code.replace(claim=claim, provenance={"construction": construction})


def simplex(dimension: int) -> SphericalCode:
    """The n + 1 vertices of the regular simplex, at cosine -1/n, in n + 1 coordinates.

    >>> simplex(3).cosines()
    (-1/3,)
    """
    size = _checked(dimension, 1) + 1
    code = SphericalCode(size * np.eye(size, dtype=np.int64) - 1)
    return _labelled(code, "simplex", Fraction(-1, size - 1))


def cross_polytope(dimension: int) -> SphericalCode:
    """The 2n vectors ±e_i."""
    size = _checked(dimension, 1)
    code = SphericalCode(axes(size))
    return _labelled(code, "cross_polytope", 0 if size > 1 else -1)


def hypercube(dimension: int) -> SphericalCode:
    """The 2^n vectors (±1, ..., ±1), at cosine 1 - 2/n."""
    size = _checked(dimension, 1, LARGEST_CUBE)
    code = SphericalCode(signed_blocks([tuple(range(size))], size))
    return _labelled(code, "hypercube", 1 - Fraction(2, size))


def simplex_midpoints(dimension: int) -> SphericalCode:
    """The n(n+1)/2 edge midpoints of the regular simplex, at cosine (n-3)/(2n-2).

    >>> simplex_midpoints(8).cosines()
    (-2/7, 5/14)
    """
    size = _checked(dimension, 2, 200)
    corners = np.eye(size + 1, dtype=np.int64)
    edges = np.array([a + b for a, b in itertools.combinations(corners, 2)])
    code = binary_embedding(edges, centered=True)
    return _labelled(code, "simplex_midpoints", Fraction(size - 3, 2 * size - 2))


def icosahedron() -> SphericalCode:
    """The 12 cyclic shifts of (0, ±2, ±(1 + sqrt(5))), at cosine 1/sqrt(5).

    >>> icosahedron().cosines()
    (-1, -sqrt(5)/5, sqrt(5)/5)
    """
    code = group_orbit([[0, 2, 1 + sqrt(5)]], [[1, 2, 0], np.diag([1, 1, -1])])
    return _labelled(code, "icosahedron", 1 / sqrt(5))


def dodecahedron() -> SphericalCode:
    """The cube and the cyclic shifts of (0, ±1/φ, ±φ): 20 points at cosine sqrt(5)/3."""
    seeds = [[2, 2, 2], [0, sqrt(5) - 1, sqrt(5) + 1]]
    code = group_orbit(seeds, [[1, 2, 0], np.diag([1, 1, -1])])
    return _labelled(code, "dodecahedron", sqrt(5) / 3)


def six_hundred_cell() -> SphericalCode:
    """The 120 vertices of the 600-cell, at cosine φ/2: the unit icosians.

    They are the even permutations of (±2, 0, 0, 0), (±1, ±1, ±1, ±1) and (±φ, ±1, ±1/φ, 0).
    """
    seeds = [[4, 0, 0, 0], [2, 2, 2, 2], [sqrt(5) + 1, 2, sqrt(5) - 1, 0]]
    code = group_orbit(seeds, [[1, 2, 0, 3], [0, 2, 3, 1], np.diag([-1, 1, 1, 1])])
    return _labelled(code, "six_hundred_cell", (1 + sqrt(5)) / 4)
