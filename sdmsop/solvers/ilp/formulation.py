"""The paper's integer program, with a flow against subtours. `docs/algorithms.md` states it."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.constants import NONE
from sdmsop.mip.highs import LinearModel
from sdmsop.mip.objective import Objective
from sdmsop.packed.packing import true_costs
from sdmsop.search.state import Search
from sdmsop.solvers.ilp.arcs import Traveler, alike
from sdmsop.solvers.ilp.timing import TimeRows


class Formulation:
    """Without an objective it is for export: it has names, and the instance's profits."""

    def __init__(
        self, search: Search, travelers: list[Traveler], objective: Objective | None = None
    ) -> None:
        self._search, self._travelers, self._named = search, travelers, objective is None
        reach = search.reach
        self._is_stop = reach.usable
        self._nodes = np.flatnonzero(self._is_stop)
        self.model = LinearModel()
        self._profit = (objective.profit if objective else self._with_penalties())[reach.clusters]
        for index, traveler in enumerate(self._travelers):
            self._add_route(index, traveler)
        rows = np.arange(len(reach.clusters))
        self.model.add_rows(len(rows), [(rows, t.clusters, 1) for t in self._travelers], upper=1)
        self._add_flow()
        self._timing = None
        if search.problem.timed:
            names = self._names("t", self._numbers(self._nodes))
            self._timing = TimeRows(search, self.model, travelers, names)
        for group in alike(search):
            for richer, poorer in pairwise(self._travelers[index] for index in group):
                order = [(0, richer.clusters, self._profit), (0, poorer.clusters, -self._profit)]
                self.model.add_rows(1, order, lower=0)

    def _with_penalties(self) -> NDArray[np.float64]:
        """A required cluster that is not visited costs more than all profit."""
        instance = self._search.instance
        profits, penalty = instance.profits.copy(), math.floor(instance.profits.sum()) + 1.0
        profits[list(instance.required)] += penalty
        self.model.add_constant(instance.base_profit - penalty * len(instance.required))
        return profits

    def _names(self, prefix: str, *columns: NDArray[Any]) -> list[str]:
        rows = zip(*(column.tolist() for column in columns), strict=True) if self._named else ()
        return ["_".join(map(str, (prefix, *row))) for row in rows]

    def _numbers(self, nodes: NDArray[np.int64]) -> NDArray[np.int32]:
        """In file order from 1. Open routes end at 0."""
        return self._search.packing.original_node[nodes] + 1

    def _add_route(self, index: int, traveler: Traveler) -> None:
        search, model, nodes = self._search, self.model, self._nodes
        tails, heads, clusters = traveler.tails, traveler.heads, search.reach.clusters
        names = self._names(f"x{index + 1}", self._numbers(tails), self._numbers(heads))
        arcs = traveler.arcs = model.add_columns(np.zeros(len(tails)), True, names=names)
        names = self._names(f"y{index + 1}", self._numbers(nodes))
        traveler.visits = model.add_columns(np.zeros(len(nodes)), True, names=names)
        traveler.clusters = model.add_columns(
            self._profit, True, names=self._names(f"z{index + 1}", clusters)
        )

        # HiGHS refuses huge coefficients and drops tiny ones.
        budget = search.instance.budgets[index]
        scale = 1.0 if 1 <= budget <= 2**30 else search.problem.cost_scale
        costs = true_costs(search.instance, search.packing, tails, heads)
        model.add_rows(1, [(0, arcs, costs * scale)], upper=budget * scale)
        self._add_loads(index, traveler)
        model.add_rows(1, [(0, arcs[~self._is_stop[tails]], 1)], upper=1)
        rows = np.arange(len(nodes))
        for ends in (tails, heads):
            degree = (
                np.searchsorted(nodes, ends[self._is_stop[ends]]),
                arcs[self._is_stop[ends]],
                1,
            )
            model.add_rows(len(nodes), [degree, (rows, traveler.visits, -1)], lower=0, upper=0)
        members = (np.searchsorted(clusters, search.problem.cluster_of[nodes]), traveler.visits, 1)
        model.add_rows(
            len(clusters),
            [members, (np.arange(len(clusters)), traveler.clusters, -1)],
            lower=0,
            upper=0,
        )

    def _add_loads(self, index: int, traveler: Traveler) -> None:
        instance = self._search.instance
        demands = instance.demands[self._search.reach.clusters]
        for demand, most in zip(demands.T, instance.capacities[index], strict=True):
            if most < demand.sum():
                scale = 1.0 if 1 <= most <= 2**30 else 1 / (most or demand[demand > 0].min())
                weights = np.minimum(demand * scale, 2 * most * scale + 1)
                self.model.add_rows(1, [(0, traveler.clusters, weights)], upper=most * scale)
        if instance.max_stops[index] < len(demands):
            self.model.add_rows(1, [(0, traveler.clusters, 1)], upper=instance.max_stops[index])

    def _codes(self, tails: Any, heads: Any) -> Any:
        return tails * self._search.problem.nodes + heads

    def _add_flow(self) -> None:
        """Each visit adds a unit to the flow, which only the end can take."""
        model, nodes, is_stop = self.model, self._nodes, self._is_stop
        used = [
            (self._codes(t.tails, t.heads)[is_stop[t.tails]], t.arcs[is_stop[t.tails]])
            for t in self._travelers
        ]
        self._flow_codes = np.unique(np.concatenate([codes for codes, _ in used]))
        tails, heads = divmod(self._flow_codes, self._search.problem.nodes)
        names = self._names("u", self._numbers(tails), self._numbers(heads))
        self._flow = flow = model.add_columns(np.zeros(len(tails)), False, math.inf, names)
        longest = len(self._search.reach.clusters)
        capacity = [
            (np.searchsorted(self._flow_codes, codes), arcs, -longest) for codes, arcs in used
        ]
        model.add_rows(len(flow), [(np.arange(len(flow)), flow, 1), *capacity], upper=0)
        balance = [
            (np.searchsorted(nodes, tails), flow, 1),
            (np.searchsorted(nodes, heads[is_stop[heads]]), flow[is_stop[heads]], -1),
            *((np.arange(len(nodes)), traveler.visits, -1) for traveler in self._travelers),
        ]
        model.add_rows(len(nodes), balance, lower=0, upper=0)

    def values_of_best(self) -> NDArray[np.float64]:
        """The search's best solution as a start, in the order that symmetry breaking needs."""
        search, values = self._search, np.zeros(self.model.columns)
        routes = search.best.routes()
        profits = np.where(routes == NONE, 0, search.problem.profit[routes]).sum(axis=1)
        paths = search.packing.kernel_paths(routes)
        for group in alike(search):
            for index, source in zip(group, group[np.argsort(-profits[group])], strict=True):
                traveler, path = self._travelers[index], np.array(paths[source], np.int64)
                steps, stops = self._codes(path[:-1], path[1:]), path[1:-1]
                values[traveler.arcs] = np.isin(self._codes(traveler.tails, traveler.heads), steps)
                values[traveler.visits] = np.isin(self._nodes, stops)
                values[traveler.clusters] = np.isin(search.reach.clusters, routes[source])
                values[self._flow[np.searchsorted(self._flow_codes, steps[1:])]] = (
                    np.arange(len(stops)) + 1
                )
        if self._timing:
            self._timing.fill(values, paths)
        return values

    def offer(self, values: NDArray[np.float64]) -> None:
        sequences, problem = [], self._search.problem
        for traveler in self._travelers:
            used = values[traveler.arcs] > 0.5
            following = dict(
                zip(traveler.tails[used].tolist(), traveler.heads[used].tolist(), strict=True)
            )
            node = next((head for tail, head in following.items() if not self._is_stop[tail]), None)
            sequence = []
            while node in following:
                sequence.append(problem.cluster_of[node])
                node = following.pop(node)
            sequences.append(sequence)
        self._search.offer(self._search.packing.as_routes(sequences))
