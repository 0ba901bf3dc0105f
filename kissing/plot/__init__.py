"""Pictures. Each function returns a matplotlib figure, and loads matplotlib only when called."""

from kissing.plot.codes import plot_code, plot_gram, plot_histogram, plot_projection, plot_sphere
from kissing.plot.gallery import plot_gallery
from kissing.plot.genealogy import plot_genealogy
from kissing.plot.learning import plot_learning
from kissing.plot.saving import save_figure

__all__ = [
    "plot_code",
    "plot_gallery",
    "plot_genealogy",
    "plot_gram",
    "plot_histogram",
    "plot_learning",
    "plot_projection",
    "plot_sphere",
    "save_figure",
]
