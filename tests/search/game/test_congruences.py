import numpy as np
import pytest

from kissing.exact import number
from kissing.search.game.backend import Frame, NumbaBackend
from kissing.search.game.enumeration import congruences
from kissing.search.game.filler import Filler
from kissing.search.game.positions import GramSpace
from kissing.search.game.rules import Rules
from kissing.search.game.settings import GameSettings


def rules_of(dimension, text):
    cosines = tuple(map(number, text.split()))
    return Rules(dimension, cosines, cosines, max(cosines))


@pytest.mark.parametrize(
    ("text", "progression"),
    [
        ("-1 -7/9 -1/3 1/9 1/3", (-9, 2, 9)),
        ("-1/2 -1/8 1/4", (-4, 3, 8)),
        ("-1/3", None),
        ("0 sqrt(1/5)", None),
    ],
)
def test_cosines_as_a_progression(text, progression):
    assert rules_of(3, text).progression == progression


@pytest.mark.parametrize("text", ["-1 -1/2 -1/4 0 1/4 1/2", "-1 -7/9 -5/9 -1/3 -1/9 1/9 1/3"])
def test_the_sieve_loses_no_candidate_and_saves_steps(text):
    rules, plain, sieved, total = rules_of(7, text), NumbaBackend(), NumbaBackend(), 0
    for seed in range(12):
        random, space = np.random.default_rng(seed), GramSpace(rules)
        filler = Filler(space, GameSettings(), random)
        position = filler.raise_uniformly(space.unpack(space.origin()), 7)
        for _ in range(4):
            if (row := filler.sample_action(position, position.rank)) is not None:
                position = filler.extend(position, row, position.rank)
        core, checks = position.core, position.points[position.rank :]
        if not len(checks):
            continue
        starts = np.r_[np.zeros(position.rank, np.int64), len(checks)]
        sieve = congruences(core, checks, rules.progression)
        assert np.allclose(np.triu(sieve[:, :-1], 1), 0)
        found = [
            backend.shadows(frame, rules, False, 10**5, 10**7, np.random.default_rng(0))[0]
            for backend, frame in (
                (plain, Frame(core, checks, starts)),
                (sieved, Frame(core, checks, starts, sieve)),
            )
        ]
        assert np.array_equal(*found)
        total += len(found[0])
    assert total > 100 and sieved.steps < 0.95 * plain.steps
