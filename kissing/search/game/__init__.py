"""The Filler-Corrector game."""

from kissing.search.game.strategy import Game, GameSearch, discover_cosines

__all__ = ["Game", "GameSearch", "discover_cosines"]
