"""The rule for floats: as written, or an exact code within their intervals, or else invalid."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

from kissing.core import SphericalCode, Verdict, verify
from kissing.core.angle import Bound
from kissing.core.verifier.state import Progress
from kissing.exact import ExactArray
from kissing.io.entries import Entries
from kissing.io.floats.coordinates import RoundedCoordinates
from kissing.io.floats.grams import RoundedGram
from kissing.io.floats.precision import FLOAT64, Precision
from kissing.io.floats.rounded import Nearby, Rounded

_LARGE = 20_000


class Floats:
    """A rounded matrix. It is read as finely as its longest entry, and then entry by entry.

    The finer reading is within the other, and it makes the exact numbers easier to see.
    """

    def __init__(
        self, entries: Entries, precision: Precision, read: Callable[[Precision], Rounded]
    ):
        self.precision, self._entries, self._read = precision, entries, read
        self._finest = read(precision)
        self.allowed = self._finest.allowed

    @staticmethod
    def of(
        entries: Entries, form: ExactArray | None, gram: bool, given: float | None
    ) -> Floats | None:
        """None if the entries are exact. A `given` precision takes the place of their own."""
        precision = entries.precision
        if given is not None and entries.has_floats:
            precision = Precision("as given", given)
        if precision is None:
            return None
        if gram:
            return Floats(entries, precision, lambda each: RoundedGram(entries, each))
        return Floats(entries, precision, lambda each: RoundedCoordinates(entries, form, each))

    @cached_property
    def _own(self) -> Rounded | None:
        own = self.precision.entry_by_entry(self._entries.floats, self._entries.fixed)
        return None if own is None else self._read(own)

    def _readings(self) -> Iterator[Rounded]:
        yield self._finest
        if self._own is not None:
            self.allowed = self._own.allowed
            yield self._own

    def could_explain(self, verdict: Verdict) -> bool:
        """Whether the witness pair comes within the bound somewhere in its own intervals."""
        if (
            verdict.witness is None
            or verdict.largest is None
            or abs(verdict.largest.signed_square) > 2
        ):
            return False
        reach = (self._own or self._finest).reach(*verdict.witness)
        return float(verdict.largest) - float(verdict.bound) <= reach

    def studied(self, dimension: int | None) -> tuple[SphericalCode | None, Nearby | None]:
        """The most structured code that the floats may stand for, and how near it is."""
        if isinstance(self._finest, RoundedGram):
            code = self._finest.as_written()
            if code is not None and code.dimension < code.size:
                return code, None  # singular in exact arithmetic, so nothing in it was rounded
        best = None
        for rounded in self._readings():
            found = next(rounded.nearby(dimension), None)
            if found is not None and found.structured:
                return found.code, found
            best = best or found
        self.allowed = self._finest.allowed
        return (best.code, best) if best else (self._finest.as_written(), None)

    def judged(
        self, bound: Bound, most: int | None, progress: Progress | None
    ) -> tuple[Verdict, SphericalCode | None, Nearby | None]:
        """A code whose rank is inflated by rounding waits for a better one."""
        finest, written, code = self._finest, None, None
        if not finest.is_refuted(bound) and (code := finest.as_written(finest.rank)) is not None:
            written = verify(code, bound, dimension=most, progress=progress)
            if written:
                return written, code, None
        refused = None
        for rounded in self._readings():
            for found in rounded.nearby(most):
                verdict = verify(found.code, bound, dimension=most, progress=progress)
                if verdict and not rounded.excludes(bound):
                    return verdict, found.code, found
                refused = refused or (None if verdict else (verdict, found.code, found))
            # In a large code, the floats' own largest cosine would lie among millions of near ties.
            is_telling = refused and (refused[2].structured or refused[1].size > _LARGE)
            if refused and is_telling and _is_clearly_invalid(refused[0], refused[2]):
                return refused
        if written is None:
            written = finest.written_verdict(bound, most, progress)
            code = finest.as_written(most if written else None)
        if not written and written.witness is None and code is None and refused:
            return refused  # no entry is above the bound, but every nearby code is
        if not written and written.dimension > finest.rank and written.witness is not None:
            written = replace(written, dimension=finest.rank)
        return written, code, None


def _is_clearly_invalid(verdict: Verdict, found: Nearby) -> bool:
    """Whether a code fails by so much that the floats within reach of it fail as well."""
    if verdict.witness is None or verdict.largest is None:
        return True
    return float(verdict.largest) - float(verdict.bound) > 4 * found.allowed + FLOAT64
