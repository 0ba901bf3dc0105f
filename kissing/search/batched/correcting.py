"""Player 2 for a batch: what it observes, its pass, and the records for the learner."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from kissing.search.batched import chance
from kissing.search.batched.pools import SLACK
from kissing.search.batched.states import States
from kissing.search.game.correctors import Corrector, Decision, RandomCorrector, Step
from kissing.search.learning.network import (
    LARGEST_OBSERVED,
    LearnedCorrector,
    log_probability,
    similar_sizes,
)

_BINS, _BIN_SHIFT = 509.0, 0.37


class Pass(NamedTuple):
    """The network's decisions on some `episodes`. `figures` holds offset, log-chance and value."""

    episodes: Tensor
    places: list[int]
    states: States
    features: Tensor
    keep: Tensor
    figures: Tensor


def gram(states: States, folded: bool) -> Tensor:
    products = states.points @ states.points.mT
    return products.abs() if folded else products


def observe(states: States, columns: int, spectrum: bool, folded: bool) -> Tensor:
    """`game.correctors.observe` for each state, with zeros for the padding."""
    features = functional.pad(states.points @ states.core.mT, (0, columns - states.width))
    if not spectrum:
        return features
    mask, sizes = states.mask[:, :, None], states.sizes[:, None, None]
    products = gram(states, folded)
    products.diagonal(dim1=1, dim2=2).zero_()
    squares, tops = products.square(), products.amax(dim=(1, 2), keepdim=True)
    terms = [(products > tops - SLACK) & mask.mT, (squares < SLACK**2) & mask.mT]
    terms += [products, squares, squares * products, squares.square()]
    sums = torch.stack([term.sum(dim=2, dtype=torch.float32) for term in terms], dim=2) * mask
    centred = (sums - sums.sum(dim=1, keepdim=True) / sizes) * mask
    scores = centred / ((centred.square().sum(dim=1, keepdim=True) / sizes).sqrt() + 1e-3)
    size = ((sizes / states.ranks[:, None, None]).log() - 2) * mask
    return torch.cat([features, scores, states.in_core[:, :, None], size], dim=2)


def spectral_classes(states: States, folded: bool) -> Tensor:
    """The parts of `spectral_partition`, each named by its first row. The padding has -1."""
    bins = (gram(states, folded) * _BINS + (_BINS + _BIN_SHIFT)).int().clamp_(0, 1023)
    weights = torch.arange(1024, device=bins.device)
    hashes = chance.fork(weights, 0).index_select(0, bins.view(-1)).view(bins.shape)
    together = states.mask[:, :, None] == states.mask[:, None]
    while True:
        sums = (hashes * together).sum(dim=2)
        finer = together & (sums[:, :, None] == sums[:, None])
        if torch.equal(finer, together):
            return together.byte().argmax(dim=2).where(states.mask, -1)
        together = finer


def remove(states: States, corrector: Corrector) -> tuple[Tensor, list[Pass]]:
    """The paper's Corrector.Remove: which rows to keep, and what there is to learn from."""
    assert isinstance(corrector, RandomCorrector | LearnedCorrector)
    draws = chance.grid(states.key(10), len(states.places))
    protected = states.in_core & corrector.protects_core
    if isinstance(corrector, RandomCorrector):
        return states.mask & (protected | (draws < chance.uniform(states.keys, 11)[:, None])), []
    keep, passes = states.mask.clone(), []
    for episodes, places, part in _groups(states, corrector):
        rules, network, rows = corrector.rules, corrector.network(), len(part.places)
        features = observe(part, rules.dimension + 1, corrector.shape.spectrum, rules.folded)
        free = part.mask & ~protected[episodes, :rows]
        output = network(features, part.mask)
        noise = chance.gumbel(chance.grid(part.key(11), output.offsets.shape[1]))
        offsets = (output.offsets + noise).argmax(dim=1)
        logits = network.shifted(output.logits, offsets, free)
        kept = (draws[episodes, :rows] < logits.sigmoid()).where(free, part.mask)
        odds = output.offsets.gather(1, offsets[:, None])[:, 0]
        figures = [offsets, log_probability(logits, kept, free) + odds, output.value]
        keep[episodes, :rows] = kept
        passes.append(Pass(episodes, places, part, features, kept, torch.stack(figures, dim=1)))
    return keep, passes


def _groups(
    states: States, corrector: LearnedCorrector
) -> Iterator[tuple[Tensor, list[int], States]]:
    sizes, device = states.sizes.tolist(), states.points.device
    for group in similar_sizes(sizes, corrector.shape.width, device):
        if places := [place for place in group if sizes[place] <= LARGEST_OBSERVED]:
            episodes = torch.tensor(places, device=device)
            yield episodes, places, states[episodes].resized(sizes[places[-1]])


def judge(
    done: Pass, repacked: States, corrector: LearnedCorrector, undo: bool
) -> Iterator[tuple[int, Step]]:
    """`game.correctors.judge` for each episode of a pass, with its place in the batch."""
    before, after, folded = done.states, repacked[done.episodes], corrector.rules.folded
    gains = after.sizes - before.sizes
    products = before.points @ after.points.mT
    back = (products.abs() if folded else products).amax(dim=2) > 1 - 8 * SLACK
    known = (gains > 0) & ~(before.in_core & ~done.keep).any(dim=1)
    hindsight = (2 * back - 1) * (~done.keep & known[:, None])
    marks = torch.stack([spectral_classes(before, folded), done.keep, hindsight], dim=1)
    counts = torch.stack([before.sizes, before.ranks, gains.clamp(min=0) if undo else gains], dim=1)
    rows = done.features.cpu().numpy(), marks.cpu().numpy()
    figures = torch.cat([counts, done.figures], dim=1).tolist()
    for place, features, (classes, keep, hints), row in zip(
        done.places, *rows, figures, strict=True
    ):
        size, rank, gain, offset = map(int, row[:4])
        seen = features[:size].copy(), classes[:size].copy()
        protected = rank * corrector.protects_core
        decision = Decision(*seen, protected, offset, keep[:size] > 0, *row[4:])
        yield place, Step(decision, gain, hints[:size].astype(np.int8))
