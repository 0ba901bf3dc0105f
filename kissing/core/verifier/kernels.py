"""The compiled loops of the two sieves in `close`."""

from __future__ import annotations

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
