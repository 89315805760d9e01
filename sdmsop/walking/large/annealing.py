"""Anneals plans on a board, in bursts of rounds. Between them the host sets the temperature."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.board_layout import LinkStep, PatchStep, Steering, Tariff
from sdmsop.kernels.clock import task
from sdmsop.kernels.constants import NEVER
from sdmsop.search.state import Search
from sdmsop.search.stopping import Stopper
from sdmsop.walking.large.board import Contender, PlanBoard, Standing
from sdmsop.walking.large.ground import Ground
from sdmsop.walking.large.pace import Pace

# The host notes a plan to go on from this often, in case the device fails.
_CHECKPOINT_SECONDS = 0.8
# It offers one this often, if that takes a small enough share of the time. Where work is counted,
# it does after so many steps on every cluster.
_OFFER_SECONDS, _OFFER_SHARE = 0.25, 0.02
_OFFER_SWEEPS = 100
# The most by which a round may change a penalty, for an excess of a whole budget.
_MOST_DRIFT = 0.3
# What a cluster with no profit is worth, in the penalty on a leg.
_TRIFLE = 1e-3
_MOST_STRICTNESS = 1e4


class Stepping(NamedTuple):
    step: PatchStep
    link: LinkStep
    link_share: float  # see `PaceTuning`


class Cooling(NamedTuple):
    """Temperatures are in the penalty on a usual leg. An annealing may take a span of it."""

    first: float
    last: float
    is_firm: bool = False
    is_steered: bool = True
    firm_slope: float = 0.0  # by which a firm route's penalty falls with its slack
    span: tuple[float, float] = (0.0, 1.0)
    penalties: tuple[float, float] | None = None  # the first and the last, if they are not steered
    leg: float | None = None  # by default that of the plans
    strictness: float = 0.0  # a factor on the least. With 0, no route may be overloaded
    surcharge: float = 0.0  # on each route at first, in the same unit. It drains small ones
    discount: float = 0.0  # on the price at first. Routes shrink more easily than they grow
    is_exact: bool = False  # it pays the true charges, and none that only guide it
    # The last share of it, at the true penalty. Stops that fit then go in, however little they pay.
    filling: float = 0.0
    stepping: Stepping | None = None  # by default that for collecting profit

    def at(self, phase: float) -> float:
        return _between(self.first, self.last, phase)


class Checkpoint(NamedTuple):
    contender: Contender
    temperature: float


def _between(first: float, last: float, phase: float) -> float:
    """Rounded, because the last digits of a power differ between machines."""
    return float(round(first * (last / first) ** phase, 6))


class PlanAnnealer:
    """With `shorten`, it goes on after a proof, for the least cost at that profit."""

    def __init__(
        self, search: Search, stop: Stopper, walkers: int | None, shorten: bool = False
    ) -> None:
        self._search, self.stop, self._shorten, self._tuning = search, stop, shorten, search.tuning
        self.ground, self.pace = Ground(search), Pace(search, stop, walkers)
        self.plans = self.pace.plans_for(len(self.ground.greedy.nodes))  # to anneal side by side
        patch = search.tuning.ruled_patch if self.ground.is_ruled else search.tuning.patch
        link = LinkStep(**vars(search.tuning.link))
        self._stepping = Stepping(PatchStep(**vars(patch)), link, search.tuning.pace.link_share)
        # The DP finds the earliest way, or the cheapest with its service, and not the shortest.
        self.keeps_nodes = bool(search.packing.price) and (
            bool(search.problem.ordered) or bool(search.packing.service.any())
        )
        self._checked = self._next_offer = stop.elapsed()
        self._unoffered = 0

    def is_done(self) -> bool:
        return self.stop.reached() or (self._search.proven and not self._shorten)

    def sweeps_in(self, share: float) -> float:
        """Steps on every cluster of every plan, in a share of the limit."""
        return self.pace.steps_in(share) / (self.plans * self.ground.clusters)

    def probe(self, temperature: float, seconds: float) -> float:
        """The steps a second on each plan that are not lost to others. It offers nothing."""
        board = self._laid([self.ground.contender(self.ground.greedy)] * self.plans, None)
        cooling = Cooling(temperature, temperature, self.ground.is_firm, is_steered=False)
        standing, speeds, end = board.standing(), list[float](), math.inf
        # The first burst also loads the kernels.
        while len(speeds) < 2 or self.stop.elapsed() < end:
            standing, _ = self._burst(board, standing, cooling, 0.0, math.inf)
            speeds.append(self.pace.rate * self.pace.winning / self.plans)
            end = min(end, self.stop.elapsed() + seconds)
        return float(np.median(speeds[1:]))

    @task("pacing")
    def anneal(
        self,
        contenders: Sequence[Contender],
        cooling: Cooling,
        until: float,
        work: float = math.inf,
        budget: NDArray[np.int64] | None = None,
    ) -> list[Contender]:
        """Up to a share of the limit, or so many useful steps. Returns them scored, the best first.

        Plans under another `budget` than the problem's are never offered.
        """
        stop, pace, until = self.stop, self.pace, min(until, 1.0)
        board, began, made = self._laid(contenders, budget), stop.progress(), 0.0
        standing, (low, high), late_scores = board.standing(), cooling.span, []
        while not self.is_done() and stop.progress() < until and made < work:
            done = max((stop.progress() - began) / (until - began), made / work)
            phase = low + (high - low) * done
            whole = min(pace.steps_in(until - began), work) / (high - low)
            standing, steps = self._burst(board, standing, cooling, phase, whole)
            made += steps * pace.winning
            if budget is None:
                scores = self._scores(board, standing, cooling.is_firm)
                self._look_in(board, standing, scores, steps, cooling.at(phase))
                if high < 1 and done > 1 - self._tuning.course.judged_share:
                    late_scores.append(scores)
            if standing.is_cramped:
                board = self._laid(board.contenders(), budget)
                standing = board.standing()
        scores = np.mean(late_scores or [self._scores(board, standing, cooling.is_firm)], axis=0)
        if budget is None and high == 1:
            board.fitted(int(scores.argmax())).offer()
        scored = (own._replace(score=s) for own, s in zip(board.contenders(), scores, strict=True))
        return sorted(scored, key=lambda contender: -contender.score)

    def select(self, contenders: list[Contender], cooling: Cooling, until: float) -> Contender:
        """`anneal`, but now and then the better half of the plans replaces the worse."""
        began = self.stop.progress()
        phases = sorted({0.0, *self._tuning.course.selections * (len(contenders) > 1), 1.0})
        for span in pairwise(phases):
            end = until - (1 - span[1]) * (until - began)
            contenders = self.anneal(contenders, cooling._replace(span=span), end)
            contenders = [contenders[at // 2] for at in range(len(contenders))]
        return contenders[0]

    def _laid(self, contenders: Sequence[Contender], budget: NDArray[np.int64] | None) -> PlanBoard:
        width = self.pace.most_width(sum(len(own.plan.nodes) for own in contenders))
        return PlanBoard(self._search, contenders, width, budget, self.keeps_nodes)

    def _scores(self, board: PlanBoard, standing: Standing, is_firm: bool) -> NDArray[np.float64]:
        """Like `Best.value`, with slack at its worth, or for a shortening with all cost."""
        problem, packing, cost = self._search.problem, self._search.packing, standing.cost
        scores = standing.profit.sum(axis=1) - problem.bonus * problem.required
        scores = scores - packing.price * (cost - standing.service).sum(axis=1)
        scores -= (packing.fees * (standing.places > 2)).sum(axis=1)
        if self._shorten:
            scores -= standing.penalty * (cost + standing.waiting).sum(axis=1)
        elif not is_firm:
            scores += (standing.penalty - packing.price) * (board.budget - cost).sum(axis=1)
        return np.asarray(scores)

    def score_of_best(self, penalty: float) -> float:
        return self._search.best.value - penalty * self._search.best.cost * self._shorten

    def _burst(
        self, board: PlanBoard, standing: Standing, cooling: Cooling, phase: float, whole: float
    ) -> tuple[Standing, int]:
        """`whole` is the number of steps in all phases. Also returns the burst's."""
        pace, places, began = self.pace, int(standing.places.sum()), self.stop.elapsed()
        width = pace.width(standing, board.width, whole)
        leg = cooling.leg or self.ground.leg_of(
            int(standing.cost.sum()), places - standing.places.size
        )
        sweep = min(
            self.ground.clusters * board.plans, max(whole, 1) / self._tuning.steering.least_sweeps
        )
        is_steady = cooling.first == cooling.last and not cooling.is_steered
        penalty = max(math.fsum(standing.penalty) / board.plans, self._search.packing.price)
        if phase > 1 - cooling.filling:
            penalty = self.ground.true_penalty()
            cooling = cooling._replace(penalties=(penalty, penalty))
        unit, pull = penalty * leg, width * pace.winning / sweep
        steering = self._steering(cooling, phase, leg, unit, width / places, pull)
        tariff = self._tariff(cooling, phase, unit)
        step, link, link_share = cooling.stepping or self._stepping
        job = board.job(width, step, link, steering, tariff, cooling.at(phase) * unit)
        steps = width * board.walk(job, pace.rounds(width, places, whole, is_steady))
        board.relink(job, *pace.relinking(standing, board.width, steps * link_share))
        after = board.standing()
        pace.note(steps, self.stop.elapsed() - began, standing, after)
        return after, steps

    def _steering(
        self, cooling: Cooling, phase: float, leg: float, unit: float, crowding: float, pull: float
    ) -> Steering:
        """`unit` is the penalty on a `leg`.

        `crowding` is a round's steps for each place, and `pull` its share of a sweep.
        """
        overload, price = self._tuning.overload, self._search.packing.price
        rise = min(pull * overload.drift, _MOST_DRIFT)
        lateness = max(1 - (1 - phase) / overload.last_share, 0)
        strictness = _between(*overload.least_strictness, phase) * _between(
            1, overload.last_rise, lateness
        )
        tuning, is_soft = self._tuning.steering, not cooling.is_firm
        pull = min(pull, _MOST_DRIFT / max(tuning.drift, tuning.own_drift, 1e-9))
        pull *= cooling.is_steered * _between(1.0, tuning.last_pull, phase)
        slope = min(_between(*tuning.slope, phase), tuning.stable_slope / crowding)
        lowest, highest = (share * self.ground.penalty for share in tuning.penalty_range)
        lowest = max(lowest, price)
        if cooling.penalties:
            first, last = cooling.penalties
            lowest = highest = first * _between(1, last / first, phase)
        elif not cooling.is_steered:
            lowest, highest = 0.0, float(NEVER)
        return Steering(
            is_firm=cooling.is_firm,
            least_budget=tuning.least_legs * leg,
            slope=slope if is_soft else cooling.firm_slope,
            most_rise=_between(*tuning.most_rise, phase) if is_soft else tuning.most_firm_fall,
            stiffness=_between(*tuning.stiffness, phase) * is_soft,
            most_excess=tuning.most_excess,
            aim=-tuning.firm_spare * cooling.is_steered * cooling.is_firm,
            drift=pull * tuning.drift,
            own_drift=pull * tuning.own_drift * is_soft,
            leak=min(pull * tuning.leak, 1.0) * (phase < tuning.leak_until),
            lowest=lowest,
            highest=highest,
            may_overload=cooling.strictness > 0,
            overload_rise=1 + rise,
            overload_fall=1 / (1 + rise * overload.odds),
            most_overload=overload.most,
            most_overtime=overload.most_overtime * (cooling.strictness > 0),
            least_pay=overload.least_legs * unit,
            least_strictness=cooling.strictness * strictness,
            most_strictness=_MOST_STRICTNESS,
        )

    def _tariff(self, cooling: Cooling, phase: float, unit: float) -> Tariff:
        tuning, search = self._tuning.routing, self._search
        surcharge = cooling.surcharge * unit * max(1 - phase / tuning.surcharge_until, 0)
        discount = cooling.discount * max(1 - phase / tuning.discount_until, 0)
        minds_waiting = self._shorten or (cooling.is_exact and not search.packing.price)
        return Tariff(
            price=search.packing.price * (1 - discount),
            fee=search.launcher.fees,
            surcharge=surcharge,
            has_fees=bool(surcharge or search.packing.fees.any()),
            spread=0.0 if cooling.is_exact else tuning.spread * (1 - phase),
            waiting=tuning.waiting[cooling.is_exact] * minds_waiting,
            trifle=_TRIFLE * unit,
            owner=search.launcher.owners,
            loyalty=search.tuning.replanning.loyalty[cooling.leg is not None]
            * unit
            * search.stays_near,
        )

    def _look_in(
        self,
        board: PlanBoard,
        standing: Standing,
        scores: NDArray[np.float64],
        steps: int,
        temperature: float,
    ) -> None:
        """Offers the best plan now and then, and at once if it may end the search."""
        search, now = self._search, self.stop.elapsed()
        best, self._unoffered = int(scores.argmax()), self._unoffered + steps
        is_due = now >= self._next_offer
        if self.stop.limits.counts_work:
            is_due = self._unoffered >= _OFFER_SWEEPS * self.ground.clusters
        is_enough = (standing.cost[best] <= board.budget).all() and (
            self._scores(board, standing, is_firm=True)[best] >= search.enough > search.best.value
        )
        is_better = scores[best] > self.score_of_best(standing.penalty[best])
        if (is_enough or (is_due and is_better)) and not standing.overloaded[best].any():
            board.fitted(best).offer()
            pause = max(_OFFER_SECONDS, (self.stop.elapsed() - now) / _OFFER_SHARE)
            self._unoffered, self._next_offer = 0, now + pause
        if now - self._checked >= _CHECKPOINT_SECONDS and search.backend.is_device:
            search.checkpoint = Checkpoint(board.contenders()[best], temperature)
            self._checked = now
        search.report()
