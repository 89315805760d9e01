"""The DP in float64, for the routes whose cost does not fit below FAR."""

import math

from sdmsop.kernels.constants import NONE
from sdmsop.kernels.cpu.jit import compiled
from sdmsop.kernels.cpu.layers import arc_code, size_of
from sdmsop.kernels.cpu.vectors import true_cost
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.records import Array


@compiled
def relax_wide(problem: Problem, labels: Array, source: int, target: int, result: Array) -> None:
    for offset in range(size_of(problem, target)):
        best = math.inf
        for row in range(size_of(problem, source)):
            code = arc_code(problem, problem.first[source] + row, problem.first[target] + offset)
            total = labels[row] + true_cost(code)
            if total < best:
                best = total
        result[offset] = best


@compiled
def wide_cost(
    problem: Problem,
    layers: Array,
    head: Array,
    head_length: int,
    middle: int,
    tail: Array,
    tail_length: int,
) -> float:
    """The cost of a head, one cluster and a tail. NONE is skipped anywhere."""
    source, side = problem.start, 0
    for offset in range(size_of(problem, source)):
        layers[0, offset] = 0.0
    for step in range(head_length + tail_length + 2):
        if step < head_length:
            target = head[step]
        elif step == head_length:
            target = middle
        elif step <= head_length + tail_length:
            target = tail[step - head_length - 1]
        else:
            target = problem.end
        if target != NONE:
            relax_wide(problem, layers[side], source, target, layers[1 - side])
            source, side = target, 1 - side
    best = math.inf
    for offset in range(size_of(problem, problem.end)):
        if layers[side, offset] < best:
            best = layers[side, offset]
    return best
