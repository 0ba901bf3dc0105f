"""Every example in the docstrings and in the manual runs, and the manual names what exists."""

import doctest
import importlib
import re
import shlex
from pathlib import Path

import pytest
import typer

import kissing
from kissing.cli.main import build_app

PACKAGE = Path(kissing.__file__).parent
ROOT = Path(__file__).parents[1]
MODULES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text()
]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SLOW = {
    "geometry.md",
    "liftings.md",
    "midpoint.md",
    "kissing.constructions.lifting.lens",
    "kissing.search.game.strategy",
    "kissing.search.orbit.pentad",
}


def case(value, name):
    return pytest.param(value, id=name, marks=[pytest.mark.slow] * (name in SLOW))


@pytest.mark.parametrize("name", [case(name, name) for name in MODULES])
def test_docstring_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testmod(importlib.import_module(name))
    assert result.attempted > 0
    assert result.failed == 0


@pytest.mark.parametrize(
    "page", [case(page, page.name) for page in PAGES if "```python" in page.read_text()]
)
def test_manual_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    assert any("assert" in block for block in blocks)
    namespace = {"__name__": "manual"}
    for block in blocks:
        exec(compile(block, page.name, "exec"), namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w./-]+\.\w+)(?:#[^)]*)?\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.fixture(scope="module")
def program():
    return typer.main.get_command(build_app())


def unknown_words(text, program):
    """The commands and flags in the `kissing ...` lines of a page that the program lacks."""
    code = "\n".join(code_of(text))
    for line in re.findall(r"(?m)(?:^|\$ |&& |\| )kissing ([^|&#\n]*)", code):
        command = program
        for word in shlex.split(line):
            if word.startswith("--") or re.fullmatch("-[a-z]", word):
                flags = [flag for p in command.params for flag in p.opts + p.secondary_opts]
                if word.partition("=")[0] not in [*flags, "--help"]:
                    yield word
            elif hasattr(command, "commands") and word.islower():
                if word not in command.commands:
                    yield word
                    break
                command = command.commands[word]


def code_of(text):
    """The fenced blocks of a page, and its spans between backticks."""
    for block, span in re.findall(r"(?ms)^```\w*\n(.*?)^```|`([^`]+)`", text):
        yield block or " ".join(span.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_command_lines_use_real_commands_and_flags(page, program):
    assert list(unknown_words(page.read_text(), program)) == []


def test_a_wrong_command_line_is_noticed(program):
    text = "`kissing prove e8`\n```sh\nkissing bound lp --dim=3 --size 4  # --any\n```\nkissing is"
    assert list(unknown_words(text, program)) == ["prove", "--size"]


def test_the_citation_has_the_version():
    assert f"\nversion: {kissing.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
