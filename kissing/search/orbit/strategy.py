"""Orbit search: heavy independent sets among the orbits of many subgroups."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from kissing.constructions.midpoint.geometry import tail_system
from kissing.constructions.midpoint.recipes import STORED_DIMENSIONS
from kissing.core import Problem, SphericalCode
from kissing.errors import InputError, VerificationError
from kissing.exact import number
from kissing.groups import automorphism_group
from kissing.runs import Outcome, Player, RunOptions, Search, SearchResult, run_search
from kissing.search.orbit.archive import Archive
from kissing.search.orbit.inside import EFFORT, Symmetries, TowerSearch
from kissing.search.orbit.midpoints import MidpointSearch
from kissing.search.orbit.points import PointPool, check_span, samples_for, subset_outcome
from kissing.search.orbit.rivals import RivalSearch
from kissing.search.orbit.walk import Packing, Step, advance, origin

_SETTINGS = ("effort", "tails", "below", "rivals")
_BIRTHDAY_REACH = 100  # About the least order of a normaliser that is worth finding.


class OrbitSearch:
    """A `Strategy` that looks for unions of orbits in a pool with a large symmetry group.

    With `inside`, the pool is the points of that code, under its automorphism group, which may be
    as large as Co0. Without it, the pool is the pieces and layers of `midpoint_replacement`, for
    kissing configurations in dimensions 26 to 31.

    Args:
        inside: The code whose subsets are searched.
        start: A subset of `inside` to improve on.
        effort: The budget for one subgroup, in sweeps over its orbits.
        tails: The tail systems to try, such as "D5+" and "E7". The default is D_k.
        below: Also start from the stored pieces and axes of the dimension below.
        rivals: Sample other pieces and axes that are as many as the stored record's, and add extra
            points to each kind.

    >>> from kissing.constructions import root_system
    >>> OrbitSearch(inside=root_system("E8")).run(Problem(8, "1/4"), episodes=30).best.size
    16
    """

    name = "orbit"

    def __init__(
        self,
        *,
        inside: SphericalCode | None = None,
        start: SphericalCode | None = None,
        effort: int = EFFORT,
        tails: str | Sequence[str] = (),
        below: bool = False,
        rivals: bool = False,
    ) -> None:
        for name, code in (("inside", inside), ("start", start)):
            if code is not None and not isinstance(code, SphericalCode):
                raise InputError(f"{name} must be a SphericalCode, not {code!r:.60}")
        if not isinstance(effort, numbers.Integral) or isinstance(effort, bool) or effort < 1:
            raise InputError(f"effort must be a positive integer, not {effort!r:.40}")
        for name, flag in (("below", below), ("rivals", rivals)):
            if not isinstance(flag, bool):
                raise InputError(f"{name} must be true or false, not {flag!r:.40}")
        names = list(tails) if isinstance(tails, list | tuple) else [tails]
        self.tails: list[str] = list(dict.fromkeys(tail_system(str(name)).name for name in names))
        if inside is not None and (self.tails or below or rivals):
            raise InputError(
                "tails, below and rivals are for midpoint replacement, not for a given pool"
            )
        if rivals and (self.tails or below):
            raise InputError("rivals have the stored record's own tails: leave out tails and below")
        if inside is None and start is not None:
            raise InputError("an orbit search takes a start only inside a code; or set below")
        self.inside: SphericalCode | None = inside
        self.start: SphericalCode | None = start
        self.effort: int = int(effort)
        self.below: bool = below
        self.rivals: bool = rivals

    def search(self, problem: Problem) -> Search:
        """The episodes of this strategy for a problem, as `run_search` takes them."""
        if self.inside is not None:
            return self._subset_search(self.inside, problem)
        is_kissing = problem.max_cosine == number("1/2") and problem.cosines is None
        if not is_kissing or problem.dimension not in STORED_DIMENSIONS:
            raise InputError(
                "an orbit search needs a code to search inside, except for kissing configurations "
                f"with no set of cosines in dimensions 26 to 31; this is dimension "
                f"{problem.dimension} with cosines up to {problem.max_cosine}"
            )
        if self.rivals:
            return RivalSearch(problem.dimension, self.effort)
        rank = problem.dimension - 24
        for name in self.tails:
            if tail_system(name).rank != rank:
                raise InputError(
                    f"dimension {problem.dimension} needs tails of rank {rank}, not {name}"
                )
        return MidpointSearch(self.tails or [f"D{rank}"], self.below, self.effort)

    def _subset_search(self, pool: SphericalCode, problem: Problem) -> Search:
        """Subgroups come from the birthday paradox where that can work, and else from towers."""
        check_span(pool, problem)
        group = automorphism_group(pool)
        if group.order <= _BIRTHDAY_REACH * samples_for(pool.size) ** 2:
            points = PointPool(pool, problem, group.generators)
            return SubsetSearch(points, problem, self.start, self.effort)
        _check_start(self.start, problem)
        symmetries = Symmetries.of(pool, group.generators)
        return TowerSearch(pool, symmetries, problem, self.start, self.effort)

    def run(self, problem: Problem, **options: Any) -> SearchResult:
        """Search, with the fields of `RunOptions` as options."""
        return run_search(self.search(problem), problem, RunOptions(**options))

    def solve(self, problem: Problem) -> SphericalCode:
        """The best code that one worker finds in the problem's time."""
        return self.run(problem).best


def orbit_search_for(
    problem: Problem, settings: Mapping[str, Any], inputs: Mapping[str, SphericalCode]
) -> Search:
    """The search for settings and codes by name, as a command line or a run folder has them."""
    for name in settings:
        if name not in _SETTINGS:
            raise InputError(
                f"the orbit search has the settings {', '.join(_SETTINGS)}, not {name!r}"
            )
    return OrbitSearch(inside=inputs.get("inside"), start=inputs.get("start"), **settings).search(
        problem
    )


class SubsetSearch:
    """The `Search` among the subsets of a pool of points. An episode is one step of the walk."""

    name = "orbit"

    def __init__(
        self, pool: PointPool, problem: Problem, start: SphericalCode | None, effort: int
    ) -> None:
        self._pool, self._start = pool, start
        self._player = partial(_play, pool)
        first = origin(pool)
        if start is not None:
            _check_start(start, problem)
            first = origin(pool, pool.vertices_of(start), start.size)
        self._archive = Archive(first, effort)

    def settings(self) -> dict[str, Any]:
        return {"effort": self._archive.effort}

    def inputs(self) -> dict[str, SphericalCode]:
        return {"inside": self._pool.code} | ({"start": self._start} if self._start else {})

    def upper_bound(self) -> int | None:
        return self._pool.code.size

    def player(self) -> Player:
        return self._player

    def task(self, random: np.random.Generator) -> tuple[Packing, Step]:
        return self._archive.choose(random)

    def absorb(self, task: tuple[Packing, Step], result: Packing, deadline: float) -> Outcome:
        self._archive.add(result)
        return subset_outcome(self._pool.code, result)

    def state(self) -> dict[str, Any]:
        return self._archive.state()

    def restore(self, state: dict[str, Any]) -> None:
        self._archive.restore(state)


def _check_start(start: SphericalCode | None, problem: Problem) -> None:
    try:
        if start is not None:
            problem.accept(start)
    except VerificationError as error:
        raise InputError(f"the start does not fit the problem: {error}") from None


def _play(pool: PointPool, task: tuple[Packing, Step]) -> Packing:
    return advance(pool, *task)
