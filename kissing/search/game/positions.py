"""States of the game, and the two spaces that they live in.

A `Position` holds floats, for proposing moves. Its packed form holds small integers and is exact:
it is what is sent, stored, and turned into a `SphericalCode`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.exact import ExactArray, concatenate, inverse
from kissing.numerical.points import normalised
from kissing.search.game.rules import Floats, Indices, Rules, within

Packed = NDArray[Any]
Action = tuple[int, ...]

FLAT = 1e-6
"""A squared distance from a span that is smaller than this counts as zero."""


@dataclass(frozen=True)
class Position:
    """A partial Gram matrix, as unit vectors. The first `rank` rows are its core."""

    points: Floats
    rank: int

    def __len__(self) -> int:
        return len(self.points)

    @property
    def core(self) -> Floats:
        return self.points[: self.rank]

    def gram(self) -> Floats:
        return self.points @ self.points.T

    def with_rows(self, rows: Floats) -> Position:
        """More rows from the span of the core."""
        return Position(np.vstack([self.points, rows]), self.rank)

    def with_core_row(self, row: Floats) -> Position:
        """One more dimension. `row` may have one coordinate more than the points."""
        points = np.zeros((len(self) + 1, len(row)))
        points[np.arange(len(self) + 1) != self.rank, : self.points.shape[1]] = self.points
        points[self.rank] = row
        return Position(points, self.rank + 1)

    def keeping(self, mask: NDArray[np.bool_]) -> Position:
        """The rows in a mask that covers the core."""
        return Position(self.points[mask], self.rank)


class GramSpace:
    """Every Gram matrix that the rules allow. A packed row lists its cosines with the core."""

    shell = None

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self._entries = np.append(rules.values, 1.0)
        self._order = np.argsort(self._entries)
        ascending = self._entries[self._order]
        self._middles = (ascending[1:] + ascending[:-1]) / 2

    def _nearest(self, products: Floats) -> Packed:
        return self._order[np.searchsorted(self._middles, products)].astype(np.uint8)

    def origin(self) -> Packed:
        """The 1 x 1 matrix."""
        return self._nearest(np.ones((1, 1)))

    def pack(self, position: Position) -> Packed:
        return self._nearest(position.points @ position.core.T)

    def unpack(self, packed: Packed) -> Position:
        """Coordinates in the Cholesky frame of the core. This also sheds all rounding errors."""
        columns = self._entries[packed]
        rank = packed.shape[1]
        factor = np.linalg.cholesky(columns[:rank])
        return Position(columns @ np.linalg.inv(factor).T, rank)

    def settle(self, position: Position) -> Position:
        return self.unpack(self.pack(position))

    def action(self, position: Position, row: Floats) -> Action:
        """The paper's g(1): the cosines of a new row with the core."""
        return tuple(self._nearest(position.core @ row[: position.rank]).tolist())

    def row(self, position: Position, action: Action) -> Floats:
        """The row of an action, with a new last coordinate if it leaves the span."""
        shadow = np.linalg.solve(position.core, self._entries[list(action)])
        height = 1 - shadow @ shadow
        return np.append(shadow, np.sqrt(height)) if height > FLAT else shadow

    def code(self, packed: Packed) -> SphericalCode:
        """The core columns as rays, with the inverse of the core as the form."""
        rays = ExactArray.of(list(self.rules.entries))[packed.astype(np.int64)]
        form = inverse(rays[: packed.shape[1]])
        return SphericalCode(concatenate([rays, -rays]) if self.rules.copies == 2 else rays, form)

    def adopt(self, code: SphericalCode) -> Packed | None:
        """A user's code as a position, if it obeys the rules."""
        position = _starting_position(code.unit_vectors(), self.rules)
        if position is None:
            return None
        packed = self.pack(position)
        error = np.abs(self._entries[packed] - position.points @ position.core.T).max()
        return packed if error < FLAT else None


