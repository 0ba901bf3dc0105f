"""A file's text with its comments set aside. No step changes the number of any line."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

from kissing.errors import InputError
from kissing.exact.spelling import has_any, plain_characters, respelled, with_whole_roots
from kissing.io import limits
from kissing.io.formats.contents import Contents, Remark

_MOST_KEPT = 100
_SPREADSHEET_ERROR = r"(?!N/A|DIV/0|NUM!|VALUE!|REF!|NAME\?|NULL!)"
_COMMENT = re.compile(
    rf"#{_SPREADSHEET_ERROR}.*|(?<!\d)//.*|//(?!\d).*|[ \t]% ?[A-Za-z].*"
    r"|(?<![^\n])(?:\\\\|```|[ \t]{0,8}%(?!\d+ =)).*"
    r"|\(\*(?s:.*?)(?:\*\)|\Z)|/\*(?s:.*?)(?:\*/|\Z)"
    r'|(?<![^\n])[ \t]*+r?(?:"""(?s:.*?)"""|'
    r"'''(?s:.*?)''')"
)
# A string may hold a comment's mark, and `print(*row)` opens no comment.
_STRING = (
    r"""(?P<kept>(?<=[=:(,\[{ frb])(?:"[^"\n#%][^"\n]*+"|'[^'\n#%][^'\n]*+')|(?<=\w)\(\*(?=\w))"""
)
_STRING_OR_COMMENT = re.compile(f"{_STRING}|{_COMMENT.pattern}")
_COMMENT_MARKS = ("#", "//", "\\\\", "%", "(*", "/*", "```", '"""', "'''")
_COMMENTED_ROW = re.compile(
    r"[#%/\\ \t,;]++[\[({]?(?:[-+]?[\d.][-+\d./eE]*+(?:[ \t,;\])}]++|$)){2,}+$"
)
# After a value these marks are operators too: floor division, a remainder, or a postfix call.
_OPERATOR = re.compile(r"//[^A-Za-z]*\d[^A-Za-z]*$")
_OPERATOR_ON_MATRIX = re.compile(r"\s*+(?://|%)\s*+[A-Za-z]\w*+(?:\s*+[\[(/;].*)?\s*+$")
_AFTER_VALUE = re.compile(r"[\d.)\]}][ \t]*+$")
_AFTER_MATRIX = re.compile(r"[\]}][\s)]*+[\]})][ \t]*+$")
_CONTINUED = re.compile(r"(?<!\\)\\\n(?:.*(?<!\\)\\\n)*+.*")
_COLOUR = re.compile(r"\x1b\[[\d;]*+m")  # as copied from a terminal
_PROMPT = re.compile(
    r"^(?:(?:In|Out) ?\[\d+\](?://(?:Input|Matrix|Table|Full)Form)?(?::=|=|:)"
    r"|(?:gap>|sage:|julia>|>>>?)(?= ))",
    re.MULTILINE,
)
_PROMPT_MARKS = ("In[", "In [", "Out[", "> ", "sage:")
_ENVIRONMENT = r"\{(?:[pbB]?(?:small)?matrix|array|tabular|equation\*?|align\*?)\}"
_LATEX_FRAME = re.compile(
    rf"(?:\$++|\\\[)?[ \t]*+(?:\\left[(\[][ \t]*+)?\\begin{_ENVIRONMENT}(?:\{{[lcr|]+\}})?"
    rf"|\\end{_ENVIRONMENT}(?:[ \t]*+\\right[)\]])?[ \t]*+(?:\$++|\\\])?"
    r"|\\hline|^\$\$$|^\\[\[\]]$",
    re.MULTILINE,
)


@dataclass
class Text:
    """The decoded text of a file, and the suffix of its name."""

    raw: str
    suffix: str = ""

    @property
    def bare(self) -> str:
        """Without prompts and comments."""
        return self._stripped[0]

    @cached_property
    def plain(self) -> str:
        """Bare, with lines that were broken by a backslash joined, and the numbers respelled."""
        text = _CONTINUED.sub(_joined, self.bare) if has_any(self.bare, "\\\n") else self.bare
        return respelled(_LATEX_FRAME.sub(_unframed, text) if has_any(text, "\\begin") else text)

    def contents(self) -> Contents:
        """Contents that hold the comments, and nothing else so far."""
        _, remarks, notes = self._stripped
        return Contents(remarks=list(remarks), notes=list(notes), hints=self.suffix)

    @cached_property
    def _stripped(self) -> tuple[str, list[Remark], list[str]]:
        text = _COLOUR.sub("", self.raw) if "\x1b" in self.raw else self.raw
        text = with_whole_roots(plain_characters(text))
        if has_any(text, *_PROMPT_MARKS):
            text = _PROMPT.sub("", text)
        if not has_any(text, *_COMMENT_MARKS):
            return text, [], []
        remarks: list[Remark] = []
        rows: list[int] = []
        lines = LineCounter(text)

        def blank(match: re.Match[str]) -> str:
            comment = match[0]
            if match.lastgroup == "kept":
                return comment
            line, before = lines.at(match.start()), text[max(0, match.start() - 40) : match.start()]
            if comment.startswith(("(*", "/*")) and not comment[2:].endswith(("*)", "*/")):
                raise InputError(f"line {line}: a comment is never closed")
            if (_OPERATOR.match(comment[:200]) and _AFTER_VALUE.search(before)) or (
                _OPERATOR_ON_MATRIX.match(comment[:200]) and _AFTER_MATRIX.search(before)
            ):
                raise InputError(
                    f"line {line}: {limits.quoted(comment.strip())} may be a comment or an "
                    "operation on the numbers before it; remove it, or start it with #"
                )
            if _COMMENTED_ROW.match(comment):
                rows.append(line)
            if len(remarks) < _MOST_KEPT:
                remarks.append(Remark("comment", line, comment[:1000].strip("#%/\\(*) \t\"',;")))
            return "\n" * comment.count("\n") or " "

        has_strings = '"' in text or "'" in text or "(*" in text
        stripped = (_STRING_OR_COMMENT if has_strings else _COMMENT).sub(blank, text)
        notes = [f"skipped {len(rows)} comment(s) of numbers, from line {rows[0]}"] if rows else []
        return stripped, remarks, notes


class LineCounter:
    """The lines, counted from 1, of positions in a text. It is quick if they are asked in order."""

    def __init__(self, text: str) -> None:
        self._text, self._position, self._line = text, 0, 1

    def at(self, position: int) -> int:
        if position >= self._position:
            self._line += self._text.count("\n", self._position, position)
        else:
            self._line -= self._text.count("\n", position, self._position)
        self._position = position
        return self._line


def _unframed(frame: re.Match[str]) -> str:
    """Nothing. What stands outside a matrix must not come to touch its first or last entry."""
    text = frame.string
    before = text[max(0, frame.start() - 200) : frame.start()].rpartition("\n")[2]
    after = text[frame.end() : frame.end() + 200].partition("\n")[0]
    before, after = (_LATEX_FRAME.sub("", side).strip() for side in (before, after))
    outside = after.strip(".,;") if "\\end" in frame[0] else ""
    if "\\begin" in frame[0] and after and not before.endswith(("=", ":")):
        outside = before
    if outside:
        raise InputError(
            f"line {LineCounter(text).at(frame.start())}: {limits.quoted(outside)} may act on "
            "the matrix beside it, and is not understood"
        )
    return ""


def _joined(match: re.Match[str]) -> str:
    return match[0].replace("\\\n", "") + "\n" * match[0].count("\n")
