"""`kissing insert`: add points to a large code by moving only those round a hole."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from kissing.cli.shell import file_options as options
from kissing.cli.shell.common import (
    INTERRUPTED,
    JsonFlag,
    MaxCosOption,
    MinAngleOption,
    SeedOption,
    parse_bound,
    print_json,
)
from kissing.cli.shell.run_log import Row, run_log
from kissing.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(insert)


@options.reads_code()
def insert(
    code: options.CodeArgument,
    out: Annotated[Path, Option(help="The run folder.", metavar="DIR")] = Path("runs/insert"),
    max_cos: MaxCosOption = None,
    min_angle: MinAngleOption = None,
    seconds: Annotated[
        float | None, Option("--time", help="Seconds to play. Default: 60, or all the episodes.")
    ] = None,
    episodes: Annotated[int | None, Option(help="Stop after this many episodes in all.")] = None,
    target: Annotated[int | None, Option(help="Stop at this size.")] = None,
    section: Annotated[
        str | None, Option(help="Move points only within these coordinates, as in 0-7,24-28.")
    ] = None,
    free: Annotated[int, Option(help="The most points that may move at once.")] = 1200,
    resume: Annotated[bool, Option("--resume", help="Go on with the run in --out.")] = False,
    seed: SeedOption = 0,
    workers: Annotated[int | None, Option(help="Episodes at once (one a core).")] = None,
    as_json: JsonFlag = False,
    *,
    reading: options.Reading,
) -> None:
    """Add points to a large code, by moving only those round a hole. Each gain is verified."""
    from kissing.runs import RunOptions
    from kissing.search.records.insertion import insert_points

    bound = parse_bound(max_cos, min_angle, "down")
    columns = None if section is None else _columns(section)
    given = options.resolve_code(code, **reading)
    with run_log(_line) as report:
        run = RunOptions(out, resume, episodes, target, workers=workers, progress=report)
        result = insert_points(
            given, bound, columns=columns, free=free, seconds=seconds, seed=seed, options=run
        )
    best, path = result.code, out / "best.npz"
    if as_json:
        figures = {"dimension": best.dimension, "size": best.size, "bound": str(best.claim)}
        keys = "added", "energy", "cpu_seconds", "episodes", "stopped"
        print_json(figures | {key: getattr(result, key) for key in keys} | {"file": str(path)})
    else:
        print(f"{best.size} points, {result.added} more than given, verified exactly, in {path}")
        if result.energy is not None:
            print(f"the best try at one more was left with an energy of {result.energy:.2e}")
        print(f"{result.episodes} episodes and {result.cpu_seconds:.0f} CPU seconds in all")
    if result.stopped == "interrupt":
        raise typer.Exit(INTERRUPTED)


def _columns(text: str) -> list[int]:
    parts = [re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", part) for part in text.split(",")]
    ranges = [range(int(p[1]), int(p[2] or p[1]) + 1) if p else range(0) for p in parts]
    if not all(ranges):
        raise InputError(f"--section takes coordinates as in 0-7,24-28, not {text!r:.40}")
    return [column for some in ranges for column in some]


def _line(row: Row) -> str:
    energy = f", energy {row['energy']:.2e} with one more" if "energy" in row else ""
    return f"episode {row['episode']:<7} {row['best']} points{energy}"
