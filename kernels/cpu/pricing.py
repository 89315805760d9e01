"""Prices an array of splices of one solution, each in a layer or two."""

from sdmsop.kernels.constants import FAR, NONE
from sdmsop.kernels.cpu.arcs import end_of, is_visitable
from sdmsop.kernels.cpu.layers import prefetch_layer
from sdmsop.kernels.cpu.plans import head_of, inline_splice_cost, profit_before
from sdmsop.kernels.cpu.results import flag_invalid, without_bonus
from sdmsop.kernels.cpu.wide import wide_cost
from sdmsop.kernels.layout import Plans, Pricing, Problem
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.native.lanes import alone
from sdmsop.kernels.native.views import after, first_row
from sdmsop.kernels.records import Indices
from sdmsop.kernels.rules import questions as rules

# The columns of `Pricing.splices`.
_HEAD, _LENGTH, _CLUSTER, _TAIL, _POSITION = range(5)
# Splices between asking memory for costs and using them.
_AHEAD = 8


@inlined
def _is_cut(problem: Problem, plan: Plans, route: int, position: int) -> bool:
    return bool(0 <= route < problem.travelers and 0 <= position <= plan.length[route])


@inlined
def _prefetch(problem: Problem, plan: Plans, splice: Indices) -> None:
    """With symmetric costs, the way on from a cluster is the way into it for the next cut."""
    if _is_cut(problem, plan, splice[_HEAD], splice[_LENGTH]):
        source = head_of(problem, plan, splice[_HEAD], splice[_LENGTH]).cluster
        prefetch_layer(problem, source, splice[_CLUSTER])


@inlined
def price_splices(problem: Problem, job: Pricing, item: int, worker: int) -> None:
    plan, splice = first_row(job.plans), job.splices[item]
    head, length, cluster = splice[_HEAD], splice[_LENGTH], splice[_CLUSTER]
    tail, position = splice[_TAIL], splice[_POSITION]
    if not (
        _is_cut(problem, plan, head, length)
        and _is_cut(problem, plan, tail, position)
        and (cluster == NONE or is_visitable(problem, cluster))
    ):
        flag_invalid(job.invalid)
        return
    _prefetch(problem, plan, job.splices[min(item + _AHEAD, len(job.splices) - 1)])
    cost = float(inline_splice_cost(problem, plan, head, length, cluster, tail, position))
    dropped, rest = plan.length[head] - length, plan.length[tail] - position
    # A tail's labels lead to its own route's end.
    is_unknown = cost >= FAR or end_of(problem, head) != end_of(problem, tail)
    if is_unknown and (length or rest or cluster != NONE):
        layers, behind = job.scratch.wide_layers[worker], after(plan.sequence[tail], position)
        ahead = plan.sequence[head]
        cost = wide_cost(problem, head, 0.0, layers, ahead, length, cluster, behind, rest)

    repeats = head == tail and position < length
    profit = profit_before(plan, head, length) + profit_before(plan, tail, plan.length[tail])
    profit -= profit_before(plan, tail, length if repeats else position)
    if cluster != NONE:
        holder, at = plan.holder[cluster], plan.position[cluster]
        if (holder == head and at < length) or (holder == tail and at >= position):
            repeats = True
        else:
            profit += problem.profit[cluster]
    fits = rules.allows_splice(problem, plan, head, length, dropped, cluster, tail, position, rest)
    if alone():
        job.cost[item] = cost / problem.cost_scale
        job.profit[item] = without_bonus(problem, job.required, item, profit) / problem.profit_scale
        job.feasible[item] = cost <= problem.budget[head] and fits and not repeats
