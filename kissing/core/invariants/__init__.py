"""Exact invariants of a code. Each is also a method of `SphericalCode`."""

from kissing.core.gram import GramMatrix
from kissing.core.invariants.designs import design_strength, is_balanced
from kissing.core.invariants.distances import (
    CosineTable,
    FirstStatistic,
    contact_degrees,
    contact_graph,
    cosine_ranks,
    cosine_table,
    cosines,
    distance_distribution,
    first_statistic,
    is_antipodal,
    max_cosine,
)
from kissing.core.invariants.frames import is_tight_frame, spectrum

__all__ = [
    "CosineTable",
    "FirstStatistic",
    "GramMatrix",
    "contact_degrees",
    "contact_graph",
    "cosine_ranks",
    "cosine_table",
    "cosines",
    "design_strength",
    "distance_distribution",
    "first_statistic",
    "is_antipodal",
    "is_balanced",
    "is_tight_frame",
    "max_cosine",
    "spectrum",
]
