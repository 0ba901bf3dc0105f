"""Searches for large codes: the Filler-Corrector game, plain strategies, orbits and free points."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kissing.runs import RunFolder, RunOptions, SearchResult, run_search
from kissing.search.game.labels import AlgebraicLabel, algebraic_label
from kissing.search.game.spectral import decompose, spectral_partition
from kissing.search.game.strategy import Game, discover_cosines
from kissing.search.trained.training import TrainingResult, train
from kissing.search.trained.weights import Weights, load_weights

if TYPE_CHECKING:
    from kissing.search.orbit.strategy import OrbitSearch
    from kissing.search.points.strategy import Points, PointsResult

__all__ = [
    "AlgebraicLabel",
    "Game",
    "OrbitSearch",
    "Points",
    "PointsResult",
    "RunFolder",
    "RunOptions",
    "SearchResult",
    "TrainingResult",
    "Weights",
    "algebraic_label",
    "decompose",
    "discover_cosines",
    "load_weights",
    "run_search",
    "spectral_partition",
    "train",
]


def __getattr__(name: str) -> Any:
    """These searches load much that the workers of a game can do without."""
    folders = {"OrbitSearch": "orbit", "Points": "points", "PointsResult": "points"}
    if name not in folders:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{folders[name]}.strategy"), name)
