"""Kissing configurations in dimensions 26 to 31, by midpoint replacement."""

from __future__ import annotations

import json
from collections.abc import Iterator
from importlib.resources import files

from kissing.catalog.entry import Entry, construction, named_entry

_CREDIT = "This library's orbit search, in the construction of Kravatskiy, Takhanov and Ma et al."


def entries() -> Iterator[Entry]:
    folder = files("kissing").joinpath("constructions", "midpoint", "data")
    for dimension in range(26, 32):
        recipe = json.loads(folder.joinpath(f"midpoints-{dimension}.json").read_bytes())
        builder = construction("midpoint.recipes.midpoint_configuration", dimension)
        summary = (
            f"Midpoint replacement: {len(recipe['pieces'])} pieces, {len(recipe['axes'])} axes"
        )
        alias = f"midpoints-{dimension}"
        yield named_entry(dimension, recipe["size"], "1/2", builder, _CREDIT, summary, alias)
