"""PyVRP on the same instance: an optional, mutually exclusive group of clients for each cluster."""

import time
from typing import Any

import numpy as np

from sdmsop.checking import describe, fits, total_profit
from sdmsop.errors import InputError
from sdmsop.instance import Instance
from sdmsop.result import Result

# A cluster's prize is scaled until all prizes are worth this many times all budgets. PyVRP must
# keep a cost on distance to search well, and this makes profit outweigh it.
_PRIZE_WEIGHT = 100
# PyVRP takes integers: real costs are scaled until the largest budget is this, and rounded up.
_REAL_BUDGET = 10**6
_BLOCK_CELLS = 1 << 20


def require_pyvrp() -> Any:
    try:
        import pyvrp
        import pyvrp.stop
    except ImportError:
        raise InputError('the comparison needs PyVRP: pip install ".[peers]"') from None
    return pyvrp


def _model(pyvrp: Any, instance: Instance) -> tuple[Any, list[int], list[int]]:
    """PyVRP's data, and the nodes of its depots and of its clients."""
    ends = [instance.clusters[cluster] for cluster in dict.fromkeys((instance.start, instance.end))]
    if instance.open_routes or max(map(len, ends)) > 1:
        raise InputError("PyVRP needs one start node and one end node")
    depots, nodes = [int(end[0]) for end in ends], np.arange(instance.node_count)
    scale = 1 if instance.has_integer_costs else _REAL_BUDGET / max(instance.budgets.max(), 1e-9)
    budgets = np.floor(instance.budgets * scale).astype(int).tolist()
    costs = np.empty((len(nodes), len(nodes)), np.int64)
    for rows in np.array_split(nodes, 1 + costs.size // _BLOCK_CELLS):
        block = (instance.travel_cost(rows[:, None], nodes) + instance.service) * scale
        costs[rows] = np.minimum(np.ceil(block), 2**40)
    np.fill_diagonal(costs, 0)

    weight = max(1, round(_PRIZE_WEIGHT * sum(budgets) / max(instance.profits.sum(), 1e-9)))
    clients: list[Any] = []
    groups: list[Any] = []
    client_nodes: list[int] = []
    for cluster, members in enumerate(instance.clusters):
        if cluster not in (instance.start, instance.end):
            prize = round(instance.profits[cluster] * weight)
            group = len(groups) if len(members) > 1 else None
            if group is not None:
                groups.append(
                    pyvrp.ClientGroup(
                        list(range(len(clients), len(clients) + len(members))), required=False
                    )
                )
            clients += [
                pyvrp.Client(location=int(node), prize=prize, required=False, group=group)
                for node in members
            ]
            client_nodes += members.tolist()
    points = np.zeros((len(nodes), 2)) if instance.coordinates is None else instance.coordinates
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in points[:, :2].tolist()],
        clients=clients,
        depots=[pyvrp.Depot(location=node) for node in depots],
        vehicle_types=[
            pyvrp.VehicleType(
                budgets.count(budget),
                end_depot=len(depots) - 1,
                max_distance=budget,
                unit_distance_cost=1,
            )
            for budget in sorted(set(budgets))
        ],
        distance_matrices=[costs],
        duration_matrices=[np.zeros_like(costs)],
        groups=groups,
    )
    return data, depots, client_nodes


def solve_with_pyvrp(
    instance: Instance, seconds: float | None, iterations: int | None, seed: int
) -> Result:
    """On one thread, which is all that PyVRP uses. Its clock starts after its own set-up."""
    pyvrp = require_pyvrp()
    data, depots, client_nodes = _model(pyvrp, instance)
    criteria = [pyvrp.stop.MaxRuntime(seconds)] if seconds is not None else []
    criteria += [pyvrp.stop.MaxIterations(iterations)] if iterations is not None else []
    began = time.perf_counter()
    found = pyvrp.solve(
        data, pyvrp.stop.MultipleCriteria(criteria), seed=seed, collect_stats=False, display=False
    )
    elapsed = time.perf_counter() - began

    routes = [describe(instance, [])] * instance.travelers
    free = np.argsort(instance.budgets, kind="stable").tolist()
    paths = (
        [client_nodes[visit.idx] for visit in route if visit.is_client()]
        for route in found.best.routes()
    )
    for route in (describe(instance, [depots[0], *path, depots[-1]]) for path in paths):
        # A route that no traveler can pay for earns nothing.
        if able := [traveler for traveler in free if fits(instance, route.cost, traveler)]:
            routes[able[0]] = route
            free.remove(able[0])
    profit = total_profit(instance, routes)
    return Result(
        profit,
        tuple(routes),
        seconds=elapsed,
        algorithm="pyvrp",
        backend="cpu",
        seed=seed,
        iterations=found.num_iterations,
        history=((elapsed, profit),),
    )
