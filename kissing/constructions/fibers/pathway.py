"""The pathway from 21d162k6 to 21d567k3."""

from __future__ import annotations

from dataclasses import dataclass

from kissing.constructions.designs.duads import duad_code, duad_layers
from kissing.constructions.fibers.product import fiber_tensor_product
from kissing.core import SphericalCode
from kissing.core.operations import affine_section, double_lift, modulate


@dataclass(frozen=True, eq=False)
class BlockPathway:
    """The stages of `block_pathway`."""

    source: SphericalCode
    """21d162k6, the optimal code at cosine 1/7."""
    halves: tuple[SphericalCode, SphericalCode]
    """Its two layers of 81 points, each a 20d81k9 at cosine 1/10."""
    block: SphericalCode
    """The first half, modulated to the cosines -1/8 and 1/4."""
    code: SphericalCode
    """21d567k3: that block, a second copy of it, and five 12d81k3 that make up 20d405k3."""


def block_pathway() -> BlockPathway:
    """From K(21, 1/7) through K(20, 1/10) to the 81-point blocks of 21d567k3.

    This is Figure 4b of Ma et al., arXiv:2511.13391, in the coordinates of `duad_code`.

    >>> path = block_pathway()
    >>> [stage.max_cosine() for stage in (path.source, path.halves[0], path.block, path.code)]
    [1/7, 1/10, 1/4, 1/4]
    """
    layers = duad_layers()
    source = double_lift(layers[0], layers[1], "sqrt(1/21)", poles=False).replace(claim="1/7")
    pole = [[0] * 20 + [1]]
    upper, lower = (affine_section(source, pole, f"{sign}sqrt(1/21)") for sign in "+-")
    half = SphericalCode(upper.rays[:, :20], layers[0].form)
    code = fiber_tensor_product(
        [half, layers[3]], [[[1]], [[-1]]], duad_code(), None, "1/4", (5, 1)
    )
    return BlockPathway(source, (upper, lower), modulate(half, "1/4"), code)


def brouwer_haemers_code() -> SphericalCode:
    """20d81k9: an eigenspace of the Brouwer-Haemers graph, with cosines -7/20 and 1/10."""
    return duad_layers()[0]
