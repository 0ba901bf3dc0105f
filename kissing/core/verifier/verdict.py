"""Verdicts on codes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from kissing.core.angle import AngleBound, Bound, Cosine, given_bound, rounded_bound
from kissing.core.code import SphericalCode
from kissing.core.gram import GramMatrix, whole_code
from kissing.core.measures import angle_and_distance, cosine_text, html_table, separation_text
from kissing.core.verifier.rows import count_directions
from kissing.core.verifier.scan import scan_pairs
from kissing.core.verifier.state import Progress, Scan
from kissing.errors import InputError, VerificationError, printable
from kissing.exact import Number, NumberLike, number, rank


@dataclass(frozen=True, repr=False)
class Verdict:
    """The result of checking every pair of a code against `bound`. It is true when valid.

    `size` counts different directions. `closest_pair` has the largest cosine, which is `largest`;
    both are None for a single point. `paths` names the kinds of arithmetic that were used.
    `assumed` tells that the bound is 1/2 only because none was given or claimed.
    """

    valid: bool
    size: int
    dimension: int
    bound: Bound
    largest: Cosine | None
    closest_pair: tuple[int, int] | None
    reason: str | None
    paths: tuple[str, ...]
    assumed: bool = field(default=False, kw_only=True, compare=False)

    @property
    def max_cosine(self) -> Any:
        """The exact largest cosine, as a sympy number."""
        return None if self.largest is None else self.largest.to_sympy()

    @property
    def min_angle(self) -> float | None:
        """The least angle in degrees, rounded so that it stays on its side of the bound."""
        measured = self.largest and angle_and_distance(self.largest, self.bound)
        return measured[0] if measured else None

    @property
    def min_distance(self) -> float | None:
        """The least distance between two of the unit vectors."""
        measured = self.largest and angle_and_distance(self.largest)
        return measured[1] if measured else None

    @property
    def claim(self) -> Number:
        """The bound as a number that a code can claim. A valid code meets it.

        The cosine of an angle is rounded down, so that the claim implies the angle.
        """
        bound, digits = self.bound, 15
        if not isinstance(bound, AngleBound):
            return bound
        if self.largest is None or self.largest > bound:
            return bound.rounded(up=False)
        if self.largest == bound:
            return bound.exact() or bound.rounded(up=True)
        while self.largest > Cosine.of(claim := bound.rounded(up=False, digits=digits)):
            digits *= 2
        return claim

    @property
    def witness(self) -> tuple[int, int] | None:
        """Two rows, counted from 0, whose cosine is above the bound."""
        above = self.largest is not None and self.largest > Cosine.of(self.bound)
        return self.closest_pair if above else None

    def __bool__(self) -> bool:
        return self.valid

    def to_json(self) -> dict[str, Any]:
        """The verdict in JSON's types, with exact numbers as text."""
        return {
            "dimension": self.dimension,
            "size": self.size,
            "max_cosine": None if self.largest is None else str(self.largest),
            "bound": str(self.bound),
            "verdict": "valid" if self.valid else "invalid",
            "witness": None if self.witness is None else list(self.witness),
            "reason": self.reason,
            "min_angle": self.min_angle,
            "min_distance": self.min_distance,
            "bound_assumed": self.assumed,
        }

    def details(self) -> list[str]:
        """The lines that `report` adds to the verdict itself."""
        lines = [self.largest and separation_text(self.largest, self.bound)]
        if self.assumed:
            lines.append("no bound was given or claimed, so cosine 1/2 (60 degrees) was assumed")
        return [line for line in lines if line]

    def report(self) -> str:
        """The verdict in full, as `kissing verify` prints it.

        >>> print(verify(SphericalCode([[1, 0], [0, 1]])).report())
        valid: 2 points in dimension 2, largest cosine 0
        least angle 90 degrees, least distance 1.4142136
        no bound was given or claimed, so cosine 1/2 (60 degrees) was assumed
        """
        return "\n".join([str(self), *self.details()])

    def __str__(self) -> str:
        text = f"{self.size} point{'s' * (self.size != 1)} in dimension {self.dimension}"
        if self.largest is not None:
            text += f", largest cosine {cosine_text(self.largest, self.bound)}"
        return f"valid: {text}" if self.valid else f"invalid: {text}; {self.reason}"

    def __repr__(self) -> str:
        return f"<Verdict {self}>"

    def _repr_html_(self) -> str:
        title, *lines = self.report().splitlines()
        return html_table(title, {"bound": self.bound, "details": "; ".join(lines) or None})


