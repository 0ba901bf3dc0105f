import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kissing.search.points.recipes import Recipe, Seed
from kissing.search.points.regions import BAND, Outlook, Regions
from kissing.search.points.sources import Sources
from kissing.search.points.standings import MARGIN, Standings

FLAT = {(d, n): 0.5 for d in (5, 6, 7) for n in range(10, 5 * BAND)}
codes = st.tuples(st.integers(4, 8), st.integers(5, 30), st.sampled_from([0.45, 0.4989, 0.4991]))


@given(st.lists(codes, max_size=5))
def test_standings_count_deletion_and_embedding(entered):
    table = {(d, n): 0.5 for d in (5, 6, 7) for n in range(10, 21)}
    standings = Standings(table)
    for code in entered:
        before, worth = standings.beaten.sum(), standings.worth(*code)
        standings.enter(*code)
        assert standings.worth(*code) == 0 and (worth > 0 or standings.beaten.sum() == before)
    beaten = {
        (d, n)
        for d, n in table
        if any(e <= d and m >= n and c <= 0.5 - MARGIN for e, m, c in entered)
    }
    assert set(map(tuple, np.argwhere(standings.beaten).tolist())) == beaten


def drawn(regions, count=300):
    random = np.random.default_rng(0)
    return [regions.draw(random) for _ in range(count)]


def test_regions_are_drawn_from_the_table_and_the_paying_one_most():
    regions = Regions(Standings(FLAT), Outlook(1, 10))
    assert set(drawn(regions)) <= set(FLAT)
    for dimension in (5, 6, 7):
        for size in range(20, 5 * BAND, BAND):
            regions.record(dimension, size, 5.0, 30.0 * ((dimension, size) == (6, 20 + BAND)))
    assert sum(d == 6 and n // BAND == 1 for d, n in drawn(regions)) > 240
    resumed = Regions(Standings(FLAT), Outlook(1, 10))
    resumed.restore(regions.state())
    assert drawn(resumed) == drawn(regions)


def test_regions_that_are_won_or_level_get_little():
    standings = Standings(FLAT)
    standings.enter(7, 5 * BAND, 0.4)
    standings.enter(6, 5 * BAND, 0.5)
    assert sum(d == 5 for d, _ in drawn(Regions(standings, Outlook(1, 10)))) > 240


def favourite(sources, dimension, size):
    random = np.random.default_rng(0)
    names = [sources.choose(dimension, size, random).recipe.origin for _ in range(41)]
    return max(names, key=names.count)


def test_a_source_is_near_and_good_until_it_has_failed_there():
    sources = Sources()
    for name, dimension, size, gap in [
        ("near", 12, 200, 0),
        ("poor", 12, 200, 0.01),
        ("far", 12, 100, 0),
    ]:
        sources.add(Seed(Recipe(name), dimension, size, 0.4), gap)
    assert favourite(sources, 12, 205) == "near" and favourite(sources, 12, 101) == "far"
    sources.learn(Recipe("near"), 12, 205, 0.05)
    assert favourite(sources, 12, 205) == "poor" and favourite(sources, 13, 205) == "near"


@pytest.mark.parametrize(("seconds", "dimension"), [(20.0, 12), (0.0, 11), (0.0, 14)])
def test_no_source_has_a_long_recipe_or_a_dimension_out_of_reach(seconds, dimension):
    sources = Sources(range(2))
    sources.add(Seed(Recipe("only"), 12, 200, 0.4, seconds), 0)
    assert sources.choose(dimension, 200, np.random.default_rng(0)) is None
