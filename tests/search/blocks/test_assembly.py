import numpy as np
import pytest

from kissing import Problem, catalog, verify
from kissing.constructions import modulate, root_system
from kissing.exact import number
from kissing.runs import RunOptions, run_search
from kissing.search import Game
from kissing.search.blocks import strategy
from kissing.search.blocks.assembly import _heavy_orbits, assemble
from kissing.search.blocks.latitudes import latitudes
from kissing.search.game.filler import Filler
from kissing.search.game.positions import GramSpace
from kissing.search.game.rules import Rules
from kissing.search.game.settings import GameSettings

NINTHS = tuple(map(number, ["-1", "-7/9", "-5/9", "-1/3", "-1/9", "1/9", "1/3"]))
HALVES = tuple(map(number, ["-1", "-1/2", "0", "1/2"]))


def filler_of(rules):
    return Filler(GramSpace(rules), GameSettings(), np.random.default_rng(0))


def test_latitudes_lift_their_cosines_into_the_set():
    found = latitudes(17, NINTHS)
    assert [(str(at.level), at.rules.folded, at.pole) for at in found] == [
        ("1/9", True, True),
        ("2/9", True, False),
        ("1/9", False, True),
    ]
    for at in found:
        assert {at.level + (1 - at.level) * c for c in at.rules.core} <= set(NINTHS)
    assert not latitudes(17, NINTHS[:3]) and not latitudes(2, NINTHS)


def test_lifting_in_floats_is_modulating():
    cube = [[a, b, c] for a in (1, -1) for b in (1, -1) for c in (1, -1)]
    lifted = latitudes(4, HALVES)[0].lift(np.array(cube) / 3**0.5)
    exact = modulate(cube, "1/2").unit_vectors()
    assert np.allclose(lifted[:8] @ lifted[:8].T, exact @ exact.T)
    assert np.allclose(lifted[:8] @ lifted[8], 0.5)


@pytest.mark.parametrize("folded", [False, True])
def test_orbits_alone_complete_a_frame_to_e8(folded):
    rules = Rules(8, HALVES, HALVES, HALVES[-1])
    filler = filler_of(rules.fold() if folded else rules)
    block = filler.position(np.eye(8) if folded else np.vstack([np.eye(8), -np.eye(8)]))
    pool = filler.candidates(block)[0]
    whole = block.with_rows(pool[_heavy_orbits(filler, block, pool)])
    code = filler.space.code(filler.space.pack(whole))
    assert len(pool) > 500 and verify(code, "1/2")
    assert code.distance_distribution() == root_system("E8").distance_distribution()


def test_a_stalled_game_turns_to_blocks_and_resumes_as_if_unbroken(tmp_path, monkeypatch):
    for name, value in {"_STALL": 5e3, "_FIRST_PLAY": 5e3, "_SHARE": 0.95}.items():
        monkeypatch.setattr(strategy, name, value)
    monkeypatch.setattr("kissing.search.blocks.assembly._TOWERS", 1)
    game, problem = Game(corrector="none"), Problem(4, cosines=HALVES)
    options = {"stop_at_bound": False, "keep": 1}
    game.run(problem, episodes=20, out=tmp_path, **options)
    parts = game.run(problem, episodes=30, out=tmp_path, resume=True, **options)
    search = game.search(problem)
    whole = run_search(search, problem, RunOptions(episodes=30, **options))
    sizes = [[row.get("mean_size") for row in run.metrics] for run in (parts, whole)]
    assert sizes[0] == sizes[1]
    assert [source.best for source in search.sources] == [24, 24]
    assert whole.metrics[-1]["refused"] == 0


def test_blocks_can_be_turned_off():
    for game in (Game(blocks=False), Game("greedy")):
        assert not isinstance(game.search(Problem(4, cosines=HALVES)), strategy.WithBlocks)


@pytest.mark.slow
def test_a_lifted_block_of_288_points_is_assembled_to_578():
    filler = filler_of(Rules(17, NINTHS, NINTHS, NINTHS[-1]))
    block = filler.position(latitudes(17, NINTHS)[0].lift(catalog.get("16d288k3").unit_vectors()))
    codes = (filler.space.code(filler.space.pack(assemble(filler, block))) for _ in range(4))
    assert any(code.size == 578 and verify(code, "1/3") for code in codes)


@pytest.mark.slow
def test_the_default_finds_578_from_nothing():
    assert Game().run(Problem(17, cosines=NINTHS), episodes=3000, target=578).best.size == 578
