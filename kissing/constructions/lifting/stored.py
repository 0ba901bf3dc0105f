"""The stored inputs of our Leech liftings. `kissing find lift` finds each again."""

from __future__ import annotations

import json
from importlib.resources import files
from typing import Any

from kissing.constructions.classical.roots import root_system
from kissing.core import SphericalCode
from kissing.errors import InputError

VERSION = 1
NAMES = (
    "subset",
    "copies",
    "partitions",
    "turns",
    "large-copies",
    "large-subset",
    "heads",
    "kinds",
)
ROOT_SYSTEMS = {3: "D3", 4: "D4", 5: "D5", 6: "E6", 7: "E7"}  # by the dimension of the tail


def auxiliary_code(dimension: int) -> SphericalCode:
    """The best known kissing configuration in a dimension from 1 to 7, with a diagonal form."""
    if dimension == 1:
        return SphericalCode([[1], [-1]])
    if dimension == 2:
        return SphericalCode([[2, 0], [1, 1], [-1, 1], [-2, 0], [-1, -1], [1, -1]], [1, 3])
    return root_system(ROOT_SYSTEMS[dimension])


def stored(name: str) -> dict[str, Any]:
    """One stored input: its `version`, its `seed`, any `rounds`, and what the search found."""
    if name not in NAMES:
        raise InputError(f"the stored inputs are {', '.join(NAMES)}, not {name!r}")
    return json.loads(files(__package__).joinpath("data", f"lift-{name}.json").read_bytes())
