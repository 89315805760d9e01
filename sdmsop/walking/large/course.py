"""The course of a large search: which plans are annealed, how hot, and for how long."""

import math
from collections.abc import Iterator

from sdmsop.search.state import Search
from sdmsop.search.stopping import Limits, Stopper
from sdmsop.walking.large.annealing import Checkpoint, Cooling, PlanAnnealer
from sdmsop.walking.large.board import Contender, fitted
from sdmsop.walking.large.pace import USUAL_RATE
from sdmsop.walking.large.plan import Plan
from sdmsop.walking.large.routing import Routing
from sdmsop.walking.large.savings import offer_savings_plan
from sdmsop.walking.large.starts import Starts
from sdmsop.walking.large.trials import Trials
from sdmsop.walking.walkers import DEFAULT_WALKERS

# A plan ties with the best if it is within this share of its travel.
_TIE = 1e-6
# Courses of a search on fewer clusters are no shorter.
_FEW_CLUSTERS = 12


def search_on_board(
    search: Search, walkers: int | None, stop: Stopper, shorten: bool
) -> Iterator[None]:
    """Pauses after each course. One takes all the limit, or is as long as a stagnation limit.

    But where travel counts and the limit is ample, courses are short at first. They grow, until
    several have ended at the best plan or failed to beat it.
    """
    tuning, each = search.tuning.convergence, walkers or DEFAULT_WALKERS
    visited = len(search.best.solution.clusters)
    size = max(visited if shorten and visited else len(search.reach.clusters), _FEW_CLUSTERS)
    length, calm, end = math.ceil(tuning.steps * size**2 / each), 0.0, math.inf
    converges = shorten or search.instance.is_priced
    converges = converges and length <= tuning.first_share * _iterations_left(stop, each)
    if converges and shorten:  # nobody wants to wait long for a few stops to be put in order
        end = stop.iterations + tuning.most_steps * size**3 / each
    while calm < 1 and stop.iterations + length <= end:
        if stop.reached() or (search.proven and not shorten):
            return
        is_last = not converges or length > tuning.last_share * _iterations_left(stop, each)
        iterations = min(stop.limits.stagnation or math.inf, math.inf if is_last else length)
        own, before = stop.rest(iterations), search.best.solution
        try:
            shortfall = _Course(search, own, walkers, shorten).run()
        finally:
            stop.iterations += own.iterations
        if search.best.has_gained_on(before, in_cost=shorten):
            stop.note_gain()
            calm, length = 0.0, math.ceil(length * tuning.growth[0])
        elif converges:
            calm += 1 / tuning.courses[shortfall > _TIE] + 1e-9
            length = math.ceil(length * tuning.growth[shortfall > _TIE])
        yield
        if math.isinf(iterations):
            return


def _iterations_left(stop: Stopper, walkers: int) -> float:
    if stop.limits.counts_work:
        return stop.iterations_left()
    return stop.seconds_left() * USUAL_RATE / walkers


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
        if not search.stays_near:
            self._ground.greedy.offer()
        self._is_routed = shorten or search.instance.is_priced  # `auto` has tried savings then
        # With their bonus, many required clusters count as nearly all: savings serve them well.
        nearly_all = self._tuning.nearly_all * search.bound.reachable
        self._may_get_all = self._ground.greedy.profit >= nearly_all
        # Settling seeks out the last few stops. It takes longer than filling does.
        self._settles = search.instance.is_priced or self._may_get_all

    def run(self) -> float:
        """Returns by what share of its travel it has ended below the best plan, or else 0."""
        search, ground, annealer = self._search, self._ground, self._annealer
        checkpoint, search.checkpoint = search.checkpoint, None
        if self._may_get_all and not (annealer.is_done() or self._is_routed):
            offer_savings_plan(search)
            if not (checkpoint or search.stays_near):
                self._try_for_all()
        if annealer.is_done():
            return 0.0
        routing, shortfall = Routing(search, annealer), 0.0
        is_routing = self._shorten or (search.instance.is_priced and routing.suits())
        if search.stays_near and not checkpoint:
            heat = search.tuning.replanning.temperature[is_routing]
            checkpoint = Checkpoint(ground.contender(Plan.best_of(search)), heat)
        if is_routing:
            shortfall = routing.run(checkpoint)
        elif self._settles:
            with self._stop.holding_back(search.tuning.routing.settling_share):
                plan = self._collect(checkpoint)
            shortfall = 0.0 if annealer.is_done() else routing.settle(plan)
        else:
            self._collect(checkpoint)
        search.checkpoint = None
        return shortfall

    def _try_for_all(self) -> None:
        """If the few stops that are missing fit at once, the limit can go to shortening."""
        search, bonus, tuning = self._search, self._search.problem.bonus, self._tuning
        wanted = tuning.all_but_few * (search.bound.reachable % bonus)
        if search.best.profit % bonus >= wanted and not self._annealer.is_done():
            with self._stop.holding_back(max(1 - self._stop.progress() - tuning.trying_share, 0)):
                Routing(search, self._annealer).settle(Plan.best_of(search))

    def _collect(self, checkpoint: Checkpoint | None) -> Plan:
        """Where the limits decide what a unit of cost is worth."""
        search, ground, tuning, annealer = self._search, self._ground, self._tuning, self._annealer
        starts = Starts(search, annealer)
        is_better, bonus = search.best.profit > ground.greedy.profit, search.problem.bonus
        start = Plan.best_of(search) if is_better else ground.greedy
        # Routes through the required clusters alone have nothing that heat could spoil.
        is_given = is_better and start.profit % bonus > ground.greedy.profit % bonus
        if checkpoint:
            return self._finish([checkpoint.contender], checkpoint.temperature)
        if (trials := Trials(search, annealer, starts)).are_worthwhile():
            return self._finish(trials.winners(start), tuning.final_temperature)
        plans = [start] * annealer.plans if is_better else starts.fresh()
        heat = min(annealer.sweeps_in(1.0) / tuning.full_heat_sweeps[is_given], 1.0)
        heat *= tuning.required_heat if search.problem.required and search.problem.ordered else 1
        return self._finish([*map(ground.contender, plans)], heat * self._hot)

    def _finish(self, contenders: list[Contender], hot: float) -> Plan:
        search, ground, tuning, annealer = self._search, self._ground, self._tuning, self._annealer
        # Routes that swell and shrink would trade stops, which an earlier plan is to keep.
        is_steered = not (ground.is_ruled or search.stays_near)
        cold, is_firm = self._cold, ground.is_firm or not is_steered
        cooling = Cooling(max(hot, cold), cold, is_firm, is_steered)
        filling = 0.0 if self._settles else tuning.filling_shares[not is_steered]
        if not is_steered:
            most = search.tuning.replanning.first_penalty if search.stays_near else math.inf
            first = ground.contender(contenders[0].plan, most).penalty
            last = max(first * tuning.ruled_fall, search.packing.price)
            cooling = cooling._replace(penalties=(first, last), filling=filling)
        if is_firm:
            contenders = [own._replace(plan=fitted(search, own.plan)) for own in contenders]
        found = annealer.select(contenders, cooling, 1 - tuning.firm_share * is_steered)
        if is_steered and not annealer.is_done():
            firm = Contender(
                fitted(search, found.plan), tuning.firm_penalty * found.penalty, found.markups
            )
            closing = Cooling(cold, cold, True, False, tuning.firm_slope, filling=filling)
            (found,) = annealer.anneal([firm], closing, 1.0)
        return found.plan
