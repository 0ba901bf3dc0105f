"""What every solver returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from kissing.bounds.certificate import Certificate
from kissing.bounds.check import check_certificate
from kissing.core.measures import html_table
from kissing.errors import VerificationError
from kissing.exact import Number


@dataclass(frozen=True, repr=False)
class Bound:
    """An upper bound on the size of a code. Its certificate has passed the exact checker.

    Attributes:
        certificate: the proof, or None if no finite bound was found.
        degree: the highest degree that was tried.
        reason: why higher degrees cannot help, or else how far the solver went.
        distribution: the dual solution. It maps a cosine to the mean number of points at that
            cosine from a point of a code that would attain the bound.
        limit: no polynomial of any degree proves a bound below this; None if unknown.
        estimate: what a floating-point solver proposed, if one was used. It proves nothing.
    """

    certificate: Certificate | None
    degree: int
    reason: str
    distribution: Mapping[Number, Number] = field(default_factory=dict)
    limit: Number | None = None
    estimate: float | None = None

    def __post_init__(self) -> None:
        if self.certificate is not None and (failure := check_certificate(self.certificate)):
            raise VerificationError(f"the certificate of a bound was refused: {failure}")

    @property
    def value(self) -> Number | None:
        """The exact bound, or None for "no finite bound"."""
        return None if self.certificate is None else self.certificate.bound

    @property
    def integer_bound(self) -> int | None:
        """The largest size that the bound allows."""
        return None if self.value is None else math.floor(self.value)

    @property
    def polynomial(self) -> tuple[Number, ...]:
        """The coefficients of the proof's polynomial on Q_0, Q_1, ...."""
        return () if self.certificate is None else self.certificate.polynomial

    @property
    def is_final(self) -> bool:
        """Whether it is proved that no higher degree lowers the integer bound."""
        return self.limit is not None and math.floor(self.limit) == self.integer_bound

    def __str__(self) -> str:
        return "no finite bound" if self.certificate is None else self.certificate.claim

    def __repr__(self) -> str:
        return f"<Bound: {self}>"

    def _repr_html_(self) -> str:
        return html_table(str(self), {"bound": self.value, "degrees": self.reason})
