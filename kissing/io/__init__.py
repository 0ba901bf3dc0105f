"""Reading and writing codes: `load` to study one, `judge` for a verdict on a file, and `save`."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kissing.io.reading import judge, load
    from kissing.io.verdicts import FileVerdict
    from kissing.io.writers import save

__all__ = ["FileVerdict", "judge", "load", "save"]


def __getattr__(name: str) -> Any:
    """Load each name on first use, so that reading does not wait for the writers."""
    if name not in __all__:
        raise AttributeError(f"module 'kissing.io' has no attribute {name!r}")
    return getattr(import_module(f"kissing.io.{'writers' if name == 'save' else 'reading'}"), name)
