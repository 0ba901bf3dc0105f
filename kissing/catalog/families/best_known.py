"""The best known kissing configurations that no other family holds, in dimensions up to 24."""

from __future__ import annotations

from typing import Any

from kissing.catalog.entry import Entry, construction, named_entry

LEECH_SLOANE = "Leech and Sloane 1971"
COHN_LI = "Cohn and Li, arXiv:2411.04916"
LI = "Kevin Li 2026"
TAKHANOV = "The size is from Takhanov et al., arXiv:2606.18984; the coordinates are ours"

_CODES: list[tuple[int, int, tuple[Any, ...], str, str]] = [
    (1, 2, ("classical.roots.root_system", "A1"), "Classical", "The two directions of a line"),
    (
        9,
        306,
        ("best_known.quadruples.leech_sloane_9",),
        LEECH_SLOANE,
        "18 signed quadruples and the axes",
    ),
    (
        10,
        510,
        ("best_known.eisenstein.ganzhinov_10",),
        "Ganzhinov, arXiv:2207.08266",
        "85 lines of C^5",
    ),
    (
        11,
        604,
        ("best_known.quadruples.bianchi_11",),
        "Bianchi et al., arXiv:2606.10402",
        "496 + 108 points",
    ),
    (
        12,
        841,
        ("best_known.twelve.relaxed_841",),
        TAKHANOV,
        "816 + 25 points, optimised numerically",
    ),
    (
        13,
        1154,
        ("best_known.quadruples.zinoviev_ericson_13",),
        "Zinoviev and Ericson 1999",
        "Five layers",
    ),
    (15, 2564, ("best_known.quadruples.leech_sloane_15",), LEECH_SLOANE, "Layers over S(3, 4, 14)"),
    (
        17,
        5730,
        ("best_known.bent_layers.cohn_li_17",),
        COHN_LI,
        "Layers over the odd Barnes-Wall shell",
    ),
    (
        18,
        8358,
        ("best_known.bent_layers.kravatskiy_18",),
        "Kravatskiy 2026",
        "A hexagon of bent tiers",
    ),
    (
        19,
        12460,
        ("best_known.odd_octads.li_19",),
        LI,
        "A section of the odd octads, with sign vectors",
    ),
    (
        20,
        19448,
        ("best_known.odd_octads.cohn_li_20",),
        COHN_LI,
        "Odd octads and Golay sign vectors",
    ),
    (
        21,
        31560,
        ("best_known.odd_octads.li_21",),
        LI,
        "Odd octads and sign vectors weighted on a line",
    ),
    (
        22,
        49896,
        (
            "sporadic.leech_sections.leech_section",
            [[4, 4] + [0] * 22, [4, 0, 4] + [0] * 21],
            [0, 0],
        ),
        "Leech 1967",
        "The Leech vectors orthogonal to two that touch",
    ),
]


def entries() -> list[Entry]:
    return [
        named_entry(dimension, size, "1/2", construction(*call), credit, summary)
        for dimension, size, call, credit, summary in _CODES
    ]
