"""The campaign's codes are known by name, but are too many to be listed with the others."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

from kissing.catalog import optimised
from kissing.catalog.entry import Entry


def entries() -> Iterable[Entry]:
    return ()


def lookup(key: str) -> Entry | None:
    return _by_name().get(key)


@cache
def _by_name() -> dict[str, Entry]:
    return {item.name: item for item in optimised.entries()}
