"""What a run hands its batches to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from kissing.search.batched.episodes import BatchPlayer
from kissing.search.game.episode import Episode
from kissing.search.learning.threads import torch_threads

if TYPE_CHECKING:
    from kissing.search.game.strategy import GamePlayer


@dataclass
class DevicePlayer:
    """Plays a list of tasks: the episodes of each arena together, and any other task on the host.

    `players` keeps each arena's tables on the device, and can be passed on to a successor.
    """

    host: GamePlayer
    players: dict[int, BatchPlayer] = field(default_factory=dict)

    @torch_threads(1)
    def __call__(self, tasks: Sequence[Any], pause: Callable[[], None] = lambda: None) -> list[Any]:
        results = [None if isinstance(task, Episode) else self.host(task) for task in tasks]
        for arena in sorted({task.arena for task in tasks if isinstance(task, Episode)}):
            if arena not in self.players:
                self.players[arena] = BatchPlayer(self.host.spaces[arena], self.host.settings)
            places = [p for p, task in enumerate(tasks) if getattr(task, "arena", None) == arena]
            episodes, corrector = [tasks[place] for place in places], self.host.correctors[arena]
            reports = self.players[arena].play(episodes, corrector, pause)
            for place, report in zip(places, reports, strict=True):
                results[place] = report
        return results
