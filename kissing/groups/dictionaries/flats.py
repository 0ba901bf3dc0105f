"""What the pattern finders share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import numpy as np

from kissing.core import SphericalCode
from kissing.core.operations.sections import points_in_span
from kissing.errors import InputError
from kissing.geometry.relations import Indices

Patterns = Iterator[tuple[str, str, Any]]
"""For each row of a dictionary: what the pattern is, the name of its stabiliser, and a copy."""

Found = TypeVar("Found")


def flat(code: SphericalCode, *sets: Iterable[int]) -> Indices:
    """All the points in the span of some sets of points."""
    return points_in_span(code, code.rays[np.array([point for part in sets for point in part])])


def first(candidates: Iterable[Found], wanted: str) -> Found:
    """The first candidate. There is one whenever the code is the one that it seems to be."""
    for candidate in candidates:
        return candidate
    raise InputError(f"the code has the expected size and cosines, but no {wanted}")
