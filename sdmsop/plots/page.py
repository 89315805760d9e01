"""The picture that the command line saves: the map, with the progress below it."""

from matplotlib.figure import Figure

from sdmsop.files import PathLike
from sdmsop.instance import Instance
from sdmsop.plots.progress import plot_progress
from sdmsop.plots.routes import plot_routes
from sdmsop.plots.style import save
from sdmsop.result import Result


def save_picture(instance: Instance, result: Result, path: PathLike) -> None:
    figure = Figure(figsize=(8, 9.5 if result.history else 8), layout="constrained")
    if result.history:
        above, below = figure.subplots(2, height_ratios=(5.5, 1))
        plot_progress(result, below)
    else:
        above = figure.subplots()
    plot_routes(instance, result, above)
    save(figure, path)
