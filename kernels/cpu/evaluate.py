"""The layered DP, budget check and profit of whole candidates.

Each pass over a block of them is a function of its own, so that what the candidates share is read
once, and stays in registers.
"""

from sdmsop.kernels.constants import FAR, NONE
from sdmsop.kernels.cpu.arcs import arc, end_of, is_visitable, start_of
from sdmsop.kernels.cpu.compact import compact_costs
from sdmsop.kernels.cpu.layers import (
    departure_of,
    join,
    least_label,
    origin_of,
    prefetch_layer,
    relax,
    set_out,
)
from sdmsop.kernels.cpu.leaving import best_departure
from sdmsop.kernels.cpu.results import flag_invalid, without_bonus
from sdmsop.kernels.cpu.wide import wide_cost
from sdmsop.kernels.layout import Evaluation, Problem
from sdmsop.kernels.native.jit import apart, inlined, twinned
from sdmsop.kernels.native.lanes import alone
from sdmsop.kernels.records import Array, Costs, Long
from sdmsop.kernels.rules import questions as rules

# A matrix with more cells than this does not stay in the second-level cache.
_CACHED_CELLS = 1 << 18
# With 16 bits and no branch in a usual layer, misses up to this size hide behind other layers.
_CACHED_COMPACT_CELLS = 1 << 20
# So many candidates stay in the first-level cache from one pass to the next.
_BLOCK = 128
# The stamp of a cluster in which no route may stop.
_BARRED = 1 << 62


@inlined
def write_profit(problem: Problem, job: Evaluation, item: int, profit: Long, fits: bool) -> None:
    profit = without_bonus(problem, job.required, item, profit)
    job.profit[item] = profit / problem.profit_scale + job.base_profit
    job.feasible[item] = fits and (not len(job.required) or job.required[item] == problem.required)


@inlined
def cost_to_end(problem: Problem, traveler: int, source: int, labels: Costs, spare: Costs) -> Long:
    """Of a route whose last stop has these labels. At least FAR if kernel units do not reach."""
    end = end_of(problem, traveler)
    if source == start_of(problem, traveler):
        return 0
    if not problem.ordered:
        return join(problem, labels, source, end, origin_of(problem, end))
    relax(problem, problem.cost, labels, source, end, spare)
    time = least_label(problem, spare, end)
    return time - departure_of(problem, traveler) if time < FAR else FAR


@inlined
def write_cost(
    problem: Problem, job: Evaluation, item: int, traveler: int, worker: int, cost: float
) -> bool:
    """Given what `cost_to_end` has found. Returns whether the route keeps its limits."""
    route = job.routes[item, traveler]
    if cost >= (1 if problem.sliding else FAR):
        layers = job.scratch.wide_layers[worker]
        departure = best_departure(problem, traveler, layers, route)
        cost = wide_cost(problem, traveler, departure, layers, route, len(route), NONE, route, 0)
    if alone():
        job.cost[item, traveler] = cost / problem.cost_scale
    return bool((cost <= problem.budget[traveler]) & rules.allows_route(problem, traveler, route))


@apart
def _count_profits(problem: Problem, job: Evaluation, first: int, last: int, stamps: Array) -> bool:
    """Of the distinct clusters. Returns whether all are valid."""
    profits, travelers, routes = problem.profit, problem.travelers, job.routes
    clusters = max(problem.clusters, 0)  # which makes the test of a range one comparison
    for traveler in range(travelers):
        stamps[start_of(problem, traveler)] = stamps[end_of(problem, traveler)] = _BARRED
    before = stamps[clusters] + 1 - first
    stamps[clusters] += last - first
    for item in range(first, last):
        stamp, profit, feasible = before + item, 0, True
        for traveler in range(travelers):
            route = routes[item, traveler]
            for position in range(len(route)):
                cluster = route[position]
                if 0 <= cluster < clusters and stamps[cluster] < stamp:
                    stamps[cluster], profit = stamp, profit + profits[cluster]
                elif cluster != NONE:
                    if not is_visitable(problem, cluster):
                        return False
                    feasible = False
        write_profit(problem, job, item, profit, feasible)
    return True


@inlined
def _route_cost(
    problem: Problem, traveler: int, route: Array, upcoming: Array, prefetching: bool, layers: Array
) -> int:
    """Memory can fetch the costs of the `upcoming` route while this one's layers are computed."""
    source = before = start_of(problem, traveler)
    labels, result, spare = origin_of(problem, source), layers[0], layers[1]
    if problem.ordered:
        labels = spare
        set_out(problem, NONE, departure_of(problem, traveler), source, labels)
    for position in range(len(route)):
        target = route[position]
        if target != NONE:
            if prefetching:
                prefetch_layer(problem, before, upcoming[position])
                before = upcoming[position]
            relax(problem, problem.cost, labels, source, target, result)
            source, labels, result, spare = target, result, spare, result
    return cost_to_end(problem, traveler, source, labels, result)


@inlined
def _path_cost(problem: Problem, traveler: int, route: Array) -> int:
    """With one node in each cluster."""
    tail, total = start_of(problem, traveler), 0
    for position in range(len(route)):
        if route[position] != NONE:
            total += arc(problem, tail, route[position])
            tail = route[position]
    if tail == start_of(problem, traveler):
        return 0
    return total + arc(problem, tail, end_of(problem, traveler))


@apart
def _layered_cost(
    problem: Problem, route: Array, upcoming: Array, traveler: int, layers: Array
) -> int:
    if len(problem.cost) <= _CACHED_CELLS:
        return _route_cost(problem, traveler, route, route, False, layers)
    return _route_cost(problem, traveler, route, upcoming, True, layers)


@apart
def _find_costs(
    problem: Problem, job: Evaluation, first: int, last: int, traveler: int, worker: int
) -> None:
    """In kernel units, and at least FAR where those do not reach."""
    if len(job.compact_cost):
        labels = job.scratch.compact_labels[worker]
        if len(job.compact_cost) <= _CACHED_COMPACT_CELLS:
            compact_costs(problem, job, first, last, traveler, False, labels)
        else:
            compact_costs(problem, job, first, last, traveler, True, labels)
    elif problem.widest == 1 and not problem.ordered:
        for item in range(first, last):
            job.cost[item, traveler] = _path_cost(problem, traveler, job.routes[item, traveler])
    else:
        for item in range(first, last):
            route, upcoming = (
                job.routes[item, traveler],
                job.routes[min(item + 1, last - 1), traveler],
            )
            layers = job.scratch.layers[worker]
            job.cost[item, traveler] = _layered_cost(problem, route, upcoming, traveler, layers)


@apart
def _check_limits(
    problem: Problem, job: Evaluation, first: int, last: int, traveler: int, worker: int
) -> None:
    costs, feasible = job.cost, job.feasible
    for item in range(first, last):
        feasible[item] &= write_cost(problem, job, item, traveler, worker, costs[item, traveler])


@twinned
@inlined
def evaluate(problem: Problem, job: Evaluation, first: int, last: int, worker: int) -> None:
    for begin in range(first, last, _BLOCK):
        end = min(begin + _BLOCK, last)
        if not _count_profits(problem, job, begin, end, job.scratch.stamps[worker]):
            flag_invalid(job.invalid)
            return
        for traveler in range(problem.travelers):
            _find_costs(problem, job, begin, end, traveler, worker)
            _check_limits(problem, job, begin, end, traveler, worker)
