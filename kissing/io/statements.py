"""What a file says about its points in keys, titles and comments. Each is checked or noted.

Whatever could change a point, the form or the claim is understood or refused.
"""

from __future__ import annotations

import difflib
import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from kissing.core.angle import given_bound, rounded_bound
from kissing.errors import InputError, printable
from kissing.exact import Number, number, parse_number
from kissing.io import limits
from kissing.io.choosing import Choice, floats_of, is_within, leaf_of, scope_of
from kissing.io.entries import Entries
from kissing.io.floats.precision import FLOAT64
from kissing.io.formats.arrays import StoredArray
from kissing.io.formats.contents import Contents, Remark, Series, Unread, shape_of
from kissing.io.formats.rows import Rows
from kissing.io.limits import listing
from kissing.io.options import NO_FORM, Options

_THINGS = "(?:points|pts|vectors|vecs|rays|spheres|centers|centres|rows|vertices|codewords)"
_MOST, _LEAST = "(?:max|maximal|maximum|largest)", "(?:min|minimal|minimum|least|smallest)"
# The meanings of a name, once it is in lower case and has only letters and digits.
_KINDS = {
    "count": rf"(?:num|number|numberof|numof|noof|n|total)?{_THINGS}|(?:point|vector)count"
    "|cardinality|kissingnumber|codesize|size|count",
    "dimension": "(?:ambient|n|num|space)?dim(?:s|ensions?)?|(?:n|num)?col(?:umn)?s|d",
    "either": "[nm]",
    "cosine": rf"{_MOST}?cos(?:ine)?(?:max|bound|threshold)?|claim|{_MOST}(?:innerproduct|ip|dot)",
    "angle": rf"{_LEAST}?angle(?:in)?(?:deg|degrees|rad|radians)?|(?:angle|theta)min",
    "form": "(?:quadratic|bilinear)?forms?|metric(?:tensor)?|coefficients"
    "|innerproduct(?:coeff?i?ci?ents?|matrix)?",
    "factor": "signs?|scales?|factors?|scalefactors?|multipliers?|denominators?",
    "shift": "cent(?:er|re)|origin|offset|shift|translation",
    "basis": "(?:lattice)?basis|generators?|generatormatrix|transform",
    "radicand": "radicand|sqrt|root|field|ring",
    "antipodal": "(?:is)?antipodal",
    "complex": "(?:is)?complex",
    "closure": r"(?:add|include|with|upto|apply|all|take)(?:all)?(?:negat|antipod|sign|perm)\w*"
    "|symmetri[sz]e|mirror|negate|plusminus",
    "shape": "shape",
}
_NEAR_MISSES = {"maxcosine": "cosine", "claim": "cosine", "minangle": "angle", "form": "form"}
_VAGUE = {"n", "m", "d", "size", "count"}
_ABOUT_THE_CODE = re.compile(r"meta|info|header|prop|attr|summary|stat|result", re.IGNORECASE)
_USUAL_FORMS = {"euclidean", "identity", "standard", "dot", "cosine", "cartesian", "l2", "none", ""}
_SETTING = re.compile(
    r"""([A-Za-z][\w ]{0,60}?)["\s]*+(?:<=|>=|[:=\u2264])[\s,;"]*+([^\s;:="]++)"""
)
_BARE_SETTING = re.compile(r"(?:^|[,;] *+)([A-Za-z]++)[ \t]++(\d++)(?= *+(?:$|[,;]))")
_COUNT = re.compile(
    r"(?:(\b(?:the|has|have|from|all|first|last|other|more) )|(?<![\w.+/-]))(\d{1,9})[ -](?:unit )?"
    r"(?:points?|vectors?|spheres)\b(?: in (?:dimension |dim\.? ?|R\^?\{?|(?=\d+ ?d))(\d{1,9})\b)?",
    re.IGNORECASE,
)
_IMPLIED = re.compile(
    r"\b(?:and|plus|with|under|up to|all|add|take|include) (?:(?:all|their|its|the|even|cyclic) )*"
    r"(?:negatives?|negations?|antipodes|opposites|permutations|signs?|shifts)\b|\u00b1 ?[(\[a-z]",
    re.IGNORECASE,
)
_PAIRS = re.compile(
    r"\b[a-z]\w? ?\+ ?[a-z]\w? ?\*? ?sqrt ?\(? ?(\d{1,9})|\b[ZQ] ?[\[(] ?sqrt ?\(? ?(\d{1,9})",
    re.IGNORECASE,
)
_MEASURED_DIGITS = 4


class Figure(NamedTuple):
    """A stated count or dimension. A loose one may be about something else."""

    kind: str
    value: int
    source: str
    is_loose: bool = False


