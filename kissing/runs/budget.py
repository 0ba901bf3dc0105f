"""Budgets: counts, deadlines, the alarm that holds a whole command to its time, and Ctrl-C."""

from __future__ import annotations

import math
import numbers
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kissing.errors import InputError


class TimeUp(BaseException):
    """The alarm of `time_limit`. Like Ctrl-C it can come anywhere, and is no `Exception`."""


def check_count(name: str, value: Any, least: int = 1) -> None:
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not whole or value < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")


def deadline_after(seconds: float | None, began: float | None = None) -> float:
    """The `time.monotonic` value so long after `began`, or now. None is no limit: infinity."""
    if seconds is None:
        return math.inf
    if not (isinstance(seconds, numbers.Real) and 0 < seconds < math.inf):
        raise InputError(f"the time budget must be a positive number, not {seconds!r}")
    return (time.monotonic() if began is None else began) + seconds


def seconds_until(deadline: float) -> float | None:
    """The budget that ends at `deadline`; a moment if that has passed, and None if it is never."""
    return None if deadline == math.inf else max(deadline - time.monotonic(), 1e-9)


@contextmanager
def time_limit(seconds: float | None, began: float | None = None) -> Iterator[float]:
    """Give a deadline that leaves a command the time to print and exit within `seconds`.

    Work that reads no clock, such as loading or compiling, is broken off by one `TimeUp` soon
    after the deadline. There is no alarm on Windows, off the main thread, or beside another.
    """
    end = deadline_after(seconds, began)
    seconds = seconds or 0
    # How long the program took to start tells how long it will take to exit, on this machine now.
    if began is not None:
        end -= min(0.3 * (time.monotonic() - began), 0.1 * seconds, 2)
    deadline, alarm = end - min(0.08 * seconds, 3), end + max(-0.04 * seconds, 0.05 * seconds - 2)
    if not (seconds and _handles_alarm(signal.SIG_DFL)):
        yield deadline
        return

    signal.signal(signal.SIGALRM, _ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, min(max(alarm - time.monotonic(), 0.01), 1e8))
        yield deadline
    finally:
        end_alarm()


def end_alarm() -> None:
    """Call off the alarm of `time_limit`, since there is a result, which it must not cost."""
    if _handles_alarm(_ring):
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)


def _ring(number: int, frame: object) -> None:
    raise TimeUp


def _handles_alarm(handler: object) -> bool:
    on_main = threading.current_thread() is threading.main_thread()
    return on_main and hasattr(signal, "SIGALRM") and signal.getsignal(signal.SIGALRM) is handler


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C only sets the event, so that a run stops between episodes and saves."""
    asked = threading.Event()
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous is None:
        yield asked
        return

    def note(number: int, frame: object) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()

    signal.signal(signal.SIGINT, note)
    try:
        yield asked
    finally:
        signal.signal(signal.SIGINT, previous)
