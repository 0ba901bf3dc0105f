"""Many points in R^5 that keep 60 degrees from each other and from the coordinate axes."""

import numpy as np
from numpy.typing import NDArray

from kissing.compiling import njit
from kissing.constructions.midpoint.geometry import Integers

_GOAL = 0.497  # The room below 1/2 survives rounding.
_SCALE = 400
_STEP = 0.05
_SWEEPS = 400
_TOLERANCE = 0.01
_PATIENCE = 2000


def pentad(random: np.random.Generator) -> Integers:
    """Return integer rays in R^5 with cosines at most 1/2, also with the ten half-axes.

    It adds one point after another. While the points overlap, one of them is moved to a random
    place, and the move is kept unless it makes matters much worse. It reaches 26 points.
    """
    best = np.zeros((0, 5), dtype=np.int64)
    points, energy, failures = np.zeros((1, 5)), np.inf, 0
    while failures < _PATIENCE:
        trial = points.copy()
        trial[random.integers(len(trial)) if failures else -1] = random.uniform(-1, 1, size=5)
        overlap = _spread(trial)
        failures += 1
        if _is_clear(rays := np.rint(_SCALE * trial).astype(np.int64)):
            best, points, energy, failures = rays, np.vstack([trial, trial[:1]]), np.inf, 0
        elif overlap < energy + _TOLERANCE:
            points, energy = trial, overlap
    return best


def _is_clear(rays: Integers) -> bool:
    rows = np.vstack([rays, np.eye(5, dtype=np.int64), -np.eye(5, dtype=np.int64)])
    products = rows @ rows.T
    norms = products.diagonal()
    return not np.triu(4 * products * np.abs(products) > np.outer(norms, norms), 1).any()


@njit(cache=True)
def _spread(points: NDArray[np.float64]) -> float:
    """Lessen the sum of the squared overlaps, and return it. Plain loops repeat exactly."""
    count, width = points.shape
    speed = np.zeros_like(points)
    for _ in range(_SWEEPS):
        energy = 0.0
        for i in range(count):
            norm = 0.0
            for axis in range(width):
                points[i, axis] += speed[i, axis]
                norm += points[i, axis] * points[i, axis]
            for axis in range(width):
                points[i, axis] /= np.sqrt(norm)
                over = points[i, axis] - min(max(points[i, axis], -_GOAL), _GOAL)
                speed[i, axis] = 0.9 * speed[i, axis] - _STEP * over
                energy += over * over
            for j in range(i):
                over = -_GOAL
                for axis in range(width):
                    over += points[i, axis] * points[j, axis]
                if over > 0:
                    energy += over * over
                    for axis in range(width):
                        speed[i, axis] -= _STEP * over * points[j, axis]
                        speed[j, axis] -= _STEP * over * points[i, axis]
    return energy
