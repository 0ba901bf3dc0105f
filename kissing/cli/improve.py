"""`kissing polish` and `kissing holes`: getting more out of your own code."""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from kissing.cli.shell import file_options as options
from kissing.cli.shell.common import (
    JsonFlag,
    MaxCosOption,
    MinAngleOption,
    SeedOption,
    parse_bound,
    print_json,
    print_table,
)
from kissing.errors import InputError

if TYPE_CHECKING:
    from kissing.core import SphericalCode

_FORMATS = "Exact: .npz, .txt, .json, .g, .m. Floats: .npy, or .csv for spherical-codes.org."
FormatOption = Annotated[
    str | None,
    typer.Option("--format", help="npz, cohn, json, gap, mathematica, npy, csv or arena."),
]


def _check_output(source: str, output: str | None, format: str | None) -> None:
    """Refuse before the work what would be refused after it."""
    from kissing.io.writers import format_of

    if output is None:
        return
    if output == "-":
        raise InputError("standard output is for the report: give -o the name of a file")
    format_of(output, format)
    options.require_other_file(source, output)
    if not os.path.isdir(folder := os.path.dirname(output) or "."):
        raise InputError(f"cannot write {output}: there is no folder {folder}")


def _save(code: SphericalCode, output: str | None, format: str | None) -> None:
    from kissing.io.writers import format_of, save

    if output is not None:
        save(code, output, format=format)
        if format_of(output, format) in ("csv", "npy"):
            print(f"note: {output} has floats, rounded from the verified code", file=sys.stderr)


@options.reads_code()
def polish(
    code: options.CodeArgument,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help=_FORMATS)
    ] = None,
    format: FormatOption = None,
    seconds: Annotated[
        float, typer.Option("--time", help="Stop optimising after this many seconds.")
    ] = 300,
    max_degree: Annotated[
        int, typer.Option(help="Look for a minimal polynomial up to this degree; 0 for none.")
    ] = 32,
    algebraic: Annotated[
        bool, typer.Option("--algebraic", help="Save a proved optimum exactly, in any field.")
    ] = False,
    as_json: JsonFlag = False,
    *,
    reading: options.Reading,
) -> None:
    """Move a code to the nearby local optimum, and save it as a verified exact code."""
    from kissing.core.measures import separation_text
    from kissing.io.writers import format_of
    from kissing.numerical import polish_code

    _check_output(code, output, format)
    if algebraic and output is not None and format_of(output, format) in ("cohn", "gap"):
        raise InputError("--algebraic needs a format for any number field: .npz, .json or .m")
    given = options.resolve_code(code, **reading)
    result = polish_code(given, seconds=seconds, max_degree=max_degree, algebraic=algebraic)
    _save(result.code, output, format)
    found = result.to_json()
    if as_json:
        print_json({**found, "file": output})
        return
    print(f"{found['size']} points in dimension {found['dimension']}, verified exactly")
    print(f"largest cosine {found['max_cosine']}, from {found['max_cosine_before']}")
    print(separation_text(result.largest))
    if result.converged:
        print("numerically, this is a local optimum")
    else:
        print("the optimiser did not converge: polish the result again, or allow more --time")
    if (polynomial := result.polynomial) is not None:
        print(f"minimal polynomial of the optimum's cosine: {polynomial}")
        if polynomial.proved:
            print("proved: an exact code at these points has that largest cosine")
        else:
            print(f"guessed from {polynomial.digits} digits, and not proved")
    elif result.converged and max_degree:
        print(f"no minimal polynomial of degree up to {max_degree} was found")
    print(f"wrote {output}" if output else "nothing was saved: -o FILE does that")


@options.reads_code()
def holes(
    code: options.CodeArgument,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help=f"Add the holes that fit. {_FORMATS}"),
    ] = None,
    format: FormatOption = None,
    max_cos: MaxCosOption = None,
    min_angle: MinAngleOption = None,
    count: Annotated[int, typer.Option(min=1, max=10_000, help="How many holes to show.")] = 16,
    starts: Annotated[
        int, typer.Option(min=1, max=100_000, help="How many random places to start from.")
    ] = 1024,
    seed: SeedOption = 0,
    seconds: Annotated[
        float, typer.Option("--time", help="Stop adding holes after this many seconds.")
    ] = 60,
    as_json: JsonFlag = False,
    *,
    reading: options.Reading,
) -> None:
    """Find the deepest holes of a code. They fit under its claim, or else its largest cosine."""
    from kissing.core.measures import number_text
    from kissing.numerical import fill_holes, find_holes

    bound = parse_bound(max_cos, min_angle)
    _check_output(code, output, format)
    given = filled = options.resolve_code(code, **reading)
    if output is not None:
        filled = fill_holes(given, bound, starts=starts, seed=seed, seconds=seconds)
        _save(filled, output, format)
    found = find_holes(given, bound, count=count, starts=starts, seed=seed)
    listed, added = found.to_json(), filled.size - given.size
    limit = found.bound if output is None or filled.claim is None else filled.claim
    if as_json:
        figures = {"dimension": given.dimension, "size": filled.size, "bound": str(limit)}
        print_json({**figures, "holes": listed, "added": added, "file": output})
        return
    rows = [
        (f"{h['cosine']:.12f}", f"{h['angle']:.6f}", h["neighbours"], "yes" if h["fits"] else "no")
        for h in listed
    ]
    headers = "Cosine to the code", "Degrees", "Neighbours", f"Fits at {number_text(found.bound)}"
    print_table(headers, rows, "The deepest holes found (numerical)")
    if output is not None:
        print(f"added {added} point{'s' * (added != 1)}, and wrote {filled.size} to {output}")
        print(f"verified exactly: no cosine is above {number_text(limit)}")
    elif any(hole["fits"] for hole in listed):
        print("-o FILE adds those that fit together")


def register(app: typer.Typer) -> None:
    app.command()(polish)
    app.command()(holes)
