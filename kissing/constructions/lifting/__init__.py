"""Liftings of subsets of the Leech shell."""
