"""Reading `.npy` and `.npz`. A header is checked before the data behind it is touched."""

from __future__ import annotations

import io
import math
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from kissing.errors import InputError
from kissing.io import limits
from kissing.io.formats.contents import Contents
from kissing.io.limits import listing
from kissing.io.source import NPY_MAGIC, TORCH_ADVICE, ZIP_MAGICS

_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, TokenError, SyntaxError, RuntimeError, OSError),
    *(KeyError, TypeError, ValueError, OverflowError, IndexError, AttributeError),
)


@contextmanager
def damage_reported(what: str) -> Iterator[None]:
    """Turn whatever another library raises on a broken file into an `InputError`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{what} is damaged: {limits.quoted(error, 200)}") from None


@dataclass(frozen=True)
class StoredArray:
    """An array in `.npy` form, of which only the header has been read.

    It is either all of `source`, or the member `name` of it.
    """

    source: bytes | zipfile.ZipFile
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    fortran: bool
    offset: int

    @staticmethod
    def open(source: bytes | zipfile.ZipFile, name: str = "") -> StoredArray:
        with damage_reported("the .npy header"), _stream(source, name) as stream:
            first = npy.read_magic(stream) == (1, 0)
            start = io.BytesIO(stream.read(1 << 14))
            reader = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
            shape, fortran, dtype = reader(start)
            if min(shape, default=0) < 0:
                raise ValueError(f"the shape is {shape}")
            return StoredArray(source, name, shape, dtype, fortran, npy.MAGIC_LEN + start.tell())

    def read(self) -> NDArray[Any]:
        require_real(self.dtype)
        if len(self.shape) >= 2:
            limits.require_shape(*self.shape[-2:])
        count = math.prod(self.shape)
        size = count * self.dtype.itemsize
        limits.require_at_most("unpacked bytes", size, limits.MAX_UNPACKED_BYTES)
        with damage_reported("the array"):
            if isinstance(self.source, bytes):
                data = memoryview(self.source)[self.offset :]
            else:
                with self.source.open(self.name) as stream:
                    stream.read(self.offset)
                    data = memoryview(stream.read(size + 1))
            if len(data) < size:
                raise InputError(
                    f"the array is cut short: {len(data):,} bytes, and its shape {self.shape} "
                    f"needs {size:,}"
                )
            if len(data) > size:
                raise InputError(
                    f"more data follows the array of shape {self.shape}; "
                    "put several arrays in an .npz file"
                )
            flat = np.frombuffer(data, self.dtype, count)
            native = flat.astype(self.dtype.newbyteorder("="), copy=False)
            return native.reshape(self.shape, order="F" if self.fortran else "C")


def _stream(source: bytes | zipfile.ZipFile, name: str) -> IO[bytes]:
    return io.BytesIO(source) if isinstance(source, bytes) else source.open(name)


def require_real(dtype: np.dtype[Any]) -> None:
    """Refuse an array whose type is not one of integers, floats or text."""
    if dtype.hasobject:
        raise InputError(
            "the array holds Python objects (dtype object), and a pickle is never opened; "
            "save it as floats, as integers or as text"
        )
    if dtype.kind not in "iubfU" or not dtype.itemsize:
        raise InputError(f"the array holds {limits.quoted(dtype)}, not real numbers")


def open_archive(data: bytes) -> zipfile.ZipFile:
    with damage_reported("the zip archive"):
        return zipfile.ZipFile(io.BytesIO(data))


def read_npy(data: bytes) -> Contents | None:
    return Contents({"": StoredArray.open(data)}) if data.startswith(NPY_MAGIC) else None


def read_zip(data: bytes) -> Contents | None:
    """The arrays of an `.npz` file, by name."""
    if not data.startswith(ZIP_MAGICS):
        return None
    archive = open_archive(data)
    names = archive.namelist()
    if "[Content_Types].xml" in names or "content.xml" in names:
        raise InputError("this is a spreadsheet or a document; save the sheet as CSV")
    if any(name.rpartition("/")[2] == "data.pkl" for name in names):
        raise InputError(f"this is {TORCH_ADVICE}")
    limits.require_at_most("arrays", len(names), limits.MAX_CODES)
    contents = Contents()
    for name in names:
        if name.endswith(".npy"):
            contents.add_tree({name.removesuffix(".npy"): StoredArray.open(archive, name)})
    if not contents.values:
        raise InputError("this zip archive holds no .npy array; unpack it first")
    if others := [name for name in names if not name.endswith(".npy")]:
        contents.note(f"skipped {listing(others)} in the archive")
    return contents
