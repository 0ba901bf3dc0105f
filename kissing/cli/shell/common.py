"""What the commands share. Results go to standard output, and progress to standard error."""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Literal, overload

import typer

from kissing.cli.shell.streams import PlainText, console, guarded
from kissing.errors import InputError, printable

if TYPE_CHECKING:
    from kissing.core.angle import Bound
    from kissing.exact import Number

INVALID, BAD_INPUT, OUR_FAILURE, INTERRUPTED = 1, 2, 3, 130

began: list[float] = []

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
SeedOption = Annotated[int, typer.Option("--seed", min=0, help="The seed of the random choices.")]
MaxCosOption = Annotated[
    str | None,
    typer.Option(
        "--max-cos",
        metavar="C",
        help="The largest cosine allowed, such as 1/4, sqrt(5)/5 or cos(2*pi/7).",
    ),
]
MinAngleOption = Annotated[
    str | None,
    typer.Option(
        "--min-angle",
        metavar="DEGREES",
        help="The least angle allowed, such as 60, 63.4349 or 360/7, in place of --max-cos.",
    ),
]


@overload
def parse_bound(max_cos: str | None, min_angle: str | None) -> Bound | None: ...


@overload
def parse_bound(
    max_cos: str | None, min_angle: str | None, rounding: Literal["up", "down"]
) -> Number | None: ...


def parse_bound(
    max_cos: str | None, min_angle: str | None, rounding: Literal["up", "down"] | None = None
) -> Bound | None:
    """The bound that the two flags give, or None if neither is there.

    With `rounding` it is always a number: "up" is safe for an upper bound, and "down" for a search.
    """
    from kissing.core.angle import given_bound, rounded_bound

    if max_cos is not None and min_angle is not None:
        raise InputError("give --max-cos or --min-angle, not both")
    bound = given_bound(max_cos, min_angle)
    return bound if bound is None or not rounding else rounded_bound(bound, up=rounding == "up")


def command_began() -> float:
    """The `time.monotonic()` from which `--time` counts: the program's start, if this is one."""
    return began[0] if began else time.monotonic()


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2))


def emit_found(found: object, output: os.PathLike[str] | None) -> None:
    """Write found data as JSON to the file `output`, or print it on one line if there is none."""
    from kissing.files import write_json

    if output is None:
        print(json.dumps(found))
    else:
        write_json(output, found)


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None
) -> None:
    """Print a table whose cells stay plain text. Columns of integers are set to the right."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    def plain(cell: object) -> Text:
        return Text("" if cell is None else printable(str(cell), keep="\n"))

    body = list(rows)
    table = Table(title=plain(title) if title else None, box=box.SIMPLE_HEAD, title_justify="left")
    for place, header in enumerate(headers):
        numeric = any(type(row[place]) is int for row in body)
        table.add_column(plain(header), justify="right" if numeric else "left", overflow="fold")
    for row in body:
        table.add_row(*map(plain, row))
    console(width=None if sys.stdout.isatty() else 240).print(table)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float, float], None]]:
    """Give a callback for the work done and the work in all. It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    label = TextColumn("{task.description}", markup=False)
    columns = label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console(stderr=True), transient=True, redirect_stdout=False)
    with bar, guarded(PlainText):
        task = bar.add_task(printable(description), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def split_list(text: str) -> list[str]:
    """The items of a list, which may stand in braces. Commas inside other brackets do not count."""
    text = text.strip()
    items, depth = [""], 0
    for character in text[1:-1] if text[:1] + text[-1:] in ("{}", "[]") else text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return items


def parse_cosines(text: str) -> tuple[Number, ...]:
    """Read a list such as `-1,0,+-1/2`, ascending and without repeats."""
    from kissing.exact import parse_number

    values = set()
    for item in split_list(text):
        bare = item.strip().removeprefix("+-").removeprefix("\u00b1")
        if not bare:
            raise InputError(f"the cosine list {text!r} has an empty item")
        value = parse_number(bare)
        values |= {value} if bare == item.strip() else {value, -value}
    return tuple(sorted(values))
