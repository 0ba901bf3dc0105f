"""`kissing list`: the catalogue."""

from __future__ import annotations

from typing import Annotated

import typer

from kissing.cli.common import (
    JsonFlag,
    MaxCosOption,
    MinAngleOption,
    parse_bound,
    print_json,
    print_table,
)


def register(app: typer.Typer) -> None:
    app.command("list")(list_codes)


def list_codes(
    dimension: Annotated[
        int | None, typer.Option("--dim", "--dimension", min=1, help="Only this dimension.")
    ] = None,
    max_cos: MaxCosOption = None,
    min_angle: MinAngleOption = None,
    cosine: Annotated[
        str | None,
        typer.Option("--cos", "--cosine", help="Only codes with exactly this largest cosine."),
    ] = None,
    as_json: JsonFlag = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print a manual page.")] = False,
) -> None:
    """List the named codes. Nothing is built."""
    from kissing import catalog
    from kissing.catalog import page
    from kissing.errors import InputError
    from kissing.exact import number

    if as_json and markdown:
        raise InputError("give --json or --markdown, not both")
    entries = catalog.entries(dimension, max_cos)
    if min_angle is not None:
        bound = parse_bound(max_cos, min_angle)
        entries = [entry for entry in entries if number(entry.max_cosine) <= bound]
    if cosine is not None:
        wanted = number(cosine)
        entries = [entry for entry in entries if number(entry.max_cosine) == wanted]
    if as_json:
        print_json([entry.to_json() for entry in entries])
    elif markdown:
        print(page.markdown(entries), end="")
    elif entries:
        print_table(page.HEADERS, map(page.row, entries))
    else:
        typer.echo("No code of the catalogue matches.", err=True)
