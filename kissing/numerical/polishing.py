"""From a nearly optimal code to the local optimum, by an augmented Lagrangian and Newton's method.

The function is `pressure * level + sum((cosine - level + shift)_+ ** 2) / 2`. After each
minimisation the forces become the shifts, which drives the overlaps to zero at a fixed pressure.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from kissing.errors import InputError
from kissing.numerical.descent import descend
from kissing.numerical.points import (
    Floats,
    Indices,
    close_pairs,
    largest_cosine,
    noise,
    normalised,
    unit_rows,
)

ACCURACY = 1e-13
_MOST_DENSE, _MOST_SPARSE = 4000, 5  # Unknowns for Cholesky, and the dimension for a sparse LU.
_LEAST_SPARSE = 150  # Points.
_MOST_STEPS = 600
_SOFTNESS = 2e-6  # Where the descent hands over.


@dataclass(frozen=True, eq=False)
class Polished:
    """Unit `points` and their largest `cosine`.

    They are `converged` if forces on their contacts balance, and the cosines of those contacts are
    equal within `ACCURACY`. `residual` is how far from equal they are.
    """

    points: Floats
    cosine: float
    converged: bool
    residual: float


def polish(points: Any, *, seconds: float = math.inf, softness: float = 1e-3) -> Polished:
    """Move to the nearby local optimum of the largest cosine. The cosine never rises.

    The points are first shaken a little, which takes them off a saddle, and pressed at `softness`.
    If that ends above the start, a gentler way is taken. After `seconds`, the best so far is given.

    >>> cube = [[x, y, z] for x in (1, -1) for y in (1, -1) for z in (1, -1)]
    >>> round(polish(cube).cosine, 12)  # a square antiprism
    0.261203874964
    """
    units = unit_rows(points)
    if not seconds > 0:
        raise InputError(f"the time budget must be a positive number, not {seconds!r}")
    deadline = time.monotonic() + seconds
    best = Polished(units, largest_cosine(units), 1 in units.shape, math.inf)
    if best.converged:
        return Polished(units, best.cosine, True, 0.0)
    gap = math.sqrt(max(1 - best.cosine, 1e-4))
    for soft in (softness, min(softness, _SOFTNESS)):
        moved = units + soft * gap * noise(0, *units.shape)
        found = _Newton(_settled(moved, soft, deadline), deadline).run()
        if found.cosine < best.cosine - ACCURACY / 100:
            return found
        if found.cosine < best.cosine + ACCURACY:
            return Polished(units, best.cosine, found.converged, found.residual)
        if time.monotonic() > deadline:
            break
    return best


def _settled(points: Floats, softness: float, deadline: float) -> Floats:
    """Descend until each stage is at rest: an evaluation is cheap beside a step of Newton's."""
    steps = max(100, min(4000, 10_000_000 // points.size))
    stages = [softness]
    while stages[-1] > _SOFTNESS:
        stages.append(max(stages[-1] / 6, _SOFTNESS))
    for place, softness in enumerate(stages):
        now, earlier = time.monotonic(), math.inf
        end = now + (deadline - now) / (len(stages) - place + 1)
        for _ in range(max(8, 30_000 // steps)):
            stage = descend(points, softness=softness, final=softness, steps=steps)
            points, fall = stage.points, earlier - stage.estimate
            if (
                stage.work < steps
                or fall < 1e-3 * softness * (1 - stage.estimate)
                or time.monotonic() > end
            ):
                break
            earlier = stage.estimate
    return points


class _Newton:
    def __init__(self, units: Floats, deadline: float) -> None:
        self.units, self.deadline = units, deadline
        self.top = largest_cosine(units)
        size, dimension = units.shape
        self.angle = math.sqrt(2 * max(1 - self.top, 1e-12))
        self.force = _SOFTNESS * self.angle**2 / 2
        self.pressure = self.force * min(size * (dimension - 1), size * (size - 1) // 2)
        self.first = self.second = np.zeros(0, np.intp)
        self.shifts = np.zeros(0)
        self._list()
        falling = np.sort(self._cosines())[::-1]
        levels = (np.cumsum(falling) - self.pressure) / np.arange(1, len(falling) + 1)
        self.level, self.damping = float(levels.max()), self.force

    def _list(self) -> None:
        """The pairs that can touch before a point has gone a hundredth of the least angle."""
        size, self.anchors = len(self.units), self.units
        least = math.cos(min(math.pi, math.acos(min(self.top, 1)) + 0.03 * self.angle))
        held = dict(zip((self.first * size + self.second).tolist(), self.shifts, strict=True))
        self.first, self.second, _ = close_pairs(self.units, least - self.pressure / size - 1e-9)
        keys = (self.first * size + self.second).tolist()
        self.shifts = np.array([held.get(key, 0.0) for key in keys])

    def _products(self, left: Floats, right: Floats) -> Floats:
        return np.einsum("ij,ij->i", left[self.first], right[self.second])

    def _cosines(self) -> Floats:
        return self._products(self.units, self.units)

    def run(self) -> Polished:
        best, earlier, residual, inner = (self.top, self.units), math.inf, math.inf, 0
        for _ in range(_MOST_STEPS):
            if np.linalg.norm(self.units - self.anchors, axis=1).max() > 0.01 * self.angle:
                self._list()
            cosines = self._cosines()
            if cosines.max() <= best[0]:
                best = float(cosines.max()), self.units
            overlaps = cosines - self.level + self.shifts
            forces = np.maximum(overlaps, 0)
            violation = float(np.abs(forces - self.shifts).max())
            active = np.flatnonzero(forces)
            jacobian = self._jacobian(active, cosines)
            gradient = jacobian.T @ forces[active]
            gradient[-1] += self.pressure
            imbalance = np.abs(gradient[:-1]).max() / self.angle + abs(gradient[-1]) / len(forces)
            residual = max(violation, float(imbalance) / 3)
            if residual < ACCURACY / 5 or time.monotonic() > self.deadline:
                break
            if inner and imbalance < violation * (1e-3 if inner < 3 else 0.03 if inner < 12 else 1):
                self.shifts, inner = forces, 0
                if violation > max(earlier / 3, ACCURACY) and self.force > 1e-9 * self.angle**2:
                    # The shifts converge the faster, the lower the pressure is.
                    self.shifts, self.force, self.pressure = (
                        forces / 4,
                        self.force / 4,
                        self.pressure / 4,
                    )
                earlier = violation
            else:
                self._step(jacobian, gradient, active, overlaps, cosines)
                inner += 1
        return Polished(best[1], largest_cosine(best[1]), residual < ACCURACY, residual)

    def _jacobian(self, active: Indices, cosines: Floats) -> Any:
        """The derivatives of the active overlaps along the sphere, and last by the level."""
        from scipy.sparse import csr_array

        dimension, unknowns = self.units.shape[1], self.units.size
        first, second, cosine = self.first[active], self.second[active], cosines[active, None]
        left, right, axes = self.units[first], self.units[second], np.arange(dimension)
        values = np.hstack([right - cosine * left, left - cosine * right, -np.ones_like(cosine)])
        ends = [end[:, None] * dimension + axes for end in (first, second)]
        columns = np.hstack([*ends, np.full(cosine.shape, unknowns)])
        starts = np.arange(len(active) + 1) * (2 * dimension + 1)
        return csr_array((values.ravel(), columns.ravel(), starts), (len(active), unknowns + 1))

    def _step(
        self, jacobian: Any, gradient: Floats, active: Indices, overlaps: Floats, cosines: Floats
    ) -> None:
        from scipy import sparse

        (size, dimension), units = self.units.shape, self.units
        first, second, forces = self.first[active], self.second[active], overlaps[active]
        stress = sparse.coo_array((forces, (first, second)), (size, size))
        loads = np.bincount(np.append(first, second), np.tile(forces * cosines[active], 2), size)
        stress = (stress + stress.T - sparse.diags_array(loads, dtype=float)).tocsr()
        # A row for each point keeps it on the sphere.
        layout = np.arange(units.size), np.arange(size + 1) * dimension
        radial = sparse.csr_array((units.ravel(), *layout), (size, units.size + 1))
        matrix = sparse.vstack([jacobian, radial], format="csr")
        solver = _Direct if _is_direct(units) else _Iterative
        system = solver(matrix, stress, dimension, self.deadline)
        while (move := system.solve(-gradient, self.damping)) is None:
            self.damping *= 8
        move, rise, linear, bend = self._effects(move, cosines)
        # A second solve bends the step along the curved valley in which the contacts are kept.
        turn = system.solve(-(jacobian.T @ bend[active]), self.damping)
        turn, lift, correction, _ = self._effects(0 * gradient if turn is None else turn, cosines)
        bend += correction

        def slope(length: float) -> float:
            pressed = np.maximum(overlaps + length * (linear + length * bend), 0)
            return self.pressure * (rise + 2 * length * lift) + pressed @ (
                linear + 2 * length * bend
            )

        reach = max(np.linalg.norm(move, axis=1).max(), np.linalg.norm(turn, axis=1).max(), 1e-300)
        longest = min(1.5, 0.005 * self.angle / reach)
        low, high = 0.0, longest
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if slope(middle) < 0 else (low, middle)
        self.units = normalised(units + high * (move + high * turn))
        self.level += high * (rise + high * lift)
        change = 4.0 if 0.2 > high > 0.99 * longest else 0.2 if high > 0.7 else 0.7
        self.damping = max(self.damping * change, 1e-3 * self.force, 1e-13)

    def _effects(self, solution: Floats, cosines: Floats) -> tuple[Floats, float, Floats, Floats]:
        """The moves of points and level, and the first and second order of the overlaps' change."""
        units, rise = self.units, float(solution[-1])
        move = solution[:-1].reshape(units.shape)
        move = move - units * (units * move).sum(axis=1, keepdims=True)
        squares = (move * move).sum(axis=1)
        linear = self._products(move, units) + self._products(units, move) - rise
        shrinking = cosines * (squares[self.first] + squares[self.second]) / 2
        return move, rise, linear, self._products(move, move) - shrinking


def _is_direct(units: Floats) -> bool:
    return units.size <= _MOST_DENSE or units.shape[1] <= _MOST_SPARSE


class _Direct:
    """Solves with `matrix.T @ matrix`, plus the stress on each axis, plus a damping."""

    def __init__(self, matrix: Any, stress: Any, dimension: int, deadline: float) -> None:
        from scipy import sparse

        curvature = sparse.kron(stress, sparse.eye_array(dimension), format="csr")
        curvature.resize((matrix.shape[1],) * 2)
        self.hessian = matrix.T @ matrix + curvature
        self.sparse = dimension <= _MOST_SPARSE and matrix.shape[1] > _LEAST_SPARSE * dimension
        self._solvers: dict[float, Any] = {}

    def solve(self, right: Floats, damping: float) -> Floats | None:
        """None if the damped matrix is not positive definite."""
        if damping not in self._solvers:
            self._solvers = {damping: self._factored(damping)}
        return self._solvers[damping] and self._solvers[damping](right)

    def _factored(self, damping: float) -> Any:
        from scipy import linalg, sparse
        from scipy.sparse.linalg import splu

        damped = self.hessian + damping * sparse.eye_array(self.hessian.shape[0])
        try:
            if not self.sparse:
                factor = linalg.cho_factor(damped.toarray("F"), True, True, check_finite=False)
                return partial(linalg.cho_solve, factor, check_finite=False)
            options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
            factor = splu(damped.tocsc(), "MMD_AT_PLUS_A", **options)
        except (linalg.LinAlgError, RuntimeError):
            return None
        return factor.solve if (factor.U.diagonal() > 0).all() else None


class _Iterative:
    """The same by conjugate gradients, which never form the matrix."""

    def __init__(self, matrix: Any, stress: Any, dimension: int, deadline: float) -> None:
        self.matrix, self.stress, self.dimension, self.deadline = (
            matrix,
            stress,
            dimension,
            deadline,
        )

    def solve(self, right: Floats, damping: float) -> Floats | None:
        matrix, transposed = self.matrix, self.matrix.T
        weights = np.append(np.ones(len(right) - 1), 1 / matrix.shape[0])
        solution, rest = np.zeros_like(right), right.copy()
        direction = weights * rest
        start = norm = rest @ direction
        for count in range(len(right)):
            if norm <= 1e-8 * start or (count and time.monotonic() > self.deadline):
                break
            image = transposed @ (matrix @ direction) + damping * direction
            image[:-1] += (self.stress @ direction[:-1].reshape(-1, self.dimension)).ravel()
            if (curvature := direction @ image) <= 0:
                return solution if count else None
            solution += norm / curvature * direction
            rest -= norm / curvature * image
            previous, norm = norm, rest @ (weights * rest)
            direction = weights * rest + norm / previous * direction
        return solution
