"""Which cosines a code has, and how they are shared out among its points."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kissing.core.angle import Cosine
from kissing.core.code import MAX_PRODUCTS, SphericalCode
from kissing.core.cosines import Census, CosineLabels, Progress, antipodes, census
from kissing.core.embedding import UNIT_VECTOR_ERROR
from kissing.core.measures import long_integers
from kissing.core.verifier import verify
from kissing.errors import InputError

MAX_CONTACTS = 5_000_000


class CosineTable(NamedTuple):
    """The Gram matrix by labels: the cosine of points `i` and `j` is `values[labels[i, j]]`.

    `values` are sympy numbers, ascending, and the last is 1.
    """

    values: tuple[Any, ...]
    labels: NDArray[np.int32]


@dataclass(frozen=True)
class FirstStatistic:
    """The multiset of the points' distance distributions (Ma et al., arXiv:2511.13391).

    It is hashable, and equal for isometric codes. Iteration gives, for each class of points, a
    dict from cosine to count, and the size of the class.

    Attributes:
        rows: For each class, its pairs (cosine, count), ascending. A point counts itself, at 1.
        sizes: The number of points in each class, descending.
        labels: The class of each point.
    """

    rows: tuple[tuple[tuple[Any, int], ...], ...]
    sizes: tuple[int, ...]
    labels: NDArray[np.intp] = field(compare=False, repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[tuple[dict[Any, int], int]]:
        return zip(map(dict, self.rows), self.sizes, strict=True)

    @long_integers()
    def __str__(self) -> str:
        def power(cosine: Any, count: int) -> str:
            return f"{cosine}^{count}" if cosine in (0, 1) else f"({cosine})^{count}"

        return "\n".join(
            f"({', '.join(power(*pair) for pair in row)})^{size}"
            for row, size in zip(self.rows, self.sizes, strict=True)
        )


def cosines(code: SphericalCode, *, progress: Progress | None = None) -> tuple[Any, ...]:
    """The cosines between different points, ascending, as sympy numbers.

    >>> cosines(SphericalCode([[1, 0], [1, 1], [-1, 0]]))
    (-1, -sqrt(2)/2, sqrt(2)/2)
    """
    counted = census(code, progress)
    return counted.values[: _largest(counted) + 1]


def max_cosine(code: SphericalCode) -> Any:
    """The exact largest cosine over all pairs, as a sympy number; None for a single point."""
    if "max_cosine" not in code._known:
        code._known["max_cosine"] = verify(code).max_cosine
    return code._known["max_cosine"]


def _largest(counted: Census) -> int:
    """The place of the largest cosine between different points; -1 for a single point."""
    repeats = any(counts[-1] > 1 for _, counts in counted.classes)
    return len(counted.cosines) - (1 if repeats else 2)


def cosine_table(code: SphericalCode) -> CosineTable:
    """The whole Gram matrix, as labels of its different values."""
    values, labels = cosine_ranks(code)
    return CosineTable(tuple(value.to_sympy() for value in values), labels)


def cosine_ranks(code: SphericalCode) -> tuple[tuple[Cosine, ...], NDArray[np.int32]]:
    """The values and labels of `cosine_table`, without the cost of making sympy numbers."""
    if code.size**2 > MAX_PRODUCTS:
        raise InputError(
            f"a table of {code.size} x {code.size} cosines is too large to hold (the limit is "
            f"{MAX_PRODUCTS} entries); first_statistic() and cosines() need no table"
        )
    labeller = CosineLabels(code)
    step = max(1, (1 << 22) // code.size)
    blocks = [slice(start, start + step) for start in range(0, code.size, step)]
    labels = np.empty((code.size, code.size), np.int32)
    met: set[int] = set()
    for block in blocks:
        labels[block] = labeller.of_rows(np.arange(code.size)[block])
        met.update(np.flatnonzero(np.bincount(labels[block].ravel())).tolist())
    order = labeller.ascending(list(met))
    place = np.zeros(len(labeller), np.int32)
    place[order] = np.arange(len(order))
    for block in blocks:
        labels[block] = place[labels[block]]
    return tuple(map(labeller.cosine, order)), labels


def distance_distribution(
    code: SphericalCode, *, progress: Progress | None = None
) -> dict[Any, Any]:
    """For each cosine, ascending, the mean number of points at it from a point; 1 is included.

    >>> distance_distribution(SphericalCode([[1, 0], [0, 1], [-1, 0]]))
    {-1: 2/3, 0: 4/3, 1: 1}
    """
    import sympy

    counted = census(code, progress)
    pairs = zip(counted.values, counted.totals(), strict=True)
    return {cosine: sympy.Rational(total, code.size) for cosine, total in pairs}


def first_statistic(code: SphericalCode, *, progress: Progress | None = None) -> FirstStatistic:
    """The distance distribution of each point, with equal ones gathered into classes.

    >>> print(first_statistic(SphericalCode([[1, 0], [0, 1], [-1, 0]])))
    ((-1)^1, 0^1, 1^1)^2
    (0^2, 1^1)^1
    """
    counted = census(code, progress)
    values = counted.values
    rows = tuple(
        tuple((values[place], count) for place, count in zip(places, counts, strict=True))
        for places, counts in counted.classes
    )
    return FirstStatistic(rows, tuple(np.bincount(counted.class_of).tolist()), counted.class_of)


def is_antipodal(code: SphericalCode) -> bool:
    """Whether the opposite of each point is a point too."""
    return bool((antipodes(code) >= 0).all())


def contact_degrees(code: SphericalCode, *, progress: Progress | None = None) -> NDArray[np.int64]:
    """For each point, the number of others at the largest cosine. It needs no graph."""
    counted = census(code, progress)
    largest = _largest(counted)
    itself = largest == len(counted.cosines) - 1
    degrees = [dict(zip(*row, strict=True)).get(largest, 0) - itself for row in counted.classes]
    return np.array(degrees, np.int64)[counted.class_of]


def contact_graph(code: SphericalCode, *, max_edges: int = MAX_CONTACTS) -> Any:
    """The networkx graph on the row numbers that joins the pairs at the largest cosine.

    A graph of more than `max_edges` edges is refused: networkx needs about 200 bytes for each.
    """
    import networkx

    graph = networkx.empty_graph(code.size)
    if code.size == 1:
        return graph
    largest = verify(code).largest
    assert largest is not None
    edges = 0
    for rows, near in _near_contacts(code.unit_vectors(), float(largest)):
        columns = np.flatnonzero(near.any(axis=0))
        points = np.union1d(rows, columns)
        labeller = CosineLabels(code.subcode(points))
        labels = labeller.of_rows(np.searchsorted(points, rows))
        i, j = np.nonzero((labels == labeller.label(largest)) & (rows[:, None] < points))
        edges += len(i)
        if edges > max_edges:
            raise InputError(
                f"the contact graph has more than {max_edges} edges: "
                "raise max_edges, or ask for contact_degrees"
            )
        graph.add_edges_from(zip(rows[i].tolist(), points[j].tolist(), strict=True))
    return graph


def _near_contacts(vectors: NDArray[np.float64], cosine: float) -> Iterator[tuple[Any, Any]]:
    """Blocks of the rows that may have a later contact, and where those contacts may be."""
    threshold = cosine - 4 * UNIT_VECTOR_ERROR
    step = max(16, (1 << 22) // len(vectors))
    for start in range(0, len(vectors), step):
        near = np.triu(vectors[start : start + step] @ vectors.T >= threshold, start + 1)
        rows = np.flatnonzero(near.any(axis=1))
        if rows.size:
            yield rows + start, near[rows]
