"""Checks on the arguments that the genealogy and the hunt share."""

from __future__ import annotations

import numbers

from kissing.core import SphericalCode
from kissing.errors import InputError


def check_code(code: object) -> None:
    if not isinstance(code, SphericalCode):
        raise InputError(f"the parent must be a SphericalCode, not {code!r:.60}")


def check_count(name: str, value: int, least: int = 1) -> None:
    if not isinstance(value, numbers.Integral) or value < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")
