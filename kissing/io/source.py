"""From a path or a stream to bytes, and from bytes to clean text."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import stat
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from typing import IO, Any

from kissing.errors import InputError
from kissing.io import limits

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGICS = (b"PK\x03\x04", b"PK\x05\x06")
GZIP_MAGIC = b"\x1f\x8b"
MATLAB_MAGIC = b"MATLAB "
TORCH_ADVICE = (
    "a torch file, which holds a pickle and is never opened; save the tensor as .npy with "
    "numpy.save('points.npy', tensor.detach().cpu().numpy())"
)

_CHUNK = 2**22
_KEPT_WHILE_MEASURING = 2**26
_ROW_ENDS = (b"\n", b"\r", b"]", b"}", b")", b";")

_TORCH_MARK = 0x1950A86A20F9469CFC6C.to_bytes(10, "little")
_FOREIGN = {
    b"\x89HDF": "an HDF5 file",
    b"%PDF-": "a PDF file",
    b"\x89PNG": "a picture",
    b"\xfd7zXZ": "an xz archive",
    b"BZh91": "a bzip2 archive",
    b"\x28\xb5\x2f\xfd": "a zstd archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    **{bytes([0x80, protocol]): "a pickle, which is never opened" for protocol in (2, 3, 4, 5)},
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(source: str | os.PathLike[str] | IO[Any]) -> bytes:
    """The content of a path, of an open file, or of standard input (`"-"`), without its gzip."""
    try:
        if source == "-":
            data = _read_stream(getattr(sys.stdin, "buffer", sys.stdin))
        elif isinstance(source, str | os.PathLike):
            data = _read_path(source)
        else:
            data = _read_stream(source)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from error
    return unpacked(data)


def unpacked(data: bytes) -> bytes:
    """`data` with up to two layers of gzip removed."""
    for _ in range(2):
        if data.startswith(GZIP_MAGIC):
            data = _gunzip(data)
    return data


def _read_path(path: str | os.PathLike[str]) -> bytes:
    with open(path, "rb") as stream:
        status = os.fstat(stream.fileno())
        if not stat.S_ISREG(status.st_mode):
            return _read_stream(stream)
        limits.require_at_most("bytes", status.st_size, limits.MAX_BYTES)
        if status.st_size > _KEPT_WHILE_MEASURING:
            for _ in _measured(_chunks(stream), "bytes", limits.MAX_BYTES):
                pass
            stream.seek(0)
        return stream.read()


def _read_stream(stream: IO[Any]) -> bytes:
    """A long stream waits on disk until it is known to be within the limits."""
    with tempfile.SpooledTemporaryFile(_KEPT_WHILE_MEASURING) as spool:
        for chunk in _measured(_chunks(stream), "bytes", limits.MAX_BYTES):
            spool.write(chunk)
        spool.seek(0)
        return spool.read()


def _chunks(stream: IO[Any] | gzip.GzipFile) -> Iterator[bytes]:
    while chunk := stream.read(_CHUNK):
        yield chunk.encode(errors="replace") if isinstance(chunk, str) else chunk


def _measured(chunks: Iterable[bytes], what: str, limit: int) -> Iterator[bytes]:
    """Pass chunks on, and stop as soon as the bytes, the lines or one row pass their limit."""
    total = lines = row_bytes = 0
    is_text = True
    for chunk in chunks:
        if not total:
            is_text = not chunk.startswith((NPY_MAGIC, *ZIP_MAGICS, GZIP_MAGIC, MATLAB_MAGIC))
        total += len(chunk)
        if total > limit:
            raise InputError(f"too many {what}: the limit is {limit:,}")
        if is_text:
            lines += chunk.count(b"\n") or chunk.count(b"\r")
            if lines > limits.MAX_LINES:
                raise InputError(f"too many lines: the limit is {limits.MAX_ROWS:,} rows")
            row_bytes = 0 if any(end in chunk for end in _ROW_ENDS) else row_bytes + len(chunk)
            if row_bytes > limits.MAX_ROW_BYTES:
                raise InputError(f"a row is too long: the limit is {limits.MAX_ROW_BYTES:,} bytes")
        yield chunk


def _gunzip(data: bytes) -> bytes:
    """Unpack gzip. A large stream is measured to its end before any of it is kept."""
    kept: list[bytes] = []
    total = 0
    try:
        chunks = _chunks(gzip.GzipFile(fileobj=io.BytesIO(data)))
        for chunk in _measured(chunks, "unpacked bytes", limits.MAX_UNPACKED_BYTES):
            total += len(chunk)
            if total <= _KEPT_WHILE_MEASURING:
                kept.append(chunk)
        if total <= _KEPT_WHILE_MEASURING:
            return b"".join(kept)
        return gzip.GzipFile(fileobj=io.BytesIO(data)).read(total)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip stream is damaged: {error}") from error


def decode(data: bytes) -> str:
    """Text with plain line ends, in whichever encoding it came."""
    if _TORCH_MARK in data[:32]:
        raise InputError(f"this is {TORCH_ADVICE}")
    if data[4:10] == b'\0\0\0\0{"':
        raise InputError("this is a safetensors file; save the tensor as .npy with numpy.save")
    for magic, kind in _FOREIGN.items():
        if data.startswith(magic):
            raise InputError(f"this is {kind}; save the matrix as text, CSV or .npy")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"byte {error.start} is not {encoding.upper()} text") from error
        # Digits are the same in every legacy code page, and any other byte stays a non-digit.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(
            f"not text, .npy, .npz or gzip: character {text.index(chr(0))} is a zero byte"
        )
    if "\r" in text:
        text = re.sub(r"\r{1,2}\n|\r", "\n", text)
    limits.require_at_most("lines", text.count("\n"), limits.MAX_LINES)
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:256:2], data[1:256:2]
    if 2 * odd.count(0) > len(odd) and 4 * even.count(0) < len(even):
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 4 * odd.count(0) < len(odd):
        return "utf-16-be"
    return "utf-8"
