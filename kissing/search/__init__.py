"""Searches for large codes: the Filler-Corrector game, plain strategies, and the orbit search."""

from typing import TYPE_CHECKING, Any

from kissing.runs import RunFolder, RunOptions, SearchResult, run_search
from kissing.search.game.labels import AlgebraicLabel, algebraic_label
from kissing.search.game.spectral import decompose, spectral_partition
from kissing.search.game.strategy import Game, discover_cosines

if TYPE_CHECKING:
    from kissing.search.orbit.strategy import OrbitSearch

__all__ = [
    "AlgebraicLabel",
    "Game",
    "OrbitSearch",
    "RunFolder",
    "RunOptions",
    "SearchResult",
    "algebraic_label",
    "decompose",
    "discover_cosines",
    "run_search",
    "spectral_partition",
]


def __getattr__(name: str) -> Any:
    """The orbit search loads the constructions, which the workers of a game can do without."""
    if name != "OrbitSearch":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from kissing.search.orbit.strategy import OrbitSearch

    return OrbitSearch
