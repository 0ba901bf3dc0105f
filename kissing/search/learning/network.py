"""The Corrector's permutation-equivariant transformer, and the policy that samples from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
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
    For a batch, each has one more axis in front.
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

    def forward(self, rows: Tensor, mask: Tensor | None = None) -> Tensor:
        normed = self.attention_norm(rows)
        shape = -1, rows.shape[-2], self.heads, rows.shape[-1] // self.heads
        query, key, value = (
            project(normed).view(shape).transpose(1, 2) for project in self.projections
        )
        seen = None if mask is None else mask[:, None, None]
        mixed = functional.scaled_dot_product_attention(query, key, value, seen)
        rows = rows + self.output(mixed.transpose(1, 2).reshape(rows.shape))
        return rows + self.feed_forward(self.feed_forward_norm(rows))


class CorrectorNetwork(nn.Module):
    """A row-wise encoder, attention blocks, a row-wise policy head and a pooled value head."""

    def __init__(self, inputs: int, shape: NetworkSettings) -> None:
        super().__init__()
        self.encoder = _perceptron(inputs, *[shape.width] * shape.encoder_layers)
        self.blocks = nn.ModuleList(AttentionBlock(shape) for _ in range(shape.blocks))
        self.norm = nn.LayerNorm(shape.width)
        self.policy = _perceptron(shape.width, *shape.head_widths, 1)
        self.value = _perceptron(shape.width, *shape.head_widths, 1)
        self.offsets = shape.offsets
        self.register_buffer("shifts", torch.tensor([*map(float, self.offsets)]), persistent=False)
        self.choice = nn.Linear(shape.width, len(self.offsets)) if self.offsets else None

    def forward(self, features: Tensor, mask: Tensor | None = None) -> Output:
        """One state, rows x inputs; or a padded batch of them, with the mask of its true rows."""
        rows = embeddings = self.encoder(features)
        for block in self.blocks:
            rows = block(rows, mask)
        rows = self.norm(rows)
        pooled = rows.mean(dim=-2) if mask is None else (_shares(mask)[:, None] @ rows)[:, 0]
        value = self.value(pooled)
        odds = torch.zeros_like(value)
        if self.choice is not None:
            odds = self.choice(pooled).log_softmax(dim=-1)
        return Output(self.policy(rows)[..., 0], value[..., 0], embeddings, odds)

    def shifted(self, logits: Tensor, offsets: Tensor, free: Tensor) -> Tensor:
        """The logits that the `free` rows are drawn with: an offset takes the place of their mean.

        `offsets` holds the place of each state's.
        """
        if not self.offsets:
            return logits
        mean = (logits * _shares(free)).sum(dim=-1, keepdim=True)
        return logits - mean + self.get_buffer("shifts")[offsets[..., None]]


def _shares(mask: Tensor) -> Tensor:
    return mask / mask.sum(dim=-1, keepdim=True).clamp(min=1)


def similar_sizes(sizes: Sequence[int], width: int, device: torch.device) -> Iterator[list[int]]:
    """The states in groups for one pass each, which fit in memory and waste little on padding."""
    on_cpu = device.type == "cpu"
    room, spread = (1 << 20, 1.3) if on_cpu else (1 << 25, 4)
    group: list[int] = []
    for place in sorted(range(len(sizes)), key=sizes.__getitem__):
        size = sizes[place]
        full = (len(group) + 1) * size * (size + 4 * width) > room
        if group and (full or size > spread * sizes[group[0]] + 16):
            yield group
            group = []
        group.append(place)
    if group:
        yield group


def network_for(rules: Rules, shape: NetworkSettings) -> CorrectorNetwork:
    """It has one column to spare, as a game also plays one dimension up."""
    return CorrectorNetwork(rules.dimension + 1 + SPECTRUM_FEATURES * shape.spectrum, shape)


def log_probability(logits: Tensor, keep: Tensor, free: Tensor | bool = True) -> Tensor:
    """Of independent Bernoulli draws for the `free` rows."""
    return (functional.logsigmoid(torch.where(keep, logits, -logits)) * free).sum(dim=-1)


def entropy(logits: Tensor, free: Tensor | bool = True) -> Tensor:
    """The sum of the `free` rows' Bernoulli entropies."""
    return ((functional.softplus(logits) - logits * torch.sigmoid(logits)) * free).sum(dim=-1)


class LearnedCorrector:
    """A snapshot of the weights. It travels as numpy arrays, and builds its network on arrival."""

    def __init__(
        self,
        rules: Rules,
        shape: NetworkSettings,
        weights: dict[str, NDArray[np.float32]],
        device: str | None,
        protects_core: bool = True,
    ) -> None:
        self.protects_core = protects_core
        self.rules, self.shape, self.weights, self.device = rules, shape, weights, device
        self._network: CorrectorNetwork | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_network": None}

    def network(self) -> CorrectorNetwork:
        if self._network is None:
            with torch.random.fork_rng(devices=[]):
                self._network = network_for(self.rules, self.shape).to(self.device)
            self._network.load_state_dict({k: torch.tensor(w) for k, w in self.weights.items()})
        return self._network

    def remove(
        self, position: Position, random: np.random.Generator
    ) -> tuple[NDArray[np.bool_], Decision | None]:
        """The paper's Corrector.Remove. A code too large for attention is left as it is."""
        rules, protected = self.rules, position.rank * self.protects_core
        keep = np.ones(len(position), dtype=bool)
        if len(position) > LARGEST_OBSERVED:
            return keep, None
        features = observe(position, rules.dimension + 1, self.shape.spectrum, rules.folded)
        network = self.network()
        with torch.inference_mode():
            output = network(torch.tensor(features, device=self.device))
            odds = output.offsets.cpu().numpy()
            offset = int((odds + random.gumbel(size=len(odds))).argmax())
            logits = output.logits[protected:]
            place = torch.tensor(offset, device=self.device)
            logits = network.shifted(logits, place, torch.ones_like(logits)).cpu()
            keep[protected:] = random.random(len(logits)) < torch.sigmoid(logits).numpy()
            chance = float(log_probability(logits, torch.tensor(keep[protected:])) + odds[offset])
        classes = spectral_partition(np.abs(position.gram()) if rules.folded else position.gram())
        value = float(output.value)
        return keep, Decision(features, classes, protected, offset, keep, chance, value)
