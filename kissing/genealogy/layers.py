"""Affine layers of a code, proposed in floating point by a beam that goes down the dimensions.

A layer is the set of all points of the parent in some affine subspace. They lie on a smaller
sphere. At distance h from the origin, a cosine c of the parent becomes (c - h^2) / (1 - h^2) once
that sphere is rescaled, so a layer trades points for a smaller cosine.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from kissing.genealogy.flats import (
    TOLERANCE,
    firsts,
    hyperplanes,
    normalised,
    principal_axes,
    probe,
    runs,
    stable_key,
)
from kissing.genealogy.survey import Survey
from kissing.numerical.points import Floats, Indices

_BAND = 0.0203  # The beam is shared evenly among bands of cosines of this width.
_LARGEST_SURVEYED = 10_000


@dataclass(frozen=True, eq=False)
class Layer:
    """The parent's `points` in the affine subspace `centre` + the span of the columns `span`."""

    points: Indices
    span: Floats
    centre: Floats
    signature: tuple[int, ...]
    """Shared by isometric layers."""

    @property
    def dimension(self) -> int:
        return self.span.shape[1]

    @property
    def radius_squared(self) -> float:
        return float(1 - self.centre @ self.centre)

    def shadow_lengths(self, rows: Floats, norms: Floats | float) -> Floats:
        """The squared lengths of the projections onto `span` of `rows`, which have these `norms`.

        A layer has few normals, so it is quicker to take off the parts along those.
        """
        normals = np.linalg.qr(self.span, mode="complete")[0][:, self.dimension :]
        parts = rows @ normals
        return norms - np.einsum("ij,ij->i", parts, parts)


def layer_through(units: Floats, anchors: Indices) -> Layer:
    """The least layer that holds the points `anchors`."""
    return _layer_spanned(units, units[anchors])


def _layer_spanned(units: Floats, places: Floats) -> Layer:
    spectrum, axes = principal_axes(places - places[0])
    normals = axes[:, : len(axes) - len(spectrum)]
    offsets = units @ normals - places[0] @ normals
    inside = np.einsum("ij,ij->i", offsets, offsets) < (100 * TOLERANCE) ** 2
    return layer_of(units, np.flatnonzero(inside))


def layer_of(units: Floats, points: Indices) -> Layer:
    """The layer with these points, which must be all the parent's points in their affine span."""
    rows = units[points]
    mean = rows.mean(axis=0)
    spectrum, axes = principal_axes(rows - mean)
    span = axes[:, len(axes) - len(spectrum) :]
    centre = mean - span @ (mean @ span)
    moments = np.array([centre @ centre, mean @ mean, np.sin(30 * spectrum / len(rows)).sum()])
    return Layer(points, span, centre, (len(spectrum), len(rows), *stable_key(moments).tolist()))


def widened(units: Floats, layer: Layer, rng: np.random.Generator) -> Layer:
    """A layer of one dimension more that holds this one. The crowded ones are the likelier."""
    normals = np.linalg.qr(layer.span, mode="complete")[0][:, layer.dimension :]
    offsets = units @ normals - layer.centre @ normals
    outside = np.flatnonzero(np.einsum("ij,ij->i", offsets, offsets) > (100 * TOLERANCE) ** 2)
    if not len(outside):
        return layer
    order, bounds = runs(np.abs(normalised(offsets[outside]) @ probe(normals.shape[1])))
    sizes = np.diff(bounds)
    kinds = np.unique(sizes)[::-1]
    run = rng.choice(np.flatnonzero(sizes == kinds[(rng.geometric(0.3) - 1) % len(kinds)]))
    basis = units[layer.points[0]] + np.vstack([np.zeros(len(layer.span)), layer.span.T])
    return _layer_spanned(units, np.vstack([basis, units[outside[order[bounds[run]]]]]))


def merit(dimension: int, size: int, cosine: float) -> float:
    """Compares codes of nearly equal cosine, by how fast the best sizes grow with the cosine."""
    return math.log(size) - 0.6 * dimension * cosine


@dataclass(frozen=True, eq=False)
class _Slice:
    """The points of `layer` at one `height` along `normal`, not yet listed."""

    layer: Layer
    normal: Floats
    height: float


Slices = dict[tuple[int, int], _Slice]
"""One slice for each squared radius, as a `stable_key`, and size."""


