"""Find each stored input of the Leech liftings again, from its seed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from kissing.constructions.lifting.stored import ROOT_SYSTEMS, VERSION, auxiliary_code, stored
from kissing.errors import InputError
from kissing.search.records import lifting
from kissing.search.records.lens import HeadSearch
from kissing.search.records.subsets import SubsetSearch

# For each stored partition, the dimension of the tail and the number of antipodal pairs.
_PARTITIONS = {"1": (1, 1), "2": (2, 0), "3": (3, 3), "3-triangles": (3, 0), "4": (4, 0)}
_PARTITIONS |= {"5": (5, 2), "6": (6, 0), "7": (7, 0)}
_COPIES = 42
_LEAN_PRODUCTS = (-4, -3, 0)  # as in the configuration of Cohn, Kravatskiy and Lindow
_OPEN_ENDED: dict[str, Callable[[int], HeadSearch | SubsetSearch | lifting.KindSearch]] = {
    "heads": lambda seed: HeadSearch(_LEAN_PRODUCTS, seed),
    "large-subset": SubsetSearch,
    "kinds": lifting.KindSearch,
}


def find(
    name: str,
    seed: int | None = None,
    rounds: int | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> dict[str, Any]:
    """Search for one input. With the stored seed and rounds, the defaults, the result is `stored`.

    `rounds` is the budget of the open-ended searches: "large-subset", "heads" and "kinds".
    """
    known = stored(name)
    seed = known["seed"] if seed is None else seed
    if "rounds" not in known:
        if rounds is not None:
            raise InputError(f"the search for {name} has no rounds, but {rounds} were asked for")
        return {"version": VERSION, "seed": seed, **_find_at_once(name, seed)}
    rounds = known["rounds"] if rounds is None else rounds
    search = _OPEN_ENDED[name](seed)
    for done in range(1, rounds + 1):
        search.advance()
        if progress is not None:
            progress(done, rounds)
    return {"version": VERSION, "seed": seed, "rounds": rounds, **search.result()}


def _find_at_once(name: str, seed: int) -> dict[str, Any]:
    if name == "subset":
        return {"rows": lifting.find_trio_subset(seed).tolist()}
    if name == "copies":
        rows, word = lifting.find_disjoint_images(stored("subset")["rows"], _COPIES, seed)
        return {"count": _COPIES, "word": word, "rows": rows.tolist()}
    if name == "large-copies":
        words = lifting.find_spread_images(stored("large-subset")["rows"], _COPIES, seed)
        return {"words": ["".join(map(str, word)) for word in words]}
    if name == "partitions":
        return {
            key: lifting.find_partition(auxiliary_code(dimension), pairs, seed)
            for key, (dimension, pairs) in _PARTITIONS.items()
        }
    return {str(tail): list(lifting.find_turn(auxiliary_code(tail), seed)) for tail in ROOT_SYSTEMS}
