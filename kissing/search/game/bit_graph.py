"""The game's graph of candidates."""

from kissing.combinatorics.bit_graph import BitGraph, compile_tabu

__all__ = ["BitGraph", "compile_tabu"]
