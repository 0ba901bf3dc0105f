"""The root lattices and their duals, the Coxeter-Todd lattice, and the laminated lattices."""

from __future__ import annotations

from fractions import Fraction
from functools import cache

import numpy as np

from kissing.constructions.classical.roots import root_system, root_type
from kissing.constructions.rows import Rows
from kissing.core import Lattice, SphericalCode
from kissing.errors import InputError
from kissing.exact import integers, null_space
from kissing.geometry.leech import leech_vectors

# The layers, counted from 1, at which each kind is stacked with the fewest contacts.
_SPARSE_LAYERS = {
    (11, "min"): (11,),
    (12, "min"): (11, 12),
    (12, "mid"): (12,),
    (13, "min"): (11, 12, 13),
    (13, "mid"): (11, 13),
}


def root_lattice(name: str) -> Lattice:
    """The lattice of `root_system(name)`, in its coordinates, scaled so that a root has norm 2.

    >>> lattice = root_lattice("E6")
    >>> str(lattice.determinant()), lattice.dual().minimal_vectors().size
    ('3', 54)
    """
    family, rank = root_type(name)
    if family == "E":
        roots = root_system(name)
        return Lattice(roots.rays, roots.form * (2 / roots.norms()[0])).reduced()
    axes = np.eye(rank + (family == "A"), dtype=np.int64)
    chain = axes[:-1] - axes[1:]
    return Lattice(chain if family == "A" else np.vstack([chain, axes[-2] + axes[-1]]))


def coxeter_todd_lattice() -> Lattice:
    """The lattice K12 (Coxeter and Todd, 1953), with minimum 4.

    It is the six Eisenstein integers that are congruent modulo θ = sqrt(-3) and whose sum is
    divisible by 3. A pair of coordinates (a, b) is (a + b θ) / 2.

    >>> coxeter_todd_lattice().minimal_vectors().size
    756
    """
    axes = np.eye(6, dtype=np.int64)
    ring, times_theta = [[2, 0], [-1, 1]], [[0, 2], [-3, -1]]
    rows = [
        np.kron(np.vstack([axes.sum(axis=0), 3 * axes[0]]), ring),
        np.kron(axes[:-1] - axes[1:], times_theta),
    ]
    return Lattice(np.vstack(rows), ["1/6", "1/2"] * 6).reduced()


def laminated_lattice(dimension: int, kind: str = "max") -> Lattice:
    """A laminated lattice of dimension 1 to 24 (Conway and Sloane, 1982), with minimum 4.

    Each stacks layers of the one before as closely as it can. All lie in the Leech lattice, so the
    next basis vector is a minimal vector of that lattice at the least distance from the span so
    far. The coordinates are those of `leech_shell`, and the form is the dot product over 8.

    Dimension 11 has the kinds "min" and "max", and 12 and 13 also "mid", in order of their
    kissing numbers.

    >>> [laminated_lattice(11, kind).minimal_vectors().size for kind in ("min", "max")]
    [432, 438]
    """
    if not isinstance(dimension, int | np.integer) or not 1 <= dimension <= 24:
        raise InputError(f"a laminated lattice has dimension 1 to 24 here, not {dimension!r:.40}")
    kinds = [*(name for rank, name in _SPARSE_LAYERS if rank == dimension), "max"]
    if kind not in kinds:
        raise InputError(
            f"the kind of a laminated lattice of dimension {dimension} is "
            f"{' or '.join(map(repr, kinds))}, not {kind!r:.40}"
        )
    sparse = _SPARSE_LAYERS.get((dimension, kind), ())
    rows = _stacked(tuple(layer in sparse for layer in range(1, dimension + 1)))
    return Lattice(leech_vectors()[list(rows)], [Fraction(1, 8)] * 24)


@cache
def _stacked(sparse: tuple[bool, ...]) -> tuple[int, ...]:
    """The rows of `leech_vectors` that are a basis, given which layers get the fewest contacts."""
    if len(sparse) == 1:
        return (0,)
    below = _stacked(sparse[:-1])
    shell = leech_vectors()
    half = shell[: len(shell) // 2]
    normals = null_space(shell[list(below)])
    # Products with the normals tell the layers apart, and the dual form gives their heights.
    places = integers.matmul(half, normals.integers().T)
    form = Lattice(normals).dual().gram().integers()
    heights = integers.row_products(places, integers.matmul(places, form))
    nearest = np.flatnonzero(heights == heights[heights > 0].min())
    first, contacts = _layers(places[nearest])
    return (*below, int(nearest[first[contacts.argmin() if sparse[-1] else contacts.argmax()]]))


def _layers(places: Rows) -> tuple[Rows, Rows]:
    """The first index and the count of each row, up to sign."""
    leading = places[np.arange(len(places)), (places != 0).argmax(axis=1)]
    rows = np.ascontiguousarray(places * np.sign(leading)[:, None])
    keys = rows.view(f"V{rows.strides[0]}").ravel()
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    order = np.argsort(first)
    return first[order], counts[order]


def laminated_shell(dimension: int, kind: str = "max") -> SphericalCode:
    """The minimal vectors of `laminated_lattice`."""
    code = laminated_lattice(dimension, kind).minimal_vectors()
    origin = {"construction": "laminated_lattice", "dimension": int(dimension), "kind": kind}
    return code.replace(provenance=origin)


def coxeter_todd_shell() -> SphericalCode:
    """The minimal vectors of `coxeter_todd_lattice`."""
    code = coxeter_todd_lattice().minimal_vectors()
    return code.replace(provenance={"construction": "coxeter_todd_lattice"})


def dual_root_shell(name: str) -> SphericalCode:
    """The minimal vectors of the dual of `root_lattice`."""
    code = root_lattice(name).dual().minimal_vectors()
    return code.replace(provenance={"construction": "dual_root_lattice", "type": name.upper()})
