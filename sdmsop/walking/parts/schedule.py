"""The course of a search in parts: try shapes, cross the best with others, anneal the winner."""

from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from sdmsop.search.state import Search
from sdmsop.search.stopping import Limits, Stopper
from sdmsop.walking.parts.annealing import Annealer, Draft, Heat
from sdmsop.walking.parts.cut import MOST_CLUSTERS
from sdmsop.walking.parts.ground import Ground
from sdmsop.walking.parts.plan import Plan
from sdmsop.walking.parts.pool import Pool
from sdmsop.walking.parts.shapes import reshaped
from sdmsop.walking.walkers import DEFAULT_WALKERS


class _Recipe(NamedTuple):
    hope: float  # see `reshaped`
    tour_share: float  # of the tour's cost that its strings keep


class _Style(NamedTuple):
    recipes: tuple[_Recipe, ...]  # tried in turn, and then the best again
    crossings: tuple[str, ...]  # in turn
    trial_heat: float  # for new shapes and reheated copies
    trial_steps: int  # for each cluster
    final_heat: float


# One route follows lines and clumps, which true costs judge well and much heat destroys.
_ONE_ROUTE = _Style(
    (_Recipe(0.0, 0.8), _Recipe(0.4, 0.95), _Recipe(0.5, 0.55)),
    ("strings", "strings", "reheat"),
    trial_heat=0.5,
    trial_steps=12,
    final_heat=1.0,
)
# Several each pick a way through a field. Heat finds others, and crossing keeps the best of each.
_SEVERAL_ROUTES = _Style(
    (_Recipe(0.5, 0.55), _Recipe(0.3, 0.7), _Recipe(0.8, 0.6)),
    ("reheat", "reheat", "routes", "strings"),
    trial_heat=2.0,
    trial_steps=25,
    final_heat=0.5,
)
_CROSSING_HOPE = 0.3
_CROSSING_HEAT = 0.2
_CROSSING_STEPS = 12
# The shares of the limit by which new shapes, and then crossings, end.
_SHAPES_UNTIL = 0.25
_CROSSINGS_UNTIL = 0.65
# A coarse search's iterations, and the most of the limit that it gets.
_SHAPE_EFFORT = (900, 0.15)
_CROSSING_EFFORT = (500, 0.05)
# The most of the limit that a trial gets: of one plan, and of several side by side.
_TRIAL_SHARES = (0.1, 0.2)
_MOST_AT_ONCE = 16
_KEPT = 8
_TRIAL_COLD = 0.05
_FINAL_COLD = 0.03
_FIRM_SHARE = 0.12
# A coarse problem has too few strings for more travelers.
_MOST_SHAPED_TRAVELERS = 60
# The first price, in the plan's mean profit per budget, for long routes and for short ones.
_FIRST_PRICE = (0.95, 0.3)
# Once everything is collected, the price is so low that no stop is given up.
_SHORTENING_HEAT = Heat(0.05, 0.05, 1.0)
_LEAST_PRICE = 1e-3


def search_in_parts(
    search: Search, walkers: int | None, stop: Stopper, shorten: bool
) -> Iterator[None]:
    """Pauses after each course. Under a stagnation limit, each is as long as that."""
    ground, limits = Ground(search), stop.limits
    if limits.stagnation is None:
        _Course(search, stop, ground, walkers, shorten).run()
        yield
    while not (stop.reached() or search.proven or limits.stagnation is None):
        seconds = None if limits.seconds is None else max(stop.seconds_left(), 0)
        own = Stopper(Limits(seconds, int(min(limits.stagnation, stop.iterations_left()))))
        before = search.best.profit
        try:
            _Course(search, own, ground, walkers, shorten).run()
        finally:
            stop.iterations += own.iterations
        if search.best.profit > before:
            stop.note_gain()
        yield


