"""The paper's learner: PPO with the contrastive loss, by Muon beside AdamW."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from kissing.search.game.correctors import Decision, Step, Trajectory
from kissing.search.game.rules import Rules
from kissing.search.game.settings import GameSettings, TrainingSettings
from kissing.search.learning.losses import (
    contrastive_loss,
    generalised_advantages,
    hindsight_loss,
    policy_loss,
    value_loss,
)
from kissing.search.learning.network import (
    CorrectorNetwork,
    LearnedCorrector,
    entropy,
    log_probability,
    network_for,
)

_LARGEST_GRADIENT = 1.0
_WIDEST_ON_ONE_THREAD = 128


@dataclass(frozen=True)
class Sample:
    """A step, with its normalised advantage and its return."""

    step: Step
    advantage: float
    returned: float


def build_optimizers(
    network: CorrectorNetwork, training: TrainingSettings
) -> list[torch.optim.Optimizer]:
    """Muon for the matrices of the encoder and the attention stack, and AdamW for the rest."""
    inner = [*network.encoder.parameters(), *network.blocks.parameters()]
    matrices = [weight for weight in inner if training.muon and weight.ndim == 2]
    taken = set(map(id, matrices))
    rest = [weight for weight in network.parameters() if id(weight) not in taken]
    rate = training.learning_rate
    adam = torch.optim.AdamW(rest, lr=rate, weight_decay=0.01)
    if not matrices:
        return [adam]
    return [torch.optim.Muon(matrices, rate, 0.01, adjust_lr_fn="match_rms_adamw"), adam]


def prepare(batch: Sequence[Trajectory], training: TrainingSettings) -> list[Sample]:
    """The paper's ComputeGAE, with the reward `reward_scale` times the change in rows."""
    steps = [step for trajectory in batch for step in trajectory]
    estimates = [
        generalised_advantages(
            [training.reward_scale * step.gain for step in trajectory],
            [step.decision.value for step in trajectory],
            training.discount,
            training.gae_lambda,
        )
        for trajectory in batch
    ]
    advantages, returns = (np.concatenate(part) for part in zip(*estimates, strict=True))
    advantages = (advantages - advantages.mean()) / (advantages.std() + 1e-8)
    return list(map(Sample, steps, advantages.tolist(), returns.tolist()))


def sample_losses(
    network: CorrectorNetwork, sample: Sample, training: TrainingSettings
) -> dict[str, Tensor]:
    """One state's `loss` and its parts. A minibatch's loss is the mean over its states."""
    decision, device = sample.step.decision, next(network.parameters()).device
    output = network(torch.tensor(decision.features, device=device))
    logits = network.shifted(output.logits[decision.protected :], decision.offset)
    keep = torch.tensor(decision.keep[decision.protected :], device=device)
    chance = log_probability(logits, keep) + output.offsets[decision.offset]
    log_ratio = chance - decision.log_probability
    advantage, old, returned = logits.new_tensor(
        [sample.advantage, decision.value, sample.returned]
    )
    classes = torch.tensor(decision.classes, device=device)
    policy = policy_loss(log_ratio, advantage, training.clip)
    value = value_loss(output.value, old, returned, training.value_clip)
    contrastive = contrastive_loss(output.embeddings, classes, training.temperature)
    spread = entropy(logits)
    loss = policy + training.value_weight * value - training.entropy_weight * spread
    loss = loss + training.contrastive_weight * contrastive
    if training.hindsight_weight and sample.step.hindsight.any():
        hindsight = torch.tensor(sample.step.hindsight, device=device)
        loss = loss + training.hindsight_weight * hindsight_loss(output.logits, hindsight)
    return {
        "loss": loss,
        "policy_loss": policy,
        "value_loss": value,
        "contrastive_loss": contrastive,
        "entropy": spread / max(1, len(logits)),
        "kl": log_ratio.square() / 2,
    }


@contextmanager
def _threads(count: int) -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)


