"""Slow builds, kept in the user's cache folder.

A cached code is an ordinary `.npz` file whose provenance holds a stamp: the version of this
scheme, the entry's name, and a digest of the library's own source. A file that cannot be read, or
has another stamp, counts as absent. The registry verifies whatever is read.
"""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from kissing.core import SphericalCode
from kissing.errors import KissingError
from kissing.io.native import read_npz, write_npz

VERSION = 1


def folder() -> Path:
    """Where the codes are kept. It is safe to delete.

    That is `kissing/codes` in `$XDG_CACHE_HOME` on every system, if that is set. Otherwise it is
    in the system's own cache folder, unless `~/.cache/kissing` is already there.
    """
    if (chosen := Path(os.environ.get("XDG_CACHE_HOME", ""))).is_absolute():
        return chosen / "kissing" / "codes"
    usual, native = Path.home() / ".cache" / "kissing", user_cache_path("kissing", appauthor=False)
    return (usual if usual.is_dir() or not native.is_absolute() else native) / "codes"


def read(name: str) -> SphericalCode | None:
    """The unverified code stored under this name by this very library, if there is one."""
    try:
        path = folder() / f"{name}.npz"
        if not path.is_file():
            return None
        code = read_npz(path)
    except Exception:  # Damage of any kind only means that the code is built again.
        return None
    provenance = code.provenance
    if provenance.pop("cache", None) != _stamp(name):
        return None
    return code.replace(provenance=provenance)


def write(code: SphericalCode) -> None:
    """Store a code under its name. A folder that cannot be written to is no error."""
    stamped = code.replace(provenance={**code.provenance, "cache": _stamp(str(code.name))})
    with suppress(OSError, RuntimeError, KissingError):
        folder().mkdir(parents=True, exist_ok=True)
        write_npz(stamped, folder() / f"{code.name}.npz")


def _stamp(name: str) -> dict[str, object]:
    return {"version": VERSION, "name": name, "source": _source_digest()}


@cache
def _source_digest() -> str:
    """A digest of the library's modules and data, so that no build outlives its recipe."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*")):
        if path.suffix in (".py", ".json", ".csv"):
            digest.update(path.read_bytes())
    return digest.hexdigest()
