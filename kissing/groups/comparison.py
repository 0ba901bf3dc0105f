"""Whether two codes are the same up to isometry: the map, or else what tells them apart."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kissing.core import SphericalCode, verify
from kissing.core.angle import Cosine
from kissing.core.cosines import census, estimated_cosines
from kissing.core.measures import cosine_text
from kissing.core.square_classes import root_in_field
from kissing.errors import InputError
from kissing.exact import ExactArray
from kissing.groups.approximate import approximate_match, approximate_symmetries
from kissing.groups.canonical import Isometry, isometry
from kissing.groups.gram_graph import OutOfReach
from kissing.groups.linear import require_code, spanning_points
from kissing.groups.symmetry_group import automorphism_group
from kissing.numerical.invariants import NumericalInvariants
from kissing.numerical.points import Floats
from kissing.numerical.tolerance import choose_tolerance, precision_of, works_numerically

_MOST_COSINES = 20_000
_MOST_ROOTS = 3
_LONGEST_RADICAND = 30
_LEAST_TOLERANCE = 1e-8  # two copies of one code may differ by more than either one's noise


@dataclass(frozen=True)
class Difference:
    """An `invariant`, and its values for the two codes, as text."""

    invariant: str
    first: str
    second: str

    def __str__(self) -> str:
        return f"{self.invariant}: {self.first} against {self.second}"


@dataclass(frozen=True, eq=False)
class CodeComparison:
    """The answer of `compare_codes`. It is true when the codes are isometric.

    Attributes:
        permutation: Point i of the first code goes to point `permutation[i]` of the second.
        matrix: Takes the first code's rays to the directions of their images, acting on rows. It is
            None if it needs long square roots. A numerical one is floats, for `unit_vectors()`.
        difference: What tells the codes apart, if they are not isometric.
        tolerance: None for an exact answer. A numerical one holds within this, and is no proof.
        deviation: The largest change of a cosine under a numerical map.
    """

    permutation: NDArray[np.integer] | None = None
    matrix: ExactArray | Floats | None = None
    difference: Difference | None = None
    tolerance: float | None = None
    deviation: float | None = None

    @property
    def isometric(self) -> bool:
        return self.permutation is not None

    def __bool__(self) -> bool:
        return self.isometric

    def __str__(self) -> str:
        how = "exact" if self.tolerance is None else f"numerical, within {self.tolerance:g}"
        return f"isometric ({how})" if self else f"not isometric ({how}); {self.difference}"

    def to_json(self) -> dict[str, Any]:
        """The answer in JSON's types, with exact numbers as text."""
        matrix: Any = None if self.matrix is None else self.matrix.tolist()
        if isinstance(self.matrix, ExactArray):
            matrix = [[str(entry) for entry in row] for row in matrix]
        return {
            "isometric": self.isometric,
            "numerical": self.tolerance is not None,
            "tolerance": self.tolerance,
            "deviation": self.deviation,
            "permutation": None if self.permutation is None else self.permutation.tolist(),
            "matrix": matrix,
            "difference": None if self.difference is None else vars(self.difference),
        }


def compare_codes(
    first: SphericalCode,
    second: SphericalCode,
    *,
    tolerance: float | None = None,
    numerical: bool | None = None,
    seconds: float | None = None,
) -> CodeComparison:
    """Decide whether an isometry takes one code onto the other.

    The answer is exact, unless a code stands for floats with no exact form, or a `tolerance` is
    given; `numerical` overrules that. If `seconds` pass with no answer, `OutOfReach` is raised.

    >>> from kissing.constructions import root_system
    >>> print(compare_codes(root_system("A3"), root_system("D3")))
    isometric (exact)
    >>> print(compare_codes(root_system("D4"), root_system("A3")))
    not isometric (exact); size: 24 against 12
    """
    codes = require_code(first, "first"), require_code(second, "second")
    if works_numerically(codes, tolerance, numerical):
        return _compare_floats(*codes, tolerance, seconds)
    for name in ("size", "dimension"):
        if difference := _differing(name, *(getattr(code, name) for code in codes)):
            return CodeComparison(difference=difference)
    began, undecided = time.monotonic(), None
    try:
        if (found := isometry(first, second, seconds=seconds)) is not None:
            return CodeComparison(found.permutation, _exact_matrix(found))
    except OutOfReach as error:
        undecided = error
    for difference in _exact_differences(first, second, seconds):
        if difference is not None:
            return CodeComparison(difference=difference)
        if seconds is not None and time.monotonic() > began + 2 * seconds:
            break
    if undecided is not None:
        raise OutOfReach(f"undecided: {undecided}")
    return CodeComparison(difference=_GRAM_MATRICES)


_GRAM_MATRICES = Difference("Gram matrix", "one type", "another, in every order of the points")


def _differing(invariant: str, first: Any, second: Any) -> Difference | None:
    return None if first == second else Difference(invariant, str(first), str(second))


