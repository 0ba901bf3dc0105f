"""The one way in which the library asks numba to compile a function."""

from __future__ import annotations

from typing import Any

import numba


def njit(*function: Any, **options: Any) -> Any:
    """numba's decorator of the same name."""
    return numba.njit(*function, **options)
