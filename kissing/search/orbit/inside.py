"""The search inside a code whose symmetry group may be huge: alone, or beside another search."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kissing.core import Problem, SphericalCode
from kissing.errors import InputError
from kissing.groups import OutOfReach, automorphism_group
from kissing.runs import Outcome, Player, Search
from kissing.search.orbit.archive import Archive
from kissing.search.orbit.groups import Permutations
from kissing.search.orbit.isometries import Isometries, steady_basis
from kissing.search.orbit.points import subset_outcome, vertices_of
from kissing.search.orbit.short_orbits import MOST_ORBITS, ShortOrbitPool, windows_of
from kissing.search.orbit.walk import NOTHING, Packing, Step, advance, origin

EFFORT = 24
_AGAIN, _AFRESH, _CLOSE, _RIVALS = 0.15, 0.2, 0.96, 6
_GROUP_SECONDS = 120  # Or half of the problem's time.
_LEAST_GAP = 1e-14  # Floats cannot tell points apart whose keys are nearer.
_OTHER_FIRST, _TRIAL_STEPS = 8, 60
_LOSERS_TURN = 16  # The search that is behind has one episode in so many.


class Symmetries(NamedTuple):
    """A `basis` among the points of a code, and its `images` under generators of the group."""

    basis: Permutations
    images: Permutations

    @classmethod
    def of(cls, code: SphericalCode, generators: Permutations) -> Symmetries:
        basis = steady_basis(code.unit_vectors()).astype(np.int32)
        return cls(basis, generators[:, basis])


@dataclass(frozen=True)
class _Walker:
    pool: ShortOrbitPool

    def __call__(self, task: tuple[Packing, Step]) -> Packing:
        return advance(self.pool, *task)


class TowerSearch:
    """The `Search` among the subsets of a code, under the subgroups that `towers` reaches."""

    name = "orbit"

    def __init__(
        self,
        code: SphericalCode,
        symmetries: Symmetries,
        problem: Problem,
        start: SphericalCode | None = None,
        effort: int = EFFORT,
    ) -> None:
        self._code, self._problem, self._start, self._effort = code, problem, start, effort
        self._begin(symmetries)

    def _begin(self, symmetries: Symmetries) -> None:
        self._symmetries = symmetries
        isometries = Isometries(self._code.unit_vectors(), symmetries.basis)
        generators = isometries.numbers[symmetries.images]
        self._player = _Walker(ShortOrbitPool(isometries, generators, windows_of(self._problem)))
        vertices = NOTHING if self._start is None else vertices_of(self._start, self._code)
        self._archive = Archive(origin(self._player.pool, vertices, len(vertices)), self._effort)

    def settings(self) -> dict[str, Any]:
        return {"effort": self._effort}

    def inputs(self) -> dict[str, SphericalCode]:
        return {"inside": self._code} | ({"start": self._start} if self._start else {})

    def upper_bound(self) -> int | None:
        return self._code.size

    def player(self) -> Player:
        return self._player

    def task(self, random: np.random.Generator) -> tuple[Packing, Step]:
        """Beside the archive's own steps: more fresh towers, and a longer look at good subgroups.

        That goes to those with the most orbits that one graph holds, as a short look misses most.
        """
        archive, chance, seed = self._archive, random.random(), int(random.integers(10**6))
        if chance < _AGAIN and archive.best.weight:
            rivals = (archive.rival(_CLOSE, random) for _ in range(_RIVALS))
            parent = max(rivals, key=lambda rival: rival.orbits * (rival.orbits <= MOST_ORBITS))
            return parent, Step("polish", seed, 4 * self._effort)
        if chance > 1 - _AFRESH:
            return archive.origin, Step("fresh", seed, self._effort)
        return archive.choose(random)

    def absorb(self, task: tuple[Packing, Step], result: Packing, deadline: float) -> Outcome:
        self._archive.add(result)
        return subset_outcome(self._code, result)

    def state(self) -> dict[str, Any]:
        return self._archive.state() | {"symmetries": list(self._symmetries)}

    def restore(self, state: dict[str, Any]) -> None:
        """Of a checkpoint whose subgroups are whole permutations, only the best points are kept."""
        if "symmetries" not in state:
            self._archive.restore(state | {"held": []})
            best = self._archive.best
            self._archive.best = origin(self._player.pool, best.vertices, best.weight)
            return
        if not all(map(np.array_equal, state["symmetries"], self._symmetries)):
            self._begin(Symmetries(*state["symmetries"]))
        self._archive.restore(state, self._player.pool.sampler.product)


class _Survey(NamedTuple):
    """The task of computing a code's group, within some `seconds`."""

    code: SphericalCode
    seconds: float

    def play(self) -> tuple[bool, Symmetries | None]:
        """Whether the question is settled, and the symmetries if there are any to use."""
        try:
            group = automorphism_group(self.code, seconds=self.seconds)
        except InputError as error:  # Out of time, or a point is repeated.
            return not isinstance(error, OutOfReach), None
        symmetries = Symmetries.of(self.code, group.generators)
        apart = Isometries(self.code.unit_vectors(), symmetries.basis).gap > _LEAST_GAP
        return True, symmetries if apart and group.order > 1 else None


