"""The paper's DecompositionSeededPackingStar: short games, each on a fragment of an earlier one."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from kissing.search.game.arena import Arena
from kissing.search.game.episode import Episode, Found, Report
from kissing.search.game.labels import SingularCore, label_of_core
from kissing.search.game.positions import Action, Packed, Space
from kissing.search.game.rules import Floats
from kissing.search.game.settings import GameSettings
from kissing.search.game.spectral import fragments
from kissing.search.game.tree import ClassStatistics, Tree

if TYPE_CHECKING:
    from kissing.search.game.filler import Filler

_LARGEST_DECOMPOSED, _OPEN_GAMES, _MOST_BACKUPS = 3000, 256, 20
_FROM_THE_START = 1 / 8
_FEWER_ROWS, _MORE_ROWS = 2, 2


class SeededArena(Arena):
    """Hands out the episodes of the latest game, and takes in those of the `games` still open.

    A game is a seed and a tree. The bank is the paper's library of terminal matrices.
    """

    def __init__(self, index: int, space: Space, settings: GameSettings, start: Packed | None):
        self.games: dict[int, tuple[Packed, Tree]] = {}
        self.left = 0
        super().__init__(index, space, settings, start)

    def task(self, random: np.random.Generator) -> Episode:
        """A path into a pruned class is backed up at once with its mean, and the next is tried."""
        from kissing.search.game.filler import Filler

        self.issued += 1
        filler, pruned = Filler(self.space, self.settings, random), self.pruned()
        for tries in range(_MOST_BACKUPS, -1, -1):
            if self.game not in self.games or (self.settings.game_episodes and self.left <= 0):
                self._launch(filler)
            self.left -= 1
            seed, tree = self.games[self.game]
            pruned = pruned if tries else frozenset()
            path, leaf, label = self._descend(seed, tree, filler, pruned)
            if label not in pruned:
                break
            tree.backpropagate(path, self.classes[label].mean)
            self.early_backups += 1
        floor = self.settings.prune_mean * self.bank.best_size(self.dimension)
        episode = Episode(
            self.index, self.era, self.game, filler.seed(), "fresh", self.dimension, leaf, pruned
        )
        return replace(episode, path=path, floor=floor / self.space.rules.copies)

    def _descend(
        self, seed: Packed, tree: Tree, filler: Filler, pruned: frozenset[str]
    ) -> tuple[tuple[Action, ...], Packed, str]:
        """The paper's Traverse: to a new node, a saturated one, or the core of a pruned label.

        An action that is drawn for expansion and is there already is one more step down.
        """
        space, rank = self.space, self.dimension
        exploration = self.settings.exploration * max(1, self.best)
        node, position, path, new = tree.root, space.unpack(seed), [], False
        with suppress(np.linalg.LinAlgError, SingularCore):  # A flat core: stop above it.
            while not new and node.label not in pruned:
                if (action := node.select_child(exploration)) is None:
                    if (row := filler.sample_action(position, rank)) is None:
                        break
                    action = space.action(position, row)
                longer = filler.extend(position, space.row(position, action), rank)
                new, label = action not in node.children, ""
                if new and position.rank < longer.rank == rank:
                    label = label_of_core(longer.core)
                node, position = node.expand(action), longer
                node.label = node.label or label
                path.append(action)
        return tuple(path), space.pack(position), node.label

    def _launch(self, filler: Filler) -> None:
        """The first game of an era is from the root, and so is one in eight if that is a start."""
        seed, random = self.root, filler.random
        again = self.start is not None and random.random() < _FROM_THE_START
        if self.age and self.bank.shelves and not again:
            found = self.bank.draw(max(self.bank.shelves, key=self.bank.best_size), random)
            with suppress(np.linalg.LinAlgError):
                points = self.space.unpack(found.packed).points
                seed = self.space.pack(filler.position(self._fragment(points, random)))
        self.game += 1
        self.games[self.game], self.left = (seed, Tree()), self.settings.game_episodes
        self.games.pop(self.game - _OPEN_GAMES, None)

    def _fragment(self, points: Floats, random: np.random.Generator) -> Floats:
        """Spectral classes of a code, in random order, up to about as many rows as a core has.

        The classes of an irregular code have a few rows each. A large one is as often taken whole.
        """
        points = points[random.permutation(len(points))[:_LARGEST_DECOMPOSED]]
        parts = fragments(points, self.space.rules.folded)
        parts = [parts[place] for place in random.permutation(len(parts))]
        count = max(1, self.dimension + int(random.integers(-_FEWER_ROWS, _MORE_ROWS + 1)))
        if len(parts) > 1 and random.random() < 0.5:
            count = max(count, len(parts[0]))
        return points[np.concatenate(parts)[:count]]

    def absorb(self, episode: Episode, report: Report) -> Found | None:
        answer = super().absorb(episode, report)
        if episode.game in self.games:
            known = self.classes.get(report.label, ClassStatistics())
            value = report.final.size if report.final else known.mean
            self.games[episode.game][1].backpropagate(episode.path, value)
        return answer

    def state(self) -> dict[str, Any]:
        """Only the latest game: the episodes of the others are gone when a run resumes."""
        games = [(n, seed, tree.to_json()) for n, (seed, tree) in [*self.games.items()][-1:]]
        return super().state() | {"games": games, "left": self.left}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self.games = {n: (seed, Tree.from_json(rows)) for n, seed, rows in state["games"]}
        self.left = int(state["left"])
