"""The Hall-Janko graph, and the 280 equiangular lines of its largest independent sets."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics import orbit, set_orbit
from kissing.constructions.choices import stored_choices
from kissing.core import SphericalCode
from kissing.core.operations import binary_embedding


def hall_janko_code() -> SphericalCode:
    """63d280k8: the 280 independent sets of size 10 in the Hall-Janko graph, as binary words.

    Two of them share 0 or 2 vertices, so the cosines are -1/9 and 1/9. The group is J2:2.
    """
    symmetries = unitary_symmetries()
    orbits = [set_orbit(symmetries, decad)[0] for decad in stored_choices()["hall_janko_code"]]
    words = np.eye(100, dtype=np.int64)[np.unique(np.vstack(orbits), axis=0)].sum(axis=1)
    code = binary_embedding(words, centered=True)
    return code.replace(claim="1/9", provenance={"construction": "hall_janko_code"})


def hall_janko_graph() -> NDArray[np.bool_]:
    """The adjacency matrix of the strongly regular graph (100, 36, 14, 12) of Hall and Wales.

    The vertices are one point, the 36 subgroups L3(2) of U3(3), and the 63 involutions of U3(3).
    The point is joined to the subgroups, and a subgroup to its 21 involutions. Two subgroups are
    joined if they share 9 involutions, and two involutions if their product has order 4.
    """
    conjugate, subgroups, _ = _unitary_group()
    holds = np.eye(63, dtype=np.int64)[subgroups].sum(axis=1)

    graph = np.zeros((100, 100), dtype=bool)
    graph[0, 1:37] = True
    graph[1:37, 1:37] = holds @ holds.T == 9
    graph[1:37, 37:] = holds
    commute = conjugate == np.arange(63)
    graph[37:, 37:] = ~commute & commute[conjugate, np.arange(63)]
    return graph | graph.T


def unitary_symmetries() -> NDArray[np.int64]:
    """The involutions of U3(3), as permutations of the vertices of `hall_janko_graph`."""
    conjugate, _, on_subgroups = _unitary_group()
    return np.hstack([np.zeros((63, 1), dtype=np.int64), 1 + on_subgroups, 37 + conjugate])


def _unitary_group() -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.int32]]:
    """How the involutions permute each other, the subgroups L3(2), and how they permute those."""
    conjugate = _unitary_reflections()
    triples = ([0, *pair] for pair in itertools.combinations(range(63), 2))
    closures = ({x for i in t for x in orbit(i, t, lambda x, g: conjugate[g, x])} for t in triples)
    return conjugate, *set_orbit(conjugate, next(found for found in closures if len(found) == 21))


def _unitary_reflections() -> NDArray[np.int64]:
    """Entry (i, j) is the conjugate of involution j by involution i, in U3(3).

    The involutions are the reflections in the 63 non-isotropic lines of F9^3, where F9 is the
    Gaussian integers modulo 3. A reflection is told by its matrix.
    """
    parts = np.array(list(itertools.product(range(3), repeat=6)))
    rows = parts[(parts**2).sum(axis=1) % 3 == 1]
    turned = np.hstack([-rows[:, 3:], rows[:, :3]])
    matrices = np.eye(6, dtype=np.int64) + sum(v[:, :, None] * v[:, None] for v in (rows, turned))
    reflections = np.unique(matrices % 3, axis=0)
    places = {matrix.tobytes(): index for index, matrix in enumerate(reflections)}
    return np.array([[places[m.tobytes()] for m in r @ reflections @ r % 3] for r in reflections])
