"""The table of records. With KISSING_UPDATE_DOCS=1, the tables in the manual are rewritten."""

import json
import os
import re
from dataclasses import replace
from pathlib import Path

import pytest

from kissing import catalog
from kissing.bounds import levenshtein_bound
from kissing.catalog import records
from kissing.catalog.records import RECORD_DIMENSIONS, kissing_record, markdown_table
from kissing.cli.main import main
from kissing.core import SphericalCode
from kissing.errors import InputError, VerificationError

ROOT = Path(__file__).parents[2]
TABLE = re.compile(r"(?<=<!-- records -->\n).*?(?=<!-- end of records -->)", re.DOTALL)
PAGE = ROOT / "docs" / "records.md"


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as leaving:
        main(list(map(str, arguments)))
    return leaving.value.code, capsys.readouterr().out


@pytest.mark.slow
def test_the_printed_table_is_current():
    table = markdown_table(map(kissing_record, RECORD_DIMENSIONS)) + "\n"
    if os.environ.get("KISSING_UPDATE_DOCS"):
        PAGE.write_text(TABLE.sub(lambda _: table, PAGE.read_text("utf-8")), "utf-8")
    assert TABLE.findall(PAGE.read_text("utf-8")) == [table]


def test_the_printed_table_has_the_rows_that_are_quick_to_verify():
    for line in markdown_table(map(kissing_record, range(1, 12))).splitlines():
        assert line in PAGE.read_text("utf-8")


@pytest.mark.parametrize("dimension", range(1, 25))
def test_the_published_size_is_matched(dimension):
    record = kissing_record(dimension, verify=dimension < 22)
    assert record.size == record.published


@pytest.mark.parametrize(
    "dimensions", [range(1, 25), pytest.param(range(25, 32), marks=pytest.mark.slow)]
)
def test_the_published_figures_are_consistent(dimensions):
    for dimension in dimensions:
        record = kissing_record(dimension, verify=False)
        assert record.paper <= max(record.size, record.published) <= record.upper_bound
        assert record.upper_bound <= levenshtein_bound(dimension, "1/2").value


def test_only_a_verified_code_is_beyond_the_table(monkeypatch):
    better = replace(kissing_record(9), size=307)
    assert better.standing == "beyond the published table by 1"
    assert replace(better, is_verified=False).standing == "not verified"
    assert replace(better, size=305).standing == "behind by 1"

    rays = catalog.get("9d306k1").rays.integers().tolist()
    crowded = SphericalCode([*rays, [1] * 9])
    false = replace(catalog.entry("9d306k1"), name="9d307k1", size=307, builder=lambda: crowded)
    monkeypatch.setattr(records, "entries", lambda *_: [false])
    monkeypatch.setattr("kissing.catalog.registry.entry", lambda _: false)
    with pytest.raises(VerificationError):
        kissing_record(9, verify=False)


@pytest.mark.parametrize("form", [(), ("--json",), ("--markdown",)])
def test_nothing_is_optimal_or_equal_unchecked(capsys, form):
    output = run(capsys, "records", 8, 9, "--no-verify", *form)[1]
    assert "optimal" not in output and "equal" not in output and "not verified" in output
    assert "optimal" in run(capsys, "records", 8, *form)[1]


def test_other_dimensions_are_refused(capsys):
    with pytest.raises(InputError, match="1 to 48, not 49"):
        kissing_record(49)
    assert run(capsys, "records", 0)[0] == run(capsys, "records", 49)[0] == 2


def test_the_printed_table_from_32_on_is_current(monkeypatch):
    """Nothing is built: the sizes are those of the rays whose verification is on record."""
    verified = json.loads((ROOT / "tests/constructions/ers/data/verified.json").read_text())
    monkeypatch.setattr(records, "get", {name: catalog.entry(name) for name in verified}.get)
    table, page = markdown_table(map(kissing_record, range(32, 49))) + "\n", PAGE.with_stem("ers")
    if os.environ.get("KISSING_UPDATE_DOCS"):
        page.write_text(TABLE.sub(lambda _: table, page.read_text("utf-8")), "utf-8")
    assert TABLE.findall(page.read_text("utf-8")) == [table]


@pytest.mark.parametrize("dimension", range(32, 41))
def test_from_32_on_we_are_near_the_table_or_beyond_it(dimension):
    size, row = catalog.entry(f"ers-{dimension}").size, records.published_row(dimension)
    assert 0.97 * row["published"] <= size <= row["upper_bound"]


def test_from_41_on_the_table_is_only_quoted(capsys):
    (row,) = json.loads(run(capsys, "records", 48, "--json")[1])
    assert (row["size"], row["name"], row["published"]) == (None, None, 52416000)
    output = run(capsys, "records", 41)[1]
    assert "known, but not built" in output and "verified" not in output


def test_no_huge_code_is_built_by_accident(capsys, monkeypatch):
    built = []
    monkeypatch.setattr("kissing.constructions.ers.recipes.ers_configuration", built.append)
    for line in ("list --dim 40", "best --dim 40 --max-cos 1/2", "records 32 --no-verify"):
        status, output = run(capsys, *line.split())
        assert status == 0 and "k1" in output
    monkeypatch.setattr(records, "kissing_record", lambda n, verify: built.append(n) or first)
    first = kissing_record(1)
    assert run(capsys, "records")[0] == 0 and built == list(range(1, 32))


def test_the_command(capsys):
    status, output = run(capsys, "records", 10, 12, "--json")
    rows = [(row["dimension"], row["size"], row["name"]) for row in json.loads(output)]
    assert (status, rows) == (0, [(10, 510, "10d510k1"), (12, 841, "12d841k1")])
    output = run(capsys, "records", 12)[1]
    assert "equal" in output and "2026-11-28" in output


@pytest.mark.parametrize(
    "dimension",
    [n if n <= 15 else pytest.param(n, marks=pytest.mark.slow) for n in RECORD_DIMENSIONS],
)
def test_every_record_survives_cohns_format(dimension, tmp_path, capsys):
    record, path = kissing_record(dimension, verify=False), tmp_path / "record.txt"
    assert run(capsys, "build", record.name, "-o", path)[0] == 0
    assert f"Number of points: {record.size}" in path.read_text()[:2000]
    status, output = run(capsys, "verify", path, "--max-cos", "1/2", "--dim", dimension, "--json")
    path.unlink()
    verdict = json.loads(output)
    assert (status, verdict["verdict"]) == (0, "valid")
    assert (verdict["dimension"], verdict["size"]) == (dimension, record.size)
