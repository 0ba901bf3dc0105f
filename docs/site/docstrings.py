"""A griffe extension that makes our plain docstrings read well as Markdown."""

import re

import griffe

_EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)
_CODE = re.compile(r"(^>>> .*(?:\n.+)*|`[^`]+`|^ {4}.*)", re.MULTILINE)


def as_markdown(text: str) -> str:
    """Fence the doctests, and keep the stars and brackets of formulas from becoming markup."""
    pieces = _CODE.split(text)
    pieces[::2] = [re.sub(r"([*\[\]])", r"\\\1", prose) for prose in pieces[::2]]
    return _EXAMPLE.sub(lambda found: f"\n```pycon\n{found[0]}\n```", "".join(pieces))


class PlainDocstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring is not None:
            obj.docstring.value = as_markdown(obj.docstring.value)
