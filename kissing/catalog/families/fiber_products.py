"""The fibre tensor products of Ma et al. Xn is a cross polytope, and Y3 three triangles."""

from __future__ import annotations

from kissing.catalog.entry import Entry, construction, named_entry

MA = "Ma et al. 2025"


def entries() -> list[Entry]:
    return [
        named_entry(
            6,
            72,
            "1/2",
            construction("fibers.examples.fiber_example", "6d72k1"),
            "Korkine and Zolotareff 1873",
            "E6 as the fibre product of A2 and D4",
            variant="fiber",
        ),
        named_entry(
            8,
            240,
            "1/2",
            construction("fibers.examples.fiber_example", "8d240k1"),
            "Korkine and Zolotareff 1873",
            "E8 as the fibre product of D4 with itself",
            variant="fiber",
        ),
        named_entry(
            12,
            840,
            "1/2",
            construction("fibers.examples.fiber_example", "12d840k1"),
            "Leech and Sloane 1971; in this form, Ma et al. 2025",
            "The fibre product of D6 = 5 X6 with itself",
        ),
        named_entry(
            13,
            1146,
            "1/2",
            construction("fibers.examples.fiber_example", "13d1146k1"),
            MA,
            "The fibre product of E6 = 9 X4 and E7 = 9 X7",
        ),
        named_entry(
            13,
            1146,
            "1/2",
            construction("fibers.examples.fiber_example", "13d1146k1-b"),
            MA,
            "The fibre product of E6 = 8 Y3 and 8 X7",
            variant="b",
        ),
        named_entry(
            13,
            1146,
            "1/2",
            construction("fibers.examples.fiber_example", "13d1146k1-c"),
            MA,
            "The fibre product of 9 X4 and 9 X7, with a cap that is not antipodal",
            variant="c",
        ),
        named_entry(
            14,
            1932,
            "1/2",
            construction("fibers.examples.fiber_example", "14d1932k1"),
            "Ganzhinov 2022; in this form, Ma et al. 2025",
            "The fibre product of E7 = 9 X7 with itself",
        ),
        named_entry(
            16,
            4320,
            "1/2",
            construction("fibers.examples.fiber_example", "16d4320k1"),
            "Barnes and Wall 1959",
            "Barnes-Wall as the fibre product of E8 with itself",
            variant="fiber",
        ),
    ]
