"""The workers' part of the campaign's hunt: find layers of a parent, fill them, and relax them."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from kissing.catalog.optimised.origins import cut_from, load, parent_and_cut, parent_code
from kissing.catalog.optimised.walking import Walk, walks
from kissing.errors import InputError, VerificationError
from kissing.genealogy.holes import Frame
from kissing.genealogy.layers import Layer, LayerBeam, layer_through, widened
from kissing.numerical.points import Floats
from kissing.runs import Player
from kissing.search.points.hops import Hop, settling_step
from kissing.search.points.recipes import Recipe, Seed
from kissing.search.points.standings import Standings
from kissing.search.points.steps import growth

_REACH = 0.25  # A frame is filled up to this share above its own cosine,
_LEVELS = 8  # at this many depths of its holes at most.
_LEAST_SHARE = 0.6  # It must have this share of the table's size at its own cosine.
_LARGEST = 1.5  # It may have this many times the table's largest size.
_SLACK = 0.02  # A descent seldom takes more than this off the cosine of a filled frame.
_STEPS = 1500
_BRANCHES = 40


class Beam(NamedTuple):
    """The task of finding the best layers of the origin `parent`."""

    parent: str
    width: int
    seed: int


class Branch(NamedTuple):
    """The task of finding layers near that of a filled layer, the `origin`."""

    origin: str
    seed: int

    @property
    def parent(self) -> str:
        return parent_and_cut(self.origin)[0]


class Fill(NamedTuple):
    """The task of filling a layer of the origin `parent`, and its stack.

    A result must relax to below its place in `bars`, by added dimension and by size.
    """

    parent: str
    layer: Layer
    seed: int
    bars: Floats
    finder: type
    """The kind of task that found the layer."""


class Prospector:
    """The player of a hunting campaign. Any task but a hop gives a list, and its CPU seconds."""

    def __init__(self, standings: Standings, hopper: Player) -> None:
        self.standings, self.hopper = standings, hopper
        self._largest = _LARGEST * standings.published.shape[1]

    def __call__(self, task: Hop | Beam | Branch | Fill | Walk) -> Any:
        if isinstance(task, Hop):
            return self.hopper(task)
        began = time.process_time()
        if isinstance(task, Fill | Walk):
            origins = self._origins(task) if isinstance(task, Fill) else walks(task)
            return [*origins], time.process_time() - began
        layers = self._beam(task) if isinstance(task, Beam) else _branches(task)
        return [*filter(self._fits, layers)], time.process_time() - began

    def _fits(self, layer: Layer) -> bool:
        dimensions = self.standings.dimensions
        near = dimensions[0] - 1 <= layer.dimension <= dimensions[-1]
        return near and 2 * layer.dimension < len(layer.points) <= self._largest

    def _beam(self, task: Beam) -> Iterator[Layer]:
        beam = LayerBeam(parent_code(task.parent)[1], task.seed, lambda: False)
        for dimension, layers in beam.levels(task.width):
            yield from layers
            if dimension < self.standings.dimensions[0]:
                return

    def _origins(self, task: Fill) -> Iterator[tuple[Seed, float]]:
        frame = Frame.of(parent_code(task.parent)[1], task.layer)
        if self._promises(frame.dimension, frame.size, frame.cosine):
            yield from _fillings(task, frame, task.bars[0])
        if self._promises(frame.dimension + 1, 2 * frame.size, frame.cosine + 0.02):
            stack = frame.stacked(np.random.default_rng(task.seed))
            if stack and self._promises(stack.dimension, stack.size, stack.cosine):
                yield from _fillings(task, stack, task.bars[1])

    def _promises(self, dimension: int, size: int, cosine: float) -> bool:
        gap = self.standings.gap(Seed(Recipe(), dimension, size, cosine))
        return size <= self._largest and gap < -growth(dimension, cosine) * math.log(_LEAST_SHARE)


@lru_cache(maxsize=8)
def _slicer(parent: str) -> LayerBeam:
    return LayerBeam(parent_code(parent)[1], 0, lambda: True)


def _branches(task: Branch) -> Iterator[Layer]:
    """Go up by a dimension or two at random, and as far and one more down by promising slices."""
    parent, cut = parent_and_cut(task.origin)
    assert cut is not None
    slicer, random = _slicer(parent), np.random.default_rng(task.seed)
    layer = layer_through(slicer.units, np.array(cut.layer))
    for _ in range(rise := int(random.choice(3, p=(0.15, 0.6, 0.25)))):
        yield (layer := widened(slicer.units, layer, random))
    for _ in range(rise + 1):
        if layer.dimension < 3 or not (layers := slicer.inside(layer, _BRANCHES)):
            return
        yield from layers
        layer = layers[random.integers(len(layers))]


def _fillings(task: Fill, frame: Frame, bars: Floats) -> Iterator[tuple[Seed, float]]:
    """The frame with as many holes as fit under each of a few bounds, and each relaxed cosine."""
    holes, last = frame.shadow_holes(frame.cosine * (1 + _REACH)), -1
    bounds = np.unique(np.append(np.maximum(holes.depths, frame.cosine), frame.cosine).round(9))
    most = len(bars) - 1
    for bound in bounds[np.unique(np.linspace(0, len(bounds) - 1, _LEVELS).astype(int))] + 1e-9:
        if not bound < bars[min(frame.size + holes.count(bound), most)] + _SLACK:
            continue
        chosen = holes.compatible(bound, _STEPS, task.seed)
        bar = bars[size := min(frame.size + len(chosen), most)]
        if len(chosen) <= last or not bound < bar + _SLACK:
            continue
        last, points = len(chosen), np.vstack([frame.vectors, holes.vectors[chosen]])
        found = settling_step(frame.dimension, size).take(points, bar)
        if found is None or not found.estimate < bar:
            continue
        origin = cut_from(task.parent, frame.recipe([holes.sources[at] for at in chosen]))
        if _rebuilds(origin, points):
            yield Seed(Recipe(origin), frame.dimension, len(points), float(bound)), found.estimate


def _rebuilds(origin: str, points: Floats) -> bool:
    """Floats can miss points of a layer, and then take their places for holes."""
    try:
        return load(origin).shape == points.shape
    except (InputError, VerificationError):
        return False
