"""Complete a block with whole orbits of subgroups of its own symmetry group.

A good block leaves more candidates than a graph holds, and the best of them are its own images.
Those lie in the few short orbits of some subgroup, which the towers of the orbit search reach.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kissing.groups import OutOfReach, automorphism_group
from kissing.search.game.filler import Filler
from kissing.search.game.positions import GramSpace, Position
from kissing.search.game.rules import Floats
from kissing.search.orbit.groups import Subgroup
from kissing.search.orbit.isometries import Isometries, steady_basis
from kissing.search.orbit.short_orbits import ShortOrbitPool
from kissing.search.orbit.walk import NOTHING, Packing, origin

_REACH = 5  # So many times the usual enumeration.
_LARGEST_BLOCK, _GROUP_SECONDS = 3000, 60
_TOWERS, _LEAST_ORDER, _MOST_ORDER = 8, 8, 256
_GLANCE, _EFFORT, _FEW_ORBITS = 1, 16, 40


def assemble(filler: Filler, block: Position) -> Position:
    """The block with the heaviest orbits found among its candidates, and then filled up.

    A block with too many candidates to list is returned as it is.
    """
    pool, complete = filler.candidates(block, _REACH)
    if not complete:
        return block
    if len(pool) and len(block) <= _LARGEST_BLOCK:
        block = filler.with_checked(block, pool[_heavy_orbits(filler, block, pool)])
    return filler.fill(block)


def _heavy_orbits(filler: Filler, block: Position, candidates: Floats) -> np.ndarray:
    """Rows of the candidates. Lines take part as both their points, under groups that hold -1."""
    rules, random = filler.rules, filler.random
    space = GramSpace(replace(rules, copies=1 + rules.folded))
    try:
        symmetries = automorphism_group(space.code(space.pack(block)), seconds=_GROUP_SECONDS)
    except OutOfReach:
        return NOTHING
    signs = (1, -1) if rules.folded else (1,)
    points = np.vstack([sign * rows for rows in (block.points, candidates) for sign in signs])
    basis = steady_basis(block.points)
    isometries = Isometries(points, basis)
    windows = np.vstack([rules.windows, [-1, 0]]) if rules.folded else rules.windows
    pool = ShortOrbitPool(isometries, isometries.numbers[symmetries.generators[:, basis]], windows)
    floor = origin(pool).group
    if rules.folded:
        floor = floor.joined(isometries.locate(-isometries.keys[: len(basis)]), isometries.product)
    if symmetries.order == len(floor):
        return NOTHING

    def pack(group: Subgroup, effort: int) -> Packing:
        packing = pool.pack(group, NOTHING, effort, random)
        filler.spend("candidate", len(points) + 25 * effort**0.5 * min(packing.orbits, 4000))
        filler.spend("episode", len(group).bit_length() * 2)
        return packing

    least, glances = min(_LEAST_ORDER, symmetries.order), [origin(pool)]
    for _ in range(_TOWERS):
        group: Subgroup | None = floor
        while group := group and next(pool.sampler.enlargements(group, _MOST_ORDER, random), None):
            if len(group) >= least:
                glances.append(pack(group, _GLANCE))
                if glances[-1].orbits < _FEW_ORBITS:
                    break
    best = max(glances, key=lambda packing: packing.weight)
    best = max(best, pack(best.group, _EFFORT), key=lambda packing: packing.weight)
    rows = best.vertices - len(signs) * len(block)
    return rows[(rows >= 0) & (rows < len(candidates))]
