"""The fibre tensor product of two partitioned codes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from kissing.core import SphericalCode, first_violation
from kissing.core.angle import as_bound
from kissing.core.operations.rays import CodeLike, in_one_space, simplest, with_one_norm
from kissing.errors import HypothesisError, InputError
from kissing.exact import Number, NumberLike, block_diagonal, concatenate, number


def fiber_tensor_product(
    fibers: Sequence[CodeLike],
    other_fibers: Sequence[CodeLike],
    cap: CodeLike | None = None,
    other_cap: CodeLike | None = None,
    max_cosine: NumberLike | None = None,
    weights: Sequence[NumberLike] | None = None,
) -> SphericalCode:
    """Join codes in dimensions d and d' into one in dimension d + d'.

    The points are (sqrt(w) x, sqrt(w') x') for unit vectors x in `fibers[i]` and x' in
    `other_fibers[i]`, fibre by fibre, then (t, 0) for t in `cap` and (0, t') for t' in `other_cap`.
    That makes sum |X_i| |X'_i| + |T| + |T'| points (Ma et al., arXiv:2511.13391). `weights` is two
    positive numbers in the ratio w : w', where w + w' = 1. They are equal by default, and the bound
    c = `max_cosine` is 1/2.

    Each fibre or cap is a `SphericalCode` or bare exact rows, of any lengths. The fibres and the
    cap of one side share their coordinates, and bare rows take the form of the codes beside them.

    The hypotheses are checked exactly. One that fails raises a `HypothesisError`, whose witness
    is points such as `(("fibers[2]", 0), ("cap", 5))`. Both sides need the same number of fibres,
    and there the witness is the two counts. With neither `max_cosine` nor `weights`, the others
    are the paper's, on each side:

    - Inside a fibre, cosines are at most 0.
    - The fibres are disjoint, and their union is a kissing configuration.
    - The cap is a kissing configuration.
    - Cosines between the fibres and the cap are at most 1/sqrt(2).

    With either, they are the weakest that make the product valid:

    - Inside a fibre, cosines are at most (c - w')/w.
    - Between fibres i and j, cosines a on one side and a' on the other have w a + w' a' <= c.
    - The cap has cosines at most c, and at most c/sqrt(w) with the fibres.
    - The same holds for the other side, and c >= 0 if there are two caps.

    >>> lines = [[[1], [-1]]]
    >>> fiber_tensor_product(lines, lines).cosines()  # the square
    (-1, 0)
    >>> square = [[[1, 0], [0, 1], [-1, 0], [0, -1]]]
    >>> fiber_tensor_product(lines, square, max_cosine="1/3", weights=(1, 2)).cosines()  # the cube
    (-1, -1/3, 1/3)
    """
    bound = as_bound("1/2" if max_cosine is None else max_cosine)
    shares = _shares((1, 1) if weights is None else weights)
    left, right = _listed(fibers, "fibers"), _listed(other_fibers, "other_fibers")
    if len(left) != len(right):
        raise HypothesisError("both sides have the same number of fibres", (len(left), len(right)))
    is_general = max_cosine is not None or weights is not None
    sides = []
    for listed, own_cap, prefix in (left, cap, ""), (right, other_cap, "other_"):
        sides.append(_Side(listed, own_cap, prefix))
        if not is_general:
            sides[-1].require_kissing()

    product = _Product(sides, shares)
    provenance: dict[str, Any] = {
        "construction": "fiber_tensor_product",
        "fibers": [np.diff(side.starts).tolist() for side in sides],
        "caps": [side.whole.size - side.base for side in sides],
    }
    if is_general:
        product.require(bound)
        provenance["weights"] = [str(share) for share in shares]
    return product.code.replace(claim=bound, provenance=provenance)


def _shares(weights: Sequence[NumberLike]) -> list[Number]:
    is_list = isinstance(weights, Iterable) and not isinstance(weights, str)
    values = [number(weight) for weight in weights] if is_list else []
    if len(values) != 2 or min(values) <= 0:
        raise InputError(f"weights must be two positive numbers, not {weights!r:.80}")
    return [value / (values[0] + values[1]) for value in values]


def _listed(fibers: Sequence[CodeLike], argument: str) -> list[CodeLike]:
    if isinstance(fibers, SphericalCode) or not isinstance(fibers, Iterable):
        raise InputError(f"{argument} must be a list of fibres, not {fibers!r:.80}")
    listed = list(fibers)
    if not listed:
        raise InputError(f"{argument} must hold at least one fibre")
    return listed


class _Side:
    """The fibres and then the cap of one side as a `whole`. Its arguments start with `prefix`."""

    def __init__(self, fibers: list[CodeLike], cap: CodeLike | None, prefix: str) -> None:
        parts = {f"{prefix}fibers[{index}]": fiber for index, fiber in enumerate(fibers)}
        if cap is not None and not (hasattr(cap, "__len__") and len(cap) == 0):
            parts[f"{prefix}cap"] = cap
        codes = in_one_space(parts)
        self.points = [
            (part, row) for part, code in zip(parts, codes, strict=True) for row in range(len(code))
        ]
        self.starts = np.cumsum([0] + [code.size for code in codes[: len(fibers)]]).tolist()
        self.base = self.starts[-1]
        self.whole = SphericalCode(concatenate([code.rays for code in codes]), codes[0].form)

    def failure(self, hypothesis: str, i: int, j: int) -> HypothesisError:
        i, j = sorted((i, j))
        witness = self.points[i], self.points[j]
        return HypothesisError(hypothesis, witness, f"their cosine is {self.whole.cosine(i, j)}")

    def require_kissing(self) -> None:
        """The hypotheses of the paper."""
        for start, stop in zip(self.starts, self.starts[1:], strict=False):
            self._require("cosines inside a fibre are at most 0", "0", start, stop)
        self._require("the fibres form a kissing configuration", "1/2", 0, self.base)
        if self.whole.size > self.base:
            self._require("the cap is a kissing configuration", "1/2", self.base, self.whole.size)
            # Only a pair of a fibre's point and a cap's point can still exceed this bound.
            hypothesis = "cosines between the fibres and the cap are at most 1/sqrt(2)"
            self._require(hypothesis, "sqrt(1/2)", 0, self.whole.size)

    def _require(self, hypothesis: str, bound: str, start: int, stop: int) -> None:
        pair = first_violation(self.whole.subcode(slice(start, stop)), bound)
        if pair is None:
            return
        i, j = sorted(start + index for index in pair)
        is_across = j < self.base and self.points[i][0] != self.points[j][0]
        if is_across and self.whole.cosine(i, j) == 1:
            hypothesis = "the fibres are disjoint"
        raise self.failure(hypothesis, i, j)


class _Product:
    """The unchecked `code`. `sources` has the row of each side behind each point, or -1."""

    def __init__(self, sides: list[_Side], shares: list[Number]) -> None:
        self.sides, self.shares = sides, shares
        first, second = (np.split(np.arange(side.whole.size), side.starts[1:]) for side in sides)
        none = np.array([-1])
        factors = [
            *zip(first[:-1], second[:-1], strict=True),
            (first[-1], none),
            (none, second[-1]),
        ]
        self.sources = np.hstack(
            [[np.repeat(x, len(y)), np.tile(y, len(x))] for x, y in factors]
        ).astype(np.intp)
        mixed = (self.sources >= 0).all(axis=0)
        halves, caps, forms = [], [], []
        for side, share, rows in zip(sides, shares, self.sources, strict=True):
            rays, norm = with_one_norm(side.whole.subcode(slice(side.base)))
            halves.append(rays[rows[mixed]])
            caps.append(side.whole.rays[side.base :])
            forms.append(side.whole.form * (share / norm))
        rays = concatenate([concatenate(halves, axis=1), block_diagonal(*caps)])
        self.code = SphericalCode(rays, simplest(block_diagonal(*forms)))

    def require(self, bound: Number) -> None:
        """Every pair of points above `bound` breaks one hypothesis: find a pair, and name it."""
        pair = first_violation(self.code, bound)
        if pair is None:
            return
        rows = self.sources[:, sorted(pair)].tolist()
        for side, share, (i, j) in zip(self.sides, self.shares, rows, strict=True):
            if min(i, j) >= side.base:
                raise side.failure(f"the cap has cosines at most {bound}", i, j)
            if min(i, j) >= 0 and j >= side.base:
                limit = f"({bound})/sqrt({share})"
                hypothesis = f"cosines between the fibres and the cap are at most {limit}"
                raise side.failure(hypothesis, i, j)
        named = [(side, i, j) for side, (i, j) in zip(self.sides, rows, strict=True)]
        witness = tuple(side.points[row] for side, *both in named for row in both if row >= 0)
        if len(witness) == 2:
            hypothesis = "with two caps, max_cosine is at least 0"
            raise HypothesisError(hypothesis, witness, "their cosine is 0")
        for (side, i, j), share in zip(named, self.shares, strict=True):
            if i != j and side.points[i][0] == side.points[j][0]:
                hypothesis = f"cosines inside a fibre are at most {(bound - 1 + share) / share}"
                raise side.failure(hypothesis, i, j)
        cosines = " and ".join(str(side.whole.cosine(i, j)) for side, i, j in named)
        raise HypothesisError(
            f"between two fibres, the weighted mean of the sides' cosines is at most {bound}",
            witness,
            f"their cosines are {cosines}, whose mean is {self.code.cosine(*pair)}",
        )
