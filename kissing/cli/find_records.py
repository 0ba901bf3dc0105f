"""`kissing find`: the searches behind the stored data."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from kissing.cli.shell.common import SeedOption, emit_found, print_table, progress_bar
from kissing.errors import InputError, VerificationError

_Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write JSON here.")]
_StoredSeed = Annotated[int | None, typer.Option(min=0, help="Default: the stored seed.")]

_HOPS_BETWEEN_REPORTS = 20


def register(app: typer.Typer) -> None:
    app.command("choices")(find_choices)
    app.command("fi22")(find_fi22)
    app.command("ers")(find_ers)
    app.command("hunted")(find_hunted)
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


def find_fi22(seed: SeedOption = 0, output: _Output = None) -> None:
    """Search for the holes of the Fi22 code. The default gives the stored ones."""
    from kissing.constructions.sporadic.fi22 import stored_holes
    from kissing.search.records.fischer_holes import find_holes

    found = find_holes(seed)
    emit_found(found, output)
    same = found == stored_holes()
    print(f"These are {'' if same else 'not '}the stored holes.", file=sys.stderr)


def find_ers(
    dimension: Annotated[int, typer.Argument(help="From 32 to 40.")],
    steps: Annotated[
        int | None, typer.Option(min=1, help="Search anew for so many steps, of about 40 ms.")
    ] = None,
    seed: _StoredSeed = None,
    output: _Output = None,
) -> None:
    """Repeat the steps that led to a stored recipe's eight-sets and trades, or search anew."""
    from kissing.constructions.ers.recipes import stored_recipe, support_length
    from kissing.files import write_json
    from kissing.search.records.ers import trades, walk

    stored, length = stored_recipe(dimension), support_length(dimension)
    seed = stored.seed if seed is None else seed
    packing = None if steps else walk.replay(stored.supports.steps)
    for found in walk.search(range(length - 1, length + 2), steps, seed) if steps else ():
        figures = f"{len(found.words)} sets under a group of order {len(found.group)}"
        print(f"length {found.length}: {figures}", file=sys.stderr)
        packing = found if found.length == length else packing
    if packing is None:
        raise InputError(f"{steps} steps are too few to find any code of length {length}")
    document = trades.trade(dimension, packing.compact(), seed).to_json()
    if output is not None:
        write_json(output, document)
    same = document == stored.to_json()
    figures = f"{document['size']} points, not yet verified, on {document['eight_sets']} eight-sets"
    print(f"{figures}. This is {'' if same else 'not '}the stored recipe.")
    if not same and not steps and seed == stored.seed:
        raise VerificationError(f"the steps did not lead to the recipe of dimension {dimension}")


def find_hunted(
    dimensions: Annotated[list[int] | None, typer.Argument(help="Default: all of them.")] = None,
) -> None:
    """Repeat the seeded hunts, and say whether they give the catalogue's recipes."""
    from kissing.catalog.families.hunted import find_again, stored_hunts
    from kissing.genealogy import Recipe

    known = sorted({bound["dimension"] for stored in stored_hunts() for bound in stored["bounds"]})
    if unknown := sorted(set(dimensions or ()) - set(known)):
        raise InputError(f"no recipe is stored in dimension {unknown[0]}, only in {known}")
    rows, missed = [], 0
    for stored in stored_hunts():
        wanted = [b for b in stored["bounds"] if b["dimension"] in (dimensions or known)]
        if not wanted:
            continue
        with progress_bar(f"Hunting in {stored['parent']}") as update:
            found = find_again(
                stored, {b["dimension"] for b in wanted}, lambda _, done, total: update(done, total)
            )
        for bound in wanted:
            again = Recipe.from_json(bound["recipe"]) in [find.recipe for find in found]
            missed += not again
            figures = bound["dimension"], bound["max_cosine"], bound["size"]
            rows.append((*figures, stored["parent"], "yes" if again else "no"))
    print_table(["dimension", "cosine", "size", "parent", "found again"], sorted(rows))
    if missed:
        raise VerificationError(f"the hunts did not give {missed} of the {len(rows)} recipes")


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
            help="subset, kinds, copies, partitions, turns, large-subset, large-copies or heads."
        ),
    ],
    seed: _StoredSeed = None,
    rounds: Annotated[
        int | None, typer.Option(min=1, help="The budget for kinds, large-subset and heads.")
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
    tilts: Annotated[bool, typer.Option("--tilts", help="The recipe that has tilts.")] = False,
) -> None:
    """Repeat the seeded steps that led to a stored recipe, and say whether they end at it."""
    from kissing.constructions.midpoint.recipes import stored_recipe
    from kissing.files import write_json
    from kissing.search.orbit.midpoints import retrace

    stored = stored_recipe(dimension, tilts=tilts)
    found = retrace(stored.search, lambda line: print(line, file=sys.stderr))
    document = {"size": found.build().size} | found.to_json()
    if output is not None:
        write_json(output, document)
    same = found.to_json() == stored.to_json()
    print(f"{document['size']} points. This is {'' if same else 'not '}the stored recipe.")
    if not same:
        raise VerificationError(f"the steps did not lead to the recipe of dimension {dimension}")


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
