"""Kissing configurations in dimensions 32 to 40, in the three layers of Edel, Rains and Sloane."""

from __future__ import annotations

import json
from collections.abc import Iterator
from importlib.resources import files

from kissing.catalog.entry import Entry, construction, named_entry

_CREDIT = "This library's search, in the construction of Edel, Rains and Sloane 1998"
_HEADS = ", with heads after Kravatskiy 2026"


def entries() -> Iterator[Entry]:
    folder = files("kissing").joinpath("constructions", "ers", "data")
    for dimension in range(32, 41):
        recipe = json.loads(folder.joinpath(f"ers-{dimension}.json").read_bytes())
        builder = construction("ers.recipes.ers_configuration", dimension)
        credit = _CREDIT + _HEADS * (36 <= dimension <= 39)
        summary = f"Sign vectors, {recipe['eight_sets']} signed eight-sets, and roots"
        yield named_entry(
            dimension, recipe["size"], "1/2", builder, credit, summary, f"ers-{dimension}"
        )