def verify(
    code: SphericalCode | GramMatrix,
    max_cos: NumberLike | None = None,
    *,
    min_angle: NumberLike | None = None,
    dimension: int | None = None,
    progress: Progress | None = None,
    path: str | None = None,
) -> Verdict:
    """Decide exactly whether every cosine is at most `max_cos`, and the rank at most `dimension`.

    `min_angle` gives the bound in degrees instead, such as `63.4349` or `"360/7"`. Without either,
    it is the code's claim, or else 1/2. `progress` is called with the pairs done and the pairs in
    all. `path` names the fastest arithmetic allowed: `int8`, `int16`, `portable` or `filtered`.
    All give the same verdict.

    >>> verify(SphericalCode([[1, 0], [1, 1], [-1, 0]]))
    <Verdict invalid: 3 points in dimension 2, largest cosine sqrt(2)/2; rows 0 and 1 are above 1/2>
    """
    code = whole_code(code)
    bound, assumed = bound_to_test(max_cos, min_angle, code.claim)
    if dimension is not None and dimension < 1:
        raise InputError(f"dimension must be a positive integer, not {dimension!r}")
    scan = Scan(progress=progress)
    scan_pairs(code.rays, code.form, scan, path)
    size, span, reason = len(code.rays), rank(code.rays), None
    if scan.best is not None and scan.pair is not None and scan.best > Cosine.of(bound):
        reason = f"rows {scan.pair[0]} and {scan.pair[1]} are {breach(bound)}"
        if scan.best == Cosine(number(1)):
            reason = f"rows {scan.pair[0]} and {scan.pair[1]} have the same direction"
            size = count_directions(code.rays)
    elif dimension is not None and span > dimension:
        reason = f"the points do not fit in dimension {dimension}"
    found = scan.best, scan.pair, reason, tuple(sorted(scan.paths))
    return Verdict(reason is None, size, span, bound, *found, assumed=assumed)


def first_violation(
    code: SphericalCode | GramMatrix,
    max_cos: NumberLike | None = None,
    *,
    min_angle: NumberLike | None = None,
    path: str | None = None,
) -> tuple[int, int] | None:
    """Some pair whose cosine is above the bound, or None if there is none.

    It is as exact as `verify`, but stops early and does not work out the largest cosine.
    """
    code = whole_code(code)
    bound = bound_to_test(max_cos, min_angle, code.claim)[0]
    scan = Scan(bound=Cosine.of(rounded_bound(bound, up=False)))
    scan_pairs(code.rays, code.form, scan, path)
    if scan.pair and scan.best and scan.best <= Cosine.of(bound):  # within the rounding of an angle
        return verify(code, bound, path=path).witness
    return scan.pair


def certified(
    code: SphericalCode,
    max_cos: NumberLike | None = None,
    *,
    min_angle: NumberLike | None = None,
    dimension: int | None = None,
) -> SphericalCode:
    """The code with the bound as its claim if it is valid; otherwise a `VerificationError`."""
    verdict = verify(code, max_cos, min_angle=min_angle, dimension=dimension)
    if not verdict:
        raise VerificationError(f"{printable(code.name or 'the code')} is {verdict}")
    return code.replace(claim=verdict.claim)


def bound_to_test(
    max_cos: NumberLike | None, min_angle: NumberLike | None, claim: NumberLike | None
) -> tuple[Bound, bool]:
    """The bound that is given, or else the claim, or else 1/2; and whether 1/2 was assumed."""
    bound = given_bound(max_cos, min_angle)
    bound = given_bound(claim) if bound is None else bound
    return (number("1/2"), True) if bound is None else (bound, False)


def breach(bound: Bound) -> str:
    """What two rows are that break the bound, in the terms in which it was given."""
    if isinstance(bound, AngleBound):
        return f"closer than {bound.angle} degrees"
    return f"above {bound}"
