"""The genealogy of a code: the flats that the search proposes, rebuilt and checked exactly."""

from __future__ import annotations

import itertools
import string
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import networkx as nx
import numpy as np
from threadpoolctl import threadpool_limits

from kissing.core import SphericalCode
from kissing.core.invariants import first_statistic
from kissing.core.operations.sections import points_in_span
from kissing.errors import InputError
from kissing.genealogy.flats import Flat, Indices
from kissing.genealogy.survey import Progress, Survey
from kissing.groups import OutOfReach, isometry
from kissing.groups.linear import require_code
from kissing.groups.symmetry_group import require_distinct_points
from kissing.runs.budget import TimeUp, check_count, deadline_after, end_alarm

_LARGE_PARENT = 20_000
_ISOMETRY_SECONDS = 20
_SURVEY_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class _Node:
    flat: Flat
    points: Indices
    code: SphericalCode
    tight_frame: bool
    distance_invariant: bool | None


class _Clock:
    """Tells each stage when to give up, and remembers whether all were `complete`."""

    def __init__(self, seconds: float | None) -> None:
        self.deadline, self.complete = deadline_after(seconds), True

    def left(self) -> float:
        return self.deadline - time.monotonic()

    def is_over(self, kept: float = 0) -> bool:
        """Whether no more is left than the seconds that are `kept` for later stages."""
        if self.left() < 0:
            end_alarm()  # Only quick work is left.
        over = self.left() < kept
        self.complete &= not over
        return over

    def check(self, *progress: object) -> None:
        """A progress callback that ends the stage when the time is up."""
        if self.is_over():
            raise TimeUp

    @contextmanager
    def stage(self) -> Iterator[None]:
        """Work that the alarm of a command may break off."""
        try:
            yield
        except TimeUp:
            self.deadline, self.complete = 0, False


def genealogy(
    code: SphericalCode,
    *,
    seed: int = 0,
    seconds: float | None = 45,
    width: int | None = None,
    keep: int = 2,
    distance_invariant: bool = False,
    tight_frame: bool = False,
    include: Iterable[str] = (),
    progress: Progress | None = None,
) -> nx.DiGraph:
    """The descendants of a code in its linear subspaces, after Ma et al., arXiv:2511.13391.

    Each node is a `SphericalCode` named like "6d27", and no two are isometric. It is exactly the
    parent's points in its span; the attribute `points` has their indices. Its other attributes are
    `dimension`, `size`, `distance_invariant` and `tight_frame`. The parent is `graph["parent"]`.

    An edge goes from a code to one inside it. Its attribute `points` is the checked inclusion:
    `larger.subcode(points)` has the Gram matrix of the smaller code. Edges that follow from others
    are left out. The search is not exhaustive, so a missing node or edge proves nothing.

    Args:
        code: The parent.
        seed: Equal seeds give equal graphs, unless the time runs out.
        seconds: The budget of the search and its exact checks. `graph["complete"]` says whether
            it was enough. If not, nodes and edges are missing, but those that are there hold,
            and `distance_invariant` may be None for a parent of over 20000 points.
        width: The beam takes this many large flats in each dimension, and as many regular ones.
            The default is 12, and 3 for a parent of over 20000 points.
        keep: Each dimension has this many of the largest descendants that pass the filters, and
            all the distance-invariant tight frames.
        distance_invariant: Keep only those whose points share one distance distribution.
        tight_frame: Keep only the tight frames. With either filter, the regular descendants of
            up to 1000 points are searched as parents too, which finds more of the edges.
        include: Names of descendants to keep whatever the filters say.
        progress: Called with the work done and the work in all.

    >>> from kissing.constructions import root_system
    >>> graph = genealogy(root_system("E6"), keep=1, tight_frame=True, distance_invariant=True)
    >>> [node.name for node in graph][:4]
    ['6d72', '5d40', '5d30', '4d24']
    """
    clock = _Clock(seconds)
    require_code(code, "the parent")
    if width is None:
        width = 12 if code.size <= _LARGE_PARENT else 3
    check_count("seed", seed, 0)
    check_count("width", width)
    check_count("keep", keep, 0)
    require_distinct_points(code)

    def passes(is_invariant: bool, is_tight: bool) -> bool:
        return is_invariant >= distance_invariant and is_tight >= tight_frame

    # The matrices are small, and on a busy machine BLAS threads only wait for each other.
    with threadpool_limits(1, "blas"):
        survey = Survey(code.unit_vectors(), seed, width)
        whole, root = np.arange(code.size), survey.root
        # A large parent's own distances can take longer than all the rest, so they come last.
        late = code.size > _LARGE_PARENT and root.statistics == 1
        invariant = None if late else _is_invariant(code, root, whole)
        nodes = {root: _Node(root, whole, code, code.is_tight_frame(), invariant)}
        kept = 0 if seconds is None else max(0, (1 - _SURVEY_SHARE) * clock.left())
        with clock.stage():
            inner = distance_invariant or tight_frame
            survey.run(lambda: clock.is_over(kept), progress, inner=inner)
        named = _named_flats(survey, [include] if isinstance(include, str) else include, clock)
        with clock.stage():
            for flat in _candidates(survey, named, keep, passes):
                clock.check()
                part = code.subcode(points := points_in_span(code, code.rays[flat.points]))
                invariant = _is_invariant(part, flat, points, clock.check)
                node = _Node(flat, points, part, part.is_tight_frame(), invariant)
                wanted = flat in named or passes(invariant, node.tight_frame)
                twins = (_match(part, other.code, clock) for other in nodes.values())
                if wanted and all(twin is None for twin in twins) and not clock.is_over():
                    nodes[flat] = node
        graph = _diagram(code, survey, [nodes[f] for f in survey.inclusions if f in nodes], clock)
        if late:
            with clock.stage():
                clock.check()
                invariant = _is_invariant(code, root, whole, clock.check)
                graph.nodes[graph.graph["parent"]]["distance_invariant"] = invariant
    end_alarm()
    graph.graph.update(seed=seed, complete=clock.complete)
    return graph


