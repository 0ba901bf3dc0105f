"""`kissing build`: write a code of the catalogue, or convert a file."""

from __future__ import annotations

import os
import sys
from typing import Annotated

import typer

from kissing.cli import file_options as options
from kissing.cli.common import JsonFlag, print_json
from kissing.errors import VerificationError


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
            "--format", help="npz, cohn, json, gap, mathematica, npy or csv, whatever the suffix."
        ),
    ] = None,
    max_cos: Annotated[
        str | None,
        typer.Option(
            "--max-cos", metavar="C", help="Verify this bound first, and store it as the claim."
        ),
    ] = None,
    as_json: JsonFlag = False,
    *,
    reading: options.Reading,
) -> None:
    """Write a code to a file. Floats are saved as the exact code that is recognised in them."""
    from kissing.core import certified
    from kissing.io import judge
    from kissing.io.writers import format_of, save, write

    format = format_of(output, format or ("cohn" if output == "-" else None))
    built = options.resolve_code(code, **reading)
    if max_cos is not None:
        try:
            built = certified(built, max_cos, dimension=reading["dimension"])
        except VerificationError:
            # Floats can be valid as written although the code recognised in them is not.
            verdict = judge(code, max_cos, **reading) if os.path.isfile(code) else None
            if not verdict or verdict.code is None:
                raise
            options.print_notes(["that code is invalid, so the one that `verify` accepts is saved"])
            built = verdict.code.replace(claim=verdict.bound)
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
