"""Kissing configurations from dimension 32 on, after Edel, Rains and Sloane."""
