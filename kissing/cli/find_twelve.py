"""`kissing find twelve`: the search behind the stored 841 points in dimension 12."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from kissing.cli.common import emit_found
from kissing.errors import VerificationError

_HOPS_BETWEEN_REPORTS = 20


def register(app: typer.Typer) -> None:
    app.command("twelve")(find_twelve)


def find_twelve(
    seed: Annotated[int | None, typer.Option(min=0, help="Default: the stored seed.")] = None,
    chains: Annotated[int, typer.Option(min=1, help="How many seeds to try in turn.")] = 1,
    hops: Annotated[int | None, typer.Option(min=0, help="The most hops in a chain.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write JSON here.")] = None,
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
