"""The one way down: a source, its contents, one checked matrix, and an exact code.

`load` goes down it to study a code, and `judge` for a verdict on what a file says.
"""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from kissing.core import GramMatrix, SphericalCode, Verdict, verify
from kissing.core.angle import Bound, given_bound
from kissing.core.verifier.state import Progress
from kissing.core.verifier.verdict import bound_to_test
from kissing.errors import InputError
from kissing.exact import NumberLike
from kissing.io import limits
from kissing.io.native import is_native, read_npz
from kissing.io.options import Options
from kissing.io.source import read_bytes, unpacked
from kissing.io.verdicts import FileVerdict

if TYPE_CHECKING:
    from kissing.io.documents import Document
    from kissing.io.floats.rounded import Nearby
    from kissing.io.floats.rule import Floats


def load(
    source: Any,
    *,
    key: str | None = None,
    index: int | None = None,
    gram: bool | None = None,
    transpose: bool = False,
    dimension: int | None = None,
    precision: float | None = None,
    as_written: bool = False,
    form: str | None = None,
    header: bool | None = None,
    skip_column: str | None = None,
    pairs: int | None = None,
    lattice: bool = False,
) -> SphericalCode:
    """Read a code, to study it. Floats are recognised as an exact code if one is near enough.

    Nothing is verified. The provenance records how far recognition moved the points, and under
    `notes` whatever the reader skipped or assumed.

    Args:
        source: A path, `"-"` for standard input, an open file, bytes, nested lists, a mapping of
            arrays, or a numpy, sympy or flint matrix. Formats are told apart by their content.
        key: The array to read, if there are several with names.
        index: The code to read from a stack or from a file of several blocks, counted from 0.
        gram: Whether the matrix is a Gram matrix or coordinates, if that is in doubt.
        transpose: Whether the points are the columns.
        dimension: The dimension that is expected. It chooses among the blocks of Cohn's format,
            and groups a file that has one coordinate a line.
        precision: How far a float unit vector or cosine may move, in place of the file's own.
        as_written: Whether floats stand as the rationals that they are, with no recognition.
        form: The array that is the inner product; `"none"` for the dot product.
        header: Whether a table's first line of numbers is no point, if that is in doubt.
        skip_column: `"first"` or `"last"` if that column is no coordinate; `"none"` if all are.
        pairs: The `r`, if each coordinate is stored as two entries p, q for p + q sqrt(r).
        lattice: Whether the matrix is a lattice's basis or Gram matrix, and the code its minimal
            vectors.

    >>> load([[1.0, 0.0], [-0.5, 0.8660254037844386], [-0.5, -0.8660254037844386]]).cosines()
    (-1/2,)
    """
    layout = form, header, skip_column, pairs, lattice
    options = Options(key, index, gram, transpose, dimension, precision, as_written, *layout)
    return Reading(source, options).code()


def judge(
    source: Any,
    max_cos: NumberLike | None = None,
    *,
    min_angle: NumberLike | None = None,
    dimension: int | None = None,
    key: str | None = None,
    index: int | None = None,
    gram: bool | None = None,
    transpose: bool = False,
    precision: float | None = None,
    as_written: bool = False,
    form: str | None = None,
    header: bool | None = None,
    skip_column: str | None = None,
    pairs: int | None = None,
    lattice: bool = False,
    progress: Progress | None = None,
) -> FileVerdict:
    """The exact verdict on anything that `load` reads, with the same options.

    Floats are first read as the rationals that they are. If those fail, an exact code within the
    file's precision is looked for, and verified in their place. The bound is `max_cos`, or
    `min_angle` in degrees, or else the file's claim, or else 1/2. The points must fit in
    `dimension`, if it is given.

    >>> verdict = judge(b"1.000000 0.000000\\n0.500000 0.866025\\n")
    >>> verdict.valid, verdict.recognised, verdict.max_cosine
    (True, True, 1/2)
    >>> judge(b"1.000000 0.000000\\n0.500010 0.866020\\n").excess
    '0.00000984'
    """
    bound, layout = given_bound(max_cos, min_angle), (form, header, skip_column, pairs, lattice)
    options = Options(key, index, gram, transpose, dimension, precision, as_written, *layout)
    return Reading(source, options).verdict(bound, progress)


