"""The map of a solution."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

from sdmsop import checking
from sdmsop.formats.solutions.wording import headline, traveler_name, usage
from sdmsop.instance import Instance
from sdmsop.plots.labels import StopLabels
from sdmsop.plots.layout import axis_titles, course_of, positions, streets_of
from sdmsop.plots.style import axes_or_new, literal, look_of
from sdmsop.result import Result
from sdmsop.roads.network import CREDIT

# Greys leave all hues to the travelers.
_SHADES = LinearSegmentedColormap.from_list("profit", ["#eeeeee", "#707070"])
_SKIPPED_EDGE = "#a0a0a0"
_STREET, _STREET_WIDTHS = "#d4d4d4", (1.2, 0.4)
_MOST_LABELS = 120
_MOST_LEGEND_ROWS = 20
_LONG_LABEL = 56
# Arrows go on the longest legs: so many in all, and at least a few on each route.
_ARROWS = (4, 120)
# Outlines that cover the map this many times over are left out: such clusters are scattered.
_MOST_COVER = 2.0

_Points = NDArray[np.float64]


def plot_routes(instance: Instance, result: Result, ax: Axes | None = None) -> Axes:
    """Draw an `instance`, shaded by profit, and a `result`'s routes. Without `ax`, on a new figure.

    Arrows show the direction, and on a small map each stop has its number on its route. Stops known
    only by their costs are placed so that distances resemble those.
    """
    checking.require_solution(instance, result)
    axes, paths = axes_or_new(ax), checking.node_indices(instance, result)
    (points, aspect), routes = positions(instance), checking.describe_all(instance, paths)
    axes.set_aspect(aspect, adjustable="datalim")
    axes.tick_params(labelsize="small")
    axes.set(**dict(zip(("xlabel", "ylabel"), axis_titles(instance), strict=True)))
    if instance.coordinates is None:
        axes.set(xticks=[], yticks=[])
    size = float(np.clip(60 / math.sqrt(instance.node_count), 1.0, 6.0))

    handles: list[Any] = []
    for traveler, (path, route) in enumerate(zip(paths, routes, strict=True)):
        # Matplotlib leaves a label that begins with _ out of the legend.
        name = literal(traveler_name(instance, traveler))[:30].replace("_", " ")
        look: Any = look_of(traveler) | {
            "marker": "o",
            "markersize": size,
            "linewidth": min(1.6, size),
        }
        label = f"{name}: {usage(instance, traveler, route, path)}"
        line = course_of(instance, points[path])
        if instance.roads:
            axes.plot(*points[path].T, zorder=4, **look | {"linestyle": ""})
            look["markevery"] = []
        handles += axes.plot(*line.T, label=label, zorder=4, **look)
        _draw_arrows(
            axes, line, look["color"], 0 if instance.roads else _ARROWS[1] // len(paths), size
        )
    if more := len(handles[_MOST_LEGEND_ROWS:]):
        handles[_MOST_LEGEND_ROWS:] = [Line2D([], [], linestyle="", label=f"and {more} more")]
    shades = ScalarMappable(Normalize(0, instance.profits.max() or 1), _SHADES)
    handles += _draw_marks(axes, instance, points, paths, size)
    handles += _draw_clusters(axes, instance, points, paths, shades, size)
    longest = max(len(handle.get_label()) for handle in handles)
    place: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.08)}
    axes.legend(
        handles=handles, ncols=1 + (longest < _LONG_LABEL), frameon=False, fontsize="small", **place
    )
    axes.figure.colorbar(shades, ax=axes, label="profit", shrink=0.6, aspect=30)
    _draw_streets(axes, instance, points)
    _draw_labels(axes, instance, points, paths)
    axes.set_title(
        f"{literal(instance.name)[:60] or 'Routes'}: "
        f"{headline(instance, routes)}"
        + (f" ({result.status})" if result.status != "feasible" else "")
    )
    return axes


def _draw_streets(axes: Axes, instance: Instance, points: _Points) -> None:
    for line, width in zip(streets_of(instance, points), _STREET_WIDTHS, strict=False):
        axes.add_artist(
            Line2D(*line.T, color=_STREET, linewidth=width, zorder=1)
        )  # not in the limits
    if instance.roads:
        axes.text(0.99, 0.01, CREDIT, transform=axes.transAxes, ha="right", fontsize="x-small")


def _draw_arrows(axes: Axes, line: _Points, colour: str, most: int, size: float) -> None:
    legs = np.diff(line, axis=0)
    longest = np.argsort(-np.hypot(*legs.T), kind="stable")[: max(most, _ARROWS[0])]
    style = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 7 + size, "linewidth": 0}
    for leg in longest[legs[longest].any(axis=1)]:
        tail, head = (line[leg] + share * legs[leg] for share in (0.55, 0.6))
        axes.annotate("", head, tail, arrowprops=style | {"shrinkA": 0, "shrinkB": 0}, zorder=4)


def _draw_marks(
    axes: Axes, instance: Instance, points: _Points, paths: list[list[int]], size: float
) -> list[Line2D]:
    owner = instance.cluster_of
    is_required = np.isin(owner, instance.required)
    on_route = np.isin(np.arange(len(owner)), [node for path in paths for node in path])
    is_missing = is_required & ~np.isin(owner, checking.visited_clusters(instance, paths))
    big = 16 if len(instance.depots) < 10 else 9
    marks: list[tuple[str, Any, str, Any]] = [
        ("depot", np.isin(owner, instance.depots), "*", {"markersize": big, "mec": "white"}),
        ("required", is_required & on_route, "s", {"fillstyle": "none", "markersize": 2 * size}),
        ("required, but missing", is_missing, "X", {"color": "red", "markersize": 9}),
    ]
    return [
        axes.plot(*points[nodes].T, marker, label=label, zorder=5, **{"color": "black"} | look)[0]
        for label, nodes, marker, look in marks
        if nodes.any()
    ]


def _draw_labels(axes: Axes, instance: Instance, points: _Points, paths: list[list[int]]) -> None:
    orders = {
        node: [str(order)]
        for path in paths
        for order, node in enumerate(checking.stops_of(instance, path), 1)
    }
    if len(orders) > _MOST_LABELS:
        return
    nodes: dict[int, list[str]] = {node: [] for path in paths for node in path} | orders
    if instance.node_count <= _MOST_LABELS / 4:
        nodes |= {node: [] for node in range(instance.node_count) if node not in nodes}
    for node, choices in nodes.items():
        if isinstance(name := instance.node_ids[node], str):
            choices.insert(0, " ".join([*choices, literal(name[:24])]))
    StopLabels(axes, points[list(nodes)], list(nodes.values()))


def _draw_clusters(
    axes: Axes,
    instance: Instance,
    points: _Points,
    paths: list[list[int]],
    shades: Any,
    size: float,
) -> list[Any]:
    """Returns what the legend needs: only marks that are on the map."""
    visitor = {
        cluster: look_of(traveler)["color"]
        for traveler, path in enumerate(paths)
        for cluster in checking.visited_clusters(instance, [path]).tolist()
    }
    owner, outlines = instance.cluster_of, _outlines(instance, points, size)
    drawn, handles = list(outlines), list[Any]()
    if outlines:
        fill: Any = {"facecolors": shades.to_rgba(instance.profits[drawn]), "alpha": 0.75}
        edges = [visitor.get(cluster, _SKIPPED_EDGE) for cluster in drawn]
        shapes = PolyCollection(
            list(outlines.values()), edgecolors=edges, linewidths=size / 6, **fill
        )
        axes.add_collection(shapes)
        inside = points[np.isin(owner, drawn)]
        axes.scatter(inside[:, 0], inside[:, 1], (size / 2) ** 2, "#404040", linewidths=0, zorder=2)
        handles.append(
            Patch(fc=_SHADES(0.3), ec=_SKIPPED_EDGE, label="cluster: one stop serves it")
        )
    alone = ~np.isin(owner, [*drawn, *instance.depots])
    if alone.any():
        edges = [visitor.get(cluster, _SKIPPED_EDGE) for cluster in owner[alone].tolist()]
        look: Any = {"edgecolors": edges, "linewidths": size / 8, "zorder": 3}
        colours = shades.to_rgba(instance.profits[owner[alone]])
        axes.scatter(points[alone, 0], points[alone, 1], (size * 1.8) ** 2, colours, **look)
        if _SKIPPED_EDGE in edges:
            look = {"linestyle": "", "marker": "o", "markersize": 8, "mec": _SKIPPED_EDGE}
            handles.append(Line2D([], [], color=_SHADES(0.3), label="skipped", **look))
    return handles


def _outlines(instance: Instance, points: _Points, size: float) -> dict[int, _Points]:
    extent, corner = float(np.ptp(points, axis=0).max()) or 1.0, points.min(axis=0)
    turns = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    margin = np.column_stack([np.cos(turns), np.sin(turns)]) * size / 330
    # Hulls are found on a unit map, where huge coordinates cannot swallow the margin.
    hulls = {
        cluster: ConvexHull(((points[nodes, None] - corner) / extent + margin).reshape(-1, 2))
        for cluster, nodes in enumerate(instance.clusters)
        if len(nodes) > 1 and cluster not in instance.depots
    }
    if sum(hull.volume for hull in hulls.values()) > _MOST_COVER:
        return {}
    return {c: hull.points[hull.vertices] * extent + corner for c, hull in hulls.items()}
