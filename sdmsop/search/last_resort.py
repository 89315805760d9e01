"""A plan for a search that has ended without one."""

import math

import numpy as np
from numpy.typing import NDArray

from sdmsop.instance import Instance
from sdmsop.packed.reach import direct_trips
from sdmsop.search.state import Search

# Arcs that the greedy plan may look at, which take about a tenth of a second.
_MOST_ARCS = 3_000_000
# Ways tried where no cluster can be reached directly.
_MOST_WAYS = 200


def offer_greedy_plan(search: Search) -> None:
    """Go on to the best profit per cost each time. This needs no preparation and no kernel."""
    instance, worth = search.instance, search.instance.profits.copy()
    worth[list(instance.required)] += worth.sum() + 1
    turns = max(1, _MOST_ARCS // instance.node_count)
    paths = [list[int]() for _ in instance.budgets]
    for rank, traveler in enumerate(np.argsort(-instance.budgets, kind="stable").tolist()):
        if 3 * rank < turns or not any(paths):
            stops = _greedy_stops(instance, traveler, worth, max(1, turns // instance.travelers))
            paths[traveler] = _with_ends(instance, traveler, stops) if stops else []
    search.offer_nodes(paths, trim_to=math.inf)


def _greedy_stops(
    instance: Instance, traveler: int, worth: NDArray[np.float64], most: int
) -> list[int]:
    """Takes their worth away. Times are those of the middle of a service."""
    nodes, half = np.arange(instance.node_count), instance.service / 2
    legs, homeward = direct_trips(instance, [traveler])
    time, spare = instance.departure[traveler], instance.capacities[traveler]
    deadline, hours = time + instance.budgets[traveler], instance.hours
    if hours is not None and not instance.open_routes:
        deadline = min(deadline, hours.hull[instance.clusters[instance.ends[traveler]], 1].max())
    latest, may_visit = deadline - homeward, instance.permits.allow(slice(None), traveler)
    stops: list[int] = []
    while len(stops) < min(most, instance.max_stops[traveler]):
        begin = time + legs if hours is None else hours.served(nodes, time + legs - half) + half
        pays = worth * may_visit * (instance.demands <= spare).all(axis=1)
        fitting = np.flatnonzero((pays[instance.cluster_of] > 0) & (begin <= latest))
        if not len(fitting):
            break
        stop = fitting[((begin[fitting] - time) / pays[instance.cluster_of[fitting]]).argmin()]
        cluster = instance.cluster_of[stop]
        time, spare, worth[cluster] = begin[stop], spare - instance.demands[cluster], 0
        legs = instance.travel_cost(stop, nodes) + half + half[stop]
        stops.append(int(stop))
    return stops


def _with_ends(instance: Instance, traveler: int, stops: list[int]) -> list[int]:
    starts, ends = (instance.clusters[c[traveler]] for c in (instance.starts, instance.ends))
    path = [int(starts[instance.travel_cost(starts, stops[0]).argmin()]), *stops]
    if instance.open_routes:
        return path
    return [*path, int(ends[instance.travel_cost(stops[-1], ends).argmin()])]


def offer_indirect_plan(search: Search) -> None:
    """One route along a shortest way, for costs where only a detour reaches any cluster."""
    problem, tries = search.problem, _MOST_WAYS
    for traveler in np.argsort(-problem.budget, kind="stable").tolist():
        ways, idle = search.reach.ways[traveler], [list[int]()] * traveler
        is_open, trip = ways.open_to(problem, traveler) & (problem.profit > 0), ways.distance.sum(0)
        paying = np.flatnonzero(is_open[problem.cluster_of] & search.reach.usable)
        for node in paying[np.argsort(trip[paying], kind="stable")][:tries]:
            search.offer(search.packing.as_routes([*idle, ways.through(problem, node)]))
            tries -= 1
            if search.best.profit or not tries:
                return
