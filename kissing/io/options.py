"""What a user can say about a file, to settle what its content leaves in doubt."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass

from kissing.errors import InputError

COLUMNS = ("first", "last", "none")
NO_FORM = "none"


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `load`, which describes them."""

    key: str | None = None
    index: int | None = None
    gram: bool | None = None
    transpose: bool = False
    dimension: int | None = None
    precision: float | None = None
    as_written: bool = False
    form: str | None = None
    header: bool | None = None
    skip_column: str | None = None
    pairs: int | None = None
    lattice: bool = False

    def __post_init__(self) -> None:
        if self.dimension is not None and self.dimension < 1:
            raise InputError(f"dimension must be a positive integer, not {self.dimension!r}")
        if self.precision is not None:
            if not (math.isfinite(self.precision) and 0 < self.precision <= 0.01):
                raise InputError(
                    f"precision must be above 0 and at most 0.01, not {self.precision!r}"
                )
            if self.as_written:
                raise InputError("--as-written moves no point, so --precision does not apply")
        if self.skip_column not in (None, *COLUMNS):
            raise InputError(f"the column to skip is first, last or none, not {self.skip_column!r}")
        if self.pairs is not None and not (
            isinstance(self.pairs, numbers.Integral) and 1 < self.pairs < 2**63
        ):
            raise InputError(f"pairs needs a whole radicand above 1, not {self.pairs!r}")

    def refuse_layout(self, what: str, *, but: tuple[str, ...] = ()) -> None:
        """Refuse the options that say how to find or arrange the points, where nothing needs it."""
        given = {
            "--key": self.key is not None,
            "--index": self.index,
            "--gram": self.gram,
            "--transpose": self.transpose,
            "--form": self.form is not None,
            "--header": self.header,
            "--skip-column": self.skip_column not in (None, "none"),
            "--pairs": self.pairs,
            "--lattice": self.lattice,
        }
        if flags := [flag for flag, is_given in given.items() if is_given and flag not in but]:
            raise InputError(f"this is {what}, where such options do not apply: {', '.join(flags)}")
