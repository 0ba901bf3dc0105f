"""A quick invariant that tells codes of one rank apart by the arithmetic of their spans.

The Gram determinants of two cores of one code differ by a rational square. So the squarefree part,
which is the first half of the paper's label, is shared by a code and all that grows from it within
its span. It is read off floats here, and only steers the search.
"""

from __future__ import annotations

import math

import numpy as np

from kissing.search.game.labels import factor_signature
from kissing.search.game.rules import Floats, Rules

UNKNOWN = 0
"""The family where the cosines are irrational, or the volume too large to be read."""
_LARGEST_VOLUME = 1e10


def volume(rules: Rules, core: Floats) -> float:
    """The Gram determinant of a core, in the unit that makes it whole if the cosines are rational.

    A further core row at the squared height h multiplies it by `h * rules.fineness`.
    """
    step = rules.grid[0] if rules.grid else 1
    with np.errstate(over="ignore"):
        return step * float(np.linalg.det(rules.fineness * (core @ core.T)))


def family(rules: Rules, volume: float) -> int:
    """The squarefree part of a volume, or `UNKNOWN`."""
    if not rules.grid or not 0.5 < volume < _LARGEST_VOLUME or abs(volume - round(volume)) > 0.05:
        return UNKNOWN
    return math.prod(factor_signature(round(volume)))
