"""How the Filler's kernels are compiled."""

from kissing.combinatorics.kernels import inner, kernel

__all__ = ["inner", "kernel"]
