"""Learning curves of search runs."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kissing.errors import InputError
from kissing.runs import RunFolder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Folder = str | os.PathLike[str]

_TRAINING = {
    "gain": "rows gained by an episode's corrections",
    "kept": "share of rows kept",
    "entropy": "entropy of a row",
    "kl": "KL divergence within an update",
    "explained_variance": "explained variance of the value",
    "contrastive_loss": "contrastive loss",
    "explained_lineage": "explained in new episodes: leading to a record",
    "explained_record": "explained in new episodes: a record at any rank",
    "explained_novelty": "explained in new episodes: a good new code",
    "explained_work": "explained in new episodes: the work",
    "dropped": "share of episodes dropped",
}


def plot_learning(folders: Folder | Iterable[Folder]) -> Figure:
    """The best and the mean size by episode and by time, for one run folder or several.

    Runs that train a Corrector add a panel for each metric of its training.
    """
    from matplotlib.figure import Figure

    paths = [folders] if isinstance(folders, str | os.PathLike) else list(folders)
    if not paths:
        raise InputError("there is no run folder to plot")
    runs = [_read(path) for path in paths]
    trained = [name for name in _TRAINING if any(name in row for *_, rows in runs for row in rows)]
    height = 1 + (len(trained) + 1) // 2
    figure = Figure(figsize=(10, 0.8 + 2.8 * height), layout="constrained")
    panels = [figure.add_subplot(height, 2, place + 1) for place in range(2 + len(trained))]
    for place, (name, objective, rows) in enumerate(runs):
        colour = f"C{place % 10}"
        for axes, clock in zip(panels, ("episode", "seconds"), strict=False):
            axes.plot(*_series(rows, clock, "mean_size"), ".", color=colour, ms=3, alpha=0.4)
            best = _series(rows, clock, "best")
            label = f"{name}: {rows[-1]['best']}"
            axes.step(*best, where="post", color=colour, marker="o", markevery=[-1], label=label)
            axes.set(xlabel=clock, ylabel=f"{objective} (line: best, dots: mean)")
        for axes, metric in zip(panels[2:], trained, strict=True):
            axes.plot(*_series(rows, "episode", metric), color=colour, marker=".")
            axes.set(xlabel="episode", title=_TRAINING[metric])
    for text in panels[0].legend(loc="lower right").get_texts():
        text.set_parse_math(False)
    return figure


def _read(folder: Folder) -> tuple[str, str, list[dict[str, Any]]]:
    stored, rows = RunFolder(folder).configuration(), RunFolder(folder).metrics()
    if not rows:
        raise InputError(f"the run in {os.fspath(folder)} has not finished an episode yet")
    name = f"{stored['strategy']} in {Path(folder).resolve().name}"
    return name, stored.get("objective", "size"), rows


def _series(rows: list[dict[str, Any]], clock: str, name: str) -> tuple[list[float], list[float]]:
    having = [row for row in rows if type(row.get(name)) in (int, float)]
    return [row[clock] for row in having], [row[name] for row in having]
