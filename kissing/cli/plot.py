"""`kissing plot`: pictures of a code, or the learning curves of a search."""

from __future__ import annotations

import os
from enum import StrEnum
from typing import Annotated

import typer

from kissing.cli import file_options as options


class Kind(StrEnum):
    ALL = "all"
    GRAM = "gram"
    HISTOGRAM = "histogram"
    PROJECTION = "projection"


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
    *,
    reading: options.Reading,
) -> None:
    """Draw the Gram matrix coloured by cosine, the cosine histogram and a plane projection."""
    from kissing import plot as pictures
    from kissing.plot.saving import picture_format

    picture_format(output)
    if os.path.isdir(code):
        figure = pictures.plot_learning(code)
    else:
        shown = options.resolve_code(
            code,
            **reading,
        )
        figure = {
            Kind.ALL: lambda: pictures.plot_code(shown, reorder=reorder),
            Kind.GRAM: lambda: pictures.plot_gram(shown, reorder=reorder),
            Kind.HISTOGRAM: lambda: pictures.plot_histogram(shown),
            Kind.PROJECTION: lambda: pictures.plot_projection(shown),
        }[kind]()
    pictures.save_figure(figure, output, dpi=dpi)
    print(f"wrote {output}")


def register(app: typer.Typer) -> None:
    app.command()(plot)
