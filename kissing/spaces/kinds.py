"""One kind of code: how a newcomer is examined, compared with its rivals, and described.

These functions hold no state, so that workers can run them.
"""

from __future__ import annotations

import io
import math
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from kissing.core import SphericalCode, verify
from kissing.errors import InputError, InvalidError, printable
from kissing.exact import ExactArray, Number, number
from kissing.groups import OutOfReach, approximate_symmetries, compare_codes
from kissing.groups.canonical import matching
from kissing.groups.gram_graph import MOST_POINTS
from kissing.groups.hashing import Colours, count_colours
from kissing.groups.linear import require_code
from kissing.groups.symmetry_group import symmetries
from kissing.io.native import read_npz, write_npz
from kissing.numerical.invariants import NumericalInvariants
from kissing.numerical.tolerance import is_numerical, precision_of

if TYPE_CHECKING:
    from kissing.groups.fingerprints import Fingerprint

MOST_COSINES = 64
NUMERICAL = "numerical"
"""The key of floats with no exact form, whose exact invariants only reflect their rounding."""


@dataclass(frozen=True, eq=False)
class Kind:
    """A class of isometric codes, and one `code` of it. Exact numbers are text.

    Attributes:
        key: A hash of exact invariants. Two kinds may share it.
        automorphism_order: None if the code has over 6000 points, and the search ran out of time.
        cosines: Those between different points, ascending; None if there are hundreds.
        spectrum: The non-zero eigenvalues of the Gram matrix, ascending, with multiplicities.
            None where `cosines` is.
        origin: `given`, or the move that found the kind.
        number: The kind's place in its space's order of arrival, from 0.
    """

    key: str
    automorphism_order: int | None
    cosines: tuple[str, ...] | None
    spectrum: tuple[tuple[str, int], ...] | None
    is_antipodal: bool
    origin: str
    number: int
    max_cosine: Number = field(repr=False)
    data: bytes = field(repr=False)

    @property
    def code(self) -> SphericalCode:
        """The stored code. It is unpacked and verified at each call."""
        verdict = verify(code := self.unverified(), self.max_cosine)
        if not verdict:
            raise InvalidError(f"kind {self.number} of the space is {verdict}")
        return code.replace(claim=self.max_cosine)

    @property
    def is_numerical(self) -> bool:
        """Whether the code stands for floats. Its order then holds only within a tolerance."""
        return self.key == NUMERICAL

    def unverified(self) -> SphericalCode:
        """The stored code, for proposing moves and drawing."""
        return read_npz(io.BytesIO(self.data))


@dataclass(frozen=True)
class Candidate:
    """A verified code, with its invariant."""

    code: SphericalCode
    mark: Fingerprint
    origin: str


@lru_cache(maxsize=64)
def playable(cosines: tuple[str, ...] | None) -> tuple[Number, ...] | None:
    """The cosines of a kind as numbers, if the game can be played with them."""
    with suppress(InputError):
        if cosines and len(cosines) <= MOST_COSINES:
            values = tuple(map(number, cosines))
            ExactArray.of(values)
            return values
    return None


def own_bound(code: SphericalCode) -> Number:
    """The code's claim, or else its largest cosine, rounded up if it is long or only a float."""
    if require_code(code).claim is not None:
        return number(code.claim)
    if (largest := verify(code).largest) is None:
        return number(-1)
    if largest.signed_square == 1:
        raise InvalidError(f"{printable(code.name or 'the code')} is {verify(code)}")
    if not is_numerical(code) and (exact := largest.simple()) is not None:
        return exact
    slack = 1e-15 + 4 * precision_of(code)
    return number(Fraction(min(math.ceil((float(largest) + slack) * 10**13), 10**13 - 1), 10**13))


def examine(code: SphericalCode, max_cosine: Number, origin: str = "given") -> Candidate:
    """Verify a code, and take its fingerprint."""
    from kissing.groups.fingerprints import Fingerprint, fingerprint

    if not (verdict := verify(code, max_cosine)):
        raise InvalidError(f"{printable(code.name or 'the code')} is {verdict}")
    mark = Fingerprint(NUMERICAL) if is_numerical(code) else fingerprint(code, verdict.largest)
    return Candidate(code.replace(claim=max_cosine), mark, origin)


def first_match(candidate: Candidate, rivals: Sequence[Kind], seconds: float) -> Kind | None:
    """The first rival that is not proved to differ. Only large codes are held to `seconds`."""
    from kissing.groups.fingerprints import fingerprint

    code, colours = candidate.code, candidate.mark.colours
    limit = seconds if code.size > MOST_POINTS else None
    for rival in rivals:
        other = rival.unverified()
        try:
            if other == code:
                return rival
            if NUMERICAL in (rival.key, candidate.mark.key):
                if compare_codes(code, other, numerical=True, seconds=seconds):
                    return rival
                continue
            known: list[Colours | None] = [None, None]
            if colours is not None and limit is None and candidate.mark.cosines:
                known = [colours, fingerprint(other, candidate.mark.cosines[-1]).colours]
            if (
                code.dimension == other.dimension
                and matching(code, other, limit, known) is not None
            ):
                return rival
        except InputError:  # Out of reach: the two are not called different.
            if limit is None and NUMERICAL not in (rival.key, candidate.mark.key):
                raise
            return rival
    return None


def describe(candidate: Candidate, seconds: float) -> Kind:
    """The kind of a candidate that is new. It has no number yet."""
    code, mark = candidate.code, candidate.mark
    order = cosines = spectrum = None
    if mark.key == NUMERICAL:
        with suppress(InputError):
            order = approximate_symmetries(code, seconds=seconds).order
    elif mark.colours is not None and count_colours(mark.colours) == code.size:
        order = 1
    else:
        with suppress(OutOfReach):
            limit = seconds if code.size > MOST_POINTS else None
            order = symmetries(code, None, limit, mark.colours)[1]
    if mark.cosines is not None:
        cosines = tuple(map(str, mark.cosines))
        spectrum = tuple((str(value), count) for value, count in code.spectrum().items())
    assert code.claim is not None
    facts = order, cosines, spectrum, _is_antipodal(candidate), candidate.origin
    return Kind(mark.key, *facts, -1, code.claim, _packed(code))


def _is_antipodal(candidate: Candidate) -> bool:
    code = candidate.code
    if candidate.mark.key == NUMERICAL:
        return NumericalInvariants(code).is_antipodal()
    known = candidate.mark.is_antipodal
    return code.is_antipodal() if known is None else known


def _packed(code: SphericalCode) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write_npz(code, path := Path(folder, "code.npz"))
        return path.read_bytes()
