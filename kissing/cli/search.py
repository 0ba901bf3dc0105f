"""`kissing search`: look for a large code or for the best points, and leave a run folder."""

from __future__ import annotations

import math
import re
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from kissing.cli.shell.common import (
    INTERRUPTED,
    JsonFlag,
    command_began,
    parse_bound,
    parse_cosines,
    print_json,
)
from kissing.cli.shell.file_options import Reading, reads_code, resolve_code
from kissing.cli.shell.run_log import Row, run_log
from kissing.errors import InputError

_PROBLEM, _METHOD, _BUDGET, _PLACE = "Problem", "Method", "Budget", "Running"
_FIELDS = {
    **dict.fromkeys(("dim", "points", "seed", "episodes", "target", "workers", "keep"), (int,)),
    **dict.fromkeys(("strategy", "start", "inside", "out", "cluster"), (str,)),
    **dict.fromkeys(("time", "gpus"), (int, float)),
    "cosines": (str, list),
    **dict.fromkeys(("max_cos", "min_angle"), (str, int, float)),
    **dict.fromkeys(("stop_at_bound", "from_nothing"), (bool,)),
    "settings": (dict,),
}
_SETTINGS = "corrector", "weights", "refit_after", "device"
_STOPPED = {
    "bound": "it meets a proved upper bound",
    "target": "it meets the target",
    "episodes": "the episodes are played",
    "time": "the time is up",
    "interrupt": "interrupted",
}


def register(app: typer.Typer) -> None:
    app.command()(search)


