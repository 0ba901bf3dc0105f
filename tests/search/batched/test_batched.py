"""The game in torch, against the numba path and against itself one episode at a time."""

import itertools
from dataclasses import astuple, replace

import numpy as np
import pytest
import torch

from kissing import InputError, Problem
from kissing.cli.shell.common import parse_cosines
from kissing.combinatorics.bit_graph import BitGraph
from kissing.constructions import root_system
from kissing.exact import number
from kissing.search import Game, spectral_partition
from kissing.search.batched import candidates, chance, correcting, independent
from kissing.search.batched.episodes import BatchPlayer
from kissing.search.batched.filler import BatchFiller
from kissing.search.batched.pools import CosineTable, Pools
from kissing.search.batched.states import States, recored
from kissing.search.game.correctors import RandomCorrector, judge, observe
from kissing.search.game.episode import Episode
from kissing.search.game.filler import Filler
from kissing.search.game.positions import GramSpace, Position, ShellSpace
from kissing.search.game.rules import Rules
from kissing.search.game.settings import OPENINGS, GameSettings
from kissing.search.learning import training
from kissing.search.learning.threads import torch_threads

slow = pytest.mark.slow
QUARTERS, TRIPLE = parse_cosines("-1,0,+-1/4,+-1/2"), parse_cosines("-1/2,-1/8,1/4")
PLAIN = Rules(5, QUARTERS, QUARTERS, QUARTERS[-1])
SPACES = {
    "plain": lambda: GramSpace(PLAIN),
    "lines": lambda: GramSpace(PLAIN.fold()),
    "capped": lambda: GramSpace(Rules(5, QUARTERS[:-1], None, QUARTERS[-1])),
    "shell": lambda: ShellSpace(Rules(6, (), None, number("1/4")), root_system("E6")),
    "triple": lambda: GramSpace(Rules(6, TRIPLE, TRIPLE, TRIPLE[-1])),
    "large": lambda: GramSpace(Rules(14, TRIPLE, TRIPLE, TRIPLE[-1])),
}


def fillers(name, device, **changes):
    space, settings = SPACES[name](), GameSettings(device=device, **changes)
    return Filler(space, settings, np.random.default_rng(0)), BatchFiller(space, settings)


def positions(filler, shapes):
    """One position for each rank and number of further rows."""
    found = []
    for rank, extra in shapes:
        position = filler.raise_uniformly(filler.space.unpack(filler.space.origin()), rank)
        for _ in range(extra):
            if (row := filler.sample_action(position, position.rank)) is not None:
                position = position.with_rows(row[None])
        found.append(position)
    return found


def upload(batched, some):
    return States.of(some, [*range(len(some))], batched.board.width, batched.board.device)


def rows(pools, owner):
    return pools.vectors[pools.owners == owner].cpu().numpy().astype(float)


def names(filler, position, pool):
    """A game on lines may give either end of one."""
    signs = (1, -1) if filler.rules.folded else (1,)
    if filler.space.shell is not None:
        return sorted((pool @ filler.space.shell.T).argmax(axis=1))
    return sorted(max(filler.space.action(position, s * row) for s in signs) for row in pool)


@pytest.mark.parametrize(
    "name", ["plain", "lines", "capped", "shell", pytest.param("large", marks=slow)]
)
def test_the_candidates_are_numbas(name, device):
    plain, batched = fillers(name, device)
    shapes = [(14, 6), (12, 3), (9, 0)] * 5 if name == "large" else [(4, 2), (1, 0), (3, 0), (4, 5)]
    some = positions(plain, shapes)
    states = upload(batched, some)
    closers = batched.board.closers(states, 10**6)
    raisers, heights = batched.board.raisers(states, 10**6)
    assert closers.shares.tolist() == raisers.shares.tolist() == [1] * len(some)
    assert len(closers.pools) and len(raisers.pools)
    for place, position in enumerate(some):
        expected = names(plain, position, plain.candidates(position)[0])
        assert names(plain, position, rows(closers.pools, place)) == expected
        if name != "large":
            expected, true_heights = plain.raisers(position)
            found = rows(raisers.pools, place)
            assert names(plain, position, found) == names(plain, position, expected)
            found = heights[raisers.pools.owners == place].tolist()
            assert sorted(found) == pytest.approx(sorted(true_heights), abs=1e-4)


