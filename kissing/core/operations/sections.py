"""Links, affine sections and subspace sections of a code."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kissing.core.code import SphericalCode
from kissing.core.operations.rays import CodeLike, as_code, derived_from, distinct, simplest
from kissing.errors import InputError
from kissing.exact import (
    ArrayLike,
    ExactArray,
    Number,
    NumberLike,
    independent_rows,
    null_space,
    number,
    row_products,
    solve,
)


def link(code: CodeLike, point: int = 0) -> SphericalCode:
    """The nearest neighbours of a point, projected away from it.

    This is the kissing configuration of the point: a cosine c becomes c / (1 + c).

    >>> from kissing.constructions import root_system
    >>> code = link(link(root_system("E8")))
    >>> code.size, code.dimension, code.max_cosine()
    (27, 6, 1/4)
    """
    parent = as_code(code)
    if not isinstance(point, int | np.integer):
        raise InputError(f"point must be the index of a point, not {point!r:.80}")
    centre = _directions(parent, [point], "point")
    squares, labels = _signed_squares(parent, centre[0])
    others = [square for square in squares if abs(square) != 1]
    if not others:
        raise InputError(f"point {point} has no link: the code lies on one line")
    chosen = _holding(squares, labels, max(others))
    return _projected(parent, chosen, centre, derived_from("link", parent, point=int(point)))


def affine_section(
    code: CodeLike, normals: ArrayLike, cosines: NumberLike | Sequence[NumberLike]
) -> SphericalCode:
    """The points at the given cosines to the normals, projected away from the normals.

    `normals` is a list of indices of points, or a list of exact rows in the code's coordinates.
    `cosines` has a cosine for each normal, or is one cosine for them all. The result keeps the
    coordinates of the code, so its dimension is less than its `ambient_dimension`.

    >>> from kissing.constructions import root_system
    >>> code = affine_section(root_system("D5"), [[1, 1, 1, 1, 1]], "sqrt(2/5)")
    >>> code.size, code.dimension, code.cosines()
    (10, 4, (-2/3, 1/6))
    """
    parent = as_code(code)
    rows = _directions(parent, normals, "normals")
    listed = isinstance(cosines, list | tuple | np.ndarray | ExactArray)
    values = [number(cosine) for cosine in (cosines if listed else [cosines] * len(rows))]
    if len(values) != len(rows):
        raise InputError(f"there are {len(rows)} normals, but {len(values)} cosines")
    chosen = np.ones(parent.size, dtype=bool)
    for row, cosine in zip(rows, values, strict=True):
        chosen &= _holding(*_signed_squares(parent, row), cosine * abs(cosine))
    texts = [str(cosine) for cosine in values]
    if not chosen.any():
        raise InputError(f"no point has the cosines {', '.join(texts)} with the normals")
    return _projected(parent, chosen, rows, derived_from("affine_section", parent, cosines=texts))


def subspace_section(
    code: CodeLike, *, spanned_by: ArrayLike = None, orthogonal_to: ArrayLike = None
) -> SphericalCode:
    """The points in a linear subspace, in the code's order and coordinates.

    Give vectors that span the subspace, vectors orthogonal to it, or both for the intersection.
    Each is a list of indices of points, or a list of exact rows.

    >>> from kissing.constructions import root_system
    >>> subspace_section(root_system("E8"), orthogonal_to=[0]).size
    126
    """
    parent = as_code(code)
    equations = []
    if spanned_by is not None:
        equations.append(null_space(_directions(parent, spanned_by, "spanned_by")))
    if orthogonal_to is not None:
        equations.append(_directions(parent, orthogonal_to, "orthogonal_to") @ parent.form)
    if not equations:
        raise InputError("a subspace section needs spanned_by or orthogonal_to")
    inside = np.ones(parent.size, dtype=bool)
    for rows in filter(len, equations):
        inside &= (parent.rays @ rows.T).is_zero().all(axis=1)
    if not inside.any():
        raise InputError("no point of the code lies in the subspace")
    return SphericalCode(
        parent.rays[np.flatnonzero(inside)],
        parent.form,
        claim=parent.claim,
        provenance=derived_from("subspace_section", parent),
    )


def points_in_span(code: SphericalCode, rays: ExactArray) -> NDArray[np.intp]:
    """The indices of all the points of `code` in the exact span of `rays`."""
    normals = null_space(rays)
    if not len(normals):
        return np.arange(code.size)
    return np.flatnonzero((code.rays @ normals.T).is_zero().all(axis=1))


def _directions(code: SphericalCode, given: ArrayLike, argument: str) -> ExactArray:
    """Read a list of indices of points, or a list of rows, as rows."""
    array = ExactArray.of(list(given) if isinstance(given, range) else given)
    if array.ndim == 0:
        array = array.reshape(1)
    if array.ndim == 1 and len(array) and array.is_rational and array.denominator == 1:
        indices = array.integers().tolist()
        for index in indices:
            if not 0 <= index < code.size:
                raise InputError(
                    f"{argument}: {index} is not the index of one of the {code.size} points "
                    "(to give a vector, put it in a list of rows)"
                )
        return code.rays[np.array(indices)]
    if array.ndim != 2 or not len(array) or array.shape[1] != code.ambient_dimension:
        raise InputError(
            f"{argument} must be indices of points or rows of length {code.ambient_dimension}, "
            f"not an array of shape {array.shape}"
        )
    zero = np.flatnonzero(array.is_zero().all(axis=1))
    if len(zero):
        raise InputError(f"{argument}: row {zero[0]} is zero")
    return array


def _signed_squares(code: SphericalCode, row: ExactArray) -> tuple[list[Number], NDArray[np.intp]]:
    """The values of c |c| for the cosines c with `row`, and which one each point has."""
    dual = code.form @ row
    products, product_labels = distinct(code.rays @ dual)
    norms, norm_labels = distinct(code.norms())
    kinds, labels = np.unique(product_labels * len(norms) + norm_labels, return_inverse=True)
    pairs = (divmod(kind, len(norms)) for kind in kinds.tolist())
    length = row @ dual
    return [products[p] * abs(products[p]) / (norms[n] * length) for p, n in pairs], labels


def _holding(values: list[Number], labels: NDArray[np.intp], target: Number) -> NDArray[np.bool_]:
    return np.array([value == target for value in values])[labels]


def _projected(
    code: SphericalCode, chosen: NDArray[np.bool_], normals: ExactArray, provenance: dict
) -> SphericalCode:
    """Project points that share one component along the normals away from the normals."""
    basis = normals[independent_rows(normals)]
    dual = basis @ code.form
    rays = code.rays[np.flatnonzero(chosen)]
    along = (rays @ dual.T) @ solve(dual @ basis.T, basis)
    share = row_products(along[:1] @ code.form, rays[:1])[0] / code.norms()[int(chosen.argmax())]
    if share == 1:
        raise InputError("the section is a single point in the span of the normals")
    claim = None if code.claim is None else max((number(code.claim) - share) / (1 - share), -1)
    return SphericalCode(simplest(rays - along), code.form, claim=claim, provenance=provenance)
