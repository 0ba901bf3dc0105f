"""Inputs of `midpoint_replacement` as small tables of integers, and the stored ones."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.constructions.midpoint.geometry import Integers, frame_geometry, tail_system
from kissing.constructions.midpoint.replacement import Axis, Piece, midpoint_replacement
from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.exact import ExactArray, concatenate, number, sqrt

VERSION = 2  # Version 1 has no tilts, and is still written for a recipe without them.
STORED_DIMENSIONS = range(26, 32)
TILTED_DIMENSIONS = (26, 28)
NO_RAYS: Integers = np.zeros((0, 0), dtype=np.int64)
_LARGEST_ENTRY = 10**9
_LETTERS = "ihgfedcba.ABCDEFGHI"  # The integers from -9 to 9.


@dataclass(frozen=True, eq=False)
class Recipe:
    """Pieces, axes and extra points over a named `tail_system`.

    Attributes:
        pieces: Rows (root, tail, root, tail), numbering the roots of E8 and of the tail system.
        axes: Rows (frame, axis of the tail system).
        extra: Rows (h, f, d). Each is the point whose tail has the direction d and brings the norm
            to 32. In a tilt, h or f has norm 64, and stands for that direction at norm 8.
        search: How the recipe was found, as `kissing.search.orbit.midpoints.retrace` reads it.
        flat_rays: Rows (h, t) of integers, for further points in the directions (h, 0, t).
    """

    tails: str
    pieces: Integers
    axes: Integers
    extra: Integers
    search: dict[str, Any] = field(default_factory=dict)
    flat_rays: Integers = field(default_factory=NO_RAYS.copy)

    def build(self) -> SphericalCode:
        """Return the code, with the hypotheses of the construction checked."""
        geometry, system = frame_geometry(), tail_system(self.tails)
        pieces = [
            Piece(geometry.roots[m1], system.roots[a], geometry.roots[m2], system.roots[b])
            for m1, a, m2, b in self.pieces
        ]
        axes = [Axis(geometry.frames[frame, 0], system.axes[tail]) for frame, tail in self.axes]
        parts = [_scaled(self.extra, system.weight)] if len(self.extra) else []
        if len(self.flat_rays):
            parts.append(ExactArray.of(np.insert(self.flat_rays, [8] * 16, 0, axis=1)))
        extra = concatenate(parts) if parts else None
        return midpoint_replacement(pieces, axes, extra, form=[system.weight] * system.rank)

    def to_json(self) -> dict[str, Any]:
        """Return plain JSON. An extra point is a word, and stands for all its signs after a "+"."""
        plain = unsigned(self.extra)
        words: list[str] = []
        for row in np.unique(plain, axis=0):
            members = np.unique(self.extra[(plain == row).all(axis=1)], axis=0)
            whole = len(members) == len(with_signs(row[None]))
            words += ["+" + _word(row)] if whole else map(_word, members)
        return {
            "version": VERSION if shrunk(self.extra).any() else 1,
            "tails": self.tails,
            "pieces": self.pieces.tolist(),
            "axes": self.axes.tolist(),
            "extra": words,
            "flat_rays": self.flat_rays.tolist(),
            "search": self.search,
        }

    @classmethod
    def from_json(cls, document: Any) -> Recipe:
        """Read what `to_json` wrote."""
        try:
            if (version := document["version"]) not in (1, VERSION):
                raise InputError(f"its format version is {version!r:.20}, not 1 or {VERSION}")
            system, geometry = tail_system(document["tails"]), frame_geometry()
            half = [len(geometry.roots), len(system.roots)]
            pieces = _table(document["pieces"], half * 2)
            axes = _table(document["axes"], [len(geometry.frames), len(system.axes)])
            rows = [_points(word, version) for word in document["extra"]]
            extra = np.vstack([np.zeros((0, 24 + system.rank), dtype=np.int64), *rows])
            rays = _rays(document.get("flat_rays", []), 8 + system.rank)
            return cls(system.name, pieces, axes, extra, dict(document.get("search", {})), rays)
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
            raise InputError(f"this is no midpoint recipe: {cause:.200}") from None


def stored_recipe(dimension: int, *, tilts: bool = False) -> Recipe:
    """Return our best recipe without tilts in a dimension from 26 to 31, or with them."""
    if dimension not in STORED_DIMENSIONS:
        raise InputError(f"recipes are stored for the dimensions 26 to 31, not {dimension!r:.40}")
    if tilts and dimension not in TILTED_DIMENSIONS:
        raise InputError(
            f"tilts have gained in the dimensions {TILTED_DIMENSIONS}, not {dimension}"
        )
    name = "tilts" if tilts else "midpoints"
    path = files(__package__).joinpath("data", f"{name}-{dimension}.json")
    return Recipe.from_json(json.loads(path.read_bytes()))


def midpoint_configuration(dimension: int, *, tilts: bool = False) -> SphericalCode:
    """Our kissing configuration by midpoint replacement, in a dimension from 26 to 31.

    It is our largest, except that `tilts` gives a larger one in dimensions 26 and 28.
    """
    return stored_recipe(dimension, tilts=tilts).build()


def with_signs(rows: Integers) -> Integers:
    """Return the distinct rows (+-h, +-f, +-t), sorted."""
    widths = [8, 16, rows.shape[1] - 24]
    signs = np.repeat(1 - 2 * np.indices((2, 2, 2)).reshape(3, -1).T, widths, axis=1)
    return np.unique((rows[:, None] * signs).reshape(-1, rows.shape[1]), axis=0)


def unsigned(rows: Integers) -> Integers:
    """Return the rows (h, f) or (h, f, t), with each part's first non-zero entry made positive."""
    parts = [part for part in np.split(rows, [8, 24], axis=1) if part.shape[1]]
    leads = [part[np.arange(len(part)), (part != 0).argmax(axis=1)] for part in parts]
    return np.hstack([p * np.sign(lead)[:, None] for p, lead in zip(parts, leads, strict=True)])


