"""Choosing our best code, against trying every sum."""

from fractions import Fraction
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import InputError, catalog, verify
from kissing.catalog import best_code, optimised
from kissing.catalog.best import _parts, attained_cosines
from kissing.catalog.entry import named_entry
from kissing.catalog.families import hunted
from kissing.core.angle import Cosine, given_bound
from kissing.exact import number
from kissing.genealogy import published_bounds


@cache
def most_points(dimension, cosine):
    """The plain recursion, over the named codes and the small polygons."""
    names = [f"{kind}-{n}" for kind in ("simplex", "cross-polytope", "cube") for n in range(1, 9)]
    names += [f"polygon-{n}" for n in range(3, 8)]
    items = [*catalog.entries(), *map(catalog.entry, names)]
    sizes = [
        item.size + (most_points(dimension - item.dimension, cosine) if cosine >= 0 else 0)
        for item in items
        if item.dimension <= dimension and number(item.max_cosine) <= cosine
    ]
    return max(sizes, default=0)


@given(st.integers(1, 7), st.integers(-20, 13))
@settings(max_examples=20)
def test_the_most_points_agree_with_every_sum_and_are_built(dimension, twentieths):
    cosine = Fraction(twentieths, 20)
    best = best_code(dimension, max_cosine=cosine)
    assert best.size == most_points(dimension, cosine) <= best.upper_bound
    verdict = verify(best.build(), cosine, dimension=dimension)
    assert (verdict.valid, verdict.size) == (True, best.size)


@given(st.integers(2, 7), st.integers(2, 18))
@settings(max_examples=12)
def test_the_least_cosine_is_the_least_that_holds_the_points(dimension, size):
    best = best_code(dimension, points=size)
    verdict = verify(best.build(), best.max_cosine, dimension=dimension)
    assert (verdict.valid, verdict.size) == (True, size)
    if size > 2:
        assert best_code(dimension, max_cosine=best.max_cosine - Fraction(1, 10**9)).size < size
        assert best_code(dimension, max_cosine=best.excluded_cosine).upper_bound < size


@pytest.mark.parametrize(
    ("dimension", "asked", "size", "cosine", "name"),
    [
        (8, {"points": 200}, 200, "1/2", "8d240k1"),
        (5, {"points": 4}, 4, "-1/3", "3d4cm1_3"),
        (12, {"points": 13}, 13, "-1/12", "simplex-12"),
        (8, {"max_cosine": "1/4"}, 31, "1/4", "6d27k3 + 2d4c0"),
        (2, {"max_cosine": given_bound(None, "360/5")}, 5, "(sqrt(5) - 1)/4", "polygon-5"),
    ],
)
def test_deletion_embedding_and_sums(dimension, asked, size, cosine, name):
    best = best_code(dimension, **asked)
    assert (best.size, best.max_cosine, best.name) == (size, number(cosine), name)


def test_the_codes_of_the_campaign_count(monkeypatch):
    listed = named_entry(9, 100, "0.25", lambda: None, "", "Invented, and never built")
    monkeypatch.setattr(optimised, "entries", lambda: (listed,))
    monkeypatch.setattr("kissing.catalog.best._parts", _parts.__wrapped__)
    assert best_code(9, points=99).name == listed.name
    assert best_code(10, max_cosine="1/4").size == 102


def test_the_quoted_figures_and_bounds():
    best = best_code(8, max_cosine="1/2")
    assert (best.published.size, best.comparison, best.upper_bound) == (240, "matches", 240)
    assert best_code(12, max_cosine="1/4").published.size == 90
    assert best_code(48, max_cosine="1/2").comparison == "below"
    assert best_code(3, points=15).published is None
    assert best_code(8, points=200).comparison == "no entry"


def test_a_table_gives_what_it_implies(tmp_path):
    rows = [(5, 11, "0.15"), (5, 16, "0.2"), (5, 45, "0.55"), (5, 1024, "0.9")]  # invented
    (tmp_path / "table.tsv").write_text("".join(f"{d}\t{n}\t{c}\n" for d, n, c in rows))
    table = published_bounds(tmp_path / "table.tsv")

    def standing(dimension, **asked):
        best = best_code(dimension, table=table, **asked)
        return best.published and best.published.size, best.comparison

    found = [standing(5, points=size) for size in (11, 14, 16, 40, 1025)]
    assert found == [
        (11, "below"),
        (16, "matches"),
        (16, "matches"),
        (45, "beats"),
        (None, "no entry"),
    ]
    assert standing(5, max_cosine="0.56") == (45, "below")
    assert standing(6, points=16) == (16, "no entry")
    assert standing(6, points=27) == (45, "no entry")


@pytest.mark.parametrize("size", [7, 23, 1000])
def test_polygons_keep_their_claims(size):
    code = catalog.get(f"polygon-{size}")
    assert float(code.claim) == pytest.approx(float(given_bound(None, f"360/{size}")), abs=1e-14)


@pytest.mark.parametrize(
    ("dimension", "asked"),
    [(3, {}), (0, {"points": 2}), (3, {"points": 0}), (1, {"points": 3}), (3, {"max_cosine": 1})],
)
def test_impossible_requests_are_refused(dimension, asked):
    with pytest.raises(InputError):
        best_code(dimension, **asked)


@pytest.mark.slow
def test_the_stored_cosines_are_those_that_the_hunted_codes_attain():
    stored = dict(attained_cosines())
    for item in hunted.entries():
        largest = verify(catalog.get(item.name)).largest
        cosine = number(stored.pop(item.name, item.max_cosine))
        assert largest <= Cosine.of(cosine), item.name
        assert float(cosine) - float(largest) < 2e-12, f"{item.name} attains {float(largest)}"
    assert not stored


def test_a_small_angle_has_its_bound():
    """Levenshtein's polynomial has a degree near 80 here."""
    best = best_code(3, points=69)
    assert (best.name, best.upper_bound) == ("polygon-67 + simplex-1", 1669)
    assert best.upper_bound > best_code(3, max_cosine="0.99").upper_bound == 732
