"""A checkpoint: JSON values with numpy arrays among them, in one `.npz` with no pickles."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from kissing.errors import InputError
from kissing.files import atomic_write

VERSION = 1
_ARRAY = "__array__"


def write_checkpoint(path: Path, state: dict[str, Any]) -> None:
    """Write atomically. All arrays share one block of bytes, as there may be thousands."""
    block = bytearray()

    def encode(value: object) -> object:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf":
            raise TypeError(f"a checkpoint cannot hold {value!r:.60}")
        place = [value.dtype.str, value.shape, len(block)]
        block.extend(value.tobytes())
        return {_ARRAY: place}

    text = json.dumps({"version": VERSION, "state": state}, default=encode).encode()
    with atomic_write(path) as stream:
        np.savez(stream, text=np.frombuffer(text, np.uint8), block=np.frombuffer(block, np.uint8))


def read_checkpoint(path: Path) -> dict[str, Any]:
    """The state that `write_checkpoint` was given, with lists in place of tuples."""

    def decode(value: dict[str, Any]) -> Any:
        if _ARRAY not in value:
            return value
        kind, shape, start = value[_ARRAY]
        return np.frombuffer(block, kind, math.prod(shape), start).reshape(shape).copy()

    try:
        with open(path, "rb") as stream, np.load(stream, allow_pickle=False) as archive:
            text, block = archive["text"].tobytes(), archive["block"].tobytes()
        content = json.loads(text, object_hook=decode)
        version, state = content["version"], dict(content["state"])
    except Exception as error:  # zipfile, zlib and numpy raise a dozen kinds between them
        raise InputError(
            f"cannot read {path}: it is damaged ({error!r:.120}); "
            "delete it to resume from the best code alone"
        ) from None
    if version != VERSION:
        raise InputError(f"{path} has the format version {version!r:.20}, not {VERSION}")
    return state
