"""Random choices that a stored recipe can rely on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from kissing.numerical.points import Floats, Indices, noise, normalised

T = TypeVar("T")


class Dice:
    """Draws from the raw words of PCG64: numpy may change its distributions, but not those."""

    def __init__(self, seed: int) -> None:
        self._words = np.random.PCG64(seed)

    def word(self) -> int:
        return int(self._words.random_raw())

    def below(self, bound: int) -> int:
        return self.word() % bound

    def pick(self, options: Sequence[T]) -> T:
        return options[self.below(len(options))]

    def many_below(self, bound: int, count: int) -> Indices:
        return (self._words.random_raw(count) % np.uint64(bound)).astype(np.intp)

    def directions(self, count: int, dimension: int) -> Floats:
        return normalised(noise(self.word(), count, dimension))
