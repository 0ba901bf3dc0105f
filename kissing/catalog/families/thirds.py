"""The record codes of cosine 1/3 that are not sections of the Leech shell."""

from __future__ import annotations

from kissing.catalog.entry import Entry, construction, named_entry

MA = "Ma et al. 2025"
COHN = "Ma et al. 2025, with Cohn's construction"


def entries() -> list[Entry]:
    return [
        named_entry(
            14,
            252,
            "1/3",
            construction("binary.spreads.spread_code", 1),
            COHN,
            "7d56k2 and an E7 spread: 5376 automorphisms",
        ),
        named_entry(
            14,
            252,
            "1/3",
            construction("binary.spreads.spread_code", 2),
            COHN,
            "7d56k2 and an E7 spread: 768 automorphisms",
            variant="b",
        ),
        named_entry(
            14,
            252,
            "1/3",
            construction("binary.spreads.spread_code", 3),
            COHN,
            "7d56k2 and an E7 spread: 768 automorphisms",
            variant="c",
        ),
        named_entry(
            17,
            578,
            "1/3",
            construction("binary.layers.layered_code", 0),
            MA,
            "The Star: two 16d288k3 layers from Barnes-Wall",
            "star",
        ),
        named_entry(
            17,
            578,
            "1/3",
            construction("binary.layers.layered_code", 1),
            MA,
            "Two 16d288k3 layers, in orbits of 256, 256 and 64",
            variant="b",
        ),
        named_entry(
            17,
            578,
            "1/3",
            construction("binary.layers.layered_code", 2),
            MA,
            "Two 16d288k3 layers, in orbits of 384, 96 and 96",
            variant="c",
        ),
        named_entry(
            17,
            578,
            "1/3",
            construction("binary.layers.layered_code", 3),
            MA,
            "Two 16d288k3 layers, in orbits of 512, 32 and 32",
            variant="d",
        ),
        named_entry(
            17,
            578,
            "1/3",
            construction("binary.layers.layered_code", 4),
            "This library, by the double lift of Ma et al. 2025",
            "Two 16d288k3 layers, in orbits of 512 and 64",
            variant="e",
        ),
    ]
