"""Exact Gram matrices, and the way between them and codes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.core.code import SphericalCode
from kissing.errors import InputError
from kissing.exact import (
    ArrayLike,
    ExactArray,
    NumberField,
    NumberLike,
    independent_rows,
    inverse,
    is_positive_definite,
    sqrt,
)

_MOST_ROOT_DEGREE = 16


class GramMatrix:
    """The inner products of some rays: symmetric, positive semidefinite, with a positive diagonal.

    All three are checked exactly. With a diagonal of ones, the entries are the cosines.

    >>> triangle = GramMatrix([[1, "-1/2", "-1/2"], ["-1/2", 1, "-1/2"], ["-1/2", "-1/2", 1]])
    >>> triangle
    <GramMatrix: 3 x 3 of rank 2 over Q>
    >>> triangle.to_code().gram() == triangle
    True
    """

    __slots__ = ("_code", "_entries")

    def __init__(
        self,
        entries: ArrayLike,
        *,
        name: str | None = None,
        claim: NumberLike | None = None,
        provenance: Mapping[str, Any] | None = None,
    ) -> None:
        matrix = ExactArray.of(entries)
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not len(matrix):
            raise InputError(f"a Gram matrix must be square, not of shape {matrix.shape}")
        if matrix != matrix.T:
            i, j = np.argwhere(~(matrix - matrix.T).is_zero())[0]
            raise InputError(
                f"a Gram matrix must be symmetric, but entry ({i}, {j}) is {matrix[i, j]} "
                f"and entry ({j}, {i}) is {matrix[j, i]}"
            )
        positive = matrix.diagonal().signs() > 0
        if not positive.all():
            i = positive.argmin()
            raise InputError(
                f"a Gram matrix needs a positive diagonal, but entry ({i}, {i}) is {matrix[i, i]}"
            )
        core = _core(matrix)
        self._entries = matrix
        self._code = SphericalCode(
            matrix[:, core],
            inverse(matrix[np.ix_(core, core)]),
            name=name,
            claim=claim,
            provenance=provenance or {"source": "Gram matrix"},
        )

    @staticmethod
    def of_code(code: SphericalCode, *, normalized: bool = True) -> GramMatrix:
        """The matrix of cosines of a code, or of the products of its rays as they are."""
        gram = object.__new__(GramMatrix)
        gram._code, gram._entries = code, code.products()
        if normalized:
            norms = code.norms().tolist()
            try:
                roots = {norm: sqrt(norms[0] / norm) for norm in set(norms)}
                scales = ExactArray.of([roots[norm] for norm in norms])
            except InputError:
                scales = None
            if scales is None or scales.field.degree > _MOST_ROOT_DEGREE:
                raise InputError(
                    f"the cosines of rays with {len(set(norms))} different norms need too large "
                    "a field: ask for gram(normalized=False)"
                )
            gram._entries = gram._entries * scales[:, None] * (scales / norms[0])
        return gram

    @property
    def entries(self) -> ExactArray:
        return self._entries

    @property
    def size(self) -> int:
        return len(self._entries)

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        return self._entries[index]

    @property
    def rank(self) -> int:
        """The exact rank."""
        return self._code.dimension

    dimension = rank

    @property
    def field(self) -> NumberField:
        return self._entries.field

    @property
    def provenance(self) -> dict[str, Any]:
        return self._code.provenance

    def max_cosine(self) -> Any:
        """The exact largest cosine between two points, as a sympy number."""
        return self._code.max_cosine()

    def cosines(self) -> tuple[Any, ...]:
        """The cosines between different points, ascending, as sympy numbers."""
        return self._code.cosines()

    def to_code(self) -> SphericalCode:
        """A code with these cosines, its points in the order of the rows."""
        return self._code

    def to_float(self) -> NDArray[np.float64]:
        return self._entries.to_float()

    def to_sympy(self) -> Any:
        return self._entries.to_sympy()

    def __eq__(self, other: object) -> bool:
        return self._entries == other._entries if isinstance(other, GramMatrix) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._entries)

    def __repr__(self) -> str:
        return f"<GramMatrix: {self.size} x {self.size} of rank {self.rank} over {self.field}>"


def whole_code(code: Any) -> SphericalCode:
    """A code as it is, or the code of a Gram matrix."""
    code = code.to_code() if hasattr(code, "to_code") else code
    if not isinstance(code, SphericalCode):
        raise InputError(
            f"a SphericalCode or a GramMatrix is needed, not {type(code).__name__}: "
            "kissing.load makes one from a file or an array"
        )
    return code


def _core(matrix: ExactArray) -> list[int]:
    """Rows that span the others and have a positive definite block.

    A symmetric matrix has such rows exactly when it is positive semidefinite.
    """
    core = _proposed_core(matrix)
    block = matrix[np.ix_(core, core)]
    if core and is_positive_definite(block):
        if matrix[:, core] @ inverse(block) @ matrix[core] == matrix:
            return core
        first = core + sorted(set(range(len(matrix))) - set(core))
    else:
        first = list(range(len(matrix)))
    # Add rows in doubling numbers, so that a matrix far from semidefinite is refused early.
    count = len(core) + 2
    while True:
        rows = first[:count]
        core = [rows[index] for index in independent_rows(matrix[rows])]
        block = matrix[np.ix_(core, core)]
        if not is_positive_definite(block):
            raise InputError(
                "a Gram matrix must be positive semidefinite, but the independent rows "
                f"{sorted(core)!s:.200} have a block that is not positive definite"
            )
        if count >= len(matrix):
            return core
        count *= 2


def _proposed_core(matrix: ExactArray) -> list[int]:
    """The pivots of a float Cholesky factorisation, each the first that is large enough."""
    core: list[int] = []
    try:
        with np.errstate(all="raise", under="ignore"):
            rest = matrix.diagonal().to_float()
            negligible = rest.max() * 2.0**-30
            factor = np.zeros((0, len(matrix)))
            while rest.max() > negligible:
                pivot = int((rest >= rest.max() / 2).argmax())
                row = (matrix[pivot].to_float() - factor[:, pivot] @ factor) / np.sqrt(rest[pivot])
                factor, rest = np.vstack([factor, row]), rest - row * row
                rest[pivot] = 0
                core.append(pivot)
    except ArithmeticError:
        return []
    return core
