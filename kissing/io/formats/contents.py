"""What every format gives: all that a file holds, sorted into values, remarks and notes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kissing.errors import InputError
from kissing.io import limits
from kissing.io.formats.rows import Rows

_MOST_NOTED = 5


class Remark(NamedTuple):
    """Words in a file: a `title` among the rows, a `comment`, or `code` that is not run."""

    kind: str
    line: int
    text: str


class Series(list[Any]):
    """The values that one key has in a list of records."""

    records = ""


class Records(list[Any]):
    """One record a point, as rows. `names` are the keys."""

    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Unread:
    """A value that could not be read, which is an error only if it may matter."""

    error: str
    shape: tuple[int, ...]


@dataclass
class Contents:
    """A file's tokens. Later steps check each value and remark, or note it, or refuse the file.

    Attributes:
        values: Matrices, stacks, rows and single values, by their paths; "" has no name.
        notes: What the format skipped or assumed.
        is_literal: Whether every column is a coordinate, whatever it looks like.
        gram: Whether the format calls the matrix a Gram matrix, or coordinates.
        dimension: The dimension that the format claims for the span.
        labels: The name, claim and provenance in a format of ours; None in any other.
        is_indexed: Whether the format has picked one of its codes already.
        hints: Words that may tell what a column is, such as a suffix.
        changes: For a name in a program, why its value may not be the file's code.
    """

    values: dict[str, Any] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_literal: bool = False
    gram: bool | None = None
    dimension: int | None = None
    labels: Mapping[str, Any] | None = None
    is_indexed: bool = False
    hints: str = ""
    changes: dict[str, Change] = field(default_factory=dict)

    def note(self, note: str) -> None:
        """Add a note, unless it is there, or there are so many that a reader would stop."""
        if len(self.notes) < 4 * _MOST_NOTED and note not in self.notes:
            self.notes.append(note)

    def skipped_lines(self) -> list[str]:
        """Notes on the titles and on the code."""
        lines = sorted((line, text) for kind, line, text in self.remarks if kind != "comment")
        notes = [f"skipped line {at}: {limits.quoted(text)}" for at, text in lines[:_MOST_NOTED]]
        more = len(lines) - _MOST_NOTED
        return notes + [f"skipped {more} more line(s) of words"] * (more > 0)

    def add_tree(self, tree: Any) -> None:
        """Add nested mappings and lists, each leaf under a path such as `code.points`."""
        for path, value in _leaves(tree, ""):
            if path in self.values:
                raise InputError(f"two values have the name {limits.quoted(path)}")
            self.values[path] = value


class Change(NamedTuple):
    """A line of a program that changes a value for certain, or else builds another from it."""

    line: int
    text: str
    is_certain: bool


def _leaves(tree: Any, path: str) -> Iterable[tuple[str, Any]]:
    if isinstance(tree, Mapping) and tree:
        for key, value in tree.items():
            yield from _leaves(value, f"{path}.{key}" if path else str(key))
    elif isinstance(tree, list) and tree and all(isinstance(item, Mapping) for item in tree):
        parts = [dict(_leaves(item, path)) if item else {} for item in tree]
        names = list(dict.fromkeys(name for part in parts for name in part))
        limits.require_at_most("entries", len(names) * len(parts), limits.MAX_ENTRIES // 16)
        if any(shape_of(value) for part in parts for value in part.values()):
            for name in names:
                series = Series(part.get(name) for part in parts)
                series.records = path
                yield name, series
        else:
            records = Records([part.get(name) for name in names] for part in parts)
            records.names = tuple(name.rpartition(".")[2] for name in names)
            yield path, records
    else:
        yield path, tree


def shape_of(value: Any) -> tuple[int, ...]:
    """The lengths of a value's axes, going by its first items. A single value has none."""
    shape: tuple[int, ...] = ()
    while len(shape) <= limits.MAX_NESTING:
        if isinstance(value, Rows):
            first = value.cells[0] if value.cells else ""
            width = first.count(",") + bool(first)
            return (*shape, width) if value.is_flat else (*shape, len(value.cells), width)
        if isinstance(getattr(value, "shape", None), tuple):
            return shape + value.shape
        if hasattr(value, "tolist"):
            value = value.tolist()
        if not isinstance(value, list | tuple):
            break
        shape += (len(value),)
        value = next((item for item in value if item is not None), None)
    return shape


def checked_index(index: int | None, count: int, hint: str = "") -> int:
    """The code that `--index` picks from `count` of them."""
    if count == 0:
        raise InputError("the stack of codes is empty")
    if index is None and count > 1:
        raise InputError(
            f"it holds {count} codes: choose with --index, from 0 to {count - 1}{hint}"
        )
    if not -count <= (index or 0) < count:
        raise InputError(f"there is no code number {index}: it holds {count}, counted from 0")
    return index or 0
