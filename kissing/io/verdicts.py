"""The verdict on a file: the verifier's, and how the file was read to reach it."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Context
from typing import Any

from kissing.core import SphericalCode, Verdict
from kissing.core.angle import Cosine

_SLIGHT_EXCESS = 1e-5


@dataclass(frozen=True, repr=False)
class FileVerdict(Verdict):
    """A verdict, and how the file was read to reach it.

    Attributes:
        code: The exact code that was checked; None for a matrix that no points have.
        recognised: Whether that is a code near the file's floats, and not the floats themselves.
        moved: If so, the largest distance that a unit vector, or a Gram matrix's cosine, moved.
        allowed: The largest such move within the precision of a file of floats.
        precision: That precision, in words.
        notes: What the reader skipped or assumed.
        within_rounding: Whether the witness pair meets the bound somewhere in its intervals.
    """

    code: SphericalCode | None = None
    recognised: bool = False
    moved: float | None = None
    allowed: float | None = None
    precision: str | None = None
    notes: tuple[str, ...] = ()
    within_rounding: bool = False

    @property
    def excess(self) -> str | None:
        """By how much the witness pair is above the bound, in three digits however small it is."""
        if self.witness is None or self.largest is None:
            return None
        bits = 64
        while (
            gap := self.largest.fixed_point(bits) - Cosine.of(self.bound).fixed_point(bits)
        ) < 2**20:
            bits *= 2
        return f"{Context(prec=3).divide(gap, 1 << bits):.3g}"

    def to_json(self) -> dict[str, Any]:
        return {
            **super().to_json(),
            "excess": self.excess,
            "recognised": self.recognised,
            "moved": self.moved,
            "precision": self.precision,
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        text = super().__str__() + (f" (excess {self.excess})" if self.excess else "")
        return "\n".join([text, *self._reading()])

    def _reading(self) -> list[str]:
        """Which exact code was checked, if the file has floats."""
        within = f"the file's precision ({self.precision}: {self.allowed or 0:.2g})"
        if self.recognised:
            return [f"recognised: an exact code {self.moved:.2g} away, within {within}"]
        if self.precision is None:
            return []
        if self.valid or self.allowed is None:
            return ["as written: the floats are read as the rationals that they are"]
        lines = [f"as written: no valid exact code was found within {within}"]
        if self.within_rounding:
            lines.append(
                "rounding could explain the excess, so the floats may stand for a valid code"
            )
        elif float(self.excess) < _SLIGHT_EXCESS if self.excess else self.code is None:
            lines.append("if the numbers are less precise than they look, say --precision")
        return lines
