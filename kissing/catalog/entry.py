"""A row of the catalogue: what is promised about a code, and how to build it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kissing.core import SphericalCode


@dataclass(frozen=True)
class Entry:
    """A named code. Its figures are claims until `catalog.get` has built and verified it.

    `max_cosine` is exact text such as "1/3". `builder` is None for a code that is known but too
    large to hold. A `slow` entry is kept in the user's cache folder after its first build.
    """

    name: str
    dimension: int
    size: int
    max_cosine: str
    builder: Callable[[], SphericalCode] | None
    credit: str
    summary: str
    aliases: tuple[str, ...] = ()
    slow: bool = False

    def to_json(self) -> dict[str, object]:
        """The entry as `kissing list --json` prints it."""
        return {
            "name": self.name,
            "dimension": self.dimension,
            "size": self.size,
            "max_cosine": self.max_cosine,
            "aliases": list(self.aliases),
            "summary": self.summary,
            "credit": self.credit,
            "built": self.builder is not None,
        }


def code_name(dimension: int, size: int, max_cosine: str) -> str:
    """The systematic name: "k" and k for the cosine 1/(k+1), "c" and any other fraction.

    An irrational cosine is left out.

    >>> code_name(14, 252, "1/3"), code_name(17, 1026, "5/13"), code_name(3, 4, "-1/3")
    ('14d252k2', '17d1026c5_13', '3d4cm1_3')
    >>> code_name(3, 12, "sqrt(5)/5")
    '3d12'
    """
    try:
        cosine = Fraction(max_cosine)
    except ValueError:
        return f"{dimension}d{size}"
    if cosine.numerator == 1:
        return f"{dimension}d{size}k{cosine.denominator - 1}"
    return f"{dimension}d{size}c" + str(cosine).replace("-", "m").replace("/", "_")


def construction(path: str, *arguments: object, **options: object) -> Callable[[], SphericalCode]:
    """A builder that imports "module.function" from `kissing.constructions` only when called."""
    module, _, function = f"kissing.constructions.{path}".rpartition(".")

    def build() -> SphericalCode:
        return getattr(import_module(module), function)(*arguments, **options)

    return build


def named_entry(
    dimension: int,
    size: int,
    max_cosine: str,
    builder: Callable[[], SphericalCode] | None,
    credit: str,
    summary: str,
    *aliases: str,
    variant: str = "",
    slow: bool = False,
) -> Entry:
    """An entry under its systematic name, followed by "-" and `variant` if there is one."""
    name = code_name(dimension, size, max_cosine) + (f"-{variant}" if variant else "")
    return Entry(name, dimension, size, max_cosine, builder, credit, summary, aliases, slow)
