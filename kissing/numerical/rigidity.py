"""Rattlers, and rigidity to first order, of unit rows and their contacts.

A code is rigid if its contacts, taken as bars, allow only rotations, and carry a stress that is
positive on each of them (Cohn, Jiao, Kumar and Torquato, "Rigidity of spherical codes", 2011).
"""

from __future__ import annotations

from typing import Any

import numpy as np

from kissing.errors import InputError
from kissing.numerical.points import Floats, Indices

_MOST_ENTRIES = 30_000_000
_NOISE = 1e-7  # smaller singular values are lost in the square of the matrix


def rattlers(units: Floats, contacts: Indices, tolerance: float) -> Indices:
    """The points that their contacts do not hold, once such points before them are gone."""
    size = len(units)
    if units.shape[1] == 1 or not len(contacts):
        return np.zeros(0, dtype=np.intp)
    both = np.concatenate([contacts, contacts[:, ::-1]])
    both = both[np.argsort(both[:, 0])]
    neighbours = np.split(both[:, 1], np.searchsorted(both[:, 0], np.arange(1, size)))
    held, waiting = np.ones(size, dtype=bool), set(range(size))
    while waiting:
        point = waiting.pop()
        others = neighbours[point][held[neighbours[point]]]
        if not _is_held(units[point], units[others], max(tolerance, _NOISE)):
            held[point] = False
            waiting.update(others.tolist())
    return np.flatnonzero(~held)


def _is_held(point: Floats, others: Floats, slack: float) -> bool:
    if not len(others):
        return False
    cosines = others @ point
    tangents = others - np.outer(cosines, point)
    if cosines.max() <= slack:
        # A sideways move gains nothing at these angles, so any balance of pushes holds the point.
        system = np.vstack([tangents.T, np.ones(len(others))])
        return bool(_nonnegative_fit(system, np.eye(len(system))[-1])[1] <= slack)
    if len(others) < len(point):
        return False
    columns, values, _ = np.linalg.svd(tangents, full_matrices=False)
    if values[len(point) - 2] <= slack:
        return False
    span = columns[:, : len(point) - 1]
    if (1 - span @ span.sum(axis=0)).min() > 0.1:
        return True
    extra, residual = _nonnegative_fit(span.T, -span.sum(axis=0))
    return bool(residual < 1e-6 and extra.mean() * slack < 1)


def _nonnegative_fit(matrix: Floats, target: Floats) -> tuple[Floats, float]:
    from scipy.optimize import nnls

    weights = nnls(matrix, target, maxiter=50 * max(matrix.shape))[0]
    return weights, float(np.linalg.norm(matrix @ weights - target))


def rigidity_matrix(units: Floats, contacts: Indices) -> Any:
    """The sparse matrix that takes velocities to the rates at which the contacts' cosines grow."""
    from scipy.sparse import csr_array

    count, (size, dimension) = len(contacts), units.shape
    if 2 * count * dimension > _MOST_ENTRIES:
        raise InputError(f"{count} contacts in dimension {dimension} are too many for rigidity")
    ends = units[contacts]
    cosines = (ends[:, 0] * ends[:, 1]).sum(axis=1)
    pushes = ends[:, ::-1] - cosines[:, None, None] * ends
    columns = (contacts[:, :, None] * dimension + np.arange(dimension)).astype(np.int32)
    starts = np.arange(count + 1, dtype=np.int32) * 2 * dimension
    return csr_array((pushes.ravel(), columns.ravel(), starts), shape=(count, size * dimension))


def is_rigid(
    units: Floats, contacts: Indices, tolerance: float, seconds: float | None = None
) -> bool:
    """Whether every motion but a rotation raises the cosine of some contact, to first order."""
    size, dimension = units.shape
    if dimension == 1:
        return True
    if len(contacts) <= size * (dimension - 1) - dimension * (dimension - 1) // 2:
        return False
    matrix, slack = rigidity_matrix(units, contacts), max(tolerance, _NOISE)
    return not has_flex(units, matrix, slack) and _has_positive_stress(matrix, slack, seconds)


def has_flex(units: Floats, matrix: Any, slack: float) -> bool:
    """Whether a motion of length 1, and no rotation, changes the contacts by less than `slack`.

    Conjugate gradients wear a random motion down, to nothing or to such a flex.
    """
    moments, axes = np.linalg.eigh(units.T @ units)
    sums = moments[:, None] + moments

    def proper(flat: Floats) -> Floats:
        motion = flat.reshape(units.shape)
        motion = motion - units * (motion * units).sum(axis=1, keepdims=True)
        turn = axes.T @ (units.T @ motion - motion.T @ units) @ axes
        return (motion - units @ (axes @ (turn / sums) @ axes.T)).ravel()

    transposed = matrix.T
    motion = proper(np.random.default_rng(0).standard_normal(units.size))
    change = matrix @ motion
    slope = transposed @ change
    direction, steepness = -slope, slope @ slope
    for _ in range(100 * units.size):
        length = np.linalg.norm(motion)
        if length < 1e-6 or np.linalg.norm(change) <= slack * length:
            return bool(np.linalg.norm(proper(motion)) >= 1e-6)
        image = matrix @ direction
        step = steepness / (image @ image)
        motion, change = motion + step * direction, change + step * image
        slope = transposed @ change
        steepness, before = slope @ slope, steepness
        direction = steepness / before * direction - slope
    raise InputError("the contacts are too close to a flex to tell")


def _has_positive_stress(matrix: Any, slack: float, seconds: float | None) -> bool:
    """Whether weights of mean 1, all above `slack`, balance the pushes on every point."""
    from scipy.sparse import csr_array, hstack, vstack
    from scipy.sparse.linalg import lsqr

    count = matrix.shape[0]
    ones = np.ones(count)
    stress = ones - matrix @ lsqr(matrix, ones, atol=1e-13, btol=1e-13, iter_lim=20 * count)[0]
    if stress.min() > max(slack * stress.mean(), 1e3 * np.abs(matrix.T @ stress).max()):
        return True
    from scipy.optimize import linprog

    # The weights are the least of them, which is the last unknown, plus what each has to spare.
    balance = vstack([matrix.T, csr_array(ones[None] / count)])
    result = linprog(
        np.append(np.zeros(count), -1),
        A_eq=hstack([balance, csr_array((balance @ ones)[:, None])]),
        b_eq=np.append(np.zeros(matrix.shape[1]), 1),
        method="highs-ipm",
        options={"presolve": False} | ({} if seconds is None else {"time_limit": max(seconds, 1)}),
    )
    if result.status not in (0, 2):
        raise InputError(f"the linear programme for a stress did not end: {result.message}")
    return bool(result.status == 0 and -result.fun > slack)
