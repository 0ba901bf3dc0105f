"""Exact cover, cliques, orbits and permutation groups. Nothing here knows of spheres.

The searches for independent sets load numba, so they are imported from their own modules:
`independent_set`, `bit_graph` and `annealing`.
"""

from kissing.combinatorics.bitsets import cliques
from kissing.combinatorics.cosets import coset_action
from kissing.combinatorics.exact_cover import exact_cover, exact_covers
from kissing.combinatorics.orbits import (
    induced_permutations,
    orbit,
    orbit_labels,
    orbits,
    set_orbit,
)
from kissing.combinatorics.permutation_group import PermutationGroup

__all__ = [
    "PermutationGroup",
    "cliques",
    "coset_action",
    "exact_cover",
    "exact_covers",
    "induced_permutations",
    "orbit",
    "orbit_labels",
    "orbits",
    "set_orbit",
]
