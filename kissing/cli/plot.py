"""`kissing plot`: pictures of a code, or the learning curves of a search."""

from __future__ import annotations

import os
from collections.abc import Callable
from enum import StrEnum
from functools import partial
from typing import Annotated, Any

import typer

from kissing.cli.shell import file_options as options
from kissing.cli.shell.report import NumericalFlag, ToleranceOption


class Kind(StrEnum):
    ALL = "all"
    GRAM = "gram"
    HISTOGRAM = "histogram"
    PROJECTION = "projection"
    SPHERE = "sphere"


@options.reads_code()
def plot(
    code: Annotated[
        str,
        typer.Argument(metavar="CODE", help="A name, a file, or the folder of a search run."),
    ],
    output: Annotated[
        str,
        typer.Option("--output", "-o", metavar="FILE", help="A .png, .pdf, .svg, .eps or .jpg."),
    ],
    kind: Annotated[Kind, typer.Option("--kind", help="The picture to draw.")] = Kind.ALL,
    reorder: Annotated[
        bool,
        typer.Option("--reorder/--keep-order", help="Order the Gram matrix to show its blocks."),
    ] = True,
    dpi: Annotated[int, typer.Option("--dpi", min=20, max=1200, help="Dots an inch.")] = 150,
    tolerance: ToleranceOption = None,
    numerical: NumericalFlag = None,
    *,
    reading: options.Reading,
) -> None:
    """Draw the Gram matrix, the histogram of the cosines, and a projection or the sphere."""
    from kissing import plot as pictures
    from kissing.plot.saving import picture_format

    picture_format(output)
    options.require_other_file(code, output)
    if os.path.isdir(code):
        figure = pictures.plot_learning(code)
    else:
        drawings: dict[Kind, Callable[..., Any]] = {
            Kind.ALL: partial(pictures.plot_code, reorder=reorder),
            Kind.GRAM: partial(pictures.plot_gram, reorder=reorder),
            Kind.HISTOGRAM: pictures.plot_histogram,
            Kind.PROJECTION: pictures.plot_projection,
            Kind.SPHERE: pictures.plot_sphere,
        }
        shown = options.resolve_code(code, **reading)
        figure = drawings[kind](shown, tolerance=tolerance, numerical=numerical)
    pictures.save_figure(figure, output, dpi=dpi)
    print(f"wrote {output}")


def register(app: typer.Typer) -> None:
    app.command()(plot)
