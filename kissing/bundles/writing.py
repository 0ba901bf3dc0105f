"""Writing a bundle: the points, the claim, the checker, the account and their hashes."""

from __future__ import annotations

import hashlib
import io
import json
import os
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from importlib.resources import files
from pathlib import Path

from kissing.bundles.controls import controls
from kissing.bundles.standing import comparison
from kissing.catalog import entry
from kissing.core import GramMatrix, SphericalCode, Verdict, verify
from kissing.core.angle import Cosine
from kissing.core.gram import whole_code
from kissing.core.operations.rays import primitive, simplest
from kissing.errors import InputError, InvalidError, printable
from kissing.exact import ExactArray, Number, NumberLike, number
from kissing.exact.field import SquareRootField
from kissing.files import atomic_write
from kissing.genealogy.published import PublishedBound
from kissing.io.writers import diagonal_form, write

FORMAT_VERSION = 1

_ACCOUNT = """\
# {title}

{statement}

## Check it

    python3 check.py               # needs Python 3.8 or later and numpy, and nothing else
    python3 check.py --controls    # also shows corrupted copies being refused
    sha256sum -c SHA256SUMS

It ends with `PROVED` and the size, dimension and bound, or with `REFUSED` and exit status 1.

## The files

`points.txt` is in the format of Henry Cohn's tables: four header lines, then one point a line. The
inner product of x and y is the sum of w[k] x[k] y[k], with the positive coefficients w of line 3.
A row stands for its direction, so rows may differ in length. `claim.json` has the claim, the hash
of the points, and the controls. `check.py` tests every pair, and uses no symmetry and no tolerance.

## Origin

{origin}

## Comparison

{comparison}

`check.py` does not prove this section. Tables change, so mind the date.
"""


@dataclass(frozen=True)
class Bundle:
    """What `write_bundle` wrote.

    Attributes:
        bound: The bound on the cosines that `check.py` proves.
        comparison: The account's dated comparison with a published table.
        hashes: The SHA-256 of each file but `SHA256SUMS`, which lists them.
    """

    directory: Path
    dimension: int
    size: int
    bound: Number
    comparison: str
    hashes: dict[str, str]

    def to_json(self) -> dict[str, object]:
        """The bundle as `kissing bundle --json` prints it."""
        return vars(self) | {"directory": os.fspath(self.directory), "bound": str(self.bound)}


