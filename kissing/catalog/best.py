"""Our best code for a size or a cosine, beside the published figure and a proved bound.

A code of the catalogue serves for fewer points, by deletion, and for higher dimensions. From the
cosine 0 up, several also fit side by side in orthogonal subspaces. Choosing builds nothing.
"""

from __future__ import annotations

import json
import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from kissing.bounds import gegenbauer, levenshtein_bound
from kissing.bounds.arithmetic import rounded_up
from kissing.bounds.certificate import MAX_INTERVAL_DEGREE
from kissing.bounds.levenshtein import levenshtein_polynomial
from kissing.bounds.programs import whole_number
from kissing.catalog import optimised
from kissing.catalog.entry import Entry
from kissing.catalog.families.polygons import MOST_VERTICES
from kissing.catalog.records import _published
from kissing.catalog.registry import entries, entry, get
from kissing.core import SphericalCode, certified
from kissing.core.angle import Bound, Cosine, given_bound, rounded_bound
from kissing.core.measures import angle_and_distance, number_text
from kissing.core.operations import orthogonal_sum
from kissing.errors import InputError
from kissing.exact import Number, NumberLike, number
from kissing.genealogy.published import PublishedBound, compare, may_equal, published_bounds
from kissing.numerical.tolerance import is_numerical

MOST_DIMENSIONS = 200
_LARGEST_CUBE = 16
_BOUND_PLACES = 6


class _Part(NamedTuple):
    name: str
    dimension: int
    size: int
    cosine: Number
    rough: float


@dataclass(frozen=True)
class Best:
    """Our best answer in a `dimension`. Its figures are claims until `build` has verified them.

    Attributes:
        size, max_cosine: So many points, with no cosine above this.
        parts: The catalogue's names for the codes whose orthogonal sum holds the points.
        deleted: How many points of that sum are left out.
        published: The row of a table that gives the best published answer, if there is one.
        comparison: "beats", "matches", "below" or "no entry", against that table.
        upper_bound: A proved bound on the size at the cosine asked for, or else at ours.
        excluded_cosine: If a size was asked for, a cosine that is proved too small for it.
    """

    dimension: int
    size: int
    max_cosine: Number
    parts: tuple[str, ...]
    deleted: int
    published: PublishedBound | None
    comparison: str
    upper_bound: int | None
    excluded_cosine: Fraction | None

    @property
    def name(self) -> str:
        return " + ".join(self.parts)

    def build(self) -> SphericalCode:
        """The code, verified exactly."""
        codes = [get(name) for name in self.parts]
        code = codes[0] if len(codes) == 1 else orthogonal_sum(*codes)
        if self.deleted or len(codes) > 1:
            provenance: dict[str, Any] = {"catalog": list(self.parts), "deleted": self.deleted}
            for part in filter(is_numerical, codes):
                provenance["floats"] = part.provenance["floats"]
            code = code.subcode(slice(self.size)).replace(provenance=provenance)
        return certified(code, self.max_cosine, dimension=self.dimension)

    def to_json(self) -> dict[str, Any]:
        """The answer in JSON's types, with exact numbers as text."""
        row, published = self.published, None
        if row is not None:
            published = {key: getattr(row, key) for key in ("dimension", "size", "source", "date")}
            published["max_cosine"] = number_text(row.max_cosine)
        angle, distance = angle_and_distance(Cosine.of(self.max_cosine)) or (None, None)
        excluded = self.excluded_cosine
        return {
            "dimension": self.dimension,
            "size": self.size,
            "max_cosine": str(self.max_cosine),
            "min_angle": angle,
            "min_distance": distance,
            "name": self.name,
            "parts": list(self.parts),
            "deleted": self.deleted,
            "published": published,
            "comparison": self.comparison,
            "upper_bound": self.upper_bound,
            "excluded_cosine": None if excluded is None else number_text(excluded),
        }


def best_code(
    dimension: int,
    *,
    points: int | None = None,
    max_cosine: NumberLike | Bound | None = None,
    table: Iterable[PublishedBound] | None = None,
) -> Best:
    """The least cosine that we have for so many `points`, or the most points for a `max_cosine`.

    `table` is as `kissing.genealogy.published_bounds` gives it; by default, the rows that we quote.

    >>> best = best_code(8, points=200)
    >>> best.name, best.deleted, str(best.max_cosine), best.upper_bound
    ('8d240k1', 40, '1/2', 240)
    >>> best_code(7, max_cosine="1/4").name
    '6d27k3 + simplex-1'
    """
    size, cosine, parts = choose(dimension, points=points, max_cosine=max_cosine)
    dimension, bound = int(dimension), given_bound(max_cosine, None)
    limit = cosine if bound is None else rounded_bound(bound, up=True)
    row, verdict = _against(dimension, size, cosine, None if bound is None else limit, table)
    names = tuple(part.name for part in parts)
    deleted = sum(part.size for part in parts) - size
    excluded = _excluded_cosine(dimension, size, cosine) if bound is None else None
    upper = _upper_bound(dimension, limit)
    return Best(dimension, size, cosine, names, deleted, row, verdict, upper, excluded)


