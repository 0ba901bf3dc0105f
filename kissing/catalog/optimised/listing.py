"""The codes that the campaign listed, as catalogue entries. Listing them builds nothing."""

from __future__ import annotations

import json
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from kissing.catalog.entry import Entry, named_entry

if TYPE_CHECKING:
    from kissing.core import SphericalCode
    from kissing.numerical.points import Floats
    from kissing.search.points.recipes import Builder, Library, Recipe, Seed

FILE = Path(__file__).parent / "recipes.json"
_BITS = 26  # Rounding moves a cosine by about 1e-8, and a claim has a margin of 1e-6.


@cache
def entries() -> tuple[Entry, ...]:
    """The optimised codes that beat Cohn's table, by dimension and size.

    `catalog.get` builds one by its name. They are too many for `catalog.entries`.
    """
    found = [
        named_entry(
            row[1][0],
            row[1][1],
            row[4],
            partial(_build, place),
            "This library",
            f"Optimised numerically in {row[0]} step{'s' * (row[0] > 1)}",
        )
        for place, row in enumerate(json.loads(FILE.read_bytes())["codes"])
        if row[0] and len(row) > 4
    ]
    return tuple(sorted(found, key=lambda item: (item.dimension, item.size, item.name)))


def stored_library() -> Library:
    """The campaign as it was last published: a fresh copy."""
    from kissing.search.points.recipes import Library

    return Library.read(FILE)


def seeds() -> list[Seed]:
    """All that a search can start from: the catalogue, layers, binary and optimised codes."""
    from kissing.catalog.optimised.origins import catalogue_seeds

    library = stored_library()
    library.add(catalogue_seeds())
    return list(library.seeds.values())


def load(origin: str) -> Floats:
    """The unit vectors of the origin of a seed."""
    from kissing.catalog.optimised import origins

    return origins.load(origin)


def exact(builder: Builder, recipe: Recipe, claim: str) -> SphericalCode:
    """The code of a recipe, proved to meet the claim; otherwise a `VerificationError`."""
    from threadpoolctl import threadpool_limits

    from kissing.numerical import exact_code

    origin = {"strategy": "campaign", "recipe": recipe.to_json()}
    with threadpool_limits(1, "blas"):  # The products are small, and idle threads spin.
        return exact_code(builder(recipe), claim, provenance=origin, bits=_BITS)


@cache
def _shared() -> tuple[Library, Builder]:
    from kissing.search.points.recipes import Builder

    return stored_library(), Builder(load)


def _build(place: int) -> SphericalCode:
    library, builder = _shared()
    recipe = list(library.seeds)[place]
    return exact(builder, recipe, library.listed[recipe].claim)
