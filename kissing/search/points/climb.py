"""Basin hopping for one dimension and size: a small population, fed from starts and seeds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from kissing.numerical.points import Floats
from kissing.search.points.hops import Hop, Landing, expected_cosine, nudge, random_step, start_step
from kissing.search.points.recipes import Recipe, Seed
from kissing.search.points.steps import STARTS, growth

_POPULATION = 8
_PATIENCE = 40  # A member leaves after so many hops in a row that did not improve it.
_SHARES = {"seed": 8.0, "hop": 6.0, "orbits": 1.5, "random": 1.0}
_SEEDS_CONSIDERED = 80
_NUDGES = 1.2  # Over the dimension, this is the share of the hops that are nudges.
_STALE = 150  # It is halved when a best code has had so many.
_TEMPERATURE = 1e-3  # How much worse than its parent a child may be, as a share of `growth`.


@dataclass
class Member:
    """A code of the wanted figures. It descends from `origin`: a seed, or a kind of start."""

    points: Floats
    cosine: float
    estimate: float
    origin: str
    failures: int = 0


@dataclass(frozen=True, eq=False)
class Attempt:
    """A `hop` of one `kind`, and the place of its seed or the estimate of its parent."""

    hop: Hop
    kind: str
    origin: str
    parent: float = math.inf
    seed: int = -1


class Climb:
    """Hands out hops towards `size` points in `dimension`, and keeps the `best` that comes back.

    `given` holds the points of seeds that no worker can rebuild. Work is counted in evaluations and
    not in seconds, so one worker with one random seed always takes the same path.
    """

    def __init__(
        self, dimension: int, size: int, seeds: Sequence[Seed], given: dict[Recipe, Floats]
    ) -> None:
        self.dimension, self.size, self.given = dimension, size, given
        near = [seed for seed in seeds if seed.recipe in given or self._is_near(seed)]
        near.sort(key=lambda seed: (seed.recipe not in given, self._guess(seed), seed.recipe))
        self.seeds = near[:_SEEDS_CONSIDERED]
        self.hopes = [self._guess(seed) for seed in self.seeds]
        self.tries = [0] * len(self.seeds)
        holding = [s for s in seeds if s.dimension <= dimension and s.size >= size]
        self._copy = min(holding, key=lambda seed: (seed.cosine, seed.seconds), default=None)
        self.members: list[Member] = []
        self.best: Member | None = None
        self._nudged = 0
        self.work = dict.fromkeys(_SHARES, 0.0)
        self.reached = dict.fromkeys(_SHARES, math.inf)

    def _is_near(self, seed: Seed) -> bool:
        few = seed.dimension <= self.dimension and seed.size >= self.size / 4
        above = 0 < seed.dimension - self.dimension <= 1 + self.dimension // 6
        return seed.size <= 8 * self.size and (few or above)

    def _guess(self, seed: Seed) -> float:
        return expected_cosine(seed, self.dimension, self.size, 0.6)

    def attempt(self, random: np.random.Generator, goal: float = math.inf) -> Attempt:
        """The next hop. A result is refined if it may be the best, and is under any `goal`."""
        if (copy := self._copy) is not None:
            self._copy = None
            return Attempt(Hop(copy.recipe, self.given.get(copy.recipe), ()), "copy", _name(copy))
        best = self.best.estimate if self.best else math.inf
        scale = growth(self.dimension, best) if self.best else 1.0
        kinds = [k for k in _SHARES if {"seed": self.seeds, "hop": self.members}.get(k, True)]

        def share(kind: str) -> float:
            behind = (self.reached[kind] - best) / scale if self.work[kind] > 4000 else 0
            spent = sum(self.tries) / (3 * self.dimension) if kind == "seed" else 0
            return _SHARES[kind] / (1 + (spent + 10 * min(max(behind, 0), 1)) * (kind != "hop"))

        kind = min(kinds, key=lambda kind: self.work[kind] / share(kind))
        self.work[kind] += 400 if kind == "orbits" else 100  # For what comes before the descent.
        full = len(self.members) >= _POPULATION
        worst = self.members[-1].estimate if full else best + 0.15 * scale
        refine = min(best + 5e-5 * scale, goal)
        if kind in STARTS:
            step = start_step(self.dimension, self.size, kind, random)
            return Attempt(Hop(Recipe(), None, (step,), worst, refine), kind, kind)
        if kind == "seed":
            luck = scale * (0.015 * np.array(self.tries) - 0.03 * random.random(len(self.tries)))
            place = int(np.argmin(self.hopes + luck * bool(self.best)))
            untried = [
                at
                for at, s in enumerate(self.seeds)
                if s.recipe in self.given and not self.tries[at]
            ]
            place = untried[0] if untried else place
            seed, self.tries[place] = self.seeds[place], self.tries[place] + 1
            step = random_step(seed, self.dimension, self.size, random)
            hop = Hop(seed.recipe, self.given.get(seed.recipe), (step,), worst, refine)
            return Attempt(hop, kind, _name(seed), seed=place)
        if self.best and random.random() < _NUDGES / self.dimension / (1 + self._nudged / _STALE):
            self._nudged += 1
            step, bar = nudge(self.dimension, self.size, random), best + _TEMPERATURE * scale
            near = [m for m in self.members if m.estimate < bar]
            member = near[random.integers(len(near))] if near and random.integers(2) else self.best
            return Attempt(Hop(Recipe(), member.points, (step,), bar, refine), kind, member.origin)
        member = self.members[int(len(self.members) * random.random() ** 2.5)]
        member.failures += 1
        bar = member.estimate + _TEMPERATURE * scale * random.exponential()
        hop = Hop(Recipe(), member.points, self._steps(member, random), bar, refine)
        return Attempt(hop, kind, member.origin, parent=member.estimate)

    def _steps(self, member: Member, random: np.random.Generator) -> tuple[Any, ...]:
        """One step, or two by way of a neighbour in size or dimension."""
        here = Seed(Recipe(), self.dimension, self.size, member.cosine)
        if random.random() < 0.75:
            return (random_step(here, self.dimension, self.size, random),)
        change = int(random.choice([-1, 1, 1]) * (1 + random.integers(1 + self.size // 20)))
        rise = int(self.dimension > 4 and random.random() < 0.3)
        there = Seed(Recipe(), self.dimension + rise, max(2, self.size + change), member.cosine)
        out = random_step(here, there.dimension, there.size, random, effort=50)
        return out, random_step(there, self.dimension, self.size, random)

    def absorb(self, attempt: Attempt, landing: Landing) -> bool:
        """Take in a result, and say whether it is the new best."""
        if attempt.kind in self.work:
            self.work[attempt.kind] += landing.work
            self.reached[attempt.kind] = min(self.reached[attempt.kind], landing.estimate)
        if (place := attempt.seed) >= 0:
            first = self.tries[place] == 1
            self.hopes[place] = min(landing.estimate, math.inf if first else self.hopes[place])
        self.members = [member for member in self.members if member.failures < _PATIENCE]
        if landing.points is None:
            return False
        points = np.zeros((self.size, self.dimension))
        points[:, : landing.points.shape[1]] = landing.points[: self.size]
        found = Member(points, landing.cosine, landing.estimate, attempt.origin)
        alike = 4e-6 * (1 - found.estimate)
        if all(abs(member.estimate - found.estimate) > alike for member in self.members):
            others = [m for m in self.members if not found.estimate < m.estimate == attempt.parent]
            self.members = sorted([*others, found], key=lambda m: m.estimate)[:_POPULATION]
        return self.offer(found)

    def offer(self, found: Member) -> bool:
        if self.best is not None and found.cosine >= self.best.cosine:
            return False
        self.best, self._nudged = found, 0
        return True

    def state(self) -> dict[str, Any]:
        tried = zip(self.seeds, self.hopes, self.tries, strict=True)
        return {
            "best": self.best and asdict(self.best),
            "members": [asdict(member) for member in self.members],
            "work": self.work,
            "reached": self.reached,
            "seeds": {_name(seed): [hope, tries] for seed, hope, tries in tried if tries},
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.members = [Member(**member) for member in state["members"]]
        self.best = state["best"] and Member(**state["best"])
        self.work, self.reached = dict(state["work"]), dict(state["reached"])
        if self.best and self._copy and self.best.cosine <= self._copy.cosine + 1e-6:
            self._copy = None
        for place, seed in enumerate(self.seeds):
            self.hopes[place], self.tries[place] = state["seeds"].get(
                _name(seed), (self.hopes[place], 0)
            )


def _name(seed: Seed) -> str:
    """The origin of a seed, and where its steps ended."""
    origin, steps = seed.recipe
    if not steps:
        return origin
    return (
        f"{origin or steps[0].way}, optimised to {seed.size} points in dimension {seed.dimension}"
    )
