"""The paper's learner: PPO with the contrastive loss, by Muon beside AdamW."""

from __future__ import annotations

import time
from collections.abc import Sequence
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
    similar_sizes,
)
from kissing.search.learning.threads import torch_threads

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
    """One state's `loss` and its parts."""
    return batch_losses(network, [sample], training)


def batch_losses(
    network: CorrectorNetwork, samples: Sequence[Sample], training: TrainingSettings
) -> dict[str, Tensor]:
    """The `loss` and its parts, as means over the states, from one padded pass."""
    decisions, device = [s.step.decision for s in samples], next(network.parameters()).device
    longest = max(len(decision.keep) for decision in decisions)
    inputs = np.zeros((len(samples), longest, decisions[0].features.shape[1]), np.float32)
    marks = np.full((3, len(samples), longest), -1)
    marks[2] = 0
    for place, (decision, sample) in enumerate(zip(decisions, samples, strict=True)):
        size = len(decision.keep)
        inputs[place, :size] = decision.features
        marks[:, place, :size] = decision.classes, decision.keep, sample.step.hindsight
        marks[1, place, : decision.protected] = -1
    figures = [
        (d.offset, d.log_probability, d.value, s.advantage, s.returned)
        for d, s in zip(decisions, samples, strict=True)
    ]
    classes, kept, hindsight = torch.tensor(marks, device=device)
    places, old_chances, old, advantages, returns = torch.tensor(
        np.array(figures, np.float32).T, device=device
    )
    free, offsets = kept >= 0, places.long()
    output = network(torch.tensor(inputs, device=device), classes >= 0)
    logits = network.shifted(output.logits, offsets, free)
    odds = output.offsets.gather(1, offsets[:, None])[:, 0]
    log_ratios = log_probability(logits, kept > 0, free) + odds - old_chances
    policy = policy_loss(log_ratios, advantages, training.clip)
    value = value_loss(output.value, old, returns, training.value_clip)
    contrastive = contrastive_loss(output.embeddings, classes, training.temperature)
    spreads = entropy(logits, free)
    loss = policy + training.value_weight * value - training.entropy_weight * spreads.mean()
    loss = loss + training.contrastive_weight * contrastive
    if training.hindsight_weight and len(known := np.flatnonzero(marks[2].any(axis=1))):
        rows = torch.tensor(known, device=device)
        weight = training.hindsight_weight * len(known) / len(samples)
        loss = loss + weight * hindsight_loss(output.logits[rows], hindsight[rows])
    return {
        "loss": loss,
        "policy_loss": policy,
        "value_loss": value,
        "contrastive_loss": contrastive,
        "entropy": (spreads / free.sum(dim=1).clamp(min=1)).mean(),
        "kl": log_ratios.square().mean() / 2,
    }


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
        settings, protects = self.settings, self.settings.protected == "core"
        return LearnedCorrector(self.rules, settings.network, weights, settings.device, protects)

    def add(self, trajectory: Trajectory, deadline: float = float("inf")) -> dict[str, float]:
        """Take a trajectory. Returns the metrics of the update, if it completed a batch."""
        self.batch.append(trajectory)
        if len(self.batch) < self.settings.training.trajectories:
            return {}
        batch, self.batch = self.batch, []
        small = self.settings.network.width <= _WIDEST_ON_ONE_THREAD
        with torch_threads(1 if small else torch.get_num_threads()):
            return self.update(batch, deadline)

    def update(self, batch: Sequence[Trajectory], deadline: float) -> dict[str, float]:
        """The paper's Corrector.Update."""
        training = self.settings.training
        samples = prepare(batch, training)
        self.updates += 1
        random = np.random.default_rng([*self.seed, self.updates])
        seen: list[dict[str, Tensor]] = []
        for _ in range(training.epochs):
            order = random.permutation(len(samples))
            for first in range(0, len(order), training.minibatch):
                minibatch = [samples[index] for index in order[first : first + training.minibatch]]
                if not (sums := self._step(minibatch, deadline)):
                    self.corrector = self._snapshot()
                    return {}
                seen += sums
        self.corrector = self._snapshot()
        totals = torch.stack([torch.stack([*row.values()]) for row in seen]).sum(dim=0)
        means = (totals / (training.epochs * len(samples))).tolist()
        return dict(zip(seen[0], means, strict=True)) | _batch_metrics(batch, samples)

    def _step(self, minibatch: list[Sample], deadline: float) -> list[dict[str, Tensor]]:
        """Returns the sums of the loss's parts for each pass; nothing, if the time ran out."""
        sizes, sums = [len(sample.step.decision.keep) for sample in minibatch], []
        device = torch.device(self.settings.device or "cpu")
        self.network.zero_grad()
        for group in similar_sizes(sizes, self.settings.network.width, device):
            if time.monotonic() > deadline:
                return []
            samples = [minibatch[place] for place in group]
            parts = batch_losses(self.network, samples, self.settings.training)
            (parts.pop("loss") * len(group) / len(minibatch)).backward()
            sums.append({name: part.detach() * len(group) for name, part in parts.items()})
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), _LARGEST_GRADIENT)
        for optimizer in self.optimizers:
            optimizer.step()
        return sums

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
