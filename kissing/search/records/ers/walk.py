"""The orbit search for eight-sets that pairwise share at most four places.

It is the walk of `kissing.search.orbit`, with two changes: the groups are any subgroups of the
symmetric group, and a step may change the length, so that a good group serves several lengths. A
code depends only on its parent and one `Step`, so its lineage finds it again.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kissing.combinatorics import orbits
from kissing.constructions.ers.recipes import EightSets
from kissing.errors import InputError
from kissing.search.orbit.groups import Permutations, Subgroup
from kissing.search.records.ers import actions
from kissing.search.records.ers.packing import Sets, orbit_leaders, pack_afresh, pack_near

LENGTHS = range(16, 49)
GROUP_STEPS = ("fresh", "grow", "shrink", "swap", "act")
LOCAL_STEPS = ("polish", "refine", "kick", "resize")

_CAPACITY = 400
_LEAST_ORDER = 8  # Below it, too few sets have a stabiliser.


class Step(NamedTuple):
    """One move of the walk, to a code of this `length`.

    The group steps pack the orbits of a new group: "fresh" draws one, "grow" and "shrink" take one
    above or below the parent's, "swap" does both, and "act" lets it act on other cosets. The local
    steps keep the parent's words. "polish" improves them under its group, and the others mostly
    under a subgroup: "refine" at once, "kick" after dropping the words through a point, and
    "resize" after adding or deleting points.
    """

    kind: str
    length: int
    seed: int


@dataclass(frozen=True)
class Packing:
    """A code whose `words` the `group` preserves.

    `base` is the last ancestor that a group step made, as generators and words. Its first points
    are ours, and the rest were deleted.
    """

    group: Subgroup
    words: Sets
    base: tuple[Permutations, Sets]
    lineage: tuple[Step, ...] = ()

    @property
    def length(self) -> int:
        return self.group.elements.shape[1]

    def compact(self) -> EightSets:
        """The code as the orbits of its base, and the words that have been added since."""
        generators, words = self.base
        group = actions.generated(generators)
        assert group is not None
        leaders, added = orbit_leaders(group, words), np.setdiff1d(self.words, words)
        return EightSets(self.length, generators.astype(np.int64), leaders, added, self.lineage)


def advance(parent: Packing | None, step: Step) -> Packing | None:
    """The child of `parent` under `step`, or None if the step finds no group."""
    if step.kind not in GROUP_STEPS + LOCAL_STEPS:
        raise InputError(f"{step.kind!r:.40} is no kind of step")
    if step.length not in LENGTHS:
        raise InputError(f"the length must be from 16 to 48, not {step.length!r:.40}")
    random = np.random.default_rng(step.seed)
    lineage: tuple[Step, ...]
    if step.kind == "fresh":
        group, lineage = actions.fresh(step.length, random), (step,)
    elif parent is None:
        raise InputError(f"the step {step.kind!r} needs a code to start from")
    elif step.kind in LOCAL_STEPS:
        return _improved(parent, step, random)
    else:
        group, lineage = _next_group(parent.group, step, random), (*parent.lineage, step)
    if group is None or len(group) < _LEAST_ORDER:
        return None
    words = pack_afresh(group, 3000, 6000, random)
    return Packing(group, words, (group.generators, words), lineage)


class Walk:
    """The best code under each kind of group, for several lengths, and the choice of a next step.

    Parents are drawn by size, and each visit costs a little, so that the walk moves on.
    """

    def __init__(self, lengths: Iterable[int], seed: int = 0) -> None:
        self.lengths, self.random = sorted(set(lengths)), np.random.default_rng(seed)
        if not self.lengths or not set(self.lengths) <= set(LENGTHS):
            raise InputError(f"the lengths must be from 16 to 48, not {self.lengths!r:.60}")
        self.held: dict[int, dict[tuple[int, ...], list]] = {n: {} for n in self.lengths}
        self.best: dict[int, Packing] = {}

    def step(self, *, local: bool = False, length: int | None = None) -> Packing | None:
        """Take a group step or a local one. Return its code, if that is the best of its length."""
        random = self.random
        length = length or int(random.choice(self.lengths))
        if local:
            kind = str(random.choice(LOCAL_STEPS, p=[0.35, 0.35, 0.1, 0.2]))
            near = [n for n in self.lengths if 0 < abs(n - length) <= 2]
            source = random.choice(near) if kind == "resize" and near else length
        else:
            kind = str(random.choice(GROUP_STEPS, p=[0.2, 0.2, 0.1, 0.25, 0.25]))
            source = random.choice(self.lengths) if kind == "act" else length
            source = length if random.random() < 0.4 else source
        parent = self._parent(int(source), local)
        step = Step(kind if parent else "fresh", length, int(random.integers(10**6)))
        child = advance(parent, step)
        return child if child is not None and self.add(child) else None

    def add(self, packing: Packing) -> bool:
        """Keep a code if it is the best under its kind of group. Is it the best of its length?"""
        elements, size = packing.group.elements, len(packing.words)
        fixed = (elements == elements[0]).sum(axis=1)
        kind = len(elements), int((fixed**2).sum()), int((fixed**3).sum()), len(packing.base[1])
        is_local = packing.lineage[-1].kind in LOCAL_STEPS
        held, key = self.held[packing.length], kind if is_local else kind[:3]
        if size > (len(held[key][0].words) if key in held else 0):
            held[key] = [packing, 0]
        if len(held) > _CAPACITY:
            del held[min(held, key=lambda other: len(held[other][0].words))]
        best = self.best.get(packing.length)
        if is_best := size > (len(best.words) if best else 0):
            self.best[packing.length] = packing
        return is_best

    def forget_visits(self) -> None:
        for held in self.held.values():
            for entry in held.values():
                entry[1] = 0

    def _parent(self, length: int, local: bool) -> Packing | None:
        held = [entry for entry in self.held[length].values() if local or len(entry[0].group) > 1]
        if not held:
            return None
        sizes, visits = np.array([(len(packing.words), visits) for packing, visits in held]).T
        noise = (0.008 if local else 0.04) * self.random.gumbel(size=len(held))
        if local:  # A large group leaves the most to gain.
            noise += 0.012 * np.log2([len(packing.group) for packing, _ in held])
        entry = held[np.argmax(sizes / sizes.max() - (0.004 if local else 0.015) * visits + noise)]
        entry[1] += 1
        return entry[0]


def search(lengths: Iterable[int], steps: int, seed: int = 0) -> Iterator[Packing]:
    """Walk, and yield each code that is the best so far of its length.

    The last twentieth of the steps are local ones, which take twenty times as long.
    """
    walk = Walk(lengths, seed)
    for count in range(steps):
        if count == steps - steps // 20:
            walk.forget_visits()
        if found := walk.step(local=count >= steps - steps // 20):
            yield found


def replay(lineage: Iterable[Sequence]) -> Packing:
    """The code that these steps lead to."""
    packing = None
    for step in lineage:
        packing = advance(packing, Step(*step))
    if packing is None:
        raise InputError("these steps lead to no code")
    return packing


def _next_group(group: Subgroup, step: Step, random: np.random.Generator) -> Subgroup | None:
    if step.kind in ("shrink", "swap") or (step.kind == "act" and random.random() < 0.4):
        group = actions.shrunk(group, random)
    if len(group) == 1:
        return None
    if step.kind == "act":
        return actions.acting(group, step.length, random)
    return group if step.kind == "shrink" else actions.grown(group, random)


def _improved(parent: Packing, step: Step, random: np.random.Generator) -> Packing | None:
    group, words, (generators, base) = parent.group, parent.words, parent.base
    points = [int(random.integers(parent.length))]
    if step.length < parent.length:
        for _ in range(parent.length - step.length):
            length = group.elements.shape[1]
            counts = (words[:, None] >> np.arange(length) & 1).sum(axis=0)
            point = int((counts * random.uniform(1, 1.1, length)).argmin())
            kept = np.delete(np.arange(length), point)
            fixing = group.elements[group.elements[:, point] == point]
            group = _generated_by(actions.restricted(fixing, kept), random)
            words = _renumbered(words[words >> point & 1 == 0], kept)
            order = np.r_[np.delete(np.arange(generators.shape[1]), point), point]
            generators, base = actions.restricted(generators, order), _renumbered(base, order)
        points = [int(random.integers(step.length))]
    may_shrink = step.kind != "polish" and len(group) > 1
    if may_shrink and (len(group) > 64 or random.random() < 0.6):
        group = actions.shrunk(
            group, random, max(1, min(len(group), 96) >> int(random.integers(1, 3)))
        )
    if step.length > parent.length:
        if (longer := actions.acting(group, step.length, random, keep=1)) is None:
            return None
        group, extra = longer, step.length - parent.length
        points = [int(o[0]) for o in orbits(group.generators, step.length) if o[0] >= parent.length]
        old = generators.shape[1]
        order = np.r_[: parent.length, old : old + extra, parent.length : old]
        fixed = np.tile(np.arange(old, old + extra, dtype=np.int32), (len(generators), 1))
        generators = actions.restricted(np.hstack([generators, fixed]), order)
        base = _renumbered(base, order)
    if step.kind == "kick":
        group = _generated_by(group.elements[group.elements[:, points[0]] == points[0]], random)
        words = words[words >> points[0] & 1 == 0]
    # The orbits of a larger group are few, so more of them are listed, and with more blockers.
    others = [o[0] for o in orbits(group.generators, step.length) if not np.isin(points, o).any()]
    points += random.permutation(others)[: 2 + len(group)].astype(int).tolist()
    words = pack_near(group, words, points, 8 if len(group) >= 10 else 4, 8000, 20_000, random)
    return Packing(group, words, (generators, base), (*parent.lineage, step))


def _generated_by(elements: Permutations, random: np.random.Generator) -> Subgroup:
    """The group whose elements these are, with few generators."""
    group = Subgroup.trivial(elements.shape[1])
    for element in random.permutation(elements):
        larger = actions.generated(np.vstack([group.generators, element]))
        if larger is not None and len(larger) > len(group):
            group = larger
        if len(group) == len(elements):
            break
    return group


def _renumbered(words: Sets, order: np.ndarray) -> Sets:
    return (words[:, None] >> order & 1) @ (1 << np.arange(len(order)))
