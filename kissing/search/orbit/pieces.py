"""The pool of pieces and axes for midpoint replacement, as an implicit graph with its symmetry."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from kissing.combinatorics.annealing import Indices, anneal, free_orbits, site_graph, vertex_table
from kissing.constructions.midpoint.geometry import (
    Integers,
    TailSystem,
    frame_geometry,
    scaled,
    tail_system,
)
from kissing.constructions.midpoint.recipes import Recipe
from kissing.errors import InputError
from kissing.exact import independent_rows
from kissing.groups.gram_graph import refined_colours
from kissing.search.orbit.frames import whole_bases
from kissing.search.orbit.groups import Subgroup, SubgroupSampler
from kissing.search.orbit.walk import Packing, Step

_TEMPERATURES = 8
_MOST_EMPTIED = 0.6  # The share of its frames that a packing can lose in a drift.


class PieceGraph:
    """Half pieces and axes, each of which adds 64 points.

    The first 7560 sites are the ordered pairs of orthogonal root lines of E8, and take a root of
    the tail system. The last 135 are the frames, and take its axes.
    """

    def __init__(self, tails: TailSystem) -> None:
        geometry = frame_geometry()
        self.tails = tails
        self.root, self.mate = np.nonzero(geometry.frame_of >= 0)
        halves = len(self.root)
        self.site_of = np.full(geometry.frame_of.shape, -1, dtype=np.int32)
        self.site_of[self.root, self.mate] = np.arange(halves)
        self.frame = np.r_[geometry.frame_of[self.root, self.mate], : len(geometry.frames)]
        self.directions = np.vstack([tails.roots, tails.axes])
        is_axis = np.arange(len(self.frame)) >= halves
        ranges = np.array([[0, len(tails.roots)], [len(tails.roots), len(self.directions)]])
        partner = np.r_[self.site_of[self.mate, self.root], halves : len(is_axis)]
        self.graph = site_graph(
            ranges[is_axis.astype(int)], *self._conflicts(is_axis), np.ones_like(partner), partner
        )
        self.site_of_vertex, self.label_of_vertex = vertex_table(self.graph)
        self.sampler = SubgroupSampler(
            [reflections([geometry.roots]), reflections([tails.roots, tails.axes])]
        )

    def _conflicts(self, is_axis: NDArray[np.bool_]) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """Relate sites by their kinds and by the product that is left for their tails."""
        geometry, count = frame_geometry(), len(self.tails.roots)
        heads = np.pad(np.abs(geometry.roots @ geometry.roots.T), (0, 1)).astype(np.uint8) // 4
        root = np.r_[self.root, np.full(is_axis.sum(), -1)]
        reach = (geometry.reach // 4).astype(np.uint8)
        spent = heads[root][:, root] + reach[self.frame][:, self.frame]
        kinds = is_axis.astype(np.uint8)
        codes = 4 * spent + 2 * kinds[:, None] + kinds
        products = self.directions @ self.directions.T
        label_is_axis = np.arange(len(products)) >= count
        norms = np.where(label_is_axis, 16, 8)
        squares = products**2 * np.outer(norms, norms)
        scales = np.outer(products.diagonal(), products.diagonal())
        clash = np.zeros((28, *products.shape), dtype=bool)
        for code in range(len(clash)):
            room = 16 - 4 * (code // 4)
            fits = np.outer(label_is_axis == code // 2 % 2, label_is_axis == code % 2)
            clash[code] = fits & ((room < 0) | (squares > room**2 * scales))
        return codes, clash

    def actions(self, elements: Indices) -> tuple[Indices, Indices]:
        """Turn permutations of the root lines and the tails into those of sites and labels."""
        roots = len(self.site_of)
        halves = self.site_of[elements[:, self.root], elements[:, self.mate]]
        members = np.unique(self.frame, return_index=True)[1]
        frames = self.frame[halves[:, members]] + len(self.root)
        sites = np.ascontiguousarray(np.hstack([halves, frames]), dtype=np.int32)
        return sites, np.ascontiguousarray(elements[:, roots:] - roots, dtype=np.int32)

    def pack(
        self, group: Subgroup, start: Indices, effort: float, random: np.random.Generator
    ) -> Packing:
        """Anneal among the group's orbits, from `start`, a packing that the group preserves."""
        graph, rank = self.graph, self.tails.roots.shape[1]
        orbits = free_orbits(graph, *self.actions(group.elements))
        mates = graph.partner[self.site_of_vertex[start]]
        filling = np.zeros(len(graph.base), dtype=np.int32)
        filling[self.site_of_vertex[start]] = start
        mated = np.where(mates < len(self.root), filling[mates], start)
        pairs = np.unique(np.sort(orbits.of_vertex[np.stack([start, mated], axis=1)]), axis=0)
        heat = random.uniform(0.15, 0.33) if len(start) else 0.4
        heats = len(group) * np.geomspace(heat, 0.14, _TEMPERATURES)
        most, steps = rank * len(frame_geometry().frames), int(effort * len(orbits.moves)) + 1
        found = anneal(graph, orbits, pairs, most, heats, steps, random)
        chosen = np.zeros(len(orbits.size) + 1, dtype=bool)
        chosen[found] = True
        vertices = np.flatnonzero(chosen[orbits.of_vertex]).astype(np.int32)
        return Packing(group, vertices, len(vertices), len(orbits.size))

    def kick(self, vertices: Indices, effort: float, random: np.random.Generator) -> Indices:
        """Give some frames whole bases of axes, in place of what they hold and of other axes."""
        sites, labels = self.site_of_vertex[vertices], self.label_of_vertex[vertices]
        stays = (sites < len(self.root)) | (np.count_nonzero(self.directions[labels], axis=1) == 1)
        held = np.bincount(self.frame[sites[stays]], minlength=len(frame_geometry().frames))
        frames, axes = whole_bases(self.tails.name, held, 4 * effort, random).T
        bases = self.graph.base[frames + len(self.root)] + axes + len(self.tails.roots)
        kept = vertices[stays & ~np.isin(self.frame[sites], frames)]
        return np.sort(np.r_[kept, bases]).astype(np.int32)

    def drift(self, parent: Packing, step: Step) -> Packing:
        """Empty some frames and fill them again, with no symmetry. The result may be lighter."""
        random = np.random.default_rng(step.seed)
        frames = self.frame[self.site_of_vertex[parent.vertices]]
        used = random.permutation(np.unique(frames))
        emptied = used[: 1 + int(len(used) * _MOST_EMPTIED * random.random() ** 2)]
        start = parent.vertices[~np.isin(frames, emptied)]
        child = self.pack(Subgroup.trivial(self.sampler.degree), start, step.effort, random)
        return replace(child, lineage=(*parent.lineage, step))

    def fingerprint(self, vertices: Indices) -> str:
        """A digest that the pool's symmetries preserve, of how the halves lie to each other."""
        sites, tails = (
            self.site_of_vertex[vertices],
            self.directions[self.label_of_vertex[vertices]],
        )
        geometry, products = frame_geometry(), tails @ tails.T
        heads = np.pad(geometry.roots[self.root], ((0, len(geometry.frames)), (0, 0)))[sites]
        relations = [
            np.abs(heads @ heads.T),
            geometry.reach[np.ix_(self.frame[sites], self.frame[sites])],
            self.graph.partner[sites][:, None] == sites,
            255 * products**2 // np.outer(products.diagonal(), products.diagonal()),
        ]
        shape = (9, 17, 2, 256)
        labels = np.ravel_multi_index([part.astype(np.intp) for part in relations], shape)
        return f"{int(refined_colours(labels, math.prod(shape)).sum()):016x}"

    def chosen(self, vertices: Indices) -> tuple[Integers, Integers]:
        """Return a packing's pieces and axes, in the rows that `Recipe` holds."""
        sites, labels = self.site_of_vertex[vertices], self.label_of_vertex[vertices]
        is_half = sites < len(self.root)
        label_on = np.zeros(len(self.frame), dtype=np.int64)
        label_on[sites] = labels
        first = sites[is_half & (sites < self.graph.partner[sites])]
        second = self.graph.partner[first]
        pieces = np.c_[self.root[first], label_on[first], self.root[second], label_on[second]]
        return pieces, np.c_[self.frame[sites], labels - len(self.tails.roots)][~is_half]

    def vertices_of(self, recipe: Recipe) -> Indices:
        """Return the pieces and axes of a recipe whose tails embed in this graph's."""
        roots, axes = _embedding(tail_system(recipe.tails), self.tails)
        first, first_tail, second, second_tail = recipe.pieces.T
        frames, tails = recipe.axes.T
        sites = np.r_[self.site_of[first, second], self.site_of[second, first]]
        labels = np.r_[roots[first_tail], roots[second_tail], axes[tails] + len(self.tails.roots)]
        return np.sort(self.graph.base[np.r_[sites, frames + len(self.root)]] + labels).astype(
            np.int32
        )


