"""Codes of the sporadic and unitary groups."""
