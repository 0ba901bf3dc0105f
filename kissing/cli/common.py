"""What the commands share. Results go to standard output, and progress to standard error."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from kissing.errors import InputError

if TYPE_CHECKING:
    from kissing.exact import Number

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
SeedOption = Annotated[int, typer.Option("--seed", min=0, help="The seed of the random choices.")]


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
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    body = list(rows)
    table = Table(title=Text(title) if title else None, box=box.SIMPLE_HEAD, title_justify="left")
    for place, header in enumerate(headers):
        numeric = any(type(row[place]) is int for row in body)
        table.add_column(Text(header), justify="right" if numeric else "left", overflow="fold")
    for row in body:
        table.add_row(*(Text("" if cell is None else str(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 240).print(table)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float, float], None]]:
    """Give a callback for the work done and the work in all. It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    label = TextColumn("{task.description}", markup=False)
    columns = label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def parse_cosines(text: str) -> tuple[Number, ...]:
    """Read a list such as `-1,0,+-1/2`, ascending and without repeats."""
    from kissing.exact import parse_number

    values = set()
    for item in text.strip().removeprefix("{").removesuffix("}").split(","):
        bare = item.strip().removeprefix("+-").removeprefix("\u00b1")
        if not bare:
            raise InputError(f"the cosine list {text!r} has an empty item")
        value = parse_number(bare)
        values |= {value} if bare == item.strip() else {value, -value}
    return tuple(sorted(values))
