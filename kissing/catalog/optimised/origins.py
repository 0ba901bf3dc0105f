"""The codes that optimised recipes start from, each named by a short text.

`code NAME` is a catalogue entry. `cyclic N H` is the binary cyclic code of length N whose check
polynomial has the bits of H, and `extended N H` has a parity bit more. `shell LATTICE NORM` is the
vectors of one norm in a laminated lattice such as `L16`, in `K12` or in a root lattice, or with `*`
in its dual. Any of these followed by a `kissing.genealogy.Recipe` in JSON is that filled layer.
After all that, `via` and a `Route` in JSON is the end of that walk among symmetric codes.
"""

from __future__ import annotations

import itertools
import json
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from kissing.catalog import registry
from kissing.catalog.entry import code_name
from kissing.catalog.families.hunted import stored_hunts
from kissing.constructions import coxeter_todd_lattice, laminated_lattice, root_lattice
from kissing.core import Lattice, SphericalCode
from kissing.errors import InputError
from kissing.exact import number
from kissing.genealogy import Recipe as Cut
from kissing.numerical.points import Floats
from kissing.search.points.orbit_walk import Route
from kissing.search.points.recipes import Recipe, Seed

LARGEST_SEED = 5000
_LARGEST_RANK = 12
_VIA = " via "


def load(origin: str) -> Floats:
    """The unit vectors of an origin. Two machines agree on them up to rounding errors.

    >>> load('code 8d240k1 {"layer":[0,1,2]}').shape[1], load("extended 7 23").shape
    (2, (16, 8))
    """
    start, route = start_and_route(origin)
    if route is not None:
        return route.take(load(start)).points
    parent, cut = parent_and_cut(origin)
    code, units = parent_code(parent)
    return units if cut is None else cut.build(code, "999/1000", units).unit_vectors()


def start_and_route(origin: str) -> tuple[str, Route | None]:
    """The origin without its route, and the route if it has one."""
    start, via, rest = origin.partition(_VIA)
    return start, Route.from_json(_parsed(rest, origin)) if via else None


def parent_and_cut(origin: str) -> tuple[str, Cut | None]:
    """The whole code that an origin names, and the filled layer of it, if it is one."""
    parent, brace, rest = origin.partition(_VIA)[0].partition(" {")
    if not brace:
        return parent, None
    return parent, replace(Cut.from_json(_parsed("{" + rest, origin)), relaxed=False)


def _parsed(text: str, origin: str) -> Any:
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(f"{origin!r:.80} is not the origin of a recipe: {error}") from None


def routed(origin: str, route: Route) -> str:
    """The origin for the end of a route."""
    return origin + _VIA + json.dumps(route, separators=(",", ":"))


def starts_of(origin: str) -> list[str]:
    """The origins with symmetry that this one is built on: its code, and any layer unfilled."""
    parent, cut = parent_and_cut(origin)
    start = origin.partition(_VIA)[0]
    return (
        [start] if cut is None else [start, cut_from(parent, replace(cut, shadows=(), facets=()))]
    )


def cut_from(parent: str, cut: Cut) -> str:
    """The origin for a filled layer, as it is before any relaxing."""
    text = json.dumps(replace(cut, relaxed=False).to_json(), separators=(",", ":"))
    return f"{parent} {text}"


@lru_cache(maxsize=24)
def parent_code(text: str) -> tuple[SphericalCode, Floats]:
    """A whole code and its unit vectors. It is not verified, as each code that comes of it is."""
    kind, _, rest = text.partition(" ")
    words = rest.split()
    if kind == "code" and (builder := registry.entry(rest).builder) is not None:
        code = builder()
    elif kind in ("cyclic", "extended") and len(words) == 2 and "".join(words).isdecimal():
        code = SphericalCode(_cyclic(*map(int, words), extended=kind == "extended"))
    elif kind == "shell" and len(words) == 2:
        code = _lattice(words[0]).shell(words[1])
    else:
        raise InputError(f"{text!r:.80} is not the origin of a recipe")
    return code, code.unit_vectors()


def _lattice(name: str) -> Lattice:
    if name.endswith("*"):
        return _lattice(name[:-1]).dual()
    if name.startswith("L") and name[1:].isdecimal():
        return laminated_lattice(int(name[1:]))
    return coxeter_todd_lattice() if name == "K12" else root_lattice(name)


def named(name: str) -> str:
    """The origin for a catalogue name. No recipe rests on coordinates that were relaxed."""
    name = registry.entry(name).name
    return _relaxed().get(name, f"code {name}")


@cache
def _relaxed() -> dict[str, str]:
    return {
        code_name(bound["dimension"], bound["size"], bound["max_cosine"]): cut_from(
            f"code {registry.entry(hunt['parent']).name}", Cut.from_json(bound["recipe"])
        )
        for hunt in stored_hunts()
        for bound in hunt["bounds"]
        if bound["recipe"].get("relaxed")
    }


def _cyclic(length: int, check: int, *, extended: bool) -> Any:
    """The sequences that the check polynomial generates, as vectors of 1 and -1."""
    rank = check.bit_length() - 1
    if not 1 <= rank <= min(length, 16) or length > 1024:
        raise InputError(f"no cyclic code of length {length} is built for the polynomial {check}")
    bits = [np.arange(1 << rank) >> place & 1 for place in range(rank)]
    for at in range(length - rank):
        bits.append(np.sum([bits[at + k] for k in range(rank) if check >> k & 1], axis=0) & 1)
    if extended:
        bits.append(np.sum(bits, axis=0) & 1)
    return 1 - 2 * np.column_stack(bits)


def catalogue_seeds() -> list[Seed]:
    """The catalogue's smaller codes. Nothing is built."""
    return [
        Seed(Recipe(named(item.name)), item.dimension, item.size, float(number(item.max_cosine)))
        for item in registry.entries()
        if item.builder is not None and item.size <= LARGEST_SEED and item.dimension > 1
    ]


def binary_seeds(dimensions: range) -> list[Seed]:
    """For each length and size, the cyclic or extended cyclic code of the largest distance."""
    from flint import nmod_poly

    best: dict[tuple[int, int], Seed] = {}
    for length in range(max(3, dimensions.start - 1), dimensions.stop):
        factors = nmod_poly([1, *[0] * (length - 1), 1], 2).factor()[1]
        for powers in itertools.product(*(range(most + 1) for _, most in factors)):
            polynomial = nmod_poly([1], 2)
            for (factor, _), power in zip(factors, powers, strict=True):
                polynomial *= factor**power
            if not length < 2 ** polynomial.degree() <= 2**_LARGEST_RANK:
                continue
            check = sum(int(bit) << place for place, bit in enumerate(polynomial.coeffs()))
            for kind in ("cyclic", "extended"):
                signs = _cyclic(length, check, extended=kind == "extended")
                figures = signs.shape[1], signs.shape[0]
                cosine = float(signs[1:].sum(axis=1).max() / signs.shape[1])
                if figures not in best or cosine < best[figures].cosine - 1e-9:
                    best[figures] = Seed(Recipe(f"{kind} {length} {check}"), *figures, cosine)
    return [seed for seed in best.values() if seed.dimension in dimensions]