def test_a_narrow_beam_gives_a_sample_and_says_so(device):
    plain, batched = fillers("plain", device)
    states = upload(batched, positions(plain, [(4, 0), (1, 0)]))
    whole, part = (batched.board.raisers(states, beam)[0] for beam in (10**6, 20))
    assert part.shares[0] < 1 == part.shares[1] and 5 < part.pools.counts[0] < 40
    assert {*map(tuple, rows(part.pools, 0).round(3))} < {
        *map(tuple, rows(whole.pools, 0).round(3))
    }


def test_short_memory_changes_no_candidate(device, monkeypatch):
    plain, batched = fillers("plain", device)
    states = upload(batched, positions(plain, [(4, 0)] * 5))
    whole = batched.board.raisers(states, 30)[0]
    monkeypatch.setattr(candidates, "entries_at_once", lambda device: 1)
    parts = batched.board.raisers(states, 30)[0]
    torch.testing.assert_close(astuple(whole.pools), astuple(parts.pools))


def sphere_pools(sizes, device):
    """Points of a sphere, which conflict when their cosine is above 0.4, and are never near it."""
    random, parts = np.random.default_rng(0), []
    for size in sizes:
        points = random.normal(size=(size, 3))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        parts.append(points[~(np.abs(points @ points.T - 0.4) < 3e-4).any(axis=1)])
    owners = torch.tensor(np.repeat(range(len(sizes)), [*map(len, parts)]), device=device)
    vectors = torch.tensor(np.vstack(parts), dtype=torch.float32, device=device)
    windows = np.array([[-0.3, 0.7]])
    return parts, windows, Pools(vectors, owners, len(sizes)), CosineTable(windows, device)


def test_rollouts_are_numbas(device):
    parts, windows, pools, table = sphere_pools([300, 0, 1, 64, 65, 7], device)
    taken = independent.greedy(pools, table)
    for place, points in enumerate(parts):
        expected = BitGraph(points, windows).rollout(np.arange(len(points))).tolist()
        assert taken[pools.owners == place].nonzero()[:, 0].tolist() == expected
    keys = torch.arange(len(parts), device=device)
    one, many = (independent.best_rollouts(pools, table, keys, count) for count in (1, 30))
    assert (pools.where(many).counts >= pools.where(one).counts).all() and many.sum() > one.sum()


def test_tabu_search_finds_the_largest_sets(device):
    parts, _, pools, table = sphere_pools([12, 0, 1, *[11] * 12], device)
    start = independent.greedy(pools, table)
    found = independent.tabu(pools, table, start, torch.arange(len(parts), device=device), 60)
    assert found.sum() > start.sum()
    for place, points in enumerate(parts):
        clash = (points @ points.T > 0.4) & ~np.eye(len(points), dtype=bool)
        masks = np.array([*itertools.product([0, 1], repeat=len(points))])
        chosen = found[pools.owners == place].cpu().numpy()
        assert not clash[chosen][:, chosen].any()
        assert chosen.sum() == masks[((masks @ clash) * masks).sum(axis=1) == 0].sum(axis=1).max()


def test_random_numbers_are_uniform_and_unrelated(device):
    numbers = chance.grid(torch.arange(200, device=device), 200).cpu().numpy()
    assert numbers.min() > 0 and numbers.max() < 1
    assert np.histogram(numbers, 10, (0, 1))[0] == pytest.approx([4000] * 10, rel=0.06)
    assert max(np.abs(np.corrcoef(n) - np.eye(200)).max() for n in (numbers, numbers.T)) < 0.35


