"""The recursive row-spectrum partition, which labels rows for training and cuts codes up."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from kissing.combinatorics.orbits import classes_of
from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.search.game.rules import Floats, Indices


def spectral_partition(gram: ArrayLike) -> Indices:
    """Label the rows: split them by their multisets of entries, and again inside each part.

    Entries are compared to six decimals, and multisets by a 64-bit hash. The labels do not
    depend on the order of the rows.

    >>> end, middle, other_end = spectral_partition([[1, 0.5, 0], [0.5, 1, 0.5], [0, 0.5, 1]])
    >>> bool(end == other_end != middle)
    True
    """
    entries = np.asarray(gram, dtype=np.float64)
    if entries.ndim != 2 or entries.shape[0] != entries.shape[1]:
        raise InputError(f"a Gram matrix must be square, not of shape {entries.shape}")
    hashes = np.rint(entries * (1 << 20)).astype(np.int64).view(np.uint64)
    for odd in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9):
        hashes *= np.uint64(odd)
        hashes ^= hashes >> np.uint64(31)
    labels, rows = np.zeros(len(entries), np.int64), np.arange(len(entries))
    sums = hashes.sum(axis=1)
    while len(rows) > 2:
        order = np.lexsort((~sums, labels))
        steps = (np.diff(labels[order]) != 0) | (np.diff(sums[order]) != 0)
        before, labels = np.bincount(labels)[labels], np.zeros_like(labels)
        labels[order[1:]] = steps.cumsum()
        after = np.bincount(labels)[labels]
        rows = np.flatnonzero((after > 2) & (after < before))
        sums = np.zeros_like(sums)
        sums[rows] = (hashes[rows][:, rows] * (labels[rows, None] == labels[rows])).sum(axis=1)
    return labels


def fragments(points: Floats, folded: bool = False) -> list[Indices]:
    """The rows of each spectral class, largest class first. `folded` rows stand for lines."""
    gram = points @ points.T
    labels = spectral_partition(np.abs(gram) if folded else gram)
    return sorted(classes_of(labels), key=len, reverse=True)


def decompose(code: SphericalCode) -> list[SphericalCode]:
    """The spectral classes of a code, largest first. Each can be the start of another game."""
    return [code.subcode(rows) for rows in fragments(code.unit_vectors())]
