"""Kissing configurations in dimension 25 that replace Leech vectors by mirror pairs of heads."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.constructions.lifting.lift import LEECH_NORM, require_below
from kissing.constructions.lifting.stored import stored
from kissing.core import SphericalCode
from kissing.core.operations.rays import primitive
from kissing.errors import HypothesisError, InputError
from kissing.exact import ArrayLike, ExactArray, concatenate, sqrt
from kissing.geometry.leech import leech_vectors

_HEAD_NORM = 24
_HEIGHT_NORM = LEECH_NORM - _HEAD_NORM


def lens_lift(heads: ArrayLike, equator: ArrayLike | None = None) -> SphericalCode:
    """Put two points (x, +-sqrt 8) over each head x, and drop the Leech vectors that they displace.

    A head has norm 24, in the coordinates of `leech_shell()`, and displaces the vectors whose
    product with it exceeds 16. If each head displaces one, there are

        196560 + |heads| + 2 + |equator|

    points, counting both poles. The construction is that of Cohn, Kravatskiy and Lindow.

    Args:
        heads: Rows of norm 24, with products at most 8.
        equator: Further rays in the Leech shell's space, which the displaced vectors make room for.

    Raises:
        HypothesisError: It names the condition that fails, and a witness.

    >>> lens_lift([["2*sqrt(3)"] * 2 + [0] * 22]).size
    196563
    """
    heads = _rows(heads, "heads")
    base = SphericalCode(heads)
    for row in np.flatnonzero(~(base.norms() - _HEAD_NORM).is_zero()).tolist():
        raise HypothesisError("the heads have norm 24", row, f"its norm is {base.norms()[row]}")
    require_below(base, "1/3", "the heads have products at most 8")

    flat = [ExactArray.of(leech_vectors()[~_displaced(heads)])]
    flat += [] if equator is None else [_rows(equator, "equator")]
    layers = [(heads, 1), (heads, -1), *((layer, 0) for layer in flat)]
    layers += [(ExactArray.zeros((1, 24)), height) for height in (1, -1)]
    rays = [_at_height(layer, height) for layer, height in layers]
    code = SphericalCode(
        concatenate(rays),
        [1] * 24 + [_HEIGHT_NORM],
        claim="1/2",
        provenance={"construction": "lens_lift", "heads": len(heads)},
    )
    require_below(code, "1/2", "the equator has cosines at most 1/2 with every point")
    return code


def leaning_heads(lean: ArrayLike, owners: Any = None) -> ExactArray:
    """The heads u + (3 - sqrt 3)/6 v, for a lattice vector v of norm 48 and u.v = -24.

    `owners` are rows u of the Leech shell; by default all 552 that qualify, which is v's block.
    """
    direction = _rows([lean], "lean")
    if not direction.is_rational or direction.denominator != 1:
        raise InputError(f"a lean has integer entries, not {direction!r}")
    block = np.flatnonzero(leech_vectors() @ direction.integers()[0].astype(np.int64) == -24)
    if (norm := SphericalCode(direction).norms()[0]) != 48 or len(block) != 552:
        detail = f"it has norm {norm} and {len(block)} owners"
        raise HypothesisError("the lean is a lattice vector of norm 48", 0, detail)
    rows = block if owners is None else np.asarray(owners)
    for row in np.setdiff1d(rows, block).tolist():
        raise HypothesisError("the owners have product -24 with the lean", row, "it is outside")
    return ExactArray.of(leech_vectors()[rows]) + direction * ((3 - sqrt(3)) / 6)


def lens_configuration(found: dict[str, Any] | None = None) -> SphericalCode:
    """Our best configuration in dimension 25, or that of another `kissing find lift heads`.

    The first lean's block is whole, so the lean's opposite fits on the equator.
    """
    found = found or stored("heads")
    blocks = zip(found["leans"], found["owners"], strict=True)
    heads = [leaning_heads(lean, owners) for lean, owners in blocks if owners]
    heads += [ExactArray.of(found["free"]) / found["scale"]] if found["free"] else []
    return lens_lift(concatenate(heads), -np.array(found["leans"][:1]))


def _rows(data: Any, name: str) -> ExactArray:
    rows = ExactArray.of(data)
    if rows.ndim != 2 or rows.shape[1] != 24:
        raise InputError(f"{name} must have rows of 24 entries, not the shape {rows.shape}")
    return rows


def _displaced(heads: ExactArray) -> NDArray[np.bool_]:
    """Which Leech vectors are clearly too close to a head. The verifier sees to the doubtful."""
    columns = heads.to_float().T.astype(np.float32)
    chunks = np.array_split(leech_vectors(), 400)
    return np.concatenate([(chunk @ columns).max(axis=1) > 16.001 for chunk in chunks])


def _at_height(rows: ExactArray, height: int) -> ExactArray:
    rays = concatenate([rows, np.full((len(rows), 1), height, np.int8)], axis=1)
    return rays if rays.denominator == 1 else primitive(rays)
