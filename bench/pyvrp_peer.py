"""PyVRP on the same instance: an optional, mutually exclusive group of clients for each cluster."""

import math
import time
from collections import defaultdict
from typing import Any

import numpy as np

from sdmsop.checking import (
    broken_limits,
    charges_of,
    describe,
    describe_all,
    missing_clusters,
    total_profit,
    visited_clusters,
)
from sdmsop.errors import InputError
from sdmsop.instance import Instance
from sdmsop.model import rules
from sdmsop.model.size_limits import MAX_MAGNITUDE
from sdmsop.result import Result

# A cluster's prize is scaled until all prizes are worth this many times all budgets. PyVRP must
# keep a cost on distance to search well, and this makes profit outweigh it.
_PRIZE_WEIGHT = 100
# PyVRP takes integers: reals are scaled by a power of ten, until the largest is at most this.
_REAL_LIMIT = 10**6
_NO_LIMIT = 2**40
_BARRED = 2**32
_BLOCK_CELLS = 1 << 20


def require_pyvrp() -> Any:
    try:
        import pyvrp
        import pyvrp.stop
    except ImportError:
        raise InputError('the comparison needs PyVRP: pip install ".[peers]"') from None
    return pyvrp


class _Units:
    """PyVRP's integers. Reals are rounded against us, unless they are decimals that it can hold."""

    def __init__(self, are_whole: bool, largest: float) -> None:
        self.scale = 1 if are_whole else 10 ** math.floor(math.log10(_REAL_LIMIT / (largest or 1)))

    def up(self, values: Any) -> Any:
        return np.minimum(np.ceil(np.round(values * self.scale, 6)), _NO_LIMIT).astype(np.int64)

    def down(self, values: Any) -> Any:
        return np.minimum(np.floor(np.round(values * self.scale, 6)), _NO_LIMIT).astype(np.int64)


def _horizon(instance: Instance) -> float:
    """No route ends later."""
    nodes = np.arange(instance.node_count)
    longest = 2 * instance.travel_cost(0, nodes).sum() + instance.service.sum()
    if (hours := instance.hours) is not None:
        longest = min(longest + hours.spans[:, 0].max(), hours.spans[:, 1].max())
    latest = (instance.latest_departure - instance.departure.min() + instance.budgets).max()
    return float(latest if latest < MAX_MAGNITUDE else min(latest, longest))


