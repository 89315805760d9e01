"""What routes on a board pay beside the penalty on their legs: see `Tariff`."""

from numpy import float32

from sdmsop.kernels.board_layout import Round, Tally
from sdmsop.kernels.constants import COST, NEVER, WAITING
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.records import Long
from sdmsop.kernels.rules import questions as rules


@inlined
def worth_of(problem: Problem, job: Round, cluster: int) -> float32:
    return float32(float32(problem.profit[cluster]) + job.tariff.trifle)


@inlined
def refund_at(job: Round, node: int) -> float32:
    """Legs hold the service beside them, which is no travel."""
    if not len(job.board.service):
        return float32(0)
    return float32(job.tariff.price * float32(job.board.service[node]))


@inlined
def loyalty_to(job: Round, traveler: int, cluster: int) -> float32:
    is_own = len(job.tariff.owner) > 0 and job.tariff.owner[cluster] == traveler
    return float32(job.tariff.loyalty) if is_own else float32(0)


@inlined
def fee_for(job: Round, traveler: int, stops: int) -> float32:
    if not job.tariff.has_fees or not stops:
        return float32(0)
    share = float32(stops) / (float32(stops) + job.tariff.spread)
    return float32((job.tariff.fee[traveler] + job.tariff.surcharge) * share)


@inlined
def charge_for_overload(
    problem: Problem, job: Round, tally: Tally, index: int, route: int
) -> float32:
    if not (problem.selective and job.steering.may_overload):
        return float32(0)
    share = rules.overload(problem, tally, index, float32(0))
    return float32(job.board.overload_penalty[route] * share)


@inlined
def forced_share(problem: Problem, job: Round, tally: Tally, index: int, cluster: int) -> float32:
    """The overload of a route with a cluster that it does not take, or NEVER if too much."""
    if not job.steering.may_overload:
        return NEVER
    share = rules.overload_with(problem, tally, index, cluster, float32(0))
    return share if share < job.steering.most_overload else NEVER


@inlined
def most_cost(problem: Problem, job: Round, traveler: int) -> Long:
    """Under firm budgets. A route that slides may work overtime, which counts as overload."""
    budget = int(problem.budget[traveler])
    return budget + int(float32(budget) * job.steering.most_overtime) if problem.sliding else budget


@inlined
def overtime_rate(problem: Problem, job: Round, route: int) -> float32:
    budget = max(problem.budget[route % problem.travelers], 1)
    has_overtime = problem.sliding != 0 and job.steering.most_overtime > 0
    return job.board.overload_penalty[route] / float32(budget) if has_overtime else float32(0)


@inlined
def charge_for_time(problem: Problem, job: Round, route: int, cost: Long, busy: Long) -> float32:
    """For waiting and overtime, on a route that costs so much with its waiting and without."""
    charge = job.tariff.waiting * job.board.penalty[route] * float32(cost - busy)
    if problem.sliding:
        overtime = max(cost - problem.budget[route % problem.travelers], 0)
        charge += overtime_rate(problem, job, route) * float32(overtime)
    return float32(charge)


@inlined
def present_charge_for_time(problem: Problem, job: Round, route: int) -> float32:
    busy = job.board.totals[route, COST]
    return charge_for_time(problem, job, route, busy + job.board.totals[route, WAITING], busy)
