"""Where the stops are on a map, also those that have only costs."""

import math

import numpy as np
from numpy.typing import NDArray

from sdmsop.instance import Instance
from sdmsop.model.metrics import in_degrees, longitudes_first

_LANDMARKS = 100


def embed(instance: Instance) -> NDArray[np.float64]:
    """Classical multidimensional scaling, from the costs to a sample of the nodes (pivot MDS)."""
    nodes = np.arange(instance.node_count)
    landmarks = nodes[:: max(1, len(nodes) // _LANDMARKS)]
    costs = np.minimum(
        instance.travel_cost(nodes[:, None], landmarks),
        instance.travel_cost(landmarks, nodes[:, None]),
    )
    squared = np.minimum(costs, costs.max(where=costs < np.inf, initial=1.0)) ** 2
    squared -= squared.mean(axis=0)
    squared -= squared.mean(axis=1, keepdims=True)
    directions, weights, _ = np.linalg.svd(squared, full_matrices=False)
    points = (directions * np.sqrt(weights))[:, :2]
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))


def positions(instance: Instance) -> tuple[NDArray[np.float64], float]:
    """Where each node is drawn, and how much longer a unit up is than one across."""
    if instance.coordinates is None:
        return embed(instance), 1.0
    if not instance.is_geographic:
        return instance.coordinates[:, :2], 1.0
    north, east = in_degrees(instance.coordinates, instance.distance).T
    # Measured from the depot, a region across the date line stays in one piece.
    home = east[instance.clusters[instance.starts[0]][0]]
    points = np.column_stack([(east - home + 180) % 360 - 180 + home, north])
    return points, 1 / max(math.cos(math.radians(north.mean())), 0.1)


def course_of(instance: Instance, points: NDArray[np.float64]) -> NDArray[np.float64]:
    """The line that is drawn through some `positions`."""
    if not instance.roads:
        return points
    line = instance.roads.line_through(longitudes_first(points[:, ::-1], "great-circle")).copy()
    line[:, 0] += 360 * ((points[0, 0] - line[:, 0]) / 360).round()
    return line


def streets_of(instance: Instance, points: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    """Around some `positions`: the main ones and the others, or none."""
    return instance.roads.streets_around(points) if instance.roads else []


def axis_titles(instance: Instance) -> tuple[str, str]:
    if instance.coordinates is None:
        return "positions estimated from the costs", ""
    return ("longitude", "latitude") if instance.is_geographic else ("", "")
