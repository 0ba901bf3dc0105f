"""A quick exact invariant of a code, for telling thousands of codes apart.

It is a hash of exact cosines and of counts, so codes with different keys are not isometric. Equal
keys prove nothing. Keys are stored in files: what is hashed here must never change.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.kernels import kernel
from kissing.core import SphericalCode
from kissing.core.angle import Cosine
from kissing.core.cosines import CosineLabels, Indices, census
from kissing.core.operations.rays import primitive, simplest
from kissing.exact import integers, inverse
from kissing.groups.canonical import digest_text
from kissing.groups.gram_graph import MOST_POINTS
from kissing.groups.hashing import Colours, count_colours, mix
from kissing.groups.linear import spanning_points

MOST_SQUARES = 128
"""A code with more different squared cosines than this, 0 and 1 included, has no table."""

_SAMPLED_ROWS = 16
_BLOCK_ROWS = 128
_SHORT = 1 << 10
_ROUNDS = 3
_OPPOSITE = 3  # the label of -1


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """`key` is the same for isometric codes, whatever their order, coordinates and field.

    `cosines` are those between different points, ascending, or None if they are too many.
    An isometry keeps the `colours` of the points, which a code of many cosines lacks.
    `is_antipodal` is None where it was not seen on the way.
    """

    key: str
    cosines: tuple[Cosine, ...] | None = None
    colours: Colours | None = None
    is_antipodal: bool | None = None


def fingerprint(code: SphericalCode, largest: Cosine | None) -> Fingerprint:
    """The invariant of a code of distinct points, whose `largest` cosine the verifier gave.

    Up to 6000 points, each pair is coloured by its cosine and its number of common contacts, and
    each point by its pairs and by the colours that it sees at each cosine. A larger code has the
    key of its first statistic, and one with many cosines that of its largest.
    """
    found = None
    if largest is not None:
        found = (_by_triangles if code.size <= MOST_POINTS else _by_census)(_shortened(code))
    return found or Fingerprint(_key(code, [largest] if largest else [], b"many"))


def _shortened(code: SphericalCode) -> SphericalCode:
    """A code of few cosines in an awkward frame has short rays again on a basis of its points."""
    length = integers.magnitude(code.rays.numerators)
    if length < _SHORT or _table(code.subcode(slice(MOST_SQUARES // 2))) is None:
        return code
    basis = code.rays[spanning_points(code)]
    duals = code.form @ basis.T
    rays = primitive(code.rays @ duals)
    if integers.magnitude(rays.numerators) < length:
        return SphericalCode(rays, simplest(inverse(basis @ duals)))
    return code


def _key(code: SphericalCode, cosines: Sequence[Cosine], counts: bytes) -> str:
    words = [str(code.size), str(code.dimension), *(digest_text(c.signed_square) for c in cosines)]
    return hashlib.sha256(" ".join([*words, ""]).encode() + counts).hexdigest()[:24]


def _by_census(code: SphericalCode) -> Fingerprint | None:
    if _table(code.subcode(slice(2 * MOST_SQUARES))) is None:
        return None  # Rounded floats are seen at once. Each of the tests here implies the last.
    labeller = CosineLabels(code)
    for row in np.linspace(0, code.size - 1, _SAMPLED_ROWS).astype(np.intp):
        labeller.of_rows(row[None])
        if len(labeller.squares) > MOST_SQUARES:
            return None
    counted = census(code)
    if len({0, *(abs(cosine.signed_square) for cosine in counted.cosines)}) > MOST_SQUARES:
        return None
    counts = repr((counted.classes, np.bincount(counted.class_of).tolist())).encode()
    cosines = counted.cosines[:-1]
    return Fingerprint(_key(code, cosines, counts), cosines, mix(counted.class_of))


def _table(code: SphericalCode) -> tuple[CosineLabels, NDArray[np.uint8], Indices] | None:
    """The labels of all pairs, with the points sorted by the labeller's bands; and that order."""
    labeller = CosineLabels(code)
    table = np.empty((code.size, code.size), np.uint8)
    bands = labeller.bands
    starts = dict(zip(bands, np.cumsum([0, *map(len, bands.values())]), strict=False))
    height = 1
    for band, other in combinations_with_replacement(bands, 2):
        keys, first = labeller.keys(band, other), 0
        left, right = keys.left(bands[band]), keys.right(bands[other])
        columns = slice(starts[other], starts[other] + len(bands[other]))
        while first < len(left):
            block = left[first : first + height]
            rows = slice(starts[band] + first, starts[band] + first + len(block))
            is_quick = keys.lookup is not None and keys.float_type is not None
            if is_quick:
                products = block.astype(keys.float_type) @ right.astype(keys.float_type)
                is_quick = _look_up(
                    products.astype(np.uint32), keys.lookup, table, rows.start, columns.start
                )
            if not is_quick:  # There is a cosine that has no label yet.
                table[rows, columns] = keys.labels(block, right)
            if len(labeller.squares) > MOST_SQUARES:
                return None
            if band != other:
                table[columns, rows] = table[rows, columns].T
            first, height = first + height, min(8 * height, _BLOCK_ROWS)
    return labeller, table, np.concatenate(list(bands.values()))


