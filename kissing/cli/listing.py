"""`kissing list`, `records` and `reproduce`: tables of the codes that the library builds."""

from __future__ import annotations

from dataclasses import asdict
from typing import Annotated

import typer

from kissing.cli.shell.common import (
    JsonFlag,
    MaxCosOption,
    MinAngleOption,
    parse_bound,
    print_json,
    print_table,
    progress_bar,
)
from kissing.errors import InputError


def register(app: typer.Typer) -> None:
    app.command("list")(list_codes)
    app.command()(records)
    app.command()(reproduce)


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


def records(
    dimensions: Annotated[
        list[int] | None,
        typer.Argument(
            metavar="[DIM]...",
            min=1,
            max=48,
            help="Default: 1 to 31. 32 to 40 take longer, and 41 to 48 are only quoted.",
        ),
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
    costs = {n: n**4 * 8 ** (n > 31) if n in table.BUILT_DIMENSIONS else 1 for n in wanted}
    with progress_bar("Verifying") as progress:
        for dimension in wanted:
            found.append(table.kissing_record(dimension, verify=verify))
            progress(sum(costs[record.dimension] for record in found), sum(costs.values()))
    if as_json:
        print_json([{**asdict(record), "standing": record.standing} for record in found])
    elif markdown:
        print(table.markdown_table(found))
    else:
        print_table(table.HEADERS, [record.row for record in found])
        print(table.citation())
        if not any(record.name for record in found):
            return
        if verify:
            print("Each of our codes was built and verified exactly: `kissing build NAME -o FILE`.")
        else:
            print("A size that is not verified is the catalogue's claim: leave out --no-verify.")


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
