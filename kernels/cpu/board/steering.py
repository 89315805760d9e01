"""Moves budget along and between routes, by penalties on cost that follow their excess."""

from numpy import float32

from sdmsop.kernels.board_layout import Board, Steering
from sdmsop.kernels.constants import COST
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.native.lanes import alone, each, total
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
def strain_of(
    problem: Problem, board: Board, steering: Steering, route: int, added: Long
) -> float32:
    """The cost that a change counts as for taking a route further from its budget, or else 0.

    A reward for coming nearer would make all of a round's steps overshoot together.
    """
    budget, cost = problem.budget[route % problem.travelers], board.totals[route, COST]
    excesses = excess_of(steering, cost, budget) + excess_of(steering, cost + added, budget)
    return max(float32(float32(added) * excesses * steering.stiffness), float32(0))


@inlined
def set_penalty(problem: Problem, board: Board, steering: Steering, route: int) -> None:
    """It must follow the route's cost at once, or the two would swing."""
    budget, cost = problem.budget[route % problem.travelers], board.totals[route, COST]
    rise = _within(steering.slope * excess_of(steering, cost, budget), steering.most_rise)
    common = board.common_penalty[route // problem.travelers]
    board.penalty[route] = common * board.markup[route] * (float32(1) + rise)


@inlined
def steer_plan(problem: Problem, board: Board, steering: Steering, plan: int) -> None:
    """The common penalty follows the excess of all routes together, and a markup each one's own."""
    first, costs, budgets = plan * problem.travelers, 0, 0
    for traveler in each(problem.travelers):
        costs, budgets = (
            costs + board.totals[first + traveler, COST],
            budgets + problem.budget[traveler],
        )
    usual = _within(excess_of(steering, total(costs), total(budgets)), steering.most_excess)
    common = board.common_penalty[plan] * (float32(1) + steering.drift * usual)
    for traveler in each(problem.travelers):
        route = first + traveler
        excess = excess_of(steering, board.totals[route, COST], problem.budget[traveler])
        change = steering.own_drift * (_within(excess, steering.most_excess) - usual)
        markup = board.markup[route] * (float32(1) + change)
        markup += steering.leak * (float32(1) - markup)
        board.markup[route] = min(max(markup, float32(1) / _MOST_MARKUP), _MOST_MARKUP)
    if alone():
        board.common_penalty[plan] = min(max(common, steering.lowest), steering.highest)