def test_a_new_core_spans_what_is_kept(device):
    plain, batched = fillers("plain", device)
    roots = plain.position(root_system("D5").unit_vectors()).points
    some = [Position(part, 0) for part in (roots[::-1], roots[[0]], roots[abs(roots[:, 4]) < 1e-9])]
    for old, new in zip(some, recored(upload(batched, some)).positions(), strict=True):
        assert (
            new.rank == np.linalg.matrix_rank(new.core, 1e-3) == np.linalg.matrix_rank(old.points)
        )
        assert np.allclose((old.points @ new.points[:, :5].T).max(axis=1), 1)


def test_rows_that_only_single_precision_admits_are_dropped(device):
    """Halfway between two neighbours is a row of allowed cosines, but not of norm 1."""
    plain, _ = fillers("plain", device)
    player = BatchPlayer(plain.space, plain.settings)
    points = np.array([[1, 0], [0, 1], [0.5, 0.5], [-1, 0], [-1, 0]], np.float32)
    assert player._checked(Position(points, 2)).points.tolist() == [[1, 0], [0, 1], [-1, 0]]
    assert player._checked(Position(points[[0, 3]], 2)) is None


@pytest.mark.parametrize("name", ["plain", "lines"])
def test_the_corrector_sees_and_judges_as_on_the_host(name, device):
    plain, batched = fillers(name, device, filler="rollout")
    some, folded = (
        positions(plain, [(5, 20), (3, 2), (5, 0), (5, 3), (4, 3), (5, 4)]),
        plain.rules.folded,
    )
    learner = training.Learner(plain.rules, plain.settings, [0])
    states = upload(batched, some)
    with torch.no_grad():
        keep, passes = correcting.remove(states, learner.corrector)
    repacked = batched.fill(states.keeping(keep))
    steps = dict(s for p in passes for s in correcting.judge(p, repacked, learner.corrector, False))
    for place, (before, after) in enumerate(zip(some, repacked.positions(), strict=True)):
        step, gram = steps[place], np.abs(before.gram()) if folded else before.gram()
        decision, classes = step.decision, spectral_partition(gram)
        assert np.allclose(decision.features, observe(before, 6, True, folded), atol=2e-3)
        assert (
            (decision.classes[:, None] == decision.classes) == (classes[:, None] == classes)
        ).all()
        after = Position(after.points[:, : after.rank] * (1 + 1e-5), after.rank)
        expected = judge(decision, before, after, folded, undo=False)
        assert (step.gain, step.hindsight.tolist()) == (expected.gain, expected.hindsight.tolist())
        sample = training.Sample(step, 0.0, 0.0)
        assert (
            training.sample_losses(learner.network, sample, learner.settings.training)["kl"] < 1e-6
        )
    assert any(step.hindsight.any() for step in steps.values())


def episodes(filler, openings):
    rank = filler.rules.dimension
    parent = filler.space.pack(filler.fill(positions(filler, [(rank, 0)])[0]))
    lower = filler.space.pack(filler.fill(positions(filler, [(rank - 1, 0)])[0]))
    parents = dict.fromkeys(("tree", "fresh", "ladder"), filler.space.origin()) | {"up": lower}
    return [
        Episode(0, 0, 0, seed, name, rank - (name == "down"), parents.get(name, parent))
        for seed, name in enumerate(openings)
    ]


def digest(report):
    codes = [found.packed.tolist() for found in (*report.on_the_way, report.final)]
    return codes, report.label, [(s.gain, s.decision.keep.tolist()) for s in report.trajectory]


FEW, EVERY = ["up", "sample", "core"], sorted({*OPENINGS, "fresh"})
PAPER = {"filler": "rollout", "protected": "none", "stall": 1, "undo": False, "corrections": 3}


