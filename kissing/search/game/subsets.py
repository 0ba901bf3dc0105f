"""Side games on a few of the cosines, whose codes are fed to the full game.

Many cosines give so many candidates that the good ones drown. A code with fewer is a code of the
full game too, and often the way to its best: 275 points at two cosines are 275 lines at four.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import combinations, islice
from typing import Any

import numpy as np

from kissing.errors import InputError
from kissing.exact import Number, number
from kissing.search.game.arena import Arena
from kissing.search.game.episode import Found, summarise

Cosines = tuple[Number, ...]

_SECOND = 1e6
_GRACE, _TRIAL = 3 * _SECOND, 0.25 * _SECOND
_IDLE_SHARE, _CLOSE_SHARE, _LEADING_SHARE, _CLOSE = 0.04, 0.3, 0.8, 0.8
_MOST_SUBSETS, _MOST_GAMES = 200, 24


def subsets(cosines: Cosines) -> list[Cosines]:
    """Proper subsets with a positive cosine and another, the smallest first; -1 is left aside.

    Beside each stands its closure under negation, where that is allowed, to be played on lines.

    >>> [" ".join(map(str, s)) for s in subsets(tuple(map(number, ["-1/4", "0", "1/4"])))]
    ['-1/4 1/4', '0 1/4']
    """
    others = [cosine for cosine in reversed(cosines) if cosine != -1]
    sizes = range(2, len(others))
    chosen = (set(c) for size in sizes for c in combinations(others, size) if c[0] > 0 >= c[-1])
    found: dict[Cosines, None] = {}
    for subset in islice(chosen, _MOST_SUBSETS):
        closure = subset | {-cosine for cosine in subset}
        for option in (subset, closure):
            if option < {*others}:
                found[tuple(sorted(option))] = None
    return sorted(found, key=lambda subset: (len({*map(abs, subset)}), len(subset), subset))


class SideGames:
    """Shares the work between the full game and its subsets. `add` makes the arena of a subset.

    They begin when the full game has had its `_GRACE`. They get little of the work while they are
    far behind it, and most while the best code is theirs. Delsarte's bound ends a subset that
    cannot beat the best. A size counts double where the full game can add the opposite points.
    """

    def __init__(self, dimension: int, cosines: Cosines, add: Callable[[Cosines], Arena]) -> None:
        self.dimension, self.cosines, self.add = dimension, cosines, add
        self.waiting: list[Cosines] | None = None
        self.games: list[tuple[Arena, float, int]] = []  # With its bound, and its factor.
        self.credit, self.own_best = 0.0, 0

    def holds(self, arena: Arena) -> bool:
        return any(arena is game[0] for game in self.games)

    def choose(self, full: Sequence[Arena]) -> Arena | None:
        """The side game whose turn it is, if any."""
        if self.credit <= 0 or sum(arena.work for arena in full) < _GRACE:
            return None
        best = max(arena.best for arena in full)
        alive = [(a, factor) for a, bound, factor in self.games if bound * factor > best]
        for arena, _ in alive:
            if arena.work < _TRIAL and arena.issued < 100:
                return arena
        spent = sum(arena.work for arena, _, _ in self.games)
        due = not alive or spent >= _TRIAL * len(self.games) ** 2 / 6
        if due and (opened := self._open(best)) is not None:
            return opened
        if not alive:
            self.credit = -_GRACE
            return None
        alive.sort(key=lambda game: -game[0].best * game[1])
        return min(enumerate(alive, 1), key=lambda item: item[0] ** 2 * item[1][0].work)[1][0]

    def _open(self, best: int) -> Arena | None:
        from kissing.bounds import lp_bound

        if self.waiting is None:
            self.waiting = subsets(self.cosines)
        while self.waiting and len(self.games) < _MOST_GAMES:
            subset, bound = self.waiting.pop(0), float("inf")
            symmetric = all(-cosine in subset for cosine in subset)
            mirrored = -1 in self.cosines and all(-cosine in self.cosines for cosine in subset)
            subset = (number(-1), *subset) if symmetric and mirrored else subset
            factor = 2 if mirrored and not symmetric else 1
            with suppress(InputError):
                bound = lp_bound(self.dimension, subset).integer_bound or bound
            if bound * factor > best:
                self.games.append((self.add(subset), min(bound, 1e18), factor))
                return self.games[-1][0]
        return None

    def account(self, arena: Arena, work: float, full: Sequence[Arena]) -> None:
        """Work in the full game earns the side games their share."""
        if self.holds(arena):
            self.credit -= work
            return
        side = max((game.best * factor for game, _, factor in self.games), default=0)
        best = max(other.best for other in full)
        share = _CLOSE_SHARE if side >= _CLOSE * best else _IDLE_SHARE
        share = _LEADING_SHARE if side >= best or arena.cut_short > 0.5 else share
        self.credit = min(self.credit + work * share / (1 - share), max(_GRACE, 4 * work))

    def feed(self, arena: Arena, found: Found, full: Sequence[Arena]) -> tuple[Arena, Found]:
        """Bank a good code of a side game in the full game. Returns it where it is largest."""
        factor = next(factor for game, _, factor in self.games if game is arena)
        size, versions = found.size * factor, [(arena, found)]
        for target in full:
            if size > max(_CLOSE * target.best, target.bank.best_size(found.rank)):
                with suppress(np.linalg.LinAlgError):
                    if (code := _carried(found, arena, target, factor == 2)) is not None:
                        target.adopt(code)
                        versions.append((target, code))
        return max(versions, key=lambda version: version[1].size)

    def state(self) -> dict[str, Any]:
        waiting = None if self.waiting is None else [[*map(str, s)] for s in self.waiting]
        games = [(arena.index, bound, factor) for arena, bound, factor in self.games]
        return {"waiting": waiting, "games": games, "credit": self.credit}

    def restore(self, state: dict[str, Any], arenas: Sequence[Arena]) -> None:
        waiting = state["waiting"]
        self.waiting = None if waiting is None else [tuple(map(number, s)) for s in waiting]
        self.games = [(arenas[index], bound, factor) for index, bound, factor in state["games"]]
        self.credit = float(state["credit"])


def _carried(found: Found, source: Arena, target: Arena, mirrored: bool) -> Found | None:
    """A side game's code, with its opposite points if `mirrored`, in the rules of `target`."""
    from kissing.search.game.filler import Filler

    rules, own = target.space.rules, source.space.rules
    if not all(cosine in rules.core or cosine == -1 for cosine in own.core):
        return None
    points = source.space.unpack(found.packed).points
    if not rules.folded and (mirrored or own.copies == 2):
        points = np.vstack([points, -points])
    keys = points @ np.random.default_rng(0).normal(size=found.rank)
    keys = (np.abs(keys) if rules.folded else keys).round(9)
    points = points[np.sort(np.unique(keys, return_index=True)[1])]
    filler = Filler(target.space, target.settings, np.random.default_rng(0))
    return summarise(target.space, filler.position(points))
