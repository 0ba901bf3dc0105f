"""Spherical codes from binary codes."""

from __future__ import annotations

from kissing.catalog.entry import Entry, construction, named_entry

ERICSON = "Ericson and Zinoviev 1995"
DELSARTE = "Delsarte, Goethals and Seidel 1977"


def entries() -> list[Entry]:
    return [
        named_entry(
            5,
            16,
            "1/5",
            construction("binary.codes.half_cube", 5),
            "Gosset 1900",
            "The even words of length 5",
            "clebsch",
        ),
        named_entry(
            6,
            32,
            "1/3",
            construction("binary.codes.half_cube", 6),
            "van Lint and Seidel 1966",
            "The even words of length 6",
        ),
        named_entry(
            9,
            36,
            "1/5",
            construction("binary.codes.split_hexads"),
            ERICSON,
            "Blocks of S(5, 6, 12) through one point, off another",
        ),
        named_entry(
            14,
            64,
            "1/7",
            construction("binary.codes.shortened_nordstrom_robinson", 2),
            ERICSON,
            "The Nordstrom-Robinson code shortened twice",
        ),
        named_entry(
            15,
            128,
            "1/5",
            construction("binary.codes.shortened_nordstrom_robinson", 1),
            ERICSON,
            "The Nordstrom-Robinson code shortened once",
        ),
        named_entry(
            16,
            288,
            "1/4",
            construction("binary.codes.nordstrom_robinson"),
            "Nordstrom and Robinson 1967",
            "Nine mutually unbiased cross polytopes",
            "nordstrom-robinson",
            "kerdock",
        ),
        named_entry(
            20,
            256,
            "1/5",
            construction("binary.codes.shortened_golay", 4),
            ERICSON,
            "The Golay code shortened four times",
        ),
        named_entry(
            21,
            512,
            "5/21",
            construction("binary.codes.shortened_golay", 3),
            "Ma et al. 2025",
            "The Golay code shortened three times",
        ),
        named_entry(
            21,
            672,
            "3/11",
            construction("binary.codes.split_dodecads"),
            "Ma et al. 2025",
            "Golay dodecads through one point, off another",
        ),
        named_entry(
            22,
            1024,
            "3/11",
            construction("binary.codes.shortened_golay", 2),
            ERICSON,
            "The Golay code shortened twice",
        ),
        named_entry(
            23,
            2048,
            "7/23",
            construction("binary.codes.shortened_golay", 1),
            DELSARTE,
            "The Golay code shortened once",
        ),
        named_entry(
            24,
            4096,
            "1/3",
            construction("binary.codes.shortened_golay", 0),
            "Golay 1949",
            "The Golay code",
            "golay",
        ),
        named_entry(
            63,
            280,
            "1/9",
            construction("sporadic.hall_janko.hall_janko_code"),
            "Ma et al. 2025, on the graph of Hall and Wales 1968",
            "The decads of the Hall-Janko graph",
            "hall-janko",
        ),
    ]
