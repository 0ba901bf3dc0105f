"""What mkdocs adds to the written pages: both references, and the files that the pages link to."""

import ast
import html
import inspect
import logging
import pkgutil
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import typer
from mkdocs.structure.files import File

from kissing.cli.main import build_app

ROOT = Path(__file__).parents[2]
_LINK = re.compile(r"(?<=\]\()\.\./[\w./-]+(?=\))")


def public_packages() -> dict[str, str]:
    """`kissing` and each package in it that has `__all__`, with its docstring's first line."""
    found = {}
    for path in sorted((ROOT / "kissing").rglob("__init__.py"), key=lambda path: path.parent):
        source = path.read_text("utf-8")
        if re.search(r"^__all__\b", source, re.MULTILINE):
            summary = (ast.get_docstring(ast.parse(source)) or "").partition("\n\n")[0]
            found[".".join(path.parent.relative_to(ROOT).parts)] = " ".join(summary.split())
    return found


def package_table() -> str:
    rows = [f"| [`{name}`](api/{name}.md) | {text} |" for name, text in public_packages().items()]
    return "\n".join(["| Package | Holds |", "|---|---|", *rows])


def package_page(name: str) -> str:
    """mkdocstrings misses a function that has the name of a module, so those are asked for too."""
    package, page = import_module(name), f"::: {name}\n"
    for module in pkgutil.iter_modules(package.__path__):
        if module.name in package.__all__ and callable(function := getattr(package, module.name)):
            options = "{heading_level: 2, show_root_full_path: false}"
            page += f"\n::: {function.__module__}.{module.name}\n    options: {options}\n"
    return page


def _prose(text: str | None) -> str:
    """Help text as Markdown: what is between backticks is code, and the rest is literal."""
    pieces = re.split(r"(`[^`]+`)", inspect.cleandoc(text or "").replace("\\[", "["))
    pieces[::2] = [re.sub(r"([*|\[\]])", r"\\\1", html.escape(p, False)) for p in pieces[::2]]
    return "".join(pieces)


def _placeholder(parameter: Any) -> str:
    name = parameter.metavar or parameter.name.upper()
    return name + "..." * (parameter.nargs == -1 and not name.endswith("..."))


def _row(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        name = f"`{_placeholder(parameter)}`"
    else:
        value = "" if parameter.is_flag else f" {_placeholder(parameter)}"
        name = ", ".join(f"`{flag}{value}`" for flag in parameter.opts + parameter.secondary_opts)
    default = getattr(parameter.default, "value", parameter.default)
    if default is True:
        default = parameter.opts[0]
    shown = "" if default is None or default is False else f"`{default}`"
    meaning = " ".join(_prose(parameter.help).split())
    return f"| {name} | {meaning} | {'required' if parameter.required else shown} |"


def command_sections(group: Any, path: str = "kissing", level: int = 2) -> Iterator[str]:
    """A section for each command, from the same text as its `--help`."""
    for name, command in group.commands.items():
        if command.hidden:
            continue
        yield f"{'#' * level} {path} {name}"
        yield _prose(command.help)
        if hasattr(command, "commands"):
            yield from command_sections(command, f"{path} {name}", level + 1)
            continue
        shown = [parameter for parameter in command.params if not parameter.hidden]
        places = [
            _placeholder(parameter) if parameter.required else f"[{_placeholder(parameter)}]"
            for parameter in shown
            if parameter.param_type_name == "argument"
        ]
        yield f"```text\n{' '.join([path, name, *places, '[OPTIONS]'])}\n```"
        yield "\n".join(["| Argument | Meaning | Default |", "|---|---|---|", *map(_row, shown)])


def _outside(page: File, link: str) -> Path | None:
    """The file of the repository that a link leads to, if that is outside docs/."""
    target = (ROOT / "docs" / page.src_uri).parent.joinpath(link).resolve()
    is_outside = target.is_relative_to(ROOT) and not target.is_relative_to(ROOT / "docs")
    return target if is_outside and target.is_file() else None


def _copy_uri(target: Path) -> str:
    """With `.txt` after its name, a browser shows the file."""
    return f"source/{target.relative_to(ROOT).as_posix()}.txt"


def on_config(config: Any) -> None:
    (pages,) = (section["Python API"] for section in config.nav if "Python API" in section)
    pages[1:] = [{name: f"api/{name}.md"} for name in public_packages()]


def on_files(files: Any, config: Any) -> None:
    targets = {
        _outside(page, link)
        for page in files.documentation_pages()
        for link in _LINK.findall(page.content_string)
    }
    for target in targets - {None}:
        files.append(File.generated(config, _copy_uri(target), abs_src_path=str(target)))
    for name in public_packages():
        files.append(File.generated(config, f"api/{name}.md", content=package_page(name)))


def on_page_content(content: str, page: Any, **_: object) -> None:
    """Fail a strict build if the reference leaves out an exported name."""
    if page.file.src_uri.startswith("api/"):
        package = import_module(page.file.name)
        for name in package.__all__:
            is_shown = re.search(rf'<h2 id="[\w.]+\.{name}"', content)
            if not is_shown and not inspect.ismodule(getattr(package, name)):
                logging.getLogger("mkdocs").warning(f"{page.file.src_uri} leaves out {name}")


def on_page_markdown(markdown: str, page: Any, **_: object) -> str:
    def to_copy(link: re.Match[str]) -> str:
        target = _outside(page.file, link[0])
        return "../" * page.file.src_uri.count("/") + _copy_uri(target) if target else link[0]

    if "<!-- commands -->" in markdown:
        sections = command_sections(typer.main.get_command(build_app()))
        markdown = markdown.replace("<!-- commands -->", "\n\n".join(sections))
    return _LINK.sub(to_copy, markdown.replace("<!-- packages -->", package_table()))
