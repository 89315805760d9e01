"""The DP in float64, for the routes whose cost does not fit below FAR."""

import math

from sdmsop.kernels.constants import NONE
from sdmsop.kernels.cpu.arcs import arc_code, end_of, size_of, start_of
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import apart, compiled
from sdmsop.kernels.native.lanes import each, least
from sdmsop.kernels.native.vectors import true_cost
from sdmsop.kernels.records import Indices, Reals, RealTable
from sdmsop.kernels.rules import questions as rules


@compiled
def set_out_wide(problem: Problem, traveler: int, departure: float, labels: Reals) -> None:
    start = start_of(problem, traveler)
    for offset in each(size_of(problem, start)):
        labels[offset] = rules.served_wide(problem, problem.first[start] + offset, departure)


@compiled
def relax_wide(problem: Problem, labels: Reals, source: int, target: int, result: Reals) -> float:
    """Returns the least label."""
    lowest = math.inf
    for offset in each(size_of(problem, target)):
        node, best = problem.first[target] + offset, math.inf
        for row in range(size_of(problem, source)):
            code = arc_code(problem, problem.first[source] + row, node)
            arrival = labels[row] + true_cost(code)
            if arrival < best:
                best = arrival
        result[offset] = rules.served_wide(problem, node, best)
        lowest = min(lowest, result[offset])
    return float(least(lowest))


@apart
def wide_cost(
    problem: Problem,
    traveler: int,
    departure: float,
    layers: RealTable,
    head: Indices,
    head_length: int,
    middle: int,
    tail: Indices,
    tail_length: int,
) -> float:
    """The cost of a head, one cluster and a tail. NONE is skipped anywhere."""
    source, side, lowest = start_of(problem, traveler), 0, 0.0
    set_out_wide(problem, traveler, departure, layers[0])
    for step in range(head_length + tail_length + 2):
        target = end_of(problem, traveler)
        if step < head_length:
            target = head[step]
        elif step == head_length:
            target = middle
        elif step <= head_length + tail_length:
            target = tail[step - head_length - 1]
        if target != NONE and lowest < math.inf:
            lowest = relax_wide(problem, layers[side], source, target, layers[1 - side])
            source, side = target, 1 - side
    return lowest - departure
