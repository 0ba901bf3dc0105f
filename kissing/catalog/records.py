"""The catalogue's best kissing configuration in each dimension, beside the published bounds."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from kissing.catalog.registry import entries, get
from kissing.errors import InputError

RECORD_DIMENSIONS = range(1, 32)  # The default: the next ones are slow to verify.
BUILT_DIMENSIONS = range(1, 41)
QUOTED_DIMENSIONS = range(1, 49)
HEADERS = ("Dimension", "Ours", "Name", "Paper", "Published", "By", "Upper bound", "Standing")


@dataclass(frozen=True)
class Record:
    """One dimension of the table of kissing numbers.

    Attributes:
        name: the catalogue's name for our code, which has `size` points. Both are None from
            dimension 41 on, where the published code is known but not built.
        is_verified: the code was built, and passed the exact verifier as a whole.
        paper: the best size in Ma et al., arXiv:2511.13391. Up to dimension 24 it quotes others,
            and from 32 on it has none.
        published: the best size in the published table, due to `source`.
        claimed: a larger size that has been announced since that table's date, if any.
        upper_bound: the published table's upper bound.
    """

    dimension: int
    size: int | None
    name: str | None
    is_verified: bool
    paper: int | None
    published: int
    source: str
    upper_bound: int
    claimed: int | None = None

    @property
    def standing(self) -> str:
        """How our code compares with the published table, in words. Unchecked, it has none."""
        if self.size is None:
            return "known, but not built"
        if not self.is_verified:
            return "not verified"
        gap = self.size - self.published
        if gap == 0:
            return "optimal" if self.size == self.upper_bound else "equal"
        if gap < 0:
            return f"behind by {-gap}"
        return f"beyond the published table by {gap}"

    @property
    def row(self) -> tuple[int | str, ...]:
        """The cells under `HEADERS`."""
        source = self.source + (f"; {self.claimed} claimed since" if self.claimed else "")
        ours = self.dimension, self.size or "", self.name or ""
        return *ours, self.paper or "", self.published, source, self.upper_bound, self.standing


def kissing_record(dimension: int, *, verify: bool = True) -> Record:
    """The largest catalogue code of this dimension with cosines at most 1/2, built and verified.

    With `verify=False` the catalogue's size is given with no standing, unless it would pass the
    published one: then the code is verified all the same. Dimensions 32 to 40 take up to a minute
    each, and for 41 to 48 only the published figures are given.

    >>> record = kissing_record(11)
    >>> record.name, record.paper, record.standing
    ('11d604k1', 593, 'equal')
    """
    row = published_row(dimension)
    if row is None:
        first, last = QUOTED_DIMENSIONS[0], QUOTED_DIMENSIONS[-1]
        raise InputError(f"the records cover dimensions {first} to {last}, not {dimension!r:.40}")
    if dimension not in BUILT_DIMENSIONS:
        return Record(size=None, name=None, is_verified=False, **row)
    built = [entry for entry in entries(dimension, "1/2") if entry.builder is not None]
    best = max(built, key=lambda entry: entry.size)
    is_verified = verify or best.size > row["published"]
    size = get(best.name).size if is_verified else best.size
    return Record(size=size, name=best.name, is_verified=is_verified, **row)


def published_row(dimension: int) -> dict[str, Any] | None:
    """The published figures of a dimension, under the names of `Record`; None if we quote none."""
    return next((dict(row) for row in _published()["rows"] if row["dimension"] == dimension), None)


def citation() -> str:
    """Where the published figures come from, and their date."""
    return f"Published and upper bounds: {_published()['table']}, as of {_published()['date']}."


def markdown_table(records: Iterable[Record]) -> str:
    """The table for the manual, followed by its citation."""
    lines = [HEADERS, ("--:", "--:", "---", "--:", "--:", "---", "--:", "---")]
    rows = [[str(cell) for cell in record.row] for record in records]
    for row in rows:
        name = row[HEADERS.index("Name")]
        row[HEADERS.index("Name")] = name and f"`{name}`"
    return "".join(f"| {' | '.join(row)} |\n" for row in [*lines, *rows]) + f"\n{citation()}"


@cache
def _published() -> dict[str, Any]:
    return json.loads((files("kissing.catalog") / "data" / "published.json").read_bytes())
