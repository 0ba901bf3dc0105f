"""The configurations of Ma et al. (arXiv:2511.13391) in dimensions 25 to 31, from our own data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from kissing.constructions.lifting.lift import leech_lift
from kissing.constructions.lifting.stored import auxiliary_code, stored
from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.exact import ExactArray, block_diagonal, inverse
from kissing.geometry.leech import leech_rows, leech_vectors
from kissing.groups.conway import apply_word

PAPER_DIMENSIONS = range(25, 32)


def leech_subset(large: bool = False, kind: int = 0) -> SphericalCode:
    """Minimal vectors of the Leech lattice with cosines at most 1/4.

    That is the antipodal 24d496k3, or with `large` our largest such set, which is not antipodal.
    There are eight inequivalent 24d496k3 here, of `kind` 0 to 7.
    """
    kinds = stored("kinds")
    if not isinstance(kind, int | np.integer) or not 0 <= kind < (
        1 if large else len(kinds["lines"])
    ):
        allowed = "0 for the large subset" if large else f"from 0 to {len(kinds['lines']) - 1}"
        raise InputError(f"kind must be {allowed}, not {kind!r}")
    if kind:
        half = leech_vectors()[kinds["lines"][kind]]
        provenance = {"construction": "leech_subset", "kind": int(kind)}
        return SphericalCode(np.vstack([half, -half]), claim="1/4", provenance=provenance)
    found = stored("large-subset" if large else "subset")
    provenance = {"construction": "leech_subset", "seed": found["seed"]}
    return SphericalCode(leech_vectors()[found["rows"]], claim="1/4", provenance=provenance)


def disjoint_leech_subsets(count: int = 42, *, large: bool = False) -> list[NDArray[np.intp]]:
    """Up to 42 disjoint copies of `leech_subset(large)`, each as rows of the Leech shell.

    Those of 24d496k3 are the images of one copy under the powers of one element of Co0. Images of
    the large subset do meet, so each of those leaves out the points of the ones before it.
    """
    found = stored("copies")
    if not 1 <= count <= found["count"]:
        raise InputError(f"count must be from 1 to {found['count']}, not {count!r}")
    words = [found["word"]] * count
    if large:
        found = stored("large-subset")
        words = [list(map(int, word)) for word in stored("large-copies")["words"]]
    image = np.array(found["rows"], dtype=np.intp)
    copies = [image]
    for word in words[: count - 1]:
        image = leech_rows(apply_word(leech_vectors()[image], word))
        copies.append(image[~np.isin(image, np.concatenate(copies))] if large else image)
    return copies


def turned(code: SphericalCode, skew: Sequence[Sequence[int]], denominator: int) -> SphericalCode:
    """The code under the Cayley transform of a skew matrix: a rational isometry of its form."""
    scaled = ExactArray.identity(code.ambient_dimension) * denominator
    generator = ExactArray.of(skew) @ code.form
    return SphericalCode(code.rays @ inverse(scaled + generator) @ (scaled - generator), code.form)


def lifting_tails(
    dimension: int, *, improved: bool = False, tabulated: bool = False
) -> tuple[SphericalCode, list[list[int]], SphericalCode | None]:
    """The auxiliary code, its parts and the extra copy that lift the Leech shell to `dimension`.

    The parts are triangles, and as few antipodal pairs as in the paper. `improved` splits the
    cuboctahedron of dimension 27 into four triangles, where the paper has two and three pairs.

    The extra copy has a rational turn that a search found. With `tabulated` it has the turn that
    gives the cosines of the paper's table: by 45 degrees in each pair of coordinates of D3, D4 and
    D5, and by the factor sqrt(-1) on the complex coordinates of E6.
    """
    if dimension not in PAPER_DIMENSIONS:
        raise InputError(f"the paper's liftings are in dimensions 25 to 31, not {dimension!r}")
    tail = dimension - 24
    auxiliary = auxiliary_code(tail)
    parts = stored("partitions")["3-triangles" if improved and tail == 3 else str(tail)]
    if tail == 1:
        return auxiliary, parts, None
    if tail == 2:  # only a turn of exactly 30 degrees fits: the midpoints of the hexagon's edges
        midpoints = auxiliary.rays + auxiliary.rays[np.roll(np.arange(6), 1)]
        return auxiliary, parts, SphericalCode(midpoints, auxiliary.form)
    if tabulated:
        return auxiliary, parts, SphericalCode(auxiliary.rays @ _plain_turn(tail), auxiliary.form)
    return auxiliary, parts, turned(auxiliary, *stored("turns")[str(tail)])


def _plain_turn(tail: int) -> ExactArray:
    """A multiple of an isometry of `auxiliary_code(tail)`."""
    if tail == 7:
        raise InputError("the paper's table gives no cosines in dimension 31")
    planes = [[[0, 1], [-3, 0]] if tail == 6 else [[1, 1], [-1, 1]]] * (tail // 2)
    return block_diagonal(*planes, *[[["sqrt(2)"]]] * (tail % 2))


def lifted_configuration(
    dimension: int, improved: bool = False, large: bool = False, tabulated: bool = False
) -> SphericalCode:
    """The paper's kissing configuration in a dimension from 25 to 31.

    `improved` takes the better partition of `lifting_tails`, and `large` the larger subsets.
    `tabulated` gives the cosines of the paper's table, which ends at dimension 30.
    """
    auxiliary, parts, extra = lifting_tails(dimension, improved=improved, tabulated=tabulated)
    return leech_lift(disjoint_leech_subsets(len(parts), large=large), auxiliary, parts, extra)
