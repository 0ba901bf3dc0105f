"""The skeleton of the 496-point subsets of the Leech shell (Ma et al., arXiv:2511.13391)."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics import cliques
from kissing.combinatorics.orbits import classes_of
from kissing.core import SphericalCode
from kissing.errors import HypothesisError
from kissing.geometry.relations import CosineRelations, Indices, unions


@dataclass(frozen=True, eq=False)
class SubsetDecomposition:
    """A 24d496k3 as 28 X8 + X24, in indices of its points. Xn is a cross polytope."""

    pieces: tuple[Indices, ...]
    """Three pieces in three 16-spaces, the smallest first. Each row of a piece is an X8."""
    cross: Indices
    """12 x 4: the X24, as twelve squares. Four of them lie in the space of each piece."""

    @property
    def cross_polytopes(self) -> Indices:
        """28 x 16: every X8."""
        return np.vstack(self.pieces)

    @property
    def sizes(self) -> tuple[int, ...]:
        """The sizes of the pieces and of the cross, such as (128, 128, 192, 48)."""
        return (*(piece.size for piece in self.pieces), self.cross.size)


def leech_subset_decompositions(code: SphericalCode) -> list[SubsetDecomposition]:
    """Split any copy of a 24d496k3 into 28 X8 + X24, once for each X24, from its cosines alone.

    Points that are at cosine ±1/4 from the same points form squares. The edges of the squares lie
    in three orthogonal 8-spaces, the trio, and a piece is the squares in two of them. The same
    rule inside a piece finds its cross polytopes. A code of another size may have
    this skeleton too, and one without it raises a `HypothesisError`.

    >>> from kissing.constructions import leech_subset
    >>> leech_subset_decompositions(leech_subset())[0].sizes
    (128, 128, 192, 48)
    """
    size = code.size if isinstance(code, SphericalCode) else 0
    gram = CosineRelations(code, "a Leech subset", 24, size, ("-1", "-1/4", "0", "1/4")).scaled(4)
    classes = _alike(abs(gram) == 1)
    for points in classes:
        if len(points) != 4 or gram[np.ix_(points, points)].sum():
            raise HypothesisError("the points come in squares", tuple(points.tolist()))
    squares = np.array(classes)
    first = squares[:, 0]
    second = squares[np.arange(len(squares)), (gram[first[:, None], squares] == 0).argmax(axis=1)]

    edges = np.vstack([gram[first] + gram[second], gram[first] - gram[second]])
    linked = (
        np.hstack([edges[:, first] + edges[:, second], edges[:, first] - edges[:, second]]) != 0
    )
    while not np.array_equal(linked, wider := linked.astype(np.float32) @ linked > 0):
        linked = wider
    spaces = np.sort(linked.argmax(axis=1).reshape(2, -1), axis=0)
    pieces = _alike(spaces.T)
    if len(np.unique(spaces)) != 3 or len(pieces) != 3 or (spaces[0] == spaces[1]).any():
        raise HypothesisError("each square lies in two of three spaces", len(np.unique(spaces)))

    upright = abs(gram)[squares][:, :, squares].sum(axis=(1, 3)) == 0
    frames = [
        [piece[alike] for alike in _alike(abs(gram[np.ix_(first[piece], first[piece])]) == 1)]
        for piece in sorted(pieces, key=len)
    ]
    for frame in itertools.chain(*frames):
        if len(frame) % 4:
            raise HypothesisError("each piece is a union of X8", int(first[frame[0]]))
    everything, found = [np.concatenate(piece) for piece in frames], []
    for cross in _crosses(frames, upright):
        rest = (piece[~np.isin(piece, cross)].reshape(-1, 4) for piece in everything)
        found.append(SubsetDecomposition(tuple(unions(squares, x) for x in rest), squares[cross]))
    if not found:
        raise HypothesisError("an X8 of each piece make up an X24", list(map(len, frames)))
    return found


def _alike(rows: NDArray[np.generic]) -> list[Indices]:
    """The classes of equal rows."""
    return classes_of(np.unique(rows, axis=0, return_inverse=True)[1].ravel())


def _crosses(frames: list[list[Indices]], upright: NDArray[np.bool_]) -> Iterator[Indices]:
    """Each set of twelve orthogonal squares, four from one frame of each piece."""
    for triple in itertools.product(*frames):
        members = np.concatenate(triple)
        for clique in cliques(upright[np.ix_(members, members)], 12):
            cross = members[list(clique)]
            if all(np.isin(frame, cross).sum() == 4 for frame in triple):
                yield cross