def _embedding(small: TailSystem, large: TailSystem) -> tuple[Integers, Integers]:
    """Return where an isometry takes the roots and the axes of one system in another."""
    basis = small.roots[independent_rows(small.roots)]
    gram, targets = small.weight * basis @ basis.T, np.vstack([large.roots, -large.roots])
    partial = [targets[:0]] if small.rank <= large.rank else []
    while partial:
        images = partial.pop()
        if (done := len(images)) < len(basis):
            fits = (large.weight * targets @ images.T == gram[done, :done]).all(axis=1)
            partial += [np.vstack([images, target]) for target in targets[fits]]
            continue
        matrix = np.linalg.solve(basis, images)
        roots, axes = (
            np.abs(scaled(source @ matrix, 1) @ scaled(target, 1).T) > 0.9999
            for source, target in ((small.roots, large.roots), (small.axes, large.axes))
        )
        if roots.any(axis=1).all() and axes.any(axis=1).all():
            return roots.argmax(axis=1), axes.argmax(axis=1)
    raise InputError(f"the tails {small.name} do not lie among the tails {large.name}")


def reflections(systems: list[Integers]) -> Indices:
    """Return the reflections in the given lines that preserve each system, as permutations."""
    found = []
    starts = np.cumsum([0] + [len(system) for system in systems])
    places = [
        {tuple(sign * line): start + index for index, line in enumerate(system) for sign in (1, -1)}
        for system, start in zip(systems, starts, strict=False)
    ]
    for mirror in np.vstack(systems):
        images: list[int | None] = []
        for system, place in zip(systems, places, strict=True):
            turned = system - np.outer(2 * system @ mirror, mirror) / (mirror @ mirror)
            images += [place.get(tuple(line)) for line in turned.tolist()]
            if None in images:
                break
        else:
            found.append(images)
    return np.array(found, dtype=np.int32)
