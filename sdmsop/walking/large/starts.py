"""New plans to anneal: greedy ones, and coarse solutions over the strings of a giant tour."""

from functools import cached_property

import numpy as np

from sdmsop.kernels.constants import NONE
from sdmsop.search.state import Search
from sdmsop.tuning.large import Recipe
from sdmsop.walking.large.annealing import Cooling, PlanAnnealer
from sdmsop.walking.large.board import Contender
from sdmsop.walking.large.coarse import coarse_plans
from sdmsop.walking.large.ground import greedy_plan
from sdmsop.walking.large.plan import Plan
from sdmsop.walking.walkers import DEFAULT_WALKERS


class Starts:
    """A giant tour goes through all clusters, as the route of a first traveler with room for it."""

    def __init__(self, search: Search, annealer: PlanAnnealer) -> None:
        self._search, self._annealer, self._tuning = search, annealer, search.tuning.coarse
        self._ground, self._stop = annealer.ground, annealer.stop
        self._idle = [list[int]()] * search.problem.travelers
        self._thinned: dict[float, Plan] = {}

    @property
    def may_be_coarse(self) -> bool:
        problem, steps = self._search.problem, self._annealer.pace.steps_on_one_route()
        has_time = steps >= self._tuning.least_sweeps * self._ground.clusters
        is_free = not (problem.ruled or self._ground.is_firm)
        return has_time and is_free and problem.travelers <= self._tuning.most_travelers

    def fresh(self) -> list[Plan]:
        """One for each plan that is annealed at once. Greedy ones serve where strings do not."""
        plans = self.coarse(self._tuning.recipe) if self.may_be_coarse else []
        plans = [plan for plan in plans if plan.profit > self._ground.greedy.profit]
        plans = plans or [self._ground.greedy]
        return plans + [greedy_plan(self._search) for _ in range(self._annealer.plans - len(plans))]

    def coarse(self, recipe: Recipe) -> list[Plan]:
        idle = Plan.of(self._search, self._idle)
        return self.crossed(idle, self.thinned_tour(recipe.tour_share), recipe.hope)

    def crossed(self, plan: Plan, spare: Plan, hope: float) -> list[Plan]:
        """From the strings of a plan that fits the budgets, and those of another."""
        if self._stop.seconds_left() <= 0:
            return [plan]
        kind, annealer = plan.profit > 0, self._annealer
        limits = self._stop.share(self._tuning.iterations[kind], self._tuning.shares[kind])
        walkers = min(max(annealer.pace.walkers, DEFAULT_WALKERS), self._tuning.most_walkers)
        return coarse_plans(
            self._search, self._stop, plan, spare, hope, limits, walkers, annealer.plans
        )

    @cached_property
    def _tour(self) -> Plan:
        stops = Plan.greedy(self._search, [NONE], is_tour=True).nodes[1:-1]
        tour = Plan.of(self._search, [stops, *self._idle[1:]])
        least = self._search.tuning.steering.penalty_range[0]
        return self._annealed(tour, int(tour.legs.sum()), least, is_thinning=False)

    def thinned_tour(self, share: float) -> Plan:
        """Without the stops that pay least, down to about a share of its cost."""
        if share not in self._thinned:
            cost = max(int(share * self._tour.legs.sum()), int(self._search.problem.budget.sum()))
            self._thinned[share] = self._annealed(self._tour, cost, self._tuning.tour_penalty, True)
        return self._thinned[share]

    def _annealed(self, tour: Plan, cost: int, penalty: float, is_thinning: bool) -> Plan:
        temperatures = self._tuning.tour_temperatures
        return self._annealer.anneal(
            [Contender(tour, penalty * self._ground.penalty)],
            Cooling(*temperatures, is_firm=not is_thinning, is_steered=is_thinning),
            self._stop.progress() + self._tuning.tour_limit,
            self._tuning.tour_sweeps[is_thinning] * self._ground.clusters,
            cost * (np.arange(len(self._idle)) == 0),
        )[0].plan
