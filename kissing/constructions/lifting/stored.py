"""The stored inputs of our Leech liftings, and the searches that find each again from its seed."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any

from kissing.constructions.classical.roots import root_system
from kissing.core import SphericalCode
from kissing.errors import InputError

VERSION = 1

# For each dimension d of the tail, the root system and the antipodal pairs in its partition.
_ROOT_SYSTEMS = {3: "D3", 4: "D4", 5: "D5", 6: "E6", 7: "E7"}
_PARTITIONS = {"1": (1, 1), "2": (2, 0), "3": (3, 3), "3-triangles": (3, 0), "4": (4, 0)}
_PARTITIONS |= {"5": (5, 2), "6": (6, 0), "7": (7, 0)}
_COPIES = 42
_LEAN_PRODUCTS = (-4, -3, 0)  # as in the configuration of Cohn, Kravatskiy and Lindow

Progress = Callable[[float, float], None]


def auxiliary_code(dimension: int) -> SphericalCode:
    """The best known kissing configuration in a dimension from 1 to 7, with a diagonal form."""
    if dimension == 1:
        return SphericalCode([[1], [-1]])
    if dimension == 2:
        return SphericalCode([[2, 0], [1, 1], [-1, 1], [-2, 0], [-1, -1], [1, -1]], [1, 3])
    return root_system(_ROOT_SYSTEMS[dimension])


@cache
def _stored_text(name: str) -> str:
    return files(__package__).joinpath("data", f"lift-{name}.json").read_text()


def stored(name: str) -> dict[str, Any]:
    """One stored input: its `version`, its `seed`, any `rounds`, and what the search found."""
    if name not in NAMES:
        raise InputError(f"the stored inputs are {', '.join(NAMES)}, not {name!r}")
    return json.loads(_stored_text(name))


def find(
    name: str, seed: int | None = None, rounds: int | None = None, progress: Progress | None = None
) -> dict[str, Any]:
    """Search for one input. With the stored seed and rounds, the defaults, the result is `stored`.

    `rounds` is the budget of the two open-ended searches, "large-subset" and "heads".
    """
    known = stored(name)
    seed = known["seed"] if seed is None else seed
    if name in _FINDERS:
        if rounds is not None:
            raise InputError(f"the search for {name} has no rounds, but {rounds} were asked for")
        return {"version": VERSION, "seed": seed, **_FINDERS[name](seed)}
    rounds = known["rounds"] if rounds is None else rounds
    search = _OPEN_ENDED[name](seed)
    for done in range(1, rounds + 1):
        search.advance()
        if progress is not None:
            progress(done, rounds)
    return {"version": VERSION, "seed": seed, "rounds": rounds, **search.result()}


def _find_subset(seed: int) -> dict[str, Any]:
    from kissing.search.records.lifting import find_trio_subset

    return {"rows": find_trio_subset(seed).tolist()}


def _find_copies(seed: int) -> dict[str, Any]:
    from kissing.search.records.lifting import find_disjoint_images

    rows, word = find_disjoint_images(stored("subset")["rows"], _COPIES, seed)
    return {"count": _COPIES, "word": word, "rows": rows.tolist()}


def _find_partitions(seed: int) -> dict[str, Any]:
    from kissing.search.records.lifting import find_partition

    return {
        key: find_partition(auxiliary_code(dimension), pairs, seed)
        for key, (dimension, pairs) in _PARTITIONS.items()
    }


def _find_turns(seed: int) -> dict[str, Any]:
    from kissing.search.records.lifting import find_turn

    return {str(tail): list(find_turn(auxiliary_code(tail), seed)) for tail in _ROOT_SYSTEMS}


def _find_large_copies(seed: int) -> dict[str, Any]:
    from kissing.search.records.lifting import find_spread_images

    words = find_spread_images(stored("large-subset")["rows"], _COPIES, seed)
    return {"words": ["".join(map(str, word)) for word in words]}


def _subset_search(seed: int) -> Any:
    from kissing.search.records.subsets import SubsetSearch

    return SubsetSearch(seed)


def _head_search(seed: int) -> Any:
    from kissing.search.records.lens import HeadSearch

    return HeadSearch(_LEAN_PRODUCTS, seed)


_FINDERS = {
    "subset": _find_subset,
    "copies": _find_copies,
    "partitions": _find_partitions,
    "turns": _find_turns,
    "large-copies": _find_large_copies,
}
_OPEN_ENDED = {"large-subset": _subset_search, "heads": _head_search}
NAMES = (*_FINDERS, *_OPEN_ENDED)
