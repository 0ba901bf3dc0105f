"""The E8 side of the Leech shell, split by an octad, and the tails that midpoints can take.

Norms are those of the shell at norm 32: the roots of E8 and the tails of midpoints have norm 8,
and the 135 frames of E8 consist of vectors of norm 16.
"""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from kissing.errors import InputError
from kissing.geometry.binary import octads
from kissing.geometry.leech import leech_vectors

Integers = NDArray[np.int64]


def lines(vectors: Integers) -> Integers:
    """Return one of each pair +-v, the one whose first non-zero entry is positive, sorted."""
    leading = vectors[np.arange(len(vectors)), (vectors != 0).argmax(axis=1)]
    return np.unique(vectors * np.sign(leading)[:, None], axis=0)


def scaled(directions: NDArray[np.number], norms: Integers | int) -> NDArray[np.float32]:
    """Return float vectors with these directions and norms. A zero row stays zero."""
    lengths = np.maximum((directions**2).sum(axis=1), 1)
    return (directions * np.sqrt(norms / lengths)[:, None]).astype(np.float32)


def signed_patterns(*entries: int) -> Integers:
    """Return the lines through every signed permutation of `entries`."""
    orders = np.array(sorted(set(itertools.permutations(entries))))
    signs = np.array(list(itertools.product((1, -1), repeat=len(entries))))
    return lines((orders[:, None] * signs).reshape(-1, len(entries)))


@dataclass(frozen=True)
class FrameGeometry:
    """The root lines and the frames of E8.

    Attributes:
        roots: 120 x 8, one vector on each root line.
        frames: 135 x 8 x 8, the orthogonal lines of norm 16 in each class modulo 2 E8.
        frame_of: 120 x 120, the frame that holds the sum of two orthogonal roots, else -1.
        reach: 135 x 135, the largest product between the Barnes-Wall halves of two frames' Leech
            vectors: 16 for a frame and itself, 8 for its 70 near frames, 4 for the 64 far ones.
    """

    roots: Integers
    frames: Integers
    frame_of: Integers
    reach: Integers


@cache
def frame_geometry() -> FrameGeometry:
    """Return the root lines and frames of E8, in a fixed order."""
    halves = signed_patterns(*[1] * 8)
    roots = lines(np.vstack([signed_patterns(2, 2, *[0] * 6), halves[halves.prod(axis=1) > 0]]))
    first, second = np.nonzero(roots @ roots.T == 0)
    sums = roots[first] + roots[second]
    parities = (sums @ roots.T // 4) % 2
    frame = np.unique(parities, axis=0, return_inverse=True)[1].ravel()
    frame_of = np.full((len(roots), len(roots)), -1)
    frame_of[first, second] = frame
    both = np.stack([sums, roots[first] - roots[second]], axis=1)
    frames = np.array([lines(np.vstack(both[frame == index])) for index in range(frame.max() + 1)])
    reach = np.where(frames[:, 0] @ frames[:, 0].T % 8 == 0, 8, 4)
    np.fill_diagonal(reach, 16)
    return FrameGeometry(roots, frames, frame_of, reach)


@cache
def split_shell() -> NDArray[np.int8]:
    """Return `leech_vectors()` with the eight coordinates of one octad moved to the front."""
    shell = leech_vectors()[:, np.argsort(octads()[0] == 0, kind="stable")]
    shell.flags.writeable = False
    return shell


@cache
def shell_heads() -> tuple[Integers, Integers]:
    """Return the distinct first eight coordinates of `split_shell()`, and which each row has."""
    heads = split_shell()[:, :8]
    packed = np.ascontiguousarray(heads).view("<i8").ravel()
    _, first, which = np.unique(packed, return_index=True, return_inverse=True)
    return heads[first].astype(np.int64), which


@cache
def frame_fibres() -> Integers:
    """Return, for each frame, the 16 orthogonal lines f such that (h, f) is a Leech vector."""
    heads, which = shell_heads()
    places = [(heads == head).all(axis=1).argmax() for head in frame_geometry().frames[:, 0]]
    fibres = [split_shell()[which == place, 8:].astype(np.int64) for place in places]
    return np.array([lines(fibre) for fibre in fibres])


@dataclass(frozen=True)
class TailSystem:
    """Lines in R^k for the search to choose from, under `weight` times the usual product.

    Attributes:
        roots: Tails of midpoints, at norm 8.
        axes: Directions for the tails of axes.
    """

    name: str
    weight: int
    roots: Integers
    axes: Integers

    @property
    def rank(self) -> int:
        """The number k of coordinates."""
        return self.roots.shape[1]


@cache
def tail_system(name: str) -> TailSystem:
    """Return the root system "D2" to "D7" or "E7", with its lattice's lines of norm 16 as axes.

    No seven of those lines are orthogonal in E7, so there the roots are axes too.

    "D5+" to "D7+" have further axes: the rows of the reflection I - 2J/k, with any signs. They lie
    in no such lattice, but keep 45 degrees from every root, and k of them fill a frame.
    """
    if name in ("D5+", "D6+", "D7+"):
        plain = tail_system(name[:2])
        mirrored = signed_patterns(plain.rank - 2, *[2] * (plain.rank - 1))
        return TailSystem(name, plain.weight, plain.roots, np.vstack([plain.axes, mirrored]))
    if name == "E7":
        blocks = [np.roll([1, 1, 1, 0, 1, 0, 0], shift) for shift in range(7)]
        spread = (signed_patterns(*[1] * 7)[:, None] * np.array(blocks)).reshape(-1, 7)
        weight, roots = 2, lines(np.vstack([2 * np.eye(7, dtype=np.int64), spread]))
    elif name in [f"D{rank}" for rank in range(2, 8)]:
        weight, roots = 1, signed_patterns(2, 2, *[0] * (int(name[1]) - 2))
    else:
        raise InputError(f"the tails must be one of D2 to D7, D5+ to D7+ and E7, got {name!r}")
    first, second = np.nonzero(roots @ roots.T == 0)
    axes = lines(np.vstack([roots[first] + roots[second], roots[first] - roots[second]]))
    return TailSystem(name, weight, roots, np.vstack([axes, roots]) if name == "E7" else axes)
