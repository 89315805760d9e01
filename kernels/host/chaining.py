"""Greedy routes that go on to the nearest cluster each time, in time linear in their length."""

import math
from typing import NamedTuple

from numpy import float32

from sdmsop.kernels.board_layout import Tally
from sdmsop.kernels.constants import NONE
from sdmsop.kernels.cpu.arcs import arc, end_of, start_of
from sdmsop.kernels.cpu.board.opening import list_of
from sdmsop.kernels.cpu.timings import Timing, advance, cost_so_far, set_off
from sdmsop.kernels.host.jobs import Chaining
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.views import after, local
from sdmsop.kernels.records import Array
from sdmsop.kernels.rules import questions as rules

_new_tally = local(Tally)

# Clusters sampled when none is left near the route. More make a shorter jump.
_SAMPLE = 1000


class _Tip(NamedTuple):
    """Of a route so far."""

    traveler: int
    node: int
    timing: Timing


@compiled
def _way_home(problem: Problem, traveler: int, node: int, timing: Timing) -> int:
    """The first node of the traveler's end that is in reach, or NONE."""
    end = end_of(problem, traveler)
    for home in range(problem.first[end], problem.first[end + 1]):
        cost = cost_so_far(advance(problem, timing, arc(problem, node, home), home))
        if cost <= problem.budget[traveler]:
            return home
    return NONE


@inlined
def _can_return(problem: Problem, job: Chaining, traveler: int, node: int, timing: Timing) -> bool:
    if len(job.homeward):
        return bool(timing.time + job.homeward[node] <= problem.budget[traveler])
    return _way_home(problem, traveler, node, timing) != NONE


@compiled
def _cheapest(
    problem: Problem, job: Chaining, tally: Tally, tip: _Tip, clusters: Array, end: int, stride: int
) -> int:
    """The best node of the free clusters listed, from which the end is still in reach, or NONE."""
    (traveler, tail, timing), chosen, least = tip, NONE, math.inf
    for index in range(0, end, stride):
        cluster = clusters[index]
        for node in range(problem.first[cluster], problem.first[cluster + 1] * job.free[cluster]):
            leg = arc(problem, tail, node)
            ratio, there = float(leg), advance(problem, timing, leg, node)
            if not job.is_tour:
                equivalent = rules.with_equivalent(problem, cluster, float32(1), float32(0))
                added = cost_so_far(there) - cost_so_far(timing)
                ratio = (added + 1.0 + equivalent) * problem.weight[cluster]
            if ratio < least and (
                job.is_tour
                or (
                    rules.takes_cluster(problem, tally, 0, cluster)
                    and _can_return(problem, job, traveler, node, there)
                )
            ):
                chosen, least = node, ratio
    return chosen


@compiled
def _close_up(job: Chaining, count: int) -> int:
    kept = 0
    for index in range(count):
        job.choices[kept] = job.choices[index]
        kept += job.free[job.choices[index]]
    return kept


@compiled
def _set_out(problem: Problem, traveler: int) -> _Tip:
    """From the first node of the start that is open."""
    start, departure = start_of(problem, traveler), problem.departure[traveler]
    node = problem.first[start]
    for other in range(node + 1, problem.first[start + 1]):
        if rules.served(problem, other, departure) < rules.served(problem, node, departure):
            node = other
    return _Tip(traveler, node, set_off(problem, traveler, departure, node))


@compiled
def chain_paths(problem: Problem, job: Chaining, _item: int, _worker: int) -> None:
    nodes, place, choices, taken = job.nodes, 0, len(job.choices), 0
    for route in range(len(job.seed)):
        tip, depth, node = _set_out(problem, route), 0, NONE
        job.bounds[route], nodes[place], tally = place, tip.node, _new_tally()
        rules.begin_tally(problem, tally, 0, route)
        if job.seed[route] != NONE:
            node = _cheapest(problem, job, tally, tip, after(job.seed, route), 1, 1)
        while True:
            # Where nothing is left nearby, look beside the stops before, and at last anywhere.
            while node == NONE and depth:
                near = job.vicinity.near[list_of(problem, job.vicinity, job.stack[depth - 1])]
                node = _cheapest(problem, job, tally, tip, near, len(near), 1)
                depth -= node == NONE
            if node == NONE:
                if 2 * taken > choices:
                    choices, taken = _close_up(job, choices), 0
                node = _cheapest(
                    problem, job, tally, tip, job.choices, choices, 1 + choices // _SAMPLE
                )
            if node == NONE:
                break
            tip = _Tip(
                route, node, advance(problem, tip.timing, arc(problem, tip.node, node), node)
            )
            rules.count_stop(problem, tally, 0, problem.cluster_of[node], 1)
            nodes[place + 1] = job.stack[depth] = node
            job.free[problem.cluster_of[node]] = False
            place, depth, taken, node = place + 1, depth + 1, taken + 1, NONE
        home = _way_home(problem, route, tip.node, tip.timing)
        nodes[place + 1] = problem.first[end_of(problem, route)] if home == NONE else home
        place += 2
    job.bounds[len(job.seed)] = place
