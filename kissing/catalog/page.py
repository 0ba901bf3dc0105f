"""The catalogue as a table, and as the manual's page `docs/catalog.md`."""

from __future__ import annotations

from collections.abc import Iterable

from kissing.catalog.entry import Entry

HEADERS = ("Name", "Dimension", "Size", "Cosine", "What it is", "Credit")

_INTRODUCTION = """\
# The catalogue

`kissing list --markdown > docs/catalog.md` generates this page.

```python
from kissing import catalog

code = catalog.get("20d405k3")  # built, then verified exactly
assert (code.size, code.dimension, str(code.claim)) == (405, 20, "1/4")
assert catalog.entry("leech").name == "24d196560k1"
assert "14d252k2" in [entry.name for entry in catalog.entries(dimension=14, max_cosine="1/3")]
```

`kissing list` builds nothing. It filters by `--dim D`, by `--max-cos C` (no cosine above `C`) and
by `--cos C` (largest cosine exactly `C`). Any name here is a `CODE` for the other commands.

## Names

| Name | Meaning |
|---|---|
| `14d252k2` | 252 points in dimension 14, with cosines at most 1/(2+1) |
| `23d11178c2_5`, `3d4cm1_3` | Any other rational cosine: 2/5, -1/3. An irrational one is left out |
| `14d252k2-b` | Another code with the same figures, or another construction |
| `20d405` | The cosine may be left out when only one code fits |
| `leech`, `e8`, `schlafli` | Common names, in brackets below. Case does not matter |
| `simplex-9`, `cross-polytope-9`, `cube-9`, `a9`, `d9` | Families, in any dimension |
| `a9-dual`, `d9-dual`, `lambda9`, `k12` | The minimal vectors of [lattices](lattices.md) |

## The cache

`catalog.get` keeps the builds that are slow in `kissing/codes`, inside the system's cache folder:
`~/.cache` on Linux, and on any system where `~/.cache/kissing` exists. `$XDG_CACHE_HOME` overrides
that everywhere. A cached code is verified like a new one. A file that is damaged, or that another
version of the library wrote, is built again and replaced. The folder is safe to delete.

## Codes

"Ma et al. 2025" is arXiv:2511.13391. It is credited with the codes that it found, and with those
that it lists without naming an earlier source.

"""


def row(entry: Entry) -> tuple[str | int, ...]:
    """The cells of one entry, under `HEADERS`."""
    summary = entry.summary + (f" ({', '.join(entry.aliases)})" if entry.aliases else "")
    if entry.builder is None:
        summary += ": known, not built"
    return entry.name, entry.dimension, entry.size, entry.max_cosine, summary, entry.credit


def markdown(entries: Iterable[Entry]) -> str:
    """The manual's page for these entries."""
    lines = [" | ".join(HEADERS), "--- | --: | --: | --- | --- | ---"]
    for name, *cells in map(row, entries):
        texts = (str(cell).replace("|", "\\|").replace("*", "\\*") for cell in cells)
        lines.append(" | ".join([f"`{name}`", *texts]))
    return _INTRODUCTION + "".join(f"| {line} |\n" for line in lines)
