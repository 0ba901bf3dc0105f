"""`kissing reproduce`: build and prove the paper's configurations in dimensions 25 to 31."""

from __future__ import annotations

from typing import Annotated

import typer

from kissing.cli.common import JsonFlag, print_json, print_table, progress_bar


def register(app: typer.Typer) -> None:
    app.command()(reproduce)


def reproduce(
    dimensions: Annotated[
        list[int] | None,
        typer.Argument(metavar="[DIM]...", min=25, max=31, help="Default: 25 to 31."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Build the kissing configurations of Ma et al. (arXiv:2511.13391) and check every pair."""
    from kissing.constructions.lifting.records import PAPER_DIMENSIONS, lifted_configuration
    from kissing.core import verify

    verdicts = []
    for dimension in dimensions or PAPER_DIMENSIONS:
        with progress_bar(f"Dimension {dimension}") as progress:
            code = lifted_configuration(dimension)
            verdicts.append(verify(code, "1/2", dimension=dimension, progress=progress))
    results = [verdict.to_json() for verdict in verdicts]
    if as_json:
        print_json(results)
    else:
        keys = "dimension", "size", "max_cosine", "verdict"
        rows = [[result[key] for key in keys] for result in results]
        print_table(["Dimension", "Points", "Largest cosine", "Verdict"], rows)
    raise typer.Exit(0 if all(verdicts) else 1)
