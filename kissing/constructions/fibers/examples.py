"""Ready-made inputs to `fiber_tensor_product`, for the examples of Ma et al., arXiv:2511.13391."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from kissing.constructions.classical import roots
from kissing.constructions.fibers.product import fiber_tensor_product
from kissing.constructions.rows import Rows, pair_roots
from kissing.core import SphericalCode
from kissing.errors import InputError


class FiberInputs(NamedTuple):
    """The arguments of `fiber_tensor_product`, in order."""

    fibers: list[SphericalCode]
    other_fibers: list[SphericalCode]
    cap: SphericalCode | None
    other_cap: SphericalCode | None


_Side = tuple[list[SphericalCode], SphericalCode | None]


def _side(fibers: Sequence[Rows], cap: Rows | None, form: Sequence[int] | None = None) -> _Side:
    codes = [SphericalCode(fiber, form, claim=0) for fiber in fibers]
    return codes, None if cap is None else SphericalCode(cap, form, claim="1/2")


def _turned(rays: Rows) -> Rows:
    """Multiply by 1 + i: a turn by 45 degrees in each pair of coordinates."""
    return rays @ np.kron(np.eye(rays.shape[1] // 2, dtype=np.int64), [[1, 1], [-1, 1]])


def _a2() -> _Side:
    """The hexagon as three antipodal pairs, with no cap."""
    return _side(
        [np.array([row, np.negative(row)]) for row in ([2, 0], [1, 1], [1, -1])], None, (1, 3)
    )


def _d(rank: int) -> _Side:
    """Dn as n - 1 cross polytopes, capped by a turned copy."""
    return _side(roots.d_cross_polytopes(rank), _turned(pair_roots(rank)))


def _e6_cross_polytopes() -> _Side:
    """E6 as nine 4-dimensional cross polytopes, capped by its turned dual."""
    return _side(roots.e6_cross_polytopes(), roots.e6_turned_dual(), roots.EISENSTEIN_FORM)


def _e6_triangles() -> _Side:
    """E6 as eight triples of orthogonal triangles, capped by its turned dual."""
    return _side(roots.e6_triangle_blocks(), roots.e6_turned_dual(), roots.EISENSTEIN_FORM)


def _e7(count: int = 9) -> _Side:
    """Some of the nine cross polytopes of E7, capped by D7."""
    return _side(roots.e7_cross_polytopes()[:count], pair_roots(7))


def _e7_twisted_cap() -> _Side:
    """E7, capped by D7 with its layer at last coordinate -1 reflected in a root of E7."""
    cap, root = 2 * pair_roots(7), np.array([1, 1, 1, 0, 1, 0, 0])
    layer = cap[:, -1] < 0
    cap[layer] -= np.outer(cap[layer] @ root // 2, root)
    return _side(roots.e7_cross_polytopes(), cap)


def _e8() -> _Side:
    """E8 as its 15 classes modulo (1 + i) E8, which are cross polytopes, capped by (1 + i) E8."""
    rays = roots.root_system("E8").rays.integers()
    cap = _turned(rays)
    classes = np.unique(rays @ cap.T // 4 % 2, axis=0, return_inverse=True)[1].ravel()
    return _side([rays[classes == label] for label in np.unique(classes)], cap)


_EXAMPLES: dict[str, Callable[[], tuple[_Side, _Side]]] = {
    "6d72k1": lambda: (_a2(), _d(4)),
    "8d240k1": lambda: (_d(4), _d(4)),
    "12d840k1": lambda: (_d(6), _d(6)),
    "13d1146k1": lambda: (_e6_cross_polytopes(), _e7()),
    "13d1146k1-b": lambda: (_e6_triangles(), _e7(8)),
    "13d1146k1-c": lambda: (_e6_cross_polytopes(), _e7_twisted_cap()),
    "14d1932k1": lambda: (_e7(), _e7()),
    "16d4320k1": lambda: (_e8(), _e8()),
}


def fiber_inputs(name: str) -> FiberInputs:
    """The fibres and caps that give the named code.

    The names are 6d72k1, 8d240k1, 12d840k1, 13d1146k1, 13d1146k1-b, 13d1146k1-c, 14d1932k1 and
    16d4320k1; "k1" may be left out.

    >>> inputs = fiber_inputs("12d840")
    >>> len(inputs.fibers), inputs.cap.size, fiber_tensor_product(*inputs).size
    (5, 60, 840)
    """
    for known, sides in _EXAMPLES.items():
        if name in (known, known.replace("k1", "")):
            (fibers, cap), (other_fibers, other_cap) = sides()
            return FiberInputs(fibers, other_fibers, cap, other_cap)
    raise InputError(f"there are fibre inputs for {', '.join(_EXAMPLES)}, but not for {name!r}")


def fiber_example(name: str) -> SphericalCode:
    """The fibre tensor product of `fiber_inputs(name)`."""
    return fiber_tensor_product(*fiber_inputs(name))
