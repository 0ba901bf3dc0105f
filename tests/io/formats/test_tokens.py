"""A token that is put in, taken out or changed gives a refusal, another code or other notes."""

import json
import re
from contextlib import suppress
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kissing import InputError
from kissing.io.options import Options
from kissing.io.reading import Reading

ROWS = [[3, 1, 2], [-4, 5, 1], [2, -7, 3], [5, 2, -6]]


def table(separator=" ", before="", after=""):
    return "".join(before + separator.join(map(str, row)) + after + "\n" for row in ROWS)


BRACES = str(ROWS).replace("[", "{").replace("]", "}")
OURS = {"format": "kissing", "version": 1, "name": "a", "claim": "1/4", "provenance": {}}
CELL = {"cell_type": "code", "source": [f"points = np.array({ROWS})"]}
FILES = {
    "table": table(),
    "csv": "x,y,z\n" + table(","),
    "semicolons": "1,5;2,25\n-3,5;4,75\n2,5;-1,25\n",
    "counts": "4 3\n" + table(),
    "title": "n = 4, dim = 3\n" + table(),
    "radicals": "sqrt(2) 1/3\n-2*sqrt(3) 5\n4 (1+sqrt(5))/2\n",
    "cohn": "Dimension: 3\nNumber of points: 4\nInner product coefficients: 2,3,5\nPoints:\n"
    + table(","),
    "our json": json.dumps(OURS | {"form": [2, 3, 5], "rays": ROWS}),
    "our gap": "# kissing code, format version 1\nmaxCosine := 1/4;;\n"
    f"form := [2, 3, 5];;\nrays := {ROWS};;\n",
    "our mathematica": "(* kissing code, format version 1 *)\nmaxCosine = 1/4;\n"
    f"form = {{2, 3, 5}};\nrays = {BRACES};\n",
    "json": json.dumps({"n": 4, "dim": 3, "max_cos": "1/4", "form": [2, 3, 5], "vectors": ROWS}),
    "json records": json.dumps([dict(zip("xyz", row, strict=True)) for row in ROWS]),
    "lists": str(ROWS),
    "tuples": table(", ", "(", ")"),
    "sage": table(" ", "[", "]"),
    "numpy": f"points = np.array({ROWS}, dtype=int)\n",
    "dict": f"best = {{'n': 4, 'points': {ROWS}}}\n",
    "mathematica": "{{Sqrt[2], 1/3}, {-2, 5}, {4, Root[#^3 - 2 &, 1]}}",
    "magma": "Matrix(Rationals(), 4, 3, [3,1,2, -4,5,1, 2,-7,3, 5,2,-6])",
    "pari": "[3, 1, 2; -4, 5, 1; 2, -7, 3; 5, 2, -6]",
    "latex": "\\begin{pmatrix}\n" + table(" & ", after=" \\\\") + "\\end{pmatrix}\n",
    "notebook": json.dumps({"nbformat": 4, "cells": [CELL]}),
    "xyz": "4\nfour atoms\n" + table(" ", "He "),
    "off": "OFF\n4 0 0\n" + table(),
    "obj": table(" ", "v ") + "o shape\n",
    "cdd": "V-representation\nbegin\n4 4 integer\n" + table(" ", "1 ") + "end\n",
    "matrices": "1\n4 3\n" + table(),
}
TOKEN = re.compile(r"#[ ].*|\(\*.*\*\)|\\?[A-Za-z_]+|\d+|:=|\\\\|\s+|.")
WORDS = [*"-*/^,;:=|&()[]{}'\".\u00b1", "0", "9", "a", "T", "Inverse", "sqrt", "form", "nan", "..."]


# The same thing said another way: 07, 7., 0-7, sqrt 1, 1//3, 2sqrt(3), := and a last semicolon.
# The edit stands between < and >.
RESPELLED = re.compile(
    r"<0>\s*[-\d]|,\d+<0>|\d<\.>\D|<sqrt>\s*1\b|/</>|</>/|\d<>sqrt|points <:>|[)\]}]<;>\s*$"
    r"|format version 1<"  # in a comment
)
# Where a file's own notes speak already: labels, names, versions, and marks on a line of counts.
NOTED_ANYWAY = re.compile(
    r"""<[,;"']>|He<|>He|\n<\w+> |\no .*<|<.*> shape|format": 4?<|"<\.*>[nd"]|'<\.+>n|best <:>"""
)


def outcome(text):
    opened = Reading(text.encode(), Options())
    code = opened.code()
    return (code, code.claim, code.name, code.provenance.keys() - {"notes"}), set(opened.notes)


@cache
def original(kind):
    return outcome(FILES[kind])


@cache
def edits(kind):
    """Each change of one token, as the text before it, the new token, and the text after it."""
    tokens, found = TOKEN.findall(FILES[kind]), []
    for at, token in enumerate([*tokens, ""]):
        before, is_free = "".join(tokens[:at]), not token.strip() or token.startswith(("# ", "(*"))
        found += [(before, new, "".join(tokens[at:])) for new in WORDS]
        replacements = [] if is_free else [new for new in ["", *WORDS] if new != token]
        found += [(before, new, "".join(tokens[at + 1 :])) for new in replacements]
    return [edit for edit in found if not RESPELLED.search("{}<{}>{}".format(*edit))]


def is_noticed(kind, edit):
    with suppress(InputError):
        code, notes = outcome("".join(edit))
        is_covered = notes and NOTED_ANYWAY.search("{}<{}>{}".format(*edit))
        return (code, notes) != original(kind) or bool(is_covered)
    return True


@pytest.mark.parametrize("kind", FILES)
def test_the_files_are_read(kind):
    assert original(kind)[0][0].size in (3, 4)


@settings(max_examples=600)
@given(st.sampled_from(list(FILES)), st.integers(0, 10**6))
def test_no_token_is_lost(kind, choice):
    assert is_noticed(kind, edits(kind)[choice % len(edits(kind))])


@pytest.mark.slow
@pytest.mark.parametrize("kind", FILES)
def test_no_token_at_all_is_lost(kind):
    assert [edit for edit in edits(kind) if not is_noticed(kind, edit)] == []


def test_blank_space_and_comments_are_not_noticed():
    assert not is_noticed("table", ("# a comment\n\n", " ", FILES["table"]))
