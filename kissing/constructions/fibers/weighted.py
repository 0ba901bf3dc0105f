"""Fibre products at other cosines and weights: 23d4600k2, 22d891k3, and the kinds of 18d704k2."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from kissing.constructions.classical.roots import d_cross_polytopes
from kissing.constructions.designs.duads import duad_code, duad_layers
from kissing.constructions.fibers.product import fiber_tensor_product
from kissing.constructions.rows import CUBE_ROOTS, Rows
from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.geometry.binary import octads
from kissing.geometry.leech import leech_vectors


class WeightedFiberInputs(NamedTuple):
    """All the arguments of `fiber_tensor_product`, in order."""

    fibers: list[SphericalCode]
    other_fibers: list[SphericalCode]
    cap: SphericalCode | None
    other_cap: SphericalCode | None
    max_cosine: str
    weights: tuple[int, int]


class _Link(NamedTuple):
    """23d4600k2 on an octad and off it. Root i lies under the cross polytope `frames[i]`."""

    roots: Rows  # E7, of norm 8
    frames: list[SphericalCode]  # unbiased where the roots are neither orthogonal nor opposite
    dual: Rows  # 7d56k2, of norm 24
    biplane: SphericalCode  # 16d512k2


@cache
def _link() -> _Link:
    shell, octad = leech_vectors(), octads()[0] == 1
    first, second = np.flatnonzero(octad)[:2]
    vectors = shell[shell[:, first] + shell[:, second] == 4].astype(np.int64)
    heads, tails = vectors[:, octad] - [2, 2, 0, 0, 0, 0, 0, 0], vectors[:, ~octad]
    norms = (heads * heads).sum(axis=1)
    roots = np.unique(heads[norms == 8], axis=0)
    frames = [SphericalCode(tails[(heads == root).all(axis=1)], claim=0) for root in roots]
    return _Link(roots, frames, heads[norms == 24], SphericalCode(tails[norms == 0], claim="1/3"))


def _points(rays: Rows, form: tuple[int, ...] | None = None) -> list[SphericalCode]:
    return [SphericalCode([ray], form) for ray in rays]


def _hexagon() -> list[SphericalCode]:
    return _points(np.array([(-1) ** k * CUBE_ROOTS[k % 3] for k in range(6)]), (1, 3))


def _over_e7() -> WeightedFiberInputs:
    roots, frames, dual, biplane = _link()
    cap = SphericalCode(dual, claim="1/3")
    return WeightedFiberInputs(_points(roots), list(frames), cap, biplane, "1/3", (1, 2))


def _over_schlafli() -> WeightedFiberInputs:
    roots, frames, dual, _ = _link()
    near = np.flatnonzero(roots @ dual[0] > 0)
    schlafli = 3 * roots[near] - dual[0]
    cap = SphericalCode(-schlafli, claim="1/4")
    return WeightedFiberInputs(
        _points(schlafli), [frames[i] for i in near], cap, None, "1/4", (1, 3)
    )


def _over_hexagon(kind: int = 0) -> WeightedFiberInputs:
    roots, frames, dual, biplane = _link()
    # A root of E6 is at 60 degrees from six of the 27 roots over it, and so are they mutually.
    heights = roots @ dual[0]
    root = roots[heights == 0][0]
    simplex = np.flatnonzero((heights > 0) & (roots @ root > 0)).tolist()
    corners = root, -roots[simplex[0]], roots[simplex[0]] - root
    triangle = [int((roots @ corner).argmax()) for corner in corners]
    chosen = (2 * triangle, 2 * simplex[:3], simplex)[kind]
    return WeightedFiberInputs(
        _hexagon(), [frames[i] for i in chosen], None, biplane, "1/3", (1, 2)
    )


def _over_square() -> WeightedFiberInputs:
    square, form = np.kron(CUBE_ROOTS, CUBE_ROOTS), (1, 3, 3, 9)
    frames = [
        SphericalCode(np.kron(frame, corner), (1, 3) * 4, claim=0)
        for frame in d_cross_polytopes(4)
        for corner in CUBE_ROOTS
    ]
    cap = SphericalCode(-square, form, claim="1/4")
    return WeightedFiberInputs(_points(square, form), frames, cap, None, "1/4", (1, 3))


def _over_line() -> WeightedFiberInputs:
    ends = _points(np.array([[1], [-1]]))
    return WeightedFiberInputs(ends, duad_layers()[::3], None, duad_code(), "1/4", (1, 5))


def _sunflower() -> WeightedFiberInputs:
    return WeightedFiberInputs(_hexagon(), duad_layers(), None, duad_code(), "1/4", (1, 5))


_EXAMPLES: dict[str, Callable[[], WeightedFiberInputs]] = {
    "12d81k3": _over_square,
    "18d704k2": _over_hexagon,
    "21d567k3": _over_line,
    "22d891k3": _over_schlafli,
    "22d891k3-sunflower": _sunflower,
    "23d4600k2": _over_e7,
}


def weighted_fiber_inputs(name: str) -> WeightedFiberInputs:
    """The fibres, caps, bound and weights that give the named code.

    The names are 12d81k3, 18d704k2, 21d567k3, 22d891k3, 22d891k3-sunflower and 23d4600k2.
    22d891k3 is 27 + 27 x 32 of Ma et al., arXiv:2511.13391: each point of the Schläfli code
    carries a cross polytope of the Barnes-Wall shell, and the opposite Schläfli code is the cap.

    >>> inputs = weighted_fiber_inputs("22d891k3")
    >>> len(inputs.fibers), inputs.other_fibers[0].size, fiber_tensor_product(*inputs).size
    (27, 32, 891)
    """
    if not isinstance(name, str) or name not in _EXAMPLES:
        known = ", ".join(_EXAMPLES)
        raise InputError(f"there are weighted fibre inputs for {known}, but not for {name!r}")
    return _EXAMPLES[name]()


def weighted_example(name: str) -> SphericalCode:
    """The fibre tensor product of `weighted_fiber_inputs(name)`."""
    return fiber_tensor_product(*weighted_fiber_inputs(name))


def hexagon_code(kind: int = 0) -> SphericalCode:
    """18d704k2 = 512 + 6 x 32: 16d512k2, and a cross polytope over each vertex of a hexagon.

    In 23d4600k2, each root line of E7 has a cross polytope that fits round 16d512k2. Neighbouring
    vertices need lines that are not orthogonal.

    - Kind 0 takes three lines in a plane. It is the star, a section of 23d4600k2.
    - Kind 1 takes three that span a space. Its cosines are still -1, 0 and ±1/3.
    - Kind 2 takes six lines, and is not antipodal.

    >>> hexagon_code(1).cosines()
    (-1, -1/3, 0, 1/3)
    """
    if not isinstance(kind, int | np.integer) or not 0 <= kind <= 2:
        raise InputError(f"kind must be 0, 1 or 2, not {kind!r}")
    provenance = {"construction": "hexagon_code", "kind": int(kind)}
    return fiber_tensor_product(*_over_hexagon(kind)).replace(provenance=provenance)
