"""The regular polygons, the best codes of the plane. They have names, and are not listed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from fractions import Fraction
from functools import cache, partial
from typing import TYPE_CHECKING

from kissing.catalog.entry import Entry

if TYPE_CHECKING:
    from kissing.core import SphericalCode
    from kissing.exact import Number

MOST_VERTICES = 99_999
_LARGEST_DEGREE = 8
_PLACES = 15


def entries() -> Iterable[Entry]:
    return ()


def lookup(name: str) -> Entry | None:
    """The entry for "polygon-N". Past degree 8 its cosine and its points are rounded."""
    match = re.fullmatch(r"polygon-?([3-9]|[1-9][0-9]{1,4})", name)
    return None if match is None else _polygon(int(match[1]))


@cache
def _polygon(size: int) -> Entry:
    from kissing.core.angle import AngleBound
    from kissing.exact import number

    angle = AngleBound(number(Fraction(360, size)))
    cosine = angle.exact(_LARGEST_DEGREE)
    builder = partial(_rounded, size) if cosine is None else partial(_exact, size, cosine)
    if cosine is None:
        cosine = angle.rounded(up=True, digits=_PLACES)
        cosine = number(Fraction(math.ceil(cosine * 10**_PLACES) + 2, 10**_PLACES))
    return Entry(f"polygon-{size}", 2, size, str(cosine), builder, "Classical", "A regular polygon")


def _exact(size: int, cosine: Number) -> SphericalCode:
    """In the basis of two neighbours. Each vertex is parallel to the sum of those beside it."""
    from kissing.core import SphericalCode

    rays: list[list[Number | int]] = [[1, 0], [0, 1]]
    while len(rays) < size:
        rays.append([2 * cosine * b - a for a, b in zip(*rays[-2:], strict=True)])
    return SphericalCode(rays, [[1, cosine], [cosine, 1]])


def _rounded(size: int) -> SphericalCode:
    from kissing.core import SphericalCode

    turns = [2 * math.pi * k / size for k in range(size)]
    rays = [[round(math.cos(turn) * 2**60), round(math.sin(turn) * 2**60)] for turn in turns]
    return SphericalCode(rays, provenance={"floats": {"allowed": 1e-15, "exact": False}})
