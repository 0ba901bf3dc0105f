"""The points of a code as a pool, under its symmetry group."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.independent_set import independent_set, orbit_conflicts
from kissing.core import Problem, SphericalCode
from kissing.core.embedding import unit_vectors
from kissing.errors import InputError
from kissing.exact import concatenate
from kissing.groups import automorphism_group
from kissing.runs import Outcome
from kissing.search.orbit.groups import Permutations, Subgroup, SubgroupSampler
from kissing.search.orbit.walk import Packing, Vertices

_TOLERANCE = 1e-9
_MOST_PRODUCTS = 1 << 27  # Between representatives and members, for one subgroup.
_STEPS_PER_EFFORT = 100


class PointPool:
    """The subsets of `code` that answer `problem`. Each point has weight one.

    The conflict graph of the points is never formed: one point of an orbit is compared with the
    other orbits. If that is still too much, a random sample of the orbits takes part.

    Args:
        generators: Symmetries of the code, as permutations. The default is all of them.
    """

    def __init__(
        self, code: SphericalCode, problem: Problem, generators: Permutations | None = None
    ) -> None:
        check_span(code, problem)
        self.code = code
        self._units = unit_vectors(code.rays, code.form)
        self._bound = float(problem.max_cosine)
        self._cosines = [float(cosine) for cosine in problem.cosines or ()]
        if generators is None:
            generators = automorphism_group(code).generators
        identity = np.arange(code.size, dtype=np.int32)[None]
        self._generators: Permutations = generators if len(generators) else identity

    @cached_property
    def sampler(self) -> SubgroupSampler:
        return SubgroupSampler([self._generators], samples_for(self.code.size))

    def vertices_of(self, start: SphericalCode) -> Vertices:
        """Return the rows of the pool that are the points of `start`."""
        return vertices_of(start, self.code)

    def pack(
        self, group: Subgroup, start: Vertices, effort: float, random: np.random.Generator
    ) -> Packing:
        """Search by tabu among the group's orbits, from `start`, which the group preserves."""
        leader = group.elements.min(axis=0)
        leaders, sizes = np.unique(leader, return_counts=True)
        is_free = np.ones(len(leaders), dtype=bool)
        for images in group.elements[1:, leaders]:
            cosines = np.einsum("ij,ij->i", self._units[leaders], self._units[images])
            is_free &= (images == leaders) | ~self._conflict(cosines)
        free = int(is_free.sum())
        is_start = np.isin(leaders, start)
        others = random.permutation(np.flatnonzero(is_free & ~is_start))
        most = int((_MOST_PRODUCTS / len(group)) ** 0.5)
        taking = np.sort(np.r_[np.flatnonzero(is_start), others[:most]])
        if not len(taking):
            return Packing(group, start, 0, 0)
        leaders, sizes = leaders[taking], sizes[taking]
        found = independent_set(
            orbit_conflicts(self._units, leader, leaders, self._conflict),
            sizes,
            steps=int(effort * _STEPS_PER_EFFORT) + 1,
            seed=int(random.integers(2**63)),
            start=np.flatnonzero(is_start[taking]),
        )
        vertices = np.flatnonzero(np.isin(leader, leaders[found.vertices])).astype(np.int32)
        return Packing(group, vertices, len(vertices), free)

    def kick(self, vertices: Vertices, effort: float, random: np.random.Generator) -> Vertices:
        return without_cap(vertices, self._units[vertices], random)

    def _conflict(self, cosines: NDArray[np.floating]) -> NDArray[np.bool_]:
        if not self._cosines:
            return cosines > self._bound + _TOLERANCE
        return np.all([np.abs(cosines - value) > _TOLERANCE for value in self._cosines], axis=0)


def samples_for(size: int) -> int:
    """Return how many random permutations of so many points a pool holds."""
    return int(np.clip((1 << 23) // size, 32, 16384))


def check_span(pool: SphericalCode, problem: Problem) -> None:
    """Refuse a pool whose subsets might not fit in the problem's dimension."""
    if pool.dimension > problem.dimension:
        raise InputError(
            f"the pool spans {pool.dimension} dimensions, more than {problem.dimension}"
        )


def vertices_of(start: SphericalCode, pool: SphericalCode) -> Vertices:
    """Return the rows of `pool` that are the points of `start`."""
    if start.ambient_dimension != pool.ambient_dimension or start.form != pool.form:
        raise InputError("the start must have the coordinates and the form of the pool")
    both = unit_vectors(concatenate([start.rays, pool.rays]), start.form)
    rows = np.array([(both[start.size :] @ point).argmax() for point in both[: start.size]])
    cosines = (both[: start.size] * both[start.size + rows]).sum(axis=1)
    if cosines.min() < 1 - _TOLERANCE:
        raise InputError(f"point {cosines.argmin()} of the start is not in the pool")
    return np.unique(rows).astype(np.int32)


def subset_outcome(pool: SphericalCode, packing: Packing) -> Outcome:
    """Return a packing of the points of `pool`, as the engine takes it."""
    if not packing.weight:
        return Outcome()
    provenance = {"subgroup_order": len(packing.group), "lineage": packing.lineage}
    return Outcome(
        packing.weight,
        lambda: pool.subcode(packing.vertices).replace(name=None, provenance=provenance),
        f"{len(packing.group)} {packing.orbits}",
    )


def without_cap(
    vertices: Vertices, points: NDArray[np.float64], random: np.random.Generator
) -> Vertices:
    """Drop the third of the vertices whose `points` are nearest to a random one of them."""
    if not len(vertices):
        return vertices
    cosines = points @ points[random.choice(len(vertices))]
    return np.sort(vertices[np.argsort(cosines.round(6), kind="stable")[: 2 * len(vertices) // 3]])
