"""The optimiser: lower the largest cosine of any points, by pressing them ever more gently."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from kissing.errors import InputError
from kissing.numerical import energy
from kissing.numerical.kernels import TILE, Pairs, aligned
from kissing.numerical.lanes import BYTES
from kissing.numerical.orbits import Orbits
from kissing.numerical.points import Floats, largest_cosine, on_grid, repeatable_products, unit_rows

_SQUARINGS = 3  # A force of the eighth power finds better basins than a linear one,
_QUADRATIC_BELOW = 1e-3  # which converges faster once the basin is settled.
_NEARLY_ONE = 1 - 1e-8
_SINGLE_DOWN_TO = 1e-5  # The least mean overlap that float32 resolves.
_LISTED_SHARE = 0.3  # Above this share of the pairs, tiles are quicker than a list.
_NEIGHBOURS = 16  # A list has room for this many for each coordinate.


@dataclass(frozen=True, eq=False)
class Descent:
    """Unit `points`, and their largest `cosine`.

    `estimate` is the mean cosine of the pairs that overlap, weighted by their forces. The optimum
    of the basin is expected between the two. `work` counts evaluations of the energy.
    """

    points: Floats
    cosine: float
    estimate: float
    work: int


def descend(
    points: Any,
    *,
    softness: float = 0.2,
    final: float = 1e-6,
    steps: int = 300,
    ratio: float = 3.0,
    group: Any = None,
    goal: float = -math.inf,
    give_up: float = math.inf,
) -> Descent:
    """Move points apart. With the same arguments, every machine gives the same points.

    The points are soft caps under a pressure. `softness` is the range of cosines over which the
    force grows, as a share of 1 - cosine. It falls by `ratio` a stage down to `final`, and a stage
    evaluates the energy about `steps` times at most. A soft start rearranges the code, and one
    below 1e-3 keeps its basin. The descent ends early when the cosine is below `goal`, or when the
    estimate is above `give_up` or heading there; it is then given as where it is heading.

    With `group`, the matrices of all elements of an orthogonal group, `points` are representatives
    of orbits, and only they are moved. The result holds the whole orbits, representatives first.

    >>> round(descend(np.random.default_rng(0).normal(size=(12, 3))).cosine, 4)
    0.4472
    """
    rows = unit_rows(points)
    if not 0 < final <= softness <= 10:
        raise InputError(f"0 < final <= softness <= 10 must hold, not for {final} and {softness}")
    if not (isinstance(steps, numbers.Integral) and steps > 0 and ratio > 1):
        raise InputError(f"steps must be positive and ratio above 1, not {steps!r} and {ratio!r}")
    orbits = Orbits.trivial(*rows.shape) if group is None else Orbits.of(rows, group)
    units = orbits.points(rows)
    if 1 in units.shape:
        return Descent(units, largest_cosine(units), largest_cosine(units), 0)
    size, dimension = units.shape
    contacts = min(size * (dimension - 1), size * (size - 1) // 2)
    pressure = contacts / int(np.bincount(orbits.sources).max())
    estimate = _typical_cosine(_sample(units, len(rows)), contacts / size)
    skin, work, first = 0.1 * (1 - estimate) / math.sqrt(dimension), 0, softness
    while True:
        squarings = _SQUARINGS if softness > _QUADRATIC_BELOW else 0
        overlap = softness * (1 - estimate)
        depth, level = overlap * 2**squarings, estimate - 2 * overlap
        if squarings or not work:
            level = _balanced_level(units, len(rows), contacts, depth, squarings)
        kind = np.float32 if overlap > _SINGLE_DOWN_TO else np.float64
        system, variables = soft_code(rows, orbits, level, depth, squarings, skin, kind)
        work += energy.minimise(system, pressure, variables, steps)
        rows = unit_rows(system.pairs.points[: len(rows), :dimension])
        units, notes = orbits.points(rows), system.notes.tolist()
        earlier, estimate = (
            estimate,
            notes[energy.LEVEL] + notes[energy.WORK] / max(notes[energy.FORCES], 1e-300),
        )
        estimate, skin = min(estimate, _NEARLY_ONE), notes[energy.SKIN]
        if softness <= final:
            break
        # The estimate is linear in the softness, once two stages have had the same basin.
        heading = estimate + 0.8 * max(estimate - earlier, 0) / (ratio - 1) * (softness < first)
        if heading > give_up:
            estimate = heading
            break
        if estimate < goal and largest_cosine(units) < goal:
            break
        softness = max(final, softness / ratio)
    return Descent(units, largest_cosine(units), estimate, work)


def _sample(units: Floats, moving: int) -> Floats:
    """The cosines of a few moving points with all points, and -2 for each with itself."""
    sample = np.arange(0, moving, -(-moving // 32))
    cosines = repeatable_products(units[sample], units)
    cosines[np.arange(len(sample)), sample] = -2
    return cosines


def _typical_cosine(sample: Floats, share: float) -> float:
    """The cosine above which there are `share` pairs for each point."""
    rank = max(1, int(2 * share * len(sample)))
    return min(float(np.partition(sample, -rank, axis=None)[-rank]), _NEARLY_ONE)


def _balanced_level(
    units: Floats, moving: int, pressure: int, depth: float, squarings: int
) -> float:
    """Roughly the level at which the forces add up to the pressure. No one force is above it."""
    sample, reach = _sample(units, moving), float(pressure)
    wanted = 2 * pressure * len(sample) / len(units)
    for _ in range(squarings):
        reach = math.sqrt(reach)
    high = largest_cosine(on_grid(units))
    low = max(high - depth * reach, -1 - 2 * depth)
    cosines = sample[sample > low]
    for _ in range(12 if squarings else 24):
        middle = (low + high) / 2
        forces = np.maximum(cosines - middle, 0) / depth
        for _ in range(squarings):
            forces *= forces
        low, high = (middle, high) if forces.sum() > wanted else (low, middle)
    return low


def soft_code(
    rows: Floats, orbits: Orbits, level: float, depth: float, squarings: int, skin: float, kind: Any
) -> tuple[energy.System, Any]:
    """The room for the energy of these representatives in floats of one `kind`, and its variables.

    Nothing in it grows faster than the number of coordinates.
    """
    (moving, dimension), size = rows.shape, len(orbits.sources)
    lanes = BYTES // np.dtype(kind).itemsize
    step, padded = _rounded_up(dimension, lanes), _rounded_up(size, 8)
    counts = np.bincount(orbits.sources)
    weights = np.zeros(padded, kind)
    weights[:moving] = counts / counts.max()
    every = moving * size // (2 if moving == size else 1)
    room = min(int(_LISTED_SHARE * every) + 8 * moving, _NEIGHBOURS * moving * dimension)
    pairs = Pairs(
        size,
        moving,
        dimension,
        squarings,
        depth,
        points=aligned((padded, step), kind),
        columns=aligned((-(-size // TILE), dimension, TILE), kind),
        forces=aligned((padded, step), kind),
        weights=weights,
        tile=aligned((TILE, TILE), kind),
        starts=np.zeros(moving + 1, np.intp),
        neighbours=np.zeros(room, np.int32),
        masks=np.zeros((TILE, -(-size // TILE)), np.int64),
        touching=np.zeros(size + 1, np.intp),
        overlaps=np.zeros(size + 16, kind),
    )
    matrices = aligned((len(orbits.matrices), dimension, step), kind)
    matrices[:, :, :dimension] = orbits.matrices
    notes = np.zeros(energy.TILED + 1)
    notes[energy.SKIN] = skin
    top = min(max(level + depth, 0.0), 1.0)
    sine = math.sqrt(max(1 - top * top, depth / 8))
    unit = sine * math.sqrt(2 / (moving * dimension))
    anchors = aligned((moving, step), kind)
    tables = orbits.sources, orbits.elements, orbits.projectors
    variables = aligned((_rounded_up((moving + 1) * step, 4 * lanes),), kind)
    variables[: moving * step].reshape(moving, step)[:, :dimension] = rows
    variables[moving * step] = level / unit
    gradient = aligned(variables.shape, kind)
    return energy.System(pairs, matrices, *tables, anchors, gradient, notes, sine, unit), variables


def _rounded_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple
