"""The energy of a soft code, and L-BFGS on it, compiled whole.

Two points overlap by their cosine less a level, and repel with the force `(overlap / depth) ** k`.
The energy is the work against these forces, plus `pressure * level`. The level is a variable like
the points, so at a minimum the forces add up to the pressure. As the depth falls to zero, the
level rises to the largest cosine of a locally optimal code.

For k = 1 this is the sum of squared overlaps. A large k is close to the log-sum-exp of the cosines
at the sharpness `k / depth`, but needs no exponential, and pairs below the level are exactly zero.

Stored recipes rely on every rounding here and in the kernels, so a faster order of operations needs
a new version of their format.

The variables are one flat array: a padded row for each moving point, and then the level.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from kissing.numerical.kernels import (
    Pairs,
    aligned,
    entry_point,
    kernel,
    list_neighbours,
    sum_listed,
    sum_tiles,
)
from kissing.numerical.lanes import (
    add,
    add_multiple,
    dot,
    fill,
    filled,
    fma,
    load,
    scale,
    spread,
    store,
    total,
    width,
)

SKIN, LISTED_LEVEL, USES, WAIT, LISTED, FORCES, WORK, LEVEL, VALUE, TILED = range(10)
"""The places in `System.notes`. `USES` is 0 while there is no list."""
_MEMORY = 6
_TOLERANCE = 1e-4  # A minimum is reached when the gradient is this share of the forces.
_SHORT_LIFE, _LONG_LIFE = 8, 60  # A list should serve this many sums.


class System(NamedTuple):
    """All that the energy needs. Point `j` is row `sources[j]` times `matrices[elements[j]]`."""

    pairs: Pairs
    matrices: Any
    sources: Any
    elements: Any
    projectors: Any
    """For each moving point, the matrix that projects on its stabiliser's fixed space, or -1."""
    anchors: Any
    """Where the moving points were when their neighbours were listed."""
    gradient: Any
    notes: Any
    sine: float
    """Of the least angle, roughly."""
    unit: float
    """The level for a variable of 1. It makes the level as stiff as a coordinate."""


@kernel
def _transform(out: Any, a: int, source: Any, b: int, matrices: Any, element: int) -> None:
    dimension, step = matrices.shape[1:]
    for j in range(0, step, width(out)):
        sums = filled(out, 0.0)
        for k in range(dimension):
            row = load(matrices, (element * dimension + k) * step + j)
            sums = fma(spread(source, b + k), row, sums)
        store(out, a + j, sums)


@kernel
def _keep_list(system: System, level: float) -> None:
    """List the neighbours again if a pair may have crossed the skin, or else turn to tiles.

    A step is nearly orthogonal to most neighbours in a high dimension, and this counts on it.
    """
    pairs, notes, anchors = system.pairs, system.notes, system.anchors
    points, step = pairs.points, pairs.points.shape[1]
    uses, crowded = notes[USES], 16 * notes[LISTED] > pairs.moving * pairs.size / 2
    if uses:
        farthest, minus = 0.0, filled(points, -1.0)
        for a in range(0, pairs.moving * step, step):
            squares = filled(points, 0.0)
            for k in range(a, a + step, width(points)):
                move = fma(minus, load(anchors, k), load(points, k))
                squares = fma(move, move, squares)
            farthest = max(farthest, total(squares))
        reach = 2 * math.sqrt(farthest) * system.sine * min(1, 2 / math.sqrt(pairs.dimension))
        expired = notes[LISTED_LEVEL] + reach + farthest > level
        loose = crowded or pairs.size < 32 * pairs.dimension * _LONG_LIFE
        if not expired and (uses < _LONG_LIFE or not loose):
            notes[USES] += 1
            return
        notes[SKIN] *= 0.7 if not expired else 1.5 if uses < _SHORT_LIFE else 1.0
        notes[USES], notes[WAIT] = 0, 6 if crowded and uses < 3 else 0
    if notes[WAIT]:
        notes[WAIT] -= 1
        return
    notes[LISTED_LEVEL] = level - notes[SKIN]
    notes[LISTED] = list_neighbours(pairs, notes[LISTED_LEVEL])
    if notes[LISTED] < 0:
        notes[SKIN], notes[WAIT] = max(notes[SKIN] / 2, 1e-3 * system.sine * system.sine), 12
    else:
        scale(anchors, 0, 1.0, points, 0, pairs.moving * step)
        notes[USES] = 1


@kernel
def place(system: System, variables: Any) -> None:
    """Work out all the unit vectors from the variables."""
    pairs = system.pairs
    points, step = pairs.points, pairs.points.shape[1]
    for a in range(0, pairs.moving * step, step):
        length = math.sqrt(dot(variables, a, variables, a, step))
        scale(points, a, 1 / length, variables, a, step)
    for j in range(pairs.moving, pairs.size):
        source, element = system.sources[j] * step, system.elements[j]
        _transform(points, j * step, points, source, system.matrices, element)


