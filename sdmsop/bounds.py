"""Upper bounds that cost next to nothing, in kernel units. `exact` finds stronger ones."""

import math

import numpy as np

from sdmsop.geography import Nearness, Reach
from sdmsop.kernels.constants import FAR
from sdmsop.kernels.layout import Problem


def reachable_profit(problem: Problem, reach: Reach) -> int:
    return int(problem.profit[reach.clusters].sum())


def knapsack_bound(problem: Problem, reach: Reach, nearness: Nearness) -> int:
    """The profit of a fractional knapsack in which a visit weighs its cheapest two arcs.

    Each arc serves two visits, so the capacity is twice the budgets.
    """
    visit = np.where(reach.usable, nearness.cheapest_visit, 2 * FAR)
    weight = np.minimum.reduceat(visit, problem.first[:-1])[reach.clusters]
    profit = problem.profit[reach.clusters]
    able = problem.budget >= reach.round_trip.min()
    capacity = 2 * int(problem.budget[able].sum())
    order = np.argsort(weight / np.maximum(profit, 1e-9), kind="stable")
    whole = int(np.searchsorted(np.cumsum(weight[order]), capacity, side="right"))
    if whole == len(order):
        return int(profit.sum())
    # Any price on weight gives a bound, so rounding in the order above cannot make it invalid.
    price = profit[order[whole]] / weight[order[whole]]
    bound = price * capacity + math.fsum(np.maximum(profit - price * weight, 0).tolist())
    return int(bound * (1 + 1e-12))
