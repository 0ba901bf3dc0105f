"""The search for routes: random subgroups of a good code's symmetries, and a walk under each."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from kissing.catalog.optimised.origins import load, routed, start_and_route
from kissing.combinatorics import PermutationGroup
from kissing.errors import InputError
from kissing.groups.approximate import approximate_symmetries
from kissing.numerical.points import Floats
from kissing.search.points.hops import settling_step
from kissing.search.points.orbit_walk import Route, SymmetricCode, generator, on_grid, rounds_safely
from kissing.search.points.recipes import Recipe, Seed
from kissing.search.points.steps import growth
from kissing.search.points.symmetric import LARGEST_ORDER, closure

_GROUPS, _DRAWS = 3, 14
_LEAST_ORDER = 8
_PATIENCE, _LONGEST = 14, 40  # Moves in a row without a new low, and moves on a route.
_TEMPERATURE = 0.003
_SLACK = 0.003  # What a descent without the symmetry may take off the cosine.
_HOPELESS = 0.025
_SEEDS = 1000

Place = tuple[Route, SymmetricCode]


class Walk(NamedTuple):
    """The task of walking from `origin`, at first with about `size` points in `dimension`.

    A result must relax to below the place of its size in `bars`.
    """

    origin: str
    dimension: int
    size: int
    seed: int
    bars: Floats


def walks(task: Walk) -> Iterator[tuple[Seed, float]]:
    """New origins that relax to below their bars, each with its relaxed cosine."""
    random, bars = np.random.default_rng(task.seed), task.bars
    start, route = start_and_route(task.origin)
    starts = _fresh(task, random) if route is None else _carried_on(start, route, random)
    for first in starts:
        for way, code in _walked(*first, bars, random):
            count, dimension = code.points.shape
            size = min(count, len(bars) - 1)
            found = settling_step(dimension, size).take(code.points, float(bars[size]))
            if found is not None and found.estimate < bars[size]:
                seed = Seed(Recipe(routed(start, way)), dimension, count, code.cosine)
                yield seed, found.estimate


def _fresh(task: Walk, random: np.random.Generator) -> Iterator[Place]:
    """Starts under a few random subgroups."""
    units, symmetries = _symmetries(task.origin)
    added = task.dimension - units.shape[1]
    for _ in range(_GROUPS if symmetries.order >= _LEAST_ORDER and added >= 0 else 0):
        route, group = _subgroup(units, symmetries, added, random)
        if len(group) >= _LEAST_ORDER and rounds_safely(group):
            route = route._replace(size=task.size, moves=(int(random.integers(_SEEDS)),))
            yield route, SymmetricCode.start(on_grid(group), units, task.size, route.moves[0])


def _carried_on(start: str, route: Route, random: np.random.Generator) -> Iterator[Place]:
    """The end of a route, and the same points under a smaller group."""
    units = load(start)
    yield route, (code := _end(start, route))
    if (count := min([len(route.generators), *(-m for m in route.moves if m < 0)])) > 1:
        move = -int(random.integers(count // 2, count))
        yield _extended(route, move), route.after(code, move, units)


@lru_cache(maxsize=256)
def _end(start: str, route: Route) -> SymmetricCode:
    return route.take(load(start))


def _extended(route: Route, move: int) -> Route:
    return route._replace(moves=(*route.moves, move))


@lru_cache(maxsize=32)
def _symmetries(origin: str) -> tuple[Floats, PermutationGroup]:
    units = load(origin)
    try:
        return units, approximate_symmetries(units, 1e-9, seconds=2)
    except InputError:
        return units, PermutationGroup([], len(units))


def _subgroup(
    units: Floats, symmetries: PermutationGroup, added: int, random: np.random.Generator
) -> tuple[Route, Floats]:
    """A route with no moves yet, and the elements of its group. It acts on `added` axes too."""
    basis = np.sort(qr(units.T, pivoting=True, mode="r")[1][: units.shape[1]])
    elements = symmetries.random_elements(int(random.integers(10**9)))
    rows, matrices, group = list[tuple[int, ...]](), list[Floats](), np.zeros((1, 0, 0))
    wanted = random.choice((12, 24, 60, 150))
    for _ in range(_DRAWS):
        element, images = next(elements), basis
        for _ in range(random.choice((1, 1, 2, 3, 4, 5, 6, 10, 12))):
            images = element[images]
        axes = (1 + random.permutation(added)) * random.choice((1, -1), added)
        row = (*images.tolist(), *axes.tolist())
        matrix = generator(units, basis.tolist(), row)
        if (larger := closure([*matrices, matrix], LARGEST_ORDER)) is not None:
            if len(larger) > len(group):
                rows, matrices, group = [*rows, row], [*matrices, matrix], larger
            if len(group) >= wanted:
                break
    return Route(tuple(basis.tolist()), tuple(rows), 0, ()), group


def _walked(
    route: Route, code: SymmetricCode, bars: Floats, random: np.random.Generator
) -> list[Place]:
    """Walk towards the bars, and return the few codes of different sizes that came nearest."""
    slopes = _slopes(bars, code.points.shape[1])

    def level(count: int, levels: Floats) -> float:
        most = len(levels) - 1
        excess = 0.05 * max(math.log(count / most), 0)
        return float(np.nan_to_num(levels[min(count, most)] - excess, nan=-1))

    def height(code: SymmetricCode, levels: Floats) -> float:
        return code.cosine - level(len(code.points), levels)

    def limit(allowed: float, count: int) -> float:
        return max(level(count, slopes) + allowed, level(count, bars) + _SLACK)

    met, lowest, idle = [(route, code)], height(code, slopes), 0
    while idle < _PATIENCE * (1 if lowest < _HOPELESS else 0.4) and len(route.moves) < _LONGEST:
        move, idle = int(random.integers(_SEEDS)), idle + 1
        allowed = height(code, slopes) + _TEMPERATURE * random.exponential()
        met.append((_extended(route, move), other := code.moved(move, partial(limit, allowed))))
        changed = len(other.points) != len(code.points) or abs(other.cosine - code.cosine) > 1e-4
        if changed and height(other, slopes) < allowed:
            route, code = met[-1]
        if height(other, slopes) < lowest - 3e-4:
            lowest, idle = height(other, slopes), 0
    met.sort(key=lambda pair: -height(pair[1], bars))
    by_size = {round(20 * math.log(len(pair[1].points))): pair for pair in met}
    best = sorted(by_size.values(), key=lambda pair: height(pair[1], bars))[:3]
    return [pair for pair in best if height(pair[1], bars) < _SLACK]


def _slopes(bars: Floats, dimension: int) -> Floats:
    """The bars with each plateau tilted, so that a walk on one is drawn to its larger end."""
    rise = 0.4 * growth(dimension, float(np.nanmedian(bars))) * np.log(np.arange(len(bars)) + 1)
    tilted = np.fmin.accumulate((bars - rise)[::-1])[::-1] + rise
    return np.where(np.isnan(bars), np.nan, tilted)
