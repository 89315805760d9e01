"""Small instances that between them take every path through the kernels."""

from collections.abc import Iterator, Sequence

import numpy as np

from sdmsop.instance import Instance, consecutive_clusters
from sdmsop.model.metrics import METRICS, dimensions_of
from sdmsop.packed.prepared import Prepared


def samples(flags: Sequence[str]) -> Iterator[Prepared]:
    """A solve with such rules may also search problems that have none."""
    # The last has routes long enough to be searched under soft budgets.
    instances = [_roads(), _points("nint", 24, 1, [70, 110]), _points("exact", 130, 2, [420])]
    if flags:
        instances += [_with_rules(instance, flags) for instance in instances]
    for instance in instances:
        yield Prepared(instance)
        on_board = Prepared(instance, sparse=True, by_place=instance.costs is None)
        on_board.is_large = True
        yield on_board
    for instance in instances[-3:-1]:
        service = np.arange(instance.node_count) % 2
        yield Prepared(instance.replace(cost_weight=1.5, fixed_cost=4, service=service))
    yield Prepared(_strings(), two_way=True)
    yield Prepared(_points("nint", 80, 4, [150]))  # scattered, and long enough for soft budgets
    for distance in METRICS:
        instance = _points(distance, 6, widest=3, budget=[0])
        leg = float(np.median(instance.travel_cost(0, np.arange(instance.node_count))))
        service = np.arange(instance.node_count) % 3
        changed = instance.replace(budget=2 * leg, service=service, open_routes=distance != "nint")
        yield Prepared(changed, sparse=True)


def _with_rules(instance: Instance, flags: Sequence[str]) -> Instance:
    random, span = np.random.default_rng(0), int(instance.budgets.max())
    opening = random.integers(0, span, instance.node_count) // 2
    opening[np.isin(instance.cluster_of, instance.depots)] = 0
    closing = np.where(opening % 3, opening + span // 2, np.inf)
    stops = np.maximum(instance.budgets // 12, 5)
    windows = np.column_stack([opening, closing]).tolist()
    if "gapped" in flags:
        windows = [[(a, a + span // 8), (a + span // 4, b)] if a else (a, b) for a, b in windows]
    departure, loads = 3 * np.arange(instance.travelers), max(flags.count("loaded"), 1)
    allowed = [None if at % 3 else [0][: at % 9] for at in range(1, len(instance.clusters) + 1)]
    return instance.replace(
        windows=windows if "timed" in flags else None,
        demand=random.integers(0, 9, (len(instance.clusters), loads)),
        capacity=np.outer(4 * stops, np.ones(loads)) if "loaded" in flags else None,
        max_stops=stops if "loaded" in flags else None,
        departure=departure,
        latest_departure=departure + span // 3 * ("sliding" in flags),
        allowed=allowed if "restricted" in flags else None,
    )


def _roads() -> Instance:
    """Asymmetric, with forbidden arcs, own ends and a cluster wider than shared memory."""
    random = np.random.default_rng(0)
    sizes = [2, 67, 9, *random.integers(1, 5, 13).tolist()]
    costs = random.integers(5, 100, (sum(sizes),) * 2).astype(float)
    costs[random.random(costs.shape) < 0.05] = np.inf
    costs[-sizes[-1] :, :2] = np.inf
    return Instance(
        clusters=consecutive_clusters(sizes),
        profits=random.integers(1, 50, len(sizes)),
        costs=costs,
        budget=[45, 70],
        end=[0, 9],
        required=[4],
    )


def _strings() -> Instance:
    """A coarse problem: but for the depot, each cluster is the two ways along a segment."""
    points = np.random.default_rng(0).integers(0, 40, (41, 2))
    exits = np.append(0, (np.arange(40) ^ 1) + 1)
    return Instance(
        clusters=consecutive_clusters([1, *[2] * 20]),
        profits=np.arange(21),
        costs=np.abs(points[exits, None] - points).sum(axis=2),
        budget=110,
    )


def _points(distance: str, clusters: int, widest: int, budget: list[float]) -> Instance:
    random = np.random.default_rng(0)
    sizes = random.integers(1, widest + 1, clusters).tolist()
    return Instance(
        clusters=consecutive_clusters(sizes),
        profits=random.integers(1, 50, len(sizes)),
        coordinates=random.random((sum(sizes), max(dimensions_of(distance)))) * 60,
        distance=distance,
        budget=budget,
    )
