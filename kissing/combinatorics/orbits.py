"""Orbits of points, of sets and of anything hashable.

A permutation is an integer array `p` that sends point `i` to `p[i]`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kissing.errors import InputError

Thing = TypeVar("Thing", bound=Hashable)
Generator = TypeVar("Generator")


def as_permutations(permutations: ArrayLike, degree: int | None = None) -> NDArray[np.int32]:
    """Check a list of permutations of one degree, and return them as the rows of a new array."""
    try:
        array = np.asarray(permutations)
    except ValueError:
        raise InputError("the permutations must all have the same length") from None
    if array.size == 0 and degree is not None:
        return np.zeros((0, degree), dtype=np.int32)
    if array.ndim != 2 or array.dtype.kind not in "iu":
        raise InputError(
            f"permutations must be rows of integers, not {array.dtype} of shape {array.shape}"
        )
    if degree is not None and array.shape[1] != degree:
        raise InputError(f"permutations must have length {degree}, not {array.shape[1]}")
    wrong = np.flatnonzero((np.sort(array, axis=1) != np.arange(array.shape[1])).any(axis=1))
    if len(wrong):
        raise InputError(f"row {wrong[0]} is not a permutation of 0..{array.shape[1] - 1}")
    return array.astype(np.int32)


def inverse_permutation(permutation: NDArray) -> NDArray:
    """The permutation that undoes `permutation`."""
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(len(permutation), dtype=permutation.dtype)
    return inverse


def orbit(
    start: Thing,
    generators: Iterable[Generator],
    action: Callable[[Thing, Generator], Thing],
    *,
    limit: int | None = None,
) -> list[Thing]:
    """Everything that `action(thing, generator)` reaches from `start`, breadth first.

    An orbit longer than `limit` raises `InputError`.

    >>> orbit(1, [2], lambda x, g: x * g % 7)
    [1, 2, 4]
    """
    generators = list(generators)
    found, seen = [start], {start}
    for thing in found:
        for generator in generators:
            image = action(thing, generator)
            if image not in seen:
                seen.add(image)
                found.append(image)
        if limit is not None and len(found) > limit:
            raise InputError(f"the orbit has more than limit={limit} members")
    return found


def orbit_labels(permutations: ArrayLike, degree: int | None = None) -> NDArray[np.intp]:
    """The number of each point's orbit. Orbits are numbered in the order of their first points.

    >>> orbit_labels([[2, 1, 0, 4, 3]]).tolist()
    [0, 1, 0, 2, 2]
    """
    rows = as_permutations(permutations, degree)
    root = np.arange(rows.shape[1])
    merged = True
    while merged:
        merged = False
        for permutation in rows:
            other = root[permutation]
            differ = np.flatnonzero(root != other)
            if len(differ):
                merged = True
                ends = root[differ], other[differ]
                np.minimum.at(root, np.maximum(*ends), np.minimum(*ends))
                while not np.array_equal(higher := root[root], root):
                    root = higher
    return (np.cumsum(root == np.arange(len(root))) - 1)[root]


def orbits(permutations: ArrayLike, degree: int | None = None) -> list[NDArray[np.intp]]:
    """The orbits on points as ascending arrays, in the order of their first points.

    >>> [points.tolist() for points in orbits([[2, 1, 0, 4, 3]])]
    [[0, 2], [1], [3, 4]]
    """
    return classes_of(orbit_labels(permutations, degree))


def classes_of(keys: NDArray) -> list[NDArray[np.intp]]:
    """The places of each different key as an ascending array, in the order of the keys."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []


def packed_rows(rows: NDArray) -> NDArray[np.void]:
    """Each row of integers as one item, equal only for equal rows, which `np.unique` sorts fast."""
    rows = np.ascontiguousarray(rows)
    return rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()


def _row_keys(rows: NDArray) -> list[bytes]:
    return packed_rows(rows).tolist()


def set_orbit(
    permutations: ArrayLike, points: Iterable[int], *, limit: int | None = None
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The images of a set of points, and the permutations that the generators induce on them.

    The images are ascending rows, breadth first from `points` itself. An orbit longer than
    `limit` raises `InputError`.

    >>> sets, induced = set_orbit([[1, 2, 3, 0]], [0, 2])
    >>> sets.tolist(), induced.tolist()
    ([[0, 2], [1, 3]], [[1, 0]])
    """
    rows = as_permutations(permutations)
    start = sorted({int(point) for point in points})
    if not start or start[0] < 0 or start[-1] >= rows.shape[1]:
        raise InputError(f"points must be a non-empty subset of 0..{rows.shape[1] - 1}: {start}")
    layers = [np.array([start], dtype=np.int32)]
    numbers = {_row_keys(layers[0])[0]: 0}
    targets = []
    while len(layers[-1]):
        known = len(numbers)
        images = np.sort(rows[:, layers[-1]], axis=2).reshape(-1, len(start))
        found = np.array(
            [numbers.setdefault(key, len(numbers)) for key in _row_keys(images)], dtype=np.int32
        )
        if limit is not None and len(numbers) > limit:
            raise InputError(f"the orbit has more than limit={limit} members")
        targets.append(found.reshape(len(rows), len(layers[-1])))
        layer = np.empty((len(numbers) - known, len(start)), dtype=np.int32)
        layer[found[found >= known] - known] = images[found >= known]
        layers.append(layer)
    return np.concatenate(layers), np.concatenate(targets, axis=1)


def induced_permutations(permutations: ArrayLike, sets: ArrayLike) -> NDArray[np.int32]:
    """How each permutation of points permutes a family of distinct sets of one size.

    >>> induced_permutations([[1, 2, 0]], [[0, 1], [0, 2], [1, 2]]).tolist()
    [[2, 0, 1]]
    """
    rows = as_permutations(permutations)
    family = np.sort(np.asarray(sets, dtype=np.int32), axis=1)
    numbers = {key: number for number, key in enumerate(_row_keys(family))}
    if len(numbers) < len(family):
        raise InputError(f"the sets must be distinct, but only {len(numbers)} of {len(family)} are")
    induced = np.empty((len(rows), len(family)), dtype=np.int32)
    for index, permutation in enumerate(rows):
        induced[index] = [numbers.get(key, -1) for key in _row_keys(np.sort(permutation[family]))]
        if (induced[index] < 0).any():
            lost = int(induced[index].argmin())
            raise InputError(f"permutation {index} takes set {lost} out of the family")
    return induced
