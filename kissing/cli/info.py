"""`kissing info`: the invariants of a code. What would take too long is skipped, with a word."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kissing.cli import file_options as options
from kissing.cli.common import JsonFlag, print_json, print_table
from kissing.cli.report import Report
from kissing.errors import printable

if TYPE_CHECKING:
    from kissing.core import SphericalCode

_MOST_COSINES = 20_000
_MOST_NORMS = 300
_MOST_SPECTRUM_DIMENSION = 256
_MOST_SHOWN = 16
_LONGEST_SHOWN = 40
_LONGEST_ROW = 300


@options.reads_code()
def info(
    code: options.CodeArgument,
    seconds: Annotated[
        float, typer.Option("--seconds", min=0, help="About how long any one invariant may take.")
    ] = 30,
    everything: Annotated[
        bool, typer.Option("--all", help="Skip nothing, however long it takes.")
    ] = False,
    as_json: JsonFlag = False,
    *,
    reading: options.Reading,
) -> None:
    """Show the exact invariants of a code: cosines, spectrum, design strength, symmetry."""
    studied = options.resolve_code(
        code,
        **reading,
    )
    report = Report(None if everything else seconds)
    if studied.name:
        report.add("name", studied.name, printable(studied.name[:300]))
    report.add("dimension", studied.dimension)
    report.add("size", studied.size)
    report.add("field", str(studied.field))
    _add_distances(report, studied)
    _add_regularity(report, studied)
    _add_symmetry_and_optimality(report, studied)
    if as_json:
        print_json({**report.json, "skipped": report.skipped})
        return
    print_table(["Invariant", "Value"], report.lines)
    if report.skipped and not everything:
        print("--seconds allows more time, and --all skips nothing.")


def _add_distances(report: Report, code: SphericalCode) -> None:
    from kissing.core import invariants, verify
    from kissing.core.cosines import estimated_cosines

    with report.attempt("max_cosine") as progress:
        verdict = verify(code, 0, progress=progress)
        if verdict.size < code.size:
            report.add("different_directions", verdict.size)
        if verdict.largest is None:
            report.add("max_cosine", None, "none")
        else:
            report.add("max_cosine", str(verdict.largest), _brief(verdict.largest))
    keys = "cosines", "distance_distribution", "first_statistic", "contacts", "contact_degrees"
    with report.attempt(*keys) as progress:
        count = estimated_cosines(code)
        report.skip_if(count > _MOST_COSINES, f"there are at least {count} different ones")
        listed = invariants.cosines(code, progress=progress)
        means = invariants.distance_distribution(code)
        text = {cosine: str(cosine) for cosine in means}
        report.add("cosines", [text[t] for t in listed], _some(listed, _brief) or "none")
        shown = _some(means, lambda t: f"{_brief(t)}: {means[t]}")
        report.add("distance_distribution", {text[t]: str(m) for t, m in means.items()}, shown)
        statistic = invariants.first_statistic(code)
        classes = [
            {"size": size, "counts": {text[t]: count for t, count in counts.items()}}
            for counts, size in statistic
        ]
        is_short = len(statistic) <= _MOST_SHOWN and sum(map(len, text.values())) <= _LONGEST_ROW
        summary = f"{len(statistic)} classes, of size {_powers(Counter(statistic.sizes))}"
        report.add("first_statistic", classes, statistic if is_short else summary)
        degrees = dict(sorted(Counter(invariants.contact_degrees(code).tolist()).items()))
        report.add("contacts", sum(degree * count for degree, count in degrees.items()) // 2)
        report.add("contact_degrees", degrees, _powers(degrees))


def _add_regularity(report: Report, code: SphericalCode) -> None:
    from kissing.core import invariants
    from kissing.core.cosines import CosineLabels

    with report.attempt("spectrum"):
        norms = len(CosineLabels(code).norms)
        report.skip_if(norms > _MOST_NORMS, f"the rays have {norms} different lengths")
        report.skip_if(
            code.dimension * code.field.degree > _MOST_SPECTRUM_DIMENSION, "the dimension is high"
        )
        eigenvalues = invariants.spectrum(code)
        exact = {str(value): count for value, count in eigenvalues.items()}
        report.add("spectrum", exact, _powers(eigenvalues))
    report.add("antipodal", invariants.is_antipodal(code))
    with report.attempt("tight_frame"):
        report.add("tight_frame", invariants.is_tight_frame(code))

    def guarded(progress: Callable[[int, int], None]) -> Callable[[int, int], None]:
        def check(done: int, total: int) -> None:
            report.skip_if("cosines" in report.skipped, "it needs the cosines")
            progress(done, total)

        return check

    with report.attempt("design_strength") as progress:
        strength = invariants.design_strength(code, progress=guarded(progress))
        report.add("design_strength", "infinite" if strength == math.inf else strength)
    with report.attempt("balanced") as progress:
        report.add("balanced", invariants.is_balanced(code, progress=guarded(progress)))


def _add_symmetry_and_optimality(report: Report, code: SphericalCode) -> None:
    from kissing.bounds import optimality
    from kissing.groups import automorphism_group

    with report.attempt("automorphism_order", "orbit_sizes"):
        group = automorphism_group(code, seconds=report.seconds)
        sizes = sorted(map(len, group.orbits()), reverse=True)
        report.add("automorphism_order", int(group.order))
        report.add(
            "orbit_sizes", sizes, f"{len(sizes)}, of size {_powers(Counter(sizes))}", "orbits"
        )
    with report.attempt("proved_optimal"):
        report.skip_if("cosines" in report.skipped, "it needs the cosines")
        proved = optimality(code)
        proofs = {"for_cosines": proved.for_cosines, "for_max_cosine": proved.for_max_cosine}
        found = {key: proof is not None for key, proof in proofs.items()}
        report.add("proved_optimal", found, proved, "optimality")


def _brief(value: Any) -> str:
    """An exact number, or its decimals if it is too long for a table."""
    text = str(value)
    return text if len(text) <= _LONGEST_SHOWN else f"about {float(value):.12g}"


def _some(items: Iterable[Any], spell: Callable[[Any], str]) -> str:
    """All items, or the first and last few."""
    listed, few = list(items), _MOST_SHOWN // 4
    if len(listed) <= 2 * _MOST_SHOWN:
        return ", ".join(map(spell, listed))
    gap = f"... ({len(listed)} in all; see --json) ..."
    return ", ".join([*map(spell, listed[:few]), gap, *map(spell, listed[-few:])])


def _powers(counts: dict[Any, int]) -> str:
    """A multiset, with the multiplicities as exponents."""

    def power(value: Any) -> str:
        text, count = _brief(value), counts[value]
        return text if count == 1 else f"{text}^{count}" if text.isdigit() else f"({text})^{count}"

    return _some(counts, power)


def register(app: typer.Typer) -> None:
    app.command()(info)
