"""`kissing bound`: upper bounds and their certificates."""

from __future__ import annotations

import math
import sys
from decimal import Context, Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kissing.cli.shell.common import (
    JsonFlag,
    MaxCosOption,
    MinAngleOption,
    parse_bound,
    parse_cosines,
    print_json,
    print_table,
)
from kissing.cli.shell.file_options import Reading, reads_code, resolve_code
from kissing.errors import InputError

if TYPE_CHECKING:
    from kissing.bounds import Bound
    from kissing.exact import Number

Dimension = Annotated[int, typer.Option("--dim", help="The codes lie in the sphere of R^DIM.")]
Cosines = Annotated[
    str | None, typer.Option("--cosines", help="The allowed cosines, such as -1,0,+-1/3.")
]
CertificateFile = Annotated[
    Path | None, typer.Option("--certificate", help="Save the proof to this JSON file.")
]

_LONGEST_SHOWN = 24


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Prove upper bounds, and check their proofs.", no_args_is_help=True)
    for command in (lp, levenshtein, sdp, check, constellation, triangulated):
        group.command()(command)
    app.add_typer(group, name="bound")


def lp(
    dimension: Dimension,
    cosines: Cosines = None,
    max_cos: MaxCosOption = None,
    min_angle: MinAngleOption = None,
    degree: Annotated[int | None, typer.Option(help="The highest degree to use.")] = None,
    neighbours: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COSINE:COUNT",
            help="Every point has at least COUNT points at COSINE. May be repeated.",
        ),
    ] = None,
    vanishing_moments: Annotated[
        str | None,
        typer.Option(metavar="K,...", help="The code's harmonic moments of these degrees are 0."),
    ] = None,
    certificate: CertificateFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Delsarte's linear program, for a finite cosine set or for a maximal cosine."""
    from kissing.bounds import lp_bound

    max_cosine = parse_bound(max_cos, min_angle, "up")
    if (cosines is None) == (max_cosine is None):
        raise InputError("give either --cosines or --max-cos (or --min-angle)")
    bound = lp_bound(
        dimension,
        None if cosines is None else parse_cosines(cosines),
        max_cosine=max_cosine,
        degree=degree,
        neighbours=_demands(neighbours or []),
        vanishing_moments=_integers(vanishing_moments, "--vanishing-moments"),
    )
    _report(bound, certificate, as_json)


