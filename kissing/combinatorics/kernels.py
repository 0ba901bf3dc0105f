"""What the compiled searches share. The first search after an install waits for them to compile.

A `kernel` allocates nothing, so it does without numba's reference counts and its checks on
division. An `inner` function is such a kernel that is called only by others, never from Python.

The searches copy arrays in loops: assigning one array to a slice of another makes numba compile its
string functions, for an error message, and that takes seconds.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.compiling import njit

_LEAN: dict[str, Any] = {
    "cache": True,
    "fastmath": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}

kernel: Any = njit(**_LEAN)
inner: Any = njit(**_LEAN, no_cpython_wrapper=True)


@njit(cache=True)
def random_below(state: NDArray[np.uint64], bound: int) -> int:
    """Draw from 0 to `bound` - 1, advancing the one-word SplitMix64 `state`; for numba kernels."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = state[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(1)) % bound)


@inner
def spread(counters: NDArray[np.integer], row: NDArray[np.uint32], change: int) -> None:
    """Add `change` to the 32-bit counter of every member of the bit set `row`."""
    amount, nothing = counters.dtype.type(change), counters.dtype.type(0)
    for index in range(len(row)):
        word = row[index]
        if word:
            lanes = counters[32 * index : 32 * index + 32]
            for bit in range(len(lanes)):
                lanes[bit] += amount if np.uint32(word >> np.uint32(bit)) & 1 else nothing
