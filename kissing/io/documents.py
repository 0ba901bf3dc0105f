"""From a file's contents to one matrix, with all that the file says about it checked."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from kissing.core import SphericalCode, minimal_vectors
from kissing.errors import InputError
from kissing.exact import ExactArray, is_positive_definite
from kissing.io import grams, limits
from kissing.io.choosing import arranged, calls_it_gram, choose
from kissing.io.columns import coordinates
from kissing.io.entries import Entries, ExactEntries
from kissing.io.formats.contents import Contents
from kissing.io.options import Options
from kissing.io.statements import Figure, Statements


@dataclass(frozen=True)
class Document:
    """The matrix of a file, one point a row.

    Attributes:
        gram: Whether it is a Gram matrix, and not coordinates.
        dimension: The dimension that the format claims, which a verdict tests.
        span: A stated dimension below the number of columns, which the points must fit in.
        labels: The claim; and the name and the provenance too, in a file that we wrote.
        is_ours: Whether the rows are ours, so that they need no scaling.
    """

    entries: Entries
    form: ExactArray | None
    gram: bool
    dimension: int | None
    span: Figure | None
    labels: Mapping[str, Any]
    is_ours: bool
    notes: tuple[str, ...]

    def require_span(self, dimension: int) -> None:
        if self.span is not None and dimension > self.span.value:
            raise InputError(f"{self.span.source}, but the points span {dimension} dimensions")


def read_document(contents: Contents, options: Options) -> Document:
    choice = choose(contents, options)
    statements = Statements(contents, choice, options)
    entries = coordinates(arranged(choice, contents, options), statements)
    size, width = entries.shape
    is_titled = size == width and re.search(r"\bgram\b", statements.words, re.IGNORECASE)
    said = (options.gram, contents.gram, calls_it_gram(choice.name), is_titled and True)
    gram = next((each for each in said if each is not None), None)
    if gram is None and options.lattice:
        gram = choice.form is None and size == width and _is_lattice_gram(entries, contents)
    if gram is None:
        gram = choice.form is None and grams.is_gram(entries)
    if gram:
        grams.require_gram(entries)
        if choice.form is not None:
            raise InputError("it has a form, so it holds coordinates and not a Gram matrix")
    else:
        limits.require_dimension(width)
    span = statements.check(entries, gram)
    if not gram and width > size and not (options.transpose or options.lattice):
        is_settled = contents.labels is not None or width in statements.dimensions
        _doubt_columns(entries, contents, options, is_settled)
    if options.dimension and width == 2 * options.dimension and not (gram or contents.is_literal):
        contents.note("if each coordinate is a pair p, q for p + q*sqrt(2), say --pairs 2")
    is_usual = choice.name in ("", "gram") or calls_it_gram(choice.name) is False
    if not (options.key or contents.is_literal) and ("." in choice.name or not is_usual):
        contents.note(f"read the array {limits.quoted(choice.name)}")
    labels = {"claim": statements.claim} if contents.labels is None else contents.labels
    notes = (*contents.skipped_lines(), *contents.notes)
    is_ours = contents.labels is not None
    if options.lattice:
        shell = _minimal_vectors(entries, choice.form, gram, options)
        labels = {"claim": shell.claim if statements.claim is None else statements.claim}
        return Document(
            ExactEntries(shell.rays), shell.form, False, None, span, labels, True, notes
        )
    return Document(entries, choice.form, gram, contents.dimension, span, labels, is_ours, notes)


def _is_lattice_gram(entries: Entries, contents: Contents) -> bool:
    matrix = entries.exact()
    if not is_positive_definite(matrix):
        return grams.is_gram(entries)
    contents.note("read a symmetric matrix as a Gram matrix; --coordinates reads it as a basis")
    return True


def _minimal_vectors(
    entries: Entries, form: ExactArray | None, gram: bool, options: Options
) -> SphericalCode:
    if entries.precision is not None and not options.as_written:
        raise InputError(
            f"a lattice needs exact numbers, and these are rounded ({entries.precision.name}), "
            "which changes its minimal vectors; --as-written takes them as they stand"
        )
    return minimal_vectors(gram=entries.exact()) if gram else minimal_vectors(entries.exact(), form)


def _doubt_columns(
    entries: Entries, contents: Contents, options: Options, is_settled: bool
) -> None:
    """A wide matrix may have a point in each column, and surely has if those are on a sphere."""
    size, width = entries.shape
    if is_settled or contents.gram is False:
        return
    is_confirmed = contents.is_literal or options.dimension == width or options.gram is False
    if not is_confirmed and 1 < size <= width / 2:
        with suppress(OverflowError), np.errstate(all="ignore"):
            lengths, sizes = np.linalg.norm(entries.floats, axis=0), np.abs(entries.floats)
            if np.ptp(lengths) < lengths.max() / 100 and np.ptp(sizes) > 0:
                raise InputError(
                    f"its {width} columns have one length, so they may be the points: say "
                    f"--transpose if they are, or --dim {width} if the {size} rows are"
                )
    contents.note(f"read each row as a point; if the {width} columns are, say --transpose")
