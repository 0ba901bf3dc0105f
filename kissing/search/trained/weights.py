"""The trained Corrector's network in numpy, and its file: JSON with a version and a checksum."""

from __future__ import annotations

import base64
import hashlib
import json
import math
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.errors import InputError
from kissing.files import read_limited, write_json
from kissing.search.trained.inputs import OUTPUTS, PLAN, SIGHT

Singles = NDArray[np.float32]

FORMAT, VERSION = "kissing corrector", 1
SHIPPED = Path(__file__).parent / "data" / "corrector.json"
_LARGEST_FILE, _LARGEST_WEIGHT = 1 << 24, 1e3
_NAMES = {"inputs": [*PLAN, *SIGHT], "outputs": list(OUTPUTS)}


@dataclass(frozen=True)
class Policy:
    """How predictions become decisions.

    An episode's worth is the geometric mean of its three expected rewards, weighted by `mix`,
    and its rate is worth over work. A plan is drawn with odds of its rate to the power
    `sharpness`. An episode can be dropped once its rate is below `caution` times a new plan's.
    The first era ends once it expects less worth than `despair` from lasting as long again.
    """

    mix: tuple[float, ...] = (0.65, 0.25, 0.1)
    sharpness: float = 3.0
    caution: float = 0.6
    despair: float = 0.4


@dataclass(frozen=True, eq=False)
class Weights:
    """A perceptron's `layers`, each a matrix and a bias, with the `history` of their training.

    An entry of the history has the `command`, the `games`, the `episodes` and the `cpu_seconds`
    of one training run.
    """

    layers: tuple[tuple[Singles, Singles], ...]
    policy: Policy = Policy()
    history: tuple[Mapping[str, Any], ...] = field(default_factory=tuple)

    @staticmethod
    def untrained(seed: int = 0, widths: tuple[int, ...] = (96, 32)) -> Weights:
        """Random but for a last layer of zeros: it favours no plan, and drops no episode."""
        random, sizes = np.random.default_rng(seed), (len(PLAN) + len(SIGHT), *widths)
        matrices = [random.normal(size=shape) / math.sqrt(shape[0]) for shape in pairwise(sizes)]
        matrices.append(np.zeros((widths[-1], len(OUTPUTS))))
        singles = (matrix.astype(np.float32) for matrix in matrices)
        return Weights(tuple((m, np.zeros(m.shape[1], np.float32)) for m in singles))

    @property
    def cpu_seconds(self) -> float:
        return sum(run["cpu_seconds"] for run in self.history)

    @property
    def episodes(self) -> int:
        return sum(run["episodes"] for run in self.history)

    def predict(self, inputs: Singles) -> Singles:
        """The `OUTPUTS` for rows of inputs. Missing last columns count as 0."""
        (matrix, bias), *rest = self.layers
        values = inputs @ matrix[: inputs.shape[-1]] + bias
        for matrix, bias in rest:
            values = np.maximum(values, 0) @ matrix + bias
        return values

    @cached_property
    def to_rate(self) -> Singles:
        """The product of the outputs with this is the logarithm of the rate."""
        return np.array([*self.policy.mix, -1], np.float32)

    def to_json(self) -> dict[str, Any]:
        return json.loads(self._text)

    @cached_property
    def _text(self) -> str:
        layers = [
            {"width": len(bias), "matrix": _encoded(matrix), "bias": _encoded(bias)}
            for matrix, bias in self.layers
        ]
        content = {"format": FORMAT, "version": VERSION, "history": self.history}
        content |= {"policy": asdict(self.policy), **_NAMES, "layers": layers}
        return json.dumps(content | {"sha256": _checksum(content)})

    @property
    def checksum(self) -> str:
        return self.to_json()["sha256"]

    @staticmethod
    def from_json(content: Any, source: str) -> Weights:
        """Check everything. `source` names the content in errors."""
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise InputError(f"{source} holds no weights of a Corrector")
        if (version := content.get("version")) != VERSION:
            raise InputError(f"{source} has the format version {version!r:.20}, not {VERSION}")
        if content.get("sha256") != _checksum({k: v for k, v in content.items() if k != "sha256"}):
            raise InputError(f"{source} is damaged: its checksum does not match")
        if (known := _known_inputs(content.get("inputs"))) is None:
            raise InputError(f"{source} is for another network: its inputs are not ours")
        if content.get("outputs") != _NAMES["outputs"]:
            raise InputError(f"{source} is for another network: its outputs are not ours")
        try:
            parts = _layers(content["layers"], known), _policy(content["policy"])
            return Weights(*parts, _history(content["history"]))
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"{source} is damaged ({error!r:.120})") from None

    def save(self, path: str | os.PathLike[str]) -> None:
        write_json(path, self.to_json(), indent=1)


