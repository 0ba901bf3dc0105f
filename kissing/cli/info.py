"""`kissing info`: the invariants of a code. What would take too long is skipped, with a word."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kissing.cli.shell import file_options as options
from kissing.cli.shell.common import JsonFlag, print_json, print_table
from kissing.cli.shell.report import NumericalFlag, Report, ToleranceOption
from kissing.errors import InputError, printable

if TYPE_CHECKING:
    from kissing.core import SphericalCode
    from kissing.core.angle import Cosine
    from kissing.numerical.invariants import NumericalInvariants

_MOST_COSINES = 20_000
_MOST_NORMS = 300
_MOST_SPECTRUM_DIMENSION = 256
_MOST_COORDINATES_WITH_MECHANICS = 4000
_EXACT_CONTACT = 1e-11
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
    tolerance: ToleranceOption = None,
    numerical: NumericalFlag = None,
    exponent: Annotated[
        float,
        typer.Option(
            "--energy-exponent", metavar="S", help="The energy sums distance^-S, or -log for 0."
        ),
    ] = 1,
    *,
    reading: options.Reading,
) -> None:
    """Show the invariants of a code: cosines, spectrum, design strength, symmetry, rigidity."""
    from kissing.core.measures import long_integers
    from kissing.numerical.invariants import NumericalInvariants
    from kissing.numerical.tolerance import works_numerically

    if not 0 <= exponent < math.inf:
        raise InputError(f"--energy-exponent must be 0 or more, not {exponent}")
    studied = options.resolve_code(code, **reading)
    report = Report(None if everything else seconds)
    if studied.name:
        report.add("name", studied.name, printable(studied.name[:300]))
    if works_numerically([studied], tolerance, numerical):
        _describe_floats(report, studied, NumericalInvariants(studied, tolerance), exponent)
    else:
        with long_integers():  # the report's own clock takes the place of Python's limit
            _describe_exactly(report, studied, exponent, advise=numerical is None)
    if as_json:
        print_json({**report.json, "skipped": report.skipped})
        return
    print_table(["Invariant", "Value"], report.lines)
    if report.skipped and not everything:
        print("--seconds allows more time, and --all skips nothing.")


def _describe_exactly(report: Report, code: SphericalCode, exponent: float, advise: bool) -> None:
    from kissing.numerical.invariants import NumericalInvariants
    from kissing.numerical.tolerance import looks_rounded

    if advise and looks_rounded(code):
        options.print_notes(["some cosines nearly coincide; --numerical takes them as equal"])
    report.json["numerical"] = False
    report.add("dimension", code.dimension)
    report.add("size", code.size)
    report.add("field", str(code.field))
    _add_largest_cosine(report, code, in_full=True)
    _add_distances(report, code)
    _add_regularity(report, code)
    _add_symmetry_and_optimality(report, code)
    if code.size * code.dimension <= _MOST_COORDINATES_WITH_MECHANICS:
        exact = set(report.json)
        _add_mechanics(report, NumericalInvariants(code, _EXACT_CONTACT), exponent, " (numerical)")
        report.json["numerical_keys"] = [key for key in report.json if key not in exact]


def _add_largest_cosine(report: Report, code: SphericalCode, in_full: bool) -> Cosine | None:
    from kissing.core import verify
    from kissing.core.measures import angle_and_distance, cosine_text, separation_text

    with report.attempt("max_cosine", "min_angle", "min_distance") as progress:
        verdict = verify(code, progress=progress)
        if verdict.size < code.size:
            report.add("different_directions", verdict.size)
        if (largest := verdict.largest) is None:
            report.add("max_cosine", None, "none")
            report.json.update(min_angle=None, min_distance=None)
            return None
        shown = cosine_text(largest, verdict.bound)
        report.add("max_cosine", str(largest) if in_full else shown.removeprefix("about "), shown)
        measures = angle_and_distance(largest, verdict.bound) or ()
        words = (separation_text(largest) or "").split(", ")
        for key, value, text in zip(("min_angle", "min_distance"), measures, words, strict=True):
            least, noun, figure = text.split(" ", 2)
            report.add(key, value, figure, f"{least} {noun}")
        return largest
    return None


def _add_distances(report: Report, code: SphericalCode) -> None:
    from kissing.core import invariants
    from kissing.core.cosines import census, estimated_cosines
    from kissing.core.measures import cosine_text
    from kissing.exact import number

    keys = "cosines", "distance_distribution", "first_statistic", "contacts", "contact_degrees"
    with report.attempt(*keys) as progress:
        count = estimated_cosines(code)
        report.skip_if(count > _MOST_COSINES, f"there are at least {count} different ones")
        listed = invariants.cosines(code, progress=progress)
        means = invariants.distance_distribution(code)
        text = {cosine: str(cosine) for cosine in means}
        exact = dict(zip(census(code).values, census(code).cosines, strict=True))
        bound = number("1/2") if code.claim is None else code.claim

        def brief(cosine: Any) -> str:
            is_short = len(text[cosine]) <= _LONGEST_SHOWN
            return text[cosine] if is_short else cosine_text(exact[cosine], bound)

        report.add("cosines", [text[t] for t in listed], _some(listed, brief) or "none")
        shown = _some(means, lambda t: f"{brief(t)}: {means[t]}")
        report.add("distance_distribution", {text[t]: str(m) for t, m in means.items()}, shown)
        statistic = invariants.first_statistic(code)
        classes = [
            {"size": size, "counts": {text[t]: count for t, count in counts.items()}}
            for counts, size in statistic
        ]
        is_short = len(statistic) <= _MOST_SHOWN and sum(map(len, text.values())) <= _LONGEST_ROW
        summary = f"{len(statistic)} classes, of size {_powers(Counter(statistic.sizes))}"
        report.add("first_statistic", classes, statistic if is_short else summary)
        _add_contacts(report, invariants.contact_degrees(code).tolist())


def _add_contacts(report: Report, of_each_point: list[int]) -> None:
    degrees = dict(sorted(Counter(of_each_point).items()))
    report.add("contacts", sum(of_each_point) // 2)
    report.add("contact_degrees", degrees, _powers(degrees))


def _add_group(report: Report, group: Any) -> None:
    sizes = sorted(map(len, group.orbits()), reverse=True)
    report.add("automorphism_order", int(group.order))
    report.add("orbit_sizes", sizes, f"{len(sizes)}, of size {_powers(Counter(sizes))}", "orbits")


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
        _add_group(report, automorphism_group(code, seconds=report.seconds))
    with report.attempt("proved_optimal"):
        report.skip_if("cosines" in report.skipped, "it needs the cosines")
        proved = optimality(code)
        proofs = {"for_cosines": proved.for_cosines, "for_max_cosine": proved.for_max_cosine}
        found = {key: proof is not None for key, proof in proofs.items()}
        report.add("proved_optimal", found, proved, "optimality")


def _describe_floats(
    report: Report, code: SphericalCode, seen: NumericalInvariants, exponent: float
) -> None:
    from kissing.groups import approximate_symmetries

    report.add("numerical", True, "yes: these values are not proved")
    report.add("tolerance", seen.tolerance, f"{seen.tolerance:g}: cosines this close are equal")
    report.add("dimension", seen.dimension)
    report.add("size", seen.size)
    report.json["field"] = str(code.field)
    largest = _add_largest_cosine(report, code, in_full=False)
    _add_clusters(report, seen)
    with report.attempt("contacts", "contact_degrees"):
        _add_contacts(report, seen.contact_degrees().tolist())
    eigenvalues = {_decimals(value, seen): count for value, count in seen.spectrum().items()}
    report.add("spectrum", eigenvalues, _powers(eigenvalues))
    with report.attempt("antipodal"):
        report.add("antipodal", seen.is_antipodal())
    report.add("tight_frame", seen.is_tight_frame())
    with report.attempt("design_strength"):
        strength = seen.design_strength()
        report.add("design_strength", "infinite" if strength == math.inf else strength)
    with report.attempt("balanced"):
        report.add("balanced", seen.is_balanced())
    with report.attempt("automorphism_order", "orbit_sizes"):
        _add_group(report, approximate_symmetries(seen, seconds=report.seconds))
    _add_mechanics(report, seen, exponent)
    if report.json["rattlers"] and (held := seen.without_rattlers()) is not None:
        with report.attempt("automorphism_order_without_rattlers"):
            group = approximate_symmetries(held, seconds=report.seconds)
            report.add("automorphism_order_without_rattlers", int(group.order))
    with report.attempt("proved_optimal"):
        proved = largest is not None and _meets_levenshtein(code, float(largest))
        shown = "proved optimal for its largest cosine" if proved else "not proved optimal"
        found = dict.fromkeys(("for_cosines", "for_max_cosine"), proved)
        report.add("proved_optimal", found, shown, "optimality")


def _decimals(value: float, seen: NumericalInvariants) -> str:
    """A float, with the places that the tolerance tells apart."""
    places = math.ceil(-math.log10(seen.tolerance) + 1e-9)
    return f"{round(value, places) + 0:.{places}f}".rstrip("0").rstrip(".")


def _add_clusters(report: Report, seen: NumericalInvariants) -> None:
    with report.attempt("cosines", "distance_distribution", "first_statistic"):
        found = seen.clusters
        report.skip_if(len(found.means) > _MOST_COSINES, f"there are {len(found.means)} of them")
        if found.width > 10 * seen.tolerance:
            raise InputError("they lie too densely for this tolerance to part them")
        text = {value: _decimals(value, seen) for value in found.means.tolist()}
        listed = [text[value] for value in seen.cosines().tolist()]
        report.add("cosines", listed, _some(listed, str) or "none")
        counts = zip(text.values(), found.counts.tolist(), strict=True)
        means = {cosine: str(Fraction(count, seen.size)) for cosine, count in counts}
        report.add("distance_distribution", means, _some(means, lambda t: f"{t}: {means[t]}"))
        statistic = seen.first_statistic()
        classes = [
            {"size": size, "counts": {text[t]: count for t, count in row.items()}}
            for row, size in statistic
        ]
        sizes = _powers(Counter(size for _, size in statistic))
        noun = "class" if len(classes) == 1 else "classes"
        report.add("first_statistic", classes, f"{len(classes)} {noun}, of size {sizes}")


def _add_mechanics(
    report: Report, seen: NumericalInvariants, exponent: float, mark: str = ""
) -> None:
    with report.attempt("energy"):
        energy = seen.energy(exponent)
        law = f"1/distance^{exponent:g}".removesuffix("^1") if exponent else "-log(distance)"
        shown = f"{energy:.12g}, the sum of {law} over all pairs"
        report.add(
            "energy", energy if math.isfinite(energy) else "infinite", shown, f"energy{mark}"
        )
    report.json["energy_exponent"] = exponent
    with report.attempt("rattlers", "rattler_indices", "rigid", "rigid_without_rattlers"):
        loose = seen.rattlers.tolist()
        which = f" (rows {_some(loose, str)})" if 0 < len(loose) < seen.size else ""
        report.add("rattlers", len(loose), f"{len(loose)}{which}", f"rattlers{mark}")
        report.json["rattler_indices"] = loose
        held = seen.without_rattlers() if loose else seen
        # The others may lie in a subspace, and then they can move out of it.
        is_firm = (
            held is not None
            and held.dimension == seen.dimension
            and held.is_rigid(seconds=report.seconds)
        )
        shown = "no" if not is_firm else "only without its rattlers" if loose else "yes"
        report.add("rigid", is_firm and not loose, shown, f"rigid to first order{mark}")
        report.json["rigid_without_rattlers"] = is_firm


def _meets_levenshtein(code: SphericalCode, largest: float) -> bool:
    """Whether the bound, at a cosine safely above the code's, allows no further point."""
    from kissing.bounds import levenshtein_bound

    above = Fraction(math.ceil(largest * 10**9) + 1, 10**9)
    return above < 0.99 and levenshtein_bound(code.dimension, above).integer_bound == code.size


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
