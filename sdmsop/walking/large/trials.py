"""Searches which ground a few long routes should cover, by short annealings of many plans."""

from itertools import count

from sdmsop.search.state import Search
from sdmsop.walking.large.annealing import Cooling, PlanAnnealer
from sdmsop.walking.large.board import Contender, fitted
from sdmsop.walking.large.plan import Plan
from sdmsop.walking.large.starts import Starts


class Trials:
    def __init__(self, search: Search, annealer: PlanAnnealer, starts: Starts) -> None:
        self._annealer, self._starts, self._tuning = annealer, starts, search.tuning.trial
        self._search = search
        self._kept: list[Contender] = []  # the best first

    def are_worthwhile(self) -> bool:
        search, tuning, sweeps = self._search, self._tuning, self._annealer.sweeps_in(1.0)
        # Coarse solutions take the host's time, which a wide search would rather spend annealing.
        is_ample = sweeps >= tuning.ample_sweeps and not self._annealer.pace.is_wide
        are_few = search.problem.travelers <= tuning.most_travelers[is_ample]
        return are_few and sweeps * tuning.share >= tuning.sweeps / 2 and self._starts.may_be_coarse

    def winners(self, start: Plan) -> list[Contender]:
        """One for each plan that is annealed at once."""
        tuning, scores = self._tuning, list[tuple[float, int]]()
        self._try([start], tuning.temperatures[0])
        while self._is_before(tuning.coarse_until if scores else 1.0):
            kind = turn = len(scores)
            if turn >= len(tuning.recipes):
                kind = sorted(scores)[-1 - turn % 2 % turn][1]
            plans = self._starts.coarse(tuning.recipes[kind])
            scores.append((self._try(plans, tuning.temperatures[0]), kind))
        for turn in count():
            if not self._is_before(tuning.crossings_until):
                break
            self._cross(turn)
        return [self._kept[at % len(self._kept) // 2] for at in range(self._annealer.plans)]

    def _is_before(self, share: float) -> bool:
        return not self._annealer.is_done() and self._annealer.stop.progress() < share

    def _cross(self, turn: int) -> None:
        """The best plan's strings with another's, or every third time a reheating."""
        best, tuning, starts = self._kept[0].plan, self._tuning, self._starts
        if turn % 3 == 2:
            self._try([best] * self._annealer.plans, tuning.temperatures[0])
            return
        tour = starts.thinned_tour(tuning.recipes[0].tour_share)
        donors = [*(contender.plan for contender in self._kept[1:]), tour]
        plan = fitted(self._search, best)
        spare = donors[turn % len(donors)].without(plan)
        self._try(starts.crossed(plan, spare, tuning.crossing_hope), tuning.crossing_temperature)

    def _try(self, plans: list[Plan], temperature: float) -> float:
        """Anneal plans briefly, and keep the best. Returns the best new score."""
        annealer, tuning = self._annealer, self._tuning
        contenders = [
            Contender(plan, self._kept[0].penalty)
            if self._kept
            else annealer.ground.contender(plan)
            for plan in plans
        ]
        contenders = annealer.anneal(
            contenders,
            Cooling(temperature, tuning.temperatures[1]),
            annealer.stop.progress() + tuning.share,
            tuning.sweeps * annealer.ground.clusters * len(plans),
        )
        self._kept = sorted([*self._kept, *contenders], key=lambda own: -own.score)[: tuning.kept]
        return contenders[0].score
