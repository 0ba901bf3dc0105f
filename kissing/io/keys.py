"""What strict formats share: no unknown, repeated or missing key, and a known version."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from kissing.errors import InputError
from kissing.io import limits
from kissing.io.limits import listing


def require_keys(
    what: str, found: Collection[str], needed: Collection[str], optional: Collection[str] = ()
) -> None:
    """Refuse keys that a strict format does not have, and the lack of those that it needs."""
    unknown = [key for key in found if key not in needed and key not in optional]
    missing = [key for key in needed if key not in found]
    faults = [f"has no key {listing(unknown)}"] * bool(unknown)
    faults += [f"needs the key {listing(missing)}"] * bool(missing)
    if faults:
        raise InputError(f"{what} {', and '.join(faults)}")


def require_version(version: Any, known: int) -> None:
    if str(version).removesuffix(".0") != str(known):
        raise InputError(
            f"its format version is {limits.quoted(version)}, and this release reads up to {known}"
        )


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the key {limits.quoted(key)} appears twice in one object")
        result[key] = value
    return result
