"""New origins for the campaign: the layers of a parent, and their stacks, filled with shadows."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from kissing.catalog.optimised.origins import cut_from, parent_code
from kissing.genealogy.holes import Frame
from kissing.genealogy.layers import LayerBeam
from kissing.search.points.campaign import NEAR_MISS, Standings
from kissing.search.points.recipes import Recipe, Seed
from kissing.search.points.steps import growth

_REACH = 0.06  # A frame is filled up to this far above its own cosine,
_LEVELS = 6  # at this many depths of its holes at most.
_LEAST_SHARE = 0.5  # It must have this share of the table's size at its own cosine.
_STEPS = 1500


def filled_layers(
    parent: str, standings: Standings, width: int, seed: int, stop: Callable[[], bool]
) -> Iterator[Seed]:
    """The codes near the table that a beam of this `width` finds in the origin `parent`."""
    units = parent_code(parent)[1]
    lowest = int(np.argmax(~np.isnan(standings.published).all(axis=1)))
    largest = 1.5 * standings.published.shape[1]
    seen: set[tuple[int, ...]] = set()

    def promising(dimension: int, size: int, cosine: float) -> bool:
        gap = standings.gap(Seed(Recipe(), dimension, size, cosine))
        return size <= largest and gap < -growth(dimension, cosine) * np.log(_LEAST_SHARE)

    for dimension, layers in LayerBeam(units, seed, stop).levels(width):
        if dimension < lowest - 1:
            return
        for layer in layers:
            if (
                layer.signature in seen
                or not 2 * dimension < len(layer.points) <= largest
                or stop()
            ):
                continue
            seen.add(layer.signature)
            frame = Frame.of(units, layer)
            if promising(dimension, frame.size, frame.cosine):
                yield from _fillings(parent, frame, standings, seed)
            if promising(dimension + 1, 2 * frame.size, frame.cosine + 0.02):
                stack = frame.stacked(np.random.default_rng(seed))
                if stack and promising(dimension + 1, stack.size, stack.cosine):
                    yield from _fillings(parent, stack, standings, seed)


def _fillings(parent: str, frame: Frame, standings: Standings, seed: int) -> Iterator[Seed]:
    """The frame with as many holes as fit under each of a few bounds, where that has a chance."""
    holes, last = frame.shadow_holes(frame.cosine + _REACH), -1
    bounds = np.unique(np.append(np.maximum(holes.depths, frame.cosine), frame.cosine).round(9))
    for bound in bounds[np.unique(np.linspace(0, len(bounds) - 1, _LEVELS).astype(int))] + 1e-9:

        def found(count: int, bound: float = float(bound)) -> Seed:
            return Seed(Recipe(), frame.dimension, frame.size + count, bound)

        if standings.gap(found(holes.count(bound))) > NEAR_MISS:
            continue
        chosen = holes.compatible(bound, _STEPS, seed)
        if len(chosen) > last and standings.gap(found(len(chosen))) < NEAR_MISS:
            last, cut = len(chosen), frame.recipe([holes.sources[index] for index in chosen])
            yield found(last)._replace(recipe=Recipe(cut_from(parent, cut)))
