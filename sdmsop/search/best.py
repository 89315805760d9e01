"""The best solution so far. It takes none that the checker has not passed."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdmsop import checking
from sdmsop.instance import Instance
from sdmsop.output.text import plain
from sdmsop.packed.packing import Routes
from sdmsop.packed.points import ANYWHERE
from sdmsop.packed.prepared import Prepared
from sdmsop.result import Route
from sdmsop.search.stopping import Stopper


class Solution(NamedTuple):
    """In the instance's terms. It is replaced whole, so Ctrl-C cannot leave half of one."""

    paths: list[list[int]]
    routes: tuple[Route, ...]
    clusters: NDArray[np.int64]  # by the search's numbers
    required: int  # how many of those are
    profit: float
    cost: float
    dearest: float  # route
    charges: float

    @property
    def objective(self) -> float:
        return plain(self.profit - self.charges)


class Best:
    """With `balance`, the cost of the dearest route comes before the total."""

    def __init__(self, prepared: Prepared, stop: Stopper) -> None:
        self._instance, self._prepared, self._stop = prepared.given, prepared, stop
        self.history: list[tuple[float, float]] = []
        self.balance, self._offered = False, (0, 0)
        self.solution = self._described([[] for _ in range(self._instance.travelers)], None)

    @property
    def profit(self) -> int:
        """In kernel units, as `value` and `cost` are."""
        return int(self._prepared.problem.profit[self.solution.clusters].sum())

    @property
    def value(self) -> float:
        """The profit less the charges, and less the bonuses of all required clusters."""
        problem = self._prepared.problem
        earned = self.profit - problem.bonus * problem.required
        return earned - self.solution.charges * problem.profit_scale

    @property
    def cost(self) -> float:
        return self.solution.cost * self._prepared.problem.cost_scale

    def routes(self) -> Routes:
        instance = self._prepared.instance
        return self._prepared.packing.as_routes(
            [instance.cluster_of[checking.stops_of(instance, p)] for p in self.solution.paths]
        )

    def wants(self, profit: int, cost: int) -> bool:
        """Whether a solution beats all that were asked about before, and so is worth fetching."""
        if (profit, -cost) <= self._offered:
            return False
        self._offered = (int(profit), -int(cost))
        return True

    def paths_of(self, kernel_paths: Iterable[Any]) -> list[list[int]]:
        """The instance's nodes for paths of kernel nodes."""
        originals = (self._prepared.packing.original_node[path] for path in kernel_paths)
        return [nodes[nodes != ANYWHERE].tolist() for nodes in originals]

    def take(self, paths: list[list[int]], trim_to: float | None = None) -> bool:
        """Returns whether the paths are the new best.

        With `trim_to`, routes first lose stops until they keep their limits and cost no more.
        """
        old, new = self.solution, self._described(paths, trim_to)
        if found := checking.violations(self._instance, new.paths, new.routes):
            raise AssertionError(f"a solver made an invalid solution, please report it: {found}")
        if self._rank(new) <= self._rank(old):
            return False
        self.solution = new
        if self.has_gained_on(old, in_cost=False):
            self._stop.note_gain()
            self.history.append((self._stop.elapsed(), new.objective))
        return True

    def has_gained_on(self, earlier: Solution, in_cost: bool) -> bool:
        """In the objective, or if asked in what breaks its ties."""
        length = None if in_cost else 2
        return self._rank(self.solution)[:length] > self._rank(earlier)[:length]

    def _rank(self, solution: Solution) -> tuple[float, ...]:
        dearest = solution.dearest * self.balance
        return solution.required, solution.objective, -dearest, -solution.cost

    def _described(self, paths: list[list[int]], trim_to: float | None) -> Solution:
        instance, routes = self._instance, list(checking.describe_all(self._instance, paths))
        paths = list(paths)
        if trim_to is not None:
            for t, nodes in enumerate(paths):
                paths[t], routes[t] = _trimmed(instance, nodes, routes[t], t, trim_to)
        paths = [nodes if route.nodes else [] for nodes, route in zip(paths, routes, strict=True)]
        clusters, costs = checking.visited_clusters(instance, paths), [r.cost for r in routes]
        required = len(instance.required) - len(checking.missing_clusters(instance, clusters))
        # Summed at once, so that it does not depend on who visits what.
        profit = plain(math.fsum([instance.base_profit, *instance.profits[clusters].tolist()]))
        charges, own = checking.charges_of(instance, routes), self._prepared.number_of[clusters]
        return Solution(
            paths, tuple(routes), own, required, profit, math.fsum(costs), max(costs), charges
        )


def _trimmed(
    instance: Instance, nodes: list[int], route: Route, traveler: int, most: float
) -> tuple[list[int], Route]:
    """Drops the stops that pay least, twice as many each time."""
    count = 1
    while route.nodes and (
        route.cost > most or any(checking.broken_limits(instance, nodes, route, traveler))
    ):
        stops = checking.visited_clusters(instance, [nodes])
        late = checking.late_places(instance, nodes, route)
        stops = stops[: max(late[0], 1)] if len(late) else stops
        order = np.lexsort((instance.profits[stops], np.isin(stops, instance.required)))
        nodes, count = np.delete(nodes, 1 + order[:count]).tolist(), 2 * count
        route = checking.describe(instance, nodes, traveler)
    return nodes, route
