"""Spherical codes that come from the Golay and Nordstrom-Robinson codes."""

from __future__ import annotations

import numpy as np

from kissing.constructions.rows import axes
from kissing.core import SphericalCode
from kissing.core.operations import binary_embedding, union
from kissing.geometry import binary


def nordstrom_robinson() -> SphericalCode:
    """16d288k3: the 256 Nordstrom-Robinson words as signs, and the 32 vectors ±4 e_i.

    These are nine mutually unbiased cross polytopes.

    >>> nordstrom_robinson().cosines()
    (-1, -1/4, 0, 1/4)
    """
    code = union(binary_embedding(binary.nordstrom_robinson_code()), 4 * axes(16))
    return code.replace(claim="1/4", provenance={"construction": "nordstrom_robinson"})


def shortened_nordstrom_robinson(times: int) -> SphericalCode:
    """The Nordstrom-Robinson code shortened `times` times: 2^(8 - times) words at distance 6."""
    return binary_embedding(binary.shortened(binary.nordstrom_robinson_code(), range(times)))


def shortened_golay(times: int) -> SphericalCode:
    """The Golay code shortened `times` times: 2^(12 - times) words at distance 8."""
    return binary_embedding(binary.shortened(binary.golay_code(), range(times)))


def split_dodecads() -> SphericalCode:
    """21d672: the Golay words of weight 12 that hold the first place and not the second."""
    words = binary.golay_code()
    chosen = (words.sum(axis=1) == 12) & (words[:, 0] == 1) & (words[:, 1] == 0)
    return binary_embedding(words[chosen, 2:], centered=True)


def split_hexads() -> SphericalCode:
    """9d36k4: the blocks of S(5, 6, 12) that hold the first point and not the second.

    The blocks are the octads' intersections of size 6 with a Golay word of weight 12.
    """
    words = binary.golay_code()
    traces = binary.octads()[:, words[words.sum(axis=1) == 12][0] == 1]
    chosen = (traces.sum(axis=1) == 6) & (traces[:, 0] == 1) & (traces[:, 1] == 0)
    return binary_embedding(traces[chosen, 2:], centered=True)


def half_cube(dimension: int) -> SphericalCode:
    """The 2^(n-1) sign vectors with an even number of minus signs, at cosine 1 - 4/n."""
    bits = np.eye(dimension, dtype=np.uint8)
    return binary_embedding(binary.linear_code(bits[1:] + bits[0]))
