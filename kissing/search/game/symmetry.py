"""Refill a code with whole orbits of a small group of its own symmetries.

The symmetries are float matrices, and need only be good guesses: an orbit is used only if it lies
among the candidates, and the result is verified like any other.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from kissing.combinatorics import orbit_labels
from kissing.combinatorics.bit_graph import BitGraph
from kissing.search.game.filler import Filler, Sight
from kissing.search.game.positions import FLAT, Position, locate
from kissing.search.game.rules import Floats, Indices, within

_MOST_ROWS, _LARGEST_POOL, _LARGEST_ORDER = 1000, 40_000, 240
_TRIES, _IMAGES = 4, 12
_ODD = 0x5851F42D4C957F2D


def symmetric_refill(filler: Filler, parent: Position) -> Position | None:
    """Keep a few orbits that span, and choose the rest by weighted tabu search over orbits."""
    random, rules = filler.random, filler.rules
    if len(parent) > _MOST_ROWS or parent.rank < 2 or not (rules.any_core or not rules.core):
        return None
    points = parent.points
    filler.spend("symmetry", (len(points) * (1 + rules.folded)) ** 2)
    if trim := filler.dial("trim", random.uniform(0.1, 0.9) if random.random() < 0.5 else 0):
        degrees = _contacts(points, rules.folded).sum(axis=1)
        points = points[degrees >= np.quantile(degrees, trim)]
    if np.linalg.matrix_rank(points, FLAT) < parent.rank:
        return None
    generators = int(filler.dial("generators", random.integers(1, 3)))
    elements = islice(symmetries(points, rules.folded, random), generators)
    group = [_random_power(element, random) for element in elements]
    if not group:
        return None
    labels = orbits_of_rows(points, group, rules.folded, random)
    spanning = labels[filler.flag(points, float(filler.dial("greed", random.choice([0, 1, 4]))))[0]]
    for count in range(1, len(spanning) + 1):
        kept = points[np.isin(labels, spanning[:count])]
        if np.linalg.matrix_rank(kept, FLAT) == parent.rank:
            break
    core, _ = filler.flag(kept, 4.0)
    position = Position(np.vstack([kept[core], np.delete(kept, core, axis=0)]), len(core))
    filler.gate(Sight("part", position))
    pool, complete = filler.candidates(position)
    if not 0 < len(pool) <= _LARGEST_POOL:
        return None
    filler.gate(Sight("orbits", position, len(pool), pool, complete))
    return _fill_with_orbits(filler, position, pool, group)


def _fill_with_orbits(
    filler: Filler, position: Position, pool: Floats, group: list[Floats]
) -> Position | None:
    rules = filler.rules
    labels = orbits_of_rows(pool, group, rules.folded, filler.random)
    order = np.argsort(labels, kind="stable")
    pool, labels = pool[order], labels[order]
    leaders = np.searchsorted(labels, labels)
    fits = within((pool * pool[leaders]).sum(axis=1), rules.windows)
    fits |= leaders == np.arange(len(pool))
    usable = (labels >= 0) & ~np.isin(labels, labels[~fits])
    pool, labels = pool[usable], labels[usable]
    names, starts = np.unique(labels, return_index=True)
    if not 0 < len(names) <= filler.settings.pool:
        return None
    graph = BitGraph(pool, rules.windows, np.append(starts, len(pool)))
    filler.spend("graph")
    filler.spend("edge", len(pool) * len(names))
    chosen = filler.improve(graph, graph.guided_rollout(2, filler.seed()))
    return filler.with_checked(position, pool[np.isin(labels, names[chosen])])


def _contacts(points: Floats, folded: bool) -> np.ndarray:
    gram = np.abs(points @ points.T) if folded else points @ points.T
    np.fill_diagonal(gram, -2)
    return gram > gram.max() - FLAT


def _mixed(first: Floats, second: Floats) -> Floats:
    """A 20-bit hash of pairs of integers, so that sums of products of hashes are exact floats."""
    words = (first.astype(np.int64) * _ODD + second.astype(np.int64)) * _ODD
    return (((words ^ words >> 29) * _ODD) >> 44).astype(np.float64)


def _refined(colours: Floats, rows: Floats, table: Floats) -> Floats:
    """Split the colours by the cosine with one point, and then by the colours at each cosine."""
    colours = _mixed(colours, rows)
    return colours * (1 << 20) + _mixed(colours, colours @ table)


def symmetries(points: Floats, folded: bool, random: np.random.Generator) -> Iterator[Floats]:
    """Random isometries that permute the rows, acting on the right; a few tries, which can fail.

    A try maps a basis row by row, each to a row that splits the code into the same colours. It
    never backtracks: unlike a search for the whole group, it is quick on every code.
    """
    points = np.vstack([points, -points]) if folded else points
    table = _mixed(np.ones(1), np.rint(points @ points.T * (1 << 20)))
    for _ in range(_TRIES):
        matrix = _try_symmetry(points, table, random)
        if matrix is not None and abs(np.trace(matrix)) < len(matrix) - FLAT:
            yield matrix


def _try_symmetry(points: Floats, table: Floats, random: np.random.Generator) -> Floats | None:
    source = target = table.sum(axis=1)
    for _ in range(2 * points.shape[1]):
        _, cell, sizes = np.unique(source, return_inverse=True, return_counts=True)
        if sizes.max() == 1:
            break
        row = random.choice(np.flatnonzero(sizes[cell] > 1))
        images = random.permutation(np.flatnonzero(target == source[row]))[:_IMAGES]
        source, options = (
            _refined(source, table[row], table),
            _refined(target, table[images], table),
        )
        alike = np.flatnonzero(options.sum(axis=1) == source.sum())
        if not len(alike):
            return None
        target = options[alike[0]]
    before, after = points[np.argsort(source)], points[np.argsort(target)]
    identity = np.eye(points.shape[1])
    matrix = identity + np.linalg.lstsq(before, after - before, 1e-9)[0]
    errors = before @ matrix - after, matrix @ matrix.T - identity
    return matrix if all(np.abs(error).max() < FLAT for error in errors) else None


def _random_power(element: Floats, random: np.random.Generator) -> Floats:
    """The element, raised to a random proper divisor of its order."""
    powers = [element]
    while len(powers) < _LARGEST_ORDER and np.trace(powers[-1]) < len(element) - FLAT:
        powers.append(powers[-1] @ element)
    divisors = [d for d in range(1, max(2, len(powers))) if len(powers) % d == 0]
    return powers[random.choice(divisors) - 1]


def orbits_of_rows(
    points: Floats, group: list[Floats], folded: bool, random: np.random.Generator
) -> Indices:
    """A label for each row's orbit, or -1 if the orbit leaves the rows."""
    probe = random.normal(size=points.shape[1])
    keys = points @ np.column_stack([probe, *(matrix @ probe for matrix in group)])
    keys = np.abs(keys) if folded else keys
    images = np.array([locate(keys[:, 0], column, 1e-10) for column in keys.T[1:]])
    closed = images.min(axis=0) >= 0
    while ((still := closed & closed[images].all(axis=0)) != closed).any():
        closed = still
    images = np.where(closed, images, np.arange(len(points)))
    if (np.sort(images, axis=1) != np.arange(len(points))).any():
        return np.full(len(points), -1)
    return np.where(closed, orbit_labels(images), -1)
