"""The hunted entries of the catalogue, whose codes `tests/catalog` builds and verifies."""

import re
import runpy
from pathlib import Path

import pytest

from kissing import catalog
from kissing.catalog.families import hunted
from kissing.exact import number
from kissing.genealogy import compare, published_bounds

ROOT = Path(__file__).parents[2]
PAPER = [row for row in published_bounds() if "genealogy table" in row.source]


def best(dimension, max_cosine):
    return max(catalog.entries(dimension, max_cosine), key=lambda entry: entry.size)


def test_the_catalogue_meets_every_bound_of_the_paper():
    assert [row for row in PAPER if best(row.dimension, row.max_cosine).size < row.size] == []


def test_the_paper_is_credited_with_just_its_own_figures():
    figures = {(row.dimension, row.max_cosine, row.size) for row in PAPER}
    for entry in hunted.entries():
        is_theirs = (entry.dimension, number(entry.max_cosine), entry.size) in figures
        assert entry.credit.startswith("Ma et al.") == is_theirs
        assert compare(entry.dimension, entry.size, entry.max_cosine, PAPER).verdict != "below"


def test_the_manual_gives_each_row_with_our_figure():
    text = (ROOT / "docs" / "genealogy.md").read_text(encoding="utf-8")
    pattern = r"^\| (\d+) \| ([\d./]+) \| \d+ \| (\d+) \| \**(\d+)\** \| `(\w+)`"
    written = [
        (int(dimension), number(cosine), int(theirs), int(ours), name)
        for dimension, cosine, theirs, ours, name in re.findall(pattern, text, re.MULTILINE)
    ]
    expected = []
    for row in PAPER:
        entry = best(row.dimension, row.max_cosine)
        expected.append((row.dimension, row.max_cosine, row.size, entry.size, entry.name))
    assert written == expected
    assert [entry.name for entry in hunted.entries() if f"`{entry.name}`" not in text] == []


@pytest.mark.slow
def test_the_example_reaches_its_bound(capsys):
    runpy.run_path(str(ROOT / "examples" / "hunt_a_bound.py"))
    assert "K(17, 5/13) >= 1026" in capsys.readouterr().out