def load_weights(path: str | os.PathLike[str] | None = None) -> Weights:
    """The weights in a file, or in the folder of a training run; by default the shipped ones."""
    if path is None:
        return _shipped()
    file = Path(path, "weights.json") if os.path.isdir(path) else Path(path)
    if file.exists() and not file.is_file():
        raise InputError(f"cannot read the weights {file}: it is not a regular file")
    text = read_limited(file, "the weights", _LARGEST_FILE)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{file} is damaged, or holds no weights: it is not JSON") from None
    return Weights.from_json(content, str(file))


@cache
def _shipped() -> Weights:
    return load_weights(SHIPPED)


def _checksum(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _encoded(array: Singles) -> str:
    return base64.b64encode(array.astype("<f4").tobytes()).decode()


def _decoded(text: str, *shape: int) -> Singles:
    array = np.frombuffer(base64.b64decode(text, validate=True), "<f4").reshape(shape)
    if not (np.abs(array) < _LARGEST_WEIGHT).all():
        raise ValueError("a weight is too large, or no number")
    return array.astype(np.float32)


def _known_inputs(names: Any) -> list[int] | None:
    """The places of the names among our inputs, if they are the first of `PLAN` and of `SIGHT`."""
    if not isinstance(names, list) or SIGHT[0] not in names:
        return None
    planned = names.index(SIGHT[0])
    seen = len(names) - planned
    if names != [*PLAN[:planned], *SIGHT[:seen]]:
        return None
    return [*range(planned), *range(len(PLAN), len(PLAN) + seen)]


def _layers(tables: Any, known: list[int]) -> tuple[tuple[Singles, Singles], ...]:
    widths = [len(known), *(table["width"] for table in tables)]
    if widths[-1] != len(OUTPUTS) or min(widths) < 1 or len(tables) > 6:
        raise ValueError(f"the layers have the widths {widths}")
    (first, bias), *rest = (
        (_decoded(table["matrix"], rows, width), _decoded(table["bias"], width))
        for table, (rows, width) in zip(tables, pairwise(widths), strict=True)
    )
    matrix = np.zeros((len(PLAN) + len(SIGHT), widths[1]), np.float32)
    matrix[known] = first
    return (matrix, bias), *rest


def _policy(table: Any) -> Policy:
    mix = tuple(map(float, table["mix"]))
    numbers = [float(table[name]) for name in ("sharpness", "caution", "despair")]
    if len(mix) != len(OUTPUTS) - 1 or not all(0 <= value <= 100 for value in (*mix, *numbers)):
        raise ValueError(f"the policy is {table}")
    return Policy(mix, *numbers)


def _history(runs: Any) -> tuple[dict[str, Any], ...]:
    for run in runs:
        if not all(0 <= run[key] < 1e18 for key in ("episodes", "cpu_seconds")):
            raise ValueError("the history has a count that is negative, or no number")
        if not isinstance(run["command"], str) or not isinstance(run["games"], list):
            raise ValueError("the history lacks a command or its games")
    return tuple(runs)
