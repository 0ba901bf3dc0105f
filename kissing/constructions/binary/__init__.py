"""Codes that come from binary codes and spreads."""
