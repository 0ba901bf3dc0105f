"""`kissing space`: sample the kinds of a code, list them, and see how they grow."""

from __future__ import annotations

import math
import os
import sys
import time as clock
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kissing.cli.shell import common
from kissing.cli.shell.common import INTERRUPTED
from kissing.cli.shell.file_options import Reading, reads_code, resolve_code
from kissing.errors import InputError

if TYPE_CHECKING:
    from kissing.spaces import ConfigurationSpace, Exploration, Kind

_SAMPLE, _SHOW, _GROW, _PLACE = "Sampling", "What to show", "Generative power", "Where it runs"
_CODES = "Codes of one size, spaces, or run folders of `kissing search`. All are merged."
_STOPPED = {
    "kinds": "it has the kinds that were asked for",
    "episodes": "the episodes are played",
    "time": "the time is up",
    "interrupt": "interrupted",
    "done": "no move suits this code, which has no short list of exact cosines",
}
_GALLERY = "gallery.png"
_MOST_ROWS, _MOST_TEXT = 40, 150
_QUIET_SECONDS = 20


def register(app: typer.Typer) -> None:
    app.command()(space)


def _option(name: str, panel: str, text: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(
        name, help=text, metavar=metavar, rich_help_panel=panel, show_default=False, **more
    )


@reads_code()
def space(
    reading: Reading,
    codes: Annotated[
        list[str] | None, typer.Argument(metavar="CODE...", help=_CODES, show_default=False)
    ] = None,
    max_cos: common.MaxCosOption = None,
    min_angle: common.MinAngleOption = None,
    time: Annotated[
        float | None, _option("--time", _SAMPLE, "Seconds in all (60). 0 samples nothing.", min=0)
    ] = None,
    kinds: Annotated[int | None, _option("--kinds", _SAMPLE, "Stop at this many.", min=1)] = None,
    episodes: Annotated[
        int | None, _option("--episodes", _SAMPLE, "Episodes in all, in place of --time.", min=1)
    ] = None,
    moves: Annotated[
        str | None, _option("--moves", _SAMPLE, "Only these, as in pairing,cap,switch.", "LIST")
    ] = None,
    seed: Annotated[int | None, _option("--seed", _SAMPLE, "The random seed (0).", min=0)] = None,
    patience: Annotated[
        float | None,
        _option("--patience", _SAMPLE, "Seconds for a group or an isometry above 6000 points."),
    ] = None,
    by: Annotated[
        str, _option("--by", _SHOW, "order (default), cosines, spectrum or antipodal.", "WHAT")
    ] = "order",
    gallery: Annotated[
        bool | None, _option("--gallery/--no-gallery", _SHOW, f"Draw DIR/{_GALLERY}.")
    ] = None,
    save: Annotated[
        Path | None, _option("--save", _SHOW, "Also write the space as one file.", "FILE")
    ] = None,
    grow: Annotated[bool, _option("--grow", _GROW, "Grow each kind by a dimension.")] = False,
    grow_to: Annotated[
        int | None, _option("--grow-to", _GROW, "Grow each kind to this dimension.", "D", min=1)
    ] = None,
    tries: Annotated[int | None, _option("--tries", _GROW, "Tries a kind (16).", min=1)] = None,
    out: Annotated[
        Path | None, _option("--out", _PLACE, "The run folder (a new one in runs/).", "DIR")
    ] = None,
    resume: Annotated[bool, _option("--resume", _PLACE, "Go on with the run in --out.")] = False,
    workers: Annotated[
        int | None, _option("--workers", _PLACE, "Episodes at once (one a core).", min=1)
    ] = None,
    cluster: Annotated[
        str | None, _option("--cluster", _PLACE, "The address of a Ray cluster.", "HOST:PORT")
    ] = None,
    as_json: common.JsonFlag = False,
) -> None:
    """Sample the inequivalent codes of one dimension, size and bound, and list them."""
    began = common.command_began()
    from kissing.runs.largest import DEFAULT_SECONDS
    from kissing.spaces import ConfigurationSpace, explore, generative_power
    from kissing.spaces.growing import TRIES, dimension_to_reach
    from kissing.spaces.space import GROUPINGS, PATIENCE

    if by not in GROUPINGS:
        raise InputError(f"--by must be one of {', '.join(GROUPINGS)}, not {by!r:.40}")
    if time is not None and not math.isfinite(time):
        raise InputError(f"--time must be a number of seconds, not {time}")
    specs, grow = codes or [], grow or grow_to is not None
    bound = common.parse_bound(max_cos, min_angle, "down")
    listing = False
    if len(specs) == 1 and _is_own_folder(specs[0], out):
        listing = not resume
        specs, out, resume = [], Path(specs[0]), True
    if resume and out is None:
        raise InputError("--resume needs --out, the folder of the run")
    if not (specs or resume):
        raise InputError("give a CODE, or --resume with --out")
    asked: dict[str, Any] = {"seconds": time, "kinds": kinds, "episodes": episodes, "seed": seed}
    asked["moves"] = None if moves is None else [name.strip() for name in common.split_list(moves)]
    if resume and out is not None:
        asked = _with_stored(asked, out, bool(specs))
    if asked["seconds"] is None and asked["episodes"] is None:
        asked["seconds"] = DEFAULT_SECONDS
    time, seed = asked["seconds"], asked["seed"] or 0
    gallery = time != 0 if gallery is None else gallery
    end = began + time - min(0.3 * time, 1 + 3 * gallery) if time else math.inf
    folder = out or _unused_folder()
    place: dict[str, Any] = {"workers": workers, "cluster": cluster}

    run = None
    if time == 0 and listing and bound is None:
        found = ConfigurationSpace.load(folder)
    else:
        sources = [_source(spec, reading) for spec in specs]
        for source in sources if grow else ():
            dimension_to_reach(source, grow_to)
        sampling: dict[str, Any] = asked | place
        sampling |= {"seed": seed, "deadline": (began + end) / 2 if grow else end}
        if time == 0:
            sampling |= {"seconds": None, "episodes": 1, "moves": (), "workers": 1, "cluster": None}
        patience = min(PATIENCE, (time or math.inf) / 3) if patience is None else patience
        sampling |= {"out": folder, "resume": resume, "progress": _Log(), "patience": patience}
        run = explore(sources, max_cosine=bound, **sampling)
        found = run.space
    interrupted = run is not None and run.stopped == "interrupt"
    report = _Report(found, Path(os.path.abspath(folder)), run if time != 0 else None)
    for spec, new in zip(specs, run.added if run else (), strict=True):
        report.added[spec] = report.added.get(spec, 0) + new
    if grow and not interrupted:
        report.grown_to = grow_to or found.dimension + 1
        place |= {"tries": tries or TRIES, "seed": seed, "deadline": end, "folder": report.grown}
        report.powers = generative_power(found, report.grown_to, **place)
    if save is not None:
        found.save(save)
    if gallery:
        report.draw()
    report.print_notes()
    if as_json:
        common.print_json(report.to_json())
    else:
        report.print(by)
    if interrupted:
        raise typer.Exit(INTERRUPTED)


def _is_own_folder(spec: str, out: Path | None) -> bool:
    """Whether a CODE is the folder of this command, and no other is named to write to."""
    from kissing.runs.run_folder import CONFIGURATION, RunFolder

    if not os.path.isfile(os.path.join(spec, CONFIGURATION)):
        return False
    same = out is None or os.path.realpath(out) == os.path.realpath(spec)
    return same and RunFolder(spec).configuration()["strategy"] == "space"


def _with_stored(asked: dict[str, Any], out: Path, has_codes: bool) -> dict[str, Any]:
    """Take from the folder what was not given. Any part of a budget replaces all of it."""
    from kissing.runs import RunFolder

    if has_codes and not RunFolder(out).holds_run():
        return asked
    stored = RunFolder(out).configuration()
    earlier = stored.get("sampling")
    if not isinstance(earlier, dict) or not earlier.get("moves"):
        return asked
    if any(asked[name] is not None for name in ("seconds", "kinds", "episodes")):
        earlier = {name: earlier.get(name) for name in ("seed", "moves")}
    else:
        earlier = stored["run"] | earlier
    kinds = {"seconds": (int, float), "moves": (list,)}
    earlier = {k: v for k, v in earlier.items() if type(v) in kinds.get(k, (int,))}
    return {name: earlier.get(name) if value is None else value for name, value in asked.items()}


def _source(spec: str, reading: Reading) -> Any:
    from kissing.runs import RunFolder
    from kissing.spaces import ConfigurationSpace
    from kissing.spaces.storage import holds_space

    if holds_space(spec) or (os.path.isdir(spec) and RunFolder(spec).holds_run()):
        return ConfigurationSpace.load(spec)
    return resolve_code(spec, **reading)


def _unused_folder() -> Path:
    return next(path for n in count(1) if not (path := Path("runs", f"space-{n}")).exists())


class _Log:
    def __init__(self) -> None:
        self._due = clock.monotonic() + _QUIET_SECONDS / 4

    def __call__(self, row: Mapping[str, Any]) -> None:
        if clock.monotonic() >= self._due:
            self._due = clock.monotonic() + _QUIET_SECONDS
            line = f"{row['seconds']:7.0f} s  {row['best']} kinds from {row['codes']} codes"
            print(line, file=sys.stderr, flush=True)


class _Report:
    def __init__(self, found: ConfigurationSpace, folder: Path, run: Exploration | None) -> None:
        self.space, self.folder, self.run = found, folder, run
        self.added: dict[str, int] = {}
        self.powers: dict[Kind, int] = {}
        self.grown_to: int | None = None
        self.gallery: Path | None = None

    @property
    def grown(self) -> Path:
        return self.folder / f"grown-{self.grown_to}"

    @property
    def larger(self) -> dict[str, Any] | None:
        from kissing.spaces.exploring import LARGER

        if self.run is None or self.run.larger is None:
            return None
        return {"size": self.run.larger.size, "file": str(self.folder / LARGER)}

    def file(self, kind: Kind) -> str:
        from kissing.spaces.storage import file_name

        return str(self.folder / file_name(kind.number))

    def draw(self) -> None:
        from kissing.plot import plot_gallery, save_figure

        self.gallery = self.folder / _GALLERY
        figure = plot_gallery(self.space, arrivals=self.run.arrivals if self.run else ())
        save_figure(figure, self.gallery, dpi=110)

    def print_notes(self) -> None:
        from kissing.cli.shell.file_options import print_notes

        kinds, notes = list(self.space), []
        if any(kind.is_numerical for kind in kinds):
            notes.append(
                "floats with no exact form are compared within a tolerance, so their group "
                "orders are numerical and the count is a lower bound"
            )
        elif self.space.count_is_lower_bound:
            notes.append(
                "above 6000 points a code is new only if an invariant or a timed search proves "
                "it, so the count is a lower bound"
            )
        if unknown := sum(kind.automorphism_order is None for kind in kinds):
            notes.append(f"the group of {unknown} of the kinds was not found within --patience")
        if self.grown_to and len(self.powers) < len(kinds):
            notes.append(f"there was time to grow only {len(self.powers)} of the kinds")
        print_notes(notes)

    def to_json(self) -> dict[str, Any]:
        found, run = self.space, self.run
        content: dict[str, Any] = {
            "dimension": found.dimension,
            "size": found.size,
            "max_cosine": str(found.max_cosine),
            "count": len(found),
            "count_is_lower_bound": found.count_is_lower_bound,
            "folder": str(self.folder),
            "gallery": self.gallery and str(self.gallery),
            "added": self.added,
            "larger": self.larger,
        }
        if run is not None:
            content |= {"stopped": run.stopped, "episodes": run.episodes}
            content |= {"seconds": round(run.seconds, 2), "moves": run.moves}
            content |= {"new_per_minute": round(run.rate, 2), "share_new": run.share_new}
            steps = (run.at(run.seconds * tenth / 10) for tenth in range(1, 11))
            content["arrivals"] = [a._asdict() | {"seconds": round(a.seconds, 2)} for a in steps]
        return content | {"kinds": [self._kind_json(kind) for kind in found]}

    def _kind_json(self, kind: Kind) -> dict[str, Any]:
        content: dict[str, Any] = {
            "file": self.file(kind),
            "automorphism_order": kind.automorphism_order,
            "cosines": kind.cosines,
            "spectrum": kind.spectrum and dict(kind.spectrum),
            "antipodal": kind.is_antipodal,
            "numerical": kind.is_numerical,
            "origin": kind.origin,
        }
        if self.grown_to is not None:
            size = self.powers.get(kind)
            file = size and str(self.grown / Path(content["file"]).name)
            content |= {"grows_to": size, "grown_file": file}
        return content

    def print(self, by: str) -> None:
        found, run = self.space, self.run
        count = (
            f"{'at least ' * found.count_is_lower_bound}{len(found)} kind{'s' * (len(found) != 1)}"
        )
        print(
            f"{count} of {found.size} points in dimension {found.dimension}, "
            f"cosines at most {found.max_cosine}: {self.folder}"
        )
        for spec, new in list(self.added.items())[:_MOST_ROWS]:
            print(f"new kinds from {spec}: {new}")
        self._print_groups(by)
        if self.larger is not None:
            print("a move found a larger code, of {size} points: {file}".format(**self.larger))
        if self.powers:
            print(f"the grown codes are in {self.grown}")
        if self.gallery is not None:
            print(f"gallery: {self.gallery}")
        if run is None:
            return
        if run.episodes:
            steps = [run.at(run.seconds * quarter / 4) for quarter in range(1, 5)]
            print("kinds after", ", ".join(f"{a.seconds:.0f} s: {a.kinds}" for a in steps))
            share = "" if run.share_new is None else f", {run.share_new:.1%} of the codes found"
            print(f"new kinds in the last quarter: {run.rate:.1f} a minute{share}")
        reason = _STOPPED[run.stopped]
        print(f"stopped after {run.episodes} episodes and {run.seconds:.1f} s: {reason}")

    def _print_groups(self, by: str) -> None:
        headers = ["automorphisms" if by == "order" else by, "kinds"]
        headers += ["antipodal" if by == "order" else "most automorphisms"]
        headers += [f"size in dimension {self.grown_to}"] * bool(self.powers) + ["first of them"]
        groups = self.space.grouped(by)
        rows = []
        for value, kinds in list(groups.items())[:_MOST_ROWS]:
            antipodal = sum(kind.is_antipodal for kind in kinds)
            row = [_text(value), len(kinds)]
            row += [antipodal if by == "order" else _text(kinds[0].automorphism_order)]
            if self.powers:
                sizes = sorted({self.powers[kind] for kind in kinds if kind in self.powers})
                row.append(" to ".join(map(str, sorted({*sizes[:1], *sizes[-1:]}))))
            rows.append([*row, os.path.relpath(self.file(kinds[0]), self.folder)])
        common.print_table(headers, rows)
        if len(groups) > _MOST_ROWS:
            print(f"and {len(groups) - _MOST_ROWS} more rows: --json lists every kind")


def _text(value: Any) -> Any:
    if isinstance(value, tuple):
        text = ", ".join(v if isinstance(v, str) else f"{v[0]} (x{v[1]})" for v in value)
        return text if len(text) <= _MOST_TEXT else f"{text[:_MOST_TEXT]}..."
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "unknown" if value is None else value
