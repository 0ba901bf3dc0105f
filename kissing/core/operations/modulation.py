"""Cut a code into layers, and carry a block to another dimension or cosine, exactly."""

from __future__ import annotations

import numpy as np

from kissing.core.angle import as_bound
from kissing.core.code import SphericalCode
from kissing.core.operations.rays import (
    CodeLike,
    as_code,
    derived_from,
    distinct,
    simplest,
    with_one_norm,
)
from kissing.errors import InputError
from kissing.exact import (
    ExactArray,
    Number,
    NumberLike,
    block_diagonal,
    concatenate,
    independent_rows,
    number,
    solve,
)


def layers(code: CodeLike, point: int = 0) -> list[SphericalCode]:
    """The other points of a code by their cosine with one of them, the nearest first.

    >>> from kissing.constructions import root_system
    >>> [layer.size for layer in layers(root_system("E8"))]
    [56, 126, 56, 1]
    """
    whole = as_code(code)
    if (
        type(point) is bool
        or not isinstance(point, int | np.integer)
        or not 0 <= point < whole.size
    ):
        raise InputError(f"point must be an index below {whole.size}, not {point!r:.60}")
    products = whole.rays @ (whole.form @ whole.rays[point])
    squares, labels = distinct(products * products * products.signs() / whole.norms())
    labels[point] = -1
    order = sorted(range(len(squares)), key=squares.__getitem__, reverse=True)
    parts = (np.flatnonzero(labels == label) for label in order)
    return [whole.subcode(rows) for rows in parts if len(rows)]


def modulate(block: CodeLike, max_cosine: NumberLike | None = None) -> SphericalCode:
    """Move a block to the latitude at which its largest cosine is `max_cosine`.

    Every cosine c becomes t + (1 - t) c, for one t. A block round the origin rises
    into a new dimension, and a layer moves along its own axis. With no `max_cosine` it sinks as
    far as it can: a layer then loses a dimension, and any other block stays as it is.

    >>> from kissing.constructions import root_system
    >>> lifted = modulate(root_system("A2"), "3/4")
    >>> lifted.dimension, lifted.cosines()
    (3, (0, 1/4, 3/4))
    >>> flat = modulate(layers(root_system("E8"))[0])
    >>> flat.size, flat.dimension, flat.cosines()
    (56, 7, (-1, -1/3, 1/3))
    """
    given = as_code(block)
    code = given.reduced()
    rays, norm = with_one_norm(code)
    rays, height = _centred(rays, code.form)
    if given.size < 2 or (largest := number(given.max_cosine())) == 1:
        raise InputError(f"a block needs two points or more, all different; it has {given.size}")
    least = (largest * norm - height) / (norm - height)
    target = least if max_cosine is None else as_bound(max_cosine)
    if not least <= target < 1:
        raise InputError(
            f"this block's largest cosine can be from {least} up to, but not, 1; not {target}"
        )
    form = code.form
    if target > least:
        weight = (norm - height) * (target - least) / (1 - target)
        rays = concatenate([rays, ExactArray.of(np.ones((len(rays), 1), dtype=np.int64))], axis=1)
        form = block_diagonal(form, [[weight]])
    provenance = derived_from("modulate", given, max_cosine=str(target))
    return SphericalCode(simplest(rays), simplest(form), claim=target, provenance=provenance)


def _centred(rays: ExactArray, form: ExactArray) -> tuple[ExactArray, Number]:
    """Rays of one norm less the nearest point of their affine hull, and the norm of that point.

    The rays must span their space.
    """
    ones = ExactArray.of(np.ones(rays.shape[1], dtype=np.int64))
    level = solve(rays[independent_rows(rays)], ones)
    if not (rays @ level - 1).is_zero().all():
        return rays, number(0)
    axis = solve(form, level)
    height = 1 / (axis @ level)
    return rays - (axis * height)[None, :], height