class LayerBeam:
    """Proposes layers of the parent with unit vectors `units`, until `stop()` holds."""

    def __init__(self, units: Floats, seed: int, stop: Callable[[], bool]) -> None:
        self.units, self.seed, self.stop = units, seed, stop
        rng = np.random.default_rng(seed)
        sample = units[rng.integers(len(units), size=32)] @ units.T
        self._cosine = float(sample[sample < 1 - TOLERANCE].max(initial=-1))
        # In a lattice shell, the crowded layers are normal to short lattice vectors.
        first, second = rng.integers(len(units), size=(2, 40_000))
        normals = np.vstack([units, units[first] - units[second]])
        self._normals = normals[rng.permutation(firsts(np.abs(normals @ probe(units.shape[1]))))]
        self._norms = np.einsum("ij,ij->i", self._normals, self._normals)
        self._descendants: dict[int, list[Layer]] = defaultdict(list)
        self._between: dict[int, Slices] = defaultdict(dict)
        if len(units) <= _LARGEST_SURVEYED:
            self._add_descendants(rng)

    def _add_descendants(self, rng: np.random.Generator) -> None:
        """Note the best linear descendants, and their layers parallel to a smaller descendant."""
        survey = Survey(self.units, self.seed, width=4)
        survey.run(self.stop)
        for dimension in range(2, survey.root.dimension + 1):
            for flat in [] if self.stop() else survey.beam(dimension):
                layer = layer_of(self.units, flat.points)
                self._descendants[layer.dimension].append(layer)
                if layer.dimension < dimension:
                    continue
                for points in hyperplanes(self.units, flat, rng):
                    spectrum, axes = principal_axes(self.units[points] @ layer.span)
                    if len(spectrum) == dimension - 1:
                        self._slice(
                            layer, (layer.span @ axes[:, :1]).T, self._between[dimension - 1]
                        )

    def _cuts(self, layer: Layer) -> Floats:
        """Unit normals inside the layer: a few for each of the shortest lengths of shadow."""
        lengths = stable_key(layer.shadow_lengths(self._normals, self._norms))
        ascending = np.sort(lengths)
        values = ascending[np.diff(ascending, prepend=0) > 0][:24]
        each = 12 if len(layer.points) <= 3000 else 3
        short = np.flatnonzero((lengths > 0) & (lengths <= values[-1]))
        lengths = lengths[short]
        chosen = np.concatenate([short[lengths == value][:each] for value in values])
        return normalised(self._normals[chosen] @ layer.span) @ layer.span.T

    def _slice(self, layer: Layer, normals: Floats, slices: Slices) -> None:
        heights = normals @ self.units[layer.points].T
        shapes = stable_key((1 / (0.11 + heights * heights)).mean(axis=1))
        for index in np.sort(np.unique(shapes, return_index=True)[1]):
            # The sign of a normal is arbitrary, so fix it: equal seeds then give equal slices.
            sign = np.sign(normals[index] @ probe(normals.shape[1]))
            row = sign * heights[index]
            order, bounds = runs(row)
            sizes = np.diff(bounds)
            for run in np.flatnonzero(sizes > 2 * (layer.dimension - 1)):
                height = row[order[bounds[run]]]
                key = int(stable_key(layer.radius_squared - height**2)), int(sizes[run])
                slices.setdefault(key, _Slice(layer, sign * normals[index], height))

    def _ranked(self, slices: Slices, dimension: int) -> Iterator[Layer]:
        """The best layer of each band of cosines, then the second best of each, and so on."""
        unit = float(stable_key(np.ones(1))[0])
        cosines = {key: 1 - (1 - self._cosine) * unit / key[0] for key in slices if key[0] > 0}
        taken: Counter[int] = Counter()
        places = {}
        for key in sorted(cosines, key=lambda key: -merit(dimension, key[1], cosines[key])):
            band = int(max(cosines[key], 0.1) / _BAND)
            taken[band] += 1
            places[key] = (taken[band], -band)
        for key in sorted(places, key=places.__getitem__):
            cut = slices[key]
            heights = self.units[cut.layer.points] @ cut.normal
            layer = layer_of(self.units, cut.layer.points[np.abs(heights - cut.height) < TOLERANCE])
            if layer.dimension == dimension:
                yield layer

    def inside(self, layer: Layer, count: int) -> list[Layer]:
        """Up to `count` promising layers of one dimension less, inside this one."""
        slices: Slices = {}
        self._slice(layer, self._cuts(layer), slices)
        return list(itertools.islice(self._ranked(slices, layer.dimension - 1), count))

    def levels(self, width: int) -> Iterator[tuple[int, list[Layer]]]:
        """Each dimension from the parent's down to 2, with up to `2 * width` promising layers.

        The first `width` of them are sliced to give the next.
        """
        level = [layer_of(self.units, np.arange(len(self.units)))]
        for dimension in range(level[0].dimension, 1, -1):
            descendants = self._descendants[dimension]
            yield dimension, level + descendants
            slices = dict(self._between[dimension - 1])
            for layer in level[:width] + descendants:
                if self.stop():
                    return
                self._slice(layer, self._cuts(layer), slices)
            ranked = self._ranked(slices, dimension - 1)
            level = list(itertools.islice(ranked, 2 * width))
