"""`kissing find midpoints`: the searches behind the stored recipes of midpoint replacement."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command("midpoints")(find_midpoints)


def find_midpoints(
    dimension: Annotated[int, typer.Argument(help="From 26 to 31.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write JSON here.")] = None,
) -> None:
    """Repeat the seeded steps that led to a stored recipe, and say whether they end at it."""
    from kissing.constructions.midpoint.recipes import stored_recipe
    from kissing.files import write_json
    from kissing.search.orbit.midpoints import retrace

    stored = stored_recipe(dimension)
    found = retrace(stored.search, lambda line: print(line, file=sys.stderr))
    document = {"size": found.build().size} | found.to_json()
    if output is not None:
        write_json(output, document)
    same = found.to_json() == stored.to_json()
    print(f"{document['size']} points. This is {'' if same else 'not '}the stored recipe.")
    if not same:
        raise typer.Exit(1)
