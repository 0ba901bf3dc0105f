"""Programs and their printed output, read as text: assignments, bare lists, and other statements.

No statement is run. One that is not understood is noted, unless it may change the points.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from kissing.errors import InputError
from kissing.io import limits
from kissing.io.formats import brackets, ours
from kissing.io.formats.comments import Text
from kissing.io.formats.contents import Change, Contents, Remark, Unread, shape_of
from kissing.io.formats.literals import Both, Literals, Span
from kissing.io.formats.rows import Rows, is_numeric
from kissing.io.formats.words import require_words
from kissing.io.options import Options

_LONGEST_CODE = 100_000
_VALUE = r"""["']?[-+\u00b1(]*+(?:\.?\d|(?:sqrt|root|cos|sin|tan|E)\()"""
_LIST = re.compile(
    rf"[\[{{]@?\s*+(?:[\[({{]|{_VALUE})|(?<![\w)])\(\s*+{_VALUE}[^()\n]*?(?:[,|]|[\d.]\s++-?[\d.])"
    rf"|\(\s*+{_VALUE}(?:[^()\n,]|\([^()]*+\))*+,"
)
_ASSIGNED_LIST = re.compile(r"""(?:=|<-|->|["']:)\s*+[-\w.]*+[\[({]""")
_MATRIX = re.compile(rf"[\[({{]\s*+[\[({{]\s*+{_VALUE}[^\[\]{{}}]*?[\])}}]\s*+,?\s*+[\[({{]")
_DECLARATION = (
    r"(?:(?:const|static|let|var|local|double|float|int|long|short|constexpr|return)\s++)"
)
_TARGET = re.compile(
    rf"""\s*+(?P<declared>{_DECLARATION}*+)"""
    r"""(?:(?P<name>[%$]?\w[\w .]{0,80}?|"[^"]++"|'[^']++')(?P<shape>(?:\[\d*+\])*+)"""
    r"(?:\s*+:\s*+[A-Za-z][\w.]*+(?:\[[\w.\[\], ]*+)?(?=\s*+=))?\s*+(?P<mark>:=|=(?!=)|<-|->|:)"
    r"|(?P<number>\d++[.)])(?=\s)|(?P<prose>[A-Z][A-Za-z ]{0,80} (?:is|are))(?=\s))?"
)
# A statement ends at a semicolon, with its line, or at a comma after a list or before a name.
_CUT = re.compile(
    r"[;\n,](?:(?<=;)|(?<=\n)(?![ \t\n]{0,99}+(?::?=(?!=)|;))|(?<=[\])}~],)"
    r"|(?<=,)(?=\s*+\w++\s*+:?=(?!=)))"
)
_LOOSE_OPERATOR = re.compile(r"[*/@^.+~'&|]|.*[-+*/@^&\u00b1]$", re.DOTALL)
_HARMLESS = re.compile(r"(?:import|from) |[!@]\w|[-=_*]{3}|\w+ ?= ?[-+]$")
_CONTROL = re.compile(r"(?:for|if|elif|while|assert) ")
_LOOP = re.compile(r"\s*+for (?:\w++, ?)?(\w++) in (?:enumerate\()?(\w++)")
_IDENTIFIER = re.compile(r"(?<![\w.])[A-Za-z_]\w*+")
_STRING = re.compile(r""""[^"\n]*+"|'[^'\n]*+'""")
_EQUALS = re.compile(r"(?<![=!<>])=(?!=)|<-")
_MUTATION = re.compile(
    r"(?:\b(?:Add|Append|AppendTo|PrependTo|Remove|Unbind|Apply|Include|Exclude|Insert|listput"
    r"|put|place|putmask|copyto|fill_diagonal|\w+!)[\[(]\s*+|\bdel\s++|\bout\s*+=\s*+|[(,]\s*+~)"
    r"(\w++)|^(\w++)(?:\[.*\])?\.(?:append|extend|insert|pop|remove|clear|add|update|fill|resize"
    r"|put|sort|set\w*+|\w++_|(?:row|col|rescale|add|swap)_\w++)\("
)
_MEASURE = re.compile(
    r"\b(?:len|Length|shape|size|Dimensions|norm|Norm|max|min|Max|Min|sum|Transpose|TransposedMat"
    r"|\w*dist|dot|einsum|inner|\w*rank|\w*verif\w*|\w*check\w*|\w*gram\w*)\b|\.T\b"
)
_STACKING = re.compile(r"stack|concat|append|\b(?:Join|Union|Concatenation|block|r_|c_)\b")
_NORMALISED = re.compile(
    r"(\w+)(?:/=|=\1/)(?:[\d.]+|sqrt\([\d.]+\)|(?:np|numpy)\.linalg\.norm\(\1,axis=-?1"
    r"(?:,keepdims=True\)|\)\[:,(?:None|np\.newaxis)\]))"
)


def read_script(text: Text, options: Options) -> Contents | None:
    """A text is a program if it assigns a list, or if most of its numbers are in lists."""
    plain = text.plain
    if not any(bracket in plain for bracket in "[({"):
        return None
    brackets.require_few_lists(plain)
    first = _LIST.search(plain)
    if not (any(mark in plain for mark in "=<>:") and _ASSIGNED_LIST.search(plain)):
        if first is None:
            return None
        last = max(map(plain.rfind, "])}"))
        last = len(plain) if last < first.start() else last
        outside = _digits(plain[: first.start()]) + _digits(plain[last:])
        if outside and outside >= _digits(plain[first.start() : last]):
            return None
    contents = read_statements(text)
    comments = (remark.text for remark in contents.remarks if remark.kind == "comment")
    heading = next(filter(None, map(ours.HEADING.match, comments)), None)
    return contents if heading is None else ours.of_script(contents, heading[1], plain, options)


def read_statements(text: Text) -> Contents:
    """The values that a program spells out, and what its other statements may do to them."""
    return _Script(text).read()


def _digits(text: str) -> int:
    return sum(map(text.count, "0123456789"))


class _Script:
    """Rows that stand one after another, each with no name of its own, are one matrix."""

    def __init__(self, text: Text) -> None:
        self.text, self.contents = text.plain, text.contents()
        self.literals = Literals(self.text, self.contents)
        self.found: dict[str, list[Any]] = {}
        self.run: list[Any] = []
        self.ends: list[str] = []  # the mark after each statement of the run
        self.name = ""  # of the run, or of a value that is still to come
        self.waiting: Remark | None = None
        self.parameters: tuple[int, set[str]] = (0, set())
        self.looped: dict[str, str] = {}  # The array whose rows a loop's variable stands for.

    def read(self) -> Contents:
        for span, goes_on in self._statements():
            self._statement(span, goes_on)
        self._end_run()
        if self.waiting:
            self._words(self.waiting)
        for name, values in self.found.items():
            if len(values) > 1 and all(isinstance(v, Rows) and v.is_flat for v in values):
                values = [self.literals.joined(values, 0)]
                self.contents.note(f"read the rows named {limits.quoted(name)} as one matrix")
            self.contents.add_tree({name: values[0] if len(values) == 1 else values})
        return self.contents

    def _statements(self) -> Iterator[tuple[Span, bool]]:
        """Each statement, and whether a comma follows it."""
        whole = Span(0, len(self.text), brackets.groups(self.text))
        start, previous, last = 0, "", ""
        for cut in _CUT.finditer(brackets.outline(self.text, *whole) + "\n"):
            span = whole.part(start, cut.start())
            if not self.literals.is_blank(span):
                yield span, cut[0] == ","
                if self.waiting and cut[0] != "\n":
                    raise self.literals.refused(span.start, cut.end(), "is given no value")
                self.ends += cut[0] * bool(self.run)
                last = cut[0]
                if last == ";" and self.text[span.end - 1] == "\n":
                    self.contents.note(f"line {self.literals.lines.at(span.end)}: ';' stands alone")
            elif cut[0] != "\n" and (cut[0], previous) != (";", ";"):
                self.contents.note(
                    f"line {self.literals.lines.at(start)}: skipped a stray {cut[0]!r}"
                )
            start, previous = cut.end(), cut[0]
        if last == ",":
            self.contents.note("skipped a comma at the end")

    def _statement(self, span: Span, goes_on: bool) -> None:
        line = self.literals.lines.at(span.start)
        target = _TARGET.match(self.text, span.start, span.end)
        assert target is not None
        if loop := _LOOP.match(self.text, span.start, span.end):
            self.looped[loop[1]] = loop[2]
        if target["shape"] and not target["declared"]:
            self._code(span, line)
            return
        name = (target["name"] or target["number"] or "").strip("\"'")
        rest = span.part(target.end(), span.end)
        if target["prose"]:
            self._words(Remark("title", line, target["prose"]))
        if name:
            self._end_run()
            if self.waiting:
                self._words(self.waiting)
            self.name, self.waiting = name, None
            sizes = re.findall(r"\d+", target["shape"] or "")
            for what, size in zip(("dimension", "count"), reversed(sizes), strict=False):
                self.found.setdefault(f"{what} (line {line})", []).append(size)
        if name and self.literals.is_blank(rest):
            self.waiting = Remark("title", line, self._shown(span))
        elif any(group.is_list for group in rest.groups):
            self._lists(span, rest, line, is_named=bool(name), goes_on=goes_on)
        elif name or (self.waiting and self.waiting.text.endswith("=")):
            self._scalar(span, rest, line, is_title=target["mark"] == ":")
        else:
            self._code(span, line)

    def _lists(self, span: Span, rest: Span, line: int, *, is_named: bool, goes_on: bool) -> None:
        try:
            values = self.literals.values(rest)
            if len(values) > 1 and any(len(shape_of(value)) > 1 for value in values):
                raise self.literals.refused(span.start, span.end, "is more than one matrix")
        except InputError as error:
            self._unread(span, line, str(error), is_named or bool(self.waiting))
            return
        self.waiting = None
        if rest.end - rest.start < _LONGEST_CODE and (self.found or self.run):
            self._trace(self._shown(span), line, span, self.name)
        if all(isinstance(v, Both) or len(shape_of(v)) == 1 for v in values):
            self.run += [value for value in values if value != []]
            if is_named and not goes_on:
                self._end_run()
        else:
            name = self.name if not self.run else ""
            self._end_run()
            self._assign(name, values[0], line)
            self.name = name if goes_on else ""

    def _assign(self, name: str, value: Any, line: int) -> None:
        """A matrix takes the place of what a program has called by its name so far, if that was
        no matrix. Several matrices of one name are a stack."""
        earlier = self.found.setdefault(name, [])
        if (
            line
            and earlier
            and name
            and not any(isinstance(each, Rows) or len(shape_of(each)) > 1 for each in earlier)
        ):
            self.contents.remarks.append(Remark("code", line, f"the earlier {name} = ..."))
            self.contents.changes.pop(name, None)
            earlier.clear()
        earlier.append(value)

    def _end_run(self) -> None:
        if self.run:
            is_one = len(self.run) == 1 and not isinstance(self.run[0], Both)
            value = self.run[0] if is_one else self.literals.joined(self.run, 0)
            self._assign(self.name, value, 0)
            if len(set(self.ends[:-1])) > 1 or self.ends[-1:] not in (["\n"], self.ends[:1], [";"]):
                self.contents.note("the marks after the rows differ")
            self.run, self.name, self.ends = [], "", []

    def _scalar(self, span: Span, rest: Span, line: int, *, is_title: bool) -> None:
        name, self.name, self.waiting = self.name, "", None
        value = self.literals.value(rest)
        words = value.replace(",", " ").split()
        if len(words) > 1 and all(map(is_numeric, words)) and "(" not in value:
            raise self.literals.refused(span.start, span.end, "is outside the brackets")
        if is_title:
            self._words(Remark("title", line, self._shown(span)))
            self._trace(self._shown(rest), line, span)
        elif self._is_inside_block(span) or (name in self.found and shape_of(self.found[name][0])):
            self._code(span, line, name)
        else:
            self.found.setdefault(name, []).append(value)
            self._trace(self._shown(span), line, span, name)

    def _is_inside_block(self, span: Span) -> bool:
        """Whether a statement is indented below a line that ends in a colon."""
        return self._indent(span) > 0 and any(
            r.text.endswith(":") for r in self.contents.remarks[-50:]
        )

    def _indent(self, span: Span) -> int:
        start = self.text.rfind("\n", max(0, span.start - 1000), span.start) + 1
        line = self.text[start : start + 200]
        return len(line) - len(line.lstrip())

    def _unread(self, span: Span, line: int, error: str, is_named: bool) -> None:
        """A list that is not understood is an error only if it may be the code, or a part of it."""
        shown, name = self._shown(span), self.name if is_named else ""
        is_matrix = not _CONTROL.match(shown) and _MATRIX.search(shown[:10_000]) is not None
        is_call = re.match(r"[A-Za-z]", shown) and not (self.run and _LIST.search(shown[:1000]))
        if is_named:
            self.name, self.waiting = "", None
        if not is_named and not is_call:
            raise InputError(error)
        if name in self.found or name in self.parameters[1] or (not is_named and not is_matrix):
            if not is_named and _LIST.search(shown[:1000]):
                self.contents.changes.setdefault("", Change(line, shown, True))
            self._code(span, line)
            return
        self.found[name or f"line {line}"] = [Unread(error, (0, 0) if is_matrix else (0,))]
        self._trace(shown, line, span, name)

    def _code(self, span: Span, line: int, name: str = "") -> None:
        shown = self._shown(span)
        words = shown.replace(",", " ").split()
        if not words or all(map(is_numeric, words)):
            raise self.literals.refused(span.start, span.end, "is outside the brackets")
        if _LOOSE_OPERATOR.match(shown) and not _HARMLESS.match(shown):
            raise self.literals.refused(span.start, span.end, "may act on a list near it")
        if self.waiting:
            self._words(self.waiting)
            self.name, self.waiting = "", None
        if _HARMLESS.match(shown) or re.search(r"[=(\[]", shown):
            self.contents.remarks.append(Remark("code", line, shown[:1000]))
        else:
            self._words(Remark("title", line, shown))
        self._trace(shown, line, span)

    def _words(self, remark: Remark) -> None:
        if not remark.text.endswith(":"):
            require_words(remark.text, remark.line)
        self.contents.remarks.append(remark)

    def _shown(self, span: Span) -> str:
        return self.text[span.start : span.end].strip()

    def _trace(self, code: str, line: int, span: Span, defined: str = "") -> None:
        """Record the names that a statement changes, and those that it builds something from."""
        indent, bare = self._indent(span), _STRING.sub("''", code[:_LONGEST_CODE])
        if indent <= self.parameters[0]:
            self.parameters = indent, set()
        if header := re.match(r"def \w+\((.*)", bare, re.DOTALL):
            self.parameters = indent, set(_IDENTIFIER.findall(header[1]))
            return
        if _NORMALISED.fullmatch("".join(bare.split())):
            return
        outer = bare
        while (shorter := re.sub(r"\([^()]*+\)", "", outer)) != outer:
            outer = shorter
        changed = {name for found in _MUTATION.findall(bare) for name in found if name}
        used: set[str] = set()
        if equals := list(_EQUALS.finditer(outer)):
            left = re.sub(r"\[.*\]", "", outer[: equals[-1].start()]).rpartition(": ")[2]
            changed |= set(_IDENTIFIER.findall(left)) - {defined}
            if not _MEASURE.search(bare) or _STACKING.search(bare):
                used = set(_IDENTIFIER.findall(bare)) - {defined}
        elif re.match(r"return\b|[-+\u00b1]", bare) or _STACKING.search(bare):
            used = set(_IDENTIFIER.findall(bare)) - set(re.findall(r"^return (\w+)$", bare))
        elif loop := re.match(r"for (\w+) in (\w+)", bare):
            changed.add(loop[1])
        if not re.match(r"\w++\s*+=|for ", bare):
            changed |= {self.looped[name] for name in changed & self.looped.keys()}
        for name in (changed | used) - self.parameters[1]:
            known = self.contents.changes.get(name)
            is_defined = name in self.found or name == self.name
            if is_defined and (known is None or not known.is_certain):
                self.contents.changes[name] = Change(line, code, name in changed)
