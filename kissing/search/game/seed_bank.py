"""The best codes of each rank so far, from which later episodes take their seeds."""

from __future__ import annotations

import math
from dataclasses import astuple
from typing import Any

import numpy as np

from kissing.search.game.episode import Found

PLACES, _PLACES_FAR_BELOW, _NEAR = 32, 3, 4
_WEAR, _NOISE, _CROWDING = 0.04, 0.02, 0.98

Key = tuple[int, float, bool]
"""A place on a shelf: the size, the moment, and whether it is for the roomiest code."""


class SeedBank:
    """One shelf a rank. Codes of equal size and moment have two places between them.

    One is for the newest, which lets the search drift among ties. The other is for the one with
    the most room, since that is the one that grows best into the next dimension.

    A full shelf loses its smallest code. If the bank is `varied`, a code counts as 2% smaller for
    each better one of its family, so that the best code's near copies leave room for its rivals.
    """

    def __init__(self, dimension: int, varied: bool = False) -> None:
        self.dimension, self.varied = dimension, varied
        self.shelves: dict[int, dict[Key, tuple[Found, int]]] = {}

    def best_size(self, rank: int) -> int:
        return max(self.shelves[rank])[0] if rank in self.shelves else 0

    def holds(self, found: Found) -> bool:
        """Whether a code of this size and moment is on its shelf."""
        shelf = self.shelves.get(found.rank, {})
        return any((found.size, found.moment, kind) in shelf for kind in (False, True))

    def put(self, found: Found) -> bool:
        """Whether the code is the largest of its rank, or the roomiest of the largest."""
        best = self.best_size(found.rank)
        shelf = self.shelves.setdefault(found.rank, {})
        newest, roomiest = ((found.size, found.moment, kind) for kind in (False, True))
        shelf[newest] = found, shelf[newest][1] if newest in shelf else 0
        roomier = found.room > (shelf[roomiest][0].room if roomiest in shelf else 0)
        if roomier:
            shelf[roomiest] = found, 0
        while len(shelf) > (PLACES if found.rank >= self.dimension - _NEAR else _PLACES_FAR_BELOW):
            del shelf[_most_spare(shelf) if self.varied else min(shelf)]
        return found.size > best or (found.size == best and roomier and roomiest in shelf)

    def draw(self, rank: int, random: np.random.Generator) -> Found:
        """A large code that has been little used: each doubling of its uses costs it 3%."""
        shelf = self.shelves[rank]
        merits = [math.log(f.size) - _WEAR * math.log1p(uses) for f, uses in shelf.values()]
        key = list(shelf)[int((merits + _NOISE * random.gumbel(size=len(shelf))).argmax())]
        found, uses = shelf[key]
        shelf[key] = found, uses + 1
        return found

    def to_json(self) -> list[Any]:
        places = (place for shelf in self.shelves.values() for place in shelf.items())
        return [[astuple(found), key[2], uses] for key, (found, uses) in places]

    def restore(self, rows: list[Any]) -> None:
        self.shelves = {}
        for fields, kind, uses in rows:
            found = Found(*fields)
            self.shelves.setdefault(found.rank, {})[found.size, found.moment, kind] = found, uses


def _most_spare(shelf: dict[Key, tuple[Found, int]]) -> Key:
    factors: dict[int, float] = {}
    worths = []
    for key in sorted(shelf, reverse=True):
        family = shelf[key][0].family
        factors[family] = factors.get(family, 1) * _CROWDING
        worths.append((key[0] * factors[family], key))
    return min(worths)[1]
