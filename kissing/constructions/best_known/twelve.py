"""841 points in dimension 12. No formula for them is known, so they are stored as integers."""

from __future__ import annotations

import json
from importlib.resources import files
from typing import Any

from kissing.core import SphericalCode

VERSION = 1


def stored_twelve() -> dict[str, Any]:
    """The `version`, the `rows`, and the `seed` of the `kissing find twelve` that gives them."""
    return json.loads(files(__package__).joinpath("data", "twelve.json").read_text())


def relaxed_841() -> SphericalCode:
    """Our own configuration of the size that Takhanov et al. reached first (arXiv:2606.18984)."""
    return SphericalCode(stored_twelve()["rows"])