class _Course:
    def __init__(
        self, search: Search, stop: Stopper, ground: Ground, walkers: int | None, shorten: bool
    ) -> None:
        def done() -> bool:
            return stop.reached() or (search.proven and not shorten)

        self._search, self._stop, self._ground, self._shorten = search, stop, ground, shorten
        self._done, self._annealer = done, Annealer(search, stop, ground, walkers, done)
        self._style = _ONE_ROUTE if search.problem.travelers == 1 else _SEVERAL_ROUTES
        width = self._annealer.rounds.width
        self._walkers = walkers or max(width, DEFAULT_WALKERS)
        self._at_once = int(
            np.clip(width * MOST_CLUSTERS // len(ground.clusters), 1, _MOST_AT_ONCE)
        )
        self._pool = Pool(search)
        self._drafts: list[Draft] = []  # the best first

    def run(self) -> None:
        search, ground = self._search, self._ground
        given = [Plan.best_of(search)] if search.best.profit else []
        greedy = ground.greedy_plan()
        if self._done():
            return
        if self._shorten:
            self._shorten_routes(Plan.best_of(search))
        elif (
            search.problem.travelers > _MOST_SHAPED_TRAVELERS
            or ground.has_short_routes
            or ground.is_ruled
        ):
            plan = max([*given, greedy], key=lambda plan: plan.profit)
            self._finish(self._drafted([plan])[0], self._style.final_heat)
        else:
            self._search_shapes(given, greedy)

    def _search_shapes(self, given: list[Plan], greedy: Plan) -> None:
        style, first = self._style, self._style.recipes[0]
        plans = self._shapes(first)
        # A given plan is tried too, and so is the greedy one where strings serve poorly.
        plans += [*given, *[greedy] * (greedy.profit > plans[0].profit)]
        if self._at_once == 1 and not self._annealer.has_time(
            self._work(style.trial_steps), _TRIAL_SHARES[0]
        ):
            best = max(plans, key=lambda plan: plan.fitted().profit)
            self._finish(self._drafted([best])[0], style.final_heat if given else style.trial_heat)
            return
        scores = [(self._try(plans, style.trial_heat, style.trial_steps), first)]
        while self._is_before(_SHAPES_UNTIL):
            turn = len(scores)
            is_new = turn < len(style.recipes)
            recipe = style.recipes[turn] if is_new else sorted(scores)[-1 - turn % 2][1]
            score = self._try(self._shapes(recipe), style.trial_heat, style.trial_steps)
            scores.append((score, recipe))
        for turn, kind in enumerate(cycle(style.crossings)):
            if not self._is_before(_CROSSINGS_UNTIL):
                break
            self._cross(kind, turn)
        self._finish(self._drafts[0], style.final_heat)

    def _is_before(self, share: float) -> bool:
        return not self._done() and self._stop.progress() < share

    def _finish(self, draft: Draft, heat: float) -> None:
        self._annealer.anneal([draft], Heat(heat, _FINAL_COLD, _FIRM_SHARE), 1.0)

    def _shorten_routes(self, plan: Plan) -> None:
        plan.untangle(deeply=True)
        price = np.full(len(plan.lengths), _LEAST_PRICE * self._ground.price)
        self._annealer.anneal([Draft(plan, price)], _SHORTENING_HEAT, 1.0)

    def _shapes(self, recipe: _Recipe) -> list[Plan]:
        idle = Plan.of(self._search, [[]] * self._search.problem.travelers)
        tour = self._ground.thinned_tour(recipe.tour_share)
        return self._reshaped(idle, tour, recipe.hope, _SHAPE_EFFORT)

    def _cross(self, kind: str, turn: int) -> None:
        best, style = self._drafts[0], self._style
        # Copies side by side already differ enough to be crossed.
        if kind == "reheat" and self._at_once == 1:
            self._try([best.plan.copy()], style.trial_heat, style.trial_steps)
        elif kind == "routes":
            plans = self._pool.recombined(best.plan, float(np.median(best.price)), self._at_once)
            self._try(plans, _CROSSING_HEAT, _CROSSING_STEPS)
        elif kind == "strings":
            tour = self._ground.thinned_tour(style.recipes[0].tour_share)
            donors, plan = [*(draft.plan for draft in self._drafts[1:]), tour], best.plan.fitted()
            spare = donors[turn % len(donors)].without(plan)
            plans = self._reshaped(plan, spare, _CROSSING_HOPE, _CROSSING_EFFORT)
            self._try(plans, _CROSSING_HEAT, _CROSSING_STEPS)

    def _reshaped(
        self, plan: Plan, spare: Plan, hope: float, effort: tuple[int, float]
    ) -> list[Plan]:
        if self._stop.seconds_left() <= 0:
            return [plan.copy()]
        limits = self._stop.share(*effort)
        return reshaped(
            self._search, self._stop, plan, spare, hope, limits, self._walkers, self._at_once
        )

    def _work(self, steps_per_cluster: int) -> int:
        return steps_per_cluster * len(self._ground.clusters)

    def _drafted(self, plans: list[Plan]) -> list[Draft]:
        search, ground = self._search, self._ground
        if self._drafts:
            price = float(np.median(self._drafts[0].price))
        else:
            profit = float(search.prepared.usual_profit[plans[0].clusters].sum())
            mean = profit / max(int(search.problem.budget.sum()), 1)
            price = max(mean, _LEAST_PRICE * ground.price) * _FIRST_PRICE[ground.has_short_routes]
        for plan in plans:
            plan.untangle()
            plan.choose_nodes()
        return [Draft(plan, np.full(search.problem.travelers, price)) for plan in plans]

    def _try(self, plans: list[Plan], heat: float, steps_per_cluster: int) -> float:
        """Anneal plans briefly, and keep the best drafts. Returns the best score among these."""
        drafts, until = (
            self._drafted(plans),
            self._stop.progress() + _TRIAL_SHARES[self._at_once > 1],
        )
        self._annealer.anneal(
            drafts, Heat(heat, _TRIAL_COLD, 0.0), until, self._work(steps_per_cluster)
        )
        for draft in drafts:
            self._pool.add(draft.plan)
        self._drafts = sorted([*self._drafts, *drafts], key=lambda draft: -draft.score)[:_KEPT]
        return max(draft.score for draft in drafts)
