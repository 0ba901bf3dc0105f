"""How a proved code stands against the published tables, and which of ours go beyond them."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from kissing.catalog import Entry, entries, optimised
from kissing.catalog.optimised.listing import stored_library
from kissing.catalog.records import BUILT_DIMENSIONS, citation, published_row
from kissing.exact import Number, number
from kissing.genealogy.published import PublishedBound, compare, published_bounds

_OUR_DIMENSIONS = range(25, 32)
_CAMPAIGN_SOURCE = (
    "Cohn, Table of spherical codes (spherical-codes.org), listed or implied, "
    "by way of arhancanli/quantavane-spherical-codes (CC BY 4.0)"
)
_CAMPAIGN_ROUNDING = Fraction(1, 10**12)
_VERBS = {"beats": "improves on", "matches": "equals", "below": "is behind"}


def record_entries() -> list[Entry]:
    """The catalogue's codes that deserve a bundle. Nothing is built.

    They are our largest kissing configurations in dimensions 25 to 31 and wherever else they pass
    the table, the codes that beat a row of `published_bounds()`, and the optimised codes.

    >>> [item.dimension for item in record_entries() if item.size > 196560][:7]
    [25, 26, 27, 28, 29, 30, 31]
    """
    found = []
    for dimension in BUILT_DIMENSIONS:
        built = [item for item in entries(dimension, "1/2") if item.builder is not None]
        best, row = max(built, key=lambda item: item.size), published_row(dimension)
        if dimension in _OUR_DIMENSIONS or (row and best.size > row["published"]):
            found.append(best)
    table = published_bounds()
    for item in entries():
        if item.builder is not None and item not in found:
            verdict = compare(item.dimension, item.size, item.max_cosine, table).verdict
            found += [item] * (verdict == "beats")
    return [*found, *optimised.entries()]


def comparison(
    dimension: int, size: int, bound: Number, table: Iterable[PublishedBound] | None
) -> str:
    """A few sentences, with the source and date of every figure that they quote."""
    row = published_row(dimension)
    if table is None and row and (2 * bound == 1 or (2 * bound < 1 and size > row["published"])):
        gap = size - row["published"]
        standing = f"has {abs(gap)} {'more' if gap > 0 else 'fewer'}" if gap else "has as many"
        since = f" A size of {row['claimed']} has been claimed since." if "claimed" in row else ""
        return (
            f"The published record is {row['published']} points ({row['source']}), and this code "
            f"{standing}.{since} The upper bound is {row['upper_bound']}. {citation()}"
        )
    rows = [*published_bounds(), *_campaign_rows(dimension, size)] if table is None else table
    result = compare(dimension, size, bound, rows)
    if result.row is None:
        return "No row of the table at hand bears on this code, so no comparison is made."
    theirs = result.row
    cosine = float(theirs.max_cosine) if theirs.rounding else theirs.max_cosine
    return (
        f"This code {_VERBS[result.verdict]} {theirs.size} points in dimension {theirs.dimension} "
        f"with cosines at most {cosine}. Source: {theirs.source or 'not stated'}. "
        f"Date: {theirs.date or 'not stated'}."
        + " Only selected rows of that source were compared."
        * (table is None)
    )


def _campaign_rows(dimension: int, size: int) -> list[PublishedBound]:
    """The table's cosine for this very size, if an optimised code keeps it."""
    library = stored_library()
    return [
        PublishedBound(
            dimension,
            number(Fraction(str(listing.published))),
            size,
            _CAMPAIGN_SOURCE,
            library.notes["date"],
            _CAMPAIGN_ROUNDING,
            rounded_up=True,
            least_size=size,
        )
        for recipe, listing in library.listed.items()
        if (library.seeds[recipe].dimension, library.seeds[recipe].size) == (dimension, size)
    ]
