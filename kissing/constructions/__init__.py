"""Algebraic constructions of spherical codes, and the operations that combine them.

Each family has a folder. Nothing here searches: what a search found is stored beside its builder,
and `kissing find` finds it again.
"""

from kissing.constructions.binary.codes import nordstrom_robinson
from kissing.constructions.binary.layers import layered_code
from kissing.constructions.binary.spreads import spread_code
from kissing.constructions.classical.lattices import (
    coxeter_todd_lattice,
    laminated_lattice,
    root_lattice,
)
from kissing.constructions.classical.polytopes import (
    cross_polytope,
    dodecahedron,
    hypercube,
    icosahedron,
    simplex,
    simplex_midpoints,
    six_hundred_cell,
)
from kissing.constructions.classical.roots import root_system
from kissing.constructions.classical.shells import barnes_wall, leech_shell
from kissing.constructions.designs.binary import biplane_code, fano_code
from kissing.constructions.designs.duads import duad_code, duad_layers
from kissing.constructions.ers.dense import dense_layer
from kissing.constructions.ers.layers import DenseLayer, edel_rains_sloane
from kissing.constructions.ers.recipes import ers_configuration
from kissing.constructions.fibers.examples import FiberInputs, fiber_inputs
from kissing.constructions.fibers.pathway import BlockPathway, block_pathway
from kissing.constructions.fibers.product import fiber_tensor_product
from kissing.constructions.fibers.weighted import (
    WeightedFiberInputs,
    hexagon_code,
    weighted_fiber_inputs,
)
from kissing.constructions.lifting.lens import leaning_heads, lens_configuration, lens_lift
from kissing.constructions.lifting.lift import leech_lift
from kissing.constructions.lifting.records import (
    disjoint_leech_subsets,
    leech_subset,
    lifted_configuration,
    lifting_tails,
)
from kissing.constructions.midpoint.recipes import midpoint_configuration
from kissing.constructions.midpoint.replacement import Axis, Piece, midpoint_replacement
from kissing.constructions.sporadic.chain import quarter_chain
from kissing.constructions.sporadic.fi22 import (
    Fi22Hole,
    fi22_blocks,
    fi22_code,
    fi22_holes,
    fi22_with_holes,
)
from kissing.constructions.sporadic.hall_janko import hall_janko_code
from kissing.constructions.sporadic.hermitian import hermitian_code
from kissing.constructions.sporadic.leech_sections import leech_link, leech_section
from kissing.core.lattices import Lattice, lattice_shell, minimal_vectors
from kissing.core.operations import (
    affine_section,
    antipodal_closure,
    binary_embedding,
    double_lift,
    find_fibers,
    graph_eigenspace,
    group_orbit,
    layers,
    link,
    modulate,
    orthogonal_sum,
    subspace_section,
    tensor_product,
    union,
)
from kissing.geometry.binary import golay_code

__all__ = [
    "Axis",
    "BlockPathway",
    "DenseLayer",
    "Fi22Hole",
    "FiberInputs",
    "Lattice",
    "Piece",
    "WeightedFiberInputs",
    "affine_section",
    "antipodal_closure",
    "barnes_wall",
    "binary_embedding",
    "biplane_code",
    "block_pathway",
    "coxeter_todd_lattice",
    "cross_polytope",
    "dense_layer",
    "disjoint_leech_subsets",
    "dodecahedron",
    "double_lift",
    "duad_code",
    "duad_layers",
    "edel_rains_sloane",
    "ers_configuration",
    "fano_code",
    "fi22_blocks",
    "fi22_code",
    "fi22_holes",
    "fi22_with_holes",
    "fiber_inputs",
    "fiber_tensor_product",
    "find_fibers",
    "golay_code",
    "graph_eigenspace",
    "group_orbit",
    "hall_janko_code",
    "hermitian_code",
    "hexagon_code",
    "hypercube",
    "icosahedron",
    "laminated_lattice",
    "lattice_shell",
    "layered_code",
    "layers",
    "leaning_heads",
    "leech_lift",
    "leech_link",
    "leech_section",
    "leech_shell",
    "leech_subset",
    "lens_configuration",
    "lens_lift",
    "lifted_configuration",
    "lifting_tails",
    "link",
    "midpoint_configuration",
    "midpoint_replacement",
    "minimal_vectors",
    "modulate",
    "nordstrom_robinson",
    "orthogonal_sum",
    "quarter_chain",
    "root_lattice",
    "root_system",
    "simplex",
    "simplex_midpoints",
    "six_hundred_cell",
    "spread_code",
    "subspace_section",
    "tensor_product",
    "union",
    "weighted_fiber_inputs",
]