@kernel
def energy(system: System, pressure: float, variables: Any, gradient: Any) -> float:
    """The energy. Its gradient is written to `gradient`, and its sums to the system's notes."""
    pairs, notes = system.pairs, system.notes
    points, forces, step = pairs.points, pairs.forces, pairs.points.shape[1]
    last = pairs.moving * step
    place(system, variables)
    pairs.overlaps[0] = variables[last] * system.unit
    level = np.float64(pairs.overlaps[0])  # Rounded as the tiles will round it.
    _keep_list(system, level)
    fill(forces, forces.size, 0.0)
    resistance, work = sum_listed(pairs, level) if notes[USES] else sum_tiles(pairs, level)
    for i in range(pairs.moving):
        a = i * step
        add_multiple(forces, a, -dot(forces, a, points, a, step), points, a, step)
        factor = pairs.weights[i] / dot(variables, a, points, a, step)
        if system.projectors[i] < 0:
            scale(gradient, a, factor, forces, a, step)
        else:
            _transform(gradient, a, forces, a, system.matrices, system.projectors[i])
            scale(gradient, a, factor, gradient, a, step)
    gradient[last] = (pressure - resistance) * system.unit
    notes[FORCES], notes[WORK], notes[LEVEL] = resistance, work, level
    notes[TILED] += notes[USES] == 0
    return pressure * level + work / ((1 << pairs.squarings) + 1)


@kernel
def _long_dot(first: Any, a: int, second: Any, b: int, length: int) -> float:
    """As `dot`, for a length that four vectors divide."""
    s0 = s1 = s2 = s3 = filled(first, 0.0)
    lanes = width(first)
    for k in range(0, length, 4 * lanes):
        s0 = fma(load(first, a + k), load(second, b + k), s0)
        s1 = fma(load(first, a + k + lanes), load(second, b + k + lanes), s1)
        s2 = fma(load(first, a + k + 2 * lanes), load(second, b + k + 2 * lanes), s2)
        s3 = fma(load(first, a + k + 3 * lanes), load(second, b + k + 3 * lanes), s3)
    return total(add(add(s0, s1), add(s2, s3)))


def minimise(system: System, pressure: float, variables: Any, steps: int) -> int:
    """Lower the energy in place, and return how often it was evaluated: about `steps` at most.

    The system's points, its notes and `system.gradient` are left as they are at the end.
    """
    vectors = [
        aligned((count * len(variables),), variables.dtype) for count in (_MEMORY, _MEMORY, 1, 1, 1)
    ]
    history = (*vectors, np.zeros(_MEMORY), np.zeros(_MEMORY))
    noise = float(np.finfo(variables.dtype).eps) / 4
    return _minimise(system, float(pressure), variables, history, int(steps), noise)


@entry_point
def _minimise(
    system: System, pressure: float, x: Any, history: Any, steps: int, noise: float
) -> int:
    n, step, notes, o = len(x), system.pairs.points.shape[1], system.notes, np.intp(0)
    moves, changes, other, direction, trial, curvatures, shares = history
    gradient = system.gradient
    value = energy(system, pressure, x, gradient)
    compliance = (
        0.2 * system.pairs.depth / (1 << system.pairs.squarings) / system.sine / system.sine
    )
    held, newest, failures, count = 0, 0, 0, 1
    while count < steps and failures < 3:
        if _long_dot(gradient, o, gradient, o, n) <= _TOLERANCE * _TOLERANCE * pressure:
            break
        scale(direction, 0, -1.0, gradient, 0, n)
        for age in range(held):
            k = (newest - age) % _MEMORY
            shares[k] = _long_dot(moves, k * n, direction, o, n) / curvatures[k]
            add_multiple(direction, 0, -shares[k], changes, k * n, n)
        scale(direction, 0, compliance, direction, 0, n)
        for age in range(held - 1, -1, -1):
            k = (newest - age) % _MEMORY
            share = shares[k] - _long_dot(changes, k * n, direction, o, n) / curvatures[k]
            add_multiple(direction, 0, share, moves, k * n, n)
        slope, longest = _long_dot(gradient, o, direction, o, n), 1e-300
        for a in range(0, (system.pairs.moving + 1) * step, step):
            longest = max(longest, dot(direction, a, direction, a, step))
        length, accepted = min(1.0, 0.4 * system.sine / math.sqrt(longest)), False
        for _ in range(8 if slope < 0 else 0):
            scale(trial, 0, 1.0, x, 0, n)
            add_multiple(trial, 0, length, direction, 0, n)
            reached = energy(system, pressure, trial, other)
            count += 1
            rise, new_slope = reached - value, _long_dot(other, o, direction, o, n)
            # Near a minimum the energy drowns in rounding errors before its slope does.
            level_ground = rise <= noise * pressure and new_slope <= -0.8 * slope
            if accepted := (rise <= 1e-4 * length * slope or level_ground):
                break
            share = -slope * length / (2 * (rise - slope * length))
            length *= min(share, 0.5) if share > 0.1 else 0.1
        if not accepted:
            value, held, failures = energy(system, pressure, x, gradient), 0, failures + 1
            continue
        curvature = length * (new_slope - slope)
        if curvature > -1e-3 * length * slope:
            newest, held = (newest + 1) % _MEMORY, min(held + 1, _MEMORY)
            a = newest * n
            scale(moves, a, length, direction, 0, n)
            scale(changes, a, 1.0, other, 0, n)
            add_multiple(changes, a, -1.0, gradient, 0, n)
            curvatures[newest] = curvature
            compliance = curvature / max(_long_dot(changes, a, changes, a, n), 1e-300)
        elif length == 1:
            compliance *= 2
        scale(x, 0, 1.0, trial, 0, n)
        gradient, other, value = other, gradient, reached
    notes[VALUE] = energy(system, pressure, x, system.gradient)
    return count
