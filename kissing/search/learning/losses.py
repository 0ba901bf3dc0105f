"""Generalised advantage estimation, and the terms of the Corrector's loss."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from kissing.search.game.rules import Floats

_LARGEST_LOG_RATIO = 20.0


def generalised_advantages(
    rewards: Sequence[float], values: Sequence[float], discount: float, gae_lambda: float
) -> tuple[Floats, Floats]:
    """The advantages and returns of one episode, which ends after its last reward."""
    advantages = np.zeros(len(rewards))
    advantage = next_value = 0.0
    for step in reversed(range(len(rewards))):
        surprise = rewards[step] + discount * next_value - values[step]
        advantages[step] = advantage = surprise + discount * gae_lambda * advantage
        next_value = values[step]
    return advantages, advantages + np.array(values)


def policy_loss(log_ratios: Tensor, advantages: Tensor, clip: float) -> Tensor:
    """PPO's clipped surrogate. A ratio is a product over hundreds of rows, so it is capped."""
    ratios = log_ratios.clamp(max=_LARGEST_LOG_RATIO).exp()
    return -torch.minimum(ratios * advantages, ratios.clamp(1 - clip, 1 + clip) * advantages).mean()


def value_loss(values: Tensor, old_values: Tensor, returns: Tensor, clip: float) -> Tensor:
    """Clipped value regression."""
    clipped = old_values + (values - old_values).clamp(-clip, clip)
    return torch.maximum((values - returns).square(), (clipped - returns).square()).mean()


def contrastive_loss(embeddings: Tensor, labels: Tensor, temperature: float) -> Tensor:
    """The paper's SupConLoss: rows of one spectral class are each other's positives."""
    unit = functional.normalize(embeddings, dim=1)
    itself = torch.eye(len(unit), dtype=torch.bool, device=unit.device)
    scores = (unit @ unit.T / temperature).masked_fill(itself, -1e9).log_softmax(dim=1)
    positives = (labels[:, None] == labels) & ~itself
    counts = positives.sum(dim=1)
    losses = -(scores * positives).sum(dim=1) / counts.clamp(min=1)
    return losses.sum() / (counts > 0).sum().clamp(min=1)


def hindsight_loss(logits: Tensor, hindsight: Tensor) -> Tensor:
    """A ranking loss: rows that were put back (1) should be likelier kept than those not (-1)."""
    pairs = (hindsight[:, None] > 0) & (hindsight < 0)
    losses = functional.softplus(logits - logits[:, None])
    return (losses * pairs).sum() / pairs.sum().clamp(min=1)
