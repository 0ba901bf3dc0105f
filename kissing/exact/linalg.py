"""Exact linear algebra over real number fields."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from kissing.errors import InputError
from kissing.exact import integers
from kissing.exact.array import ArrayLike, ExactArray, concatenate
from kissing.exact.scalar import Number, number


def _matrix(data: ArrayLike, *, square: bool = False) -> ExactArray:
    matrix = ExactArray.of(data)
    if matrix.ndim != 2 or (square and matrix.shape[0] != matrix.shape[1]):
        raise InputError(f"a {'square ' * square}matrix is needed, not shape {matrix.shape}")
    return matrix


def echelon_form(data: ArrayLike) -> tuple[ExactArray, list[int]]:
    """The non-zero rows of the reduced row echelon form, and their pivot columns.

    The rows times the basis of the field span the row space over the rationals. In the rational
    echelon form of those, the rows with a pivot on the basis element 1 are the answer.
    """
    matrix = _matrix(data)
    width = matrix.shape[1]
    if len(matrix) > 4 * width + 16:
        matrix = matrix[independent_rows(matrix)]
    if matrix.is_zero().all():
        return ExactArray.zeros((0, width)), []
    field, degree = matrix.field, matrix.field.degree
    spread = field.times_basis(matrix.numerators).transpose(2, 0, 3, 1)
    reduced, scale, count = integers.to_flint(spread.reshape(-1, width * degree)).rref()
    rows = integers.from_flint(reduced)[:count:degree] * (1 if scale > 0 else -1)
    pivots = ((rows != 0).argmax(axis=1) // degree).tolist()
    numerators = np.moveaxis(rows.reshape(len(rows), width, degree), 2, 0)
    return ExactArray(numerators, abs(int(scale)), field), pivots


def independent_rows(data: ArrayLike) -> list[int]:
    """The indices of the rows that are not in the span of the rows before them."""
    matrix = _matrix(data)
    width = matrix.shape[1]
    chosen: list[int] = []
    start, step = 0, 2 * width + 8
    while start < len(matrix) and len(chosen) < width:
        waiting = np.arange(start, min(start + step, len(matrix)))
        start, step = start + step, min(8 * step, 1 << 15)
        while waiting.size and len(chosen) < width:
            if chosen:
                outside = matrix[waiting] @ null_space(matrix[chosen]).T
                waiting = waiting[~outside.is_zero().all(axis=1)]
            trial = chosen + waiting[: 2 * width + 8].tolist()
            waiting = waiting[2 * width + 8 :]
            if len(trial) > len(chosen):
                chosen = [trial[pivot] for pivot in echelon_form(matrix[trial].T)[1]]
    return chosen


def rank(data: ArrayLike) -> int:
    """The exact rank."""
    matrix = _matrix(data)
    matrix = matrix if len(matrix) >= matrix.shape[1] else matrix.T
    height, width = matrix.shape
    if integers.is_long(matrix.numerators) and (found := _modular_rank(matrix)) is not None:
        return found
    if height > 64 * width:
        # A scattered sample nearly always has full rank, and then nothing else need be read.
        sample = matrix[np.random.default_rng(0).integers(height, size=4 * width)]
        if rank(sample) == width:
            return width
    if height > 2 * width:
        matrix = matrix.T @ matrix  # over the reals this keeps the rank
    if matrix.is_rational:
        return int(integers.to_flint(matrix.integers()).rank())
    return len(echelon_form(matrix)[1])


def _modular_rank(matrix: ExactArray) -> int | None:
    """The rank modulo a prime, which is a lower bound, if it is proved to be the rank.

    It is if it is full, or if the relations among the columns or among the rows have coefficients
    small enough to be guessed from their residues, and hold exactly.
    """
    import flint

    prime, basis = next(matrix.field.homomorphisms(1 << 31))
    images = integers.residues(matrix.numerators, basis, prime)

    def guess(residue: int) -> Fraction:
        near = Fraction(residue, prime).limit_denominator(1 << 15)
        return Fraction(residue * near.denominator - near.numerator * prime, near.denominator)

    for side, image in ((matrix, images), (matrix.T, images.T)):
        reduced, count = flint.nmod_mat(image.tolist(), prime).rref()
        if count == min(matrix.shape):
            return count
        rows = ExactArray.of([[guess(int(x)) for x in row] for row in reduced.tolist()[:count]])
        if count and rows.denominator < prime**2:
            pivots = rows.is_zero().argmin(axis=1)
            if side[:, pivots] @ rows == side:
                return count
    return None


def null_space(data: ArrayLike) -> ExactArray:
    """Rows that are a basis of the vectors `x` with `matrix @ x == 0`."""
    reduced, pivots = echelon_form(data)
    identity = ExactArray.identity(reduced.shape[1])
    free = np.setdiff1d(np.arange(len(identity)), pivots)
    return identity[free] - reduced[:, free].T @ identity[np.array(pivots, dtype=np.intp)]


def solve(a: ArrayLike, b: ArrayLike) -> ExactArray:
    """The one `x` with `a @ x == b`. It is an error if there is none, or more than one."""
    matrix, target = _matrix(a), ExactArray.of(b)
    width = matrix.shape[1]
    if target.shape[:1] != matrix.shape[:1]:
        raise InputError(f"cannot solve a system of shapes {matrix.shape} and {target.shape}")
    reduced, pivots = echelon_form(concatenate([matrix, target.reshape(len(matrix), -1)], axis=1))
    if pivots[:width] != list(range(width)):
        raise InputError(f"the matrix is singular: its rank is {rank(matrix)}, not {width}")
    if len(pivots) > width:
        raise InputError("the linear system has no solution")
    return reduced[:, width:].reshape(width, *target.shape[1:])


def inverse(data: ArrayLike) -> ExactArray:
    """The inverse of a square matrix."""
    matrix = _matrix(data, square=True)
    return solve(matrix, ExactArray.identity(len(matrix)))


def determinant(data: ArrayLike) -> Number:
    """The determinant of a square matrix."""
    matrix = _matrix(data, square=True)
    if matrix.is_rational:
        top = int(integers.to_flint(matrix.integers()).det())
        return number(Fraction(top, matrix.denominator ** len(matrix)))
    result = number(1)
    while len(matrix):
        row = int(matrix[:, 0].is_zero().argmin())
        pivot = matrix[row, 0]
        if not pivot:
            return pivot
        result = result * pivot * (-1) ** row
        others = matrix[np.arange(len(matrix)) != row]
        matrix = others[:, 1:] - others[:, :1] * (matrix[row, 1:] / pivot)
    return result


def diagonalize(data: ArrayLike) -> tuple[ExactArray, list[Number]] | None:
    """Write a symmetric matrix as `L @ diag(weights) @ L.T`; None if it is not positive definite.

    `L` is lower triangular without denominators, and its diagonal and the weights are positive.
    """
    rest = _matrix(data, square=True)
    size = len(rest)
    if np.count_nonzero(~rest.is_zero()) == size and (rest.diagonal().signs() > 0).all():
        return ExactArray.identity(size), rest.diagonal().tolist()
    columns, weights = [], []
    for step in range(size):
        pivot = rest[0, 0]
        if pivot.sign() <= 0:
            return None
        column = rest[:, 0] / pivot
        columns.append(concatenate([ExactArray.zeros(step), column * column.denominator])[:, None])
        weights.append(pivot / column.denominator**2)
        rest = rest[1:, 1:] - column[1:, None] * rest[0, 1:]
    return concatenate(columns, axis=1), weights


def is_positive_definite(data: ArrayLike) -> bool:
    """Whether the matrix is symmetric and positive definite, decided exactly."""
    matrix = _matrix(data, square=True)
    if matrix != matrix.T:
        return False
    return _congruent_to_dominant(matrix) or diagonalize(matrix) is not None


def _congruent_to_dominant(matrix: ExactArray) -> bool:
    """A quick proof of definiteness: floats propose `T`, and `T M T'` is diagonally dominant."""
    size = len(matrix)
    if np.count_nonzero(~matrix.is_zero()) <= size:
        return bool((matrix.diagonal().signs() > 0).all())
    try:
        with np.errstate(all="raise"):
            change = np.linalg.inv(np.linalg.cholesky(matrix.to_float()))
            change = np.ldexp(change, 30 - math.frexp(np.abs(change).max())[1]).astype(np.int64)
    except (np.linalg.LinAlgError, ArithmeticError):
        return False
    near_identity = change @ matrix @ ExactArray.of(change).T
    spread = (near_identity * near_identity.signs()).sum(axis=1)
    return bool(((2 * near_identity.diagonal() - spread).signs() > 0).all())
