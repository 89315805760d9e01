"""The departure at which a route of clusters costs least, by the DP with that as its parameter.

Times are whole numbers. So from a departure half a unit after one, a label that is no whole number
moves with the departure, and the others have waited. That holds until the next edge of a window, or
until a label that moves meets one that stays. The cost is least at such a point.
"""

import math

from sdmsop.kernels.constants import NONE
from sdmsop.kernels.cpu.arcs import arc_code, end_of, size_of, start_of
from sdmsop.kernels.cpu.timings import last_departure_of
from sdmsop.kernels.cpu.wide import relax_wide, set_out_wide
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native import reals as r
from sdmsop.kernels.native.jit import apart, inlined
from sdmsop.kernels.native.lanes import each, least
from sdmsop.kernels.native.vectors import true_cost
from sdmsop.kernels.records import Indices, Reals, RealTable
from sdmsop.kernels.rules import questions as rules


@inlined
def _moves(time: float) -> bool:
    return bool(r.floor(time) < time)


@inlined
def _steady_layer(problem: Problem, labels: Reals, source: int, target: int, span: float) -> float:
    for node in each(problem.first[target], problem.first[target + 1]):
        moving, staying = math.inf, math.inf
        for row in range(size_of(problem, source)):
            arrival = labels[row] + true_cost(arc_code(problem, problem.first[source] + row, node))
            moving = min(moving, arrival) if _moves(arrival) else moving
            staying = staying if _moves(arrival) else min(staying, arrival)
        if moving < staying:
            span = rules.steady_for(problem, node, moving, min(span, staying - moving))
    return float(least(span))


@apart
def _best_of_all(problem: Problem, traveler: int, layers: RealTable, route: Indices) -> float:
    time, latest = float(problem.departure[traveler]), float(last_departure_of(problem, traveler))
    chosen, lowest, span = time, math.inf, 0.0
    while time < latest or not span:
        source, side, end = start_of(problem, traveler), 0, math.inf
        set_out_wide(problem, traveler, time, layers[0])
        for node in each(problem.first[source], problem.first[source + 1]):
            span = rules.steady_for(problem, node, time, span)
        span = least(span)
        for at in range(len(route) + 1):
            target = route[at] if at < len(route) else end_of(problem, traveler)
            if target != NONE:
                span = _steady_layer(problem, layers[side], source, target, span)
                relax_wide(problem, layers[side], source, target, layers[1 - side])
                source, side = target, 1 - side
        for offset in each(size_of(problem, source)):
            end = min(end, layers[side, offset] + (span if _moves(layers[side, offset]) else 0.0))
        end, time = least(end), time + span
        if end == math.inf:
            break
        if end - time < lowest:
            chosen, lowest = time, end - time
        time, span = time + 0.5, latest - time - 0.5
    return float(chosen)


@inlined
def best_departure(problem: Problem, traveler: int, layers: RealTable, route: Indices) -> float:
    """NONE is skipped anywhere."""
    if problem.sliding:
        return _best_of_all(problem, traveler, layers, route)
    return float(problem.departure[traveler])
