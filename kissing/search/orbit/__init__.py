"""Orbit search: heavy independent sets among the orbits of subgroups."""
