"""The codes of cosine 1/4 around the Fischer group U6(2), and the Hermitian family."""

from __future__ import annotations

from kissing.catalog.entry import Entry, construction, named_entry

MA = "Ma et al. 2025"


def entries() -> list[Entry]:
    return [
        named_entry(
            6,
            27,
            "1/4",
            construction("sporadic.chain.quarter_chain", 6),
            "Gosset 1900",
            "The 27 lines on a cubic surface",
            "schlafli",
        ),
        named_entry(
            12,
            81,
            "1/4",
            construction("sporadic.chain.quarter_chain", 12),
            MA,
            "The Schläfli code times a triangle",
        ),
        named_entry(
            15,
            135,
            "1/4",
            construction("sporadic.chain.quarter_chain", 15),
            MA,
            "The symplectic section of 22d891k3",
        ),
        named_entry(
            16,
            153,
            "1/4",
            construction("sporadic.chain.quarter_chain", 16),
            MA,
            "A dual affine plane of Schläfli codes",
        ),
        named_entry(
            18,
            243,
            "1/4",
            construction("sporadic.chain.quarter_chain", 18),
            MA,
            "An affine plane of Schläfli codes",
        ),
        named_entry(
            20,
            405,
            "1/4",
            construction("sporadic.chain.quarter_chain", 20),
            MA,
            "Two hyperplanes of 22d891k3",
        ),
        named_entry(
            21,
            567,
            "1/4",
            construction("sporadic.chain.quarter_chain", 21),
            MA,
            "A hyperplane of 22d891k3",
        ),
        named_entry(
            86,
            114939,
            "1/4",
            construction("sporadic.hermitian.hermitian_code", 4),
            MA,
            "The dual polar graph of H(7, 4)",
        ),
    ]
