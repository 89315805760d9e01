"""Moves budget along and between routes, by penalties on cost that follow their excess."""

from numpy import float32

from sdmsop.kernels.board_layout import Board, Round, Steering
from sdmsop.kernels.constants import COST, OVERLOADED, PLACES, SERVICE
from sdmsop.kernels.cpu.board.charges import fee_for
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.native.lanes import alone, each, narrow, total
from sdmsop.kernels.records import Long, Single

_MOST_MARKUP = float32(30)


@inlined
def excess_of(steering: Steering, cost: Long, budget: Long) -> float32:
    """As a share of the budget, over what is aimed at."""
    share = float32(cost - budget) / max(float32(budget), float32(steering.least_budget))
    return float32(share - steering.aim)


@inlined
def _within(value: float32, most: Single) -> float32:
    return min(max(value, -float32(most)), float32(most))


@inlined
def excesses_around(
    problem: Problem, board: Board, steering: Steering, route: int, added: Long
) -> float32:
    """The sum of a route's excess before a change and after it."""
    budget, cost = problem.budget[route % problem.travelers], board.totals[route, COST]
    return float32(excess_of(steering, cost, budget) + excess_of(steering, cost + added, budget))


@inlined
def strain_of(
    problem: Problem, board: Board, steering: Steering, route: int, added: Long
) -> float32:
    """The cost that a change counts as for taking a route further from its budget, or else 0.

    A reward for coming nearer would make all of a round's steps overshoot together.
    """
    excesses = excesses_around(problem, board, steering, route, added)
    return max(float32(float32(added) * excesses * steering.stiffness), float32(0))


@inlined
def set_penalty(problem: Problem, job: Round, route: int) -> None:
    """It must follow the route's cost at once, or the two would swing."""
    board, steering = job.board, job.steering
    budget, cost = problem.budget[route % problem.travelers], board.totals[route, COST]
    rise = _within(steering.slope * excess_of(steering, cost, budget), steering.most_rise)
    common = board.common_penalty[route // problem.travelers]
    penalty = common * board.markup[route] * (float32(1) + rise)
    board.penalty[route] = max(penalty, job.tariff.price)


@inlined
def steer_overload(problem: Problem, job: Round, route: int) -> None:
    """Capacity is worth more on a route that pays more, as on one to a remote place."""
    board, steering, totals = job.board, job.steering, job.board.totals[route]
    if (problem.selective or problem.sliding) and steering.may_overload:
        factor = steering.overload_rise if totals[OVERLOADED] else steering.overload_fall
        strictness = max(board.strictness[route] * factor, steering.least_strictness)
        board.strictness[route] = min(strictness, steering.most_strictness)
        pay = board.penalty[route] * float32(totals[COST] - totals[SERVICE]) + steering.least_pay
        pay += fee_for(job, route % problem.travelers, narrow(totals[PLACES]))
        board.overload_penalty[route] = board.strictness[route] * pay


@inlined
def _steer_markups(problem: Problem, board: Board, steering: Steering, plan: int) -> float32:
    """Each follows its route's excess. Returns that of all routes together."""
    first, costs, budgets = plan * problem.travelers, 0, 0
    for traveler in each(problem.travelers):
        costs += board.totals[first + traveler, COST]
        budgets += problem.budget[traveler]
    usual = _within(excess_of(steering, total(costs), total(budgets)), steering.most_excess)
    for traveler in each(problem.travelers):
        route = first + traveler
        excess = excess_of(steering, board.totals[route, COST], problem.budget[traveler])
        change = steering.own_drift * (_within(excess, steering.most_excess) - usual)
        markup = board.markup[route] * (float32(1) + change)
        markup += steering.leak * (float32(1) - markup)
        board.markup[route] = min(max(markup, float32(1) / _MOST_MARKUP), _MOST_MARKUP)
    return usual


@inlined
def steer_plan(problem: Problem, board: Board, steering: Steering, plan: int) -> None:
    """The common penalty follows the excess of all routes together."""
    usual = _steer_markups(problem, board, steering, plan) if steering.drift else float32(0)
    if alone():
        common = board.common_penalty[plan] * (float32(1) + steering.drift * usual)
        board.common_penalty[plan] = min(max(common, steering.lowest), steering.highest)
