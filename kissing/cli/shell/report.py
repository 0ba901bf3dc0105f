"""A report whose parts each get a limited time, and are skipped with a word when they need more."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from kissing.cli.shell.common import progress_bar
from kissing.errors import KissingError, VerificationError

ToleranceOption = Annotated[
    float | None,
    typer.Option(
        "--tolerance",
        metavar="T",
        help="Work numerically, with cosines this close as equal. By default the data's gaps tell.",
    ),
]
NumericalFlag = Annotated[
    bool | None,
    typer.Option(
        "--numerical/--exact",
        help="Work within a tolerance, or not. By default only floats with no exact form do.",
        show_default=False,
    ),
]

_TICK_SECONDS = 0.25
_GRACE = 2  # work that has begun may take this many times its allowance


class _Skipped(BaseException):
    """A part is not worth the wait. Like an interrupt, it passes through other handlers."""


class Report:
    """The parts found so far, as JSON and as lines of a table. `seconds` of None skips nothing."""

    def __init__(self, seconds: float | None) -> None:
        self.seconds = seconds
        self.json: dict[str, Any] = {}
        self.lines: list[tuple[str, str]] = []
        self.skipped: dict[str, str] = {}

    def add(self, key: str, value: Any, shown: object = None, label: str | None = None) -> None:
        if shown is None:
            shown = ("yes" if value else "no") if isinstance(value, bool) else value
        self.json[key] = value
        self.lines.append((label or key.replace("_", " "), str(shown)))

    def skip_if(self, costly: bool, reason: str) -> None:
        """Leave the current attempt, unless nothing is to be skipped."""
        if costly and self.seconds is not None:
            raise _Skipped(reason)

    @contextmanager
    def attempt(self, *keys: str) -> Iterator[Callable[[int, int], None]]:
        """Work on some keys. The callback gives up once the pace shows that time will run out."""
        allowed = _GRACE * (self.seconds or 0)
        wall, processor = time.monotonic(), time.process_time()
        marks: list[tuple[float, int]] = []

        def spent() -> float:
            """Neither a busy machine nor many cores count against the work."""
            return min(time.monotonic() - wall, time.process_time() - processor)

        def tick() -> None:
            self.skip_if(spent() > allowed, f"it takes more than {allowed:g} s")

        with progress_bar(keys[0].replace("_", " ")) as bar:

            def progress(done: int, total: int) -> None:
                bar(done, total)
                if not marks or spent() > marks[-1][0] + allowed / 16:
                    marks.append((spent(), done))
                # The first stretch is left out of the pace, as it may include compiling.
                if len(marks) > 2 and marks[-2][1] < done < total:
                    (start, before), (stop, after) = marks[-2:]
                    needed = stop + (stop - start) * (total - after) / max(after - before, 1)
                    self.skip_if(needed > allowed, f"it would take about {needed:.0f} s")

            try:
                with _ticking(tick):
                    yield progress
            except VerificationError:
                raise
            except (_Skipped, KissingError) as error:
                if missing := [key for key in keys if key not in self.json]:
                    self.json.update(dict.fromkeys(missing))
                    self.skipped.update(dict.fromkeys(missing, str(error)))
                    self.lines.append((missing[0].replace("_", " "), f"skipped: {error}"))


@contextmanager
def _ticking(tick: Callable[[], None]) -> Iterator[None]:
    """Call `tick` now and then, where the platform has timers; it may raise."""
    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGPROF, lambda *_: tick())
    signal.setitimer(signal.ITIMER_PROF, _TICK_SECONDS, _TICK_SECONDS)
    try:
        yield
    finally:
        signal.signal(signal.SIGPROF, signal.SIG_IGN)
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)
