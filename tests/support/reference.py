"""Slow and obvious, with none of the product's algorithms."""

import math
from functools import cache
from itertools import pairwise, permutations

import numpy as np


def visitable(instance):
    return [c for c in range(len(instance.clusters)) if c not in (instance.start, instance.end)]


def route_cost(instance, route):
    route = [cluster for cluster in route if cluster != -1]
    if not route:
        return 0
    layers = [
        instance.clusters[c]
        for c in [instance.start, *route, *[instance.end] * (not instance.open_routes)]
    ]
    labels = np.zeros(len(layers[0]))
    for tails, heads in pairwise(layers):
        arcs = instance.travel_cost(tails[:, None], heads) + instance.service[heads]
        labels = (labels[:, None] + arcs).min(axis=0)
    return labels.min()


def path_cost(instance, nodes):
    return sum(instance.travel_cost(a, b) + instance.service[b] for a, b in pairwise(nodes))


def optimum(instance):
    """Every order of every set of clusters, for every traveler."""
    clusters, cheapest = visitable(instance), {}
    for length in range(len(clusters) + 1):
        for route in permutations(clusters, length):
            members = frozenset(route)
            cheapest[members] = min(cheapest.get(members, math.inf), route_cost(instance, route))

    @cache
    def best(traveler, left):
        if traveler == instance.travelers:
            return 0
        return max(
            instance.profits[list(members)].sum() + best(traveler + 1, left - members)
            for members, cost in cheapest.items()
            if members <= left and cost <= instance.budgets[traveler] * (1 + 1e-12)
        )

    return instance.base_profit + best(0, frozenset(clusters))
