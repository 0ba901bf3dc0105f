"""The campaign and its codes. With KISSING_UPDATE_DOCS=1, their page is rewritten."""

import json
import os
from fractions import Fraction
from pathlib import Path

import pytest

from kissing import catalog, verify
from kissing.catalog import optimised
from kissing.catalog.optimised import campaigning, listing, origins
from kissing.catalog.optimised.page import optimised_page
from kissing.cli.main import main
from kissing.errors import InputError, VerificationError
from kissing.search.points.recipes import Builder, Library, Recipe, Seed
from kissing.search.points.steps import Step

PARTS = 8


@pytest.fixture(scope="module")
def library():
    return listing.stored_library()


def rebuild(library, recipes):
    builder = Builder(optimised.load)
    for recipe in recipes:
        seed, claim = library.seeds[recipe], library.listed[recipe].claim
        code = listing.exact(builder, recipe, claim)
        assert (code.dimension, code.size, str(code.claim)) == (seed.dimension, seed.size, claim)


def test_the_page_of_optimised_codes_is_current(library):
    path, text = Path(__file__).parents[2] / "docs" / "optimised.md", optimised_page(library)
    if os.environ.get("KISSING_UPDATE_DOCS"):
        path.write_text(text, "utf-8")
    assert path.read_text("utf-8") == text, "run `make docs`"


def test_each_listed_code_has_a_short_recipe_a_margin_and_a_name_of_its_own(library):
    for recipe, (claim, _) in library.listed.items():
        assert len(json.dumps(recipe.to_json())) < 6000 and library.seeds[recipe].seconds < 30
        assert Fraction(claim) - library.seeds[recipe].cosine > 5e-7
    names = {item.name for item in optimised.entries()}
    assert len(names) == len(library.listed) and not names & {e.name for e in catalog.entries()}


def test_a_few_are_built_by_name():
    for item in sorted(optimised.entries(), key=lambda item: item.size)[:3]:
        code = catalog.get(item.name)
        assert verify(code, item.max_cosine).valid and code.provenance["recipe"]["steps"]
        assert not verify(code, Fraction(item.max_cosine) - Fraction(2, 10**5)).valid


def test_best_knows_them():
    item = optimised.entries()[-1]
    assert catalog.best_code(item.dimension, points=item.size).max_cosine <= Fraction(
        item.max_cosine
    )


@pytest.mark.slow
@pytest.mark.parametrize("part", range(PARTS))
def test_all_are_rebuilt_and_verified(library, part):
    recipes = list(library.listed)
    rebuild(library, recipes[part * len(recipes) // PARTS : (part + 1) * len(recipes) // PARTS])


def test_binary_seeds_have_their_distances():
    seeds = {seed[1:3]: seed for seed in origins.binary_seeds(range(23, 25))}
    assert seeds[24, 4096].cosine == pytest.approx(1 / 3)  # Golay's code
    assert verify(origins.parent_code(seeds[23, 2048].recipe.origin)[0], "7/23").valid


@pytest.mark.parametrize(
    "origin",
    ["", "code", "cyclic 7", "cyclic 7 1", "code e8 {", "moon 1", "shell L0 4", "shell E8 3"],
)
def test_a_false_origin_is_refused(origin):
    with pytest.raises(InputError):
        optimised.load(origin)


def test_publishing_drops_a_recipe_that_does_not_meet_its_claim(tmp_path):
    recipe = Recipe().then(Step(3, 13, "random", 0, 0.2, 50))
    library = Library({recipe: Seed(recipe, 3, 13, 0.5)})
    assert campaigning.publish(library, {(3, 13): 0.6}, tmp_path / "r.json", "2026") == [recipe]
    assert not Library.read(tmp_path / "r.json").seeds
    with pytest.raises(VerificationError):
        listing.exact(Builder(None), recipe, "1/2")


def test_a_code_keeps_its_name_when_the_table_catches_up(tmp_path):
    recipe, path = Recipe().then(Step(3, 13, "random", 0, 0.2, 50)), tmp_path / "r.json"
    library = Library({recipe: Seed(recipe, 3, 13, 0.58)}, notes={"hops": 1, "cpu_seconds": 1})
    for published, shown in ((0.6, True), (0.55, False)):
        campaigning.publish(library, {(3, 13): published}, path, "2026")
        library = Library.read(path)
        assert library.listed == {recipe: ("58001/100000", published)}
        assert ("3d13c58001_100000" in optimised_page(library)) == shown


@pytest.fixture
def campaign(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("table.csv").write_text("# 2026-01-02\n9\t19\t0.1\tweak\n9\t1024\t0.8\tweak\n")
    Library().save("none.json")

    def call(arguments):
        with pytest.raises(SystemExit) as leaving:
            main(
                [
                    "campaign",
                    "--table=table.csv",
                    "--dims=9",
                    "--largest=55",
                    "--workers=1",
                    *arguments.split(),
                ]
            )
        return leaving.value.code, *capsys.readouterr()

    return call


def test_a_short_campaign_beats_a_weak_table(campaign):
    assert campaign("--recipes=none.json --out=a --episodes=15 --hunting=0")[0] == 0
    published = json.loads(campaign("--recipes=none.json --out=a --publish=new.json --json")[1])
    library = Library.read("new.json")
    assert published["listed"] == len(library.listed) > 0
    rebuild(library, library.listed)


@pytest.mark.slow
def test_a_campaign_is_resumed_published_and_carried_on_elsewhere(campaign):
    playing = "--parent=9d306k1 --width=2 --json --recipes"
    first = json.loads(campaign(f"{playing}=none.json --out=a --episodes=12")[1])
    later = json.loads(campaign(f"{playing}=none.json --out=a --episodes=30 --resume")[1])
    assert later["episodes"] == 30 and later["beaten"] >= first["beaten"]
    out = campaign("--recipes=none.json --out=a --publish=new.json --picture=g.png --json")[1]
    published, library = json.loads(out), Library.read("new.json")
    assert published["listed"] == len(library.listed) > 0 and not published["failed"]
    assert published["beaten"] >= later["beaten"] and library.notes["date"] == "2026-01-02"
    assert Path("g.png").stat().st_size > 1000
    rebuild(library, library.listed)
    elsewhere = json.loads(campaign(f"{playing}=new.json --out=b --episodes=5")[1])
    assert elsewhere["beaten"] >= later["beaten"]
    campaign("--recipes=new.json --out=b --publish=new.json")
    assert Library.read("new.json").listed.items() >= library.listed.items()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--dims=9-", "--dims"),
        ("--dims=7", "no row"),
        ("--hunting=2", "share"),
        ("--parent=nothing", "nothing"),
        ("--picture=a.png", "--publish"),
        ("--publish=a.json", "recipes.json"),
    ],
)
def test_a_bad_campaign_exits_2(campaign, arguments, cause):
    status, _, message = campaign(arguments)
    assert status == 2 and cause in message
