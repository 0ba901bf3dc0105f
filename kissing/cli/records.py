"""`kissing records`: our kissing configurations beside the published bounds."""

from __future__ import annotations

from dataclasses import asdict
from typing import Annotated

import typer

from kissing.cli.common import JsonFlag, print_json, print_table, progress_bar
from kissing.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(records)


def records(
    dimensions: Annotated[
        list[int] | None,
        typer.Argument(metavar="[DIM]...", min=1, max=31, help="Default: 1 to 31."),
    ] = None,
    verify: Annotated[
        bool, typer.Option(help="Build each code and check every pair, or only list the sizes.")
    ] = True,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print a Markdown table.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Build and verify our best kissing configurations, beside the published bounds."""
    from kissing.catalog import records as table

    if markdown and as_json:
        raise InputError("give either --markdown or --json")
    wanted = list(dict.fromkeys(dimensions or table.RECORD_DIMENSIONS))
    found = []
    with progress_bar("Verifying") as progress:
        for dimension in wanted:
            found.append(table.kissing_record(dimension, verify=verify))
            progress(sum(record.dimension**4 for record in found), sum(n**4 for n in wanted))
    if as_json:
        print_json([{**asdict(record), "standing": record.standing} for record in found])
    elif markdown:
        print(table.markdown_table(found))
    else:
        print_table(table.HEADERS, [record.row for record in found])
        print(table.citation())
        if verify:
            print("Each of our codes was built and verified exactly: `kissing build NAME -o FILE`.")
        else:
            print("A size that is not verified is the catalogue's claim: leave out --no-verify.")
