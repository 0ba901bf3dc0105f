"""The best codes of each rank so far, from which later episodes take their seeds."""

from __future__ import annotations

import math
from dataclasses import astuple
from typing import Any

import numpy as np

from kissing.search.game.episode import Found

PLACES, _PLACES_FAR_BELOW, _NEAR = 32, 3, 4
_WEAR, _NOISE = 0.04, 0.02


class SeedBank:
    """One shelf a rank. Codes of equal size and moment have two places between them.

    One is for the newest, which lets the search drift among ties. The other is for the one with
    the most room, since that is the one that grows best into the next dimension.
    """

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self.shelves: dict[int, dict[tuple[int, float, bool], tuple[Found, int]]] = {}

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
            del shelf[min(shelf)]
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
