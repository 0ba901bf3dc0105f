"""The three layers of Edel, Rains and Sloane (1998), with their hypotheses checked."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kissing.core import SphericalCode
from kissing.errors import HypothesisError, InputError
from kissing.geometry.binary import Words, as_words, linear_code, pivots

Integers = NDArray[np.int64]

MOST_DIMENSION = 62  # A word is the bits of one integer.
MOST_POINTS = 1 << 23
_LARGEST_ENTRY = 1000


@dataclass(frozen=True, eq=False)
class DenseLayer:
    """The sign vectors of some cosets of a binary linear code, each followed by its coset's head.

    Attributes:
        generators: Rows of 0s and 1s that span the linear code, of length m.
        cosets: A word of each coset. The default is the linear code alone. Any code at all is the
            cosets of the zero word, though slower to check.
        heads: A row of integers for each coset. The default is none, as in the original.
        scale: The size of the m signs, in the units of the heads.
    """

    generators: ArrayLike
    cosets: ArrayLike | None = None
    heads: ArrayLike | None = None
    scale: int = 1


def edel_rains_sloane(
    dense: DenseLayer | ArrayLike, supports: ArrayLike, dimension: int | None = None
) -> SphericalCode:
    """A kissing configuration of |D| + 128 M + 2n(n - 1) points in dimension n.

    The points are the sign vectors of a binary code D, the 128 even signings of each of M
    eight-sets, and the roots of D_n, in that order. docs/ers.md has the proof.

    Args:
        dense: D, as a `DenseLayer` or as the generators of a linear code. Without heads, its
            length m must be at least 32 and its distance at least m/4.
        supports: M rows of eight places, counted from 0. Any two may share at most four.
        dimension: n. The default is the least that holds both.

    Raises:
        HypothesisError: It names the condition that fails, and the cosets or supports that do.

    >>> edel_rains_sloane([[1] * 32], [range(8), range(4, 12)])
    <SphericalCode: 2242 points in dimension 32 over Q, claims cosines <= 1/2>
    """
    dense = dense if isinstance(dense, DenseLayer) else DenseLayer(dense)
    kernel, cosets, heads = _checked_layer(dense)
    places = _checked_supports(supports)
    least = max(kernel.shape[1] + heads.shape[1], int(places.max(initial=0)) + 1)
    dimension = least if dimension is None else dimension
    if not isinstance(dimension, int | np.integer) or not least <= dimension <= MOST_DIMENSION:
        raise InputError(
            f"these layers need a dimension of at least {least}, and at most {MOST_DIMENSION} "
            f"is built, not {dimension!r:.40}"
        )
    count = len(kernel) * len(cosets)
    _require_apart(places)
    _require_distances(kernel, cosets, heads, dense.scale)
    _require_flat(kernel.shape[1], heads, dense.scale, places)

    sparse = [signings(places, dimension), roots(dimension)]
    rays = np.zeros((count + sum(map(len, sparse)), dimension), dtype=np.int16)
    length = kernel.shape[1]
    signs = (kernel ^ cosets[:, None]).reshape(count, length).astype(np.int16)
    rays[:count, :length] = dense.scale * (1 - 2 * signs)
    rays[:count, length : length + heads.shape[1]] = heads.repeat(len(kernel), axis=0)
    rays[count:] = np.vstack(sparse)
    provenance = {"construction": "edel_rains_sloane", "dense": count, "supports": len(places)}
    return SphericalCode(rays, claim="1/2", provenance=provenance)


def signings(places: Integers, dimension: int, parity: int = 0) -> NDArray[np.int8]:
    """For each row of places in turn, the vectors of signs on it with that parity of minuses."""
    width = places.shape[1]
    bits = np.arange(1 << width)[:, None] >> np.arange(width) & 1
    signs = 1 - 2 * bits[bits.sum(axis=1) % 2 == parity]
    rows = np.zeros((len(places), len(signs), dimension), dtype=np.int8)
    np.put_along_axis(rows, places[:, None], signs[None], axis=2)
    return rows.reshape(-1, dimension)


def roots(dimension: int) -> NDArray[np.int8]:
    """The roots of D_n, doubled so that they have the norm 8 of the signings."""
    pairs = np.array(list(itertools.combinations(range(dimension), 2)))
    return 2 * np.vstack([signings(pairs, dimension, parity) for parity in (0, 1)])


def _checked_layer(dense: DenseLayer) -> tuple[Words, Words, Integers]:
    generators = as_words(dense.generators)
    length = generators.shape[1]
    cosets = generators[:1] * 0 if dense.cosets is None else as_words(dense.cosets)
    if cosets.shape[1] != length:
        raise InputError(f"the cosets have length {cosets.shape[1]}, but the generators {length}")
    heads = _integer_rows([[]] * len(cosets) if dense.heads is None else dense.heads, "heads")
    if len(heads) != len(cosets):
        raise InputError(f"{len(cosets)} cosets need as many heads, not {len(heads)}")
    if not isinstance(dense.scale, int | np.integer) or not 1 <= dense.scale <= _LARGEST_ENTRY:
        raise InputError(f"the scale must be from 1 to {_LARGEST_ENTRY}, not {dense.scale!r:.40}")
    if (size := len(cosets) << len(pivots(generators))) > MOST_POINTS:
        raise InputError(f"{size} words are too many to build; the limit is {MOST_POINTS}")
    return linear_code(generators), cosets, heads


def _checked_supports(supports: ArrayLike) -> Integers:
    places = _integer_rows(supports, "supports")
    if len(places) and places.shape[1] != 8:
        raise InputError(f"a support is a row of eight places, not of {places.shape[1]}")
    places = np.sort(places.reshape(-1, 8), axis=1)
    wrong = np.flatnonzero((places[:, 0] < 0) | (np.diff(places) == 0).any(axis=1))
    if len(wrong):
        found = places[wrong[0]].tolist()
        raise InputError(f"support {wrong[0]} must be eight different places from 0 on: {found}")
    return places


def _integer_rows(rows: ArrayLike, name: str) -> Integers:
    try:
        table = np.asarray(rows)
    except ValueError:
        raise InputError(f"the {name} must be rows of one length") from None
    table = table.reshape(0, 0) if table.shape == (0,) else table
    if table.ndim != 2 or (table.size and table.dtype.kind not in "iu"):
        raise InputError(f"the {name} must be rows of integers, not {table.dtype} {table.shape}")
    if table.size and not -_LARGEST_ENTRY <= table.min() <= table.max() <= _LARGEST_ENTRY:
        raise InputError(f"the {name} must have no entry above {_LARGEST_ENTRY} in size")
    return table.astype(np.int64)


def _require_apart(places: Integers) -> None:
    sets = (1 << places).sum(axis=1)
    for first, own in enumerate(sets):
        shared = np.bitwise_count(sets[:first] & own)
        if shared.max(initial=0) > 4:
            witness = ("support", int(shared.argmax())), ("support", first)
            detail = f"they share {shared.max()}"
            raise HypothesisError("two supports share at most four places", witness, detail)


def _require_distances(kernel: Words, cosets: Words, heads: Integers, scale: int) -> None:
    """Two cosets are as far apart as the lightest word in their difference says."""
    length, square = kernel.shape[1], scale * scale
    words, leaders = (rows @ (1 << np.arange(length)) for rows in (kernel, cosets))
    kinds, kind = np.unique(heads, axis=0, return_inverse=True)
    norms = (length * square + (kinds**2).sum(axis=1)).tolist()
    for first, leader in enumerate(leaders):
        weights = np.bitwise_count((leaders[: first + 1, None] ^ leader) ^ words)
        weights[first, 0] = 255  # a word and itself
        distances = weights.min(axis=1).astype(np.int64)
        own = norms[kind[first]]
        limits = np.array([math.isqrt(own * norm) // 2 for norm in norms])[kind[: first + 1]]
        products = square * (length - 2 * distances) + heads[: first + 1] @ heads[first]
        wrong = np.flatnonzero((products > limits) & (distances <= length))
        if len(wrong):
            raise HypothesisError(
                "the words are far enough apart for their heads"
                if heads.size
                else "the distance of the code is at least a quarter of its length",
                (("coset", int(wrong[0])), ("coset", first)),
                f"two words of length {length} are at distance {distances[wrong[0]]}",
            )


def _require_flat(length: int, heads: Integers, scale: int, places: Integers) -> None:
    """Whatever the signs, no dense point may be too close to a signing or to a root."""
    kinds, firsts = np.unique(heads, axis=0, return_index=True)
    for head, coset in zip(kinds, firsts.tolist(), strict=True):
        sizes = np.zeros(MOST_DIMENSION, dtype=np.int64)
        sizes[: length + len(head)] = np.r_[[scale] * length, abs(head)]
        limit = math.isqrt(2 * int(sizes @ sizes))
        sums = sizes[places].sum(axis=1)
        if sums.max(initial=0) > limit:
            raise HypothesisError(
                "on each support, the sizes of a dense point's entries add up to at most "
                "sqrt(2) times its length",
                (("coset", coset), ("support", int(sums.argmax()))),
                "" if len(head) else f"a code of length 32 meets this, but this has {length}",
            )
        if 2 * np.sort(sizes)[-2:].sum() > limit:
            raise HypothesisError(
                "a dense point's two largest entries add up to at most its length over sqrt(2)",
                ("coset", coset),
            )
