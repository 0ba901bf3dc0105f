"""The diagram of a genealogy: one row a dimension, with a line for each inclusion."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.figure import Figure

_KINDS = {
    (True, True): ("distance-invariant tight frame", "#cfe3f7"),
    (True, False): ("distance-invariant", "#d9efd3"),
    (False, True): ("tight frame", "#e8dcf3"),
    (False, False): ("neither", "#fbe6c8"),
}
_ROW_INCHES, _COLUMN_INCHES = 0.5, 0.6
_LABEL_COLUMNS = 2  # A label is nearly this many columns wide.


def _cost(x: NDArray, y: NDArray, edges: NDArray) -> float:
    """Penalise labels that overlap, lines through labels, crossings and slant, in that order."""
    overlaps = ((y[:, None] == y) & (np.abs(x[:, None] - x) < _LABEL_COLUMNS)).sum() - len(x)
    top, bottom = edges.T
    slope = (x[top] - x[bottom]) / (y[top] - y[bottom])
    offset = x[bottom, None] + slope[:, None] * (y - y[bottom, None]) - x
    between = (y[bottom, None] < y) & (y < y[top, None])
    hidden = (between & (np.abs(offset) < 0.9 + 0.3 * np.abs(slope[:, None]))).sum()
    parted = offset[:, top] * offset[:, bottom] < -1e-9
    crossings = (parted & parted.T).sum() / 2
    return float(1000 * overlaps + 30 * hidden + 3 * crossings + 0.25 * (slope**2).sum())


def _columns(rows: NDArray, edges: NDArray) -> NDArray:
    """A column for each node: the best of some seeded descents that move one node at a time."""
    count = _LABEL_COLUMNS * max(5, int(np.bincount(rows).max()) + 3)
    rng = np.random.default_rng(0)
    layouts = []
    for _ in range(max(1, 3000 // len(rows) ** 2) if len(edges) else 1):
        x = rng.integers(count, size=len(rows))
        for node in np.concatenate([rng.permutation(len(rows)) for _ in range(5)]):
            trials = np.tile(x, (count, 1))
            trials[:, node] = np.arange(count)
            x = min(trials, key=lambda trial: _cost(trial, rows, edges))
        layouts.append(x - x.min())
    return min(layouts, key=lambda x: _cost(x, rows, edges))


def plot_genealogy(graph: nx.DiGraph) -> Figure:
    """Draw what `genealogy` returns, with each code coloured by how regular it is."""
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    nodes = list(graph)
    place = {node.name: index for index, node in enumerate(nodes)}
    edges = np.array([(place[a.name], place[b.name]) for a, b in graph.edges], int).reshape(-1, 2)
    dimensions, y = np.unique([node.dimension for node in nodes], return_inverse=True)
    x = _columns(y, edges)
    size = max(5.5, _COLUMN_INCHES * (x.max() + 3)), _ROW_INCHES * len(dimensions) + 1.3
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.add_subplot()
    for edge in edges:
        axes.plot(x[edge], y[edge], color="#5b6570", linewidth=0.9, zorder=1)
    shown = set()
    for index, (node, facts) in enumerate(graph.nodes(data=True)):
        kind = bool(facts["distance_invariant"]), facts["tight_frame"]
        shown.add(kind)
        box: dict[str, Any] = {"boxstyle": "round", "fc": _KINDS[kind][1], "ec": "#38414a"}
        axes.text(x[index], y[index], node.name, ha="center", va="center", size=10, bbox=box)
    axes.set(xlim=(-1, x.max() + 1), ylim=(-0.6, y.max() + 0.6), xticks=[], ylabel="dimension")
    axes.set_yticks(range(len(dimensions)), [str(dimension) for dimension in dimensions])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.set_title(f"Descendants of {graph.graph['parent'].name}")
    handles = [
        Patch(facecolor=colour, edgecolor="#38414a", label=label)
        for kind, (label, colour) in _KINDS.items()
        if kind in shown
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    return figure
