"""Upper bounds in kernel units: two that cost next to nothing, and what a solver proves."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.constants import FAR
from sdmsop.packed.prepared import Prepared
from sdmsop.search.best import Best
from sdmsop.search.grain import common_unit, tolerance

# With prices, a value meets a bound that it is within this share of.
_CLOSE = 1e-9


class Bound:
    """The least upper bound known. A part that is not prepared yet adds none."""

    def __init__(self, prepared: Prepared) -> None:
        self._prepared, self._proved, self._optimum = prepared, math.inf, math.inf

    def tighten(self, bound: float) -> None:
        self._proved = min(self._proved, bound)

    def settle(self, best: Best) -> None:
        """Its value is proven the highest."""
        self._optimum = best.value

    @property
    def is_settled(self) -> bool:
        return self._optimum < math.inf

    @cached_property
    def reachable(self) -> int:
        """The profit of all clusters in reach."""
        return int(self._prepared.problem.profit[self._prepared.reach.clusters].sum())

    @cached_property
    def _knapsack(self) -> int:
        return knapsack_bound(self._prepared, self._prepared.problem.profit)

    @cached_property
    def _plain_knapsack(self) -> int:
        problem = self._prepared.problem
        return knapsack_bound(self._prepared, problem.profit % problem.bonus)

    def least(self) -> float:
        knapsack = self._knapsack if self._prepared.has_lists else math.inf
        return min(self._proved, self.reachable, knapsack)

    @cached_property
    def _net_profit(self) -> NDArray[np.int64]:
        """Of each cluster, less the price of the travel that its visit takes at least."""
        prepared, packing = self._prepared, self._prepared.packing
        travel = np.minimum(prepared.cheapest_visit, 2 * FAR) / 2 - packing.service
        price = packing.price * np.minimum.reduceat(travel, prepared.problem.first[:-1])
        paid = np.floor(price.clip(-prepared.problem.bonus, prepared.problem.bonus)).astype(
            np.int64
        )
        return np.asarray(np.maximum(prepared.problem.profit - paid, 0))

    @cached_property
    def _net_knapsack(self) -> int:
        return knapsack_bound(self._prepared, self._net_profit)

    def on_value(self) -> float:
        """See `Best.value`."""
        prepared, least = self._prepared, self.least()
        if self.is_settled:
            return self._optimum
        if prepared.packing.price and prepared.has_lists:
            least = min(least, self._net_knapsack)
        value = least - prepared.problem.bonus * prepared.problem.required
        if fee := prepared.packing.fees.min():
            # Either somebody travels, or nothing is earned.
            return max(
                value - fee * _fewest_routes(prepared),
                -prepared.problem.bonus * prepared.problem.required,
            )
        return value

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
        if self._prepared.instance.is_priced or self.is_settled:
            return self.on_value() <= best.value + _CLOSE * abs(best.value)
        # Kernel profits are rounded up, so the best solution may hold less than they say.
        rounding = 0 if self._prepared.packing.exact_profits else len(best.solution.clusters)
        profit = best.profit
        return profit == self.reachable or self.least() - profit + rounding < self.grain

    def stated_beside(self, best: Best) -> float:
        """In the instance's units, for solutions with at least as many required clusters."""
        instance = self._prepared.instance
        if not self._prepared.has("reach"):
            return float(instance.profits.sum()) + instance.base_profit
        is_exact = instance.is_priced or best.profit == self.reachable or self._unit
        if (is_exact or self.is_settled) and self.is_met_by(best):
            return best.solution.objective
        problem = self._prepared.problem
        bound = self.on_value() + problem.bonus * (problem.required - best.solution.required)
        if best.solution.required < problem.required:
            has_lists = self._prepared.has_lists
            bound = min(
                bound, self._plain_knapsack if has_lists else self.reachable % problem.bonus
            )
        return max(best.solution.objective, bound / problem.profit_scale + instance.base_profit)


def _fewest_routes(prepared: Prepared) -> int:
    """Of a plan that is not idle, and visits all required clusters."""
    problem, required = prepared.problem, list(prepared.instance.required)
    needs = (
        np.searchsorted(np.cumsum(np.sort(room)[::-1]), weight[required].sum()) + 1
        for rule in problem.rules
        for weight, room in rule.knapsacks(problem)
    )
    return int(min(max(needs, default=1), problem.travelers))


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
