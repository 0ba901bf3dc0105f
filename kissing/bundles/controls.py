"""Corrupted copies of a valid file, each a change of one line that is certain to break it.

A careless change can leave a code valid, so each is decided here in exact arithmetic.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from kissing.core import SphericalCode
from kissing.core.operations.rays import cosines_above
from kissing.exact import ExactArray, Number, row_products

_FORM_LINE, _FIRST_POINT_LINE = 3, 5


def controls(
    code: SphericalCode, bound: Number, closest: tuple[int, int] | None
) -> list[dict[str, Any]]:
    """For a code with whole rays and a whole diagonal form, as it stands in Cohn's format."""
    weights = code.form.diagonal()
    changes = []
    if closest is not None:
        changes.append(("a repeated point", _FIRST_POINT_LINE + 1, _line(code.rays[0])))
        changes += _moved(code, bound, closest)
    changed = _form_against(code.rays[list(closest)], weights, bound) if closest else None
    form = _line(-weights if changed is None else changed)
    changes.append(("a changed form", _FORM_LINE, f"Inner product coefficients: {form}"))
    changes.append(("a wrong count", _FIRST_POINT_LINE + code.size - 1, ""))  # a point is missing
    return [{"name": name, "line": line, "text": text} for name, line, text in changes]


def _line(row: ExactArray) -> str:
    return ",".join(map(str, row.tolist())).replace(" ", "")


def _steps(largest: int) -> list[int]:
    """1, 2, 4, 16, 256 and so on, until well past a number."""
    steps = [1, 2]
    while steps[-1] < largest << 16:
        steps.append(steps[-1] ** 2)
    return steps


def _moved(code: SphericalCode, bound: Number, pair: tuple[int, int]) -> list[tuple[str, int, str]]:
    """One of the closest pair, moved along an axis by the first step that brings it too close."""
    axes = np.eye(code.dimension, dtype=int)
    axes_both_ways = ExactArray.of(np.vstack([axes, -axes]))
    for step in _steps(int(abs(code.rays[list(pair)].numerators).max())):
        for row, other in (pair, pair[::-1]):
            moved = axes_both_ways * step + code.rays[[row]]
            weighted = moved @ code.form
            norms, products = row_products(moved, weighted), weighted @ code.rays[[other]].T
            broken = cosines_above(products, norms, code.norms()[[other]], bound)[:, 0]
            if broken.any():
                units = "one unit" if step == 1 else f"2^{step.bit_length() - 1} units"
                name = f"a point moved by {units}"
                return [(name, _FIRST_POINT_LINE + row, _line(moved[int(broken.argmax())]))]
    return []


def _form_against(pair: ExactArray, weights: ExactArray, bound: Number) -> ExactArray | None:
    """The weights with one of them multiplied, so that two rays are too close; None if none is."""
    left, right = pair[0] * weights, pair[1] * weights
    terms = left * pair[1], left * pair[0], right * pair[1]
    for step in _steps(1):
        products, first, second = (each * step + each.sum() for each in terms)
        excess = products * products * products.signs() - first * second * (bound * abs(bound))
        if (broken := excess.signs() > 0).any():
            axis = broken.argmax()
            return weights * ExactArray.of([1 + step * int(k == axis) for k in range(len(weights))])
    return None
