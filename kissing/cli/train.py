"""`kissing train`: train one Corrector over many games, and leave its weights in a run folder."""

from __future__ import annotations

from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from kissing.cli.shell.common import INTERRUPTED, JsonFlag, command_began, parse_cosines, print_json
from kissing.cli.shell.run_log import Row, run_log
from kissing.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(train)


def _option(name: str, text: str, metavar: str | None = None) -> Any:
    return Option(name, help=text, metavar=metavar, show_default=False)


def train(
    game: Annotated[
        list[str] | None,
        _option(
            "--game", "As in 16:-1,0,+-1/3. Repeat it for more (ours by default).", "DIM:COSINES"
        ),
    ] = None,
    weights: Annotated[
        str | None, _option("--weights", "Go on from these weights, or from `shipped`.", "FILE")
    ] = None,
    time: Annotated[
        float | None, _option("--time", "Seconds in all (3600, without --bouts).")
    ] = None,
    bouts: Annotated[
        int | None, Option("--bouts", "--episodes", help="Short searches in all.", min=1)
    ] = None,
    bout: Annotated[
        float | None, _option("--bout", "The most work in one bout, in about seconds (8).")
    ] = None,
    seed: Annotated[int | None, _option("--seed", "The random seed (0).")] = None,
    out: Annotated[
        str | None, _option("--out", "The run folder (a new one in runs/).", "DIR")
    ] = None,
    resume: Annotated[bool, _option("--resume", "Go on with the run in --out.")] = False,
    workers: Annotated[int | None, _option("--workers", "Bouts at once (one a core).")] = None,
    cluster: Annotated[
        str | None, _option("--cluster", "The address of a Ray cluster.", "HOST:PORT")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Train a Corrector over many games. `search --weights OUT/weights.json` uses it."""
    began = command_began()
    from kissing.runs import TimeUp, time_limit
    from kissing.search.trained import training

    stored = _stored(out) if resume else {}
    if time is None and bouts is None:
        time, bouts = stored.get("seconds"), stored.get("episodes")
    time = training.DEFAULT_SECONDS if time is None and bouts is None else time
    names = game or stored.get("games")
    if names == list(map(training.game_name, training.training_games())):
        names = None
    unused = (path for place in count(1) if not (path := Path("runs", f"train-{place}")).exists())
    folder = Path(out) if out else next(unused)
    result = None
    with suppress(TimeUp), time_limit(time, began) as deadline, run_log(_line) as report:
        result = training.train(
            None if names is None else [_game(str(name)) for name in names],
            weights=training.load_weights() if weights == "shipped" else weights,
            seconds=time,
            seed=stored.get("seed", 0) if seed is None else seed,
            bout=stored.get("bout", training.BOUT) if bout is None else bout,
            **{"out": folder, "resume": resume, "episodes": bouts, "deadline": deadline},
            **{"workers": workers, "cluster": cluster, "progress": report},
        )
    if result is None or (not result.weights.history and result.stopped == "time"):
        raise InputError(f"--time {time:g} ran out before the first fit; go on with --resume")
    _print(result, folder / "weights.json", as_json)
    if result.stopped == "interrupt":
        raise typer.Exit(INTERRUPTED)


def _stored(out: str | None) -> dict[str, Any]:
    from kissing.runs import RunFolder

    if out is None:
        raise InputError("--resume needs --out, the folder of the run")
    if not RunFolder(out).holds_run():
        return {}
    stored = RunFolder(out).configuration()
    if stored["strategy"] != "train":
        raise InputError(f"{out} holds a run of {stored['strategy']!r:.40}, and no training")
    return stored["problem"] | stored["settings"] | stored["run"]


def _game(text: str) -> Any:
    from kissing.core import Problem

    dimension, _, cosines = text.partition(":")
    if not (dimension.strip().isdecimal() and len(dimension) < 9 and cosines):
        raise InputError(f"a game is written DIM:COSINES, as in 16:-1,0,+-1/3, not {text!r:.60}")
    return Problem(int(dimension), cosines=parse_cosines(cosines))


def _line(row: Row) -> str:
    fitted = ", fitted" if "explained_work" in row else ""
    return f"bout {row['episode']:<5} {row['best']} episodes{fitted}"


def _print(result: Any, path: Path, as_json: bool) -> None:
    episodes, cpu_seconds = result.weights.episodes, round(result.weights.cpu_seconds, 1)
    if as_json:
        run = {"stopped": result.stopped, "bouts": result.bouts}
        figures = {"episodes": episodes, "cpu_seconds": cpu_seconds}
        print_json(run | figures | {"seconds": round(result.seconds, 2), "file": str(path)})
        return
    print(f"weights from {episodes} episodes and {cpu_seconds:g} CPU seconds in all: {path}")
    print(f"stopped after {result.bouts} bouts and {result.seconds:.1f} s")
