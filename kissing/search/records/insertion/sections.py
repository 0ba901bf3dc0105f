"""The parts of a large code within which points move: its sections by coordinate subspaces.

A layered code is rigid nearly everywhere, and what play it has often lies in one such section.
There the other points act only through their projections, and most of those coincide.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.orbits import packed_rows
from kissing.core import SphericalCode
from kissing.core.embedding import unit_vectors
from kissing.exact import ExactArray
from kissing.numerical.points import Floats

Indices = NDArray[np.intp]

_MOST_BLOCKS = 4
_LARGE_SHARE = 0.85
_UNLIKE = 0.1  # Neighbouring coordinates whose figures differ by this share lie in two blocks.


@dataclass(frozen=True, eq=False)
class Section:
    """The points of a code that are zero outside some `columns`, in an orthonormal basis.

    `members` are their rows in the code, and `walls` the different projections of the other points
    that are long enough to matter. A point p of the section is the ray `p @ to_columns`.
    """

    columns: tuple[int, ...]
    members: Indices
    points: Floats
    walls: Floats
    to_columns: Floats


def section(code: SphericalCode, units: Floats, columns: Sequence[int], level: float) -> Section:
    """Cut a code. `units` are its `unit_vectors(rays, form)`, in all its coordinates."""
    chosen, width = list(columns), code.ambient_dimension
    lengths = np.sqrt([float(code.form[column, column]) for column in chosen])
    axes = unit_vectors(ExactArray.identity(width)[chosen], code.form) * lengths[:, None]
    basis, triangle = np.linalg.qr(axes.T)
    is_inside = ~np.delete(code.rays.numerators, chosen, axis=2).any(axis=(0, 2))
    projected = units @ basis
    walls = projected[~is_inside]
    walls = walls[np.linalg.norm(walls, axis=1) > level + 1e-9]
    keys = packed_rows(np.rint(walls * 2**30).astype(np.int32))
    walls = walls[np.sort(np.unique(keys, return_index=True)[1])]
    inside = np.flatnonzero(is_inside)
    return Section(tuple(chosen), inside, projected[inside], walls, np.linalg.inv(triangle).T)


def likely_sections(code: SphericalCode, units: Floats) -> list[tuple[int, ...]]:
    """The unions of runs of like coordinates in which some points lie, the whole space last.

    Coordinates are alike if they are zero about as often, and have about the same fourth moment.
    A few added points hardly change those figures, so the longest run is also cut where most of the
    points that use the rarest coordinate have come to one length.
    """
    present = code.rays.numerators.any(axis=0)
    figures = np.array([present.mean(axis=0), np.square(units**2).mean(axis=0)]) + 1e-300
    jumps = np.abs(np.diff(np.log(figures))).max(axis=0)
    cuts = [cut for cut in np.argsort(-jumps)[: _MOST_BLOCKS - 1] if jumps[cut] > _UNLIKE]
    blocks = np.split(np.arange(code.ambient_dimension), np.sort(cuts).astype(int) + 1)
    longest, rare = max(blocks, key=len), units[np.take(present, figures[0].argmin(), axis=1)]
    if len(blocks) < _MOST_BLOCKS and len(longest) > 3 and len(rare):
        lengths = np.cumsum(rare[:, longest] ** 2, axis=1)[:, 1:-2]
        shares = (np.abs(lengths - np.median(lengths, axis=0)) < 1e-9).mean(axis=0)
        if shares.max() > _LARGE_SHARE:
            cuts.append(longest[1 + shares.argmax()])
            blocks = np.split(np.arange(code.ambient_dimension), np.sort(cuts) + 1)
    found = []
    for count in range(1, len(blocks) + 1):
        for some in itertools.combinations(blocks, count):
            columns = np.concatenate(some)
            if len(columns) > 1 and not np.delete(present, columns, axis=1).any(axis=1).all():
                found.append(tuple(columns.tolist()))
    return found
