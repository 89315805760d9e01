"""Reads one walker's linked routes: see `Tours`."""

from sdmsop.kernels.cpu.arcs import arc
from sdmsop.kernels.layout import Problem, Tours
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.records import Long


@inlined
def start_slot(problem: Problem, traveler: int) -> int:
    return problem.clusters + 2 * traveler


@inlined
def slot_count(problem: Problem) -> int:
    return start_slot(problem, problem.travelers)


@inlined
def is_stop(problem: Problem, slot: int) -> bool:
    """Whether a slot is a cluster rather than a route's end."""
    return slot < problem.clusters


@inlined
def cluster_in(problem: Problem, slot: int) -> int:
    return slot if is_stop(problem, slot) else int(problem.ends[slot - problem.clusters])


@inlined
def turned(problem: Problem, node: int) -> int:
    """What a node becomes when the string of clusters around it is reversed."""
    if not problem.two_way:
        return node
    cluster = problem.cluster_of[node]
    return int(problem.first[cluster] + problem.first[cluster + 1] - 1 - node)


@inlined
def is_idle(problem: Problem, tour: Tours, traveler: int) -> bool:
    return not is_stop(problem, tour.next[start_slot(problem, traveler)])


@inlined
def leg_between(problem: Problem, tour: Tours, tail: int, head: int) -> Long:
    """An idle traveler costs nothing."""
    if is_stop(problem, min(tail, head)):
        return arc(problem, tour.node[tail], tour.node[head])
    return 0


@inlined
def saving_of(problem: Problem, tour: Tours, slot: int) -> Long:
    """Of the route without this stop."""
    tail = tour.previous[slot]
    return int(tour.leg[tail] + tour.leg[slot] - leg_between(problem, tour, tail, tour.next[slot]))
