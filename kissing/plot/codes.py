"""Pictures of one code: its Gram matrix, its cosines, a plane projection and its sphere."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from kissing.core import SphericalCode
from kissing.core.angle import Cosine
from kissing.core.measures import cosine_text
from kissing.errors import InputError
from kissing.numerical.invariants import Clusters, NumericalInvariants
from kissing.numerical.tolerance import works_numerically
from kissing.plot.blocks import Floats, Indices, block_order, cluster_order, symmetric_plane
from kissing.plot.sphere import draw_sphere

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_GRAM_POINTS = 5000
_SAMPLED_POINTS = 1500
_MOST_NAMED = 24
_HISTOGRAM_PAIRS = 10_000_000
_MOST_EDGES = 30_000
_SAME = 1e-9
_COLOURS = "RdBu_r"
_ROOT = re.compile(r"sqrt\((\d+)\)")


class _View:
    """A code's unit vectors, and how close two cosines are when they are drawn as the `same`."""

    def __init__(self, code: SphericalCode, tolerance: float | None, numerical: bool | None):
        self.code = code
        self.seen = None
        if works_numerically([code], tolerance, numerical):
            self.seen = NumericalInvariants(code, tolerance)
        self.vectors = code.unit_vectors() if self.seen is None else self.seen.units
        self.same = _SAME if self.seen is None else self.seen.tolerance


def plot_code(
    code: SphericalCode,
    *,
    reorder: bool = True,
    tolerance: float | None = None,
    numerical: bool | None = None,
) -> Figure:
    """The Gram matrix, the histogram of the cosines and a projection, side by side.

    A code of dimension 3 is shown on its sphere. Floats with no exact form are drawn within a
    `tolerance`, which the title states; `numerical` says outright whether to use one.
    """
    view = _View(code, tolerance, numerical)
    figure = _figure(view, (14.5, 5.0))
    gram, histogram, projection = figure.subplots(1, 3, width_ratios=(1.1, 0.85, 1))
    _draw_gram(gram, view, reorder)
    _draw_histogram(histogram, view)
    if view.vectors.shape[1] == 3:
        draw_sphere([projection], NumericalInvariants(view.vectors, view.same))
    else:
        _draw_projection(projection, view)
    return figure


def plot_gram(
    code: SphericalCode,
    *,
    reorder: bool = True,
    tolerance: float | None = None,
    numerical: bool | None = None,
) -> Figure:
    """The Gram matrix coloured by cosine, its points ordered to show the blocks if `reorder`.

    A code of more than `MOST_GRAM_POINTS` points is shown by the points nearest to its first.
    """
    return _single(
        _View(code, tolerance, numerical), (8, 7.2), partial(_draw_gram, reorder=reorder)
    )


def plot_histogram(
    code: SphericalCode, *, tolerance: float | None = None, numerical: bool | None = None
) -> Figure:
    """The mean number of points at each cosine from a point. A large code is sampled."""
    return _single(_View(code, tolerance, numerical), (8, 5), _draw_histogram)


def plot_projection(
    code: SphericalCode, *, tolerance: float | None = None, numerical: bool | None = None
) -> Figure:
    """The points and their contacts on a plane, which a symmetry turns if one is found."""
    return _single(_View(code, tolerance, numerical), (7, 7.4), _draw_projection)


def plot_sphere(
    code: SphericalCode, *, tolerance: float | None = None, numerical: bool | None = None
) -> Figure:
    """A code of dimension 3 on its sphere, from the front and from behind, with its caps."""
    view = _View(code, tolerance, numerical)
    if (dimension := view.vectors.shape[1]) != 3:
        raise InputError(f"only a code of dimension 3 is drawn on its sphere, not of {dimension}")
    figure = _figure(view, (11, 6.2))
    draw_sphere(figure.subplots(1, 2), NumericalInvariants(view.vectors, view.same))
    return figure


def _single(view: _View, size: tuple[float, float], draw: Callable[[Axes, _View], None]) -> Figure:
    figure = _figure(view, size)
    draw(figure.add_subplot(), view)
    return figure


def _figure(view: _View, size: tuple[float, float]) -> Figure:
    from matplotlib.figure import Figure

    code, room = view.code, int(5 * size[0])
    name = str(code.name or code.provenance.get("source") or "")
    name = name if len(name) <= room else f"{name[: room // 2]}\u2026{name[-room // 2 :]}"
    name = "".join(c if c.isprintable() else " " for c in name)
    title = f"{code.size} points in dimension {view.vectors.shape[1]}"
    if view.seen is not None:
        title += f"\n(numerical, within {view.same:g})"
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(f"{name}: {title}" if name else title, parse_math=False, usetex=False)
    return figure


def _few_values(cosines: Floats, same: float) -> tuple[Floats, Any] | None:
    """The different values, ascending, and each entry's label, if they are few enough to name."""
    for sample in (cosines[:4], cosines):
        found = Clusters.of(sample, same)
        if len(found.means) > _MOST_NAMED or found.width > 10 * same:
            return None
    return found.means, found.labels(cosines).astype(np.uint8)


def _names(view: _View, labels: Any, rows: Indices, columns: Indices, values: Floats) -> list[str]:
    """The exact cosine of one pair with each label, or its decimals if that is too long."""
    names = []
    for label, value in enumerate(values):
        text = f"{round(value, 4) + 0:.4f}"
        if view.seen is None:
            i, j = np.unravel_index((labels == label).argmax(), labels.shape)
            pair = [int(rows[i]), int(columns[j])]
            block = view.code.products(pair, pair)
            exact = cosine_text(Cosine.between(block[0, 1], block[0, 0], block[1, 1]))
            exact = _ROOT.sub("\u221a\\1", exact).replace("*", "")
            text = exact if len(exact) <= 14 and not exact.startswith("about") else text
        names.append(text.replace("-", "\u2212"))
    return names


