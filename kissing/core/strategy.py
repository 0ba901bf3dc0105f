"""Where builders and searches meet: a problem goes in, and a verified code comes out."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from kissing.core.angle import as_bound, given_bound, rounded_bound
from kissing.core.code import SphericalCode
from kissing.core.verifier import certified
from kissing.errors import InputError, VerificationError
from kissing.exact import Number, NumberLike, number


@dataclass(frozen=True, init=False)
class Problem:
    """Find a large code in `dimension`, under `max_cosine` or with its cosines among `cosines`.

    `max_cosine` defaults to the largest of `cosines`, or else to 1/2. `seconds` is the budget.
    `min_angle`, in degrees, may stand for `max_cosine`, which is then its cosine, rounded down to
    15 decimals unless it is an algebraic number of small degree.

    >>> Problem(12, cosines=["1/4", "-1/2", "-1/8"]).max_cosine
    number('1/4')
    """

    dimension: int
    max_cosine: Number
    cosines: tuple[Number, ...] | None
    seconds: float | None
    seed: int

    def __init__(
        self,
        dimension: int,
        max_cosine: NumberLike | None = None,
        cosines: Iterable[NumberLike] | None = None,
        seconds: float | None = None,
        seed: int = 0,
        *,
        min_angle: NumberLike | None = None,
    ) -> None:
        if not isinstance(dimension, numbers.Integral) or dimension < 1:
            raise InputError(f"dimension must be a positive integer, not {dimension!r}")
        if not isinstance(seed, numbers.Integral) or seed < 0:
            raise InputError(f"seed must be an integer that is not negative, not {seed!r}")
        if seconds is not None and not 0 < seconds < math.inf:
            raise InputError(f"the time budget must be a positive number, not {seconds!r}")
        listed = None if cosines is None else tuple(sorted(set(map(as_bound, cosines))))
        if listed == ():
            raise InputError("the cosine set is empty")
        given = given_bound(max_cosine, min_angle)
        if given is None:
            given = listed[-1] if listed else number("1/2")
        if listed and given < listed[-1]:
            raise InputError(f"the cosine {listed[-1]} is above the maximal cosine {given}")
        bound = max([rounded_bound(given, up=False), *(listed or ())[-1:]])
        values = (int(dimension), bound, listed, seconds, int(seed))
        for name, value in zip(self.__dataclass_fields__, values, strict=True):
            object.__setattr__(self, name, value)

    def accept(self, code: SphericalCode) -> SphericalCode:
        """The code with this problem's claim, once it is proved to be an answer."""
        code = certified(code, self.max_cosine, dimension=self.dimension)
        if self.cosines is not None:
            for cosine in code.cosines():
                if number(cosine) not in self.cosines:
                    allowed = ", ".join(map(str, self.cosines))
                    raise VerificationError(f"the cosine {cosine} is not among {allowed}")
        return code


@runtime_checkable
class Strategy(Protocol):
    """A way to answer a `Problem`. The answer has passed `Problem.accept`, and has provenance."""

    @property
    def name(self) -> str: ...

    def solve(self, problem: Problem) -> SphericalCode: ...
