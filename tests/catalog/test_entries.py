"""Every entry of the catalogue is built and verified, and the manual's table is current."""

import os
import re
from collections import Counter
from pathlib import Path

import pytest

from kissing import catalog, verify
from kissing.catalog import page
from kissing.catalog.entry import code_name
from kissing.catalog.families import hunted

HUNTED = {entry.name for entry in hunted.entries() if entry.size > 120}
LONG = HUNTED | {entry.name for entry in catalog.entries() if entry.slow or entry.size > 25000}
BUILT = [
    pytest.param(entry, id=entry.name, marks=[pytest.mark.slow] * (entry.name in LONG))
    for entry in catalog.entries()
    # The nine largest take minutes together, and tests/constructions/ers has their checks.
    if entry.builder is not None and entry.size < 300_000
]


@pytest.mark.parametrize("entry", BUILT)
def test_the_entry_is_what_it_says(entry):
    verdict = verify(catalog.get(entry.name), entry.max_cosine)
    assert verdict.valid, verdict
    assert (verdict.size, verdict.dimension) == (entry.size, entry.dimension)


def test_names_are_unique_and_lead_to_their_entries():
    names = [(name, entry) for entry in catalog.entries() for name in (entry.name, *entry.aliases)]
    assert [name for name, count in Counter(name for name, _ in names).items() if count > 1] == []
    assert [name for name, entry in names if catalog.entry(name) is not entry] == []


def test_names_tell_the_truth_and_entries_give_credit():
    for entry in catalog.entries():
        systematic = code_name(entry.dimension, entry.size, entry.max_cosine)
        assert entry.name.split("-")[0] == systematic or not re.search(r"\dk\d", entry.name)
        assert re.fullmatch(rf"{entry.dimension}d{entry.size}(\D[\w-]*)?", entry.name)
        assert entry.credit and entry.summary


def test_the_manuals_list_is_current():
    path, text = Path(__file__).parents[2] / "docs" / "catalog.md", page.markdown(catalog.entries())
    if os.environ.get("KISSING_UPDATE_DOCS"):
        path.write_text(text, "utf-8")
    assert path.read_text("utf-8") == text, "run `make docs`"
