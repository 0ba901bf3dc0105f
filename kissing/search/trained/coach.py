"""What a search holds of the guides of its arenas: their kind, and the weights that they share."""

from __future__ import annotations

from importlib.util import find_spec
from typing import Any

import numpy as np

from kissing.errors import InputError
from kissing.search.game.arena import Arena, Guide
from kissing.search.game.settings import GameSettings
from kissing.search.trained.bandit import Bandit
from kissing.search.trained.experience import Experience, Journal, joined, samples
from kissing.search.trained.planner import Planner
from kissing.search.trained.weights import Weights, load_weights

_TRUST, _THINNING = 4, 2


def require_torch(what: str) -> None:
    if find_spec("torch") is None:
        raise InputError(f"{what} needs torch: pip install 'kissing[search]'")


class Coach:
    """Makes the guides, and with `refit_after` goes on training during the run.

    A training run hands in its own `weights`, and collects the `experience`.
    """

    def __init__(self, settings: GameSettings, seed: int, weights: Weights | None = None) -> None:
        self.settings, self.seed, self.weights = settings, seed, weights
        self._noted = weights is not None or settings.refit_after > 0
        self._planners: list[Planner] = []
        self._refits = 0
        if settings.refit_after:
            require_torch("training during a run")
        if settings.corrector == "trained" and weights is None:
            self.weights = load_weights(settings.weights)
        self._first = self.weights and self.weights.checksum

    def guide(self, arena: Arena) -> Guide | None:
        if self.weights is None:
            return Bandit(arena) if self.settings.corrector == "bandit" else None
        self._planners.append(Planner(arena, self._present, self._noted))
        return self._planners[-1]

    def _present(self) -> Weights:
        assert self.weights is not None
        return self.weights

    def experience(self) -> list[Experience]:
        """Take the journals of the arenas, and begin new ones."""
        taken = [planner.journal.arrays() for planner in self._planners if planner.journal]
        for planner in self._planners:
            planner.journal = Journal()
        return taken

    def refit(self, deadline: float) -> dict[str, float]:
        """If it is time, fit the weights to the latest episodes, and return the metrics."""
        due = self.settings.refit_after
        if not due or sum(len(planner.journal or ()) for planner in self._planners) < due:
            return {}
        from kissing.search.trained.fitting import fit, losses

        self._refits += 1
        random = np.random.default_rng([self.seed, self._refits])
        data = joined([samples(part, _THINNING, random) for part in self.experience()])
        metrics = losses(self._present(), data)
        self.weights = fit(self._present(), data, random, _TRUST, deadline)
        return metrics

    def state(self) -> dict[str, Any] | None:
        if self.weights is None:
            return None
        return {"weights": self.weights.to_json(), "first": self._first, "refits": self._refits}

    def restore(self, state: dict[str, Any] | None) -> None:
        """A run goes on with the weights that it had, whatever has been shipped since."""
        self._planners = []
        if state is None or self._first is None:
            return
        self.weights = Weights.from_json(state["weights"], "the checkpoint")
        known = state["first"], self.weights.checksum  # The checksum changes as inputs are added.
        if self.settings.weights is not None and self._first not in known:
            raise InputError(f"the run began with other weights than {self.settings.weights}")
        self._first, self._refits = state["first"], int(state["refits"])