def _differing_count(
    counts: Sequence[Mapping[Any, int]], name: Callable[[Any], str]
) -> Difference | None:
    first, second = counts
    for key in sorted({*first, *second}, reverse=True):
        if first.get(key, 0) != second.get(key, 0):
            return Difference(name(key), str(first.get(key, 0)), str(second.get(key, 0)))
    return None


def _exact_matrix(found: Isometry) -> ExactArray | None:
    basis = spanning_points(found.source)
    ratios = (found.source.norms()[basis] / found.target.norms()[found.permutation[basis]]).tolist()
    roots = {str(Cosine(ratio)) for ratio in ratios if not _is_square(ratio)}
    if len(roots) > _MOST_ROOTS or any(len(root) > _LONGEST_RADICAND for root in roots):
        return None
    with suppress(InputError):  # the two fields have no common field within our limits
        return found.matrix()
    return None


def _is_square(value: Any) -> bool:
    return value.is_rational and root_in_field(value, value.field) is not None


def _exact_differences(
    first: SphericalCode, second: SphericalCode, seconds: float | None
) -> Iterator[Difference | None]:
    """Invariants, the plainest first. One that is the same for both codes gives None."""
    largest: list[Any] = [verify(code, 0).largest for code in (first, second)]
    if largest[0] != largest[1]:
        texts = [cosine_text(cosine) for cosine in largest]
        yield Difference("largest cosine", *(map(str, largest) if len(set(texts)) == 1 else texts))
    yield None
    if max(map(estimated_cosines, (first, second))) <= _MOST_COSINES:
        ours, theirs = census(first), census(second)
        pairs = [
            {c: total // 2 for c, total in zip(x.cosines[:-1], x.totals(), strict=False)}
            for x in (ours, theirs)
        ]
        yield _differing_count(pairs, lambda c: f"pairs at the cosine {cosine_text(c)}")
        classes = [
            dict(zip(x.classes, np.bincount(x.class_of).tolist(), strict=True))
            for x in (ours, theirs)
        ]

        def name(key: Any) -> str:
            seen = [f"{n} at {cosine_text(ours.cosines[i])}" for i, n in zip(*key, strict=True)]
            return f"points that see {', '.join(seen[:-1][-8:])}" + ", and more" * (len(seen) > 9)

        yield _differing_count(classes, name)
    with suppress(OutOfReach):
        groups = [automorphism_group(code, seconds=seconds) for code in (first, second)]
        yield from _group_differences(*groups)


def _group_differences(first: Any, second: Any) -> Iterator[Difference | None]:
    yield _differing("automorphism order", first.order, second.order)
    sizes = [Counter(map(len, group.orbits())) for group in (first, second)]
    yield _differing_count(sizes, lambda size: f"orbits of size {size}")


def _compare_floats(
    first: SphericalCode, second: SphericalCode, tolerance: float | None, seconds: float | None
) -> CodeComparison:
    units = first.unit_vectors(), second.unit_vectors()
    if tolerance is None:
        precision = max(precision_of(first), precision_of(second))
        tolerance = max(_LEAST_TOLERANCE, *(choose_tolerance(rows, precision) for rows in units))
    ours, theirs = (NumericalInvariants(rows, tolerance) for rows in units)
    difference = next(filter(None, _float_differences(ours, theirs)), None)
    if difference is None:
        try:
            match = approximate_match(ours, theirs, seconds=seconds)
        except OutOfReach as error:
            raise OutOfReach(f"undecided: {error}") from None
        if match is not None:
            left, _, right = np.linalg.svd(units[0].T @ units[1][match], full_matrices=False)
            deviation = np.abs(ours.gram() - theirs.gram()[match].take(match, axis=1)).max()
            return CodeComparison(match, left @ right, None, ours.tolerance, float(deviation))
        with suppress(OutOfReach):
            groups = [approximate_symmetries(seen, seconds=seconds) for seen in (ours, theirs)]
            difference = next(filter(None, _group_differences(*groups)), None)
    return CodeComparison(difference=difference or _GRAM_MATRICES, tolerance=ours.tolerance)


def _float_differences(
    ours: NumericalInvariants, theirs: NumericalInvariants
) -> Iterator[Difference | None]:
    def apart(invariant: str, first: Any, second: Any) -> Difference | None:
        is_close = abs(first - second) <= ours.tolerance
        return None if is_close else Difference(invariant, f"{first:.15g}", f"{second:.15g}")

    yield _differing("size", ours.size, theirs.size)
    yield _differing("dimension", ours.dimension, theirs.dimension)
    yield apart("largest cosine", ours.max_cosine or 0, theirs.max_cosine or 0)
    if ours.size > 1:
        # Past the diagonal, each pair stands twice.
        first, second = (np.sort(x.gram(), None)[-x.size - 1 :: -2] for x in (ours, theirs))
        place = int((np.abs(first - second) > ours.tolerance).argmax())
        yield apart(f"cosine number {place + 1} from the top", first[place], second[place])
