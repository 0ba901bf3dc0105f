"""`kissing.load`: the reader, which knows nothing of the catalogue, joined to the catalogue."""

from __future__ import annotations

import inspect
import os
from typing import Any

from kissing import io
from kissing.core import SphericalCode
from kissing.errors import InputError


def load(source: Any, **options: Any) -> SphericalCode:
    """Get a code by its name in the catalogue, such as `"e8"`, unless a file has that name.

    Everything else, and every option, goes to `kissing.io.load`.
    """
    is_bare = isinstance(source, str) and source != "-" and not {".", os.sep} & set(source)
    if is_bare and (not os.path.exists(source) or os.path.isdir(source)):
        from kissing import catalog

        try:
            catalog.entry(source)
        except InputError as error:
            raise InputError(f"there is no such file, and {error}") from None
        source = catalog.get(source)
    return io.load(source, **options)


load.__signature__ = inspect.signature(io.load)  # type: ignore[attr-defined]
load.__doc__ = f"{inspect.getdoc(load)}\n\n{inspect.getdoc(io.load)}"