@dataclass
class Statements:
    """What a file states, before the points are counted.

    Attributes:
        radicand: The `r` of any words on coordinates of the form `p + q sqrt(r)`.
        words: The titles and comments above the points.
    """

    contents: Contents
    choice: Choice
    options: Options
    figures: list[Figure] = field(default_factory=list)
    claim: Number | None = None
    radicand: int | None = None
    words: str = ""

    def __post_init__(self) -> None:
        self._unused: list[str] = []
        self._later: list[tuple[str, str, Any]] = []
        for path, value in self.choice.beside.items():
            self._read_value(path, value)
        matrix = self.choice.matrix
        first = matrix.lines[0] if isinstance(matrix, Rows) and matrix.lines else math.inf
        if isinstance(matrix, Rows) and not self.options.transpose and _are_axes(matrix.names):
            source = f"the header names the columns {limits.quoted(', '.join(matrix.names))}"
            self.figures.append(
                Figure("dimension", len(matrix.names), source, self.options.pairs is not None)
            )
        for remark in self.contents.remarks:
            if remark.kind == "title" or (remark.kind == "comment" and remark.line <= first):
                self.words += f"{remark.text[:1000]}\n"
            if remark.kind != "code":
                self._read_remark(remark, remark.kind == "comment" and remark.line >= first)

    @property
    def dimensions(self) -> set[int]:
        return {f.value for f in self.figures if f.kind == "dimension" and not f.is_loose}

    def _read_value(self, path: str, value: Any) -> None:
        word, scope = _word(leaf_of(path).partition(" (line")[0]), scope_of(path)
        kind, text = _kind(word), _text(value)
        is_near = is_within(self.choice.name, scope) or _ABOUT_THE_CODE.search(scope)
        source = f"{limits.quoted(path)} is {limits.quoted(text)}"
        if text is not None and (pairs := _PAIRS.search(text[:10_000])):
            self.radicand = int(pairs[1] or pairs[2])
        if kind in ("count", "dimension", "either") and (whole := _whole(text)) is not None:
            is_loose = word in _VAGUE and not is_near
            self.figures.append(Figure("d" if word == "d" else kind, whole, source, is_loose))
        elif kind in ("cosine", "angle") and value is not None and not isinstance(value, Series):
            change = self.contents.changes.get(path)
            text = None if change and change.is_certain else text
            self._read_claim(kind, word, text, source if text else limits.quoted(path))
        else:
            if kind == "radicand" and (whole := _whole(text)):
                self.radicand = whole
            self._later.append((path, kind, value))

    def _read_remark(self, remark: Remark, is_among_rows: bool) -> None:
        text, place, is_title = remark.text[:1000], f"line {remark.line}", remark.kind == "title"
        if pairs := _PAIRS.search(text):
            self.radicand = int(pairs[1] or pairs[2])
        if is_title and _IMPLIED.search(text):
            self._later.append((f"{place}: {limits.quoted(text)}", "implied", None))
        for found in _COUNT.finditer(text):
            opens = not re.search(r"[A-Za-z][^:,(-]*$", text[: found.start()])
            is_loose = is_among_rows or bool(found[1]) or not (opens or found[3] or is_title)
            source = f"{place} says {limits.quoted(found[0])}"
            self.figures.append(Figure("count", int(found[2]), source, is_loose))
            if found[3]:
                self.figures.append(Figure("dimension", int(found[3]), source, is_loose))
        for name, value in _SETTING.findall(text) + _BARE_SETTING.findall(text):
            value, word = value.rstrip(",."), _last_known_words(name)
            kind, source = _kind(word), f"{place} says {limits.quoted(f'{name} = {value}')}"
            if kind in ("count", "dimension", "either"):
                if (whole := _whole(value.partition(",")[0])) is not None:
                    kind = "d" if word == "d" else kind
                    self.figures.append(Figure(kind, whole, source, is_among_rows))
            elif kind in ("cosine", "angle", "form") and re.search(r"\d", value):
                if is_title and kind == "form":
                    raise InputError(
                        f"{source}, and a title cannot give the form: use Cohn's format"
                    )
                if is_among_rows or kind == "form":
                    self.contents.note(f"{source} in a comment, which was not used")
                else:
                    self._read_claim(kind, word, re.sub(r"(?<=\d),(?=\d)", ".", value), source)

    def _read_claim(self, kind: str, word: str, text: str | None, source: str) -> None:
        """A rounded figure is a measurement: it holds to its last digit, and never loosens 1/2."""
        if not re.fullmatch(_KINDS[kind], word):
            raise InputError(f"{source}, which may be a misspelt claim: call it 'claim'")
        try:
            text = re.sub(r"(\u00b0|deg|degrees)$", "", (text or "").strip())
            value = parse_number(text)
        except InputError as error:
            if word in ("claim", "maxcosine") and re.search(r"\d|^$", text or ""):
                raise InputError(f"{source}, which is no bound: {error}") from None
            self.contents.note(f"{source}, which is no number, so it was not tested")
            return
        slack = _rounding(text)
        if kind == "angle" and 0 < value - slack <= 180:
            if "rad" in word or ("deg" not in word and value < math.ceil(math.pi)):
                value = number(Fraction(math.degrees(float(value - slack)) * (1 - FLOAT64)))
            else:
                value = value - slack
            value = rounded_bound(given_bound(None, min(value, number(180))), up=True)  # type: ignore[arg-type]
        elif kind == "angle":
            value = number(1)
        else:
            value = value + slack
        if not -1 <= value < 1 or (slack and value > Fraction(1, 2)):
            self.contents.note(f"{source}, which was not taken as the bound")
        else:
            self.contents.note(f"{source}, which is the file's claim")
            self.claim = value if self.claim is None else min(self.claim, value)

    def check(self, entries: Entries, is_gram: bool) -> Figure | None:
        """Hold every statement against the points. Returns a dimension that the span must meet."""
        size, width = entries.shape
        counts = {f.value for f in self.figures if f.kind == "count" and "line" in f.source}
        span = None
        for figure in self.figures:
            kind = self._meaning(figure, size, width, is_gram)
            if figure.value == (size if kind == "count" else width) or kind is None:
                continue
            if figure.is_loose or (kind == "count" and len(counts) > 1 and "line" in figure.source):
                self.contents.note(f"{figure.source}, and there are {size} rows of {width}")
            elif figure.value in {n for shape in self.choice.rivals for n in shape}:
                self.contents.note(f"{figure.source}, which fits another of its arrays")
            elif kind == "dimension" and self.options.dimension == width:
                self.contents.note(f"{figure.source}, and --dim {width} overrides it")
            elif (
                kind == "dimension"
                and figure.value < width
                and (is_gram or width != 2 * figure.value)
            ):
                span = figure
            else:
                raise InputError(self._mismatch(figure, kind, size, width))
        self._require_no_pairs(entries, is_gram)
        is_counted = any(f.kind in ("count", "either") and f.value == size for f in self.figures)
        for path, kind, value in self._later:
            if kind == "implied" and not is_counted:
                raise InputError(
                    f"{path} speaks of points that may not be listed: "
                    "list them all, or make that line a comment with #"
                )
            if kind != "implied":
                self._check_value(path, kind, value, entries, is_gram)
        if self._unused:
            self.contents.note(f"did not use {listing(self._unused)}")
        return span

    def _require_no_pairs(self, entries: Entries, is_gram: bool) -> None:
        width = entries.shape[1]
        is_settled = self.options.pairs or width in (self.options.dimension, *self.dimensions)
        if not self.radicand or is_settled or is_gram or width % 2 or entries.precision:
            return
        if entries.exact().is_rational:
            raise InputError(
                f"it speaks of numbers p + q*sqrt({self.radicand}), and has only rationals: "
                f"say --pairs {self.radicand} if they are such pairs, or else --dim {width}"
            )

    def _meaning(self, figure: Figure, size: int, width: int, is_gram: bool) -> str | None:
        """`n` and `m` are the count or the dimension, and beside such an `n`, `d` is a distance."""
        others = [f for f in self.figures if f is not figure and not f.is_loose]
        if figure.kind == "d":
            if figure.value != width and any(f[:2] == ("either", width) for f in others):
                self.contents.note(f"{figure.source}, which was not used")
                return None
            return "dimension"
        if figure.kind != "either":
            return figure.kind
        has_dimension = any(f.kind == "dimension" or f[:2] == ("d", width) for f in others)
        has_count = any(f.kind in ("count", "either") and f.value == size for f in others)
        if figure.value != size and not has_dimension and (figure.value == width or has_count):
            self.contents.note(f"{figure.source}, which was read as the dimension")
            return "dimension"
        return "count"

    def _mismatch(self, figure: Figure, kind: str, size: int, width: int) -> str:
        text = f"{figure.source}, but there are {size} rows of {width} entries"
        if kind == "dimension" and width == 2 * figure.value:
            r = self.radicand or 2
            return f"{text}; if each coordinate is a pair p, q for p + q*sqrt({r}), say --pairs {r}"
        if figure.value == (width if kind == "count" else size):
            return f"{text}; if the points are the columns, say --transpose"
        return text

    def _check_value(
        self, path: str, kind: str, value: Any, entries: Entries, is_gram: bool
    ) -> None:
        """Refuse a value that may act on the points, and note any other."""
        shown, (size, width) = limits.quoted(path), entries.shape
        if kind == "shape" and shape_of(value) == (2,):
            stated = floats_of(value)
            if stated is None or sorted(stated[0]) != sorted(shape_of(self.choice.matrix)):
                raise InputError(f"{shown} is not the shape of the matrix, {size} by {width}")
            return
        self._unused.append(path)
        if self.options.form is not None:
            return
        if not is_gram and self._may_be_form(kind, value, width):
            raise InputError(
                f"{shown} may be the inner product: say --form {printable(path[:60])} "
                f"if it is, or --form {NO_FORM} for the dot product"
            )
        if _may_act(kind, value, entries):
            raise InputError(
                f"{shown} may change the points or add to them, and is not understood; "
                f"--form {NO_FORM} reads the rows as they stand"
            )

    def _may_be_form(self, kind: str, value: Any, width: int) -> bool:
        if kind == "form" and (text := _text(value)) is not None:
            return text.strip().lower() not in _USUAL_FORMS
        if kind == "form" and value is not None:
            return True
        if shape_of(value) not in ((width,), (width, width)) or width == 1:
            return False
        matrix = floats_of(value)
        if matrix is None:
            return False
        matrix = np.diag(matrix[0]) if len(matrix) == 1 else matrix
        if (matrix != matrix.T).any() or (matrix == matrix[0, 0] * np.eye(width)).all():
            return False
        with suppress(np.linalg.LinAlgError):
            return bool(np.linalg.eigvalsh(matrix).min() > 0)
        return False