class ShellSpace:
    """The subsets of one code: the paper's constraint C*. Packed, it is the rank, then indices."""

    def __init__(self, rules: Rules, inside: SphericalCode) -> None:
        self.rules, self._inside = rules, inside
        vectors = inside.unit_vectors()
        self._probe = _probe(vectors.shape[1])
        keys = vectors @ self._probe
        self._opposite = locate(keys, -keys)
        self._rows = np.arange(len(vectors))
        if rules.copies == 2:
            self._rows = self._rows[self._opposite > self._rows]
        self.shell: Floats = vectors[self._rows]
        self._order = np.argsort(self.shell @ self._probe)
        self._keys = (self.shell @ self._probe)[self._order]

    def __getstate__(self) -> dict[str, Any]:
        """Workers need only the floats."""
        return {**self.__dict__, "_inside": None}

    def _indices(self, points: Floats) -> Indices:
        return self._order[_closest(self._keys, points @ self._probe)]

    def origin(self) -> Packed:
        """The empty position."""
        return np.zeros(1, dtype=np.int32)

    def pack(self, position: Position) -> Packed:
        return np.array([position.rank, *self._indices(position.points)], dtype=np.int32)

    def unpack(self, packed: Packed) -> Position:
        return Position(self.shell[packed[1:]], int(packed[0]))

    def settle(self, position: Position) -> Position:
        return position

    def action(self, position: Position, row: Floats) -> Action:
        return (int(self._indices(row[None])[0]),)

    def row(self, position: Position, action: Action) -> Floats:
        return self.shell[action[0]]

    def code(self, packed: Packed) -> SphericalCode:
        rows = self._rows[packed[1:]]
        both = np.append(rows, self._opposite[rows]) if self.rules.copies == 2 else rows
        return self._inside.subcode(both)

    def adopt(self, code: SphericalCode) -> Packed | None:
        """A user's code, which must be in the coordinates of the enclosing one."""
        inside = self._inside
        found = np.full(1, -1)
        if code.ambient_dimension == inside.ambient_dimension:
            probe = _probe(code.ambient_dimension)
            known, wanted = (normalised(c.rays.to_float()) @ probe for c in (inside, code))
            found = locate(known, wanted)
        if (found < 0).any():
            raise InputError(
                f"row {int(found.argmin())} of the start is no row of the enclosing code: "
                "the two must have the same coordinates"
            )
        if self.rules.copies == 2:
            found = np.minimum(found, self._opposite[found])
            if (found < 0).any():
                return None
        points = self.shell[np.searchsorted(self._rows, np.unique(found))]
        position = _starting_position(points, self.rules)
        return None if position is None else self.pack(position)


Space = GramSpace | ShellSpace


def locate(keys: Floats, wanted: Floats, tolerance: float = 1e-12) -> Indices:
    """Where each wanted key stands among `keys`, or -1."""
    order = np.argsort(keys)
    found = order[_closest(keys[order], wanted)]
    return np.where(np.abs(keys[found] - wanted) < tolerance, found, -1)


def _closest(ascending: Floats, wanted: Floats) -> Indices:
    above = np.minimum(np.searchsorted(ascending, wanted), len(ascending) - 1)
    below = np.maximum(above - 1, 0)
    return np.where(wanted - ascending[below] < ascending[above] - wanted, below, above)


def _probe(width: int) -> Floats:
    """A fixed generic direction; a point is known by its product with it."""
    return np.random.default_rng(0).normal(size=width)


def _starting_position(points: Floats, rules: Rules) -> Position | None:
    """Fold the points, check them against C2, and bring a well conditioned core to the front."""
    if rules.folded:
        keys = points @ _probe(points.shape[1])
        points = points[locate(keys, -keys) < np.arange(len(points))]
    for first in range(0, len(points), 512):
        allowed = within(points[first : first + 512] @ points.T, rules.windows)
        if (~allowed).sum() > len(allowed):
            return None
    residuals = points.copy()
    core: list[int] = []
    while (heights := (residuals**2).sum(axis=1)).max() > FLAT:
        core.append(int(heights.round(9).argmax()))
        direction = residuals[core[-1]] / np.sqrt(heights[core[-1]])
        residuals -= np.outer(residuals @ direction, direction)
    return Position(np.vstack([points[core], np.delete(points, core, axis=0)]), len(core))
