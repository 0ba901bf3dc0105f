"""The moves that lead from a code to another of its size. They propose, and verify nothing."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.bit_graph import BitGraph
from kissing.core import SphericalCode
from kissing.core.operations.rays import antipodes, primitive, with_one_norm
from kissing.errors import InputError
from kissing.exact import ExactArray, Number, concatenate, integers, number, solve
from kissing.search.game.filler import Filler
from kissing.search.game.openings import Opener
from kissing.search.game.positions import FLAT, GramSpace, Position, locate
from kissing.search.game.rules import Floats, Indices, Rules, within
from kissing.search.game.settings import GameSettings
from kissing.spaces.fibers import Splitting, find_splitting
from kissing.spaces.kinds import Kind, playable

_MOST_STEPS = 12
_LARGEST_POOL = 8000
_MIRRORS, _MIRRORED_SAMPLE = 6, 200
_BLOCKS, _ENTRANTS, _PATIENCE = 4, 6, 400


def progression(cosines: tuple[Number, ...], bound: Number, parts: int = 1) -> tuple[Number, ...]:
    """The cosines, with all up to the bound that continue their steps down from 1, if few do.

    The step is cut into `parts`, if there are still few.

    >>> [str(c) for c in progression((number(0), number("1/2")), number("1/2"))]
    ['-1', '-1/2', '0', '1/2']
    """
    if not all(cosine.is_rational for cosine in cosines):
        return cosines
    gaps = [1 - cosine.to_fraction() for cosine in cosines]
    scale = math.lcm(*(gap.denominator for gap in gaps))
    step = Fraction(math.gcd(*(int(gap * scale) for gap in gaps)), scale)
    if 2 / step > _MOST_STEPS:
        return cosines
    step /= parts if 2 * parts / step <= _MOST_STEPS else 1
    steps = (number(1 - k * step) for k in range(int(2 / step), 0, -1))
    return tuple(cosine for cosine in steps if cosine <= bound)


def filler_for(
    dimension: int, cosines: Iterable[Number], fold: bool, random: np.random.Generator
) -> Filler:
    """A Filler with these cosines; on lines if `fold` is set."""
    listed = tuple(sorted(set(cosines)))
    rules = Rules(dimension, listed, listed, listed[-1])
    return Filler(GramSpace((fold and rules.fold()) or rules), GameSettings(), random)


class Parent:
    """A kind, with what all the moves from it share."""

    def __init__(self, kind: Kind) -> None:
        self.kind, self.code = kind, kind.unverified()
        self.points = self.code.unit_vectors()

    @cached_property
    def splitting(self) -> Splitting | None:
        return find_splitting(self.code, self.points, np.random.default_rng(self.kind.number))


class Mover:
    """Makes one move. It gives a code of at least the parent's size, or None."""

    def __init__(self, parent: Parent, random: np.random.Generator) -> None:
        self.parent, self.random = parent, random
        self.code, self.points = parent.code, parent.points
        self._parts = 1

    def move(self, name: str) -> SphericalCode | None:
        try:
            found = MOVES[name](self)
        except (np.linalg.LinAlgError, InputError):
            return None  # A flat core, or a field or a list of fibres beyond the limits.
        return None if found is None else _tidied(found)

    @cached_property
    def _filler(self) -> Filler:
        """Half of the time an antipodal code is played on lines, which keeps it antipodal."""
        kind = self.parent.kind
        cosines = playable(kind.cosines)
        assert cosines is not None
        if self.random.random() < 0.7:
            cosines = progression(cosines, kind.max_cosine, self._parts)
        fold = kind.is_antipodal and len(cosines) > 1 and self.random.random() < 0.5
        return filler_for(self.code.dimension, cosines, fold, self.random)

    @cached_property
    def _rows(self) -> Indices:
        """The points that stand for the game's rows."""
        everyone = np.arange(self.code.size)
        return everyone[antipodes(self.code) > everyone] if self._filler.rules.folded else everyone

    def pairing(self) -> SphericalCode | None:
        product = self.parent.splitting
        return None if product is None else product.repaired(self.random)

    def partition(self) -> SphericalCode | None:
        product = self.parent.splitting
        return None if product is None else product.repartitioned(self.random)

    def cap(self) -> SphericalCode | None:
        if self.parent.splitting is None:
            return None
        return self._switched(self.parent.splitting.cap(int(self.random.integers(2))))

    def switch(self) -> SphericalCode | None:
        """Finer cosines would swamp the game's large refills, so only this move tries them."""
        self._parts = int(self.random.integers(1, 3))
        found = (self._switched(self._block()) for _ in range(_BLOCKS))
        return next(filter(None, found), None)

    def mirror(self) -> SphericalCode | None:
        """The points above a crowded hyperplane give way to the mirror image of those below it.

        This restacks layers, and is the one move that can bring any new cosine.
        """
        code, points, random = self.code, self.points, self.random
        flags = filler_for(code.dimension, [number(0)], False, random)
        for _ in range(_MIRRORS if code.dimension > 1 else 0):
            core = flags.flag(points, float(random.choice([1, 2, 4, 20])))[0]
            normal = np.linalg.svd(points[core[:-1]])[2][-1] * random.choice([1, -1])
            heights = points @ normal
            below, above = heights < -FLAT, heights > FLAT
            if len(core) < code.dimension or np.count_nonzero(below) < np.count_nonzero(above):
                continue
            low = points[below]
            images = low - 2 * np.outer(heights[below], normal)
            sample = images[np.argsort(-heights[below])[:_MIRRORED_SAMPLE]]
            if not len(low) or (sample @ low.T).max() > float(self.parent.kind.max_cosine) + FLAT:
                continue
            probe = random.normal(size=len(normal))
            if (locate(points @ probe, images @ probe, 1e-9) >= 0).all():
                continue
            basis = code.rays[core]
            axis = solve(basis @ code.form @ basis.T, ExactArray.identity(len(core))[-1]) @ basis
            dual = code.form @ axis * (2 / (axis @ code.form @ axis))
            rays = code.rays[below] - (code.rays[below] @ dual)[:, None] * axis
            return SphericalCode(concatenate([code.rays[~above], rays]), code.form)
        return None

    def vary(self, opening: str) -> SphericalCode | None:
        """One of the game's openings, refilled."""
        filler, rank = self._filler, self.code.dimension
        position = Opener(filler).open(opening, filler.position(self.points[self._rows]), rank)
        if position.rank != rank:
            return None
        position = filler.fill(position)
        if len(position) < len(self._rows):
            return None
        return filler.space.code(filler.space.pack(position))

    def _block(self) -> Indices:
        """The points above a height, at one height, of one sort, or in a subspace."""
        points, random = self.points, self.random
        way = random.integers(4)
        if way == 3:
            levels = self._filler.flag(points, float(random.choice([1, 4, 20])))[1]
            return np.flatnonzero(levels < random.integers(1, max(2, points.shape[1])))
        first = points[random.integers(len(points))]
        if way == 2:
            sorts = ((points @ points.T) ** 4).sum(axis=1).round(6)
            alike = sorts == sorts[random.integers(len(points))]
            return np.flatnonzero(alike & (points @ first > random.choice([-2, -1e-6, 1e-6])))
        direction = first
        if random.random() < 0.5:  # The normal of a crowded hyperplane cuts the code into layers.
            core = self._filler.flag(points, float(random.choice([4, 20])))[0]
            direction = np.linalg.svd(points[core[:-1]])[2][-1] if len(core) > 1 else first
        elif random.random() < 0.7:
            direction = first + random.choice([1, -1]) * points[random.integers(len(points))]
        heights = (points @ direction).round(6)
        level = random.choice(heights[heights > 0]) if heights.max() > 0 else heights.min()
        return np.flatnonzero(heights >= level if way == 0 else heights == level)

    def _switched(self, block: Indices) -> SphericalCode | None:
        """The code with a block given up for another that has a point which this one lacks."""
        filler, random, rules = self._filler, self.random, self._filler.rules
        gone = np.isin(np.arange(self.code.size), block)
        if rules.folded:
            gone |= gone[antipodes(self.code)]
        kept, old = self._rows[~gone[self._rows]], self.points[self._rows[gone[self._rows]]]
        if not len(kept) or not len(old):
            return None
        core = kept[filler.flag(self.points[kept], 4.0)[0]]
        if len(core) < self.code.dimension:
            return None
        rest = self.points[np.concatenate([core, np.setdiff1d(kept, core)])]
        pool, _ = filler.candidates(Position(rest, len(core)))
        if not len(old) < len(pool) <= _LARGEST_POOL:
            return None
        probe = random.normal(size=pool.shape[1])
        keys = [np.abs(rows @ probe) if rules.folded else rows @ probe for rows in (old, pool)]
        is_old = locate(keys[0], keys[1], 1e-9) >= 0
        for entrant in random.permutation(np.flatnonzero(~is_old))[:_ENTRANTS]:
            fits = within(pool @ pool[entrant], rules.windows)
            if np.count_nonzero(fits) + 1 < len(old):
                continue
            new = np.vstack([pool[entrant], self._filled(pool[fits], is_old[fits])])
            if len(new) >= len(old):
                rays = self._exact(new, core)
                parts = [self.code.rays[~gone], rays, *[-rays] * rules.folded]
                return SphericalCode(concatenate(parts), self.code.form)
        return None

    def _filled(self, pool: Floats, is_old: NDArray[np.bool_]) -> Floats:
        """Many rows of the pool that fit together, starting from the old block or from nothing."""
        if not len(pool):
            return pool
        graph, seed = BitGraph(pool, self._filler.rules.windows), self._filler.seed
        warm = self.random.random() < 0.5
        start = np.flatnonzero(is_old) if warm else graph.guided_rollout(4, seed())
        return pool[graph.tabu(start, min(_PATIENCE, 2 * len(pool)), seed())]

    def _exact(self, rows: Floats, core: Indices) -> ExactArray:
        """Rays, in the code's own coordinates, that have the cosines of the rows with the core."""
        rules = self._filler.rules
        labels = np.abs((rows @ self.points[core].T)[..., None] - rules.values).argmin(axis=2)
        basis = with_one_norm(self.code.subcode(core))[0]
        duals = solve(basis @ self.code.form @ basis.T, basis)
        return ExactArray.of(list(rules.core))[labels] @ duals


def _tidied(code: SphericalCode) -> SphericalCode:
    """Short rays in lexicographic order, which pack well."""
    rays = primitive(code.rays)
    if not integers.is_long(rays.numerators):
        rays = rays[np.lexsort(np.hstack(list(rays.numerators)).T[::-1])]
    return SphericalCode(rays, code.form)


MOVES: dict[str, Callable[[Mover], SphericalCode | None]] = {
    "pairing": Mover.pairing,
    "partition": Mover.partition,
    "mirror": Mover.mirror,
    "cap": Mover.cap,
    "switch": Mover.switch,
    "symmetry": partial(Mover.vary, opening="symmetry"),
    "core": partial(Mover.vary, opening="core"),
    "section": partial(Mover.vary, opening="section"),
    "regrow": partial(Mover.vary, opening="cap"),
}
