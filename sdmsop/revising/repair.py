"""Makes an earlier route keep today's limits, by dropping as little as it can."""

from itertools import product

import numpy as np

from sdmsop import checking
from sdmsop.instance import Instance

# After so many single stops, twice as many go each time.
_CAREFUL_DROPS = 20
_MOST_ENDS = 400


def path_through(instance: Instance, stops: list[int], traveler: int) -> list[int]:
    """With the ends that suit them best."""
    if not stops:
        return []
    starts, ends = (
        instance.clusters[own[traveler]].tolist() for own in (instance.starts, instance.ends)
    )
    tails = [[]] if instance.open_routes else [[end] for end in ends]
    paths = [[start, *stops, *tail] for start, tail in product(starts, tails)][:_MOST_ENDS]
    return min(paths, key=lambda path: _faults(instance, path, traveler)) if paths[1:] else paths[0]


def _faults(instance: Instance, path: list[int], traveler: int) -> tuple[int, float]:
    route = checking.describe(instance, path, traveler)
    return len(checking.late_places(instance, path, route)), route.cost


def repaired(instance: Instance, stops: list[int], traveler: int) -> list[int]:
    """The path, with its ends."""
    stops = [n for n in stops if instance.permits.allow(instance.cluster_of[n], traveler)]
    path, dropped = path_through(instance, stops, traveler), 0
    while len(checking.stops_of(instance, path)):
        route = checking.describe(instance, path, traveler)
        if not any(checking.broken_limits(instance, path, route, traveler)):
            return path
        suspects = _least_worth(instance, path)[: max(dropped - _CAREFUL_DROPS, 1)]
        options = [np.delete(path, suspects).tolist()]
        if instance.hours is not None and len(suspects) == 1:
            # A window that has moved makes its stop late, or the stops behind it.
            waits = np.diff(checking.timetable(instance, path, traveler).waited, prepend=0)
            late = checking.late_places(instance, path, route)
            places = [
                *late[:1],
                np.nan_to_num(waits[: late[0] + 1] if len(late) else waits).argmax(),
            ]
            last = len(checking.stops_of(instance, path))
            options += [np.delete(path, min(max(at, 1), last)).tolist() for at in places]
        path = min(options, key=lambda own: _faults(instance, own, traveler))
        dropped += len(suspects)
    return []


def _least_worth(instance: Instance, path: list[int]) -> list[int]:
    """The places of its stops, by their profit for the cost that they add."""
    nodes = np.array(path + path[-1:] * instance.open_routes)
    legs = np.minimum(instance.travel_cost(nodes[:-1], nodes[1:]), 1e100)
    skips = np.minimum(instance.travel_cost(nodes[:-2], nodes[2:]), 1e99)
    skips[-1] *= not instance.open_routes
    added = (legs[:-1] + legs[1:] - skips + instance.service[nodes[1:-1]]).clip(min=1e-100)
    clusters = instance.cluster_of[nodes[1:-1]]
    is_needed = np.isin(clusters, instance.required) & (added < 1e98)
    return list((1 + np.lexsort((-added, instance.profits[clusters] / added, is_needed))).tolist())
