"""Fit the trained Corrector's network to samples, in torch."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from kissing.search.learning.threads import torch_threads
from kissing.search.trained.experience import Samples
from kissing.search.trained.inputs import KNOWN_OPENINGS, OUTPUTS
from kissing.search.trained.weights import Weights

_BATCH, _EPOCHS, _LEAST_STEPS, _MOST_STEPS = 512, 8, 40, 16_000
_LEARNING_RATE, _DECAY, _DISGUISED = 4e-3, 0.6, 0.1
_IMPORTANCE = (10.0, 10.0, 3.0, 1.0)
_CAP, _PLENTY = 5.0, 200_000


def network(weights: Weights) -> torch.nn.Sequential:
    """The same function as `Weights.predict`."""
    modules: list[torch.nn.Module] = []
    for matrix, bias in weights.layers:
        linear = torch.nn.Linear(*matrix.shape)
        linear.load_state_dict({"weight": torch.tensor(matrix.T), "bias": torch.tensor(bias)})
        modules += [linear, torch.nn.ReLU()]
    return torch.nn.Sequential(*modules[:-1])


def deviance(outputs: Tensor, targets: Tensor) -> Tensor:
    """Poisson's, which is least where the exponential of an output is its target's mean."""
    capped = outputs.clamp(max=_CAP)
    expected = capped.exp() * (1 + outputs - capped)
    return expected - targets * (outputs + 1) + torch.xlogy(targets, targets)


@torch_threads(1)
def losses(weights: Weights, data: Samples) -> dict[str, float]:
    """For each output, the share of the deviance about the mean that the weights explain."""
    targets, counts = torch.from_numpy(data.targets), torch.from_numpy(data.counts)
    outputs = torch.from_numpy(weights.predict(data.inputs.astype(np.float32)))
    flat = (counts @ targets / counts.sum() + 1e-4).log().expand_as(targets)
    shares = 1 - counts @ deviance(outputs, targets) / (counts @ deviance(flat, targets))
    return {
        f"explained_{name}": round(max(-1, share), 4)
        for name, share in zip(OUTPUTS, shares.tolist(), strict=True)
    }


@torch_threads(1)
def fit(
    weights: Weights,
    data: Samples,
    random: np.random.Generator,
    trust: float = 0,
    deadline: float = math.inf,
) -> Weights:
    """Go on from `weights`, whose own predictions count `trust` times as much as the samples.

    Now and then a row's opening is hidden, so that the network learns to judge one that it does
    not know. If the `deadline` comes first, the weights stay as they were. One thread does it
    all, so that the result does not depend on the number of cores.
    """
    model = network(weights)
    inputs, targets, counts = map(torch.from_numpy, data)
    if trust:
        earlier = np.exp(weights.predict(data.inputs.astype(np.float32)).clip(max=_CAP))
        targets = (targets + trust * torch.from_numpy(earlier)) / (1 + trust)
    elif not model[-1].weight.any():  # type: ignore[operator]
        model[-1].bias.data = (counts @ targets / counts.sum() + 1e-4).log()
    steps = min(max(_LEAST_STEPS, _EPOCHS * len(inputs) // _BATCH), _MOST_STEPS)
    matrices, biases = ([p for p in model.parameters() if p.ndim == n] for n in (2, 1))
    groups: list[dict[str, Any]] = [{"params": matrices}, {"params": biases, "weight_decay": 0}]
    decay = _DECAY * min(1, _PLENTY / len(inputs)) / (1 + trust)
    optimizer = torch.optim.AdamW(groups, weight_decay=decay)
    importance = torch.tensor(_IMPORTANCE) / counts.mean() / _BATCH
    for step in range(steps):
        if time.monotonic() > deadline:
            return weights
        rate = _LEARNING_RATE / (1 + trust) * min((step + 1) / 20, 1 - step / steps)
        for group in optimizer.param_groups:
            group["lr"] = rate
        rows = torch.from_numpy(random.integers(len(inputs), size=_BATCH))
        batch = inputs[rows].float()
        batch[: int(_DISGUISED * _BATCH), : len(KNOWN_OPENINGS)] = 0
        optimizer.zero_grad()
        (counts[rows] @ deviance(model(batch), targets[rows]) @ importance).backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 5)
        optimizer.step()
    arrays = [parameter.detach().numpy().T.copy() for parameter in model.parameters()]
    return replace(weights, layers=tuple(zip(arrays[::2], arrays[1::2], strict=True)))
