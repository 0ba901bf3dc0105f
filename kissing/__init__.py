"""Kissing configurations and spherical codes. Floats propose, and exact arithmetic decides."""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from kissing import aliases as aliases  # old module paths keep importing
from kissing.errors import HypothesisError, InputError, KissingError, VerificationError

if TYPE_CHECKING:
    from kissing import catalog
    from kissing.core import GramMatrix, Problem, SphericalCode, Strategy, Verdict, verify
    from kissing.io import save
    from kissing.loading import load
    from kissing.spaces import ConfigurationSpace

__version__ = "0.1.0"

__all__ = [
    "ConfigurationSpace",
    "GramMatrix",
    "HypothesisError",
    "InputError",
    "KissingError",
    "Problem",
    "SphericalCode",
    "Strategy",
    "Verdict",
    "VerificationError",
    "catalog",
    "load",
    "save",
    "verify",
]


def __getattr__(name: str) -> Any:
    """Load each name and subpackage on first use, so that the command line starts quickly."""
    if name in __all__ and name != "catalog":
        home = {"load": "loading", "save": "io", "ConfigurationSpace": "spaces"}.get(name, "core")
        return getattr(import_module(f"kissing.{home}"), name)
    if name.isidentifier() and not name.startswith("_") and find_spec(f"kissing.{name}"):
        return import_module(f"kissing.{name}")
    raise AttributeError(f"module 'kissing' has no attribute {name!r}")


def __dir__() -> list[str]:
    from pkgutil import iter_modules

    return sorted({*globals(), *__all__, *(m.name for m in iter_modules(__path__) if m.ispkg)})
