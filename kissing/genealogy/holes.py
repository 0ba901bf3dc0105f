"""Frames and their holes, proposed in floating point.

A frame is a rescaled layer, or two parallel layers stacked in one more dimension. The depth of a
hole is its largest cosine with the frame: it can join a code whose bound is at least that.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from kissing.genealogy.flats import TOLERANCE, firsts, normalised, probe, runs, stable_key
from kissing.genealogy.layers import Layer, merit
from kissing.genealogy.recipe import Recipe, affine_basis
from kissing.numerical.points import Floats, Indices, largest_cosine

Source = tuple[str, int | tuple[int, ...]]
"""The field of a `Recipe` that a hole belongs in, and its entry there."""

_MOST_HOLES = 3000
_PARTNERS = 12
_CHUNK = 4096  # Shadows are tested this many at a time, which keeps them in the cache.


@dataclass(frozen=True, eq=False)
class Holes:
    """Distinct unit `vectors` by ascending `depths`, with the `sources` that rebuild them."""

    vectors: Floats
    depths: Floats
    sources: list[Source]

    def __or__(self, other: Holes) -> Holes:
        vectors = np.vstack([self.vectors, other.vectors])
        return _sorted(vectors, np.append(self.depths, other.depths), self.sources + other.sources)

    def count(self, bound: float) -> int:
        """How many have a depth of at most `bound`."""
        return int((self.depths <= bound + TOLERANCE / 100).sum())

    def compatible(self, bound: float, steps: int, seed: int) -> Indices:
        """A large set of holes whose depths and mutual cosines are at most `bound`."""
        from kissing.combinatorics.independent_set import independent_set

        vectors = self.vectors[: self.count(bound)]
        conflicts = vectors @ vectors.T > bound + TOLERANCE / 100
        if conflicts.sum() == len(vectors):
            return np.arange(len(vectors))
        return independent_set(conflicts, steps=steps, seed=seed).vertices


def _distinct(vectors: Floats) -> Indices:
    """The first position of each different row, ascending."""
    return firsts(vectors @ probe(vectors.shape[1]))


def _sorted(vectors: Floats, depths: Floats, sources: list[Source]) -> Holes:
    kept = _distinct(vectors)
    kept = kept[np.argsort(stable_key(depths[kept]), kind="stable")][:_MOST_HOLES]
    return Holes(vectors[kept], depths[kept], [sources[index] for index in kept])


def _deep_enough(units: Floats, span: Floats, vectors: Floats, bound: float) -> Indices:
    """The `units` whose shadows on `span` are within `bound` of all `vectors`.

    Most are refused by the first few of these, so the blocks of them start small and double.
    """
    rows = vectors[np.argsort(np.sin(np.arange(len(vectors)) ** 2))].astype(np.float32)
    axes, found = span.astype(np.float32), []
    for first in range(0, len(units), _CHUNK):
        shadows = units[first : first + _CHUNK].astype(np.float32) @ axes
        limits = np.sqrt(np.einsum("ij,ij->i", shadows, shadows)) * np.float32(bound + 1e-4)
        alive, start = np.arange(len(shadows)), 0
        while start < len(rows) and len(alive):
            block = rows[start : 2 * start + 32]
            start += len(block)
            passed = np.flatnonzero((block @ shadows.T).max(axis=0) < limits)
            alive, shadows, limits = alive[passed], shadows[passed], limits[passed]
        found.append(first + alive)
    return np.concatenate(found)


@dataclass(frozen=True, eq=False)
class Frame:
    """A `layer`, above its partner `lower` if it is a stack, as unit `vectors`."""

    layer: Layer
    units: Floats
    """The unit vectors of the whole parent."""
    vectors: Floats
    cosine: float
    lower: Indices | None = None
    flipped: bool = False

    @staticmethod
    def of(units: Floats, layer: Layer) -> Frame:
        vectors = normalised(units[layer.points] @ layer.span)
        return Frame(layer, units, vectors, largest_cosine(vectors))

    def _shadows(self, points: Indices) -> Floats:
        """Points of the parent, projected along the layer's normals."""
        return self.units[points] @ self.layer.span

    @property
    def size(self) -> int:
        return len(self.vectors)

    @property
    def dimension(self) -> int:
        return self.vectors.shape[1]

    def stacked(self, rng: np.random.Generator) -> Frame | None:
        """The best stack of this layer on a parallel one of its radius, or on that one's negative.

        With cosines at most a inside the layers and c between them, the heights that make both
        kinds touch give the cosine (a + c) / (2 + c - a).
        """
        units = self.units
        lengths = self.layer.shadow_lengths(units, 1.0)
        level = np.flatnonzero(np.abs(lengths - self.layer.radius_squared) < TOLERANCE)
        direction = probe(units.shape[1])
        order, bounds = runs(
            units[level] @ (direction - self.layer.span @ (direction @ self.layer.span))
        )
        large = np.flatnonzero(2 * np.diff(bounds) >= self.size)
        partners = [np.sort(level[order[bounds[run] : bounds[run + 1]]]) for run in large]
        partners = sorted((partners[i] for i in rng.permutation(len(partners))), key=len)
        options = []
        for lower in partners[-_PARTNERS:]:
            below = normalised(self._shadows(lower))
            inner, products = max(self.cosine, largest_cosine(below)), self.vectors @ below.T
            for flipped, cross in (False, products.max()), (True, -products.min()):
                if cross > inner + TOLERANCE:
                    cosine = (inner + cross) / (2 + cross - inner)
                    score = stable_key(
                        np.array(merit(self.dimension, self.size + len(lower), cosine))
                    )
                    options.append((score, cosine, (cross - inner) / 2, lower, flipped))
        if not options:
            return None
        _, cosine, weight, lower, flipped = max(options, key=lambda option: option[0])
        below = normalised(self._shadows(lower)) * (-1 if flipped else 1)
        heights = np.repeat([1, -1], [self.size, len(lower)]) * np.sqrt(weight)
        vectors = normalised(np.column_stack([np.vstack([self.vectors, below]), heights]))
        return replace(self, vectors=vectors, cosine=float(cosine), lower=lower, flipped=flipped)

    def shadow_holes(self, bound: float) -> Holes:
        """The holes of depth at most `bound` that are shadows of the parent's points.

        In a stack each shadow is lifted until it is equally far from both layers, and the poles
        are tried too.
        """
        parts = [self.vectors]
        if self.lower is not None:
            parts = np.split(self.vectors[:, :-1], [len(self.layer.points)])
        deep = [_deep_enough(self.units, self.layer.span, part, bound) for part in parts]
        found = np.unique(np.concatenate(deep))
        found = found[np.abs(self._shadows(found)).max(axis=1, initial=0) > 100 * TOLERANCE]
        found = found[_distinct(normalised(self._shadows(found)))][: 4 * _MOST_HOLES]
        vectors = normalised(self._shadows(found))
        sources: list[Source] = [("shadows", int(index)) for index in found]
        if self.lower is not None:
            above, below = ((vectors @ part.T).max(axis=1) for part in parts)
            lifted = np.column_stack([vectors, (below - above) / (2 * self.vectors[0, -1])])
            pole = np.eye(self.dimension)[-1]
            vectors = np.vstack([pole, -pole, normalised(lifted)])
            sources = [("poles", 1), ("poles", -1), *sources]
        return self._holes(vectors, sources, bound)

    def _holes(self, vectors: Floats, sources: list[Source], bound: float) -> Holes:
        depths = (vectors @ self.vectors.T).max(axis=1)
        kept = np.flatnonzero(depths <= bound + TOLERANCE)
        return _sorted(vectors[kept], depths[kept], [sources[index] for index in kept])

    def vertex_holes(self, bound: float, rng: np.random.Generator, starts: int = 96) -> Holes:
        """Holes that owe nothing to the parent: the normals of facets of the frame's hull.

        Random points are pushed away from the frame, and then go on to a vertex of the polar
        polytope, so that `dimension` points of the frame determine each of them exactly.
        """
        frame = self.vectors
        # Random mixtures of the frame's points do not depend on the axes that it is given in.
        mixtures = rng.normal(size=(2, starts, self.size)) @ frame
        points, velocity = normalised(mixtures[0]), np.zeros_like(mixtures[0])
        for reach in np.linspace(0.55, 0.95, 30) * bound:
            overlaps = np.maximum(points @ frame.T - reach, 0)
            push = overlaps @ frame
            push -= points * np.einsum("ij,ij->i", push, points)[:, None]
            stiffness = 1 + 1.5 * np.count_nonzero(overlaps) / starts / self.dimension
            velocity = 0.7 * velocity - push / stiffness
            points = normalised(points + velocity)
        vertices, contacts = _polar_vertices(frame, points + 1e-4 * normalised(mixtures[1]))
        sources: list[Source] = [("facets", tuple(sorted(row))) for row in contacts.tolist()]
        return self._holes(normalised(vertices), sources, bound)

    def recipe(self, sources: list[Source], *, relaxed: bool = False) -> Recipe:
        """How to build this frame, with the holes from `sources`, exactly."""
        fields: dict = {
            field: tuple(sorted(entry for kind, entry in sources if kind == field))
            for field in ("shadows", "facets", "poles")
        }
        lower = None if self.lower is None else int(self.lower[0])
        basis = affine_basis(self.units, self.layer.points)
        return Recipe(basis, lower=lower, flipped=self.flipped, relaxed=relaxed, **fields)


