"""`kissing build`: write a code of the catalogue, or convert a file."""

from __future__ import annotations

import sys
from typing import Annotated

import typer

from kissing.cli.shell import file_options as options
from kissing.cli.shell.common import JsonFlag, MaxCosOption, MinAngleOption, parse_bound, print_json
from kissing.errors import InvalidError, VerificationError


@options.reads_code()
def build(
    code: options.CodeArgument,
    output: Annotated[
        str,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Exact: .npz (ours), .txt (Cohn's), .json, .g (GAP), .m (Mathematica). "
            "Float unit vectors: .npy, .csv. Add .gz to pack it, or give - for standard output.",
        ),
    ],
    format: Annotated[
        str | None,
        typer.Option(
            "--format",
            help="npz, cohn, json, gap, mathematica, npy, csv or arena, whatever the suffix.",
        ),
    ] = None,
    max_cos: MaxCosOption = None,
    min_angle: MinAngleOption = None,
    as_json: JsonFlag = False,
    *,
    reading: options.Reading,
) -> None:
    """Write a code to a file. Floats are saved as the exact code that is recognised in them.

    A bound is verified first, and stored as the claim.
    """
    from kissing.core import certified
    from kissing.io.writers import format_of, save, write

    format = format_of(output, format or ("cohn" if output == "-" else None))
    bound = parse_bound(max_cos, min_angle)
    if output != "-":
        options.require_other_file(code, output)
    opened = options.open_code(code, **reading)
    built = opened.code()
    options.print_notes(opened.notes)
    if bound is not None:
        try:
            built = certified(built, bound, dimension=reading["dimension"])
        except VerificationError as error:
            # Floats can be valid as written although the code recognised in them is not.
            verdict = opened.verdict(bound)
            if not verdict or verdict.code is None:
                raise InvalidError(str(error)) from None
            options.print_notes(["that code is invalid, so the one that `verify` accepts is saved"])
            built = verdict.code.replace(claim=verdict.claim)
    if output == "-":
        write(built, sys.stdout.buffer, format)
        return
    save(built, output, format=format)
    if as_json:
        print_json(
            {"dimension": built.dimension, "size": built.size, "file": output, "format": format}
        )
    else:
        print(f"wrote {built.size} points in dimension {built.dimension} to {output}")


def register(app: typer.Typer) -> None:
    app.command()(build)
