"""A space on disk: a folder, or a zip file of the same members.

`space.json` has the parameters, `kinds/NNNNN.npz` one code each, and `kinds.jsonl` a line for each
code, in order. Every line carries its own checksum and that of its code. A folder grows by writing
a code and then appending its line, so a kill leaves at worst one code without a whole line.
"""

from __future__ import annotations

import json
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from kissing.errors import InputError
from kissing.exact import Number, number
from kissing.files import atomic_write
from kissing.io import keys, limits
from kissing.spaces.kinds import Kind

VERSION = 1
HEADER, INDEX, KINDS = "space.json", "kinds.jsonl", "kinds"
_KIND_FILE = re.compile(r"[0-9]{5,12}\.npz")
_MENDING = f"delete it and {INDEX}, and --resume will index the codes that are left"


class Stored(NamedTuple):
    """What a folder or a file holds. `unindexed` are the codes that have no line."""

    dimension: int
    size: int
    max_cosine: Number
    kinds: list[Kind]
    unindexed: list[Path]


def file_name(kind_number: int) -> str:
    return f"{KINDS}/{kind_number:05}.npz"


def holds_space(path: str | os.PathLike[str]) -> bool:
    """Whether a folder or a file is a space, or the start of one that was cut short."""
    if os.path.isdir(path):
        return any(Path(path, name).exists() for name in (HEADER, INDEX))
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as stream:
        return stream.read(30 + len(HEADER))[30:] == HEADER.encode()


def _sealed(record: dict[str, Any]) -> bytes:
    check = zlib.crc32(json.dumps(record, sort_keys=True).encode())
    return json.dumps(record | {"check": check}).encode() + b"\n"


def _unsealed(text: bytes, what: str, versioned: bool = False) -> dict[str, Any]:
    try:
        record = json.loads(text)
    except (ValueError, RecursionError):
        record = None
    if isinstance(record, dict) and versioned and "version" in record:
        keys.require_version(record["version"], VERSION)
    check = record.pop("check", None) if isinstance(record, dict) else None
    if check is None or check != json.loads(_sealed(record))["check"]:
        raise InputError(f"{what} is damaged: {limits.quoted(text.decode(errors='replace'))}")
    return record


def _header(dimension: int, size: int, max_cosine: Number, **more: int) -> bytes:
    parameters = {"dimension": dimension, "size": size, "max_cosine": str(max_cosine)}
    return _sealed({"version": VERSION, **parameters, **more})


def _line(kind: Kind) -> bytes:
    names = "key", "automorphism_order", "cosines", "spectrum", "is_antipodal", "origin"
    record = {"file": file_name(kind.number), "crc32": zlib.crc32(kind.data)}
    return _sealed(record | {name: getattr(kind, name) for name in names})


def write_file(
    path: str | os.PathLike[str], parameters: tuple[int, int, Number], kinds: Sequence[Kind]
) -> None:
    """Write a whole space atomically. The same space always gives the same bytes."""
    with atomic_write(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(zipfile.ZipInfo(HEADER), _header(*parameters, kinds=len(kinds)))
        archive.writestr(zipfile.ZipInfo(INDEX), b"".join(map(_line, kinds)), zipfile.ZIP_DEFLATED)
        for kind in kinds:
            archive.writestr(zipfile.ZipInfo(file_name(kind.number)), kind.data)


def begin_folder(folder: Path, parameters: tuple[int, int, Number], kinds: Sequence[Kind]) -> None:
    """Make a folder ready for `append`, with a whole line for each of the `kinds` that it holds."""
    (folder / KINDS).mkdir(exist_ok=True)
    for partial in (folder / KINDS).glob(".*.partial"):
        partial.unlink()
    for name, data in ((HEADER, _header(*parameters)), (INDEX, b"".join(map(_line, kinds)))):
        with atomic_write(folder / name) as stream:
            stream.write(data)


def append(folder: Path, kind: Kind) -> None:
    with atomic_write(folder / file_name(kind.number)) as stream:
        stream.write(kind.data)
    with open(folder / INDEX, "ab") as stream:
        stream.write(_line(kind))


def read(path: str | os.PathLike[str]) -> Stored:
    """Read a folder or a file, and check every checksum. The codes stay packed."""
    try:
        if os.path.isdir(path):
            return _read_folder(Path(path))
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.require_at_most("unpacked bytes", unpacked, limits.MAX_UNPACKED_BYTES)
            if HEADER not in archive.namelist():
                raise InputError(f"it is no space, for it has no {HEADER}")
            return _read(archive.read, archive.read(INDEX), [], "")
    except InputError as error:
        reason = str(error)
    except OSError as error:
        reason = f"{error.strerror or error}" + f": {error.filename}" * bool(error.filename)
    except Exception as error:  # zipfile and zlib raise a dozen kinds between them
        reason = f"it is damaged, or no space ({error!r:.120})"
    raise InputError(f"cannot read the space {os.fspath(path)}: {reason}")


def code_files(folder: Path) -> list[Path]:
    """The codes of a folder, in order."""
    files = (path for path in (folder / KINDS).glob("*") if _KIND_FILE.fullmatch(path.name))
    return sorted(files, key=lambda path: int(path.stem))


def _read_folder(folder: Path) -> Stored:
    # The files are listed before the index is read, since a run may be adding to both.
    files = code_files(folder)
    index = (folder / INDEX).read_bytes() if (folder / INDEX).exists() else b""
    return _read(lambda name: (folder / name).read_bytes(), index, files, f": {_MENDING}")


def _read(member: Callable[[str], bytes], index: bytes, files: Iterable[Path], hint: str) -> Stored:
    header = _unsealed(member(HEADER), HEADER, versioned=True)
    bound = number(header["max_cosine"])
    lines = index.split(b"\n")[:-1]
    if header.get("kinds", len(lines)) != len(lines):
        raise InputError(f"{INDEX} has {len(lines)} kinds, and not {header['kinds']}")
    kinds = []
    for place, line in enumerate(lines):
        name, what = file_name(place), f"line {place + 1} of {INDEX}"
        try:
            record = _unsealed(line, what)
            if record["file"] != name:
                raise InputError(
                    f"{what} is that of {limits.quoted(record['file'])}, not of {name}"
                )
        except InputError as error:
            mending = f"; delete {INDEX}, and --resume will index the codes again"
            raise InputError(f"{error}{mending * bool(hint)}") from None
        try:
            data = member(name)
        except (FileNotFoundError, KeyError):
            data = b""
        if zlib.crc32(data) != record["crc32"]:
            raise InputError(f"{name} is damaged or missing{hint}")
        kinds.append(_kind(record, place, bound, data))
    unindexed = [path for path in files if int(path.stem) >= len(kinds)]
    return Stored(header["dimension"], header["size"], bound, kinds, unindexed)


def _kind(record: dict[str, Any], place: int, bound: Number, data: bytes) -> Kind:
    order, cosines, spectrum = record["automorphism_order"], record["cosines"], record["spectrum"]
    return Kind(
        str(record["key"]),
        None if order is None else int(order),
        None if cosines is None else tuple(map(str, cosines)),
        None if spectrum is None else tuple((str(value), int(count)) for value, count in spectrum),
        bool(record["is_antipodal"]),
        str(record["origin"]),
        place,
        bound,
        data,
    )
