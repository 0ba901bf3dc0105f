"""What the trained Corrector decides and what it sees, by name.

No input is a coordinate, and ranks count from the game's dimension, so one network serves every
game. Weights record these names. A new input goes at the end of `PLAN` or `SIGHT`: weights and
episodes from before it then have zeros in its place. Weights for any other inputs are refused.
"""

from __future__ import annotations

from typing import NamedTuple

KNOWN_OPENINGS = (
    *("tree", "ladder", "core", "section", "cap", "sample", "fragment", "up", "down", "symmetry"),
)
"""Each has an input of its own. Any other opening is judged by its record in the run."""


class Dial(NamedTuple):
    """A choice within some `openings` (none: all), and the values that are proposed for it."""

    name: str
    openings: tuple[str, ...]
    values: tuple[float, ...]


DIALS = (
    Dial("depth", ("section",), (1, 1, 1, 2, 2, 3, 4, 5, 7)),
    Dial("layers", ("section",), (0, 1, 1)),
    Dial("tries", ("section", "down"), (1, 2, 4, 10)),
    Dial("greed", ("core", "symmetry"), (0, 1, 4)),
    Dial("afresh", ("core",), (0, 1, 2, 3)),
    Dial("uniform", ("core",), (0, 1)),
    Dial("share", ("cap",), (0.03, 0.06, 0.1, 0.15, 0.25, 0.35, 0.5, 0.7)),
    Dial("pivots", ("cap",), (1, 2, 3)),
    Dial("side", ("cap",), (-1, 1)),
    Dial("rows", ("sample",), (1, 1.2, 1.5, 2, 2.5, 4)),
    Dial("trim", ("symmetry",), (0, 0, 0, 0.2, 0.5, 0.8)),
    Dial("generators", ("symmetry",), (1, 2)),
    Dial("height", ("core", "section", "up"), (0, 1, 2)),
    Dial("sparing", (), (0, 1)),
    Dial("samples", (), (1, 4, 16)),
    Dial("patience", (), (0.1, 0.3, 1, 1)),
)

GAME = ("age", "stale", "stale at full rank", "crowding", "lines", "cosines", "pace")
RANK = (
    *("rank -3", "rank -2", "rank -1", "rank 0", "rank +1"),
    *("rank is empty", "rise from below", "rise to above", "rank stale", "rank tries"),
)
PARENT = (
    *("uses", "refound", "novel children", "copies", "parent age", "tries of this opening"),
    *("room", "roomiest", "excess moment", "shortfall", "near the best", "place"),
    *("excess beside the best", "room beside the best", "size beside the aim", "child quality"),
)
OPENING = ("plays", "novelty", "records", "copying", "quality", "dropping", "cost")
KIN = ("kin ahead", "kin near", "kin visits", "kin stale", "kin best", "kin mean", "kin primes")
"""Of the parent's family: its codes in the bank before the parent, and then as in `FAMILY`."""
PLAN = (*KNOWN_OPENINGS, *(dial.name for dial in DIALS), *GAME, *RANK, *PARENT, *OPENING, *KIN)
"""The inputs that are known before an episode is played."""

STAGES = ("part", "raised", "pool", "orbits", "rollout", "layer", "core")
FAMILY = ("family visits", "family stale", "family best", "family mean", "family primes")
"""What has come of the codes of one rank and family in this era, and how odd its primes are."""
SIGHT = (
    *STAGES[:-1],
    *("ranks to go", "work so far", "rows", "rows near the record", "rows of the parent"),
    *("kept", "kept beside the record", "raisers", "row height", "layer size", "last layer"),
    *("candidates", "complete", "reach", "can gain", "can change", "conflicts", "estimate"),
    *("core", "volume", "family of the parent", *FAMILY),
)
"""The inputs that are learnt during an episode. They are 0 before it, and until their stage."""

OUTPUTS = ("lineage", "record", "novelty", "work")
"""The logarithms of three rewards that the episode can still expect, and of its remaining work."""
