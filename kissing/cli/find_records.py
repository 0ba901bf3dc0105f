"""`kissing find`: the searches behind the data that the builders store."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from kissing.cli.common import SeedOption, emit_found, progress_bar
from kissing.errors import VerificationError

_Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write JSON here.")]
_StoredSeed = Annotated[int | None, typer.Option(min=0, help="Default: the stored seed.")]

_HOPS_BETWEEN_REPORTS = 20


def register(app: typer.Typer) -> None:
    app.command("choices")(find_choices)
    app.command("layers")(find_layers)
    app.command("lift")(find_lift)
    app.command("midpoints")(find_midpoints)
    app.command("twelve")(find_twelve)


def find_choices(seed: SeedOption = 0, output: _Output = None) -> None:
    """Search for the small choices in the builders. The default gives the stored ones."""
    from kissing.constructions.choices import stored_choices
    from kissing.search.records import choices

    found = choices.find_choices(seed)
    emit_found(found, output)
    same = found == stored_choices()
    print(f"These are {'' if same else 'not '}the stored choices.", file=sys.stderr)


def find_layers(
    seed: SeedOption = 0,
    subgroups: Annotated[int, typer.Option(min=1, help="How many subgroups to try.")] = 30,
    generators: Annotated[int, typer.Option(min=1, max=8, help="Generators a subgroup.")] = 4,
    output: _Output = None,
) -> None:
    """Search for the kinds of 17d578k2. The defaults give the stored ones."""
    from kissing.constructions.binary import layers
    from kissing.search.records import layers as layers_search

    found = layers_search.find_layers(seed, subgroups, generators)
    emit_found(found, output)
    verdict = "the stored" if found == layers.stored_layers() else "not the stored"
    print(f"Found {len(found['layers'])} besides the Star: {verdict} layers.", file=sys.stderr)


def find_lift(
    name: Annotated[
        str,
        typer.Argument(
            help="subset, copies, partitions, turns, large-subset, large-copies or heads."
        ),
    ],
    seed: _StoredSeed = None,
    rounds: Annotated[
        int | None, typer.Option(min=1, help="The budget for large-subset and heads.")
    ] = None,
    output: _Output = None,
) -> None:
    """Search for an input of the Leech liftings, and say whether it is the stored one."""
    from kissing.constructions.lifting.stored import stored
    from kissing.search.records.lift_inputs import find

    with progress_bar(f"Searching for {name}") as progress:
        found = find(name, seed, rounds, progress)
    emit_found(found, output)
    same = found == stored(name)
    print(f"This is {'' if same else 'not '}the stored {name}.", file=sys.stderr)


def find_midpoints(
    dimension: Annotated[int, typer.Argument(help="From 26 to 31.")],
    output: _Output = None,
) -> None:
    """Repeat the seeded steps that led to a stored recipe, and say whether they end at it."""
    from kissing.constructions.midpoint.recipes import stored_recipe
    from kissing.files import write_json
    from kissing.search.orbit.midpoints import retrace

    stored = stored_recipe(dimension)
    found = retrace(stored.search, lambda line: print(line, file=sys.stderr))
    document = {"size": found.build().size} | found.to_json()
    if output is not None:
        write_json(output, document)
    same = found.to_json() == stored.to_json()
    print(f"{document['size']} points. This is {'' if same else 'not '}the stored recipe.")
    if not same:
        raise typer.Exit(1)


def find_twelve(
    seed: _StoredSeed = None,
    chains: Annotated[int, typer.Option(min=1, help="How many seeds to try in turn.")] = 1,
    hops: Annotated[int | None, typer.Option(min=0, help="The most hops in a chain.")] = None,
    output: _Output = None,
) -> None:
    """Search for 841 points in dimension 12, and say whether they are the stored ones."""
    from kissing.constructions.best_known.twelve import VERSION, stored_twelve
    from kissing.search.records.twelve import run_chain

    stored = stored_twelve()
    first = stored["seed"] if seed is None else seed
    for seed in range(first, first + chains):
        chain = run_chain(seed, hops, _report)
        print(f"seed {seed}: energy {chain.energy:.3e} after {chain.hops} hops", file=sys.stderr)
        if chain.code is not None:
            break
    else:
        raise VerificationError(f"no chain from seed {first} to {seed} reached a valid code")
    found = {"version": VERSION, "seed": seed, "rows": chain.code.rays.integers().tolist()}
    emit_found(found, output)
    print(f"This is {'' if found == stored else 'not '}the stored code.", file=sys.stderr)


def _report(hop: int, energy: float) -> None:
    if hop % _HOPS_BETWEEN_REPORTS == 0:
        print(f"hop {hop}: energy {energy:.3e}", file=sys.stderr)
