"""Places on a map for stops that have only costs."""

import numpy as np
from numpy.typing import NDArray

from sdmsop.instance import Instance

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
