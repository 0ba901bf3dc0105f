"""Arranging a code for the eye: an order that shows blocks, and a plane that shows symmetry.

Floats are enough here, since nothing is decided.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.orbits import classes_of
from kissing.core import SphericalCode
from kissing.core.cosines import estimated_cosines
from kissing.errors import KissingError
from kissing.numerical.invariants import NumericalInvariants
from kissing.numerical.points import Floats, Indices

_SMALLEST_BLOCK = 4
_RESOLUTION = 300  # blocks below this share of the picture are not worth ordering
_LARGEST_WITH_COMPONENTS = 2500
_MOST_KINDS = 40
_LARGEST_WITH_GROUP = 5000
_MOST_COSINES_WITH_GROUP = 500
_GROUP_SECONDS = 20
_GROUP_ELEMENTS = 600


def block_order(labels: NDArray[Any]) -> list[Indices]:
    """The points in blocks, given a symmetric matrix of labels. Each block is ordered likewise.

    Points are told apart by how often they see each label, as in the recursive partition of Ma et
    al., arXiv:2511.13391. Points that all look alike fall into the components of the graph of
    some label, or of some kind of pair, and failing that, into layers around the first of them.
    """
    smallest = max(2, len(labels) // _RESOLUTION)
    ordered = []
    for block in _split(labels):
        finished, waiting = [], [block]
        while waiting:
            points = waiting.pop()
            parts = _split(labels[np.ix_(points, points)]) if len(points) > smallest else [points]
            if len(parts) == 1:
                finished.append(points)
            else:
                waiting += [points[part] for part in reversed(parts)]
        ordered.append(np.concatenate(finished))
    return ordered


def _split(labels: NDArray[Any]) -> list[Indices]:
    values = np.flatnonzero(np.bincount(labels.ravel()))
    counts = np.column_stack([(labels == value).sum(axis=1) for value in values])
    classes = classes_of(np.unique(counts, axis=0, return_inverse=True)[1].ravel())
    if len(classes) > 1:
        return sorted(classes, key=len, reverse=True)
    if len(values) <= 2:
        return classes
    if 2 * _SMALLEST_BLOCK <= len(labels) <= _LARGEST_WITH_COMPONENTS and (
        parts := _components(labels) or _components(_kinds_of_pair(labels))
    ):
        return parts
    return classes_of(-labels[0].astype(np.int64))


def _components(labels: NDArray[Any]) -> list[Indices] | None:
    """The fewest components, none tiny, that the pairs with one label, or without it, give."""
    from scipy.sparse.csgraph import connected_components

    values = np.unique(labels[0])
    if len(values) > _MOST_KINDS:
        return None
    best = None
    for graph in (g for value in values for g in (labels == value, labels != value)):
        near = graph[0] | graph[graph[0]].any(axis=0)
        if near.all() or near.sum() == 1:
            continue
        parts = classes_of(connected_components(graph, directed=False)[1])
        if min(map(len, parts)) >= _SMALLEST_BLOCK and 1 < len(parts) < len(best or labels):
            best = parts
    return best


def _kinds_of_pair(labels: NDArray[Any]) -> NDArray[np.int64]:
    """A hash of each pair's label and of the triangles on it: a step of Weisfeiler and Leman."""
    weights = np.random.default_rng(0).integers(1, 1 << 16, int(labels.max()) + 1)
    weighted = weights.astype(np.float64)[labels]
    return (weighted @ weighted).astype(np.int64) * 256 + labels


def cluster_order(vectors: Floats) -> Indices:
    """An order that keeps near points together, for a code whose cosines do not repeat."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    return leaves_list(linkage(vectors, "ward")) if len(vectors) > 2 else np.arange(len(vectors))


def symmetric_plane(
    code: SphericalCode | NumericalInvariants, vectors: Floats
) -> tuple[Floats, int]:
    """Two orthonormal columns, and the order of a symmetry that turns their plane (1 for none).

    For a root system this finds a Coxeter plane. Without a symmetry, it is the principal plane.
    """
    if code.dimension <= 2:
        return np.eye(code.dimension, 2), 1
    generator = np.random.default_rng(0)
    noise = code.tolerance if isinstance(code, NumericalInvariants) else 0
    best, plane = (2, 0, 0.0), None
    symmetries = _some_symmetries(code, generator)
    inverse = np.linalg.pinv(vectors if symmetries else vectors[:1])
    for permutation in symmetries:
        eigenvalues, eigenvectors = np.linalg.eig(inverse @ vectors[permutation])
        for value, vector in zip(eigenvalues, eigenvectors.T, strict=True):
            turn = Fraction(float(np.angle(value)) / (2 * np.pi))
            order = turn.limit_denominator(1000 if noise < 1e-5 else 60).denominator
            if value.imag > 0 and order > 2 and order >= best[0]:
                images = vectors @ vector
                score = order, len(np.unique(images.round(6))), float(np.abs(images).max())
                if score > best:
                    best, plane = score, np.column_stack([vector.real, vector.imag])
    if plane is not None:
        return np.linalg.qr(plane)[0], best[0]
    moments = vectors.T @ vectors / len(vectors)
    tilt = generator.standard_normal(moments.shape) * 1e-9  # a generic plane, where axes tie
    return np.linalg.eigh(moments + tilt + tilt.T)[1][:, :-3:-1], 1


def _some_symmetries(
    code: SphericalCode | NumericalInvariants, generator: np.random.Generator
) -> list[Indices]:
    from kissing.groups import approximate_symmetries, automorphism_group

    if code.size > _LARGEST_WITH_GROUP or code.dimension > 32:
        return []
    try:
        if isinstance(code, NumericalInvariants):
            pool = list(approximate_symmetries(code, seconds=_GROUP_SECONDS).generators)
        elif estimated_cosines(code) <= _MOST_COSINES_WITH_GROUP:
            pool = list(automorphism_group(code, seconds=_GROUP_SECONDS).generators)
        else:
            return []
    except KissingError:
        return []
    if not pool:
        return []
    pool, elements = pool * 2, []
    for _ in range(_GROUP_ELEMENTS):
        i, j = generator.choice(len(pool), 2, replace=False)
        pool[i] = pool[i][pool[j]]
        elements.append(pool[i])
    return elements
