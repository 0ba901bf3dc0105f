"""Lattices over the real number fields, and the spherical codes that their shells are."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from kissing.core.code import SphericalCode
from kissing.core.gram import GramMatrix
from kissing.errors import InputError
from kissing.exact import (
    ArrayLike,
    ExactArray,
    Number,
    NumberLike,
    determinant,
    echelon_form,
    independent_rows,
    integers,
    inverse,
    number,
    row_products,
)
from kissing.exact.integers import Integers

MOST_VECTORS = 1_000_000
MOST_STEPS = 2_000_000_000
MOST_DIMENSIONS = 256
_GUARD_BITS = 40


class Lattice:
    """The whole combinations of some exact rows, under a positive definite `form`.

    The rows may be dependent, if what they generate is discrete. `form` is a matrix, its diagonal,
    or None for the dot product. A norm is the product of a vector with itself.

    A shell is complete by proof: its search runs in exact integers on an LLL-reduced basis, and
    each vector's norm is then tested in the lattice's own field. A shell of more than
    `most_vectors`, or a search of more than `most_steps` nodes, is an `InputError`.

    >>> lattice = Lattice.from_gram([[2, -1], [-1, 2]])
    >>> str(lattice.determinant()), str(lattice.minimum()), lattice.shell(14).size
    ('3', '2', 12)
    """

    def __init__(self, basis: ArrayLike, form: ArrayLike | None = None) -> None:
        rows = ExactArray.of(basis)
        if rows.ndim != 2 or 0 in rows.shape:
            raise InputError(f"a lattice needs a matrix of rows, not one of shape {rows.shape}")
        present = ~rows.is_zero().all(axis=1)
        if not present.any():
            raise InputError("a lattice needs a row that is not zero")
        generators = SphericalCode(rows[present], form)
        if generators.dimension > MOST_DIMENSIONS:
            raise InputError(
                f"a lattice may have at most {MOST_DIMENSIONS} dimensions, "
                f"not {generators.dimension}"
            )
        self._form, self._basis = generators.form, generators.rays
        if generators.size > generators.dimension:
            self._basis = _basis_of(generators.rays)

    @staticmethod
    def from_gram(gram: ArrayLike | GramMatrix) -> Lattice:
        """The lattice of generators with these inner products; a vector is its coefficients.

        If the matrix is only semidefinite, they are the coefficients on the first generators that
        are independent, and may be fractions.
        """
        matrix = gram.entries if isinstance(gram, GramMatrix) else ExactArray.of(gram)
        if matrix.ndim == 2 and matrix == matrix.T:
            present = ~matrix.is_zero().all(axis=1)
            matrix = matrix[np.ix_(present, present)] if present.any() else matrix
        core = independent_rows(GramMatrix(matrix).entries)
        form = matrix[np.ix_(core, core)]
        return Lattice(matrix[:, core] @ inverse(form), form)

    @property
    def basis(self) -> ExactArray:
        """Independent rows that generate the lattice: the given ones, if they are independent."""
        return self._basis

    @property
    def form(self) -> ExactArray:
        """The matrix of the inner product on the coordinates."""
        return self._form

    @property
    def dimension(self) -> int:
        """The rank."""
        return len(self._basis)

    def gram(self) -> ExactArray:
        """The inner products of the basis."""
        return self._basis @ self._form @ self._basis.T

    def determinant(self) -> Number:
        """The determinant of the Gram matrix, which is the square of the covolume."""
        return determinant(self.gram())

    def dual(self) -> Lattice:
        """The vectors of the span that have whole products with the lattice."""
        return Lattice(inverse(self.gram()) @ self._basis, self._form)

    def reduced(self) -> Lattice:
        """The same lattice in the same coordinates, on an LLL-reduced basis."""
        return Lattice(self._reduction.basis, self._form)

    def minimum(self, *, most_steps: int = MOST_STEPS) -> Number:
        """The least norm of a vector that is not zero."""
        return self._reduction.shortest(0, _limit(most_steps, "most_steps"))[0]

    def minimal_vectors(
        self, *, most_vectors: int = MOST_VECTORS, most_steps: int = MOST_STEPS
    ) -> SphericalCode:
        """All the shortest vectors, as the rays of a code that claims cosines of at most 1/2."""
        most_vectors = _limit(most_vectors, "most_vectors")
        norm, batches = self._reduction.shortest(most_vectors, _limit(most_steps, "most_steps"))
        if batches is None:
            raise _too_many(norm, most_vectors)
        return self._code(batches, norm, norm)

    def shell(
        self, norm: NumberLike, *, most_vectors: int = MOST_VECTORS, most_steps: int = MOST_STEPS
    ) -> SphericalCode:
        """All the vectors of this norm, as the rays of a code. It is an error if there are none.

        Two of them differ by a lattice vector, so the code claims `1 - minimum / (2 * norm)`.
        """
        norm, most_vectors = number(norm), _limit(most_vectors, "most_vectors")
        if norm <= 0:
            raise InputError(f"the norm of a shell must be positive, not {norm!s:.60}")
        batches, count = [], 0
        for points, norms in self._reduction.near(norm, norm, _limit(most_steps, "most_steps")):
            batches.append(points[(norms - norm).is_zero()])
            count += 2 * len(batches[-1])
            if count > most_vectors:
                raise _too_many(norm, most_vectors)
        if not count:
            raise InputError(f"the lattice has no vector of norm {norm!s:.60}")
        return self._code(batches, norm, self.minimum(most_steps=most_steps))

    @cached_property
    def _reduction(self) -> _Reduction:
        return _Reduction(self)

    def _code(self, batches: list[Integers], norm: Number, minimum: Number) -> SphericalCode:
        """The vectors are sorted, so that their order does not depend on the basis."""
        half = np.vstack(batches)
        rays = np.vstack([half, -half]) @ self._reduction.basis
        keys = integers.narrowest(rays.numerators).transpose(2, 0, 1).reshape(-1, len(rays))
        provenance = {"construction": "lattice_shell", "norm": str(norm), "minimum": str(minimum)}
        claim = 1 - minimum / (2 * norm)
        rays = rays[np.lexsort(keys[::-1])]
        return SphericalCode(rays, self._form, claim=claim, provenance=provenance)

    def __repr__(self) -> str:
        return f"<Lattice of dimension {self.dimension}>"


def minimal_vectors(
    basis: ArrayLike | Lattice | None = None,
    form: ArrayLike | None = None,
    *,
    gram: ArrayLike | GramMatrix | None = None,
    most_vectors: int = MOST_VECTORS,
    most_steps: int = MOST_STEPS,
) -> SphericalCode:
    """The shortest vectors of the lattice with these generating rows, or with this Gram matrix.

    The search is in exact integers, and so is complete. `Lattice` describes the arguments.

    >>> minimal_vectors([[1, 1, 0], [1, 0, 1], [0, 1, 1]])
    <SphericalCode: 12 points in dimension 3 over Q, claims cosines <= 1/2>
    """
    lattice = _given(basis, form, gram)
    return lattice.minimal_vectors(most_vectors=most_vectors, most_steps=most_steps)


def lattice_shell(
    basis: ArrayLike | Lattice | None = None,
    form: ArrayLike | None = None,
    *,
    norm: NumberLike,
    gram: ArrayLike | GramMatrix | None = None,
    most_vectors: int = MOST_VECTORS,
    most_steps: int = MOST_STEPS,
) -> SphericalCode:
    """The vectors of squared length `norm` in a lattice that is given as for `minimal_vectors`.

    >>> lattice_shell(gram=[[1, 0], [0, 1]], norm=25).size
    12
    """
    lattice = _given(basis, form, gram)
    return lattice.shell(norm, most_vectors=most_vectors, most_steps=most_steps)


class _Reduction:
    """A reduced basis, its Gram matrix `G`, and a whole matrix `W` that stands in for `G`.

    As forms, `(1 - slack) * scale * G <= W <= scale * G`. The slack is zero if `G` is rational.
    """

    def __init__(self, lattice: Lattice) -> None:
        gram = lattice.gram()
        if gram.is_rational:
            whole, self.scale, self.slack = gram.integers(), gram.denominator, number(0)
        else:
            # Entries within 2 make an error below 2n, and 1 / trace(G^-1) is below each eigenvalue.
            error = 2 * len(gram)
            spread = math.ceil(2 * error * inverse(gram).diagonal().sum())
            bits = spread.bit_length() + _GUARD_BITS
            whole = gram.fixed_point(bits) - error * np.eye(len(gram), dtype=object)
            self.scale, self.slack = 2**bits, number(1) / 2**_GUARD_BITS
        _, transform = integers.to_flint(whole).lll(transform=True, rep="gram", gram="exact")
        if abs(transform.det()) != 1:
            raise InputError("FLINT could not reduce this lattice")
        change = integers.from_flint(transform)
        self.basis = change @ lattice.basis
        self.gram = change @ gram @ change.T
        self.whole = integers.matmul(integers.matmul(change, whole), change.T)

    def near(
        self, low: Number, high: Number, most_steps: int
    ) -> Iterator[tuple[Integers, ExactArray]]:
        """Batches of coefficients and exact norms, with one of each pair `±x` in this range."""
        from kissing.core.enumeration import candidates

        inner, outer = (1 - self.slack) * low * self.scale, high * self.scale
        for points in candidates(self.whole, math.floor(inner), math.floor(outer), most_steps):
            rows = ExactArray.of(points)
            yield integers.narrowest(points), row_products(rows, rows @ self.gram)

    def shortest(self, most_vectors: int, most_steps: int) -> tuple[Number, list[Integers] | None]:
        """The minimum, and half of its vectors unless there are too many.

        The search starts again, in a smaller ball, whenever it meets a shorter vector.
        """
        least = min(self.gram.diagonal().tolist())
        while True:
            batches, count = [], 0
            for points, norms in self.near(number(0), least, most_steps):
                signs = (norms - least).signs()
                if (signs < 0).any():
                    least = min(norms[signs < 0].tolist())
                    break
                count += 2 * int(np.count_nonzero(signs == 0))
                if count <= most_vectors:
                    batches.append(points[signs == 0])
            else:
                return least, batches if count <= most_vectors else None


def _basis_of(rows: ExactArray) -> ExactArray:
    """A basis of the lattice of dependent rows. Each round joins some rows that are outside."""
    basis = rows[independent_rows(rows)]
    size, columns = len(basis), echelon_form(basis)[1]
    waiting = rows[:, columns] @ inverse(basis[:, columns])
    if not waiting.is_rational:
        raise InputError(
            "these generators give no lattice: one is an irrational combination of the others, "
            "so their sums come arbitrarily close to zero"
        )
    while (scale := waiting.denominator) > 1:
        remainders = integers.widened(waiting.integers(), scale) % scale
        remainders = remainders[(remainders != 0).any(axis=1)]
        some = remainders[:: max(1, len(remainders) // (2 * size))]
        pool = integers.to_flint(np.vstack([scale * np.eye(size, dtype=object), some]))
        change = ExactArray.of(integers.from_flint(pool.hnf())[:size]) / scale
        inside = ExactArray.of(remainders) / scale
        basis, waiting = change @ basis, inside @ inverse(change)
    return basis


def _given(basis: Any, form: Any, gram: Any) -> Lattice:
    if (basis is None) == (gram is None):
        raise InputError("give a lattice either by its basis, or by its Gram matrix as gram=")
    if gram is None and not isinstance(basis, Lattice | GramMatrix):
        return Lattice(basis, form)
    if form is not None:
        raise InputError("a form goes with rows: a Gram matrix or a Lattice has its own")
    if isinstance(basis, Lattice):
        return basis
    return Lattice.from_gram(basis if gram is None else gram)


def _limit(value: Any, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 1:
        raise InputError(f"{name} must be a positive integer, not {value!r:.60}")
    return int(value)


def _too_many(norm: Number, most_vectors: int) -> InputError:
    return InputError(
        f"the lattice has more vectors of norm {norm!s:.60} than the limit of {most_vectors}"
    )
