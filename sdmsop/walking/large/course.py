"""The course of a large search: which plans are annealed, how hot, and for how long."""

from collections.abc import Iterator
from itertools import pairwise

from sdmsop.search.state import Search
from sdmsop.search.stopping import Limits, Stopper
from sdmsop.walking.large.annealing import Checkpoint, Cooling, PlanAnnealer
from sdmsop.walking.large.board import Contender
from sdmsop.walking.large.plan import Plan
from sdmsop.walking.large.starts import Starts
from sdmsop.walking.large.trials import Trials


def search_on_board(
    search: Search, walkers: int | None, stop: Stopper, shorten: bool
) -> Iterator[None]:
    """Pauses after each course. Under a stagnation limit, each is as long as that."""
    limits = stop.limits
    if limits.stagnation is None:
        _Course(search, stop, walkers, shorten).run()
        yield
    while not (stop.reached() or search.proven or limits.stagnation is None):
        seconds = None if limits.seconds is None else max(stop.seconds_left(), 0)
        own = Stopper(Limits(seconds, int(min(limits.stagnation, stop.iterations_left()))))
        before = search.best.profit
        try:
            _Course(search, own, walkers, shorten).run()
        finally:
            stop.iterations += own.iterations
        if search.best.profit > before:
            stop.note_gain()
        yield


def useful_speed(search: Search, walkers: int | None, seconds: float) -> float:
    """Steps a second on each plan, less the share that is lost to the others of its round."""
    annealer = PlanAnnealer(search, Stopper(Limits(seconds)), walkers)
    return annealer.probe(search.tuning.course.final_temperature, seconds)


class _Course:
    def __init__(self, search: Search, stop: Stopper, walkers: int | None, shorten: bool) -> None:
        self._search, self._stop, self._shorten = search, stop, shorten
        self._annealer = annealer = PlanAnnealer(search, stop, walkers, shorten)
        self._ground, self._tuning = annealer.ground, search.tuning.course
        ranges = self._tuning.temperatures, self._tuning.ruled_temperatures
        self._hot, self._cold = ranges[self._ground.is_ruled]
        self._ground.greedy.offer()

    def run(self) -> None:
        search, ground, tuning, annealer = self._search, self._ground, self._tuning, self._annealer
        checkpoint, search.checkpoint = search.checkpoint, None
        if annealer.is_done():
            return
        is_given, starts = search.best.profit > ground.greedy.profit, Starts(search, annealer)
        start = Plan.best_of(search) if is_given or self._shorten else ground.greedy
        if self._shorten:
            penalty = search.tuning.steering.penalty_range[0] * ground.penalty
            cooling = Cooling(*tuning.shortening_temperatures, is_firm=True, is_steered=False)
            annealer.anneal([Contender(start, penalty)], cooling, 1.0)
        elif isinstance(checkpoint, Checkpoint):
            self._finish([checkpoint.contender], checkpoint.temperature)
        elif (trials := Trials(search, annealer, starts)).are_worthwhile():
            self._finish(trials.winners(start), tuning.final_temperature)
        else:
            plans = [start] * annealer.plans if is_given else starts.fresh()
            heat = min(annealer.sweeps_in(1.0) / tuning.full_heat_sweeps[is_given], 1.0)
            self._finish([*map(ground.contender, plans)], heat * self._hot)
        search.checkpoint = None

    def _finish(self, contenders: list[Contender], hot: float) -> None:
        ground, tuning, anneal = self._ground, self._tuning, self._annealer.anneal
        cold = self._cold
        cooling = Cooling(max(hot, cold), cold, ground.is_firm, not ground.is_ruled)
        if ground.is_firm:
            contenders = [own._replace(plan=ground.fitted(own.plan)) for own in contenders]
        began, end = self._stop.progress(), 1.0 if ground.is_firm else 1 - tuning.firm_share
        phases = sorted({0.0, *tuning.selections * (len(contenders) > 1), 1.0})
        for span in pairwise(phases):
            until = end - (1 - span[1]) * (end - began)
            contenders = anneal(contenders, cooling._replace(span=span), until)
            contenders = [contenders[at // 2] for at in range(len(contenders))]
        if not (ground.is_firm or self._annealer.is_done()):
            plan, penalty, markups, _ = contenders[0]
            firm = Contender(ground.fitted(plan), tuning.firm_penalty * penalty, markups)
            anneal(
                [firm],
                Cooling(cold, cold, is_firm=True, is_steered=False, firm_slope=tuning.firm_slope),
                1.0,
            )
