"""The one compiled loop behind the invariants of large codes."""

from __future__ import annotations

from typing import Any

import numpy as np

from kissing.compiling import njit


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
