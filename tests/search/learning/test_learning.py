"""The network, the losses, the learner, and the torch path."""

import math

import numpy as np
import pytest
import torch

from kissing import Problem
from kissing.cli.shell.common import parse_cosines
from kissing.constructions import root_system
from kissing.search import Game
from kissing.search.game.correctors import Decision, Step, judge, observe
from kissing.search.game.filler import Filler
from kissing.search.game.positions import GramSpace, Position
from kissing.search.game.rules import Rules
from kissing.search.game.settings import PAPER_NETWORK, GameSettings, NetworkSettings
from kissing.search.learning import losses, training
from kissing.search.learning.network import (
    CorrectorNetwork,
    entropy,
    log_probability,
    similar_sizes,
)

tensor = torch.tensor
COSINES = parse_cosines("-1,0,+-1/4,+-1/2")
RULES = Rules(6, COSINES, COSINES, COSINES[-1])
WINDOWS = RULES.windows


def filler(rules=RULES, seed=0, **settings):
    return Filler(GramSpace(rules), GameSettings(**settings), np.random.default_rng(seed))


def test_the_policy_is_equivariant_and_the_value_invariant():
    torch.manual_seed(0)
    position = filler().best_rollout(Position(np.eye(6), 6), 6, 1)
    order = np.append(np.arange(6), 6 + np.random.default_rng(0).permutation(len(position) - 6))
    shuffled = Position(position.points[order], 6)
    network = CorrectorNetwork(14, NetworkSettings(blocks=2))
    plain, moved = (network(tensor(observe(p, 6, True, False))) for p in (position, shuffled))
    assert torch.allclose(plain.logits[order], moved.logits, atol=1e-5)
    assert torch.allclose(plain.embeddings[order], moved.embeddings, atol=1e-5)
    assert torch.allclose(plain.value, moved.value, atol=1e-5)
    assert not torch.allclose(plain.logits, moved.logits, atol=1e-3)


def test_the_papers_shape_has_its_parameters_and_the_output_projections():
    with torch.device("meta"):
        network = CorrectorNetwork(24, PAPER_NETWORK)
    count = sum(weight.numel() for weight in network.parameters())
    assert round((count - 12 * 512**2) / 1e6, 1) == 35.5


def test_advantages_by_hand():
    """The surprises are 1 + 0.9 - 0.5 = 1.4, 0 + 1.8 - 1 = 0.8 and 3 - 2 = 1."""
    advantages, returns = losses.generalised_advantages([1, 0, 3], [0.5, 1, 2], 0.9, 0.5)
    assert advantages == pytest.approx([1.4 + 0.45 * 1.25, 0.8 + 0.45, 1])
    assert returns == pytest.approx([2.4625, 2.25, 3])


def test_policy_and_value_losses_by_hand():
    ratios, advantages = tensor([1.5, 0.5, 1.5, 0.5]), tensor([1.0, 1, -1, -1])
    assert losses.policy_loss(ratios.log(), advantages, 0.2) == pytest.approx(0.6 / 4)
    values, old, returns = tensor([2.0, 2]), tensor([0.0, 0]), tensor([2.0, -1])
    assert losses.value_loss(values, old, returns, 0.5) == pytest.approx((1.5**2 + 3**2) / 2)


def test_probability_and_entropy_by_hand():
    logits = tensor([0, math.log(3)])
    assert log_probability(logits, tensor([True, False])) == pytest.approx(math.log(1 / 8))
    assert entropy(logits) == pytest.approx(math.log(2) + math.log(4) - 0.75 * math.log(3))


def test_contrastive_loss_by_hand():
    rows = tensor([[2.0, 0], [1, 0], [0, 3]])
    loss = losses.contrastive_loss(rows, tensor([0, 0, 1]), 0.5)
    assert loss == pytest.approx(math.log(1 + math.exp(-2)))
    assert losses.contrastive_loss(rows, tensor([0, 1, 2]), 0.5) == 0


def test_hindsight_by_hand():
    """Of the removed rows, one comes back as its opposite, and one does not."""
    before = Position(np.eye(3), 1)
    after = Position(np.array([[1, 0, 0], [0, -1, 0], [0, 0.6, 0.8], [0, 0.8, -0.6]]), 1)
    decision = Decision(None, None, 1, 0, np.array([True, False, False]), 0.0, 0.0)
    assert judge(decision, before, after, folded=True, undo=True).hindsight.tolist() == [0, 1, -1]
    assert judge(decision, before, after, False, True).hindsight.tolist() == [0, -1, -1]
    smaller = Position(np.eye(3)[:1], 1)
    assert [judge(decision, before, smaller, True, undo).gain for undo in (True, False)] == [0, -2]
    loss = losses.hindsight_loss(tensor([9.0, 1, 0, 3]), tensor([0, 1, -1, -1]))
    assert loss == pytest.approx((math.log(1 + math.exp(-1)) + math.log(1 + math.exp(2))) / 2)
    assert losses.hindsight_loss(tensor([9.0, 1]), tensor([1, 1])) == 0


def test_muon_has_the_inner_matrices_and_adamw_the_rest():
    network = CorrectorNetwork(6, NetworkSettings())
    names = {weight: name for name, weight in network.named_parameters()}
    muon, adam = training.build_optimizers(network, training.TrainingSettings())
    inner, rest = ([names[w] for w in part.param_groups[0]["params"]] for part in (muon, adam))
    assert isinstance(muon, torch.optim.Muon)
    assert sorted(inner + rest) == sorted(names.values())
    assert all(n.startswith(("encoder", "blocks")) and "norm" not in n for n in inner)
    assert all(
        n.startswith(("policy", "value", "choice")) or "norm" in n or "bias" in n for n in rest
    )
    assert len(training.build_optimizers(network, training.TrainingSettings(muon=False))) == 1


