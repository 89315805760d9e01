"""Follows a route in time, node by node.

Where the departure slides, a route is followed from its first departure, and then from each later
one that leads to other windows. `next_departure` gives those.
"""

from typing import NamedTuple

from sdmsop.kernels.constants import FAR
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.records import Long
from sdmsop.kernels.rules import questions as rules


class Timing(NamedTuple):
    time: Long  # FAR once the traveler has come too late
    busy: Long  # the sum of the legs
    departure: Long  # the last that keeps to the same windows


@inlined
def last_departure_of(problem: Problem, traveler: int) -> Long:
    return rules.last_departure(problem, traveler, problem.departure[traveler])


@inlined
def deadline_of(problem: Problem, traveler: int) -> Long:
    return int(last_departure_of(problem, traveler) + problem.budget[traveler])


@inlined
def advance(problem: Problem, timing: Timing, leg: Long, node: int) -> Timing:
    time, busy = rules.served(problem, node, min(timing.time + leg, FAR)), timing.busy + leg
    if not problem.sliding:
        return Timing(time, busy, timing.departure)
    return Timing(time, busy, rules.open_until(problem, node, time, timing.departure + busy) - busy)


@inlined
def set_off(problem: Problem, traveler: int, departure: Long, node: int) -> Timing:
    return advance(problem, Timing(departure, 0, last_departure_of(problem, traveler)), 0, node)


@inlined
def cost_so_far(timing: Timing) -> Long:
    """With the waiting that no later departure saves, or FAR."""
    return FAR if timing.time >= FAR else max(timing.time - timing.departure, timing.busy)


@inlined
def next_departure(problem: Problem, traveler: int, timing: Timing) -> Long:
    """After a whole route. FAR if no later one can cost less."""
    waits = problem.sliding != 0 and timing.busy < cost_so_far(timing) < FAR
    may_delay = waits and timing.departure < last_departure_of(problem, traveler)
    return timing.departure + 1 if may_delay else FAR
