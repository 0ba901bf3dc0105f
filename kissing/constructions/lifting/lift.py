"""Kissing configurations in dimension 24 + d, by lifting subsets of the Leech shell."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.core import SphericalCode, first_violation
from kissing.core.angle import Cosine
from kissing.core.operations.rays import cosines_above
from kissing.errors import HypothesisError, InputError
from kissing.exact import ExactArray, block_diagonal, concatenate, sqrt
from kissing.geometry.leech import leech_rows, leech_vectors

LEECH_NORM = 32


def leech_lift(
    subsets: Sequence[Any],
    auxiliary: SphericalCode,
    parts: Sequence[Iterable[int]],
    extra: SphericalCode | None = None,
) -> SphericalCode:
    """Lift disjoint Leech subsets S_i along a kissing configuration in R^d with parts T_i.

    Each x in S_i gives way to the points (sqrt(2/3) x, sqrt(1/3) t) for t in T_i. The other Leech
    vectors stay as (x, 0), and each u of `extra` joins as (0, u). That makes

        196560 + sum (|T_i| - 1) |S_i| + |extra|

    points in dimension 24 + d. The lifting is that of Cohn, Jiao, Kumar and Torquato (2011), and
    the extra copy that of Ma et al. (arXiv:2511.13391).

    Args:
        subsets: Disjoint sets with cosines at most 1/4. Each is a code or a matrix whose rays lie
            in `leech_shell()`, or a list of row numbers of it.
        auxiliary: A code with cosines at most 1/2.
        parts: For each subset, rows of `auxiliary` with cosines at most -1/2. The parts are
            disjoint, and need not use every row.
        extra: A code with cosines at most 1/2 and the form of `auxiliary`, whose cosines with the
            rows of the parts are at most sqrt(3)/2.

    Raises:
        HypothesisError: It names the condition that fails, and a witness.

    >>> leech_lift([[0, 98280]], SphericalCode([[1], [-1]]), [[0, 1]]).size
    196562
    """
    if len(subsets) != len(parts) or not len(parts):
        raise InputError(
            f"each subset needs one part, but there are {len(subsets)} and {len(parts)} of them"
        )
    shell = leech_vectors()
    members = [_subset_rows(subset, number) for number, subset in enumerate(subsets)]
    blocks = [_row_numbers(part, auxiliary.size, "a part") for part in parts]
    _require_disjoint(members, "the subsets are disjoint")
    _require_disjoint(blocks, "the parts are disjoint")
    require_below(auxiliary, "1/2", "the auxiliary code has cosines at most 1/2")
    for number, (rows, block) in enumerate(zip(members, blocks, strict=True)):
        subset = SphericalCode(shell[rows])
        require_below(subset, "1/4", f"subset {number} has cosines at most 1/4")
        require_below(auxiliary, "-1/2", f"part {number} has cosines at most -1/2", block)
    if extra is not None:
        _check_extra(extra, auxiliary, np.concatenate(blocks))

    # A tail has half the norm of its Leech vector, and the form's weight makes it so.
    norms = auxiliary.norms().tolist()
    tails = auxiliary.rays * ExactArray.of([[sqrt(norms[0] / norm)] for norm in norms])
    tails, norm = tails * tails.denominator, norms[0] * tails.denominator**2
    form = block_diagonal(ExactArray.identity(24), auxiliary.form * (LEECH_NORM // 2 / norm))
    width = auxiliary.ambient_dimension

    pairs = list(zip(members, blocks, strict=True))
    heads = np.concatenate([np.repeat(rows, len(block)) for rows, block in pairs])
    chosen = np.concatenate([np.tile(block, len(rows)) for rows, block in pairs])
    layers = [
        np.pad(np.delete(shell, np.concatenate(members), axis=0), ((0, 0), (0, width))),
        concatenate([shell[heads], tails[chosen]], axis=1),
    ]
    if extra is not None:
        poles = extra.rays * extra.rays.denominator
        layers.append(concatenate([ExactArray.zeros((extra.size, 24)), poles], axis=1))
    provenance = {
        "construction": "leech_lift",
        "subset_sizes": [len(rows) for rows in members],
        "part_sizes": [len(block) for block in blocks],
        "extra_size": 0 if extra is None else extra.size,
    }
    return SphericalCode(concatenate(layers), form, claim="1/2", provenance=provenance)


def _subset_rows(subset: Any, number: int) -> NDArray[np.intp]:
    if not isinstance(subset, SphericalCode):
        if ExactArray.of(subset).ndim < 2:
            return _row_numbers(subset, len(leech_vectors()), "a subset")
        subset = SphericalCode(subset)
    hypothesis = f"subset {number} lies in the Leech shell"
    if subset.form != ExactArray.identity(24) * subset.form[0, 0] or not subset.rays.is_rational:
        raise HypothesisError(hypothesis, 0, "it needs 24 rational coordinates and the dot product")
    rays = subset.rays.integers()
    primitive = np.clip(rays // np.gcd.reduce(np.abs(rays), axis=1)[:, None], -5, 5).astype(int)
    rows = np.max([leech_rows(scale * primitive) for scale in (1, 2, 4)], axis=0)
    if rows.min() < 0:
        stranger = int(rows.argmin())
        detail = f"{rays[stranger].tolist()} is no minimal vector in these Golay coordinates"
        raise HypothesisError(hypothesis, stranger, detail)
    return rows


def _row_numbers(values: Iterable[int], count: int, what: str) -> NDArray[np.intp]:
    rows = np.array(list(values))
    if rows.ndim != 1 or rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= count:
        raise InputError(
            f"{what} must list at least one row number from 0 to {count - 1}, "
            f"not {rows.tolist()!s:.80}"
        )
    return rows.astype(np.intp)


def _require_disjoint(sets: list[NDArray[np.intp]], hypothesis: str) -> None:
    owners: dict[int, int] = {}
    for number, rows in enumerate(sets):
        for row in rows.tolist():
            if row in owners:
                raise HypothesisError(hypothesis, (owners[row], number), f"both hold row {row}")
            owners[row] = number


def require_below(
    code: SphericalCode, bound: str, hypothesis: str, rows: NDArray[np.intp] | None = None
) -> None:
    """The `hypothesis` that the code, or some `rows` of it, has no cosine above `bound`."""
    pair = first_violation(code if rows is None else code.subcode(rows), bound)
    if pair is not None:
        i, j = pair if rows is None else rows[list(pair)].tolist()
        raise HypothesisError(hypothesis, (i, j), f"their cosine is {code.cosine(i, j)}")


def _check_extra(extra: SphericalCode, auxiliary: SphericalCode, used: NDArray[np.intp]) -> None:
    if extra.form != auxiliary.form:
        raise InputError(f"extra must have the form {auxiliary.form!r}, not {extra.form!r}")
    require_below(extra, "1/2", "the extra code has cosines at most 1/2")
    products = extra.rays @ extra.form @ auxiliary.rays[used].T
    close = cosines_above(products, extra.norms(), auxiliary.norms()[used], sqrt("3/4"))
    for i, j in np.argwhere(close).tolist():
        cosine = Cosine.between(products[i, j], extra.norms()[i], auxiliary.norms()[used[j]])
        raise HypothesisError(
            "the extra code has cosines at most sqrt(3)/2 with the parts",
            (i, int(used[j])),
            f"their cosine is {cosine}",
        )
