"""Writing a code: exactly in six formats, and as float unit vectors in two."""

from __future__ import annotations

import gzip
import json
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from kissing.core import GramMatrix, SphericalCode
from kissing.core.gram import whole_code
from kissing.core.operations.rays import distinct, simplest
from kissing.errors import InputError
from kissing.exact import ExactArray, Number, NumberField, diagonalize
from kissing.exact.field import SquareRootField
from kissing.files import atomic_write
from kissing.io import limits
from kissing.io.formats.arena import arena_vectors
from kissing.io.formats.ours import FORMAT_VERSION
from kissing.io.native import write_npz
from kissing.io.scaling import without_column_factors

FORMATS = {
    ".npz": "npz",
    ".txt": "cohn",
    ".json": "json",
    ".g": "gap",
    ".gap": "gap",
    ".m": "mathematica",
    ".wl": "mathematica",
    ".npy": "npy",
    ".csv": "csv",
}
_FORMAT_NAMES = (*dict.fromkeys(FORMATS.values()), "arena")
_CHUNK_ENTRIES = 1 << 18
_GAP_CONDUCTOR = 1_000_000
_ROOT_CALL = re.compile(r"root\((\d+), ([^)]*)\)")


def save(
    code: SphericalCode | GramMatrix, path: str | os.PathLike[str], *, format: str | None = None
) -> None:
    """Write a code atomically, in the format that its suffix names unless `format` is given.

    `.npz` is our own format, `.txt` is Cohn's, and `.json`, `.g` (GAP) and `.m` (Mathematica) are
    exact text. `.npy` and `.csv` hold float unit vectors. A further `.gz` packs the file.
    The format `arena`, EinsteinArena's JSON, has no suffix of its own.
    """
    code = whole_code(code)
    format = format_of(path, format)
    if format == "npz":
        write_npz(code, path)
        return
    with atomic_write(path) as stream:
        if os.fspath(path).lower().endswith(".gz"):
            with gzip.GzipFile("", "wb", 6, stream, mtime=0) as packed:
                write(code, packed, format)
        else:
            write(code, stream, format)


def format_of(path: str | os.PathLike[str], format: str | None = None) -> str:
    """The format in which `save` would write a path."""
    name = Path(path).name.lower()
    chosen = format or FORMATS.get(Path(name.removesuffix(".gz")).suffix)
    if chosen is None or chosen not in _FORMAT_NAMES:
        what = f"the format {format!r}" if format else f"the suffix of {os.fspath(path)!r}"
        choices = _FORMAT_NAMES if format else FORMATS
        raise InputError(f"{what} is not one of {', '.join(choices)}")
    if chosen == "npz" and (name.endswith(".gz") or name == "-"):
        raise InputError(f"an .npz archive is packed already and needs a file, not {name!r}")
    return chosen


def write(code: SphericalCode, stream: IO[bytes] | gzip.GzipFile, format: str) -> None:
    """Write a code to an open binary file, in any format but `npz`."""
    if format == "npy":
        np.save(stream, code.unit_vectors(), allow_pickle=False)
        return
    writers = {"cohn": _cohn, "json": _json, "gap": _gap, "mathematica": _mathematica, "csv": _csv}
    for piece in (writers | {"arena": _arena})[format](code):
        stream.write(piece.encode())


