"""Random numbers as hashes of a key, so that an episode draws the same in any batch."""

from __future__ import annotations

import torch
from torch import Tensor

_ODD = tuple(odd - (1 << 64) for odd in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9))
BITS = 24


def fork(keys: Tensor, tags: Tensor | int) -> Tensor:
    """Unrelated 64-bit keys, one for each pair of a key and a tag."""
    keys = keys + (tags + 1) * 0x2545F491
    for odd in _ODD:
        keys = (keys ^ (keys >> 31)) * odd
    return keys ^ (keys >> 29)


def integers(keys: Tensor, tags: Tensor | int) -> Tensor:
    """Below 2 ** BITS."""
    return fork(keys, tags) & ((1 << BITS) - 1)


def uniform(keys: Tensor, tags: Tensor | int) -> Tensor:
    """In (0, 1), with neither end."""
    return ((integers(keys, tags) >> 1) + 0.5) / (1 << (BITS - 1))


def grid(keys: Tensor, count: int) -> Tensor:
    """`count` uniform numbers for each key. A larger count only adds to them."""
    return uniform(keys[:, None], torch.arange(count, device=keys.device))


def gumbel(numbers: Tensor) -> Tensor:
    """From uniform numbers: the noise that turns an argmax of log-odds into a draw."""
    return -(-numbers.log()).log()
