from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kissing.errors import InputError
from kissing.exact import number
from kissing.genealogy import Comparison, PublishedBound, compare, published_bounds
from kissing.genealogy.published import table_values

ROWS = (
    PublishedBound(5, number("1/5"), 16, "Müller, table 1", "1999"),
    PublishedBound(6, number("1/4"), 27),
)
SPREADSHEET = "Size;Dimension;Max cosine;source;date\n16;5;0,2;Müller, table 1;1999\n;;\n27;6;1/4"
TEXT = (Path(__file__).parent / "data" / "table-v1.csv").read_text(encoding="utf-8")


def test_every_shipped_row_is_cited_and_dated():
    rows = published_bounds()
    assert all(row.source and row.date for row in rows)
    assert sum("genealogy table" in row.source for row in rows) == 27


@pytest.mark.parametrize(
    ("figures", "verdict", "row"),
    [
        ((6, 27, "1/4"), "matches", 1),
        ((6, 28, "1/4"), "beats", 1),
        ((6, 27, "6/25"), "beats", 1),
        ((6, 26, "1/4"), "below", 1),
        ((6, 27, "1/3"), "below", 1),
        ((7, 15, "1/5"), "below", 0),
        ((6, 30, "1/3"), "no entry", None),
        ((6, 20, "1/5"), "no entry", None),
        ((7, 99, "1/4"), "no entry", None),
    ],
)
def test_comparison(figures, verdict, row):
    result = compare(*figures, ROWS)
    assert (result.verdict, result.row) == (verdict, None if row is None else ROWS[row])


def test_a_superseded_row_is_not_beaten():
    table = (*ROWS, PublishedBound(6, number("1/4"), 20))
    assert compare(6, 22, "1/5", table).verdict == "no entry"
    own = PublishedBound(6, number("1/5"), 18)
    assert compare(6, 22, "1/5", (*table, own)) == Comparison("beats", own)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        SPREADSHEET.encode(),
        f"sep=;\nMy bounds\n\n{SPREADSHEET}".replace("16;5", "16,0;5").encode(),
    ],
    ids=["plain", "windows", "utf-16", "cp1252", "spreadsheet", "titled"],
)
def test_a_table_is_read_as_people_save_it(tmp_path, data):
    (tmp_path / "table.csv").write_bytes(data)
    assert published_bounds(tmp_path / "table.csv") == ROWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "header"),
        ("dimension,size\n3,4", "max_cosine"),
        ("dimension,max_cosine,size\n3,1/2,many", "line 2: size"),
        ("dimension,max_cosine,size\n3,half,12", "line 2"),
        ("dimension,max_cosine,size\n3,2,12", "line 2"),
        ("dimension,max_cosine,size\n3,0,5,12", "4 cells"),
        ("dimension,max_cosine,size\n3,1/2,1.000", "'1.000'"),
        ("dimension,max_cosine,size\n# note\n#N/A,1/2,12", "line 3: dimension"),
        ("# version: 2\ndimension,max_cosine,size", "version 2"),
        ("3\t12\t0.45\n3\t13", "line 2: max_cosine is empty"),
        ("3\t12\t0.45\n3\t13\t1.5\tsomeone", "line 2: a cosine"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, message):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        published_bounds(tmp_path / "table.csv")


@pytest.mark.parametrize("printed", ["0.3847", "0.384615384616"])
def test_a_rounded_cosine_is_not_beaten_by_its_exact_value(tmp_path, printed):
    (tmp_path / "table.csv").write_text(f"dimension,size,max_cosine\n17,1024,{printed}")
    table = published_bounds(tmp_path / "table.csv")
    results = [compare(17, size, "5/13", table) for size in (1023, 1024, 1025)]
    assert [result.verdict for result in results] == ["below", "matches", "beats"]
    assert {result.row for result in results} == set(table)
    assert compare(17, 1024, "3/8", table).verdict == "beats"


