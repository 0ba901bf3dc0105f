"""The one way in which the library asks numba to compile a function.

The cache on disk only ever saves time. Where it cannot be written, or what it holds is damaged,
the function is compiled afresh.
"""

from __future__ import annotations

import hashlib
import pickle
from contextlib import suppress
from typing import Any

import numba
from numba.core import caching, serialize


def njit(target: Any = None, **options: Any) -> Any:
    """numba's decorator of the same name. `target` is the function, or its signatures."""
    cache = options.pop("cache", False)

    def decorate(function: Any, signatures: Any = None) -> Any:
        compiled = numba.njit(**options)(function)
        if cache:
            with suppress(Exception):  # numba raises if it finds no folder to write to
                compiled._cache = _ForgivingCache(function)
        if signatures is not None and compiled is not function:
            for signature in signatures if isinstance(signatures, list) else [signatures]:
                compiled.compile(signature)
            compiled.disable_compile()
        return compiled

    is_function = hasattr(target, "__code__")
    return decorate(target) if is_function else lambda function: decorate(function, target)


class _Checksummed(caching.CompileResultCacheImpl):
    """numba's own pickle of a compiled function, behind a checksum.

    Machine code with a changed bit would still load, and then crash or give wrong answers.
    """

    def reduce(self, result: Any) -> tuple[bytes, bytes]:
        payload = serialize.dumps(super().reduce(result))
        return hashlib.sha256(payload).digest(), payload

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        digest, payload = stored
        if hashlib.sha256(payload).digest() != digest:
            return None
        return super().rebuild(context, pickle.loads(payload))


class _ForgivingCache(caching.FunctionCache):
    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Damage can break the reading of a pickle in any way.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)
