"""The catalogue of named codes. Listing it builds nothing; `get` builds and verifies one code."""

from kissing.catalog.best import Best, best_code
from kissing.catalog.entry import Entry
from kissing.catalog.records import Record, kissing_record
from kissing.catalog.registry import entries, entry, get
from kissing.catalog.strategy import CatalogStrategy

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