def test_grouped_digits_and_a_cell_of_two_lines(tmp_path):
    (tmp_path / "table.csv").write_text('dimension,max_cosine,size,source\n17,5/13,"1,026","a\nb"')
    (row,) = published_bounds(tmp_path / "table.csv")
    assert (row.size, row.source) == (1026, "a\nb")


@pytest.mark.parametrize(
    ("heading", "verdicts"),
    [
        ("", ["below", "matches", "no entry"]),
        ("# rounded: up\n", ["below", "below", "no entry"]),
    ],
)
def test_a_cosine_above_the_printed_one_beats_nothing(tmp_path, heading, verdicts):
    (tmp_path / "table.csv").write_text(f"{heading}dimension,size,max_cosine\n20,392,0.24334")
    table = published_bounds(tmp_path / "table.csv")
    assert [compare(20, size, "0.243349", table).verdict for size in (391, 392, 393)] == verdicts
    assert compare(20, 393, "0.24334", table).verdict == "beats"


@pytest.mark.parametrize(
    "figures", [(20, 393, "0.243349"), (12, 82, "1/4"), (13, 241, "7/19"), (19, 570, "5/17")]
)
def test_passing_the_paper_is_not_enough_where_the_table_has_moved_on(figures):
    result = compare(*figures)
    assert (result.verdict, result.row.date) == ("below", "2026-11-02")


# Invented figures: dimension 5 is whole, and dimension 6 is not.
COHN = [(5, 11, "0.15"), (5, 16, "0.2"), (5, 1024, "0.876543210988"), (6, 27, "0.25")]
SAVED = {
    "site": "# saved 2026-11-02\n" + "".join(f'{d}\t{n}\t{c}\t"A, B\tC\n' for d, n, c in COHN),
    "headed": "# 2026-11-02\nd\tn\tcos\n" + "".join(f"{d}\t{n}\t{c}\n" for d, n, c in COHN),
    "csv": "# 2026-11-02\ndimension,size,max_cosine,needs_more_optimization\n"
    + "".join(f"{d},{n},{c},yes\n" for d, n, c in COHN),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_copy_of_cohns_table_is_read_with_what_it_implies(tmp_path, form, encoding):
    (tmp_path / "table").write_bytes(SAVED[form].replace("\n", "\r\n").encode(encoding))
    table = published_bounds(tmp_path / "table")
    assert {(row.date, row.rounding) for row in table} == {("2026-11-02", Fraction(1, 10**12))}
    assert all("Cohn" in row.source for row in table)
    values = table_values(table)
    assert sorted(values) == [*((5, n) for n in range(11, 1025)), (6, 27)]
    assert [values[5, n].size for n in (11, 12, 16, 17)] == [11, 16, 16, 1024]
    expected = {
        (5, 13, "0.19"): "beats",
        (5, 13, "1/5"): "below",
        (5, 16, "1/5"): "matches",
        (5, 16, "0.1999999999995"): "matches",
        (5, 16, "0.2000000000001"): "below",
        (5, 17, "0.2000000000001"): "beats",
        (5, 1025, "0.8"): "no entry",
        (6, 26, "0.24"): "no entry",
        (6, 28, "0.25"): "no entry",
        (6, 27, "0.24"): "beats",
    }
    assert {figures: compare(*figures, table).verdict for figures in expected} == expected


@given(st.integers(25, 29), st.integers(-30, 30), st.booleans())
def test_beating_a_row_implies_it_as_printed(size, shift, rounded_up):
    row = PublishedBound(
        6, number("0.2501"), 27, rounding=Fraction(1, 10**4), rounded_up=rounded_up
    )
    cosine = row.max_cosine + Fraction(shift, 10**5)
    is_gain = (size > 27 and shift <= 0) or (size == 27 and shift <= -10)
    assert (compare(6, size, cosine, [row]).verdict == "beats") == is_gain
