"""`kissing genealogy` and `kissing hunt`: a code's descendants, and the bounds they lead to."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Container, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kissing.cli.shell.common import (
    JsonFlag,
    SeedOption,
    command_began,
    parse_bound,
    parse_cosines,
    print_json,
    print_table,
    progress_bar,
    split_list,
)
from kissing.cli.shell.file_options import CodeArgument, Reading, reads_code, resolve_code
from kissing.errors import InputError

if TYPE_CHECKING:
    from kissing.core import SphericalCode
    from kissing.genealogy import Find, PublishedBound
    from kissing.genealogy.hunting import Cosines


_WRITING_SHARE = 0.06
_SUFFIXES = ".npz", ".txt"


def register(app: typer.Typer) -> None:
    app.command("genealogy")(genealogy_command)
    app.command("hunt")(hunt_command)


def _save_codes(codes: Mapping[str, SphericalCode], folder: Path) -> None:
    """Write each code in our format and in Cohn's."""
    from kissing.io import save

    for name, code in codes.items():
        for suffix in _SUFFIXES:
            save(code.replace(name=name), folder / f"{name}{suffix}")


@reads_code()
def genealogy_command(
    spec: CodeArgument,
    reading: Reading,
    seed: SeedOption = 0,
    seconds: Annotated[float, typer.Option("--time", help="Seconds in all.")] = 45,
    width: Annotated[
        int | None, typer.Option(help="The beam's width. Default: 12, or 3 for a huge code.")
    ] = None,
    keep: Annotated[int, typer.Option(help="The largest ones shown in each dimension.")] = 2,
    distance_invariant: Annotated[
        bool, typer.Option("--distance-invariant", help="Only distance-invariant descendants.")
    ] = False,
    tight_frame: Annotated[bool, typer.Option("--tight-frame", help="Only tight frames.")] = False,
    include: Annotated[
        list[str] | None, typer.Option(help="Keep this one too, such as 16d153. Repeatable.")
    ] = None,
    draw: Annotated[Path | None, typer.Option(help="Draw the diagram: .png, .svg, .pdf.")] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="A folder for the codes, as .npz and .txt.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Search the subspaces of a code for its descendants."""
    began = command_began()
    from networkx import DiGraph

    from kissing.files import write_json
    from kissing.genealogy import genealogy
    from kissing.runs.budget import TimeUp, seconds_until, time_limit
    from kissing.runs.run_folder import make_folder

    if out is not None:
        make_folder(out)
    if draw is not None:
        from kissing.plot.genealogy import plot_genealogy
        from kissing.plot.saving import picture_format, save_figure

        picture_format(draw)
        if not draw.parent.is_dir():
            raise InputError(f"cannot draw to {draw}: there is no folder {draw.parent}")
    graph: Any = DiGraph(seed=seed, complete=False)
    kept = _WRITING_SHARE * min(seconds, 60) * ((draw is not None) + (out is not None))
    with suppress(TimeUp), time_limit(seconds, began - kept) as deadline:
        code = resolve_code(spec, **reading)
        with progress_bar("Searching") as update:
            graph = genealogy(
                code,
                seed=seed,
                seconds=seconds_until(deadline),
                width=width,
                keep=keep,
                distance_invariant=distance_invariant,
                tight_frame=tight_frame,
                include=include or (),
                progress=update,
            )
    nodes = [
        {"name": node.name, **facts, "points": facts["points"].tolist()}
        for node, facts in graph.nodes(data=True)
    ]
    edges = [[larger.name, smaller.name] for larger, smaller in graph.edges]
    report = {"version": 1, **graph.graph, "parent": spec, "nodes": nodes, "edges": edges}
    if out is not None:
        _save_codes({node.name: node for node in graph}, out)
        write_json(out / "genealogy.json", report)
    if draw is not None and nodes:
        save_figure(plot_genealogy(graph), draw)
    if as_json:
        for node in nodes:
            del node["points"]
        print_json(report)
    elif nodes:
        keys = ("dimension", "size", "distance_invariant", "tight_frame")
        holds = {node.name: " ".join(part.name for part in graph[node]) for node in graph}
        rows = [[n["name"], *(_cell(n[key]) for key in keys), holds[n["name"]]] for n in nodes]
        print_table(["code", *(key.replace("_", " ") for key in keys), "holds"], rows)
    if not report["complete"]:
        _tell_cut_short(f"--time {seconds:g} was not enough for the whole search", as_json)


def _tell_cut_short(reason: str, as_json: bool) -> None:
    """This belongs to the result, unless that is JSON and has a key for it."""
    print(f"Cut short: {reason}.", file=sys.stderr if as_json else sys.stdout)


def _cell(value: object) -> object:
    return ("yes" if value else "no") if isinstance(value, bool) else value or "unknown"


def _parse_dimensions(text: str) -> list[int]:
    """Read a list such as `13,16-22`."""
    dimensions: list[int] = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,4})(?:-([0-9]{1,4}))?\s*", item)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise InputError(f"--dim takes numbers and ranges such as 13,16-22, not {text!r}")
        dimensions += range(int(match[1]), int(match[2] or match[1]) + 1)
    return dimensions


