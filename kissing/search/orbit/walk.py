"""A walk among the subgroups of a pool's symmetry group, packing the orbits of each.

A packing depends only on its parent and on one `Step`. So the steps that led to it, its lineage,
find it again without the rest of the search, however many workers took part.
"""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from kissing.errors import InputError
from kissing.search.orbit.groups import Sampler, Subgroup

Vertices = NDArray[np.int32]

NOTHING: Vertices = np.zeros(0, dtype=np.int32)
_MOST_ORDER = 400
_MOST_ENTRIES = 1 << 24  # In the table of a subgroup's elements.
_SIBLINGS = 6  # How many enlargements of one subgroup a step tries.
_PEEK = 0.1  # The effort that only shows whether a subgroup is hopeless.
_GLANCE = 16  # A first look at a subgroup gets this fraction of the effort.


class Step(NamedTuple):
    """One move of the walk.

    Attributes:
        kind: "fresh" takes a random subgroup; "grow" enlarges the parent's; "swap" shrinks it and
            enlarges it again, and "leap" enlarges it further; "refine" shrinks it and improves the
            parent's packing; "polish" improves that packing under the same subgroup; "kick" gives
            up the subgroup and makes the pool's own large move.
        seed: Decides everything that is random.
        effort: The budget, in sweeps over the orbits.
    """

    kind: str
    seed: int
    effort: int


@dataclass(frozen=True)
class Packing:
    """Compatible `vertices` of a pool that `group` preserves, chosen among its `orbits` orbits."""

    group: Subgroup
    vertices: Vertices
    weight: int
    orbits: int
    lineage: tuple[Step, ...] = ()


class Pool(Protocol):
    """Candidates with conflicts among them, and a group that preserves both."""

    @property
    def sampler(self) -> Sampler: ...

    def pack(
        self, group: Subgroup, start: Vertices, effort: float, random: np.random.Generator
    ) -> Packing:
        """A heavy union of the group's orbits, at least as heavy as the union of orbits `start`."""

    def kick(self, vertices: Vertices, effort: float, random: np.random.Generator) -> Vertices:
        """A packing near `vertices` that `pack` would not reach from them."""


def origin(pool: Pool, vertices: Vertices = NOTHING, weight: int = 0) -> Packing:
    """Return the packing that a walk begins with, under the trivial group."""
    return Packing(Subgroup.trivial(pool.sampler.degree), vertices, weight, 0)


def advance(pool: Pool, parent: Packing, step: Step) -> Packing:
    """Return the child of `parent` under `step`. It is empty if no subgroup was found."""
    random = np.random.default_rng(step.seed)
    group, product = parent.group, pool.sampler.product
    if step.kind in ("refine", "polish"):
        group = group.shrunk(random, product) if step.kind == "refine" else group
        child = pool.pack(group, parent.vertices, step.effort, random)
        return replace(child, lineage=(*parent.lineage, step))
    if step.kind == "kick":
        start = pool.kick(parent.vertices, step.effort, random)
        child = pool.pack(origin(pool).group, start, step.effort, random)
        return replace(child, lineage=(*parent.lineage, step))
    if step.kind == "fresh":
        group, least = origin(pool).group, int(random.integers(2, 7))
        while len(group) < least:
            larger = next(pool.sampler.enlargements(group, 4 * least, random), None)
            if larger is None:
                break
            group = larger
    elif step.kind == "swap":
        group = group.shrunk(random, product)
        if len(group) > 12 and random.random() < 0.4:
            group = group.shrunk(random, product)
    elif step.kind == "leap":
        for _ in range(random.integers(3)):
            group = group.shrunk(random, product) if len(group) > 6 else group
        group = _grown(pool, group, 12, random)
    elif step.kind != "grow":
        raise InputError(f"{step.kind!r:.40} is no kind of step")
    most = min(_MOST_ORDER, _MOST_ENTRIES // pool.sampler.degree)
    siblings = itertools.islice(pool.sampler.enlargements(group, most, random), _SIBLINGS)
    glances = [pool.pack(sibling, NOTHING, step.effort / _GLANCE, random) for sibling in siblings]
    novel = [seen for seen in glances if _key(seen) != _key(parent)]
    child = max(novel or glances, key=lambda seen: seen.weight, default=origin(pool))
    if child.weight >= 0.8 * parent.weight and child.orbits:
        again = pool.pack(child.group, NOTHING, step.effort, random)
        child = again if again.weight >= child.weight else child
    return replace(child, lineage=(*parent.lineage, step))


def _grown(pool: Pool, group: Subgroup, least: int, random: np.random.Generator) -> Subgroup:
    """Enlarge a group to the order `least`, each time by the best of a few at a glance."""
    while len(group) < least:
        larger = itertools.islice(pool.sampler.enlargements(group, 4 * least, random), 3)
        glances = [pool.pack(other, NOTHING, _PEEK, random) for other in larger]
        if not glances:
            break
        group = max(glances, key=lambda seen: seen.weight).group
    return group


def replay(pool: Pool, lineage: Iterable[Step], start: Packing | None = None) -> Packing:
    """Return the packing that the steps of `lineage` lead to."""
    packing = start or origin(pool)
    for step in lineage:
        packing = advance(pool, packing, step)
    return packing


def _key(packing: Packing) -> tuple[int, int]:
    """Conjugate subgroups have the same key, and others seldom do."""
    return len(packing.group), packing.orbits
