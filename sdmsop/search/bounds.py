"""Upper bounds in kernel units: two that cost next to nothing, and what a solver proves."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.constants import FAR
from sdmsop.kernels.layout import Problem
from sdmsop.packed.prepared import Prepared
from sdmsop.packed.reach import Reach
from sdmsop.search.best import Best
from sdmsop.search.grain import common_unit, tolerance


class Bound:
    """The least upper bound known. A part that is not prepared yet adds none."""

    def __init__(self, prepared: Prepared) -> None:
        self._prepared, self._proved = prepared, math.inf

    def tighten(self, bound: float) -> None:
        self._proved = min(self._proved, bound)

    @cached_property
    def _reachable(self) -> int:
        return reachable_profit(self._prepared.problem, self._prepared.reach)

    @cached_property
    def _knapsack(self) -> int:
        return knapsack_bound(self._prepared, self._prepared.problem.profit)

    @cached_property
    def _plain_knapsack(self) -> int:
        problem = self._prepared.problem
        return knapsack_bound(self._prepared, problem.profit % problem.bonus)

    def least(self) -> float:
        knapsack = self._knapsack if self._prepared.has_lists else math.inf
        return min(self._proved, self._reachable, knapsack)

    @cached_property
    def _profits(self) -> NDArray[np.float64]:
        return self._prepared.instance.profits[self._prepared.reach.clusters]

    @cached_property
    def _unit(self) -> float | None:
        return common_unit(self._profits)

    @cached_property
    def grain(self) -> float:
        """In kernel units. `optimal` means that no gain of this much remains."""
        return (self._unit or tolerance(self._profits)) * self._prepared.problem.profit_scale

    def is_met_by(self, best: Best) -> bool:
        if not self._prepared.has("reach"):
            return False
        # Kernel profits are rounded up, so the best solution may hold less than they say.
        rounding = 0 if self._prepared.packing.exact_profits else len(best.solution.clusters)
        profit = best.profit
        return profit == self._reachable or self.least() - profit + rounding < self.grain

    def stated_beside(self, best: Best) -> float:
        """In the instance's units, for solutions with at least as many required clusters."""
        instance = self._prepared.instance
        if not self._prepared.has("reach"):
            return float(instance.profits.sum()) + instance.base_profit
        if best.profit == self._reachable or (self._unit and self.is_met_by(best)):
            return best.solution.profit
        problem = self._prepared.problem
        bound = self.least() - problem.bonus * best.solution.required
        if best.solution.required < problem.required:
            has_lists = self._prepared.has_lists
            bound = min(
                bound, self._plain_knapsack if has_lists else self._reachable % problem.bonus
            )
        return max(best.solution.profit, bound / problem.profit_scale + instance.base_profit)


def reachable_profit(problem: Problem, reach: Reach) -> int:
    return int(problem.profit[reach.clusters].sum())


def knapsack_bound(prepared: Prepared, profit: NDArray[np.int64]) -> int:
    """The least profit of fractional knapsacks for cost, and for what the rules limit.

    A visit weighs its cheapest two arcs. Each arc serves two visits, so budgets count twice.
    """
    problem, reach = prepared.problem, prepared.reach
    visit = np.where(reach.usable, prepared.cheapest_visit, 2 * FAR)
    able = [ways.open_to(problem, traveler).any() for traveler, ways in enumerate(reach.ways)]
    knapsacks = [(np.minimum.reduceat(visit, problem.first[:-1]), 2 * problem.budget)]
    knapsacks += [own for rule in problem.rules for own in rule.knapsacks(problem)]
    return min(
        _filled(profit[reach.clusters], weight[reach.clusters], int(room[able].sum()))
        for weight, room in knapsacks
    )


def _filled(profit: NDArray[np.int64], weight: NDArray[np.int64], capacity: int) -> int:
    order = np.argsort(weight / np.maximum(profit, 1e-9), kind="stable")
    whole = int(np.searchsorted(np.cumsum(weight[order]), capacity, side="right"))
    if whole == len(order):
        return int(profit.sum())
    # Any price on weight gives a bound, so rounding in the order above cannot make it invalid.
    price = profit[order[whole]] / weight[order[whole]]
    bound = price * capacity + math.fsum(np.maximum(profit - price * weight, 0).tolist())
    return int(bound * (1 + 1e-12))
