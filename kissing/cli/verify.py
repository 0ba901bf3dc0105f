"""`kissing verify`: the exact verdict on a file or on a code of the catalogue."""

from __future__ import annotations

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


@options.reads_code()
def verify(
    code: options.CodeArgument,
    max_cos: MaxCosOption = None,
    min_angle: MinAngleOption = None,
    as_json: JsonFlag = False,
    *,
    reading: options.Reading,
) -> None:
    """Check every pair of points exactly. Exits 0 if the code is valid, and 1 if it is not.

    The bound is by default the file's own claim, or else cosine 1/2.
    """
    bound = parse_bound(max_cos, min_angle)
    opened = options.open_code(code, **reading)
    with progress_bar("checking every pair") as progress:
        verdict = opened.verdict(bound, progress)
    options.print_notes(verdict.notes)
    if as_json:
        print_json(verdict.to_json())
    else:
        print(verdict.report())
    raise typer.Exit(0 if verdict.valid else 1)


def register(app: typer.Typer) -> None:
    app.command()(verify)