def choose(
    dimension: int, *, points: int | None = None, max_cosine: NumberLike | Bound | None = None
) -> tuple[int, Number, list[_Part]]:
    """The size, the cosine and the parts of `best_code`, without the work of its bounds."""
    dimension = whole_number(dimension, "the dimension", 1, MOST_DIMENSIONS)
    if (points is None) == (max_cosine is None):
        raise InputError("give either a number of points, or a largest cosine or least angle")
    if (bound := given_bound(max_cosine, None)) is None:
        size = whole_number(points, "the number of points", 2, 10**12)
        parts = _closest(dimension, size)
    else:
        parts = _largest(dimension, bound)
        size = sum(part.size for part in parts)
    return size, max([part.cosine for part in parts] + [number(0)] * (len(parts) > 1)), parts


@cache
def attained_cosines() -> dict[str, str]:
    """Smaller cosines than their names claim, which some codes of the catalogue keep to."""
    return json.loads((files("kissing.catalog") / "data" / "attained.json").read_bytes())["cosines"]


def _part(name: str, item: Entry | None = None) -> _Part:
    item = item or entry(name)
    text = attained_cosines().get(item.name, item.max_cosine)
    cosine = number(text if "(" in text else Fraction(text))
    return _Part(name, item.dimension, item.size, cosine, float(cosine))


@cache
def _parts(dimension: int) -> tuple[_Part, ...]:
    """Every code that fits, but for the polygons. Listed ones come first, and so win a tie."""
    listed = [
        x for x in (*entries(), *optimised.entries()) if x.dimension <= dimension and x.builder
    ]
    names = ["simplex-1"]
    for n in range(2, dimension + 1):
        names += [f"simplex-{n}", f"cross-polytope-{n}", f"d{n}"]
        names += [f"cube-{n}"] * (n <= _LARGEST_CUBE)
    return (*(_part(item.name, item) for item in listed), *map(_part, names))


def _fullest(dimension: int, parts: Iterable[_Part], may_sum: bool) -> list[_Part]:
    """The most points that one of the parts gives, or several in orthogonal subspaces."""
    largest: dict[int, _Part] = {}
    for part in parts:
        known = largest.setdefault(part.dimension, part)
        if (part.size, -part.rough) > (known.size, -known.rough):
            largest[part.dimension] = part
    # For each dimension: the size, and what breaks a tie: a small cosine, then few parts.
    best: list[tuple[int, float, int, list[_Part]]] = [(0, 1.0, 0, [])]
    for room in range(1, dimension + 1):
        options = [best[-1]]
        for part in largest.values():
            if part.dimension <= room:
                size, cosine, count, rest = best[room - part.dimension if may_sum else 0]
                cosine = min(cosine, -part.rough, 0 if rest else 1)
                options.append((size + part.size, cosine, count - 1, [*rest, part]))
        best.append(max(options, key=lambda option: option[:3]))
    return sorted(best[-1][3], key=lambda part: -part.size)


def _largest(dimension: int, bound: Any) -> list[_Part]:
    rough = float(bound)

    def fits(part: _Part) -> bool:
        return part.rough < rough if abs(part.rough - rough) > 1e-12 else bound >= part.cosine

    parts = list(filter(fits, _parts(dimension)))
    if dimension > 1 and rough > 0.3:
        sides = min(int(2 * math.pi / math.acos(min(rough, 1 - 1e-15))) + 1, MOST_VERTICES)
        while not fits(polygon := _part(f"polygon-{sides}")):
            sides -= 1
        parts.append(polygon)
    return _fullest(dimension, parts, bound >= number(0))


