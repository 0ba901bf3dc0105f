"""`kissing find lift`: the searches behind the stored inputs of the Leech liftings."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from kissing.cli.common import emit_found, progress_bar


def register(app: typer.Typer) -> None:
    app.command("lift")(find_lift)


def find_lift(
    name: Annotated[
        str,
        typer.Argument(
            help="subset, copies, partitions, turns, large-subset, large-copies or heads."
        ),
    ],
    seed: Annotated[int | None, typer.Option(min=0, help="Default: the stored seed.")] = None,
    rounds: Annotated[
        int | None, typer.Option(min=1, help="The budget for large-subset and heads.")
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write JSON here.")] = None,
) -> None:
    """Search for an input of the Leech liftings, and say whether it is the stored one."""
    from kissing.constructions.lifting.stored import stored
    from kissing.search.records.lift_inputs import find

    with progress_bar(f"Searching for {name}") as progress:
        found = find(name, seed, rounds, progress)
    emit_found(found, output)
    same = found == stored(name)
    print(f"This is {'' if same else 'not '}the stored {name}.", file=sys.stderr)
