"""`kissing compare`: whether two codes are isometric."""

from __future__ import annotations

from typing import Annotated

import typer

from kissing.cli.shell import file_options as options
from kissing.cli.shell.common import JsonFlag, print_json
from kissing.cli.shell.report import NumericalFlag, ToleranceOption
from kissing.errors import InputError

_HELP = "A name from `kissing list`, a file, or - for standard input."
_MOST_SHOWN = 6000
_LONGEST_SHOWN = 30


@options.reads_code()
def compare(
    first: Annotated[str, typer.Argument(metavar="A", help=_HELP)],
    second: Annotated[str, typer.Argument(metavar="B", help=_HELP)],
    tolerance: ToleranceOption = None,
    numerical: NumericalFlag = None,
    seconds: Annotated[
        float, typer.Option("--seconds", min=0, help="Give up the search after about this long.")
    ] = 300,
    as_json: JsonFlag = False,
    *,
    reading: options.Reading,
) -> None:
    """Tell whether two codes are isometric: exit 0 and the map, or 1 and what differs."""
    from kissing.groups.comparison import compare_codes

    if first == second == "-":
        raise InputError("only one of the two codes can come from standard input")
    codes = [options.resolve_code(spec, **reading) for spec in (first, second)]
    result = compare_codes(*codes, tolerance=tolerance, numerical=numerical, seconds=seconds)
    found = result.to_json()
    if as_json:
        print_json(found)
    else:
        print(result)
    if not result:
        raise typer.Exit(1)
    if as_json:
        return
    if result.deviation is not None:
        print(f"no cosine changes by more than {result.deviation:.2g}")
    images = found["permutation"]
    rest = " ... (--json gives all)" * (len(images) > _MOST_SHOWN)
    print("points 0, 1, ... of A go to these of B:", *images[:_MOST_SHOWN], end=f"{rest}\n")
    if result.matrix is not None:
        rows, is_long = result.matrix.tolist(), result.tolerance is not None
        is_long = is_long or any(len(str(entry)) > _LONGEST_SHOWN for row in rows for entry in row)
        shortened = " (--json gives it in full)" * is_long
        print(f"a row of A times this matrix has the direction of its image{shortened}:")
        for row in rows:
            print("  " + ", ".join(f"{float(x):.12g}" if is_long else str(x) for x in row))


def register(app: typer.Typer) -> None:
    app.command()(compare)
