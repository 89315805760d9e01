"""Numbers clusters by place, so that all that a step reads of its neighbours lies together."""

import math
from copy import copy

import numpy as np
from numpy.typing import NDArray

from sdmsop.instance import Instance

# Clusters in a square that is as wide as a strip.
_SQUARE = 25


def order_by_place(instance: Instance) -> NDArray[np.intp]:
    """Strip by strip, by one node of each cluster. Starts and ends keep their numbers."""
    assert instance.coordinates is not None
    order = np.arange(len(instance.clusters))
    moved = np.delete(order, np.append(instance.starts, instance.ends))
    last_node = np.zeros_like(order)
    np.maximum.at(last_node, instance.cluster_of, np.arange(instance.node_count))
    across, along = instance.coordinates[last_node[moved], :2].T
    strip, length = np.empty_like(moved), math.isqrt(_SQUARE * len(order))
    strip[np.argsort(across, kind="stable")] = np.arange(len(moved)) // length
    order[moved] = moved[np.lexsort((along, strip))]
    return order


def renumbered(instance: Instance, order: NDArray[np.intp]) -> Instance:
    """For an `order` that leaves the starts and ends. `replace` would check every cluster again."""
    own, number_of, listed = copy(instance), np.argsort(order), order.tolist()
    for name in ("clusters", "cluster_ids", "allowed"):
        if values := getattr(instance, name):
            setattr(own, name, tuple(map(values.__getitem__, listed)))
    own.profits, own.demand = instance.profits[order], instance.demand[order]
    own.cluster_of = number_of[instance.cluster_of]
    own.required = tuple(np.sort(number_of[list(instance.required)]).tolist())
    for derived in ("permits", "_digest"):
        vars(own).pop(derived, None)
    return own