def planted(player, roots):
    """Part of E6, and rows from outside it that block the rest. Returns which those are."""
    roots = player.position(roots, greed=20.0).points
    position = Position(roots[:6], 6)
    pool, _ = player.candidates(position)
    for row in player.random.permutation(pool[(pool @ roots.T).max(axis=1) < 0.99])[:40]:
        if len(position) < 8 and player.backend.allowed(row[None], position.points, WINDOWS).all():
            position = position.with_rows(row[None])
    good = roots[player.backend.allowed(roots, position.points, WINDOWS).all(axis=1)]
    position = position.with_rows(good)
    return position, (position.points @ roots.T).max(axis=1) < 0.99


@pytest.mark.parametrize(
    ("hindsight", "steps"), [(10, 160), pytest.param(0, 280, marks=pytest.mark.slow)]
)
def test_the_corrector_learns_to_remove_planted_rows(hindsight, steps):
    """The reward is the game's own: the rows gained when the Filler repacks."""
    player = filler(filler="rollout", rollouts=1)
    roots = player.position(root_system("E6").unit_vectors()).points
    states = []
    while len(states) < 12:
        position, bad = planted(player, roots)
        if bad.any():
            states.append((position, bad))
    settings = GameSettings(training=training.TrainingSettings(hindsight_weight=hindsight))
    learner = training.Learner(RULES, settings, [0])

    def chances():
        pairs = []
        for position, bad in states[8:]:
            logits = learner.network(tensor(observe(position, 7, True, False))).logits
            keep = torch.sigmoid(logits - logits[6:].mean()).detach().numpy()
            pairs.append((keep[bad].mean(), keep[6:][~bad[6:]].mean()))
        return np.mean(pairs, axis=0)

    assert chances()[0] > 0.35
    for step in range(steps):
        position, _ = states[step % 8]
        keep, decision = learner.corrector.remove(position, player.random)
        assert keep[:6].all()
        repacked = player.fill(position.keeping(keep))
        learner.add([judge(decision, position, repacked, folded=False, undo=True)])
    bad, good = chances()
    assert bad < 0.1 and good > bad + 0.3


def test_a_learning_run_resumes_exactly(tmp_path):
    game = Game("paper", corrections=2, training={"trajectories": 3})
    problem = Problem(6, cosines=COSINES)
    whole = game.run(problem, episodes=10, stop_at_bound=False)
    game.run(problem, episodes=4, out=tmp_path, stop_at_bound=False)
    resumed = game.run(problem, episodes=10, out=tmp_path, resume=True, stop_at_bound=False)
    assert "kl" in whole.metrics[8]
    assert [r | {"seconds": 0} for r in whole.metrics] == [
        r | {"seconds": 0} for r in resumed.metrics
    ]


def decisions(settings, count, seed=0):
    """A learner, and samples of its own decisions on states of many sizes."""
    learner, player = training.Learner(RULES, settings, [0]), filler(filler="rollout", seed=seed)
    whole, samples = player.fill(player.space.settle(Position(np.eye(6), 6))), []
    for size in np.linspace(6, len(whole), count).astype(int):
        _, decision = learner.corrector.remove(Position(whole.points[:size], 6), player.random)
        hindsight = player.random.integers(-1, 2, size).astype(np.int8) * (size % 3 > 0)
        samples.append(training.Sample(Step(decision, 1, hindsight), *player.random.normal(size=2)))
    return learner, samples


@pytest.mark.parametrize("protected", ["core", "none"])
def test_a_padded_minibatch_has_the_mean_loss_and_gradient_of_its_states(protected):
    learner, samples = decisions(GameSettings(protected=protected), 5)
    weights, settings = [*learner.network.parameters()], learner.settings.training
    together = training.batch_losses(learner.network, samples, settings)
    alone = [training.sample_losses(learner.network, sample, settings) for sample in samples]
    means = {name: sum(parts[name] for parts in alone) / len(alone) for name in together}
    torch.testing.assert_close(together, means, atol=1e-4, rtol=1e-4)
    first, second = (torch.autograd.grad(parts["loss"], weights) for parts in (together, means))
    torch.testing.assert_close(first, second, atol=1e-4, rtol=1e-3)
    assert together["kl"] < 1e-8  # The policy has not changed since it acted.


def test_the_contrastive_gradient_is_the_true_one():
    rows = torch.randn(2, 5, 3, dtype=torch.float64, generator=torch.Generator().manual_seed(0))
    labels = tensor([[0, 0, 1, 1, 0], [2, 2, 0, -1, -1]])
    rows.requires_grad_()
    assert torch.autograd.gradcheck(lambda rows: losses.contrastive_loss(rows, labels, 0.5), rows)


def test_states_of_similar_sizes_share_a_pass():
    sizes = [50, 900, 52, 8, 51, 900]
    assert [*similar_sizes(sizes, 32, torch.device("cpu"))] == [[3], [0, 4, 2], [1], [5]]
    assert [*similar_sizes(sizes, 32, torch.device("meta"))] == [[3], [0, 4, 2], [1, 5]]


def test_training_reads_nothing_back_from_the_device():
    """Meta tensors have no values, and cannot be combined with one made on the CPU by mistake."""
    learner, samples = decisions(GameSettings(), 3)
    network = learner.network.to("meta")
    parts = training.batch_losses(network, samples, training.TrainingSettings())
    parts["loss"].backward()
    results = [*parts.values(), *(weight.grad for weight in network.parameters())]
    assert {result.device.type for result in results} == {"meta"}