class _Walk(NamedTuple):
    parent: Packing
    step: Step


@dataclass(frozen=True)
class _Players:
    other: Player
    walker: Player | None

    def __call__(self, task: Any) -> Any:
        if isinstance(task, _Survey):
            return task.play()
        return (self.walker if self.walker and isinstance(task, _Walk) else self.other)(task)


class WithOrbits:
    """A search inside a code, with the orbit search taking some of its episodes.

    After a few episodes a worker computes the code's group. If there is one, the orbit search has
    a trial. From then on, the search with the larger code has nearly all the episodes.
    """

    def __init__(self, other: Search, problem: Problem) -> None:
        self.name, self.other, self.problem = other.name, other, problem
        self.settings, self.inputs = other.settings, other.inputs
        self.upper_bound = other.upper_bound
        self.orbits: TowerSearch | None = None
        self._players: _Players | None = None
        self._surveyed = self._surveying = False
        self._issued = self._steps = self._other_size = self._orbit_size = 0

    def player(self) -> Player:
        other, walker = self.other.player(), self.orbits.player() if self.orbits else None
        players = self._players
        if players is None or players.other is not other or players.walker is not walker:
            players = self._players = _Players(other, walker)
        return players

    def task(self, random: np.random.Generator) -> Any:
        self._issued += 1
        if self._issued > _OTHER_FIRST and not (self._surveyed or self._surveying):
            self._surveying = True
            seconds = self.problem.seconds
            return _Survey(self.inputs()["inside"], seconds / 2 if seconds else _GROUP_SECONDS)
        ahead = self._steps < _TRIAL_STEPS or self._orbit_size > self._other_size
        if self.orbits is None or ahead == (self._issued % _LOSERS_TURN == 0):
            return self.other.task(random)
        self._steps += 1
        return _Walk(*self.orbits.task(random))

    def absorb(self, task: Any, result: Any, deadline: float) -> Outcome:
        if isinstance(task, _Survey):
            settled, symmetries = result
            if settled:  # Otherwise a resumed run tries again.
                self._begin(symmetries)
            return Outcome()
        if self.orbits is not None and isinstance(task, _Walk):
            self._orbit_size = max(self._orbit_size, result.weight)
            return self.orbits.absorb(task, result, deadline)
        outcome = self.other.absorb(task, result, deadline)
        self._other_size = max(self._other_size, outcome.size)
        return outcome

    def _begin(self, symmetries: Symmetries | None) -> None:
        self._surveyed = True
        if symmetries is not None:
            self.orbits = TowerSearch(self.inputs()["inside"], symmetries, self.problem)

    def state(self) -> dict[str, Any]:
        counts = [self._issued, self._steps, self._other_size, self._orbit_size]
        walk = self.orbits and self.orbits.state()
        own = {"counts": counts, "surveyed": self._surveyed, "walk": walk}
        return self.other.state() | {"orbits": own}

    def restore(self, state: dict[str, Any]) -> None:
        self.other.restore(state)
        if (own := state.get("orbits")) is None:
            return
        self._issued, self._steps, self._other_size, self._orbit_size = map(int, own["counts"])
        if own["surveyed"]:
            self._begin(own["walk"] and Symmetries(*own["walk"]["symmetries"]))
        if self.orbits is not None:
            self.orbits.restore(own["walk"])
