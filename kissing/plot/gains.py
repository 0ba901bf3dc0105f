"""Where our codes beat a published table, and by how much."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_gains(gains: NDArray[np.float64], least: float, date: str) -> Figure:
    """`gains[dimension, size]` is the published cosine less ours, or NaN where none is published.

    Gains of at least `least` are coloured, and the other published pairs are grey.
    """
    from matplotlib.colors import ListedColormap, LogNorm
    from matplotlib.figure import Figure

    published, beaten = ~np.isnan(gains), gains >= least
    dimensions = np.flatnonzero(published.any(axis=1))
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    axes = figure.subplots()
    edges = np.arange(gains.shape[1] + 1) - 0.5, np.arange(len(gains) + 1) - 0.5
    axes.pcolormesh(*edges, np.where(published, 1, np.nan), cmap=ListedColormap(["0.92"]))
    norm = LogNorm(least, float(gains[beaten].max(initial=10 * least)))
    mesh = axes.pcolormesh(*edges, np.where(beaten, gains, np.nan), norm=norm, cmap="viridis_r")
    figure.colorbar(mesh, label="published cosine less ours")
    axes.set(xlabel="points", ylabel="dimension", yticks=dimensions)
    axes.set_ylim(dimensions[0] - 0.5, dimensions[-1] + 0.5)
    axes.set_title(f"{beaten.sum()} of {published.sum()} pairs beaten by {least} (table of {date})")
    return figure
