"""Standard output and standard error, made safe for every command at once."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

from kissing.errors import printable


class Outlet:
    """A stream that drops what it is given once its reader has gone.

    The command then runs to its end, saves what it has to save, and exits with its true status.
    """

    def __init__(self, stream: Any) -> None:
        self.stream = stream

    def write(self, data: Any) -> int:
        with self._open():
            self.stream.write(data)
        return len(data)

    def flush(self) -> None:
        with self._open():
            self.stream.flush()

    @property
    def buffer(self) -> Outlet:
        return Outlet(self.stream.buffer)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    @contextmanager
    def _open(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # What is still buffered would fail again when the interpreter exits.
            with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self.stream.fileno())
            if not isinstance(error, ConnectionError):
                raise


class PlainText(Outlet):
    """A stream that shows control codes, and characters that it cannot encode, as escapes.

    A write may begin with a carriage return, to redraw a line of progress.
    """

    def write(self, data: str) -> int:
        start = "\r" * data.startswith("\r")
        text = start + printable(data[len(start) :], keep="\n\t")
        encoding = getattr(self.stream, "encoding", None) or "utf-8"
        super().write(text.encode(encoding, "backslashreplace").decode(encoding))
        return len(data)


@contextmanager
def guarded(kind: type[Outlet]) -> Iterator[None]:
    """Put both standard streams behind this kind of guard."""
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            target = stream or stack.enter_context(open(os.devnull, "w"))
            stack.enter_context(redirect(kind(target)))
        yield


def console(*, stderr: bool = False, **settings: Any) -> Any:
    """A rich console, whose own control codes pass. Text from a file must be made `printable`."""
    from rich.console import Console

    stream: Any = sys.stderr if stderr else sys.stdout
    if not stream.isatty():
        return Console(file=stream, force_terminal=False, **settings)
    return Console(file=stream.stream if isinstance(stream, PlainText) else stream, **settings)
