"""Every cosine of a code, exactly, by integer labels and without a Gram matrix.

A cosine is fixed by the inner product of two rays and their norms. All three are packed into one
integer key, which is linear in each ray, so that BLAS computes the keys of a whole tile. Exact
arithmetic then runs once for each different key.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.core.angle import Cosine
from kissing.core.code import SphericalCode
from kissing.core.operations.rays import antipodes, distinct, primitive, simplest
from kissing.exact import Number, integers, number
from kissing.exact.array import in_one_field
from kissing.exact.integers import Integers

Progress = Callable[[int, int], None]
Indices = NDArray[np.intp]

_OWN_BAND = 256  # rays of one norm that are worth keys of their own
_LOOKUP_KEYS = 1 << 22
_COMPILED_PAIRS = 100_000_000
_BLOCK_ROWS = 128
_TILE_COLUMNS = 1024


class CosineLabels:
    """Gives each different cosine of a code a label, as it is met.

    Cosines that differ only in sign have labels that differ only in the last bit. Zero has the
    labels 0 and 1, of which `of_rows` uses 0; the cosine 1 has the label 2.
    """

    def __init__(self, code: SphericalCode) -> None:
        self.rays = primitive(code.rays)
        images = self.rays @ simplest(code.form)
        ((left, left_scale), (right, right_scale)), self.field = in_one_field(self.rays, images)
        self.denominator = left_scale * right_scale
        self.norms, self.norm_of = distinct((self.rays * images).sum(axis=1))
        # Coordinate c of the product of rays i and j, on the field's basis: left[i] @ right[c][j].
        self.left = integers.narrowest(np.hstack(list(left)))
        spread = self.field.times_basis(right).swapaxes(0, 1)
        self.right = [integers.narrowest(np.hstack(list(part))) for part in spread]

        sizes = np.bincount(self.norm_of)
        self.band_of = np.where(sizes[self.norm_of] >= _OWN_BAND, self.norm_of, -1)
        self.bands = {int(b): np.flatnonzero(self.band_of == b) for b in np.unique(self.band_of)}
        self.squares = [number(0), number(1)]
        self._places = {square: place for place, square in enumerate(self.squares)}
        self._keys: dict[tuple[int, int], _Keys] = {}

    def __len__(self) -> int:
        """A bound on the labels so far."""
        return 2 * len(self.squares)

    def cosine(self, label: int) -> Cosine:
        square = self.squares[label // 2]
        return Cosine(-square if label % 2 else square)

    def label(self, cosine: Cosine) -> int:
        sign = cosine.signed_square.sign()
        square = -cosine.signed_square if sign < 0 else cosine.signed_square
        place = self._places.setdefault(square, len(self.squares))
        if place == len(self.squares):
            self.squares.append(square)
        return 2 * place + (sign < 0)

    def keys(self, band: int, other: int) -> _Keys:
        if (band, other) not in self._keys:
            self._keys[band, other] = _Keys(self, self.bands[band], self.bands[other])
        return self._keys[band, other]

    def of_rows(self, rows: Indices) -> NDArray[np.int32]:
        """The labels of some rows of the Gram matrix."""
        labels = np.empty((len(rows), len(self.rays)), np.int32)
        for band in np.unique(self.band_of[rows]).tolist():
            inside = np.flatnonzero(self.band_of[rows] == band)
            for other, columns in self.bands.items():
                keys = self.keys(band, other)
                part = keys.labels(keys.left(rows[inside]), keys.right(columns))
                labels[inside if len(self.bands) == 1 else np.ix_(inside, columns)] = part
        return labels

    def blocks(self) -> Iterator[tuple[Indices, NDArray[np.int32]]]:
        """All rows of the Gram matrix with their labels, in blocks that start small."""
        size, start, step = len(self.rays), 0, 1
        while start < size:
            rows = np.arange(start, min(start + step, size))
            yield rows, self.of_rows(rows)
            start, step = start + step, min(16 * step, max(16, (1 << 22) // size))

    def ascending(self, labels: Sequence[int]) -> list[int]:
        """The labels in the exact order of their cosines."""
        cosines = {label: self.cosine(label) for label in labels}
        roughly = sorted(labels, key=lambda label: float(cosines[label].signed_square))
        return sorted(roughly, key=cosines.__getitem__)


class _Keys(dict[int, int]):
    """The packing of keys between two bands of rays, and the label of each key met so far."""

    def __init__(self, owner: CosineLabels, rows: Indices, columns: Indices) -> None:
        self.owner = owner
        self.row_norms = np.unique(owner.norm_of[rows])
        self.column_norms = np.unique(owner.norm_of[columns])
        reach = np.abs(owner.left[rows]).max(axis=0).astype(object)
        sums = [int(reach @ np.abs(r[columns]).max(axis=0).astype(object)) for r in owner.right]
        self.bounds = sums
        if owner.field.degree == 1:
            a, b = (max(owner.norms[k] for k in ks) for ks in (self.row_norms, self.column_norms))
            self.bounds = [min(sums[0], math.isqrt(math.floor(a * b)))]
        self.radices = [len(self.row_norms) * len(self.column_norms)]
        for bound in self.bounds:
            self.radices.append(self.radices[-1] * (2 * bound + 1))
        self.count = self.radices.pop()
        self.offset = sum(r * b for r, b in zip(self.radices, self.bounds, strict=True))
        largest_sum = self.count + sum(r * s for r, s in zip(self.radices, sums, strict=True))
        self.float_type = integers.exact_float_type(largest_sum)
        small = self.count <= min(_LOOKUP_KEYS, 64 * len(rows) * len(columns))
        self.lookup = np.full(self.count, -1, np.int32) if small else None

    def left(self, rows: Indices) -> Integers:
        norms = np.searchsorted(self.row_norms, self.owner.norm_of[rows]) * len(self.column_norms)
        return np.column_stack([self.owner.left[rows], norms, np.ones_like(norms)])

    def right(self, columns: Indices) -> Integers:
        packed = np.zeros((), np.int64)
        for radix, part in zip(self.radices, self.owner.right, strict=True):
            packed = integers.add(packed, integers.multiply(part[columns], radix))
        norms = np.searchsorted(self.column_norms, self.owner.norm_of[columns])
        shifted = integers.add(norms, np.array(self.offset, dtype=object))
        return np.column_stack([packed, np.ones_like(norms), shifted]).T

    def labels(self, left: Integers, right: Integers) -> NDArray[np.int32]:
        keys = integers.matmul(left, right)
        if self.lookup is not None:
            keys = keys.astype(np.intp, copy=False)
            labels = self.lookup[keys]
            if labels.min() >= 0:
                return labels
            for key in np.flatnonzero(np.bincount(keys[labels < 0])).tolist():
                self.lookup[key] = self[key]
            return self.lookup[keys]
        if keys.dtype == object:
            return np.fromiter(map(self.__getitem__, keys.flat), np.int32).reshape(keys.shape)
        met = np.sort(keys, axis=None)
        met = met[np.concatenate([[True], met[1:] != met[:-1]])]
        return np.array([self[key] for key in met.tolist()], np.int32)[np.searchsorted(met, keys)]

    def __missing__(self, key: int) -> int:
        rest, pair = divmod(key, self.radices[0])
        coefficients = []
        for bound in self.bounds:
            rest, digit = divmod(rest, 2 * bound + 1)
            coefficients.append(Fraction(digit - bound, self.owner.denominator))
        row, column = divmod(pair, len(self.column_norms))
        norms = self.owner.norms[self.row_norms[row]], self.owner.norms[self.column_norms[column]]
        self[key] = self.owner.label(Cosine.between(Number(coefficients, self.owner.field), *norms))
        return self[key]


@dataclass(frozen=True, eq=False)
class Census:
    """How often each point sees each cosine.

    Attributes:
        cosines: The cosines that occur, ascending. The last is 1.
        classes: For each class of points, the places in `cosines` that it sees, and how often.
        class_of: The class of each point. Larger classes come first.
    """

    cosines: tuple[Cosine, ...]
    classes: tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]
    class_of: Indices

    @cached_property
    def values(self) -> tuple[Any, ...]:
        """The cosines as sympy numbers."""
        return tuple(cosine.to_sympy() for cosine in self.cosines)

    def totals(self) -> list[int]:
        """The number of ordered pairs at each cosine, each point with itself included."""
        totals = np.zeros(len(self.cosines), np.int64)
        for (places, counts), size in zip(self.classes, np.bincount(self.class_of), strict=True):
            totals[list(places)] += size * np.array(counts)
        return totals.tolist()


def estimated_cosines(code: SphericalCode) -> int:
    """A quick lower estimate of the number of different cosines, from the floats of some rows."""
    vectors = code.unit_vectors()
    rows = np.random.default_rng(0).permutation(code.size)[: max(4, (1 << 21) // code.size)]
    return int(np.count_nonzero(np.diff(np.sort(vectors[rows] @ vectors.T, axis=None)) > 1e-9))


def census(code: SphericalCode, progress: Progress | None = None) -> Census:
    """Count the cosines in every row of the Gram matrix. The result is kept with the code."""
    if "census" not in code._known:
        code._known["census"] = _take_census(code, progress)
    return code._known["census"]


def _take_census(code: SphericalCode, progress: Progress | None) -> Census:
    """Of two opposite points only one is looked at, as a row and as a column."""
    labels = CosineLabels(code)
    partners = antipodes(code)
    paired, single = partners > np.arange(code.size), partners < 0
    total = int(paired.sum() + single.sum())
    signatures: dict[tuple[bytes, bytes], int] = {}
    class_of = np.empty(code.size, np.intp)

    def classify(points: Indices, counts: NDArray[np.int64]) -> None:
        counts[:, 0] += counts[:, 1]
        counts[:, 1] = 0
        seen = np.flatnonzero(counts.any(axis=0))
        known: dict[bytes, int] = {}
        for point, row in zip(points.tolist(), counts[:, seen], strict=True):
            if (key := row.tobytes()) not in known:
                signature = seen[row > 0].tobytes(), row[row > 0].tobytes()
                known[key] = signatures.setdefault(signature, len(signatures))
            class_of[point] = known[key]

    done = 0
    for band, members in labels.bands.items():
        compiled = total * total > _COMPILED_PAIRS
        counters = [_Counter(labels, band, among, compiled) for among in (paired, single)]
        rows = members[(paired | single)[members]]
        while rows.size:
            height = max(1, min(_BLOCK_ROWS, 4 * done, (1 << 21) // len(labels)))
            block, rows = rows[:height], rows[height:]
            parts = [counter.count(block) for counter in counters]
            half, rest = (np.pad(p, ((0, 0), (0, len(labels) - p.shape[1]))) for p in parts)
            negated = np.arange(len(labels)) ^ 1
            both = half + half[:, negated]
            classify(block, both + rest)
            classify(partners[block[paired[block]]], (both + rest[:, negated])[paired[block]])
            done += len(block)
            if progress:
                progress(done, total)
    return _sorted_census(labels, list(signatures), class_of)


def _sorted_census(
    labels: CosineLabels, signatures: list[tuple[bytes, bytes]], class_of: Indices
) -> Census:
    rows = [
        (np.frombuffer(at, np.intp), np.frombuffer(counts, np.int64)) for at, counts in signatures
    ]
    order = labels.ascending(np.unique(np.concatenate([at for at, _ in rows])).tolist())
    place = np.zeros(len(labels), np.intp)
    place[order] = np.arange(len(order))
    classes = []
    for at, counts in rows:
        ascending = np.argsort(place[at])
        classes.append((tuple(place[at][ascending].tolist()), tuple(counts[ascending].tolist())))
    sizes = np.bincount(class_of).tolist()
    ranking = sorted(range(len(classes)), key=lambda index: (-sizes[index], classes[index]))
    class_of = np.argsort(ranking)[class_of]
    class_of.flags.writeable = False
    return Census(tuple(map(labels.cosine, order)), tuple(classes[k] for k in ranking), class_of)


class _Counter:
    """Counts the labels between rows of one band and a fixed set of columns."""

    def __init__(
        self, labels: CosineLabels, band: int, among: NDArray[np.bool_], compiled: bool
    ) -> None:
        self.labels = labels
        self.parts = []
        for other, members in labels.bands.items():
            if among[members].any():
                keys = labels.keys(band, other)
                right, tiles = keys.right(members[among[members]]), None
                if compiled and keys.lookup is not None and keys.float_type is not None:
                    starts = range(0, right.shape[1], _TILE_COLUMNS)
                    tiles = [
                        right[:, s : s + _TILE_COLUMNS].astype(keys.float_type, "C") for s in starts
                    ]
                self.parts.append((keys, right, tiles))

    def count(self, rows: Indices) -> NDArray[np.int64]:
        found = []
        for keys, right, tiles in self.parts:
            left = keys.left(rows)
            counts = None if tiles is None else self._compiled(keys, left, tiles)
            if counts is None:
                labels = keys.labels(left, right)
                width = len(self.labels)
                flat = (labels + width * np.arange(len(rows))[:, None]).ravel()
                counts = np.bincount(flat, minlength=width * len(rows)).reshape(-1, width)
            found.append(counts)
        total = np.zeros((len(rows), len(self.labels)), np.int64)
        for counts in found:
            total[:, : counts.shape[1]] += counts
        return total

    def _compiled(self, keys: _Keys, left: Integers, tiles: list[Any]) -> Integers | None:
        """The counts, or None if a key turns up that has no label yet."""
        from kissing.core.kernels import count_labels

        left = left.astype(keys.float_type)
        counts = np.zeros((len(left), len(self.labels) + 1), np.int32)
        for tile in tiles:
            count_labels(left @ tile, keys.lookup, counts)
        return None if counts[:, 0].any() else counts[:, 1:]
