"""The compiled loops of the verifier's two sieves, and of the census of a large code."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.compiling import njit


@njit(cache=True, nogil=True)
def excesses(
    pairs: NDArray[np.intp], limbs: NDArray[np.int32], target: NDArray[np.int64], base: float
) -> NDArray[np.float64]:
    """Each pair's fixed-point cosine less the target, in units of the last limb.

    Limbs run from the highest. The running total is an exact integer until it passes `2**53`, and
    after that no later term can cancel it, so its relative error stays below `2**-40`.
    """
    result = np.empty(pairs.shape[1])
    _, count, dimension = limbs.shape
    for place in range(pairs.shape[1]):
        i, j = pairs[0, place], pairs[1, place]
        total = 0.0
        for level in range(count):
            term = -target[level]
            for high in range(level + 1):
                for axis in range(dimension):
                    term += np.int64(limbs[i, high, axis]) * np.int64(limbs[j, level - high, axis])
            total = total * base + term
        result[place] = total / base
    return result


@njit(cache=True, nogil=True)
def keep_ties(
    pairs: NDArray[np.intp],
    rays: NDArray[np.int32],
    images: NDArray[np.int32],
    norms: NDArray[np.int64],
    top: int,
    bottom: int,
    prime: int,
    tied: NDArray[np.bool_],
) -> None:
    """Clear `tied` for each pair whose squared cosine is not `top / bottom` modulo the prime."""
    for place in range(pairs.shape[1]):
        if tied[place]:
            i, j = pairs[0, place], pairs[1, place]
            product = np.int64(0)
            for axis in range(rays.shape[1]):
                product += np.int64(rays[i, axis]) * np.int64(images[j, axis])
            product %= prime
            square, scale = product * product % prime, norms[i] * norms[j] % prime
            tied[place] = (square * bottom - scale * top) % prime == 0


@njit(cache=True, nogil=True)
def count_labels(keys: Any, lookup: Any, counts: Any) -> None:
    """Add one to `counts[i, lookup[key] + 1]` for each key in row `i`; the keys are whole floats.

    Four rows advance together, so that one increment need not wait for the one before it.
    """
    height, width = keys.shape
    for top in range(0, height - 3, 4):
        for j in range(width):
            for i in range(top, top + 4):
                counts[i, np.uint32(lookup[np.uint32(keys[i, j])] + 1)] += 1
    for i in range(height - height % 4, height):
        for j in range(width):
            counts[i, np.uint32(lookup[np.uint32(keys[i, j])] + 1)] += 1
