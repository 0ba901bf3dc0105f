"""Kissing configurations in dimensions 26 to 31, by midpoint replacement."""

from __future__ import annotations

import json
from collections.abc import Iterator
from importlib.resources import files

from kissing.catalog.entry import Entry, construction, named_entry

_CREDIT = "This library's orbit search, in the construction of Kravatskiy, Takhanov and Ma et al."


def entries() -> Iterator[Entry]:
    folder = files("kissing").joinpath("constructions", "midpoint", "data")
    for dimension, tilts in (*((n, False) for n in range(26, 32)), (26, True), (28, True)):
        alias = f"{'tilts' if tilts else 'midpoints'}-{dimension}"
        recipe = json.loads(folder.joinpath(f"{alias}.json").read_bytes())
        builder = construction("midpoint.recipes.midpoint_configuration", dimension, tilts=tilts)
        summary = (
            f"Midpoint replacement: {len(recipe['pieces'])} pieces, {len(recipe['axes'])} axes"
        ) + (", with tilts" if tilts else "")
        yield named_entry(dimension, recipe["size"], "1/2", builder, _CREDIT, summary, alias)
