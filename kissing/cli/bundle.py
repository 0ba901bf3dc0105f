"""`kissing bundle`: a folder with which a referee proves a code, without this library."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kissing.cli.shell import file_options as options
from kissing.cli.shell.common import (
    JsonFlag,
    MaxCosOption,
    MinAngleOption,
    parse_bound,
    print_json,
    progress_bar,
)
from kissing.errors import InputError, InvalidError

if TYPE_CHECKING:
    from kissing.bundles import Bundle


@options.reads_code()
def bundle(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="DIR", help="The folder. No file is replaced."),
    ],
    code: Annotated[
        str | None,
        typer.Argument(
            metavar="[CODE]", help="A name from `kissing list`, a file, or - for standard input."
        ),
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="In place of CODE: each of our records, in DIR/NAME.")
    ] = False,
    max_cos: MaxCosOption = None,
    min_angle: MinAngleOption = None,
    credit: Annotated[
        str | None, typer.Option("--credit", help="Who found the code, for the account.")
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option("--table", help="A saved copy of Cohn's table, or your own CSV of bounds."),
    ] = None,
    as_json: JsonFlag = False,
    *,
    reading: options.Reading,
) -> None:
    """Verify a code, and write its points with a short exact checker that needs only numpy.

    The bound is by default the code's own claim, or else cosine 1/2.
    """
    from kissing.bundles import record_entries
    from kissing.genealogy.published import published_bounds

    if every == (code is not None):
        raise InputError("give either CODE or --all")
    bound = parse_bound(max_cos, min_angle)
    if every and (bound is not None or credit is not None):
        raise InputError("with --all each code has its own bound and credit")
    rows = None if table is None else published_bounds(table)
    folders = (
        {e.name: output / e.name for e in record_entries()} if code is None else {code: output}
    )
    written = []
    for spec, folder in folders.items():
        made = _write(spec, folder, reading, max_cos=bound, credit=credit, table=rows)
        written.append(made.to_json())
        if not as_json:
            points = f"{made.size} points in dimension {made.dimension}"
            print(f"wrote {folder}: {points}, cosines at most {made.bound}", flush=True)
            if not every:
                print(f"{made.comparison}\nprove it with: python3 {folder / 'check.py'}")
    if as_json:
        print_json(written if every else written[0])


def _write(spec: str, folder: Path, reading: options.Reading, **settings: Any) -> Bundle:
    from kissing.bundles import write_bundle

    opened = options.open_code(spec, **reading)
    code = opened.code()
    options.print_notes(opened.notes)
    try:
        with progress_bar("checking every pair") as progress:
            return write_bundle(
                code, folder, dimension=reading["dimension"], progress=progress, **settings
            )
    except InvalidError:
        # Floats can be valid as written although the code recognised in them is not.
        verdict = opened.verdict(settings["max_cos"])
        if not verdict or verdict.code is None:
            raise
    options.print_notes(["that code is invalid, so the one that `verify` accepts is bundled"])
    settings["max_cos"] = verdict.claim
    return write_bundle(verdict.code, folder, **settings)


def register(app: typer.Typer) -> None:
    app.command()(bundle)
