"""Exact operations that make new codes from old codes, binary codes, groups and graphs.

None of them verifies its result. Where the inputs carry claims that imply one for the result,
the result carries it, and `kissing.verify` decides.
"""

from kissing.core.operations.fibers import find_fibers
from kissing.core.operations.modulation import layers, modulate
from kissing.core.operations.products import (
    antipodal_closure,
    double_lift,
    orthogonal_sum,
    tensor_product,
    union,
)
from kissing.core.operations.sections import affine_section, link, subspace_section
from kissing.core.operations.sources import binary_embedding, graph_eigenspace, group_orbit

__all__ = [
    "affine_section",
    "antipodal_closure",
    "binary_embedding",
    "double_lift",
    "find_fibers",
    "graph_eigenspace",
    "group_orbit",
    "layers",
    "link",
    "modulate",
    "orthogonal_sum",
    "subspace_section",
    "tensor_product",
    "union",
]
