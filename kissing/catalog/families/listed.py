"""The codes whose entries are written out, one a row of `data/codes.csv`.

The columns are the arguments of `named_entry`. `builder` is a function in `kissing.constructions`,
and is empty for a code that is too large to build. `aliases` and `arguments` are separated by
spaces, and an argument is an integer, `true` or a word. `slow` is `yes` or empty.
"""

from __future__ import annotations

import csv
from collections.abc import Iterator
from importlib.resources import files

from kissing.catalog.entry import Entry, construction, named_entry


def entries() -> Iterator[Entry]:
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
