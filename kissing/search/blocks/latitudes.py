"""The latitudes at which a game's layers are worth a game of their own, one dimension down."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kissing.exact import Number
from kissing.search.game.rules import Floats, Rules

_MOST = 6


class Latitude(NamedTuple):
    """A layer whose height has the square `level` obeys `rules`, once it is flattened.

    With `pole`, the height is an allowed cosine, so the axis can be a point too.
    """

    level: Number
    rules: Rules
    pole: bool

    def lift(self, points: Floats) -> Floats:
        """What `modulate` does, in floats; and then the pole."""
        level = float(self.level)
        layer = np.column_stack([points * (1 - level) ** 0.5, np.full(len(points), level**0.5)])
        return np.vstack([layer, np.eye(layer.shape[1])[-1:]]) if self.pole else layer


def latitudes(dimension: int, cosines: Sequence[Number]) -> list[Latitude]:
    """Where a layer can be antipodal, and where it is the set of a point's nearest neighbours.

    Only layers that can have the largest cosine count, and the widest come first.

    >>> from kissing.exact import number
    >>> for latitude in latitudes(8, [number(c) for c in ("-1", "-1/2", "0", "1/2")]):
    ...     print(latitude.level, latitude.rules.core, latitude.rules.copies)
    1/4 (number('-1/3'), number('1/3')) 2
    """
    cap = max(cosines)
    if dimension < 3 or cap <= 0:
        return []
    found = []
    for level in sorted({cap * cap, *((1 + cosine) / 2 for cosine in cosines)}):
        if not 0 < level < cap:
            continue
        flat = tuple((c - level) / (1 - level) for c in sorted(cosines) if c >= 2 * level - 1)
        whole = Rules(dimension - 1, flat, flat, flat[-1])
        pole = any(cosine > 0 and cosine * cosine == level for cosine in cosines)
        lines = whole.fold()
        if lines is not None and lines.copies == 2 and whole.cap in lines.core:
            found.append(Latitude(level, lines, pole))
        if level == cap * cap and whole.variants() != [lines]:
            found.append(Latitude(level, whole, pole))
    return sorted(found, key=lambda latitude: not latitude.rules.folded)[:_MOST]
