"""The Corrector's permutation-equivariant transformer, and the policy that samples from it."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from kissing.search.game.correctors import SPECTRUM_FEATURES, Decision, observe
from kissing.search.game.positions import Position
from kissing.search.game.rules import Rules
from kissing.search.game.settings import NetworkSettings
from kissing.search.game.spectral import spectral_partition

LARGEST_OBSERVED = 4000


class Output(NamedTuple):
    """For m rows: m retention `logits`, a scalar `value`, and m x width encoder `embeddings`.

    `offsets` holds the log-probability of each offset; with none to choose from, it is [0].
    """

    logits: Tensor
    value: Tensor
    embeddings: Tensor
    offsets: Tensor


def _perceptron(*widths: int) -> nn.Sequential:
    """Affine layers with GELU between them, and none after the last."""
    layers = [layer for pair in pairwise(widths) for layer in (nn.Linear(*pair), nn.GELU())]
    return nn.Sequential(*layers[:-1])


class AttentionBlock(nn.Module):
    """Pre-norm multi-head self-attention over the rows, then a feed-forward layer."""

    def __init__(self, shape: NetworkSettings) -> None:
        super().__init__()
        width, self.heads = shape.width, shape.heads
        self.attention_norm, self.feed_forward_norm = nn.LayerNorm(width), nn.LayerNorm(width)
        self.projections = nn.ModuleList(nn.Linear(width, width) for _ in "qkv")
        self.output = nn.Linear(width, width, bias=False)
        self.feed_forward = _perceptron(width, shape.expansion * width, width)

    def forward(self, rows: Tensor) -> Tensor:
        normed = self.attention_norm(rows)
        query, key, value = (
            project(normed).reshape(1, len(rows), self.heads, -1).transpose(1, 2)
            for project in self.projections
        )
        mixed = functional.scaled_dot_product_attention(query, key, value)
        rows = rows + self.output(mixed.transpose(1, 2).reshape(rows.shape))
        return rows + self.feed_forward(self.feed_forward_norm(rows))


class CorrectorNetwork(nn.Module):
    """A row-wise encoder, attention blocks, a row-wise policy head and a pooled value head."""

    def __init__(self, inputs: int, shape: NetworkSettings) -> None:
        super().__init__()
        self.encoder = _perceptron(inputs, *[shape.width] * shape.encoder_layers)
        self.blocks = nn.Sequential(*(AttentionBlock(shape) for _ in range(shape.blocks)))
        self.norm = nn.LayerNorm(shape.width)
        self.policy = _perceptron(shape.width, *shape.head_widths, 1)
        self.value = _perceptron(shape.width, *shape.head_widths, 1)
        self.offsets = shape.offsets
        self.choice = nn.Linear(shape.width, len(self.offsets)) if self.offsets else None

    def forward(self, features: Tensor) -> Output:
        embeddings = self.encoder(features)
        rows = self.norm(self.blocks(embeddings))
        pooled = rows.mean(dim=0)
        odds = pooled.new_zeros(1) if self.choice is None else self.choice(pooled).log_softmax(0)
        return Output(self.policy(rows)[:, 0], self.value(pooled)[0], embeddings, odds)

    def shifted(self, logits: Tensor, offset: int) -> Tensor:
        """The logits that rows are drawn with: the chosen offset takes the place of their mean."""
        return logits - logits.mean() + self.offsets[offset] if self.offsets else logits


def network_for(rules: Rules, shape: NetworkSettings) -> CorrectorNetwork:
    """It has one column to spare, as a game also plays one dimension up."""
    return CorrectorNetwork(rules.dimension + 1 + SPECTRUM_FEATURES * shape.spectrum, shape)


def log_probability(logits: Tensor, keep: Tensor) -> Tensor:
    """Of independent Bernoulli draws."""
    return functional.logsigmoid(torch.where(keep, logits, -logits)).sum()


def entropy(logits: Tensor) -> Tensor:
    """The sum of the rows' Bernoulli entropies."""
    return (functional.softplus(logits) - logits * torch.sigmoid(logits)).sum()


class LearnedCorrector:
    """A snapshot of the weights. It travels as numpy arrays, and builds its network on arrival."""

    def __init__(
        self,
        rules: Rules,
        shape: NetworkSettings,
        weights: dict[str, NDArray[np.float32]],
        device: str | None,
    ) -> None:
        self.rules, self.shape, self.weights, self.device = rules, shape, weights, device
        self._network: CorrectorNetwork | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_network": None}

    def _built(self) -> CorrectorNetwork:
        if self._network is None:
            with torch.random.fork_rng(devices=[]):
                self._network = network_for(self.rules, self.shape).to(self.device)
            self._network.load_state_dict({k: torch.tensor(w) for k, w in self.weights.items()})
        return self._network

    def remove(
        self, position: Position, random: np.random.Generator
    ) -> tuple[NDArray[np.bool_], Decision | None]:
        """The paper's Corrector.Remove. A code too large for attention is left as it is."""
        rules, protected = self.rules, position.rank
        keep = np.ones(len(position), dtype=bool)
        if len(position) > LARGEST_OBSERVED:
            return keep, None
        features = observe(position, rules.dimension + 1, self.shape.spectrum, rules.folded)
        network = self._built()
        with torch.no_grad():
            output = network(torch.tensor(features, device=self.device))
        odds = output.offsets.cpu().numpy()
        offset = int((odds + random.gumbel(size=len(odds))).argmax())
        logits = network.shifted(output.logits[protected:], offset).cpu()
        keep[protected:] = random.random(len(logits)) < torch.sigmoid(logits).numpy()
        chance = float(log_probability(logits, torch.tensor(keep[protected:])) + odds[offset])
        classes = spectral_partition(np.abs(position.gram()) if rules.folded else position.gram())
        value = float(output.value)
        return keep, Decision(features, classes, protected, offset, keep, chance, value)
