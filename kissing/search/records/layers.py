"""The search for second layers that fit beside 16d288k3 in a 17d578k2."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics import orbit_labels
from kissing.combinatorics.independent_set import independent_set, orbit_conflicts
from kissing.constructions.binary.codes import nordstrom_robinson
from kissing.constructions.binary.layers import frame_symmetries, layer_from, layered_code
from kissing.constructions.rows import Rows, signed_blocks
from kissing.core import certified
from kissing.core.operations import double_lift
from kissing.geometry.binary import nordstrom_robinson_code
from kissing.groups import automorphism_group, canonical_form
from kissing.search.records.frames import layers_through

Recipe = dict[str, Any]

VERSION = 1

_LINES = 144
_MOST_CANDIDATES = 25_000
_ATTEMPTS = 6
_DIGITS = 5 ** np.arange(16)


def find_layers(seed: int = 0, subgroups: int = 30, generators: int = 4) -> dict[str, Any]:
    """Search for second layers, and keep one of each kind of 17d578k2 other than the Star.

    Each round draws a subgroup of `frame_symmetries`, and looks among its orbits on the candidate
    lines for 144 lines at cosines 0 and ±1/4. The `relatives` of the last kind follow. Every
    code is verified, and kinds are told apart by canonical form.
    """
    rng = np.random.default_rng(seed)
    lines, symmetries = candidate_lines(), frame_symmetries()
    recipes = []
    for _ in range(subgroups):
        group = rng.choice(len(symmetries), generators, replace=False).tolist()
        for seeds in _invariant_layers(lines, symmetries[group], rng):
            recipes.append({"group": group, "seeds": seeds.tolist()})
    layers = distinct_kinds(recipes)
    if layers:
        layers = distinct_kinds([*layers, *relatives(layers[-1], lines)])
    return {"version": VERSION, "seed": seed, "layers": layers}


def distinct_kinds(recipes: Iterable[Recipe]) -> list[Recipe]:
    """The first recipe of each kind but the Star, by largest orbit and then by order of group."""
    seen, found = {canonical_form(layered_code(0))}, []
    for recipe in recipes:
        code = certified(double_lift(nordstrom_robinson(), layer_from(recipe)), "1/3")
        if (form := canonical_form(code)) not in seen:
            seen.add(form)
            group = automorphism_group(code)
            found.append(((max(map(len, group.orbits())), group.order), recipe))
    return [recipe for _, recipe in sorted(found, key=lambda pair: pair[0])]


def relatives(recipe: Recipe, lines: Rows) -> Iterator[Recipe]:
    """The layers that share with this one a frame that all symmetries of its code keep."""
    upper, lower, symmetries = nordstrom_robinson(), layer_from(recipe), frame_symmetries()
    rays = lower.rays.integers()
    rays = 4 * rays // np.array([math.isqrt(norm) for norm in (rays * rays).sum(axis=1)])[:, None]
    for orbit in automorphism_group(double_lift(upper, lower)).orbits():
        points = rays[np.intersect1d(orbit - upper.size, np.arange(lower.size))]
        frame = points[points @ _DIGITS > 0]
        if np.array_equal(frame @ frame.T, 16 * np.eye(16)):
            for layer in layers_through(frame, lines):
                keys = abs(layer @ symmetries @ _DIGITS)
                group = np.flatnonzero(np.isin(keys, keys[0]).all(axis=1))
                seeds = layer[keys[group].min(axis=0) == keys[0]]
                yield {"group": group.tolist(), "seeds": seeds.tolist()}


def candidate_lines() -> Rows:
    """One vector of norm 16 on each of the 122976 lines at cosines 0, ±1/4, ±1/2 to 16d288k3.

    The code holds the axes, so entries are 0, ±1 or ±2. It also holds the first-order Reed-Muller
    code as signs, so the odd entries lie on a word of that code.
    """
    words = nordstrom_robinson_code()
    blocks = []
    for word in words[words.sum(axis=1) % 8 == 0]:
        odd, even = np.flatnonzero(word), np.flatnonzero(word == 0)
        for twos in itertools.combinations(even, (16 - len(odd)) // 4):
            blocks.append((tuple(sorted((*odd, *twos))), 2 - word.astype(np.int64)))
    signs = {
        size: signed_blocks([tuple(range(size))], size)[: 2 ** (size - 1)] for size in (4, 10, 16)
    }
    code = nordstrom_robinson().rays.integers().astype(np.float32)
    lines = []
    for support, heights in blocks:
        rows = np.zeros((len(signs[len(support)]), 16), dtype=np.int64)
        rows[:, support] = signs[len(support)] * heights[list(support)]
        products = (rows.astype(np.float32) @ code.T).astype(np.int8)
        lines.append(rows[((products & 3 == 0) & (products <= 8)).all(axis=1)])
    return np.vstack(lines)


def _invariant_layers(lines: Rows, generators: Rows, rng: np.random.Generator) -> list[Rows]:
    """Layers that the group preserves, each as one line from each of its orbits."""
    keys = abs(lines @ _DIGITS)
    order = np.argsort(keys)
    images = [
        np.searchsorted(keys[order], abs(lines @ (matrix @ _DIGITS))) for matrix in generators
    ]
    labels = orbit_labels(order[images])

    leaders = lines[np.unique(labels, return_index=True)[1]]
    spoilt = np.bincount(labels, _too_close((lines * leaders[labels]).sum(axis=1))) > 0
    members = np.flatnonzero(~spoilt[labels])
    if not 0 < len(members) <= _MOST_CANDIDATES:
        return []
    kept, sizes = np.unique(labels[members], return_counts=True)
    conflicts = orbit_conflicts(lines.astype(np.float32), labels, kept, _too_close)

    results = (
        independent_set(conflicts, sizes, steps=5000, seed=seed, restart_after=200, target=_LINES)
        for seed in rng.integers(2**31, size=_ATTEMPTS).tolist()
    )
    return [leaders[kept[result.vertices]] for result in results if result.weight == _LINES]


def _too_close(products: NDArray[Any]) -> NDArray[np.bool_]:
    """Which products belong to two different lines at a cosine above 1/4."""
    return (abs(products) > 4) & (abs(products) < 16)
