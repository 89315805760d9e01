"""Seeded random instances that cover the whole model."""

import numpy as np

import sdmsop
from support.reference import fits, route_cost, visitable

KINDS = ("planar", "exact", "asymmetric", "forbidden", "real", "huge", "service", "open", "single")
RULES = ("ends", "capacity", "stops", "windows", "required", "all")


def random_instance(seed, kind, clusters=6, widest=4, travelers=None, stops=2, toll=0):
    """Budgets are the costs of random routes of so many stops, so some route is exactly at one."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    sizes = random.integers(1, min(widest, 12) + 1, clusters + 2)
    sizes[random.integers(len(sizes))] = widest
    sizes = np.ones_like(sizes) if kind == "single" else sizes
    count = int(sizes.sum())
    start, end = random.integers(len(sizes), size=2).tolist()
    arguments = {
        "clusters": [
            part.tolist() for part in np.split(random.permutation(count), np.cumsum(sizes)[:-1])
        ],
        "profits": random.integers(0, 30, len(sizes)) * (random.random() if kind == "real" else 1),
        "start": start,
        "end": start if seed % 2 else end,
        "open_routes": kind == "open",
        "service": random.integers(0, 9, count) if kind == "service" else None,
    }
    if kind in ("planar", "exact", "service", "open", "single"):
        distance = "exact" if kind == "exact" else ("nint", "ceil")[seed % 2]
        arguments |= {"coordinates": random.random((count, 2)) * 40, "distance": distance}
    else:
        # Cubes break the triangle inequality often and widely.
        costs = random.random((count, count)) ** 3 * 200 + toll
        costs = costs if kind == "real" else np.floor(costs)
        if kind == "forbidden":
            costs[random.random(costs.shape) < 0.6] = np.inf
        arguments["costs"] = costs * 1e10 if kind == "huge" else costs
    instance = sdmsop.Instance(**arguments, budget=0)
    travelers = travelers or int(random.integers(1, 4))
    budgets = [
        route_cost(instance, random.permutation(visitable(instance))[:stops])
        for _ in range(travelers)
    ]
    budgets = [budget if budget < np.inf else 60 for budget in budgets]
    return instance.replace(budget=budgets if seed % 3 else budgets[0], travelers=travelers)


def with_rule(instance, rule, seed, stops=2):
    """One of RULES, tight enough to matter on routes of about so many stops."""
    if rule == "all":
        for each in RULES[:-1]:
            instance = with_rule(instance, each, seed, stops)
        return instance
    random, travelers = np.random.default_rng([seed, RULES.index(rule)]), instance.travelers
    count, is_whole = len(instance.clusters), instance.has_integer_costs

    def amounts(most, size):
        values = random.random(size) * most
        return np.floor(values) if is_whole else values

    if rule == "ends":
        depots = random.choice(count, 3, replace=False)
        return instance.replace(
            start=random.choice(depots, travelers), end=random.choice(depots, travelers)
        )
    if rule == "capacity":
        capacity = 3 * stops + amounts(4 * stops, travelers)
        return instance.replace(demand=amounts(10, count), capacity=capacity)
    if rule == "stops":
        return instance.replace(max_stops=random.integers(stops // 2, stops + 1, travelers))
    if rule == "windows":
        span, nodes = instance.budgets.max() + 2, instance.node_count
        opening = 100 + amounts(0.7 * span, nodes) * (random.random(nodes) < 0.7)
        closing = np.where(random.random(nodes) < 0.8, opening + amounts(span / 2, nodes), np.inf)
        for depot in {*instance.starts, *instance.ends}:
            first = instance.clusters[depot][0]
            opening[first], closing[first] = 100, 100 + np.ceil(0.9 * span)
        departure = 100 + amounts(span / 5, travelers) if seed % 2 else None
        return instance.replace(windows=np.column_stack([opening, closing]), departure=departure)
    servable = [
        cluster
        for cluster in visitable(instance)
        if any(
            fits(instance, [cluster], route_cost(instance, [cluster], t), t)
            for t in range(travelers)
        )
    ]
    return instance.replace(
        required=sorted(servable, key=instance.profits.__getitem__)[
            : max(1 + seed % 3, count // 10)
        ]
    )


def with_prices(instance, seed):
    """A weight, fixed costs or both, from next to nothing to more than most visits pay."""
    random = np.random.default_rng([seed, 99])
    per_cost = instance.profits.sum() / max(instance.budgets.sum(), 1) or 1
    return instance.replace(
        cost_weight=per_cost * 10 ** random.uniform(-2.5, 0.2) * (seed % 3 != 1),
        fixed_cost=random.integers(1, 25, instance.travelers) * (seed % 3 != 0),
    )


def random_routes(instance, seed, count):
    """Some are empty, some have gaps, and some repeat a cluster."""
    random, clusters = np.random.default_rng(seed), visitable(instance)
    routes = np.full((count, instance.travelers, len(clusters) + 1), -1, np.int32)
    for candidate in routes:
        chosen = random.choice(
            clusters, random.integers(len(clusters) + 1), replace=random.random() < 0.2
        )
        places = np.sort(random.choice(candidate.size, len(chosen), replace=False))
        candidate.reshape(-1)[places] = chosen
    return routes


def same_result(result):
    """The parts of a result that must repeat."""
    return result.profit, result.routes, result.bound, result.status, result.iterations


HOSTILE = sdmsop.Instance(
    name=r"$\broken$",
    clusters=[[0], [1], [2]],
    profits=[0, 5, 9],
    coordinates=[(0, 0), (3, 4), (30, 40)],
    budget=[10, 0],
    node_ids=["[bold]Base", "$\\frac$\x1b[2J", "Far"],
    cluster_ids=["a", "b", "Far away"],
)

_NAMES = ["Office", "=1+1", "</script><script>alert(1)", "a&b"]
PLANNER = sdmsop.Instance(
    name="<i>Monday",
    clusters=[[0], [1], [2], [3]],
    profits=[0, 5, 9, 1],
    coordinates=[(52, 4), (52, 4.1), (52, 4.2), (53, 4)],
    distance="great-circle",
    costs=[[0, 10, 20, 99], [10, 0, 10, 99], [20, 10, 0, 99], [99, 99, 99, 0]],
    service=[0, 30, 15, 0],
    windows=[(480, 1080), (540, 545), (550, 600), (0, np.inf)],
    budget=[150, 5],
    unit="min",
    node_ids=_NAMES,
    cluster_ids=_NAMES,
    traveler_names=["<b>Ada</b>", "=Bo"],
    details={"Address": ["", "@home", "<img src=x onerror=alert(2)>", "\x1b[2J"]},
)
