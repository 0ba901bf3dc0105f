"""The cosines that a game allows: exact, and as the floats with which moves are proposed."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.exact import Number, number

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

TOLERANCE = 1e-7


@dataclass(frozen=True)
class Rules:
    """`core` is the paper's C1, the cosines with the core's rows. `rest` is C2, for other pairs.

    `rest=None` allows every cosine up to `cap`. In a `folded` game a row stands for a line, and
    counts twice if -1 is allowed; its sets are symmetric, and leave out -1.
    """

    dimension: int
    core: tuple[Number, ...]
    rest: tuple[Number, ...] | None
    cap: Number
    folded: bool = False
    copies: int = 1

    def fold(self) -> Rules | None:
        """The game on lines, with the cosines whose negatives are allowed too."""
        if self.cap < 0:
            return None
        rest = None if self.rest is None else _symmetric(self.rest)
        copies = 2 if self.rest is None or -1 in self.rest else 1
        return Rules(self.dimension, _symmetric(self.core), rest, self.cap, True, copies)

    def variants(self) -> list[Rules]:
        """The games worth playing: only the folded one, if folding loses nothing."""
        folded = self.fold()
        if folded is None:
            return [self]
        whole = {c for c in self.core if c != -1} == set(folded.core)
        if whole and self.rest is not None and {*self.rest} - {-1} == {*(folded.rest or ())}:
            return [folded]
        promising = folded.copies == 2 and (len(folded.core) > 1 or not self.core)
        return [folded, self] if promising else [self]

    @cached_property
    def values(self) -> Floats:
        """C1 as floats."""
        return np.array([float(c) for c in self.core], dtype=np.float64)

    @cached_property
    def entries(self) -> tuple[Number, ...]:
        """What a row's cosine with a core row can be: C1, and 1 with itself."""
        return (*self.core, number(1))

    @cached_property
    def windows(self) -> Floats:
        """C2 as rows `(centre, radius)`."""
        if self.rest is not None:
            return point_windows([float(c) for c in self.rest])
        high = float(self.cap)
        low = -high if self.folded else -1.0
        return np.array([[(high + low) / 2, (high - low) / 2]])

    @cached_property
    def progression(self) -> tuple[int, int, int] | None:
        """Whole (first, step, scale), if each cosine is (first + k step) / scale for a whole k."""
        return None if self.rest is None else _progression((*self.core, *self.rest))

    @cached_property
    def grid(self) -> tuple[int, int] | None:
        """Whole (step, scale), if the `entries` are multiples of 1 / scale, whole steps apart."""
        found = _progression(self.entries)
        return None if found is None else found[1:]

    @cached_property
    def fineness(self) -> float:
        """How many steps of the `grid` make 1. Without one, two steps lead from 1 to the cap."""
        return self.grid[1] / self.grid[0] if self.grid else 2 / max(1 - float(self.cap), 0.02)

    @property
    def any_core(self) -> bool:
        """Whether every basis among the rows of a code can serve as its core."""
        return self.core == self.rest

    def to_json(self) -> dict[str, Any]:
        return {
            "dimension": self.dimension,
            "core": [str(c) for c in self.core],
            "rest": None if self.rest is None else [str(c) for c in self.rest],
            "cap": str(self.cap),
            "folded": self.folded,
            "copies": self.copies,
        }

    @staticmethod
    def from_json(data: dict[str, Any]) -> Rules:
        core = tuple(map(number, data["core"]))
        rest = None if data["rest"] is None else tuple(map(number, data["rest"]))
        cap = number(data["cap"])
        return Rules(int(data["dimension"]), core, rest, cap, data["folded"], int(data["copies"]))


def point_windows(values: Iterable[float]) -> Floats:
    """Windows of radius zero."""
    return np.array([(value, 0.0) for value in values], dtype=np.float64).reshape(-1, 2)


def within(products: Floats, windows: Floats) -> NDArray[np.bool_]:
    """Which products lie in a window."""
    inside = np.zeros(products.shape, dtype=bool)
    for centre, radius in windows:
        low, high = centre - radius - TOLERANCE, centre + radius + TOLERANCE
        inside |= (products > low) & (products < high)
    return inside


def _progression(cosines: tuple[Number, ...]) -> tuple[int, int, int] | None:
    if not all(cosine.is_rational for cosine in cosines):
        return None
    fractions = [cosine.to_fraction() for cosine in cosines]
    scale = math.lcm(*(fraction.denominator for fraction in fractions))
    wholes = [int(fraction * scale) for fraction in fractions]
    step = math.gcd(*(whole - wholes[0] for whole in wholes))
    return (wholes[0], step, scale) if step and scale <= 100 * step and scale < 10**5 else None


def _symmetric(cosines: tuple[Number, ...]) -> tuple[Number, ...]:
    return tuple(c for c in cosines if -c in cosines)
