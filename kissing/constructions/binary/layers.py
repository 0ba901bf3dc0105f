"""The 17d578k2 codes: two copies of 16d288k3 as layers, and two poles."""

from __future__ import annotations

import json
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.constructions.binary.codes import nordstrom_robinson
from kissing.constructions.choices import stored_choices
from kissing.constructions.classical.shells import barnes_wall
from kissing.core import SphericalCode
from kissing.core.operations import antipodal_closure, double_lift, group_orbit
from kissing.errors import InputError
from kissing.geometry.binary import linear_code, nordstrom_robinson_code


def layered_code(kind: int = 0) -> SphericalCode:
    """17d578k2: the `double_lift` of two copies of 16d288k3 (Ma et al., arXiv:2511.13391).

    Kind 0 is the Star, whose layers are two disjoint copies inside the Barnes-Wall shell. The
    second layers of the others leave that shell: kinds 1, 2 and 3 are the paper's M1, M2 and M3,
    and kind 4 is not in it. Each is stored as a few orbits of a small group, which
    `kissing find layers` finds again.

    >>> layered_code().max_cosine()
    1/3
    """
    if kind not in (0, 1, 2, 3, 4):
        raise InputError(f"kind must be 0, 1, 2, 3 or 4, not {kind!r}")
    if kind == 0:
        shell, polytopes = barnes_wall(), barnes_wall_polytopes()
        upper, lower = (shell.subcode(polytopes[nine].ravel()) for nine in stored_choices()["star"])
    else:
        upper, lower = nordstrom_robinson(), layer_from(stored_layers()["layers"][kind - 1])
    provenance = {"construction": "layered_code", "kind": int(kind)}
    return double_lift(upper, lower).replace(claim="1/3", provenance=provenance)


def barnes_wall_polytopes() -> NDArray[np.intp]:
    """The 135 classes of points of `barnes_wall()` that have cosine ±1/4 with the same points.

    Each is a cross polytope, and nine that are mutually unbiased form a 16d288k3.
    """
    rays = barnes_wall().rays.integers().astype(np.float32)
    unbiased = abs(rays @ rays.T) == 2
    classes: dict[bytes, list[int]] = {}
    for point, row in enumerate(unbiased):
        classes.setdefault(row.tobytes(), []).append(point)
    return np.array(list(classes.values()))


def stored_layers() -> dict[str, Any]:
    """The stored search result: its `version`, its `seed`, and a recipe for each of `layers`."""
    return json.loads(files(__package__).joinpath("data", "layers.json").read_text())


def layer_from(recipe: dict[str, Any]) -> SphericalCode:
    """The images of a recipe's `seeds` and their antipodes under its `group`."""
    return group_orbit(antipodal_closure(recipe["seeds"]), frame_symmetries()[recipe["group"]])


def frame_symmetries() -> NDArray[np.int64]:
    """256 signed permutation matrices: the normal subgroup 2^(1+8) of Aut(16d288k3), modulo -1.

    The words of weight 8 make the 16 coordinates a vector space over the field of two elements.
    Matrix 16 f + t translates by t, and changes signs by the linear function f.
    """
    words = nordstrom_robinson_code()
    functions = linear_code(words[(words.sum(axis=1) == 8) & (words[:, 0] == 0)]).astype(np.int64)
    vectors = functions[[1, 2, 4, 8]].T @ 2 ** np.arange(4)
    translations = (vectors[:, None] ^ vectors) == np.arange(16)[:, None, None]
    return ((1 - 2 * functions)[:, None, None, :] * translations).reshape(256, 16, 16)
