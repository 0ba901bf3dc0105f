"""Our configurations in dimensions 32 to 40 as small recipes, and the stored ones.

Sets of places are the bits of integers here, and hexadecimal words in a file.
"""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import numpy as np

from kissing.combinatorics import set_orbit
from kissing.combinatorics.orbits import as_permutations
from kissing.constructions.ers.dense import STORED_DIMENSIONS, dense_layer
from kissing.constructions.ers.layers import Integers, edel_rains_sloane, signings
from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.exact import ExactArray, sqrt

VERSION = 1
NOTHING: Integers = np.zeros(0, dtype=np.int64)
_LONGEST_ORBIT = 1 << 14


@dataclass(frozen=True, eq=False)
class EightSets:
    """Eight-sets on `length` places: the orbits of some sets under a group, and `added` ones.

    The group may act on more places. A member of an orbit is left out if it has one of those, or
    shares five places with an added set. `steps` are those of the search that found the code.
    """

    length: int
    generators: Integers
    representatives: Integers
    added: Integers = field(default_factory=NOTHING.copy)
    steps: tuple[Any, ...] = ()

    def sets(self) -> Integers:
        """All the sets, ascending."""
        orbits = [
            (1 << set_orbit(self.generators, row, limit=_LONGEST_ORBIT)[0].astype(np.int64)).sum(1)
            for row in places_of(self.representatives, 8).tolist()
        ]
        sets = np.concatenate([NOTHING, *orbits])
        is_clear = np.bitwise_count(sets[:, None] & self.added).max(axis=1, initial=0) <= 4
        return np.sort(np.r_[sets[is_clear & (sets >> self.length == 0)], self.added])

    def to_json(self) -> dict[str, Any]:
        return {
            "length": self.length,
            "generators": self.generators.tolist(),
            "representatives": _text(self.representatives),
            "added": _text(self.added),
            "steps": [list(step) for step in self.steps],
        }

    @classmethod
    def from_json(cls, document: Any) -> EightSets:
        if type(length := document["length"]) is not int or not 8 <= length <= 62:
            raise InputError(f"the length must be from 8 to 62, not {length!r:.20}")
        generators = as_permutations(document["generators"]).astype(np.int64)
        if generators.shape[1] > 62:
            raise InputError(f"the group acts on {generators.shape[1]} places, more than 62")
        representatives = _sets(document["representatives"], 8, generators.shape[1])
        steps = tuple(tuple(step) for step in document["steps"])
        return cls(length, generators, representatives, _sets(document["added"], 8, length), steps)


