"""The network, the losses, the learner, and the torch path."""

import math

import numpy as np
import pytest
import torch

from kissing import InputError, Problem
from kissing.cli.shell.common import parse_cosines
from kissing.constructions import root_system
from kissing.search import Game
from kissing.search.game.correctors import Decision, Step, judge, observe
from kissing.search.game.filler import Filler
from kissing.search.game.positions import GramSpace, Position
from kissing.search.game.rules import Rules
from kissing.search.game.settings import PAPER_NETWORK, GameSettings, NetworkSettings
from kissing.search.learning import losses, torch_backend, training
from kissing.search.learning.network import CorrectorNetwork, entropy, log_probability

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


@pytest.mark.parametrize("rules", [RULES, RULES.fold(), Rules(6, COSINES[:-1], None, COSINES[-1])])
@pytest.mark.parametrize("seed", range(3))
def test_torch_agrees_with_numba(rules, seed):
    plain, batched = filler(rules, seed), filler(rules, seed, device="cpu")
    position = plain.space.settle(Position(np.eye(6), 6))
    pool, _ = plain.candidates(position)
    position = position.with_rows(pool[[plain.random.integers(len(pool))]])

    def name(row):
        """A folded game may return either end of a line."""
        return max(plain.space.action(position, s * row) for s in (1, -1 if rules.folded else 1))

    for find in (Filler.candidates, Filler.raisers):
        first, second = (
            sorted(name(row) for row in find(one, position)[0]) for one in (plain, batched)
        )
        assert first == second and first
    orders = np.array([plain.random.permutation(len(pool)) for _ in range(5)])
    first, second = (one.backend.rollouts(pool, rules.windows, orders) for one in (plain, batched))
    assert [end.tolist() for end in first] == [end.tolist() for end in second]


def test_nothing_leaves_the_meta_device():
    """A tensor made on the CPU by mistake cannot be combined with these."""
    pool, windows = torch.empty(50, 6, device="meta"), torch.empty(3, 2, device="meta")
    turns = torch.empty(4, 50, dtype=torch.int64, device="meta")
    results = [
        *torch_backend.extend_shadows(pool[:, :5], pool[0], windows[:, 0], True, True),
        *torch_backend.advance_rollouts(pool, windows, turns, 2),
    ]
    learner = training.Learner(RULES, GameSettings(), [0])
    _, decision = learner.corrector.remove(Position(np.eye(6), 6), np.random.default_rng(0))
    network = learner.network.to("meta")
    step = Step(decision, 1, np.array([0, 0, 0, 1, 1, -1], np.int8))
    sample, settings = training.Sample(step, 1.0, 1.0), training.TrainingSettings()
    parts = training.sample_losses(network, sample, settings)
    parts["loss"].backward()
    results += [*parts.values(), *(weight.grad for weight in network.parameters())]
    assert {result.device.type for result in results} == {"meta"}


def test_a_game_on_a_device():
    problem = Problem(8, cosines=["-1", "-1/2", "0", "1/2"])
    assert Game(device="cpu").run(problem, episodes=30).best.size == 240
    for device in ("meta", "abacus"):
        with pytest.raises(InputError, match="cannot use the device"):
            Game(device=device).run(problem, episodes=1)
