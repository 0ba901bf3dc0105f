"""Codes of the sporadic and unitary groups, and the sections of the Leech shell."""