class Learner:
    """Collects trajectories, and updates the policy whenever it has a batch of them."""

    def __init__(self, rules: Rules, settings: GameSettings, seed: Sequence[int]) -> None:
        self.rules, self.settings, self.seed = rules, settings, list(seed)
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(int(np.random.default_rng(seed).integers(1 << 62)))
            self.network = network_for(rules, settings.network).to(settings.device)
        self.optimizers = build_optimizers(self.network, settings.training)
        self.batch: list[Trajectory] = []
        self.updates = 0
        self.corrector = self._snapshot()

    def _snapshot(self) -> LearnedCorrector:
        weights = {name: _array(weight) for name, weight in self.network.state_dict().items()}
        return LearnedCorrector(self.rules, self.settings.network, weights, self.settings.device)

    def add(self, trajectory: Trajectory, deadline: float = float("inf")) -> dict[str, float]:
        """Take a trajectory. Returns the metrics of the update, if it completed a batch."""
        self.batch.append(trajectory)
        if len(self.batch) < self.settings.training.trajectories:
            return {}
        batch, self.batch = self.batch, []
        small = self.settings.network.width <= _WIDEST_ON_ONE_THREAD
        with _threads(1 if small else torch.get_num_threads()):
            return self.update(batch, deadline)

    def update(self, batch: Sequence[Trajectory], deadline: float) -> dict[str, float]:
        """The paper's Corrector.Update. States differ in size, so their gradients accumulate."""
        training = self.settings.training
        samples = prepare(batch, training)
        self.updates += 1
        random = np.random.default_rng([*self.seed, self.updates])
        seen: list[dict[str, Tensor]] = []
        for _ in range(training.epochs):
            order = random.permutation(len(samples))
            for first in range(0, len(order), training.minibatch):
                minibatch = order[first : first + training.minibatch]
                self.network.zero_grad()
                for index in minibatch:
                    if time.monotonic() > deadline:
                        self.corrector = self._snapshot()
                        return {}
                    parts = sample_losses(self.network, samples[index], training)
                    (parts.pop("loss") / len(minibatch)).backward()
                    seen.append({name: part.detach() for name, part in parts.items()})
                torch.nn.utils.clip_grad_norm_(self.network.parameters(), _LARGEST_GRADIENT)
                for optimizer in self.optimizers:
                    optimizer.step()
        self.corrector = self._snapshot()
        means = {name: float(torch.stack([row[name] for row in seen]).mean()) for name in seen[0]}
        return means | _batch_metrics(batch, samples)

    def state(self) -> dict[str, Any]:
        """The weights, the optimizers' moments and the unfinished batch, as numpy arrays."""
        moments = [
            [
                [index, {name: _array(value) for name, value in entry.items()}]
                for index, entry in optimizer.state_dict()["state"].items()
            ]
            for optimizer in self.optimizers
        ]
        batch = [[(astuple(step.decision), *step[1:]) for step in steps] for steps in self.batch]
        weights = self.corrector.weights
        return {"weights": weights, "moments": moments, "batch": batch, "updates": self.updates}

    def restore(self, state: dict[str, Any]) -> None:
        self.network.load_state_dict({k: torch.tensor(w) for k, w in state["weights"].items()})
        for optimizer, moments in zip(self.optimizers, state["moments"], strict=True):
            entries = {i: {k: torch.tensor(v) for k, v in entry.items()} for i, entry in moments}
            optimizer.load_state_dict({**optimizer.state_dict(), "state": entries})
        self.batch = [
            [Step(Decision(*row), *rest) for row, *rest in steps] for steps in state["batch"]
        ]
        self.updates = int(state["updates"])
        self.corrector = self._snapshot()


def _array(tensor: Tensor) -> Any:
    return tensor.detach().cpu().numpy().copy()


def _batch_metrics(batch: Sequence[Trajectory], samples: list[Sample]) -> dict[str, float]:
    returns = np.array([sample.returned for sample in samples])
    errors = returns - [sample.step.decision.value for sample in samples]
    return {
        "gain": float(np.mean([sum(step.gain for step in trajectory) for trajectory in batch])),
        "kept": float(np.mean([sample.step.decision.keep.mean() for sample in samples])),
        "explained_variance": float(1 - errors.var() / returns.var()) if returns.var() else 0.0,
    }