class _Model:
    """PyVRP's data. Each vehicle type is a group of travelers that differ in nothing."""

    def __init__(self, pyvrp: Any, instance: Instance) -> None:
        self._pyvrp, self._instance = pyvrp, instance
        if instance.open_routes or any(len(instance.clusters[c]) > 1 for c in instance.depots):
            raise InputError("PyVRP needs one start node and one end node: use auto")
        if rules.SEVERAL_WINDOWS in instance.rules:
            raise InputError("PyVRP does not take several windows for a node: use auto")
        self.depots = [int(instance.clusters[cluster][0]) for cluster in instance.depots]
        self._is_timed = instance.windows is not None or bool(instance.service.any())
        self.client_nodes: list[int] = []
        self.fleets: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        self._departure = instance.departure - instance.departure.min()
        self._cost = _Units(instance.has_integer_costs, _horizon(instance))
        if instance.distance == "dimacs" and instance.replace(distance="nint").has_integer_costs:
            self._cost.scale = 10
        # PyVRP's cost of a unit of distance, and its units for one of profit.
        self._unit_cost, budgets = 1, int(self._cost.down(instance.budgets).sum())
        self._worth: float = max(
            1, round(_PRIZE_WEIGHT * budgets / max(instance.profits.sum(), 1e-9))
        )
        if instance.is_priced:
            self._unit_cost = int(instance.cost_weight > 0)
            self._worth = self._cost.scale / (instance.cost_weight or 1)
        self._loads = []
        for demand, capacity in zip(instance.demands.T, instance.capacities.T, strict=True):
            load = _Units(not (demand % 1).any(), demand.sum())
            self._loads += [(load.up(demand), load.down(capacity))] * bool(capacity.min() < np.inf)
        if rules.MOST_STOPS in instance.rules:
            self._loads.append((np.ones(len(instance.clusters)), instance.max_stops))
        # Travelers that may visit the same clusters share a profile, whose other arcs are dear.
        self._access, self._profile = np.unique(
            instance.permits.table.T, axis=0, return_inverse=True
        )

    def data(self) -> Any:
        pyvrp, instance, nodes = self._pyvrp, self._instance, np.arange(self._instance.node_count)
        costs = np.empty((len(nodes), len(nodes)), np.int64)
        for rows in np.array_split(nodes, 1 + costs.size // _BLOCK_CELLS):
            costs[rows] = self._cost.up(instance.travel_cost(rows[:, None], nodes))
        np.fill_diagonal(costs, 0)
        durations = costs if self._is_timed else np.zeros_like(costs)
        points = np.zeros((len(nodes), 2)) if instance.coordinates is None else instance.coordinates
        clients, groups = self._clients()
        return pyvrp.ProblemData(
            locations=[pyvrp.Location(x, y) for x, y in points[:, :2].tolist()],
            clients=clients,
            depots=[pyvrp.Depot(location=node, **self._window(node)) for node in self.depots],
            vehicle_types=self._vehicle_types(),
            distance_matrices=[self._barred(costs, access) for access in self._access],
            duration_matrices=[self._barred(durations, access) for access in self._access],
            groups=groups,
        )

    def _barred(self, costs: Any, access: Any) -> Any:
        is_open = access[self._instance.permits.row_of[self._instance.cluster_of]]
        if is_open.all():
            return costs
        return np.where(is_open | np.eye(len(costs), dtype=bool), costs, _BARRED)

    def _window(self, node: int) -> dict[str, int]:
        instance = self._instance
        if instance.hours is None:
            return {}
        opening, closing = np.maximum(instance.hours.hull[node] - instance.departure.min(), 0)
        early = int(self._cost.up(opening))
        return {"tw_early": early, "tw_late": max(early, int(self._cost.down(closing)))}

    def _clients(self) -> tuple[list[Any], list[Any]]:
        pyvrp, instance, required = self._pyvrp, self._instance, set(self._instance.required)
        clients: list[Any] = []
        groups: list[Any] = []
        for cluster in np.setdiff1d(np.arange(len(instance.clusters)), instance.depots).tolist():
            members = instance.clusters[cluster].tolist()
            group = len(groups) if len(members) > 1 else None
            if group is not None:
                indices = list(range(len(clients), len(clients) + len(members)))
                groups.append(pyvrp.ClientGroup(indices, required=cluster in required))
            clients += [
                pyvrp.Client(
                    location=node,
                    delivery=[int(load[cluster]) for load, _ in self._loads],
                    prize=round(instance.profits[cluster] * self._worth),
                    service_duration=int(self._cost.up(instance.service[node])),
                    required=group is None and cluster in required,
                    group=group,
                    **self._window(node),
                )
                for node in members
            ]
            self.client_nodes += members
        return clients, groups

    def _vehicle_types(self) -> list[Any]:
        instance, types = self._instance, []
        ends = np.searchsorted(instance.depots, [instance.starts, instance.ends])
        latest = instance.latest_departure - instance.departure.min()
        times = (
            self._cost.up(self._departure),
            *map(self._cost.down, (latest, latest + instance.budgets)),
        )
        limits = (np.minimum(limit, _NO_LIMIT) for _, limit in self._loads)
        fees = np.round(instance.fixed_cost * self._worth)
        rows = np.array(
            [self._cost.down(instance.budgets), *ends, *times, fees, self._profile, *limits],
            np.int64,
        )
        for traveler, row in enumerate(rows.T.tolist()):
            self.fleets[tuple(row)].append(traveler)
        for kind, travelers in self.fleets.items():
            budget, start, end, leaves, lingers, returns, fee, profile, *capacity = kind
            shift = {"tw_early": leaves, "tw_late": max(leaves, returns)}
            shift |= {"start_late": max(leaves, lingers)}
            shift |= {"shift_duration": budget} if lingers > leaves else {}
            types.append(
                self._pyvrp.VehicleType(
                    len(travelers),
                    capacity,
                    start_depot=start,
                    end_depot=end,
                    fixed_cost=fee,
                    profile=profile,
                    unit_distance_cost=self._unit_cost,
                    **(
                        shift
                        if self._is_timed
                        else {"max_distance": budget}
                        if budget < _NO_LIMIT
                        else {}
                    ),
                )
            )
        return types

    def paths(self, solution: Any) -> list[list[int]]:
        """A route that breaks a limit earns nothing."""
        instance, free = self._instance, [iter(group) for group in self.fleets.values()]
        paths = [list[int]() for _ in range(instance.travelers)]
        for route in solution.routes():
            traveler = next(free[route.vehicle_type()])
            stops = [self.client_nodes[visit.idx] for visit in route if visit.is_client()]
            path = [self.depots[route.start_depot()], *stops, self.depots[route.end_depot()]]
            if not any(broken_limits(instance, path, describe(instance, path, traveler), traveler)):
                paths[traveler] = path
        return paths


def solve_with_pyvrp(
    instance: Instance, seconds: float | None, iterations: int | None, seed: int
) -> Result:
    """On one thread, which is all that PyVRP uses. Its clock starts after its own set-up."""
    pyvrp = require_pyvrp()
    model = _Model(pyvrp, instance)
    data = model.data()
    criteria = [pyvrp.stop.MaxRuntime(seconds)] if seconds is not None else []
    criteria += [pyvrp.stop.MaxIterations(iterations)] if iterations is not None else []
    began = time.perf_counter()
    found = pyvrp.solve(
        data, pyvrp.stop.MultipleCriteria(criteria), seed=seed, collect_stats=False, display=False
    )
    elapsed = time.perf_counter() - began

    paths = model.paths(found.best)
    routes = describe_all(instance, paths)
    profit, charges = total_profit(instance, routes), charges_of(instance, routes)
    missing = missing_clusters(instance, visited_clusters(instance, paths))
    return Result(
        profit,
        routes,
        "incomplete" if missing else "feasible",
        missing=missing,
        seconds=elapsed,
        algorithm="pyvrp",
        backend="cpu",
        seed=seed,
        iterations=found.num_iterations,
        history=((elapsed, profit - charges),),
        charges=charges,
    )
