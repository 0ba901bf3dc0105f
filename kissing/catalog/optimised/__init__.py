"""Numerically optimised codes that beat Cohn's table, and the campaign that finds them."""

from kissing.catalog.optimised.listing import entries, load, seeds

__all__ = ["entries", "load", "seeds"]
