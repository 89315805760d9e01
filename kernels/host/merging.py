"""The savings method of Clarke and Wright: every stop begins as a route, and routes are joined."""

from sdmsop.kernels.board_layout import Tally
from sdmsop.kernels.constants import NONE
from sdmsop.kernels.cpu.arcs import arc
from sdmsop.kernels.cpu.board.pieces import keeps_direction
from sdmsop.kernels.cpu.timings import advance, cost_so_far, set_off
from sdmsop.kernels.host.jobs import Merging
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.views import local
from sdmsop.kernels.rules import questions as rules

_new_tally = local(Tally)
_BEFORE, _AFTER = range(2)


@inlined
def _onward(job: Merging, node: int, previous: int) -> int:
    before, after = job.beside[node, _BEFORE], job.beside[node, _AFTER]
    return int(after if before == previous else before)


@compiled
def _fits(problem: Problem, job: Merging, stop: int) -> bool:
    """The string from one of its ends."""
    tally, node, previous = _new_tally(), job.ends[0], NONE
    timing, budget = set_off(problem, 0, problem.departure[0], node), problem.budget[0]
    rules.begin_tally(problem, tally, 0, 0)
    while stop != NONE:
        timing, cluster = (
            advance(problem, timing, arc(problem, node, stop), stop),
            problem.cluster_of[stop],
        )
        if cost_so_far(timing) > budget or not rules.takes_cluster(problem, tally, 0, cluster):
            return False
        rules.count_stop(problem, tally, 0, cluster, 1)
        node, previous, stop = stop, stop, _onward(job, stop, previous)
    timing = advance(problem, timing, arc(problem, node, job.ends[1]), job.ends[1])
    return bool(cost_so_far(timing) <= budget)


@inlined
def _free_side(problem: Problem, job: Merging, node: int, side: int) -> int:
    """The one asked for, or the other if the string may be turned around, or NONE."""
    if job.beside[node, side] == NONE:
        return side
    return NONE if keeps_direction(problem) or job.beside[node, 1 - side] != NONE else 1 - side


@compiled
def merge_strings(problem: Problem, job: Merging, _item: int, _worker: int) -> None:
    for index in range(len(job.pairs)):
        tail, head = job.pairs[index, 0], job.pairs[index, 1]
        out, into = _free_side(problem, job, tail, _AFTER), _free_side(problem, job, head, _BEFORE)
        if out != NONE and into != NONE and job.far_end[tail] != head:
            first, last = job.far_end[tail], job.far_end[head]
            job.beside[tail, out], job.beside[head, into] = head, tail
            if _fits(problem, job, first):
                job.far_end[first], job.far_end[last] = last, first
            else:
                job.beside[tail, out] = job.beside[head, into] = NONE


@compiled
def list_strings(_problem: Problem, job: Merging, _item: int, _worker: int) -> None:
    count = 0
    for index in range(len(job.heads)):
        previous, stop = NONE, job.heads[index]
        while stop != NONE:
            job.listed[count], count = stop, count + 1
            previous, stop = stop, _onward(job, stop, previous)
