"""A gallery of the Gram matrices of a configuration space, stars first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from kissing.core import SphericalCode
from kissing.errors import InputError
from kissing.numerical.points import Floats
from kissing.plot.blocks import block_order, cluster_order
from kissing.runs.budget import check_count

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from kissing.spaces import Arrival, ConfigurationSpace

_COLUMNS = 6
_MOST_IN_BLOCKS, _MOST_SORTED, _MOST_DRAWN = 150, 6000, 420
_MOST_TICKS = 12
_TOP, _BOTTOM, _CURVE, _PANEL = 0.75, 0.85, 2.0, 2.1  # inches


def plot_gallery(
    space: ConfigurationSpace, count: int = 24, *, arrivals: Sequence[Arrival] = ()
) -> Figure:
    """The `count` most symmetric kinds, and the curve of `arrivals` if there are any.

    As in Ma et al. (arXiv:2511.13391), the label a_b is the b-th kind with a automorphisms. It is
    followed by the kind's number. A code of over 420 points is shown by evenly spaced rows.
    """
    from matplotlib.figure import Figure

    check_count("count", count)
    if not len(space):
        raise InputError("an empty space has no gallery")
    kinds = list(space)[:count]
    columns = max(3, min(len(kinds), _COLUMNS))
    rows = -(-len(kinds) // columns)
    below = _BOTTOM + _CURVE * (len(arrivals) > 2)
    width, height = _PANEL * columns, _TOP + _PANEL * rows + below
    figure = Figure(figsize=(width, height))

    def place(left: float, bottom: float, across: float, up: float) -> Axes:
        return figure.add_axes((left / width, bottom / height, across / width, up / height))

    tags: Counter[int | None] = Counter()
    for index, kind in enumerate(kinds):
        row, column = divmod(index, columns)
        axes = place(_PANEL * column + 0.15, below + _PANEL * (rows - 1 - row), 1.8, 1.8)
        cosines = _ordered_gram(kind.unverified())
        image = axes.imshow(cosines, "RdBu_r", vmin=-0.8, vmax=0.8, interpolation_stage="data")
        order = kind.automorphism_order
        axes.set_title(f"{order or '?'}_{tags[order]}  (no. {kind.number})", size=9, pad=3)
        axes.set_axis_off()
        tags[order] += 1
    values = np.unique(cosines.round(3)) + 0.0
    bar = place(width / 2 - 2.5, below - 0.35, 5, 0.15)
    ticks = values[np.abs(values) <= 0.8] if len(values) <= _MOST_TICKS else None
    figure.colorbar(image, bar, orientation="horizontal", extend="both", ticks=ticks)
    bar.set_ylabel("cosine", rotation=0, ha="right", va="center", labelpad=25)
    if len(arrivals) > 2:
        axes = place(0.9, 0.55, width - 1.2, _CURVE - 0.5)
        axes.step([a.seconds for a in arrivals], [a.kinds for a in arrivals], where="post")
        axes.set(xlabel="seconds", ylabel="kinds", xlim=(0, None), ylim=(0, None))
    title = f"{len(kinds)} of {len(space)} kinds of {space.size} points"
    figure.suptitle(f"{title} in dimension {space.dimension}", y=1 - 0.15 / height)
    return figure


def _ordered_gram(code: SphericalCode) -> Floats:
    if code.size > _MOST_SORTED:
        code = code.subcode(np.linspace(0, code.size - 1, _MOST_DRAWN).astype(int))
    vectors = code.unit_vectors()
    first = (vectors[: 4 * vectors.shape[1]] @ vectors.T).round(6)
    if len(np.unique(first)) > 8 * _MOST_TICKS:
        vectors = vectors[:: -(-code.size // _MOST_DRAWN)]
        order = cluster_order(vectors)
    elif code.size <= _MOST_IN_BLOCKS:
        labels = np.unique((vectors @ vectors.T).round(6), return_inverse=True)[1]
        order = np.concatenate(block_order(labels.reshape(code.size, -1)))
    else:
        order = np.lexsort(-first[::-1])[:: -(-code.size // _MOST_DRAWN)]
    return vectors[order] @ vectors[order].T