def _by_triangles(code: SphericalCode) -> Fingerprint | None:
    if (found := _table(code)) is None:
        return None
    labeller, table, order = found
    met = np.zeros(len(labeller), np.uint8)
    _mark(table, met)
    ascending = labeller.ascending(np.flatnonzero(met).tolist())
    weights = np.zeros(len(labeller), np.uint64)
    weights[ascending] = mix(np.arange(len(ascending)))

    contacts = np.packbits(table == ascending[-2], axis=1)
    contacts = np.pad(contacts, ((0, 0), (0, -contacts.shape[1] % 8))).view(np.uint64)
    colours = np.zeros(code.size, np.uint64)
    _add_pairs(table, contacts, mix(weights[:, None] + mix(np.arange(code.size))), colours)
    for _ in range(_ROUNDS):
        seen, count = np.zeros(code.size, np.uint64), count_colours(colours)
        _add_seen(table, weights, mix(colours) | np.uint64(1), seen)
        colours = mix(colours + seen)
        if count_colours(colours) in (count, code.size):
            break
    cosines = tuple(map(labeller.cosine, ascending[:-1]))
    key = _key(code, cosines, np.sort(colours).astype("<u8").tobytes())
    is_antipodal = bool((table == _OPPOSITE).any(axis=1).all())
    return Fingerprint(key, cosines, colours[np.argsort(order)], is_antipodal)


@kernel
def _look_up(keys: Indices, lookup: Indices, table: NDArray[np.uint8], top: int, left: int) -> bool:
    """Write the labels of a block of keys into the table, and tell whether all had one."""
    signs = 0
    for i in range(len(keys)):
        row = table[top + i, left:]
        for j in range(keys.shape[1]):
            row[j] = label = lookup[keys[i, j]]
            signs |= label
    return signs >= 0


@kernel
def _mark(table: NDArray[np.uint8], met: NDArray[np.uint8]) -> None:
    for i in range(len(table)):
        for j in range(i + 1):
            met[table[i, j]] = 1


@kernel
def _add_pairs(table: NDArray[np.uint8], contacts: Colours, hashes: Colours, sums: Colours) -> None:
    """Give both points of each pair the hash of its label and its number of common contacts."""
    one, two, four = np.uint64(1), np.uint64(2), np.uint64(4)
    pairs, nibbles = np.uint64(0x3333333333333333), np.uint64(0x0F0F0F0F0F0F0F0F)
    for i in range(len(table)):
        for j in range(i):
            common = np.uint64(0)
            for k in range(contacts.shape[1]):
                word = contacts[i, k] & contacts[j, k]  # LLVM knows what follows as a bit count.
                word -= word >> one & np.uint64(0x5555555555555555)
                word = (word & pairs) + (word >> two & pairs)
                word = (word + (word >> four)) & nibbles
                common += word * np.uint64(0x0101010101010101) >> np.uint64(56)
            sums[i] += hashes[table[i, j], common]
            sums[j] += hashes[table[i, j], common]


@kernel
def _add_seen(table: NDArray[np.uint8], weights: Colours, colours: Colours, sums: Colours) -> None:
    for i in range(len(table)):
        total = np.uint64(0)
        for j in range(len(table)):
            total += weights[table[i, j]] * colours[j]
        sums[i] = total
