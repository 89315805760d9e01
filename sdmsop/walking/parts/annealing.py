"""Anneals plans round by round, and moves budget between their parts by a price on each route."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.constants import FAR, LANES
from sdmsop.search.state import Search
from sdmsop.search.stopping import Stopper
from sdmsop.walking.parts.cut import Cut
from sdmsop.walking.parts.ground import Ground
from sdmsop.walking.parts.plan import Plan
from sdmsop.walking.parts.rounds import Rounds
from sdmsop.walking.tuning import filling

# A step under a price. It inserts only what pays, and so is much quicker than one that fills.
_PRICED = {
    "lenience": 0.6,
    "noise": 1.0,
    "sites": 6,
    "second_rate": 0.0,
    "thrift": 0.0,
    "string": 5,
    "overshoot": 0,
}
_FILLING_STRING = 6
_OVERSHOOT_LEGS = 3
# Arcs in a piece of a long route, and the most in a short route that stays whole.
_PIECE = 6
_WHOLE_PIECE = 48
# Each end of a piece pins a time and a load, so with those fewer ends are better.
_RULED_PIECE = 14
# The share of parts of short routes that also get unvisited clusters from anywhere.
_STRANGER_RATE = 0.5
# Under a price, a stretch may grow by this share and so many legs in a round, and a route may be
# over its budget by this share between rounds.
_GROWTH_SHARE = 0.5
_GROWTH_LEGS = 8
_MOST_EXCESS = 0.08
# A price changes by these times its route's excess and that excess's change, and at most by this.
_INTEGRAL_GAIN = 1.0
_PROPORTIONAL_GAIN = 1.5
_MOST_CHANGE = 0.3
_MOST_RISE = 0.15  # as one round at too high a price can cost a route half its stops
# Below this share of its budget, a route's price drops under the others' at once. Else they take
# its last stops, and an empty route does not grow again.
_LOW_USE = 0.75
_LOWEST_LEVEL = 0.4  # of the others' price, in one drop
# As shares of the tour's price. The floor keeps routes short where no budget binds.
_PRICE_RANGE = (1e-3, 1e3)
# Routes that keep to their budgets see this share of the price, at first and at the very end.
_FIRM_PRICE = (0.9, 0.3)
# Short routes share one price, which falls while they use less than this of their budgets.
_FULL_USE = 0.97
_SHORT_HEAT = 3.0
# Where another rule binds, temperatures are in so many mean profits of a stop.
_RULED_HEAT = 0.25
# Load moves along a long route as up to this share is shed before a round, and shared out again.
_SHED_SHARE = 0.05
# A round has the root of this times a part's steps in all. Longer ones spread the cost of building
# the parts, and shorter ones move the borders more often.
_ROUND_FACTOR = 6.0
_RULED_ROUND_FACTOR = 18.0
_ROUND_STEPS = (8, 2000)
# Steps a second for each walker that runs at once, until a round has been timed.
_FIRST_RATE = 60_000
_DEEP_PHASE = 0.7
_ROUNDS_PER_OFFER = 4


@dataclass
class Draft:
    """A plan under annealing."""

    plan: Plan
    price: NDArray[np.float64]  # of cost, on each route
    excess: NDArray[np.float64] | float = 0.0  # each route's, as a share of its budget
    score: float = 0.0  # its profit if each route met its budget at its price

    def mean_price(self) -> float:
        return math.fsum(self.price * self.plan.lengths) / len(self.plan.paths.nodes)


class Heat(NamedTuple):
    """Temperatures are in the price of a usual leg."""

    first: float
    last: float
    firm_share: float  # the closing share of the time in which routes keep to their budgets

    def at(self, phase: float) -> float:
        """Rounded, because the last digits of a power differ between machines."""
        cooled = min(phase / (1 - self.firm_share), 1) if self.firm_share < 1 else 1
        return float(round(self.first * (self.last / self.first) ** cooled, 6))


class Annealer:
    def __init__(
        self,
        search: Search,
        stop: Stopper,
        ground: Ground,
        walkers: int | None,
        done: Callable[[], bool],
    ) -> None:
        self._search, self._stop, self._ground, self._done = search, stop, ground, done
        self.rounds = Rounds(search, stop, walkers)
        self._rate = float(_FIRST_RATE * min(self.rounds.width, search.host.workers))

    def has_time(self, work: float, share: float) -> bool:
        """Whether so many steps fit in a share of the limit."""
        return self._steps_in(share) >= work

    def _steps_in(self, share: float) -> float:
        limits = self._stop.limits
        if limits.counts_work:
            return share * (limits.iterations or 0) * self.rounds.width
        return share * (limits.seconds or 0) * self._rate

    def anneal(
        self, drafts: Sequence[Draft], heat: Heat, until: float, work: float = math.inf
    ) -> None:
        """Up to a share of the limit, or to so many steps on each."""
        stop, budget = self._stop, self._search.problem.budget
        began, made, played = stop.progress(), 0.0, 0
        until = min(until, 1.0)
        while not self._done() and stop.progress() < until and made < work:
            phase = max((stop.progress() - began) / (until - began), made / work)
            made += self._round(drafts, heat, phase, until - began, work)
            played += 1
            if played % _ROUNDS_PER_OFFER == 0 or phase >= 1 - heat.firm_share:
                drafts[played // _ROUNDS_PER_OFFER % len(drafts)].plan.offer()
        for draft in drafts:
            draft.plan.offer()
            spare = 0.0 if self._ground.has_short_routes else budget - draft.plan.costs()
            draft.score = draft.plan.profit + math.fsum(draft.price * spare)

    def _round(
        self, drafts: Sequence[Draft], heat: Heat, phase: float, share: float, work: float
    ) -> float:
        """Returns the steps made for each draft."""
        began, is_short = self._stop.elapsed(), self._ground.has_short_routes
        closing = (phase - 1) / heat.firm_share + 1 if heat.firm_share else -1.0
        is_firm = is_short or self._ground.is_ruled or closing >= 0
        cuts = [self._cut(draft.plan, is_firm, phase) for draft in drafts]
        parts = max(sum(cut.count for cut in cuts), 1)
        steps = self._round_steps(parts, share, work * len(drafts))
        price, leg = drafts[0].mean_price(), self._leg(drafts[0].plan)
        temperature = heat.at(phase) * price * leg * (_SHORT_HEAT if is_short else 1)
        usual = filling(self._search)
        if self._ground.is_ruled:
            profit = self._search.prepared.usual_profit[drafts[0].plan.clusters].mean()
            temperature, price = heat.at(phase) * _RULED_HEAT * usual.heat * profit, usual.price
        prices, settings = [draft.price for draft in drafts], usual.settings | _PRICED
        if is_firm:
            price *= _FIRM_PRICE[0] + max(closing, 0) * (_FIRM_PRICE[1] - _FIRM_PRICE[0])
            prices = [np.full_like(own, price) for own in prices]
            overshoot = int(min(_OVERSHOOT_LEGS * leg, FAR / 8, usual.settings["overshoot"]))
            settings = usual.settings | {"string": _FILLING_STRING, "overshoot": overshoot}
            # A long route's slack moves on only between rounds.
            steps = steps if is_short else steps // 3 + 1
        iterations = self._stop.iterations
        self.rounds.play(cuts, prices, temperature, steps, settings)
        # A round with nothing to cut must still use up an iteration limit.
        self._stop.iterations += iterations == self._stop.iterations and not self._stop.reached()
        for draft in drafts:
            if self._search.problem.widest > LANES:
                draft.plan.choose_nodes()
            draft.plan.untangle(deeply=phase > _DEEP_PHASE)
            if (is_short or not is_firm) and not self._ground.is_ruled:
                self._steer(draft)
        self._rate = steps * max(parts, self.rounds.width) / max(self._stop.elapsed() - began, 1e-9)
        return steps * parts / len(drafts)

    def _leg(self, plan: Plan) -> float:
        """The usual one, unless the plan is still little more than long empty arcs."""
        own = plan.costs().sum() / (len(plan.paths.nodes) - len(plan.lengths))
        return float(np.clip(own, self._ground.leg / 3, 3 * self._ground.leg))

    def _round_steps(self, parts: int, share: float, work: float) -> int:
        factor = _RULED_ROUND_FACTOR if self._ground.is_ruled else _ROUND_FACTOR
        each = self._steps_in(share) / max(parts, self.rounds.width)
        return int(np.clip(math.sqrt(min(each, work / parts) * factor), *_ROUND_STEPS))

    def _cut(self, plan: Plan, is_firm: bool, phase: float) -> Cut:
        """With each stretch's budget: a random share of its route's slack, or else room to grow."""
        search, ground, is_short = self._search, self._ground, self._ground.has_short_routes
        plan.fit(1 if is_firm else 1 + _MOST_EXCESS)
        if search.problem.loaded and not is_short and ground.is_ruled:
            plan.shed(1 - _SHED_SHARE * (1 - phase) * search.random.random())
            plan.fit()
        piece = _WHOLE_PIECE if is_short else _RULED_PIECE if ground.is_ruled else _PIECE
        cut = Cut(search, plan, ground.hopeful, piece, _STRANGER_RATE * is_short)
        if is_firm or search.problem.loaded:
            cut.share_out()
        if not is_firm:
            extra = _GROWTH_SHARE * cut.cost + _GROWTH_LEGS * self._leg(plan)
            most = search.problem.budget[cut.route] * (1 + _MOST_EXCESS)
            cut.parts.budget[: cut.count] = np.minimum(cut.cost + extra, most)
        return cut

    def _steer(self, draft: Draft) -> None:
        budget, costs = np.maximum(self._search.problem.budget, 1), draft.plan.costs()
        if self._ground.has_short_routes:
            excess = np.full(len(budget), costs.sum() / budget.sum() - _FULL_USE)
        else:
            excess = np.clip(costs / budget - 1, -_MOST_CHANGE, _MOST_CHANGE)
        change = _INTEGRAL_GAIN * excess + _PROPORTIONAL_GAIN * (excess - draft.excess)
        price = draft.price * (1 + np.clip(change, -_MOST_CHANGE, _MOST_RISE))
        if not self._ground.has_short_routes:
            level = np.maximum(costs / budget / _LOW_USE, _LOWEST_LEVEL)
            price = np.where(level < 1, np.minimum(price, level * draft.mean_price()), price)
        draft.price = np.clip(price, *np.multiply(_PRICE_RANGE, self._ground.price))
        draft.excess = np.minimum(excess, _MOST_EXCESS)