class Reading:
    """A source that has been read once, for its code or for a verdict on it.

    Attributes:
        notes: What the reader skipped or assumed. Asking for the code may add one.
    """

    def __init__(self, source: Any, options: Options) -> None:
        self._options = options
        self._path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
        with self._named():
            self._read = _read(source, options, self._path or "")
        self.notes = () if isinstance(self._read, SphericalCode) else self._read.document.notes

    def code(self) -> SphericalCode:
        """The code to study: for floats, the exact one that is recognised in them, if any is."""
        if isinstance(self._read, SphericalCode):
            return self._read
        document, floats = self._read.document, self._read.floats
        with self._named():
            if floats is None:
                code, found = _exact_code(document, verbatim=True), None
            else:
                code, found = floats.studied(self._options.dimension or _stated(document))
                self.notes += (_recognition(found),)
            if code is None:
                within = " to within its precision" * (floats is not None)
                raise InputError(f"the Gram matrix is not positive semidefinite{within}")
            self.notes += _lattice_hint(document, code)
            if document.span is not None:
                document.require_span(code.dimension)
            return self._labelled(code, found)

    def verdict(self, bound: Bound | None, progress: Progress | None = None) -> FileVerdict:
        """The verdict under a bound, which is by default the file's claim or else 1/2."""
        asked, code, found = self._options.dimension, None, None
        if isinstance(self._read, SphericalCode):
            verdict = verify(self._read, bound, dimension=asked, progress=progress)
            return FileVerdict(
                **vars(verdict), code=self._read, notes=_one_too_many(verdict, asked)
            )
        document, floats = self._read.document, self._read.floats
        bound, assumed = bound_to_test(bound, None, document.labels.get("claim"))
        most = min(filter(None, (asked, document.dimension, _stated(document))), default=None)
        with self._named():
            if floats is not None:
                verdict, code, found = floats.judged(bound, most, progress)
            elif (code := _exact_code(document, verbatim=False)) is not None:
                verdict = verify(code, bound, dimension=most, progress=progress)
            else:
                from kissing.io.grams import indefinite_verdict

                verdict = indefinite_verdict(document.entries, bound)
            if code is not None:
                document.require_span(verdict.dimension)
            precision = floats.precision if floats else document.entries.precision
            return FileVerdict(
                **vars(replace(verdict, assumed=assumed)),
                code=None if code is None else self._labelled(code, found),
                recognised=found is not None,
                moved=found.moved if found else None,
                allowed=found.allowed if found else floats.allowed if floats else None,
                precision=precision.name if precision else None,
                notes=document.notes + _one_too_many(verdict, most) + _lattice_hint(document, code),
                within_rounding=bool(floats and not found and floats.could_explain(verdict)),
            )

    def _labelled(self, code: SphericalCode, found: Nearby | None) -> SphericalCode:
        assert not isinstance(self._read, SphericalCode)
        document = self._read.document
        labels = {"provenance": None, **document.labels}
        if labels["provenance"] is None:
            name = "matrix" if self._path is None else os.path.basename(self._path)
            provenance: dict[str, Any] = {"source": name}
            if (allowed := found.allowed if found else self._read.allowed()) is not None:
                provenance["floats"] = {
                    "allowed": allowed,
                    "exact": bool(found and found.structured),
                }
            if found is not None:
                provenance["recognised"] = {"moved": found.moved, "allowed": found.allowed}
            if document.notes:
                provenance["notes"] = list(document.notes)
            labels["provenance"] = provenance
        return code.replace(**labels)

    @contextmanager
    def _named(self) -> Iterator[None]:
        """Put the name of a file in front of every complaint about it."""
        try:
            yield
        except InputError as error:
            if self._path is None:
                raise
            name = "standard input" if self._path == "-" else self._path
            shown = name if name.isprintable() and len(name) < 300 else limits.quoted(name)
            raise InputError(f"{shown}: {error}") from None


@dataclass(frozen=True)
class _Matrix:
    """A file's matrix; and if it is rounded and may be recognised, the rule for its floats."""

    document: Document
    floats: Floats | None

    def allowed(self) -> float | None:
        """How far rounding may have moved the points, even if they are taken as written."""
        from kissing.io.floats.rule import Floats

        floats = self.floats
        if floats is None and not self.document.gram:
            floats = Floats.of(self.document.entries, self.document.form, False, None)
        return None if floats is None else floats.allowed


def _read(source: Any, options: Options, path: str) -> SphericalCode | _Matrix:
    if path or isinstance(source, str) or hasattr(source, "read"):
        source = read_bytes(source)
    elif isinstance(source, bytes | bytearray):
        source = unpacked(bytes(source))
    if isinstance(source, bytes) and is_native(source):
        source = read_npz(io.BytesIO(source), is_named=False)
    if isinstance(source, SphericalCode | GramMatrix):
        options.refuse_layout("one whole code")
        return source.to_code() if isinstance(source, GramMatrix) else source
    # Imported here, so that the verdict on a whole code does not wait for the other readers.
    from kissing.io.documents import read_document
    from kissing.io.floats.rule import Floats
    from kissing.io.formats import read_contents

    suffix = PurePath(path.lower().removesuffix(".gz")).suffix
    contents, source = read_contents(source, options, suffix), None
    document = read_document(contents, options)
    if options.as_written:
        return _Matrix(document, None)
    return _Matrix(
        document, Floats.of(document.entries, document.form, document.gram, options.precision)
    )


def _stated(document: Document) -> int | None:
    return document.span and document.span.value


def _exact_code(document: Document, *, verbatim: bool) -> SphericalCode | None:
    """The code of exact entries. With `verbatim`, the rows are not scaled unless that is costly."""
    from kissing.io.grams import exact_gram_code

    entries = document.entries
    if document.gram:
        return exact_gram_code(entries)
    rays = None
    if verbatim and entries.precision is None:
        rays = entries.exact() if document.is_ours else entries.verbatim()
    return (
        entries.code(document.form) if rays is None else entries.checked_code(rays, document.form)
    )


def _recognition(found: Nearby | None) -> str:
    if found is None:
        return "recognised nothing: the floats are read as the rationals that they are"
    if found.structured:
        return f"recognised from floats: an exact code {found.moved:.2g} away"
    if found.is_projection:
        return (
            f"recognised nothing: the floats are projected to dimension {found.code.dimension}, "
            f"{found.moved:.2g} away"
        )
    return f"recognised in part, {found.moved:.2g} away: some points fit no pattern"


def _lattice_hint(document: Document, code: SphericalCode | None) -> tuple[str, ...]:
    if not document.gram or document.entries.precision or not code or code.dimension < code.size:
        return ()
    return ("the Gram matrix has full rank; if it is a lattice's, --lattice gives its code",)


def _one_too_many(verdict: Verdict, most: int | None) -> tuple[str, ...]:
    if verdict.witness is not None or most is None or verdict.dimension != most + 1:
        return ()
    if verdict.valid or "semidefinite" in (verdict.reason or ""):
        return ()
    return (
        f"every cosine is within the bound: the only fault is that the points span "
        f"{verdict.dimension} dimensions, one too many",
    )
