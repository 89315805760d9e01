"""What a search on a board knows of the whole, from a greedy plan: its scales, and what binds."""

import math

import numpy as np

from sdmsop.kernels.constants import FAR
from sdmsop.search.state import Search
from sdmsop.walking.large.board import Contender, fitted
from sdmsop.walking.large.plan import Plan

# Where travel has no price, all of a plan's is worth this share of the least gain.
_TIE_BREAK = 0.01


def greedy_plan(search: Search) -> Plan:
    """Each route begins with a random cluster, so that they spread out."""
    hopeful = search.prepared.vicinity.hopeful
    return Plan.greedy(search, search.random.choice(hopeful, search.problem.travelers))


class Ground:
    def __init__(self, search: Search) -> None:
        self._search, problem, tuning = search, search.problem, search.tuning.ground
        self.clusters = len(search.prepared.vicinity.hopeful)
        self.greedy = plan = fitted(search, greedy_plan(search))
        # The usual cost from one stop to the next, and profit for a unit of cost.
        legs = plan.legs[(plan.legs > 0) & (plan.legs < FAR)]
        self.leg = max(float(legs.mean() if len(legs) else problem.budget.max() / 2), 1.0)
        stops = plan.clusters[problem.profit[plan.clusters] > 0]
        profits = search.prepared.usual_profit[stops if len(stops) else search.reach.clusters]
        self.penalty = max(max(float(profits.mean()), 1e-3) / self.leg, search.packing.price)
        # Whether a rule binds rather than the budgets, so that no penalty on cost can steer routes.
        # A required cluster that does not fit would pay any penalty.
        self.is_ruled = (
            bool(problem.ordered)
            or max(search.best.solution.required, plan.profit // problem.bonus) < problem.required
            or search.prepared.rule_use(plan.clusters) > tuning.binding_use
        )
        stops_each = min(problem.budget.max() / self.leg, self.clusters / problem.travelers)
        self.is_firm = self.is_ruled or bool(stops_each < tuning.short_route)

    def contender(self, plan: Plan, most_share: float = math.inf) -> Contender:
        share = min(
            self._search.tuning.ground.first_penalty[self.is_firm + self.is_ruled], most_share
        )
        profit = self._search.prepared.usual_profit[plan.clusters].sum()
        penalty = share * max(profit / max(int(plan.legs.sum()), 1), self.penalty / 3)
        return Contender(plan, max(penalty, self._search.packing.price))

    def true_penalty(self) -> float:
        """The price of travel, or else one that only breaks ties."""
        search = self._search
        if search.packing.price:
            return search.packing.price
        gains = search.packing.fees[search.packing.fees > 0].tolist()
        if search.instance.profits[search.reach.clusters].any():
            gains.append(search.bound.grain)
        return float(_TIE_BREAK * min(gains, default=1.0) / max(search.best.cost, self.leg))

    def leg_of(self, cost: float, arcs: int) -> float:
        """A plan's usual one, unless it is still little more than long empty arcs."""
        return float(np.clip(cost / max(arcs, 1), self.leg / 3, 3 * self.leg))
