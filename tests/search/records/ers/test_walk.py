"""The search for eight-sets, against slow and obvious references."""

import json
from itertools import combinations

import numpy as np
import pytest

from kissing import SphericalCode, verify
from kissing.cli.main import main
from kissing.combinatorics import PermutationGroup
from kissing.constructions.ers.layers import roots, signings
from kissing.constructions.ers.recipes import Recipe, places_of, stored_recipe
from kissing.errors import InputError
from kissing.search.records.ers import actions, packing, trades, walk

pytestmark = pytest.mark.slow  # The kernels take some seconds to compile.
EVERY = np.array([sum(1 << p for p in places) for places in combinations(range(16), 8)])


def most_shared(words):
    return np.triu(np.bitwise_count(words[:, None] & words), 1).max()


def images(words, group):
    return (words[:, None] >> np.arange(group.elements.shape[1]) & 1) @ (
        1 << group.elements.T.astype(int)
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_moves_give_groups(seed):
    random = np.random.default_rng(seed)
    group = actions.fresh(24, random)
    smaller = actions.shrunk(group, random)
    larger, other = actions.grown(smaller, random), actions.acting(group, 30, random)
    for found in filter(None, (group, smaller, larger, other)):
        degree = found.elements.shape[1]
        assert PermutationGroup(found.generators, degree).order == len(found)
        assert len(np.unique(found.elements, axis=0)) == len(found)
    assert len(smaller) < len(group) and set(map(bytes, smaller.elements)) < set(
        map(bytes, group.elements)
    )
    assert larger is None or len(larger) // len(smaller) in (2, 3, 5, 7, 11)


@pytest.mark.parametrize("seed", range(7))
def test_the_orbits_and_their_conflicts_are_all_there(seed, monkeypatch):
    random, seen = np.random.default_rng(seed), []
    group = actions.fresh(16, random)
    monkeypatch.setattr(packing, "_packed", lambda _, *rest: seen.extend(rest[:2]))
    packing.pack_afresh(group, 10**6, 1, random)
    leaders, sizes = seen
    table = images(EVERY, group)
    is_fixed = table == EVERY[:, None]
    is_free = (is_fixed | (np.bitwise_count(table & EVERY[:, None]) <= 4)).all(axis=1)
    is_listed = is_free & ((is_fixed.sum(axis=1) > 1) | (len(group) >= 600))
    assert sorted(leaders) == np.unique(table.min(axis=1)[is_listed]).tolist()
    assert sizes.tolist() == [len(set(row)) for row in images(leaders, group).tolist()]
    rows = packing._conflicts(leaders, packing._columns(group), len(group))
    found = np.unpackbits(rows.view(np.uint8), axis=1, count=len(leaders), bitorder="little")
    shared = np.bitwise_count(images(leaders, group)[:, None] & leaders[:, None])
    assert np.array_equal(found, (shared > 4).any(axis=2))


def test_the_near_sets_are_those_with_few_blockers():
    words = np.zeros(0, dtype=np.int64)
    for word in np.random.default_rng(0).permutation(EVERY):
        if np.bitwise_count(words & word).max(initial=0) <= 4:
            words = np.r_[words, word]
    blockers = (np.bitwise_count(EVERY[:, None] & words) > 4).sum(axis=1)
    assert sorted(packing.near_sets(words, 16, 2, 20000)) == sorted(EVERY[blockers <= 2])
    few = packing.near_sets(words, 16, 3, 50)
    assert len(few) == 50 and blockers[np.isin(EVERY, few)].max() == np.sort(blockers)[49]


def test_the_walk_finds_the_golay_octads_and_its_steps_replay():
    best = {found.length: found for found in walk.search([23, 24, 25], 300)}
    assert len(best[24].words) == 759
    for found in best.values():
        assert most_shared(found.words) <= 4 and not (found.words >> found.length).any()
        assert np.array_equal(walk.replay(found.lineage).words, found.words)


def test_local_steps_keep_the_code_and_its_short_form():
    found = list(walk.search([24], 60))[-1]
    for seed, (kind, length) in enumerate([("resize", 22), ("resize", 25), ("kick", 25)]):
        found = walk.advance(found, walk.Step(kind, length, seed))
        assert (
            found.length == length and np.isin(images(found.words, found.group), found.words).all()
        )
        sets = found.compact().sets()
        assert most_shared(sets) <= 4 and np.isin(found.words, sets).all()


@pytest.mark.parametrize("steps", [[], [("grow", 32, 0)], [("fresh", 8, 0)], [("leap", 32, 0)]])
def test_senseless_steps_are_refused(steps):
    with pytest.raises(InputError):
        walk.replay(steps)


def test_three_octads_on_twelve_places_are_traded_for_more():
    words, random = np.array([0x0FF, 0xF0F, 0xFF0]), np.random.default_rng(0)
    dropped, rays = trades.refill(words, words[:0], 12, random)
    kept = signings(places_of(np.setdiff1d(words, dropped), 8), 12)
    verdict = verify(SphericalCode(np.vstack([kept, rays, roots(12)])))
    assert verdict.valid and verdict.size > 3 * 128 + 264


def test_stars_are_worth_more_than_their_roots():
    words = np.array([0xFF])
    stars, plain = trades.stars(words, 10, np.random.default_rng(0)), roots(10)
    kept = plain[(plain @ stars.T).max(axis=1) <= 4]
    assert len(kept) + len(stars) > len(plain)
    assert verify(SphericalCode(np.vstack([signings(places_of(words, 8), 10), stars, kept])))


@pytest.mark.parametrize("dimension", [39])
def test_the_command_finds_a_stored_recipe_again(dimension, tmp_path, capsys):
    with pytest.raises(SystemExit) as leaving:
        main(["find", "ers", str(dimension), "-o", str(tmp_path / "found.json")])
    assert leaving.value.code == 0 and "This is the stored" in capsys.readouterr().out
    found = Recipe.from_json(json.loads((tmp_path / "found.json").read_text()))
    assert np.array_equal(found.supports.sets(), stored_recipe(dimension).supports.sets())
