"""Our own `.npz` format: a JSON header and two integer arrays. It is exact and has no pickles."""

from __future__ import annotations

import io
import json
import math
import os
import re
import zipfile
import zlib
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.exact import ExactArray, NumberField, integers
from kissing.exact.integers import Integers
from kissing.files import atomic_write
from kissing.io import keys, limits
from kissing.io.source import ZIP_MAGICS

VERSION = 1
_HEADER = "kissing"
_ARRAYS, _LABELS = ("rays", "form"), ("name", "claim", "provenance")
_MAX_HEADER_BYTES = 1 << 24
_MAX_INTEGER_BYTES = limits.MAX_DIGITS // 2
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, TokenError, SyntaxError, RuntimeError),
    *(KeyError, TypeError, ValueError, AttributeError, OverflowError),
)


def is_native(data: bytes) -> bool:
    """Whether some bytes are an archive in our format."""
    if not data.startswith(ZIP_MAGICS):
        return False
    try:
        return f"{_HEADER}.npy" in zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (*_DAMAGE, OSError):
        return False


def write_npz(code: SphericalCode, path: str | os.PathLike[str]) -> None:
    """Write a code atomically. The same code always gives the same bytes."""
    header: dict[str, Any] = {
        "version": VERSION,
        "name": code.name,
        "claim": None if code.claim is None else str(code.claim),
        "provenance": code.provenance,
    }
    members = {}
    for key, array in (("rays", code.rays), ("form", code.form)):
        denominator = integers.to_text(array.denominator)
        header[key] = {"field": array.field.to_json(), "denominator": denominator}
        members[key] = _packed(array.numerators)
    members[_HEADER] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    with atomic_write(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        for key, data in members.items():
            info = zipfile.ZipInfo(f"{key}.npy")
            info.compress_type = zipfile.ZIP_DEFLATED
            with archive.open(info, "w", force_zip64=True) as member:
                npy.write_array(member, np.ascontiguousarray(data), allow_pickle=False)


def read_npz(source: str | os.PathLike[str] | IO[bytes], *, is_named: bool = True) -> SphericalCode:
    """Read a file that `write_npz` wrote. Its claim is not checked here."""
    label = os.fspath(source) if isinstance(source, str | os.PathLike) else "the archive"
    start = f"cannot read {label}: " * is_named
    try:
        with zipfile.ZipFile(source) as archive:
            text = _member(archive, _HEADER, _MAX_HEADER_BYTES).tobytes()
            header = json.loads(text, object_pairs_hook=keys.without_repeats)
            keys.require_version(header["version"], VERSION)
            members = keys.without_repeats([(name, None) for name in archive.namelist()])
            keys.require_keys("our .npz format", members, [f"{k}.npy" for k in (_HEADER, *_ARRAYS)])
            keys.require_keys("it is damaged: its header", header, ("version", *_LABELS, *_ARRAYS))
            rays, form = (_exact(archive, key, header[key]) for key in _ARRAYS)
            return SphericalCode(rays, form, **{key: header[key] for key in _LABELS})
    except InputError as error:
        raise InputError(f"{start}{error}") from None
    except OSError as error:
        raise InputError(f"{start}{error.strerror or error}") from None
    except _DAMAGE as error:
        raise InputError(f"{start}it is damaged ({error!r:.200})") from None


def _packed(numerators: Integers) -> Integers:
    """Integers in the narrowest type; past 64 bits, as little-endian bytes along one more axis."""
    data = integers.narrowest(numerators)
    if data.dtype != object:
        return data
    width = integers.magnitude(data).bit_length() // 8 + 1
    raw = b"".join(entry.to_bytes(width, "little", signed=True) for entry in data.flat)
    return np.frombuffer(raw, np.uint8).reshape(*data.shape, width)


def _exact(archive: zipfile.ZipFile, key: str, description: dict[str, Any]) -> ExactArray:
    data = _member(archive, key, limits.MAX_UNPACKED_BYTES)
    if data.ndim != 3 and (data.ndim != 4 or data.dtype != np.uint8 or not data.shape[3]):
        raise InputError(f"{key} has the shape {data.shape}, not (degree, rows, columns)")
    limits.require_shape(*data.shape[1:3])
    limits.require_at_most("coordinates", data.shape[2], limits.MAX_GRAM_SIZE)
    if data.ndim == 4:
        raw, width = data.tobytes(), data.shape[3]
        limits.require_at_most("bytes in an integer", width, _MAX_INTEGER_BYTES)
        starts = range(0, len(raw), width)
        values = [int.from_bytes(raw[at : at + width], "little", signed=True) for at in starts]
        data = np.array(values, dtype=object).reshape(data.shape[:3])
    keys.require_keys(f"the header of {key}", description, ("field", "denominator"))
    denominator = description["denominator"]
    if not re.fullmatch(r"[0-9]+", denominator):
        raise InputError(f"the denominator of {key} is {limits.quoted(denominator)}")
    limits.require_at_most("digits", len(denominator), limits.MAX_DIGITS)
    field = NumberField.from_json(description["field"])
    return ExactArray(data, integers.from_text(denominator), field)


def _member(archive: zipfile.ZipFile, key: str, most_bytes: int) -> Integers:
    """An integer array, whose size is checked before any memory is taken for it."""
    with archive.open(f"{key}.npy") as member:
        wide = npy.read_magic(member) != (1, 0)
        shape, fortran, kind = (npy.read_array_header_2_0 if wide else npy.read_array_header_1_0)(
            member
        )
        if kind.kind not in "iu" or min(shape, default=0) < 0:
            raise InputError(f"{key} must hold integers, not {kind} of shape {shape}")
        size = math.prod(shape) * kind.itemsize
        limits.require_at_most(f"unpacked bytes in {key}", size, most_bytes)
        limits.require_at_most(f"entries in {key}", math.prod(shape[:3]), limits.MAX_ENTRIES)
        raw = member.read(size)
        if len(raw) != size or member.read(1):
            raise InputError(f"{key} does not have the {size} bytes that its shape {shape} needs")
    return np.frombuffer(raw, kind).reshape(shape, order="F" if fortran else "C")
