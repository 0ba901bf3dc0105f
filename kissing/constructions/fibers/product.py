"""The fibre tensor product of two partitioned kissing configurations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from kissing.core import SphericalCode, first_violation
from kissing.core.operations.rays import CodeLike, in_one_space, simplest, with_one_norm
from kissing.errors import HypothesisError, InputError
from kissing.exact import ExactArray, block_diagonal, concatenate


class _Factor(NamedTuple):
    """One checked side of the product. Under `form`, every ray of a fibre has norm 1."""

    fibers: list[ExactArray]
    cap: ExactArray
    form: ExactArray


def fiber_tensor_product(
    fibers: Sequence[CodeLike],
    other_fibers: Sequence[CodeLike],
    cap: CodeLike | None = None,
    other_cap: CodeLike | None = None,
) -> SphericalCode:
    """Join kissing configurations in dimensions d and d' into one in dimension d + d'.

    The points are (x, x') / sqrt(2) for unit vectors x in `fibers[i]` and x' in `other_fibers[i]`,
    fibre by fibre, then (t, 0) for t in `cap` and (0, t') for t' in `other_cap`. That makes
    sum |X_i| |X'_i| + |T| + |T'| points (Ma et al., arXiv:2511.13391).

    Each fibre or cap is a `SphericalCode` or bare exact rows, of any lengths. The fibres and the
    cap of one side share their coordinates, and bare rows take the form of the codes beside them.

    These hypotheses are checked exactly on each side. The first to fail raises a
    `HypothesisError`, whose witness is a pair of points such as `(("fibers[2]", 0), ("cap", 5))`.

    - There are as many fibres on one side as on the other (the witness is the two counts).
    - Inside a fibre, cosines are at most 0.
    - The fibres are disjoint, and their union is a kissing configuration.
    - The cap is a kissing configuration.
    - Cosines between the fibres and the cap are at most 1/sqrt(2).

    >>> lines = [[[1], [-1]]]
    >>> fiber_tensor_product(lines, lines).cosines()  # the square
    (-1, 0)
    """
    left, right = _listed(fibers, "fibers"), _listed(other_fibers, "other_fibers")
    if len(left) != len(right):
        raise HypothesisError("both sides have the same number of fibres", (len(left), len(right)))
    first, second = _checked(left, cap, ""), _checked(right, other_cap, "other_")

    blocks = []
    for rows, others in zip(first.fibers, second.fibers, strict=True):
        i, j = np.divmod(np.arange(len(rows) * len(others)), len(others))
        blocks.append(concatenate([rows[i], others[j]], axis=1))
    blocks.append(block_diagonal(first.cap, second.cap))
    provenance = {
        "construction": "fiber_tensor_product",
        "fibers": [[len(rows) for rows in factor.fibers] for factor in (first, second)],
        "caps": [len(first.cap), len(second.cap)],
    }
    form = simplest(block_diagonal(first.form, second.form))
    return SphericalCode(concatenate(blocks), form, claim="1/2", provenance=provenance)


def _listed(fibers: Sequence[CodeLike], argument: str) -> list[CodeLike]:
    if isinstance(fibers, SphericalCode) or not isinstance(fibers, Iterable):
        raise InputError(f"{argument} must be a list of fibres, not {fibers!r:.80}")
    listed = list(fibers)
    if not listed:
        raise InputError(f"{argument} must hold at least one fibre")
    return listed


def _checked(fibers: list[CodeLike], cap: CodeLike | None, prefix: str) -> _Factor:
    """Check the hypotheses on one side, whose arguments' names start with `prefix`."""
    parts = {f"{prefix}fibers[{index}]": fiber for index, fiber in enumerate(fibers)}
    if cap is not None and not (hasattr(cap, "__len__") and len(cap) == 0):
        parts[f"{prefix}cap"] = cap
    codes = in_one_space(parts)
    points = [
        (part, row) for part, code in zip(parts, codes, strict=True) for row in range(len(code))
    ]
    starts = np.cumsum([0] + [code.size for code in codes]).tolist()
    whole = SphericalCode(concatenate([code.rays for code in codes]), codes[0].form)
    base = starts[len(fibers)]

    def require(hypothesis: str, bound: str, start: int, stop: int) -> None:
        pair = first_violation(whole.subcode(slice(start, stop)), bound)
        if pair is None:
            return
        i, j = sorted(start + index for index in pair)
        cosine = whole.cosine(i, j)
        if cosine == 1 and j < base and points[i][0] != points[j][0]:
            hypothesis = "the fibres are disjoint"
        raise HypothesisError(hypothesis, (points[i], points[j]), f"their cosine is {cosine}")

    for index in range(len(fibers)):
        require("cosines inside a fibre are at most 0", "0", starts[index], starts[index + 1])
    require("the fibres form a kissing configuration", "1/2", 0, base)
    if whole.size > base:
        require("the cap is a kissing configuration", "1/2", base, whole.size)
        # Only a pair of a fibre's point and a cap's point can still exceed this bound.
        hypothesis = "cosines between the fibres and the cap are at most 1/sqrt(2)"
        require(hypothesis, "sqrt(1/2)", 0, whole.size)

    rays, norm = with_one_norm(whole.subcode(slice(base)))
    rows = [rays[starts[index] : starts[index + 1]] for index in range(len(fibers))]
    return _Factor(rows, whole.rays[base:], whole.form / norm)
