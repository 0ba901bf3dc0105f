"""`kissing campaign`: improve on a table of spherical codes, and publish the gains."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from kissing.cli.shell.common import INTERRUPTED, JsonFlag, print_json
from kissing.cli.shell.run_log import Row, run_log
from kissing.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(campaign)


def campaign(
    table: Annotated[Path, Option(help="A saved copy of Cohn's table.", show_default=False)],
    out: Annotated[Path, Option(help="The run folder.", metavar="DIR")] = Path("runs/campaign"),
    time: Annotated[float, Option(help="Seconds to play.")] = 3600,
    episodes: Annotated[int | None, Option(help="Stop after this many episodes in all.")] = None,
    dims: Annotated[str, Option(help="The dimensions, as in 9-32 or 18.")] = "9-32",
    largest: Annotated[int, Option(help="The largest size.")] = 1024,
    parent: Annotated[
        list[str] | None, Option(help="A code in whose layers to hunt. Repeatable.")
    ] = None,
    width: Annotated[int, Option(help="The width of the hunt's beam.")] = 64,
    hunting: Annotated[float, Option(help="The hunt's share of the time.")] = 0.5,
    recipes: Annotated[
        Path | None, Option(help="Go on from these recipes, not from the library's own.")
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Go on with the run in --out.")] = False,
    seed: Annotated[int, Option(help="The random seed.")] = 0,
    workers: Annotated[int | None, Option(help="Hops at once (one a core).")] = None,
    cluster: Annotated[
        str | None, Option(help="The address of a Ray cluster.", metavar="HOST:PORT")
    ] = None,
    publish: Annotated[
        Path | None,
        Option(help="Play nothing: verify the gains in --out, and write the recipes here."),
    ] = None,
    picture: Annotated[Path | None, Option(help="With --publish, draw the gains here.")] = None,
    date: Annotated[str | None, Option(help="The table's date, if its file gives none.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Hunt and optimise against a table, passing each gain on to its neighbours."""
    from kissing.catalog.optimised import campaigning
    from kissing.catalog.optimised.listing import stored_library
    from kissing.genealogy.published import published_bounds
    from kissing.runs import RunOptions
    from kissing.search.points.campaign import RECIPES
    from kissing.search.points.recipes import Library

    if picture is not None and publish is None:
        raise InputError("--picture draws verified codes only, so it needs --publish")
    dimensions, rows = _dimensions(dims), published_bounds(table)
    targets = campaigning.targets(rows, dimensions, largest)
    library = stored_library() if recipes is None else Library.read(recipes)
    if publish is not None:
        found = Library.read(out / RECIPES)
        found.add(library.restricted(()).seeds.values())
        found.listed |= library.listed
        date = date or max((row.date for row in rows), default="")
        _publish(found, targets, publish, picture, date, as_json)
        return
    hunt: dict[str, Any] = {
        "parents": parent or campaigning.PARENTS,
        "width": width,
        "hunting": hunting,
    }
    with run_log(_line, gains=False) as log:
        options = RunOptions(out, resume, episodes, workers=workers, cluster=cluster, progress=log)
        job = campaigning.run_campaign(targets, library, options, seconds=time, seed=seed, **hunt)
    run, beaten = job.run, int(job.best())
    if as_json:
        counts = {"beaten": beaten, "pairs": len(targets), "episodes": run.finished}
        print_json({**counts, "stopped": run.stopped, "file": str(out / RECIPES)})
    else:
        print(
            f"{beaten} of {len(targets)} pairs are beaten in floats after {run.finished} episodes"
        )
        print(f"the recipes are in {out / RECIPES}; --publish verifies them")
    if run.stopped == "interrupt":
        raise typer.Exit(INTERRUPTED)


def _dimensions(text: str) -> range:
    first, dash, last = text.partition("-")
    last = last if dash else first
    if not (first.isdecimal() and last.isdecimal() and 2 <= int(first) <= int(last)):
        raise InputError(f"--dims must be a dimension from 2 up, or as in 9-32, not {text!r:.40}")
    return range(int(first), int(last) + 1)


def _line(row: Row) -> str:
    return f"episode {row['episode']:<7} {row['best']} pairs beaten"


def _publish(
    library: Any, targets: Any, path: Path, picture: Path | None, date: str, as_json: bool
) -> None:
    from kissing.catalog.optimised import campaigning

    if not date:
        raise InputError("the table changes daily and its file has no date: give one with --date")

    def progress(done: int, total: int) -> None:
        if done % 50 == 0:
            print(f"rebuilt {done} of {total}", file=sys.stderr, flush=True)

    failed = campaigning.publish(library, targets, path, date, progress)
    if picture is not None:
        from kissing.plot.gains import plot_gains
        from kissing.plot.saving import save_figure

        standings = campaigning.standings_of(library, targets)
        figure = plot_gains(standings.published - standings.ours, campaigning.MARGIN, date)
        save_figure(figure, picture, dpi=110)
    beaten, listed = sum(library.notes["beaten"].values()), len(library.listed)
    if as_json:
        counts = {"beaten": beaten, "pairs": len(targets), "listed": listed}
        print_json({**counts, "failed": len(failed), "file": str(path)})
        return
    print(f"{listed} verified codes are listed in {path}")
    print(f"with the catalogue they beat the table of {date} at {beaten} of {len(targets)} pairs")
    if failed:
        print(f"{len(failed)} recipes did not meet their claims, and were dropped")
