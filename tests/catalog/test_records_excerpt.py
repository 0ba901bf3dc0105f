"""The README repeats the last rows of the manual's table. KISSING_UPDATE_DOCS=1 rewrites them."""

import os
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
TABLE = r"(?s)(?<=<!-- {} -->\n).*?(?=<!-- end of records -->)"


def test_the_readmes_rows_are_current():
    (table,) = re.findall(TABLE.format("records"), (ROOT / "docs/records.md").read_text("utf-8"))
    rows = re.sub(r"(?m)^\| (1?\d|2[0-4]) \|.*\n", "", table)
    assert re.findall(r"(?m)^\| (\d+) ", rows) == [str(n) for n in range(25, 32)]
    readme, excerpt = ROOT / "README.md", re.compile(TABLE.format("records from 25"))
    if os.environ.get("KISSING_UPDATE_DOCS"):
        readme.write_text(excerpt.sub(lambda _: rows, readme.read_text("utf-8")), "utf-8")
    assert excerpt.findall(readme.read_text("utf-8")) == [rows], "run `make docs`"
