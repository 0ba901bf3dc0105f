"""Generalised advantage estimation, and the terms of the Corrector's loss."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from kissing.search.game.rules import Floats

_LARGEST_LOG_RATIO, _OUT = 20.0, -1e4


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
    """The paper's SupConLoss: rows of one spectral class are each other's positives.

    Of one state, or the mean over a batch. The label -1 is padding.
    """
    rows = embeddings.reshape(-1, *embeddings.shape[-2:])
    unit = rows * (rows.square().sum(dim=2, keepdim=True) + 1e-24).rsqrt()
    classes = labels.reshape(len(unit), -1).to(unit.dtype)
    present = classes >= 0
    padding = _OUT * (~present[:, None]).to(unit.dtype)
    scores = torch.baddbmm(padding, unit, unit.mT, alpha=1 / temperature)
    with torch.no_grad():  # Such a score has no weight, and so no gradient.
        scores.diagonal(dim1=1, dim2=2).fill_(_OUT)
        weights = (classes[:, :, None] - classes[:, None]).eq_(0)
        weights.diagonal(dim1=1, dim2=2).zero_()
        counts = weights.sum(dim=2, keepdim=True) * present[:, :, None]
        anchors = (counts > 0).sum(dim=1, keepdim=True)
        weights *= (counts > 0) / (counts * anchors * len(unit)).clamp(min=1)
    return -(scores.log_softmax(dim=2).view(-1) @ weights.view(-1))


def hindsight_loss(logits: Tensor, hindsight: Tensor) -> Tensor:
    """A ranking loss: rows that were put back (1) should be likelier kept than those not (-1).

    Of one state, or the mean over a batch.
    """
    pairs = (hindsight[..., None] > 0) & (hindsight[..., None, :] < 0)
    losses = functional.softplus(logits[..., None, :] - logits[..., None]) * pairs
    return (losses.sum(dim=(-2, -1)) / pairs.sum(dim=(-2, -1)).clamp(min=1)).mean()