def _colours(values: Floats, same: float) -> Any:
    """Blue for negative and red for positive, spaced by rank so that close cosines differ."""
    from matplotlib import colormaps

    shades = np.zeros(len(values))
    for sign in (-1, 1):
        side = np.flatnonzero((sign * values > same) & (sign * values < 1 - same))[::sign]
        shades[side] = sign * 0.8 * (np.arange(len(side)) + 1.3) / (len(side) + 0.6)
    shades = np.where(np.abs(values) > 1 - same, np.sign(values), shades)
    return colormaps[_COLOURS]((shades + 1) / 2)


def _draw_gram(axes: Axes, view: _View, reorder: bool) -> None:
    from matplotlib.colors import ListedColormap

    code, vectors = view.code, view.vectors
    points, title = np.arange(code.size), "Gram matrix"
    if code.size > MOST_GRAM_POINTS:
        points = np.sort(
            np.argsort(-(vectors @ vectors[0]).round(9), kind="stable")[:_SAMPLED_POINTS]
        )
        title += f" of the {len(points)} points nearest to the first"
    cosines = vectors[points] @ vectors[points].T
    few = _few_values(cosines, view.same)
    if few is None:
        order = cluster_order(vectors[points]) if reorder else np.arange(len(points))
        image = axes.imshow(cosines[np.ix_(order, order)], _COLOURS, vmin=-1, vmax=1)
        axes.figure.colorbar(image, ax=axes, shrink=0.8, label="cosine")
    else:
        values, labels = few
        blocks = block_order(labels) if reorder else [np.arange(len(points))]
        order = np.concatenate(blocks)
        colours = ListedColormap(_colours(values, view.same))
        shown = labels[np.ix_(order, order)]
        image = axes.imshow(
            shown, colours, vmin=-0.5, vmax=len(values) - 0.5, interpolation_stage="rgba"
        )
        bar = axes.figure.colorbar(image, ax=axes, shrink=0.8)
        bar.set_ticks(list(range(len(values))), labels=_names(view, labels, points, points, values))
        if 1 < len(blocks) <= 12:
            ends = np.cumsum([len(block) for block in blocks])
            for end in ends[:-1] - 0.5:
                axes.axhline(end, color="black", linewidth=0.6)
                axes.axvline(end, color="black", linewidth=0.6)
        if 1 < len(blocks) <= 12 or len(set(map(len, blocks))) == 1 < len(blocks):
            sizes = [str(len(block)) for block in blocks]
            equal = len(set(sizes)) == 1
            title += f", in {len(blocks)} blocks of " + (sizes[0] if equal else ", ".join(sizes))
    axes.set(xticks=[], yticks=[])
    axes.set_title(title, fontsize=10, wrap=True)


def _draw_histogram(axes: Axes, view: _View) -> None:
    code, vectors = view.code, view.vectors
    count = code.size if code.size <= MOST_GRAM_POINTS else max(8, _HISTOGRAM_PAIRS // code.size)
    rows = np.sort(np.random.default_rng(0).permutation(code.size)[:count])
    cosines = vectors[rows] @ vectors.T
    few = _few_values(cosines, view.same)
    if few is None:
        counts, edges = np.histogram(np.clip(cosines, -1, 1), 200, (-1, 1))
        axes.stairs(counts / count, edges, fill=True, color="#4a7fb5")
        axes.set_yscale("log")
    else:
        values, labels = few
        means = np.bincount(labels.ravel()) / count
        width = max(0.02, min(0.16, 0.8 * np.diff(values).min(initial=1)))
        bars = axes.bar(
            values,
            means,
            width,
            color=_colours(values, view.same),
            edgecolor="black",
            linewidth=0.5,
        )
        turn = 90 if len(values) > 7 or width < 0.16 else 0
        axes.bar_label(
            bars,
            [f"{mean:.1f}".removesuffix(".0") for mean in means],
            fontsize=8,
            rotation=turn,
            padding=2,
        )
        names = _names(view, labels, rows, np.arange(code.size), values)
        axes.set_xticks(values, names, rotation=turn, fontsize=9)
        axes.margins(y=0.12)
    axes.set(xlabel="cosine", ylabel="points seen from a point, on average", xlim=(-1.12, 1.12))
    axes.spines[["top", "right"]].set_visible(False)
    sampled = f", from {count} of the points" if count < code.size else ""
    axes.set_title(f"Cosines{sampled}", fontsize=10)


def _draw_projection(axes: Axes, view: _View) -> None:
    from matplotlib.collections import LineCollection

    code, vectors = view.code, view.vectors
    plane, order = symmetric_plane(view.seen or code, vectors)
    images = vectors @ plane
    if 1 < code.size <= MOST_GRAM_POINTS:
        cosines = vectors @ vectors.T
        np.fill_diagonal(cosines, -2)
        edges = np.argwhere(np.triu(cosines > cosines.max() - view.same))
        if len(edges) <= _MOST_EDGES:
            opacity = float(np.clip(16 / np.sqrt(len(edges)), 0.05, 0.8))
            lines = LineCollection(
                list(images[edges]), colors="#2166ac", linewidths=0.4, alpha=opacity
            )
            axes.add_collection(lines)
    area = float(np.clip(3000 / code.size, 0.3, 30))
    axes.scatter(
        images[:, 0],
        images[:, 1],
        area,
        "#b2182b",
        linewidths=0,
        zorder=3,
        rasterized=code.size > 10_000,
    )
    reach = 1.05 * np.linalg.norm(images, axis=1).max() or 1
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set_axis_off()
    axes.set_title(
        f"A plane with {order}-fold symmetry" if order > 1 else "A principal plane", fontsize=10
    )
