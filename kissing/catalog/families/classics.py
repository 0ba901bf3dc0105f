"""The simplices, cross polytopes, cubes and root systems, whose names take any dimension."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction

from kissing.catalog.entry import Entry, construction, named_entry

_POLYTOPES = {"simplex": "simplex", "cross-polytope": "cross_polytope", "cube": "hypercube"}


def entries() -> list[Entry]:
    return [
        _listed("simplex", 2, "triangle"),
        _listed("simplex", 3, "tetrahedron", "simplex"),
        _listed("simplex", 4, "5-cell"),
        _listed("cross-polytope", 2, "square"),
        _listed("cross-polytope", 3, "octahedron", "cross-polytope"),
        _listed("cross-polytope", 4, "16-cell"),
        _listed("cube", 3, "cube"),
        _listed("cube", 4, "tesseract"),
    ]


def lookup(name: str) -> Entry | None:
    """The entry for "simplex-N", "cross-polytope-N", "cube-N", "aN", "dN", or a dual: "aN-dual"."""
    dual = re.fullmatch(r"([ad])-?([1-9][0-9]{0,3})-dual", name)
    if dual is not None and dual.groups() != ("d", "1"):
        return _dual(dual[1].upper(), int(dual[2]))
    match = re.fullmatch(r"(simplex|cross-polytope|cube|a|d)-?([1-9][0-9]{0,3})", name)
    if match is None or (match[1] == "d" and match[2] == "1"):
        return None
    return _member(match[1], int(match[2]))


def _listed(family: str, dimension: int, *aliases: str) -> Entry:
    return replace(_member(family, dimension), aliases=(*aliases, f"{family}-{dimension}"))


def _dual(family: str, n: int) -> Entry:
    """Two opposite simplices for An. For Dn, the shorter of the axes and the cube's diagonals."""
    if n == 1:
        size, cosine = 2, "-1"
    elif family == "A" or n == 3:
        size, cosine = 2 * n + 2, f"1/{n}"
    else:
        size, cosine = (24, "1/2") if n == 4 else (2 * n, "0")
    builder = construction("classical.lattices.dual_root_shell", f"{family}{n}")
    summary = f"The minimal vectors of the dual of {family}{n}"
    return named_entry(n, size, cosine, builder, "Classical", summary)


def _member(family: str, n: int) -> Entry:
    summary = f"The {family.replace('-', ' ')}"
    builder = construction(f"classical.polytopes.{_POLYTOPES.get(family)}", n)
    if family == "simplex":
        size, cosine = n + 1, Fraction(-1, n)
    elif family == "cross-polytope":
        size, cosine = 2 * n, Fraction(0)
    elif family == "cube":
        size, cosine = 2**n, 1 - Fraction(2, n)
    else:
        size = n * (n + 1) if family == "a" else 2 * n * (n - 1)
        cosine = Fraction(0 if size == 4 else 1, 2)
        builder = construction("classical.roots.root_system", f"{family}{n}")
        summary = f"The {family.upper()}{n} roots"
    return named_entry(n, size, str(-1 if n == 1 else cosine), builder, "Classical", summary)
