"""The further points that fit beside given pieces and axes, as an implicit graph.

A site is a body (h, f), and a label is a direction for the tail that brings it to norm 32. A vertex
stands for the point with all independent signs of h, f and t. The Leech vectors that some candidate
would displace are sites too, with the zero tail.
"""

from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.annealing import (
    Indices,
    Orbits,
    RowCache,
    anneal,
    row_cache,
    single_vertices,
    site_graph,
    vertex_table,
)
from kissing.constructions.midpoint.geometry import (
    Integers,
    TailSystem,
    frame_fibres,
    frame_geometry,
    lines,
    scaled,
    shell_heads,
    split_shell,
)
from kissing.constructions.midpoint.recipes import body_norms, shrunk, unsigned, with_signs

Floats = NDArray[np.float32]

SLACK = 1e-3  # Products that differ from a bound differ by far more than this.
_TEMPERATURES = 16
_MOST_CHOSEN = 8192
_CACHE_BYTES = 1 << 29
_TAIL_NORMS = np.array([0, 8, 16, 32])


def products(left: NDArray[Any], right: NDArray[Any]) -> Floats:
    """Return the absolute products of two sets of small rows."""
    return np.abs(left.astype(np.float32) @ right.T.astype(np.float32))


def reach(fibres: NDArray[Any]) -> Floats:
    """Return the largest product of each row with the f's of each frame."""
    return np.max([products(fibres, layer) for layer in frame_fibres().transpose(1, 0, 2)], axis=0)


class Halves:
    """The halves of some pieces and axes: their `heads`, `frames` and float `tails`."""

    def __init__(self, system: TailSystem, pieces: Integers, axes: Integers) -> None:
        geometry = frame_geometry()
        first, second = geometry.roots[pieces[:, 0]], geometry.roots[pieces[:, 2]]
        frames = geometry.frame_of[pieces[:, 0], pieces[:, 2]]
        self.system = system
        self.heads = np.vstack([first, second, np.zeros((len(axes), 8), dtype=np.int64)])
        self.frames = np.r_[frames, frames, axes[:, 0]]
        self.tails = np.vstack(
            [
                scaled(system.roots[np.r_[pieces[:, 1], pieces[:, 3]]], 8),
                scaled(system.axes[axes[:, 1]], 16),
            ]
        )
        self.deleted_heads = np.vstack([first + second, first - second])

    def blocked(self, spent: NDArray[Any], tails: Floats) -> NDArray[np.bool_]:
        """Given the products of some bodies with the halves, say which `tails` each cannot take."""
        across = products(self.tails, tails)
        counts = np.zeros((len(spent), len(tails)), dtype=np.float32)
        spent = 4 * np.ceil(spent / 4 - SLACK)  # A tilt's tail has products 0, 4 and 8 with these.
        for level in range(0, int(spent.max(initial=0)) + 1, 4):
            if (over := across > 16 - level + SLACK).any():
                counts += products(spent == level, over.T)
        return counts > 0

    def spent(self, bodies: Floats) -> Floats:
        """Return the largest product of each body with the bodies of each half."""
        return products(bodies[:, :8], self.heads) + reach(bodies[:, 8:])[:, self.frames]


def flat_bodies() -> Integers:
    """Return the bodies (h, 0): zero, the lines of E8 of norm 16 and 24, and its doubled roots."""
    geometry = frame_geometry()
    roots = geometry.roots
    first, second = np.nonzero(np.abs(roots @ roots.T) == 4)
    signs = np.sign((roots[first] * roots[second]).sum(axis=1))[:, None]
    longer = lines(roots[first] + signs * roots[second])
    heads = np.vstack([0 * roots[:1], geometry.frames.reshape(-1, 8), longer, 2 * roots])
    return np.pad(heads, ((0, 0), (0, 16)))