def _option(name: str, panel: str, text: str, metavar: str | None = None) -> Any:
    return Option(name, help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


@reads_code(without=["dimension"])
def search(
    reading: Reading,
    dim: Annotated[int | None, _option("--dim", _PROBLEM, "The dimension.")] = None,
    points: Annotated[
        int | None, _option("--points", _PROBLEM, "Seek the least cosine for this many points.")
    ] = None,
    cosines: Annotated[
        str | None, _option("--cosines", _PROBLEM, "The allowed cosines, as in =-1,0,+-1/2.")
    ] = None,
    max_cos: Annotated[
        str | None,
        _option("--max-cos", _PROBLEM, "The largest cosine (1/2)."),
    ] = None,
    min_angle: Annotated[
        str | None,
        _option("--min-angle", _PROBLEM, "The least angle, in place of --max-cos.", "DEGREES"),
    ] = None,
    start: Annotated[
        str | None, _option("--start", _PROBLEM, "A code to start from.", "CODE")
    ] = None,
    inside: Annotated[
        str | None, _option("--inside", _PROBLEM, "Search among this code's points.", "CODE")
    ] = None,
    strategy: Annotated[
        str | None,
        _option("--strategy", _METHOD, "game (default), paper, tabu, greedy, orbit, points."),
    ] = None,
    from_nothing: Annotated[
        bool | None, _option("--from-nothing", _METHOD, "Give the optimiser no known codes.")
    ] = None,
    corrector: Annotated[
        str | None,
        _option("--corrector", _METHOD, "trained (default), none, bandit, random or learned."),
    ] = None,
    weights: Annotated[
        str | None, _option("--weights", _METHOD, "What `kissing train` has left.", "FILE")
    ] = None,
    refit_after: Annotated[
        int | None,
        _option("--refit-after", _METHOD, "Train on in this run, every so many episodes.", "N"),
    ] = None,
    core_cosines: Annotated[
        str | None, _option("--core-cosines", _METHOD, "A smaller set for cosines with the core.")
    ] = None,
    seed: Annotated[int | None, _option("--seed", _METHOD, "The random seed (0).")] = None,
    config: Annotated[
        Path | None, _option("--config", _METHOD, "A TOML file of options and settings.")
    ] = None,
    time: Annotated[
        float | None, _option("--time", _BUDGET, "Seconds in all (60, without --episodes).")
    ] = None,
    episodes: Annotated[int | None, _option("--episodes", _BUDGET, "Episodes in all.")] = None,
    target: Annotated[int | None, _option("--target", _BUDGET, "Stop at this size.")] = None,
    stop_at_bound: Annotated[
        bool | None,
        _option("--stop-at-bound/--keep-going", _BUDGET, "Stop at a proved bound, or sample on."),
    ] = None,
    keep: Annotated[
        int | None, _option("--keep", _BUDGET, "The most inequivalent best codes to store (1000).")
    ] = None,
    out: Annotated[
        str | None, _option("--out", _PLACE, "The run folder (a new one in runs/).", "DIR")
    ] = None,
    resume: Annotated[bool, _option("--resume", _PLACE, "Go on with the run in --out.")] = False,
    workers: Annotated[
        int | None, _option("--workers", _PLACE, "Episodes at once (one a core).")
    ] = None,
    device: Annotated[
        str | None, _option("--device", _PLACE, "Use torch on this device, such as cuda.")
    ] = None,
    cluster: Annotated[
        str | None, _option("--cluster", _PLACE, "The address of a Ray cluster.", "HOST:PORT")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Search for a large code, or the best N points. The verified best is left in OUT/best.npz."""
    flags = {name: value for name, value in locals().items() if value is not None}
    began = command_began()
    options = _with_cosine(_read_config(config)) if config else {}
    changes: dict[str, Any] = {name: flags[name] for name in _SETTINGS if name in flags}
    if core_cosines is not None:
        changes["core_cosines"] = [str(cosine) for cosine in parse_cosines(core_cosines)]
    settings = options.pop("settings", {}) | changes
    options |= _with_cosine({name: value for name, value in flags.items() if name in _FIELDS})
    if resume:
        options, settings = _resumed(options, settings)
    if "points" in options:
        _check_points(options, settings)
    from kissing.runs import TimeUp, time_limit
    from kissing.runs.largest import DEFAULT_SECONDS

    seconds = options.get("time", None if "episodes" in options else DEFAULT_SECONDS)
    result = None
    with suppress(TimeUp), time_limit(seconds, began) as deadline:
        result = _run(options, settings, _inputs(options, resume, reading), resume, deadline)
    idle = result is None or not result.episodes or result.best.size == 1
    if result is None or (idle and result.stopped == "time" and "points" not in options):
        raise InputError(f"--time {seconds:g} ran out before the first episode gave a code")
    (_print_points if "points" in options else _print)(result, Path(options["out"]), as_json)
    if not options.keys() & {"cosines", "inside"}:
        _mention_better(options, result.best)
    if result.stopped == "interrupt":
        raise typer.Exit(INTERRUPTED)


def _check_points(options: dict[str, Any], settings: dict[str, Any]) -> None:
    for name in ("max_cos", "cosines", "inside", "target", *settings):
        if name in options | settings:
            flag = (
                "--max-cos or --min-angle" if name == "max_cos" else f"--{name.replace('_', '-')}"
            )
            raise InputError(f"--points seeks the least cosine, and takes no {flag}")
    if options.setdefault("strategy", "points") != "points":
        raise InputError(f"--points needs the strategy points, not {options['strategy']!r}")


def _with_cosine(options: dict[str, Any]) -> dict[str, Any]:
    """Put for an angle a cosine that is no larger than its own."""
    if "min_angle" in options:
        angle = str(options.pop("min_angle"))
        options["max_cos"] = parse_bound(options.get("max_cos"), angle, "down")
    return options


def _read_config(path: Path) -> dict[str, Any]:
    import tomllib

    from kissing.io.source import decode

    try:
        table = tomllib.loads(decode(path.read_bytes()))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"cannot read {path} as TOML: {error}") from None
    options = {name.replace("-", "_"): value for name, value in table.items()}
    for name in (*_SETTINGS, "core_cosines"):
        if name in options and isinstance(options.setdefault("settings", {}), dict):
            options["settings"][name] = options.pop(name)
    for name, value in options.items():
        if name not in _FIELDS:
            raise InputError(f"{path} has the key {name!r}; the keys are {', '.join(_FIELDS)}")
        if type(value) not in _FIELDS[name]:
            kinds = " or ".join(kind.__name__ for kind in _FIELDS[name])
            raise InputError(f"{name} in {path} must be of type {kinds}, not {value!r:.60}")
    return options


def _resumed(
    options: dict[str, Any], settings: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Take from the folder what was not given. What was given is checked against it later."""
    from kissing.runs import RunFolder
    from kissing.search.game.settings import PRESETS, resumed_settings

    if "out" not in options:
        raise InputError("--resume needs --out, the folder of the run")
    folder = RunFolder(options["out"])
    if not folder.holds_run() and "dim" in options:
        return options, settings
    stored = folder.configuration()
    names = {"dimension": "dim", "max_cosine": "max_cos", "seconds": "time"}
    earlier = {names.get(key, key): v for key, v in (stored["problem"] | stored["run"]).items()}
    if options.keys() & {"time", "episodes"}:
        earlier |= dict.fromkeys(("time", "episodes", "target"))
    earlier = {key: v for key, v in earlier.items() if type(v) in _FIELDS.get(key, ())}
    if stored["strategy"] == "points":
        earlier["from_nothing"] = not stored["settings"].pop("seeded", True)
    if stored["strategy"] in PRESETS:
        settings = resumed_settings(stored["settings"], settings)
    return {"strategy": stored["strategy"], **earlier, **options}, stored["settings"] | settings


def _inputs(options: dict[str, Any], resume: bool, reading: Reading) -> dict[str, Any]:
    """The codes that are named, or else those that the resumed run was given."""
    from kissing.runs import RunFolder

    inputs: dict[str, Any] = {}
    for name in ("start", "inside"):
        if name in options:
            inputs[name] = resolve_code(options[name], **reading)
        elif resume and (folder := RunFolder(options["out"])).holds_run():
            inputs[name] = folder.input(name)
    return {name: code for name, code in inputs.items() if code is not None}


def _run(
    options: dict[str, Any],
    settings: dict[str, Any],
    inputs: dict[str, Any],
    resume: bool,
    deadline: float,
) -> Any:
    from kissing.core import Problem
    from kissing.runs import RunOptions, run_search

    if "dim" not in options:
        if not inputs:
            raise InputError("give the dimension with --dim")
        options["dim"] = max(code.dimension for code in inputs.values())
    cosines = options.get("cosines")
    if isinstance(cosines, list):
        cosines = ",".join(map(str, cosines))
    given = options.keys() & {"max_cos", "cosines", "points"} or "start" not in inputs
    problem = Problem(
        options["dim"],
        options.get("max_cos") if given else inputs["start"].claim,
        None if cosines is None else parse_cosines(cosines),
        options.get("time"),
        options.get("seed", 0),
    )
    strategy = options.get("strategy", "game")
    if strategy == "points":
        search = _optimiser(options, settings, inputs)
    else:
        search = _searcher(strategy, problem, settings, inputs)
    options["out"] = options.get("out") or _unused_folder(problem.dimension)
    names = "out", "episodes", "target", "cluster", "gpus", "stop_at_bound", "keep"
    passed = {name: options[name] for name in names if name in options}
    passed |= {"workers": options.get("workers"), "resume": resume, "deadline": deadline}
    with run_log(_line) as report:
        if strategy == "points":
            return search.run(problem, progress=report, **passed)
        return run_search(search, problem, RunOptions(progress=report, **passed))


def _optimiser(options: dict[str, Any], settings: dict[str, Any], inputs: dict[str, Any]) -> Any:
    from kissing.search.points.strategy import Points

    for name in (*settings, *inputs.keys() - {"start"}):
        raise InputError(f"the strategy points takes no {name}")
    if options.get("from_nothing"):
        return Points(options.get("points"), **inputs)
    from kissing.catalog import optimised

    return Points(options.get("points"), seeds=optimised.seeds(), load=optimised.load, **inputs)


def _searcher(strategy: str, problem: Any, settings: dict[str, Any], inputs: dict[str, Any]) -> Any:
    from kissing.search.game.settings import PRESETS, game_settings
    from kissing.search.game.strategy import Game

    if strategy == "orbit":
        from kissing.search.orbit.strategy import orbit_search_for

        return orbit_search_for(problem, settings, inputs)
    if strategy not in PRESETS:
        known = ", ".join([*PRESETS, "orbit", "points"])
        raise InputError(f"--strategy must be one of {known}, not {strategy!r}")
    game_settings(strategy, settings)
    game = Game(strategy, **inputs, **settings).search(problem)
    if settings.get("device"):  # What plays beside a game has no place on a device.
        return game
    free = strategy == "game" and not (problem.cosines or settings.get("core_cosines") or inputs)
    if not (free and problem.dimension > 1 and problem.max_cosine > 0):
        return game
    from kissing.search.points.growing import Beside

    return Beside(game, problem)


def _unused_folder(dimension: int) -> str:
    from itertools import count

    paths = (Path("runs", f"{dimension}d-{place}") for place in count(1))
    return str(next(path for path in paths if not path.exists()))


def _line(row: Row) -> str:
    best = f"{row['best']:.13f}" if isinstance(row["best"], float) else row["best"]
    return f"episode {row['episode']:<7} best {best}"


def _print(result: Any, out: Path, as_json: bool) -> None:
    best, path = result.best, out / "best.npz"
    few = best.size <= 10_000 and "floats" not in best.provenance
    cosines = [str(cosine) for cosine in best.cosines()] if few else None
    if as_json:
        counts = {"size": best.size, "dimension": best.dimension, "cosines": cosines}
        names = "upper_bound", "stopped", "episodes", "lost", "uncompared"
        run = {name: getattr(result, name) for name in names}
        rest = {"seconds": round(result.seconds, 2), "inequivalent": len(result.codes)}
        print_json({**counts, **run, **rest, "file": str(path)})
        return
    print(f"{best.size} points in dimension {best.dimension}, verified: {path}")
    if cosines and len(cosines) <= 20:
        print(f"cosines: {', '.join(cosines)}")
    if len(result.codes) > 1:
        print(f"{len(result.codes)} inequivalent codes of this size: {out / 'codes'}")
    if result.uncompared > 1 or (result.uncompared and len(result.codes) > 1):
        print(f"there was no time to compare {result.uncompared} codes of this size")
    if result.upper_bound is not None:
        print(f"proved upper bound: {result.upper_bound}")
    _print_end(result)


def _print_end(result: Any) -> None:
    print(
        f"stopped after {result.episodes} episodes and {result.seconds:.1f} s: "
        f"{_STOPPED[result.stopped]}"
    )


def _print_points(result: Any, out: Path, as_json: bool) -> None:
    best, path = result.best, out / "best.npz"
    cosine = f"{float(best.claim):.13f}"
    angle, origin = math.degrees(math.acos(float(cosine))), best.provenance["optimised from"]
    if as_json:
        counts = {"size": best.size, "dimension": best.dimension}
        figures = {"max_cosine": cosine, "min_angle": angle, "origin": origin}
        run = {name: getattr(result, name) for name in ("stopped", "episodes", "lost")}
        print_json(
            counts | figures | run | {"seconds": round(result.seconds, 2), "file": str(path)}
        )
        return
    print(f"{best.size} points in dimension {best.dimension}, verified: {path}")
    print(f"no cosine above {cosine}, which is {angle:.9f} degrees")
    print("optimised from:", re.sub(r"(.*) \{.*\}", r"a filled layer of \1", origin))
    _print_end(result)


def _mention_better(options: dict[str, Any], found: Any) -> None:
    """Say so if the library already has a better code."""
    from kissing.catalog.best import choose

    with suppress(InputError):
        if "points" in options:
            cosine, asked = choose(options["dim"], points=found.size)[1], f"--points {found.size}"
            better, figure = float(cosine) < float(found.claim) - 1e-9, f"the cosine {cosine}"
        else:
            size = choose(options["dim"], max_cosine=found.claim)[0]
            asked = f"--max-cos={shlex.quote(str(found.claim))}"
            better, figure = size > found.size, f"{size} points"
        if better:
            command = f"kissing best --dim {options['dim']} {asked}"
            print(f"note: `{command}` already has {figure}", file=sys.stderr)
