"""Adds further layers to the pieces and axes of a recipe, by annealing among all that fit."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.annealing import Indices
from kissing.constructions.midpoint.geometry import Integers, frame_geometry, scaled, tail_system
from kissing.constructions.midpoint.recipes import Recipe, shrunk, unsigned
from kissing.errors import InputError
from kissing.search.orbit.flats import flat_layer
from kissing.search.orbit.layers import (
    Halves,
    LayerGraph,
    flat_bodies,
    products,
    row_bodies,
    tilt_bodies,
    wall_bodies,
)
from kissing.search.orbit.walk import Step

# Sites. The graph holds a byte for each pair of them.
_MOST_ROWS, _MOST_WALLS, _MOST_TILTS = 8000, 14000, 4000
_COLD = 0.2
_HEATS = {"melt": (0.7, 1.0), "heat": (0.5, 0.7), "warm": (0.28, 0.5), "cool": (0.22, 0.3)}
_LAYERS = {"wall": (0.5, False, True), "row": (0.65, True, True), "flat": (0.55, True, False)}
_TURNS_PER_EFFORT = 16
_EFFORT_PER_PLANTING, _SETTLING = 4, 32


class Completer:
    """The search for the extra points beside one recipe's pieces and axes.

    Its states are vertices of `layers`, and begin at `layers.ends`. The kinds of `Step` are:

    - "rows" starts afresh, and places the midpoints (h, g) before anything else;
    - "melt", "heat", "warm" and "cool" anneal, from ever lower temperatures;
    - "wall", "row" and "flat" anneal one layer, and "sides" the rows and walls together;
    - "plant" puts `flat_layer` in place of the flat points, those with f = 0;
    - "graft" does the same with a flat layer that a search has found;
    - "turn" moves the flat points as a whole to where they are least in the way;
    - "tilt" plants tilts many at a time. They are candidates only if the completer is `tilted`.
    """

    def __init__(self, recipe: Recipe, tilted: bool = False) -> None:
        self.recipe, self.system = recipe, tail_system(recipe.tails)
        self.halves = halves = Halves(self.system, recipe.pieces, recipe.axes)
        random = np.random.default_rng(0)
        self._flat = unsigned(flat_bodies())
        others = [self._flat[:0]]
        for blocks, most in (
            (row_bodies(halves), _MOST_ROWS),
            (wall_bodies(halves), _MOST_WALLS),
            (tilt_bodies(halves) if tilted else [], _MOST_TILTS),
        ):
            order = random.permutation(len(blocks))
            fits = np.cumsum([len(blocks[index]) for index in order]) <= most
            others += [blocks[index] for index in order[fits]]
        bodies = np.vstack([self._flat, np.unique(unsigned(np.vstack(others)), axis=0)])
        self.layers = LayerGraph(self.system, bodies, halves)
        self._has_head = np.count_nonzero(bodies[:, :8], axis=1) > 0
        self._has_fibre = np.count_nonzero(bodies[:, 8:], axis=1) > 0

    def advance(self, state: Indices, step: Step, found: Indices | None = None) -> Indices:
        """Return the state after `step`. It may be lighter. `found` is a packing of `FlatPool`."""
        layers, random = self.layers, np.random.default_rng(step.seed)
        is_flat = layers.site[state] < len(self._flat)
        if step.kind == "rows":
            is_row = self._has_head & self._has_fibre
            rows = layers.annealed(layers.ends, (1.2, 0.5), step.effort, random, is_row)
            return layers.annealed(rows, (0.5, _COLD), step.effort, random)
        if step.kind == "tilt":
            return self._tilted(state, step.effort, random)
        if step.kind == "sides":
            return layers.annealed(state, (0.5, _COLD), step.effort, random, self._has_fibre)
        if step.kind in _LAYERS:
            heat, has_head, has_fibre = _LAYERS[step.kind]
            moving = self._has_fibre == has_fibre
            if has_fibre:
                moving &= self._has_head == has_head
            heats = heat * random.uniform(0.7, 1.15), 1.2 * _COLD
            start = state[~moving[layers.site[state]] | (random.random(len(state)) > 0.2)]
            return layers.annealed(start, heats, step.effort, random, moving)
        if step.kind in _HEATS:
            start = state[random.random(len(state)) > 0.1]
            heat = random.uniform(*_HEATS[step.kind])
            return layers.annealed(start, (heat, _COLD), step.effort, random)
        if step.kind == "plant":
            roots = layers.ends[layers.site[layers.ends] < len(self._flat)]
            flat = np.r_[roots, layers.vertices_of(flat_layer(self.system.rank))]
        elif step.kind == "graft" and found is not None:
            flat = found
        elif step.kind == "turn":
            flat = state[is_flat]
        else:
            raise InputError(f"{step.kind!r:.40} is no kind of step for the extra points")
        start = np.r_[state[~is_flat], self._turned(flat, state[~is_flat], step.effort, random)]
        heat = random.uniform(*((0.22, 0.32) if step.kind == "graft" else (0.3, 0.55)))
        return layers.annealed(start, (heat, _COLD), step.effort, random)

    def _tilted(self, state: Indices, effort: int, random: np.random.Generator) -> Indices:
        """Force in all tilts with one shrunk part and one tail, anneal, and keep what is no worse.

        These are in the way of the same points, so together they can pay where one would not.
        """
        layers = self.layers
        parts = layers.bodies * shrunk(layers.bodies)
        is_tilt = np.count_nonzero(parts, axis=1)[layers.site] > 0
        tilts = np.flatnonzero(is_tilt & ~layers.graph.barred).astype(np.int32)
        keys = np.c_[parts[layers.site[tilts]], layers.label[tilts]]
        for _ in range(effort // _EFFORT_PER_PLANTING if len(tilts) else 0):
            start = np.r_[state, tilts[(keys == random.choice(keys)).all(axis=1)]]
            found = layers.annealed(start, (random.uniform(0.3, 0.6), _COLD), _SETTLING, random)
            state = max(found, state, key=layers.gain)
        return state

    def _turned(
        self, flat: Indices, others: Indices, effort: int, random: np.random.Generator
    ) -> Indices:
        """Walk by reflections to an image of `flat` that meets few `others` and is not barred."""
        layers, graph = self.layers, self.layers.graph
        count = len(self._flat)
        is_listed = layers.site < count
        costs = np.zeros((count, len(layers.tails)), dtype=np.float32)
        costs[layers.site[is_listed], layers.label[is_listed]] = graph.barred[is_listed]
        for site, label in zip(layers.site[others], layers.label[others], strict=True):
            near = np.flatnonzero(graph.relation[site, :count])
            costs[near] += 0.5 * graph.clash[graph.relation[site, near], label]
        on_sites, on_labels = self._reflections
        best = sites, labels = layers.site[flat], layers.label[flat]
        least = costs[best].sum()
        for _ in range(_TURNS_PER_EFFORT * effort):
            totals = np.r_[
                costs[on_sites[:, sites], labels].sum(axis=1),
                costs[sites, on_labels[:, labels]].sum(axis=1),
            ]
            move = (totals - random.gumbel(size=len(totals)) * (0.5 + 0.05 * least)).argmin()
            if move < len(on_sites):
                sites = on_sites[move, sites]
            else:
                labels = on_labels[move - len(on_sites), labels]
            if totals[move] <= least:
                best, least = (sites, labels), totals[move]
        vertices = (graph.base[best[0]] + best[1]).astype(np.int32)
        return vertices[~graph.barred[vertices]]

    @cached_property
    def _reflections(self) -> tuple[Integers, Integers]:
        """The reflections of E8 on the flat sites, and those of the tail system on the labels."""
        heads, tails = self._flat[:, :8], self.layers.tails
        places = {head.tobytes(): place for place, head in enumerate(np.vstack([heads, -heads]))}
        on_sites = [
            [places[head.tobytes()] for head in heads - np.outer(heads @ root // 4, root)]
            for root in frame_geometry().roots
        ]
        mirrors = scaled(np.vstack([self.system.roots, self.system.axes]), 2)
        images = [_matched(tails - np.outer(tails @ mirror, mirror), tails) for mirror in mirrors]
        on_labels = [image for image in images if image is not None]
        return np.array(on_sites) % len(heads), np.array(on_labels)


def _matched(images: NDArray[np.float32], lines: NDArray[np.float32]) -> Integers | None:
    """Return the line that each image is, or None if one is none of them."""
    norms = (lines**2).sum(axis=1)
    distances = norms[:, None] + norms - 2 * products(images, lines)
    return distances.argmin(axis=1) if distances.min(axis=1).max() < 0.01 else None
