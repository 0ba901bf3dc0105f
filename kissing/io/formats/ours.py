"""Our own JSON, GAP and Mathematica text. Unknown, repeated and missing keys are refused."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from kissing.errors import InputError
from kissing.exact import parse_number
from kissing.io import limits
from kissing.io.formats.contents import Contents, shape_of
from kissing.io.formats.objects import cell_text
from kissing.io.keys import require_keys, require_version
from kissing.io.options import Options

FORMAT_VERSION = 1
"""Of the JSON, GAP and Mathematica text that we write."""

HEADING = re.compile(r"kissing\s++code\s*+,\s*+format\s++version\s*+(.*)", re.DOTALL)
_PUNCTUATED = re.compile(r"(?:\s*+\w++\s*+:=[^;=]++;\s*+;)++\s*+|(?:\s*+\w++\s*+=[^;=]++;)++\s*+")
_LABELS = ("name", "claim", "provenance")


def of_json(document: Mapping[str, Any], contents: Contents, options: Options) -> Contents:
    """A typed file may leave out the name and the provenance together, and then the claim."""
    if "version" in document:
        require_version(document["version"], FORMAT_VERSION)
    is_labelled = "name" in document or "provenance" in document
    needed = ("format", "version", "form", "rays", *(_LABELS if is_labelled else ()))
    require_keys("our JSON format", document, needed, _LABELS)
    labels = {key: document.get(key) for key in _LABELS}
    if not isinstance(labels["provenance"], dict | None):
        raise InputError(f"the provenance {limits.quoted(labels['provenance'])} is no mapping")
    contents.values.update(rays=document["rays"], form=document["form"])
    return _labelled(contents, labels, options)


def of_script(contents: Contents, version: str, text: str, options: Options) -> Contents:
    """The assignments below our heading, which may have nothing else among them."""
    require_version(version.strip(), FORMAT_VERSION)
    for kind, line, words in contents.remarks:
        if kind != "comment":
            raise InputError(f"line {line}: {limits.quoted(words)} has no place in our format")
    names = [name or "(a list with no name)" for name in contents.values]
    require_keys("our format", names, ("form", "rays"), ("maxCosine",))
    for name, value in contents.values.items():
        if isinstance(value, list):
            raise InputError(f"{name!r} is given more than once, or is no matrix")
    if not _PUNCTUATED.fullmatch(text):
        contents.note("its assignments are not punctuated as GAP's or Mathematica's are")
    return _labelled(contents, {"claim": contents.values.pop("maxCosine", None)}, options)


def _labelled(contents: Contents, labels: dict[str, Any], options: Options) -> Contents:
    options.refuse_layout("a format of ours", but=("--key",) * (options.key == "rays"))
    if len(shape_of(contents.values["rays"])) != 2:
        raise InputError("'rays' must be a list of rows")
    if labels["claim"] is not None:
        try:
            labels["claim"] = parse_number(cell_text(labels["claim"]))
        except InputError as error:
            raise InputError(f"the claim: {error}") from None
    contents.remarks.clear()
    contents.labels, contents.is_literal, contents.gram = labels, True, False
    return contents