def shrunk(rows: Integers) -> NDArray[np.bool_]:
    """Mark those of the 24 entries (h, f) of each row that stand for themselves over sqrt 8."""
    norms = np.add.reduceat(rows[:, :24] ** 2, [0, 8], axis=1)
    return np.repeat(norms == 64, [8, 16], axis=1)


def body_norms(rows: Integers) -> Integers:
    """Return the norms of the bodies (h, f) that some rows stand for."""
    return (rows[:, :24] ** 2 * np.where(shrunk(rows), 1, 8)).sum(axis=1) // 8


def _word(row: Integers) -> str:
    blocks = ("".join(_LETTERS[entry + 9] for entry in block) for block in np.split(row, [8, 24]))
    return " ".join(block if block.strip(".") else "" for block in blocks)


def _points(word: str, version: int) -> Integers:
    head, fibre, tail = word.removeprefix("+").split(" ")
    letters = (head or "." * 8) + (fibre or "." * 16) + tail
    if not set(letters) <= set(_LETTERS) or len(head) not in (0, 8) or len(fibre) not in (0, 16):
        raise InputError(f"{word!r:.60} is no point")
    row = np.array([[_LETTERS.index(letter) - 9 for letter in letters]])
    if not row[0, 24:].any():
        raise InputError(f"{word!r:.60} is no point: its tail has no direction")
    if body_norms(row)[0] >= 32 or (version == 1 and shrunk(row).any()):
        raise InputError(f"{word!r:.60} leaves no room for a tail")
    return with_signs(row) if word.startswith("+") else row


def _table(rows: Any, limits: list[int]) -> Integers:
    for row in rows:
        fits = (type(n) is int and 0 <= n < most for n, most in zip(row, limits, strict=False))
        if len(row) != len(limits) or not all(fits):
            raise InputError(f"the row {row!r:.60} must hold row numbers below {limits}")
    return np.array(rows, dtype=np.int64).reshape(-1, len(limits))


def _rays(rows: Any, width: int) -> Integers:
    for row in rows:
        fits = all(type(entry) is int and abs(entry) <= _LARGEST_ENTRY for entry in row)
        if len(row) != width or not fits or not any(row):
            raise InputError(
                f"the ray {row!r:.60} must be {width} integers up to {_LARGEST_ENTRY}, not all zero"
            )
    return np.array(rows, dtype=np.int64).reshape(-1, width)


def _scaled(extra: Integers, weight: int) -> ExactArray:
    bodies, directions = extra[:, :24], extra[:, 24:]
    own = weight * (directions**2).sum(axis=1)
    wanted = np.where(bodies.any(axis=1), 32 - body_norms(extra), own)
    pairs, which = np.unique(np.c_[wanted, own], axis=0, return_inverse=True)
    scales = ExactArray.of([[sqrt(number(norm) / length)] for norm, length in pairs.tolist()])
    places = ExactArray.of(bodies)
    if (is_shrunk := shrunk(extra)).any():
        places = places * ExactArray.of([1, 1 / sqrt(8)])[is_shrunk.astype(np.intp)]
    return concatenate([places, ExactArray.of(directions) * scales[which.ravel()]], axis=1)
