"""Test three claims of Ma et al. (arXiv:2511.13391): that only the stars of a space grow.

    python examples/generative_power.py [KINDS]

Each space is sampled until it has KINDS kinds, 31 by default, and all its kinds get the same tries.
A size that is reached is proved by a verified code. A size that is missed is only evidence, unless
the lattice that the code generates rules it out.
"""

import sys
from collections import defaultdict

from kissing import catalog
from kissing.core.lattices import Lattice
from kissing.core.operations.rays import with_one_norm
from kissing.groups import isometry
from kissing.spaces import explore, generative_power, grow

KINDS = int(sys.argv[1]) if len(sys.argv) > 1 else 31


def sample(name):
    return explore(catalog.get(name), kinds=KINDS, episodes=100 * KINDS).space


def show(title, values):
    """Each value, with the group orders of the kinds that have it."""
    orders = defaultdict(list)
    for kind, value in values.items():
        orders[value].append(kind.automorphism_order)
    print(title)
    for value in sorted(orders, reverse=True):
        print(f"  {value}: automorphisms {', '.join(map(str, orders[value]))}", flush=True)


def generated_minimum(code):
    """The least norm in the lattice that the unit vectors generate."""
    rays, norm = with_one_norm(code)
    return Lattice(rays, code.form).minimum() / norm


show("12d81 grows in dimension 20 to", generative_power(sample("12d81k3"), 20, tries=100))
show("20d405 grows in dimension 21 to", generative_power(sample("20d405k3"), 21))

# The points of 23d4600 are shortest vectors of the lattice that they generate, so those of every
# subcode are too. A kind whose lattice has a shorter vector is proved to lie in no 23d4600.
space = sample("18d704k2")
show("18d704 grows in dimension 19 to", generative_power(space, 19, tries=4))
print("the lattice of 23d4600 has the minimum", generated_minimum(catalog.get("23d4600k2")))
minima = {kind: generated_minimum(kind.code) for kind in space}
show("the lattice of 18d704 has the minimum", minima)
for kind in (kind for kind in space if minima[kind] == 1):
    grown = grow(kind.code, 23)
    same = "is" if isometry(grown, catalog.get("23d4600k2")) else "is not"
    print(f"automorphisms {kind.automorphism_order}: grows to {grown.size}, which {same} 23d4600")
