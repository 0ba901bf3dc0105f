"""From bytes to rows. The content tells the format, and each format gives a `Contents`.

To add a format, write a function that returns None for what is not its own, and list it here.
It must put every token of the file into the `Contents`, or refuse the file.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from kissing.errors import InputError
from kissing.exact.spelling import plain_characters
from kissing.io.formats import (
    arrays,
    cohn,
    json_text,
    matlab,
    objects,
    polytopes,
    scripts,
    tables,
)
from kissing.io.formats.comments import Text
from kissing.io.formats.contents import Contents
from kissing.io.options import Options
from kissing.io.source import decode

BINARY: tuple[Callable[[bytes], Contents | None], ...] = (
    arrays.read_npy,
    arrays.read_zip,
    matlab.read_mat,
)
TEXT: tuple[Callable[[Text, Options], Contents | None], ...] = (
    json_text.read_json,
    cohn.read_cohn,
    polytopes.read_cdd,
    polytopes.read_off,
    polytopes.read_obj,
    polytopes.read_xyz,
    polytopes.read_matrix_list,
    scripts.read_script,
    tables.read_table,
)


def read_contents(source: Any, options: Options, suffix: str = "") -> Contents:
    """Everything in a file's bytes, or in an object. The suffix settles only what is in doubt."""
    if not isinstance(source, bytes):
        return objects.read_object(source)
    for read in BINARY:
        if contents := read(source):
            return contents
    text = Text(decode(source), suffix)
    if not plain_characters(text.raw[:4096]).strip() and not text.raw.strip():
        raise InputError("it is empty")
    return next(filter(None, (read(text, options) for read in TEXT)))