def _rows(
    matrix: ExactArray, spell: Callable[[Number], str], comma: str = ","
) -> Iterator[list[str]]:
    """The rows as text, some at a time. Each different value is spelled once in each batch."""
    step = max(1, _CHUNK_ENTRIES // matrix.shape[1])
    for start in range(0, len(matrix), step):
        chunk = matrix[start : start + step]
        values, labels = distinct(chunk.reshape(-1))
        cells = np.array([spell(value) for value in values], dtype=object)[labels]
        yield [comma.join(row) for row in cells.reshape(chunk.shape).tolist()]


def _lists(matrix: ExactArray, spell: Callable[[Number], str], brackets: str) -> Iterator[str]:
    opener, closer = brackets[0], brackets[1]
    yield opener
    for index, rows in enumerate(_rows(matrix, spell, ", ")):
        yield ("," if index else "") + ",".join(f"\n  {opener}{row}{closer}" for row in rows)
    yield f"\n{closer}"


def _require_square_roots(code: SphericalCode, format: str) -> None:
    if not isinstance(code.field, SquareRootField):
        raise InputError(
            f"{format} has no way to write the numbers of {limits.quoted(code.field, 100)}: "
            "use .npz, .json or .m"
        )


def _compact(value: Number) -> str:
    return str(value).replace(" ", "")


def diagonal_form(code: SphericalCode) -> SphericalCode:
    """A code with the same cosines and labels, a diagonal form and no spare coordinates."""
    code = code.reduced()
    if code.form == ExactArray.diagonal_matrix(code.form.diagonal()):
        return code
    decomposition = diagonalize(code.form)
    assert decomposition is not None
    lower, pivots = decomposition
    rays, form = without_column_factors(code.rays @ lower, ExactArray.diagonal_matrix(pivots))
    weights = simplest(form.diagonal())
    return SphericalCode(
        rays, weights, name=code.name, claim=code.claim, provenance=code.provenance
    )


def _cohn(code: SphericalCode) -> Iterable[str]:
    _require_square_roots(code, "Cohn's format")
    code = diagonal_form(code)
    rays, weights = code.rays, code.form.diagonal()
    yield f"Dimension: {code.dimension}\nNumber of points: {code.size}\n"
    yield f"Inner product coefficients: {','.join(map(_compact, weights.tolist()))}\nPoints:\n"
    for rows in _rows(rays, _compact):
        yield "\n".join(rows) + "\n"


def _json_value(value: Number) -> str:
    text = str(value)
    return text if re.fullmatch(r"-?\d{1,15}", text) else f'"{text}"'


def _arena(code: SphericalCode) -> Iterable[str]:
    vectors = arena_vectors(diagonal_form(code))
    yield '{"vectors": '
    yield from _lists(vectors, _json_value, "[]")
    yield "}\n"


def _json(code: SphericalCode) -> Iterable[str]:
    header: dict[str, Any] = {
        "format": "kissing",
        "version": FORMAT_VERSION,
        "name": code.name,
        "claim": None if code.claim is None else str(code.claim),
        "provenance": code.provenance,
    }
    yield "{\n" + "".join(f"{json.dumps(k)}: {json.dumps(v)},\n" for k, v in header.items())
    yield '"form": '
    yield from _lists(code.form, _json_value, "[]")
    yield ',\n"rays": '
    yield from _lists(code.rays, _json_value, "[]")
    yield "\n}\n"


def _assignments(
    code: SphericalCode, spell: Callable[[Number], str], brackets: str, equals: str, end: str
) -> Iterator[str]:
    if code.claim is not None:
        yield f"maxCosine {equals} {spell(code.claim)}{end}\n"
    for name, matrix in (("form", code.form), ("rays", code.rays)):
        yield f"{name} {equals} "
        yield from _lists(matrix, spell, brackets)
        yield f"{end}\n"


def _conductor(field: NumberField) -> float:
    """The order of the roots of unity in which GAP holds a field of square roots."""
    if not isinstance(field, SquareRootField):
        return math.inf
    return math.lcm(*(r if r % 4 == 1 else 4 * r for r in field.radicands))


def _gap(code: SphericalCode) -> Iterable[str]:
    _require_square_roots(code, "GAP")
    needed = _conductor(code.field)
    for matrix in (code.form, code.rays) if needed > _GAP_CONDUCTOR else ():
        for value in distinct(matrix.reshape(-1))[0]:
            if _conductor(value.field) > _GAP_CONDUCTOR:
                raise InputError(
                    f"GAP cannot read {value!s:.100}: it needs roots of unity of order "
                    f"{_conductor(value.field)}, and its limit is {_GAP_CONDUCTOR}: "
                    "use .npz, .json, .txt or .m"
                )
    yield f"# kissing code, format version {FORMAT_VERSION}\n"
    yield "# The inner product of rays i and j is rays[i] * form * rays[j].\n"
    yield "# Warning: on irrational numbers GAP's < is not the real order, so it cannot tell\n"
    yield "# whether a cosine is below a bound. Neither can Maximum or Sort.\n"
    if needed > _GAP_CONDUCTOR:
        yield f"# Products of the entries may need SetCyclotomicsLimit({needed}).\n"
    if code.claim is not None and _conductor(code.claim.field) > _GAP_CONDUCTOR:
        yield f"# The largest cosine claimed, {code.claim}, is left out.\n"
        code = code.replace(claim=None)
    yield from _assignments(code, lambda x: _compact(x).replace("sqrt", "Sqrt"), "[]", ":=", ";;")


def _mathematica(code: SphericalCode) -> Iterable[str]:
    def root(call: re.Match[str]) -> str:
        terms = [f"{c}*#1^{k}" if k else c for k, c in enumerate(call[2].split(", ")) if c != "0"]
        return f"Root[{' + '.join(terms).replace('+ -', '- ')} &, {int(call[1]) + 1}]"

    def spell(value: Number) -> str:
        return _ROOT_CALL.sub(root, re.sub(r"sqrt\((\d+)\)", r"Sqrt[\1]", str(value)))

    yield f"(* kissing code, format version {FORMAT_VERSION} *)\n"
    yield "(* The inner product of rays i and j is rays[[i]] . form . rays[[j]]. *)\n"
    yield from _assignments(code, spell, "{}", "=", ";")


def _csv(code: SphericalCode) -> Iterable[str]:
    vectors = code.unit_vectors()
    for chunk in np.array_split(vectors, -(-vectors.size // _CHUNK_ENTRIES)):
        yield "".join(",".join(map(repr, row)) + "\n" for row in chunk.tolist())