def row_bodies(halves: Halves) -> list[Integers]:
    """Return the midpoints of (h, f) and (h, f') that can take a tail, and their ends."""
    roots = scaled(halves.system.roots, 8)
    first, second = np.triu_indices(16, 1)
    found = []
    for heads, fibres in zip(frame_geometry().frames, frame_fibres(), strict=True):
        spent = products(heads, halves.heads)
        for index in np.flatnonzero(~halves.blocked(spent + 4, roots).all(axis=1)):
            across = reach((fibres[first] + fibres[second]) // 2)[:, halves.frames]
            fits = ~halves.blocked(spent[index] + across, roots).all(axis=1)
            one, two = fibres[first[fits]], fibres[second[fits]]
            parts = [(one + two) // 2, (one - two) // 2]
            if fits.any() and products(heads[index][None], halves.deleted_heads).max() < 16:
                parts.append(fibres)
            rest = np.vstack(parts)
            found.append(np.hstack([np.tile(heads[index], (len(rest), 1)), rest]))
    return [block for block in found if len(block)]


def tilt_bodies(halves: Halves) -> list[Integers]:
    """Return the Leech vectors (h, f) that can take a tail once h or f is shrunk, and their ends.

    The part that is shrunk is written doubled, as in a `Recipe`.
    """
    roots, geometry = scaled(halves.system.roots, 8), frame_geometry()
    heads = geometry.frames.reshape(-1, 8)
    along, across = products(heads, halves.heads), np.repeat(geometry.reach, 8, axis=0)
    across = across[:, halves.frames]
    stays = products(heads, halves.deleted_heads).max(axis=1, initial=0) < 16
    found = []
    for factors, spent in (((2, 1), along / 2**0.5 + across), ((1, 2), along + across / 2**0.5)):
        for index in np.flatnonzero(stays & ~halves.blocked(spent, roots).all(axis=1)):
            ends = np.hstack([np.tile(heads[index], (16, 1)), frame_fibres()[index // 8]])
            found.append(np.vstack([ends * np.repeat(factors, [8, 16]), ends]))
    return found


@cache
def _walls() -> tuple[Integers, Integers, Floats]:
    """The 135 frames of Leech vectors (0, v), the pairs that touch, and their midpoints' reach."""
    heads, which = shell_heads()
    ends = lines(split_shell()[np.count_nonzero(heads, axis=1)[which] == 0, 8:].astype(np.int64))
    frame = np.unique(reach(ends), axis=0, return_inverse=True)[1].ravel()
    frames = ends[np.argsort(frame, kind="stable")].reshape(-1, 16, 16)
    across = np.einsum("ai,bji->abj", frames[:, 0], frames)
    first, second = np.nonzero(np.triu((np.abs(across) == 16).any(axis=2)))
    place = np.abs(across[first, second]).argmax(axis=1)
    signs = np.sign(across[first, second, place])[:, None]
    return (
        frames,
        np.c_[first, second],
        reach((frames[first, 0] + signs * frames[second, place]) // 2),
    )


def wall_bodies(halves: Halves) -> list[Integers]:
    """Return the midpoints of Leech vectors (0, v) that can take a tail, and their ends."""
    frames, pairs, across = _walls()
    blocked = halves.blocked(across[:, halves.frames], scaled(halves.system.roots, 8))
    blocks = []
    for one, two in frames[pairs[~blocked.all(axis=1)]]:
        signed = one @ two.T
        i, j = np.nonzero(np.abs(signed) == 16)
        middles = (one[i] + np.sign(signed[i, j])[:, None] * two[j]) // 2
        blocks.append(np.pad(np.vstack([middles, one, two]), ((0, 0), (8, 0))))
    return blocks


class LayerGraph:
    """Bodies with their tails. A vertex's weight is half its number of points.

    The `bodies` are written as in a `Recipe`, and `places` are the vectors that they stand for.
    """

    def __init__(self, system: TailSystem, bodies: Integers, halves: Halves | None) -> None:
        poles = np.unique(np.vstack([system.roots, system.axes]), axis=0)
        groups = [0 * poles[:1], system.roots, system.axes, poles]
        bounds = np.cumsum([0] + [len(group) for group in groups])
        label_kinds = np.repeat(np.arange(4), np.diff(bounds))
        self.bodies, self.directions = bodies, np.vstack(groups)
        self.tails = scaled(self.directions, _TAIL_NORMS[label_kinds])
        self.places = places = np.where(shrunk(bodies), bodies / 8**0.5, bodies).astype(np.float32)
        kinds = np.searchsorted(_TAIL_NORMS, 32 - body_norms(bodies)).astype(np.uint8)

        relation = np.empty((len(bodies), len(bodies)), dtype=np.uint8)
        for start in range(0, len(bodies), 256):
            rows = slice(start, start + 256)
            spent = products(places[rows, :8], places[:, :8])
            spent += products(places[rows, 8:], places[:, 8:])
            spent += 2 - SLACK  # The products of tilts are irrational, and are rounded up.
            levels = np.minimum(spent, 18).astype(np.uint8) // 2
            relation[rows] = 16 * levels + 4 * kinds[rows, None] + kinds
        across = products(self.tails, self.tails)
        clash = np.zeros((160, *across.shape), dtype=bool)
        for code in range(len(clash)):
            fits = np.outer(label_kinds == code // 4 % 4, label_kinds == code % 4)
            clash[code] = fits & (across > 16 - code // 16 * 2 + SLACK)
        parts = bodies[:, :8].any(axis=1).astype(int) + bodies[:, 8:].any(axis=1) + (kinds > 0)
        labels = np.c_[bounds[kinds], bounds[kinds + 1]]
        self.graph = site_graph(labels, relation, clash, 2 ** (parts - 1))
        self.site, self.label = vertex_table(self.graph)
        if halves is not None:
            blocked = halves.blocked(halves.spent(places), self.tails)
            self.graph.barred[:] = blocked[self.site, self.label]

    def vertices_of(self, extra: Integers) -> Indices:
        """Return the vertices of those rows (h, f, d) that are candidates."""
        sites = {body.tobytes(): site for site, body in enumerate(unsigned(self.bodies))}
        found = []
        for row in np.unique(unsigned(extra), axis=0):
            if (site := sites.get(row[:24].tobytes())) is not None:
                low, high = self.graph.labels[site]
                cosines = products(scaled(self.tails[low:high], 1), scaled(row[None, 24:], 1))
                if cosines.max() > 1 - SLACK:
                    found.append(self.graph.base[site] + low + cosines.argmax())
        vertices = np.array(found, dtype=np.int32)
        return vertices[~self.graph.barred[vertices]]

    def extra(self, vertices: Indices) -> Integers:
        """Return the rows (h, f, d) of the points that some vertices add to the shell."""
        added = vertices[self.label[vertices] > 0]
        return with_signs(
            np.hstack([self.bodies[self.site[added]], self.directions[self.label[added]]])
        )

    @property
    def ends(self) -> Indices:
        """The vertices that are Leech vectors."""
        return np.flatnonzero(self.label == 0).astype(np.int32)

    def gain(self, vertices: Indices) -> int:
        """Return how many more points some vertices are than the Leech vectors among the sites."""
        weights = self.graph.weight[self.site]
        return 2 * int(weights[vertices].sum() - weights[self.ends].sum())

    @cached_property
    def _orbits(self) -> Orbits:
        return single_vertices(self.graph)

    @cached_property
    def _rows(self) -> RowCache:
        return row_cache(self._orbits, _CACHE_BYTES)

    def annealed(
        self,
        start: Indices,
        heats: tuple[float, float],
        effort: int,
        random: np.random.Generator,
        moving: NDArray[np.bool_] | None = None,
    ) -> Indices:
        """Return the heaviest vertices met in `effort` sweeps over the `moving` sites, or all.

        The temperature falls from one of `heats` to the other. Conflicts in `start` are evicted.
        """
        orbits = self._orbits
        if moving is not None:
            orbits = orbits._replace(moves=orbits.moves[moving[orbits.site[orbits.moves[:, 0]]]])
        found = anneal(
            self.graph,
            orbits,
            orbits.of_vertex[start],
            _MOST_CHOSEN,
            np.geomspace(*heats, _TEMPERATURES),
            effort * len(orbits.moves) // _TEMPERATURES,
            random,
            self._rows,
        )[:, 0]
        return self._filled(self.graph.base[orbits.site[found]] + orbits.label[found])

    def _filled(self, vertices: Indices) -> Indices:
        """Add the Leech vectors that nothing displaces, since the construction keeps them."""
        relations = self.graph.relation[np.ix_(self.site[vertices], self.site[self.ends])]
        displaced = self.graph.clash[relations, self.label[vertices, None], 0].any(axis=0)
        return np.union1d(vertices, self.ends[~displaced])
