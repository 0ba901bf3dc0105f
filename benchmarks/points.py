"""The optimiser beside a baseline, from the same random starts on one core, in CPU seconds.

`python benchmarks/points.py [SECONDS]` gives the baseline 60 s from each start, and then times how
long the optimiser takes to do as well. The baseline follows the description of Vahteristo
(arXiv:2610.19988): SciPy's L-BFGS-B on the log-sum-exp of the cosines, whose sharpness starts at
11.1 and rises 75000-fold in 17 steps, with heavy-tailed kicks between descents.

`python benchmarks/points.py scale` shows time and memory at 1000 and 10,000 points.
"""

import sys
import time
import tracemalloc

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from kissing.numerical import descend, largest_cosine, unit_rows
from kissing.search.points.climb import Climb
from kissing.search.points.hops import Hopper
from kissing.search.points.recipes import Recipe, Seed

PROBLEMS = (3, 150), (4, 200), (9, 150), (16, 300), (24, 600)
STARTS = 3
SHARPNESS = 11.1 * 75000 ** (np.arange(17) / 16)
clock = time.process_time


def soft_maximum(flat: np.ndarray, dimension: int, sharpness: float) -> tuple[float, np.ndarray]:
    rows = flat.reshape(-1, dimension)
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    units = rows / lengths
    weights = units @ units.T
    np.fill_diagonal(weights, -1)
    top = weights.max()
    weights -= top
    weights *= sharpness
    np.exp(np.maximum(weights, -50, out=weights), out=weights)
    total = weights.sum()
    gradient = weights @ units * (2 / total)
    gradient -= units * (gradient * units).sum(axis=1, keepdims=True)
    return top + np.log(total) / sharpness, (gradient / lengths).ravel()


def baseline(start: np.ndarray, seconds: float) -> float:
    """Its best cosine. A stage is cut short so that at least one descent fits in the time."""
    end, random = clock() + seconds, np.random.default_rng(0)
    best, points, first = start, start, 0
    while clock() < end:
        for sharpness in SHARPNESS[first:]:
            due = min(end, clock() + seconds / len(SHARPNESS))

            def watch(_: np.ndarray, due: float = due) -> None:
                if clock() > due:
                    raise StopIteration

            options = {"maxiter": 500, "ftol": 1e-15, "gtol": 1e-12}
            arguments = (start.shape[1], sharpness), "L-BFGS-B", True
            found = minimize(
                soft_maximum, points.ravel(), *arguments, callback=watch, options=options
            )
            points = unit_rows(found.x.reshape(start.shape))
            best = min(best, points, key=largest_cosine)
        kick = 0.1 * np.sqrt((1 - largest_cosine(best)) / start.shape[1])
        points, first = (
            unit_rows(best + kick * random.standard_t(2, best.shape)),
            random.integers(4),
        )
    return largest_cosine(best)


def race(start: np.ndarray, goal: float, seconds: float) -> tuple[float, float]:
    """Our time to reach the goal, or else the time allowed; and our cosine then."""
    began, (size, dimension) = clock(), start.shape
    found, origin = descend(start, softness=0.3, steps=500, ratio=1.4, goal=goal), Recipe("start")
    seed = Seed(origin, dimension, size, found.cosine)
    climb, hopper = Climb(dimension, size, [seed], {origin: found.points}), Hopper(None)
    cosine, random = found.cosine, np.random.default_rng(0)
    while cosine > goal + 1e-7 and clock() < began + seconds:
        attempt = climb.attempt(random)
        climb.absorb(attempt, landing := hopper(attempt.hop))
        cosine = min(cosine, landing.cosine)
    return clock() - began, cosine


def compare(seconds: float) -> None:
    """Luck counts on both sides, so each problem has several starts, and the median is given."""
    print(f"| Dimension | Points | Baseline in {seconds:g} s | Matched after s | Times faster |")
    print("|--:|--:|---|---|--:|")
    for dimension, size in PROBLEMS:
        random, goals, times = np.random.default_rng(size), [], []
        for _ in range(STARTS):
            start = unit_rows(random.normal(size=(size, dimension)))
            goals.append(baseline(start, seconds))
            spent, cosine = race(start, goals[-1], seconds)
            times.append(spent if cosine <= goals[-1] + 1e-7 else np.inf)
        cells = [
            ", ".join(f"{goal:.5f}" for goal in goals),
            ", ".join(f"{spent:.2f}" if spent < np.inf else "missed" for spent in times),
            f"{seconds / np.median(times):.0f}",
        ]
        print(f"| {dimension} | {size} | {' | '.join(cells)} |", flush=True)


def measure(dimension: int, size: int) -> None:
    """One row: a whole descent of ours, and the cost of one evaluation to us and the baseline."""
    start = unit_rows(np.random.default_rng(0).normal(size=(size, dimension)))
    figures = []
    for task in (
        lambda: descend(start, final=1e-4, steps=100),
        lambda: soft_maximum(start, dimension, 100),
    ):
        tracemalloc.start()
        began, result = clock(), task()
        figures.append((result, clock() - began, tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
    (found, spent, peak), (_, theirs, their_peak) = figures
    ours = f"{found.cosine:.5f} | {spent:.2f} | {1000 * spent / found.work:.2f} | {peak:.0f}"
    print(f"| {dimension} | {size} | {ours} | {1000 * theirs:.0f} | {their_peak:.0f} |", flush=True)


def scale() -> None:
    ours = "Cosine | Descent, s | Evaluation, ms | Peak MB"
    print(f"| Dimension | Points | {ours} | Baseline's evaluation, ms | Its peak MB |")
    print("|--:" * 8 + "|")
    for dimension in (3, 24):
        for size in (1000, 10_000):
            measure(dimension, size)


if __name__ == "__main__":
    with threadpool_limits(1):
        start = np.random.default_rng(0).normal(size=(20, 3))
        race(descend(start).points, -1, 0.5)  # Load the compiled code.
        if sys.argv[1:] == ["scale"]:
            scale()
        else:
            compare(float(sys.argv[1]) if sys.argv[1:] else 60.0)