def _closest(dimension: int, size: int) -> list[_Part]:
    parts = _parts(dimension)

    def within(level: float, *more: _Part) -> list[_Part]:
        """Enough parts with no cosine above the level, and as few as will do; else none."""
        fitting = [part for part in (*parts, *more) if part.rough <= level]
        if enough := [part for part in fitting if part.size >= size]:
            return [min(enough, key=lambda part: (part.rough, part.size))]
        chosen = _fullest(dimension, fitting, level >= 0)
        while chosen and sum(part.size for part in chosen[:-1]) >= size:
            chosen.pop()
        return chosen if sum(part.size for part in chosen) >= size else []

    def with_polygon(sides: int) -> list[_Part]:
        level = math.cos(2 * math.pi / sides)
        return within(level, _Part(f"polygon-{sides}", 2, sides, parts[0].cosine, level))

    levels = sorted({0.0, *(part.rough for part in parts)})
    place = bisect_left(levels, True, key=lambda level: bool(within(level)))
    found = within(levels[place]) if place < len(levels) else []
    # A polygon helps only if its cosine is below the level reached without one.
    ceiling = 2 * math.pi / math.acos(levels[place]) - 1e-6 if found else MOST_VERTICES + 1
    polygons = range(5, math.ceil(ceiling) if dimension > 1 else 0)
    place = bisect_left(polygons, True, key=lambda sides: bool(with_polygon(sides)))
    if place < len(polygons):
        found = [_part(part.name) for part in with_polygon(polygons[place])]
    if not found:
        fault = "there is no code" if dimension == 1 else "we have no code"
        raise InputError(f"{fault} of {size} points in dimension {dimension}")
    return found


def _quoted_rows() -> list[PublishedBound]:
    """The spherical codes and kissing numbers that we cite, and the codes too large to build."""
    half, kissing_numbers = number("1/2"), _published()
    rows = [
        PublishedBound(
            row["dimension"], half, row["published"], row["source"], kissing_numbers["date"]
        )
        for row in kissing_numbers["rows"]
    ]
    rows += [
        PublishedBound(item.dimension, number(item.max_cosine), item.size, item.credit)
        for item in entries()
        if item.builder is None
    ]
    return [*published_bounds(), *rows]


def _against(
    dimension: int,
    size: int,
    cosine: Number,
    limit: Number | None,
    table: Iterable[PublishedBound] | None,
) -> tuple[PublishedBound | None, str]:
    """The best published answer for the size, or for the cosine `limit`, and how ours compares."""
    rows = _quoted_rows() if table is None else list(table)
    rows = [row for row in rows if row.dimension <= dimension]
    if limit is None:
        answers = [row for row in rows if row.size >= size]
        row = min(answers, key=lambda r: (r.max_cosine, -r.dimension, r.size), default=None)
    else:
        answers = [row for row in rows if row.max_cosine <= limit or may_equal(row, limit, size)]
        row = max(answers, key=lambda r: (r.size, r.dimension, -r.max_cosine), default=None)
    result = compare(dimension, size, cosine, rows)
    verdict = result.verdict
    if row is not None and limit is not None and row.size > size:
        verdict = "below"
    if (
        row is not None
        and limit is None
        and (row.max_cosine == cosine or may_equal(row, cosine, size))
    ):
        is_own = row.dimension == dimension and (row.least_size or row.size) <= size
        return row, "matches" if is_own else "no entry"
    if verdict == "beats" and table is None:
        return result.row, verdict
    # What our few quoted rows imply for other figures is far from the published best.
    return (None if verdict == "no entry" and table is None else row or result.row), verdict


def _upper_bound(dimension: int, cosine: Number) -> int | None:
    if cosine < 0:  # Rankin's two bounds: the sum of the points, and the rank
        return min(dimension + 1, math.floor(1 - 1 / cosine))
    if cosine.field.degree > 2 or len(str(cosine)) > 20:
        cosine = number(rounded_up(cosine, 9))
    return levenshtein_bound(dimension, cosine).integer_bound if cosine < 1 else None


def _excluded_cosine(dimension: int, size: int, attained: Number) -> Fraction | None:
    """The largest short decimal at which the upper bound is found to be below `size`."""

    def allows(step: int) -> bool:
        """By the closed form alone: only the last step is worth the check of a certificate."""
        cosine = number(Fraction(step, scale))
        if step < 0:
            return (_upper_bound(dimension, cosine) or 0) >= size
        monomials = levenshtein_polynomial(dimension, cosine, MAX_INTERVAL_DEGREE)
        if monomials is None:
            return True
        return sum(monomials) >= size * gegenbauer.expansion(dimension, monomials)[0]

    scale = 10**_BOUND_PLACES
    steps = range(-scale, math.ceil(attained * scale))
    if not (place := bisect_left(steps, True, key=allows)):
        return None
    excluded = Fraction(steps[place - 1], scale)
    return excluded if (_upper_bound(dimension, number(excluded)) or size) < size else None
