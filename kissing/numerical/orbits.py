"""Codes that are unions of orbits of a finite orthogonal group."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from kissing.errors import InputError
from kissing.numerical.points import Floats, Indices, normalised, on_grid

_SAME = 1e-6


@dataclass(frozen=True, eq=False)
class Orbits:
    """Point `j` is representative `sources[j]` times `matrices[elements[j]]`.

    The representatives come first. One that a subgroup fixes stays in the subgroup's fixed
    space, onto which `matrices[projectors[i]]` projects; the others have -1 there.
    """

    matrices: Floats
    sources: Indices
    elements: Indices
    projectors: Indices

    @staticmethod
    def trivial(size: int, dimension: int) -> Orbits:
        nothing = np.zeros(size, np.intp)
        return Orbits(np.eye(dimension)[None], np.arange(size), nothing, nothing - 1)

    @staticmethod
    def of(representatives: Floats, group: Any) -> Orbits:
        """The orbits of unit rows under `group`, the matrices of all its elements."""
        matrices = _checked_group(group, representatives.shape[1])
        count, extra = len(representatives), list[Floats]()
        sources, elements, projectors = [*range(count)], [0] * count, [-1] * count
        for index, row in enumerate(representatives):
            images = row @ matrices
            fixing = np.abs(images - row).max(axis=1) < _SAME
            kept = np.flatnonzero(~fixing)
            if fixing.sum() > 1:
                projectors[index] = len(matrices) + len(extra)
                extra.append(matrices[fixing].mean(axis=0))
                rounded = on_grid(images[kept])
                same = rounded @ rounded.T > 1 - _SAME
                kept = kept[same.argmax(axis=1) == np.arange(len(kept))] if len(kept) else kept
            sources += [index] * len(kept)
            elements += kept.tolist()
        every = np.concatenate([matrices, np.reshape(extra, (-1, *matrices.shape[1:]))])
        return Orbits(every, *(np.array(x, np.intp) for x in (sources, elements, projectors)))

    def points(self, representatives: Floats) -> Floats:
        """All the unit vectors, in float64 whatever the precision of the representatives."""
        rows = representatives.astype(np.float64)
        for index in np.flatnonzero(self.projectors >= 0):
            rows[index] = (rows[index, :, None] * self.matrices[self.projectors[index]]).sum(axis=0)
        images = np.zeros((len(self.sources) - len(rows), rows.shape[1]))
        sources, elements = self.sources[len(rows) :], self.elements[len(rows) :]
        for axis in range(rows.shape[1] if len(images) else 0):
            images += rows[sources, axis, None] * self.matrices[elements, axis]
        return normalised(np.vstack([rows, images]))


def _checked_group(group: Any, dimension: int) -> Floats:
    matrices = np.array(group, dtype=np.float64)
    if matrices.ndim != 3 or not len(matrices) or matrices.shape[1:] != (dimension, dimension):
        raise InputError(
            f"a group in dimension {dimension} is a list of square matrices of that size, "
            f"not an array of shape {matrices.shape}"
        )
    errors = np.abs(matrices @ matrices.transpose(0, 2, 1) - np.eye(dimension)).max(axis=(1, 2))
    if not (errors < _SAME).all():
        raise InputError(f"matrix {np.argmin(errors < _SAME)} of the group is not orthogonal")
    # An element is known by what it does to two vectors in general position.
    left, right = np.cos(np.arange(1.0, 2 * dimension + 1) ** 2).reshape(2, -1)
    rows, columns = left @ matrices, matrices @ right
    marks = np.sort(rows @ right)
    products = np.sort(rows[:: -(-len(rows) // 16)] @ columns.T, axis=1)
    if np.abs(products - marks).max() > _SAME * dimension:
        raise InputError(f"the {len(matrices)} matrices are not all the elements of a group")
    return matrices
