"""The `kissing` command: it gathers the subcommands, and turns errors into exit statuses."""

from __future__ import annotations

import pkgutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Annotated, Any

import typer

import kissing
from kissing import cli
from kissing.cli.shell import common
from kissing.cli.shell.common import BAD_INPUT, INTERRUPTED, INVALID, OUR_FAILURE
from kissing.cli.shell.streams import Outlet, PlainText, guarded
from kissing.errors import InputError, InvalidError, KissingError, printable

TASKS = {
    "Check and study a code": ("verify", "info", "compare", "holes", "plot", "space", "bundle"),
    "Get a known code": ("best", "list", "build", "records", "reproduce"),
    "Look for a new code": (
        "search",
        "train",
        "polish",
        "insert",
        "genealogy",
        "hunt",
        "campaign",
        "find",
    ),
    "Prove an upper bound": ("bound",),
}


def _show_version(asked: bool) -> None:
    if asked:
        print(kissing.__version__)
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
    traceback: Annotated[
        bool, typer.Option("--traceback", help="After an error, show where it arose.")
    ] = False,
) -> None:
    """Kissing configurations and spherical codes, checked in exact arithmetic.

    Exit status: 0 done or valid, 1 invalid, 2 bad input, 3 our own failure.
    """


def build_app() -> typer.Typer:
    """Every module of this package with a `register` adds commands; `find_*` go under `find`."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_options)
    find = typer.Typer(no_args_is_help=True, help="Find a piece of stored data again, from a seed.")
    for module in pkgutil.iter_modules(cli.__path__):
        register = getattr(import_module(f"kissing.cli.{module.name}"), "register", None)
        if register is not None:
            register(find if module.name.startswith("find_") else app)
    app.add_typer(find, name="find")
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and leave by `SystemExit`. `--traceback` may stand anywhere."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    common.began[:] = [cli.LOADED] if arguments is None else []
    end = words.index("--") if "--" in words else len(words)
    traced = "--traceback" in words[:end]
    words[:end] = [word for word in words[:end] if word != "--traceback"]
    with guarded(Outlet), _exit_statuses(traced):
        root = typer.main.get_command(build_app())
        _group_by_task(root)
        _guard_commands(root, traced)
        try:
            root.main(args=words, prog_name="kissing")
        finally:
            sys.stdout.flush()


def _group_by_task(root: Any) -> None:
    commands = {}
    for task, names in TASKS.items():
        for name in filter(root.commands.__contains__, names):
            commands[name] = root.commands[name]
            commands[name].rich_help_panel = task
    root.commands = commands | root.commands


def _guard_commands(command: Any, traced: bool) -> None:
    """Catch what a command raises before typer does, which has its own uses for exit status 1."""
    for each in getattr(command, "commands", {}).values():
        _guard_commands(each, traced)
    if command.callback is not None:
        command.callback = _exit_statuses(traced)(guarded(PlainText)(command.callback))


@contextmanager
def _exit_statuses(traced: bool) -> Iterator[None]:
    try:
        yield
    except (typer.Exit, typer.BadParameter):
        raise
    except (KeyboardInterrupt, typer.Abort):
        sys.exit(INTERRUPTED)
    except Exception as error:
        status, message = _explained(error)
        with suppress(OSError), guarded(PlainText):
            if traced:
                import traceback

                traceback.print_exc()
            hint = " (--traceback shows where)" * (status == OUR_FAILURE and not traced)
            print(f"error: {message}{hint}", file=sys.stderr)
        sys.exit(status)


def _explained(error: Exception) -> tuple[int, str]:
    if isinstance(error, InvalidError):
        return INVALID, str(error)
    is_ours = isinstance(error, ConnectionError)  # the standard streams never raise it
    if isinstance(error, InputError | OSError | MemoryError) and not is_ours:
        return BAD_INPUT, str(error) or "out of memory"
    kind = "" if isinstance(error, KissingError) else f"{type(error).__name__}: "
    return OUR_FAILURE, f"kissing failed: {kind}{printable(' '.join(str(error).split()))[:500]}"
