import io
import os
import subprocess
import sys

import pytest
import typer

from kissing import InputError, KissingError, SphericalCode, VerificationError, save
from kissing.cli import listing
from kissing.cli.main import TASKS, build_app, main
from kissing.cli.shell import common
from kissing.core import certified
from kissing.errors import InvalidError

NAME = "a\x1b[2J\x9b\u202e\r*) ]]\nrays := [[1]];;"


@pytest.fixture
def run(capsys, monkeypatch):
    """Run `kissing list` with another body."""

    def run(body, *arguments):
        monkeypatch.setattr(listing, "list_codes", body)
        with pytest.raises(SystemExit) as caught:
            main(arguments or ["list"])
        return caught.value.code, *capsys.readouterr()

    return run


def raising(error):
    def body():
        raise error

    return body


@pytest.mark.parametrize(
    ("error", "status"),
    [
        (InvalidError("no"), 1),
        (InputError("no"), 2),
        (FileNotFoundError("no"), 2),
        (MemoryError(), 2),
        (BrokenPipeError(32, "of a worker"), 3),
        (VerificationError("our builder"), 3),
        (KissingError("our search"), 3),
        (EOFError(), 3),
        (OverflowError("two\nlines"), 3),
    ],
)
def test_each_error_has_its_status_and_one_line(run, error, status):
    found, out, err = run(raising(error))
    assert (found, out, err.count("\n")) == (status, "", 1)
    assert ("--traceback" in err) == (status == 3)


@pytest.mark.parametrize("error", [KeyboardInterrupt(), typer.Abort()])
def test_an_interruption_is_no_verdict(run, error):
    assert run(raising(error))[0] == 130


@pytest.mark.parametrize("arguments", [("--traceback", "list"), ("list", "--traceback")])
def test_the_traceback_is_shown_on_request(run, arguments):
    status, _, err = run(raising(OverflowError(NAME)), *arguments)
    assert status == 3 and "in body" in err and "\x1b" not in err


def test_no_command_can_print_control_codes(run, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")

    def body():
        print(NAME)
        print(NAME, file=sys.stderr)
        common.print_table([NAME], [[NAME]], NAME)
        raise OSError(NAME)

    _, out, err = run(body)
    assert (out + err).replace("\n", "").isprintable()
    assert "\\x1b[2J" in out and "\\x1b[2J" in err


def test_a_terminal_gets_our_styles_but_not_those_of_a_file(run, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    def body():
        with common.progress_bar(NAME):
            print(NAME, "\x1b[31mred", file=sys.stderr)
        common.print_table(["name"], [[NAME]])

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stdout", terminal := Terminal())
    monkeypatch.setattr(sys, "stderr", terminal)
    assert run(body)[0] == 0
    text = terminal.getvalue()
    assert "\x1b[1m" in text and "\\x1b[1m" not in text
    assert "\x1b[2J" not in text and "\x1b[31m" not in text and "\x9b" not in text


def test_a_name_is_harmless_in_python_and_in_exports(tmp_path):
    code = SphericalCode([[1, 0], [1, 1]], name=NAME)
    with pytest.raises(VerificationError) as caught:
        certified(code)
    assert repr(code).isprintable() and str(caught.value).isprintable()
    for suffix in ("g", "m", "txt", "csv"):
        save(code, tmp_path / f"named.{suffix}")
        save(code.replace(name=None), tmp_path / f"plain.{suffix}")
        assert len({path.read_bytes() for path in tmp_path.glob(f"*.{suffix}")}) == 1
    save(code, tmp_path / "named.json")
    assert (tmp_path / "named.json").read_text().replace("\n", "").isprintable()


def into_closed_pipe(*arguments):
    reader, writer = os.pipe()
    os.close(reader)
    try:
        return subprocess.run([sys.executable, *arguments], stdout=writer, stderr=writer).returncode
    finally:
        os.close(writer)


@pytest.mark.parametrize(("bound", "status"), [("0", 0), ("-1/2", 1)])
def test_a_closed_pipe_does_not_change_the_verdict(tmp_path, bound, status):
    save(SphericalCode([[1, 0], [0, 1]]), path := tmp_path / "code.npz")
    assert into_closed_pipe("-m", "kissing", "verify", path, f"--max-cos={bound}") == status


def test_a_closed_pipe_loses_no_saved_output(tmp_path):
    script = f"""
import sys
from kissing.cli import listing, main
from kissing.cli.shell import common
def body():
    common.print_table(["n"], [["x" * 200]] * 50)
    sys.stdout.buffer.write(bytes(100_000))
    print("note", file=sys.stderr, flush=True)
    open({str(tmp_path / "saved")!r}, "w").close()
listing.list_codes = body
main.main(["list"])
"""
    assert into_closed_pipe("-c", script) == 0
    assert (tmp_path / "saved").exists()
    assert into_closed_pipe("-m", "kissing", "--help") == 0


def test_help_puts_every_command_under_a_task(run):
    status, out, _ = run(listing.list_codes, "--help")
    places = [out.index(task) for task in TASKS]
    assert status == 0 and places == sorted(places)
    assert " Commands " not in out


def test_an_angle_is_taken_wherever_a_cosine_is():
    def flags(command):
        yield command.name, {flag for each in command.params for flag in each.opts}
        for each in getattr(command, "commands", {}).values():
            yield from flags(each)

    offered = list(flags(typer.main.get_command(build_app())))
    assert [name for name, own in offered if "--max-cos" in own and "--min-angle" not in own] == []