@dataclass(frozen=True, eq=False)
class Recipe:
    """The supports for `dense_layer(dimension)`, and the points that are traded for others.

    Attributes:
        dropped: Supports that lose their 128 signings.
        extra: Rays of norm 8. Each takes the place of the roots that are too close to it.
        sixes: Six-sets, whose 32 even signings are each followed by +-sqrt(2) in the last place.
            They come with the two poles there, and take the place of the roots through it.
        seed: That of the search for these trades.
    """

    dimension: int
    supports: EightSets
    dropped: Integers = field(default_factory=NOTHING.copy)
    extra: Integers = field(default_factory=NOTHING.copy)
    sixes: Integers = field(default_factory=NOTHING.copy)
    seed: int = 0

    def build(self) -> SphericalCode:
        """The code. The hypotheses of the three layers are checked, but not the trades."""
        n, sets = self.dimension, np.setdiff1d(self.supports.sets(), self.dropped)
        plain = edel_rains_sloane(dense_layer(n), places_of(sets, 8), n)
        if not len(self.extra) and not len(self.sixes):
            return plain
        provenance, first = plain.provenance, plain.size - 2 * n * (n - 1)
        rows, extra = plain.rays.integers().astype(np.int8), self.extra.reshape(-1, n)
        del plain
        roots = rows[first:]
        is_kept = (roots @ extra.T).max(axis=1, initial=0) <= 4
        parts = [rows[:first], roots[is_kept], extra]
        if len(self.sixes):
            parts[1] = roots[is_kept & (roots[:, -1] == 0)]
            sixes = signings(places_of(self.sixes, 6), n)
            parts += [np.outer([2, -2], np.arange(n) == n - 1), sixes, sixes]
        rays = np.vstack(parts, dtype=np.int8)[None]
        if len(self.sixes):
            rays = np.concatenate([rays, 0 * rays])
            rays[1, -2 * len(sixes) :, -1] = np.repeat([1, -1], len(sixes))
        exact = ExactArray(rays, field=sqrt(2 if len(self.sixes) else 1).field)
        return SphericalCode(exact, claim="1/2", provenance=provenance | {"traded": True})

    def to_json(self) -> dict[str, Any]:
        """Plain JSON. Extra rays of the same sizes share a key, with a bit for each signing."""
        extra: dict[str, int] = {}
        for ray in self.extra.reshape(-1, self.dimension):
            key, minuses = "".join(".12"[abs(entry)] for entry in ray), ray[ray != 0] < 0
            extra[key] = extra.get(key, 0) | 1 << int(minuses @ (1 << np.arange(len(minuses))))
        return {
            "version": VERSION,
            "dimension": self.dimension,
            "size": self.build().size,
            "eight_sets": len(self.supports.sets()),
            "supports": self.supports.to_json(),
            "dropped": _text(self.dropped),
            "extra": {key: f"{signs:x}" for key, signs in sorted(extra.items())},
            "sixes": _text(self.sixes),
            "seed": self.seed,
        }

    @classmethod
    def from_json(cls, document: Any) -> Recipe:
        """Read what `to_json` wrote."""
        try:
            if (version := document["version"]) != VERSION:
                raise InputError(f"its format version is {version!r:.20}, not {VERSION}")
            if type(n := document["dimension"]) is not int or n not in STORED_DIMENSIONS:
                raise InputError(f"its dimension is {n!r:.20}, not one from 32 to 40")
            rays = [_rays(key, int(signs, 16), n) for key, signs in document["extra"].items()]
            extra = np.vstack([NOTHING.reshape(0, n), *rays])
            dropped, sixes = _sets(document["dropped"], 8, n), _sets(document["sixes"], 6, n - 1)
            supports = EightSets.from_json(document["supports"])
            return cls(n, supports, dropped, extra, sixes, int(document["seed"]))
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)
            raise InputError(f"this is no recipe of three layers: {cause:.200}") from None


def stored_recipe(dimension: int) -> Recipe:
    """Our best recipe in a dimension from 32 to 40."""
    if dimension not in STORED_DIMENSIONS:
        raise InputError(f"recipes are stored for the dimensions 32 to 40, not {dimension!r:.40}")
    path = files(__package__).joinpath("data", f"ers-{dimension}.json")
    return Recipe.from_json(json.loads(path.read_bytes()))


def ers_configuration(dimension: int) -> SphericalCode:
    """Our largest kissing configuration in a dimension from 32 to 40, not yet verified."""
    return stored_recipe(dimension).build()


def support_length(dimension: int) -> int:
    """How many places the supports may use beside `dense_layer(dimension)`."""
    return 36 if dimension == 37 else dimension


def places_of(sets: Integers, size: int) -> Integers:
    """The places of each set of this size, as an ascending row."""
    return np.nonzero(sets[:, None] >> np.arange(63) & 1)[1].reshape(-1, size)


def _text(sets: Integers) -> str:
    return " ".join(f"{word:x}" for word in sorted(sets.tolist()))


def _sets(text: str, size: int, length: int) -> Integers:
    sets = [int(word, 16) for word in text.split()]
    for word in sets:
        if word >> length or word.bit_count() != size:
            raise InputError(f"{f'{word:x}':.40} is no set of {size} places among {length}")
    return np.array(sets, dtype=np.int64)


def _rays(key: str, signs: int, dimension: int) -> Integers:
    sizes = np.array([".12".find(letter) for letter in key])
    if len(sizes) != dimension or sizes.min() < 0 or sizes @ sizes != 8:
        raise InputError(f"{key!r:.60} is no ray of norm 8 in dimension {dimension}")
    places = np.flatnonzero(sizes)
    if signs >> (1 << len(places)):
        raise InputError(f"{key!r} has no signs {f'{signs:x}':.70}")
    patterns = np.array([p for p in range(1 << len(places)) if signs >> p & 1], dtype=np.int64)
    rays = np.tile(sizes, (len(patterns), 1))
    rays[:, places] *= 1 - 2 * (patterns[:, None] >> np.arange(len(places)) & 1)
    return rays