def _may_act(kind: str, value: Any, entries: Entries) -> bool:
    is_set = (_text(value) or "").lower() == "true"
    if kind == "antipodal" and is_set:
        with suppress(OverflowError), np.errstate(all="ignore"):
            units = entries.floats / np.linalg.norm(entries.floats, axis=1, keepdims=True)
            return bool(np.linalg.norm(units.mean(axis=0)) > 0.01)
    if kind == "basis":
        return isinstance(value, Unread) or entries.shape[1] in shape_of(value)[-2:-1]
    floats = floats_of(value) if kind in ("factor", "shift") else None
    if floats is not None:
        return bool((floats <= 0).any() if kind == "factor" else floats.any())
    return kind in ("complex", "closure") and is_set


def _are_axes(names: tuple[str, ...]) -> bool:
    """Whether a header is x, y, z, or numbers one letter, as in x1, x2, x3."""
    words = [name.strip().lower() for name in names]
    if len(words) < 2:
        return False
    start = words[0][:-1]
    numbered = ([f"{start}{k + first}" for k in range(len(words))] for first in (0, 1))
    return words == list("xyzw"[: len(words)]) or (start != "" and words in numbered)


def _word(name: str) -> str:
    return re.sub(r"(?<=[a-z])[-_ .]++(?=[a-z])", "", name.strip().lower())


