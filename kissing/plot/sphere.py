"""A code of dimension 3 on its sphere: the caps of its packing, its contacts and its rattlers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from kissing.numerical.invariants import NumericalInvariants
from kissing.numerical.points import Floats, normalised

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CAPS = 5000
_HELD, _LOOSE, _CONTACT = "#9ecae1", "#fdae6b", "#b2182b"
_STEPS = 64


def draw_sphere(sides: Sequence[Axes], seen: NumericalInvariants) -> None:
    """Draw the front of the sphere, and its back if there is a second axes."""
    front = seen.units @ _viewpoint(seen.units)
    loose = np.isin(np.arange(seen.size), seen.rattlers)
    radius = np.arccos(seen.max_cosine or 0) / 2
    for axes, turn in zip(sides, ([1, 1, 1], [-1, 1, -1]), strict=False):
        _draw_side(axes, front * turn, radius, seen, loose)
    count = len(seen.contacts)
    title = (
        f"Caps of {np.degrees(2 * radius):.4g}\u00b0 across, {count} contact{'s' * (count != 1)}"
    )
    if rattlers := len(seen.rattlers):
        title += f", {rattlers} rattler{'s' * (rattlers > 1)} (orange)"
    for axes, text in zip(sides, (title, "From behind"), strict=False):
        axes.set_title(text, fontsize=10)


def _viewpoint(units: Floats) -> Floats:
    """Columns for right, up and towards the eye, a little off the first point."""
    eye = normalised(units[0] + np.array([0.21, 0.13, 0.17]))
    right = normalised(np.cross(np.eye(3)[np.abs(eye).argmin()], eye))
    return np.column_stack([right, np.cross(eye, right), eye])


def _draw_side(
    axes: Axes, points: Floats, radius: float, seen: NumericalInvariants, loose: NDArray[np.bool_]
) -> None:
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Circle

    axes.add_patch(Circle((0, 0), 1, facecolor="#f4f4f4", edgecolor="#555555", linewidth=0.8))
    colours = np.where(loose[:, None], to_rgb(_LOOSE), to_rgb(_HELD))
    width = float(np.clip(12 / np.sqrt(seen.size), 0.2, 1.4))
    if seen.size <= _MOST_CAPS:
        near = points[:, 2] > -np.sin(radius)
        shades = 0.72 + 0.28 * np.clip(points[near, 2:], 0, 1)
        outlines = list(_outlines(points[near], radius))
        axes.add_collection(
            PolyCollection(
                outlines, facecolors=colours[near] * shades, edgecolors="#444444", lw=width / 2
            )
        )
        steps = np.linspace(0, 1, _STEPS // 2)[:, None]
        ends = points[seen.contacts][:, :, None]
        arcs = normalised(ends[:, 0] * (1 - steps) + ends[:, 1] * steps)
        visible = [arc[arc[:, 2] >= 0, :2] for arc in arcs if (arc[:, 2] >= 0).sum() > 1]
        axes.add_collection(LineCollection(visible, colors=_CONTACT, linewidths=width))
    facing = points[:, 2] >= 0
    area = float(np.clip(1500 / seen.size, 0.5, 25))
    dots = np.where(loose[facing], "#d95f02", _CONTACT)
    axes.scatter(points[facing, 0], points[facing, 1], area, dots, linewidths=0, zorder=3)
    axes.set(xlim=(-1.03, 1.03), ylim=(-1.03, 1.03), aspect="equal")
    axes.set_axis_off()


def _outlines(centres: Floats, radius: float) -> Floats:
    """The visible part of each cap. Where its rim passes behind, the horizon takes its place."""
    across = normalised(np.cross(centres, np.eye(3)[np.abs(centres).argmin(axis=1)]))
    along = np.cross(centres, across)
    turns = np.linspace(0, 2 * np.pi, _STEPS, endpoint=False)[:, None]
    rims = np.cos(radius) * centres[:, None] + np.sin(radius) * (
        np.cos(turns) * across[:, None] + np.sin(turns) * along[:, None]
    )
    outlines = rims[..., :2].copy()
    for outline, rim, centre in zip(outlines, rims, centres, strict=True):
        if (hidden := rim[:, 2] < 0).any():
            middle = np.arctan2(centre[1], centre[0])
            half = np.arccos(min(1, np.cos(radius) / np.hypot(centre[0], centre[1])))
            offsets = np.angle((rim[hidden, 0] + 1j * rim[hidden, 1]) * np.exp(-1j * middle))
            angles = middle + np.clip(offsets, -half, half)
            outline[hidden] = np.column_stack([np.cos(angles), np.sin(angles)])
    return outlines
