"""Kissing configurations in dimension 24 + k, by replacing Leech vectors with their midpoints."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kissing.constructions.midpoint.geometry import (
    Integers,
    frame_fibres,
    frame_geometry,
    shell_heads,
    split_shell,
)
from kissing.core import SphericalCode, first_violation
from kissing.core.embedding import unit_vectors
from kissing.errors import HypothesisError, InputError
from kissing.exact import ArrayLike, ExactArray, block_diagonal, concatenate, row_products, sqrt

_DOUBT = 1e-4  # Far above the error of a cosine in float32, which is below 1e-5 here.
_BATCH = 64


class Piece(NamedTuple):
    """Two orthogonal roots of E8, each with a direction in R^k. It gains 128 points.

    A root is eight integers: two of them 2 or -2, or all 1 or -1 with an even number of each.
    """

    first_root: Sequence[int]
    first_tail: ArrayLike
    second_root: Sequence[int]
    second_tail: ArrayLike


class Axis(NamedTuple):
    """A vector of norm 16 in E8, which names its frame, and a direction. It gains 64 points."""

    head: Sequence[int]
    tail: ArrayLike


def midpoint_replacement(
    pieces: Iterable[Piece],
    axes: Iterable[Axis] = (),
    extra: ArrayLike | None = None,
    *,
    form: ArrayLike | None = None,
) -> SphericalCode:
    """Trade Leech vectors for more of their midpoints, lifted into R^k.

    Points are (h, f, t) in R^8 + R^16 + R^k at norm 32, with the shell as in `split_shell()`. Let
    f run over the 32 vectors for which (m1 + m2, f) is a Leech vector. The piece (m1, a, m2, b)
    deletes each (+-m1 +-m2, f), and adds (+-m1, f, +-a) and (+-m2, f, +-b), with a and b scaled to
    norm 8. The axis (h, t) adds (0, f, +-t) for the f's of h, with t scaled to norm 16. That makes

        196560 + 128 |pieces| + 64 |axes| + |extra| - |Leech vectors that only extra displaces|

    points. The construction is due to Kravatskiy, Takhanov and the authors of arXiv:2511.13391;
    docs/midpoint.md has the proof and the credits.

    Args:
        pieces: Each has two halves (m, t), and an axis counts as a half with m = 0. Any two halves
            need |m.m'| + |t.t'| + r <= 16, where r is the largest f.f' between them.
        axes: See `pieces`.
        extra: Further rays in R^(24 + k), with cosines at most 1/2 among themselves and with the
            points of the pieces and axes. A Leech vector that is too close to one is deleted.
        form: The inner product on R^k, as a matrix or its diagonal. The default is the usual one.

    Raises:
        HypothesisError: It names the condition that fails, and a witness such as
            `(("piece", 0), ("axis", 3))`.

    >>> piece = Piece([2, 2, 0, 0, 0, 0, 0, 0], [1, 1], [2, -2, 0, 0, 0, 0, 0, 0], [1, -1])
    >>> midpoint_replacement([piece])
    <SphericalCode: 196688 points in dimension 26 over Q, claims cosines <= 1/2>
    """
    pieces, axes = _records(pieces, Piece), _records(axes, Axis)
    if not pieces and not axes:
        raise InputError("midpoint replacement needs at least one piece or axis")
    heads, frames = _heads(pieces, axes)
    owners = [("piece", number) for number in range(len(pieces)) for _ in range(2)]
    owners += [("axis", number) for number in range(len(axes))]
    tails = _tails(pieces, axes, form)
    _require_compatible(heads, frames, tails, owners)

    whole_form = block_diagonal(ExactArray.identity(24), tails.form)
    bodies, halves, signs = _half_points(heads, frames)
    added = concatenate([bodies, tails.rays[halves] * signs[:, None]], axis=1)
    deleted = _end_points(heads[: 2 * len(pieces)].reshape(-1, 2, 8))
    if extra is not None:
        rays = ExactArray.of(extra)
        if rays.ndim != 2 or rays.shape[1] != added.shape[1]:
            raise InputError(f"extra needs rows of {added.shape[1]} entries, not {rays.shape}")
        further = SphericalCode(rays, whole_form)
        added = concatenate([added, rays])
        names = [owners[half] for half in halves] + [("extra", row) for row in range(len(rays))]
        _require_room(SphericalCode(added, whole_form), names)
        deleted |= _displaced(further)
    kept = np.pad(split_shell()[~deleted], ((0, 0), (0, tails.ambient_dimension)))
    provenance = {
        "construction": "midpoint_replacement",
        "pieces": len(pieces),
        "axes": len(axes),
        "extra_size": len(added) - len(bodies),
        "deleted": int(deleted.sum()),
    }
    return SphericalCode(concatenate([kept, added]), whole_form, claim="1/2", provenance=provenance)


def _half_points(heads: Integers, frames: Integers) -> tuple[Integers, Integers, Integers]:
    """For each point that some halves add: its (h, f), its half, and the sign of its tail."""
    half, fibre, *signs = np.indices((len(heads), 16, 2, 2, 2)).reshape(5, -1)
    head_sign, fibre_sign, tail_sign = 1 - 2 * np.array(signs)
    fibres = frame_fibres()[frames[half], fibre] * fibre_sign[:, None]
    bodies = np.hstack([heads[half] * head_sign[:, None], fibres])
    distinct = (np.count_nonzero(heads, axis=1)[half] > 0) | (head_sign > 0)
    return bodies[distinct], half[distinct], tail_sign[distinct]


def _end_points(root_pairs: Integers) -> NDArray[np.bool_]:
    """Mark the rows of `split_shell()` that pieces on these pairs of roots delete."""
    heads, which = shell_heads()
    first, second = np.abs(root_pairs @ heads.T).transpose(1, 0, 2)
    is_end = ((first == 8) & (second == 8)).any(axis=0) & ((heads**2).sum(axis=1) == 16)
    return is_end[which]


def _records(items: Iterable[Any], kind: Any) -> list[Any]:
    try:
        return [kind(*item) for item in items]
    except TypeError:
        raise InputError(f"each {kind.__name__} needs {', '.join(kind._fields)}") from None


def _line_number(vector: Any, table: Integers, hypothesis: str, owner: tuple[str, int]) -> int:
    entries = ExactArray.of(vector)
    if entries.shape == (8,) and entries.is_rational and entries.denominator == 1:
        row = entries.integers()
        found = np.flatnonzero((table == row).all(axis=1) | (table == -row).all(axis=1))
        if len(found):
            return int(found[0])
    raise HypothesisError(hypothesis, owner, f"{vector!s:.80} is not")


def _heads(pieces: list[Piece], axes: list[Axis]) -> tuple[Integers, Integers]:
    """The head and the frame of each half."""
    geometry = frame_geometry()
    heads, frames = [], []
    for number, piece in enumerate(pieces):
        first, second = (
            _line_number(root, geometry.roots, "a piece's heads are roots of E8", ("piece", number))
            for root in (piece.first_root, piece.second_root)
        )
        if geometry.frame_of[first, second] < 0:
            raise HypothesisError("a piece's roots are orthogonal", ("piece", number))
        heads += [geometry.roots[first], geometry.roots[second]]
        frames += [geometry.frame_of[first, second]] * 2
    table, hypothesis = geometry.frames.reshape(-1, 8), "an axis's head is in E8, with norm 16"
    for number, axis in enumerate(axes):
        heads.append(np.zeros(8, dtype=np.int64))
        frames.append(_line_number(axis.head, table, hypothesis, ("axis", number)) // 8)
    return np.array(heads), np.array(frames)


def _tails(pieces: list[Piece], axes: list[Axis], form: ArrayLike | None) -> SphericalCode:
    """The tail of each half, at norm 8 for a piece and 16 for an axis."""
    listed = [tail for piece in pieces for tail in (piece.first_tail, piece.second_tail)]
    rows = [ExactArray.of(tail) for tail in listed + [axis.tail for axis in axes]]
    if len(shapes := {row.shape for row in rows}) > 1 or rows[0].ndim != 1:
        raise InputError(f"the tails must be vectors of one length, not of shapes {sorted(shapes)}")
    directions = SphericalCode(concatenate([row[None] for row in rows]), form)
    wanted = [8] * len(listed) + [16] * len(axes)
    ratios = [norm / own for norm, own in zip(wanted, directions.norms().tolist(), strict=True)]
    roots = {ratio: sqrt(ratio) for ratio in dict.fromkeys(ratios)}
    scales = ExactArray.of([[roots[ratio]] for ratio in ratios])
    return SphericalCode(directions.rays * scales, directions.form)


def _require_compatible(
    heads: Integers, frames: Integers, tails: SphericalCode, owners: list[tuple[str, int]]
) -> None:
    spent = np.abs(heads @ heads.T) + frame_geometry().reach[frames][:, frames]
    products = tails.products()
    largest = products * products.signs() + spent
    for i, j in np.argwhere(np.triu((largest - 16).signs() > 0, 1)).tolist():
        raise HypothesisError(
            "any two halves have |m.m'| + |t.t'| + r at most 16",
            (owners[i], owners[j]),
            f"it is {largest[i, j]}",
        )


def _require_room(added: SphericalCode, names: list[tuple[str, int]]) -> None:
    if (pair := first_violation(added, "1/2")) is not None:
        first, second = sorted(pair)
        raise HypothesisError(
            "extra points have cosines at most 1/2 with all added points",
            (names[first], names[second]),
            f"their cosine is {added.cosine(first, second)}",
        )


def _displaced(extra: SphericalCode) -> NDArray[np.bool_]:
    """Mark the rows of `split_shell()` whose cosine with some extra point is above 1/2."""
    heads, which = shell_heads()
    is_flat = ~extra.rays[:, 8:24].signs().any(axis=1)
    by_head = _too_close(extra, np.flatnonzero(is_flat), heads)
    return by_head[which] | _too_close(extra, np.flatnonzero(~is_flat), split_shell())


def _too_close(
    extra: SphericalCode, rows: NDArray[np.intp], bodies: NDArray[np.integer]
) -> NDArray[np.bool_]:
    """The same for the leading coordinates of Leech vectors. Close calls are settled exactly."""
    width = bodies.shape[1]
    basis = ExactArray.identity(extra.ambient_dimension)[:width]
    units = unit_vectors(concatenate([basis, extra.rays]), extra.form)
    leading = (units[width:] @ units[:width].T / 32**0.5).astype(np.float32)
    floats = np.ascontiguousarray(bodies.T, dtype=np.float32)
    close = np.zeros(len(bodies), dtype=bool)
    for start in range(0, len(rows), _BATCH):
        batch = rows[start : start + _BATCH]
        near = np.flatnonzero(leading[batch] @ floats > 0.5 - _DOUBT)
        point, body = batch[near // len(bodies)], near % len(bodies)
        if len(near):
            products = row_products(extra.rays[:, :width][point], ExactArray.of(bodies[body]))
            close[body[(products * products - 8 * extra.norms()[point]).signs() > 0]] = True
    return close
