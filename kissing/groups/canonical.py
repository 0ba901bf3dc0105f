"""Canonical forms, and the isometry test."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from kissing.core import SphericalCode
from kissing.errors import VerificationError
from kissing.exact import ExactArray, Number, row_products
from kissing.groups.backtrack import Allowance, search_isometry
from kissing.groups.gram_graph import MOST_POINTS, GramGraph, OutOfReach, cosine_labels
from kissing.groups.hashing import Colours
from kissing.groups.linear import linear_map, preserves_cosines, require_code, spanning_points
from kissing.groups.symmetry_group import DEAD_ENDS_BEFORE_BLISS, require_distinct_points

KEY_VERSION = 1
_KEY_BITS = 256


@dataclass(frozen=True, eq=False)
class CanonicalForm:
    """The isometry type of a code. Forms are hashable, and equal iff their codes are isometric."""

    key: str
    """Short text to store: a version, and a SHA-256 digest of the cosines in canonical order."""
    order: NDArray[np.intp] = field(repr=False)
    """The code's points in canonical order. `code.subcode(order)` has the canonical Gram matrix."""
    labels: NDArray[np.integer] = field(repr=False)
    """That Gram matrix, with each cosine replaced by its rank among the distinct cosines."""
    signed_squares: tuple[Number, ...] = field(repr=False)
    """c |c| for each distinct cosine c, ascending."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CanonicalForm):
            return NotImplemented
        return (
            self.key == other.key
            and self.signed_squares == other.signed_squares
            and np.array_equal(self.labels, other.labels)
        )

    def __hash__(self) -> int:
        return hash(self.key)


def _signed_squares(code: SphericalCode, labels: NDArray[np.integer]) -> tuple[Number, ...]:
    """c |c| for each label, from one pair of points that has it. No square root is needed."""
    pairs = np.zeros(int(labels.max()) + 1, dtype=np.intp)
    pairs[labels.ravel()] = np.arange(labels.size)
    rows, columns = np.divmod(pairs, len(labels))
    if len(pairs) > code.size:
        products = code.products()[rows, columns]
    else:
        products = row_products(code.rays[rows] @ code.form, code.rays[columns])
    squares = (products * products * products.signs()).tolist()
    norms = (code.norms()[rows] * code.norms()[columns]).tolist()
    return tuple(square / norm for square, norm in zip(squares, norms, strict=True))


def digest_text(value: Number) -> str:
    """Text that depends on the number alone, and not on the field in which it was computed."""
    return str(value) if value.is_rational else f"~{math.floor(value * 2**_KEY_BITS)}"


def canonical_form(code: SphericalCode) -> CanonicalForm:
    """The isometry type of a code of at most 6000 points.

    It does not depend on the order of the points, their lengths, the coordinates or the field.

    >>> from kissing.constructions import root_system
    >>> canonical_form(root_system("A3")) == canonical_form(root_system("D3"))
    True
    """
    labels = cosine_labels(require_code(code))
    order = GramGraph(labels).canonical_order()
    squares = _signed_squares(code, labels)
    width = np.dtype(np.min_scalar_type(len(squares))).newbyteorder("<")
    table = labels[order].take(order, axis=1).astype(width)
    digest = hashlib.sha256(" ".join([str(code.size), *map(digest_text, squares), ""]).encode())
    digest.update(table.tobytes())
    order.flags.writeable = table.flags.writeable = False
    return CanonicalForm(f"{KEY_VERSION}-{digest.hexdigest()}", order, table, squares)


@dataclass(frozen=True, eq=False)
class Isometry:
    """A checked isometry: point i of `source` goes to point `permutation[i]` of `target`."""

    source: SphericalCode
    target: SphericalCode
    permutation: NDArray[np.int32]

    def matrix(self) -> ExactArray:
        """The exact map: `source.rays @ matrix` has the directions of the permuted `target.rays`.

        It keeps inner products on the source's span, and is zero on the vectors orthogonal to it.
        """
        return linear_map(self.source, self.target, self.permutation, spanning_points(self.source))


def _canonical_match(source: SphericalCode, target: SphericalCode) -> NDArray[np.int32] | None:
    first, second = canonical_form(source), canonical_form(target)
    if first != second:
        return None
    permutation = second.order[np.argsort(first.order)].astype(np.int32)
    if not preserves_cosines(source, target, permutation, spanning_points(source)):
        raise VerificationError("equal canonical forms gave a map that is no isometry")
    return permutation


def isometry(
    source: SphericalCode, target: SphericalCode, *, seconds: float | None = None
) -> Isometry | None:
    """An isometry from one code onto another, or None if there is none.

    `seconds` is as for `automorphism_group`.

    >>> from kissing.constructions import root_system
    >>> isometry(root_system("A3"), root_system("D3")).matrix().shape
    (4, 3)
    """
    require_distinct_points(require_code(source, "source"))
    require_distinct_points(require_code(target, "target"))
    if (source.size, source.dimension) != (target.size, target.dimension):
        return None
    permutation = matching(source, target, seconds)
    return None if permutation is None else Isometry(source, target, permutation)


def matching(
    source: SphericalCode,
    target: SphericalCode,
    seconds: float | None,
    known: Sequence[Colours | None] = (None, None),
) -> NDArray[np.int32] | None:
    """The permutation of `isometry`, for codes of one size that may have `known` colours."""
    small = source.size <= MOST_POINTS
    allowance = Allowance(seconds, DEAD_ENDS_BEFORE_BLISS if small else None)
    try:
        return search_isometry(source, target, allowance, known)
    except OutOfReach:
        if not small:
            raise
        allowance.check_time()
        return _canonical_match(source, target)
