"""What a search in parts knows of the whole: where it may go, and a tour through it all."""

import math
from functools import cached_property

import numpy as np

from sdmsop.kernels.constants import FAR, NONE
from sdmsop.packed.rules import load_share
from sdmsop.search.state import Search
from sdmsop.walking.parts.plan import Plan

# Rounding lets a detour reach a little further than the direct trip.
_REACH_MARGIN = 1.001
# Only the tour's short stretches are used, so far-reaching moves would be wasted on it.
_TOUR_SPAN = 2000
# The most clusters for which it is untangled deeply: in all, and for each second of a time limit.
_MOST_DEEP = 20_000
_DEEP_PER_SECOND = 1000
# Work on the tour ends, done or not, after this share of the time that was left.
_TOUR_SHARE = 0.4
# Stages of a thinning. Straightening the tour between them saves stops that would look dear.
_THINNINGS = 3
# With fewer stops than this, routes go into parts whole and keep to their budgets.
_SHORT_ROUTE = 40
# Loads bind if greedy routes use this much of their limits.
_BINDING_LOAD = 0.9


class Ground:
    def __init__(self, search: Search) -> None:
        self._search, problem, reach = search, search.problem, search.reach
        strain = np.minimum.reduceat(reach.strain, problem.first[:-1])[reach.clusters]
        self.clusters = reach.clusters[strain <= max(_REACH_MARGIN, strain.min())]
        self.hopeful = np.zeros(problem.clusters, bool)
        self.hopeful[self.clusters] = True
        # Whether a rule binds rather than the budgets, so that no price on cost can steer routes.
        # A required cluster that does not fit would pay any price.
        self.is_ruled = bool(problem.timed) or search.best.solution.required < problem.required
        self._thinned: dict[float, Plan] = {}
        stop = search.stop
        self._seconds = math.inf if stop.limits.counts_work else stop.seconds_left()
        self._reserve = 0.0 if self._seconds == math.inf else (1 - _TOUR_SHARE) * self._seconds

    def greedy_plan(self) -> Plan:
        """Each route begins with a random cluster, so that they spread out."""
        search = self._search
        seeds = search.random.choice(self.clusters, search.problem.travelers)
        plan = Plan.greedy(search, self.clusters, seeds, is_tour=False)
        plan.choose_nodes()
        plan.offer()
        self.is_ruled |= load_share(search.problem, plan.clusters) > _BINDING_LOAD
        return plan

    @cached_property
    def tour(self) -> Plan:
        tour = Plan.greedy(self._search, self.clusters, [NONE], is_tour=True)
        self._untangle(tour)
        tour.choose_nodes()
        most = min(_MOST_DEEP, _DEEP_PER_SECOND * self._seconds)
        self._untangle(tour, len(self.clusters) <= most)
        return tour

    def thinned_tour(self, share: float) -> Plan:
        """Without the stops that pay least, down to a share of its cost."""
        if share not in self._thinned:
            tour = self._thinned[share] = self.tour.copy()
            cost = tour.costs()
            goal = np.maximum(cost * share, self._search.problem.budget.sum())
            for limit in np.linspace(cost, goal, _THINNINGS + 1)[1:]:
                if self._search.stop.seconds_left() <= self._reserve:
                    break
                tour.thin(limit)
                tour.choose_nodes()
                self._untangle(tour)
        return self._thinned[share]

    def _untangle(self, tour: Plan, deeply: bool = False) -> None:
        tour.untangle(deeply, _TOUR_SPAN, self._reserve)

    @cached_property
    def leg(self) -> float:
        """The usual cost from one stop of the tour to the next."""
        legs = self.tour.legs
        return max(float(legs[legs < FAR].mean()), 1.0)

    @cached_property
    def price(self) -> float:
        """The tour's profit for a unit of cost."""
        return max(float(self._search.prepared.usual_profit[self.clusters].mean()), 1e-3) / self.leg

    @cached_property
    def has_short_routes(self) -> bool:
        budget = self._search.problem.budget
        return bool(min(budget.max() / self.leg, len(self.clusters) / len(budget)) < _SHORT_ROUTE)
