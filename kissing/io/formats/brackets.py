"""The brackets of a text as a tree, which tells lists from the parentheses of arithmetic."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from kissing.errors import InputError
from kissing.io import limits
from kissing.io.formats.comments import LineCounter

_CLOSERS = {"[": "]", "{": "}", "(": ")"}
_INNER = r"""[^\[\](){},"'\s]++| [-+*/] """
_ARITHMETIC = rf"\((?:{_INNER}|\((?:{_INNER}|\((?:{_INNER})*+\))*+\))*+\)"
_QUOTED_CELL = r""""[^"\[\]{},\n]*+"|'[^'\[\]{},\n]*+'"""
# A list with nothing but numbers in it is one token, which spares a node for each of them.
_TOKEN = re.compile(
    rf"""[\[({{](?:[^\[\](){{}}"':=]++|{_ARITHMETIC}|{_QUOTED_CELL})*+[\])}}]"""
    r"""|"(?:[^"\\\n]|\\.)*+"|(?<![\w\])}.])[rfb]?'(?:[^'\\\n]|\\.)*+'|[\[\](){}]"""
)
_SEVERAL = re.compile(r"""[,;|]|[\d.)"']\s++[-+]?(?:[\d.("']|sqrt)(?<![\d.)] sqrt)""")
_ROW_START = re.compile(r"[\[{(](?<!\w.)[^\[\]{}(),]*+,")
_TOO_DEEP = re.compile(rf"(?:[\[({{]\s*+){{{limits.MAX_NESTING + 1}}}")


class Group(NamedTuple):
    """A pair of brackets or quotes, at `text[start:end]`, and the groups directly within it."""

    start: int
    end: int
    is_list: bool
    children: Sequence[Group] = ()


def require_few_lists(text: str) -> None:
    """Refuse a text with too many rows in brackets, before any work is done on them."""
    limits.require_few_matches("rows", _ROW_START, text, sum(map(text.count, "[({")), 1000)
    if deep := _TOO_DEEP.search(text):
        raise _too_deep(text, deep.start())


def groups(text: str) -> list[Group]:
    """The outermost groups. A stray `)` outside them stays text, as in a numbered list."""
    require_few_lists(text)
    found: list[Group] = []
    stack: list[tuple[int, list[Group]]] = []
    for token in _TOKEN.finditer(text):
        start, end = token.span()
        first, last = text[start], text[end - 1]
        if first in _CLOSERS and end - start == 1:
            stack.append((start, found))
            found = []
            if len(stack) > limits.MAX_EXPRESSION_NESTING + limits.MAX_NESTING:
                raise _too_deep(text, start)
        elif last in "\"'":
            found.append(Group(start, end, False))
        elif end - start > 1:
            _require_pair(text, start, end)
            found.append(Group(start, end, first != "(" or bool(_SEVERAL.search(text, start, end))))
        elif stack:
            children, (start, found) = found, stack.pop()
            _require_pair(text, start, end)
            is_list = text[start] != "(" or any(child.is_list for child in children)
            is_list = is_list or bool(_SEVERAL.search(outline(text, start, end, children)))
            found.append(Group(start, end, is_list, children))
        elif first != ")":
            line = LineCounter(text).at(start)
            raise InputError(f"line {line}: a bracket closes that was never opened")
    if stack:
        line = LineCounter(text).at(stack[-1][0])
        raise InputError(f"line {line}: a bracket is never closed; is the file cut short?")
    return found


def outline(text: str, start: int, end: int, children: Sequence[Group]) -> str:
    """`text[start:end]` with the insides of its groups blanked out, so that it keeps its length."""
    parts = []
    for child in children:
        parts += [text[start : child.start + 1], "\0" * (child.end - child.start - 2)]
        start = child.end - 1
    return "".join([*parts, text[start:end]])


def _require_pair(text: str, start: int, end: int) -> None:
    if _CLOSERS[text[start]] != text[end - 1]:
        lines = LineCounter(text)
        raise InputError(
            f"line {lines.at(start)}: {text[start]!r} is closed by {text[end - 1]!r} "
            f"on line {lines.at(end)}"
        )


def _too_deep(text: str, position: int) -> InputError:
    return InputError(
        f"line {LineCounter(text).at(position)}: nesting is too deep: "
        f"the limit is {limits.MAX_NESTING}"
    )
