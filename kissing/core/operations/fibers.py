"""Partitions of a code into fibres: parts of one size inside which all cosines are small."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics import cliques, exact_cover
from kissing.core.code import SphericalCode
from kissing.core.operations.products import antipodal_closure, union
from kissing.core.operations.rays import (
    CodeLike,
    antipodes,
    as_code,
    cosines_above,
    derived_from,
)
from kissing.errors import InputError
from kissing.exact import NumberLike, number

_MOST_POINTS = 5000


def find_fibers(
    code: CodeLike,
    size: int,
    max_cosine: NumberLike = 0,
    *,
    antipodal: bool = False,
    seed: int = 0,
    limit: int = 200_000,
) -> list[SphericalCode] | None:
    """Partition a code into fibres of `size` points, with cosines at most `max_cosine` in each.

    With `antipodal`, each fibre is a union of antipodal pairs; at cosine 0 that makes it a cross
    polytope. The search lists every possible fibre and solves an exact cover problem in an order
    drawn from `seed`, so None proves that there is no partition. If there are more than `limit`
    possible fibres, it stops with an `InputError`. The indices of a fibre's points in the code
    are in its `provenance["indices"]`.

    >>> from kissing.constructions import root_system
    >>> [fiber.size for fiber in find_fibers(root_system("D4"), 8)]
    [8, 8, 8]
    >>> find_fibers(root_system("D3"), 6) is None
    True
    """
    parent, bound = as_code(code), number(max_cosine)
    if not isinstance(size, int | np.integer) or size < 1 or parent.size % size:
        raise InputError(f"size must be a divisor of the {parent.size} points, not {size!r}")
    if antipodal and size % 2:
        raise InputError(f"an antipodal fibre has an even size, not {size}")
    if parent.size > _MOST_POINTS:
        raise InputError(f"find_fibers takes at most {_MOST_POINTS} points, not {parent.size}")

    if bound <= 0 and size >= 2 * parent.dimension and not antipodal:
        # Rankin: 2n points with no positive cosine in dimension n are a cross polytope.
        directions = union(parent).size
        if size > 2 * parent.dimension or antipodal_closure(parent).size > directions:
            return None
        antipodal = directions == parent.size
    atoms = _antipodal_pairs(parent) if antipodal else np.arange(parent.size)[:, None]
    norms = parent.norms()
    close = cosines_above(parent.products(), norms, norms, bound)
    np.fill_diagonal(close, False)
    clash = np.logical_or.reduce(np.logical_or.reduce(close[atoms], axis=1)[:, atoms], axis=2)
    if clash.diagonal().any():
        return None
    blocks = list(itertools.islice(cliques(~clash, size // atoms.shape[1]), limit + 1))
    if len(blocks) > limit:
        raise InputError(f"there are more than {limit} possible fibres; raise limit to go on")
    cover = exact_cover(blocks, len(atoms), seed=seed)
    if cover is None:
        return None
    parts = [np.sort(atoms[list(blocks[block])].ravel()) for block in cover]
    return [
        SphericalCode(
            parent.rays[part],
            parent.form,
            claim=bound,
            provenance=derived_from("find_fibers", parent, indices=part.tolist()),
        )
        for part in parts
    ]


def _antipodal_pairs(code: SphericalCode) -> NDArray[np.intp]:
    if union(code).size < code.size:
        raise InputError("antipodal fibres need distinct points, but a direction is repeated")
    partners = antipodes(code)
    if partners.min() < 0:
        raise InputError(f"antipodal fibres need antipodes, but point {partners.argmin()} has none")
    first = np.flatnonzero(partners > np.arange(code.size))
    return np.column_stack([first, partners[first]])