def _table_cosines(table: tuple[PublishedBound, ...], dimensions: Container[int]) -> Cosines:
    reached = {row.dimension for row in table if row.dimension in dimensions}
    if not reached:
        raise InputError("the table has no row in the dimensions of this hunt")
    return {d: [row.max_cosine for row in table if row.dimension == d] for d in reached}


def _name(find: Find) -> str:
    from kissing.catalog.entry import code_name

    return code_name(find.dimension, find.size, str(find.max_cosine))


def _log_levels(update: Callable[[int, int], None]) -> Callable[[str, int, int], None]:
    """Move the bar, and leave a line behind as each dimension ends."""

    def progress(label: str, done: int, total: int) -> None:
        update(done, total)
        if done == total:
            with suppress(BrokenPipeError):  # The hunt is worth more than its log.
                print(f"{label}: {total} layer{'s' * (total > 1)}", file=sys.stderr)

    return progress


class _Shelf:
    """Saves and describes a hunt's codes as they come, so that its end has no work left."""

    def __init__(self, table: tuple[PublishedBound, ...], folder: Path | None) -> None:
        self.table, self.folder = table, folder
        self.results: dict[Any, dict[str, Any]] = {}

    def update(self, finds: list[Find]) -> list[dict[str, Any]]:
        current = {(find.recipe, find.max_cosine): find for find in finds}
        for key, find in current.items():
            if key not in self.results:
                if self.folder is not None:
                    _save_codes({_name(find): find.code}, self.folder)
                self.results[key] = _describe(find, self.table)
        results = [self.results[key] for key in current]
        for key in self.results.keys() - current.keys():
            name = self.results.pop(key)["name"]
            if self.folder is not None and all(name != result["name"] for result in results):
                for suffix in _SUFFIXES:
                    (self.folder / f"{name}{suffix}").unlink(missing_ok=True)
        return results


def _describe(find: Find, table: tuple[PublishedBound, ...]) -> dict[str, Any]:
    from kissing.core import verify
    from kissing.genealogy import compare

    largest = verify(find.code).largest
    assert largest is not None
    result = compare(find.dimension, find.size, find.max_cosine, table)
    row = None
    if result.row is not None:
        keys = "dimension", "max_cosine", "size", "source", "date"
        row = {key: getattr(result.row, key) for key in keys}
        row["max_cosine"] = str(result.row.max_cosine)
    return {
        "name": _name(find),
        **find.to_json(),
        "attained": str(largest),
        "attained_float": float(largest),
        "comparison": result.verdict,
        "published": row,
    }