@pytest.mark.parametrize(
    ("name", "openings", "corrector", "changes"),
    [
        ("triple", FEW, None, {"patience": 20, "pool": 10}),
        ("lines", FEW, "learned", PAPER),
        *(pytest.param(n, EVERY, "random", {"patience": 50}, marks=slow) for n in [*SPACES][:5]),
        *(pytest.param(n, EVERY, "learned", PAPER, marks=slow) for n in ("capped", "shell")),
        pytest.param(
            "large", EVERY, None, {"patience": 50, "pool": 100, "nodes": 10**5}, marks=slow
        ),
    ],
)
def test_a_padded_batch_equals_its_episodes_one_by_one(name, openings, corrector, changes, device):
    plain, _ = fillers(name, device, **changes)
    space, rules, tasks = plain.space, plain.rules, episodes(plain, openings)
    if corrector == "learned":
        corrector = training.Learner(rules, plain.settings, [0]).corrector
        corrector.network()
    corrector = RandomCorrector() if corrector == "random" else corrector
    player = BatchPlayer(space, plain.settings)
    with torch.device("meta"):  # A tensor that is made without naming the device is unusable.
        together = player.play(tasks, corrector)
    alone = [player.play([task], corrector)[0] for task in tasks]
    different = sum(digest(one) != digest(two) for one, two in zip(together, alone, strict=True))
    # A product's last bit depends on its shape. Along a thin core, that can tip a random choice.
    assert different <= (2 if name == "large" else 0)
    cosines = None if rules.rest is None else {*rules.rest, *[-1] * (rules.copies - 1)}
    for task, report in zip(tasks, together, strict=True):
        code = Problem(rules.dimension, rules.cap, cosines).accept(space.code(report.final.packed))
        assert code.size == report.final.size
        if "nodes" not in changes and task.opening != "symmetry":
            assert not len(plain.candidates(space.unpack(report.final.packed))[0])


def test_a_pruned_label_is_not_filled(device):
    plain, _ = fillers("triple", device, filler="rollout")
    player, [task] = BatchPlayer(plain.space, plain.settings), episodes(plain, ["up"])
    [first] = player.play([task], None)
    pruned, other = player.play([replace(task, pruned=frozenset([first.label])), task], None)
    assert first.label == pruned.label != "" and pruned.final is None
    assert digest(other) == digest(first)


@slow
@pytest.mark.parametrize(
    ("game", "dimension", "cosines", "size"),
    [
        ({}, 8, "-1,0,+-1/2", 240),
        ({}, 3, "-1,+-1/sqrt(5)", 12),
        ({}, 12, "-1/2,-1/8,1/4", 81),
        ({"strategy": "paper"}, 6, "-1/2,-1/8,1/4", 27),
        ({"inside": root_system("E8")}, 7, "-1,0,+-1/2", 126),
    ],
)
def test_a_game_on_a_device(game, dimension, cosines, size, device):
    problem = Problem(dimension, cosines=parse_cosines(cosines))
    result = Game(device=device, **game).run(problem, episodes=600, target=size, keep=1)
    assert result.best.size == size and not result.metrics[-1]["refused"]


@slow
def test_a_run_changes_its_device_on_resuming(device, tmp_path):
    problem, options = Problem(5, cosines=TRIPLE), {"out": tmp_path, "stop_at_bound": False}
    Game("paper", device=device).run(problem, episodes=20, **options)
    Game("paper").run(problem, episodes=30, resume=True, **options)
    resumed = Game("paper", device=device, batch=3).run(
        problem, episodes=40, resume=True, **options
    )
    assert resumed.episodes == 40 and any("kl" in row for row in resumed.metrics[30:])


def test_a_batch_takes_one_thread_and_gives_the_others_back():
    search, seen = Game(device="cpu").search(Problem(4, cosines=TRIPLE)), set()
    with torch_threads(2):
        tasks = [search.task(np.random.default_rng(0))]
        search.player()(tasks, lambda: seen.add(torch.get_num_threads()))
        assert (seen, torch.get_num_threads()) == ({1}, 2)


@pytest.mark.parametrize("name", ["meta", "abacus"])
def test_an_unusable_device_is_refused(name):
    with pytest.raises(InputError, match="cannot use the device"):
        Game(device=name).run(Problem(3, cosines=TRIPLE), episodes=1)
