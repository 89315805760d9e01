"""Slow and obvious, with none of the product's algorithms."""

import math
from itertools import pairwise, permutations, product

import numpy as np


def visitable(instance):
    return [c for c in range(len(instance.clusters)) if c not in (*instance.starts, *instance.ends)]


def route_cost(instance, route, traveler=0, matrix=None):
    """Infinite if no choice of nodes keeps the windows. A matrix of all costs only saves time."""
    travel_cost = instance.travel_cost if matrix is None else lambda *arcs: matrix[arcs]
    route = [cluster for cluster in route if cluster != -1]
    if not route:
        return 0
    end = [] if instance.open_routes else [instance.ends[traveler]]
    layers = [instance.clusters[c] for c in [instance.starts[traveler], *route, *end]]
    departure = instance.departure[traveler] if instance.windows is not None else 0

    def done(nodes, arrivals):
        if instance.windows is not None:
            opening, closing = instance.windows[nodes].T
            arrivals = np.where(arrivals <= closing, np.maximum(arrivals, opening), np.inf)
        return arrivals + instance.service[nodes]

    labels = done(layers[0], np.full(len(layers[0]), departure))
    for tails, heads in pairwise(layers):
        labels = done(heads, (labels[:, None] + travel_cost(tails[:, None], heads)).min(0))
    return labels.min() - departure


def fits(instance, route, cost, traveler):
    return (
        cost <= instance.budgets[traveler] * (1 + 1e-12)
        and len(route) <= instance.max_stops[traveler]
        and instance.demand[list(route)].sum() <= instance.capacity[traveler] * (1 + 1e-12)
    )


def path_cost(instance, nodes):
    return sum(instance.travel_cost(a, b) + instance.service[b] for a, b in pairwise(nodes))


def best_rank(instance):
    """The most required clusters, then the most profit, then the least cost of the dearest route.

    It tries every order of every set of clusters, for every traveler.
    """
    clusters, options = visitable(instance), [{} for _ in range(instance.travelers)]
    matrix = instance.travel_cost(*np.indices((instance.node_count,) * 2))
    for length in range(len(clusters) + 1):
        for route, traveler in product(permutations(clusters, length), range(instance.travelers)):
            cost, members = route_cost(instance, route, traveler, matrix), frozenset(route)
            if fits(instance, route, cost, traveler):
                options[traveler][members] = min(options[traveler].get(members, math.inf), cost)

    dearest = {frozenset(): 0}
    for own in options:
        before, dearest = dearest, {}
        for (taken, most), (members, cost) in product(before.items(), own.items()):
            if not taken & members:
                both = taken | members
                dearest[both] = min(dearest.get(both, math.inf), max(most, cost))
    required, profit, cost = max(
        (len(taken & set(instance.required)), math.fsum(instance.profits[list(taken)]), -most)
        for taken, most in dearest.items()
    )
    return required, instance.base_profit + profit, -cost


def optimum(instance):
    return best_rank(instance)[1]


def _routes_of(instance, traveler, matrix):
    """The clusters, travel and cost of every path of nodes that keeps the limits."""
    departure = instance.departure[traveler]
    windows = (
        [(0, math.inf)] * len(matrix) if instance.windows is None else instance.windows.tolist()
    )
    ends = [None] if instance.open_routes else instance.clusters[instance.ends[traveler]]

    def after(time, node):
        is_late = time > windows[node][1] * (1 + 1e-12)
        return math.inf if is_late else max(time, windows[node][0]) + instance.service[node]

    def onward(route, node, travel, time):
        for end in ends if route else ():
            leg = 0 if end is None else matrix[node][end]
            cost = (time if end is None else after(time + leg, end)) - departure
            if fits(instance, route, cost, traveler):
                yield frozenset(route), travel + leg, cost
        for cluster in set(visitable(instance)) - set(route):
            for stop in instance.clusters[cluster]:
                leg = matrix[node][stop]
                if (done := after(time + leg, stop)) - departure <= instance.budgets[traveler] * (
                    1 + 1e-12
                ):
                    yield from onward((*route, cluster), stop, travel + leg, done)

    for start in instance.clusters[instance.starts[traveler]]:
        yield from onward((), start, 0, after(departure, start))


def best_objective(instance):
    """The most required clusters, then the best objective, then the least total cost."""
    matrix = instance.travel_cost(*np.indices((instance.node_count,) * 2)).tolist()
    least = {frozenset(): (0, 0)}
    for traveler in range(instance.travelers):
        own = {frozenset(): (0, 0)}
        for members, travel, cost in _routes_of(instance, traveler, matrix):
            paid = instance.cost_weight * travel + instance.fixed_cost[traveler], cost
            own[members] = min(own.get(members, paid), paid)
        before, least = least, {}
        for (taken, so_far), (members, paid) in product(before.items(), own.items()):
            if not taken & members:
                both = so_far[0] + paid[0], so_far[1] + paid[1]
                least[taken | members] = min(least.get(taken | members, both), both)
    required, objective, cost = max(
        (
            len(taken & set(instance.required)),
            math.fsum(instance.profits[list(taken)]) - charges,
            -cost,
        )
        for taken, (charges, cost) in least.items()
    )
    return required, instance.base_profit + objective, -cost