def write_bundle(
    code: SphericalCode | GramMatrix,
    directory: str | os.PathLike[str],
    max_cos: NumberLike | None = None,
    *,
    min_angle: NumberLike | None = None,
    dimension: int | None = None,
    credit: str | None = None,
    table: Iterable[PublishedBound] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Bundle:
    """Verify a code over the rationals or square roots, and write a folder that proves it alone.

    The bound and `dimension` are as in `verify`, and an invalid code raises `InvalidError`.
    `credit` says who found the code, in place of its provenance. `table`, from
    `kissing.genealogy.published_bounds`, replaces the rows that we quote. No file is ever
    replaced: one of the same name and other content is an `InputError`, and nothing is written.

    >>> from kissing import catalog
    >>> bundle = write_bundle(catalog.get("e8"), "e8")
    >>> bundle.size, str(bundle.bound), list(bundle.hashes)
    (240, '1/2', ['points.txt', 'claim.json', 'check.py', 'README.md'])
    """
    code, folder = whole_code(code), Path(directory)
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    if not isinstance(code.field, SquareRootField):
        raise InputError(
            f"a bundle holds rationals and square roots, and this code is over {code.field!s:.100}"
        )
    flat = diagonal_form(code)
    flat = SphericalCode(primitive(flat.rays), simplest(flat.form.diagonal()), claim=code.claim)
    verdict = verify(flat, max_cos, min_angle=min_angle, dimension=dimension, progress=progress)
    if not verdict:
        raise InvalidError(f"{code.name or 'the code'} is {verdict}")
    verdict = replace(verdict, bound=_square_root_bound(verdict))
    bound = verdict.claim
    standing = comparison(verdict.dimension, verdict.size, bound, table)
    points = io.BytesIO()
    write(flat, points, "cohn")
    contents = {
        "points.txt": points.getvalue(),
        "claim.json": _claim(flat, verdict, _hash(points.getvalue())).encode(),
        "check.py": (files("kissing.bundles") / "check.py").read_bytes(),
        "README.md": _account(code, verdict, credit, standing).encode(),
    }
    hashes = {name: _hash(data) for name, data in contents.items()}
    contents["SHA256SUMS"] = "".join(f"{h}  {name}\n" for name, h in hashes.items()).encode()
    _add_files(folder, contents)
    return Bundle(folder, verdict.dimension, verdict.size, bound, standing, hashes)


def _square_root_bound(verdict: Verdict) -> Number:
    """The valid verdict's bound if `check.py` can read it, or else a decimal that implies it."""
    bound, largest, scale = verdict.claim, verdict.largest, 10**15
    if isinstance(bound.field, SquareRootField):
        return bound
    while True:
        near = round(bound.approximate(scale.bit_length() + 8) * scale)
        if largest == Cosine.of(bound):
            raise InputError(
                f"a bundle's bound is a sum of square roots, and {bound!s:.100} is not: "
                f"give a rational just above it, such as {near + 1}/10^15"
            )
        lower = number(max(Fraction(near - 1, scale), Fraction(-1)))
        if largest is None or largest <= Cosine.of(lower):
            return lower
        scale *= scale


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _claim(code: SphericalCode, verdict: Verdict, digest: str) -> str:
    bottom = ExactArray.of([verdict.claim]).denominator
    claim = {
        "format": "kissing bundle",
        "version": FORMAT_VERSION,
        "dimension": verdict.dimension,
        "size": verdict.size,
        "cosine_numerator": str(verdict.claim * bottom).replace(" ", ""),
        "cosine_denominator": bottom,
        "sha256": digest,
        "controls": controls(code, verdict.claim, verdict.closest_pair),
    }
    return json.dumps(claim, indent=1) + "\n"


def _account(code: SphericalCode, verdict: Verdict, credit: str | None, standing: str) -> str:
    size, dimension, bound = verdict.size, verdict.dimension, verdict.claim
    title = f"{size} point{'s' * (size != 1)} in dimension {dimension}"
    statement = f"`points.txt` holds {title}, with every cosine between two at most {bound}."
    if 2 * bound <= 1:
        statement += f" So the kissing number in dimension {dimension} is at least {size}."
    origin = [f"Name: {code.name}"] if code.name else []
    if isinstance(name := code.provenance.get("catalog"), str):
        try:
            item = entry(name)
            origin += [f"Construction: {item.summary}"] * (item.size == size)
        except InputError:
            pass  # a file may name a code that this release does not have
    credit = credit or str(code.provenance.get("credit") or "not stated")
    origin.append(f"Credit: {credit.replace('This library', 'The `kissing` library')}")
    origin.append("Written by the Python library `kissing`, after its own exact verifier passed it")
    return _ACCOUNT.format(
        title=title,
        statement=_wrapped(statement),
        origin="\n".join(_wrapped(f"- {line.rstrip('.')}.", "  ") for line in origin),
        comparison=_wrapped(standing),
    )


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        printable(text),
        100,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _add_files(folder: Path, contents: dict[str, bytes]) -> None:
    """Write the files that are missing, so that the same call finishes an interrupted one."""
    present = [name for name in contents if os.path.lexists(folder / name)]
    try:
        for name in present:
            if not (folder / name).is_file() or (folder / name).read_bytes() != contents[name]:
                raise InputError(
                    f"{folder / name} exists and is not this bundle's: "
                    "give another folder, or remove it"
                )
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror or error}") from error
    for name, data in contents.items():
        if name not in present:
            with atomic_write(folder / name) as stream:
                stream.write(data)
