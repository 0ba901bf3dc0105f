"""The catalogue of named codes. Listing it builds nothing; `get` builds and verifies one code."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kissing.catalog.entry import Entry
from kissing.catalog.records import Record, kissing_record
from kissing.catalog.registry import entries, entry, get
from kissing.catalog.strategy import CatalogStrategy

if TYPE_CHECKING:
    from kissing.catalog.best import Best, best_code

__all__ = [
    "Best",
    "CatalogStrategy",
    "Entry",
    "Record",
    "best_code",
    "entries",
    "entry",
    "get",
    "kissing_record",
]


def __getattr__(name: str) -> Any:
    """Choosing the best code needs exact arithmetic and the bounds, and listing needs neither."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.best"), name)
