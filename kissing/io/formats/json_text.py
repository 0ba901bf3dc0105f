"""JSON with names in it: ours, other people's, and Jupyter notebooks."""

from __future__ import annotations

import json
import re
from typing import Any

from kissing.errors import InputError
from kissing.exact.integers import from_text
from kissing.io import limits
from kissing.io.formats import ours
from kissing.io.formats.comments import Text
from kissing.io.formats.contents import Contents
from kissing.io.formats.objects import Printed
from kissing.io.formats.scripts import read_statements
from kissing.io.keys import without_repeats
from kissing.io.options import Options

_OBJECT = re.compile(r'[\s\[]*+\{\s*+"[^"\n]*+"\s*+:')
_WRAPPED = re.compile(r"\s*+(?:```|//|#|/\*|[\[{])")
_OURS = re.compile(r'"format"\s*+:\s*+"kissing"')
_STRINGS_AND_ROWS = re.compile(r'"(?:[^"\\]|\\.)*+"|\[[^\[\]{}"]*+\]|[^\[\]{}"]++')


def read_json(text: Text, options: Options) -> Contents | None:
    """Bare lists are left to the reader of programs, which also takes what is nearly JSON."""
    if not _OBJECT.match(text.raw) and not (_WRAPPED.match(text.raw) and _OBJECT.match(text.bare)):
        return None
    body = text.raw if _OBJECT.match(text.raw) else text.bare
    try:
        try:
            document = _parsed(body)
        except json.JSONDecodeError:
            document = _parsed(body := text.bare)  # it may have comments, or typographic signs
    except json.JSONDecodeError as error:
        shown = limits.quoted(body[error.pos : error.pos + 20])
        fault = f"line {error.lineno}, column {error.colno}: not JSON ({error.msg}) at {shown}"
        return _as_python(text, fault)
    contents = Contents() if body is text.raw else text.contents()
    if isinstance(document, dict) and document.get("format") == "kissing":
        document = document | {
            key: _with_floats(document[key]) for key in ("provenance",) if key in document
        }
        return ours.of_json(document, contents, options)
    if isinstance(document, dict) and "cells" in document and "nbformat" in document:
        return _of_notebook(document["cells"])
    contents.add_tree(document)
    return contents


def _as_python(text: Text, fault: str) -> Contents:
    if _OURS.search(text.raw):
        raise InputError(fault)
    try:
        contents = read_statements(text)
    except InputError:
        raise InputError(fault) from None
    contents.note(f"{fault}; read it as a Python dict")
    return contents


def _of_notebook(cells: Any) -> Contents:
    """The code cells as one program. Nothing is run, and no output is read."""
    if not isinstance(cells, list) or not all(isinstance(cell, dict) for cell in cells):
        raise InputError("the notebook's 'cells' are no list of cells")
    sources = [cell.get("source") for cell in cells if cell.get("cell_type") == "code"]
    sources = [[source] if isinstance(source, str) else source for source in sources]
    if not all(isinstance(s, list) and all(isinstance(x, str) for x in s) for s in sources):
        raise InputError("a code cell of the notebook has no text as its 'source'")
    program = "\n".join("".join(source).removesuffix("\n") for source in sources)
    contents = read_statements(Text(program.replace("\r", "")))
    contents.notes.insert(
        0,
        f"read the notebook's {len(sources)} code cell(s) as text, and counted lines through them; "
        f"skipped its outputs and {len(cells) - len(sources)} other cell(s)",
    )
    return contents


def _parsed(text: str) -> Any:
    """A JSON document, or a list of them if there is one a line. Decimals stay text."""
    limits.require_at_most("rows", text.count("["), limits.MAX_ROWS + 1000)
    limits.require_at_most("entries", text.count(","), limits.MAX_ENTRIES)
    depth = 0
    for bracket in _STRINGS_AND_ROWS.sub("", text):
        depth += 1 if bracket in "[{" else -1
        if depth >= limits.MAX_NESTING:
            raise InputError(f"nesting is too deep: the limit is {limits.MAX_NESTING}")
    decoder = json.JSONDecoder(
        parse_float=Printed,
        parse_constant=Printed,
        parse_int=_integer if re.search(r"(?<!\d)\d{600}", text) else None,
        object_pairs_hook=without_repeats,
    )
    documents, position = [], 0
    while start := re.compile(r"\S").search(text, position):
        document, position = decoder.raw_decode(text, start.start())
        documents.append(document)
    return documents[0] if len(documents) == 1 else documents


def _with_floats(value: Any) -> Any:
    """Part of a parsed document, as `json.loads` would have given it."""
    if isinstance(value, dict):
        return {key: _with_floats(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_floats(item) for item in value]
    return float(value) if isinstance(value, Printed) else value


def _integer(text: str) -> int:
    limits.require_at_most("digits", len(text), limits.MAX_DIGITS)
    return from_text(text)
