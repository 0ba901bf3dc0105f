"""MATLAB's `.mat` files of versions 5 to 7. scipy reads them, once their framing is checked."""

from __future__ import annotations

import io
import math
import struct
import zlib
from typing import Any

import numpy as np

from kissing.errors import InputError
from kissing.io import limits
from kissing.io.formats.arrays import damage_reported
from kissing.io.formats.contents import Contents
from kissing.io.source import MATLAB_MAGIC

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _CHARACTERS, _SPARSE, _LAST_NUMERIC = 1, 2, 4, 5, 15
_COMPLEX = 0x800


def read_mat(data: bytes) -> Contents | None:
    if not data.startswith(MATLAB_MAGIC) or data[126:_HEADER_BYTES] not in (b"IM", b"MI"):
        return None
    if b"7.3" in data[:12] or data[124:126] not in (b"\0\1", b"\1\0"):
        raise InputError("this is a MATLAB 7.3 file, which is HDF5; save it again with '-v7'")
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    contents = Contents()
    with damage_reported("the MATLAB file"):
        try:
            order = "<" if data[126:_HEADER_BYTES] == b"IM" else ">"
            count = _Framing(order).variables(memoryview(data)[_HEADER_BYTES:])
            variables = loadmat(io.BytesIO(data))
        except (MatReadError, struct.error, ArithmeticError, UnboundLocalError) as error:
            raise ValueError(error) from None
        named = {name: _plain(value) for name, value in variables.items() if name[:2] != "__"}
    if len(named) != count:
        raise InputError(f"it has {count} variables, under {len(named)} different names")
    contents.add_tree(named)
    return contents


class _Framing:
    """scipy trusts a file's types and sizes so far that a wrong one can end the process."""

    def __init__(self, order: str) -> None:
        self.order, self.unpacked, self.entries = order, 0, 0

    def variables(self, data: memoryview) -> int:
        elements = self.elements(data)
        for kind, body in elements:
            if kind == _COMPRESSED:
                room = limits.MAX_UNPACKED_BYTES - self.unpacked
                inflated = zlib.decompressobj().decompress(body, room + 1)
                self.unpacked += len(inflated)
                limits.require_at_most("unpacked bytes", self.unpacked, limits.MAX_UNPACKED_BYTES)
                ((kind, body),) = self.elements(memoryview(inflated))
            self.matrix(kind, body, 0)
        return len(elements)

    def elements(self, data: memoryview) -> list[tuple[int, memoryview]]:
        found, at = [], 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            start, room = at + 8, size if kind == _COMPRESSED else size + -size % 8
            if kind >> 16:  # a small element shares eight bytes with its tag
                kind, size, start, room = kind & 0xFFFF, kind >> 16, at + 4, 4
            if size > room or start + size > len(data):
                raise ValueError("it is cut short")
            found.append((kind, data[start : start + size]))
            limits.require_at_most("arrays", len(found), limits.MAX_CODES)
            at = start + room
        return found

    def matrix(self, kind: int, body: memoryview, depth: int) -> None:
        if kind != _MATRIX or depth > limits.MAX_NESTING:
            raise ValueError(f"an element of type {kind} stands in place of an array")
        if not body:
            return
        (_, flags), (_, sizes), _, *parts = elements = self.elements(body)
        flag = struct.unpack(f"{self.order}II", flags)[0]
        family, shape = flag & 0xFF, struct.unpack(f"{self.order}{len(sizes) // 4}i", sizes)
        if family not in (_CELL, _STRUCT, *range(_CHARACTERS, _LAST_NUMERIC + 1)):
            raise InputError("it holds a MATLAB object; save the matrix alone")
        count = math.prod(max(1, abs(size)) for size in shape)
        self.entries += count
        limits.require_at_most("entries", self.entries, limits.MAX_ENTRIES)
        plain = {_CELL: 0, _STRUCT: 2, _CHARACTERS: 1, _SPARSE: 3}.get(family, 1)
        plain += bool(flag & _COMPLEX) and family > _CHARACTERS
        expected = 0 if family != _CELL else math.prod(shape)
        if family == _STRUCT:
            length = struct.unpack(f"{self.order}i", parts[0][1])[0]
            expected = math.prod(shape) * (len(parts[1][1]) // length)
        if family in (_CELL, _STRUCT):
            limits.require_at_most("arrays", count, limits.MAX_CODES)
        if len(shape) < 2 or min(shape) < 0 or len(parts) != plain + expected:
            raise ValueError(f"an array of shape {shape} has {len(parts)} parts")
        if any(kind not in _PLAIN_TYPES for kind, _ in elements[: 3 + plain]):
            raise ValueError("an array has an unknown type")
        for part in parts[plain:]:
            self.matrix(*part, depth + 1)


def _plain(value: Any) -> Any:
    """A variable as mappings, lists and arrays. MATLAB has no arrays of fewer than two axes."""
    if hasattr(value, "toarray"):
        value.check_format()
        value = value.toarray()
    if value.dtype.names:
        records = [{name: _plain(item[name]) for name in value.dtype.names} for item in value.flat]
        return records[0] if len(records) == 1 else records
    if value.dtype == object:
        return [None if item is None else _plain(item) for item in value.ravel(order="F")]
    if value.dtype.kind == "U":
        return " ".join(value.ravel().tolist())
    if value.ndim == 3:
        return np.moveaxis(value, 2, 0)  # MATLAB stacks along the last axis
    return value.item() if value.size == 1 else value.ravel() if 1 in value.shape else value
