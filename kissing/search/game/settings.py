"""What can be set in a game, with the defaults, the named presets, and the checks."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from kissing.errors import InputError
from kissing.exact import number

OPENINGS: Mapping[str, float] = {
    "tree": 4,
    "ladder": 2,
    "core": 20,
    "section": 22,
    "cap": 12,
    "sample": 8,
    "fragment": 3,
    "up": 16,
    "down": 10,
    "symmetry": 14,
}
"""The ways to open an episode, and how often each is taken by default."""

CORRECTORS = ("none", "bandit", "trained", "random", "learned")

_Settings = TypeVar("_Settings")


def _check_numbers(settings: Any, may_be_zero: tuple[str, ...] = ()) -> None:
    """Every field must be of its default's kind, and numbers positive."""
    for item in dataclasses.fields(settings):
        value, kind = getattr(settings, item.name), type(item.default)
        if kind is bool and type(value) is not bool:
            raise InputError(f"{item.name} must be true or false, not {value!r}")
        if kind in (int, float):
            zero = item.name in may_be_zero
            typed = type(value) in (int, kind)
            if not typed or not (0 < value < math.inf or (zero and value == 0)):
                noun = "integer" if kind is int else "number"
                raise InputError(
                    f"{item.name} must be a positive {noun}{' or 0' * zero}, not {value!r}"
                )


def _check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


@dataclass(frozen=True)
class NetworkSettings:
    """The Corrector's shape. `spectrum` adds each row's cosine moments to its core columns.

    The policy draws one of the `offsets`, and adds it to the logits of all rows.
    """

    width: int = 32
    encoder_layers: int = 2
    blocks: int = 1
    heads: int = 2
    expansion: int = 2
    head_widths: tuple[int, ...] = (32,)
    spectrum: bool = True
    offsets: tuple[float, ...] = (-4, -2, -1, 0, 1, 2, 3)

    def __post_init__(self) -> None:
        _check_numbers(self, ("blocks",))
        if self.width % self.heads:
            raise InputError(f"width {self.width} is no multiple of heads {self.heads}")
        widths = self.head_widths
        if not isinstance(widths, list | tuple) or any(type(w) is not int or w < 1 for w in widths):
            raise InputError(f"head_widths must list positive integers, not {widths!r}")
        object.__setattr__(self, "head_widths", tuple(widths))
        offsets = self.offsets
        listed = isinstance(offsets, list | tuple)
        if not listed or not all(type(o) in (int, float) and math.isfinite(o) for o in offsets):
            raise InputError(f"offsets must list numbers, not {offsets!r}")
        object.__setattr__(self, "offsets", tuple(offsets))


PAPER_NETWORK = NetworkSettings(512, 3, 12, 8, 4, (256, 64), spectrum=False, offsets=())


@dataclass(frozen=True)
class TrainingSettings:
    """The paper's training configuration. It gives no values, so these are ours."""

    trajectories: int = 8
    epochs: int = 1
    minibatch: int = 16
    learning_rate: float = 3e-3
    discount: float = 0.5
    gae_lambda: float = 0.5
    clip: float = 0.3
    value_clip: float = 0.5
    value_weight: float = 0.5
    entropy_weight: float = 1e-4
    contrastive_weight: float = 0.01
    hindsight_weight: float = 10.0
    temperature: float = 0.2
    reward_scale: float = 0.05
    muon: bool = True

    def __post_init__(self) -> None:
        weights = "value_weight", "entropy_weight", "contrastive_weight", "hindsight_weight"
        _check_numbers(self, ("discount", "gae_lambda", *weights))
        for name in ("discount", "gae_lambda"):
            if getattr(self, name) > 1:
                raise InputError(f"{name} must be at most 1, not {getattr(self, name)}")


