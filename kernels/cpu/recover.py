"""The nodes that the DP chooses. Works in float64, so routes of any cost have them."""

import math

from sdmsop.kernels.constants import NONE
from sdmsop.kernels.cpu.arcs import arc_code, end_of, size_of, start_of
from sdmsop.kernels.cpu.leaving import best_departure
from sdmsop.kernels.cpu.wide import relax_wide, set_out_wide
from sdmsop.kernels.layout import Problem, Recovery
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.lanes import (
    abreast,
    alone,
    each,
    earlier_lanes_with,
    lanes_with,
    where_least,
    widen,
    within,
)
from sdmsop.kernels.native.vectors import true_cost
from sdmsop.kernels.native.views import after
from sdmsop.kernels.records import Indices, Reals


@inlined
def _best_node(problem: Problem, labels: Reals, cluster: int, successor: int) -> int:
    first = problem.first[cluster]
    best, node = math.inf, first
    for offset in each(size_of(problem, cluster)):
        cost = labels[offset]
        if successor != NONE:
            cost += true_cost(arc_code(problem, first + offset, successor))
        if cost < best:
            best, node = cost, first + offset
    return int(where_least(best, node))


@compiled
def _recover_route(
    problem: Problem, job: Recovery, traveler: int, route: Indices, stops: Indices, worker: int
) -> None:
    for stop in each(len(stops)):
        stops[stop] = NONE
    count = 1
    for position in abreast(len(route)):
        is_stop = within(position, len(route)) and route[position] != NONE
        place = count + earlier_lanes_with(is_stop)
        if is_stop:
            stops[place] = route[position]
        count += lanes_with(is_stop)
    if count == 1:
        return
    if alone():
        stops[0], stops[count] = start_of(problem, traveler), end_of(problem, traveler)

    at, trail = widen(0), job.trails.labels[worker]
    departure = best_departure(problem, traveler, job.trails.layers[worker], route)
    set_out_wide(problem, traveler, departure, trail)
    for stop in range(count):
        following = at + size_of(problem, stops[stop])
        relax_wide(problem, after(trail, at), stops[stop], stops[stop + 1], after(trail, following))
        at = following

    node = NONE
    for stop in range(count, -1, -1):
        node = _best_node(problem, after(trail, at), stops[stop], node)
        if alone():
            stops[stop] = job.names[node]
        if stop:
            at -= size_of(problem, stops[stop - 1])


@compiled
def recover_nodes(problem: Problem, job: Recovery, item: int, worker: int) -> None:
    for traveler in range(problem.travelers):
        route, stops = job.routes[item, traveler], job.nodes[item, traveler]
        _recover_route(problem, job, traveler, route, stops, worker)
