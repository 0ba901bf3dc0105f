"""Kissing configurations in dimensions 26 to 31, by midpoint replacement."""

from __future__ import annotations

import json
from collections.abc import Iterator
from importlib.resources import files

from kissing.catalog.entry import Entry, construction, named_entry

_CREDIT = "This library's orbit search, in the construction of Kravatskiy, Takhanov and Ma et al."


def entries() -> Iterator[Entry]:
    folder = files("kissing").joinpath("constructions", "midpoint", "data")
    for path in sorted(folder.iterdir(), key=lambda path: path.name):
        alias, recipe = path.name.removesuffix(".json"), json.loads(path.read_bytes())
        dimension, tilts = int(alias[-2:]), alias.startswith("tilts")
        builder = construction("midpoint.recipes.midpoint_configuration", dimension, tilts=tilts)
        summary = (
            f"Midpoint replacement: {len(recipe['pieces'])} pieces, {len(recipe['axes'])} axes"
        ) + (", with tilts" if tilts else "")
        yield named_entry(dimension, recipe["size"], "1/2", builder, _CREDIT, summary, alias)
