"""The picture that the command line saves: the map, with the progress below it."""

import numpy as np

from sdmsop.instance import Instance
from sdmsop.output.atomic import PLOT_SUFFIXES, PathLike, suffix_of, write_whole
from sdmsop.plots.style import save
from sdmsop.plots.web import to_html
from sdmsop.result import Result

_MAP_INCHES = 6.0
_PROGRESS_INCHES = 1.7


def save_plot(instance: Instance, result: Result, path: PathLike) -> None:
    if suffix_of(path, PLOT_SUFFIXES) == ".html":
        write_whole(path, to_html(instance, result))
    else:
        save_picture(instance, result, path)


def save_picture(instance: Instance, result: Result, path: PathLike) -> None:
    from matplotlib.figure import Figure

    from sdmsop.plots.progress import plot_progress
    from sdmsop.plots.routes import plot_routes

    map_inches = _MAP_INCHES * _shape(instance) + 1.2 + 0.1 * min(instance.travelers, 20)
    figure = Figure(
        figsize=(8, map_inches + _PROGRESS_INCHES * bool(result.history)), layout="constrained"
    )
    if result.history:
        parts = figure.add_gridspec(2, 1, height_ratios=(map_inches, _PROGRESS_INCHES))
        plot_routes(instance, result, figure.add_subfigure(parts[0]).subplots())
        plot_progress(result, figure.add_subfigure(parts[1]).subplots())
    else:
        plot_routes(instance, result, figure.subplots())
    save(figure, path)


def _shape(instance: Instance) -> float:
    """Height over width, within what makes a good page."""
    if instance.coordinates is None or instance.is_geographic:
        return 0.9
    width, height = np.ptp(instance.coordinates[:, :2], axis=0)
    return float(np.clip(height / (width or 1), 0.45, 1.1))
