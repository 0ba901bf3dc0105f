"""Lowering the largest cosine of a code numerically."""

from __future__ import annotations

from kissing.genealogy.flats import Floats

_MARGIN = 1e-6


def relax(vectors: Floats, goal: float) -> Floats | None:
    """Move unit vectors apart; None unless their cosines end a little below `goal`."""
    from kissing.numerical import descend

    found = descend(vectors, softness=0.016, final=1e-6, steps=200, give_up=goal + 1e-3)
    return found.points if found.cosine < goal - _MARGIN else None
