"""Families of codes, against exact determinants, and the bank that keeps several."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import Problem
from kissing.search.game.episode import Found, summarise
from kissing.search.game.families import UNKNOWN, family, volume
from kissing.search.game.filler import Filler
from kissing.search.game.seed_bank import PLACES, SeedBank
from kissing.search.game.strategy import Game, GameSearch

SETS = "-1 -1/3 0 1/3", "-1/2 -1/8 1/4", "-1 -1/5 1/5", "-4/11 -1/44 7/22", "-1 -1/2 0 1/2"


def random_core(cosines, rank, seed):
    arena = GameSearch(Game(corrector="none"), Problem(rank, cosines=cosines.split())).arenas[0]
    filler = Filler(arena.space, arena.settings, np.random.default_rng(seed))
    return filler, filler.raise_uniformly(arena.space.unpack(arena.root), rank)


@settings(max_examples=30, deadline=None)
@given(st.sampled_from(SETS), st.integers(2, 9), st.integers(0, 1000))
def test_a_volume_is_the_whole_determinant_and_every_core_gives_the_family(cosines, rank, seed):
    filler, position = random_core(cosines, rank, seed)
    (step, scale), rules = filler.rules.grid, filler.rules
    exact = [[Fraction(x).limit_denominator(100) for x in row] for row in position.gram()]
    whole = step * (sympy.Matrix(exact) * scale / step).det()
    assert whole.is_Integer and volume(rules, position.core) == pytest.approx(int(whole))
    expected = math.prod(p for p, power in sympy.factorint(whole).items() if power % 2)
    filled = filler.fill(position)
    for core in (filled, filler.position(filled.points, greed=0)):
        assert summarise(filler.space, core).family == expected


def test_what_cannot_be_read_has_no_family():
    filler, position = random_core("-1 0 sqrt(5)/5 -sqrt(5)/5", 3, 0)
    assert filler.rules.grid is None and summarise(filler.space, position).family == UNKNOWN
    rules = random_core(SETS[0], 2, 0)[0].rules
    assert [family(rules, size) for size in (12.0, 12.4, 0.0, 1e15)] == [3, *[UNKNOWN] * 3]
    with np.errstate(all="raise"):
        assert family(rules, volume(rules, np.eye(700))) == UNKNOWN


@pytest.mark.parametrize("varied", [False, True])
def test_only_a_varied_bank_keeps_a_rival_beside_the_copies_of_its_best(varied):
    bank = SeedBank(5, varied)
    for size, kin in [(800, 2), (300, 3), *((1000 - k, 1) for k in range(2 * PLACES))]:
        bank.put(Found(np.zeros(1), 5, size, 0.0, "", family=kin))
    sizes = sorted((key[0] for key in bank.shelves[5]), reverse=True)
    assert sizes == [*range(1000, 1001 - PLACES, -1), 800 if varied else 1001 - PLACES]
