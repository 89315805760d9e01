"""The window that an arrival falls into: the first that has not closed, or else the last."""

from sdmsop.kernels.constants import EARLIEST, LATEST
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.records import Long


@inlined
def window_at(problem: Problem, node: int, time: Long) -> int:
    low, high = problem.first_window[node], problem.first_window[node + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        is_over = problem.windows[middle, LATEST] < time
        low, high = middle + 1 if is_over else low, high if is_over else middle
    return int(low)


@inlined
def opening_at(problem: Problem, node: int, time: Long) -> Long:
    if problem.gapped:
        return int(problem.windows[window_at(problem, node, time), EARLIEST])
    return int(problem.opening[node])


@inlined
def closing_at(problem: Problem, node: int, time: Long) -> Long:
    if problem.gapped:
        return int(problem.windows[window_at(problem, node, time), LATEST])
    return int(problem.closing[node])
