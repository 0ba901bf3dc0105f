"""The algebraic constructions as a `Strategy`, beside the searches."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from kissing.catalog.registry import entries, entry, get
from kissing.errors import InputError, VerificationError

if TYPE_CHECKING:
    from kissing.catalog.entry import Entry
    from kissing.core import Problem, SphericalCode

_SAMPLE = 200
_HUGE = 300_000  # So many points take long to verify, and are first sampled unverified.


class CatalogStrategy:
    """Answer a problem with the largest code of the catalogue that solves it.

    A code of a lower dimension counts. Nothing is searched, so the budget and seed are unused.

    >>> from kissing import Problem
    >>> CatalogStrategy().solve(Problem(12, cosines=["-1/2", "-1/8", "1/4"])).name
    '12d81k3'
    """

    name = "catalog"

    def solve(self, problem: Problem) -> SphericalCode:
        """The verified code, or an `InputError` if the catalogue has none."""
        from kissing.exact import number

        rank = min(problem.dimension, 200)
        names = [f"simplex-{n}" for n in range(1, rank + 1)] + [f"cross-polytope-{rank}"]
        names += [f"d{max(rank, 2)}"]
        candidates = {name: entry(name) for name in names} | {item.name: item for item in entries()}
        for name, item in sorted(candidates.items(), key=lambda pair: -pair[1].size):
            cosine = number(item.max_cosine)
            if item.builder is None or item.dimension > problem.dimension:
                continue
            if cosine > problem.max_cosine or cosine not in (problem.cosines or [cosine]):
                continue
            if problem.cosines and item.size > _HUGE and not _may_answer(item, problem):
                continue
            code = get(name)
            with suppress(VerificationError):
                problem.accept(code.subcode(slice(_SAMPLE)))  # a wrong cosine shows early
                return problem.accept(code)
        raise InputError(f"the catalogue has no code for {problem}")


def _may_answer(item: Entry, problem: Problem) -> bool:
    assert item.builder is not None
    with suppress(VerificationError):
        problem.accept(item.builder().subcode(slice(None, None, item.size // _SAMPLE)))
        return True
    return False
