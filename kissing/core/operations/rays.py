"""What the operations share: rescaling rays, comparing directions, and matching spaces."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.core.code import SphericalCode
from kissing.errors import InputError
from kissing.exact import ArrayLike, ExactArray, Number, integers, sqrt

CodeLike = SphericalCode | ArrayLike
"""A code, or the exact rows of one."""


def as_code(code: CodeLike) -> SphericalCode:
    """The code itself, or bare rows as a code with the standard inner product."""
    return code if isinstance(code, SphericalCode) else SphericalCode(code)


def derived_from(operation: str, *parents: SphericalCode, **details: Any) -> dict[str, Any]:
    """The provenance of an operation's result."""
    names = [parent.name or f"{parent.size} points" for parent in parents]
    return {"construction": operation, "from": names, **details}


def primitive(rays: ExactArray) -> ExactArray:
    """Positive multiples of the rows whose integer coordinates have no common factor."""
    return ExactArray(integers.primitive(rays.numerators), 1, rays.field)


def simplest(array: ExactArray) -> ExactArray:
    """The positive multiple of a whole array whose integer coordinates have no common factor."""
    return ExactArray(array.numerators, integers.common_divisor(array.numerators), array.field)


def distinct(values: ExactArray) -> tuple[list[Number], NDArray[np.intp]]:
    """The distinct entries of a vector, and for each entry its place among them."""
    labels = np.zeros(len(values), dtype=np.intp)
    for part in values.numerators:
        kinds, places = np.unique(part, return_inverse=True)
        _, first, labels = np.unique(
            labels * len(kinds) + places, return_index=True, return_inverse=True
        )
    return values[first].tolist(), labels


def direction_keys(rays: ExactArray) -> list[Hashable]:
    """One key a non-zero row. Two keys are equal iff the rows are positive multiples."""
    if not rays.is_rational:
        leading, labels = distinct(rays[np.arange(len(rays)), rays.is_zero().argmin(axis=1)])
        rays = rays * ExactArray.of([1 / abs(value) for value in leading])[labels][:, None]
    rows = integers.narrowest(np.hstack(list(primitive(rays).numerators)))
    if rows.dtype == object:
        return [tuple(row) for row in rows.tolist()]
    return [row.tobytes() for row in rows]


def antipodes(code: SphericalCode) -> NDArray[np.intp]:
    """For each point, an opposite point that is paired with it alone; -1 if there is none."""
    if "antipodes" not in code._known:
        partners = np.full(code.size, -1)
        waiting: dict[Any, list[int]] = {}
        pairs = zip(direction_keys(code.rays), direction_keys(-code.rays), strict=True)
        for index, (key, opposite) in enumerate(pairs):
            if waiting.get(opposite):
                partners[index] = waiting[opposite].pop()
                partners[partners[index]] = index
            else:
                waiting.setdefault(key, []).append(index)
        code._known["antipodes"] = partners
    return code._known["antipodes"]


def without_repeats(rays: ExactArray) -> ExactArray:
    """The first row of each direction, in the given order."""
    first: dict[Hashable, int] = {}
    for index, key in enumerate(direction_keys(rays)):
        first.setdefault(key, index)
    return rays[np.fromiter(first.values(), dtype=np.intp)]


def with_one_norm(code: SphericalCode) -> tuple[ExactArray, Number]:
    """The rays stretched to one norm, and that norm. Square roots are adjoined if need be."""
    norms, labels = distinct(code.norms())
    largest = max(norms)
    stretched = code.rays * ExactArray.of([sqrt(largest / norm) for norm in norms])[labels][:, None]
    scale = stretched.denominator
    return stretched * scale, largest * scale**2


def in_one_space(parts: Mapping[str, CodeLike]) -> list[SphericalCode]:
    """The parts as codes with one form. The keys name the parts in error messages.

    Bare rows take the form of the first part that is a code. Forms may differ by a factor.
    """
    codes = {label: part for label, part in parts.items() if isinstance(part, SphericalCode)}
    first = next(iter(codes or parts))
    read = {label: _read(label, part) for label, part in parts.items()}
    form = read[first].form
    result = []
    for label, code in read.items():
        if code.ambient_dimension != len(form):
            raise InputError(
                f"{label} has {code.ambient_dimension} coordinates, but {first} has {len(form)}"
            )
        if label in codes and code.form * form[0, 0] != form * code.form[0, 0]:
            raise InputError(f"{label} and {first} have different inner product forms")
        if code.form != form:
            code = SphericalCode(code.rays, form, name=code.name, claim=code.claim)
        result.append(code)
    return result


def _read(label: str, part: CodeLike) -> SphericalCode:
    try:
        return as_code(part)
    except InputError as error:
        raise InputError(f"{label}: {error}") from error


def cosines_above(
    products: ExactArray, left_norms: ExactArray, right_norms: ExactArray, bound: Number
) -> NDArray[np.bool_]:
    """Which entries of a table of inner products stand for a cosine above `bound`."""
    threshold = (left_norms * (bound * abs(bound)))[:, None] * right_norms[None, :]
    return (products * products * products.signs() - threshold).signs() > 0
