"""Points as floats, in any dimension. Everything here proposes, and nothing decides."""

from kissing.numerical.descent import Descent, descend
from kissing.numerical.holes import Holes, deepest_holes
from kissing.numerical.points import close_pairs, largest_cosine, unit_rows
from kissing.numerical.polishing import Polished, polish
from kissing.numerical.rounding import exact_code

__all__ = [
    "Descent",
    "Holes",
    "Polished",
    "close_pairs",
    "deepest_holes",
    "descend",
    "exact_code",
    "largest_cosine",
    "polish",
    "unit_rows",
]
