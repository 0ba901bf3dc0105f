"""The CODE argument, and the options of every command that reads a code from a file."""

from __future__ import annotations

import functools
import inspect
import os
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kissing.errors import printable

if TYPE_CHECKING:
    from kissing.core import SphericalCode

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


def resolve_code(spec: str, **reading: Any) -> SphericalCode:
    """The code that a CODE argument names, with the reader's notes on standard error."""
    if not is_file(spec):
        from kissing import catalog

        return catalog.get(spec)
    from kissing.io import load

    code = load(spec, **reading)
    notes, recognised = code.provenance.get("notes"), code.provenance.get("recognised")
    if isinstance(notes, list):
        print_notes(map(str, notes))
    if isinstance(recognised, dict) and isinstance(recognised.get("moved"), float):
        print_notes([f"recognised from floats: an exact code {recognised['moved']:.2g} away"])
    return code


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {printable(note[:400])}", file=sys.stderr)
