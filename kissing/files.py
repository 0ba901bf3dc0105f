"""Bounded reads and atomic writes of small files.

A reader sees the old file or the whole new one, whenever the writer dies.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from kissing.errors import InputError


def read_limited(path: str | os.PathLike[str], what: str, most: int) -> bytes:
    """The content of a file of at most `most` bytes. An error calls it `what`, as "the table"."""
    try:
        with open(path, "rb") as stream:
            content = stream.read(most + 1)
    except OSError as error:
        raise InputError(f"cannot read {what} {os.fspath(path)}: {error.strerror}") from None
    if len(content) > most:
        raise InputError(f"{os.fspath(path)} is too large for {what}: over {most} bytes")
    return content


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a binary file that replaces `path` only if the block ends without an error."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {os.fspath(path)}: it is not a regular file")
    partial = target.with_name(f".{target.name[:100]}.{os.urandom(6).hex()}.partial")
    try:
        with open(partial, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            partial.chmod(target.stat().st_mode)
        os.replace(partial, target)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_write(path) as stream:
        stream.write(text.encode())


def write_json(path: str | os.PathLike[str], value: object, *, indent: int | None = None) -> None:
    """Write JSON atomically."""
    write_text(path, json.dumps(value, indent=indent) + "\n")
