"""Where stops and routes are on the globe, and how long the legs are."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.instance import Instance
from sdmsop.model.metrics import longitudes_first


def longitudes_and_latitudes(instance: Instance, user: str) -> NDArray[np.float64]:
    if instance.coordinates is None or not instance.is_geographic:
        raise InputError(f"{user} needs stops with latitude and longitude: write .xlsx or .csv")
    return longitudes_first(instance.coordinates, instance.distance)


def line_along(instance: Instance, points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Through a route's longitudes and latitudes, on the streets if they are known."""
    return instance.roads.line_through(points) if instance.roads else points


def leg_lengths(instance: Instance, nodes: Sequence[int]) -> list[float]:
    """In kilometres. Empty if the instance has no `distances`."""
    known = instance.distances
    return [] if known is None else list(known[list(nodes[:-1]), list(nodes[1:])].tolist())


def route_length(instance: Instance, nodes: Sequence[int]) -> float:
    return round(math.fsum(leg_lengths(instance, nodes)), 1)
