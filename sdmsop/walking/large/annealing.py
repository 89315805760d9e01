"""Anneals plans on a board, in bursts of rounds. Between them the host sets the temperature."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.board_layout import LinkStep, PatchStep, Steering
from sdmsop.kernels.clock import task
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


class Cooling(NamedTuple):
    """Temperatures are in the penalty on a usual leg. An annealing may take a span of it."""

    first: float
    last: float
    is_firm: bool = False
    is_steered: bool = True
    firm_slope: float = 0.0  # by which a firm route's penalty falls with its slack
    span: tuple[float, float] = (0.0, 1.0)

    def at(self, phase: float) -> float:
        return _between(self.first, self.last, phase)


class Checkpoint(NamedTuple):
    contender: Contender
    temperature: float


def _between(first: float, last: float, phase: float) -> float:
    """Rounded, because the last digits of a power differ between machines."""
    return float(round(first * (last / first) ** phase, 6))


class PlanAnnealer:
    """With `shorten`, it goes on after a proof."""

    def __init__(
        self, search: Search, stop: Stopper, walkers: int | None, shorten: bool = False
    ) -> None:
        self._search, self.stop, self._shorten, self._tuning = search, stop, shorten, search.tuning
        self.ground, self.pace = Ground(search), Pace(search, stop, walkers)
        self.plans = self.pace.plans_for(len(self.ground.greedy.nodes))  # to anneal side by side
        patch = search.tuning.ruled_patch if self.ground.is_ruled else search.tuning.patch
        self._step = PatchStep(**vars(patch))
        self._link = LinkStep(**vars(search.tuning.link))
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
        standing, (low, high) = board.standing(), cooling.span
        while not self.is_done() and stop.progress() < until and made < work:
            done = max((stop.progress() - began) / (until - began), made / work)
            phase = low + (high - low) * done
            whole = min(pace.steps_in(until - began), work) / (high - low)
            standing, steps = self._burst(board, standing, cooling, phase, whole)
            made += steps * pace.winning
            if budget is None:
                self._look_in(board, standing, steps, cooling.at(phase))
            if standing.is_cramped:
                board = self._laid(board.contenders(), budget)
                standing = board.standing()
        scores = self._scores(board, standing)
        if budget is None and cooling.span[1] == 1:
            board.fitted(int(scores.argmax())).offer()
        scored = (own._replace(score=s) for own, s in zip(board.contenders(), scores, strict=True))
        return sorted(scored, key=lambda contender: -contender.score)

    def _laid(self, contenders: Sequence[Contender], budget: NDArray[np.int64] | None) -> PlanBoard:
        width = self.pace.most_width(sum(len(own.plan.nodes) for own in contenders))
        return PlanBoard(self._search, contenders, width, budget)

    def _scores(self, board: PlanBoard, standing: Standing) -> NDArray[np.float64]:
        spare = (board.budget - standing.cost).sum(axis=1) * (not self.ground.is_firm)
        return np.asarray(standing.profit.sum(axis=1) + standing.penalty * spare)

    def _burst(
        self, board: PlanBoard, standing: Standing, cooling: Cooling, phase: float, whole: float
    ) -> tuple[Standing, int]:
        """`whole` is the number of steps in all phases. Also returns the burst's."""
        pace, places, began = self.pace, int(standing.places.sum()), self.stop.elapsed()
        width = pace.width(places, board.width, whole)
        leg = self.ground.leg_of(standing.cost.sum(), places - standing.places.size)
        sweep = min(
            self.ground.clusters * board.plans, max(whole, 1) / self._tuning.steering.least_sweeps
        )
        steering = self._steering(cooling, phase, leg, width / places, width * pace.winning / sweep)
        temperature = cooling.at(phase) * math.fsum(standing.penalty) / board.plans * leg
        job = board.job(self._step, self._link, steering, temperature)
        steps = width * board.walk(job, width, pace.rounds(width, whole))
        board.relink(job, *pace.relinking(standing, board.width, steps, self._shorten))
        after = board.standing()
        pace.note(steps, self.stop.elapsed() - began, standing, after)
        return after, steps

    def _steering(
        self, cooling: Cooling, phase: float, leg: float, crowding: float, pull: float
    ) -> Steering:
        """`crowding` is a round's steps for each place, and `pull` its share of a sweep."""
        tuning, is_soft = self._tuning.steering, not cooling.is_firm
        pull = min(pull, _MOST_DRIFT / max(tuning.drift, tuning.own_drift, 1e-9))
        pull *= cooling.is_steered * _between(1.0, tuning.last_pull, phase)
        slope = min(_between(*tuning.slope, phase), tuning.stable_slope / crowding)
        return Steering(
            is_firm=cooling.is_firm,
            least_budget=tuning.least_legs * leg,
            slope=slope if is_soft else cooling.firm_slope,
            most_rise=tuning.most_rise[cooling.is_firm],
            stiffness=_between(*tuning.stiffness, phase) * is_soft,
            most_excess=tuning.most_excess,
            aim=-tuning.firm_spare * cooling.is_steered * cooling.is_firm,
            drift=pull * tuning.drift,
            own_drift=pull * tuning.own_drift * is_soft,
            leak=min(pull * tuning.leak, 1.0) * (phase < tuning.leak_until),
            lowest=tuning.penalty_range[0] * self.ground.penalty,
            highest=tuning.penalty_range[1] * self.ground.penalty,
        )

    def _look_in(
        self, board: PlanBoard, standing: Standing, steps: int, temperature: float
    ) -> None:
        """Offers the best plan now and then, and at once if it may end the search."""
        search, now = self._search, self.stop.elapsed()
        scores = self._scores(board, standing)
        best, self._unoffered = int(scores.argmax()), self._unoffered + steps
        is_due = now >= self._next_offer
        if self.stop.limits.counts_work:
            is_due = self._unoffered >= _OFFER_SWEEPS * self.ground.clusters
        fits = (standing.cost[best] <= board.budget).all()
        is_enough = fits and standing.profit[best].sum() >= search.enough > search.best.profit
        if is_enough or (is_due and scores[best] > search.best.profit):
            board.fitted(best).offer()
            pause = max(_OFFER_SECONDS, (self.stop.elapsed() - now) / _OFFER_SHARE)
            self._unoffered, self._next_offer = 0, now + pause
        if now - self._checked >= _CHECKPOINT_SECONDS and search.backend.is_device:
            search.checkpoint = Checkpoint(board.contenders()[best], temperature)
            self._checked = now
        search.report()
