"""Bundles: a code with a short standalone checker, for a referee who installs only numpy."""

from kissing.bundles.standing import record_entries
from kissing.bundles.writing import Bundle, write_bundle

__all__ = ["Bundle", "record_entries", "write_bundle"]