@reads_code(without=["dimension"])
def hunt_command(
    spec: CodeArgument,
    reading: Reading,
    dimensions: Annotated[
        str | None, typer.Option("--dim", help="Such as 17 or 13,16-22. Default: 3 and up.")
    ] = None,
    cosines: Annotated[
        str | None,
        typer.Option("--max-cos", help="Such as 3/8,5/13. Default: the table's and simple ones."),
    ] = None,
    angles: Annotated[
        str | None, typer.Option("--min-angle", help="Such as 60,67.5, in place of --max-cos.")
    ] = None,
    seed: SeedOption = 0,
    rounds: Annotated[
        int | None, typer.Option(help="Each doubles the width. Default: 1, or until --time is up.")
    ] = None,
    seconds: Annotated[float | None, typer.Option("--time", help="Seconds in all.")] = None,
    width: Annotated[int, typer.Option(help="The beam's width in the first round.")] = 16,
    largest_frame: Annotated[int, typer.Option(help="Fill no frame of more points.")] = 5000,
    largest_relaxed: Annotated[
        int, typer.Option(help="Optimise no code of more points numerically.")
    ] = 450,
    table: Annotated[Path | None, typer.Option(help="Your own CSV table of bounds.")] = None,
    table_only: Annotated[
        bool, typer.Option("--table-only", help="Aim at the table's rows, and nothing else.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="A folder for the state and the codes.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with the hunt in --out.")] = False,
    workers: Annotated[int | None, typer.Option(help="Layers filled at once. Default: 1.")] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="The address of a Ray cluster.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Cut, stack and fill the layers of a code, for lower bounds on spherical codes."""
    began = command_began()
    from kissing.genealogy import Finds, hunt, published_bounds
    from kissing.runs.budget import TimeUp, seconds_until, time_limit

    published = published_bounds(table)
    wanted = None if dimensions is None else _parse_dimensions(dimensions)
    if table_only + (cosines is not None) + (angles is not None) > 1:
        raise InputError("give only one of --table-only, --max-cos and --min-angle")
    goals: Any = None if cosines is None else parse_cosines(cosines)
    if angles is not None:
        goals = [parse_bound(None, angle, "down") for angle in split_list(angles)]
    found, shelf = Finds(), _Shelf(published, out)
    with suppress(TimeUp), time_limit(seconds, began) as deadline:
        code = resolve_code(spec, **reading)
        if table_only:
            wanted, goals = None, _table_cosines(published, wanted or range(2, code.dimension + 2))
        with progress_bar("Hunting") as update:
            found = hunt(
                code,
                wanted,
                goals,
                seed=seed,
                rounds=1 if rounds is None and seconds is None else rounds,
                seconds=seconds_until(deadline),
                width=width,
                largest_frame=largest_frame,
                largest_relaxed=largest_relaxed,
                table=published,
                folder=out,
                resume=resume,
                progress=_log_levels(update),
                workers=1 if workers is None and cluster is None else workers,
                cluster=cluster,
                on_change=shelf.update,
            )
    results = shelf.update(found) if found else []
    if as_json:
        print_json({"parent": spec, "seed": seed, "complete": found.complete, "bounds": results})
    elif not found and found.complete:
        print("No layer was found within these dimensions and cosines.")
    elif found:
        rows = []
        for find, result in zip(found, results, strict=True):
            row = result["published"]
            against = row and "{size} at {max_cosine} in dimension {dimension}".format(**row)
            figures = find.dimension, result["max_cosine"], find.size, find.recipe.describe()
            attained = f"{result['attained_float']:.6f}"
            rows.append([*figures, attained, result["comparison"], against])
        headers = ["dimension", "cosine", "size", "made of", "attained", "table", "its row"]
        print_table(headers, rows)
    if not found.complete:
        reason = "a worker died" if seconds is None else f"--time {seconds:g} ran out"
        _tell_cut_short(reason + "; --resume goes on" * (out is not None), as_json)
