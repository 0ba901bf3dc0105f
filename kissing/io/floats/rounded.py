"""What rounded coordinates and rounded Gram matrices share: the search for an exact code nearby."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kissing.core import SphericalCode, Verdict
from kissing.core.angle import Bound
from kissing.core.operations.rays import primitive
from kissing.core.verifier.state import Progress
from kissing.io.floats.precision import Floats, Precision
from kissing.io.floats.recognition import Proposal
from kissing.io.scaling import dyadic_rows

FAINT_AXES = 2
"""How many dimensions above the numerical rank are tried, as rounding can hide a faint axis."""


@dataclass(frozen=True)
class Nearby:
    """An exact code within the precision of a file.

    Attributes:
        moved: The largest distance that a unit vector moved, or that a Gram matrix's cosine did.
        allowed: The largest such distance that the precision allows.
        structured: Whether every cosine was recognised, so that no float is left in the code.
        is_projection: Whether it is only the floats, projected to fewer dimensions.
    """

    code: SphericalCode
    moved: float
    allowed: float
    structured: bool
    is_projection: bool = False


class Rounded(ABC):
    """Floats that describe a code.

    Attributes:
        rank: The numerical rank: the least dimension that holds the code within the precision.
        allowed: The largest move that the precision allows.
        flattening_slack: How many times that a projection to the numerical rank may move.
    """

    precision: Precision
    rank: int
    allowed: float
    flattening_slack = 1

    @abstractmethod
    def as_written(self, dimension: int | None = None) -> SphericalCode | None:
        """The code of the rationals in the file, if its rank is at most `dimension`."""

    @abstractmethod
    def is_refuted(self, bound: Bound) -> bool:
        """Whether a quick exact look finds the rationals in the file above a bound."""

    @abstractmethod
    def written_verdict(
        self, bound: Bound, dimension: int | None, progress: Progress | None
    ) -> Verdict:
        """The verdict on the rationals in the file."""

    @abstractmethod
    def reach(self, i: int, j: int) -> float:
        """About how far the cosine of two rows can fall within their intervals."""

    def excludes(self, bound: Bound) -> bool:
        """Whether a pair is above a bound throughout its intervals, which a projection can hide."""
        return False

    @abstractmethod
    def _proposals(self) -> Iterator[Proposal]:
        """Exact codes that may be near."""

    @abstractmethod
    def _flattenings(self, dimension: int | None) -> Iterator[Floats]:
        """Float coordinates from the numerical rank upwards, unless the file has just those."""

    @abstractmethod
    def _moved(self, code: SphericalCode, slack: float) -> float | None:
        """How far a code is from the file; None if that is beyond `slack` times the precision."""

    def nearby(self, dimension: int | None = None) -> Iterator[Nearby]:
        """Exact codes within the precision: a recognised one, or else the nearest things to it."""
        for proposal in self._proposals():
            moved = self._moved(proposal.code, 1)
            if moved is not None:
                yield Nearby(proposal.code, moved, self.allowed, not proposal.strays.size)
                if not proposal.strays.size:
                    return
                break
        for vectors in self._flattenings(dimension):
            if not np.abs(vectors).max(axis=1).all():
                continue
            code = SphericalCode(primitive(dyadic_rows(np.rint(vectors * 2.0**56), each_row=True)))
            if (moved := self._moved(code, self.flattening_slack)) is not None:
                yield Nearby(code, moved, self.flattening_slack * self.allowed, False, True)
                return
