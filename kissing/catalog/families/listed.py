"""The codes whose entries are written out, one a row of `data/codes.csv`.

The columns are the arguments of `named_entry`. `builder` is a function in `kissing.constructions`,
and is empty for a code that is too large to build. `aliases` and `arguments` are separated by
spaces, and an argument is an integer, `true` or a word. `slow` is `yes` or empty.
"""

from __future__ import annotations

import csv
from collections.abc import Iterator
from functools import cache
from importlib.resources import files

from kissing.catalog.entry import Entry, construction, named_entry

# Lattices whose minimal vectors are listed under another name.
_LATTICES = {
    "lambda1": "1d2k1",
    "lambda2": "2d6k1",
    "lambda3": "3d12k1",
    "lambda4": "4d24k1",
    "lambda5": "5d40k1",
    "lambda6": "6d72k1",
    "lambda7": "7d126k1",
    "lambda8": "8d240k1",
    "lambda16": "16d4320k1",
    "lambda22": "22d49896k1",
    "lambda23": "23d93150k1",
    "lambda24": "24d196560k1",
    "e8-dual": "8d240k1",
}


@cache
def entries() -> tuple[Entry, ...]:
    return tuple(_rows())


def lookup(name: str) -> Entry | None:
    """The entry for a lattice's name, such as "lambda8"."""
    return next((item for item in entries() if item.name == _LATTICES.get(name)), None)


def _rows() -> Iterator[Entry]:
    table = files(__package__).joinpath("data", "codes.csv").read_text("utf-8")
    for row in csv.DictReader(table.splitlines()):
        arguments = map(_argument, row["arguments"].split())
        yield named_entry(
            int(row["dimension"]),
            int(row["size"]),
            row["max_cosine"],
            construction(row["builder"], *arguments) if row["builder"] else None,
            row["credit"],
            row["summary"],
            *row["aliases"].split(),
            variant=row["variant"],
            slow=row["slow"] == "yes",
        )


def _argument(word: str) -> int | str:
    if word == "true":
        return True
    return int(word) if word.removeprefix("-").isdigit() else word
