"""Orbit search for the inputs of midpoint replacement, and the retracing of what it found."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from kissing.combinatorics.annealing import Indices
from kissing.constructions.midpoint.geometry import split_shell, tail_system
from kissing.constructions.midpoint.recipes import NO_RAYS, Recipe, stored_recipe
from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.runs import Outcome, Player
from kissing.search.orbit.archive import Archive
from kissing.search.orbit.blocks import block_layer
from kissing.search.orbit.completion import Completer
from kissing.search.orbit.flats import FlatPool
from kissing.search.orbit.pieces import PieceGraph
from kissing.search.orbit.walk import NOTHING, Packing, Step, advance, origin, replay

_ROUND = 20  # Of so many episodes, the last adds extra points, and two look for flat layers.
_COMPLETION_EFFORT = 4  # The sweeps of a step for extra points, for each of a step among pieces.
_BASES_PER_SWEEP = 16
_RIVAL_SHARE = 0.94  # Packings this near the best are completed too: they may leave more room.
_AMENDMENTS = ("wall", "row", "flat", "heat", "warm", "turn", "tilt")


@dataclass(frozen=True)
class Walk:
    """A step among the pieces and axes, or among the flat points."""

    tails: str
    is_flat: bool
    parent: Packing
    step: Step


@dataclass(frozen=True)
class Completion:
    """Steps for the extra points of `recipe`, from `state` or from none, with a layer to graft."""

    recipe: Recipe
    state: Indices | None
    steps: list[Step]
    flat: Indices | None = None


@dataclass(frozen=True)
class Completed:
    recipe: Recipe
    state: Indices
    size: int


class MidpointSearch:
    """The `Search` for kissing configurations in dimension 24 + k.

    Most episodes are steps of a walk among subgroups, one walk for each tail system. Some
    do the same for the flat layer, and the others add extra points to good pieces and axes.
    """

    name = "orbit"

    def __init__(self, tails: Sequence[str], below: bool, effort: int) -> None:
        self._settings: dict[str, Any] = {"tails": list(tails), "below": below, "effort": effort}
        self._effort, self._issued = effort, 0
        self._completed: Completed | None = None
        self._begin(tails, stored_recipe(23 + tail_system(tails[0]).rank) if below else None)

    def _begin(self, tails: Sequence[str], lower: Recipe | None) -> None:
        effort = self._effort
        self._earlier = lower.search["walks"] if lower else []
        self._archives = {name: Archive(_begun(name, lower), effort) for name in tails}
        self._flats = {name: Archive(origin(piece_graph(name)), effort) for name in tails}

    def settings(self) -> dict[str, Any]:
        return self._settings

    def inputs(self) -> dict[str, SphericalCode]:
        return {}

    def upper_bound(self) -> int | None:
        return None

    def player(self) -> Player:
        return _play

    def task(self, random: np.random.Generator) -> Walk | Completion:
        self._issued += 1
        tails = list(self._archives)[random.integers(len(self._archives))]
        turn = self._issued % _ROUND
        if turn or not self._archives[tails].best.weight:
            is_flat = turn in (_ROUND - 2, _ROUND - 1)
            archive = (self._flats if is_flat else self._archives)[tails]
            return Walk(tails, is_flat, *archive.choose(random))

        if self._completed is not None and random.random() < 0.3:
            return self._amendment(self._completed, random)
        archive = self._archives[tails]
        packing = archive.best if random.random() < 0.5 else archive.rival(_RIVAL_SHARE, random)
        return self._completion(tails, packing, self._effort, random)

    def _amendment(self, done: Completed, random: np.random.Generator) -> Completion:
        kinds = random.choice(_AMENDMENTS, size=2).tolist()
        if len(done.recipe.flat_rays):
            kinds = ["wall", "sides", "blocks"]
        return Completion(done.recipe, done.state, _seeded(kinds, self._effort, random))

    def _completion(
        self, tails: str, packing: Packing, effort: int, random: np.random.Generator
    ) -> Completion:
        recipe, flats = _recipe(tails, packing, self._earlier), self._flats[tails]
        recipe.search["tilts"] = True
        if tails == "D2" and random.random() < 0.5:  # Longer tails leave no room for pentads.
            steps = _seeded(["wall", "sides", "tilt", "blocks"], effort, random)
            return Completion(recipe, None, steps)
        if tails != "E7" and (not flats.best.weight or random.random() < 0.4):
            steps = _seeded(["wall", "row", "plant", "warm", "tilt"], effort, random)
            return Completion(recipe, None, steps)
        flat = flats.rival(0.85, random)
        recipe.search["flat"] = [list(step) for step in flat.lineage]
        steps = _seeded(["wall", "row", "graft", "warm", "tilt"], effort, random)
        return Completion(recipe, None, steps, flat.vertices)

    def absorb(self, task: Walk | Completion, result: Any, deadline: float) -> Outcome:
        if isinstance(task, Walk):
            (self._flats if task.is_flat else self._archives)[task.tails].add(result)
            if task.is_flat or not result.weight:
                return Outcome()
            recipe = _recipe(task.tails, result, self._earlier)
            return Outcome(_bare_size(recipe), _builder(recipe))
        if self._completed is None or result.size > self._completed.size:
            self._completed = result
        return Outcome(result.size, _builder(result.recipe))

    def state(self) -> dict[str, Any]:
        done = self._completed
        return {
            "issued": self._issued,
            "archives": {name: archive.state() for name, archive in self._archives.items()},
            "flats": {name: archive.state() for name, archive in self._flats.items()},
            "completed": done and [done.recipe.to_json(), done.state, done.size],
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._issued = int(state["issued"])
        for name, archive in self._archives.items():
            archive.restore(state["archives"][name])
            self._flats[name].restore(state["flats"][name])
        if state["completed"]:
            recipe, vertices, size = state["completed"]
            self._completed = Completed(Recipe.from_json(recipe), vertices, int(size))


def retrace(search: dict[str, Any], progress: Callable[[str], None] = lambda line: None) -> Recipe:
    """Find a recipe again from nothing but its `search`: the kind, seed and effort of each step.

    `search["walks"]` lists walks among subgroups, each with its `tails` and `steps`, and each
    starting from the end of the one before. `search["completion"]` lists the steps that add the
    extra points, and `search["flat"]` the walk to the layer that one of them may graft. Tilts are
    among the candidates if `search["tilts"]` is true.
    """
    try:
        walks = [(str(walk["tails"]), _steps(walk["steps"])) for walk in search["walks"]]
        completion, flat = _steps(search.get("completion", [])), _steps(search.get("flat", []))
        last = walks[-1][0]
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"the record of the search cannot be read ({error!r:.120})") from None
    recipe = None
    for tails, steps in walks:
        packing = _begun(tails, recipe)
        for step in steps:
            packing = _advance(tails, packing, step)
            progress(f"{tails} {step.kind}: {packing.weight} halves, order {len(packing.group)}")
        recipe = _recipe(tails, packing, recipe.search["walks"] if recipe else [])
    assert recipe is not None
    if not completion:
        return recipe
    layer = replay(flat_pool(last), flat).vertices if flat else NOTHING
    if "flat" in search:
        recipe.search["flat"] = [list(step) for step in flat]
    if search.get("tilts"):
        recipe.search["tilts"] = True
    done = _complete(Completion(recipe, None, completion, layer))
    progress(f"extra points: {done.size} in all")
    return done.recipe


@cache
def flat_pool(tails: str) -> FlatPool:
    """Return the pool of flat points over a tail system."""
    return FlatPool(tail_system(tails), piece_graph(tails).sampler)


@cache
def piece_graph(tails: str) -> PieceGraph:
    """Return the pool of pieces and axes over a tail system."""
    return PieceGraph(tail_system(tails))


def _steps(rows: Any) -> list[Step]:
    steps = [Step(str(kind), int(seed), int(effort)) for kind, seed, effort in rows]
    if any(min(step.seed, step.effort) < 0 for step in steps):
        raise ValueError("a seed or an effort is negative")
    return steps


def _seeded(kinds: list[str], effort: int, random: np.random.Generator) -> list[Step]:
    effort *= _COMPLETION_EFFORT
    efforts = [effort * (_BASES_PER_SWEEP if kind == "blocks" else 1) for kind in kinds]
    return list(map(Step, kinds, [int(random.integers(10**6)) for _ in kinds], efforts))


def _begun(tails: str, lower: Recipe | None) -> Packing:
    graph = piece_graph(tails)
    if lower is None:
        return origin(graph)
    vertices = graph.vertices_of(lower)
    return origin(graph, vertices, len(vertices))


def _recipe(tails: str, packing: Packing, earlier: list[Any]) -> Recipe:
    graph = piece_graph(tails)
    pieces, axes = graph.chosen(packing.vertices)
    walk = {"tails": tails, "steps": [list(step) for step in packing.lineage]}
    extra = np.zeros((0, 24 + graph.tails.rank), dtype=np.int64)
    return Recipe(tails, pieces, axes, extra, {"walks": [*earlier, walk]})


def _bare_size(recipe: Recipe) -> int:
    return len(split_shell()) + 128 * len(recipe.pieces) + 64 * len(recipe.axes)


def _builder(recipe: Recipe) -> Callable[[], SphericalCode]:
    def build() -> SphericalCode:
        code = recipe.build()
        return code.replace(provenance={**code.provenance, "recipe": recipe.to_json()})

    return build


def _play(task: Walk | Completion) -> Packing | Completed:
    if isinstance(task, Completion):
        return _complete(task)
    if task.is_flat:
        return advance(flat_pool(task.tails), task.parent, task.step)
    return _advance(task.tails, task.parent, task.step)


def _advance(tails: str, parent: Packing, step: Step) -> Packing:
    graph = piece_graph(tails)
    return graph.drift(parent, step) if step.kind == "drift" else advance(graph, parent, step)


def _complete(task: Completion) -> Completed:
    recipe = task.recipe
    tilted = bool(recipe.search.get("tilts"))
    completer = _completer(recipe.tails, recipe.pieces.tobytes(), recipe.axes.tobytes(), tilted)
    layers = completer.layers
    state, rays = layers.ends if task.state is None else task.state, recipe.flat_rays
    for step in task.steps:
        if step.kind == "blocks":
            random = np.random.default_rng(step.seed)
            state, rays = block_layer(layers, completer.halves, state, step.effort, random)
        else:  # The annealer does not know the rays of blocks, so they are given up.
            state, rays = completer.advance(state, step, task.flat), NO_RAYS
    steps = [*recipe.search.get("completion", []), *map(list, task.steps)]
    search = recipe.search | {"completion": steps}
    found = replace(recipe, extra=layers.extra(state), search=search, flat_rays=rays)
    return Completed(found, state, _bare_size(recipe) + layers.gain(state) + len(rays))


@lru_cache(maxsize=1)
def _completer(tails: str, pieces: bytes, axes: bytes, tilted: bool) -> Completer:
    rows = (
        np.frombuffer(pieces, np.int64).reshape(-1, 4),
        np.frombuffer(axes, np.int64).reshape(-1, 2),
    )
    return Completer(Recipe(tails, *rows, NO_RAYS), tilted)