def levenshtein(
    dimension: Dimension,
    max_cos: MaxCosOption = None,
    min_angle: MinAngleOption = None,
    certificate: CertificateFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Levenshtein's closed form for a maximal cosine, by default 1/2."""
    from kissing.bounds import levenshtein_bound

    bound = parse_bound(max_cos, min_angle, "up")
    _report(levenshtein_bound(dimension, "1/2" if bound is None else bound), certificate, as_json)


def sdp(
    dimension: Dimension,
    cosines: Annotated[str, typer.Option("--cosines", help="The allowed cosines.")],
    degrees: Annotated[
        str, typer.Option(metavar="D2,D3", help="The two-point and three-point degrees.")
    ] = "10,10",
    certificate: CertificateFile = None,
    as_json: JsonFlag = False,
) -> None:
    """The three-point semidefinite program, for a finite cosine set."""
    from kissing.bounds import sdp_bound

    pair = _integers(degrees, "--degrees")
    if len(pair) != 2:
        raise InputError(f"--degrees needs two integers such as 6,4, not {degrees!r}")
    bound = sdp_bound(dimension, parse_cosines(cosines), degrees=(pair[0], pair[1]))
    _report(bound, certificate, as_json)


def check(
    file: Annotated[str, typer.Argument(help="A certificate, or - for standard input.")],
    as_json: JsonFlag = False,
) -> None:
    """Check a certificate exactly. Exits with 1, and names the condition, if one fails."""
    from kissing.bounds import check_certificate, load_certificate

    certificate = load_certificate(sys.stdin.buffer if file == "-" else file)
    failure = check_certificate(certificate)
    size = math.floor(certificate.bound)
    if as_json:
        print_json(
            {
                "verdict": "invalid" if failure else "valid",
                "failure": failure,
                "problem": certificate.problem,
                "dimension": certificate.dimension,
                "bound": None if failure else str(certificate.bound),
                "integer_bound": None if failure else size,
            }
        )
    elif failure:
        print(f"invalid: {failure}")
    else:
        print(f"valid: {certificate.claim}")
    if failure:
        raise typer.Exit(1)


@reads_code(without=["dimension"])
def constellation(
    code: Annotated[str, typer.Argument(help="A catalogue name or a file.")],
    cosines: Annotated[
        str | None, typer.Option("--cosines", help="A wider cosine set than the code's own.")
    ] = None,
    dimension: Annotated[
        int | None, typer.Option("--dim", help="A larger space than the code's span.")
    ] = None,
    certificate: CertificateFile = None,
    as_json: JsonFlag = False,
    *,
    reading: Reading,
) -> None:
    """Whether a code is S-LP tight, regular and optimal for its cosine set."""
    from kissing import bounds

    allowed = None if cosines is None else parse_cosines(cosines)
    found = bounds.constellation(resolve_code(code, **reading), allowed, dimension)
    _save(found.bound, certificate)
    facts: dict[str, Any] = {
        "dimension": found.dimension,
        "size": found.size,
        "cosines": [str(cosine) for cosine in found.cosines],
        "bound": _text(found.bound.value),
        "integer_bound": found.bound.integer_bound,
        "optimal": found.is_optimal,
        "tight": found.is_tight,
        "design_strength": None if math.isinf(found.design_strength) else found.design_strength,
        "regular": found.is_regular,
        "annihilator": [str(coefficient) for coefficient in found.annihilator],
        "annihilator_is_proof": found.annihilator_is_proof,
    }
    if as_json:
        print_json(facts)
        return
    for key, value in facts.items():
        if isinstance(value, bool):
            value = "yes" if value else "not proved" if key == "optimal" else "no"
        shown = ", ".join(value) if isinstance(value, list) else "none" if value is None else value
        print(f"{key.replace('_', ' '):21} {shown}")


@reads_code(without=["dimension"])
def triangulated(
    code: Annotated[str | None, typer.Argument(help="A catalogue name or a file to test.")] = None,
    dimension: Annotated[
        int | None, typer.Option("--dim", help="Bound such codes in the sphere of R^DIM.")
    ] = None,
    up_to: Annotated[
        int | None, typer.Option(min=2, max=500, help="List every dimension from 2 to this one.")
    ] = None,
    degree: Annotated[int, typer.Option(help="The degree of the polynomial.")] = 12,
    certificate: CertificateFile = None,
    as_json: JsonFlag = False,
    *,
    reading: Reading,
) -> None:
    """Test whether a code is fully triangulated, or find the dimensions that have none."""
    from kissing import bounds

    if sum(choice is not None for choice in (code, dimension, up_to)) != 1:
        raise InputError("give one of CODE, --dim and --up-to")
    if certificate is not None and dimension is None:
        raise InputError("--certificate needs --dim")
    if code is not None:
        failure = bounds.triangulation_failure(resolve_code(code, **reading))
        if as_json:
            print_json({"triangulated": failure is None, "failure": failure})
        else:
            print(f"not fully triangulated: {failure}" if failure else "fully triangulated")
        raise typer.Exit(1 if failure else 0)

    dimensions = range(2, (up_to or 0) + 1) if dimension is None else [dimension]
    found = [bounds.triangulation_obstruction(n, degree=degree) for n in dimensions]
    if certificate is not None:
        if found[0].bound is None:
            raise InputError(f"no certificate is needed: dimension {dimension} is {found[0]}")
        _save(found[0].bound, certificate)
    rows = [
        {
            "dimension": one.dimension,
            "excluded": one.is_excluded,
            "integer_bound": 0 if one.bound is None else one.bound.integer_bound,
            "reason": str(one),
        }
        for one in found
    ]
    if as_json:
        print_json(rows if dimension is None else rows[0])
    else:
        print_table(["dimension", "fully triangulated codes"], [(o.dimension, o) for o in found])


def _integers(text: str | None, option: str) -> list[int]:
    try:
        return [] if text is None else [int(item) for item in text.split(",")]
    except ValueError:
        raise InputError(f"{option} needs integers with commas between, not {text!r}") from None


def _demands(items: list[str]) -> dict[Number, int]:
    demands: dict[Number, int] = {}
    for item in items:
        cosines, _, count = item.rpartition(":")
        if not (cosines and count.strip().isdecimal() and len(count) < 30):
            raise InputError(f"--neighbours needs COSINE:COUNT such as -1/2:154, not {item!r}")
        for cosine in parse_cosines(cosines):
            demands[cosine] = max(int(count), demands.get(cosine, 0))
    return demands


def _save(bound: Bound, path: Path | None) -> None:
    from kissing.bounds import save_certificate

    if path is not None and bound.certificate is not None:
        save_certificate(bound.certificate, path)
    elif path is not None:
        print(f"{path} is not written, since there is no bound to prove", file=sys.stderr)


def _report(bound: Bound, path: Path | None, as_json: bool) -> None:
    _save(bound, path)
    if as_json:
        print_json(
            {
                "bound": _text(bound.value),
                "integer_bound": bound.integer_bound,
                "degree": bound.degree,
                "final": bound.is_final,
                "limit": _text(bound.limit),
                "reason": bound.reason,
                "polynomial": [str(coefficient) for coefficient in bound.polynomial],
                "distribution": {str(t): str(weight) for t, weight in bound.distribution.items()},
                "estimate": bound.estimate,
            }
        )
        return
    proof = bound.certificate
    if proof is None:
        print(f"No finite bound: {bound.reason}.")
        return
    terms = [f"{_shown(f)} Q_{k}" for k, f in enumerate(proof.polynomial) if f]
    weights = [f"{_shown(weight)} at {_shown(t)}" for t, weight in bound.distribution.items()]
    lines = {
        "bound": _shown(proof.bound, with_decimal=True),
        "polynomial": " + ".join(terms),
        "matrices": len(proof.matrices),
        "distribution": ", ".join(weights),
        "degrees": bound.reason,
    }
    print(f"{proof.claim[0].upper()}{proof.claim[1:]}.")
    for label, text in lines.items():
        if text:
            print(f"{label:13} {text}")


def _text(value: Number | None) -> str | None:
    return None if value is None else str(value)


def _shown(value: Number, with_decimal: bool = False) -> str:
    """Exact if that is short, and a decimal where the number is one. "~" marks a rounding."""
    near = value.approximate(200)
    rounded = Context(prec=12).divide(Decimal(near.numerator), Decimal(near.denominator))
    text = str(value)
    if value.is_rational and near.denominator > 1000 and 10**6 % near.denominator == 0:
        return f"{Context(prec=len(text) + 6).divide(near.numerator, near.denominator):f}"
    if len(text) > _LONGEST_SHOWN:
        return f"~{rounded}"
    is_whole = value.is_rational and near.denominator == 1
    if with_decimal and not is_whole:
        return f"{text} (~{rounded})"
    return f"({text})" if " " in text else text
