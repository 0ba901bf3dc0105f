"""The minimal vectors of the Leech and Barnes-Wall lattices."""

from __future__ import annotations

import numpy as np

from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.geometry.binary import reed_muller_code
from kissing.geometry.leech import leech_vectors


def leech_shell() -> SphericalCode:
    """The 196560 minimal vectors of the Leech lattice (Leech, 1967): integer rows of norm 32.

    The rows are those of `kissing.geometry.leech_vectors`, in the same order.
    """
    provenance = {"construction": "leech_shell"}
    return SphericalCode(leech_vectors(), name="24d196560k1", claim="1/2", provenance=provenance)


def barnes_wall(dimension: int = 16) -> SphericalCode:
    """The minimal vectors of a Barnes-Wall lattice (Barnes and Wall, 1959), all of one norm.

    Dimensions 2, 4, 8, 16 and 32 give 4, 24, 240, 4320 and 146880 points. The coordinates are
    the points of a vector space over the field of two elements. A minimal vector is supported on
    an affine subspace of odd dimension, where its signs follow a polynomial of degree at most 2.

    >>> code = barnes_wall()
    >>> code.size, code.max_cosine()
    (4320, 1/2)
    """
    if dimension not in (2, 4, 8, 16, 32):
        raise InputError(f"dimension must be 2, 4, 8, 16 or 32, not {dimension!r}")
    ranks = range(1, int(dimension).bit_length(), 2)
    blocks = []
    for rank in ranks:
        signs = 1 - 2 * reed_muller_code(min(rank, 2), rank).astype(np.int8)
        for flat in _affine_subspaces(dimension, rank):
            block = np.zeros((len(signs), dimension), dtype=np.int8)
            block[:, flat] = signs * 2 ** ((ranks[-1] - rank) // 2)
            blocks.append(block)
    provenance = {"construction": "barnes_wall", "dimension": int(dimension)}
    return SphericalCode(np.vstack(blocks), claim="1/2", provenance=provenance)


def _affine_subspaces(size: int, rank: int) -> list[tuple[int, ...]]:
    """The affine subspaces of one rank, each with its points in the order of a parametrisation."""
    flats: list[tuple[int, ...]] = [(point,) for point in range(size)]
    for _ in range(rank):
        larger = (
            (*flat, *(point ^ flat[0] ^ new for point in flat))
            for flat in flats
            for new in range(flat[0], size)
            if new not in flat
        )
        flats = list({frozenset(flat): flat for flat in larger}.values())
    return flats
