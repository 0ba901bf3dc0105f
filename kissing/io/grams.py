"""Gram matrices in files: telling them from coordinates, and the codes of exact ones."""

from __future__ import annotations

import numpy as np

from kissing.core import GramMatrix, SphericalCode, Verdict
from kissing.core.angle import Bound, Cosine
from kissing.core.verifier.verdict import breach
from kissing.errors import InputError
from kissing.exact import ExactArray, concatenate, independent_rows, inverse, rank
from kissing.io import limits
from kissing.io.entries import Entries
from kissing.io.floats.cosines import Cosines, asymmetry_at, shown
from kissing.io.floats.precision import FLOAT64, blocks
from kissing.io.floats.recognition import Indices

_HELD_WHOLE = 2048
_MOST_TIES = 64
_FLAGS = "say --gram or --coordinates (gram=True or False in Python), or --lattice for a lattice"
_NOT_SEMIDEFINITE = "the matrix is not positive semidefinite, so no points have these products"


def is_gram(entries: Entries) -> bool:
    """Whether a matrix that nobody has named is a Gram matrix. A real doubt is an error."""
    size = entries.shape[0]
    if size != entries.shape[1] or size == 1 or size > limits.MAX_GRAM_SIZE:
        return False
    cosines = Cosines(entries, entries.precision)
    diagonal = cosines.diagonal
    if (diagonal <= 1e-100 * max(cosines.values.max(), -cosines.values.min())).any():
        return False
    slack = 2 * cosines.tolerance()
    largest, filled, has_fraction, has_small = 0.0, 0, False, False
    for span in cosines.blocks:
        off = np.abs(cosines.off_diagonal(span, np.nan))
        largest = max(largest, float(np.nanmax(off)))
        filled += int(((cosines.values[span] != 0) | (cosines.values[:, span].T != 0)).sum())
        has_fraction = has_fraction or bool(((off > 0) & (off < 1)).any())
        has_small = has_small or bool((off < 1 - slack).any())
    if not largest:
        return False  # a cross of axes either way
    constant = np.ptp(diagonal) <= (slack + 1e-3) * diagonal.max()
    unit = constant and abs(entries.exact(np.array([0]))[0, 0] - 1) * 1000 < 1
    unequal, example = cosines.asymmetry(slack)
    if unequal:
        if (unit and largest <= 1 + slack and has_fraction) or (
            constant and 2 * unequal < filled - size
        ):
            raise InputError(
                f"this may be a Gram matrix, but {example}; if the rows are "
                "points, say --coordinates (gram=False in Python)"
            )
        return False
    if size > limits.MAX_DIMENSION or (unit and has_small and (largest <= 1 + slack or size > 8)):
        return True
    if largest > 1 + slack:
        return False
    eigenvalues = cosines.leading_eigenpairs(size * slack)[0]
    if (
        np.count_nonzero(np.abs(eigenvalues) > size * slack) < size
        and eigenvalues.min() > -size * slack
    ):
        return True
    raise InputError(f"this symmetric matrix may be a Gram matrix or one point a row: {_FLAGS}")


def require_gram(entries: Entries) -> None:
    """Refuse a matrix that is not square, or that has no positive diagonal."""
    size, width = entries.shape
    if size != width:
        raise InputError(f"a Gram matrix must be square, and this has {size} rows of {width}")
    limits.require_at_most("rows in a Gram matrix", size, limits.MAX_GRAM_SIZE)
    is_heavy = entries.has_floats or size > _HELD_WHOLE
    signs = entries.floats.diagonal() if is_heavy else entries.exact().diagonal().signs()
    if (signs <= 0).any():
        row = int((signs <= 0).argmax())
        value = shown(entries, entries.exact(np.array([row]))[0, row])
        raise InputError(f"{entries.place(row, row)} is {value}, and a norm must be positive")


def exact_gram_code(entries: Entries) -> SphericalCode | None:
    """The code of an exact symmetric matrix; None if it is not positive semidefinite.

    A large one is held against the code of some of its rows, which grow until they span it.
    """
    size = entries.shape[0]
    if size <= _HELD_WHOLE:
        return _code_of_block(entries, entries.exact(), np.arange(size))
    core = np.sort(np.random.default_rng(0).permutation(size)[:_MOST_TIES])
    waiting = list(blocks(entries.shape))
    while True:
        rows = entries.exact(core)
        if _code_of_block(entries, rows[:, core], core) is None:
            return None
        spanning = independent_rows(rows[:, core])
        core, rows = core[spanning], rows[spanning]
        if size > limits.MAX_DIMENSION:
            what = f"dimensions for a Gram matrix of {size:,} rows"
            limits.require_at_most(what, len(core), limits.MAX_LARGE_GRAM_RANK)
        form = inverse(rows[:, core])
        while waiting:
            span = np.arange(size)[waiting[-1]]
            wrong = ~(rows[:, span].T @ form @ rows - entries.exact(span)).is_zero()
            if wrong.any():
                i, j = np.argwhere(wrong)[:: max(1, np.count_nonzero(wrong) // 8)].T
                core = np.unique(np.concatenate([core, span[i], j]))
                break
            waiting.pop()
        if not waiting:
            return SphericalCode(rows.T, form)


def _code_of_block(entries: Entries, block: ExactArray, rows: Indices) -> SphericalCode | None:
    if block != block.T:
        i, j = rows[np.argwhere(~(block - block.T).is_zero())[0]].tolist()
        raise InputError(f"this is no Gram matrix, as {asymmetry_at(entries, i, j)}")
    try:
        return GramMatrix(block).to_code()
    except InputError as error:
        if "semidefinite" not in str(error):
            raise
        return None


def indefinite_verdict(entries: Entries, bound: Bound, dimension: int | None = None) -> Verdict:
    """The verdict on a matrix that no points have: its largest cosine still gives a witness.

    It is the largest of the entries that lead in floats, of which those that tie count as one.
    """
    cosines = Cosines(entries, None)
    leading: dict[tuple[float, ...], tuple[int, int]] = {}
    for span in cosines.blocks:
        block = cosines.off_diagonal(span, -np.inf)
        top = block.max()
        near = np.argwhere(block >= top - FLOAT64 * 8 * max(1, abs(top)))
        for i, j in near[np.argsort(-block[tuple(near.T)], kind="stable")[:_MOST_TIES]].tolist():
            pair = (span.start + i, j)
            leading.setdefault((block[i, j], *cosines.diagonal[list(pair)]), pair)
    pairs = [leading[key] for key in sorted(leading, reverse=True)[:_MOST_TIES]]
    largest, i, j = max(
        (Cosine.between(rows[0, j], rows[0, i], rows[1, j]), -min(i, j), -max(i, j))
        for i, j in pairs
        for rows in [entries.exact(np.array([i, j]))]
    )
    reason = _NOT_SEMIDEFINITE
    if largest > Cosine.of(bound):
        reason = f"rows {-i} and {-j} are {breach(bound)}, and {reason}"
    if dimension is None:
        sample = np.arange(0, len(cosines), -(-len(cosines) // _HELD_WHOLE))
        dimension = rank(
            concatenate(
                [
                    entries.exact(r)[:, sample]
                    for r in np.array_split(sample, -(-len(sample) // 256))
                ]
            )
        )
    return Verdict(False, len(cosines), dimension, bound, largest, (-i, -j), reason, ())
