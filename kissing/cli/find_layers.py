"""`kissing find layers`: the search behind the stored layers of the 17d578k2 codes."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from kissing.cli.common import SeedOption, emit_found


def register(app: typer.Typer) -> None:
    app.command("layers")(find_layers)


def find_layers(
    seed: SeedOption = 0,
    subgroups: Annotated[int, typer.Option(min=1, help="How many subgroups to try.")] = 30,
    generators: Annotated[int, typer.Option(min=1, max=8, help="Generators a subgroup.")] = 4,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write JSON here.")] = None,
) -> None:
    """Search for the kinds of 17d578k2. The defaults give the stored ones."""
    from kissing.constructions.binary import layers
    from kissing.search.records import layers as layers_search

    found = layers_search.find_layers(seed, subgroups, generators)
    emit_found(found, output)
    verdict = "the stored" if found == layers.stored_layers() else "not the stored"
    print(f"Found {len(found['layers'])} besides the Star: {verdict} layers.", file=sys.stderr)
