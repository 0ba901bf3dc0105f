"""Telling rounding noise from structure, by the gaps among a code's own cosines."""

from __future__ import annotations

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from kissing.errors import InputError
from kissing.exact.integers import magnitude
from kissing.numerical.points import Floats

LEAST_TOLERANCE = 1e-12
LARGEST_TOLERANCE = 0.1

_SAMPLED_COSINES = 1 << 20
_LONG_INTEGER = 1 << 20
_WIDEST_NOISE = 2e-3
_ROUNDING_NOISE = 1e-10  # closer agreement is no more evidence: rounding makes exact ties
_LEAST_JUMP = 30
_LEAST_EVIDENCE = 14  # the natural logarithm of the odds against a chance jump


def is_numerical(code: Any) -> bool:
    """Whether a code only stands for floats, in which no exact structure was recognised."""
    floats = code.provenance.get("floats")
    return isinstance(floats, dict) and floats.get("exact") is not True


def looks_rounded(code: Any) -> bool:
    """Whether an exact code has long rational rays, as rounded floats do, and near contacts."""
    if not code.rays.is_rational or magnitude(code.rays.numerators) < _LONG_INTEGER:
        return False
    cosines = _sorted_cosines(code.unit_vectors())
    return bool(_contacts(cosines, _ROUNDING_NOISE))


def works_numerically(codes: Iterable[Any], tolerance: float | None, choice: bool | None) -> bool:
    """Whether to work within a tolerance: as chosen, or else if one is given or a code needs it."""
    if tolerance is not None:
        checked_tolerance(tolerance)
        if choice is False:
            raise InputError("exact work takes no tolerance")
    return (tolerance is not None or any(map(is_numerical, codes))) if choice is None else choice


def precision_of(points: Any) -> float:
    """How far a point of a code may be from the one that was meant, by the digits of its file."""
    if not hasattr(points, "provenance") or not is_numerical(points):
        return 0.0
    allowed = points.provenance["floats"].get("allowed")
    return allowed if isinstance(allowed, float) and 0 < allowed < math.inf else 0.0


def checked_tolerance(tolerance: Any) -> float:
    if not isinstance(tolerance, Real) or not 1e-15 <= float(tolerance) <= LARGEST_TOLERANCE:
        raise InputError(
            f"a tolerance must be from 1e-15 to {LARGEST_TOLERANCE}, not {tolerance!r:.40}"
        )
    return float(tolerance)


def choose_tolerance(units: Floats, precision: float = 0.0) -> float:
    """How far apart two cosines of these unit rows may be, and still count as equal.

    Noise shows as a jump in scale: many cosines lie very close together, and then none for far
    longer. That is looked for among all cosines, and among the largest. Without a jump, only the
    `precision` of the points counts.

    >>> turns = np.arange(7) * 2 * np.pi / 7 + 1e-7 * np.sin(np.arange(7))
    >>> choose_tolerance(np.column_stack([np.cos(turns), np.sin(turns)]))
    3e-06
    """
    # Each of two cosines may be off by twice the precision.
    least = max(LEAST_TOLERANCE, 4 * precision)
    cosines = _sorted_cosines(units)
    floor = max(least, _ROUNDING_NOISE)
    jumps = [jump for jump in (_clusters(cosines, floor), _contacts(cosines, floor)) if jump]
    if not jumps:
        return min(_rounded_up(least), LARGEST_TOLERANCE)
    # The clusters speak for all cosines, so the contacts overrule them only to allow more noise.
    ratio, width, gap = jumps[0]
    if jumps[-1][0] > ratio and jumps[-1][1] > width:
        ratio, width, gap = jumps[-1]
    width = max(width, _ROUNDING_NOISE)
    chosen = min(10 * width, math.sqrt(width * gap), _WIDEST_NOISE)
    return min(_rounded_up(max(chosen, least)), LARGEST_TOLERANCE)


def _sorted_cosines(units: Floats) -> Floats:
    """The cosines between different points, ascending; of a large code, from some of its rows."""
    size = len(units)
    rows = np.random.default_rng(0).permutation(size)
    some = rows[: max(16, _SAMPLED_COSINES // size)]
    later = np.arange(size) > np.arange(len(some))[:, None]
    return np.sort((units[some] @ units[rows].T)[later])


def _clusters(cosines: Floats, floor: float) -> tuple[float, float, float] | None:
    """The jump, the widest cluster and the least gap, if the cosines fall into tight clusters."""
    values = np.append(cosines, 1.0)
    steps = np.diff(values)
    ordered = np.sort(steps)
    below = np.arange(1, len(ordered))
    # The steps inside a cluster are far less than its width, so the best few jumps are measured.
    ratios = ordered[1:] / np.maximum(ordered[:-1], floor)
    ratios[(3 * below < len(ordered)) | (ordered[:-1] > max(floor, _WIDEST_NOISE))] = 0
    found = []
    for place in np.argsort(-ratios)[:4]:
        if ratios[place] >= _LEAST_JUMP:
            cuts = np.flatnonzero(steps > ordered[place])
            width = float((values[np.append(cuts, -1)] - values[np.append(0, cuts + 1)]).max())
            ratio = float(ordered[place + 1]) / max(width, floor)
            if _is_convincing(ratio, below[place]) and width <= max(floor, _WIDEST_NOISE):
                found.append((ratio, width, float(ordered[place + 1])))
    return max(found, default=None)


def _contacts(cosines: Floats, floor: float) -> tuple[float, float, float] | None:
    """The jump, the width and the next gap, if the largest cosines stand apart from the rest."""
    if not len(cosines):
        return None
    widths = cosines[-1] - cosines[::-1]
    gaps = np.minimum(np.append(widths[1:], 2.0), 1 - cosines[-1])
    ratios = gaps / np.maximum(widths, floor)
    ratios[~_is_convincing(ratios, np.arange(len(widths)))] = 0
    ratios[widths > max(floor, _WIDEST_NOISE)] = 0
    best = int(ratios.argmax())
    return (float(ratios[best]), float(widths[best]), float(gaps[best])) if ratios[best] else None


def _is_convincing(ratio: Any, coincidences: Any) -> Any:
    return (ratio >= _LEAST_JUMP) & (coincidences * np.log(np.maximum(ratio, 1)) >= _LEAST_EVIDENCE)


def _rounded_up(value: float) -> float:
    """To one digit."""
    power = math.floor(math.log10(value))
    return float(f"{math.ceil(value / 10.0**power - 1e-9)}e{power}")
