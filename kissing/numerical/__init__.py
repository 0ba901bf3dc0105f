"""Points as floats, in any dimension. Everything here proposes, and nothing decides."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kissing.numerical.algebraic import MinimalPolynomial, minimal_polynomial
    from kissing.numerical.descent import Descent, descend
    from kissing.numerical.holes import Holes, deepest_holes
    from kissing.numerical.improving import (
        CodeHoles,
        PolishedCode,
        fill_holes,
        find_holes,
        polish_code,
    )
    from kissing.numerical.invariants import NumericalInvariants
    from kissing.numerical.points import close_pairs, largest_cosine, unit_rows
    from kissing.numerical.polishing import Polished, polish
    from kissing.numerical.rounding import exact_code

__all__ = [
    "CodeHoles",
    "Descent",
    "Holes",
    "MinimalPolynomial",
    "NumericalInvariants",
    "Polished",
    "PolishedCode",
    "close_pairs",
    "deepest_holes",
    "descend",
    "exact_code",
    "fill_holes",
    "find_holes",
    "largest_cosine",
    "minimal_polynomial",
    "polish",
    "polish_code",
    "unit_rows",
]

# The modules that need no compiler come first.
_MODULES = (
    "points", "invariants", "rounding", "algebraic", "descent", "holes", "polishing", "improving",
)  # fmt: skip


def __getattr__(name: str) -> Any:
    """Load each name on first use, so that describing a code does not wait for numba."""
    for module in _MODULES if name in __all__ else ():
        if hasattr(home := import_module(f"{__name__}.{module}"), name):
            return getattr(home, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
