"""`kissing best`: our best code for a size or a cosine, at once."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kissing.cli.shell.common import JsonFlag, MaxCosOption, MinAngleOption, parse_bound, print_json
from kissing.cli.shell.file_options import require_other_file
from kissing.errors import InputError, printable

if TYPE_CHECKING:
    from kissing.catalog.best import Best

_STANDING = {
    "beats": "ours improves on it",
    "matches": "ours matches it",
    "below": "it is better than ours",
    "no entry": "the table has no entry of its own for this, so more may be known",
}


def best(
    dimension: Annotated[int, typer.Option("--dim", help="The dimension.")],
    points: Annotated[
        int | None, typer.Option("--points", help="Ask for the least cosine for so many points.")
    ] = None,
    max_cos: MaxCosOption = None,
    min_angle: MinAngleOption = None,
    table: Annotated[
        Path | None,
        typer.Option("--table", help="A saved copy of Cohn's table, or your own CSV of bounds."),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="Build, verify and save the code."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show our best code for a size or a cosine, the published figure and a proved bound."""
    from kissing.catalog.best import best_code
    from kissing.genealogy.published import published_bounds

    bound = parse_bound(max_cos, min_angle)
    if (points is None) == (bound is None):
        raise InputError("give exactly one of --points, --max-cos and --min-angle")
    if output is not None:
        from kissing.io.writers import format_of, save

        format_of(output)
        if table is not None:
            require_other_file(str(table), output)
    rows = None if table is None else published_bounds(table)
    found = best_code(dimension, points=points, max_cosine=bound, table=rows)
    if output is not None:
        save(found.build(), output)
    if as_json:
        print_json({**found.to_json(), "verified": output is not None, "file": output})
        return
    asked = {"--points": points, "--max-cos": max_cos, "--min-angle": min_angle}
    goal = next(f"{flag} {shlex.quote(str(v))}" for flag, v in asked.items() if v is not None)
    for label, text in _lines(found, goal, output):
        print(f"{label:<13}{printable(text)}")


def _lines(found: Best, goal: str, output: str | None) -> list[tuple[str, str]]:
    from kissing.bounds.arithmetic import rounded_up
    from kissing.core.angle import Cosine
    from kissing.core.measures import number_text, separation_text

    def figures(code: Any) -> str:
        cosine = number_text(code.max_cosine)
        if not code.max_cosine.is_rational:
            decimal = number_text(rounded_up(code.max_cosine, 12))
            cosine = decimal if len(cosine) > 24 else f"{cosine} < {decimal}"
        return f"{code.size} points in dimension {code.dimension}, cosines at most {cosine}"

    made = f"the orthogonal sum {found.name}" if len(found.parts) > 1 else found.name
    if found.deleted:
        made += f", less {found.deleted} point{'s' * (found.deleted > 1)}"
    lines = [
        ("ours", figures(found)),
        ("", separation_text(Cosine.of(found.max_cosine)) or ""),
        ("made of", made),
        ("checked", f"exactly, and saved to {output}" if output else "not now: -o FILE does that"),
    ]
    if (row := found.published) is None:
        lines.append(("published", "no entry (--table reads a saved copy of spherical-codes.org)"))
    else:
        source = ", ".join(filter(None, [row.source[:300], row.date[:40]]))
        lines += [("published", figures(row)), *[("", source)] * bool(source)]
        unchecked = found.comparison == "beats" and not output
        lines.append(("", _STANDING[found.comparison] + ", if it passes that check" * unchecked))
    limit = "our cosine" if goal.startswith("--points") else "the cosine asked for"
    most = f"at most {found.upper_bound} points at {limit}"
    lines.append(("upper bound", most if found.upper_bound else "none: the angle is too small"))
    if found.excluded_cosine is not None:
        least = number_text(found.excluded_cosine)
        lines.append(("", f"any {found.size} points have a cosine above {least}"))
    is_full = found.upper_bound == found.size
    if found.comparison in ("below", "no entry") and found.max_cosine > 0 and not is_full:
        lines.append(("to do better", f"kissing search --dim {found.dimension} {goal}"))
    return lines


def register(app: typer.Typer) -> None:
    app.command()(best)
