"""The CODE argument, and the options of every command that reads a code from a file."""

from __future__ import annotations

import functools
import inspect
import os
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kissing.errors import InputError, printable

if TYPE_CHECKING:
    from kissing.core import SphericalCode
    from kissing.io import reading as io

Reading = dict[str, Any]

CodeArgument = Annotated[
    str,
    typer.Argument(
        metavar="CODE", help="A name from `kissing list`, a file, or - for standard input."
    ),
]


def _option(kind: Any, flag: str, help: str, **settings: Any) -> Any:
    panel = "Reading a file"
    return Annotated[
        kind, typer.Option(flag, help=help, rich_help_panel=panel, show_default=False, **settings)
    ]


_OPTIONS = {
    "dimension": _option(int | None, "--dim", "The dimension that the points must fit in.", min=1),
    "key": _option(str | None, "--key", "The array to read, if there are several.", metavar="NAME"),
    "index": _option(int | None, "--index", "The code to read from a stack, counted from 0."),
    "gram": _option(bool | None, "--gram/--coordinates", "What the matrix is, if in doubt."),
    "transpose": _option(bool, "--transpose", "The points are the columns."),
    "precision": _option(
        float | None,
        "--precision",
        "How far a float point may move, in place of the file's own precision.",
    ),
    "as_written": _option(
        bool, "--as-written", "Take floats as the rationals that they are, and recognise nothing."
    ),
    "form": _option(
        str | None, "--form", "The array that is the inner product, or none.", metavar="NAME"
    ),
    "header": _option(
        bool | None, "--header/--no-header", "Whether the first line of numbers is no point."
    ),
    "skip_column": _option(
        str | None, "--skip-column", "A column that is no coordinate.", metavar="first|last|none"
    ),
    "lattice": _option(
        bool, "--lattice", "It is a lattice's basis or Gram matrix: take the minimal vectors."
    ),
    "pairs": _option(
        int | None, "--pairs", "Entries p, q are one coordinate p + q sqrt(R).", metavar="R"
    ),
}


def reads_code(*, without: Iterable[str] = ()) -> Callable[[Any], Any]:
    """Give a command the reader's options, gathered in its last parameter, `reading`.

    `without` names the options whose flags mean something else in that command.
    """
    offered = {name: option for name, option in _OPTIONS.items() if name not in without}

    def decorate(command: Any) -> Any:
        own = dict(inspect.signature(command, eval_str=True).parameters)
        del own["reading"]
        for name, option in offered.items():
            default = False if option.__origin__ is bool else None
            own[name] = inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=option
            )

        @functools.wraps(command)
        def gathered(**given: Any) -> Any:
            reading = {name: given.pop(name) for name in offered}
            return command(**given, reading=reading)

        gathered.__signature__ = inspect.Signature(list(own.values()))  # type: ignore[attr-defined]
        gathered.__annotations__ = {name: each.annotation for name, each in own.items()}
        return gathered

    return decorate


def is_file(spec: str) -> bool:
    """Whether a CODE argument means a file, or `-` for standard input, rather than a name."""
    if spec == "-" or (os.path.exists(spec) and not os.path.isdir(spec)):
        return True
    return "." in spec or os.sep in spec


def open_code(spec: str, **reading: Any) -> io.Reading:
    """The file or the catalogue's code that a CODE argument names, read once."""
    from kissing.io.options import Options
    from kissing.io.reading import Reading

    if is_file(spec):
        return Reading(spec, Options(**reading))
    from kissing import catalog

    return Reading(catalog.get(spec), Options(**reading))


def resolve_code(spec: str, **reading: Any) -> SphericalCode:
    """The code that a CODE argument names, with the reader's notes on standard error."""
    opened = open_code(spec, **reading)
    code = opened.code()
    print_notes(opened.notes)
    return code


def require_other_file(spec: str, output: str | os.PathLike[str]) -> None:
    """Refuse to write over the file that a CODE argument names, under any of its names."""
    try:
        source = os.fstat(sys.stdin.fileno()) if spec == "-" else os.stat(spec)
        is_same = os.path.samestat(source, os.stat(output))
    except (OSError, ValueError):
        return
    if is_same:
        raise InputError(f"{os.fspath(output)} is the input: give another file to write")


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {printable(note[:400])}", file=sys.stderr)
