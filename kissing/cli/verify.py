"""`kissing verify`: the exact verdict on a file or on a code of the catalogue."""

from __future__ import annotations

from typing import Annotated

import typer

from kissing.cli import file_options as options
from kissing.cli.common import JsonFlag, print_json, progress_bar
from kissing.cli.file_options import resolve_code


@options.reads_code()
def verify(
    code: options.CodeArgument,
    max_cos: Annotated[
        str | None,
        typer.Option(
            "--max-cos",
            metavar="C",
            help="The largest cosine allowed, such as 1/4 or sqrt(5)/5. "
            "By default the code's own claim, or else 1/2.",
        ),
    ] = None,
    as_json: JsonFlag = False,
    *,
    reading: options.Reading,
) -> None:
    """Check every pair of points exactly. Exits 0 if the code is valid, and 1 if it is not."""
    from kissing.io import judge

    source = code if options.is_file(code) else resolve_code(code)
    with progress_bar("checking every pair") as progress:
        verdict = judge(
            source,
            max_cos,
            **reading,
            progress=progress,
        )
    options.print_notes(verdict.notes)
    if as_json:
        print_json(verdict.to_json())
    else:
        print(verdict)
    raise typer.Exit(0 if verdict.valid else 1)


def register(app: typer.Typer) -> None:
    app.command()(verify)
