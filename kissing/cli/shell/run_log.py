"""What a command says while a job of the engine runs."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

Row = Mapping[str, Any]

_QUIET_SECONDS = 30


@contextmanager
def run_log(describe: Callable[[Row], str], gains: bool = True) -> Iterator[Callable[[Row], None]]:
    """Give the `progress` of a run. `describe` words a row of its metrics.

    A terminal has one line, which is rewritten. A log has a line every half minute, and with
    `gains` one for each new best.
    """
    terminal = sys.stderr.isatty()
    best, due, width = None, -math.inf, 0

    def report(row: Row) -> None:
        nonlocal best, due, width
        if row["seconds"] > due or (gains and row["best"] != best):
            line = f"{row['seconds']:7.1f} s  {describe(row)}"
            text = f"\r{line:{width}}" if terminal else f"{line}\n"
            print(text, end="", file=sys.stderr, flush=True)
            best, width = row["best"], len(line)
            due = row["seconds"] + (0.1 if terminal else _QUIET_SECONDS)

    try:
        yield report
    finally:
        if terminal and width:
            print(file=sys.stderr)
