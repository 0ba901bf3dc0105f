"""20d405k3, 18d243k3 and 12d81k3 as cube roots of 1 on the blocks of the design 2-(10, 4, 2).

The ten complex coordinates are the splittings of six things into two triples. A duad, which is a
pair of the six, has the four splittings that keep it together. Two duads share one splitting if
they meet, and two if they do not.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from kissing.constructions.rows import CUBE_ROOTS, Rows
from kissing.core import SphericalCode
from kissing.errors import InputError

_FORM = (1, 3) * 10
# Three duads in a row are disjoint. The second list avoids the splitting 012|345.
_DUADS = {
    20: [((k + j) % 5, (k - j) % 5 if j else 5) for k in range(5) for j in range(3)],
    18: [(j, 3 + (j + k) % 3) for k in range(3) for j in range(3)],
    12: [(0, 3), (1, 4), (2, 5)],
}


def duad_code(dimension: int = 20, twists: Sequence[int] = ()) -> SphericalCode:
    """20d405k3 as 15 blocks of 27 points, or the nine of 18d243k3, or the three of 12d81k3.

    With w a cube root of 1, a block's points have w^k or -w^(-k) on the four splittings of its
    duad, as the duad lies in the first triple or the second. The four k sum to the block's twist,
    modulo 3. Missing twists are 0.

    Any twists give a code with the cosines -1/2, -1/8 and 1/4, and each run of 81 points is a
    12d81k3. No twist gives the star, `quarter_chain(dimension)`. Ma et al., arXiv:2511.13391,
    report other kinds, without a construction.

    >>> duad_code(18, twists=[1]).cosines()
    (-1/2, -1/8, 1/4)
    """
    if dimension not in (12, 18, 20):
        raise InputError(f"dimension must be 12, 18 or 20, not {dimension!r}")
    signs = _signs(dimension)
    listed = list(twists) if isinstance(twists, Sequence | np.ndarray) else [None]
    if len(listed) > len(signs) or not all(isinstance(t, int | np.integer) for t in listed):
        raise InputError(f"twists must be up to {len(signs)} integers, not {twists!r:.80}")
    totals = [int(twist) % 3 for twist in listed] + [0] * (len(signs) - len(listed))
    words = np.array(list(product(range(3), repeat=4)))
    rays = np.zeros((len(signs), 27, 10, 2), dtype=np.int64)
    for block, row, total in zip(rays, signs, totals, strict=True):
        sides = row[row != 0]
        powers = words[words.sum(axis=1) % 3 == total]
        block[:, row != 0] = CUBE_ROOTS[powers * sides] * sides[:, None]
    provenance = {"construction": "duad_code", "twists": totals}
    rows = rays[:, :, signs.any(axis=0)].reshape(-1, dimension)
    return SphericalCode(rows, _FORM[:dimension], claim="1/4", provenance=provenance)


def twisted_duad_code(dimension: int) -> SphericalCode:
    """`duad_code` with its first block twisted."""
    return duad_code(dimension, [1])


def duad_layers() -> list[SphericalCode]:
    """Six copies of 20d81k9 round `duad_code()`, in the order of the vertices of a hexagon.

    Their points are sqrt(-3) (w^c_1, ..., w^c_10), where the c with the signs of any one block sum
    to 1, and the complex conjugates of those. With the weights 1 : 5, the hexagon and the layers
    have a fibre product whose cap is the 405 points: it is 22d891k3.
    """
    words = np.indices((3,) * 10, dtype=np.int8).reshape(10, -1).T
    for row in _signs(20):
        words = words[words @ row % 3 == 1]
    # Inside a layer the words differ in 6 or 9 places, and between layers in 4, 7 or 10.
    alike = (words[:, None] != words).sum(axis=2) % 3 == 0
    triangle = [words[members] for members in np.unique(alike, axis=0)]
    # So do the negated words of the opposite layer; those of a neighbour differ in 5 or 8.
    opposite = [
        next(other for other in triangle if np.count_nonzero((layer[0] + other[0]) % 3) % 3 == 1)
        for layer in triangle
    ]
    times_theta = CUBE_ROOTS @ [[0, 1], [-3, 0]]
    layers = [
        times_theta[triangle[k % 3]] if k % 2 == 0 else times_theta[opposite[k % 3]] * [1, -1]
        for k in range(6)
    ]
    provenance = {"construction": "duad_layers"}
    return [
        SphericalCode(layer.reshape(-1, 20), _FORM, claim="1/10", provenance=provenance)
        for layer in layers
    ]


def _signs(dimension: int) -> Rows:
    """Duads by splittings: 1 in the triple that holds 0, -1 in the other, and 0 across."""
    triples = [{0, *pair} for pair in combinations(range(1, 6), 2)]
    return np.array(
        [[len(triple & set(duad)) - 1 for triple in triples] for duad in _DUADS[dimension]]
    )
