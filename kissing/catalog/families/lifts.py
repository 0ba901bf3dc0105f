"""Subsets of the Leech shell, and the kissing configurations that lift them."""

from __future__ import annotations

from collections.abc import Iterator

from kissing.catalog.entry import Entry, construction, named_entry

_PAPER = "Ma et al., arXiv:2511.13391"
_LIFTS = {
    25: (197056, "one antipodal pair"),
    26: (198550, "two triangles"),
    27: (200044, "two triangles and three pairs"),
    28: (204520, "eight triangles"),
    29: (209496, "twelve triangles and two pairs"),
    30: (220440, "24 triangles"),
    31: (238350, "42 triangles"),
}
_LARGER_LIFTS = {25: 197088, 26: 198678, 27: 200796, 28: 205032, 29: 210308, 30: 221788, 31: 240114}


def entries() -> Iterator[Entry]:
    subset = construction("lifting.records.leech_subset")
    yield named_entry(24, 496, "1/4", subset, _PAPER, "A subset of the Leech shell")
    for dimension, (size, parts) in _LIFTS.items():
        builder = construction("lifting.records.lifted_configuration", dimension)
        yield named_entry(dimension, size, "1/2", builder, _PAPER, f"Leech lifting along {parts}")
    builder = construction("lifting.records.lifted_configuration", 27, True)
    credit = f"{_PAPER}, with a better partition"
    yield named_entry(27, 200540, "1/2", builder, credit, "Leech lifting along four triangles")

    subset = construction("lifting.records.leech_subset", True)
    summary = "A subset of the Leech shell that is not antipodal"
    yield named_entry(24, 528, "1/4", subset, "Kevin Li 2026, for the size", summary)
    for dimension, size in _LARGER_LIFTS.items():
        builder = construction("lifting.records.lifted_configuration", dimension, True, True)
        credit = f"{_PAPER}, with larger subsets"
        yield named_entry(dimension, size, "1/2", builder, credit, "Leech lifting of 24d528k3")

    builder = construction("lifting.lens.lens_configuration")
    credit = "Cohn, Kravatskiy and Lindow 2026, with more free heads"
    yield named_entry(25, 197589, "1/2", builder, credit, "Mirror pairs of heads", slow=True)