def _named_flats(survey: Survey, names: Iterable[str], clock: _Clock) -> list[Flat]:
    flats = {f"{flat.dimension}d{flat.size}": flat for flat in reversed(list(survey.inclusions))}
    try:
        return [flats[name] for name in names if name in flats or clock.complete]
    except KeyError as error:
        raise InputError(f"the search met no descendant {error}; names look like 16d153") from None


def _candidates(
    survey: Survey, named: list[Flat], keep: int, passes: Callable[[bool, bool], bool]
) -> list[Flat]:
    """The flats to check: the named, the regular and each dimension's largest before the rest."""
    places: dict[Flat, int] = {}
    for level in survey.levels.values():
        flats = sorted(level, key=lambda flat: -flat.size)
        largest = [f for f in flats if passes(f.statistics == 1, f.eigenvalues == 1)][:keep]
        places |= {flat: place for place, flat in enumerate(largest)}
        places |= {flat: 0 for flat in flats if flat.is_regular}
    places |= dict.fromkeys(named, -1)
    return sorted((f for f in places if f is not survey.root), key=lambda f: (places[f], f.size))


def _is_invariant(
    code: SphericalCode, flat: Flat, points: Indices, progress: Progress | None = None
) -> bool:
    """Distance distributions that differ in floats, far beyond rounding, need no exact count."""
    may_agree = flat.statistics == 1 or not np.array_equal(points, flat.points)
    return may_agree and len(first_statistic(code, progress=progress)) == 1


def _match(source: SphericalCode, target: SphericalCode, clock: _Clock) -> Indices | None:
    """Where a checked isometry sends the points of `source`; None if none is found."""
    if source.size != target.size:
        return None
    if source == target:
        return np.arange(source.size)
    try:
        found = isometry(source, target, seconds=min(_ISOMETRY_SECONDS, max(clock.left(), 1e-3)))
    except OutOfReach:
        clock.is_over()
        return None
    return None if found is None else found.permutation.astype(np.intp)


def _places(inner: Indices, outer: Indices) -> Indices | None:
    """Where each of `inner` stands in the ascending `outer`; None unless all do."""
    places = np.minimum(np.searchsorted(outer, inner), len(outer) - 1)
    return places if np.array_equal(outer[places], inner) else None


def _inclusion(
    parent: SphericalCode, survey: Survey, smaller: _Node, larger: _Node, clock: _Clock
) -> Indices | None:
    """Places in `larger` that hold a copy of `smaller`, from nested flats like the two."""
    for inner, outer in itertools.islice(survey.nestings(smaller.flat, larger.flat), 3):
        if (places := _places(inner, outer)) is None:
            continue
        first = _match(smaller.code, parent.subcode(inner), clock)
        second = None if first is None else _match(parent.subcode(outer), larger.code, clock)
        if second is not None:
            return second[places[first]]
    return None


def _names(nodes: list[_Node]) -> list[str]:
    """Names such as 14d63, and 14d63-b, 14d63-c for further codes with the same counts."""
    used: Counter[str] = Counter()
    names = []
    for node in nodes:
        stem = f"{node.code.dimension}d{node.code.size}"
        twins = used[stem]
        suffix = string.ascii_lowercase[twins] if twins < 26 else twins + 1
        names.append(f"{stem}-{suffix}" if twins else stem)
        used[stem] += 1
    return names


def _diagram(
    parent: SphericalCode, survey: Survey, nodes: list[_Node], clock: _Clock
) -> nx.DiGraph:
    nodes = sorted(nodes, key=lambda node: (-node.code.dimension, -node.code.size))
    codes = [node.code.replace(name=name) for node, name in zip(nodes, _names(nodes), strict=True)]
    graph = nx.DiGraph(parent=codes[0])
    for node, code in zip(nodes, codes, strict=True):
        graph.add_node(
            code,
            points=node.points,
            dimension=code.dimension,
            size=code.size,
            distance_invariant=node.distance_invariant,
            tight_frame=node.tight_frame,
        )
    # Going up from the smallest, and to the nearest first, an implied edge is never tried.
    # Once the time is up, only the inclusions that need no search are added.
    below: list[set[int]] = [set() for _ in nodes]
    for upper in reversed(range(len(nodes))):
        for lower in range(upper + 1, len(nodes)):
            larger, smaller = codes[upper], codes[lower]
            fits = smaller.dimension < larger.dimension and smaller.size < larger.size
            if fits and lower not in below[upper]:
                points = _places(nodes[lower].points, nodes[upper].points)
                if points is None and not clock.is_over():
                    with clock.stage():
                        points = _inclusion(parent, survey, nodes[lower], nodes[upper], clock)
                if points is not None:
                    graph.add_edge(larger, smaller, points=points)
                    below[upper] |= below[lower] | {lower}
    return graph