def _kind(word: str) -> str:
    for kind, pattern in _KINDS.items():
        if re.fullmatch(pattern, word):
            return kind
    close = difflib.get_close_matches(word[:20], _NEAR_MISSES, 1, 0.85)
    return _NEAR_MISSES[close[0]] if close and word not in ("mincosine", "maxangle") else ""


def _last_known_words(name: str) -> str:
    """The longest end of a phrase that has a meaning, unless a word before it alters that."""
    words = name.split()
    for start in range(len(words)):
        word = _word("".join(words[start:]))
        if _kind(word):
            is_plain = not start or word in ("n", "m", "d") or _kind(word) == "dimension"
            return word if is_plain or word.startswith(("max", "min", "num")) else ""
    return ""


def _text(value: Any) -> str | None:
    """A single value as text; None for anything else."""
    if (
        value is None
        or isinstance(value, Unread | Rows | dict)
        or shape_of(value) not in ((), (1,))
    ):
        return None
    with suppress(InputError, ValueError):
        value = value.read() if isinstance(value, StoredArray) else value
        return str(np.asarray(value, dtype=object).item())
    return None


def _whole(text: str | None) -> int | None:
    found = re.fullmatch(r"\s*+([-+]?[0-9]{1,18})(?:\.0*+)?\s*+", text or "")
    return int(found[1]) if found else None


def _rounding(text: str) -> Fraction:
    """How far a decimal of several digits may be from what it measures; 0 for any other number."""
    if not re.fullmatch(r"[-+]?\d*+\.\d++(?:[eE][-+]?\d{1,3})?", text):
        return Fraction(0)
    _, digits, place = Decimal(text).as_tuple()
    if len("".join(map(str, digits)).rstrip("0")) < _MEASURED_DIGITS:
        return Fraction(0)
    return Fraction(10) ** int(place) / 2 + Fraction(1, 10**13)
