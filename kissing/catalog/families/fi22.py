"""The code of the Fischer group Fi22."""

from __future__ import annotations

from collections.abc import Iterable

from kissing.catalog.entry import Entry, construction, named_entry


def entries() -> Iterable[Entry]:
    yield named_entry(
        78,
        142155,
        "1/4",
        construction("sporadic.fi22.fi22_code"),
        "Ma et al. 2025",
        "The maximal sets of commuting transpositions of Fi22",
        "fi22",
        slow=True,
    )