def _polar_vertices(frame: Floats, starts: Floats) -> tuple[Floats, Indices]:
    """Walk outward in {x: frame @ x <= 1}, keeping each wall met, until a vertex is reached.

    Returns the vertices and their walls. Walks that meet no wall are left out.
    """
    count, dimension = starts.shape
    points, heading = np.zeros_like(starts), starts
    walls = np.zeros((count, dimension), dtype=np.intp)
    blocked = np.zeros((count, dimension, dimension))
    bounded = np.ones(count, dtype=bool)

    def free_part(vectors: Floats) -> Floats:
        rest = vectors - ((blocked @ vectors[:, :, None]) * blocked).sum(axis=1)
        return rest / np.maximum(np.linalg.norm(rest, axis=1, keepdims=True), 1e-30)

    for step in range(dimension):
        speeds, gaps = heading @ frame.T, 1 - points @ frame.T
        times = np.where(speeds > 1e-6, gaps / np.maximum(speeds, 1e-6), np.inf)
        earliest = times.min(axis=1)
        bounded &= earliest < 1e6
        walls[:, step] = (times <= earliest[:, None] + TOLERANCE).argmax(axis=1)
        points = points + np.where(bounded, earliest, 0)[:, None] * heading
        blocked[:, step] = free_part(frame[walls[:, step]])
        heading = free_part(free_part(points + 1e-3 * starts))
    bounded &= np.linalg.svd(frame[walls], compute_uv=False)[:, -1] > 1e-5
    contacts = walls[bounded]
    vertices = np.linalg.solve(frame[contacts], np.ones((len(contacts), dimension, 1)))
    return vertices[:, :, 0].astype(np.float64), contacts
