"""The course of a search in which travel decides: it has a high price, or no profit is left."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sdmsop.kernels.board_layout import LinkStep, PatchStep
from sdmsop.kernels.constants import FAR, SEGMENTS
from sdmsop.search.state import Search
from sdmsop.walking.large.annealing import Checkpoint, Cooling, PlanAnnealer, Stepping
from sdmsop.walking.large.board import Contender, fitted
from sdmsop.walking.large.plan import Plan


class Routing:
    """Routes keep their budgets and their time windows, and at last their capacities too."""

    def __init__(self, search: Search, annealer: PlanAnnealer) -> None:
        self._search, self._annealer, self._tuning = search, annealer, search.tuning.routing
        self._style = self._tuning.style_for(search.problem.ordered, search.problem.sliding)
        self._has_all = search.best.profit == search.bound.reachable
        optional = search.problem.profit[search.reach.clusters] % search.problem.bonus
        self._has_choice = bool(search.packing.price and optional.any())
        self._ease = min(max(annealer.sweeps_in(1.0), 1) / self._tuning.ample_sweeps, 1.0)

    def suits(self) -> bool:
        """Unless limits make a unit of cost worth more than its price."""
        ground, price = self._annealer.ground, self._search.packing.price
        return bool(self._has_all or price >= ground.contender(ground.greedy).penalty)

    def run(self, checkpoint: Checkpoint | None) -> float:
        """Returns by what share of its travel its own plan ends below the best."""
        search, annealer, tuning = self._search, self._annealer, self._tuning
        plan = checkpoint.contender.plan if checkpoint else Plan.best_of(search)
        fees, cost = search.packing.fees[plan.lengths > 2].sum(), max(int(plan.legs.sum()), 1)
        cooling = self._cooling(plan, checkpoint)
        penalty = max(
            annealer.ground.true_penalty() * (1 - cooling.discount),
            tuning.least_travel * fees / cost,
        )
        # This gives the scales, and a fair plan to fall back on: no overloaded one can be offered.
        quick = cooling._replace(first=max(cooling.first * tuning.quick_heat, cooling.last))
        until = annealer.stop.progress() + tuning.quick_share
        (start,) = annealer.anneal([Contender(plan, penalty)], quick, until)
        strictness = (
            self._eased(self._style.strictness, tuning.strictness_power) * self._may_overload()
        )
        leg, stepping = self._leg(start.plan), self._stepping(start.plan)
        cooling = cooling._replace(leg=leg, stepping=stepping, strictness=strictness)
        routes = max(int((start.plan.lengths > 2).sum()), self._style.least_routes)
        ample = int(annealer.sweeps_in(1.0) * annealer.plans / (tuning.sweeps_per_route * routes))
        plans = min(max(annealer.plans, ample), search.tuning.pace.most_plans)
        found = annealer.select([start] * plans, cooling, 1 - tuning.settling_share)
        return self.settle(found.plan)

    def settle(self, plan: Plan) -> float:
        """Up to the limit, at the true charges. Returns what `run` does."""
        search, annealer, last = self._search, self._annealer, self._tuning.last_temperature
        plan, penalty = self._unloaded(plan), annealer.ground.true_penalty()
        leg, stepping = self._leg(plan), self._stepping(plan, is_settling=True)
        cooling = Cooling(
            self._style.cold, last, True, False, leg=leg, is_exact=True, stepping=stepping
        )
        (own,) = annealer.anneal(
            [Contender(plan, penalty)], cooling, (2 + annealer.stop.progress()) / 3
        )
        shortfall = annealer.score_of_best(penalty) - own.score
        if not annealer.is_done():
            best = Contender(Plan.best_of(search), penalty)
            annealer.anneal([best], cooling._replace(first=last), 1.0)
        return float(shortfall / (penalty * max(search.best.cost, 1)))

    def _unloaded(self, plan: Plan) -> Plan:
        """Within every limit. Idle travelers take the stops that must go, if all are wanted."""
        search, keeps_nodes = self._search, self._annealer.keeps_nodes
        kept = fitted(search, plan, keeps_nodes)
        dropped = plan.nodes[~np.isin(plan.clusters, kept.clusters)]
        if not (len(dropped) and self._has_all):
            return kept
        stops = [nodes[1:-1] for nodes in kept.routes()]
        for at, traveler in enumerate(np.flatnonzero(kept.lengths == 2)):
            stops[traveler] = dropped[at : at + 1]
        return fitted(search, Plan.of(search, stops, kept.ends), keeps_nodes)

    def _cooling(self, plan: Plan, checkpoint: Checkpoint | None) -> Cooling:
        tuning, style = self._tuning, self._style
        hot = checkpoint.temperature if checkpoint else style.hot
        cold = self._eased(style.cold, -tuning.cold_power)
        return Cooling(
            max(hot, cold),
            cold,
            True,
            False,
            leg=self._leg(plan),
            surcharge=style.surcharge * (self._has_all and self._search.drains_routes),
            discount=tuning.discount * self._has_choice,
            stepping=self._stepping(plan),
        )

    def _eased(self, value: float, power: float) -> float:
        """Rounded, because the last digits of a power differ between machines."""
        return float(round(value * self._ease**power, 6))

    def _may_overload(self) -> bool:
        """Not if that would win a cluster which no penalty on it could outweigh."""
        search = self._search
        has_required = search.best.solution.required == search.problem.required
        is_safe = self._has_all or (has_required and bool(search.packing.price))
        return is_safe and bool(search.problem.selective or search.problem.sliding)

    def _busy(self, plan: Plan) -> Plan:
        """Scales come from the greedy plan while this one is idle."""
        return plan if plan.lengths.max() > 2 else self._annealer.ground.greedy

    def _stepping(self, plan: Plan, is_settling: bool = False) -> Stepping:
        """Short routes give short strings, and so more of them."""
        annealer, style, lengths = self._annealer, self._style, self._busy(plan).lengths
        stops, patch = np.median(lengths[lengths >= min(lengths.max(), 3)]) - 2, style.patch
        string = min(patch.string, math.ceil(style.string_share * stops) + 1)
        strings = min(round(patch.most_strings * (1 + patch.string) / (1 + string)), SEGMENTS)
        changes: dict[str, Any] = {
            "string": string,
            "most_strings": strings,
            "segments": max(patch.segments, strings),
            "force_rate": patch.force_rate * (is_settling or not self._has_all),
            "choosing_rate": patch.choosing_rate if annealer.keeps_nodes else 1.0,
        }
        return Stepping(
            PatchStep(**vars(patch) | changes),
            replace(LinkStep(**vars(self._search.tuning.link)), heat=style.link_heat),
            self._eased(style.link_share, self._tuning.link_power),
        )

    def _leg(self, plan: Plan) -> float:
        """The usual travel from stop to stop."""
        plan = self._busy(plan)
        half = self._search.packing.service[plan.nodes] / 2
        travel, is_inner = plan.legs - half - np.roll(half, -1), np.ones(len(half), bool)
        is_inner[np.concatenate([plan.bounds[:-1], plan.bounds[1:] - 1, plan.bounds[1:] - 2])] = (
            False
        )
        counts = (travel > 0) & (plan.legs < FAR)
        legs = travel[counts & is_inner] if (counts & is_inner).any() else travel[counts]
        return max(round(math.fsum(legs) / len(legs), 6), 1e-3) if len(legs) else 1.0
