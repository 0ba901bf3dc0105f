"""Exact preparation of rays: shorter representatives, antipodes, and repeated directions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.core.angle import Cosine
from kissing.core.embedding import UNIT_VECTOR_ERROR, unit_vectors
from kissing.exact import ExactArray, integers, row_products
from kissing.exact.field import SquareRootField

Indices = NDArray[np.intp]

_SAMPLE = 256


@dataclass(frozen=True)
class Rows:
    """Rays with the directions and a form with the cosines of a code, free of denominators.

    `antipode[i]` is a row that is exactly the negative of row `i`, or -1. Of two such rows only the
    first is scanned, and it stands for both.
    """

    rays: ExactArray
    form: ExactArray
    antipode: Indices

    @staticmethod
    def of(rays: ExactArray, form: ExactArray) -> Rows:
        rays = _shortened(rays)
        return Rows(rays, ExactArray(form.numerators, field=form.field), _antipodes(rays))

    def representatives(self) -> Indices:
        return np.flatnonzero((self.antipode < 0) | (self.antipode > np.arange(len(self.rays))))

    def turned(self, first: Indices, second: Indices, negative: NDArray[np.bool_]) -> Indices:
        """The pairs as two rows of indices, one end swapped for its antipode where `negative`."""
        swap_second = negative & (self.antipode[second] >= 0)
        swap_first = negative & ~swap_second & (self.antipode[first] >= 0)
        first = np.where(swap_first, self.antipode[first], first)
        return np.stack([first, np.where(swap_second, self.antipode[second], second)])

    def cosines(self, pairs: Indices) -> dict[Cosine, tuple[int, int]]:
        """The exact cosines among these pairs, each with a pair that has it."""
        left, right = self.rays[pairs[0]], self.rays[pairs[1]]
        image = right @ self.form
        parts = [row_products(left, image), row_products(left, left @ self.form)]
        parts.append(row_products(right, image))
        keys = np.concatenate([part.numerators for part in parts]).T.tolist()
        distinct = {tuple(key): place for place, key in enumerate(keys)}
        return {
            Cosine.between(*(part[place] for part in parts)): tuple(pairs[:, place].tolist())
            for place in distinct.values()
        }

    def closest(self, pairs: Indices) -> Indices:
        """The closest of some pairs of rational rows, found without reducing any fraction."""
        import flint

        if pairs.shape[1] < 2:
            return pairs
        form = integers.to_flint(self.form.integers())
        used = np.unique(pairs).tolist()
        rays = {i: integers.to_flint(self.rays.integers()[i][:, None]) for i in used}
        images = {i: ray.transpose() * form for i, ray in rays.items()}
        norms = {i: (images[i] * rays[i])[0, 0] for i in used}
        # Balls as precise as the norms are long tell nearly all pairs apart, with fewer products.
        rivals: dict[tuple[Any, Any], tuple[Any, int]] = {}
        floor = flint.arb(-2)
        with flint.ctx.workprec(max(norm.bit_length() for norm in norms.values()) + 128):
            scales = {i: flint.arb(norm).rsqrt() for i, norm in norms.items()}
            for place, (i, j) in enumerate(pairs.T.tolist()):
                product = (images[i] * rays[j])[0, 0]
                cosine = scales[i] * scales[j] * product
                if not cosine < floor:
                    floor = max(floor, cosine.lower())
                    rivals.setdefault((product, (norms[i], norms[j])), (cosine, place))
        best, closest = (-2, 1), 0
        for (product, (first, second)), (cosine, place) in rivals.items():
            if not cosine < floor:
                top, bottom = product * abs(product), first * second
                if top * best[1] > best[0] * bottom:
                    best, closest = (top, bottom), place
        return pairs[:, closest : closest + 1]


def _shortened(rays: ExactArray) -> ExactArray:
    """Divide each ray by a positive number: its only square root, or its entries' divisor."""
    data, field = rays.numerators, rays.field
    if isinstance(field, SquareRootField) and field.degree > 1:
        single = data.any(axis=2).sum(axis=0) == 1
        data = data.copy()
        data[0, single] = data[:, single].sum(axis=0)
        data[1:, single] = 0
    # Dividing is slow and splits norm classes, so a sample decides whether it is worth it.
    sample = data[:, :: max(1, len(rays) // _SAMPLE)].astype(object)
    sizes = np.abs(sample).max(axis=(0, 2))
    if 8 * (sizes > 127).sum() > len(sizes) or len(set((sample * sample).sum(axis=(0, 2)))) > 8:
        data = integers.primitive(data)
    elif field.degree == rays.denominator == 1:
        return rays
    return ExactArray(data, field=field)


def _antipodes(rays: ExactArray) -> Indices:
    """A linear hash proposes the negative of each row, and a comparison decides."""
    data = rays.numerators
    words = (data % (1 << 64)).astype(np.uint64) if data.dtype == object else data.view(np.uint64)
    weights = np.random.default_rng(0).integers(1 << 64, size=data.shape[::2], dtype=np.uint64)
    hashes = np.einsum("knd,kd->n", words, weights)
    order = np.argsort(np.minimum(hashes, -hashes))
    first, second = order[:-1], order[1:]
    proposed = hashes[first] == -hashes[second]
    proposed[1:] &= ~proposed[:-1]
    first, second = first[proposed], second[proposed]
    small = integers.narrowest(data)
    opposite = (small[:, first] == -small[:, second]).all(axis=(0, 2))
    antipode = np.full(len(rays), -1, dtype=np.intp)
    antipode[first[opposite]], antipode[second[opposite]] = second[opposite], first[opposite]
    return antipode


def count_directions(rays: ExactArray) -> int:
    """The exact number of different directions among the rays."""
    from kissing.core.operations.rays import direction_keys  # a valid code never waits for this

    if rays.is_rational:
        return len(set(direction_keys(rays)))
    # Equal directions have nearly equal heights, so only rows without a gap need be compared.
    axis = np.random.default_rng(0).normal(size=rays.shape[1])
    heights = unit_vectors(rays, ExactArray.identity(len(axis))) @ (axis / np.linalg.norm(axis))
    order = np.argsort(heights)
    close = np.diff(heights[order]) <= 4 * UNIT_VECTOR_ERROR
    crowded = order[np.append(close, False) | np.insert(close, 0, False)]
    repeats = len(crowded) - len(set(direction_keys(rays[crowded]))) if crowded.size else 0
    return len(rays) - repeats