@dataclass(frozen=True)
class GameSettings:
    """All that shapes the episodes of a game. docs/search.md explains each field."""

    filler: str = "tabu"
    corrector: str = "trained"
    corrections: int = 4
    undo: bool = True
    stall: int = 0
    protected: str = "core"
    rollouts: int = 4
    patience: int = 1500
    pool: int = 6000
    nodes: int = 3_000_000
    openings: Mapping[str, float] = field(default_factory=lambda: dict(OPENINGS))
    neighbouring_ranks: bool = True
    restart_after: int = 1000
    exploration: float = 0.7
    game_episodes: int = 50
    library: bool = False
    prune_visits: int = 20
    prune_mean: float = 0.6
    prune_deviation: float = 0.05
    antipodal: bool = True
    subsets: bool = True
    orbits: bool = True
    blocks: bool = True
    core_cosines: tuple[str, ...] | None = None
    device: str | None = None
    batch: int = 256
    network: NetworkSettings = NetworkSettings()
    training: TrainingSettings = TrainingSettings()
    weights: str | None = None
    refit_after: int = 0

    def __post_init__(self) -> None:
        counts = "restart_after", "game_episodes", "refit_after", "stall"
        _check_numbers(self, (*counts, "prune_mean", "prune_deviation"))
        _check_choice("protected", self.protected, ("core", "none"))
        _check_choice("filler", self.filler, ("tabu", "rollout"))
        _check_choice("corrector", self.corrector, CORRECTORS)
        if self.weights is not None:
            if not isinstance(self.weights, str | os.PathLike):
                raise InputError(f"weights must name a file, not {self.weights!r:.60}")
            object.__setattr__(self, "weights", os.fspath(self.weights))
        for name in ("weights", "refit_after"):
            if getattr(self, name) and self.corrector != "trained":
                raise InputError(f"{name} is for the corrector trained, not {self.corrector}")
        if not isinstance(self.openings, Mapping):
            raise InputError(f"openings must map names to weights, not {self.openings!r}")
        for name, weight in self.openings.items():
            _check_choice("an opening", name, (*OPENINGS, "fresh"))
            if type(weight) not in (int, float) or not 0 <= weight < math.inf:
                raise InputError(f"the weight of {name} must not be negative, but is {weight!r}")
        if not any(self.openings.values()):
            raise InputError("at least one opening needs a positive weight")
        object.__setattr__(self, "openings", dict(sorted(self.openings.items())))
        if self.core_cosines is not None:
            if not isinstance(self.core_cosines, list | tuple) or not self.core_cosines:
                raise InputError(f"core_cosines must list cosines, not {self.core_cosines!r}")
            exact = sorted(set(map(number, self.core_cosines)))
            object.__setattr__(self, "core_cosines", tuple(map(str, exact)))
        if self.device is not None and not isinstance(self.device, str):
            raise InputError(f"device must be a name such as 'cuda', not {self.device!r}")


PRESETS: Mapping[str, Mapping[str, Any]] = {
    "game": {},
    "paper": {
        "filler": "rollout",
        "corrector": "learned",
        "undo": False,
        "corrections": 256,
        "stall": 32,
        "protected": "none",
        "rollouts": 48,
        "network": {"spectrum": False, "offsets": ()},
        "training": {
            "hindsight_weight": 0,
            "minibatch": 256,
            "learning_rate": 2e-3,
            "entropy_weight": 0.05,
        },
        "openings": {"tree": 1},
        "neighbouring_ranks": False,
        "subsets": False,
        "orbits": False,
        "blocks": False,
        "restart_after": 400,
        "library": True,
        "exploration": 2.0,
        "game_episodes": 3,
        "prune_visits": 3,
        "prune_mean": 0.8,
        "prune_deviation": 0.1,
    },
    "tabu": {
        "corrector": "none",
        "openings": {"fresh": 1, "core": 4},
        "neighbouring_ranks": False,
        "subsets": False,
        "orbits": False,
        "blocks": False,
        "prune_mean": 0,
    },
    "greedy": {
        "filler": "rollout",
        "corrector": "none",
        "openings": {"fresh": 1},
        "neighbouring_ranks": False,
        "subsets": False,
        "orbits": False,
        "blocks": False,
        "prune_mean": 0,
    },
}

_BEFORE_THEY_EXISTED = {
    "stall": 0,
    "protected": "core",
    "library": False,
    "orbits": False,
    "blocks": False,
}


def game_settings(strategy: str, changes: Mapping[str, Any]) -> GameSettings:
    """A preset with some fields changed. `network` is a table of fields, or "paper"."""
    _check_choice("strategy", strategy, tuple(PRESETS))
    values = {**PRESETS[strategy], **changes}
    if changes.get("weights") or changes.get("refit_after"):
        values["corrector"] = changes.get("corrector", "trained")
    if values.get("library"):  # Its games choose their own episodes.
        values.setdefault("corrector", "none")
    for name in ("network", "training"):
        if isinstance(changes.get(name), Mapping):
            values[name] = {**PRESETS[strategy].get(name, {}), **changes[name]}
    if values.get("network") == "paper":
        values["network"] = PAPER_NETWORK
    for name, kind in (("network", NetworkSettings), ("training", TrainingSettings)):
        if name in values and not isinstance(values[name], kind):
            values[name] = _from_table(kind, values[name], name)
    return _from_table(GameSettings, values, "settings")


def resumed_settings(stored: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A run goes on with its own settings, whatever the presets have become, but for `changes`."""
    values = {**_BEFORE_THEY_EXISTED, **stored, **changes}
    for name in ("network", "training"):
        if isinstance(changes.get(name), Mapping) and isinstance(stored.get(name), Mapping):
            values[name] = {**stored[name], **changes[name]}
    return values


def _from_table(kind: type[_Settings], table: Any, title: str) -> _Settings:
    if not isinstance(table, Mapping):
        raise InputError(f"{title} must be a table, not {table!r}")
    known = list(kind.__annotations__)
    for name in table:
        if name not in known:
            raise InputError(f"{title} has no {name!r}; it has {', '.join(known)}")
    return kind(**table)
