"""Midpoint replacement in the Leech shell."""
