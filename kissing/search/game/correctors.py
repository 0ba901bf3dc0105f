"""Player 2 as an episode sees it, what it observes, and the Corrector that does not learn."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from kissing.search.game.positions import FLAT, Position
from kissing.search.game.rules import Indices

SPECTRUM_FEATURES = 8


@dataclass(frozen=True)
class Decision:
    """What a learned Corrector saw and did. The first `protected` rows were never in question.

    `features` is rows x inputs. `classes` are the spectral labels of the rows. `offset` is the
    place of the offset that was drawn for all logits.
    """

    features: NDArray[np.float32]
    classes: Indices
    protected: int
    offset: int
    keep: NDArray[np.bool_]
    log_probability: float
    value: float


class Step(NamedTuple):
    """A decision and the rows that it gained.

    `hindsight` is known for the removed rows of a step that gained and kept the core: 1 if the
    Filler put the row back, and -1 if the code grew without it. It is 0 for all other rows.
    """

    decision: Decision
    gain: int
    hindsight: NDArray[np.int8]


Trajectory = list[Step]


def judge(
    decision: Decision | None, before: Position, after: Position, folded: bool, undo: bool
) -> Step | None:
    """What there is to learn from one round of removing and repacking."""
    if decision is None:
        return None
    gain, hindsight = len(after) - len(before), np.zeros(len(before), np.int8)
    if gain > 0 and decision.keep[: before.rank].all():
        products = before.points[~decision.keep] @ after.points.T
        nearest = (np.abs(products) if folded else products).max(axis=1)
        hindsight[~decision.keep] = np.where(nearest > 1 - FLAT, 1, -1)
    return Step(decision, max(0, gain) if undo else gain, hindsight)


class Corrector(Protocol):
    def remove(
        self, position: Position, random: np.random.Generator
    ) -> tuple[NDArray[np.bool_], Decision | None]:
        """Which rows to keep, and the record to learn from."""


@dataclass(frozen=True)
class RandomCorrector:
    """Draws a rate uniformly, and keeps each row with that probability."""

    protects_core: bool = True

    def remove(
        self, position: Position, random: np.random.Generator
    ) -> tuple[NDArray[np.bool_], None]:
        keep = random.random(len(position)) < random.random()
        keep[: position.rank] |= self.protects_core
        return keep, None


def observe(position: Position, columns: int, spectrum: bool, folded: bool) -> NDArray[np.float32]:
    """The paper's core columns, padded to `columns`, and with `spectrum` eight features more.

    Six are standard scores within the code: a row's count of contacts and of right angles, and
    its first four moments. The others are the core's flag and the logarithm of the size.
    """
    features = np.zeros((len(position), columns + SPECTRUM_FEATURES * spectrum), np.float32)
    features[:, : position.rank] = position.points @ position.core.T
    if spectrum:
        gram = np.abs(position.gram()) if folded else position.gram()
        np.fill_diagonal(gram, 0)
        squares = gram * gram
        terms = gram > gram.max() - FLAT, squares < FLAT, gram, squares, squares * gram, squares**2
        sums = np.column_stack([term.sum(axis=1) for term in terms])
        features[:, columns:-2] = (sums - sums.mean(axis=0)) / (sums.std(axis=0) + 1e-3)
        features[: position.rank, -2] = 1
        features[:, -1] = np.log(len(position) / position.rank) - 2
    return features
