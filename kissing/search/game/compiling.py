"""How the Filler's kernels are compiled. The first search after an install waits for them.

They allocate nothing, so they do without numba's reference counts and its checks on division.
An `inner` function is called only by other kernels, never from Python.
"""

from __future__ import annotations

from typing import Any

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
