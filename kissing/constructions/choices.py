"""The few choices in the builders that have no formula. `kissing find choices` finds them again."""

from __future__ import annotations

import json
from importlib.resources import files
from typing import Any

VERSION = 1


def stored_choices() -> dict[str, Any]:
    """The `version`, the `seed`, and each choice under the name of the builder that takes it."""
    return json.loads(files(__package__).joinpath("data", "choices.json").read_text())
